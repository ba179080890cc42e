"""The one reader of users' tables: CSV in any dialect or encoding, and xlsx."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, first_few
from .archives import check_archive
from .dates import join_clock, parse_times
from .numbers import Quantity, decimal_mark, is_blank, parse_numbers, unit_key
from .text import decode, read_bytes

MAX_TABLE_BYTES = 500_000_000
_HEADER_WITHIN_ROWS = 50
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")

Row = tuple[int, list[Any]]  # its number in the file, and its cells


def header_key(header: object) -> str:
    """A header as it is matched: " Wind Speed (m/s)" is "wind_speed"."""
    return re.sub(r"[\W_]+", "_", _UNIT.sub("", str(header)).lower()).strip("_")


@dataclass
class Table:
    """A table's cells as they were saved. The methods turn a column into values, or say which cell is wrong."""

    path: Path
    cells: pd.DataFrame  # indexed by row number; named by our name where a header is known, else by `header_key`
    headers: dict[str, str]  # as written

    def __len__(self) -> int:
        return len(self.cells)

    def has(self, name: str) -> bool:
        return name in self.cells

    def row_label(self, position: int) -> str:
        """What messages call the row at this position: "row 12", or a feature's description."""
        row = self.cells.index[position]
        return row if isinstance(row, str) else f"row {row}"

    def where(self, position: int, name: str = "") -> str:
        """For errors: the file, the row at this position, and the column."""
        column = f", column {self.headers[name]}" if self.has(name) else ""
        return f"{self.path}, {self.row_label(position)}{column}"

    def unit(self, name: str) -> str:
        """The unit in brackets at the end of the header, as `unit_key` spells it, or ""."""
        match = _UNIT.search(self.headers.get(name, ""))
        return unit_key(match[1]) if match else ""

    def text(self, name: str) -> list[str]:
        """Trimmed text; "" where the cell is empty or the column is absent."""
        return [cell_text(cell) for cell in self.cells[name]] if self.has(name) else [""] * len(self)

    def numbers(self, name: str, quantity: Quantity | None = None, factor: float = 1.0) -> np.ndarray:
        """Floats in the working unit; NaN where blank or absent.

        A unit in the cell beats the header's, then `factor`.
        """
        if not self.has(name):
            return np.full(len(self), np.nan)
        quantity = quantity or Quantity()
        if (unit := self.unit(name)) and quantity.units:
            if unit not in quantity.units:
                where = f"{self.path}, column {self.headers[name]}"
                raise InputError(
                    where, f"the unit {unit!r} is not known here", f"use one of {', '.join(quantity.units)}"
                )
            factor = quantity.units[unit]
        return parse_numbers(self.cells[name], quantity, lambda row: self.where(row, name), factor, self.decimal)

    def times(self, name: str, clock: str = "", consecutive: bool = False) -> pd.DatetimeIndex:
        """See `parse_times`. `clock` names a column that holds the time of day apart from the date."""
        values = list(self.cells[name])
        if self.has(clock):
            values = [join_clock(day, time) for day, time in zip(values, self.cells[clock], strict=True)]
        return parse_times(values, lambda row: self.where(row, name), consecutive)

    @cached_property
    def decimal(self) -> str:
        """The decimal mark that the file's cells show, if they agree on one."""
        return decimal_mark(pd.unique(self.cells.head(2000).to_numpy().ravel()))


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], required: Iterable[str] = (), journal: Journal | None = None
) -> Table:
    """Read the table whose header holds the most of `columns`, wherever in the first rows or sheets it stands.

    `columns` maps each of our names to its other spellings; both are matched through `header_key`. Other columns are
    kept. Empty rows, `#` comments and repeats of the header are dropped.
    """
    known = {header_key(alias): name for name, aliases in columns.items() for alias in aliases}
    known |= {header_key(name): name for name in columns}
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, "this is an old or password-protected Excel file", "save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        sheets = sorted(_sheets(path).items(), key=lambda sheet: -_find_header(sheet[1], known)[0])
        rows = sheets[0][1] if sheets else []
        rivals = [name for name, other in sheets if _find_header(other, known)[0] == _find_header(rows, known)[0]]
        if journal and len(rivals) > 1:
            journal.warn(f"{path.name}: only the sheet {rivals[0]!r} was read, not {first_few(rivals[1:])}.")
    else:
        rows = _text_rows(decode(data, path, journal), path, known)
    score, start = _find_header(rows, known)
    names = (
        [known.get(header_key(cell), header_key(cell)) if cell is not None else "" for cell in rows[start][1]]
        if rows
        else []
    )
    missing = [name for name in required if name not in names]
    if missing or not score:
        found = f" (its headers are {first_few(filter(None, map(cell_text, rows[start][1])), 12)})" if rows else ""
        wanted = " or ".join(missing or islice(columns, 6))
        raise InputError(path, f"it has no column called {wanted}{found}", "add or rename the column in the header row")
    return _build(path, rows[start:], names, set(columns))


