"""The screening model kept warm in memory, so that a click or a selection is answered at once."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject

from ....core.commands.queries.screening_queries import ScreeningQuestions
from ....core.journal import Journal
from ...qt import tr
from ...session.air_results import SCREENING_SECTIONS, file_stamps
from ...session.session import Session
from ...session.tasks import Job

Question = Callable[[ScreeningQuestions, Journal], Any]


class LiveScreening(QObject):
    """Runs questions in the background, on a model that is made anew whenever the study changes."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self._model: ScreeningQuestions | None = None
        self._model_key: Any = None
        self._warming: Job | None = None
        self._asked: dict[str, Job] = {}
        session.study_changed.connect(self._drop)

    def key(self) -> Any:
        """All that an answer rests on; None while the inventory is out of date."""
        inventory = self.session.inventory
        if inventory is None or not self.session.is_current:
            return None
        settings = self.session.settings
        stamps = file_stamps(settings, SCREENING_SECTIONS)
        names = inventory.segments["name"].tolist()
        return inventory.run_id, ScreeningQuestions.settings_used(settings), stamps, names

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

    def ask(self, title: str, question: Question, on_answer: Callable[[Any, Any], None]) -> None:
        """`on_answer` gets the answer and the `key` that it holds for. A later question of this title replaces it."""
        model = self._current()
        if model is None:
            self.session.calculate(lambda: self.ask(title, question, on_answer))
            return
        key = self._model_key

        def done(answer: Any) -> None:
            if self._asked.get(title) is job:
                on_answer(answer, key)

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
        inventory = self.session.inventory
        key = self.key()
        if inventory is None or key is None:
            return None
        if self._model is None or self._model_key != key:
            self._drop()
            self._model = ScreeningQuestions(inventory, self.session.settings)
            self._model_key = key
        return self._model

    def _drop(self) -> None:
        if self._warming is not None:
            self._warming.cancel()
        self._model = None
        self._warming = None
