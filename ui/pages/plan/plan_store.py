"""The study's saved plans: making one, following whether each still holds, and making one the mitigated scenario."""

import math
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core.commands.queries.plan_queries import SavedPlan, list_plans
from ....core.errors import RoadDustError
from ....core.number_text import tonnes
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session


class Plans(QObject):
    changed = pyqtSignal()  # the plans, or whether one is out of date or applied
    made = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.air = AirResults.of(session)
        self.saved: dict[str, SavedPlan] = {}
        self._judged_by: object = None
        self.air.changed.connect(self._review)

    @property
    def applied(self) -> str:
        """The saved plan that is the mitigated scenario; "" if none is."""
        return next((name for name, plan in self.saved.items() if plan.summary["applied"]), "")

    def make(self, name: str = "") -> None:
        """As the `plan` settings ask. A plan by exposure first runs the screening, unless the last one holds."""
        session = self.session

        def plan(_: Any = None) -> None:
            session.commands.run(
                "plan", lambda outcome: self.made.emit(outcome.data["name"]), replaces="plans", name=name or None
            )

        def start() -> None:
            if session.settings.plan.measure == "exposure" and not self.air.has_exposure():
                session.commands.run("screen", plan, replaces="air")
            else:
                plan()

        session.when_written(start)

    def apply(self, name: str) -> None:
        session = self.session
        if not session.ready() or session.study is None or session.inventory is None:
            return
        plan = self.saved[name]
        if plan.summary["stale"]:
            return
        with session.explaining():
            session.change({"mitigation.plan": plan.copy_beside(session.study.path, session.inventory)})
            session.calculate(lambda: self._tell_it_is_applied(plan))

    def withdraw(self) -> None:
        session = self.session
        if session.ready() and session.set({"mitigation.plan": None}):
            text = tr("No plan is in use now: the study's own treatment applies to every road.")
            session.calculate(lambda: session.notify(text, "success"))

    def delete(self, name: str) -> None:
        with self.session.explaining():
            self.saved[name].delete()
        self.session.folder_changed.emit()

    def _tell_it_is_applied(self, plan: SavedPlan) -> None:
        inventory = self.session.inventory
        avoided_kg = inventory.summary["roads_kg"]["avoided"]["pm10"] if inventory else 0
        planned_kg = plan.summary["avoided_kg"]["pm10"]
        if math.isclose(avoided_kg, planned_kg, rel_tol=1e-6):
            text = tr("The plan {} is now the mitigated scenario. Run any model again to see its effect on the air.")
            self.session.notify(text.format(plan.name), "success")
        else:
            text = tr("The plan {} now avoids {} t of PM10 a year, not {} t as planned. Make it again.")
            self.session.notify(text.format(plan.name, tonnes(avoided_kg), tonnes(planned_kg)), "warning")

    def _review(self) -> None:
        present = self.air.present()
        if present is self._judged_by:
            return
        self._judged_by = present
        self.saved = {}
        if present is not None and self.session.inventory is not None:
            try:
                self.saved = list_plans(replace(self.session.inventory, settings=self.session.settings), present)
            except RoadDustError as error:
                self.session.notify(str(error), "warning")
        self.changed.emit()
