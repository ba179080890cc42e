"""Open a table of times and values: tell its layout, and bring it to one header over one row for each time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from ..files.headers import header_key, header_words
from ..files.table_rows import FileRows, cell_text, read_rows
from ..files.tables import Table, table_by_header
from ..journal import Journal
from .find_columns import UserMapping, meaning_of
from .layouts import LAYOUTS, PLAIN, Layout

_PARAMETER = ("parameter", "parameter_name", "pollutant", "variable", "species")
_VALUE = ("value", "concentration", "measurement", "sample_measurement")
_UNIT = ("unit", "units", "units_of_measure")
_MAX_PARAMETERS = 100
_NUMBER_OR_DATE = re.compile(r"[-+\d.,\s]*\d[.,]?|.*\d{4}.*|.*\d[-/:.]\w+[-/:. ].*\d.*")


def open_series(path: Path, names: Sequence[str], mapped: UserMapping, journal: Journal) -> tuple[Table, Layout]:
    """The table, with its columns named by their headers, and its layout. `names` are the quantities wanted."""
    found = read_rows(path, lambda header: meaning_of(header, names, mapped), journal)
    layout = next((layout for layout in LAYOUTS if _fits(layout, found)), PLAIN)
    if layout.unnamed_columns:
        found = _with_named_columns(found, layout)
    elif layout.two_line_header and found.header_at:
        found = _with_joined_header(found)
    found = _without_later_tables(found, path, journal)
    table = _with_units_in_headers(table_by_header(path, found))
    return _with_a_column_for_each_parameter(table), layout


def _fits(layout: Layout, found: FileRows) -> bool:
    if not found.rows:
        return False
    first_line = ",".join(map(cell_text, found.rows[0][1]))
    if not re.match(layout.first_line, first_line):
        return False
    keys = [header_key(header) for header in found.header]
    if not all(any(re.fullmatch(pattern, key) for key in keys) for pattern in layout.headers):
        return False
    if any(key not in keys for key in layout.cells):
        return False
    return all(_some_cell_matches(found, keys.index(key), pattern) for key, pattern in layout.cells.items())


def _some_cell_matches(found: FileRows, position: int, pattern: str) -> bool:
    texts = {cell_text(cells[position]) for _, cells in found.rows[found.header_at + 1 :] if position < len(cells)}
    return any(re.fullmatch(pattern, text) for text in texts)


def _with_named_columns(found: FileRows, layout: Layout) -> FileRows:
    above = found.rows[: layout.preamble_rows]
    body = found.rows[layout.preamble_rows :]
    width = max((len(cells) for _, cells in body), default=1)
    header = [layout.unnamed_columns.get(position, "") for position in range(width)]
    return FileRows([*above, (len(above), header), *body], len(above), found.known)


def _with_joined_header(found: FileRows) -> FileRows:
    """Join "Wind" over "Speed" into one header. The upper line may have lost its empty cells over the date and time."""
    upper = found.preamble[-1]
    if upper[0]:
        upper = ["", "", *upper]
    joined = [f"{top} {bottom}".strip() for top, bottom in zip_longest(upper, found.header, fillvalue="")]
    at = found.header_at - 1
    rows = [*found.rows[:at], (found.rows[found.header_at][0], joined), *found.rows[found.header_at + 1 :]]
    return FileRows(rows, at, found.known)


def _without_later_tables(found: FileRows, path: Path, journal: Journal) -> FileRows:
    """Open-Meteo writes its daily table under its hourly one, with a header of its own that starts alike."""
    header = found.header
    if not header or not header[0]:
        return found
    for position in range(found.header_at + 2, len(found.rows)):
        number, cells = found.rows[position]
        if cells[0] == header[0] and not set(map(cell_text, cells)) <= {*header, ""}:
            journal.warn(f"{path.name}: another table starts in row {number}, and was not read.")
            return replace(found, rows=found.rows[:position])
    return found


def _with_units_in_headers(table: Table) -> Table:
    """Take the units from a row under the header, or from lines above it such as "T2M  Temperature (C)"."""
    if _starts_with_words(table):
        table = table.with_unit_row(table.headers)
    while _starts_with_words(table):  # a logger's next row says how each value was sampled
        table = replace(table, cells=table.cells.iloc[1:])
    headers = dict(table.headers)
    for cells in table.preamble:
        described = re.fullmatch(r"(\w+)\s.*(\([^()]+\))\W*", " ".join(cells).strip())
        if described and described[1] in headers and not table.unit(described[1]):
            headers[described[1]] += f" {described[2]}"
    return replace(table, headers=headers)


def _starts_with_words(table: Table) -> bool:
    """Whether the first row holds neither a number nor a date."""
    if not len(table):
        return False
    texts = map(cell_text, table.cells.iloc[0])
    return not any(map(_NUMBER_OR_DATE.fullmatch, texts))


def _with_a_column_for_each_parameter(table: Table) -> Table:
    """Air-quality archives give a row to each pollutant and time, with its name, value and unit in three columns."""
    parameter, value, unit = (_column_called(table, keys) for keys in (_PARAMETER, _VALUE, _UNIT))
    if not parameter or not value:
        return table
    parameters = pd.Series(table.text(parameter), index=table.cells.index, dtype=object)
    units = pd.Series(table.text(unit), index=table.cells.index, dtype=object)
    if parameters.nunique() > _MAX_PARAMETERS:
        return table
    cells = table.cells.drop(columns=[column for column in (parameter, value, unit) if column])
    headers = {column: table.headers[column] for column in cells}
    for (name, its_unit), values in table.cells[value].groupby([parameters, units]):
        if header_words(name):
            column = f"{name} ({its_unit})" if its_unit else name
            cells[column] = values
            headers[column] = column
    return replace(table, cells=cells, headers=headers)


def _column_called(table: Table, keys: Sequence[str]) -> str:
    return next((column for column in table.headers if header_key(column) in keys), "")
