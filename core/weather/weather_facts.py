"""What is saved and said about a weather record: its period, gaps, calms, and what had to be derived."""

import numpy as np
import pandas as pd

from ..journal import Journal, counted
from .weather_record import CLASSES, MIN_HOURS, WET_DAY_MM, Gap, Weather, WeatherFacts

ASSUMED_TEMPERATURE_C = 15.0
_STUCK_HOURS = 48


def statistics(weather: Weather) -> WeatherFacts:
    """The facts that follow from the hours alone."""
    valid = weather.valid
    rain_mm = weather.rain_mm
    starts, lengths = _runs(~valid)
    longest: list[Gap] = [
        {"from": f"{weather.times[starts[gap]]:%Y-%m-%d %H:%M}", "hours": int(lengths[gap])}
        for gap in np.argsort(-lengths, kind="stable")[:5]
    ]
    valid_days = pd.Series(weather.valid_hours >= MIN_HOURS).groupby(weather.days.year).sum()
    shares_pct = np.bincount(weather.stability[valid], minlength=6) / valid.sum() * 100
    return {
        "start": f"{weather.days[0]:%Y-%m-%d}",
        "end": f"{weather.days[-1]:%Y-%m-%d}",
        "hours": len(valid),
        "missing_hours": int((~valid).sum()),
        "gaps": len(starts),
        "longest_gaps": longest,
        "valid_days": {str(year): int(count) for year, count in valid_days.items()},
        "calm_hours": int(weather.calm.sum()),
        "mean_wind_ms": round(float(weather.wind_speed_ms[valid].mean()), 3),
        "stability_pct": dict(zip(CLASSES, shares_pct.round(1).tolist(), strict=True)),
        "rain_mm": None if rain_mm is None else round(float(rain_mm.sum()), 2),
        "wet_days": None if rain_mm is None else int((rain_mm.reshape(-1, 24).sum(axis=1) >= WET_DAY_MM).sum()),
        "wind_height_m": weather.wind_height_m,
        "roughness_m": weather.roughness_m,
        "utc_offset_h": weather.utc_offset_h,
    }


def report_weather(weather: Weather, journal: Journal) -> None:
    """Warn of all that was missing, derived or doubtful."""
    facts = weather.facts
    name = weather.name
    measured = int(weather.valid.sum())
    if facts["synthetic"]:
        journal.warn(f"{name} says that it is synthetic, so no result from it describes a real place.")
    missing = facts["missing_hours"]
    if missing:
        gap = facts["longest_gaps"][0]
        journal.warn(
            f"{name}: the wind is missing in {counted(missing, 'hour')} ({missing / facts['hours']:.1%}); the longest "
            f"gap is {counted(gap['hours'], 'hour')} from {gap['from']}. Those hours count in no statistic."
        )
    calms = facts["calm_hours"]
    if calms:
        journal.warn(
            f"{name} has {counted(calms, 'calm hour')} ({calms / measured:.1%}), under {facts['calm_ms']:g} m/s."
        )
    derived = {quantity: counted(hours, "hour") for quantity, hours in facts["derived_hours"].items() if hours}
    if "stability" in derived:
        sky = "" if facts["cloud_measured"] else ", taking the sky as clear unless it rains"
        journal.warn(f"{name}: the stability of {derived['stability']} was derived by Turner's method{sky}.")
    if "mixing_height" in derived:
        journal.warn(f"{name}: the mixing height of {derived['mixing_height']} was derived from the wind and the sun.")
    no_temperature = facts["missing_temperature_hours"]
    if no_temperature:
        how = f"taken as {ASSUMED_TEMPERATURE_C:g} °C" if no_temperature == measured else "interpolated"
        journal.warn(f"{name}: the temperature of {counted(no_temperature, 'hour')} is missing and was {how}.")
    _report_rain(weather, journal)
    _report_sensors(weather, journal)


def _report_rain(weather: Weather, journal: Journal) -> None:
    name = weather.name
    measured = int(weather.valid.sum())
    missing = weather.facts["missing_rain_hours"]
    if weather.rain_mm is None and missing < measured:
        journal.warn(
            f"{name}: the rain is blank in {missing / measured:.0%} of the hours, so it was not used. The inventory's "
            "wet days allow for rain instead. If a blank is a dry hour, write 0."
        )
    elif weather.rain_mm is not None and missing:
        journal.warn(f"{name}: the rain of {counted(missing, 'hour')} is missing.")
    if weather.facts["rain_mm"] == 0 and measured > 180 * 24:
        journal.warn(
            f'{name} records no rain at all. If the station has no working gauge, set weather.columns.rain = "none".'
        )


def _report_sensors(weather: Weather, journal: Journal) -> None:
    name = weather.name
    for label, values in (("speed", weather.wind_speed_ms), ("direction", weather.wind_from_deg)):
        starts, lengths = _runs((np.diff(values) == 0) & weather.valid[1:])
        if (lengths >= _STUCK_HOURS).any():
            journal.warn(
                f"{name}: the wind {label} does not change for {lengths.max() + 1:,} hours from "
                f"{weather.times[starts[lengths.argmax()]]:%Y-%m-%d %H:%M}. If the sensor stuck, empty those cells."
            )
    if weather.valid.sum() > 240 and weather.wind_from_deg.max() <= 36 and np.ptp(weather.wind_from_deg) > 0:
        journal.warn(f"{name}: no wind direction is over 36. Check that they are degrees, not tens or radians.")


def _runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and length of each run of True."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    starts = changes[::2]
    return starts, changes[1::2] - starts
