"""The dust from all other sources, day by day: a constant, or a monitor's record paired with the modelled days."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.crs import location_of
from ..journal import Journal, counted
from ..number_text import figure
from ..study.inventory import Inventory
from ..weather.background_record import BackgroundRecord, read_background
from .air_summary import MonitorFacts, PairedDays
from .daily_statistics import Period
from .limits import LABELS, background


@dataclass(frozen=True)
class Background:
    """What is added to each modelled day before it is compared with a limit."""

    daily: dict[str, np.ndarray] = field(default_factory=dict)  # by quantity; NaN where the monitor has a gap
    measured: dict[str, np.ndarray] = field(default_factory=dict)  # the monitor's own values, of what it measures
    monitor: MonitorFacts | None = None

    def mean(self, quantity: str) -> float:
        """Of the days that have a value."""
        return round(float(np.nanmean(self.daily[quantity])), 9)


def pair_background(inventory: Inventory, period: Period | None, journal: Journal) -> Background:
    """With no `period` there are no days to pair, and nothing is judged, so the record is not read."""
    settings = inventory.settings
    air = settings.air
    day_count = 1 if period is None else len(period.days)
    daily = {quantity: np.full(day_count, background(settings, quantity)) for quantity in LABELS}
    if air.background_file is None or period is None:
        return Background(daily)

    location = location_of(inventory.grid)
    record = read_background(
        air.background_file, settings, journal, location, columns=air.background_columns, units=air.background_units
    )
    measured = {}
    pairing = {}
    for quantity in record.daily.columns:
        values = _on_days(record.daily[quantity], period.days, air.background_pairing)
        if np.isnan(values[period.valid]).all():
            continue
        measured[quantity] = values
        pairing[quantity] = _paired_days(values, period)
        constant = background(settings, quantity)
        daily[quantity] = np.nan_to_num(values, nan=constant) if constant else values
        _report_gaps(record.name, quantity, pairing[quantity], constant, journal)
    if not measured:
        raise _no_common_day(record, period, air.background_pairing)
    monitor = MonitorFacts(file=record.name, pairing=air.background_pairing, read=record.facts, quantities=pairing)
    return Background(daily, measured, monitor)


def _on_days(values: pd.Series, days: pd.DatetimeIndex, pairing: str) -> np.ndarray:
    """The record's value for each of `days`; NaN where it has none."""
    if pairing == "date":
        return values.reindex(days).to_numpy(float)
    # The latest year that has each day is taken whole, since a mean over the years would smooth away the peaks.
    known = values.dropna()
    latest = known.groupby(known.index.strftime("%m-%d")).last()
    return latest.reindex(days.strftime("%m-%d")).to_numpy(float)


def _paired_days(values: np.ndarray, period: Period) -> PairedDays:
    is_gap = np.isnan(values) & period.valid
    is_paired = ~np.isnan(values) & period.valid
    run_of_day = np.cumsum(~is_gap)
    return PairedDays(
        paired_days=int(is_paired.sum()),
        gap_days=int(is_gap.sum()),
        longest_gap_days=int(np.bincount(run_of_day, is_gap).max()),
        mean=float(values[is_paired].mean()),
        max24=float(values[is_paired].max()),
    )


def _report_gaps(name: str, quantity: str, pairing: PairedDays, constant: float, journal: Journal) -> None:
    if not pairing["gap_days"]:
        return
    days = counted(pairing["gap_days"] + pairing["paired_days"], "modelled day")
    treatment = "Those days count road dust alone, and do not count towards meeting a limit."
    if constant:
        treatment = f"Those days take {figure(constant)} µg/m³ (air.background_{quantity})."
    journal.warn(
        f"{name} has no {LABELS[quantity]} on {pairing['gap_days']:,} of the {days}; the longest gap is "
        f"{counted(pairing['longest_gap_days'], 'day')}. {treatment}"
    )


def _no_common_day(record: BackgroundRecord, period: Period, pairing: str) -> InputError:
    recorded = record.daily.dropna(how="all").index
    cause = (
        f"it has values from {recorded[0]:%Y-%m-%d} to {recorded[-1]:%Y-%m-%d}, and none on a modelled day, "
        f"{period.days[0]:%Y-%m-%d} to {period.days[-1]:%Y-%m-%d}"
    )
    remedy = "give weather and a record of the same days"
    if pairing == "date":
        remedy += ', or set air.background_pairing = "calendar" to pair each day with the same day of another year'
    return InputError(record.name, cause, remedy)
