"""Test what was read against the world, since a wrong unit or clock gives numbers that are possible but not likely.

A unit that the user, the file or its layout states is trusted, and at most warned of. An assumed one is refused.
"""

import re
from typing import NoReturn

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.headers import header_words
from ..journal import Journal
from .boundary_layer import KNOT_MS, nominal_utc_offset
from .layouts import PLAIN
from .measures import MEASURES
from .read_series import Series
from .weather_record import Location

# Mean winds at 10 m. Few stations on land pass 7 m/s over a month, or 9 m/s over a day or two.
MAX_MEAN_WIND_MS = 7.0
MAX_SHORT_MEAN_WIND_MS = 9.0
HIGH_MEAN_WIND_MS = 5.5
# A rainy day brings some 3 to 15 mm on average. In inches that reads as under 0.6, and in tenths as over 30.
RAINY_DAY_MM = (0.7, 30.0)
MAX_YEARLY_RAIN_MM = 5000.0
MAX_MEAN_TEMPERATURE_C = 40.0
# The daily wave of temperature peaks at about 14:45 by the sun.
WARMEST_SOLAR_H = 14.75
_WARMEST_WITHIN_H = 1.6
_MIN_DAYS = 20
# A speed that was measured in whole units and saved in others comes in steps of their ratio.
_STEPS_OF_OTHER_UNITS = {1.609344: "km/h", 3.6 * KNOT_MS: "km/h", 3.6: "km/h", 1.150779: "mph"}
_US_UNITS = {"temperature": "°F", "wind_speed": "mph"}


def check_weather(series: Series, location: Location | None, journal: Journal) -> None:
    """Refuse weather whose units or clock are unlikely to be what they were taken for."""
    _check_us_units(series)
    if "wind_speed" in series.columns:
        _check_speed(series, journal)
        _check_direction(series)
    if "temperature" in series.columns:
        _check_temperature(series)
        _check_clock(series, location, journal)
    if "rain" in series.columns:
        check_rain(series, journal)


def check_rain(series: Series, journal: Journal) -> None:
    """Refuse rain that looks like a running total, or like inches or tenths."""
    rain = series.rows.set_index("time")["rain"].dropna().sort_index()
    rain = rain[rain.between(*MEASURES["rain"].limits)]
    read = series.columns["rain"]
    _check_rain_period(series)
    if "accumulated" not in read.unit and _is_running_total(rain):
        cause = "hardly ever falls back from one row to the next, like a running total"
        _refuse(series, "rain", cause, f"{read.unit} accumulated")
    daily_mm = rain.groupby(rain.index.normalize()).sum()
    rainy_mm = daily_mm[daily_mm > 0]
    shows_dry_times = (rain == 0).any() and len(rain) >= len(series.rows) / 2
    if len(daily_mm) < 2 * _MIN_DAYS or len(rainy_mm) < 10 or not shows_dry_times:
        return
    yearly_mm = daily_mm.mean() * 365
    whole_numbers = (rain == rain.round()).all()
    has_hundredths = (np.abs(rain * 10 - (rain * 10).round()) > 1e-6).any()
    if rainy_mm.mean() < RAINY_DAY_MM[0] and has_hundredths:
        likely = "m" if rainy_mm.mean() < 0.03 else "inches"
    elif yearly_mm > MAX_YEARLY_RAIN_MM or (rainy_mm.mean() > RAINY_DAY_MM[1] and whole_numbers):
        likely = "0.1 mm"
    else:
        return
    cause = f"comes to {yearly_mm:,.4g} mm a year, and {rainy_mm.mean():.2g} mm on a rainy day"
    if not read.stated:
        _refuse(series, "rain", cause, likely)
    if yearly_mm > MAX_YEARLY_RAIN_MM and "rain" in series.layout.fields and not series.mapped.units.get("rain"):
        _refuse(series, "rain", cause, "mm")  # someone has converted the values and kept the header
    journal.warn(f"{series.path.name}: the rain {cause}, which is unlikely. Check that it is in {read.unit}.")


def _check_rain_period(series: Series) -> None:
    """A home station writes the day's rain so far, or the last hour's, in rows that are minutes apart."""
    read = series.columns["rain"]
    if series.mapped.units.get("rain") or series.times.daily or "/" in read.unit or not np.nansum(read.values):
        return
    words = " ".join(header_words(read.column))
    if re.search(r"daily|24 h", words):
        _refuse(series, "rain", "is a day's rain, but there are many rows a day", f"{read.unit} accumulated")
    if re.search(r"hourly|\b1 h", words) and series.times.step < pd.Timedelta(minutes=45):
        remedy = f'if it is that of the last 60 minutes, set {series.mapped.units_key}.rain = "{read.unit}/h"'
        cause = f"the column {read.column!r} is an hour's rain, but there are several rows an hour"
        raise InputError(series.path, cause, remedy)


