"""Rain: the year's wet days, from a setting or a record, and the hourly rules that replace them."""

import calendar
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..columns import DAYS_A_YEAR
from ..errors import InputError
from ..files.tables import MAX_TABLE_BYTES
from ..files.text import read_bytes
from ..journal import Journal
from ..settings import Settings
from ..settings.emission_settings import EmissionSettings
from .calmet import calmet_paths
from .find_columns import UserMapping
from .rain_record import MONTH_DAYS, RAIN_COLUMNS, count_wet_days
from .study_clock import StudyClock, domain_location
from .weather_record import WET_DAY_MM

__all__ = ["MONTH_DAYS", "RAIN_COLUMNS", "WetDays", "dry_hours", "rain_mapping", "read_wet_days", "wet_days"]

PAVED_RAIN_DIVISOR = 4  # of 1 − P/(4N): AP-42 section 13.2.1, Equation 2
ROLLING_RAIN_MM = 2.4  # in 24 hours: a mean of 0.1 mm an hour
_Pairs = tuple[tuple[str, str], ...]  # a mapping that can be a key of the cache


@dataclass(frozen=True)
class WetDays:
    """What rain takes off a year's emissions."""

    count: float  # among the working days
    by_month: np.ndarray | None  # calendar days
    source: str  # the setting that they came from
    unpaved: float  # ADJ = (working − wet − snow days) ÷ working days, the method statement's Equation 3
    paved: float  # 1 − P/(4N), for P wet days in N (AP-42 section 13.2.1, Equation 2)


def wet_days(settings: Settings | EmissionSettings, journal: Journal | None = None) -> WetDays:
    """The wet days that `settings` give, and the share of the dust that they leave.

    Only the whole `Settings` place the study in a CALMET.DAT's grid, and give the clock for a record that is on UTC.
    """
    journal = journal or Journal()
    if isinstance(settings, EmissionSettings):
        settings = Settings(emissions=settings)
    emissions = settings.emissions
    working = emissions.working_days
    source, by_month = _by_month(settings, journal)
    count = emissions.wet_days if by_month is None else float(by_month.sum()) * working / DAYS_A_YEAR
    if count + emissions.snow_days > working + 1e-9:
        cause = f"{count:g} wet and {emissions.snow_days:g} snow days are more than the {working:g} working days"
        raise InputError(f"setting emissions.{source}", cause, "count only those that fall on working days")
    if abs(count - emissions.wet_days) > 0.05:
        journal.warn(
            f"emissions.{source} gives {count:.1f} wet days a year, which were used in place of emissions.wet_days "
            f"({emissions.wet_days:g})."
        )
    dry = max(working - count - emissions.snow_days, 0)
    return WetDays(count, by_month, source, dry / working, 1 - count / (PAVED_RAIN_DIVISOR * working))


def _by_month(settings: Settings, journal: Journal) -> tuple[str, np.ndarray | None]:
    """The setting that gives the wet days, and those of each month if it gives them."""
    emissions = settings.emissions
    if emissions.rain_file and emissions.wet_days_by_month:
        raise InputError("setting emissions.rain_file", "emissions.wet_days_by_month is given too", "keep one of them")
    if emissions.rain_file:
        study = StudyClock(domain_location(settings), settings.weather.utc_offset_h)
        by_month = read_wet_days(emissions.rain_file, emissions.wet_day_mm, journal, rain_mapping(emissions), study)
        return "rain_file", by_month
    if not emissions.wet_days_by_month:
        return "wet_days", None
    by_month = np.array(emissions.wet_days_by_month)
    if (by_month > MONTH_DAYS).any():
        month = int(np.argmax(by_month > MONTH_DAYS))
        cause = f"{calendar.month_name[month + 1]} has {by_month[month]:g} wet days of {MONTH_DAYS[month]}"
        raise InputError("setting emissions.wet_days_by_month", cause, "give days with rain, not millimetres")
    return "wet_days_by_month", by_month


def rain_mapping(emissions: EmissionSettings) -> UserMapping:
    """The user's word on the rain record's columns and units."""
    return UserMapping(emissions.rain_columns, emissions.rain_units, "emissions.rain_columns", "emissions.rain_units")


def read_wet_days(
    path: Path, wet_day_mm: float, journal: Journal, mapped: UserMapping | None = None, study: StudyClock | None = None
) -> np.ndarray:
    """The mean number of days with more than `wet_day_mm` in each month of a rain record or a CALMET.DAT."""
    mapped = mapped or UserMapping()
    columns = tuple(mapped.columns.items())
    units = tuple(mapped.units.items())
    by_month, warnings = _remembered(path, _version(path), wet_day_mm, columns, units, study or StudyClock())
    for warning in warnings:
        journal.warn(warning)
    return by_month.copy()


def _version(path: Path) -> int:
    """A number that changes when the record does. CALMET's files are too large to be read for that."""
    files = calmet_paths(path)
    if files:
        return hash(tuple((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files))
    return hash(read_bytes(path, MAX_TABLE_BYTES))


@lru_cache(maxsize=4)
def _remembered(
    path: Path, _version: int, wet_day_mm: float, columns: _Pairs, units: _Pairs, study: StudyClock
) -> tuple[np.ndarray, list[str]]:
    """Every plan, what-if and live update asks for the wet days, and years of hourly rain take seconds to read."""
    journal = Journal()
    mapped = rain_mapping(EmissionSettings(rain_columns=dict(columns), rain_units=dict(units)))
    return count_wet_days(path, wet_day_mm, mapped, study, journal), journal.warnings


def dry_hours(times: pd.DatetimeIndex, rain_mm: ArrayLike, rule: str) -> np.ndarray:
    """Which of the ascending hours emit, by the `rolling`, `daily` or `none` rule. Missing rain counts as none."""
    rain = pd.Series(np.nan_to_num(np.asarray(rain_mm, dtype=float)), index=pd.DatetimeIndex(times))
    # Sums are rounded so that 24 readings of 0.1 mm do not exceed 2.4 mm by a last digit.
    if rule == "rolling":
        return rain.rolling("24h").sum().round(6).to_numpy() <= ROLLING_RAIN_MM
    if rule == "daily":
        return rain.groupby(rain.index.normalize()).transform("sum").round(6).to_numpy() < WET_DAY_MM
    return np.ones(len(rain), dtype=bool)
