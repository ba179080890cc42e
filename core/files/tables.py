"""The one reader of users' tables: CSV in any dialect or encoding, and xlsx."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, first_few
from .dates import join_clock, parse_times
from .headers import header_key, header_unit
from .numbers import Quantity, decimal_mark, is_blank, parse_numbers, unit_key
from .table_rows import MAX_TABLE_BYTES, FileRows, cell_text, read_rows

__all__ = ["MAX_TABLE_BYTES", "Table", "cell_text", "find_header", "header_key", "read_table", "table_by_header"]

_MARK = re.compile(r"[,.，．]")


@dataclass
class Table:
    """A table's cells as they were saved. The methods turn a column into values, or say which cell is wrong."""

    path: Path
    cells: pd.DataFrame  # indexed by row number; named by our name where a header is known, else by `header_key`
    headers: dict[str, str]  # as written
    preamble: Sequence[Sequence[str]] = ()  # the rows above the header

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
        return unit_key(header_unit(self.headers.get(name, "")))

    def text(self, name: str) -> list[str]:
        """Trimmed text; "" where the cell is empty or the column is absent."""
        if not self.has(name):
            return [""] * len(self)
        return [cell_text(cell) for cell in self.cells[name].tolist()]

    def numbers(self, name: str, quantity: Quantity | None = None, factor: float = 1.0) -> np.ndarray:
        """Floats in the working unit; NaN where blank or absent.

        A unit in the cell beats the header's, then `factor`.
        """
        if not self.has(name):
            return np.full(len(self), np.nan)
        quantity = quantity or Quantity()
        unit = self.unit(name)
        if unit and quantity.units:
            if unit not in quantity.units:
                where = f"{self.path}, column {self.headers[name]}"
                remedy = f"use one of {', '.join(quantity.units)}"
                raise InputError(where, f"the unit {unit!r} is not known here", remedy)
            factor = quantity.units[unit]
        cells = self.cells[name]
        texts = "".join(cell for cell in cells.tolist() if isinstance(cell, str))
        # Finding the file's decimal mark takes a search of every column, so it is done only where it can matter.
        decimal = self.decimal if _MARK.search(texts) else "."
        return parse_numbers(cells, quantity, lambda row: self.where(row, name), factor, decimal)

    def times(self, name: str, clock: str = "", consecutive: bool = False) -> pd.DatetimeIndex:
        """See `parse_times`. `clock` names a column that holds the time of day apart from the date."""
        values = list(self.cells[name])
        if self.has(clock):
            values = [join_clock(day, time) for day, time in zip(values, self.cells[clock], strict=True)]
        return parse_times(values, lambda row: self.where(row, name), consecutive)

    def with_unit_row(self, names: Iterable[str]) -> "Table":
        """The table without its first row, whose cells join the headers of the columns `names` as their units."""
        headers = dict(self.headers)
        for name in names:
            unit = cell_text(self.cells[name].iloc[0]).strip("()[] ")
            if not is_blank(unit) and unit_key(unit) != self.unit(name):
                headers[name] += f" ({unit})"
        return replace(self, cells=self.cells.iloc[1:], headers=headers)

    @cached_property
    def decimal(self) -> str:
        """The decimal mark that the file's cells show, if they agree on one."""
        cells = self.cells.head(2000).dropna(axis=1, how="all").to_numpy().ravel()
        return decimal_mark({cell for cell in cells.tolist() if isinstance(cell, str)})


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    required: Iterable[str] = (),
    journal: Journal | None = None,
    keep_twins: bool = False,
) -> Table:
    """Read the table whose header holds the most of `columns`, wherever in the first rows or sheets it stands.

    `columns` maps each of our names to its other spellings; both are matched through `header_key`. Other columns are
    kept: of "Heavy" and "Heavy (%)" the first, or with `keep_twins` both. Empty rows, `#` comments and repeats of the
    header are dropped.
    """
    known = {header_key(alias): name for name, aliases in columns.items() for alias in aliases}
    known |= {header_key(name): name for name in columns}
    found = read_rows(path, lambda header: known.get(header_key(header)), journal)
    names = [known.get(key, key) for key in map(header_key, found.header)]
    missing = [name for name in required if name not in names]
    if missing or not found.known:
        wanted = " or ".join(missing or islice(columns, 6))
        cause = f"it has no column called {wanted}"
        if found.rows:
            cause += f" (its headers are {first_few(filter(None, found.header), 12)})"
        raise InputError(path, cause, "add or rename the column in the header row")
    for name in columns:
        twins = [header for header, other in zip(found.header, names, strict=True) if other == name]
        if len(twins) > 1:
            where = f"{path}, row {found.rows[found.header_at][0]}"
            raise InputError(where, f"the columns {' and '.join(twins)} both mean {name}", "rename or remove one")
    if keep_twins:
        for position, header in enumerate(found.header):
            if names[position] in names[:position] and header not in found.header[:position]:
                names[position] = header
    return _build(path, found, names)


def _build(path: Path, found: FileRows, names: Sequence[str]) -> Table:
    """The rows under the header, with a name for each column. One with no name, or an earlier one's, is left out."""
    _, header = found.rows[found.header_at]
    body = [row for row in found.rows[found.header_at + 1 :] if row[1] != header and not _is_comment(row[1])]
    for number, cells in body:
        if any(map(cell_text, cells[len(header) :])):
            remedy = "put quotes round values that hold the separator (such as decimal commas), or add the header"
            raise InputError(f"{path}, row {number}", "it has more cells than the header", remedy)
    positions = {name: names.index(name) for name in names if name}
    width = len(header)
    padded = [(cells + [None] * width)[:width] for _, cells in body]
    frame = pd.DataFrame(padded, index=[number for number, _ in body], columns=range(width), dtype=object)
    frame = frame[list(positions.values())].set_axis(list(positions), axis=1)
    headers = {name: cell_text(header[position]) for name, position in positions.items()}
    return Table(path, frame, headers, found.preamble)


def table_by_header(path: Path, found: FileRows) -> Table:
    """A table whose columns are named by their own headers. The second "PM10" is "PM10 #2"."""
    names: list[str] = []
    for position, header in enumerate(found.header):
        header = " ".join(header.split())
        if not header and position == 0:
            header = "#1"  # a table that pandas or R saved has its times under an empty header
        earlier = sum(1 for other in found.header[:position] if " ".join(other.split()) == header)
        names.append(f"{header} #{earlier + 1}" if header and earlier else header)
    if not any(names):
        raise InputError(path, "it holds no table", "check that it is the right file")
    return _build(path, found, names)


def find_header(table: Table, written: str) -> str | None:
    """The column that a user means by `written`: that very header, or else one that differs in case or punctuation."""
    if table.has(written):
        return written
    for spell in (str.casefold, header_key):
        for name, header in table.headers.items():
            if spell(written) and spell(written) in (spell(name), spell(header)):
                return name
    return None


def _is_comment(cells: list[Any]) -> bool:
    first = cell_text(cells[0])
    return first.startswith("# ") or (first.startswith("#") and not any(map(cell_text, cells[1:])))
