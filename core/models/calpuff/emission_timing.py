"""How the roads and the site sources each vary in time: constant, by scale factors, or hour by hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...columns import RATE_SUFFIXES
from ...errors import InputError
from ...journal import Journal
from ...sources.domain import location_of
from ...study.inventory import Inventory
from ...traffic.time_patterns import factor_table, hourly_factors
from ...weather import Weather
from ...weather.boundary_layer import nominal_utc_offset
from ..source_timing import Profile, hourly_profiles
from .scale_factors import ScaleFactors, scale_factors
from .template import Template

HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class HourlyFactors:
    times: pd.DatetimeIndex  # the start of each, on the model's clock
    factors: dict[str, np.ndarray]  # by scenario, [hours, profiles]


@dataclass(frozen=True)
class InventoryPart:
    """Sources that are written in the same way. With `hours`, the column `profile` says which each one follows."""

    name: str
    sources: pd.DataFrame
    factors: ScaleFactors | None = None
    hours: HourlyFactors | None = None

    @property
    def timing(self) -> str:
        return "hourly" if self.hours else self.factors.label if self.factors else "constant"


def clock_shift_h(template: Template, inventory: Inventory, journal: Journal) -> int:
    """How far the local clock is ahead of the template's."""
    local_h, model_h = inventory.settings.weather.utc_offset_h, template.utc_offset_h
    if local_h is None:
        if (nominal_h := nominal_utc_offset(location_of(inventory.grid))) != model_h:
            journal.warn(
                f"The template's clock (UTC{model_h:+g}) was taken as local time, though the study lies in about "
                f"UTC{nominal_h:+g}. If it is not, set weather.utc_offset_h, and time patterns and days will follow."
            )
        return 0
    if (local_h - model_h) % 1:
        cause = f"its clock, UTC{model_h:+g}, is not a whole number of hours from weather.utc_offset_h ({local_h:g})"
        raise InputError(template.where, cause, "correct one of them")
    return int(local_h - model_h)


def needs_weather(inventory: Inventory) -> bool:
    """Whether any emission could follow the rain or the wind."""
    settings = inventory.settings
    follows = settings.time.rain_rule != "none" or "site" in inventory.layers
    return follows and settings.calpuff.timing in ("auto", "hourly")


def modelled_hours(template: Template) -> pd.DatetimeIndex | None:
    if (period := template.period) is None:
        return None
    if not 1900 <= period[0].year <= period[1].year <= min(period[0].year + 100, 2200):
        raise template.groups["run"].fault("IBYR", "the run's dates are not plausible", "give years in four digits")
    return pd.date_range(pd.Timestamp(period[0]).floor(HOUR), pd.Timestamp(period[1]).ceil(HOUR) - HOUR, freq=HOUR)


def split_by_timing(
    inventory: Inventory, template: Template, weather: Weather | None, shift_h: int, journal: Journal
) -> list[InventoryPart]:
    """`weather`, if given, covers the template's period."""
    settings, mode, sources = inventory.settings, inventory.settings.calpuff.timing, inventory.sources
    is_road, shift = (sources["group"] == "road").to_numpy(), shift_h * HOUR
    times = modelled_hours(template)
    if times is None and weather:
        times = weather.times - shift
    rains = weather is not None and weather.rain_mm is not None and settings.time.rain_rule != "none"
    profiles: list[Profile] = []
    if weather and needs_weather(inventory):
        profiles, rows = hourly_profiles(inventory, weather, journal), weather.times.get_indexer(times + shift)
    elif mode == "hourly":
        if times is None:
            cause = "its weather file decides the period (METRUN = 1), and hourly emissions need to know it"
            raise InputError(template.where, cause, "give the dates in the template, or weather with --met")
        factors = hourly_factors(settings, times + shift)
        profiles, rows = [Profile("road", np.flatnonzero(is_road), factors, factors)], np.arange(len(times))

    def by_hour(name: str, chosen: list[Profile]) -> InventoryPart:
        own = pd.concat([sources.iloc[each.sources].assign(profile=number) for number, each in enumerate(chosen)])
        factors = {
            scenario: np.column_stack([each.of(scenario)[rows] for each in chosen]) for scenario in RATE_SUFFIXES
        }
        return InventoryPart(name, own, hours=HourlyFactors(times, factors))

    if mode == "hourly" or (mode == "auto" and rains):
        parts = [by_hour("roads", profiles[:1])]
    elif mode == "constant":
        parts = [InventoryPart("roads", sources[is_road])]
        if np.ptp(factor_table(settings)) > 1e-9:
            journal.warn("The time patterns were left out, as calpuff.timing is constant.")
    else:
        factors_of_roads = scale_factors(factor_table(settings), template.version, shift_h, journal)
        parts = [InventoryPart("roads", sources[is_road], factors_of_roads)]
    if profiles[1:]:
        parts.append(by_hour("site", profiles[1:]))
    elif not is_road.all():
        parts.append(InventoryPart("site", sources[~is_road]))
        journal.warn(
            "The site sources emit their annual mean in every hour, which misses their windy days and working hours. "
            "For those, give the run's weather with --met and set calpuff.timing to auto."
        )
    return parts
