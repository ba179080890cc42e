"""Weather as the model takes it, and the direction-neutral climate that stands in when there is none."""

import numpy as np
import pandas as pd

from ...settings import Settings
from ...weather import Weather, boundary_layer
from .calm_puffs import hours_left
from .plume import REFERENCE_M, Hours, at_reference_height

NEUTRAL = "direction-neutral climate"
# Both are assumptions: a fairly clear sky, and a wind that swings by this share about its mean and peaks at 14:00.
_CLOUD_TENTHS = 3.0
_DAILY_SWING = 0.25


def model_hours(weather: Weather, settings: Settings, urban: bool, north_deg: float) -> Hours:
    """`north_deg` is from `true_north_deg`. A calm keeps the lowest wind speed, which sets its deposition."""
    speed = at_reference_height(weather.wind_speed_ms, weather.wind_height_m, weather.stability, urban)
    direction = np.where(weather.calm, np.nan, weather.wind_from_deg + north_deg)
    return Hours(
        np.maximum(speed, settings.screening.min_wind_ms),
        direction,
        weather.stability,
        weather.mixing_height_m,
        hours_left(weather.calm & weather.valid),
    )


def neutral_climate(settings: Settings, location: tuple[float, float]) -> Weather:
    """A synthetic year under the study's own sun, with Rayleigh-distributed wind that has no direction."""
    times = pd.date_range("2023-01-01", periods=8760, freq=pd.Timedelta(hours=1))
    speed = _rayleigh_wind_ms(settings.screening.climate_wind_ms)
    roughness_m = settings.weather.roughness_m or Weather.roughness_m
    offset_h = settings.weather.utc_offset_h
    if offset_h is None:
        offset_h = boundary_layer.nominal_utc_offset(location)

    def sun_deg(hours_in: float) -> np.ndarray:
        return boundary_layer.sun_elevation_deg(times + pd.Timedelta(hours=hours_in), location, offset_h)

    sun = sun_deg(0.5)
    night = np.minimum(sun_deg(-0.5), sun_deg(1.5)) <= 0  # from an hour before sunset to an hour after sunrise
    cloud = np.full(len(times), _CLOUD_TENTHS)
    stability = boundary_layer.turner_class(speed, sun, night, cloud)
    friction = boundary_layer.friction_velocity_ms(speed, stability, REFERENCE_M, roughness_m)
    return Weather(
        name=NEUTRAL,
        times=times,
        valid=np.ones(len(times), bool),
        calm=np.zeros(len(times), bool),
        wind_speed_ms=speed,
        wind_from_deg=np.zeros(len(times)),
        stability=stability,
        mixing_height_m=boundary_layer.mixing_height_m(friction, sun, cloud),
        temperature_c=np.full(len(times), 15.0),
        rain_mm=None,
        wind_height_m=REFERENCE_M,
        roughness_m=roughness_m,
        utc_offset_h=offset_h,
        facts={"kind": NEUTRAL, "mean_wind_ms": settings.screening.climate_wind_ms},
    )


def _rayleigh_wind_ms(mean_ms: float) -> np.ndarray:
    """The wind of each hour of 365 days."""
    # Steps of the golden ratio spread the light and the strong days evenly over the year.
    quantile = (np.arange(1, 366) * (np.sqrt(5) - 1) / 2) % 1
    by_day = np.sqrt(-np.log(quantile))
    by_hour = 1 + _DAILY_SWING * np.cos((np.arange(24) - 13.5) * np.pi / 12)
    speed = np.outer(by_day, by_hour).ravel()
    return speed * (mean_ms / speed.mean())
