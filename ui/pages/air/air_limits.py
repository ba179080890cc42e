"""A model's verdicts against the limits, as tables."""

from typing import Any

from ....core.commands.queries.air_queries import AirSummary, is_exceeded, is_met, verdicts_of
from ....core.number_text import figure
from ...qt import tr
from ...widgets.readouts import BAD_CELL, GOOD_CELL, STALE_CELL, Cell, Table

Row = Any
BETWEEN_RECEPTORS = "the limit is broken between the receptors"


def verdict_table() -> Table:
    tip = tr("At the grid's receptors and the named places. A home takes the result of its grid cell.")
    return Table({tr("Limit"): "", tr("Baseline"): tip, tr("Mitigated"): tip}, most_rows=4)


def fill_verdicts(table: Table, summary: AirSummary, stale: bool) -> None:
    """A row for each limit and year, the broken ones first. A verdict that is out of date loses its colour."""
    rows = []
    for each in verdicts_of(summary):
        limit = _limit(each.baseline, summary["compliance"])
        rows.append([limit, _verdict(each.baseline, stale), _verdict(each.mitigated, stale)])
    table.fill(rows)


def full_table(compliance: list[Row]) -> Table:
    """Every row of compliance.csv, with its main columns."""
    figures = {
        "highest": (tr("Highest"), tr("At any receptor, with the background, in the limit's unit.")),
        "times_over": (tr("Times over"), tr("The most days or months above the limit at any receptor.")),
        "allowed": (tr("Allowed"), tr("How many times a year the limit may be passed.")),
        "area_km2": (tr("km² above"), ""),
        "homes": (tr("Homes above"), ""),
        "places": (tr("Places above"), ""),
        "valid_days": (tr("Valid days"), ""),
    }
    headers = {tr("Limit"): "", tr("Scenario"): "", tr("Verdict"): ""} | dict(figures.values())
    table = Table(headers, most_rows=15)
    table.fill(
        [
            [
                _limit(each, compliance).text.replace("\n", ", "),
                tr(each["scenario"]),
                Cell(tr(each["verdict"] or ""), each["note"] or "", _colour(each)),
                *(figure(each[key]) for key in figures),
            ]
            for each in compliance
        ]
    )
    return table


def _limit(each: Row, compliance: list[Row]) -> Cell:
    """It names the year if there are several, and the start of a limit that is to replace another."""
    name, value = f"{each['pollutant']} {tr(each['period'])}", f"{each['limit']:,g} {each['unit']}"
    alike = [
        other for other in compliance if (other["pollutant"], other["period"]) == (each["pollutant"], each["period"])
    ]
    if any(other["year"] != each["year"] for other in alike):
        name = f"{each['year']:.0f} {name}"
    if any((other["limit_from"] or "") < (each["limit_from"] or "") for other in alike):
        value = tr("{} from {}").format(value, each["limit_from"][:4])
    return Cell(f"{name}\n{value}")


def _colour(each: Row) -> Any:
    if is_met(each):
        return STALE_CELL if BETWEEN_RECEPTORS in (each["note"] or "") else GOOD_CELL
    return BAD_CELL if is_exceeded(each) else None


def _verdict(each: Row, stale: bool) -> Cell:
    verdict, note = each["verdict"], each["note"] or ""
    if is_exceeded(each):
        extent = tr("{:,.0f} homes").format(each["homes"]) if each["homes"] else f"{figure(each['area_km2'])} km²"
        if not each["area_km2"] and each["places"]:
            extent = tr("at 1 place") if each["places"] == 1 else tr("at {:,.0f} places").format(each["places"])
        text = tr("Exceeds") + "\n" + extent
    elif is_met(each):
        text = tr("Meets") + ("\n" + tr("on the grid") if BETWEEN_RECEPTORS in note else "")
    else:
        text = tr("Not\nassessed")
    details = {
        "highest": tr("Highest: {} {}"),
        "times_over": tr("Most times over: {}"),
        "area_km2": tr("Area above: {} km²"),
        "homes": tr("Homes above: {}"),
        "places": tr("Named places above: {}"),
    }
    lines = [line.format(figure(each[key]), each["unit"]) for key, line in details.items() if each[key] is not None]
    return Cell(text, "\n".join([tr(verdict), *lines, note]).strip(), None if stale else _colour(each))
