"""Read any weather file, complete it, and say what was missing."""

import hashlib
import re
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import Geod

from ..errors import InputError
from ..files.checksums import content_id
from ..files.dates import parse_times
from ..files.table_rows import WORKBOOK_MARKS
from ..files.text import decode, read_unzipped
from ..journal import Journal
from ..settings import Settings
from ..settings.weather_settings import WeatherSettings
from . import boundary_layer as layer
from .aermet_isc import is_aermet, is_isc, read_aermet, read_isc
from .calmet import calmet_paths
from .calmet_observations import observe_calmet
from .one_row_an_hour import to_hours
from .weather_facts import ASSUMED_TEMPERATURE_C, report_weather, statistics
from .weather_record import HOUR, MAX_YEARS, Location, Observations, Weather
from .weather_table import observe_table

MAX_BYTES = 200_000_000
DEFAULT_WIND_HEIGHT_M = 10.0
DEFAULT_ROUGHNESS_M = 0.25
MIN_RAIN_SHARE = 0.5  # of the valid hours. With fewer measured, the inventory's wet days allow for rain
_FAR_KM = 200
_DERIVED = ("stability", "mixing_height")


class _Sun(NamedTuple):
    """The place and the clock that put the sun where it was for the station."""

    location: Location
    utc_offset_h: float


def read_weather(path: str | PathLike[str], settings: Settings, journal: Journal, location: Location | None) -> Weather:
    """The hours of a weather file as the models need them: whole days, on the study's clock, with nothing missing.

    Args:
        path: A CALMET.DAT or a folder of them, a table, an AERMET surface file or an ISC file.
        settings: The `weather` section says how to read it.
        journal: Hears of gaps, and of all that was assumed or derived.
        location: The study's longitude and latitude. It chooses CALMET's cell, gives the clock, and places the sun
            for deriving stability and mixing height. Without it, the file must name its own.
    """
    path = Path(path)
    options = settings.weather
    observations, checksum, synthetic = _observe(path, options, location, journal)
    hours = _whole_days(path, to_hours(path, observations, journal), options)
    valid, calm = _fill_wind(path, hours, options.calm_ms)
    height_m, roughness_m = _wind_profile(path, observations, options)
    offset_h, sun = _clock_and_sun(path, observations, location, options, journal)
    missing = {name: int((hours[name].isna() & valid).sum()) for name in (*_DERIVED, "temperature", "rain")}
    if hours[list(_DERIVED)].isna().any(axis=None):
        if sun is None:
            cause = "it lacks the stability or mixing height of some hours, and deriving them needs the station's place"
            raise InputError(path, cause, "give --location LONGITUDE,LATITUDE")
        _derive(hours, sun, height_m, roughness_m)
    has_rain = missing["rain"] <= (1 - MIN_RAIN_SHARE) * valid.sum()
    temperature_c = hours["temperature"].interpolate(limit_direction="both").fillna(ASSUMED_TEMPERATURE_C)
    weather = Weather(
        name=path.name,
        times=hours.index,
        valid=valid,
        calm=calm,
        wind_speed_ms=hours["wind_speed"].to_numpy(copy=True),
        wind_from_deg=hours["wind_direction"].to_numpy(copy=True),
        stability=hours["stability"].to_numpy().astype(int),
        mixing_height_m=hours["mixing_height"].to_numpy(copy=True),
        temperature_c=temperature_c.to_numpy(copy=True),
        rain_mm=hours["rain"].fillna(0).to_numpy(copy=True) if has_rain else None,
        wind_height_m=height_m,
        roughness_m=roughness_m,
        utc_offset_h=offset_h,
        facts={
            "file": path.name,
            "sha256": checksum,
            "kind": observations.kind,
            "synthetic": synthetic,
            "stamps": "end" if observations.hour_ending else "start",
            "read_as": observations.read_as,
            "derived_hours": {name: missing[name] for name in _DERIVED},
            "cloud_measured": bool(hours["cloud"].count()),
            "missing_temperature_hours": missing["temperature"],
            "missing_rain_hours": missing["rain"],
            "calm_ms": options.calm_ms,
        },
        rain_gaps=hours["rain"].isna().to_numpy() if has_rain else None,
    )
    weather.facts.update(statistics(weather))
    report_weather(weather, journal)
    return weather


def is_weather_table(path: Path) -> bool:
    """Whether the file is a table, whose columns a user can map, and not a model's own file."""
    if calmet_paths(path) or path.is_dir():
        return False
    first_line = _first_line(read_unzipped(path, MAX_BYTES), path)
    return not (is_aermet(first_line) or is_isc(first_line))


def _observe(
    path: Path, options: WeatherSettings, location: Location | None, journal: Journal
) -> tuple[Observations, str, bool]:
    """The file's rows, its checksum, and whether it calls itself synthetic."""
    calmet_files = calmet_paths(path)
    if calmet_files or path.is_dir():
        observations = observe_calmet(path, location, options.utc_offset_h, journal)
        checksums = [content_id(file) for file in calmet_files]
        of_all = checksums[0] if len(checksums) == 1 else hashlib.sha256("".join(checksums).encode()).hexdigest()
        return observations, of_all, False
    data = read_unzipped(path, MAX_BYTES)
    first_line = _first_line(data, path)
    if is_aermet(first_line):
        observations = read_aermet(path, decode(data, path))
    elif is_isc(first_line):
        observations = read_isc(path, decode(data, path), options.urban)
    elif path.suffix.lower() == ".pfl":
        raise InputError(path, "this is AERMET's profile file", "give its surface file (.sfc)")
    else:
        observations = observe_table(path, options, location, journal)
    is_synthetic = bool(re.match(r"\W{0,8}synthetic", first_line, re.IGNORECASE))
    return observations, content_id(path), is_synthetic


