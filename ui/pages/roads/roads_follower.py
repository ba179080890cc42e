"""Keeps an answer about the roads up to date in the background, but only while somebody can see it."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ....core.errors import Cancelled
from ....core.journal import Journal
from ....core.settings import Settings
from ...layers.frames import Snapshot
from ...session.session import Session
from ...session.tasks import Job, explain

Work = Callable[[Journal], Any]


class RoadsFollower(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session, widget: QWidget, title: str, ask: Callable[[Snapshot], Work | None]) -> None:
        """`ask(roads)` gives the work for a worker to do, or None if there is nothing to work out."""
        super().__init__(widget)
        self.answer: Any = None
        self.problem = ""  # why there is no answer
        self.ids: list[int] = []  # of the roads that the answer is about
        self._session = session
        self._widget = widget
        self._title = title
        self._ask = ask
        self._asked: tuple[Snapshot, Settings] | None = None
        self._job: Job | None = None
        widget.installEventFilter(self)
        session.study_changed.connect(self._forget)
        session.roads_changed.connect(self.follow)
        session.settings_changed.connect(self.follow)

    @property
    def is_current(self) -> bool:
        return self._job is None and self._session.roads is not None and self._asked == self._now()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self.ask_again()  # a file that the settings name may have changed meanwhile
        return False

    def ask_again(self) -> None:
        self._asked = None
        self.follow()

    def follow(self) -> None:
        if self._session.roads is None or not self._widget.isVisible() or self._asked == self._now():
            return
        if self._job is not None:
            self._job.cancel()  # its end starts the next
            return
        self._asked = self._now()
        roads, _ = self._asked
        work = self._ask(roads)
        if work is None:
            self._ended(roads, None, "")
            return
        self._job = self._session.tasks.start(
            self._title,
            work,
            lambda answer: self._ended(roads, answer, ""),
            lambda error: self._failed(roads, error),
            quiet=True,
        )
        self.changed.emit()

    def _now(self) -> tuple[Snapshot, Settings]:
        return self._session.calculation.snapshot(), self._session.settings

    def _failed(self, roads: Snapshot, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            self._job = None
            self.ask_again()
        else:
            self._ended(roads, None, explain(error))

    def _ended(self, roads: Snapshot, answer: Any, problem: str) -> None:
        self._job = None
        self.answer = answer
        self.problem = problem
        self.ids = roads.ids
        self.changed.emit()
        self.follow()

    def _forget(self) -> None:
        self._job = None
        self._asked = None
        self.answer = None
        self.problem = ""
        self.changed.emit()
