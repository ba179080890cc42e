"""A user's table as RoadDust understands it, with the questions whose answers would change that."""

from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...files.tables import Table
from ...journal import Journal
from ...number_text import NO_VALUE
from ...settings import Settings
from ...weather import background_record, rain_record, weather_table
from ...weather.calmet import is_calmet
from ...weather.find_columns import ALL_MEASURES, Found, UserMapping, find_columns
from ...weather.measures import MEASURES
from ...weather.open_series import open_series
from ...weather.rain import rain_mapping, read_wet_days
from ...weather.read_series import Series, quantities_to_find, read_series
from ...weather.read_weather import is_weather_table, read_weather
from ...weather.study_clock import StudyClock, domain_location
from ...weather.weather_record import CLASSES, Location
from .count_preview import preview_counts
from .table_preview import (
    CLOCKS,
    ROWS_SHOWN,
    Choice,
    Question,
    TablePreview,
    as_options,
    first_rows,
    found_label,
    header_options,
    shown_number,
)

# The setting that names each table, and the settings that say how to read it.
TABLE_SETTINGS = {
    "weather.file": ("weather.columns", "weather.units", "weather.stamps"),
    "emissions.rain_file": ("emissions.rain_columns", "emissions.rain_units"),
    "air.background_file": ("air.background_columns", "air.background_units"),
    "counts.file": ("counts.columns", "counts.units", "counts.classes", "counts.rest", "counts.empty_cells"),
}
_QUANTITIES = {
    "weather.file": (weather_table.REQUIRED, weather_table.OPTIONAL),
    "emissions.rain_file": (rain_record.REQUIRED, ()),
    "air.background_file": (background_record.REQUIRED, background_record.OPTIONAL),
}
_PARTS_OF_A_DATE = ("year", "month", "day", "hour")


def preview_table(file_key: str, settings: Settings, location: Location | None, journal: Journal) -> TablePreview:
    """The first rows of the table that the setting `file_key` names, as written and as understood.

    As much is filled in as could be read, so a table that is refused still has its questions.
    """
    preview = TablePreview()
    path = attrgetter(file_key)(settings)
    reading = Journal(is_cancelled=journal.is_cancelled)
    location = location or domain_location(settings)
    try:
        if file_key == "counts.file":
            preview_counts(preview, settings, location, reading)
        elif is_calmet(path) or (file_key == "weather.file" and not is_weather_table(path)):
            preview.summary = f"{path.name} is a model's own file, so its columns and units are known."
        else:
            _preview_series(preview, file_key, path, settings, location, reading)
    except InputError as error:
        preview.refusal = str(error).replace(str(path), path.name)
    preview.warnings = [
        text.replace(str(path), path.name) for text in reading.warnings if " was read as follows. " not in text
    ]
    return preview


def _preview_series(
    preview: TablePreview, file_key: str, path: Path, settings: Settings, location: Location | None, journal: Journal
) -> None:
    columns_key, units_key, *_ = TABLE_SETTINGS[file_key]
    mapped = UserMapping(attrgetter(columns_key)(settings), attrgetter(units_key)(settings), columns_key, units_key)
    stamps = settings.weather.stamps if file_key == "weather.file" else ""
    required, optional = _QUANTITIES[file_key]
    names = quantities_to_find(required, optional)
    table, layout = open_series(path, names, mapped, journal)
    preview.written = first_rows(table)
    found: dict[str, Found] = {}
    with suppress(InputError):  # reading it says why
        found = find_columns(table, names, layout, mapped)
    preview.questions = _series_questions(table, (*required, *optional), found, mapped, None, bool(stamps))

    # With no place yet, a file on UTC is shown on UTC. The study itself always has a place.
    offset_h = settings.weather.utc_offset_h
    study = StudyClock(location, 0.0 if offset_h is None and location is None else offset_h, stamps)
    series = read_series(path, required, optional, mapped, study, journal)
    preview.questions = _series_questions(table, (*required, *optional), found, mapped, series, bool(stamps))
    preview.understood = _series_rows(series)
    preview.summary = series.read_as()
    if location is not None:
        preview.summary = f"{_result_of_series(file_key, path, settings, location, journal)} {preview.summary}"


