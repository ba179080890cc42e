"""From a file's rows to one row an hour: impossible values, repeats, and records shorter than an hour."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, counted
from .weather_record import HOUR, RANGES, Observations

_FAULTY_SHARE = 0.05  # more bad rows than this are a wrong unit or a wrong file, not a faulty sensor


def to_hours(path: Path, observations: Observations, journal: Journal) -> pd.DataFrame:
    """Every column of RANGES, indexed by the start of each hour that has a row."""
    rows = observations.rows.reindex(columns=["time", *RANGES])
    rows["time"] = rows["time"].dt.round("min")
    for name, limits in RANGES.items():
        rows[name] = within_limits(path, rows[name], limits, "weather.units", journal)
    rows = once_each(path, rows, journal).sort_values("time")
    step = rows["time"].diff().median() if len(rows) > 1 else HOUR
    if step > 1.5 * HOUR:
        cause = f"its rows are {step / HOUR:g} hours apart, and the models need every hour"
        raise InputError(path, cause, "export hourly data, with the hour in each time")
    _report_constant_rain(path, rows["rain"].dropna().to_numpy(), journal)
    starts = period_starts(rows["time"], HOUR, observations.hour_ending)
    rows = rows.drop(columns="time").set_axis(starts)
    if rows.index.is_unique:
        return rows
    journal.warn(
        f"{path.name} has several rows an hour. Speeds were averaged, directions averaged as unit vectors, and rain "
        "added up."
    )
    angle = np.radians(rows["wind_direction"].where(rows["wind_speed"] != 0))
    groups = rows.assign(east=np.sin(angle), north=np.cos(angle)).groupby(level=0)
    hours = groups.mean()
    hours["wind_direction"] = np.degrees(np.arctan2(hours["east"], hours["north"])).round(6) % 360
    hours["stability"] = np.floor(hours["stability"] + 0.5)
    hours["rain"] = groups["rain"].sum(min_count=1)
    return hours[list(RANGES)]


def period_starts(times: pd.Series, period: pd.Timedelta, ending: bool) -> pd.DatetimeIndex:
    """The start of the hour or day that each row belongs to. `ending` says that its time is the end of its period."""
    if ending:
        return pd.DatetimeIndex(times.dt.ceil(period) - period)
    return pd.DatetimeIndex(times.dt.floor(period))


def within_limits(
    path: Path, values: pd.Series, limits: tuple[float, float], units_key: str, journal: Journal
) -> pd.Series:
    """`values` with gaps for the few that are impossible. Many such values are refused."""
    low, high = limits
    wrong = values[(values < low) | (values > high)]
    if wrong.empty:
        return values
    label = str(values.name).replace("_", " ")
    what = f"{counted(len(wrong), f'{label} value')} outside {low:g} to {high:g}"
    if len(wrong) > max(_FAULTY_SHARE * values.count(), 3) and wrong.nunique() > 1:  # one value is a code for missing
        remedy = f"check the column, and give its unit in {units_key}.{values.name}"
        raise InputError(f"{path}, row {wrong.index[0]}", f"{wrong.iloc[0]:g} is the first of {what}", remedy)
    journal.warn(f"{path.name}: took {what} as missing; the first is {wrong.iloc[0]:g} in row {wrong.index[0]}.")
    return values.drop(wrong.index).reindex(values.index)


def once_each(path: Path, rows: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """One row for each `time`. A few repeats with other values are reported, and many are refused."""
    if rows["time"].is_unique:
        return rows
    values = rows.drop(columns="time")
    from_first = values - values.groupby(rows["time"]).transform("first")
    differing = rows[(from_first.abs() > 1e-9).any(axis=1)]
    if len(differing) > max(_FAULTY_SHARE * len(rows), 1):
        cause = f"{differing['time'].iloc[0]:%Y-%m-%d %H:%M} comes again with other values"
        raise InputError(
            f"{path}, row {differing.index[0]}",
            f"{cause}, as do {counted(len(differing) - 1, 'more time')}",
            "keep one station's rows, and give the hour in each time",
        )
    # Rows that each hold another quantity of the same time repeat nothing.
    is_given = values.notna()
    is_given_again = is_given & (is_given.groupby(rows["time"]).cumsum() > 1)
    repeats = int(is_given_again.any(axis=1).sum())
    if repeats:
        detail = ""
        if len(differing):
            detail = f" {len(differing):,} had other values, starting at row {differing.index[0]}."
        journal.warn(f"{path.name}: {counted(repeats, 'row')} repeated a time, and the first was kept.{detail}")
    return first_report_of_each_time(rows)


def first_report_of_each_time(rows: pd.DataFrame) -> pd.DataFrame:
    """For each time, the first value of each column, under the number of its first row."""
    firsts = rows.drop(columns="time").groupby(rows["time"]).transform("first")
    return firsts.assign(time=rows["time"])[~rows["time"].duplicated()]


def _report_constant_rain(path: Path, rain_mm: np.ndarray, journal: Journal) -> None:
    wet = rain_mm > 0
    if wet.sum() >= 48 and wet.mean() > 0.5 and np.ptp(rain_mm) > 0:
        journal.warn(
            f"{path.name}: it rains in {wet.mean():.0%} of the rows. Check that the rain is not a daily total."
        )
