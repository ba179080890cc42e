"""What to ask of a plan: the treatments, the goal, and the roads that are forced in or out."""

from qgis.PyQt.QtWidgets import QLineEdit

from ....core.commands.queries.plan_queries import forced_roads_gone, goal_changes, goal_in_force
from ...map.map_selection import select_button
from ...qt import on_any, rich, tr
from ...session.session import Session
from ...setting_text import as_text
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, caption, combo, label, row
from ...widgets.readouts import StateLine
from ...widgets.treatment_prices import PriceTable
from ...widgets.typed_edit import TypedEdit
from .plan_store import Plans

_RARE = ("plan.currency", "plan.years", "plan.spread_cost", "plan.force_in", "plan.force_out", "plan.gap_pct")
_FORCED_LISTS = ("force_in", "force_out")
_AMOUNT_DIGITS = 13


class ChoosePart(Page):
    def __init__(self, session: Session, plans: Plans) -> None:
        super().__init__(session, tr("Choose"), tr("Treatments, prices and the goal."))
        self.plans = plans
        self.prices = PriceTable(session)
        self.section(tr("Treatments and your prices"), self.prices)
        self._add_goal()
        self._add_forcing()
        self.more = SettingsForm(session, ["mitigation.treatments", *_RARE])
        self.section(tr("More settings"), self.more, folded=True)
        self.body.addWidget(label(tr("RoadDust has no prices of its own. Use any one currency."), faint=True))

        self.goal.activated.connect(self._goal_chosen)
        self.measure.activated.connect(lambda: session.set({"plan.measure": self.measure.currentData()}))
        session.settings_changed.connect(self._refresh)
        on_any(self._refresh_forced, session.selection_changed, session.inventory_changed)
        on_any(self._enable, session.tasks.changed, session.state_changed)
        self._refresh()

    def _add_goal(self) -> None:
        goals = {"budget_km": tr("Length to treat"), "budget": tr("Budget"), "target_t": tr("PM10 to avoid")}
        tip = tr("A length needs no prices. A target is met at the least cost, or on the least road.")
        self.goal = combo(goals, tip)
        self.amount = TypedEdit(self.session, tr("Amount"), self._commit_amount)
        self.amount.setToolTip(rich(tr("The length, the money or the tonnes a year.")))
        self.amount.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * _AMOUNT_DIGITS)
        self.unit = caption("")
        self.measure = combo(
            {"pm10": tr("Avoid the most PM10"), "exposure": tr("Avoid the most exposure")},
            tr("Exposure counts the people who breathe the dust. It comes from the screening model, which runs first."),
        )
        self.streets = SettingsForm(self.session, ["plan.whole_streets"])
        self.streets.setMinimumWidth(self.streets.editors["plan.whole_streets"].sizeHint().width())
        self.name = QLineEdit(placeholderText=tr("Name (optional)"), maxLength=60)
        self.name.setToolTip(rich(tr("The plan is saved under this name, in place of any other that has it.")))
        self.make = button(tr("Make the plan"), tr("Choose the roads, and save the plan."), self._make, "mActionStart")
        amount = row(self.goal, self.amount, self.unit)
        self.section(tr("Goal"), amount, row(self.measure, self.streets), row(self.name, self.make))

    def _add_forcing(self) -> None:
        self.always = button(tr("Always"), tr("Every plan treats the selected roads."), lambda: self._force("force_in"))
        self.never = button(tr("Never"), tr("No plan treats the selected roads."), lambda: self._force("force_out"))
        self.free = button(tr("Either"), tr("Let the plan decide on the selected roads."), lambda: self._force(None))
        self.select = select_button(self.session)
        self.forced = label(faint=True)
        self.lost = StateLine()
        self.forget = button(tr("Forget those"), tr("Take them off the lists."), self._forget)
        buttons = row(self.select, self.always, self.never, self.free)
        self.section(tr("Treat the selected roads"), buttons, self.forced, self.lost, self.forget)

    def _refresh(self) -> None:
        asked = self.session.settings.plan
        goal = goal_in_force(self.session.settings) or self.goal.currentData()
        self.goal.setCurrentIndex(self.goal.findData(goal))
        self.amount.show_value(as_text(getattr(asked, goal)))
        self.unit.setText({"budget_km": tr("km"), "budget": asked.currency, "target_t": tr("t/year")}[goal])
        self.measure.setCurrentIndex(self.measure.findData(asked.measure))
        self.measure.setEnabled(goal != "target_t" or asked.measure != "pm10")
        self.prices.goal = goal
        self.prices.refresh()
        self._refresh_forced()

    def _enable(self) -> None:
        self.make.setEnabled(not self.session.commands.is_running("plan", "screen"))

    def _goal_chosen(self) -> None:
        """Five kilometres must not turn into five rand, so the amount is emptied."""
        goal = self.goal.currentData()
        if goal == self.prices.goal:
            return
        self.amount.revert()
        changes = goal_changes(self.session.settings, goal, "")
        if goal == "target_t":
            changes["plan.measure"] = "pm10"
        self.session.set(changes)
        self._refresh()
        self.amount.setFocus()

    def _commit_amount(self, text: str) -> None:
        self.session.change(goal_changes(self.session.settings, self.goal.currentData(), text))

    def _make(self) -> None:
        self.session.notify("")
        if not self.session.ready():
            return
        if goal_in_force(self.session.settings) is None:
            self.session.notify(tr("Give an amount beside “{}”.").format(self.goal.currentText()), "error")
            self.amount.setFocus()
        else:
            self.plans.make(self.name.text().strip())

    def _force(self, into: str | None) -> None:
        """Put the selected roads on one list, or on neither."""
        selected = self.session.selection
        changes = {}
        for key in _FORCED_LISTS:
            roads = [road for road in getattr(self.session.settings.plan, key) if road.upper() not in selected]
            if key == into:
                roads += sorted(selected)
            changes[f"plan.{key}"] = roads
        self.session.set(changes)

    def _forget(self) -> None:
        gone = forced_roads_gone(self.session.inventory, self.session.settings)
        changes = {}
        for key in _FORCED_LISTS:
            changes[f"plan.{key}"] = [road for road in getattr(self.session.settings.plan, key) if road not in gone]
        self.session.set(changes)

    def _refresh_forced(self) -> None:
        asked = self.session.settings.plan
        selected = len(self.session.selection)
        for each in (self.always, self.never, self.free):
            each.setEnabled(bool(selected))
        text = tr("{:,} selected.").format(selected) if selected else tr("Select roads on the map first.")
        if asked.force_in or asked.force_out:
            text += " " + tr("Always: {:,}. Never: {:,}.").format(len(asked.force_in), len(asked.force_out))
        self.forced.setText(text)
        gone = len(forced_roads_gone(self.session.inventory, self.session.settings))
        warning = tr("Forced roads since redrawn or removed: {:,}. Forget those, and force their replacements.")
        self.lost.say(warning.format(gone) if gone else "", "warning")
        self.forget.setVisible(bool(gone))
