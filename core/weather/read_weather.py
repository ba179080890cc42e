"""Read any weather file, complete it, and say what was missing."""

import hashlib
import re
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

from ..errors import InputError
from ..files.dates import parse_times
from ..files.text import decode, read_bytes
from ..journal import Journal, counted
from ..settings import Settings
from ..settings.weather_settings import WeatherSettings
from . import boundary_layer as layer
from .aermet_isc import is_aermet, is_isc, read_aermet, read_isc
from .one_row_an_hour import HOUR, to_hours
from .weather_record import CLASSES, MIN_HOURS, WET_DAY_MM, Location, Observations, Weather, WeatherFacts
from .weather_table import read_weather_table

MAX_BYTES = 200_000_000
MAX_YEARS = 40
_FAR_KM = 200
_STUCK_HOURS = 48
_ASSUMED_C = 15.0


def read_weather(path: str | PathLike[str], settings: Settings, journal: Journal, location: Location | None) -> Weather:
    """`location` places the sun, for deriving stability and mixing height. An AERMET file names its own."""
    path, options = Path(path), settings.weather
    data = read_bytes(path, MAX_BYTES)
    observations = _observe(path, data, options, journal)
    hours = _whole_days(path, to_hours(path, observations, journal), options)
    speed, direction = hours["wind_speed"], hours["wind_direction"].where(hours["wind_speed"] != 0)
    calm = (speed < options.calm_ms).to_numpy()
    valid = calm | (speed.notna() & direction.notna()).to_numpy()
    if not valid.any() or direction.isna().all():
        cause = "no hour has both a wind speed and a direction"
        raise InputError(path, cause, "check those columns, or choose another period or station")
    hours["wind_speed"], hours["wind_direction"] = speed.where(valid).ffill().bfill(), direction.ffill().bfill() % 360
    height_m = options.wind_height_m or observations.wind_height_m or 10.0
    roughness_m = options.roughness_m or observations.roughness_m or 0.25
    if not roughness_m * 2 <= height_m <= 500:
        cause = f"a wind measured at {height_m:g} m does not fit a roughness length of {roughness_m:g} m"
        raise InputError(path, cause, "set weather.wind_height_m and weather.roughness_m")
    offset_h, station = _place(path, observations.location, location, options, journal)
    derived = {name: int((hours[name].isna() & valid).sum()) for name in ("stability", "mixing_height")}
    if hours[list(derived)].isna().any(axis=None):
        if station is None:
            cause = "it lacks the stability or mixing height of some hours, and deriving them needs the station's place"
            raise InputError(path, cause, "give --location LONGITUDE,LATITUDE")
        _derive(hours, *station, height_m, roughness_m)
    weather = Weather(
        path.name,
        hours.index,
        valid,
        calm,
        hours["wind_speed"].to_numpy(copy=True),
        hours["wind_direction"].to_numpy(copy=True),
        hours["stability"].to_numpy().astype(int),
        hours["mixing_height"].to_numpy(copy=True),
        hours["temperature"].interpolate(limit_direction="both").fillna(_ASSUMED_C).to_numpy(copy=True),
        hours["rain"].fillna(0).to_numpy(copy=True) if hours["rain"].count() else None,
        height_m,
        roughness_m,
        offset_h,
    )
    weather.facts.update(
        {
            "file": path.name,
            "sha256": hashlib.sha256(data).hexdigest(),
            "kind": observations.kind,
            "synthetic": bool(re.match(rb"\W{0,8}synthetic", data, re.IGNORECASE)),
            "stamps": "end" if observations.hour_ending else "start",
            "derived_hours": derived,
            "cloud_measured": bool(hours["cloud"].count()),
            "missing_temperature_hours": int((hours["temperature"].isna() & valid).sum()),
            "missing_rain_hours": int((hours["rain"].isna() & valid).sum()),
            "calm_ms": options.calm_ms,
        }
    )
    weather.facts.update(_describe(weather))
    _report(weather, journal)
    return weather


def _observe(path: Path, data: bytes, options: WeatherSettings, journal: Journal) -> Observations:
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        text = decode(data, path)
        first_line = text[:2000].lstrip("\n").partition("\n")[0]
        if is_aermet(first_line):
            return read_aermet(path, text)
        if is_isc(first_line):
            return read_isc(path, text, options.urban)
    if path.suffix.lower() == ".pfl":
        raise InputError(path, "this is AERMET's profile file", "give its surface file (.sfc)")
    return read_weather_table(path, options.stamps, journal)


def _whole_days(path: Path, hours: pd.DataFrame, options: WeatherSettings) -> pd.DataFrame:
    days = hours.index.normalize()
    start, end = _day(options.start, "start") or days[0], _day(options.end, "end") or days[-1]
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
    return parse_times([text], lambda _: f"weather.{key}")[0].normalize() if text and text.strip() else None


def _place(
    path: Path, own: Location | None, given: Location | None, options: WeatherSettings, journal: Journal
) -> tuple[float, tuple[Location, float] | None]:
    """The study's time zone, and the place and zone that put the sun where it was for the station."""
    location = given or own
    offset_h = options.utc_offset_h
    if offset_h is None:
        offset_h = layer.nominal_utc_offset(location) if location else 0.0
    if own and given and not (km := Geod(ellps="WGS84").inv(*own, *given)[2] / 1000) <= _FAR_KM:
        journal.warn(f"{path.name} was measured {km:,.0f} km from the study, and may not represent it.")
        return offset_h, (own, layer.nominal_utc_offset(own))
    return offset_h, (location, offset_h) if location else None


