"""From any model's daily means to statistics and verdicts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, counted
from ..machine import cores
from ..settings import Settings
from ..study.inventory import Inventory
from ..weather.weather_record import MIN_HOURS
from . import compliance
from .background import Background, pair_background
from .daily_statistics import P99_NEEDS_DAYS, WINDOW_DAYS, Period, in_any_year
from .limits import LABELS, PERIODS, Limit, Limits, background, read_limits
from .particles import DustfallFactors
from .point_checks import report_doubts
from .receptor_statistics import ReceptorStatistics, joined, statistics_of
from .receptors import Receptors, people_at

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
    homes: np.ndarray | None = None  # that each receptor stands for
    people: np.ndarray | None = None  # likewise
    background: Background = field(default_factory=Background)

    @property
    def compliance(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=compliance.COLUMNS)

    @property
    def quantities(self) -> list[str]:
        return [quantity for quantity in LABELS if (quantity, "mean", "baseline") in self.fields]

    @property
    def dustfall_factors(self) -> DustfallFactors | None:
        points = self.receptors.points
        return None if points is None else points.dustfall

    def highest(self, key: Key) -> float | None:
        """At the judged points and the named places."""
        if key not in self.fields:
            return None
        return float(self.fields[key][self.receptors.judged].max())

    def population_weighted(self, key: Key) -> float | None:
        if key not in self.fields or self.people is None:
            return None
        return float(np.average(self.fields[key], weights=self.people))


def assess(inventory: Inventory, receptors: Receptors, daily: DailyMeans, model: str, journal: Journal) -> Assessment:
    """`model` is a key of MODEL_LABELS. Only one array of daily means is held at a time."""
    return assess_blocks(inventory, receptors, [daily], model, journal)


def assess_blocks(
    inventory: Inventory, receptors: Receptors, blocks: Iterable[DailyMeans], model: str, journal: Journal
) -> Assessment:
    """As `assess`, for daily means that come a block of receptors at a time, in order and on the same days."""
    found = None
    parts = defaultdict(list)
    for block in blocks:
        if found is None:
            found = _start(inventory, receptors, _period(block, inventory.settings), model, journal)
        quantities = [quantity for quantity, _ in block.values]
        with ThreadPoolExecutor(min(cores(), 2)) as pool:  # numpy ranks the days without Python's lock
            statistics = pool.map(partial(_statistics, found), quantities, block.values.values())
            for key, of_block in zip(block.values, statistics, strict=True):
                parts[key].append(of_block)
        del block  # before the next one is calculated
    if found is None:
        raise ValueError("there are no daily means")

    journal.step("Judging against the limits", 0.9)
    for quantity in LABELS:
        if (quantity, "baseline") in parts:
            _add_quantity(found, quantity, {scenario: joined(parts[quantity, scenario]) for scenario in SCENARIOS})
    for fields in (found.fields, *found.by_year.values()):
        _add_differences(fields)
    if receptors.points is not None:
        mean = found.fields[found.quantities[0], "mean", "baseline"]
        report_doubts(receptors.points, mean[receptors.point_columns], inventory, journal)
    _report_gaps_in_period(found.period, inventory.settings, journal)
    if found.period is not None:
        _report_limits(found, found.period, journal)
        _report_altitude(inventory, journal)
    return found


def breaks_limit(daily: DailyMeans, key: tuple[str, str], limit: Limit, settings: Settings) -> np.ndarray | None:
    """Which receptors break `limit` in some year, with the constant background. None if the period cannot tell."""
    period = _period(daily, settings)
    if period is None:
        return None
    results = period.judge(daily.values[key], limit, background(settings, limit.quantity))
    above = in_any_year(results)
    if above is not None and (above.any() or any(result.complete for result in results)):
        return above
    return None


def _period(daily: DailyMeans, settings: Settings) -> Period | None:
    return Period(daily.days, daily.hours, settings.air.min_coverage_pct) if len(daily.days) else None


def _start(
    inventory: Inventory, receptors: Receptors, period: Period | None, model: str, journal: Journal
) -> Assessment:
    """An assessment with all that it is judged by, and no results yet."""
    if receptors.points is None:
        journal.warn(
            "This run has no receptors at the homes or the roadside, so it is judged on the grid. Its highest values "
            "and verdicts depend on where the grid's cells lie. Prepare and run the model again to judge at the homes."
        )
    limits = read_limits(inventory.settings, journal, period.days[0].date() if period else None)
    found = Assessment(model, receptors, limits, period)
    found.homes = compliance.homes_at(receptors, inventory, journal)
    found.people = people_at(receptors, inventory, journal)
    found.background = pair_background(inventory, period, journal)
    return found


def _statistics(found: Assessment, quantity: str, values: np.ndarray) -> ReceptorStatistics:
    where = f"The {found.model} result"
    remedy = "check the weather and the sources, and run it again"
    period = found.period
    if period is None:
        statistics = ReceptorStatistics({"mean": values}, {}, {}, {})
    elif not period.hours.any():
        raise InputError(where, "it has no hour with weather", remedy)
    else:
        added = found.background.daily[quantity]
        statistics = statistics_of(values, quantity, period, found.limits, added, found.dustfall_factors)
    if not np.isfinite(statistics.whole["mean"]).all():
        raise InputError(where, f"some of its {LABELS[quantity]} is not a number", remedy)
    return statistics


def _add_quantity(found: Assessment, quantity: str, by_scenario: dict[str, ReceptorStatistics]) -> None:
    rows = {}
    for scenario, statistics in by_scenario.items():
        if statistics.whole["mean"].shape != (len(found.receptors),):
            raise ValueError(f"{quantity} is not given at the {len(found.receptors)} receptors")
        for name, values in statistics.whole.items():
            found.fields[quantity, name, scenario] = values
        for year, of_year in statistics.by_year.items():
            fields = found.by_year.setdefault(year, {})
            fields.update({(quantity, name, scenario): values for name, values in of_year.items()})
        for limit, results in statistics.results.items():
            above = in_any_year(results)
            if above is not None:
                found.above[limit, scenario] = above
        rows[scenario] = [_labelled(row, found.model, scenario) for row in _rows(found, quantity, statistics)]
    for baseline, mitigated in zip(rows["baseline"], rows["mitigated"], strict=True):
        found.rows += [baseline, mitigated]
        if found.period is not None:
            found.rows.append(compliance.difference_row(baseline, mitigated))


def _rows(found: Assessment, quantity: str, statistics: ReceptorStatistics) -> list[compliance.Row]:
    """One scenario's rows of the compliance table."""
    added = found.background.mean(quantity)
    if found.period is None:
        unjudged = {"verdict": compliance.NOT_ASSESSED, "note": compliance.NO_DAYS}
        return [compliance.limit_cells(limit, added) | unjudged for limit in found.limits.to_meet(quantity)]
    rows = []
    for limit, results in statistics.results.items():
        for position, result in enumerate(results):
            row = compliance.year_row(result, limit, added, found.receptors, found.homes)
            rows.append(_with_particle_sizes(row, found, statistics, limit, position))
    return rows


