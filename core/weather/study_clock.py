"""The study's place and clock, and how another clock's times are brought to it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.clocks import LOCAL, Clock, clock_in_cells, clock_in_header, clocks_in_preamble, parse_clock
from ..files.crs import WGS84, parse_crs, transform
from ..files.headers import header_key
from ..files.tables import Table
from ..settings import Settings
from .boundary_layer import in_southern_africa, nominal_utc_offset
from .weather_record import Location

_MAX_LEGAL_DIFFERENCE_H = 1.5  # between a country's clock and that of its longitude
_ZONE_COLUMNS = ("timezone", "time_zone", "tz")


@dataclass(frozen=True)
class StudyClock:
    """What a table's times depend on, besides the file."""

    location: Location | None = None
    utc_offset_h: float | None = None  # weather.utc_offset_h
    stamps: str = ""  # weather.stamps, for the one table that it applies to: "auto", "start" or "end"


def domain_location(settings: Settings) -> Location | None:
    """The middle of the domain, if the settings place it."""
    domain = settings.domain
    if domain.centre:
        longitude, latitude = domain.centre
        return longitude, latitude
    if not (domain.origin and domain.crs):
        return None
    x = domain.origin[0] + domain.nx * domain.spacing_m / 2
    y = domain.origin[1] + domain.ny * domain.spacing_m / 2
    longitudes, latitudes = transform(np.array([x]), np.array([y]), parse_crs(domain.crs, "domain.crs"), WGS84)
    return float(longitudes[0]), float(latitudes[0])


def study_offset_h(set_h: float | None, location: Location | None, files_h: float | None = None) -> float | None:
    """The hours that the study's clock is ahead of UTC; None if nothing tells.

    The setting comes first. Outside southern Africa the longitude is only a guide, so a file's own zone is taken where
    it could be the local one.
    """
    if set_h is not None:
        return set_h
    if location is None:
        return files_h or None
    nominal_h = nominal_utc_offset(location)
    if files_h and abs(files_h - nominal_h) <= _MAX_LEGAL_DIFFERENCE_H and not in_southern_africa(location):
        return files_h
    return nominal_h


def stated_clock(table: Table, time_columns: list[str], given: str | None, setting: str) -> Clock | None:
    """The clock that the user's `setting` names, or else the headers, a column of zones, or the rows above them."""
    if given:
        return parse_clock(given, f"setting {setting}")
    for column in time_columns:
        clock = clock_in_header(table.headers[column])
        if clock:
            return clock
    for column in table.headers:
        clock = clock_in_cells(table.text(column)) if header_key(column) in _ZONE_COLUMNS else None
        if clock:
            return clock
    clocks = clocks_in_preamble(table.preamble)
    if len(clocks) > 1 and LOCAL in clocks and Clock(0.0) not in clocks:
        clocks.remove(LOCAL)
    if len(clocks) > 1:
        cause = f"the lines above its header name both {clocks[0]} and {clocks[1]}"
        raise InputError(table.path, cause, f'say which its times are on, as in {setting} = "{clocks[0]}"')
    return clocks[0] if clocks else None


def to_study_clock(
    path: Path, times: pd.DatetimeIndex, offsets_h: np.ndarray, set_h: float | None, location: Location | None
) -> tuple[pd.DatetimeIndex, float | None]:
    """The times on the study's clock, and its offset. An offset of NaN marks a time that is on it already."""
    if np.isnan(offsets_h).all():
        return times, None
    standard_h = float(np.nanmin(offsets_h))  # summer time is ahead of it
    study_h = study_offset_h(set_h, location, standard_h)
    if study_h is None:
        cause = "its times are in UTC, and the study's own clock is not known"
        raise InputError(path, cause, "give --location LONGITUDE,LATITUDE, or set weather.utc_offset_h")
    shift_minutes = np.round(np.nan_to_num(study_h - offsets_h) * 60).astype("timedelta64[m]")
    return pd.DatetimeIndex(times.to_numpy() + shift_minutes), study_h