def _result_of_series(file_key: str, path: Path, settings: Settings, location: Location, journal: Journal) -> str:
    """Read the table as its command would, with every check, and say what comes of it."""
    if file_key == "weather.file":
        facts = read_weather(path, settings, journal, location).facts
        rain = "no rain record" if facts["rain_mm"] is None else f"{facts['rain_mm']:,.0f} mm of rain"
        return f"From {facts['start']} to {facts['end']}, a mean wind of {facts['mean_wind_ms']:.1f} m/s and {rain}."
    if file_key == "emissions.rain_file":
        emissions = settings.emissions
        study = StudyClock(location, settings.weather.utc_offset_h)
        by_month = read_wet_days(path, emissions.wet_day_mm, journal, rain_mapping(emissions), study)
        return f"{by_month.sum():.0f} wet days a year."
    air = settings.air
    record = background_record.read_background(
        path, settings, journal, location, air.background_columns, air.background_units
    ).facts
    return (
        f"From {record['start']} to {record['end']}, a mean PM10 of {record['mean']['pm10']:.1f} µg/m³ on "
        f"{record['valid_days']['pm10']:,} days."
    )


def _series_questions(
    table: Table,
    names: tuple[str, ...],
    found: dict[str, Found],
    mapped: UserMapping,
    series: Series | None,
    stamps: bool,
) -> list[Question]:
    headers = header_options(table)

    def column(name: str) -> Choice:
        return Choice(mapped.columns_key, name, headers, found_label(found[name].column if name in found else ""))

    clock = Choice(mapped.units_key, "time", as_options(CLOCKS))
    if series:
        clock = replace(clock, unanswered=found_label(str(series.times.clock), series.times.clock_stated))
    questions = [Question("Time", column("time"), clock), Question("Date, if apart", column("date"))]
    if "year" in found or not {"time", "date", "end"} & set(found):
        questions += [Question(ALL_MEASURES[name].label, column(name)) for name in _PARTS_OF_A_DATE]
    if stamps:
        options = {"start": "the start of the period", "end": "the end of the period"}
        choice = Choice("weather.stamps", "", options)
        if series:
            ending = series.times.period_ending
            choice = replace(choice, unanswered=found_label(options["end" if ending else "start"], ending))
        questions.append(Question("Each time is", unit=choice))
    if "wind_u" in found and "wind_speed" not in found:
        names = ("wind_u", "wind_v", *names[2:])
    for name in names:
        measure = MEASURES[name]
        unit = None
        if measure.offered and (name in found or mapped.units.get(name)):
            unit = Choice(mapped.units_key, name, as_options(measure.offered))
        if unit and series and name in series.columns:
            unit = replace(unit, unanswered=found_label(series.columns[name].unit, series.columns[name].stated))
        questions.append(Question(measure.label, column(name), unit))
    return questions


def _series_rows(series: Series) -> list[list[str]]:
    rows = series.rows.head(ROWS_SHOWN)
    names = [name for name in MEASURES if name in rows]
    if series.times.daily:
        time_header = "Day"
        times = rows["time"].dt.strftime("%Y-%m-%d")
    else:
        time_header = "Period's end" if series.times.period_ending else "Period's start"
        times = rows["time"].dt.strftime("%Y-%m-%d %H:%M")
    headers = [time_header]
    columns = [times.tolist()]
    for name in names:
        measure = MEASURES[name]
        headers.append("\n".join([measure.label, *measure.offered[:1]]))
        if name == "stability":
            columns.append([NO_VALUE if pd.isna(value) else CLASSES[int(value)] for value in rows[name]])
        else:
            columns.append([shown_number(value) for value in rows[name]])
    return [headers, *map(list, zip(*columns, strict=True))]
