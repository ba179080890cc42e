"""Getting the roads in, and getting them right."""

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...layers import number_editor, road_layer
from ...layers.project_layers import find_layer
from ...map.imagery import add_example_picture
from ...qt import tr
from ...session.session import Session
from ...widgets.page import Page, button, row
from ...widgets.readouts import TabbedPage
from . import overpass, road_import
from .cell_steps import CellSteps
from .checks_part import ChecksPart
from .road_draw import DrawSection
from .road_values import ValuesSection
from .surfaces_part import SurfacesPart


class RoadsPage(TabbedPage):
    icon_name = "mActionCaptureLine"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Roads"), tr("Import or trace the roads, settle their surfaces and check them."))
        self.adding = self._adding_part()
        self.surfaces = SurfacesPart(session)
        self.checks = ChecksPart(session)
        self.set_parts(self.adding, self.surfaces, self.checks)
        self.checks.tracing_wanted.connect(self._trace)
        session.first_view.connect(self._show_example_picture)
        session.roads_changed.connect(self._refresh)
        session.settings_changed.connect(self._settings_changed)
        QgsProject.instance().writeMapLayer.connect(self._saving_layer)
        number_editor.LOSSES.said.connect(self._number_lost)

    def unload(self) -> None:
        QgsProject.instance().writeMapLayer.disconnect(self._saving_layer)
        number_editor.LOSSES.said.disconnect(self._number_lost)
        roads = find_layer("roads")
        if roads is not None:
            number_editor.give_back_editors(roads)
        self.drawing.unload()
        self.cells.unload()
        super().unload()

    def _adding_part(self) -> Page:
        session = self.session
        tip = tr("A shapefile, GeoPackage, KML, GPX, DXF, CSV or OpenStreetMap file.")
        self.file = button(tr("Import file…"), tip, lambda: road_import.import_file(session, self))
        tip = tr("Import the lines of a layer in this project.")
        self.layer = button(tr("Layer…"), tip, lambda: road_import.import_layer(session, self))
        tip = tr("Download the domain's roads and buildings.")
        self.download = button("OpenStreetMap…", tip, lambda: overpass.ask(session, self))
        self.drawing = DrawSection(session)
        self.values = ValuesSection(session)
        self.cells = CellSteps(session)
        part = Page(session, tr("Add"), tr("Start from the roads that exist, and trace the rest."))
        part.section(tr("Start from what exists"), row(self.file, self.layer, self.download))
        part.section(tr("Trace the rest"), self.drawing)
        part.section(tr("Selected roads"), self.values)
        part.section(tr("Look for missing streets, cell by cell"), self.cells)
        return part

    def _saving_layer(self, _: QgsMapLayer, saved_layer: QDomElement, __: QDomDocument) -> None:
        number_editor.leave_out_of_project(saved_layer)

    def _number_lost(self, message: str) -> None:
        self.session.notify(message, "warning")

    def _trace(self) -> None:
        self.show_part(self.adding)
        self.drawing.switch.switch(True)

    def _show_example_picture(self) -> None:
        if self.session.study is not None:
            add_example_picture(self.session.study.path)

    def _settings_changed(self) -> None:
        if self.session.roads is not None:
            road_layer.set_editors(self.session.roads, self.session.settings)
        self._refresh()

    def _refresh(self) -> None:
        roads = self.session.roads
        settings = self.session.settings
        unknown = 0
        if roads is not None:
            road_layer.colour_by_surface(roads, settings)
            unknown = road_layer.count_unknown(self.session.calculation.snapshot(), settings)
        title = tr("Surfaces ({:,} unknown)").format(unknown) if unknown else self.surfaces.title
        self.bar.setTabText(self.parts.index(self.surfaces), title)
