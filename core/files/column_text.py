"""A table's columns as text. Formatting numbers is most of the cost of a CSV file or a shapefile, so both share it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .digits import as_rows, formatted

_NUMBER_PATTERN = "%.10g"
_MAX_SHORT_INTEGER = 1e10  # the pattern would round a longer one
_LONG_INTEGER_WIDTH = 20
_KINDS = {"f": "f", "i": "i", "u": "i", "b": "i"}


class ColumnText(NamedTuple):
    """One column, whose row i has the distinct value `codes[i]`. The last of those is empty, for a missing value."""

    kind: str  # numpy's: "f", "i" (booleans too) or "O" for anything else
    codes: np.ndarray
    numbers: np.ndarray  # of an "f" or "i" column, the distinct values as `formatted` gives them
    texts: list[str]  # of an "O" column, the distinct values
    typed: list[object]  # and what they were before they became text


def columns_as_text(frame: pd.DataFrame) -> dict[str, ColumnText]:
    """Every column but the geometry. Numbers keep ten significant digits."""
    return {name: _column_text(frame[name]) for name in frame.columns if name != "geometry"}


def _column_text(column: pd.Series) -> ColumnText:
    # Most columns repeat few values, so only the distinct ones are formatted.
    if column.dtype == "str":  # pandas's own type of text is slow to search
        codes, distinct = pd.factorize(np.asarray(column))
    else:
        codes, distinct = pd.factorize(column)
    kind = _KINDS.get(column.dtype.kind, "O")
    if kind == "O":
        is_time = distinct.dtype.kind in "mM"
        values = distinct.tolist() if is_time else np.asarray(distinct).tolist()
        texts = [value if type(value) is str else _text(value) for value in values]
        return ColumnText(kind, codes, as_rows([]), [*texts, ""], values)
    numbers = distinct.to_numpy()
    if kind == "f" or (np.abs(numbers.astype(float)) < _MAX_SHORT_INTEGER).all():
        rows = formatted(numbers, _NUMBER_PATTERN)
    else:
        rows = as_rows([str(number).rjust(_LONG_INTEGER_WIDTH, "\0") for number in numbers.tolist()])
    missing = np.zeros(rows.shape[1], np.uint8)
    return ColumnText(kind, codes, np.vstack([rows, missing]), [], [])


def _text(value: object) -> str:
    if isinstance(value, float):
        return _NUMBER_PATTERN % value
    if isinstance(value, bool):
        return str(int(value))
    return str(value)
