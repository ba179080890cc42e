"""The keys of a plan's summary.json."""

from typing import Any, NotRequired, TypedDict

from ..store.result_record import MadeFrom
from .range_summary import CountSite, Spread


class TreatedTotals(TypedDict):
    """What some treated segments add up to."""

    segments: int
    length_km: float
    cost: float | None  # over plan.years; None where a treatment has no price
    cost_a_year: float | None  # each price divided by its treatment's life
    avoided_kg: dict[str, float]  # a year, by pollutant
    exposure_avoided: float | None  # person·µg/m³; None with no exposure ranking


class PlanRange(TypedDict, total=False):
    """How sure the PM10 avoided is. A plan of format 1 has this only while it holds."""

    range_kg: Spread
    even_traffic_kg: float  # what the same roads would avoid if the estimated traffic were spread evenly
    count_at: list[CountSite]  # where a traffic count would settle most, the best first
    range_id: str  # a checksum of the inputs' ranges


class Wear(TypedDict):
    """The rate at which PM10 is avoided, in kg a year, when the treatments are new and just before they are renewed."""

    new_kg: float
    worn_kg: float


class PlanSummary(TreatedTotals, PlanRange):
    """What a plan was asked for, and what it does."""

    cost_per_t: float | None  # the cost a year of each tonne of PM10 avoided a year
    baseline_kg: dict[str, float]  # of all the roads, by pollutant
    roads_km: float
    treatments: dict[str, TreatedTotals]
    goal: str  # "budget", "budget_km" or "target_t"
    amount: float
    measure: str  # "pm10" or "exposure"
    spend_in: str  # "money" or "km"
    offered: list[str]
    gap_pct: float  # no plan is better by more than this
    optimal: bool
    most_pm10_kg: float  # what treating every road that may be treated would avoid
    wear: NotRequired[Wear | None]  # None if no treatment wears; `avoided_kg` is the mean over their lives
    run_id: str
    basis_id: str
    settings: dict[str, Any]  # the sections `plan` and `mitigation`
    warnings: list[str]


class SavedPlanSummary(PlanSummary):
    """A plan in an output folder, and how it stands there now."""

    format: NotRequired[int]
    name: str
    plan_id: str
    made_from: NotRequired[MadeFrom]
    stale: bool
    out_of_date: str  # why it is stale; "" if it holds
    applied: bool  # it is the mitigated scenario
