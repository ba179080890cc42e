"""The models' saved results, and whether each still holds for the study as it now stands."""

from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, pyqtSignal

from ...core.air.saved_air import SavedResult, saved_results
from ...core.errors import RoadDustError
from ...core.files.checksums import checksum
from ...core.files.side_files import files_of
from ...core.files.vector import split_layer_name
from ...core.models.calpuff.batch_status import Status, status
from ...core.models.screening.exposure_file import read_exposure
from ...core.models.screening.live_screening import SECTIONS
from ...core.settings import Settings
from ...core.settings.declare_settings import walk
from ...core.settings.load_settings import settings_to_dict
from ...core.store.out_of_date import Present
from ...core.study.provenance import named_files
from ..qt import on_any, tr
from .session import Session

SCREENING_SECTIONS = (*SECTIONS, "air")
# These judge a result, or draw it, and leave the exposure as it is.
_NOT_OF_EXPOSURE = ("air.limit", "air.land_use", "air.background", "air.min_coverage", "screening.pixel_m")


def file_stamps(settings: Settings, sections: Collection[str]) -> list[tuple[str, Path, int, int]]:
    """The setting, path, time and size of each file that these sections name, and that is there."""
    stamps = []
    for key, named in named_files(settings, sections).items():
        try:
            parts = files_of(split_layer_name(named)[0])
            stamps += [(key, part, part.stat().st_mtime_ns, part.stat().st_size) for part in parts if part.is_file()]
        except OSError:
            continue
    return stamps


@lru_cache(64)
def _checksum(path: Path, *_stamp: int) -> str:
    try:
        return checksum(path)
    except OSError:
        return ""


def changed_since(summary: dict[str, Any], settings: Settings, ignored: tuple[str, ...] = ()) -> str:
    """Which setting or file differs from those that a summary records, as a sentence; "" if none does.

    A file is known by its name and contents, so that a study can be moved.
    """
    saved, now = summary["settings"], settings_to_dict(settings)
    stamps = file_stamps(settings, saved)
    for declared in walk(Settings):
        section, _, name = declared.key.partition(".")
        if name not in saved.get(section, ()) or declared.key.startswith(ignored):
            continue
        before, after = saved[section][name], now[section][name]
        if declared.kind is Path and before and after:
            then = {entry["sha256"] for entry in summary["inputs"] if entry["role"] == declared.key}
            if then != {_checksum(*stamp) for key, *stamp in stamps if key == declared.key}:
                return tr("{} is not the file that it was made from.").format(Path(after).name)
            before, after = (split_layer_name(path)[1] for path in (before, after))
        if before != after:
            return tr("the setting “{}” has changed since.").format(tr(declared.spec.label))
    return ""


def roads_changed(session: Session, run_id: str) -> str:
    if session.inventory is not None and session.is_current and session.inventory.run_id == run_id:
        return ""
    return tr("the roads, their emissions or their treatments have changed since.")


class AirResults(QObject):
    """`results` are by model. Each is a new object only when its files were written again."""

    changed = pyqtSignal()  # a result, or whether it is stale

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.results: dict[str, SavedResult] = {}
        self._folder: Path | None = None
        self._stamps: dict[str, Any] = {}
        self._batches: tuple[Any, Status | None] = (None, None)
        self._per_kg: tuple[Any, pd.Series | None] = (None, None)
        self._watcher = QFileSystemWatcher(self, fileChanged=lambda _: self._review())
        session.folder_changed.connect(self._reload)
        on_any(self._review, session.state_changed, session.settings_changed)
        self._reload()

    @classmethod
    def of(cls, session: Session) -> "AirResults":
        """The one that the session's pages share."""
        return session.findChild(cls) or cls(session)

    def present(self) -> Present | None:
        """The study as it now stands, to check results against; None until it has an inventory."""
        session = self.session
        if session.folder is None or session.inventory is None:
            return None
        return Present.of_study(session.folder, session.inventory, session.settings, session.is_current)

    def why_stale(self, model: str) -> str:
        """A sentence; "" if the result is current, or there is none."""
        if (result := self.results.get(model)) is None:
            return ""
        summary, settings = result.summary, self.session.settings
        if model != "calpuff":
            return roads_changed(self.session, summary["run_id"]) or changed_since(summary, settings)
        unused = () if summary["model_facts"].get("weather") else ("weather.",)  # a template has its own
        if reason := roads_changed(self.session, summary["run_id"]) or changed_since(summary, settings, unused):
            return reason
        if (prepared := self.batches()) is None:  # the bulky runs may have been deleted
            return ""
        if prepared.preparation_id != summary["model_facts"].get("preparation_id"):
            return tr("other batches have been prepared since.")
        return prepared.stale and prepared.stale + "."

    def batches(self) -> Status | None:
        """CALPUFF's, as they were when last checked; None if none is prepared."""
        session, settings = self.session, self.session.settings
        if session.folder is None or session.inventory is None:
            return None
        sections = ("calpuff", "weather", "air")
        key = session.inventory.run_id, [getattr(settings, name) for name in sections], file_stamps(settings, sections)
        if key != self._batches[0]:
            try:
                self._batches = key, status(session.folder, settings, session.inventory.run_id)
            except RoadDustError:  # they are being prepared, or are damaged: preparing again mends that
                self._batches = key, None
        return self._batches[1]

    def check_batches(self) -> None:
        before, self._batches = self._batches[1], (None, None)
        if self.batches() != before:
            self.changed.emit()

    def exposure_per_kg(self) -> pd.Series | None:
        """By segment; None unless the last screening holds for the baseline. Treatments play no part in it."""
        session, result = self.session, self.results.get("screening")
        if result is None or session.inventory is None or session.folder is None or not session.is_current:
            return None
        if changed_since(result.summary, session.settings, _NOT_OF_EXPOSURE):
            return None
        key = self._stamps["screening"], session.inventory.summary["baseline_id"]
        if key != self._per_kg[0]:
            try:
                self._per_kg = key, read_exposure(session.folder, session.inventory)["exp_per_kg"]
            except RoadDustError:
                self._per_kg = key, None
        return self._per_kg[1]

    def _reload(self) -> None:
        folder, before, found = self.session.folder, self._stamps, []
        self._folder, self._batches = folder, (None, None)
        try:
            if folder is not None and (folder / "summary.json").is_file():
                found = saved_results(folder)
            self._stamps = {each.model: (folder, (each.folder / "summary.json").stat().st_mtime_ns) for each in found}
        except (RoadDustError, OSError) as error:
            found, self._stamps = [], {}
            self.session.notify(str(error), "warning")
        self.results = {
            each.model: self.results[each.model] if before.get(each.model) == self._stamps[each.model] else each
            for each in found
        }
        self._review()

    def _review(self) -> None:
        if self.session.folder != self._folder:  # a study is being opened
            self._reload()
            return
        # A program that saves by replacing a file ends the watch on it, so this is renewed each time.
        wanted = {str(path) for _, path, *_ in file_stamps(self.session.settings, (*SCREENING_SECTIONS, "calpuff"))}
        watched = set(self._watcher.files())
        if watched - wanted:
            self._watcher.removePaths(list(watched - wanted))
        if wanted - watched:
            self._watcher.addPaths(list(wanted - watched))
        self.changed.emit()
