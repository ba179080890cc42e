"""When each count began and how long it lasted, and a counter's list of vehicles as counts for each hour."""

import datetime as dt
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.dates import Stamps, is_spreadsheet_date, join_clock, parse_stamps
from ..files.numbers import Quantity, is_blank
from ..files.swapped_dates import unswap
from ..files.tables import Table, cell_text
from ..journal import Journal, counted
from ..settings import Settings
from ..weather.study_clock import stated_clock, to_study_clock
from ..weather.weather_record import HOUR, Location

TIME_OF_DAY = r"\d{1,2}(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?)?\s*(?:[ap]\.?m\.?)?"
SPAN = re.compile(rf"({TIME_OF_DAY})\s*(?:-|–|to)\s*({TIME_OF_DAY})", re.IGNORECASE)
MAX_HOURS = 8784  # a leap year

_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0) | {"d": 24.0, "day": 24.0, "days": 24.0}
_HOURS |= dict.fromkeys(["min", "mins", "minutes"], 1 / 60)
_TIME_AS_HEADER = re.compile(rf"\d\d?[:h]\d\d(:00)?(\s*(-|–|to)\s*{TIME_OF_DAY})?")
_AT_24 = re.compile(r"[ T]24[:h]00(:00)?$")
_NO_DATE = "2001-01-01"  # a Monday
_MAX_SILENT_HOURS = 24  # a counter that lists no vehicle for longer was not counting


def count_periods(table: Table, settings: Settings, location: Location | None, journal: Journal) -> pd.DataFrame:
    """Each row's `start` on the study's clock, whether it is `dated` and `timed`, and its `hours` or NaN."""
    dates, times, ends = _written(table)
    dated = np.array([cell is not None for cell in dates], dtype=bool)
    column = "date" if table.has("date") else "time"
    written = [join_clock(_NO_DATE if day is None else day, time) for day, time in zip(dates, times, strict=True)]
    start, offsets_h = _parse(table, written, column)
    hours = _durations(table, start, ends)
    at_24 = np.array([bool(_AT_24.search(str(cell))) for cell in written], dtype=bool)
    timed = np.array([cell is not None for cell in times], dtype=bool) | (start != start.normalize()) | at_24
    at_0 = timed & (start == start.normalize()) & ~at_24
    if at_24.any() and not at_0.any() and all(cell is None for cell in ends):  # the hours run from 1 to 24
        start = _starts_of_periods(table, start, timed, hours, journal)
    start = _unswapped(table, start, dates, journal)
    if timed.any():
        given = settings.counts.units.get("time")
        clock = stated_clock(table, list(filter(table.has, ("date", "time"))), given, "counts.units.time")
        if clock and (given or np.isnan(offsets_h).all()):
            offsets_h = clock.offsets_h(start)
        written_start = start
        start, study_h = to_study_clock(table.path, start, offsets_h, settings.weather.utc_offset_h, location)
        if not start.equals(written_start):
            journal.warn(f"{table.path}: its times were converted to the study's clock, UTC{study_h:+g}.")
    return pd.DataFrame({"start": start, "dated": dated, "timed": timed, "hours": hours})


