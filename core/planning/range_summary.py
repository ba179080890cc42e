"""The keys of uncertainty/summary.json."""

from typing import Any, TypedDict


class Spread(TypedDict):
    """A figure as calculated, and the 5th, 50th and 95th percentiles of the draws."""

    estimate: float
    p5: float
    p50: float
    p95: float


class InputSwing(TypedDict):
    """What one assumed input does alone: a row of inputs.csv."""

    input: str
    label: str
    least: float
    most: float
    assumed_km: float
    low_kg: float
    high_kg: float
    share_pct: float


class RangeSummary(TypedDict):
    """How sure the roads' totals are."""

    range_kg: dict[str, dict[str, Spread]]  # by scenario and pollutant
    ranked_by: str  # "avoided", or "baseline" where nothing is treated
    matters_most: str | None
    inputs: list[InputSwing]  # the one that matters most first
    run_id: str
    settings: dict[str, Any]  # the section `uncertainty`
    warnings: list[str]
