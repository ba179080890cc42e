"""A user's table as RoadDust understands it, with the questions whose answers would change that."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from ...files.crs import WGS84
from ...files.headers import NOT_USED
from ...files.tables import Table, cell_text
from ...journal import Journal
from ...number_text import NO_VALUE
from ...settings import Settings
from ...traffic.count_days import daily_counts
from ...traffic.count_headers import ANY_CLASS, SKIPPED_CLASS, CountColumns, HeaderRoles, assign_columns
from ...traffic.count_table import CountRows, open_counts, read_count_rows
from ...traffic.fleet import Fleet
from ...weather import background_record, rain_record, weather_table
from ...weather.calmet import is_calmet
from ...weather.find_columns import ALL_MEASURES, Found, Mapped, find_columns
from ...weather.measures import MEASURES
from ...weather.open_series import open_series
from ...weather.rain import rain_mapping, read_wet_days
from ...weather.read_series import Series, quantities_to_find, read_series
from ...weather.read_weather import is_weather_table, read_weather
from ...weather.series_times import Study
from ...weather.study_clock import domain_location
from ...weather.weather_record import CLASSES, Location

# The setting that names each table, and the settings that say how to read it.
TABLE_SETTINGS = {
    "weather.file": ("weather.columns", "weather.units", "weather.stamps"),
    "emissions.rain_file": ("emissions.rain_columns", "emissions.rain_units"),
    "air.background_file": ("air.background_columns", "air.background_units"),
    "counts.file": ("counts.columns", "counts.units", "counts.classes", "counts.rest", "counts.empty_cells"),
}
ROWS_SHOWN = 30
_MAX_CLASSES = 40
_CLOCKS = ("local", "UTC", "UTC+1", "UTC+2", "UTC+3")
_PARTS_OF_A_DATE = ("year", "month", "day", "hour")
_COUNT_QUESTIONS = ("site", "name", "date", "time", "direction", "class", "count", "aadt")


@dataclass(frozen=True)
class Choice:
    """One thing that the user can say about a table."""

    key: str  # the setting
    entry: str  # and the entry in it, if it is a table of them; else ""
    options: dict[str, str]  # values and their labels
    unanswered: str = "Automatic"  # the label for saying nothing


@dataclass(frozen=True)
class Question:
    """A quantity, with the choice of its column and that of its unit or meaning."""

    label: str
    column: Choice | None = None
    unit: Choice | None = None


@dataclass
class TablePreview:
    """Each table of texts has its headers as its first row."""

    written: list[list[str]] = field(default_factory=list)
    understood: list[list[str]] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    refusal: str = ""  # why the table cannot be used as it is now understood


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
            _preview_counts(preview, settings, location, reading)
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
    mapped = Mapped(attrgetter(columns_key)(settings), attrgetter(units_key)(settings), columns_key, units_key)
    stamps = settings.weather.stamps if file_key == "weather.file" else ""
    required, optional = {
        "weather.file": (weather_table.REQUIRED, weather_table.OPTIONAL),
        "emissions.rain_file": (rain_record.REQUIRED, ()),
        "air.background_file": (background_record.REQUIRED, background_record.OPTIONAL),
    }[file_key]
    names = quantities_to_find(required, optional)
    table, layout = open_series(path, names, mapped, journal)
    preview.written = _first_rows(table)
    found: dict[str, Found] = {}
    with suppress(InputError):  # reading it says why
        found = find_columns(table, names, layout, mapped)
    preview.questions = _series_questions(table, (*required, *optional), found, mapped, None, bool(stamps))

    # With no place yet, a file on UTC is shown on UTC. The study itself always has a place.
    offset_h = settings.weather.utc_offset_h
    study = Study(location, 0.0 if offset_h is None and location is None else offset_h, stamps)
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
        study = Study(location, settings.weather.utc_offset_h)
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
    table: Table, names: tuple[str, ...], found: dict[str, Found], mapped: Mapped, series: Series | None, stamps: bool
) -> list[Question]:
    headers = _header_options(table)

    def column(name: str) -> Choice:
        return Choice(mapped.columns_key, name, headers, _found(found[name].column if name in found else ""))

    clock = Choice(mapped.units_key, "time", _as_options(_CLOCKS))
    if series:
        clock = replace(clock, unanswered=_found(str(series.times.clock), series.times.clock_stated))
    questions = [Question("Time", column("time"), clock), Question("Date, if apart", column("date"))]
    if "year" in found or not {"time", "date", "end"} & set(found):
        questions += [Question(ALL_MEASURES[name].label, column(name)) for name in _PARTS_OF_A_DATE]
    if stamps:
        options = {"start": "the start of the period", "end": "the end of the period"}
        choice = Choice("weather.stamps", "", options)
        if series:
            ending = series.times.period_ending
            choice = replace(choice, unanswered=_found(options["end" if ending else "start"], ending))
        questions.append(Question("Each time is", unit=choice))
    if "wind_u" in found and "wind_speed" not in found:
        names = ("wind_u", "wind_v", *names[2:])
    for name in names:
        measure = MEASURES[name]
        unit = None
        if measure.offered and (name in found or mapped.units.get(name)):
            unit = Choice(mapped.units_key, name, _as_options(measure.offered))
        if unit and series and name in series.columns:
            unit = replace(unit, unanswered=_found(series.columns[name].unit, series.columns[name].stated))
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
            columns.append([_number(value) for value in rows[name]])
    return [headers, *map(list, zip(*columns, strict=True))]


def _preview_counts(preview: TablePreview, settings: Settings, location: Location | None, journal: Journal) -> None:
    roles = HeaderRoles(settings)
    table, _ = open_counts(settings, roles, journal)
    preview.written = _first_rows(table)
    columns = CountColumns()
    with suppress(InputError):  # reading it says why
        columns = assign_columns(table, roles)
    preview.questions = _count_questions(table, columns, roles)

    counts = read_count_rows(settings, WGS84, journal, location)
    preview.understood = _count_rows(counts, roles)
    preview.summary = counts.read_as
    sites = daily_counts(counts, Fleet.of(settings.traffic), settings, journal)
    results = []
    for site in sites.head(3).itertuples():
        weight = "" if pd.isna(site.weight_t) else f" of {site.weight_t:.2f} t"
        results.append(f"{site.label}: {site.aadt:,.0f} vehicles a day{weight}.")
    if len(sites) > len(results):
        results.append(f"{len(sites):,} sites in all.")
    preview.summary = " ".join([*results, counts.read_as])


def _count_questions(table: Table, columns: CountColumns, roles: HeaderRoles) -> list[Question]:
    headers = _header_options(table)
    questions = []
    for name in (*_COUNT_QUESTIONS, *roles.classes):
        found = columns.single.get(name) or " + ".join(columns.vehicles.get(name, ()))
        unit = None
        if name == "time":
            unit = Choice("counts.units", name, _as_options(_CLOCKS))
        elif name in roles.classes and found:
            used = "a share" if columns.vehicles[name][0] in columns.shares else "vehicles"
            unit = Choice("counts.units", name, _as_options(("vehicles", "%", "fraction")), _found(used))
        questions.append(Question(roles.labels[name], Choice("counts.columns", name, headers, _found(found)), unit))
    rest = {name: roles.labels[name] for name in roles.classes} | {"as_counted": "The same mix"}
    empty = {"zero": "No such vehicles", "left_out": "Not counted"}
    questions.append(Question("The rest of a total", unit=Choice("counts.rest", "", rest)))
    questions.append(Question("An empty class cell", unit=Choice("counts.empty_cells", "", empty)))
    codes, other_columns = _class_questions(table, columns, roles)
    return [*codes, *questions, *other_columns]  # nothing can be read until the codes are known


def _class_questions(table: Table, columns: CountColumns, roles: HeaderRoles) -> tuple[list[Question], list[Question]]:
    """What the counter's own classes are, and whether its other columns of numbers hold vehicles."""
    options = {name: roles.labels[name] for name in (*roles.classes, ANY_CLASS)} | {SKIPPED_CLASS: "Not traffic"}
    own_headers = {column.lower(): column for column in table.headers}
    codes = [code for code in roles.options.classes if code not in own_headers]
    codes += columns.numbered.values()
    others = [own_headers[code] for code in roles.options.classes if code in own_headers]
    if "class" in columns.single:
        words = {word.lower() for word in table.text(columns.single["class"])}
        codes += [word for word in words if roles.class_of(word) is None]
    else:
        unused = [column for column in columns.unused if column not in columns.numbered]
        others += [column for column in unused if any(map(str.isdigit, table.text(column)))]
    in_order = sorted(set(codes), key=lambda code: (len(code), code))
    of_codes = [Choice("counts.classes", code, options, "Choose…") for code in in_order[:_MAX_CLASSES]]
    of_columns = {
        column: Choice("counts.classes", column.lower(), options, "Not used")
        for column in table.headers
        if column in others[:_MAX_CLASSES]
    }
    return (
        [Question(f"Class {choice.entry[:20]}", unit=choice) for choice in of_codes],
        [Question(f"“{column[:20]}”", unit=choice) for column, choice in of_columns.items()],
    )


