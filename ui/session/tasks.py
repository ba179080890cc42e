"""Work in the background, with progress and cancel. A worker must never touch the project, a layer or a widget."""

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import Cancelled, RoadDustError
from ...core.journal import Journal
from ..qt import SILENT_TASK, tr

Result = TypeVar("Result")


def in_fresh_thread(work: Callable[[], Result]) -> Result:
    """pyproj 3.7 crashes QGIS the second time that one of Qt's pooled threads uses it, so work gets its own."""
    with ThreadPoolExecutor(1, "roaddust") as thread:
        return thread.submit(work).result()


def explain(error: BaseException) -> str:
    """The message for a user. A bug's traceback goes to QGIS's log."""
    if isinstance(error, RoadDustError):
        return str(error)
    if isinstance(error, MemoryError):
        return tr("There is not enough memory. Use a smaller domain or fewer roads.")
    QgsMessageLog.logMessage("".join(traceback.format_exception(error)), "RoadDust", Qgis.MessageLevel.Critical)
    return tr("RoadDust met a fault of its own ({}). Please report it with the details in Log Messages.").format(
        f"{type(error).__name__}: {error}"
    )


class Job:
    """Something under way. `warnings` fills as it goes.

    A `quiet` job shows no progress. A `protected` one may have cost hours, and is never stopped without a question.
    """

    def __init__(self, title: str, cancel: Callable[[], None], quiet: bool = False, protected: bool = False) -> None:
        self.title = title
        self.quiet = quiet
        self.protected = protected
        self.doing = title
        self.fraction = 0.0
        self.warnings: list[str] = []
        self.is_cancelled = False
        self.is_abandoned = False  # its study has closed, so nothing waits for its result
        self._cancel = cancel

    def cancel(self) -> None:
        self.is_cancelled = True
        self._cancel()


class _Task(QgsTask):
    stepped = pyqtSignal()
    ended = pyqtSignal()

    def __init__(self, title: str, work: Callable[[Journal], Any], quiet: bool, protected: bool) -> None:
        flags = QgsTask.Flag.CanCancel
        if not protected:  # the desktop announces the end of a protected job, for its user will have walked away
            flags |= SILENT_TASK
        if quiet:  # QGIS asks before it closes while any other task runs
            flags |= QgsTask.Flag.CancelWithoutPrompt
        super().__init__(title, flags)
        self.work = work
        self.on_end: Callable[[], Any] | None = None
        self.job = Job(title, lambda: None, quiet, protected)
        self.result: Any = None
        self.error: BaseException | None = Cancelled()  # as it stays if the task never starts
        self.idle = threading.Event()
        self.idle.set()

    def cancel(self) -> None:
        """By QGIS's own list of tasks, or because QGIS is closing."""
        self.job.cancel()
        super().cancel()

    def run(self) -> bool:
        self.idle.clear()
        journal = Journal(self._step, self.job.warnings.append, lambda: self.job.is_cancelled)
        try:
            journal.step(self.job.title, 0)
            self.result = in_fresh_thread(lambda: self.work(journal))
            self.error = None
        except Exception as error:
            self.error = error
        finally:
            self.idle.set()
        return self.error is None  # or QGIS would announce "Task complete"

    def finished(self, _: bool) -> None:
        self.ended.emit()

    def _step(self, doing: str, fraction: float) -> None:
        if doing == self.job.doing and round(fraction, 2) == round(self.job.fraction, 2):
            return
        self.job.doing = doing
        self.job.fraction = fraction
        if not self.job.quiet:
            self.setProgress(100 * fraction)
            self.stepped.emit()


class Tasks(QObject):
    """Starts jobs, keeps them alive, and calls back on the main thread."""

    changed = pyqtSignal()  # a job began, moved on or ended
    failed = pyqtSignal(object)  # the error of a job that has no `on_error`
    finished_alone = pyqtSignal(object)  # a protected job that ran on after its study closed

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs: list[Job] = []
        self.is_calling_back = False  # what starts now is the next step of an action, and not a new one
        self._tasks: dict[Job, _Task] = {}

    @property
    def shown(self) -> Job | None:
        """The job whose progress the dock shows: the latest."""
        return next((job for job in reversed(self.jobs) if not job.quiet), None)

    @property
    def protected(self) -> list[Job]:
        return [job for job in self.jobs if job.protected and not job.is_cancelled]

    def start(
        self,
        title: str,
        work: Callable[[Journal], Result],
        on_done: Callable[[Result], Any],
        on_error: Callable[[BaseException], Any] | None = None,
        on_end: Callable[[], Any] | None = None,
        quiet: bool = False,
        protected: bool = False,
    ) -> Job:
        """Run `work(journal)` in a worker. `on_end` comes first, however it ends."""
        task = _Task(title, work, quiet, protected)
        task.on_end = on_end

        def ended() -> None:
            del self._tasks[task.job]
            self.is_calling_back = True
            try:
                if on_end:
                    on_end()
                self._hand_over(task, on_done, on_error or self.failed.emit)
            except Exception as error:
                self.failed.emit(error)
            finally:
                self.is_calling_back = False
                task.result = None
                self.remove(task.job)

        task.stepped.connect(self.changed)
        task.ended.connect(ended)
        self._tasks[task.job] = task
        self.add(task.job)
        QgsApplication.taskManager().addTask(task)
        return task.job

    def add(self, job: Job) -> None:
        """Show a job that runs by other means, such as a download."""
        self.jobs.append(job)
        self.changed.emit()

    def remove(self, job: Job) -> None:
        if job in self.jobs:
            self.jobs.remove(job)
            self.changed.emit()

    def abandon_all(self) -> None:
        """Drop every job's result, because its study has closed, and cancel all but the protected ones."""
        for job in list(self.jobs):
            job.is_abandoned = True
            if not job.protected:
                job.cancel()

    def unload(self, wait_s: float) -> None:
        """Wait for the cancelled jobs, and leave any other to QGIS. None may call back into a dock that is gone."""
        for job, task in list(self._tasks.items()):
            task.stepped.disconnect()
            task.ended.disconnect()
            if job.is_cancelled:
                task.idle.wait(wait_s)
            if task.on_end:
                task.on_end()

    def _hand_over(self, task: _Task, on_done: Callable[[Any], Any], on_error: Callable[[BaseException], Any]) -> None:
        job = task.job
        if not job.is_abandoned:
            if task.error is None:
                on_done(task.result)
            else:
                on_error(task.error)
        elif job.protected and task.error is None:
            self.finished_alone.emit(job)
        elif job.protected and not job.is_cancelled:
            self.failed.emit(task.error)
