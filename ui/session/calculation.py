"""Keeps a session's inventory, knows whether it is out of date, and recalculates it: one calculation at a time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer, pyqtSignal

from ...core.errors import Cancelled, RoadDustError
from ...core.files.formats import read_record
from ...core.journal import Journal
from ...core.settings import Settings
from ...core.store.out_of_date import Present, Standing, check_inventory
from ...core.study import pipeline, study_file
from ...core.study.inventory import Inventory
from ...core.study.study_file import Study
from ..layers import project_layers as layers
from ..layers.frames import Snapshot
from ..layers.inventory_features import InventoryFeatures
from ..layers.road_watch import RoadWatch
from ..layers.warned_roads import WarnedRoads
from ..qt import tr
from .study_results import Results, calculate_results, open_results
from .tasks import Job

if TYPE_CHECKING:
    from .session import Session

_LIVE = "roaddust/live_update"
_PATIENCE_MS = 1500  # the map does not flicker to "out of date" for an update that ends sooner
_MAX_DRAWING_S = 0.25  # how long the rest of an update stands back for the map to draw its draft


@dataclass
class _Request:
    write: bool = False
    then: list[Callable[[], Any]] = field(default_factory=list)


class Calculation(QObject):
    drafted = pyqtSignal(object, str)  # by a live update: its `Draft`, and the fingerprint that it is made from
    warned_roads_found = pyqtSignal()

    def __init__(self, session: "Session") -> None:
        super().__init__(session)
        self.session = session
        self.live: bool = QgsSettings().value(_LIVE, True, type=bool)
        self.draft_drawn = threading.Event()  # set by the map
        self._results: Results | None = None
        self._now = ""  # the fingerprint of the roads and settings as they stand; "" just after an edit
        self._tried = ""  # that of the last calculation begun, so that one that failed is not repeated
        self._fingerprinted: tuple[str, Settings] | None = None
        self._last_fingerprint = ""
        self._roads: Any = None  # a RoadWatch, while a study is open
        self._job: Job | None = None
        self._running: _Request | None = None
        self._next: _Request | None = None
        # One edit of many features is a burst of signals, which ends before any timer fires.
        self._settle = QTimer(self, singleShot=True, interval=0, timeout=self._settled)
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS, timeout=session.state_changed.emit)
        self._inputs = QFileSystemWatcher(self, fileChanged=self._input_changed)

    @property
    def inventory(self) -> Inventory | None:
        return None if self._results is None else self._results.inventory

    @property
    def features(self) -> InventoryFeatures | None:
        """The inventory's layers, ready for the map."""
        return None if self._results is None else self._results.features

    @property
    def warned_roads(self) -> WarnedRoads:
        return WarnedRoads() if self._results is None else self._results.warned_roads

    @property
    def notes(self) -> list[str]:
        """The warnings of writing the inventory."""
        return [] if self._results is None else self._results.notes

    @property
    def is_current(self) -> bool:
        if self._results is None or not self._now:
            return False
        return self._now == self._results.made_from and not self._results.inputs.reason

    @property
    def standing(self) -> Standing:
        """Why the inventory is out of date, if it is, and which of its inputs are missing."""
        study = self.session.study
        if study is None or self._results is None:
            return Standing()
        return _standing(self._results.inventory, study, self._now == self._results.made_from)

    @property
    def missing_inputs(self) -> str:
        """A sentence on the input files that are gone; "" if none is."""
        return "" if self._results is None else self._results.inputs.notice

    def is_made_from_now(self, fingerprint: str) -> bool:
        """Whether a draft is of the roads and settings as they stand, and its calculation is still under way."""
        return fingerprint == self._now and self._running is not None

    @property
    def is_updating(self) -> bool:
        return self._running is not None or (self.live and self._settle.isActive())

    @property
    def is_following(self) -> bool:
        """Whether a live update is due or under way, and is not taking long."""
        return self.live and self.is_updating and (self._running is None or self._patience.isActive())

    @property
    def is_writing(self) -> bool:
        return self._running is not None and self._running.write

    @property
    def is_written(self) -> bool:
        study = self.session.study
        if study is None or self._results is None or not self.is_current:
            return False
        if study.written != self._results.written_record():
            return False
        try:  # another program may have written there since
            batch_size = read_record(study.folder / "settings.json")["calpuff"]["batch_size"]
            run_id = read_record(study.folder / "summary.json")["run_id"]
        except (RoadDustError, KeyError, TypeError):
            return False
        return run_id == self._results.inventory.run_id and batch_size == study.settings.calpuff.batch_size

    def set_live(self, live: bool) -> None:
        self.live = live
        QgsSettings().setValue(_LIVE, live)
        self.try_again()

    def try_again(self) -> None:
        """Start any live update that failed, or was held back."""
        self._tried = ""
        self.review()

    def snapshot(self) -> Snapshot:
        """The roads as they stand, read once after each run of edits."""
        return self._roads.snapshot()

    def attach(self) -> None:
        """Watch the roads, and bring back the results that the study last wrote."""
        study = self.session.study
        self._roads = RoadWatch(self.session.roads, self._edited)
        if study is None or not study.written or not study.folder.is_dir():
            self._show(None)
        else:
            self._start(tr("Opening the results"), lambda _: open_results(study.folder), self._opened, _Request())

    def detach(self) -> None:
        self._roads.stop()
        self._settle.stop()
        self._roads = None
        self._job = None
        self._running = None
        self._next = None
        self._tried = ""
        self._show(None)

    def review(self) -> None:
        """Compare the results with the roads and settings, and start a live update if one is due."""
        self._now = self._fingerprint() if self.session.study else ""
        if self.is_current:
            self._tried = ""
        elif self.live and self._results is not None and self._now != self._tried:
            self.request(write=False)
        self.session.state_changed.emit()

    def check_inputs(self) -> None:
        """As `review`, after looking at the input files too."""
        study = self.session.study
        if study is not None and self._results is not None:
            before = self._results.inputs
            self._results.inputs = _standing(self._results.inventory, study)
            if self._results.inputs != before:
                self._tried = ""
        self.review()

    def request(self, write: bool, then: Callable[[], Any] | None = None) -> None:
        """Calculate now, or as soon as the calculation under way has ended."""
        if self.session.study is None:
            return
        if self._next is None:
            self._next = _Request()
        self._next.write |= write
        if then is not None:
            self._next.then.append(then)
        if self._job is None:
            self._calculate_next()
        elif self._job.quiet:
            self._job.cancel()

    def find_warned_roads(self) -> None:
        """Saved results do not say which roads each warning is about, so that is worked out again when wanted."""
        results = self._results
        if results is None or results.warned_roads.is_known or not self.is_current:
            return
        roads = self.snapshot()
        settings = self.session.settings
        results.warned_roads = WarnedRoads(roads=roads)

        def work(journal: Journal) -> WarnedRoads:
            return WarnedRoads(pipeline.calculate(roads.frame(), settings, journal).summary["warnings"], roads)

        def done(warned_roads: WarnedRoads) -> None:
            results.warned_roads = warned_roads
            self.warned_roads_found.emit()

        self.session.tasks.start(tr("Calculating"), work, done, lambda _: None, quiet=True)

    def _calculate_next(self) -> None:
        request = self._next
        study = self.session.study
        if request is None or study is None:
            return
        self._next = None
        restore = None
        if request.write:
            self._roads.forget()  # files rest on a whole reading, which also sees what another program saved
            restore = layers.release(study.folder)
            self.session.unsaved.keep()
        roads = self.snapshot()
        is_filtered = bool(self.session.roads.subsetString())
        fingerprint = self._fingerprint()
        self._now = fingerprint
        self._tried = fingerprint

        def draw_draft(draft: pipeline.Draft) -> None:
            self.draft_drawn.clear()
            self.drafted.emit(draft, fingerprint)
            self.draft_drawn.wait(_MAX_DRAWING_S)  # Python runs one thread at a time

        def work(journal: Journal) -> Results:
            on_draft = None if request.write else draw_draft
            return calculate_results(study, roads, is_filtered, fingerprint, on_draft, journal)

        def done(results: Results) -> None:
            self._calculated(results, request)

        self._start(tr("Calculating"), work, done, request, restore, quiet=not request.write)

    def _opened(self, results: Results) -> None:
        study: Any = self.session.study
        if results.inventory.run_id == study.written.get("run_id"):  # or another program has written there since
            results.made_from = study_file.written_fingerprint(study, self._roads.fingerprint())
            # Not saved: only opening a study must leave it readable by the release that wrote it.
            self.session.study = replace(study, written=results.written_record())
        if self.session.unsaved.waiting is not None:  # no live update, until the user has said which roads count
            self._tried = self._fingerprint()
        self._show(results)

    def _calculated(self, results: Results, request: _Request) -> None:
        session = self.session
        if request.write:
            session.update_study(written=results.written_record())
        self._show(results)
        if request.write:
            session.folder_changed.emit()
            if results.notes:
                session.notify("\n\n".join(results.notes), "warning")
        for then in request.then:
            # An edit may have come in meanwhile, and what follows must not run on the older roads.
            if self.is_current:
                then()
            else:
                self.request(True, then)

    def _start(
        self,
        title: str,
        work: Callable[[Journal], Results],
        done: Callable[[Results], None],
        request: _Request,
        restore: Callable[[], None] | None = None,
        quiet: bool = False,
    ) -> None:
        def finish(handle: Callable[[Any], None], value: Any) -> None:
            try:
                handle(value)
            finally:
                self._job = None
                self._running = None
                self._calculate_next()
                self.session.state_changed.emit()

        def failed(error: BaseException) -> None:
            if isinstance(error, Cancelled) and quiet:  # it gave way to a newer edit
                self._tried = ""
                return
            if isinstance(error, Cancelled):
                self._next = None
            self.session.fail(error)

        self._running = request
        self._patience.start()
        self._job = self.session.tasks.start(
            title, work, lambda results: finish(done, results), lambda error: finish(failed, error), restore, quiet
        )
        self.session.state_changed.emit()

    def _show(self, results: Results | None) -> None:
        self._results = results
        self._now = "" if results is None else self._fingerprint()
        study = self.session.study
        if results is not None and study is not None:  # a file, or the setting that names it, may have changed since
            results.inputs = _standing(results.inventory, study)
        if self._inputs.files():
            self._inputs.removePaths(self._inputs.files())
        if results is not None:
            for entry in results.inventory.summary["inputs"]:
                if entry["role"] != "roads":
                    self._watch(entry["path"])
        self.session.inventory_changed.emit()
        self.review()

    def _fingerprint(self) -> str:
        """It is asked for several times in one update, and so is kept."""
        roads_and_settings = (self._roads.fingerprint(), self.session.settings)
        if roads_and_settings != self._fingerprinted:
            self._fingerprinted = roads_and_settings
            self._last_fingerprint = study_file.fingerprint(*roads_and_settings)
        return self._last_fingerprint

    def _edited(self) -> None:
        was_known = self._now != ""
        self._now = ""
        self._settle.start()
        if was_known:
            self.session.state_changed.emit()

    def _watch(self, path: str) -> None:
        if Path(path).exists():
            self._inputs.addPath(path)

    def _input_changed(self, path: str) -> None:
        self._watch(path)  # a program that saves by replacing the file ends the watch
        self._tried = ""
        self.check_inputs()

    def _settled(self) -> None:
        if self.session.study is not None:
            self.review()
            self.session.roads_changed.emit()


def _standing(inventory: Inventory, study: Study, has_same_roads_and_settings: bool = True) -> Standing:
    return check_inventory(Present.of_study(study.folder, inventory, study.settings, has_same_roads_and_settings))
