"""The screening model kept warm in memory, so that a click or a selection is answered at once."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject

from ....core.commands.queries.screening_queries import ScreeningQuestions
from ....core.journal import Journal
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...session.tasks import Job

Question = Callable[[ScreeningQuestions, Journal], Any]


class LiveScreening(QObject):
    """Runs questions in the background, on a model that is made anew whenever the study changes."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self._model: ScreeningQuestions | None = None
        self._warming: Job | None = None
        self._asked: dict[str, Job] = {}
        session.study_changed.connect(self._drop)

    def why_out_of_date(self, model: ScreeningQuestions | None) -> str:
        """Why that model's answers no longer hold; "" if they do, or there is no model."""
        return "" if model is None else AirResults.of(self.session).why_out_of_date(model.record)

    def warm_up(self) -> None:
        """In the background and without a word: whatever is wrong is said when a question is asked."""
        before = self._model
        model = self._current()
        if model is None or model is before:
            return
        title = tr("Getting the screening model ready")
        self._warming = self.session.tasks.start(
            title, model.warm_up, lambda _: None, on_error=lambda _: None, quiet=True
        )

    def ask(self, title: str, question: Question, on_answer: Callable[[Any, ScreeningQuestions], None]) -> None:
        """`on_answer` gets the answer and the model that gave it. A later question of this title replaces it."""
        model = self._current()
        if model is None:
            self.session.calculate(lambda: self.ask(title, question, on_answer))
            return

        def done(answer: Any) -> None:
            if self._asked.get(title) is job:
                on_answer(answer, model)

        def failed(error: BaseException) -> None:
            if self._asked.get(title) is job:
                self.session.fail(error)

        self.withdraw(title)
        job: Job = self.session.tasks.start(title, lambda journal: question(model, journal), done, failed)
        self._asked[title] = job

    def withdraw(self, title: str) -> None:
        job = self._asked.pop(title, None)
        if job is not None:
            job.cancel()

    def _current(self) -> ScreeningQuestions | None:
        """None while the inventory is out of date."""
        session = self.session
        if session.inventory is None or session.folder is None or not session.is_current:
            return None
        if self._model is None or self.why_out_of_date(self._model):
            self._drop()
            self._model = ScreeningQuestions(session.inventory, session.settings, session.folder)
        return self._model

    def _drop(self) -> None:
        if self._warming is not None:
            self._warming.cancel()
        self._model = None
        self._warming = None
