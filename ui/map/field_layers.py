"""Field samples and site sources on the map, apart from the roads."""

from typing import Any

from qgis.core import QgsCentroidFillSymbolLayer, QgsFillSymbol
from qgis.PyQt.QtCore import QObject

from ...core.field.finding import NOT_STABLE, STABLE
from ..layers import project_layers as layers
from ..layers import styles
from ..layers.frames import Features
from ..layers.map_views import MapView, add_labels, draw_with
from ..qt import tr
from ..session.session import Session

# Purples, which no ramp for the roads uses.
_SITE = "#9e6ebd"
_SITE_EDGE = "#3f007d"


class FieldLayers(QObject):
    """Follows the session's inventory. The layers keep their styles and ticks from one calculation to the next."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.view = MapView("field")
        session.inventory_changed.connect(self._draw)
        session.state_changed.connect(self._mark)
        self._draw()

    def _draw(self) -> None:
        features = self.session.calculation.features
        if features is not None:
            if "samples" in features or "site" in features:
                self.view.begin(tr("Samples and site sources"), keep=True)
                self._draw_part("samples", tr("Field samples"), features.get("samples"), _style_samples)
                self._draw_part("site", tr("Site sources"), features.get("site"), _style_site)
            else:
                self.view.remove()
        self._mark()

    def _draw_part(self, part: str, name: str, features: Features | None, style: Any) -> None:
        if features is None:
            layers.remove_layer(f"field_{part}")
            return
        before = layers.find_layer(f"field_{part}")
        layer = self.view.add(part, name, features)
        if layer is not before:
            style(layer)

    def _mark(self) -> None:
        self.view.mark(self.session.inventory is None or self.session.is_stale)


def _style_samples(layer: Any) -> None:
    """By shape as well as colour. A hollow mark rests on an incomplete test."""
    looks = {STABLE: (tr("Stable"), styles.GOOD, "circle"), NOT_STABLE: (tr("Not stable"), styles.BAD, "diamond")}
    classes = {}
    for status, (text, colour, shape) in looks.items():
        hollow = styles.marker("white", shape, 3.4, colour)
        hollow.symbolLayer(0).setStrokeWidth(0.7)
        classes[status] = text, styles.marker(colour, shape, 4.0)
        classes[f"{status}?"] = tr("{}, provisional").format(text), hollow
    classes["unknown?"] = tr("No test of stability"), styles.marker(styles.NEUTRAL, "square", 2.6, "black")
    styles.categorise(layer, """"status" || if("complete", '', '?')""", classes)
    layer.setMapTipTemplate(f"<b>[% {_escaped('name')} %]</b><br>[% {_escaped('reason')} %]")


def _style_site(layer: Any) -> None:
    """A stacker is a few metres across, so each source also has a mark that shows at any scale."""
    symbol: QgsFillSymbol = styles.fill(_SITE, 0.55, _SITE_EDGE, 0.4)
    centre = QgsCentroidFillSymbolLayer()
    centre.setPointOnSurface(True)
    centre.setPointOnAllParts(False)
    centre.setSubSymbol(styles.marker(_SITE_EDGE, "square", 2.2))
    symbol.appendSymbolLayer(centre)
    draw_with(layer, symbol)
    tonnes = """format_number("pm10_base" / 1000, if("pm10_base" < 100, 3, if("pm10_base" < 10000, 2, 0)))"""
    unit = tr("t PM10/year").replace("'", "''")
    add_labels(layer, f""""name" || ', ' || {tonnes} || ' {unit}'""")


def _escaped(field: str) -> str:
    return f"""replace("{field}", array('&', '<'), array('&amp;', '&lt;'))"""
