"""Dates and times as people and spreadsheets spell them."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from .clocks import ZONES
from .numbers import is_blank

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(
    r"(?<!\d)(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?:(?P<half>[ap])(?:\.?m\.?|$))?"
    r"|\s*(?P<bare_half>[ap])\.?m\.?)"
    rf"\s*(?P<zone>(?:z|{'|'.join(ZONES)})\b)?"
    r"\s*(?:(?P<offset>(?<=[\dct])[+-]\d\d?(?::?\d\d)?|[+-]\d\d:?\d\d)(?: [a-z]{3,4})?$)?"
)
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)[t :]?(\d\d)?(\d\d)?(\d\d)?(z)?")
_DAY_NUMBER = re.compile(r"[2-7]\d{4}([.,]\d+)?")  # a spreadsheet's days since its epoch
_UNIX_TIME = re.compile(r"(1[0-8]\d{8})(\d{3})?(\.0+)?")  # seconds or milliseconds since 1970, from 2001 to 2030
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
_UNIX_EPOCH = dt.datetime(1970, 1, 1)
_REMEDY = "write dates year first, as 2023-07-31 14:00"
JUMP = np.timedelta64(20, "D")  # between rows of a record, this much is a break


class Stamps(NamedTuple):
    """Times as written (NaT where blank), and the hours ahead of UTC of those that say (NaN for the others)."""

    times: pd.DatetimeIndex
    offsets_h: np.ndarray


class _UnreadableError(ValueError):
    def __init__(self, position: int) -> None:
        self.position = position


def parse_times(values: Sequence[Any], where: Callable[[int], str], consecutive: bool = False) -> pd.DatetimeIndex:
    """The times of `parse_stamps`, where they must be local ones."""
    times, offsets_h = parse_stamps(values, where, consecutive)
    if (offsets_h == 0).any():
        position = int(np.argmax(offsets_h == 0))
        raise InputError(
            where(position), f"{str(values[position])[:40]!r} is in UTC, and local time is needed", _REMEDY
        )
    return times


def parse_stamps(values: Sequence[Any], where: Callable[[int], str], consecutive: bool = False) -> Stamps:
    """Dates and times in any spelling. "24:00" is the next midnight.

    Whether 01/02/2024 has the day or the month first is settled by the other dates. If they leave it open it is an
    error, unless `consecutive` says that the rows are an unbroken record and only one reading makes them so.
    """
    if all(isinstance(value, str) and _ISO.fullmatch(value) for value in values):
        with suppress(ValueError):  # 24:00, or a day that does not exist
            times = np.array(values, dtype="datetime64[s]").astype("datetime64[ns]")
            return Stamps(pd.DatetimeIndex(times), np.full(len(times), np.nan))
    year_first = all(not isinstance(value, str) or value[:4].isdigit() for value in values)
    readings = []
    furthest = 0
    for day_first in (True,) if year_first else (True, False):
        try:
            readings.append(_parse_all(values, day_first))
        except _UnreadableError as error:
            furthest = max(furthest, error.position)
    if not readings:
        cause = f"{str(values[furthest])[:40]!r} is not a date that can be read with the others"
        raise InputError(where(furthest), cause, _REMEDY)
    if len(readings) == 1 or readings[0].times.equals(readings[1].times):
        return readings[0]
    if consecutive:
        unbroken = [reading for reading in readings if (np.diff(np.unique(reading.times.dropna())) < JUMP).all()]
        if len(unbroken) == 1:
            return unbroken[0]
    differs = (readings[0].times != readings[1].times) & readings[0].times.notna()
    position = int(np.argmax(differs))
    raise InputError(where(position), f"{values[position]!r} could have the day or the month first", _REMEDY)


def join_clock(day: Any, time: Any) -> Any:
    """One value for `parse_times` from a date and a time of day that stand in two cells."""
    if is_blank(day) or is_blank(time):
        return day
    written = str(day).strip()
    if re.fullmatch(r"[2-7]\d{4}([.,]0*)?", written):
        day = _from_day_number(written)
    if isinstance(day, dt.date):
        return f"{day:%Y-%m-%d} {clock_text(time)}"
    date = re.sub(r"[ T]0?0:00(:00)?$", "", written)
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", date)
    return f"{date} {clock_text(time)}"


def clock_text(time: Any) -> str:
    """A time of day as "7:00", from an hour, from 0700, or from any of a spreadsheet's forms."""
    if isinstance(time, dt.datetime):  # a spreadsheet's 24:00 is the first day of its calendar
        return "24:00" if time.year == 1900 and not time.hour else f"{time:%H:%M}"
    text = str(time).strip()
    if re.fullmatch(r"0[.,]\d{3,}", text) or (isinstance(time, float) and 0 < time < 1):  # a part of a day
        time = dt.timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
    if isinstance(time, dt.timedelta):
        hours, minutes = divmod(int(time.total_seconds()) // 60, 60)
        return f"{hours}:{minutes:02d}"
    if digits := re.fullmatch(r"(\d\d?)(\d\d)?([.,]0+)?", text):
        return f"{digits[1]}:{digits[2] or '00'}"
    return text


def is_spreadsheet_date(value: Any) -> bool:
    """Whether a spreadsheet has taken the cell for a date, and not left it as text."""
    return isinstance(value, dt.date) or bool(_DAY_NUMBER.fullmatch(str(value).strip()))


def julian_time(year: int, day: int, hour: int, second: int = 0) -> dt.datetime:
    """A time as CALMET's and CALPUFF's files give it, with the day of the year counted from 1."""
    return dt.datetime(year, 1, 1) + dt.timedelta(days=day - 1, hours=hour, seconds=second)


def _parse_all(values: Sequence[Any], day_first: bool) -> Stamps:
    times: list[dt.datetime | None] = [None] * len(values)
    offsets_h = np.full(len(values), np.nan)
    for position, value in enumerate(values):
        if is_blank(value):
            continue
        try:
            moment, offsets_h[position] = _parse(value, day_first)
        except (ValueError, OverflowError):
            raise _UnreadableError(position) from None
        if not 1900 <= moment.year <= 2200:
            raise _UnreadableError(position)
        times[position] = moment
    return Stamps(pd.DatetimeIndex(np.array(times, dtype="datetime64[ns]")), offsets_h)


def _parse(value: Any, day_first: bool) -> tuple[dt.datetime, float]:
    """The time as written, and its hours ahead of UTC or NaN."""
    if isinstance(value, dt.date):
        return pd.Timestamp(value).tz_localize(None).round("s").to_pydatetime(), math.nan
    text = str(value).strip().lower()
    if _DAY_NUMBER.fullmatch(text):
        return _from_day_number(text), math.nan
    if unix := _UNIX_TIME.fullmatch(text):
        return _UNIX_EPOCH + dt.timedelta(seconds=int(unix[1])), 0.0
    if packed := _PACKED.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in packed.groups()[:6])
        moment = dt.datetime(year, month, day) + _since_midnight(hour, minute, second, None)
        return moment, 0.0 if packed[7] else math.nan
    clock = _TIME_OF_DAY.search(text)
    if not clock:
        return _parse_date(text, day_first), math.nan
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    date = _parse_date(f"{text[: clock.start()]} {text[clock.end() :]}", day_first)
    moment = date + _since_midnight(hour, minute, second, clock["half"] or clock["bare_half"])
    return moment, _offset_h(clock["zone"], clock["offset"])


