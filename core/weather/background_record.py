"""A monitor's record of PM10 and PM2.5, as a mean for each day."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal, TypedDict

import pandas as pd

from ..errors import InputError
from ..files.tables import MAX_TABLE_BYTES
from ..files.text import read_bytes
from ..journal import Journal, counted
from ..settings import Settings
from .find_columns import UserMapping
from .measures import MEASURES
from .one_row_an_hour import once_each, period_starts, within_limits
from .plausibility import check_monitor
from .read_series import Series, read_series, report_undated
from .study_clock import StudyClock, domain_location
from .weather_record import DAY, HOUR, MAX_YEARS, MIN_HOURS, Location

REQUIRED = ("pm10",)
OPTIONAL = ("pm25",)
_DEAD_HOURS = 24  # a monitor that reads exactly 0 for so long is not measuring
_VARIED_VALUES = 50  # a record with fewer different values is a trial, whose zeros are meant


class BackgroundFacts(TypedDict):
    """What is saved and reported about a monitor's record."""

    file: str
    sha256: str
    kind: str  # the layout
    step: Literal["daily", "hourly"]
    start: str
    end: str
    days: int
    valid_days: dict[str, int]  # by pollutant
    mean: dict[str, float]  # of the valid days, in µg/m³
    read_as: str


@dataclass(frozen=True)
class BackgroundRecord:
    """`daily` has every day from the first to the last, and `pm10` and perhaps `pm25` in µg/m³, with NaN for a gap."""

    name: str
    daily: pd.DataFrame
    facts: BackgroundFacts


def read_background(
    path: str | PathLike[str],
    settings: Settings,
    journal: Journal,
    location: Location | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> BackgroundRecord:
    """The daily means of a daily, hourly or finer record. A day of hours needs `MIN_HOURS` of them.

    Args:
        path: A table of `time`, `pm10` and optionally `pm25`, or a SAAQIS export.
        settings: The study's, for its clock.
        journal: Hears of gaps, and of how the file was read.
        location: The study's longitude and latitude, for its clock. Without it, the domain's.
        columns: The user's header for each quantity: the setting `air.background_columns`.
        units: And the unit or clock of each: `air.background_units`.
    """
    path = Path(path)
    mapped = UserMapping(columns or {}, units or {}, "air.background_columns", "air.background_units")
    study = StudyClock(location or domain_location(settings), settings.weather.utc_offset_h)
    series = read_series(path, REQUIRED, OPTIONAL, mapped, study, journal)
    daily = _daily_means(series, journal)
    if daily["pm10"].isna().all():
        cause = f"no day has a PM10 value, or {MIN_HOURS} hours of them"
        raise InputError(path, cause, "give daily means, or hourly values for whole days")
    daily = daily.dropna(axis=1, how="all")
    check_monitor(series, daily, journal)
    series.report(journal)
    report_undated(series, journal)
    for name, missing in daily.isna().sum().items():
        if missing:
            journal.warn(
                f"{path.name}: {MEASURES[name].label} is missing on {missing:,} of its {counted(len(daily), 'day')}."
            )
    facts: BackgroundFacts = {
        "file": path.name,
        "sha256": hashlib.sha256(read_bytes(path, MAX_TABLE_BYTES)).hexdigest(),
        "kind": series.layout.name,
        "step": "daily" if series.times.daily else "hourly",
        "start": f"{daily.index[0]:%Y-%m-%d}",
        "end": f"{daily.index[-1]:%Y-%m-%d}",
        "days": len(daily),
        "valid_days": {name: int(daily[name].count()) for name in daily},
        "mean": {name: round(float(daily[name].mean()), 3) for name in daily},
        "read_as": series.read_as(),
    }
    return BackgroundRecord(path.name, daily, facts)


def _daily_means(series: Series, journal: Journal) -> pd.DataFrame:
    path = series.path
    times = series.times
    rows = series.rows.copy()
    rows["time"] = rows["time"].dt.round("min")
    for name in series.columns:
        rows[name] = within_limits(path, rows[name], MEASURES[name].limits, series.mapped.units_key, journal)
    rows = once_each(path, rows, journal)
    if times.step > 20 * DAY:
        raise InputError(path, "its rows are a month or more apart", "give daily or hourly values")
    period = DAY if times.daily else HOUR
    means = rows.drop(columns="time").groupby(period_starts(rows["time"], period, times.period_ending)).mean()
    first_day = means.index[0].normalize()
    last_day = means.index[-1].normalize()
    if last_day.year - first_day.year > MAX_YEARS:
        cause = f"it runs from {first_day:%Y-%m-%d} to {last_day:%Y-%m-%d}, over the limit of {MAX_YEARS} years"
        raise InputError(path, cause, "look for a mistyped year")
    if not times.daily:
        for name in means:
            means[name] = _without_dead_hours(means[name], path, journal)
        days = means.groupby(means.index.normalize())
        hours_covered = days.count() * max(times.step / HOUR, 1)
        means = days.mean().where(hours_covered >= MIN_HOURS)
    return means.clip(lower=0).reindex(pd.date_range(first_day, last_day))


def _without_dead_hours(hours: pd.Series, path: Path, journal: Journal) -> pd.Series:
    """Gaps for long runs of exactly 0, in a record that otherwise varies as air does."""
    measured = hours.dropna()
    zero = measured == 0
    run_length = zero.groupby((~zero).cumsum()).transform("sum")
    dead = measured.index[zero & (run_length >= _DEAD_HOURS)]
    if dead.empty or measured.nunique() < _VARIED_VALUES:
        return hours
    journal.warn(
        f"{path.name}: {MEASURES[str(hours.name)].label} stays at exactly 0 for a day or more, in "
        f"{counted(len(dead), 'hour')} from {dead[0]:%Y-%m-%d}. They were taken as gaps."
    )
    return hours.drop(dead).reindex(hours.index)
