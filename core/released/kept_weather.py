"""Released functions for reading weather that the project itself no longer needs."""

from pathlib import Path

from ..journal import Journal
from ..settings.weather_settings import WeatherSettings
from ..weather.weather_record import Observations
from ..weather.weather_table import observe_table


def read_weather_table(path: Path, stamps: str, journal: Journal) -> Observations:
    """A table's rows, with no mapping of its columns and no place for the study."""
    return observe_table(path, WeatherSettings(stamps=stamps), None, journal)
