"""The saved plans: each one's figures, curve and map, using one, and comparing them."""

from typing import Any

from qgis.PyQt.QtWidgets import QMessageBox

from ....core.columns import POLLUTANT_LABELS
from ....core.errors import RoadDustError
from ....core.files.gdal_vector import read_layer
from ....core.files.tables import read_table
from ....core.number_text import figure, tonnes
from ....core.planning import plan_wording as wording
from ....core.planning.saved_plans import plan_files
from ...layers.map_views import MapView
from ...layers.plan_layers import draw_plan
from ...qt import on_any, tr
from ...session.session import Session
from ...setting_text import choice_label
from ...widgets.cost_curve import Curve
from ...widgets.page import Page, button, combo, label, row
from ...widgets.readouts import STALE_CELL, Cell, Sheet, StateLine, Table, is_running, open_folder
from .plan_store import Plans


class SavedPart(Page):
    def __init__(self, session: Session, plans: Plans) -> None:
        super().__init__(session, tr("Plans"), tr("See, use and compare the plans that you made."))
        self.plans, self.view = plans, MapView("plan")
        self._drawn: Any = None
        self.choice = combo({}, tr("The saved plan to show."))
        self.compare = button(
            tr("Compare…"), tr("Set the saved plans side by side."), self._compare, "mActionOpenTable"
        )
        self.files = button(
            "", tr("Open the folder with this plan's table and pictures"), self._open, "mIconFolderOpen"
        )
        self.delete = button("", tr("Delete this plan"), self._delete, "mActionDeleteSelected")
        self.state, self.text, self.curve = StateLine(), label(), Curve()
        headers = {tr("Treatment"): tr("Click a row to select its roads."), tr("km"): tr("Road treated.")}
        self.table = Table(headers | {tr("t/year"): tr("PM10 avoided."), tr("Cost"): tr("At your prices.")}, 4)
        self.table.link(session)
        self.apply = button(
            tr("Make it the mitigated scenario"),
            tr("Treat only this plan's roads in the totals, the model files and the report. The study remembers it."),
            lambda: plans.apply(self.name),
            "mIconSuccess",
        )
        self.scenario = label(faint=True)
        self.withdraw = button(tr("Stop using it"), tr("Go back to a scenario with no plan."), plans.withdraw)
        self.body.addLayout(row(self.choice, self.compare, self.files, self.delete))
        for widget in (self.state, self.text, self.table, self.curve, self.apply):
            self.body.addWidget(widget)
        last = row(self.scenario, self.withdraw)
        last.setStretch(0, 1)
        self.body.addLayout(last)

        self.choice.activated.connect(lambda: self._choose(self.name))
        plans.made.connect(self._made)
        plans.changed.connect(self._refresh)
        on_any(self._enable, session.tasks.changed)
        self._refresh()

    @property
    def name(self) -> str:
        return self.choice.currentData() or ""

    def showEvent(self, event: Any) -> None:
        if not event.spontaneous() and self.name:
            self._choose(self.name)

    def _made(self, name: str) -> None:
        self._drawn = None
        self._choose(name)

    def _choose(self, name: str) -> None:
        self.choice.setCurrentIndex(self.choice.findData(name))
        self._refresh(draw=not self.view.exists)
        self.view.show()

    def _refresh(self, draw: bool = False) -> None:
        plans, names = self.plans, list(self.plans.summaries)
        if names != [self.choice.itemData(at) for at in range(self.choice.count())]:
            wanted = self.name or self.view.subject or plans.applied
            self.choice.clear()
            for name in names:
                self.choice.addItem(name, name)
            self.choice.setCurrentIndex(max(self.choice.findData(wanted), 0))
        summary = plans.summaries.get(self.name)
        stale = plans.why_stale(self.name) if summary else ""
        if summary and (draw or summary != self._drawn):
            self._drawn = summary
            self._fill(summary, draw or self.view.exists)
        elif not summary:
            self._drawn = None
            if self.session.inventory is not None:
                self.view.remove()
        self.view.mark(bool(stale) or not summary)
        for widget in (self.text, self.table, self.curve, self.apply):
            widget.setVisible(bool(summary))
            widget.setEnabled(not stale)
        self.state.say_stale(
            stale and stale + " " + tr("Make the plan again."),
            "" if summary else tr("No plan yet: make one under Choose."),
        )
        path = self.session.settings.mitigation.plan
        now = tr("the plan {}").format(plans.applied or path.name.split(".")[0]) if path else tr("no plan is in use")
        if path and not plans.applied and path.name.split(".")[0] in names:
            now = tr("an earlier plan called {}").format(path.name.split(".")[0])
        self.scenario.setText(tr("Mitigated scenario: {}.").format(now))
        self.withdraw.setVisible(path is not None)
        self.apply.setVisible(bool(summary) and plans.applied != self.name)
        self._enable()

    def _enable(self) -> None:
        idle = bool(self.name) and not is_running(self.session, "plan", "compare_plans")
        for widget in (self.choice, self.compare, self.files, self.delete):
            widget.setEnabled(idle)
        self.apply.setEnabled(idle and self.text.isEnabled())

    def _fill(self, summary: dict[str, Any], draw: bool) -> None:
        session = self.session
        if session.folder is None or session.inventory is None:
            return
        files, by_exposure = plan_files(session.folder, self.name), summary["measure"] == "exposure"
        spend, gain = "spend", "exp_avoid" if by_exposure else "pm10_avoid"
        self.text.setText(_describe(summary))
        try:
            rows = read_layer(files["layer"], "plan")
            curve = read_table(files["curve"].with_suffix(".csv"), {spend: (), gain: ()}, (spend, gain))
            x, y = curve.numbers(spend), curve.numbers(gain) / (1 if by_exposure else 1000)
        except RoadDustError as error:
            session.fail(error)
            self.table.fill([])
            self.curve.clear()
            self.view.remove()
            return
        used = summary["treatments"]
        self.table.fill(
            [
                [
                    choice_label(name),
                    f"{each['length_km']:,.2f}",
                    tonnes(each["avoided_kg"]["pm10"]),
                    _money(each, summary),
                ]
                for name, each in used.items()
            ],
            [rows["seg_id"][rows["control"] == name] for name in used],
        )
        in_money, currency = summary["spend_in"] == "money", summary["settings"]["plan"]["currency"]
        cost = tr("Cost {}").format(wording.period(summary)) + f" ({currency})" * bool(currency)
        self.curve.plot(
            x,
            y,
            (
                summary["cost" if in_money else "length_km"],
                summary["exposure_avoided"] if by_exposure else summary["avoided_kg"]["pm10"] / 1000,
            ),
            (
                cost if in_money else tr("Road treated, best first (km)"),
                tr("Exposure avoided, screening (person·µg/m³)") if by_exposure else tr("PM10 avoided (t/year)"),
            ),
        )
        if draw:
            draw_plan(self.view, self.name, summary, rows, session.inventory)

    def _open(self) -> None:
        if self.session.folder:
            open_folder(plan_files(self.session.folder, self.name)["table"].parent)

    def _delete(self) -> None:
        question = tr("Delete the plan {} and its files?").format(self.name)
        if QMessageBox.question(self, "RoadDust", question) == QMessageBox.StandardButton.Yes:
            self.plans.delete(self.name)

    def _compare(self) -> None:
        def show(outcome: Any) -> None:
            table = side_by_side(self.plans)
            self.sheet = Sheet(self, tr("Saved plans"), table, folder=outcome.files["table"].parent)

        self.session.run_command("compare_plans", show, replaces=None)


