"""A model's verdicts against the limits, as tables."""

from qgis.PyQt.QtGui import QColor

from ....core.commands.queries.air_queries import AirSummary, Verdict, all_verdicts, verdicts_by_limit
from ....core.number_text import figure
from ...qt import tr
from ...widgets.readouts import BAD_CELL, GOOD_CELL, STALE_CELL, Cell, Table


def verdict_table() -> Table:
    tip = tr("At the homes, or beside the roads, and at the named places.")
    return Table({tr("Limit"): "", tr("Baseline"): tip, tr("Mitigated"): tip}, max_rows=5)


def fill_verdicts(table: Table, summary: AirSummary, out_of_date: bool) -> None:
    """A row for each limit and year, the broken ones first. A verdict that is out of date loses its colour."""
    rows = []
    for baseline, mitigated in verdicts_by_limit(summary):
        limit = Cell("\n".join(baseline.limit))
        rows.append([limit, _short_cell(baseline, out_of_date), _short_cell(mitigated, out_of_date)])
    table.fill(rows)


def full_table(summary: AirSummary) -> Table:
    """Every row of compliance.csv, with its main columns."""
    headers = {
        tr("Limit"): "",
        tr("Scenario"): "",
        tr("Verdict"): "",
        tr("Highest"): tr("At any judged point, with the background, in the limit's unit."),
        tr("Times over"): tr("The most days or months above the limit at any judged point."),
        tr("Allowed"): tr("How many times a year the limit may be passed."),
        tr("Homes above"): "",
        tr("Places above"): "",
        tr("km² above"): tr("On the grid, so it depends on where the cells lie."),
        tr("Valid days"): "",
    }
    rows: list[list[str | Cell]] = []
    for verdict in all_verdicts(summary):
        row = verdict.row
        words = Cell(tr(verdict.words), row["note"] or "", _colour(verdict))
        counts = map(_count, (row["times_over"], row["allowed"], row["homes"], row["places"]))
        figures = [figure(row["highest"]), *counts, figure(row["area_km2"]), _count(row["valid_days"])]
        rows.append([", ".join(verdict.limit), tr(row["scenario"]), words, *figures])
    table = Table(headers, max_rows=15)
    table.fill(rows)
    return table


def _short_cell(verdict: Verdict, out_of_date: bool) -> Cell:
    row = verdict.row
    texts = {
        "exceeded": tr("Exceeds") + "\n" + verdict.extent.partition(", ")[0],
        "below": tr("Below, with\nbackground"),
        "below alone": tr("Road dust\nalone is below"),
        "below on the grid": tr("Below on\nthe grid only"),
        "unclear": tr("No clear\nverdict"),
        "unjudged": tr("Not\nassessed"),
    }
    lines = [tr(verdict.words) + (f": {verdict.extent}" if verdict.extent else "")]
    if row["highest"] is not None:
        lines.append(tr("Highest: {} {}").format(figure(row["highest"]), row["unit"]))
    if row["times_over"] is not None:
        lines.append(tr("Most times over: {}").format(_count(row["times_over"])))
    if row["note"]:
        lines.append(row["note"])
    return Cell(texts[verdict.kind], "\n".join(lines), None if out_of_date else _colour(verdict))


def _colour(verdict: Verdict) -> QColor | None:
    """Only air that is shown to be below a limit looks good: road dust alone says nothing of the other sources."""
    colours = {"exceeded": BAD_CELL, "below": GOOD_CELL, "below on the grid": STALE_CELL, "unclear": STALE_CELL}
    return colours.get(verdict.kind)


def _count(value: float | None) -> str:
    return figure(None) if value is None else f"{value:,.0f}"
