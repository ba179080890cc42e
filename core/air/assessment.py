"""From any model's daily means to statistics and verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, counted
from ..settings import Settings
from ..study.inventory import Inventory
from ..weather.weather_record import MIN_HOURS
from . import compliance
from .daily_statistics import P99_NEEDS_DAYS, WINDOW_DAYS, Period, YearResult
from .limits import LABELS, PERIODS, Limit, Limits, background, read_limits
from .receptors import Receptors

SCENARIOS = ("baseline", "mitigated")
MODEL_LABELS = {"screening": "Screening model, not for regulatory use", "calpuff": "CALPUFF"}

Key = tuple[str, str, str]  # quantity, statistic, scenario


@dataclass(frozen=True)
class DailyMeans:
    """What the modelled sources add, without background: µg/m³, and mg/m²/day for dustfall."""

    days: pd.DatetimeIndex  # midnights, ascending
    hours: np.ndarray  # how many went into each day's mean
    values: Mapping[tuple[str, str], np.ndarray]  # (quantity, scenario): [days, receptors]; each is read once

    @classmethod
    def means_only(cls, means: Mapping[tuple[str, str], np.ndarray]) -> "DailyMeans":
        """For a climate that has no days: each value is [receptors], and no limit is judged."""
        return cls(pd.DatetimeIndex([]), np.zeros(0, dtype=int), means)


@dataclass
class Assessment:
    """`fields` and `by_year` hold [receptors] without background; a statistic that the period cannot give is absent."""

    model: str
    receptors: Receptors
    limits: Limits
    period: Period | None
    fields: dict[Key, np.ndarray] = field(default_factory=dict)
    by_year: dict[int, dict[Key, np.ndarray]] = field(default_factory=dict)
    above: dict[tuple[Limit, str], np.ndarray] = field(default_factory=dict)  # broken in any year, by scenario
    rows: list[compliance.Row] = field(default_factory=list)
    homes: np.ndarray | None = None  # in each cell

    @property
    def compliance(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=compliance.COLUMNS)

    @property
    def quantities(self) -> list[str]:
        return [quantity for quantity in LABELS if (quantity, "mean", "baseline") in self.fields]


def assess(inventory: Inventory, receptors: Receptors, daily: DailyMeans, model: str, journal: Journal) -> Assessment:
    """`model` is a key of MODEL_LABELS. Only one array of daily means is held at a time."""
    settings = inventory.settings
    period = _period(daily, settings)
    limits = read_limits(settings, journal, daily.days[0].date() if period else None)
    found = Assessment(model, receptors, limits, period, homes=compliance.homes_by_cell(inventory, receptors, journal))
    keys = set(daily.values)
    for quantity in (name for name in LABELS if (name, "baseline") in keys):
        journal.step(f"Assessing {LABELS[quantity]}", 0.9)
        base, mitigated = (
            _assess_one(found, quantity, scenario, daily.values[quantity, scenario], background(settings, quantity))
            for scenario in SCENARIOS
        )
        for pair in zip(base, mitigated, strict=True):
            found.rows += [*pair, compliance.difference_row(*pair)] if period else pair
        for limit in limits.to_meet(quantity):
            if period and background(settings, quantity) > limit.value:
                journal.warn(f"The background alone is above the limit {limit.name}.")
        for missing in (each for each in PERIODS[quantity] if period and not limits.on(quantity, each)):
            journal.warn(f"{limits.file} has no {missing} limit for {LABELS[quantity]} in force on {limits.day}.")
    for fields in (found.fields, *found.by_year.values()):
        for quantity, statistic, _ in [key for key in fields if key[2] == "baseline"]:
            base_values, mitigated_values = (fields[quantity, statistic, scenario] for scenario in SCENARIOS)
            fields[quantity, statistic, "difference"] = base_values - mitigated_values
    _report_period(period, settings, journal)
    if period and settings.air.limits is None and "elev_m" in inventory.sources:
        _report_altitude(float(inventory.sources["elev_m"].median()), journal)
    return found


def breaks_limit(daily: DailyMeans, key: tuple[str, str], limit: Limit, settings: Settings) -> np.ndarray | None:
    """Which receptors break `limit` in some year, background included. None if the period can show it of none."""
    period = _period(daily, settings)
    results = period.judge(daily.values[key], limit, background(settings, limit.quantity)) if period else []
    above = _in_any_year(results)
    return above if above is not None and (above.any() or any(result.complete for result in results)) else None


def _period(daily: DailyMeans, settings: Settings) -> Period | None:
    return Period(daily.days, daily.hours, settings.air.min_coverage_pct) if len(daily.days) else None


def _in_any_year(results: list[YearResult]) -> np.ndarray | None:
    flags = [result.above for result in results if result.above is not None]
    return np.any(flags, axis=0) if flags else None


def _assess_one(
    found: Assessment, quantity: str, scenario: str, values: np.ndarray, added: float
) -> list[compliance.Row]:
    """Add one quantity and scenario to `found`, and give its rows of the compliance table."""
    period, limits = found.period, found.limits.to_meet(quantity)
    shape = (len(period.days), len(found.receptors)) if period else (len(found.receptors),)
    if values.shape != shape:
        raise ValueError(f"{quantity} has the shape {values.shape}, not {shape}")
    mean = period.mean(values) if period else values
    if mean is None or not np.isfinite(mean).all():
        cause = "it has no hour with weather" if mean is None else f"some of its {LABELS[quantity]} is not a number"
        raise InputError(f"The {found.model} result", cause, "check the weather and the sources, and run it again")
    found.fields[quantity, "mean", scenario] = mean
    labels = {"model": MODEL_LABELS[found.model], "scenario": scenario}
    if period is None:
        unjudged = labels | {"verdict": compliance.NOT_ASSESSED, "note": compliance.NO_DAYS}
        return [compliance.limit_cells(limit, added) | unjudged for limit in limits]

    def keep(fields: dict[Key, np.ndarray], **statistics: np.ndarray | None) -> None:
        fields.update({(quantity, name, scenario): each for name, each in statistics.items() if each is not None})

    if quantity == "dustfall":
        keep(found.fields, max30=period.highest_30_days(values))
    else:
        annual = period.highest_year(values) if len(period.years) > 1 else None
        keep(found.fields, annual=annual, max24=period.highest_day(values), p99=period.p99(values))
    for year, part in period.years.items():
        keep(found.by_year.setdefault(year, {}), mean=period.mean(values, part) if period.is_complete(year) else None)
        if quantity != "dustfall":
            keep(found.by_year[year], max24=period.highest_day(values, part), p99=period.p99(values, part))
    rows = []
    for limit in limits:
        results = period.judge(values, limit, added)
        rows += [compliance.year_row(each, limit, added, found.receptors, found.homes) | labels for each in results]
        if (above := _in_any_year(results)) is not None:
            found.above[limit, scenario] = above
        counts = {each.year: each.exceedances for each in results if each.exceedances is not None}
        if counts and limit == found.limits.on(quantity, limit.period):
            name = "days" if limit.period == "24-hour" else "months"
            keep(found.fields, **{name: np.max(list(counts.values()), axis=0)})
            for year, count in counts.items():
                keep(found.by_year[year], **{name: count})
    for row in rows:
        if found.model == "screening" and row["verdict"] != compliance.NOT_ASSESSED:
            row["verdict"] += " (screening)"
    return rows


def _report_altitude(elevation_m: float, journal: Journal) -> None:
    """Notice 1210 states concentrations at 25 °C and 101.3 kPa, and the models give them in the air as it is."""
    pressure_share = (1 - 2.25577e-5 * elevation_m) ** 5.25588  # the standard atmosphere
    extra = 288.15 / 298.15 / pressure_share - 1
    if extra > 0.05:
        journal.warn(
            f"The national limits are for air at 25 °C and 101.3 kPa. Stated so, concentrations at {elevation_m:,.0f} "
            f"m and 15 °C would be {extra:.0%} higher than these, which are not corrected."
        )


def _report_period(period: Period | None, settings: Settings, journal: Journal) -> None:
    if period is None:
        journal.warn(f"No limit was assessed: {compliance.NO_DAYS}.")
        return
    if short := int((~period.valid).sum()):
        journal.warn(
            f"Left {counted(short, 'day')} with under {MIN_HOURS} modelled hours out of the 24-hour statistics."
        )
    for year in period.years:
        if not period.is_complete(year):
            journal.warn(
                f"{year} has {counted(period.valid_days(year), 'valid day')}, under {settings.air.min_coverage_pct:g} "
                "% of the year: it has no annual mean, and no compliance is claimed for it."
            )
    if period.valid.sum() < P99_NEEDS_DAYS:
        journal.warn(f"There is no 99th percentile, which needs {P99_NEEDS_DAYS} valid days.")
    if period.highest_30_days(np.zeros((len(period.days), 1))) is None:
        journal.warn(f"There is no 30-day dustfall, since no {WINDOW_DAYS} days in a row have enough valid ones.")
