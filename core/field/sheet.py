"""An input table, declared once: its reader, its units and its blank template all follow from the columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any
from unicodedata import normalize

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..files.missing_values import without_codes
from ..files.numbers import Quantity, is_blank, unit_key
from ..files.tables import Table, cell_text, header_key, read_table
from ..files.vector import as_table
from ..journal import Journal, first_few
from .units import UNITS, headers_with_units, units_of

MAX_ROWS = 200_000
_CLOCK = re.compile(r"(\d{1,2})[:h](\d\d)(?::00)?")
_TOTALS = {"total", "totals", "subtotal", "grand_total", "sum", "mean", "average", "avg"}
_REMARKS = ("note", "notes", "comment", "comments", "remarks", "observer", "date", "description", "id", "fid", "sample")


@dataclass(frozen=True)
class Sheet:
    """`stated` names the columns whose unit must be written, since either system is as likely as the other."""

    columns: tuple[Column, ...]
    required: tuple[str, ...] = ()
    stated: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()  # further headers that need no warning
    large: tuple[str, ...] = ()  # columns that are usually in the thousands, so that "20,000" is not twenty

    def read(self, path: Path, journal: Journal) -> "Rows":
        table = self._with_unit_row(read_table(path, self._spellings(), self.required, journal))
        rows = self._checked(_without_totals(table, journal), journal)
        if not len(rows):
            raise InputError(path, "it has a header and no rows", "fill it in")
        return rows

    def attributes(self, frame: gpd.GeoDataFrame, path: Path, journal: Journal) -> "Rows":
        """The same columns on a layer's features."""
        filled = [header for header in frame.columns.drop("geometry") if not all(map(is_blank, frame[header]))]
        for name, others in self._spellings().items():
            twins = {header_key(each): each for each in filled if header_key(each) in (name, *others)}
            if len(twins) > 1:
                cause = f"the columns {' and '.join(twins.values())} both mean {name}"
                raise InputError(path, cause, "keep one of them")
        return self._checked(as_table(frame, path, self._spellings()), journal)

    def _spellings(self) -> dict[str, list[str]]:
        return {column.name: [*column.aliases, *headers_with_units(column)] for column in self.columns}

    def _with_unit_row(self, table: Table) -> Table:
        """Units that stand in a row of their own, under the header, join the header."""
        if not len(table):
            return table
        with_a_unit = []
        for column in self.columns:
            if column.unit in UNITS and table.has(column.name) and not is_blank(table.cells[column.name].iloc[0]):
                unit = unit_key(cell_text(table.cells[column.name].iloc[0]).strip("()[]"))
                if unit not in units_of(column) or table.unit(column.name) not in ("", unit):
                    return table
                with_a_unit.append(column.name)
        return table.with_unit_row(with_a_unit) if with_a_unit else table

    def _checked(self, table: Table, journal: Journal) -> "Rows":
        if len(table) > MAX_ROWS:
            remedy = "split it, or check that it is the right file"
            raise InputError(table.path, f"it has over {MAX_ROWS:,} rows", remedy)
        for column in self.columns:
            if column.kind in (int, float):
                table = without_codes(table, column.name, _any_unit(column), journal)
        known = {*self._spellings(), *self.ignored, *_REMARKS}
        unknown = [key for key in table.headers if key not in known]
        unused = [table.headers[key] for key in unknown if not all(map(is_blank, table.cells[key]))]
        if unused:
            journal.warn(
                f"{table.path.name}: these columns mean nothing here and were not used: {first_few(unused, 8)}."
            )
        guessed = [_taken_as(table, column) for column in self.columns if self._lacks_unit(table, column)]
        if guessed:
            journal.warn(
                f"{table.path.name}: with no unit given, {', '.join(guessed)}. Put the unit in brackets after a header."
            )
        return Rows(table, {column.name: column for column in self.columns}, self)

    def _lacks_unit(self, table: Table, column: Column) -> bool:
        """Whether a column that could be metric or US has a number, and neither header nor cell says which."""
        if column.name in self.stated or not table.has(column.name) or column.unit not in UNITS:
            return False
        if UNITS[column.unit].metric == UNITS[column.unit].us:
            return False
        key = header_key(table.headers[column.name])
        if table.unit(column.name) or key not in column.aliases or column.unit in key.split("_"):
            return False
        return any(text[-1:].isdigit() and text != "0" for text in table.text(column.name))


def _any_unit(column: Column) -> Quantity:
    """The numbers that could be written in the column, in one of its units or another."""
    smallest_unit = min(units_of(column).values(), default=1.0)
    return Quantity(low=min(column.low / smallest_unit, 0), high=column.high / smallest_unit)


def _taken_as(table: Table, column: Column) -> str:
    return f"{table.headers[column.name]} was taken as {column.unit}"


def _as_hours(cell: Any) -> Any:
    """A time of day, such as 06:30, in hours."""
    clock = _CLOCK.fullmatch(cell_text(cell))
    if not clock or int(clock[2]) >= 60:
        return cell
    return int(clock[1]) + int(clock[2]) / 60


