"""Runs the core's commands on the open study, and asks before one that has cost hours is stopped."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QObject, QTimer

from ...core.commands import COMMANDS
from ...core.commands.declarations.command import look_up
from ...core.outcome import Outcome
from ...core.settings import Settings
from ...core.settings.load_settings import settings_to_dict
from ...core.study.provenance import INVENTORY_SECTIONS
from ..layers import project_layers as layers
from ..qt import tr
from . import questions
from .tasks import Job

if TYPE_CHECKING:
    from .session import Session

_BY_NAME = {command.name: command for command in COMMANDS}


class StudyCommands(QObject):
    def __init__(self, session: "Session") -> None:
        super().__init__(session)
        self.session = session
        self._window = session.iface.mainWindow()
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self.ask_now)
        session.tasks.finished_alone.connect(self._finished_alone)

    def run(
        self,
        name: str,
        /,
        on_done: Callable[[Outcome], Any] | None = None,
        on_end: Callable[[], Any] | None = None,
        replaces: str | None = None,
        protected: bool = False,
        **arguments: Any,
    ) -> None:
        """Run a declared command in the background, on an up-to-date results folder and with the study's settings.

        Loaded files below `replaces`, in that folder, are let go of meanwhile. Its warnings are shown afterwards.
        A `protected` command is never stopped without a question.
        """
        session = self.session
        command = _BY_NAME[name]
        function = look_up(command.function)
        takes = {parameter.name for parameter in command.parameters}

        def start() -> None:
            of_the_study = {"folder": session.folder, "overrides": _later_settings(session.settings)}
            given = {key: value for key, value in of_the_study.items() if key in takes} | arguments
            restore = layers.release(session.folder / replaces) if replaces and session.folder else None

            def ended() -> None:
                if restore:
                    restore()
                session.recheck_folder()
                if on_end:
                    on_end()

            def done(outcome: Outcome) -> None:
                if job.warnings:
                    session.notify("\n\n".join(job.warnings), "warning")
                if on_done:
                    on_done(outcome)

            job = session.tasks.start(
                tr(command.title), lambda journal: function(**given, journal=journal), done,
                on_end=ended, protected=protected,
            )  # fmt: skip

        if "folder" in takes:
            session.when_written(start)
        elif session.ready():
            start()

    def is_running(self, *names: str) -> bool:
        """Whether one of these commands is under way, or the calculation that comes before any of them."""
        titles = {tr(_BY_NAME[name].title) for name in names}
        return self.session.calculation.is_writing or any(job.title in titles for job in self.session.tasks.jobs)

    def cancel_shown_job(self) -> None:
        job = self.session.tasks.shown
        if job is not None and (not job.protected or questions.stop(self._window, job.title)):
            job.cancel()

    def ask_before_closing(self) -> list[Job] | None:
        """The protected jobs that are to stop with the study. None if the user would rather keep it open."""
        jobs = self._of_this_study()
        if not jobs:
            return []
        stop = questions.stop_or_run_on(self._window, jobs[0].title, can_cancel=True)
        if stop is None:
            return None
        return jobs if stop else []

    def ask_soon(self) -> None:
        """Not at once: a dialog must not open while QGIS is in the middle of clearing its project."""
        if self._of_this_study():
            self._soon.start()

    def ask_now(self) -> None:
        """Whether to stop each protected job, once it is too late to keep its study."""
        self._soon.stop()
        for job in self.session.tasks.protected:
            if questions.stop_or_run_on(self._window, job.title, can_cancel=False):
                job.cancel()

    def _of_this_study(self) -> list[Job]:
        return [job for job in self.session.tasks.protected if not job.is_abandoned]

    def _finished_alone(self, job: Job) -> None:
        text = tr("“{}” has finished. Its study's results can now be collected.")
        self.session.notify(text.format(job.title), "success")


def _later_settings(settings: Settings) -> dict[str, Any]:
    """The sections that a command on the results folder may be given, as its `overrides`."""
    plain = settings_to_dict(settings)
    return {name: values for name, values in plain.items() if name not in ("format", *INVENTORY_SECTIONS)}
