"""Plans and ranges in words, for the terminal, the dock and the report."""

from collections.abc import Mapping
from typing import Any

from ..columns import POLLUTANT_LABELS
from ..journal import counted
from ..number_text import tonnes


def money(amount: float | None, summary: Mapping[str, Any]) -> str:
    """An amount in the currency of the plan with this summary."""
    if amount is None:
        return "no price"
    return f"{summary['settings']['plan']['currency']} {amount:,.{0 if amount >= 100 else 2}f}".strip()


def period(summary: Mapping[str, Any]) -> str:
    """What a plan's cost covers."""
    asked = summary["settings"]["plan"]
    years = f"over {asked['years']:g} year{'s' * (asked['years'] != 1)}"
    return years + ", prices spread over life" * asked["spread_cost"]


def goal(summary: Mapping[str, Any]) -> str:
    amount = summary["amount"]
    if summary["goal"] == "target_t":
        return (
            f"Avoid {amount:,.10g} t of PM10 a year "
            f"{'at least cost' if summary['spend_in'] == 'money' else 'on least road'}"
        )
    limit = money(amount, summary) if summary["goal"] == "budget" else f"{amount:,.10g} km"
    return f"Avoid the most {'exposure' if summary['measure'] == 'exposure' else 'PM10'} with {limit}"


def proof(summary: Mapping[str, Any]) -> str:
    return "optimal" if summary["optimal"] else f"within {summary['gap_pct']:.2g} % of the best"


def describe_plan(summary: Mapping[str, Any]) -> list[str]:
    """The lines that sum up a plan, from its summary."""
    avoided = ", ".join(
        f"{tonnes(summary['avoided_kg'][name])} t of {label}" for name, label in POLLUTANT_LABELS.items()
    )
    lines = [
        f"Goal     {goal(summary)}{', by whole streets' * summary['settings']['plan']['whole_streets']} "
        f"({proof(summary)})",
        f"Treats   {summary['length_km']:,.2f} of {summary['roads_km']:,.2f} km, in "
        f"{counted(summary['segments'], 'segment')}",
        f"Avoids   {avoided} a year: {_share(summary)} of the roads' PM10",
    ]
    if summary["exposure_avoided"] is not None:
        lines.append(f"         {summary['exposure_avoided']:,.0f} person·µg/m³ of exposure")
    if summary["cost"] is not None and summary["cost_per_t"] is not None:
        lines.append(
            f"Costs    {money(summary['cost'], summary)} {period(summary)}; over the treatments' lives, "
            f"{money(summary['cost_per_t'], summary)} a tonne of PM10"
        )
    rows = [
        [name, f"{each['length_km']:,.2f}", tonnes(each["avoided_kg"]["pm10"]), money(each["cost"], summary)]
        for name, each in summary["treatments"].items()
    ]
    return [*lines, "", *_aligned([["Treatment", "km", "t PM10", "Cost"], *rows])] if rows else lines


def describe_side_by_side(summaries: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A table with a column for each named plan."""

    def column(name: str, summary: Mapping[str, Any]) -> list[str]:
        exposure = summary["exposure_avoided"]
        return [
            name,
            "stale" if summary["stale"] else "applied" if summary["applied"] else "saved",
            summary["measure"],
            ", ".join(summary["treatments"]) or "none",
            f"{summary['length_km']:,.2f}",
            money(summary["cost"], summary),
            period(summary),
            *(tonnes(kg) for kg in summary["avoided_kg"].values()),
            _share(summary),
            "-" if exposure is None else f"{exposure:,.0f}",
            money(summary["cost_per_t"], summary),
            proof(summary),
        ]

    labels = ["Plan", "State", "Measure", "Treatments", "Length, km", "Cost", ""]
    labels += [f"{label} avoided, t/year" for label in POLLUTANT_LABELS.values()]
    labels += ["Of the roads' PM10", "Exposure avoided", "Cost a tonne of PM10", "Search"]
    return _aligned(list(map(list, zip(labels, *(column(*each) for each in summaries.items()), strict=True))))


def describe_range(summary: Mapping[str, Any]) -> list[str]:
    """The lines that sum up an uncertainty, from its summary."""
    rows = [["Tonnes a year, roads", "Estimate", "5 %", "95 %"]]
    for scenario in ("avoided", "baseline"):
        for name, label in POLLUTANT_LABELS.items():
            spread = summary["range_kg"][scenario][name]
            rows.append([f"{label} {scenario}", *(tonnes(spread[key]) for key in ("estimate", "p5", "p95"))])
    lines = _aligned(rows)
    if inputs := summary["inputs"]:
        rows = [[f"PM10 {summary['ranked_by']}, one input alone", "Low input", "High input", "Share"]]
        rows += [
            [each["label"], tonnes(each["low_kg"]), tonnes(each["high_kg"]), f"{each['share_pct']:.0f} %"]
            for each in inputs
        ]
        lines += ["", *_aligned(rows), "", f"{inputs[0]['label']} matters most: measure it first."]
    return [*lines, "The range covers the assumed inputs, not the error of the equations or of measurements."]


def _aligned(rows: list[list[str]]) -> list[str]:
    """Rows of cells as lines: the first column to the left and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        row[0].ljust(widths[0])
        + "".join(cell.rjust(width + 3) for cell, width in zip(row[1:], widths[1:], strict=True))
        for row in rows
    ]


def _share(summary: Mapping[str, Any]) -> str:
    return f"{100 * summary['avoided_kg']['pm10'] / summary['baseline_kg']['pm10']:.1f} %"
