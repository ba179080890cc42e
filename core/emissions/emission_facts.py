"""What summary.json says about the emissions, under `emissions`."""

from typing import NotRequired, TypedDict


class TreatmentTotals(TypedDict):
    """The roads that get one treatment in the mitigated scenario, and their PM10 in kg a year."""

    km: float
    pm10_base_kg: float
    pm10_avoid_kg: float
    # Folders of format 1 lack the rest. A treatment that works by an equation has no efficiency when new or worn.
    life_years: NotRequired[float | None]  # None if it was not given
    new_efficiency_pct: NotRequired[float | None]
    end_efficiency_pct: NotRequired[float | None]
    mean_efficiency_pct: NotRequired[float | None]  # what the claim uses: PM10 avoided ÷ baseline on these roads


class EmissionFacts(TypedDict):
    """The inputs of the emission equations, as they were used."""

    equation: str
    silt_pct: float  # of a road that has none of its own
    wet_days: float
    wet_days_from: str  # the setting that they came from
    wet_days_by_month: list[float] | None
    adj: float  # the share of an unpaved road's dust that rain and snow leave
    adj_paved: float
    mean_weight_t: float | None  # weighted by travel
    km_by_factor_source: dict[str, float]  # by `ef_src`
    km_by_silt_source: dict[str, float]  # by `silt_src`
    plan: str | None  # the name of the applied plan
    treatments: dict[str, TreatmentTotals]
