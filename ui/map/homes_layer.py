"""The homes on the map, as soon as the study names them, and the buildings that the calculation left out."""

from pathlib import Path
from typing import Any

import geopandas as gpd
from qgis.PyQt.QtCore import QObject

from ...core.files.crs import WGS84
from ...core.files.vector import split_layer_name
from ...core.journal import Journal
from ...core.traffic.homes import read_homes
from ..layers import project_layers as layers
from ..layers import styles
from ..layers.frames import Features
from ..layers.map_views import draw_with
from ..qt import on_any, tr
from ..session.session import Session

LEFT_OUT = "homes_left_out"  # the role of the map's layer, and the name of the inventory's
_HOME_COLOUR = "#f7f7f7"
_LEFT_OUT_COLOUR = "#1f5fff"  # a blue, which no road has
_HOME_SIZE_M = 9


class HomesLayer(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self._source: Any = None  # what the homes on the map were read from
        self._left_out_shown = b""  # the coordinates of the buildings on the map
        on_any(self._follow_the_file, session.settings_changed, session.inventory_changed)
        on_any(self._draw_left_out, session.inventory_changed, session.state_changed)

    def _follow_the_file(self) -> None:
        study = self.session.study
        settings = self.session.settings
        source = None
        if study is not None and settings.traffic.homes is not None:
            source = (study.path, settings.traffic.homes, _saved_at(settings.traffic.homes), settings.roads.crs)
        if source == self._source:
            return
        self._source = source
        if source is None:
            layers.remove_layer("homes")
            return

        def read(journal: Journal) -> Features:
            return Features.of(read_homes(settings, WGS84, journal))

        def draw(features: Features) -> None:
            if source == self._source:
                _show(features, "homes", tr("Homes"), _home_symbol())

        def failed(_: BaseException) -> None:
            """The calculation says what is wrong with the file."""
            if source == self._source:
                layers.remove_layer("homes")

        self.session.tasks.start(tr("Reading the homes"), read, draw, failed, quiet=True)

    def _draw_left_out(self) -> None:
        inventory = self.session.inventory
        left_out: gpd.GeoDataFrame | None = None
        if inventory is not None and not self.session.is_stale:
            left_out = inventory.layers.get(LEFT_OUT)
        if left_out is None:
            self._left_out_shown = b""
            layers.remove_layer(LEFT_OUT)
            return
        places = left_out.geometry.values.bounds.tobytes()
        if places != self._left_out_shown:
            self._left_out_shown = places
            name = tr("Buildings left out: no street ({:,})").format(len(left_out))
            _show(Features.of(left_out), LEFT_OUT, name, styles.marker(_LEFT_OUT_COLOUR, "diamond", 2.4))


def _show(features: Features, role: str, name: str, symbol: Any) -> None:
    """A layer that is there already keeps the style that the user may have given it."""
    before = layers.find_layer(role)
    layer = layers.show_features(features, role, name)
    if layer is not before:
        draw_with(layer, symbol)


def _home_symbol() -> Any:
    """About a house's size on the ground, so that a whole township's homes do not hide its roads."""
    symbol = styles.marker(_HOME_COLOUR, "square", outline="90,90,90,150")
    symbol.symbolLayer(0).setStrokeWidth(0)
    styles.size_on_the_ground(symbol, _HOME_SIZE_M, min_mm=0.6, max_mm=2.0)
    return symbol


def _saved_at(path: Path) -> int:
    try:
        return split_layer_name(path)[0].stat().st_mtime_ns
    except OSError:
        return 0