def _first_line(data: bytes, path: Path) -> str:
    if data.startswith(WORKBOOK_MARKS):
        return ""
    return decode(data, path)[:2000].lstrip("\n").partition("\n")[0]


def _whole_days(path: Path, hours: pd.DataFrame, options: WeatherSettings) -> pd.DataFrame:
    days = hours.index.normalize()
    start = _day(options.start, "start") or days[0]
    end = _day(options.end, "end") or days[-1]
    period = f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    days = days[(days >= start) & (days <= end)]
    if days.empty:
        cause = f"it runs from {period}, with nothing between weather.start and weather.end"
        raise InputError(path, cause, "change those settings")
    if days[-1].year - days[0].year > MAX_YEARS:
        remedy = "look for a mistyped year, or choose a period with weather.start and weather.end"
        raise InputError(path, f"it runs from {period}, over the limit of {MAX_YEARS} years", remedy)
    return hours.reindex(pd.date_range(days[0], days[-1] + 23 * HOUR, freq=HOUR))


def _day(text: str | None, key: str) -> pd.Timestamp | None:
    if not text or not text.strip():
        return None
    return parse_times([text], lambda _: f"weather.{key}")[0].normalize()


def _fill_wind(path: Path, hours: pd.DataFrame, calm_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Let the gaps repeat the last measured wind. Returns which hours are valid, and which are calm."""
    speed = hours["wind_speed"]
    direction = hours["wind_direction"].where(speed != 0)  # still air has none
    calm = (speed < calm_ms).to_numpy()
    valid = calm | (speed.notna() & direction.notna()).to_numpy()
    if not valid.any() or direction.isna().all():
        cause = "no hour has both a wind speed and a direction"
        raise InputError(path, cause, "check those columns, or choose another period or station")
    hours["wind_speed"] = speed.where(valid).ffill().bfill()
    hours["wind_direction"] = direction.ffill().bfill() % 360
    return valid, calm


def _wind_profile(path: Path, observations: Observations, options: WeatherSettings) -> tuple[float, float]:
    """The anemometer's height and the roughness length, in metres."""
    height_m = options.wind_height_m or observations.wind_height_m or DEFAULT_WIND_HEIGHT_M
    roughness_m = options.roughness_m or observations.roughness_m or DEFAULT_ROUGHNESS_M
    if not roughness_m * 2 <= height_m <= 500:
        cause = f"a wind measured at {height_m:g} m does not fit a roughness length of {roughness_m:g} m"
        raise InputError(path, cause, "set weather.wind_height_m and weather.roughness_m")
    return height_m, roughness_m


def _clock_and_sun(
    path: Path, observations: Observations, given: Location | None, options: WeatherSettings, journal: Journal
) -> tuple[float, _Sun | None]:
    """The study's hours ahead of UTC, and where the sun was."""
    own = observations.location
    location = given or own
    offset_h = observations.utc_offset_h
    if offset_h is None:
        offset_h = options.utc_offset_h
    if offset_h is None:
        offset_h = layer.nominal_utc_offset(location) if location else 0.0
    if location is None:
        return offset_h, None
    if own and given:
        _, _, apart_m = Geod(ellps="WGS84").inv(*own, *given)
        if not apart_m / 1000 <= _FAR_KM:
            journal.warn(f"{path.name} was measured {apart_m / 1000:,.0f} km from the study, and may not represent it.")
            converted = observations.utc_offset_h is not None
            return offset_h, _Sun(own, offset_h if converted else layer.nominal_utc_offset(own))
    return offset_h, _Sun(location, offset_h)


def _derive(hours: pd.DataFrame, sun: _Sun, height_m: float, roughness_m: float) -> None:
    """Fill the stability and mixing height of the hours that lack them."""
    middles = hours.index + HOUR / 2
    elevation_deg = layer.sun_elevation_deg(middles, *sun)
    # Turner's night runs from an hour before sunset to an hour after sunrise.
    hour_before_deg = layer.sun_elevation_deg(middles - HOUR, *sun)
    hour_after_deg = layer.sun_elevation_deg(middles + HOUR, *sun)
    night = np.minimum(hour_before_deg, hour_after_deg) <= 0
    overcast_in_rain = (hours["rain"] > 0) * 10.0  # tenths
    cloud = hours["cloud"].fillna(overcast_in_rain).to_numpy()
    speed_ms = hours["wind_speed"].to_numpy()
    classes = layer.turner_class(layer.wind_at_10m_ms(speed_ms, height_m, roughness_m), elevation_deg, night, cloud)
    hours["stability"] = hours["stability"].fillna(pd.Series(classes, hours.index))
    friction_ms = layer.friction_velocity_ms(speed_ms, hours["stability"].to_numpy().astype(int), height_m, roughness_m)
    mixing_m = layer.mixing_height_m(friction_ms, elevation_deg, cloud)
    hours["mixing_height"] = hours["mixing_height"].fillna(pd.Series(mixing_m, hours.index))