def _from_day_number(text: str) -> dt.datetime:
    return _SPREADSHEET_EPOCH + dt.timedelta(minutes=round(float(text.replace(",", ".")) * 1440))


def _offset_h(zone: str | None, offset: str | None) -> float:
    if not offset:
        return ZONES.get(zone, 0) if zone else math.nan
    digits = offset[1:].replace(":", "")
    hours = int(digits) if len(digits) <= 2 else int(digits[:-2]) + int(digits[-2:]) / 60
    if hours > 14:
        raise ValueError(offset)
    return hours if offset[0] == "+" else -hours


def _since_midnight(hour: int, minute: int, second: int, half: str | None) -> dt.timedelta:
    """`half` is "a" or "p" on a twelve-hour clock."""
    latest = (12, 59, 59) if half else (24, 0, 0)
    if minute > 59 or second > 59 or (hour, minute, second) > latest:
        raise ValueError(hour)
    if half:
        hour %= 12
    if half == "p":
        hour += 12
    return dt.timedelta(hours=hour, minutes=minute, seconds=second)


def _parse_date(text: str, day_first: bool) -> dt.datetime:
    parts = re.findall(r"\d+", text)
    named = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text) if word[:3] in _MONTHS]
    if len(parts) + len(named) != 3 or len(named) > 1:
        raise ValueError(text)
    numbers = [int(part) for part in parts]
    year_first = len(parts[0]) == 4
    year = numbers.pop(0) if year_first else numbers.pop()
    if named:
        month = named[0]
        day = numbers[0]
    elif day_first and not year_first:
        day, month = numbers
    else:
        month, day = numbers
    if year < 100:
        year += 2000 if year < 70 else 1900
    return dt.datetime(year, month, day)
