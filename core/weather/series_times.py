"""The time of each row of a weather, rain or monitor table, on the study's clock."""

import calendar
import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.clocks import LOCAL, UTC, Clock
from ..files.dates import is_spreadsheet_date, join_clock, parse_stamps
from ..files.numbers import is_blank
from ..files.swapped_dates import jumps_back_and_forth, unswap
from ..files.tables import Table, cell_text
from ..journal import Journal, counted
from .find_columns import Found, UserMapping
from .layouts import Layout
from .study_clock import StudyClock, stated_clock, to_study_clock
from .weather_record import DAY, HOUR

_UNHEADED = "#1"  # a first column with no header, where pandas and R keep their times
_FOOTER = re.compile(r"(min|max)(imum)?( ?(date|time))?|avg|average|mean|num|count|data ?\[%\]|std|sum|totals?")
_HAS_DATE = re.compile(r"\d{5}|\d{4}\D|\D\d{4}|\d[-/.]\w+[-/.]\d")
_SPAN = re.compile(r"(\d\d?[:h]\d\d)\s*(?:-|–|to)\s*\d\d?[:h]\d\d")
_MIDNIGHT_AS_24 = re.compile(r"(?:^|[\sT])24[:h]00|^\d{8}24(00)?$")
_MIDNIGHT_AS_0 = re.compile(r"(?:^|[\sT])0?0[:h]00(?!:0[1-9])")


@dataclass(frozen=True)
class Times:
    """The times of the rows that have one."""

    kept: np.ndarray  # which of the table's rows those are
    undated: np.ndarray  # and which have none, and are no summary of the others either
    times: pd.DatetimeIndex
    step: pd.Timedelta  # the usual one between rows
    period_ending: bool
    clock: Clock  # the file's
    clock_stated: bool  # by the file or the user
    study_offset_h: float | None  # where the times were brought to it

    @property
    def daily(self) -> bool:
        return self.step > DAY / 2


def read_times(
    table: Table, found: Mapping[str, Found], layout: Layout, mapped: UserMapping, study: StudyClock, journal: Journal
) -> Times:
    """Join the parts of each time, mend swapped dates, and bring the times to the study's clock."""
    columns = {name: each.column for name, each in found.items()}
    used, written = _written_times(table, columns, mapped)
    first_parts = table.text(used[0])
    summary = np.array([bool(_FOOTER.fullmatch(text.lower())) for text in first_parts], dtype=bool)
    undated = np.array([is_blank(cell) for cell in written], dtype=bool) & ~summary
    kept = ~summary & ~undated
    if not kept.any():
        raise InputError(table.path, "it has a header but no rows with a time", "add them")
    dated = replace(table, cells=table.cells[kept])
    written = [cell for cell, keep in zip(written, kept, strict=True) if keep]
    times, offsets_h = parse_stamps(written, lambda row: dated.where(row, used[0]), consecutive=True)
    times = _in_order(dated, used[0], times, journal)
    distinct = np.unique(times)
    step = pd.Timedelta(np.median(np.diff(distinct))) if len(distinct) > 1 else HOUR
    if len(distinct) == 1 and times[0] == times[0].normalize() and ":" not in cell_text(written[0]):
        step = DAY  # a lone date

    ending = _period_ending(table, written, step, layout, study.stamps, used == [columns.get("end")])
    times = _as_one_year(table, times, ending, journal)
    clock, stated = _file_clock(table, used, offsets_h, layout, mapped, study)
    if mapped.units.get("time") or np.isnan(offsets_h).all():
        offsets_h = clock.offsets_h(times)
    study_h = None
    if step <= DAY / 2:
        times, study_h = to_study_clock(table.path, times, offsets_h, study.utc_offset_h, study.location)
    elif study.location or study.utc_offset_h is not None:
        # A day's value belongs to its date on any clock, unless it is stamped with the study's midnight in UTC.
        converted, _ = to_study_clock(table.path, times, offsets_h, study.utc_offset_h, study.location)
        if (converted == converted.normalize()).mean() > 0.3:  # summer time moves the others by an hour
            times = converted.round(DAY)
    return Times(kept, undated, times, step, ending, clock, stated, study_h)


