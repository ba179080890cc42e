"""Getting the roads in, and getting them right."""

from ...layers import road_layer
from ...qt import tr
from ...session.session import Session
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, row
from . import overpass, road_import
from .road_checks import ChecksSection
from .road_draw import DrawSection
from .road_values import ValuesSection


class RoadsPage(Page):
    icon_name = "mActionCaptureLine"

    def __init__(self, session: Session) -> None:
        super().__init__(
            session, tr("Roads"), tr("Draw, import or download the roads, give them values and check them.")
        )
        self.drawing, self.values, self.checks = DrawSection(session), ValuesSection(session), ChecksSection(session)
        tip = tr("A shapefile, GeoPackage, KML, GPX, DXF, CSV or OpenStreetMap file.")
        self.file = button(tr("Import file…"), tip, lambda: road_import.import_file(session, self))
        tip = tr("Import the lines of a layer in this project.")
        self.layer = button(tr("Layer…"), tip, lambda: road_import.import_layer(session, self))
        tip = tr("Download the domain's roads and buildings.")
        self.download = button("OpenStreetMap…", tip, lambda: overpass.ask(session, self))
        self.section(tr("Add roads"), self.drawing, row(self.file, self.layer, self.download))
        self.section(tr("Selected roads"), self.values)
        self.section(tr("Checks"), self.checks)
        keys = ["roads.width_m", "roads.unknown_surface", "roads.surfaces", "roads.snap_m"]
        self.section(tr("Road settings"), SettingsForm(session, keys), folded=True)
        self.body.addStretch()
        session.roads_changed.connect(self._restyle)
        session.settings_changed.connect(self._restyle)

    def unload(self) -> None:
        self.drawing.unload()

    def _restyle(self) -> None:
        if (roads := self.session.roads) is not None:
            road_layer.set_choices(roads, self.session.settings)
            road_layer.colour_by_surface(roads, self.session.settings)
