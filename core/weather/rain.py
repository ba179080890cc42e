"""Rain: the year's wet days, from a setting or a record, and the hourly rules that replace them."""

import calendar
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..columns import DAYS_A_YEAR, Column
from ..errors import InputError
from ..files.numbers import Quantity
from ..files.tables import MAX_TABLE_BYTES, Table, read_table
from ..files.text import read_bytes
from ..journal import Journal, counted, first_few
from ..settings.emission_settings import EmissionSettings

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

# fmt: off
RAIN_COLUMNS = (
    Column("date", str, "Date", "Year first, as 2025-07-31, with or without a time.", aliases=("datum",)),
    Column("time", str, "Time", "The time of day, or the date and time.",
           aliases=("datetime", "date_time", "timestamp", "hour")),
    Column("year", int, "Year", "With `month` and `day`, in place of `date`."),
    Column("month", str, "Month", "Its number or name."),
    Column("day", str, "Day", "Of the month."),
    Column("rain", float, "Rain", "0 when dry and empty when not measured; `trace` is 0.", "mm",
           aliases=("rain_mm", "rainfall", "rainfall_mm", "precipitation", "precipitation_mm", "precip", "precip_mm",
                    "prcp")),
)
# fmt: on
_DEPTH = Quantity({"mm": 1.0, "mm/day": 1.0, "mm/d": 1.0, "cm": 10.0, "in": 25.4, "inches": 25.4}, 0, 2000)
_LEAST_DAYS_A_MONTH = 20
_LEAST_SHARE_OF_A_DAY = _LEAST_SHARE_OF_A_MONTH = 0.75


@dataclass(frozen=True)
class WetDays:
    """What rain takes off a year's emissions."""

    count: float  # among the working days
    by_month: np.ndarray | None  # calendar days
    source: str  # the setting that they came from
    unpaved: float  # ADJ, the method statement's Equation 3
    paved: float  # 1 − P/(4N)


def wet_days(settings: EmissionSettings, journal: Journal | None = None) -> WetDays:
    """The wet days that `settings` give, and the share of the dust that they leave."""
    journal, working, by_month, source = journal or Journal(), settings.working_days, None, "wet_days"
    if settings.rain_file and settings.wet_days_by_month:
        raise InputError("setting emissions.rain_file", "emissions.wet_days_by_month is given too", "keep one of them")
    if settings.rain_file:
        by_month, source = read_wet_days(settings.rain_file, settings.wet_day_mm, journal), "rain_file"
    elif settings.wet_days_by_month:
        by_month, source = np.array(settings.wet_days_by_month), "wet_days_by_month"
        for month in np.flatnonzero(by_month > MONTH_DAYS).tolist():
            cause = f"{calendar.month_name[month + 1]} has {by_month[month]:g} wet days of {MONTH_DAYS[month]}"
            raise InputError(f"setting emissions.{source}", cause, "give days with rain, not millimetres")
    count = settings.wet_days if by_month is None else float(by_month.sum()) * working / DAYS_A_YEAR
    if count + settings.snow_days > working + 1e-9:
        cause = f"{count:g} wet and {settings.snow_days:g} snow days are more than the {working:g} working days"
        raise InputError(f"setting emissions.{source}", cause, "count only those that fall on working days")
    if abs(count - settings.wet_days) > 0.05:
        journal.warn(
            f"emissions.{source} gives {count:.1f} wet days a year, which were used in place of emissions.wet_days "
            f"({settings.wet_days:g})."
        )
    dry = max(working - count - settings.snow_days, 0)
    return WetDays(count, by_month, source, dry / working, 1 - count / (4 * working))


def read_wet_days(path: Path, wet_day_mm: float, journal: Journal) -> np.ndarray:
    """The mean number of days with more than `wet_day_mm` in each month of a daily or finer rainfall record."""
    by_month, warnings = _remembered(path, hash(read_bytes(path, MAX_TABLE_BYTES)), wet_day_mm)
    for warning in warnings:
        journal.warn(warning)
    return by_month.copy()


@lru_cache(maxsize=4)
def _remembered(path: Path, _content: int, wet_day_mm: float) -> tuple[np.ndarray, list[str]]:
    """Every plan, what-if and live update asks for the wet days, and years of hourly rain take seconds to read."""
    journal = Journal()
    return _count_wet_days(path, wet_day_mm, journal), journal.warnings


