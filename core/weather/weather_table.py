"""Hourly weather from a table, in any of the layouts that `read_series` knows."""

from pathlib import Path

from ..journal import Journal
from ..settings.weather_settings import WeatherSettings
from .find_columns import UserMapping
from .one_row_an_hour import first_report_of_each_time
from .plausibility import check_weather
from .read_series import read_series, report_undated
from .study_clock import StudyClock
from .weather_record import Location, Observations

REQUIRED = ("wind_speed", "wind_direction")
OPTIONAL = ("stability", "mixing_height", "temperature", "rain", "cloud")


def observe_table(path: Path, options: WeatherSettings, location: Location | None, journal: Journal) -> Observations:
    """The table's rows on the study's clock, once they have been found likely."""
    study = StudyClock(location, options.utc_offset_h, options.stamps)
    series = read_series(path, REQUIRED, OPTIONAL, UserMapping(options.columns, options.units), study, journal)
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
