"""Keeps a session's inventory, knows whether it is stale, and recalculates it: one calculation at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer

from ...core.columns import COLUMNS
from ...core.errors import Cancelled, InputError, RoadDustError
from ...core.files.formats import read_record
from ...core.journal import Journal
from ...core.settings.load_settings import path_from, settings_to_dict
from ...core.site.site_weather import site_weather, site_weather_settings
from ...core.store.output_folder import load_inventory, write_inventory
from ...core.study import pipeline
from ...core.study.inventory import Inventory
from ...core.study.provenance import INVENTORY_SECTIONS, changed_inputs, digest
from ..layers import project_layers as layers
from ..layers.frames import Features, Snapshot
from ..layers.road_watch import RoadWatch
from ..qt import tr
from .tasks import Job

if TYPE_CHECKING:
    from .session import Session

_LIVE = "roaddust/live_update"
_SETTLE_MS = 30  # one edit of many features is a burst of signals
_PATIENCE_MS = 1500  # the map does not flicker to "out of date" for an update that ends sooner


@dataclass
class _Request:
    write: bool = False
    then: list[Callable[[], Any]] = field(default_factory=list)


class Calculation(QObject):
    def __init__(self, session: "Session") -> None:
        super().__init__(session)
        self.session = session
        self.inventory: Inventory | None = None
        self.features: dict[str, Features] = {}  # the inventory's layers, ready for the map
        self.notes: list[str] = []  # the warnings of the last writing
        self.live: bool = QgsSettings().value(_LIVE, True, type=bool)
        self._made_from = self._now = self._tried = ""  # fingerprints of roads and settings
        self._inputs_changed = False
        self._roads: Any = None  # a RoadWatch, while a study is open
        self._running: tuple[Job, _Request] | None = None
        self._next: _Request | None = None
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS, timeout=self._settled)
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS, timeout=session.state_changed.emit)
        self._inputs = QFileSystemWatcher(self, fileChanged=self._input_changed)

    @property
    def is_current(self) -> bool:
        return self.inventory is not None and self._now == self._made_from != "" and not self._inputs_changed

    @property
    def is_updating(self) -> bool:
        return self._running is not None or (self.live and self._settle.isActive())

    @property
    def is_following(self) -> bool:
        """Whether a live update is due or under way, and is not taking long."""
        return self.live and self.is_updating and (self._running is None or self._patience.isActive())

    @property
    def is_writing(self) -> bool:
        return self._running is not None and self._running[1].write

    @property
    def is_written(self) -> bool:
        study = self.session.study
        if not (study and self.inventory and self.is_current and study.written == self._record(self.inventory)):
            return False
        try:  # another program may have written there since
            saved = read_record(study.folder / "settings.json")["calpuff"]["batch_size"]
            run_id = read_record(study.folder / "summary.json")["run_id"]
        except (RoadDustError, KeyError, TypeError):
            return False
        return (run_id, saved) == (self.inventory.run_id, study.settings.calpuff.batch_size)

    def set_live(self, live: bool) -> None:
        self.live, self._tried = live, ""
        QgsSettings().setValue(_LIVE, live)
        self.review()

    def snapshot(self) -> Snapshot:
        """The roads as they stand, read once after each run of edits."""
        return self._roads.snapshot()

    def attach(self) -> None:
        """Watch the roads, and bring back the results that the study last wrote."""
        session, study = self.session, self.session.study
        self._roads = RoadWatch(session.roads, self._edited)
        if study is None or not study.written or not study.folder.is_dir():
            self._show(None, {}, "")
            return

        def work(journal: Journal) -> tuple[Inventory, dict[str, Features], bool]:
            inventory = load_inventory(study.folder)
            return inventory, _for_the_map(inventory), bool(changed_inputs(inventory))

        def done(loaded: tuple[Inventory, dict[str, Features], bool]) -> None:
            inventory, features, inputs_changed = loaded
            ours = inventory.run_id == study.written.get("run_id")
            self._show(inventory, features, study.written.get("fingerprint", "") if ours else "", inputs_changed)

        self._start(tr("Opening the results"), work, done, _Request())

    def detach(self) -> None:
        self._roads.stop()
        self._settle.stop()
        self._running = self._next = self._roads = None
        self._tried = ""
        self._show(None, {}, "")

    def review(self) -> None:
        """Compare the results with the roads and settings, and start a live update if one is due."""
        self._now = self._fingerprint() if self.session.study else ""
        if self.live and self.inventory is not None and not self.is_current and self._now != self._tried:
            self.request(write=False)
        self.session.state_changed.emit()

    def request(self, write: bool, then: Callable[[], Any] | None = None) -> None:
        if self.session.study is None:
            return
        request = self._next = self._next or _Request()
        request.write |= write
        request.then += [then] if then else []
        if self._running is None:
            self._calculate()
        elif self._running[0].quiet:
            self._running[0].cancel()

    def _calculate(self) -> None:
        session, request, study = self.session, self._next, self.session.study
        if request is None or study is None:
            return
        if request.write:  # files rest on a whole reading, which also sees what another program saved
            self._roads.forget()
        self._next, roads, is_filtered = None, self.snapshot(), bool(session.roads.subsetString())
        fingerprint = self._now = self._tried = self._fingerprint()
        restore = layers.release(study.folder) if request.write else None
        notes: list[str] = []

        def work(journal: Journal) -> tuple[Inventory, dict[str, Features]]:
            if not (roads.ids or roads.unread):
                raise InputError(
                    study.path.name, tr("it has no roads yet"), tr("draw or import some on the Roads page")
                )
            inventory = pipeline.calculate(roads.frame(), study.settings, journal.part(0, 0.6))
            if is_filtered:
                inventory.summary["warnings"].insert(0, tr("The road layer is filtered: only its shown roads count."))
                inventory.summary["road_warnings"] += 1
            journal.step(tr("Drawing the results"), 0.6)
            features = _for_the_map(inventory)
            if request.write:
                write_inventory(inventory, study.folder, writing := journal.part(0.7, 1))
                notes.extend(writing.warnings)
            return inventory, features

        def done(result: tuple[Inventory, dict[str, Features]]) -> None:
            if request.write:
                session.update_study(written={"run_id": result[0].run_id, "fingerprint": fingerprint})
            self._show(*result, fingerprint)
            if request.write:
                self.notes = notes
                session.folder_changed.emit()
                if notes:
                    session.notify("\n\n".join(notes), "warning")
            for then in request.then:
                # An edit may have come in meanwhile, and what follows must not run on the older roads.
                if self.is_current:
                    then()
                else:
                    self.request(True, then)

        self._start(tr("Calculating"), work, done, request, restore, quiet=not request.write)

    def _start(
        self,
        title: str,
        work: Callable[[Journal], Any],
        done: Callable[[Any], None],
        request: _Request,
        restore: Callable[[], None] | None = None,
        quiet: bool = False,
    ) -> None:
        def finish(handle: Callable[[Any], None], value: Any) -> None:
            try:
                handle(value)
            finally:
                self._running = None
                self._calculate()
                self.session.state_changed.emit()

        def failed(error: BaseException) -> None:
            if isinstance(error, Cancelled) and quiet:
                self._tried = ""
                return
            if isinstance(error, Cancelled):
                self._next = None
            self.session.fail(error)

        job = self.session.tasks.start(
            title, work, lambda result: finish(done, result), lambda error: finish(failed, error), restore, quiet
        )
        self._running = job, request
        self._patience.start()
        self.session.state_changed.emit()

    def _show(
        self, inventory: Inventory | None, features: dict[str, Features], made_from: str, inputs_changed: bool = False
    ) -> None:
        self.inventory, self.features = inventory, features
        self._made_from, self._inputs_changed = made_from, inputs_changed
        self._now = self._fingerprint() if inventory is not None else ""
        if self._inputs.files():
            self._inputs.removePaths(self._inputs.files())
        if inventory is not None and (paths := [entry["path"] for entry in inventory.summary["inputs"]]):
            self._inputs.addPaths([path for path in paths if Path(path).exists()])
        self.session.inventory_changed.emit()
        self.review()

    def _record(self, inventory: Inventory) -> dict[str, str]:
        return {"run_id": inventory.run_id, "fingerprint": self._made_from}

    def _fingerprint(self) -> str:
        beside = self.session.study.path.parent if self.session.study else None
        settings = settings_to_dict(self.session.settings, beside)
        weather = [
            path_from(beside, site_weather(self.session.settings) or ""),
            site_weather_settings(self.session.settings),
        ]
        return digest(self._roads.fingerprint(), [settings[section] for section in INVENTORY_SECTIONS], weather)

    def _edited(self, *_: Any) -> None:
        was_known = self._now != ""
        self._now = ""
        self._settle.start()
        if was_known:
            self.session.state_changed.emit()

    def _input_changed(self, path: str) -> None:
        if Path(path).exists():  # a program that saves by replacing the file ends the watch
            self._inputs.addPath(path)
        if self.inventory is not None:
            self._inputs_changed, self._tried = bool(changed_inputs(self.inventory)), ""
            self._edited()

    def _settled(self) -> None:
        if self.session.study is not None:
            self.review()
            self.session.roads_changed.emit()


def _for_the_map(inventory: Inventory) -> dict[str, Features]:
    frames = {"segments": inventory.segments, "sources": inventory.sources, "grid": inventory.cells}
    frames = {name: frame[[*(each for each in COLUMNS if each in frame), "geometry"]] for name, frame in frames.items()}
    frames |= {name: inventory.layers[name] for name in ("samples", "site") if name in inventory.layers}
    return {name: Features.of(frame) for name, frame in frames.items() if len(frame)}
