"""The saved plans: each one's figures, curve and map, using one, and comparing them."""

from collections.abc import Collection
from typing import Any

from ....core.commands.queries.plan_queries import SavedPlan
from ....core.errors import RoadDustError
from ....core.outcome import Outcome
from ...layers.map_views import MapView
from ...layers.plan_layers import draw_plan
from ...qt import tr
from ...session.questions import confirm
from ...session.session import Session
from ...setting_text import choice_label
from ...widgets.cost_curve import Curve
from ...widgets.page import Page, button, combo, label, offer, row
from ...widgets.readouts import STALE_CELL, Cell, Sheet, StateLine, Table, open_folder
from .plan_store import Plans

_MAX_COMPARED_ROWS = 20


class SavedPart(Page):
    def __init__(self, session: Session, plans: Plans) -> None:
        super().__init__(session, tr("Plans"), tr("See, use and compare the plans that you made."))
        self.plans = plans
        self.view = MapView("plan")
        self._shown: object = None  # tells one saved plan from another
        self.choice = combo({}, tr("The saved plan to show."))
        tip = tr("Set the saved plans side by side.")
        self.compare = button(tr("Compare…"), tip, self._compare, "mActionOpenTable")
        tip = tr("Open the folder with this plan's table and pictures")
        self.files = button("", tip, self._open, "mIconFolderOpen")
        self.delete = button("", tr("Delete this plan"), self._delete, "mActionDeleteSelected")
        self.state = StateLine()
        self.text = label()
        self.notes = label()
        self.curve = Curve()
        headers = {
            tr("Treatment"): tr("Click a row to select its roads."),
            tr("km"): tr("Road treated."),
            tr("t/year"): tr("PM10 avoided."),
            tr("Cost"): tr("At your prices."),
        }
        self.table = Table(headers, 4)
        self.table.link(session)
        tip = tr("Treat only this plan's roads in the totals, the model files and the report. The study remembers it.")
        self.apply = button(tr("Make it the mitigated scenario"), tip, lambda: plans.apply(self.name), "mIconSuccess")
        self.scenario = label(faint=True)
        self.withdraw = button(tr("Stop using it"), tr("Go back to a scenario with no plan."), plans.withdraw)

        self.body.addLayout(row(self.choice, self.compare, self.files, self.delete))
        for widget in (self.state, self.text, self.apply):
            self.body.addWidget(widget)
        self.body.addLayout(row(self.scenario, self.withdraw, wide=self.scenario))
        for widget in (self.table, self.curve, self.notes):
            self.body.addWidget(widget)

        self.choice.activated.connect(lambda: self._choose(self.name))
        plans.made.connect(self._made)
        plans.changed.connect(self._refresh)
        session.tasks.changed.connect(self._enable)
        self._refresh()

    @property
    def name(self) -> str:
        return self.choice.currentData() or ""

    def showEvent(self, event: Any) -> None:
        if not event.spontaneous() and self.name:
            self._choose(self.name)

    def _made(self, name: str) -> None:
        self._shown = None
        self._choose(name)

    def _choose(self, name: str) -> None:
        self.choice.setCurrentIndex(self.choice.findData(name))
        self._refresh(draw=not self.view.exists)
        self.view.show()

    def _refresh(self, draw: bool = False) -> None:
        wanted = self.name or self.view.subject or self.plans.applied
        offer(self.choice, {name: name for name in self.plans.saved}, wanted)
        plan = self.plans.saved.get(self.name)
        reason = plan.summary["out_of_date"] if plan else ""
        if plan is None:
            self._shown = None
            self.state.say(tr("No plan yet: make one under Choose."))
            if self.session.inventory is not None:
                self.view.remove()
        else:
            self.text.setText(plan.figures())
            self.notes.setText("\n\n".join(plan.notes()))
            self.state.say_out_of_date(reason, tr("Make the plan again."))
            shown = (plan.own_folder, plan.summary["plan_id"], plan.summary["run_id"], plan.summary["settings"])
            if draw or shown != self._shown:
                self._shown = shown
                self._fill(plan, draw or self.view.exists)
        self.view.mark(plan is None or bool(reason))
        for widget in (self.text, self.table, self.curve, self.notes):
            widget.setVisible(plan is not None)
            widget.setEnabled(not reason)
        self.apply.setVisible(plan is not None and not plan.summary["applied"])
        self.scenario.setText(self._plan_in_use())
        self.withdraw.setVisible(self.session.settings.mitigation.plan is not None)
        self._enable()

    def _plan_in_use(self) -> str:
        table = self.session.settings.mitigation.plan
        if table is None:
            return tr("No plan is in use.")
        name, _, _ = table.name.partition(".")
        if name in self.plans.saved and not self.plans.applied:
            return tr("In use: an earlier plan called {}.").format(name)
        return tr("In use: the plan {}.").format(name)

    def _enable(self) -> None:
        idle = bool(self.name) and not self.session.commands.is_running("plan", "compare_plans")
        for widget in (self.choice, self.compare, self.files, self.delete):
            widget.setEnabled(idle)
        self.apply.setEnabled(idle and self.text.isEnabled())

    def _fill(self, plan: SavedPlan, draw: bool) -> None:
        try:
            segments = plan.read_segments()
            self.curve.plot(*plan.read_curve())
        except RoadDustError as error:
            self.session.fail(error)
            self.table.fill([])
            self.curve.clear()
            self.view.remove()
            return
        figures = plan.by_treatment()
        rows = [[choice_label(name), *cells] for name, cells in figures.items()]
        self.table.fill(rows, [segments["seg_id"][segments["control"] == name] for name in figures])
        if draw and self.session.inventory is not None:
            draw_plan(self.view, plan.name, plan.summary, segments, self.session.inventory)

    def _open(self) -> None:
        open_folder(self.plans.saved[self.name].own_folder)

    def _delete(self) -> None:
        question = tr("Delete the plan {} and its files?").format(self.name)
        if confirm(self, question):
            self.plans.delete(self.name)

    def _compare(self) -> None:
        def show(outcome: Outcome) -> None:
            table = side_by_side(self.plans.saved.values())
            self.sheet = Sheet(self, tr("Saved plans"), table, folder=outcome.files["table"].parent)

        self.session.commands.run("compare_plans", show)


def side_by_side(plans: Collection[SavedPlan]) -> Table:
    """A column for each plan. One that is out of date is tinted, and its cells' tooltips say why."""
    rows: dict[str, list[str | Cell]] = {}
    for plan in plans:
        reason = plan.summary["out_of_date"]
        for title, text in plan.compared().items():
            rows.setdefault(title, [tr(title)]).append(Cell(text, reason, STALE_CELL if reason else None))
    table = Table({"": ""} | {plan.name: plan.goal for plan in plans}, _MAX_COMPARED_ROWS)
    table.fill(list(rows.values()))
    return table
