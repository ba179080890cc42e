"""The columns of the tables that plans are saved in."""

from collections.abc import Mapping

import pandas as pd

from ..columns import Column
from .plan_summary import SavedPlanSummary

# Beside those that plan.csv shares with segments.csv.
PLAN_COLUMNS = (
    Column("order", int, "Order", "1 = the most avoided for its cost or length. A whole street shares one number."),
    Column("forced", bool, "Forced", "The segment was forced into the plan."),
    Column("cost", float, "Cost", "Over `plan.years`; empty where the treatment has no price."),
    Column("cost_yr", float, "Cost a year", "The price divided by the treatment's life."),
    Column("exp_avoid", float, "Exposure avoided", "People times the mean PM10 that they are spared.", "person·µg/m³"),
)
# Beside `pm10_avoid` and `exp_avoid`, in curve.csv.
CURVE_COLUMNS = (
    Column("spend", float, "Spend", "So far: money over `plan.years`, or km in a plan that is not in money."),
    Column("km", float, "Length", "Road treated so far.", "km"),
)
# Beside the masses avoided, in plans/comparison.csv.
COMPARED_COLUMNS = (
    Column("plan", str, "Plan", "Its name."),
    Column("treatments", str, "Treatments", "Those that it uses."),
    Column("years", float, "Period", "What its cost covers.", "years"),
    Column("stale", bool, "Out of date", "Something that it was made from has changed."),
    Column("applied", bool, "Applied", "It is the mitigated scenario."),
    Column("goal", str, "Goal", "`budget`, `budget_km` or `target_t`."),
    Column("amount", float, "Amount", "That budget or target."),
    Column("measure", str, "Measure", "`pm10` or `exposure`."),
    Column("segments", int, "Segments", "How many it treats."),
    Column("length_km", float, "Length", "Road treated.", "km"),
    Column("cost", float, "Cost", "Over the period; empty where a treatment has no price."),
    Column("cost_yr", float, "Cost a year", "Each price divided by its treatment's life."),
    Column("cost_per_t", float, "Cost a tonne", "The cost a year divided by the tonnes of PM10 avoided a year."),
    Column("exp_avoid", float, "Exposure avoided", "By the latest screening run.", "person·µg/m³"),
    Column("gap_pct", float, "Gap", "No plan is better by more than this.", "%"),
    Column("pm10_low", float, "PM10 avoided, low", "The 5th percentile of its range.", "kg/year"),
    Column("pm10_high", float, "PM10 avoided, high", "The 95th percentile.", "kg/year"),
)


def comparison_table(plans: Mapping[str, SavedPlanSummary]) -> pd.DataFrame:
    """A row for each named plan."""
    rows = []
    for name, summary in plans.items():
        spread = summary.get("range_kg")
        values = {
            **summary,
            "plan": name,
            "treatments": " ".join(summary["treatments"]),
            "years": summary["settings"]["plan"]["years"],
            "cost_yr": summary["cost_a_year"],
            "exp_avoid": summary["exposure_avoided"],
            "pm10_low": spread["p5"] if spread else None,
            "pm10_high": spread["p95"] if spread else None,
        }
        masses = {f"{pollutant}_avoid": kg for pollutant, kg in summary["avoided_kg"].items()}
        rows.append({column.name: values[column.name] for column in COMPARED_COLUMNS} | masses)
    return pd.DataFrame(rows)