def _with_particle_sizes(
    row: compliance.Row, found: Assessment, statistics: ReceptorStatistics, limit: Limit, year_position: int
) -> compliance.Row:
    """Dustfall gets no verdict where plausible sizes give different ones, or values on both sides of the limit."""
    sizes = found.dustfall_factors
    if sizes is None or limit not in statistics.at_size_ends or "max30" not in statistics.whole:
        return row
    # A single year goes by the range that the reader is shown. Of several, each goes by its own highest month.
    years = statistics.results[limit]
    at_receptors = statistics.whole["max30"] if len(years) == 1 else years[year_position].highest
    if at_receptors is None:
        return row
    highest = float(at_receptors[found.receptors.judged].max())
    low, high = (highest * factor + row["background"] for factor in sizes.factors)
    ends = [results[year_position] for results in statistics.at_size_ends[limit]]
    verdicts = {compliance.verdict_of(result, found.receptors) for result in ends}
    if verdicts == {compliance.NOT_ASSESSED}:
        return row
    if len(verdicts) > 1 or low <= limit.value < high:
        return compliance.unclear_row(row, low, high)
    return row


def _labelled(row: compliance.Row, model: str, scenario: str) -> compliance.Row:
    verdict = row["verdict"]
    if model == "screening" and verdict != compliance.NOT_ASSESSED:
        verdict += " (screening)"
    return row | {"model": MODEL_LABELS[model], "scenario": scenario, "verdict": verdict}


def _add_differences(fields: dict[Key, np.ndarray]) -> None:
    for (quantity, statistic, scenario), baseline in list(fields.items()):
        if scenario == "baseline":
            fields[quantity, statistic, "difference"] = baseline - fields[quantity, statistic, "mitigated"]


def _report_limits(found: Assessment, period: Period, journal: Journal) -> None:
    """Say which limits are missing from the file, and which the background breaks by itself."""
    limits = found.limits
    broken = []
    for quantity in found.quantities:
        for average in PERIODS[quantity]:
            limit = limits.on(quantity, average)
            if limit is None:
                journal.warn(f"{limits.file} has no {average} limit for {LABELS[quantity]} in force on {limits.day}.")
            elif period.breaks(period.no_dust, limit, found.background.daily[quantity]):
                broken.append(limit.name)
    if broken:
        journal.warn(f"The background alone breaks {', '.join(broken)}, so no treatment of the roads can meet that.")


def _report_altitude(inventory: Inventory, journal: Journal) -> None:
    """Notice 1210 states concentrations at 25 °C and 101.3 kPa, and the models give them in the air as it is."""
    if inventory.settings.air.limits is not None or "elev_m" not in inventory.sources:
        return
    elevation_m = float(inventory.sources["elev_m"].median())
    pressure_share = (1 - 2.25577e-5 * elevation_m) ** 5.25588  # of that at sea level, in the standard atmosphere
    extra = 288.15 / 298.15 / pressure_share - 1  # by the ideal gas law, from air at 15 °C to air at 25 °C
    if extra > 0.05:
        journal.warn(
            f"The national limits are for air at 25 °C and 101.3 kPa. Stated so, concentrations at {elevation_m:,.0f} "
            f"m and 15 °C would be {extra:.0%} higher than these, which are not corrected."
        )


def _report_gaps_in_period(period: Period | None, settings: Settings, journal: Journal) -> None:
    if period is None:
        journal.warn(f"No limit was assessed: {compliance.NO_DAYS}.")
        return
    short = int((~period.valid).sum())
    if short:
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
    if period.highest_30_days(period.no_dust) is None:
        journal.warn(f"There is no 30-day dustfall, since no {WINDOW_DAYS} days in a row have enough valid ones.")
