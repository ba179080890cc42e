"""How sure the tonnes avoided and the ranking are, from the user's ranges for the assumed inputs."""

from typing import Any

from qgis.PyQt.QtCore import Qt

from ....core.commands.queries import plan_queries as queries
from ....core.errors import RoadDustError
from ....core.number_text import NO_VALUE
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...setting_text import as_text
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Cell, Sheet, StateLine, Table

_MAX_ROWS = 10


class RangePart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("How sure"), tr("A 5-95 % range for the tonnes avoided, and what matters most."))
        self.air = AirResults.of(session)
        self.summary: Any = None
        self.names: list[str] = []
        self._ranges: list[queries.InputRange] = []
        tip = tr("Try many sets of inputs on the mitigated scenario. Each plan has its own range under Plans.")
        self.estimate = button(tr("Work out the range"), tip, self._estimate, "mActionStart")
        self.chart = button(tr("Chart…"), tr("The range that each input gives alone."), self._chart, "histogram")
        self.body.addLayout(row(self.estimate, self.chart))

        self.state = StateLine()
        self.text = label()
        limit = tr("The range covers the assumed inputs, not the error of the equations or of measurements.")
        self.result = self.section(
            tr("5-95 % range of the mitigated scenario"), self.state, self.text, label(limit, faint=True)
        )
        self.counts = Table(
            {
                tr("Street"): tr("Click a row to select the stretch to count on."),
                tr("Vehicles"): tr("The estimate there, in vehicles a day."),
                tr("t/year"): tr("What the street's PM10 avoided could be."),
            }
        )
        self.streets = Table(
            {
                tr("Street"): tr("Click a row to select it."),
                tr("Place"): tr("By PM10 for each kilometre of the whole street."),
                tr("Could be"): tr("Its place in nine out of ten tries, with the traffic in doubt."),
                tr(queries.top_streets_title()): tr("The share of the tries in which it stays among these."),
            },
            _MAX_ROWS,
        )
        self.counts.link(session)
        self.streets.link(session)
        self.counts_box = self.section(tr("Where a traffic count would settle most"), self.counts)
        self.streets_box = self.section(tr("How firm the top streets are"), self.streets)

        multiple = tr("As a multiple of the value used. The defaults are a judgement, not measurements.")
        share = tr("This input's part of the spread in the result.")
        headers = {tr("Assumed input"): "", tr("Least ×"): multiple, tr("Most ×"): multiple, tr("Share"): share}
        self.table = Table(headers, _MAX_ROWS)
        self.table.edit_with(session, self._commit)
        self.section(tr("What the inputs could be"), self.table)
        self.section(tr("More settings"), SettingsForm(session, ["uncertainty.draws", "uncertainty.seed"]), folded=True)

        session.folder_changed.connect(self._reload)
        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(lambda: self.estimate.setEnabled(not session.commands.is_running("uncertainty")))
        self._reload()

    def _estimate(self) -> None:
        self.session.commands.run("uncertainty")

    def _chart(self) -> None:
        if self.session.folder:
            folder = self.session.folder / "uncertainty"
            self.sheet = Sheet(self, tr("How sure"), folder / "uncertainty.png", folder=folder)

    def _commit(self, at: int, column: int, text: str) -> None:
        self.session.change(queries.range_changes(self._ranges[at], column - 1, text))

    def _reload(self) -> None:
        self.summary = None
        try:
            if self.session.folder is not None:
                self.summary = queries.saved_range(self.session.folder)
        except RoadDustError as error:
            self.session.notify(str(error), "warning")
        if self.summary is not None:
            self.text.setText("\n".join(queries.range_paragraphs(self.summary)))
        _fill(self.counts, queries.count_rows(self.summary) if self.summary else [])
        _fill(self.streets, queries.street_rows(self.summary) if self.summary else [])
        self._refresh()

    def _refresh(self) -> None:
        reason = self.air.why_out_of_date(self.summary) if self.summary else ""
        holds = self.summary is not None and not reason
        self.result.setVisible(self.summary is not None)
        self.state.say_out_of_date(reason)
        self.text.setEnabled(holds)
        self.chart.setEnabled(holds)
        self.counts_box.setVisible(holds and self.counts.rowCount() > 0)
        self.streets_box.setVisible(holds and self.streets.rowCount() > 0)
        shares = {each["input"]: each["share_pct"] for each in self.summary["inputs"]} if holds else {}
        self._show_ranges(shares, NO_VALUE if holds else "")

    def _show_ranges(self, shares_pct: dict[str, float], no_share: str) -> None:
        """Cells are changed in place, so that tabbing from one to the next is not interrupted."""
        self._ranges = queries.input_ranges(self.session.inventory, self.session.settings)
        names = [each.name for each in self._ranges]
        if names != self.names:
            self.names = names
            self.table.fill([[Cell(tr(each.label), tr(each.help)), "", "", ""] for each in self._ranges])
        were_blocked = self.table.blockSignals(True)
        for at, each in enumerate(self._ranges):
            share = f"{shares_pct[each.name]:.0f} %" if each.name in shares_pct else no_share
            for column, text in enumerate([*map(as_text, each.ends), share], 1):
                self.table.item(at, column).setText(text)
            for column in (0, 3):
                self.table.item(at, column).setFlags(Qt.ItemFlag.ItemIsEnabled)
        self.table.blockSignals(were_blocked)


def _fill(table: Table, rows: list[tuple[list[str], list[str]]]) -> None:
    table.fill([cells for cells, _ in rows], [seg_ids for _, seg_ids in rows])
