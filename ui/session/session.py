"""The open study and its results: the one object that the dock's pages share."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import Cancelled, RoadDustError
from ...core.settings import Settings
from ...core.study.inventory import Inventory
from ...core.study.study_file import Study, open_study, save_study, with_changes
from ..layers import project_layers as layers
from ..layers import road_layer
from ..qt import tr
from . import questions
from .calculation import Calculation
from .study_commands import StudyCommands
from .tasks import Tasks, explain
from .typed_values import Refusal, TypedValues
from .unsaved_roads import UnsavedRoads

Actions = Mapping[str, Callable[[], Any]]  # buttons: their labels, and what each does

_UNLOAD_WAIT_S = 10


class Session(QObject):
    """All of it is used on the main thread only."""

    study_changed = pyqtSignal()  # one was opened or closed
    closing = pyqtSignal()  # a setting that is being typed can still be saved, though the layers may be gone
    first_view = pyqtSignal()  # the map should show the whole study: the user opened it, or gave it its first roads
    settings_changed = pyqtSignal()
    roads_changed = pyqtSignal()  # soon after a run of edits
    inventory_changed = pyqtSignal()  # `inventory` is another object
    state_changed = pyqtSignal()  # `is_current` or `is_written` may have changed
    folder_changed = pyqtSignal()  # files in the results folder were written
    selection_changed = pyqtSignal()
    message = pyqtSignal(str, str)  # "info", "success", "warning" or "error", and plain text
    offered = pyqtSignal(object)  # the `Actions` that go with the latest message
    field_wanted = pyqtSignal(object)  # a widget that the user should be taken to

    def __init__(self, iface: Any, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.iface = iface
        self.canvas = iface.mapCanvas()
        self.study: Study | None = None
        self.roads: Any = None  # the study's QgsVectorLayer
        self._roads_id = ""
        self.selection: frozenset[str] = frozenset()  # of seg_id
        self._before_preset: Settings | None = None
        self.tasks = Tasks(self)
        self.typed = TypedValues(self)
        self.calculation = Calculation(self)
        self.unsaved = UnsavedRoads(self)
        self.commands = StudyCommands(self)
        self.tasks.failed.connect(self.fail)
        self.typed.changed.connect(self.state_changed)
        self.inventory_changed.connect(lambda: self.select(self.selection))
        QgsProject.instance().layersRemoved.connect(self._layers_removed)
        QgsProject.instance().projectSaved.connect(self._project_saved)

    @property
    def settings(self) -> Settings:
        return self.study.settings if self.study else Settings()

    @property
    def folder(self) -> Path | None:
        return self.study.folder if self.study else None

    @property
    def inventory(self) -> Inventory | None:
        """The latest results, which may be out of date: see `is_current`."""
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
        """Whether the results folder holds the current inventory, and no refused value stands in a field.

        A live update does not write the folder.
        """
        return not self.typed.refused and self.calculation.is_written

    # Messages

    def notify(self, text: str, level: str = "info", actions: Actions | None = None) -> None:
        self.message.emit(level, text)
        if actions:
            self.offered.emit(actions)

    def fail(self, error: BaseException) -> None:
        self.notify(explain(error), "info" if isinstance(error, Cancelled) else "error")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A fault in the user's input becomes a message in the dock."""
        try:
            yield
        except RoadDustError as error:
            self.fail(error)

    # Opening and closing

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
        self._lose_study()
        try:
            self._attach(open_study(layers.file_of(roads) or roads.source()), roads)
        except RoadDustError as error:
            layers.remove_group("results")
            self.fail(error)

    def close(self) -> bool:
        """Take the study out of the project. False if the user would rather go on with it."""
        self.typed.end_typing()
        to_stop = self.commands.ask_before_closing()
        if to_stop is None or not self._settle_edits():
            return False
        for job in to_stop:
            job.cancel()
        self._detach()
        layers.remove_group("study")
        layers.remove_layer("roads")
        return True

    def unload(self) -> None:
        """The layers stay in the project, but results that nothing watches any more must not pass for current."""
        QgsProject.instance().layersRemoved.disconnect(self._layers_removed)
        QgsProject.instance().projectSaved.disconnect(self._project_saved)
        self.commands.ask_now()
        self._detach()
        self.tasks.unload(_UNLOAD_WAIT_S)

    def save_roads(self) -> bool:
        """Commit the edits, and stay in edit mode."""
        if self.roads.isEditable() and not self.roads.commitChanges(False):
            self.notify(tr("The roads could not be saved: {}").format(" ".join(self.roads.commitErrors())), "error")
            return False
        return True

    def _settle_edits(self) -> bool:
        """Save or discard the road edits, as the user says. False if they are to stay as they are."""
        if self.roads is None:
            return True
        if self.roads.isModified():
            save = questions.save_edits(self.iface.mainWindow())
            if save is None or (save and not self.save_roads()):
                return False
        self.roads.rollBack()
        self.unsaved.keep()
        return True

    def _attach(self, study: Study, roads: QgsVectorLayer) -> None:
        self.study = study
        self.roads = roads
        self._roads_id = roads.id()
        self.calculation.attach()
        self._announce_study()
        self.unsaved.attach()

    def _project_saved(self) -> None:
        self.typed.ending.emit()
        self.unsaved.keep()

    def _layers_removed(self, ids: list[str]) -> None:
        # Not sooner: removing the study's other layers while QGIS works through its own list would crash it.
        if self._roads_id in ids:
            self._lose_study()

    def _lose_study(self) -> None:
        """QGIS has taken the study away, with no chance to ask first. A protected job runs on until the user says."""
        self.commands.ask_soon()
        self._detach()

    def _detach(self) -> None:
        if self.study is None:
            return
        self.roads = None
        self.closing.emit()
        self.study = None
        self._before_preset = None
        self.tasks.abandon_all()
        self.calculation.detach()
        self.typed.give_up_all()
        self._announce_study()

    def _announce_study(self) -> None:
        self.study_changed.emit()
        self.settings_changed.emit()
        self.folder_changed.emit()

    # Settings

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change settings by dotted key, and save them in the study. A bad value raises, and changes nothing."""
        self._update(settings=with_changes(self.settings, changes))

    def set(self, changes: Mapping[str, Any]) -> bool:
        """As `change`, but a fault is explained in the dock."""
        with self.explaining():
            return self.update_study(settings=with_changes(self.settings, changes))
        return False

    def update_study(self, **fields: Any) -> bool:
        """Change and save fields of the `Study`. False if that fails, which is explained, or there is no study."""
        with self.explaining():
            self._update(**fields)
            return self.study is not None
        return False

    def set_with_undo(self, changes: Mapping[str, Any] | Settings, message: str) -> bool:
        """For a preset, which replaces several settings at once. It can be undone until the next change."""
        before = self.settings
        is_set = self.update_study(settings=changes) if isinstance(changes, Settings) else self.set(changes)
        if is_set and self.settings != before:
            self._before_preset = before
            self.state_changed.emit()
            self.notify(message, "success", {tr("Undo"): self.undo_preset})
        return is_set

    @property
    def can_undo_preset(self) -> bool:
        return self._before_preset is not None

    def undo_preset(self) -> None:
        if self._before_preset is not None and self.update_study(settings=self._before_preset):
            self.notify(tr("The earlier settings are back."))

    def _update(self, **fields: Any) -> None:
        before = self.study
        if before is None:
            return
        after = replace(before, **fields)
        if after == before:
            return
        save_study(after)
        self.study = after
        if self.roads is None:  # the study is closing
            return
        if self.canvas.isDrawing():  # QGIS draws without a lock, and may have met the write
            self.roads.triggerRepaint()
        if after.settings != before.settings:
            self._before_preset = None
            self.calculation.check_inputs()
            self.settings_changed.emit()
        if after.folder != before.folder:
            self.recheck_folder()

    # Typed values

    def refuse(self, field: Hashable, refusal: Refusal) -> None:
        """A field keeps text that could not be used. No action starts until it is withdrawn from `typed`."""
        self.typed.refuse(field, refusal)
        self.notify(refusal.reason, "error")

    def ready(self) -> bool:
        """Whether an action may start. It takes what is being typed, and leads the user to any refused value."""
        if self.tasks.is_calling_back:  # the action was allowed when it began
            return True
        self.typed.end_typing()
        if not self.typed.refused:
            return True
        refusal = self.typed.refused[0]
        self.field_wanted.emit(refusal.widget)
        text = tr("Nothing was started. {}").format(refusal.reason.removeprefix("setting "))
        self.notify(text, "error", {tr("Keep the earlier value"): refusal.give_up})
        return False

    # Actions

    def select(self, seg_ids: Iterable[str]) -> None:
        """Select segments of the inventory, on the map and in every table."""
        known = () if self.inventory is None else self.inventory.segments["seg_id"].tolist()
        selection = frozenset(seg_ids).intersection(known)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def calculate(self, then: Callable[[], Any] | None = None) -> None:
        """Calculate in the background and write the results folder. `then` is called only if that succeeds."""
        if self.ready():
            self.calculation.request(write=True, then=then)

    def when_written(self, then: Callable[[], Any]) -> None:
        """Call `then` once the results folder holds the current inventory, calculating first if it does not."""
        if not self.ready():
            return
        self.calculation.check_inputs()  # a watch on a network drive may have missed a change
        if self.calculation.is_written:
            then()
        else:
            self.calculation.request(write=True, then=then)

    def recheck_folder(self, *_: Any) -> None:
        """Something other than the dock may have written in the results folder."""
        self.folder_changed.emit()
        self.state_changed.emit()