def _written_times(table: Table, columns: dict[str, str], mapped: UserMapping) -> tuple[list[str], list[Any]]:
    """The columns that give the time, and one value for each row from them."""
    if _UNHEADED in table.headers:
        columns = {"time": _UNHEADED} | columns
    used, days = _written_dates(table, columns, mapped)
    clocks = [columns[name] for name in ("time", "hour") if name in columns]
    clocks = [column for column in clocks if column != _UNHEADED and column not in used]
    if not clocks or _holds_dates(table, clocks[0]) or any(map(_has_time_of_day, days[:100])):
        return used, days
    used.append(clocks[0])
    times = _times_of_day(table, clocks[0], columns.get("minute"))
    if all(map(is_blank, times)):
        return used, days
    return used, [None if is_blank(time) else join_clock(day, time) for day, time in zip(days, times, strict=True)]


def _written_dates(table: Table, columns: dict[str, str], mapped: UserMapping) -> tuple[list[str], list[Any]]:
    """The columns that give the date, and one value for each row, which may hold the time of day as well."""
    users_first = sorted(("time", "date", "end", "day"), key=lambda name: not mapped.columns.get(name))
    for name in users_first:
        if name in columns and _holds_dates(table, columns[name]):
            return [columns[name]], table.cells[columns[name]].tolist()
    if "year" in columns and ("day_of_year" in columns or ("month" in columns and "day" in columns)):
        return _days_from_parts(table, columns)
    remedy = f"add one, with values such as 2023-07-31 14:00, or name yours in {mapped.columns_key}.time"
    raise InputError(table.path, "it has no column of dates and times", remedy)


def _holds_dates(table: Table, column: str) -> bool:
    """A spreadsheet's times of day are no dates, whether it gives them on its first day or as parts of a day."""
    texts = [cell_text(cell) for cell in table.cells[column].iloc[:100] if not isinstance(cell, dt.time | dt.timedelta)]
    with_digits = [text for text in texts if re.search(r"\d", text) and not text.startswith("1900-01-01")]
    dates = [text for text in with_digits if _HAS_DATE.search(text) and not re.match(r"0[.,]\d+$", text)]
    return len(dates) > len(with_digits) / 2


def _has_time_of_day(day: Any) -> bool:
    """Whether a date comes with a time other than midnight."""
    clock = re.search(r"\d\d?[:h]\d\d", cell_text(day))
    return bool(clock and clock[0].strip("0:h"))


def _times_of_day(table: Table, column: str, minute_column: str | None) -> list[Any]:
    texts = table.text(column)
    if minute_column and all(text.isdigit() and len(text) <= 2 for text in texts if text):
        minutes = table.text(minute_column)
        return [f"{hour}:{minute:0>2}" if hour else "" for hour, minute in zip(texts, minutes, strict=True)]
    if any(re.fullmatch(r"\d{3,4}", text) for text in texts):  # beside 1030, 30 is half past midnight
        return [text.zfill(4) if text.isdigit() else text for text in texts]
    spans = map(_SPAN.fullmatch, texts)  # of "07:00 - 08:00", the start
    return [span[1] if span else cell for span, cell in zip(spans, table.cells[column].tolist(), strict=True)]


def _days_from_parts(table: Table, columns: Mapping[str, str]) -> tuple[list[str], list[Any]]:
    years = [_full_year(text) for text in table.text(columns["year"])]
    if "month" not in columns or "day" not in columns:
        numbers = table.text(columns["day_of_year"])
        return [columns["year"], columns["day_of_year"]], list(map(_day_of_year, years, numbers))
    used = [columns[name] for name in ("year", "month", "day")]
    dates = zip(years, table.text(columns["month"]), table.text(columns["day"]), strict=True)
    return used, ["-".join(parts) if any(parts) else None for parts in dates]


def _full_year(text: str) -> str:
    if not (text.isdigit() and len(text) <= 2):
        return text
    return str(int(text) + (2000 if int(text) < 70 else 1900))


