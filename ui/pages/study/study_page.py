"""The first page: the study's file, the domain and the imagery."""

from qgis.PyQt.QtWidgets import QGroupBox, QLineEdit

from ....core.commands.queries import study_queries
from ...layers import project_layers as layers
from ...layers.frames import qgis_crs
from ...map import imagery
from ...map.domain_layer import SHARPEVILLE, DomainLayer
from ...map.map_tools import point_picker
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.file_dialogs import ask_to_open, ask_to_save, documents
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, caption, label, open_dialog, row


class StudyPage(Page):
    icon_name, needs_study = "mActionFileOpen", False

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Study"), tr("Start or open a study, place its domain and add imagery."))
        self.domain, self.credit = DomainLayer(session), imagery.MapCredit(session)
        self.about = label()
        self.new = button(tr("New…"), tr("Start a study: one GeoPackage for its roads and settings."), self._new)
        self.open = button(tr("Open…"), tr("Open a study's GeoPackage."), self._open)
        self.example = button(tr("Open the example"), tr("A new copy of a synthetic township."), self._example)
        self.close_study = button("", tr("Close the study"), session.close, "mIconClose")
        self.close_study.setAutoRaise(True)
        self.section(tr("Study"), row(self.about, self.close_study), row(self.new, self.open, self.example))
        self._boxes = [self._domain_section(), self._imagery_section()]
        grid = SettingsForm(session, keys_of("domain", without=["domain.centre"]))
        self.load = button(tr("Load…"), tr("Take the settings of a file or of another study."), self._load_settings)
        self.save = button(tr("Save as…"), tr("For another study, or for `roaddust run`."), self._save_settings)
        self._boxes.append(self.section(tr("Grid"), grid, folded=True))
        self._boxes.append(self.section(tr("Settings file"), row(self.load, self.save), folded=True))
        self.body.addStretch()
        session.study_changed.connect(self._refresh)
        self.domain.changed.connect(self._refresh)
        self._refresh()

    def unload(self) -> None:
        self.picker.unload()
        self.credit.hide()
        self.credit.deleteLater()

    def _domain_section(self) -> QGroupBox:
        tip = tr("8 × 8 km of 200 m cells around Sharpeville, in UTM zone 35S.")
        self.preset = button(tr("Sharpeville"), tip, lambda: self.domain.place(SHARPEVILLE))
        self.pick = button(tr("Click on map"), tr("Click the domain's centre."), lambda: None)
        self.picker = point_picker(self.session.canvas, self.pick, self.domain.centre_on)
        self.fit = button(tr("Fit to roads"), tr("Size the grid to hold every unpaved road."), self.domain.fit_to_roads)
        self.longitude, self.latitude, self.where = QLineEdit(), QLineEdit(), label(faint=True)
        for edit, name, tip in (
            (self.longitude, tr("Longitude"), tr("Degrees east of Greenwich; west is negative.")),
            (self.latitude, tr("Latitude"), tr("Degrees north of the equator; south is negative.")),
        ):
            edit.setPlaceholderText(name)
            edit.setAccessibleName(name)
            edit.setToolTip(rich(f"{name}. {tip}"))
            edit.editingFinished.connect(self._typed)
        zoom = button("", tr("Zoom to the domain"), lambda: self.domain.zoom(False), "mActionZoomToLayer")
        centre = row(caption(tr("Centre")), self.longitude, caption(tr("°E")), self.latitude, caption(tr("°N")), zoom)
        # Asked for here too, since giving it later makes the plans and maps stale.
        elevation = SettingsForm(self.session, ["sources.elevation_m"])
        return self.section(tr("Domain"), row(self.preset, self.pick, self.fit), centre, self.where, elevation)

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
        study, grid, domain = self.session.study, self.domain.grid, self.session.settings.domain
        welcome = tr(
            "Work out the dust from unpaved roads, and which to treat first. Start a study, or try the example."
        )
        self.about.setText(study.path.name if study else welcome)
        self.about.setToolTip(rich(str(study.path)) if study else "")
        self.close_study.setVisible(study is not None)
        for box in self._boxes:
            box.setEnabled(study is not None)
        centre = domain.centre
        if grid and not centre:
            centre = study_queries.centre_in_degrees(grid)
        for edit, degrees in zip((self.longitude, self.latitude), centre or (None, None), strict=True):
            if not edit.isModified():
                edit.setText("" if degrees is None else f"{degrees:.6f}".rstrip("0").rstrip("."))
        if grid:
            size = grid.nx, grid.ny, grid.spacing_m, grid.nx * grid.spacing_m / 1000, grid.ny * grid.spacing_m / 1000
            text = tr("{} × {} cells of {:g} m ({:g} × {:g} km)").format(*size)
            self.where.setText(f"{text}, {qgis_crs(grid.crs).description()}")
        else:
            self.where.setText(self.domain.problem or tr("Until you place it, the domain is centred on the roads."))

    def _new(self) -> None:
        with self.session.explaining():
            path = ask_to_save(self, tr("New study"), tr("Dust study") + ".gpkg", tr("RoadDust study (*.gpkg)"))
            if path is None:
                return
            study_queries.check_new_study_path(path)
            if self.session.close():
                self.session.open(study_queries.start_study(path))

    def _open(self) -> None:
        if path := ask_to_open(self, tr("Open a study"), tr("RoadDust study (*.gpkg)")):
            self.session.open(path)

    def _example(self) -> None:
        if not self.session.close():
            return
        with self.session.explaining():
            path = study_queries.copy_example(documents())
            if self.session.open(path):
                self.session.notify(tr("This township is synthetic. Your copy is in {}.").format(path.parent))

    def _typed(self) -> None:
        edits = self.longitude, self.latitude
        texts = [edit.text().replace("−", "-").replace(",", ".").strip(" °") for edit in edits]
        if not any(edit.isModified() for edit in edits) or any(texts) != all(texts):
            return
        for edit in edits:
            edit.setModified(False)
        if not any(texts):
            self.session.set({"domain.centre": None, "domain.origin": None})
            return
        try:
            longitude, latitude = map(float, texts)
        except ValueError:
            longitude = latitude = float("nan")
        if abs(longitude) <= 180 and abs(latitude) <= 84:
            self.domain.centre_on(longitude, latitude)
        else:
            self.session.notify(tr("Give the centre in decimal degrees, such as 27.87 and -26.685."), "error")
        self._refresh()

    def _tiles(self) -> None:
        with self.session.explaining():
            imagery.add_tiles(**imagery.tile_source())

    def _raster(self) -> None:
        types = tr("Rasters") + " (*.tif *.tiff *.jp2 *.ecw *.sid *.img *.vrt *.jpg *.png *.mbtiles);;(*)"
        if path := ask_to_open(self, tr("Add imagery"), types):
            with self.session.explaining():
                layer = imagery.add_raster(path)
                layers.zoom_to(self.session.canvas, layer.extent(), layer.crs())

    def _load_settings(self) -> None:
        if path := ask_to_open(self, tr("Load settings"), tr("Settings or study") + " (*.toml *.json *.gpkg)"):
            with self.session.explaining():
                settings = study_queries.settings_for_study(path, self.session.settings)
                if self.session.update_study(settings=settings):
                    self.session.notify(tr("The settings of {} now apply.").format(path.name), "success")

    def _save_settings(self) -> None:
        with self.session.explaining():
            if path := ask_to_save(self, tr("Save settings"), "study_settings.json", tr("Settings") + " (*.json)"):
                study_queries.save_settings_file(self.session.settings, path)
                self.session.notify(tr("Saved {}.").format(path), "success")
