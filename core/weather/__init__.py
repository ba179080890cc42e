"""Hourly weather from any of the formats that users have, complete enough to drive a model."""

from .read_weather import read_weather
from .weather_record import Weather

__all__ = ["Weather", "read_weather"]