def _is_running_total(rain_mm: pd.Series) -> bool:
    """Whether rain, indexed by time, only ever rises, or falls back only at one hour of the day."""
    values = rain_mm.to_numpy()
    change = np.diff(values)
    after_rain = values[:-1] > 0
    if after_rain.sum() < 48 or len(np.unique(values)) <= 3:
        return False
    falls = change < -0.01
    level = np.abs(change[after_rain]) <= 0.01
    if falls.sum() < 0.02 * after_rain.sum():
        return bool(level.mean() > 0.5)
    hours_of_falls = pd.Series(rain_mm.index.hour[1:][falls]).value_counts()
    rises = (change[after_rain] > 0.01).sum()
    one_hour = hours_of_falls.iloc[0] > 0.9 * falls.sum() and rain_mm.index.hour.nunique() > 12
    return bool(one_hour and level.mean() > 0.3 and rises >= falls.sum() / 4)


def check_monitor(series: Series, daily: pd.DataFrame, journal: Journal) -> None:
    """Refuse concentrations that are too small to be µg/m³, and a PM2.5 above the PM10 that it is part of."""
    for name in daily:
        mean = daily[name].mean()
        if 0 < mean < 0.5 and not series.columns[name].stated:
            _refuse(series, name, f"has a mean of {mean:.2g}", "mg/m³" if mean > 1e-4 else "kg/m³")
    both = daily.dropna()
    if "pm25" not in both or len(both) < 3 or (both["pm25"] > 1.1 * both["pm10"]).mean() <= 0.5:
        return
    cause = "its PM2.5 is above its PM10 on most days, though it is a part of it"
    if not series.mapped.columns.get("pm25"):
        remedy = f'name the right columns in {series.mapped.columns_key}, or set its pm25 to "none"'
        raise InputError(series.path, cause, remedy)
    journal.warn(f"{series.path.name}: {cause}.")


def _refuse(series: Series, name: str, cause: str, likely_unit: str) -> NoReturn:
    read = series.columns[name]
    setting = f"{series.mapped.units_key}.{name}"
    remedy = f'say which unit it is in, as in {setting} = "{likely_unit}"'
    if "accumulated" not in likely_unit:
        cause = f"has no unit, and as {read.unit} it {cause}"
        remedy += f', or "{read.unit}" if that is right'
    raise InputError(series.path, f"the column {read.column!r} {cause}", remedy)


def _check_us_units(series: Series) -> None:
    """Beside degrees Fahrenheit or miles an hour, a column with no unit is unlikely to be metric."""
    in_us_units = []
    for name, us_unit in _US_UNITS.items():
        read = series.columns.get(name)
        # A logger writes all in one system, so there the user's word on one column tells of the others.
        tells = series.layout != PLAIN or not series.mapped.units.get(name)
        if read and tells and MEASURES[name].unit(read.unit) == MEASURES[name].unit(us_unit):
            in_us_units.append(read.column)
    for name, likely in (("wind_speed", "mph"), ("rain", "inches")):
        has_no_unit = name in series.columns and series.is_assumed(name)
        if in_us_units and has_no_unit and np.nansum(series.rows[name]):
            _refuse(series, name, f"would not match {in_us_units[0]!r}, which is in US units", likely)


def _check_speed(series: Series, journal: Journal) -> None:
    read = series.columns["wind_speed"]
    speeds = pd.Series(read.values).dropna()
    speeds = speeds[speeds.between(0, 200)]
    hours = series.rows["time"].dt.floor("60min").nunique()
    if hours < 24 or speeds.empty:
        return
    height_m = series.wind_height_m or 10
    mean_ms = speeds.mean()
    at_10m_ms = mean_ms * (10 / height_m) ** (1 / 7)  # the usual power law of neutral air
    is_long = hours >= 30 * 24
    limit_ms = MAX_MEAN_WIND_MS if is_long else MAX_SHORT_MEAN_WIND_MS
    cause = f"has a mean of {mean_ms:.1f} m/s, which few places do"
    if read.stated:
        if at_10m_ms > 1.5 * limit_ms:
            journal.warn(f"{series.path.name}: the wind {cause}. Check that it is in {read.unit}.")
        return
    if at_10m_ms > limit_ms and speeds.nunique() > 1:  # one steady speed is a trial, and no measurement
        _refuse(series, "wind_speed", cause, "km/h")
    distinct = speeds[speeds > 0].unique()
    for step, likely in _STEPS_OF_OTHER_UNITS.items():
        if len(distinct) >= 6 and np.abs(distinct - np.round(distinct / step) * step).max() < 0.051:
            _refuse(series, "wind_speed", f"would come in steps of {step:.2f}, as speeds in {likely} do", likely)
    if at_10m_ms > (HIGH_MEAN_WIND_MS if is_long else MAX_MEAN_WIND_MS):
        journal.warn(
            f"{series.path.name}: the wind has no unit, and as m/s its mean is a high {mean_ms:.1f}. If it is in km/h "
            f"or knots, set {series.mapped.units_key}.wind_speed."
        )


