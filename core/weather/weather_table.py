"""Hourly weather from a table, in any of the layouts that `read_series` knows."""

from pathlib import Path

from ..journal import Journal
from ..settings.weather_settings import WeatherSettings
from .find_columns import Mapped
from .one_row_an_hour import first_report_of_each_time
from .plausibility import check_weather
from .read_series import Series, read_series, report_undated
from .series_times import Study
from .weather_record import Location, Observations

REQUIRED = ("wind_speed", "wind_direction")
OPTIONAL = ("stability", "mixing_height", "temperature", "rain", "cloud")


def read_weather_series(path: Path, options: WeatherSettings, location: Location | None, journal: Journal) -> Series:
    """The table as it is understood, before any test of whether that is likely."""
    mapped = Mapped(options.columns, options.units)
    return read_series(path, REQUIRED, OPTIONAL, mapped, Study(location, options.utc_offset_h, options.stamps), journal)


def observe_table(path: Path, options: WeatherSettings, location: Location | None, journal: Journal) -> Observations:
    """The table's rows on the study's clock, once they have been found likely."""
    series = read_weather_series(path, options, location, journal)
    check_weather(series, location, journal)
    series.report(journal)
    report_undated(series, journal)
    rows = first_report_of_each_time(series.rows) if series.layout.several_reports else series.rows
    return Observations(
        series.layout.name,
        rows,
        series.times.period_ending,
        wind_height_m=series.wind_height_m,
        location=series.location,
        utc_offset_h=series.times.study_offset_h,
        read_as=series.read_as(),
    )
