"""A site source's PM10 in each hour: its equation, then operation, rain, dustiness and controls."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..traffic.time_patterns import HOUR_PRESETS
from ..weather import Weather
from ..weather.boundary_layer import wind_at_10m_ms
from ..weather.rain import dry_hours
from . import dampier_equations as equations

_DAY_STARTS_H = 6
_DAY_ENDS_H = 18

WIND_DRIVEN = ("erosion", "activity", "conveyor", "belt", "loading")
Source = Mapping[str, Any]  # a row of the site layer


@dataclass(frozen=True)
class Conditions:
    """What the sources respond to, hour by hour."""

    hour: np.ndarray  # of the day
    measured_ms: np.ndarray  # what a control is switched by
    wind_10m_ms: np.ndarray
    wind_from_deg: np.ndarray
    dry: np.ndarray
    valid: np.ndarray

    @classmethod
    def of(cls, weather: Weather, rain_rule: str) -> "Conditions":
        """The hours of `weather`, with its wind moved to the 10 m that the equations want."""
        dry = np.ones(len(weather.times), dtype=bool)
        if weather.rain_mm is not None:
            dry = dry_hours(weather.times, weather.rain_mm, rain_rule)
        speed = weather.wind_speed_ms
        at_10m = wind_at_10m_ms(speed, weather.wind_height_m, weather.roughness_m)
        return cls(weather.times.hour.to_numpy(), speed, at_10m, weather.wind_from_deg, dry, weather.valid)

    @classmethod
    def still_day(cls) -> "Conditions":
        """For sources that need no weather."""
        no_wind = np.zeros(24)
        always = np.ones(24, dtype=bool)
        return cls(np.arange(24), no_wind, no_wind, no_wind, dry=always, valid=always)


def hourly_gs(source: Source, now: Conditions) -> tuple[np.ndarray, np.ndarray]:
    """Baseline and mitigated PM10 in g/s, from the part of the source that is in the domain."""
    scale = _scale(source, now)
    untreated_gs = _equation_gs(source, now) * scale
    treated_gs = untreated_gs * (1 - source["ce_pct"] / 100 * _control_on(source, now))
    baseline_gs = treated_gs if source["ce_both"] == "yes" else untreated_gs
    if source.get("belt_x", np.nan) > 0:  # the site layers of format 1 have no such column
        treated_gs = treated_gs * source["belt_x"]
    if source["sealed_pct"] > 0:
        sealed_gs = _day_or_night(source, "vkt", now) * source["ef_sealed"] * equations.G_S_PER_KG_H * scale
        sealed_gs = np.minimum(sealed_gs, baseline_gs)
        treated_gs = treated_gs + (sealed_gs - treated_gs) * source["sealed_pct"] / 100  # as in the study's Table 7
    return baseline_gs, treated_gs


def _scale(source: Source, now: Conditions) -> np.ndarray:
    """What multiplies the equation's rate in each hour, in both scenarios."""
    always = source["dustiness"] * source["op_pct"] / 100 * source["inside_pct"] / 100 * (1 - source["ce_base"] / 100)
    scale = always * _share_between(now.hour, source["start_h"], source["end_h"])
    if source["covered"] != "yes":
        scale = scale * now.dry
    if source["profile"]:
        vehicles = np.array(HOUR_PRESETS[source["profile"]])
        scale = scale * (vehicles / vehicles.mean())[now.hour]
    return scale


def _equation_gs(source: Source, now: Conditions) -> Any:
    wind_ms = now.wind_10m_ms * source["wind_x"]
    k = source["k"]
    match source["kind"]:
        case "erosion":
            return equations.lift_off(k, wind_ms, source["ut_ms"]) * source["surface_m2"] * source["cover_pct"] / 100
        case "activity":
            return equations.activity_gs(k, wind_ms, source["p"], np.nan_to_num(source["rate_gs"]), source["calm_gs"])
        case "conveyor":
            forcing_ms = equations.forcing_wind_ms(wind_ms, now.wind_from_deg, source["belt_ms"], source["bearing"])
            return equations.lift_off(k, forcing_ms, source["ut_ms"])
        case "belt":
            return equations.activity_gs(k * source["length_m"], wind_ms, source["p"])
        case "loading":
            return equations.loading_kg_t(wind_ms, source["moist_pct"], k) * source["load_th"] * equations.G_S_PER_KG_H
        case "dozer":
            kg_h = equations.dozer_kg_h(source["silt_pct"], source["moist_pct"], k, source["p"])
            return kg_h * equations.G_S_PER_KG_H
        case "haul":  # Equation 1 (section 5.1)
            return _day_or_night(source, "vkt", now) * _day_or_night(source, "ef", now) * equations.G_S_PER_KG_H
    return source["rate_gs"]


def _day_or_night(source: Source, name: str, now: Conditions) -> np.ndarray:
    """The source's `NAME_day` or `NAME_night` in each hour."""
    is_day = (now.hour >= _DAY_STARTS_H) & (now.hour < _DAY_ENDS_H)
    return np.where(is_day, float(source[f"{name}_day"]), float(source[f"{name}_night"]))


def _control_on(source: Source, now: Conditions) -> np.ndarray:
    """The share of each hour in which the control works. With no wind of its own, it works in any."""
    first = _in_sector(now.wind_from_deg, source["ce_from"], source["ce_to"])
    if not np.isnan(source["ce_ms"]):
        first &= now.measured_ms > source["ce_ms"]
    second = _in_sector(now.wind_from_deg, source["ce2_from"], source["ce2_to"]) & (now.measured_ms > source["ce2_ms"])
    return (first | second) * _share_between(now.hour, source["ce_start_h"], source["ce_end_h"])


def _in_sector(degrees: np.ndarray, first: float, last: float) -> np.ndarray:
    """Clockwise from `first` to `last`, both included. No sector, or equal ends, is the whole circle."""
    width = (last - first) % 360
    if np.isnan(width) or width == 0:
        return np.ones(len(degrees), dtype=bool)
    return (degrees - first) % 360 <= width


def _share_between(hour: np.ndarray, start_h: float, end_h: float) -> np.ndarray:
    """How much of each hour lies in a daily period, which may pass midnight. No period, or equal ends, is all day."""
    length_h = (end_h - start_h) % 24
    if np.isnan(length_h) or length_h == 0:
        return np.ones(len(hour))
    share = np.zeros(len(hour))
    for begins_h in (hour, hour + 24):  # in today's period, and in the one that began yesterday
        overlap_h = np.minimum(begins_h + 1, start_h + length_h) - np.maximum(begins_h, start_h)
        share += np.clip(overlap_h, 0, 1)
    return share