def hourly_counts(vehicles: pd.DataFrame, by_class: np.ndarray, site: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """From a row for each vehicle to one for each hour, under the position of a vehicle of its site."""
    tables = []
    mixes = []
    for positions in pd.Series(site).groupby(site).indices.values():
        listed = vehicles.iloc[positions]
        passed = pd.DataFrame(np.c_[listed["count"], by_class[positions]], index=listed["start"]).sort_index()
        silent_h = np.diff(passed.index.floor(HOUR).to_numpy()) / np.timedelta64(1, "h")
        spell = np.r_[0, np.cumsum(silent_h > _MAX_SILENT_HOURS)]
        counts = pd.concat([_by_hour(of_spell) for _, of_spell in passed.groupby(spell)])
        directions = listed["direction"].unique()
        table = listed.iloc[[0] * len(counts)].assign(
            start=counts.index,
            hours=1.0,
            count=counts[0].to_numpy(),
            direction=directions[0] if len(directions) == 1 else "",
            lane="",
            **{"class": -1},
        )
        tables.append(table)
        mixes.append(counts.to_numpy()[:, 1:])
    return pd.concat(tables), np.vstack(mixes)


def _by_hour(passed: pd.DataFrame) -> pd.DataFrame:
    """The vehicles of one unbroken spell of counting, added up by the hour. An hour with no vehicle counts 0."""
    hour = passed.index.floor(HOUR)
    watched = pd.date_range(hour[0], hour[-1], freq=HOUR)
    whole_days = watched[0].hour == 0 and watched[-1].hour == 23
    if len(watched) == 25:  # a day from 09:30 to 09:30: its two half hours make one
        ends_the_day = (hour == watched[-1]) & (passed.index < passed.index[0] + 24 * HOUR)
        hour = hour.where(~ends_the_day, watched[0])
        watched = watched[:-1]
    elif len(watched) > 25 and not whole_days:  # the first and last hours were only partly watched
        watched = watched[1:-1]
    return passed.groupby(hour).sum().reindex(watched, fill_value=0)


def _written(table: Table) -> tuple[list[Any], list[Any], list[Any]]:
    """Each row's date, time of day and end, or None. The column of times may hold a span, or the date as well."""
    dates, times, ends = (_cells(table, name) for name in ("date", "time", "end"))
    for row, cell in enumerate(times):
        span = SPAN.fullmatch(cell.strip()) if isinstance(cell, str) else None
        if span:
            times[row] = span[1]
            ends[row] = span[2]
        elif cell is not None and not _is_time_of_day(cell):
            if dates[row] is not None:
                raise InputError(table.where(row, "time"), f"{str(cell)[:40]!r} is not a time of day", "write 07:00")
            dates[row] = cell
            times[row] = None
    return dates, times, ends


def _cells(table: Table, name: str) -> list[Any]:
    if not table.has(name):
        return [None] * len(table)
    return [None if is_blank(cell) else cell for cell in table.cells[name].tolist()]


def _is_time_of_day(cell: Any) -> bool:
    if isinstance(cell, dt.time | dt.timedelta):
        return True
    return bool(re.fullmatch(rf"{TIME_OF_DAY}|[012]\d[0-5]\d|\d\d?[.,]0+", cell_text(cell), re.IGNORECASE))


def _parse(table: Table, written: list[Any], column: str) -> Stamps:
    return parse_stamps(written, lambda row: table.where(row, column))


def _starts_of_periods(
    table: Table, end: pd.DatetimeIndex, timed: np.ndarray, hours: np.ndarray, journal: Journal
) -> pd.DatetimeIndex:
    """From their ends. One of no stated length lasts the shortest step between the times, and at most an hour."""
    steps_h = np.diff(np.unique(end[timed])) / np.timedelta64(1, "h")
    lasted_h = np.where(np.isnan(hours), steps_h.min(initial=1), hours)
    journal.warn(f"{table.path}: its midnights are 24:00, so each time was taken as the end of its count.")
    return end - pd.to_timedelta(np.round(60 * lasted_h * timed), unit="min")


def _durations(table: Table, start: pd.DatetimeIndex, ends: list[Any]) -> np.ndarray:
    """Hours, from the column of hours, minutes or ends."""
    hours = table.numbers("hours", Quantity(_HOURS, 1 / 60, MAX_HOURS))
    minutes = table.numbers("minutes", Quantity(low=1, high=MAX_HOURS * 60))
    hours = np.where(np.isnan(hours), minutes / 60, hours)
    if all(cell is None for cell in ends):
        return hours
    only_a_time = np.array([_is_time_of_day(cell) for cell in ends])
    days = np.where(only_a_time, start.strftime("%Y-%m-%d"), np.array(ends, dtype=object))
    times = [cell if is_time else None for cell, is_time in zip(ends, only_a_time, strict=True)]
    end = _parse(table, list(map(join_clock, days, times)), "end").times
    lasted = ((end - start) / HOUR).to_numpy()
    lasted = np.where(only_a_time & (lasted <= 0), lasted + 24, lasted)
    # Two dates do not say whether the last day was counted.
    two_dates = ~only_a_time & (end == end.normalize()) & (start == start.normalize()) & np.isnan(hours)
    wrong = two_dates | (lasted < 1 / 60) | (lasted > MAX_HOURS) | (np.abs(lasted - hours) > 0.02)
    if wrong.any():
        cause = "its start, end and duration do not make one clear period"
        raise InputError(table.where(int(np.argmax(wrong)), "end"), cause, "give its start and its hours only")
    return np.where(np.isnan(hours), lasted, hours)


def _unswapped(table: Table, start: pd.DatetimeIndex, dates: list[Any], journal: Journal) -> pd.DatetimeIndex:
    """Sites come in any order, so dates are doubted only where a spreadsheet has converted some and not others."""
    converted = np.array([is_spreadsheet_date(cell) for cell in dates], dtype=bool)
    if converted.all() or not converted.any() or None in dates:
        return start
    mended = unswap(start, converted)
    if not mended.equals(start):
        journal.warn(
            f"{table.path}: day and month were swapped in {counted((mended != start).sum(), 'date')}, as a spreadsheet "
            "does. They were swapped back."
        )
    return mended


def with_a_row_for_each_hour(table: Table) -> Table:
    """A table with a column for each hour of the day, turned into one with the columns `time` and `count`."""
    starts = {column: column for column in table.headers if _TIME_AS_HEADER.fullmatch(column)}
    numbered = [column for column in table.headers if re.fullmatch(r"(?i)(h|hr|hour)?[ _]?\d\d?", column)]
    if len(numbered) == 24:
        starts = {column: f"{hour}:00" for hour, column in enumerate(numbered)}
    if len(starts) < 6:
        return table
    # A day's total beside its hours would be counted again.
    others = [column for column in table.headers if column not in starts and not re.search(r"(?i)total|sum", column)]
    cells = table.cells[others].iloc[np.repeat(np.arange(len(table)), len(starts))].copy()
    cells["time"] = np.tile(np.array(list(starts.values()), dtype=object), len(table))
    cells["count"] = table.cells[list(starts)].to_numpy().ravel()
    headers = {column: table.headers[column] for column in others} | {"time": "time", "count": "count"}
    return replace(table, cells=cells, headers=headers)