def _derive(hours: pd.DataFrame, location: Location, offset_h: float, height_m: float, roughness_m: float) -> None:
    """Fill the stability and mixing height of the hours that lack them."""
    before, sun, after = (
        layer.sun_elevation_deg(hours.index + shift * HOUR, location, offset_h) for shift in (-0.5, 0.5, 1.5)
    )
    night = np.minimum(before, after) <= 0  # Turner's runs from an hour before sunset to an hour after sunrise
    cloud = hours["cloud"].fillna(10.0 * (hours["rain"] > 0)).to_numpy()
    speed = hours["wind_speed"].to_numpy()
    at_10m = speed * np.log(10 / roughness_m) / np.log(height_m / roughness_m)
    hours["stability"] = hours["stability"].fillna(
        pd.Series(layer.turner_class(at_10m, sun, night, cloud), hours.index)
    )
    friction = layer.friction_velocity_ms(speed, hours["stability"].to_numpy().astype(int), height_m, roughness_m)
    mixing = pd.Series(layer.mixing_height_m(friction, sun, cloud), hours.index)
    hours["mixing_height"] = hours["mixing_height"].fillna(mixing)


def _runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and length of each run of True."""
    starts, ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    return starts, ends - starts


def _describe(weather: Weather) -> WeatherFacts:
    valid, rain = weather.valid, weather.rain_mm
    starts, lengths = _runs(~valid)
    longest = np.argsort(-lengths, kind="stable")[:5]
    good_days = pd.Series(weather.valid_hours >= MIN_HOURS).groupby(weather.days.year).sum()
    shares = np.bincount(weather.stability[valid], minlength=6) / valid.sum() * 100
    return {
        "start": f"{weather.days[0]:%Y-%m-%d}",
        "end": f"{weather.days[-1]:%Y-%m-%d}",
        "hours": len(valid),
        "missing_hours": int((~valid).sum()),
        "gaps": len(starts),
        "longest_gaps": [
            {"from": f"{weather.times[starts[n]]:%Y-%m-%d %H:%M}", "hours": int(lengths[n])} for n in longest
        ],
        "valid_days": {str(year): int(count) for year, count in good_days.items()},
        "calm_hours": int(weather.calm.sum()),
        "mean_wind_ms": round(float(weather.wind_speed_ms[valid].mean()), 3),
        "stability_pct": dict(zip(CLASSES, shares.round(1).tolist(), strict=True)),
        "rain_mm": None if rain is None else round(float(rain.sum()), 2),
        "wet_days": None if rain is None else int((rain.reshape(-1, 24).sum(axis=1) >= WET_DAY_MM).sum()),
        "wind_height_m": weather.wind_height_m,
        "roughness_m": weather.roughness_m,
        "utc_offset_h": weather.utc_offset_h,
    }


def _report(weather: Weather, journal: Journal) -> None:
    facts, name, measured = weather.facts, weather.name, int(weather.valid.sum())
    if facts["synthetic"]:
        journal.warn(f"{name} says that it is synthetic, so no result from it describes a real place.")
    if missing := facts["missing_hours"]:
        gap = facts["longest_gaps"][0]
        journal.warn(
            f"{name}: the wind is missing in {counted(missing, 'hour')} ({missing / facts['hours']:.1%}); the longest "
            f"gap is {counted(gap['hours'], 'hour')} from {gap['from']}. Those hours count in no statistic."
        )
    if calms := facts["calm_hours"]:
        journal.warn(
            f"{name} has {counted(calms, 'calm hour')} ({calms / measured:.1%}), under {facts['calm_ms']:g} m/s."
        )
    if count := facts["derived_hours"]["stability"]:
        sky = "" if facts["cloud_measured"] else ", taking the sky as clear unless it rains"
        journal.warn(f"{name}: the stability of {counted(count, 'hour')} was derived by Turner's method{sky}.")
    if count := facts["derived_hours"]["mixing_height"]:
        journal.warn(f"{name}: the mixing height of {counted(count, 'hour')} was derived from the wind and the sun.")
    if count := facts["missing_temperature_hours"]:
        how = f"taken as {_ASSUMED_C:g} °C" if count == measured else "interpolated"
        journal.warn(f"{name}: the temperature of {counted(count, 'hour')} is missing and was {how}.")
    if weather.rain_mm is not None and (count := facts["missing_rain_hours"]):
        journal.warn(f"{name}: the rain of {counted(count, 'hour')} is missing and was taken as none.")
    if facts["rain_mm"] == 0 and measured > 180 * 24:
        journal.warn(f"{name} records no rain at all. Check that the station has a working gauge.")
    for label, values in (("speed", weather.wind_speed_ms), ("direction", weather.wind_from_deg)):
        starts, lengths = _runs((np.diff(values) == 0) & weather.valid[1:])
        if (lengths >= _STUCK_HOURS).any():
            journal.warn(
                f"{name}: the wind {label} does not change for {lengths.max() + 1:,} hours from "
                f"{weather.times[starts[lengths.argmax()]]:%Y-%m-%d %H:%M}. If the sensor stuck, empty those cells."
            )
    if measured > 240 and weather.wind_from_deg.max() <= 36 and np.ptp(weather.wind_from_deg) > 0:
        journal.warn(f"{name}: no wind direction is over 36. Check that they are degrees, not tens or radians.")