def _check_direction(series: Series) -> None:
    read = series.columns["wind_direction"]
    directions = pd.Series(read.values).dropna()
    directions = directions[directions != 99]  # a variable wind, where directions are in tens
    if read.stated or len(directions) < 240 or directions.nunique() < 20:
        return
    highest = directions.max()
    if 6 < highest < 6.3:
        _refuse(series, "wind_direction", f"never passes {highest:.3g}", "radians")
    if highest in (35, 36):
        _refuse(series, "wind_direction", f"never passes {highest:g}", "tens of degrees")


def _check_temperature(series: Series) -> None:
    read = series.columns["temperature"]
    usual = pd.Series(read.values).dropna()
    if not read.stated and len(usual) >= 24 and usual.median() > MAX_MEAN_TEMPERATURE_C:
        likely = "°F" if usual.max() < 125 else "0.1 °C"
        _refuse(series, "temperature", f"is mostly over {MAX_MEAN_TEMPERATURE_C:g}", likely)


def _check_clock(series: Series, location: Location | None, journal: Journal) -> None:
    """The warmest time of day shows a clock that is hours out, in a file that does not name its own."""
    times = series.times
    location = series.location or location
    if times.clock_stated or location is None:
        return
    offset_h = nominal_utc_offset(location) if times.study_offset_h is None else times.study_offset_h
    warmest_h = _warmest_hour(series)
    if warmest_h is None:
        return
    solar_h = warmest_h - offset_h + location[0] / 15
    taken_as_local = times.clock.offset_h is None
    on_other_clock_h = solar_h + offset_h if taken_as_local else solar_h - offset_h
    error_h = _hours_apart(solar_h, WARMEST_SOLAR_H)
    other_clock_fits = _hours_apart(on_other_clock_h, WARMEST_SOLAR_H) <= min(error_h - 1, 1.5)
    if error_h <= _WARMEST_WITHIN_H or not other_clock_fits:
        return
    other = "UTC" if taken_as_local else "local"
    cause = (
        f"taken as {times.clock}, its days are warmest at about {warmest_h:.0f}:00, which fits "
        f"{'UTC' if taken_as_local else 'local time'} better"
    )
    remedy = f'say which clock it is on, as in {series.mapped.units_key}.time = "{other}"'
    if series.layout.often_utc or error_h > 2 * _WARMEST_WITHIN_H:
        raise InputError(series.path, cause, remedy)
    journal.warn(f"{series.path.name}: {cause}. If so, {remedy}.")


def _warmest_hour(series: Series) -> float | None:
    """When the daily wave of temperature peaks, on the study's clock; None if the record shows no clear one."""
    rows = series.rows[series.rows["temperature"].between(*MEASURES["temperature"].limits)]
    by_hour = rows["temperature"].groupby(rows["time"].dt.hour).agg(["mean", "count"])
    if len(by_hour) < 24 or by_hour["count"].min() < _MIN_DAYS:
        return None
    wave = np.mean(by_hour["mean"].to_numpy() * np.exp(2j * np.pi * np.arange(24) / 24))
    amplitude_c = 2 * abs(wave)
    if amplitude_c < 2:
        return None
    peak_h = np.angle(wave) / (2 * np.pi) * 24
    past_the_hour_h = rows["time"].dt.minute.mean() / 60
    if not past_the_hour_h:  # a mean of the hour before; or else either a reading or a mean of the hour after
        past_the_hour_h = -0.5 if series.times.period_ending else 0.25
    return float((peak_h + past_the_hour_h) % 24)


def _hours_apart(first_h: float, second_h: float) -> float:
    return abs((first_h - second_h + 12) % 24 - 12)
