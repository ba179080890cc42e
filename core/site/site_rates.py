"""A site source's PM10 in each hour: its equation, then operation, rain, dustiness and controls."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..traffic.time_patterns import HOUR_PRESETS
from ..weather import Weather
from ..weather.rain import dry_hours
from . import dampier_equations as equations

WIND_DRIVEN = ("erosion", "activity", "conveyor", "belt", "loading")
_DAY_H = 6, 18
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
        """The equations want the wind at 10 m: one from another height is moved there by the neutral log law."""
        to_10m = np.log(10 / weather.roughness_m) / np.log(weather.wind_height_m / weather.roughness_m)
        dry = np.ones(len(weather.times), dtype=bool)
        if weather.rain_mm is not None and rain_rule != "none":
            dry = dry_hours(weather.times, weather.rain_mm, rain_rule)
        speed = weather.wind_speed_ms
        return cls(weather.times.hour.to_numpy(), speed, speed * to_10m, weather.wind_from_deg, dry, weather.valid)

    @classmethod
    def still_day(cls) -> "Conditions":
        """For sources that need no weather."""
        none, every = np.zeros(24), np.ones(24, dtype=bool)
        return cls(np.arange(24), none, none, none, every, every)


def hourly_gs(source: Source, now: Conditions) -> tuple[np.ndarray, np.ndarray]:
    """Baseline and mitigated PM10 from the part of the source that is in the domain."""
    scale = source["dustiness"] * source["op_pct"] / 100 * source["inside_pct"] / 100 * (1 - source["ce_base"] / 100)
    running = (
        scale * _share_between(now.hour, source["start_h"], source["end_h"]) * (now.dry | (source["covered"] == "yes"))
    )
    if source["profile"]:
        counts = np.array(HOUR_PRESETS[source["profile"]])
        running = running * (counts / counts.mean())[now.hour]
    untreated = _equation_gs(source, now) * running
    treated = untreated * (1 - source["ce_pct"] / 100 * _control_on(source, now))
    baseline = treated if source["ce_both"] == "yes" else untreated
    if source["sealed_pct"] > 0:
        sealed = _by_day(source, "vkt", now) * source["ef_sealed"] * equations.G_S_PER_KG_H * running
        treated = treated + (np.minimum(sealed, baseline) - treated) * source["sealed_pct"] / 100
    return baseline, treated


def _equation_gs(source: Source, now: Conditions) -> Any:
    wind, k = now.wind_10m_ms * source["wind_x"], source["k"]
    match source["kind"]:
        case "erosion":
            return equations.lift_off(k, wind, source["ut_ms"]) * source["surface_m2"] * source["cover_pct"] / 100
        case "activity":
            return equations.activity_gs(k, wind, source["p"], np.nan_to_num(source["rate_gs"]), source["calm_gs"])
        case "conveyor":
            forcing = equations.forcing_wind_ms(wind, now.wind_from_deg, source["belt_ms"], source["bearing"])
            return equations.lift_off(k, forcing, source["ut_ms"])
        case "belt":
            return equations.activity_gs(k * source["length_m"], wind, source["p"])
        case "loading":
            return equations.loading_kg_t(wind, source["moist_pct"], k) * source["load_th"] * equations.G_S_PER_KG_H
        case "dozer":
            kg_h = equations.dozer_kg_h(source["silt_pct"], source["moist_pct"], k, source["p"])
            return kg_h * equations.G_S_PER_KG_H
        case "haul":
            return _by_day(source, "vkt", now) * _by_day(source, "ef", now) * equations.G_S_PER_KG_H
    return source["rate_gs"]


def _by_day(source: Source, name: str, now: Conditions) -> np.ndarray:
    is_day = (now.hour >= _DAY_H[0]) & (now.hour < _DAY_H[1])
    return is_day * source[f"{name}_day"] + ~is_day * source[f"{name}_night"]


def _control_on(source: Source, now: Conditions) -> np.ndarray:
    first = ~(now.measured_ms <= source["ce_ms"]) & _in_sector(now.wind_from_deg, source["ce_from"], source["ce_to"])
    second = (now.measured_ms > source["ce2_ms"]) & _in_sector(now.wind_from_deg, source["ce2_from"], source["ce2_to"])
    return (first | second) * _share_between(now.hour, source["ce_start_h"], source["ce_end_h"])


def _in_sector(degrees: np.ndarray, first: float, last: float) -> np.ndarray:
    """Clockwise from `first` to `last`, both included. No sector, or equal ends, is the whole circle."""
    return (degrees - np.nan_to_num(first)) % 360 <= (np.nan_to_num(last - first) % 360 or 360)


def _share_between(hour: np.ndarray, start_h: float, end_h: float) -> np.ndarray:
    """How much of each hour lies in a daily period, which may pass midnight. No period, or equal ends, is all day."""
    start, length = np.nan_to_num(start_h), np.nan_to_num(end_h - start_h) % 24 or 24
    overlaps_h = [np.minimum(each + 1, start + length) - np.maximum(each, start) for each in (hour, hour + 24)]
    return np.clip(overlaps_h, 0, 1).sum(axis=0)
