"""Ambient limits, as dated rows of a table that a user can edit."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..files.numbers import Quantity, is_blank, unit_key
from ..files.tables import Table, read_table
from ..journal import Journal, first_few
from ..settings import Settings

BUILT_IN = Path(__file__).parents[2] / "resources" / "limits.csv"
LABELS = {"pm10": "PM10", "pm25": "PM2.5", "dustfall": "Dustfall"}
UNITS = {"pm10": "µg/m³", "pm25": "µg/m³", "dustfall": "mg/m²/day"}
PERIODS = {"pm10": ("24-hour", "annual"), "pm25": ("24-hour", "annual"), "dustfall": ("30-day",)}

_REQUIRED = ("pollutant", "period", "limit", "allowed")
_COLUMNS = dict.fromkeys([*_REQUIRED, "unit", "consecutive", "land_use", "from", "source", "status"], ())
# How each word may be spelled, once its spaces and punctuation are gone.
_PERIOD_WORDS = {
    **dict.fromkeys(["24hour", "24hours", "24h", "24hr", "daily", "1day"], "24-hour"),
    **dict.fromkeys(["annual", "year", "1year", "yearly"], "annual"),
    **dict.fromkeys(["30day", "30days", "monthly", "month"], "30-day"),
}
_YES_NO = dict.fromkeys(["", "yes", "y", "true", "1"], True) | dict.fromkeys(["no", "n", "false", "0"], False)
_LAND_USES = {"": "", "residential": "residential", "other": "other", "nonresidential": "other"}
_SUBSCRIPTS = str.maketrans("₀₁₂₅", "0125")
_CONCENTRATION_UNITS = ("µg/m3", "ug/m3")
_DUSTFALL_UNITS = ("mg/m2/day", "mg/m2/d")
_LIMIT = Quantity(dict.fromkeys(_CONCENTRATION_UNITS + _DUSTFALL_UNITS, 1.0), 0.01, 100_000, counts=True)

Meaning = TypeVar("Meaning")


@dataclass(frozen=True)
class Limit:
    """An ambient standard for one quantity and averaging period."""

    quantity: str
    period: str
    value: float
    allowed: int = 0  # days, or months, above `value` in a calendar year
    consecutive: bool = True  # whether two of those months may follow each other
    start: dt.date = dt.date.min
    source: str = ""
    status: str = ""

    @property
    def name(self) -> str:
        return f"{LABELS[self.quantity]} {self.period} {self.value:g} {UNITS[self.quantity]}"

    def __str__(self) -> str:
        parts = [self.name]
        if self.allowed:
            parts.append(f"{self.allowed} {'days' if self.period == '24-hour' else 'months'} a year allowed")
        if not self.consecutive:
            parts.append("not in a row")
        if self.start > dt.date.min:
            parts.append(f"from {self.start}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Limits:
    """Those for the study's land use, oldest first. `day` is the date to judge by."""

    rows: tuple[Limit, ...]
    day: dt.date
    file: str

    def on(self, quantity: str, period: str, day: dt.date | None = None) -> Limit | None:
        """The limit in force."""
        if day is None:
            day = self.day
        elif isinstance(day, dt.datetime):
            day = day.date()
        begun = [row for row in self.rows if (row.quantity, row.period) == (quantity, period) and row.start <= day]
        return begun[-1] if begun else None

    def to_meet(self, quantity: str) -> list[Limit]:
        """Those in force, then those that start later."""
        in_force = [self.on(quantity, period) for period in PERIODS[quantity]]
        later = [row for row in self.rows if row.quantity == quantity and row.start > self.day]
        return [limit for limit in in_force if limit is not None] + later


def limit_names(above: Mapping[Limit, np.ndarray], count: int) -> list[str]:
    """For each of `count` points, the names of the limits that it is above, joined by semicolons."""
    names: list[list[str]] = [[] for _ in range(count)]
    for limit, flags in above.items():
        for position in np.flatnonzero(flags):
            names[position].append(limit.name)
    return ["; ".join(each) for each in names]


def background(settings: Settings, quantity: str) -> float:
    """The constant background, in the quantity's unit."""
    return getattr(settings.air, f"background_{quantity}")


