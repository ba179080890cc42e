"""Plans and ranges in words, for the terminal, the dock and the report."""

from collections.abc import Mapping

from ..columns import POLLUTANT_LABELS
from ..emissions.treatment_wording import treatment_label
from ..journal import counted
from ..number_text import NO_VALUE, figure, tonnes
from .plan_summary import PlanSummary, SavedPlanSummary
from .range_summary import CountSite, RangeSummary, StreetPlace
from .street_doubt import TOP_STREETS

LIMIT_OF_THE_RANGE = "The range covers the assumed inputs, not the error of the equations or of measurements."
_WHAT_SETTLES = {
    "area": "give the homes, or the township's area",
    "routing": "count the traffic on the streets to be treated",
    "street": "count the traffic on the streets to be treated",
}
_MAX_WITH_CENTS = 100
_LITTLE_LESS = 0.9


def money(amount: float | None, summary: PlanSummary) -> str:
    """An amount in the currency of the plan with this summary."""
    if amount is None:
        return "no price"
    decimals = 2 if amount < _MAX_WITH_CENTS else 0
    return f"{summary['settings']['plan']['currency']} {amount:,.{decimals}f}".strip()


def period(summary: PlanSummary) -> str:
    """What a plan's cost covers."""
    asked = summary["settings"]["plan"]
    text = "over 1 year" if asked["years"] == 1 else f"over {asked['years']:g} years"
    if asked["spread_cost"]:
        text += ", prices spread over life"
    return text


def cost_title(summary: PlanSummary) -> str:
    """For the axis of a chart."""
    currency = summary["settings"]["plan"]["currency"]
    return f"Cost {period(summary)} ({currency})" if currency else f"Cost {period(summary)}"


def goal(summary: PlanSummary) -> str:
    """What the plan was asked to do."""
    amount = summary["amount"]
    if summary["goal"] == "target_t":
        least = "at least cost" if summary["spend_in"] == "money" else "on least road"
        return f"Avoid {amount:,.10g} t of PM10 a year {least}"
    limit = money(amount, summary) if summary["goal"] == "budget" else f"{amount:,.10g} km"
    measure = "exposure" if summary["measure"] == "exposure" else "PM10"
    return f"Avoid the most {measure} with {limit}"


def proof(summary: PlanSummary) -> str:
    """How near the best plan this one is proved to be."""
    if summary["optimal"]:
        return "optimal"
    return f"within {summary['gap_pct']:.2g} % of the best"


def share_avoided_pct(summary: PlanSummary) -> float:
    """Of the roads' PM10."""
    return 100 * summary["avoided_kg"]["pm10"] / summary["baseline_kg"]["pm10"]


def masses(kg: Mapping[str, float]) -> str:
    """Such as "4.08 t of PM2.5, 40.8 t of PM10, 143 t of TSP"."""
    return ", ".join(f"{tonnes(kg[name])} t of {label}" for name, label in POLLUTANT_LABELS.items())


def plan_range(summary: PlanSummary) -> str:
    """The 5-95 % range of the PM10 that a plan avoids a year, such as "9.10 to 71.3 t"."""
    if "range_kg" not in summary:
        return NO_VALUE
    return f"{tonnes(summary['range_kg']['p5'])} to {tonnes(summary['range_kg']['p95'])} t"


def even_traffic(summary: PlanSummary) -> str:
    """A sentence on how much of a plan's worth rests on where the traffic was sent; "" if little does."""
    planned_kg = summary["avoided_kg"]["pm10"]
    even_kg = summary.get("even_traffic_kg", planned_kg)
    if even_kg >= _LITTLE_LESS * planned_kg:
        return ""
    return f"If the traffic were spread evenly over the streets, these roads would avoid only {tonnes(even_kg)} t."


def wear(summary: PlanSummary) -> str:
    """A sentence on treatments that lose efficiency; "" if none of the plan's does."""
    rates = summary.get("wear")
    if not rates:
        return ""
    return (
        f"The PM10 avoided is the mean over the treatments' lives: it falls from {tonnes(rates['new_kg'])} t a year "
        f"when they are new to {tonnes(rates['worn_kg'])} t just before they are renewed."
    )


def at_stake(site: CountSite) -> str:
    """The range of the street's tonnes, as roughly as it is known."""
    return f"{figure(site['low_kg'] / 1000, 2)} to {figure(site['high_kg'] / 1000, 2)}"


def where_to_count(site: CountSite) -> str:
    """A sentence on the best place for a traffic count."""
    return (
        f"A traffic count would settle most on {site['name']}, at {site['latitude']:.5f}, {site['longitude']:.5f}: "
        f"that street's part could be anything from {at_stake(site)} t of PM10 a year."
    )


def what_matters_most(summary: RangeSummary) -> str:
    """A sentence on the input that widens the range most, of a range that has any."""
    first = summary["inputs"][0]
    remedy = _WHAT_SETTLES.get(first["input"], "measure it first")
    return f"{first['label']} matters most: {remedy}."


def places(street: StreetPlace) -> str:
    """The places that a street takes in nine draws out of ten, such as "1 to 4"."""
    if street["best_rank"] == street["worst_rank"]:
        return str(street["best_rank"])
    return f"{street['best_rank']} to {street['worst_rank']}"


