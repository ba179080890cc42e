"""Which clock a file's times are on, as its headers, its preamble or the user say."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ..errors import InputError

# Hours ahead of UTC, for the abbreviations that have one meaning.
ZONES = {"utc": 0, "gmt": 0, "zulu": 0, "sast": 2, "cat": 2, "wat": 1, "eat": 3, "cet": 1, "cest": 2, "eet": 2}
ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "awst": 8}
_OFFSET = r"([+\-−])\s*(\d\d?)(?::?([0-5]\d)|[.,](\d+))?"
_UNIVERSAL = re.compile(rf"(?<![a-z])(?:utc|gmt|zulu|universal time)(?![a-z])(?:\s*{_OFFSET}(?![\d/-]))?")
_ABBREVIATION = re.compile(r"(?<![A-Za-z])(SAST|CAT|WAT|EAT|CES?T|EET|[EMP][SD]T|CDT|A[EW]ST)(?![A-Za-z])")
_REGION = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[A-Z][A-Za-z_/-]+")
_LOCAL = re.compile(r"(?<![a-z])(local|lst)(?![a-z])")
_LOCAL_TIME = re.compile(r"(?<![a-z])(local (standard |solar )?time|times? (is |are )?local|lst)(?![a-z])")
_LABELLED_OFFSET = re.compile(r"(?:utc|gmt)[ _]offset[^\d+-]{0,12}([+-]?)(\d\d?(?:[:.]\d+)?)(?!\d)")
_NOT_ITSELF = re.compile(r"offset|ahead|behind|differ|shift|(from|not) (in )?(utc|gmt)")
_ABOUT_THE_CLOCK = re.compile(r"time|zone|clock|date|\d:\d\d")
_ABOUT_THE_FILE = re.compile(r"generat|creat|download|export(ed)? (on|at)|retriev|print|accessed|updated")


@dataclass(frozen=True)
class Clock:
    """A fixed offset from UTC, a region's clock with its summer time, or (with neither) the study's own."""

    offset_h: float | None = None
    region: str = ""

    def __str__(self) -> str:
        if self.offset_h is None:
            return self.region or "local time"
        return f"UTC{self.offset_h:+g}" if self.offset_h else "UTC"

    def offsets_h(self, times: pd.DatetimeIndex) -> np.ndarray:
        """How far each time is ahead of UTC; NaN on the study's own clock."""
        if not self.region:
            return np.full(len(times), np.nan if self.offset_h is None else self.offset_h)
        # The hour that the end of summer time repeats is summer time when it first comes.
        placed = times.tz_localize(self.region, ambiguous=~times.duplicated(), nonexistent="shift_forward")
        return ((placed.tz_localize(None) - placed.tz_convert(None)) / pd.Timedelta(hours=1)).to_numpy()


LOCAL = Clock()
UTC = Clock(0.0)


def parse_clock(text: str, where: str) -> Clock:
    """A clock as a user types it: "local", "UTC", "UTC+2", "-05:00", "SAST" or "Africa/Johannesburg"."""
    typed = text.strip()
    if typed[:1].isdigit():  # a settings file reads +2 as the number 2
        typed = f"+{typed}"
    if re.fullmatch(_OFFSET, typed):
        typed = f"UTC{typed}"
    clock = clock_in_header(typed) or clock_in_header(typed.upper())
    if clock is None:
        raise InputError(where, f"{text[:40]!r} is not a clock", 'write "local", "UTC" or an offset such as "UTC+2"')
    return clock


def clock_in_header(header: str) -> Clock | None:
    """The clock that a header such as "Time (UTC)" or "date_local" names."""
    spaced = re.sub(r"(?<=[a-z])(?=Utc|UTC|GMT|Gmt|Local)", " ", header)
    if named := _named_clocks(spaced):
        return named[0]
    if re.search(r"(?i)[(\[_ ](z|ut)[)\]]?$", spaced):
        return UTC
    return LOCAL if _LOCAL.search(spaced.lower()) else None


def clocks_in_preamble(preamble: Sequence[Sequence[str]]) -> list[Clock]:
    """The different clocks that the rows above the header name. When the file was made does not count."""
    for labels, values in pairwise(preamble):
        seconds = dict(zip(labels, values, strict=False)).get("utc_offset_seconds", "")
        if re.fullmatch(r"-?\d{1,5}", seconds):
            return [Clock(int(seconds) / 3600)]
    clocks: list[Clock] = []
    for cells in preamble:
        clocks += _clocks_in_line(" ".join(cells))
    return list(dict.fromkeys(clocks))


def clock_in_cells(cells: Iterable[str]) -> Clock | None:
    """The one clock that a column of time zones names."""
    clocks = {clock_in_header(cell) for cell in set(cells) if cell}
    return clocks.pop() if len(clocks) == 1 else None


def _clocks_in_line(line: str) -> list[Clock]:
    words = line.lower()
    if _ABOUT_THE_FILE.search(words) and re.search(r"\d:\d\d", line):
        return []
    if offset := _LABELLED_OFFSET.search(words):
        return _named_clocks(f"UTC{offset[1] or '+'}{offset[2]}")
    if not _ABOUT_THE_CLOCK.search(words):  # CAT or EST could be a station
        line = _ABBREVIATION.sub("", line)
    named = _named_clocks(line)
    # "Local time (UTC+2)" names one clock, but "local time, not UTC" and "two hours ahead of UTC" leave a doubt.
    says_local = _LOCAL_TIME.search(words) and all(clock == UTC for clock in named)
    compares_with_utc = UTC in named and _NOT_ITSELF.search(words)
    if says_local or compares_with_utc:
        named.append(LOCAL)
    return named


def _named_clocks(text: str) -> list[Clock]:
    clocks = []
    for sign, hours, minutes, decimals in _UNIVERSAL.findall(text.lower()):
        offset_h = float(f"{hours or 0}.{decimals or 0}") + int(minutes or 0) / 60
        if offset_h <= 14:
            clocks.append(Clock(offset_h if sign in ("+", "") else -offset_h))
    clocks += [Clock(float(ZONES[name.lower()])) for name in _ABBREVIATION.findall(text.replace("_sast", " SAST"))]
    return clocks or [Clock(region=region) for region in _REGION.findall(text) if _is_region(region)]


def _is_region(name: str) -> bool:
    try:
        pd.Timestamp("2020-01-01").tz_localize(name)
    except (KeyError, ValueError, OSError):
        return False
    return True