def read_limits(settings: Settings, journal: Journal, first_day: dt.date | None = None) -> Limits:
    """The limits for the study's land use, and the day to judge by.

    Past weather stands in for the years to come, so its `first_day` chooses no limit unless it lies ahead.
    """
    path = settings.air.limits or BUILT_IN
    table = read_table(path, _COLUMNS, _REQUIRED, journal)
    unknown = [header for name, header in table.headers.items() if name not in _COLUMNS]
    if unknown:
        journal.warn(
            f"{path.name}: not used: {first_few(unknown)}. The columns of a limits file are {', '.join(_COLUMNS)}."
        )
    land_uses = _words(table, "land_use", _LAND_USES, "residential or other, or nothing for both")
    rows: dict[tuple[dt.date, str, str], Limit] = {}
    for row, limit in enumerate(_read_rows(table)):
        if land_uses[row] not in ("", settings.air.land_use):
            continue
        earlier = rows.setdefault((limit.start, limit.quantity, limit.period), limit)
        if earlier != limit:
            cause = f"an earlier row gives the {limit.period} limit of {LABELS[limit.quantity]} from the same date"
            raise InputError(table.where(row), cause, "remove one, or give each its own date in the column from")
    if not rows:
        raise InputError(path, f"it has no limit for {settings.air.land_use} land", "add a row, or change air.land_use")
    if settings.air.limit_year:
        day = dt.date(settings.air.limit_year, 12, 31)
    else:
        day = max(dt.date.today(), first_day or dt.date.min)
    return Limits(tuple(rows[key] for key in sorted(rows)), day, path.name)


def _read_rows(table: Table) -> Iterator[Limit]:
    quantities = _words(table, "pollutant", {name: name for name in LABELS}, "PM10, PM2.5 or dustfall")
    periods = _words(table, "period", _PERIOD_WORDS, "24-hour, annual or 30-day")
    consecutive = _words(table, "consecutive", _YES_NO, "yes or no")
    values = table.numbers("limit", _LIMIT)
    allowed = np.nan_to_num(table.numbers("allowed", Quantity(low=0, high=366)))
    starts = _starts(table)
    sources = table.text("source")
    statuses = table.text("status")
    _check_units(table, quantities)
    for row, (quantity, period) in enumerate(zip(quantities, periods, strict=True)):
        if period not in PERIODS[quantity]:
            cause = f"RoadDust has no {period} statistic for {LABELS[quantity]}"
            raise InputError(table.where(row, "period"), cause, f"write {' or '.join(PERIODS[quantity])}")
        if np.isnan(values[row]):
            raise InputError(table.where(row, "limit"), "the limit is empty", "fill it in, or remove the row")
        if allowed[row] % 1 or (allowed[row] and period == "annual"):
            remedy = "give a whole number of days or months, and none for an annual limit"
            raise InputError(table.where(row, "allowed"), f"{allowed[row]:g} exceedances cannot be allowed", remedy)
        if not consecutive[row] and period != "30-day":
            raise InputError(table.where(row, "consecutive"), "this applies to 30-day limits only", "leave it empty")
        yield Limit(
            quantity, period, float(values[row]), int(allowed[row]), consecutive[row], starts[row], sources[row],
            statuses[row],
        )  # fmt: skip


def _words(table: Table, name: str, meanings: Mapping[str, Meaning], wanted: str) -> list[Meaning]:
    """What each cell of a column means. `wanted` lists the choices for the error."""
    found = []
    for row, text in enumerate(table.text(name)):
        key = "" if is_blank(text) else re.sub(r"[\W_]", "", text.lower().translate(_SUBSCRIPTS))
        if key not in meanings:
            raise InputError(table.where(row, name), f"{text[:40]!r} is not known here", f"write {wanted}")
        found.append(meanings[key])
    return found


def _check_units(table: Table, quantities: list[str]) -> None:
    """A unit may follow the limit's number, or stand in its own column."""
    limits = table.text("limit")
    units = table.text("unit")
    for row, quantity in enumerate(quantities):
        if is_blank(limits[row]):
            continue
        after_number = re.sub(r"^[^a-zµμ]*(e[-+]?\d+)?", "", limits[row].lower())
        right = _DUSTFALL_UNITS if quantity == "dustfall" else _CONCENTRATION_UNITS
        wrong = {unit_key(after_number), unit_key(units[row])} - {"", *right}
        if wrong:
            cause = f"a limit of {LABELS[quantity]} cannot be in {min(wrong)}"
            raise InputError(table.where(row), cause, f"give it in {UNITS[quantity]}")


def _starts(table: Table) -> list[dt.date]:
    """A year alone is its first day, and no date is always."""
    if not table.has("from"):
        return [dt.date.min] * len(table)
    for label, text in zip(table.cells.index, table.text("from"), strict=True):
        if re.fullmatch(r"\d{4}", text):
            table.cells.loc[label, "from"] = f"{text}-01-01"
    times = table.times("from")
    return [dt.date.min if blank else time.date() for time, blank in zip(times, times.isna(), strict=True)]
