"""What to ask of a plan: the treatments, the goal, and the roads that are forced in or out."""

from typing import Any

from qgis.PyQt.QtWidgets import QLineEdit

from ....core.planning.plan import GOALS
from ...map.map_selection import select_button
from ...qt import on_any, rich, tr
from ...session.session import Session
from ...setting_text import as_text
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, combo, label, row
from ...widgets.readouts import StateLine, end_typing, is_running, typed_amount
from ...widgets.treatment_prices import PriceTable
from .plan_store import Plans

_RARE = ("plan.currency", "plan.years", "plan.spread_cost", "plan.force_in", "plan.force_out", "plan.gap_pct")


class ChoosePart(Page):
    def __init__(self, session: Session, plans: Plans) -> None:
        super().__init__(session, tr("Choose"), tr("Treatments, prices and the goal."))
        self.plans, self.prices = plans, PriceTable(session)
        self.section(tr("Treatments and your prices"), self.prices)

        goals = {"budget_km": tr("Length to treat"), "budget": tr("Budget"), "target_t": tr("PM10 to avoid")}
        self.goal = combo(
            goals, tr("A length needs no prices. A target is met at the least cost, or on the least road.")
        )
        self.amount, self.unit = QLineEdit(toolTip=rich(tr("The length, the money or the tonnes a year."))), label()
        self.amount.setAccessibleName(tr("Amount"))
        self.amount.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 13)
        self.unit.setWordWrap(False)
        self.measure = combo(
            {"pm10": tr("Avoid the most PM10"), "exposure": tr("Avoid the most exposure")},
            tr("Exposure counts the people who breathe the dust. It comes from the screening model, which runs first."),
        )
        self.streets = SettingsForm(session, ["plan.whole_streets"])
        self.streets.setMinimumWidth(self.streets.editors["plan.whole_streets"].sizeHint().width())
        self.name = QLineEdit(placeholderText=tr("Name (optional)"), maxLength=60)
        self.name.setToolTip(rich(tr("The plan is saved under this name, in place of any other that has it.")))
        self.make = button(tr("Make the plan"), tr("Choose the roads, and save the plan."), self._make, "mActionStart")
        self.section(
            tr("Goal"),
            row(self.goal, self.amount, self.unit),
            row(self.measure, self.streets),
            row(self.name, self.make),
        )

        self.always = button(tr("Always"), tr("Every plan treats the selected roads."), lambda: self._force("force_in"))
        self.never = button(tr("Never"), tr("No plan treats the selected roads."), lambda: self._force("force_out"))
        self.free = button(tr("Either"), tr("Let the plan decide on the selected roads."), lambda: self._force(""))
        self.select = select_button(session)
        self.forced, self.lost = label(faint=True), StateLine()
        self.forget = button(tr("Forget those"), tr("Take them off the lists."), self._forget)
        self.section(
            tr("Treat the selected roads"),
            row(self.select, self.always, self.never, self.free),
            self.forced,
            self.lost,
            self.forget,
        )
        self.more = SettingsForm(session, ["mitigation.treatments", *_RARE])
        self.section(tr("More settings"), self.more, folded=True)
        self.body.addWidget(label(tr("RoadDust has no prices of its own. Use any one currency."), faint=True))

        self.goal.activated.connect(self._goal_chosen)
        self.amount.editingFinished.connect(self._commit_amount)
        self.measure.activated.connect(lambda: session.set({"plan.measure": self.measure.currentData()}))
        session.settings_changed.connect(self._refresh)
        on_any(self._refresh_forced, session.selection_changed, session.inventory_changed)
        on_any(self._enable, session.tasks.changed, session.state_changed)
        self._refresh()

    def _refresh(self) -> None:
        asked = self.session.settings.plan
        if given := [key for key in GOALS if getattr(asked, key) is not None]:
            self.goal.setCurrentIndex(self.goal.findData(given[0]))
        goal = self.prices.goal = self.goal.currentData()
        if not self.amount.isModified():
            self.amount.setText(as_text(getattr(asked, goal)))
        self.unit.setText({"budget_km": tr("km"), "budget": asked.currency, "target_t": tr("t/year")}[goal])
        self.measure.setCurrentIndex(self.measure.findData(asked.measure))
        self.measure.setEnabled(goal != "target_t" or asked.measure != "pm10")
        self.prices.refresh()
        self._refresh_forced()

    def _enable(self) -> None:
        self.make.setEnabled(not is_running(self.session, "plan", "screen"))

    def _goal_chosen(self) -> None:
        """Five kilometres must not turn into five rand."""
        if self.goal.currentData() != self.prices.goal:
            self.amount.setModified(False)
            measure = {"plan.measure": "pm10"} if self.goal.currentData() == "target_t" else {}
            self.session.set({f"plan.{key}": None for key in GOALS} | measure)
            self._refresh()
            self.amount.setFocus()

    def _commit_amount(self) -> bool:
        if not self.amount.isModified():
            return True
        self.amount.setModified(False)
        changes: dict[str, Any] = {f"plan.{key}": None for key in GOALS}
        accepted = self.session.set(changes | {f"plan.{self.goal.currentData()}": typed_amount(self.amount.text())})
        self.amount.setModified(not accepted)  # or the next click would plan with the earlier amount
        return accepted

    def _make(self) -> None:
        end_typing()
        self.session.notify("")
        if not self._commit_amount():
            return
        if getattr(self.session.settings.plan, self.goal.currentData()) is None:
            self.session.notify(tr("Give an amount beside “{}”.").format(self.goal.currentText()), "error")
            self.amount.setFocus()
        else:
            self.plans.make(self.name.text().strip())

    def _force(self, key: str) -> None:
        asked, chosen = self.session.settings.plan, self.session.selection
        self.session.set(
            {
                f"plan.{each}": [road for road in getattr(asked, each) if road.upper() not in chosen]
                + sorted(chosen) * (each == key)
                for each in ("force_in", "force_out")
            }
        )

    def _lost(self) -> set[str]:
        """Forced roads that are no longer there: a segment's id changes with its shape."""
        asked, inventory = self.session.settings.plan, self.session.inventory
        if inventory is None or not (listed := {*asked.force_in, *asked.force_out}):
            return set()
        known = {_folded(text) for key in ("seg_id", "name", "road_id") for text in inventory.segments[key].tolist()}
        return {road for road in listed if _folded(road) not in known}

    def _forget(self) -> None:
        asked, lost = self.session.settings.plan, self._lost()
        lists = {"plan.force_in": asked.force_in, "plan.force_out": asked.force_out}
        self.session.set({key: [road for road in roads if road not in lost] for key, roads in lists.items()})

    def _refresh_forced(self) -> None:
        asked, selected, lost = self.session.settings.plan, len(self.session.selection), len(self._lost())
        for each in (self.always, self.never, self.free):
            each.setEnabled(bool(selected))
        first = tr("{:,} selected.").format(selected) if selected else tr("Select roads on the map first.")
        counts = tr("Always: {:,}. Never: {:,}.").format(len(asked.force_in), len(asked.force_out))
        self.forced.setText(f"{first} {counts}" if asked.force_in or asked.force_out else first)
        text = tr("Forced roads since redrawn or removed: {:,}. Forget those, and force their replacements.")
        self.lost.say(text.format(lost) if lost else "", "warning")
        self.forget.setVisible(bool(lost))


def _folded(text: str) -> str:
    return " ".join(str(text).casefold().split())
