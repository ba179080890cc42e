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
_RECEPTORS_AT_ONCE = 512  # in the running sums, which need double precision


@dataclass(frozen=True)
class YearResult:
    """One limit in one calendar year. Arrays are [receptors]."""

    year: int
    valid_days: int
    complete: bool  # enough days to say that the limit is met
    highest: np.ndarray | None  # the limit's own statistic, without background
    exceedances: np.ndarray | None  # days or months above the limit's value
    above: np.ndarray | None  # the limit is broken, whatever the missing days held
    with_background: np.ndarray | None = None  # as `highest`
    background_gaps: int = 0  # valid days for which the monitor has no value


class Period:
    """The modelled days, and the hours that went into each day's mean."""

    def __init__(self, days: pd.DatetimeIndex, hours: np.ndarray, coverage_pct: float) -> None:
        self.days = days
        self.hours = np.asarray(hours)
        self.valid = self.hours >= MIN_HOURS
        self.years = _slices(days.year.to_numpy())
        self._months = _slices(days.year.to_numpy() * 12 + days.month.to_numpy() - 1)
        self._coverage = coverage_pct / 100
        self.no_dust = np.zeros((len(days), 1))  # at one receptor, to judge the background alone

    def valid_days(self, year: int) -> int:
        return int(self.valid[self.years[year]].sum())

    def is_complete(self, year: int) -> bool:
        return self.valid_days(year) >= self._days_needed(days_in(year))

    def coverage_with(self, year: int, background: np.ndarray) -> tuple[bool, int]:
        """Whether the year has enough days with both weather and a background, and how many lack only the second."""
        part = self.years[year]
        gaps = int((self.valid[part] & np.isnan(background[part])).sum())
        return self.valid_days(year) - gaps >= self._days_needed(days_in(year)), gaps

    def mean(self, values: np.ndarray, part: slice = slice(None)) -> np.ndarray | None:
        """Over all the modelled hours, so a part of a day counts for what it has."""
        hours = self.hours[part]
        used = hours > 0
        if not used.any():
            return None
        return np.einsum("d,dr->r", hours[used] / hours.sum(), _rows(values[part], used))

    def highest_year(self, values: np.ndarray) -> np.ndarray | None:
        means = [self.mean(values, part) for year, part in self.years.items() if self.is_complete(year)]
        return np.max(np.array(means), axis=0) if means else None

    def highest_day(self, values: np.ndarray, part: slice = slice(None)) -> np.ndarray | None:
        if not self.valid[part].any():
            return None
        return _rows(values[part], self.valid[part]).max(axis=0)

    def p99(self, values: np.ndarray, part: slice = slice(None)) -> np.ndarray | None:
        """By nearest rank: the fourth highest of 365 days."""
        count = int(self.valid[part].sum())
        if count < P99_NEEDS_DAYS:
            return None
        rank = count - count // 100 - 1
        return np.partition(_rows(values[part], self.valid[part]), rank, axis=0)[rank].copy()

    def highest_30_days(self, values: np.ndarray) -> np.ndarray | None:
        """Of every run of 30 days that lies in the period and has enough valid ones."""
        number = (self.days - self.days[0]).days.to_numpy()
        first_days = np.arange(number[-1] - WINDOW_DAYS + 2)
        starts = np.searchsorted(number, first_days)
        ends = np.searchsorted(number, first_days + WINDOW_DAYS)
        enough = _run_sums(self.valid, starts, ends) >= self._days_needed(WINDOW_DAYS)
        if not enough.any():
            return None
        starts = starts[enough]
        ends = ends[enough]
        hours = self.hours[:, None].astype(float)
        run_hours = _run_sums(hours, starts, ends)
        highest = np.empty(values.shape[1])
        for first in range(0, len(highest), _RECEPTORS_AT_ONCE):
            some = slice(first, first + _RECEPTORS_AT_ONCE)
            totals = np.where(hours > 0, values[:, some], 0.0) * hours
            highest[some] = (_run_sums(totals, starts, ends) / run_hours).max(axis=0)
        return highest

    def judge(self, values: np.ndarray, limit: Limit, background: float | np.ndarray) -> list[YearResult]:
        """The result of each calendar year. A value equal to the limit meets it.

        `background` is a constant, or a value for each day. A day where it is NaN can show that a limit is broken by
        `values` alone, but does not count towards a complete year.
        """
        by_day = np.broadcast_to(np.asarray(background, float), len(self.days))
        if limit.period == "30-day":
            return list(self._judge_months(values, limit, np.nan_to_num(by_day)))
        judge_year = self._judge_annual_mean if limit.period == "annual" else self._judge_days
        return [judge_year(year, values, limit, by_day) for year in self.years]

    def breaks(self, values: np.ndarray, limit: Limit, background: float | np.ndarray) -> np.ndarray | None:
        """Which receptors break `limit` in some year. None if no year can be judged."""
        return in_any_year(self.judge(values, limit, background))

    def can_judge(self, limit: Limit) -> bool:
        """Whether some year has enough days to show that `limit` is broken."""
        return self.breaks(self.no_dust, limit, 0) is not None

    def _days_needed(self, of_days: int) -> int:
        return math.ceil(self._coverage * of_days - 1e-9)

    def _judge_days(self, year: int, values: np.ndarray, limit: Limit, background: np.ndarray) -> YearResult:
        part = self.years[year]
        valid = self.valid[part]
        if not valid.any():
            return YearResult(year, 0, False, None, None, None)
        complete, gaps = self.coverage_with(year, background)
        alone = _rows(values[part], valid)
        added = np.nan_to_num(background[part][valid])
        total = alone + added[:, None] if added.any() else alone
        count = _over(total, limit).sum(axis=0)
        above = count > limit.allowed
        return YearResult(year, len(alone), complete, alone.max(axis=0), count, above, total.max(axis=0), gaps)

    def _judge_annual_mean(self, year: int, values: np.ndarray, limit: Limit, background: np.ndarray) -> YearResult:
        part = self.years[year]
        alone = self.mean(values, part) if self.is_complete(year) else None
        if alone is None:
            return YearResult(year, self.valid_days(year), False, None, None, None)
        complete, gaps = self.coverage_with(year, background)
        hours = self.hours[part]
        if complete:  # the monitor's days stand for the year; otherwise its gaps count as clean air, for a lower bound
            hours = np.where(np.isnan(background[part]), 0, hours)
        total = alone + np.average(np.nan_to_num(background[part]), weights=hours)
        return YearResult(year, self.valid_days(year), complete, alone, None, _over(total, limit), total, gaps)

    def _judge_months(self, values: np.ndarray, limit: Limit, background: np.ndarray) -> Iterator[YearResult]:
        """Calendar months stand for the 30-day samples. A December and the next January are in a row too."""
        alone = {}
        total = {}
        for month, part in self._months.items():
            _, length = calendar.monthrange(month // 12, month % 12 + 1)
            mean = self.mean(values, part)
            if mean is not None and self.valid[part].sum() >= self._days_needed(length):
                alone[month] = mean
                total[month] = mean + np.average(background[part], weights=self.hours[part])
        over = {month: _over(mean, limit) for month, mean in total.items()}
        for year in self.years:
            months = [month for month in total if month // 12 == year]
            if not months:
                yield YearResult(year, self.valid_days(year), False, None, None, None)
                continue
            count = np.sum([over[month] for month in months], axis=0)
            above = count > limit.allowed
            if not limit.consecutive:
                for month in months:
                    above |= over[month] & over.get(month - 1, False)
            highest = np.max([alone[month] for month in months], axis=0)
            highest_total = np.max([total[month] for month in months], axis=0)
            yield YearResult(year, self.valid_days(year), len(months) == 12, highest, count, above, highest_total)


def in_any_year(results: list[YearResult]) -> np.ndarray | None:
    """The receptors that break the limit in one of the years. None if none of them could be judged."""
    flags = [result.above for result in results if result.above is not None]
    return np.any(flags, axis=0) if flags else None


def days_in(year: int) -> int:
    return 366 if calendar.isleap(year) else 365


def _over(values: np.ndarray, limit: Limit) -> np.ndarray:
    return values > limit.value * (1 + 1e-9)  # a mean of equal values may round up


def _rows(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The `wanted` rows, without a copy where that is all of them."""
    return values if wanted.all() else values[wanted]


def _run_sums(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The sums of the rows from each start up to, and without, its end."""
    before = np.insert(np.cumsum(values, axis=0), 0, 0, axis=0)
    return before[ends] - before[starts]


def _slices(keys: np.ndarray) -> dict[int, slice]:
    """Where each of the ascending `keys` stands."""
    distinct, starts, counts = np.unique(keys, return_index=True, return_counts=True)
    return {int(key): slice(start, start + count) for key, start, count in zip(distinct, starts, counts, strict=True)}