def cell_text(cell: Any) -> str:
    """A cell as trimmed text. A spreadsheet's 12.0 is "12"."""
    if isinstance(cell, str):
        return cell.strip(" \t\n\r\xa0\u200b\ufeff")
    return "" if is_blank(cell) else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _find_header(rows: Sequence[Row], known: Mapping[str, str]) -> tuple[int, int]:
    """How many known columns the best row names, and its position."""
    scores = [
        len({known.get(header_key(cell)) for cell in cells if isinstance(cell, str) and len(cell) < 200} - {None})
        for _, cells in rows[:_HEADER_WITHIN_ROWS]
    ]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def _text_rows(text: str, path: Path, known: Mapping[str, str]) -> list[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_TABLE_BYTES))  # a long road's WKT is one field

    def split(part: str, separator: str, strict: bool) -> list[Row]:
        reader = csv.reader(io.StringIO(part), delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            return [(reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells)]
        except csv.Error:
            raise InputError(
                f"{path}, row {reader.line_num}", "a quotation mark is not closed", "mend it, or save the file again"
            ) from None

    head = text[:100_000]
    separator = max(",;\t| ", key=lambda each: _find_header(split(head, each, False), known)[0] - 0.5 * (each == " "))
    return split(re.sub(rf'" +(?=[{separator}\n]|$)', '"', text) if separator != " " else text, separator, True)


def _sheets(path: Path) -> dict[str, list[Row]]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            path, "reading xlsx needs the openpyxl package, which is missing", "save the sheet as CSV"
        ) from None
    check_archive(path)
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, never about values
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table short
                rows = [(number, [_shown(cell) for cell in row]) for number, row in enumerate(sheet.iter_rows(), 1)]
                sheets[sheet.title] = [row for row in rows if any(map(cell_text, row[1]))]
            return sheets
    except Exception as error:  # openpyxl has no error type of its own for a damaged workbook
        raise InputError(
            path, f"it is not a workbook that can be read ({error})", "save it again as xlsx or CSV"
        ) from None


def _shown(cell: Any) -> Any:
    """A cell that shows 8.3% holds 0.083; give what the user saw."""
    if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{cell.value * 100:.12f}%"
    return cell.value


def _build(path: Path, rows: list[Row], names: list[str], ours: set[str]) -> Table:
    (header_row, header), *body = rows
    for name in ours:
        if names.count(name) > 1:
            twins = " and ".join(cell_text(cell) for cell, other in zip(header, names, strict=True) if other == name)
            raise InputError(
                f"{path}, row {header_row}", f"the columns {twins} both mean {name}", "rename or remove one"
            )
    kept = {name: names.index(name) for name in names if name}
    width = max(kept.values()) + 1
    body = [row for row in body if row[1] != header and not _is_comment(row[1])]
    for number, cells in body:
        if any(map(cell_text, cells[len(header) :])):
            remedy = "put quotes round values that hold the separator (such as decimal commas), or add the header"
            raise InputError(f"{path}, row {number}", "it has more cells than the header", remedy)
    padded = [(cells + [None] * width)[:width] for _, cells in body]
    frame = pd.DataFrame(padded, index=[number for number, _ in body], columns=range(width), dtype=object)
    frame = frame[list(kept.values())].set_axis(list(kept), axis=1)
    return Table(path, frame, {name: cell_text(header[position]) for name, position in kept.items()})


def _is_comment(cells: list[Any]) -> bool:
    first = cell_text(cells[0])
    return first.startswith("# ") or (first.startswith("#") and not any(map(cell_text, cells[1:])))
