"""The keys of uncertainty/summary.json."""

from typing import Any, NotRequired, TypedDict

from ..store.result_record import MadeFrom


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


class StreetPlace(TypedDict):
    """How firmly a top street holds its place when the traffic is in doubt."""

    name: str
    seg_ids: list[str]
    length_km: float
    rank: int  # by PM10 avoided per km; under a plan, or with nothing treated, by baseline PM10 per km
    best_rank: int  # the 5th percentile of its place in the draws
    worst_rank: int  # the 95th
    top_share_pct: float  # of the draws in which it is among the first ten


class CountSite(TypedDict):
    """A place where a traffic count would settle much."""

    name: str
    seg_id: str
    longitude: float
    latitude: float
    aadt: float  # as estimated
    low_kg: float  # the 5th percentile of the street's PM10 avoided a year; with nothing treated, of its baseline
    high_kg: float  # the 95th
    share_pct: float  # the square of that span, as a share of all the streets' squares


class RangeSummary(TypedDict):
    """How sure the roads' totals are."""

    range_kg: dict[str, dict[str, Spread]]  # by scenario and pollutant
    ranked_by: str  # "avoided", or "baseline" where nothing is treated
    matters_most: str | None
    inputs: list[InputSwing]  # the one that matters most first
    # Format 1 lacks these two.
    streets: NotRequired[list[StreetPlace]]
    count_at: NotRequired[list[CountSite]]  # the best first
    run_id: str
    settings: dict[str, Any]  # the section `uncertainty`
    warnings: list[str]
    made_from: NotRequired[MadeFrom]  # once it is saved
