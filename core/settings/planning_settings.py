"""Settings for choosing roads, and for how sure the result is."""

from dataclasses import dataclass
from typing import Any

from .declare_settings import setting


# fmt: off
@dataclass(frozen=True)
class PlanSettings:
    """The treatment plan. Give one of `budget`, `budget_km` and `target_t`."""

    budget: float | None = setting(
        None, "Budget", "Money, in the currency of the treatments' prices.", low=0, high=1e15, common=True)
    budget_km: float | None = setting(
        None, "Length to treat", "A budget in road length.", unit="km", low=0, high=1e7, common=True)
    target_t: float | None = setting(
        None, "Target", "PM10 to avoid at the least cost, or with no prices on the least road.", unit="t/year", low=0,
        high=1e9, common=True)
    measure: str = setting(
        "pm10", "Avoid the most", "`pm10`, or people's `exposure` to it, which needs `roaddust screen` first.",
        choices=("pm10", "exposure"), common=True)
    treatments: tuple[str, ...] | None = setting(
        None, "Treatments to choose from", "Names from mitigation.treatments.", common=True,
        unset="those with a price; with none, or a budget in km, mitigation.control")
    whole_streets: bool = setting(
        False, "Whole streets", "Treat each street from end to end in one way, or not at all.", common=True)
    force_in: tuple[str, ...] = setting((), "Always treat", "Street names, road ids or segment ids.")
    force_out: tuple[str, ...] = setting((), "Never treat", "Street names, road ids or segment ids.")
    years: float = setting(
        1.0, "Budget covers", "A treatment is paid for again each time it wears out within this period.",
        unit="years", low=0.1, high=100, common=True)
    spread_cost: bool = setting(
        False, "Spread prices over life", "Charge only the part of a treatment's life that falls in the period, "
        "not every purchase in full.")
    currency: str = setting("", "Currency", "A label for money, such as R or USD.")
    gap_pct: float = setting(
        0.00001, "Close enough", "The search stops once no plan can be better by more than this.", unit="%", low=0,
        high=10)


# The least and the most that the township's area could be, as multiples, by what it was worked out from.
AREA_RANGES = {"homes": (0.8, 1.3), "outline": (0.6, 1.1), "corridor": (0.25, 1.2)}


def _range(low: float, high: float, label: str, what: str) -> Any:
    return setting((low, high), label, f"The least and the most that {what} could be, as multiples of the value used.",
                   size=2, low=0.01, high=20)


@dataclass(frozen=True)
class UncertaintySettings:
    """The ranges of the assumed inputs. The defaults are this project's judgement, not measurements."""

    silt: tuple[float, ...] = _range(0.5, 2.0, "Silt", "the silt content")
    weight: tuple[float, ...] = _range(0.75, 1.35, "Vehicle weight", "the mean vehicle weight")
    traffic: tuple[float, ...] = _range(0.5, 2.0, "Traffic", "the estimated traffic")
    efficiency: tuple[float, ...] = _range(0.6, 1.1, "Control efficiency", "the control efficiency (100 % at most)")
    speed: tuple[float, ...] = _range(0.7, 1.4, "Speed", "the speed, in the public equation,")
    moisture: tuple[float, ...] = _range(0.4, 4.0, "Moisture", "the moisture, in the public equation,")
    silt_loading: tuple[float, ...] = _range(0.25, 3.0, "Silt loading", "a paved road's silt loading")
    draws: int = setting(2000, "Sets of inputs to try", "How many sets of inputs are tried.", low=100, high=100_000)
    seed: int = setting(1, "Seed of the range", "The same seed gives the same range.", low=0, high=2**31 - 1)
    area: tuple[float, ...] | None = setting(
        None, "Size of the township", "The least and the most that the township's area could be, as multiples of the "
        "value used.", size=2, low=0.01, high=20,
        unset="by where the area came from; not varied if you gave it, or calibrated to counts")
    routing: tuple[float, ...] = setting(
        (0.0, 1.0), "Routing", "The least and the most of the estimated traffic that goes where it was sent: 1 is all "
        "of it, and the rest is spread evenly by length.", size=2, low=0, high=1)
    street: tuple[float, ...] = _range(0.4, 2.5, "Each street's traffic", "one street's share of the traffic")
# fmt: on
