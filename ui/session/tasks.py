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
    """Something under way. `warnings` fills as it goes."""

    def __init__(self, title: str, cancel: Callable[[], None], quiet: bool = False) -> None:
        self.title, self.cancel, self.quiet = title, cancel, quiet
        self.doing, self.fraction = title, 0.0
        self.warnings: list[str] = []


class _Task(QgsTask):
    stepped = pyqtSignal()
    ended = pyqtSignal()

    def __init__(self, title: str, work: Callable[[Journal], Any], quiet: bool) -> None:
        flags = QgsTask.Flag.CanCancel | SILENT_TASK
        super().__init__(title, flags | QgsTask.Flag.CancelWithoutPrompt if quiet else flags)
        self.work, self.stop, self.idle = work, threading.Event(), threading.Event()
        self.job = Job(title, self.stop.set, quiet)
        self.result: Any = None
        self.error: BaseException | None = Cancelled()  # as it stays if the task never starts
        self.idle.set()

    def run(self) -> bool:
        self.idle.clear()
        journal = Journal(self._step, self.job.warnings.append, lambda: self.stop.is_set() or self.isCanceled())
        try:
            journal.step(self.job.title, 0)
            self.result, self.error = in_fresh_thread(lambda: self.work(journal)), None
        except Exception as error:
            self.error = error
        finally:
            self.idle.set()
        return True  # failures are explained in the dock, not by QGIS's "task failed"

    def _step(self, doing: str, fraction: float) -> None:
        if (doing, round(fraction, 2)) != (self.job.doing, round(self.job.fraction, 2)):
            self.job.doing, self.job.fraction = doing, fraction
            self.setProgress(100 * fraction)
            self.stepped.emit()

    def finished(self, _: bool) -> None:
        self.ended.emit()


class Tasks(QObject):
    """Starts jobs, keeps them alive, and calls back on the main thread."""

    changed = pyqtSignal()  # a job began, moved on or ended
    failed = pyqtSignal(object)  # the error of a job that has no `on_error`

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs: list[Job] = []
        self._tasks: dict[Job, _Task] = {}
        self._abandoned: set[Job] = set()

    def start(
        self,
        title: str,
        work: Callable[[Journal], Result],
        on_done: Callable[[Result], Any],
        on_error: Callable[[BaseException], Any] | None = None,
        on_end: Callable[[], Any] | None = None,
        quiet: bool = False,
    ) -> Job:
        """Run `work(journal)` in a worker. `on_end` comes first, however it ends. A `quiet` job shows no progress."""
        task = _Task(title, work, quiet)

        def ended() -> None:
            wanted = task.job not in self._abandoned
            self._abandoned.discard(task.job)
            del self._tasks[task.job]
            try:
                if on_end:
                    on_end()
                if wanted and task.error is None:
                    on_done(task.result)
                elif wanted and task.error is not None:
                    (on_error or self.failed.emit)(task.error)
            except Exception as error:
                self.failed.emit(error)
            finally:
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

    def cancel_all(self) -> None:
        for job in list(self.jobs):
            job.cancel()

    def abandon_all(self, wait_s: float = 0) -> None:
        """Cancel every job and drop its result, because its study has closed."""
        self._abandoned.update(self._tasks)
        self.cancel_all()
        for task in self._tasks.values():
            task.idle.wait(wait_s)
