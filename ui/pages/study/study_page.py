"""The first page: the study's file, the domain and the imagery."""

from qgis.PyQt.QtWidgets import QGroupBox

from ....core.commands.queries import study_queries
from ...layers import project_layers as layers
from ...map import imagery
from ...map.domain_layer import DomainLayer
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.file_dialogs import ask_to_open, ask_to_save, documents
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, open_dialog, row
from .study_domain import DomainSection


class StudyPage(Page):
    icon_name = "mActionFileOpen"
    needs_study = False

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Study"), tr("Start or open a study, place its domain and add imagery."))
        self.domain = DomainLayer(session)
        self.place = DomainSection(session, self.domain)
        self.credit = imagery.MapCredit(session)
        self.about = label()
        self.new = button(tr("New…"), tr("Start a study: one GeoPackage for its roads and settings."), self._new)
        self.open = button(tr("Open…"), tr("Open a study's GeoPackage."), self._open)
        self.example = button(tr("Open the example"), tr("A new copy of a synthetic township."), self._example)
        self.close_study = button("", tr("Close the study"), session.close, "mIconClose")
        self.close_study.setAutoRaise(True)
        self.section(tr("Study"), row(self.about, self.close_study), row(self.new, self.open, self.example))
        self._boxes = [self.section(tr("Domain"), self.place), self._imagery_section()]
        grid = SettingsForm(session, keys_of("domain", without=["domain.centre"]))
        self.load = button(tr("Load…"), tr("Take the settings of a file or of another study."), self._load_settings)
        self.save = button(tr("Save as…"), tr("For another study, or for the command line."), self._save_settings)
        self._boxes.append(self.section(tr("Grid"), grid, folded=True))
        self._boxes.append(self.section(tr("Settings file"), row(self.load, self.save), folded=True))
        self.body.addStretch()
        session.study_changed.connect(self._refresh)
        self._refresh()

    def unload(self) -> None:
        self.place.picker.unload()
        self.credit.hide()
        self.credit.deleteLater()

    def _imagery_section(self) -> QGroupBox:
        tip = tr("Esri World Imagery, or the tile server that you last gave.")
        self.satellite = button(tr("Add satellite imagery"), tip, self._tiles, "mActionAddXyzLayer")
        self.tiles = button(
            tr("URL…"), tr("Use a tile server of your own."), lambda: open_dialog(imagery.TileDialog(self))
        )
        self.raster = button(tr("File…"), tr("Use an aerial photograph of your own."), self._raster)
        for small in (self.tiles, self.raster):
            small.setMinimumWidth(small.fontMetrics().horizontalAdvance(small.text()) + 20)
        return self.section(tr("Imagery"), row(self.satellite, self.tiles, self.raster))

    def _refresh(self) -> None:
        study = self.session.study
        welcome = tr(
            "Work out the dust from unpaved roads, and which to treat first. Start a study, or try the example."
        )
        self.about.setText(study.path.name if study else welcome)
        self.about.setToolTip(rich(str(study.path)) if study else "")
        self.close_study.setVisible(study is not None)
        for box in self._boxes:
            box.setEnabled(study is not None)

    def _new(self) -> None:
        with self.session.explaining():
            path = ask_to_save(self, tr("New study"), tr("Dust study") + ".gpkg", tr("RoadDust study (*.gpkg)"))
            if path is None:
                return
            study_queries.check_new_study_path(path)
            if self.session.close():
                self.session.open(study_queries.start_study(path))

    def _open(self) -> None:
        path = ask_to_open(self, tr("Open a study"), tr("RoadDust study (*.gpkg)"))
        if path:
            self.session.open(path)

    def _example(self) -> None:
        if not self.session.close():
            return
        with self.session.explaining():
            path = study_queries.copy_example(documents())
            if self.session.open(path):
                self.session.notify(tr("This township is synthetic. Your copy is in {}.").format(path.parent))

    def _tiles(self) -> None:
        with self.session.explaining():
            imagery.add_tiles(**imagery.tile_source())

    def _raster(self) -> None:
        types = tr("Rasters") + " (*.tif *.tiff *.jp2 *.ecw *.sid *.img *.vrt *.jpg *.png *.mbtiles);;(*)"
        path = ask_to_open(self, tr("Add imagery"), types)
        if path:
            with self.session.explaining():
                layer = imagery.add_raster(path)
                layers.zoom_to(self.session.canvas, layer.extent(), layer.crs())

    def _load_settings(self) -> None:
        path = ask_to_open(self, tr("Load settings"), tr("Settings or study") + " (*.toml *.json *.gpkg)")
        if path:
            with self.session.explaining():
                settings = study_queries.settings_for_study(path, self.session.settings)
                if settings == self.session.settings:
                    self.session.notify(tr("The study has the settings of '{}' already.").format(path.name))
                self.session.set_with_undo(settings, tr("The settings of '{}' now apply.").format(path.name))

    def _save_settings(self) -> None:
        if not self.session.ready():
            return
        with self.session.explaining():
            path = ask_to_save(self, tr("Save settings"), "study_settings.json", tr("Settings") + " (*.json)")
            if path:
                study_queries.save_settings_file(self.session.settings, path)
                self.session.notify(tr("Saved {}.").format(path), "success")
