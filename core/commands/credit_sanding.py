"""`roaddust credit sanding`: from rates, from tonnages and miles, or from a table of annual reports."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..columns import Column
from ..emissions.sanding import REQUIRED_PCT, Season, application_rate, assess_season, corrected_tons
from ..errors import InputError
from ..field.sheet import Sheet
from ..journal import Journal
from ..outcome import Outcome

_MATERIALS = ("sand_tons", "ice_slicer_tons", "realite_tons")

# fmt: off
REPORT_SHEET = Sheet((
    Column("name", str, "Name", "The agency and the season; one row a report.", aliases=("agency", "season")),
    Column("area", str, "Area", "`metro` (the default) or `foothills`."),
    Column("baseline_rate", float, "Baseline rate", "That of 1989.", "lb/lane-mile", 0, 1e6,
           ("baseline", "baseline_rate")),
    Column("baseline_tons", float, "Baseline sand", "With the baseline distance, in place of the baseline rate.",
           "short tons", 0, 1e8, ("baseline_sand",)),
    Column("baseline_miles", float, "Baseline distance", "Driven in 1989.", "miles", 0, 1e9, ("baseline_distance",)),
    Column("rate", float, "Rate", "In place of the tonnages and the distance.",
           "lb/lane-mile", 0, 1e6, ("rate", "application_rate")),
    Column("sand_tons", float, "Sand and salt", "As applied.", "short tons", 0, 1e8, ("sand", "sand_salt")),
    Column("ice_slicer_tons", float, "Ice Slicer", "As applied.", "short tons", 0, 1e8, ("ice_slicer",)),
    Column("realite_tons", float, "Realite", "As applied; it counts 1.1 times.", "short tons", 0, 1e8, ("realite",)),
    Column("miles", float, "Distance", "Driven while sanding.", "miles", 0, 1e9, ("distance", "miles_driven")),
    Column("mechanical", float, "Mechanical sweeping", "The share of the network so swept within four days.",
           "%", 0, 100),
    Column("vacuum", float, "Vacuum sweeping", "The same, for vacuum and regenerative air sweepers.", "%", 0, 100),
), large=("baseline_rate", "baseline_tons", "baseline_miles", "rate", *_MATERIALS, "miles"))
# fmt: on


class _AnnualReport(NamedTuple):
    where: str
    name: str
    area: str
    figures: dict[str, float]


def credit_sanding(
    baseline_rate: float | None = None,
    rate: float | None = None,
    mechanical: float | None = None,
    vacuum: float | None = None,
    area: str | None = None,
    sand_tons: float | None = None,
    ice_slicer_tons: float | None = None,
    realite_tons: float | None = None,
    miles: float | None = None,
    report: str | PathLike[str] | None = None,
    journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:
    """Work out the dust avoided by sanding less and sweeping more, under Colorado Regulation 16.

    In the outcome's data, `reports` holds each result; a single one's keys are also at the top.

    Args:
        baseline_rate: The sand applied in 1989, in lb a lane mile.
        rate: The sand applied now, in the same unit.
        mechanical: The share of the network swept mechanically within four days, in %.
        vacuum: The same, for vacuum and regenerative air sweepers.
        area: metro (the default) or foothills, which sets the target.
        sand_tons: Short tons of sand and salt. With `miles`, the tonnages stand in for `rate`.
        ice_slicer_tons: Short tons of Ice Slicer.
        realite_tons: Short tons of Realite, as applied.
        miles: The distance driven while sanding.
        report: A table of annual reports, in place of all these figures.
        journal: Receives warnings.
    """
    journal = (journal or Journal()).part(0, 1)
    options = {
        "baseline_rate": baseline_rate,
        "rate": rate,
        "mechanical": mechanical,
        "vacuum": vacuum,
        "miles": miles,
        "sand_tons": sand_tons,
        "ice_slicer_tons": ice_slicer_tons,
        "realite_tons": realite_tons,
    }
    given = {name: float(value) for name, value in options.items() if value is not None}
    if report and given:
        raise InputError(report, "figures were given both in this table and as options", "give them in one place")
    for name, value in given.items():
        if not 0 <= value < np.inf:
            raise InputError(f"--{name.replace('_', '-')}", f"{value:g} is not possible", "give a number of 0 or more")
    area = area or "metro"
    reports = _read(Path(report), area, journal) if report else [_AnnualReport("credit sanding", "", area, given)]
    results = [_assess(each) for each in reports]
    data: dict[str, Any] = {"reports": results, "warnings": journal.warnings}
    if len(results) == 1:
        data = results[0] | data
    return Outcome("\n\n".join(map(_describe, results)), data)


def _read(path: Path, default_area: str, journal: Journal) -> list[_AnnualReport]:
    rows = REPORT_SHEET.read(path, journal)
    columns = {name: rows.numbers(name) for name, column in rows.columns.items() if column.kind is float}
    areas = rows.choice("area", {name: name for name in REQUIRED_PCT})
    reports = []
    for row, name in enumerate(rows.text("name")):
        figures = {key: float(values[row]) for key, values in columns.items() if not np.isnan(values[row])}
        reports.append(_AnnualReport(rows.where(row), name, areas[row] or default_area, figures))
    return reports


def _assess(report: _AnnualReport) -> dict[str, Any]:
    where, name, area, figures = report
    tons = None
    if figures.keys() & _MATERIALS:
        tons = corrected_tons(*(figures.get(material, 0.0) for material in _MATERIALS))
    in_1989 = (figures.get("baseline_rate"), figures.get("baseline_tons"), figures.get("baseline_miles"))
    baseline_rate = _rate("baseline rate", *in_1989, where)
    rate = _rate("rate", figures.get("rate"), tons, figures.get("miles"), where)
    mechanical_pct = figures.get("mechanical", 0.0)
    vacuum_pct = figures.get("vacuum", 0.0)
    if 0 < mechanical_pct < 1 or 0 < vacuum_pct < 1:
        raise InputError(
            where, "a share swept is in percent, and this looks like a fraction", "write 40 for two fifths"
        )
    assessment = assess_season(Season(baseline_rate, rate, mechanical_pct, vacuum_pct, area), where)
    return {"name": name, **assessment, "corrected_tons": tons, "miles": figures.get("miles")}


def _rate(what: str, rate: float | None, tons: float | None, miles: float | None, where: str) -> float:
    if rate is not None and tons is not None:
        raise InputError(where, f"the {what} is given both as a rate and as tonnages", "give one of them")
    if rate is not None:
        return rate
    if tons is None or not miles:
        remedy = (
            f"give --{what.replace(' ', '-')} (in a table, {what.replace(' ', '_')}), or tonnages with the miles driven"
        )
        raise InputError(where, f"the {what} is missing", remedy)
    return application_rate(tons, miles)


def _describe(result: dict[str, Any]) -> str:
    lines = [result["name"]] if result["name"] else []
    if result["corrected_tons"] is not None:
        lines.append(
            f"Applied    {result['corrected_tons']:,.1f} short tons as corrected × 2,000 ÷ "
            f"{result['miles']:,.0f} miles = {result['rate']:,.1f} lb a lane mile"
        )
    sand_pct = result["sand_reduction_pct"]
    lines += [
        f"Sand       {abs(sand_pct):.1f} % {'less' if sand_pct >= 0 else 'more'}: {result['rate']:,.5g} "
        f"against a baseline of {result['baseline_rate']:,.5g}",
        f"Sweeping   a weighted credit of {result['weighted_credit']:.3f} on {result['swept_pct']:g} % of the network",
        f"Reduction  1 − (0.36 + 0.64 × {1 - sand_pct / 100:.4g}^0.8) × (1 − {result['weighted_credit']:.3f} × "
        f"{result['swept_pct'] / 100:g}) = {result['reduction_pct']:.3f} %",
    ]
    target = f"Target     {result['required_pct']:g} % ({result['area']}):"
    if result["meets_target"]:
        return "\n".join([*lines, f"{target} met"])
    more = result["more_vacuum_pct"]
    sweep = f", or sweep {np.ceil(more * 10) / 10:g} % more of the network by vacuum" if more else ""
    lines.append(f"{target} short by {result['shortfall_pct']:.3f} points")
    step = 10 ** (np.floor(np.log10(result["highest_rate"])) - 3)  # rounded down, so that the advice is enough
    return "\n".join([*lines, f"To meet it, cut the rate to {result['highest_rate'] // step * step:,.6g}{sweep}."])
