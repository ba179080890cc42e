"""The screening model kept warm in memory, so that a click or a selection is answered at once."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QObject

from ....core.journal import Journal
from ....core.models.screening.live_screening import Screening
from ....core.study.inventory import Inventory
from ....core.study.provenance import INVENTORY_SECTIONS
from ...qt import tr
from ...session.air_results import SCREENING_SECTIONS, file_stamps
from ...session.session import Session
from ...session.tasks import Job


class _Model:
    """Built by whichever worker needs it first."""

    def __init__(self, key: Any, inventory: Inventory) -> None:
        self.key, self.inventory = key, inventory
        self._made: Screening | None = None
        self._lock = threading.Lock()

    def get(self, journal: Journal) -> Screening:
        with self._lock:
            if self._made is None:
                self._made = Screening(self.inventory, journal)
            return self._made


class LiveScreening(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self._model: _Model | None = None
        self._warming: Job | None = None
        self._asked: dict[str, Job] = {}
        session.study_changed.connect(self._drop)

    def key(self) -> Any:
        """All that an answer rests on; None while the inventory is stale."""
        session, inventory = self.session, self.session.inventory
        if inventory is None or not session.is_current:
            return None
        sections = [getattr(session.settings, name) for name in (*INVENTORY_SECTIONS, *SCREENING_SECTIONS)]
        names = inventory.segments["name"].tolist()
        return inventory.run_id, sections, file_stamps(session.settings, SCREENING_SECTIONS), names

    def warm_up(self) -> None:
        """In the background and without a word: whatever is wrong is said when a question is asked."""
        before = self._model
        if (model := self._current()) is not None and model is not before:
            self._warming = self.session.tasks.start(
                tr("Getting the screening model ready"),
                lambda journal: model.get(journal).warm_up(journal),
                lambda _: None,
                on_error=lambda _: None,
                quiet=True,
            )

    def ask(
        self, title: str, question: Callable[[Screening, Journal], Any], on_answer: Callable[[Any, Any], None]
    ) -> None:
        """`on_answer` gets the answer and the `key` that it holds for. A later question of this title replaces it."""
        if (model := self._current()) is None:
            self.session.calculate(lambda: self.ask(title, question, on_answer))
            return

        def done(answer: Any) -> None:
            if self._asked.get(title) is job:
                on_answer(answer, model.key)

        def failed(error: BaseException) -> None:
            if self._asked.get(title) is job:
                self.session.fail(error)

        self.withdraw(title)
        job: Job = self.session.tasks.start(
            title, lambda journal: question(model.get(journal.part(0, 0.2)), journal.part(0.2, 1)), done, failed
        )
        self._asked[title] = job

    def withdraw(self, title: str) -> None:
        if (job := self._asked.pop(title, None)) is not None:
            job.cancel()

    def _current(self) -> _Model | None:
        inventory, key = self.session.inventory, self.key()
        if inventory is None or key is None:
            return None
        if self._model is None or self._model.key != key:
            self._drop()
            # The inventory's copy of these sections is as old as its calculation.
            later = {name: getattr(self.session.settings, name) for name in SCREENING_SECTIONS}
            self._model = _Model(key, replace(inventory, settings=replace(inventory.settings, **later)))
        return self._model

    def _drop(self) -> None:
        if self._warming is not None:
            self._warming.cancel()
        self._model = self._warming = None