def side_by_side(plans: Plans) -> Table:
    """A column for each plan."""

    def column(name: str, summary: dict[str, Any]) -> dict[str, str]:
        stale = plans.why_stale(name)
        return {
            tr("State"): tr("out of date") if stale else tr("in use") if name == plans.applied else tr("saved"),
            tr("Avoids the most"): tr("exposure") if summary["measure"] == "exposure" else "PM10",
            tr("Treatments"): ", ".join(map(choice_label, summary["treatments"])) or "–",
            tr("Whole streets"): choice_label(summary["settings"]["plan"]["whole_streets"]),
            tr("Road treated (km)"): f"{summary['length_km']:,.2f}",
            tr("Cost"): _money(summary, summary),
            tr("Cost counted"): wording.period(summary),
            **{
                tr("{} avoided (t/year)").format(shown): tonnes(summary["avoided_kg"][pollutant])
                for pollutant, shown in POLLUTANT_LABELS.items()
            },
            tr("Of the roads' PM10 (%)"): f"{_share_pct(summary):.1f}",
            tr("Exposure avoided, screening (person·µg/m³)"): figure(None if stale else plans.exposure_avoided(name)),
            tr("Cost a tonne of PM10"): _money(summary, summary, "cost_per_t"),
            tr("Search"): wording.proof(summary),
        }

    columns = {name: column(name, summary) for name, summary in plans.summaries.items()}
    reasons = {name: plans.why_stale(name) for name in columns}
    table = Table({"": ""} | {name: wording.goal(summary) for name, summary in plans.summaries.items()}, 20)
    table.fill(
        [
            [
                title,
                *(
                    Cell(each[title], reasons[name], STALE_CELL if reasons[name] else None)
                    for name, each in columns.items()
                ),
            ]
            for title in next(iter(columns.values()), {})
        ]
    )
    return table


def _money(part: dict[str, Any], summary: dict[str, Any], key: str = "cost") -> str:
    return tr("no price") if part[key] is None else wording.money(part[key], summary)


def _share_pct(summary: dict[str, Any]) -> float:
    return 100 * summary["avoided_kg"]["pm10"] / summary["baseline_kg"]["pm10"]


def _describe(summary: dict[str, Any]) -> str:
    lines = [
        f"{wording.goal(summary)} ({wording.proof(summary)}).",
        tr("It treats {:,.2f} of {:,.2f} km and avoids {} t a year, {:.1f}\u00a0% of the roads' PM10.").format(
            summary["length_km"], summary["roads_km"], tonnes(summary["avoided_kg"]["pm10"]), _share_pct(summary)
        ),
    ]
    if summary["cost_per_t"] is not None:
        lines.append(
            tr("It costs {} {}; over the treatments' lives, {} a tonne.").format(
                _money(summary, summary), wording.period(summary), _money(summary, summary, "cost_per_t")
            )
        )
    return " ".join(lines)
