"""The statistics of one quantity and scenario at each receptor. Receptors may be worked through in blocks."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .daily_statistics import Period, YearResult
from .limits import Limit, Limits
from .particles import DustfallFactors

Statistics = dict[str, np.ndarray]  # by the statistic's name; one that the period cannot give is absent


@dataclass(frozen=True)
class ReceptorStatistics:
    whole: Statistics
    by_year: dict[int, Statistics]
    results: dict[Limit, list[YearResult]]
    at_size_ends: dict[Limit, list[list[YearResult]]]  # of dustfall, for the finest and the coarsest plausible dust


def statistics_of(
    values: np.ndarray,
    quantity: str,
    period: Period,
    limits: Limits,
    background: np.ndarray,
    sizes: DustfallFactors | None,
) -> ReceptorStatistics:
    """`values` are [days, receptors]. Only the counts of days or months and the `results` include the background."""
    whole = {"mean": period.mean(values)}
    by_year: dict[int, dict[str, np.ndarray | None]] = {}
    for year, part in period.years.items():
        by_year[year] = {"mean": period.mean(values, part) if period.is_complete(year) else None}
    if quantity == "dustfall":
        whole["max30"] = period.highest_30_days(values)
    else:
        whole["annual"] = period.highest_year(values) if len(period.years) > 1 else None
        whole["max24"] = period.highest_day(values)
        whole["p99"] = period.p99(values)
        for year, part in period.years.items():
            by_year[year] |= {"max24": period.highest_day(values, part), "p99": period.p99(values, part)}

    results = {limit: period.judge(values, limit, background) for limit in limits.to_meet(quantity)}
    name = "months" if quantity == "dustfall" else "days"
    counted_limit = limits.on(quantity, "30-day" if quantity == "dustfall" else "24-hour")
    if counted_limit is not None:
        counts = [result.exceedances for result in results[counted_limit] if result.exceedances is not None]
        whole[name] = np.max(counts, axis=0) if counts else None
        for result in results[counted_limit]:
            by_year[result.year][name] = result.exceedances

    at_size_ends = {}
    if quantity == "dustfall" and sizes is not None:
        for limit in results:
            at_size_ends[limit] = [period.judge(values * factor, limit, background) for factor in sizes.factors]
    return ReceptorStatistics(
        _given(whole), {year: _given(each) for year, each in by_year.items()}, results, at_size_ends
    )


def joined(blocks: list[Any]) -> Any:
    """The blocks' statistics as those of all their receptors. Blocks are alike but for the lengths of their arrays."""
    first = blocks[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(blocks)
    if isinstance(first, dict):
        return {key: joined([block[key] for block in blocks]) for key in first}
    if isinstance(first, list):
        return [joined(list(parts)) for parts in zip(*blocks, strict=True)]
    if isinstance(first, ReceptorStatistics | YearResult):
        parts = {each.name: joined([getattr(block, each.name) for block in blocks]) for each in fields(first)}
        return replace(first, **parts)
    return first


def _given(statistics: dict[str, np.ndarray | None]) -> Statistics:
    return {name: values for name, values in statistics.items() if values is not None}
