"""A table of traffic counts as RoadDust understands it."""

from contextlib import suppress

import pandas as pd

from ...errors import InputError
from ...files.crs import WGS84
from ...files.tables import Table
from ...journal import Journal
from ...settings import Settings
from ...traffic.count_days import daily_counts
from ...traffic.count_headers import (
    ANY_CLASS,
    SKIPPED_CLASS,
    CountColumns,
    HeaderRoles,
    assign_columns,
    columns_of_numbers,
)
from ...traffic.count_table import CountRows, open_counts, read_count_rows
from ...traffic.fleet import Fleet
from ...weather.weather_record import Location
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

_MAX_CLASSES = 40
_COUNT_QUESTIONS = ("site", "name", "date", "time", "direction", "class", "count", "aadt")


def preview_counts(preview: TablePreview, settings: Settings, location: Location | None, journal: Journal) -> None:
    """Fill in `preview` until the table is refused."""
    roles = HeaderRoles(settings)
    table, _ = open_counts(settings, roles, journal)
    preview.written = first_rows(table)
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
    headers = header_options(table)
    questions = []
    for name in (*_COUNT_QUESTIONS, *roles.classes):
        found = columns.single.get(name) or " + ".join(columns.vehicles.get(name, ()))
        unit = None
        if name == "time":
            unit = Choice("counts.units", name, as_options(CLOCKS))
        elif name in roles.classes and found:
            used = "a share" if columns.vehicles[name][0] in columns.shares else "vehicles"
            unit = Choice("counts.units", name, as_options(("vehicles", "%", "fraction")), found_label(used))
        column = Choice("counts.columns", name, headers, found_label(found))
        questions.append(Question(roles.labels[name], column, unit))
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
        others += columns_of_numbers(table, unused)
    in_order = sorted(set(codes), key=lambda code: (len(code), code))
    of_codes = [
        Question(f"Class {code[:20]}", unit=Choice("counts.classes", code, options, "Choose…"))
        for code in in_order[:_MAX_CLASSES]
    ]
    of_columns = [
        Question(f"“{column[:20]}”", unit=Choice("counts.classes", column.lower(), options, "Not used"))
        for column in table.headers
        if column in others[:_MAX_CLASSES]
    ]
    return of_codes, of_columns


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
    shown |= {header: list(map(shown_number, values)) for header, values in numbers.items() if values.count()}
    return [list(shown), *map(list, zip(*shown.values(), strict=True))]
