"""The wet days of each month, from a daily or finer record of rain."""

import calendar
from pathlib import Path

import numpy as np
import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..journal import Journal, counted, first_few
from .calmet import is_calmet
from .calmet_observations import observe_calmet
from .find_columns import UserMapping
from .measures import MEASURES
from .one_row_an_hour import first_report_of_each_time, period_starts, within_limits
from .plausibility import check_rain
from .read_series import Series, read_series
from .study_clock import StudyClock
from .weather_record import DAY

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
REQUIRED = ("rain",)

# fmt: off
RAIN_COLUMNS = (
    Column("date", str, "Date", "Year first, as 2025-07-31, with or without a time.", aliases=("datum",)),
    Column("time", str, "Time", "The time of day, or the date and time.",
           aliases=("datetime", "date_time", "timestamp", "hour")),
    Column("year", int, "Year", "With `month` and `day`, in place of `date`."),
    Column("month", str, "Month", "Its number or name."),
    Column("day", str, "Day", "Of the month."),
    Column("rain", float, "Rain", "0 when dry and empty when not measured; `trace` is 0.", "mm",
           aliases=("rainfall", "precipitation", "precip", "prcp")),
)
# fmt: on
_MIN_DAYS_A_MONTH = 20
_MIN_SHARE = 0.75  # of a day's rows, or of a month's days


def count_wet_days(
    path: Path, wet_day_mm: float, mapped: UserMapping, study: StudyClock, journal: Journal
) -> np.ndarray:
    """The mean number of days with more than `wet_day_mm` in each month, January first."""
    if is_calmet(path):
        daily_mm = _calmet_days(path, study, journal)
    else:
        daily_mm = _table_days(read_series(path, REQUIRED, (), mapped, study, journal), journal)
    month = daily_mm.index.month.to_numpy() - 1
    known = np.bincount(month, minlength=12)
    short = np.flatnonzero(known < _MIN_DAYS_A_MONTH).tolist()
    if short:
        names = first_few(calendar.month_name[number + 1] for number in short)
        remedy = "give a year or more of daily or hourly rain, with 0 on dry days, or use emissions.wet_days_by_month"
        raise InputError(path, f"it has fewer than {_MIN_DAYS_A_MONTH} whole days in {names}", remedy)
    # Many gauges' records leave a dry day empty and write 0 for a trace. The days that are left would all be wet.
    days_by_month = daily_mm.groupby(daily_mm.index.to_period("M")).size()
    if (days_by_month < _MIN_SHARE * days_by_month.index.days_in_month).mean() > 0.5:
        cause = "most of its months lack a quarter or more of their days, so it may list only the days with rain"
        raise InputError(path, cause, "write 0 on every dry day, or use emissions.wet_days_by_month")
    missing = (daily_mm.index[-1] - daily_mm.index[0]).days + 1 - len(daily_mm)
    if missing:
        journal.warn(
            f"{path.name}: {counted(missing, 'day')} with no rain figure, or for under three quarters of the day, "
            "were left out and not taken as dry."
        )
    wet = daily_mm.round(6).to_numpy() > wet_day_mm
    return np.bincount(month, wet, 12) / known * MONTH_DAYS


def _calmet_days(path: Path, study: StudyClock, journal: Journal) -> pd.Series:
    rows = observe_calmet(path, study.location, study.utc_offset_h, journal).rows
    if "rain" not in rows:
        cause = "CALMET was run without rain, so it holds none"
        raise InputError(path, cause, "give a gauge's record in emissions.rain_file, or use emissions.wet_days")
    return _whole_days(rows, ending=False)


def _table_days(series: Series, journal: Journal) -> pd.Series:
    path = series.path
    if series.undated:
        where = f"{path}, row {series.undated[0]}"
        raise InputError(where, "it has rain but no date", "give the date, or remove a row of totals")
    rows = series.rows.copy()
    rows["rain"] = within_limits(path, rows["rain"], MEASURES["rain"].limits, series.mapped.units_key, journal)
    if series.layout.several_reports:
        rows = first_report_of_each_time(rows)
    rows = rows.dropna().drop_duplicates()
    repeats = rows[rows["time"].duplicated()]
    if len(repeats):
        cause = f"{repeats['time'].iloc[0]:%Y-%m-%d %H:%M} has two different rain figures"
        raise InputError(f"{path}, row {repeats.index[0]}", cause, "keep one station, and one row for each day or hour")
    check_rain(series, journal)
    if len(rows) < 2 or not (rows["rain"] == 0).any():
        cause = "it shows no dry day, so a dry day cannot be told from a missing one"
        raise InputError(path, cause, "list every day, with 0 where no rain fell")
    series.report(journal)
    daily_mm = _whole_days(rows, series.times.period_ending)
    if series.times.daily:
        daily_mm = _with_lone_codes_dry(daily_mm, series, journal)
    return daily_mm


def _whole_days(rows: pd.DataFrame, ending: bool) -> pd.Series:
    """The rain of each day that has most of its rows."""
    step = min(rows["time"].sort_values().diff().median(), DAY)
    days = rows["rain"].groupby(period_starts(rows["time"], DAY, ending)).agg(["sum", "count"])
    return days["sum"][days["count"] >= _MIN_SHARE * (DAY / step)]


def _with_lone_codes_dry(daily_mm: pd.Series, series: Series, journal: Journal) -> pd.Series:
    """A code between two measured days is a day with nothing to report, and a run of them is a gauge out of order.

    The readme of NOAA's Global Summary of the Day says that many stations write the code, not 0, on dry days. Leaving
    those out would raise the share of wet ones, and so lower the dust.
    """
    coded_times = series.rows["time"][series.columns["rain"].coded]
    coded = period_starts(coded_times, DAY, series.times.period_ending).difference(daily_mm.index)
    lone = coded[(coded - DAY).isin(daily_mm.index) & (coded + DAY).isin(daily_mm.index)]
    if lone.empty:
        return daily_mm
    journal.warn(
        f"{series.path.name}: {counted(len(lone), 'single day')} with a code in place of the rain counted as dry. To "
        "leave them out instead, empty those cells."
    )
    return daily_mm.reindex(daily_mm.index.union(lone), fill_value=0.0)