def _count_rows(counts: CountRows, roles: HeaderRoles) -> list[list[str]]:
    rows = counts.rows.head(ROWS_SHOWN)
    by_class = pd.DataFrame(counts.by_class[rows.index], index=rows.index, columns=roles.classes)
    starts = rows["start"].dt.strftime("%Y-%m-%d").where(rows["dated"], "")
    starts += rows["start"].dt.strftime(" %H:%M").where(rows["timed"], "")
    texts = {roles.labels[name]: rows[name] for name in ("site", "seg_id", "road_id", "name", "direction")}
    texts["Start"] = starts.str.strip()
    numbers = {"Hours": rows["hours"], "All vehicles": rows["count"], "Vehicles a day": rows["aadt"]}
    numbers |= {roles.labels[name]: rows[name] for name in ("adt_wkday", "adt_wkend")}
    numbers |= {roles.labels[name]: by_class[name] for name in roles.classes if by_class[name].any()}
    shown = {header: values.tolist() for header, values in texts.items() if (values != "").any()}
    shown |= {header: list(map(_number, values)) for header, values in numbers.items() if values.count()}
    return [list(shown), *map(list, zip(*shown.values(), strict=True))]


def _first_rows(table: Table) -> list[list[str]]:
    rows = table.cells.head(ROWS_SHOWN).to_numpy().tolist()
    return [list(table.headers.values()), *([cell_text(cell)[:60] for cell in cells] for cells in rows)]


def _found(what: str, stated: bool = True) -> str:
    if not what:
        return "None found"
    return f"Found: {what}" if stated else f"Assumed: {what}"


def _header_options(table: Table) -> dict[str, str]:
    return {**_as_options(tuple(table.headers)), NOT_USED: "Not used"}


def _as_options(values: tuple[str, ...]) -> dict[str, str]:
    return {value: value for value in values}


def _number(value: Any) -> str:
    return NO_VALUE if pd.isna(value) else f"{round(value, 2):,.10g}"
