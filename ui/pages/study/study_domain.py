"""Placing the domain: by a preset, a click, the roads, a typed centre or a CALMET.DAT."""

from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QPushButton, QWidget

from ....core.commands.queries import study_queries
from ....core.errors import InputError
from ....core.settings.typed_numbers import read_degrees
from ...layers.frames import qgis_crs
from ...map.domain_layer import SHARPEVILLE, DomainLayer
from ...map.map_tools import point_picker
from ...qt import on_any, rich, tr
from ...session.session import Session
from ...widgets.file_dialogs import ask_to_open, last_folder
from ...widgets.forms import SettingsForm
from ...widgets.page import button, caption, label, row, stack
from ...widgets.typed_edit import TypedEdit

_MAX_LATITUDE = 84  # where UTM ends


class DomainSection(QWidget):
    def __init__(self, session: Session, domain: DomainLayer) -> None:
        super().__init__()
        self.session = session
        self.domain = domain
        tip = tr("8 × 8 km of 200 m cells around Sharpeville, in UTM zone 35S.")
        self.preset = button(tr("Sharpeville"), tip, lambda: domain.place(SHARPEVILLE))
        self.pick = button(tr("Click on map"), tr("Click the domain's centre."), lambda: None)
        self.picker = point_picker(session.canvas, self.pick, self._picked)
        self.fit = button(tr("Fit to roads"), tr("Size the grid to hold every unpaved road."), domain.fit_to_roads)
        self.calmet = self._calmet_button()
        self.undo = button("", tr("Undo the last preset"), session.undo_preset, "mActionUndo")
        zoom = button("", tr("Zoom to the domain"), lambda: domain.zoom(False), "mActionZoomToLayer")
        self.longitude = self._degrees_field(tr("Longitude"), tr("Degrees east of Greenwich; west is negative."))
        self.latitude = self._degrees_field(tr("Latitude"), tr("Degrees north of the equator; south is negative."))
        self.where = label(faint=True)
        self.from_calmet = label(faint=True)
        # Asked for here too, since giving it later puts the air results out of date.
        self.elevation = SettingsForm(session, ["sources.elevation_m"])

        presets = row(self.preset, self.pick, self.fit)
        others = row(self.calmet, self.undo, zoom)
        centre = row(caption(tr("Centre")), self.longitude, caption(tr("°E")), self.latitude, caption(tr("°N")))
        stack(self, presets, others, centre, self.where, self.from_calmet, self.elevation, spacing=5)

        self._weather_seen: Path | None = None
        on_any(self._refresh, session.study_changed, domain.changed)
        session.study_changed.connect(self._note_weather)
        session.settings_changed.connect(self._follow_weather)
        session.state_changed.connect(lambda: self.undo.setEnabled(session.can_undo_preset))
        self._refresh()

    def _calmet_button(self) -> QPushButton:
        made = QPushButton(tr("From CALMET.DAT"))
        made.setToolTip(rich(tr("Take the projection, the domain, the ground and the weather from CALMET's output.")))
        menu = QMenu(made)
        self.calmet_file = menu.addAction(tr("One file…"), self._choose_calmet_file)
        self.calmet_folder = menu.addAction(tr("A folder of consecutive files…"), self._choose_calmet_folder)
        made.setMenu(menu)
        return made

    def _degrees_field(self, name: str, tip: str) -> TypedEdit:
        edit = TypedEdit(self.session, name, lambda _: self._centre_typed(edit))
        edit.setPlaceholderText(name)
        edit.setToolTip(rich(f"{name}. {tip}"))
        return edit

    def _choose_calmet_file(self) -> None:
        path = ask_to_open(self, "CALMET.DAT", tr("All files") + " (*)")
        if path is not None:
            self.domain.take_from_calmet(path)

    def _choose_calmet_folder(self) -> None:
        name = QFileDialog.getExistingDirectory(self, tr("A folder of CALMET.DAT files"), str(last_folder()))
        if name:
            self.domain.take_from_calmet(Path(name))

    def _note_weather(self) -> None:
        self._weather_seen = self.session.settings.weather.file

    def _follow_weather(self) -> None:
        """A CALMET.DAT that is given as the weather, on another page, has more to offer."""
        settings = self.session.settings
        path = settings.weather.file
        is_new = path != self._weather_seen
        self._weather_seen = path
        if is_new and path is not None and settings.sources.dem != path and study_queries.is_calmet_output(path):
            text = tr("That CALMET.DAT also holds a projection, a grid and the ground's height.")
            self.session.notify(text, "info", {tr("Use them"): lambda: self.domain.take_from_calmet(path)})

    def _picked(self, longitude: float, latitude: float) -> None:
        self.longitude.revert()
        self.latitude.revert()
        with self.session.explaining():
            self.domain.centre_on(longitude, latitude)

    def _centre_typed(self, edit: TypedEdit) -> None:
        """The two fields are one setting. While it is refused, the field that was last typed in is marked."""
        other = self.latitude if edit is self.longitude else self.longitude
        if edit.text().strip():
            self._degrees_in(edit)
        if bool(edit.text().strip()) != bool(other.text().strip()):
            raise InputError(tr("Centre"), tr("it takes a longitude and a latitude"), tr("give both, or neither"))
        if edit.text().strip():
            self.domain.centre_on(self._degrees_in(self.longitude), self._degrees_in(self.latitude))
        else:
            self.session.change({"domain.centre": None, "domain.origin": None})
        other.mark_accepted()
        self._refresh()

    def _degrees_in(self, edit: TypedEdit) -> float:
        if edit is self.longitude:
            return read_degrees(edit.text(), edit.accessibleName(), "EW", 180)
        return read_degrees(edit.text(), edit.accessibleName(), "NS", _MAX_LATITUDE)

    def _refresh(self) -> None:
        grid = self.domain.grid
        settings = self.session.settings
        centre = settings.domain.centre
        if grid is not None and not centre:
            centre = study_queries.centre_in_degrees(grid)
        texts = [f"{degrees:.6f}".rstrip("0").rstrip(".") for degrees in centre] if centre else ["", ""]
        if not (self.longitude.is_refused or self.latitude.is_refused):
            self.longitude.show_value(texts[0])
            self.latitude.show_value(texts[1])
        if grid is None:
            self.where.setText(self.domain.problem or tr("Until you place it, the domain is centred on the roads."))
        else:
            width_km = grid.nx * grid.spacing_m / 1000
            height_km = grid.ny * grid.spacing_m / 1000
            size = tr("{} × {} cells of {:g} m ({:g} × {:g} km)")
            crs = qgis_crs(grid.crs)
            system = crs.description() if crs.authid() else tr("in a projection of its own")
            self.where.setText(f"{size.format(grid.nx, grid.ny, grid.spacing_m, width_km, height_km)}, {system}")
        has_calmet_ground = study_queries.is_calmet_output(settings.sources.dem)
        self.from_calmet.setText(tr("The ground's height comes from the CALMET.DAT."))
        self.from_calmet.setVisible(has_calmet_ground)
        self.elevation.setVisible(not has_calmet_ground)
        self.undo.setEnabled(self.session.can_undo_preset)
