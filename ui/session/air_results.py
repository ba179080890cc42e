"""The study as it now stands, which every page checks its saved results against, and the models' results."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, pyqtSignal

from ...core.air.saved_air import SavedResult, saved_results
from ...core.errors import RoadDustError
from ...core.files.side_files import files_of
from ...core.files.vector import split_layer_name
from ...core.models.screening.exposure_file import read_exposure
from ...core.settings import Settings
from ...core.settings.flat_settings import path_keys
from ...core.store.out_of_date import Present, Standing, check
from ...core.study.provenance import named_files
from ..qt import on_any, tr
from .session import Session


class AirResults(QObject):
    """`results` are by model. Each is a new object only when its files were written again."""

    changed = pyqtSignal()  # a result, or whether any result of the study holds

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.results: dict[str, SavedResult] = {}
        self._folder: Path | None = None
        self._written_at: dict[str, tuple[Path, int]] = {}
        self._present: Present | None = None
        self._present_key: object = None
        self._inventory: object = None
        self._standings: dict[str, Standing] = {}  # by model, against `_present`
        self._told_missing: set[Path] = set()
        self._watcher = QFileSystemWatcher(self)
        self._watcher.fileChanged.connect(self._review)
        on_any(self._review, session.state_changed, session.settings_changed, session.inventory_changed)
        session.folder_changed.connect(self._reload)
        self._reload()

    @classmethod
    def of(cls, session: Session) -> "AirResults":
        """The one that the session's pages share."""
        return session.findChild(cls) or cls(session)

    def present(self) -> Present | None:
        """None until the study has an inventory. It is the same object for as long as nothing changes."""
        session = self.session
        key = (session.folder, session.settings, session.is_current, _file_stamps(session.settings))
        if key != self._present_key or session.inventory is not self._inventory:
            self._present_key = key
            self._inventory = session.inventory
            self._standings = {}
            self._present = None
            if session.folder is not None and session.inventory is not None:
                self._present = Present.of_study(
                    session.folder, session.inventory, session.settings, session.is_current
                )
        return self._present

    def why_out_of_date(self, summary: Mapping[str, Any]) -> str:
        """Of any saved result, as a clause; "" if it holds."""
        return self._check(summary).reason

    def why_model_out_of_date(self, model: str) -> str:
        """The same for a model's result; "" if there is none."""
        return self._standing(model).reason if model in self.results else ""

    def has_exposure(self) -> bool:
        """Whether the last screening ranked the roads, and holds for the baseline. Treatments play no part in it."""
        present = self.present()
        inventory = self.session.inventory
        if present is None or inventory is None or "screening" not in self.results:
            return False
        try:
            read_exposure(present.folder, inventory, present)
        except RoadDustError:
            return False
        return True

    def _check(self, summary: Mapping[str, Any]) -> Standing:
        present = self.present()
        if present is None:
            return Standing([tr("the study has not been calculated")])
        return check(summary, present)

    def _standing(self, model: str) -> Standing:
        self.present()  # a new one forgets the standings
        if model not in self._standings:
            self._standings[model] = self._check(self.results[model].summary)
        return self._standings[model]

    def _reload(self) -> None:
        self._folder = self.session.folder
        self._present_key = None
        before = self._written_at
        found = []
        try:
            if self._folder is not None and (self._folder / "summary.json").is_file():
                found = saved_results(self._folder)
            self._written_at = {each.model: _written_at(each) for each in found}
        except (RoadDustError, OSError) as error:
            found = []
            self._written_at = {}
            self.session.notify(str(error), "warning")
        unchanged = {model: self.results[model] for model in before if before[model] == self._written_at.get(model)}
        self.results = {each.model: each for each in found} | unchanged
        self._review()

    def _review(self) -> None:
        if self.session.folder != self._folder:  # a study is being opened
            self._reload()
            return
        # A program that saves by replacing a file ends the watch on it, so this is renewed each time.
        wanted = {str(path) for path in _file_stamps(self.session.settings)}
        watched = set(self._watcher.files())
        if watched - wanted:
            self._watcher.removePaths(list(watched - wanted))
        if wanted - watched:
            self._watcher.addPaths(list(wanted - watched))
        self.changed.emit()
        self._tell_of_missing_inputs()

    def _tell_of_missing_inputs(self) -> None:
        missing = {path for model in self.results for path in self._standing(model).missing}
        if missing - self._told_missing:
            self.session.notify(Standing(missing=sorted(missing)).notice, "warning")
        self._told_missing = missing


def _written_at(result: SavedResult) -> tuple[Path, int]:
    return result.folder, (result.folder / "summary.json").stat().st_mtime_ns


def _file_stamps(settings: Settings) -> dict[Path, tuple[int, int]]:
    """The time and size of each file that the settings name, and that is there."""
    stamps = {}
    for named in named_files(settings, path_keys()).values():
        file, _ = split_layer_name(named)
        with suppress(OSError):
            parts = sorted(file.iterdir()) if file.is_dir() else files_of(file)
            journal = file.with_name(f"{file.name}-wal")  # where QGIS keeps new edits to a GeoPackage
            for part in [*parts, journal]:
                if part.is_file():
                    stamps[part] = (part.stat().st_mtime_ns, part.stat().st_size)
    return stamps
