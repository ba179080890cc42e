"""What each treatment on offer would avoid and cost on each segment."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..columns import for_pollutants
from ..emissions.mitigated_scenario import own_treatments, usual_treatments, with_treatment
from ..emissions.road_conditions import conditions_of
from ..emissions.treatments import NONE, effects_of, kind_of, share_left, suits, treatment_name
from ..errors import InputError
from ..journal import Journal, first_few
from ..settings import Settings
from ..settings.emission_settings import Treatment
from ..settings.planning_settings import PlanSettings
from ..weather.rain import wet_days


@dataclass(frozen=True)
class Options:
    """Arrays of [segments, options]. The first option is to do nothing."""

    control: np.ndarray
    efficiency_pct: np.ndarray  # for PM10
    avoided_kg: np.ndarray  # with a last axis of pollutants
    km: np.ndarray
    cost: np.ndarray  # over plan.years; NaN with no price
    cost_a_year: np.ndarray  # the price divided by the life


def is_priced(treatment: Treatment) -> bool:
    return treatment.cost_per_km is not None or treatment.cost_per_m2 is not None


def on_offer(paved: np.ndarray, settings: Settings, journal: Journal) -> list[str]:
    """The treatments that the plan chooses from, cheapest first, so that a tie in kilometres goes to the cheaper."""
    mitigation, asked = settings.mitigation, settings.plan.treatments
    names = [name for name, treatment in mitigation.treatments.items() if is_priced(treatment)]
    if asked:
        names = [treatment_name(text, mitigation, "setting plan.treatments") for text in asked]
    elif settings.plan.budget_km is not None or not names:
        names = list(usual_treatments(mitigation))
    else:
        limits = [name for name in names if kind_of(name, mitigation) == "speed limit"]
        if limits and settings.emissions.equation != "public":
            journal.warn(f"{first_few(limits)} is not on offer: a speed limit works through the public equation only.")
            names = [name for name in names if name not in limits]
        # `custom` is often priced only for the roads that bring their own efficiency.
        names = [name for name in names if name != "custom" or kind_of(name, mitigation) or name == mitigation.control]
    names = [name for name in dict.fromkeys(names) if name != NONE]
    if idle := [name for name in names if not suits(name, paved, mitigation).any()]:
        journal.warn(f"No road in the inventory has the surface that {first_few(idle)} is for.")

    def price(name: str) -> float:
        treatment = mitigation.treatments[name]
        once = _price(treatment, np.array(1.0), np.array(settings.roads.width_m))
        return float(np.nan_to_num(once * _purchases(treatment, settings.plan), nan=np.inf))

    return sorted(names, key=price)


def weigh_options(
    segments: pd.DataFrame, names: list[str], barred: np.ndarray, settings: Settings, journal: Journal
) -> Options:
    """A road that names its own treatment gets that one under every option, and a `barred` one gets none."""
    conditions, wet = conditions_of(segments, settings), wet_days(settings.emissions)
    baseline = segments[for_pollutants("{}_base")].to_numpy(dtype=float)
    km, width_m = segments["length_m"].to_numpy() / 1000, segments["width_m"].to_numpy()
    rated, (unpaved_name, paved_name) = ~np.isnan(own_treatments(segments)[1]), usual_treatments(settings.mitigation)
    columns = []
    for number, name in enumerate([NONE, *(names or [NONE])]):
        offered = np.where(rated, np.where(conditions.paved, paved_name, unpaved_name), name)
        scenario = with_treatment(segments, offered, settings.mitigation, journal)
        control = np.where(barred | (number == 0), NONE, scenario.control)
        share = share_left(conditions, effects_of(control, scenario.efficiency_pct, settings), settings, wet)
        cost, cost_a_year = np.zeros(len(km)), np.zeros(len(km))
        for used in set(pd.unique(control)) - {NONE}:
            treatment, which = settings.mitigation.treatments[used], control == used
            once = _price(treatment, km[which], width_m[which])
            cost[which] = once * _purchases(treatment, settings.plan)
            cost_a_year[which] = once / (treatment.life_years or 1)
            if is_priced(treatment) and treatment.life_years is None:
                journal.warn(
                    f"mitigation.treatments.{used} has a price but no life_years, so it is taken to last a year."
                )
        avoided = baseline - baseline * share
        columns.append((control, 100 * (1 - share[:, 1]), avoided, km * (control != NONE), cost, cost_a_year))
    options = Options(*(np.stack(each, axis=1) for each in zip(*columns, strict=True)))
    if not options.avoided_kg[..., 1].any():
        cause = "no treatment on offer avoids any PM10 on a road that may be treated"
        raise InputError("setting plan.treatments", cause, "name one, such as flyash, and check the roads forced out")
    return options


def _price(treatment: Treatment, km: np.ndarray, width_m: np.ndarray) -> np.ndarray:
    if not is_priced(treatment):
        return km * np.nan
    return km * ((treatment.cost_per_km or 0) + (treatment.cost_per_m2 or 0) * width_m * 1000)


def _purchases(treatment: Treatment, settings: PlanSettings) -> float:
    lives = settings.years / (treatment.life_years or 1)
    # A life typed as 0.333 means three a year, not a fourth on the last day.
    return lives if settings.spread_cost else max(math.ceil(lives - 0.05), 1)
