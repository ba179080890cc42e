"""When the roads emit: multipliers of their annual-mean rates, which keep the annual total."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..journal import Journal, counted
from ..number_text import figure
from ..settings import Settings
from ..settings.emission_settings import TimeSettings
from ..weather.rain import MONTH_DAYS, WetDays, dry_hours, wet_days

# Measured at Dampier Port: vehicles an hour on its causeway (Table 4), and kg/VKT of PM10 by day and night (Table 5).
HOUR_PRESETS = {
    "dampier": (6.9, 5.6, 4.9, 4.7, 3.4, 11.7, 9.0, 10.9, 22.0, 22.0, 24.0, 17.6,
                15.1, 18.0, 21.6, 17.9, 16.6, 13.4, 9.1, 5.4, 9.9, 7.1, 5.1, 5.5),
}  # fmt: skip
# An assumption, not a measurement: the % of a day's traffic in each hour from 00:00, for people who go out to work and
# school and come home again.
RESIDENTIAL_HOURS = (0.4, 0.2, 0.2, 0.3, 1.0, 3.5, 8.0, 9.5, 6.0, 4.2, 4.0, 4.2,
                     4.6, 5.2, 5.6, 6.0, 7.8, 9.5, 7.5, 4.8, 3.2, 2.1, 1.4, 0.8)  # fmt: skip
DAY_NIGHT_PRESETS = {"dampier": (0.34, 0.80)}


def factor_table(settings: Settings) -> np.ndarray:
    """Multipliers for [12 months, 7 days from Monday, 24 hours], whose mean over a year of 365 days is 1."""
    return _table(settings.time, wet_days(settings).by_month)


def hourly_factors(
    settings: Settings, times: pd.DatetimeIndex, rain_mm: ArrayLike | None = None, journal: Journal | None = None
) -> np.ndarray:
    """A multiplier for each hour that starts at `times`. Without rain, their mean over any calendar year is 1.

    With `rain_mm`, `time.rain_rule` stops the wet hours, and the wet days that the rates allow for are taken back out.
    An hour whose rain is NaN, as it was not measured, keeps the wet days unless the rain around it stops it.
    """
    journal = journal or Journal()
    times = pd.DatetimeIndex(times)
    rule = settings.time.rain_rule
    wet = wet_days(settings)
    if rain_mm is None or rule == "none":
        return _on_calendar(_table(settings.time, wet.by_month), times)
    if not wet.unpaved:
        cause = "every day is wet, so the inventory holds no dust to share among the dry hours"
        raise InputError(f"setting emissions.{wet.source}", cause, "give fewer wet days")
    dry = dry_hours(times, rain_mm, rule)
    unmeasured = np.isnan(np.asarray(rain_mm, dtype=float))
    replaced = "wet and snow days" if settings.emissions.snow_days else "wet days"
    journal.warn(
        f"The weather's rain replaces the inventory's {replaced} (time.rain_rule = {rule}): roads emit nothing in "
        f"{(~dry).sum():,} of {counted(len(dry), 'hour')}, and {figure(1 / wet.unpaved)} times their annual mean in "
        "the other hours whose rain is known. Paved roads, old or new, follow the same hours."
    )
    factors = _on_calendar(_table(settings.time, None), times) / wet.unpaved
    if unmeasured.any():
        factors = np.where(unmeasured, _on_calendar(_table(settings.time, wet.by_month), times), factors)
    return factors * dry


def describe_hours(time: TimeSettings) -> str:
    """Which hours of traffic were used, as a phrase to follow "Hours of traffic:"."""
    if time.hours:
        hours = "the study's own hourly pattern"
    elif time.hours_preset == "residential":
        hours = "a residential day with morning and evening peaks (an assumption)"
    elif time.hours_preset == "dampier":
        hours = "the hourly counts of Dampier Port in Australia"
    else:
        hours = "even, the same at night as by day (an assumption)"
    if time.day_night or time.day_night_preset:
        hours += ", with other emission factors by day than by night"
    return hours


def mean_day_night_factor(time: TimeSettings) -> float:
    """The day and night factors, weighted by the traffic of each hour."""
    if not time.day_night and not time.day_night_preset:
        raise InputError("setting emissions.day_night_measured", "time.day_night is not given", "give it, in kg/VKT")
    return float(np.average(_day_night(time), weights=_traffic(time)))


def check_patterns(settings: Settings, wet: WetDays, journal: Journal) -> None:
    """Refuse patterns that cannot be used while the inventory is made, not when a model first needs them."""
    _table(settings.time, wet.by_month)
    for key in ("hours_preset", "day_night_preset"):
        if getattr(settings.time, key) == "dampier":
            journal.warn(f"time.{key} is specific to one site, Dampier Port in Australia. It may not hold for yours.")


def _table(time: TimeSettings, wet_by_month: np.ndarray | None) -> np.ndarray:
    months = _or_even(time.months, 12)
    if wet_by_month is not None:
        months = months * (1 - wet_by_month / MONTH_DAYS)
    months = _unit_mean(months, "months", MONTH_DAYS)
    weekdays = _unit_mean(_or_even(time.weekdays, 7), "weekdays")
    hours = _unit_mean(_traffic(time) * _day_night(time), "day_night")
    return months[:, None, None] * weekdays[:, None] * hours


def _on_calendar(table: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """No real year has equally many of each weekday in each month, so each is scaled to its own mean."""
    factors = table[times.month - 1, times.day_of_week, times.hour]
    for year in times.year.unique():
        days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
        factors[times.year == year] /= table[days.month - 1, days.day_of_week].mean()
    return factors


def _traffic(time: TimeSettings) -> np.ndarray:
    """The traffic in each hour of the day, with a mean of 1."""
    if time.hours_preset == "residential":
        return _unit_mean(np.array(time.hours or RESIDENTIAL_HOURS), "hours")  # the user's own beat an assumption
    return _unit_mean(_or_even(_own_or_preset(time, "hours", HOUR_PRESETS), 24), "hours")


def _day_night(time: TimeSettings) -> np.ndarray:
    """The emission factor in each hour of the day."""
    day, night = _or_even(_own_or_preset(time, "day_night", DAY_NIGHT_PRESETS), 2)
    start, end = time.daytime
    if start >= end:
        raise InputError("setting time.daytime", "the day does not end after it starts", "write it as [6, 18]")
    hour = np.arange(24)
    return np.where((hour >= start) & (hour < end), float(day), float(night))


def _own_or_preset(time: TimeSettings, key: str, presets: dict[str, tuple]) -> Sequence[float] | None:
    own = getattr(time, key)
    preset = getattr(time, f"{key}_preset")
    if own and preset:
        raise InputError(f"setting time.{key}", f"time.{key}_preset is given too", "keep one of them")
    return presets[preset] if preset else own


def _or_even(values: Sequence[float] | None, size: int) -> np.ndarray:
    return np.array(values) if values else np.ones(size)


def _unit_mean(values: np.ndarray, key: str, weights: np.ndarray | None = None) -> np.ndarray:
    if not values.any():
        cause = "it leaves no dry time with traffic in which the roads could emit"
        raise InputError(f"setting time.{key}", cause, "give a value above 0, and check the wet days")
    return values / np.average(values, weights=weights)
