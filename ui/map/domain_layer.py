"""The modelling grid on the map, and the ways to place it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.commands.queries import study_queries
from ...core.errors import RoadDustError
from ...core.files.crs import parse_crs
from ...core.geometry.grid import Grid
from ...core.roads.project_roads import project_roads, utm_zone
from ...core.roads.read_roads import read_roads
from ...core.settings import Settings
from ...core.sources.domain import place_domain
from ...core.study.study_file import with_changes
from ..layers import project_layers as layers
from ..layers import styles
from ..layers.frames import Features, qgis_crs
from ..qt import tr
from ..session.session import Session
from ..setting_text import in_the_dock_s_words

SHARPEVILLE = {
    "domain.crs": "EPSG:32735", "domain.centre": (27.87, -26.685), "domain.nx": 40, "domain.ny": 40,
    "domain.spacing_m": 200.0, "domain.fit": False,
}  # fmt: skip
_CHOSEN_CRS = "RoadDust", "map_crs"


class DomainLayer(QObject):
    """`grid` is that of the settings, or of the results where the settings leave it to the roads."""

    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.problem = ""  # why the settings give no grid
        self.grid: Grid | None = None
        # Later than QGIS's own choice of system and extent for a project's first layer.
        self._first_view = QTimer(self, singleShot=True, interval=0, timeout=self._present)
        session.first_view.connect(self._first_view.start)
        session.settings_changed.connect(self._refresh)
        session.inventory_changed.connect(self._refresh)

    def place(self, changes: dict[str, Any]) -> None:
        """Replace the domain, in a way that can be undone."""
        with self.session.explaining():
            self._place(changes)

    def centre_on(self, longitude: float, latitude: float) -> None:
        """Raises if the domain cannot lie there."""
        changes: dict[str, Any] = {"domain.centre": (round(longitude, 6), round(latitude, 6))}
        if _is_utm_zone(self.session.settings.domain.crs):
            changes["domain.crs"] = None  # the zone follows the centre
        self._place(changes)

    def take_from_calmet(self, path: Path) -> None:
        """The domain keeps its size, and stays around the roads or where it is, as far as the file's grid allows."""
        settings = self.session.settings
        domain_centre = None if self.grid is None else study_queries.centre_in_degrees(self.grid)
        roads_centre = self._roads_centre()

        def read(_: Any) -> study_queries.FromCalmet:
            return study_queries.settings_from_calmet(path, settings, domain_centre, roads_centre)

        def take(found: study_queries.FromCalmet) -> None:
            if self.session.set_with_undo(found.changes, found.text):
                self.zoom(roads_first=False)

        self.session.tasks.start(tr("Reading the CALMET.DAT"), read, take)

    def fit_to_roads(self) -> None:
        """A fixed grid around the roads that may emit, with a cell to spare."""
        roads = self.session.calculation.snapshot()
        settings = self.session.settings
        if not roads.ids:
            self.session.notify(tr("There are no roads yet. Draw or import some on the Roads page."))
            return
        crs = None if _is_utm_zone(settings.domain.crs) else settings.domain.crs
        free = replace(settings, domain=replace(settings.domain, crs=crs, origin=None, centre=None))

        def work(journal: Any) -> dict[str, Any]:
            lines, crs, _ = project_roads(read_roads(roads.frame(), free), roads.name, free, journal)
            wanted = ~lines["paved"] | settings.emissions.include_paved
            if wanted.any():
                lines = lines[wanted]
            bounds_in_cells = lines.total_bounds / free.domain.spacing_m
            south_west = np.floor(bounds_in_cells[:2]) - 1
            north_east = np.ceil(bounds_in_cells[2:]) + 1
            nx, ny = (north_east - south_west).astype(int).tolist()
            origin = (south_west * free.domain.spacing_m).tolist()
            return {"domain.crs": crs, "domain.origin": origin, "domain.nx": nx, "domain.ny": ny}

        self.session.tasks.start(tr("Measuring the roads"), work, self.place)

    def zoom(self, roads_first: bool = True) -> None:
        """Also gives the map the domain's system, unless the user chose a projected one."""
        roads = self.session.roads
        if roads is None:
            return
        self._give_the_map_its_system()
        extent = self._roads_extent() if roads_first or not self.grid else None
        if extent is not None:
            layers.zoom_to(self.session.canvas, extent, roads.crs())
        elif self.grid:
            layers.zoom_to(self.session.canvas, self.grid.bounds, qgis_crs(self.grid.crs))

    def _give_the_map_its_system(self) -> None:
        project = QgsProject.instance()
        now = project.crs()
        chosen_before, _ = project.readEntry(*_CHOSEN_CRS)
        if not now.isValid() or now.isGeographic() or now.authid() == chosen_before:
            crs = qgis_crs(self.grid.crs) if self.grid else QgsCoordinateReferenceSystem("EPSG:3857")
            project.setCrs(crs)
            project.writeEntry(*_CHOSEN_CRS, crs.authid())

    def _place(self, changes: dict[str, Any]) -> None:
        wanted = with_changes(self.session.settings, changes)
        calmet = wanted.sources.dem
        grid = _grid_of(wanted)
        if calmet is not None and grid is not None and study_queries.is_calmet_output(calmet):
            changes = study_queries.domain_inside_calmet(calmet, wanted, study_queries.centre_in_degrees(grid))
        if self.session.set_with_undo(changes, tr("The domain was replaced.")):
            self.zoom(roads_first=False)

    def _roads_centre(self) -> study_queries.Degrees | None:
        extent = self._roads_extent()
        if extent is None:
            return None
        centre = layers.reproject(extent.center(), self.session.roads.crs(), QgsCoordinateReferenceSystem("EPSG:4326"))
        return None if centre is None else (centre.x(), centre.y())

    def _roads_extent(self) -> QgsRectangle | None:
        """Not the layer's own, which in QGIS 3.22 may leave out the roads that are not saved yet."""
        shapes = shapely.from_wkb(self.session.calculation.snapshot().shapes, on_invalid="ignore")
        points = shapely.get_coordinates(shapes)
        if len(points) == 0:
            return None
        return QgsRectangle(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    def _present(self) -> None:
        if self.session.roads is None:
            return
        self.session.iface.setActiveLayer(self.session.roads)
        if self.session.canvas.selectionColor() == QColor("yellow"):  # QGIS's own, which the dust's colours would hide
            QgsProject.instance().setSelectionColor(QColor(styles.SELECTED))
            self.session.canvas.setSelectionColor(QColor(styles.SELECTED))
        self.zoom()

    def _refresh(self) -> None:
        self.problem = ""
        try:
            grid = current_grid(self.session)
        except RoadDustError as error:
            grid = None
            self.problem = in_the_dock_s_words(str(error))
        if grid is None:
            layers.remove_layer("domain")
        elif grid != self.grid or layers.find_layer("domain") is None:
            _draw(grid)
        self.grid = grid
        self.changed.emit()


def current_grid(session: Session) -> Grid | None:
    """None if only a first calculation can tell where the grid lies."""
    last = None if session.inventory is None else session.inventory.grid
    if session.is_current or not is_placed(session.settings):
        return last
    return _grid_of(session.settings)


def is_placed(settings: Settings) -> bool:
    domain = settings.domain
    return bool(domain.centre or (domain.origin and domain.crs))


def _grid_of(settings: Settings) -> Grid | None:
    """None if the settings leave its place to the roads."""
    domain = settings.domain
    crs = domain.crs
    if not crs and domain.centre:
        crs = utm_zone(*domain.centre)
    if not crs or not is_placed(settings):
        return None
    grid = place_domain(np.array([]), parse_crs(crs, "setting domain.crs").srs, replace(domain, fit=False))
    return grid if np.isfinite(grid.bounds).all() else None


def _is_utm_zone(crs: str | None) -> bool:
    """Whether it is a zone of WGS 84, which RoadDust would itself choose from the domain's place."""
    return re.fullmatch(r"EPSG:32[67]\d\d", crs or "") is not None


def _draw(grid: Grid) -> None:
    west, south, east, north = grid.bounds
    lines = [[(x, south), (x, north)] for x in np.linspace(west, east, grid.nx + 1)[1:-1]]
    lines += [[(west, y), (east, y)] for y in np.linspace(south, north, grid.ny + 1)[1:-1]]
    edge = shapely.box(*grid.bounds).exterior.segmentize(grid.spacing_m)
    shapes = [shapely.MultiLineString(lines), shapely.MultiLineString([edge.coords])]
    frame = gpd.GeoDataFrame({"part": ["cells", "edge"]}, geometry=shapes, crs=grid.crs)
    layer = layers.show_features(Features.of(frame), "domain", tr("Domain"))
    classes = {
        "edge": (tr("Edge"), styles.line("white", 0.35)),
        "cells": (tr("{:g} m cells").format(grid.spacing_m), styles.hairline()),
    }
    styles.categorise(layer, "part", classes)
