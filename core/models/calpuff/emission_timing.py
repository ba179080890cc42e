"""How the roads and the site sources each vary in time: constant, by scale factors, or hour by hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...columns import RATE_SUFFIXES
from ...errors import InputError
from ...files.crs import location_of
from ...journal import Journal
from ...study.inventory import Inventory
from ...traffic.time_patterns import factor_table, hourly_factors
from ...weather import Weather
from ...weather.boundary_layer import nominal_utc_offset
from ..source_timing import Profile, hourly_profiles
from .scale_factors import ScaleFactors, scale_factors, varies
from .template import Template

HOUR = pd.Timedelta(hours=1)
ROADS = "roads"
SITE = "site"
_MAX_YEARS = 100


@dataclass(frozen=True)
class HourlyFactors:
    times: pd.DatetimeIndex  # the start of each hour, on the model's clock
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
        if self.hours:
            return "hourly"
        return self.factors.label if self.factors else "constant"


def clock_shift_h(template: Template, inventory: Inventory, journal: Journal) -> int:
    """How far the local clock is ahead of the template's. CALMET is often run in UTC, which is then not local time."""
    local_h = inventory.settings.weather.utc_offset_h
    model_h = template.utc_offset_h
    if local_h is None:
        nominal_h = nominal_utc_offset(location_of(inventory.grid))
        if nominal_h == model_h:
            return 0
        if template.reads_calmet and model_h == 0:
            journal.warn(
                f"The model's clock is UTC, so local time was taken to be UTC{nominal_h:+g}. If it is not, set "
                "weather.utc_offset_h."
            )
            return int(nominal_h)
        journal.warn(
            f"The template's clock (UTC{model_h:+g}) was taken as local time, though the study lies in about "
            f"UTC{nominal_h:+g}. If it is not, set weather.utc_offset_h, and time patterns and days will follow."
        )
        return 0
    return whole_hours_ahead(local_h, model_h, template.where)


def whole_hours_ahead(local_h: float, model_h: float, where: str) -> int:
    if (local_h - model_h) % 1:
        cause = f"its clock, UTC{model_h:+g}, is not a whole number of hours from weather.utc_offset_h ({local_h:g})"
        raise InputError(where, cause, "correct one of them")
    return int(local_h - model_h)


def needs_weather(inventory: Inventory) -> bool:
    """Whether any emission could follow the rain or the wind."""
    settings = inventory.settings
    follows = settings.time.rain_rule != "none" or "site" in inventory.layers
    return follows and settings.calpuff.timing in ("auto", "hourly")


def modelled_hours(template: Template) -> pd.DatetimeIndex | None:
    """The start of each hour of the run, on its own clock. None where the weather file decides the period."""
    if template.period is None:
        return None
    start, end = template.period
    if not 1900 <= start.year <= end.year <= min(start.year + _MAX_YEARS, 2200):
        raise template.groups["run"].fault("IBYR", "the run's dates are not plausible", "give years in four digits")
    return pd.date_range(pd.Timestamp(start).floor(HOUR), pd.Timestamp(end).ceil(HOUR) - HOUR, freq=HOUR)


def split_by_timing(
    inventory: Inventory, template: Template, weather: Weather | None, shift_h: int, journal: Journal
) -> list[InventoryPart]:
    """The roads, and then any site sources. `weather`, if given, covers the template's period."""
    sources = inventory.sources
    is_road = (sources["group"] == "road").to_numpy()
    times = modelled_hours(template)
    if times is None and weather:
        times = weather.times - shift_h * HOUR
    profiles: list[Profile] = []
    if weather and needs_weather(inventory):
        profiles = _following_weather(inventory, weather, times + shift_h * HOUR, journal)

    if not _roads_go_hourly(inventory, weather, shift_h, times is not None):
        parts = [InventoryPart(ROADS, sources[is_road], _road_factors(inventory, template.version, shift_h, journal))]
    elif profiles:
        parts = [_hourly_part(ROADS, sources, profiles[:1], times)]
    elif times is not None:
        factors = hourly_factors(inventory.settings, times + shift_h * HOUR)
        parts = [_hourly_part(ROADS, sources, [Profile("road", np.flatnonzero(is_road), factors, factors)], times)]
    else:
        cause = "its weather file decides the period (METRUN = 1), and hourly emissions need to know it"
        raise InputError(template.where, cause, "give the dates in the template, or weather with --met")

    if profiles[1:]:
        parts.append(_hourly_part(SITE, sources, profiles[1:], times))
    elif not is_road.all():
        parts.append(InventoryPart(SITE, sources[~is_road]))
        journal.warn(
            "The site sources emit their annual mean in every hour, which misses their windy days and working hours. "
            "For those, give the run's weather with --met and set calpuff.timing to auto."
        )
    return parts


def _roads_go_hourly(inventory: Inventory, weather: Weather | None, shift_h: int, period_is_known: bool) -> bool:
    settings = inventory.settings
    if settings.calpuff.timing != "auto":
        return settings.calpuff.timing == "hourly"
    if weather and weather.rain_mm is not None and settings.time.rain_rule != "none":
        return True
    return period_is_known and _months_would_shift(inventory, shift_h)


def _months_would_shift(inventory: Inventory, shift_h: int) -> bool:
    """CALPUFF changes a month's factor at midnight on its own clock, and no table can move that."""
    return shift_h != 0 and varies(factor_table(inventory.settings).mean(axis=(1, 2)))


def _road_factors(inventory: Inventory, version: int, shift_h: int, journal: Journal) -> ScaleFactors | None:
    table = factor_table(inventory.settings)
    if inventory.settings.calpuff.timing == "constant":
        if varies(table):
            journal.warn("The time patterns were left out, as calpuff.timing is constant.")
        return None
    if _months_would_shift(inventory, shift_h):
        journal.warn(
            f"Each month's factor starts {abs(shift_h)} h from local midnight, as scale factors follow the model's "
            "clock. calpuff.timing=hourly follows the local one."
        )
    return scale_factors(table, version, shift_h, journal)


def _following_weather(
    inventory: Inventory, weather: Weather, local_times: pd.DatetimeIndex, journal: Journal
) -> list[Profile]:
    """The roads' profile and each site source's, in the modelled hours only."""
    rows = weather.times.get_indexer(local_times)
    profiles = hourly_profiles(inventory, weather, journal)
    return [Profile(each.group, each.sources, each.baseline[rows], each.mitigated[rows]) for each in profiles]


def _hourly_part(name: str, sources: pd.DataFrame, profiles: list[Profile], times: pd.DatetimeIndex) -> InventoryPart:
    own = pd.concat([sources.iloc[each.sources].assign(profile=number) for number, each in enumerate(profiles)])
    factors = {scenario: np.column_stack([each.of(scenario) for each in profiles]) for scenario in RATE_SUFFIXES}
    return InventoryPart(name, own, hours=HourlyFactors(times, factors))