def _day_of_year(year: str, number: str) -> str:
    if not re.fullmatch(r"(19|20)\d\d \d{1,3}", f"{year} {number}"):
        return f"{year} {number}".strip()
    return str(dt.date(int(year), 1, 1) + dt.timedelta(days=int(number) - 1))


def _as_one_year(table: Table, times: pd.DatetimeIndex, ending: bool, journal: Journal) -> pd.DatetimeIndex:
    """A typical year runs from January to December in months that were picked from several years."""
    just_inside = pd.Timedelta(minutes=1 if ending else 0)
    days = (times - just_inside).normalize()
    in_calendar_order = (np.diff(days.month * 100 + days.day) >= 0).all()
    if days.year.nunique() < 3 or days.nunique() < 365 or not in_calendar_order:
        return times
    has_leap_day = bool(((days.month == 2) & (days.day == 29)).any())
    year = days[0].year
    while calendar.isleap(year) != has_leap_day:
        year -= 1
    journal.warn(f"{table.path.name} is a typical year, made of months from several. All were dated {year}.")
    redated = pd.DatetimeIndex(pd.to_datetime({"year": year, "month": days.month, "day": days.day}))
    return times + (redated - days)


def _in_order(table: Table, column: str, times: pd.DatetimeIndex, journal: Journal) -> pd.DatetimeIndex:
    converted = np.array([is_spreadsheet_date(cell) for cell in table.cells[column].tolist()], dtype=bool)
    mended = unswap(times, converted)
    changed = mended != times
    if changed.any():
        journal.warn(
            f"{table.path.name}: day and month were swapped in {counted(changed.sum(), 'date')}, as a spreadsheet does "
            f"(the first is in {table.row_label(int(np.argmax(changed)))}). They were swapped back, so the record runs "
            f"from {mended.min():%B %Y} to {mended.max() - HOUR:%B %Y}."
        )
    if jumps_back_and_forth(mended):
        cause = "its dates jump back and forth, as when a spreadsheet has swapped day and month in some of them"
        raise InputError(table.path, cause, "export it again, and do not save it from a spreadsheet")
    return mended


def _period_ending(
    table: Table, written: list[Any], step: pd.Timedelta, layout: Layout, stamps: str, named: bool
) -> bool:
    """Whether each time is the end of its period. `named` says that its header calls it so."""
    if stamps in ("start", "end"):
        return stamps == "end"
    texts = [cell for cell in written if isinstance(cell, str)]
    at_24 = any("24" in text and _MIDNIGHT_AS_24.search(text) for text in texts)
    known_to_end = layout.hour_ending or named
    if at_24 and stamps == "auto" and not known_to_end and any(map(_MIDNIGHT_AS_0.search, texts)):
        cause = "it writes midnight both as 00:00 and as 24:00, so its times could start or end their hours"
        raise InputError(table.path, cause, "set weather.stamps to start or end")
    if step > DAY / 2:  # a date is the day that was measured, unless it comes with the time at which that ended
        return at_24 or layout.day_ending or (named and any(":" in text for text in texts))
    return at_24 or known_to_end


def _file_clock(
    table: Table, used: list[str], offsets_h: np.ndarray, layout: Layout, mapped: UserMapping, study: StudyClock
) -> tuple[Clock, bool]:
    """The clock of the file's times, and whether the file or the user said so."""
    given = mapped.units.get("time")
    if not given and not np.isnan(offsets_h).all():
        return Clock(float(np.nanmin(offsets_h))), True
    if not given and layout.zone_cell is not None:
        first_line = table.preamble[0]
        zone = first_line[layout.zone_cell] if len(first_line) > layout.zone_cell else ""
        if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", zone):
            return Clock(float(zone)), True
    clock = stated_clock(table, used, given, f"{mapped.units_key}.time")
    if layout.clock == "solar" and not given and clock in (None, LOCAL) and study.location:
        return Clock(float(round(study.location[0] / 15))), clock is not None
    if clock:
        return clock, True
    return (UTC if layout.clock == "UTC" else LOCAL), False
