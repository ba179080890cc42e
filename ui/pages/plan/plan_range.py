"""How sure the tonnes avoided are, from the user's ranges for the assumed inputs."""

from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableWidgetItem

from ....core.errors import RoadDustError
from ....core.files.formats import read_record
from ....core.number_text import tonnes
from ....core.planning.uncertainty import INPUTS
from ....core.settings.declare_settings import fields_of
from ....core.settings.planning_settings import UncertaintySettings
from ...qt import on_any, tr
from ...session.air_results import changed_since, roads_changed
from ...session.session import Session
from ...setting_text import as_text
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Cell, Sheet, StateLine, Table, end_typing, is_running


class RangePart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("How sure"), tr("A 5-95 % range for the tonnes avoided, and what matters most."))
        self.summary: dict[str, Any] | None = None
        self.names: list[str] = []
        multiple = tr("As a multiple of the value used. The defaults are a judgement, not measurements.")
        share = tr("This input's part of the spread in the result.")
        self.table = Table(
            {tr("Assumed input"): "", tr("Least ×"): multiple, tr("Most ×"): multiple, tr("Share"): share}
        )
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setShowGrid(True)
        self.table.itemChanged.connect(self._edited)
        tip = tr("Try many sets of inputs on the mitigated scenario. To weigh a plan, make it that scenario first.")
        self.estimate = button(tr("Work out the range"), tip, self._estimate, "mActionStart")
        self.chart = button(tr("Chart…"), tr("The range that each input gives alone."), self._chart, "histogram")
        self.section(tr("What the inputs could be"), self.table, row(self.estimate, self.chart))
        self.state, self.text, self.scenario = StateLine(), label(), label(faint=True)
        self.result = self.section(tr("5-95 % range"), self.state, self.text, self.scenario)
        self.section(tr("More settings"), SettingsForm(session, ["uncertainty.draws", "uncertainty.seed"]), folded=True)

        session.folder_changed.connect(self._reload)
        on_any(self._refresh, session.settings_changed, session.state_changed)
        session.tasks.changed.connect(lambda: self.estimate.setEnabled(not is_running(session, "uncertainty")))
        self._reload()

    def _estimate(self) -> None:
        end_typing()
        self.session.run_command("uncertainty", replaces=None)

    def _chart(self) -> None:
        if self.session.folder:
            folder = self.session.folder / "uncertainty"
            self.sheet = Sheet(self, tr("How sure"), folder / "uncertainty.png", folder=folder)

    def _edited(self, item: QTableWidgetItem) -> None:
        ends = [self.table.item(item.row(), column).text() for column in (1, 2)]
        self.session.set({f"uncertainty.{self.names[item.row()]}": ends})
        QTimer.singleShot(0, self._refresh)  # a refused value gives way to the one in force

    def _reload(self) -> None:
        path, self.summary = self.session.folder and self.session.folder / "uncertainty" / "summary.json", None
        try:
            if path and path.is_file():
                self.summary = read_record(path)
                self.text.setText(_describe(self.summary))
        except (RoadDustError, KeyError, TypeError):
            self.summary = None
            self.session.notify(tr("{} is damaged. Work out the range again.").format(path), "warning")
        self._refresh()

    def _refresh(self) -> None:
        settings, summary = self.session.settings, self.summary
        stale = ""
        if summary:
            stale = roads_changed(self.session, summary["run_id"]) or changed_since(summary, settings)
        self.result.setVisible(summary is not None)
        self.state.say_stale(stale)
        self.text.setEnabled(not stale)
        plan = settings.mitigation.plan
        scope = tr("This is for the plan {}.").format(plan.name.split(".")[0]) if plan else tr("No plan is in use.")
        limit = tr("The range covers the assumed inputs, not the error of the equations or of measurements.")
        self.scenario.setText(limit if stale else f"{scope} {limit}")
        self.chart.setEnabled(summary is not None and not stale)

        shares = {each["input"]: each["share_pct"] for each in summary["inputs"]} if summary and not stale else {}
        public = settings.emissions.equation == "public"
        names = [name for name in INPUTS if public or name not in ("speed", "moisture")]
        if names != self.names:
            self.names, specs = names, [fields_of(UncertaintySettings)[name].spec for name in names]
            self.table.fill([[Cell(tr(spec.label), tr(spec.help)), "", "", ""] for spec in specs])
        self.table.blockSignals(True)
        for at, name in enumerate(names):
            share = f"{shares[name]:.0f} %" if name in shares else "–" if shares else ""
            for column, text in enumerate([*map(as_text, getattr(settings.uncertainty, name)), share], 1):
                self.table.item(at, column).setText(text)
            for column in (0, 3):
                self.table.item(at, column).setFlags(Qt.ItemFlag.ItemIsEnabled)
        self.table.blockSignals(False)


def _describe(summary: dict[str, Any]) -> str:
    patterns = {
        "avoided": tr("PM10 avoided: {} t a year, from {} to {} t."),
        "baseline": tr("Baseline PM10: {} t a year, from {} to {} t."),
    }
    lines = [
        pattern.format(*(tonnes(summary["range_kg"][scenario]["pm10"][key]) for key in ("estimate", "p5", "p95")))
        for scenario, pattern in patterns.items()
    ]
    if summary["inputs"]:
        lines.append(tr("{} matters most: measure it first.").format(tr(summary["inputs"][0]["label"])))
    return "\n".join(lines)
