"""The open study and its results: the one object that the dock's pages share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QMessageBox

from ...core.commands import COMMANDS
from ...core.commands.declarations.command import look_up
from ...core.errors import Cancelled, RoadDustError
from ...core.outcome import Outcome
from ...core.settings import Settings
from ...core.settings.load_settings import settings_to_dict
from ...core.study.inventory import Inventory
from ...core.study.provenance import INVENTORY_SECTIONS
from ...core.study.study_file import Study, open_study, save_study, with_changes
from ..layers import project_layers as layers
from ..layers import road_layer
from ..qt import tr
from .calculation import Calculation
from .tasks import Job, Tasks, explain


class Session(QObject):
    """All of it is used on the main thread only."""

    study_changed = pyqtSignal()  # one was opened or closed
    first_view = pyqtSignal()  # the map should show the whole study: the user opened it, or gave it its first roads
    settings_changed = pyqtSignal()
    roads_changed = pyqtSignal()  # soon after a run of edits
    inventory_changed = pyqtSignal()  # `inventory` is another object
    state_changed = pyqtSignal()  # `is_current` or `is_written` may have changed
    folder_changed = pyqtSignal()  # files in the results folder were written
    selection_changed = pyqtSignal()
    message = pyqtSignal(str, str)  # "info", "success", "warning" or "error", and plain text

    def __init__(self, iface: Any, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.study: Study | None = None
        self.roads: Any = None  # the study's QgsVectorLayer
        self._roads_id = ""
        self.selection: frozenset[str] = frozenset()  # of seg_id
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.fail)
        self.calculation = Calculation(self)
        self.inventory_changed.connect(lambda: self.select(self.selection))
        QgsProject.instance().readProject.connect(self.resume)
        QgsProject.instance().layersRemoved.connect(self._layers_removed)

    @property
    def settings(self) -> Settings:
        return self.study.settings if self.study else Settings()

    @property
    def folder(self) -> Path | None:
        return self.study.folder if self.study else None

    @property
    def inventory(self) -> Inventory | None:
        """The latest results, which may be stale: see `is_current`."""
        return self.calculation.inventory

    @property
    def is_current(self) -> bool:
        """Whether there is an inventory, and it is that of the roads and settings as they now stand."""
        return self.calculation.is_current

    @property
    def is_stale(self) -> bool:
        """Whether there are results that no longer match, and no live update is about to replace them."""
        return self.inventory is not None and not self.is_current and not self.calculation.is_following

    @property
    def is_written(self) -> bool:
        """Whether the results folder holds the current inventory. A live update does not write it."""
        return self.calculation.is_written

    def notify(self, text: str, level: str = "info") -> None:
        self.message.emit(level, text)

    def fail(self, error: BaseException) -> None:
        self.notify(explain(error), "info" if isinstance(error, Cancelled) else "error")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A fault in the user's input becomes a message in the dock."""
        try:
            yield
        except RoadDustError as error:
            self.fail(error)

    def open(self, path: Path) -> bool:
        """Open a study in place of this one, which stays if that fails."""
        try:
            study = open_study(path)
            if not self.close():
                return False
            self._attach(study, road_layer.load(study))
            self.first_view.emit()
        except RoadDustError as error:
            self.fail(error)
            return False
        return True

    def resume(self) -> None:
        """Take up the study that the project holds, if any."""
        roads = layers.find_layer("roads")
        if roads is None or roads is self.roads:
            return
        self._detach()
        try:
            self._attach(open_study(layers.file_of(roads) or roads.source()), roads)
        except RoadDustError as error:
            layers.remove_group("results")
            self.fail(error)

    def close(self) -> bool:
        """Take the study out of the project. False if the user would rather go on with its unsaved edits."""
        if self.roads is not None and self.roads.isModified():
            buttons = QMessageBox.StandardButton
            question = tr("Save your edits to the roads of this study?")
            choice = QMessageBox.question(
                self.iface.mainWindow(), "RoadDust", question, buttons.Save | buttons.Discard | buttons.Cancel
            )
            if choice == buttons.Cancel or (choice == buttons.Save and not self.save_roads()):
                return False
        if self.roads is not None:
            self.roads.rollBack()
        self._detach()
        layers.remove_group("study")
        layers.remove_layer("roads")
        return True

    def unload(self) -> None:
        """The layers stay in the project, but results that nothing watches any more must not pass for current."""
        QgsProject.instance().readProject.disconnect(self.resume)
        QgsProject.instance().layersRemoved.disconnect(self._layers_removed)
        self.tasks.abandon_all(wait_s=10)
        self._detach()

    def save_roads(self) -> bool:
        """Commit the edits, and stay in edit mode."""
        if self.roads.isEditable() and not self.roads.commitChanges(False):
            self.notify(tr("The roads could not be saved: {}").format(" ".join(self.roads.commitErrors())), "error")
            return False
        return True

    def set(self, changes: Mapping[str, Any]) -> bool:
        """Change settings by dotted key, and save them in the study. A bad value is explained and changes nothing."""
        try:
            settings = with_changes(self.settings, changes)
        except RoadDustError as error:
            self.fail(error)
            return False
        return self.update_study(settings=settings)

    def update_study(self, **fields: Any) -> bool:
        if self.study is None:
            return False
        before, after = self.study, replace(self.study, **fields)
        try:
            if after != before:
                save_study(after)
        except RoadDustError as error:
            self.fail(error)
            return False
        self.study = after
        if after != before and self.canvas.isDrawing():  # QGIS draws without a lock, and may have met the write
            self.roads.triggerRepaint()
        if after.settings != before.settings:
            self.calculation.review()
            self.settings_changed.emit()
        if after.folder != before.folder:
            self.state_changed.emit()
            self.folder_changed.emit()
        return True

    def select(self, seg_ids: Iterable[str]) -> None:
        """Select segments of the inventory, on the map and in every table."""
        known = () if self.inventory is None else self.inventory.segments["seg_id"].tolist()
        if (selection := frozenset(seg_ids).intersection(known)) != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def calculate(self, then: Callable[[], Any] | None = None) -> None:
        """Calculate in the background and write the results folder. `then` is called only if that succeeds."""
        self.calculation.request(write=True, then=then)

    def when_written(self, then: Callable[[], Any]) -> None:
        """Call `then` once the results folder holds the current inventory, calculating first if it does not."""
        self.calculation.review()
        if self.is_written:
            then()
        else:
            self.calculate(then)

    def recheck_folder(self, *_: Any) -> None:
        """Something other than the dock may have written in the results folder."""
        self.folder_changed.emit()
        self.state_changed.emit()

    def later_settings(self) -> dict[str, Any]:
        """The sections that a command on the results folder may be given, as its `overrides`."""
        plain = settings_to_dict(self.settings)
        return {name: values for name, values in plain.items() if name not in ("format", *INVENTORY_SECTIONS)}

    def run_command(
        self,
        name: str,
        /,
        on_done: Callable[[Outcome], Any] | None = None,
        on_end: Callable[[], Any] | None = None,
        replaces: str | None = ".",
        **arguments: Any,
    ) -> None:
        """Run a declared command in the background, on an up-to-date results folder and with the study's settings.

        Loaded files below `replaces`, in that folder, are let go of meanwhile. Its warnings are shown afterwards.
        """
        command = next(command for command in COMMANDS if command.name == name)
        function, takes = look_up(command.function), {parameter.name for parameter in command.parameters}

        def start() -> None:
            given = {"folder": self.folder, "overrides": self.later_settings()}
            given = {key: value for key, value in given.items() if key in takes} | arguments
            restore = layers.release(self.folder / replaces) if replaces and self.folder else lambda: None

            def ended() -> None:
                restore()
                self.recheck_folder()
                if on_end:
                    on_end()

            def done(outcome: Outcome) -> None:
                if job.warnings:
                    self.notify("\n\n".join(job.warnings), "warning")
                if on_done:
                    on_done(outcome)

            job: Job = self.tasks.start(
                tr(command.title), lambda journal: function(**given, journal=journal), done, on_end=ended
            )

        if "folder" in takes:
            self.when_written(start)
        else:
            start()

    def _attach(self, study: Study, roads: QgsVectorLayer) -> None:
        self.study, self.roads = study, roads
        self._roads_id = roads.id()
        self.calculation.attach()
        self.study_changed.emit()
        self.settings_changed.emit()
        self.folder_changed.emit()

    def _layers_removed(self, ids: list[str]) -> None:
        # Not sooner: removing the study's other layers while QGIS works through its own list would crash it.
        if self._roads_id in ids:
            self._detach()

    def _detach(self) -> None:
        if self.study is None:
            return
        self.study = self.roads = None
        self.tasks.abandon_all()
        self.calculation.detach()
        self.study_changed.emit()
        self.settings_changed.emit()
        self.folder_changed.emit()
