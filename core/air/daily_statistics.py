"""Statistics of daily means, and whether there are enough days to stand behind each. Values are [days, receptors]."""

import calendar
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..weather.weather_record import MIN_HOURS
from .limits import Limit

P99_NEEDS_DAYS = 100  # with fewer, the 99th percentile is just the highest day
WINDOW_DAYS = 30


@dataclass(frozen=True)
class YearResult:
    """One limit in one calendar year. Arrays are [receptors]."""

    year: int
    valid_days: int
    complete: bool  # enough days to say that the limit is met
    highest: np.ndarray | None  # the limit's own statistic, without background
    exceedances: np.ndarray | None  # days or months above the limit's value
    above: np.ndarray | None  # the limit is broken, whatever the missing days held


class Period:
    """The modelled days, and the hours that went into each day's mean."""

    def __init__(self, days: pd.DatetimeIndex, hours: np.ndarray, coverage_pct: float) -> None:
        self.days, self.hours, self._coverage = days, np.asarray(hours), coverage_pct / 100
        self.valid = self.hours >= MIN_HOURS
        self._months = _slices(days.year.to_numpy() * 12 + days.month.to_numpy() - 1)
        self.years = _slices(days.year.to_numpy())

    def _enough(self, valid_days: int | np.ndarray, of_days: int) -> bool | np.ndarray:
        return valid_days >= math.ceil(self._coverage * of_days - 1e-9)

    def valid_days(self, year: int) -> int:
        return int(self.valid[self.years[year]].sum())

    def is_complete(self, year: int) -> bool:
        return bool(self._enough(self.valid_days(year), 365 + calendar.isleap(year)))

    def mean(self, values: np.ndarray, part: slice = slice(None)) -> np.ndarray | None:
        """Over all the modelled hours, so a part of a day counts for what it has."""
        hours = self.hours[part]
        used = hours > 0
        return np.einsum("d,dr->r", hours[used] / hours.sum(), values[part][used]) if used.any() else None

    def highest_year(self, values: np.ndarray) -> np.ndarray | None:
        means = [self.mean(values, part) for year, part in self.years.items() if self.is_complete(year)]
        return np.max(np.array(means), axis=0) if means else None

    def highest_day(self, values: np.ndarray, part: slice = slice(None)) -> np.ndarray | None:
        return values[part][self.valid[part]].max(axis=0) if self.valid[part].any() else None

    def p99(self, values: np.ndarray, part: slice = slice(None)) -> np.ndarray | None:
        """By nearest rank: the fourth highest of 365 days."""
        count = int(self.valid[part].sum())
        rank = count - count // 100 - 1
        return (
            np.partition(values[part][self.valid[part]], rank, axis=0)[rank].copy() if count >= P99_NEEDS_DAYS else None
        )

    def highest_30_days(self, values: np.ndarray) -> np.ndarray | None:
        """Of every run of 30 days that lies in the period and has enough valid ones."""
        number = (self.days - self.days[0]).days.to_numpy()
        firsts = np.arange(number[-1] - WINDOW_DAYS + 2)
        starts, ends = np.searchsorted(number, firsts), np.searchsorted(number, firsts + WINDOW_DAYS)
        valid, hours = (np.append(0, np.cumsum(each)) for each in (self.valid, self.hours))
        enough = self._enough(valid[ends] - valid[starts], WINDOW_DAYS)
        starts, ends = starts[enough], ends[enough]
        if not len(starts):
            return None
        highest = np.empty(values.shape[1])
        for first in range(0, len(highest), 512):  # in blocks, since the sums need double precision
            block = np.where(self.hours[:, None] > 0, values[:, first : first + 512], 0.0) * self.hours[:, None].astype(
                float
            )
            sums = np.vstack([np.zeros(block.shape[1]), block.cumsum(axis=0)])
            highest[first : first + 512] = ((sums[ends] - sums[starts]) / (hours[ends] - hours[starts])[:, None]).max(0)
        return highest

    def judge(self, values: np.ndarray, limit: Limit, background: float) -> list[YearResult]:
        """A value equal to the limit meets it."""
        room = limit.value - background
        if limit.period == "30-day":
            return list(self._judge_months(values, limit, room))
        results = []
        for year, part in self.years.items():
            complete, count, above = self.is_complete(year), None, None
            if limit.period == "annual":
                highest = self.mean(values, part) if complete else None
                above = None if highest is None else _over(highest, room)
            elif (highest := self.highest_day(values, part)) is not None:
                count = _over(values[part][self.valid[part]], room).sum(axis=0)
                above = count > limit.allowed
            results.append(YearResult(year, self.valid_days(year), complete, highest, count, above))
        return results

    def _judge_months(self, values: np.ndarray, limit: Limit, room: float) -> Iterator[YearResult]:
        """Calendar months stand for the 30-day samples. A December and the next January are in a row too."""
        means = {
            month: mean
            for month, part in self._months.items()
            if self._enough(self.valid[part].sum(), calendar.monthrange(month // 12, month % 12 + 1)[1])
            and (mean := self.mean(values, part)) is not None
        }
        over = {month: _over(mean, room) for month, mean in means.items()}
        for year in self.years:
            months = [month for month in means if month // 12 == year]
            if not months:
                yield YearResult(year, self.valid_days(year), False, None, None, None)
                continue
            count = np.sum([over[month] for month in months], axis=0)
            above = count > limit.allowed
            if not limit.consecutive:
                for month in months:
                    above |= over[month] & over.get(month - 1, False)
            highest = np.max([means[month] for month in months], axis=0)
            yield YearResult(year, self.valid_days(year), len(months) == 12, highest, count, above)


def _over(values: np.ndarray, room: float) -> np.ndarray:
    return values > room + abs(room) * 1e-9  # a mean of equal values may round up


def _slices(keys: np.ndarray) -> dict[int, slice]:
    distinct, starts, counts = np.unique(keys, return_index=True, return_counts=True)
    return {int(key): slice(start, start + count) for key, start, count in zip(distinct, starts, counts, strict=True)}
