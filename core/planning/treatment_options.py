"""What each treatment on offer would avoid and cost on each segment."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..columns import PM10, for_pollutants
from ..emissions.mitigated_scenario import own_treatments, usual_treatments, with_treatment
from ..emissions.road_conditions import conditions_of
from ..emissions.treatments import NONE, effects_of, kind_of, share_left, suits, treatment_name
from ..errors import InputError
from ..journal import Journal, first_few
from ..settings import Settings
from ..settings.emission_settings import Treatment
from ..settings.planning_settings import PlanSettings
from ..weather.rain import WetDays, wet_days

_SPARE_LIVES = 0.05  # a life typed as 0.333 means three a year, not a fourth on the last day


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
    mitigation = settings.mitigation
    any_priced = any(map(is_priced, mitigation.treatments.values()))
    if settings.plan.treatments:
        names = [treatment_name(text, mitigation, "setting plan.treatments") for text in settings.plan.treatments]
    elif settings.plan.budget_km is None and any_priced:
        names = _priced_and_usable(settings, journal)
    else:
        names = list(usual_treatments(mitigation))
    names = [name for name in dict.fromkeys(names) if name != NONE]
    unsuited = [name for name in names if not suits(name, paved, mitigation).any()]
    if unsuited:
        journal.warn(f"No road in the inventory has the surface that {first_few(unsuited)} is for.")
    return sorted(names, key=lambda name: _usual_cost_per_km(mitigation.treatments[name], settings))


def weigh_options(
    segments: pd.DataFrame,
    names: list[str],
    barred: np.ndarray,
    settings: Settings,
    journal: Journal,
    wet: WetDays | None = None,
) -> Options:
    """A road that names its own treatment gets that one under every option, and a `barred` one gets none.

    `wet` are the wet days of the segments' inventory; by default those that `settings` give now.
    """
    wet = wet or wet_days(settings)
    conditions = conditions_of(segments, settings)
    baseline_kg = segments[for_pollutants("{}_base")].to_numpy(dtype=float)
    km = segments["length_m"].to_numpy() / 1000
    _, own_pct = own_treatments(segments)
    unpaved_name, paved_name = usual_treatments(settings.mitigation)
    usual = np.where(conditions.paved, paved_name, unpaved_name)

    columns = []
    for number, name in enumerate([NONE, *(names or [NONE])]):
        # A road's own efficiency is that of the usual treatment.
        offered = np.where(np.isnan(own_pct), name, usual)
        scenario = with_treatment(segments, offered, settings.mitigation, journal)
        control = np.where(barred | (number == 0), NONE, scenario.control)
        left = share_left(conditions, effects_of(control, scenario.efficiency_pct, settings), settings, wet)
        efficiency_pct = 100 * (1 - left[:, PM10])
        avoided_kg = baseline_kg - baseline_kg * left
        treated_km = np.where(control == NONE, 0, km)
        cost, cost_a_year = _costs(control, km, segments["width_m"].to_numpy(), settings, journal)
        columns.append((control, efficiency_pct, avoided_kg, treated_km, cost, cost_a_year))
    options = Options(*(np.stack(each, axis=1) for each in zip(*columns, strict=True)))
    if not options.avoided_kg[..., PM10].any():
        cause = "no treatment on offer avoids any PM10 on a road that may be treated"
        raise InputError("setting plan.treatments", cause, "name one, such as flyash, and check the roads forced out")
    return options


def _priced_and_usable(settings: Settings, journal: Journal) -> list[str]:
    mitigation = settings.mitigation
    names = [name for name, treatment in mitigation.treatments.items() if is_priced(treatment)]
    limits = [name for name in names if kind_of(name, mitigation) == "speed limit"]
    if limits and settings.emissions.equation != "public":
        journal.warn(f"{first_few(limits)} is not on offer: a speed limit works through the public equation only.")
        names = [name for name in names if name not in limits]
    # `custom` is often priced only for the roads that bring their own efficiency.
    if "custom" in names and not kind_of("custom", mitigation) and mitigation.control != "custom":
        names.remove("custom")
    return names


def _costs(
    control: np.ndarray, km: np.ndarray, width_m: np.ndarray, settings: Settings, journal: Journal
) -> tuple[np.ndarray, np.ndarray]:
    """Each segment's cost over the plan's period, and its cost a year."""
    cost = np.zeros(len(km))
    cost_a_year = np.zeros(len(km))
    for name in pd.unique(control[control != NONE]):
        treatment = settings.mitigation.treatments[name]
        which = control == name
        price = km[which] * _price_per_km(treatment, width_m[which])
        cost[which] = price * _purchases(treatment, settings.plan)
        cost_a_year[which] = price / (treatment.life_years or 1)
        if is_priced(treatment) and treatment.life_years is None:
            journal.warn(f"mitigation.treatments.{name} has a price but no life_years, so it is taken to last a year.")
    return cost, cost_a_year


def _usual_cost_per_km(treatment: Treatment, settings: Settings) -> float:
    if not is_priced(treatment):
        return math.inf
    price = _price_per_km(treatment, np.array(settings.roads.width_m))
    return float(price * _purchases(treatment, settings.plan))


def _price_per_km(treatment: Treatment, width_m: np.ndarray) -> np.ndarray:
    if not is_priced(treatment):
        return np.full(width_m.shape, np.nan)
    return (treatment.cost_per_km or 0) + (treatment.cost_per_m2 or 0) * width_m * 1000


def _purchases(treatment: Treatment, settings: PlanSettings) -> float:
    """How many times the treatment is paid for in the plan's period."""
    lives = settings.years / (treatment.life_years or 1)
    if settings.spread_cost:
        return lives
    return max(math.ceil(lives - _SPARE_LIVES), 1)