def describe_plan(summary: PlanSummary) -> list[str]:
    """The lines that sum up a plan, from its summary."""
    asked = goal(summary)
    if summary["settings"]["plan"]["whole_streets"]:
        asked += ", by whole streets"
    segments = counted(summary["segments"], "segment")
    lines = [
        f"Goal     {asked} ({proof(summary)})",
        f"Treats   {summary['length_km']:,.2f} of {summary['roads_km']:,.2f} km, in {segments}",
        f"Avoids   {masses(summary['avoided_kg'])} a year: {share_avoided_pct(summary):.1f} % of the roads' PM10",
    ]
    if summary["exposure_avoided"] is not None:
        lines.append(f"         {summary['exposure_avoided']:,.0f} person·µg/m³ of exposure")
    if "range_kg" in summary and summary["segments"]:
        lines.append(
            f"Range    {plan_range(summary)} of PM10 (5-95 %), with the assumed inputs, routing and area varied"
        )
    if even_traffic(summary):
        lines.append(f"         {even_traffic(summary)}")
    if wear(summary):
        lines.append(f"Wear     {wear(summary)}")
    if summary["cost_per_t"] is not None:
        lines.append(
            f"Costs    {money(summary['cost'], summary)} {period(summary)}; over the treatments' lives, "
            f"{money(summary['cost_per_t'], summary)} a tonne of PM10"
        )
    if summary["treatments"]:
        rows = [["Treatment", "km", "t PM10", "Cost"]]
        for name, treated in summary["treatments"].items():
            avoided = tonnes(treated["avoided_kg"]["pm10"])
            rows.append([name, f"{treated['length_km']:,.2f}", avoided, money(treated["cost"], summary)])
        lines += ["", *_aligned(rows)]
    if summary.get("count_at"):
        lines += ["", where_to_count(summary["count_at"][0])]
    return lines


def describe_side_by_side(summaries: Mapping[str, SavedPlanSummary]) -> list[str]:
    """A table with a column for each named plan."""
    columns = [{"Plan": name} | compared(summary) for name, summary in summaries.items()]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return _aligned(rows)


def describe_range(summary: RangeSummary) -> list[str]:
    """The lines that sum up an uncertainty, from its summary."""
    rows = [["Tonnes a year, roads", "Estimate", "5 %", "95 %"]]
    for scenario in ("avoided", "baseline"):
        for name, label in POLLUTANT_LABELS.items():
            spread = summary["range_kg"][scenario][name]
            rows.append(
                [f"{label} {scenario}", tonnes(spread["estimate"]), tonnes(spread["p5"]), tonnes(spread["p95"])]
            )
    lines = _aligned(rows)
    inputs = summary["inputs"]
    if inputs:
        rows = [[f"PM10 {summary['ranked_by']}, one input alone", "Low input", "High input", "Share"]]
        for each in inputs:
            rows.append([each["label"], tonnes(each["low_kg"]), tonnes(each["high_kg"]), f"{each['share_pct']:.0f} %"])
        lines += ["", *_aligned(rows), "", what_matters_most(summary)]
    if summary.get("streets"):
        rows = [["Top streets", "Place", "Could be", f"In the top {TOP_STREETS}"]]
        for street in summary["streets"]:
            rows.append([street["name"][:40], str(street["rank"]), places(street), f"{street['top_share_pct']:.0f} %"])
        lines += ["", *_aligned(rows)]
    if summary.get("count_at"):
        lines += ["", where_to_count(summary["count_at"][0])]
    return [*lines, LIMIT_OF_THE_RANGE]


def compared(summary: SavedPlanSummary) -> dict[str, str]:
    """A plan's column in a comparison, by the label of each row."""
    if summary["stale"]:
        state = "out of date, but in use" if summary["applied"] else "out of date"
    else:
        state = "in use" if summary["applied"] else "saved"
    column = {
        "State": state,
        "Avoids the most": "exposure" if summary["measure"] == "exposure" else "PM10",
        "Treatments": ", ".join(map(treatment_label, summary["treatments"])) or "none",
        "Whole streets": "yes" if summary["settings"]["plan"]["whole_streets"] else "no",
        "Road treated (km)": f"{summary['length_km']:,.2f}",
        "Cost": money(summary["cost"], summary),
        "Cost counted": period(summary),
    }
    for name, label in POLLUTANT_LABELS.items():
        column[f"{label} avoided (t/year)"] = tonnes(summary["avoided_kg"][name])
    return column | {
        "Range of PM10 avoided (5-95 %)": plan_range(summary),
        "Of the roads' PM10 (%)": f"{share_avoided_pct(summary):.1f}",
        "Exposure avoided (person·µg/m³)": figure(None if summary["stale"] else summary["exposure_avoided"]),
        "Cost a tonne of PM10": money(summary["cost_per_t"], summary),
        "Search": proof(summary),
    }


def _aligned(rows: list[list[str]]) -> list[str]:
    """Rows of cells as lines: the first column to the left and the rest to the right."""
    first_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = []
    for first, *cells in rows:
        rest = "".join(cell.rjust(width + 3) for cell, width in zip(cells, widths, strict=True))
        lines.append(first.ljust(first_width) + rest)
    return lines
