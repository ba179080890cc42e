"""One column of a weather, rain or monitor table as numbers in our unit, with gaps for its flags and codes."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.missing_values import find_codes, is_flag, looks_like_code
from ..files.numbers import Quantity, is_blank, parse_numbers, unit_key
from ..files.tables import Table, find_header
from ..journal import Journal, counted, first_few
from .find_columns import Found, UserMapping
from .layouts import Field
from .measures import MEASURES, Measure, Unit

_UNIT_IN_CELL = re.compile(r"[-+]?[\d.,]*\d\s*([^\d\s.,eE].*)")
_ROUNDING_MM = 0.01  # a model's packed output holds rain a little below 0


@dataclass(frozen=True)
class Values:
    """A column as it was read."""

    column: str
    unit: str  # as people write it
    stated: bool  # by the user, the file or its layout, and not just assumed
    values: np.ndarray  # in our unit; NaN for a gap
    coded: np.ndarray  # which of the gaps were a flag or a code, and not an empty cell


def read_values(
    table: Table, name: str, found: Found, mapped: UserMapping, times: pd.DatetimeIndex, step_h: float, journal: Journal
) -> Values:
    """The values of the quantity `name`, in a table whose rows are at `times` and usually `step_h` apart."""
    measure = MEASURES[name]
    texts = _texts(table, found)
    if name == "stability":
        return _stability_classes(table, found.column, texts)
    flagged = is_flag(texts)
    worded = texts.isin(list(measure.words)).to_numpy()
    cells = texts if found.in_layout and found.in_layout.part else table.cells[found.column]
    cells = cells.mask(flagged | worded | (texts == ""), None)

    written_unit = _written_unit(table, name, found, texts[~flagged & ~worded], mapped, journal)
    unit = _known_unit(written_unit, measure, table.where(0, found.column), f"{mapped.units_key}.{name}")
    # A cell may carry a unit of its own, which is then converted to the column's.
    relative = {key: each.factor / unit.factor for key, each in measure.units.items() if each.offset == unit.offset}
    quantity = Quantity(relative, counts=name == "mixing_height")
    written = parse_numbers(cells, quantity, lambda row: table.where(row, found.column), decimal=table.decimal)
    if name == "temperature" and not written_unit and _mostly_kelvin(written):
        written_unit = "K"
        unit = measure.units["k"]

    values = written * unit.factor + unit.offset
    if unit.per_hours:
        values *= step_h / unit.per_hours
    codes = _codes(written, values, measure, found.in_layout, unit)
    if measure.extreme < np.inf and not found.in_layout:
        _report_codes(table, found.column, written, codes & (written > 0), journal)
    values[codes] = np.nan
    values[worded] = texts[worded].map(measure.words).to_numpy(dtype=float)
    if unit.accumulated:
        values = _increments(values, times)
    if name == "rain":
        values[(values < 0) & (values > -_ROUNDING_MM)] = 0
    return Values(found.column, written_unit or measure.offered[0], bool(written_unit), values, codes | flagged)


def _texts(table: Table, found: Found) -> pd.Series:
    """The column's cells in lower case. Of a packed cell, only our part; "" for a value that failed its checks."""
    texts = pd.Series(table.text(found.column), index=table.cells.index, dtype=object)
    if found.in_layout and found.in_layout.part:
        texts = texts.str.extract(f"^{found.in_layout.part}$", expand=False).fillna("").astype(object)
    if found.in_layout and found.in_layout.rejected_if:
        header, pattern = found.in_layout.rejected_if
        flags = table.text(find_header(table, header) or "")
        texts = texts.mask(np.array([bool(re.fullmatch(pattern, flag)) for flag in flags]), "")
    return texts.str.lower()


def _written_unit(
    table: Table, name: str, found: Found, texts: pd.Series, mapped: UserMapping, journal: Journal
) -> str:
    """The user's unit, or else the header's, the cells' or the layout's; "" if none gives one."""
    measure = MEASURES[name]
    in_file = found.unit or _unit_in_cells(texts, measure)
    given = mapped.units.get(name)
    if not given:
        return in_file or (found.in_layout.unit if found.in_layout else "")
    files_unit = measure.unit(in_file)
    users_unit = measure.unit(given)
    if files_unit and users_unit and files_unit.factor != users_unit.factor:
        journal.warn(
            f"{table.path.name} says that {found.column!r} is in {in_file}, but it was read as {given}, which "
            f"{mapped.units_key}.{name} says."
        )
    return given


def _unit_in_cells(texts: pd.Series, measure: Measure) -> str:
    """The unit that follows the number, if it does so in most cells."""
    filled = texts[texts != ""].iloc[:200]
    units = [match[1] for match in map(_UNIT_IN_CELL.fullmatch, filled) if match]
    if len(units) > len(filled) / 2 and unit_key(units[0]) in measure.units:
        return units[0]
    return ""


def _known_unit(written: str, measure: Measure, where: str, setting: str) -> Unit:
    unit = measure.unit(written or measure.offered[0])
    if unit is None:
        cause = f"the unit {written!r} is not known for {measure.label.lower()}"
        raise InputError(where, cause, f"set {setting} to one of {', '.join(measure.offered)}")
    return unit


def _mostly_kelvin(written: np.ndarray) -> bool:
    return ((written > 200) & (written < 335)).sum() > np.isfinite(written).sum() / 2


def _codes(written: np.ndarray, values: np.ndarray, measure: Measure, field: Field | None, unit: Unit) -> np.ndarray:
    """Which numbers stand for no value."""
    low, high = measure.limits
    possible = (values >= low) & (values <= high)
    # A running total stays at its highest for days, which must not make that a code.
    extreme = (values >= measure.extreme) & (not unit.accumulated)
    codes = find_codes(written, possible, extreme)
    if field:
        codes |= np.isin(written, field.missing)
    return codes


def _report_codes(table: Table, column: str, written: np.ndarray, codes: np.ndarray, journal: Journal) -> None:
    if codes.any():
        numbers = first_few(f"{number:g}" for number in np.unique(written[codes]))
        journal.warn(
            f"{table.path.name}: {numbers} in {column!r} was taken as a code for no value, in "
            f"{counted(codes.sum(), 'row')}."
        )


def _increments(totals: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """What each row adds to a running total. Where the total falls, it has started again from 0."""
    order = np.argsort(times.to_numpy(), kind="stable")
    in_order = pd.Series(totals[order])
    added = in_order - in_order.ffill().shift()
    added = added.mask(added < -_ROUNDING_MM, in_order).clip(lower=0)
    increments = np.empty(len(totals))
    increments[order] = added.to_numpy()
    return increments


def _stability_classes(table: Table, column: str, texts: pd.Series) -> Values:
    texts = texts.str.replace(r"[.,]0+$", "", regex=True)
    flagged = is_flag(texts)
    classes = texts.map(MEASURES["stability"].words).to_numpy(dtype=float)
    for position in np.flatnonzero(np.isnan(classes) & ~flagged).tolist():
        text = texts.iloc[position]
        is_code = bool(re.fullmatch(r"-?\d+(\.\d+)?", text)) and looks_like_code(float(text))
        if not is_blank(text) and not is_code:
            cause = f"{text[:20]!r} is not a stability class"
            raise InputError(table.where(position, column), cause, "write A to F (or 1 to 6), or leave it empty")
    return Values(column, "", True, classes, flagged)