def _count_wet_days(path: Path, wet_day_mm: float, journal: Journal) -> np.ndarray:
    rain = _read_rain(path, journal)
    step = min(pd.Series(rain.index).diff().median(), pd.Timedelta(days=1))
    days = rain.groupby(rain.index.normalize()).agg(["sum", "count"])
    days = days[days["count"] >= _LEAST_SHARE_OF_A_DAY * (pd.Timedelta(days=1) / step)]
    month = days.index.month.to_numpy() - 1
    known = np.bincount(month, minlength=12)
    if (short := np.flatnonzero(known < _LEAST_DAYS_A_MONTH)).size:
        names = first_few(calendar.month_name[number + 1] for number in short.tolist())
        remedy = "give a year or more of daily or hourly rain, with 0 on dry days, or use emissions.wet_days_by_month"
        raise InputError(path, f"it has fewer than {_LEAST_DAYS_A_MONTH} whole days in {names}", remedy)
    # Many gauges' records leave a dry day empty and write 0 for a trace. The days that are left would all be wet.
    months = days.groupby(days.index.to_period("M")).size()
    if (months < _LEAST_SHARE_OF_A_MONTH * months.index.days_in_month).mean() > 0.5:
        cause = "most of its months lack a quarter or more of their days, so it may list only the days with rain"
        raise InputError(path, cause, "write 0 on every dry day, or use emissions.wet_days_by_month")
    if missing := (days.index[-1] - days.index[0]).days + 1 - len(days):
        journal.warn(
            f"{path.name}: {counted(missing, 'day')} with no rain figure, or for under three quarters of the day, "
            "were left out and not taken as dry."
        )
    return np.bincount(month, days["sum"].round(6).to_numpy() > wet_day_mm, 12) / known * MONTH_DAYS


def _read_rain(path: Path, journal: Journal) -> pd.Series:
    table = read_table(path, {column.name: column.aliases for column in RAIN_COLUMNS}, ["rain"], journal)
    trace = np.isin([text.lower() for text in table.text("rain")], ["t", "tr", "trace"])
    table.cells["rain"] = table.cells["rain"].where(~trace, "0")
    depth_mm = table.numbers("rain", _DEPTH)
    times = _times(table)
    for position in np.flatnonzero(times.isna() & ~np.isnan(depth_mm)).tolist():
        raise InputError(table.where(position), "it has rain but no date", "give the date, or remove a row of totals")
    rows = pd.DataFrame({"time": times, "mm": depth_mm}).dropna().drop_duplicates()
    for position in rows.index[rows["time"].duplicated()]:
        cause = f"{times[position]:%Y-%m-%d %H:%M} has two different rain figures"
        raise InputError(table.where(position), cause, "keep one station, and one row for each day or hour")
    if len(rows) < 2 or not (rows["mm"] == 0).any():
        cause = "it shows no dry day, so a dry day cannot be told from a missing one"
        raise InputError(path, cause, "list every day, with 0 where no rain fell")
    return rows.set_index("time")["mm"].sort_index()


def _times(table: Table) -> pd.DatetimeIndex:
    if not table.has("date") and all(map(table.has, ("year", "month", "day"))):
        parts = zip(*map(table.text, ("year", "month", "day")), strict=True)
        table.cells["day"] = ["-".join(each) if any(each) else "" for each in parts]
        for position in np.flatnonzero([len(year) not in (0, 4) for year in table.text("year")]).tolist():
            raise InputError(table.where(position, "year"), "this is not a year of four digits", "write it as 2025")
    # Beside a column of dates and times, `day` is only a weekday's name or the day of the month.
    dated = table.has("time") and max(map(len, table.text("time")), default=0) > len("12:00:00 am")
    for name in ("date", *["day"] * (not dated), "time"):
        if table.has(name):
            return table.times(name, "time" * (name != "time"), consecutive=True)
    raise InputError(table.path, "it has no column called date or time", "add or rename the column in the header row")


def dry_hours(times: pd.DatetimeIndex, rain_mm: ArrayLike, rule: str) -> np.ndarray:
    """Which of the ascending hours emit, by the `rolling`, `daily` or `none` rule. Missing rain counts as none."""
    rain = pd.Series(np.nan_to_num(np.asarray(rain_mm, dtype=float)), index=pd.DatetimeIndex(times))
    # Sums are rounded so that 24 readings of 0.1 mm do not exceed 2.4 mm by a last digit.
    if rule == "rolling":
        return rain.rolling("24h").sum().round(6).to_numpy() <= 2.4
    if rule == "daily":
        return rain.groupby(rain.index.normalize()).transform("sum").round(6).to_numpy() < 0.254
    return np.ones(len(rain), dtype=bool)