def _without_totals(table: Table, journal: Journal) -> Table:
    """A row of totals or means is not one more sample. Rows of nothing but dashes and the like go too."""
    if len(table) > MAX_ROWS:
        return table
    words = [[header_key(cell) for cell in row if not is_blank(cell)] for row in table.cells.to_numpy()]
    # The word must stand before the row's numbers: after them, "average" is a remark about a real sample.
    labels = (takewhile(lambda word: not word[:1].isdigit(), row) for row in words)
    totals = np.array([not _TOTALS.isdisjoint(row) for row in labels], dtype=bool)
    if totals.any():
        journal.warn(f"{table.path.name}: left out as totals or means: row {first_few(table.cells.index[totals])}.")
    has_words = np.array([any(row) for row in words], dtype=bool)
    return replace(table, cells=table.cells[has_words & ~totals])


@dataclass(frozen=True)
class Rows:
    """A sheet's cells, as values in each column's own unit and range."""

    table: Table
    columns: Mapping[str, Column]
    sheet: Sheet

    def __len__(self) -> int:
        return len(self.table)

    def where(self, position: int, name: str = "") -> str:
        return self.table.where(int(position), name)

    def label(self, position: int) -> str:
        return self.table.row_label(position)

    def numbers(self, name: str, zero_is_blank: bool = False) -> np.ndarray:
        """NaN where blank. A shapefile holds 0 for no value, so with `zero_is_blank` an impossible 0 is blank too."""
        column = self.columns[name]
        table = self.table
        if column.unit == "h" and table.has(name):
            table = replace(table, cells=table.cells.assign(**{name: table.cells[name].map(_as_hours)}))
        without_unit = np.nan if name in self.sheet.stated else 1.0  # a bare number becomes NaN, and is refused below
        factor = headers_with_units(column).get(header_key(table.headers.get(name, "")), without_unit)
        low = min(column.low, 0.0) if zero_is_blank else column.low
        counts = column.kind is int or name in self.sheet.large
        values = table.numbers(name, Quantity(units_of(column), low, column.high, counts), factor).copy()
        if name in self.sheet.stated and table.has(name):
            _, metric, us = UNITS[column.unit]
            bare = np.isnan(values) & ~np.array([is_blank(cell) for cell in table.cells[name]], dtype=bool)
            self.refuse(bare, name, "its unit is not given", f"head the column {name} ({metric}) or {name} ({us})")
        if zero_is_blank and column.low > 0:
            values[values == 0] = np.nan
            self.refuse(values < column.low, name, f"it is below the possible {column.low:g}", "correct it or its unit")
        if column.kind is int:
            self.refuse(values % 1 > 0, name, "it is not a whole number", "give a count")
        return values

    def text(self, name: str) -> np.ndarray:
        return np.array([" ".join(text.split()) for text in self.table.text(name)], dtype=object)

    def labels(self, name: str, within: np.ndarray | None = None) -> np.ndarray:
        """Names that group rows, in any letter case. A blank repeats the one above, as under a merged cell."""
        text = pd.Series(self.text(name), dtype=object)
        keys = [normalize("NFKC", each).casefold().rstrip(".") for each in text]
        text = text.groupby(keys).transform("first").where(text != "")  # each name as it was first spelt
        own_position = pd.Series(np.where(text.notna(), np.arange(len(text)), -1))
        last_named = own_position.cummax() if within is None else own_position.groupby(within).cummax()
        position = last_named.to_numpy()
        return np.where(position < 0, "", text.to_numpy()[position])

    def choice(self, name: str, meanings: Mapping[str, str]) -> np.ndarray:
        """Each cell's meaning, by its `header_key`; "" where blank."""
        texts = self.text(name)
        chosen = np.array([meanings.get(header_key(normalize("NFKC", text)), "") for text in texts], dtype=object)
        for position in np.flatnonzero(chosen == ""):
            if not is_blank(texts[position]):
                known = ", ".join(dict.fromkeys(meanings.values()))
                cause = f"{texts[position][:40]!r} is not known"
                raise InputError(self.where(int(position), name), cause, f"write one of {known}")
        return chosen

    def refuse_fractions(self, name: str, values_pct: np.ndarray, up_to: float) -> None:
        """Raise for a percentage so small that it is likelier a fraction of 1, unless its cell has the % sign."""
        for position in np.flatnonzero((values_pct > 0) & (values_pct <= up_to)).tolist():
            if not cell_text(self.table.cells[name].iloc[position]).endswith("%"):
                value = values_pct[position]
                remedy = f"write {value * 100:g} for {value * 100:g} %, or {value:g}% if that is meant"
                raise InputError(self.where(position, name), f"{value:g} looks like a fraction", remedy)

    def refuse(self, wrong: np.ndarray | pd.Series, name: str, cause: str, remedy: str) -> None:
        """Raise for the first row that is `wrong`."""
        if wrong.any():
            raise InputError(self.where(int(np.argmax(wrong)), name), cause, remedy)
