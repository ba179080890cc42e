"""A table's columns as text. Formatting numbers is most of the cost of a CSV file or a shapefile, so both share it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .digits import as_rows, formatted, put_cells

_NUMBER_PATTERN = "%.10g"
_MAX_SHORT_INTEGER = 1e10  # the pattern would round a longer one
_LONG_INTEGER_WIDTH = 20
_SAMPLE_ROWS = 100
_KINDS = {"f": "f", "i": "i", "u": "i", "b": "i"}


class ColumnText(NamedTuple):
    """One column, whose row i has the value number `codes[i]`. The last value is empty, for a missing one."""

    kind: str  # numpy's: "f", "i" (booleans too) or "O" for anything else
    codes: np.ndarray
    numbers: np.ndarray  # of an "f" or "i" column, the values as `formatted` gives them
    texts: list[str]  # of an "O" column, the values
    typed: list[object]  # and what they were before they became text


def columns_as_text(frame: pd.DataFrame) -> dict[str, ColumnText]:
    """Every column but the geometry. Numbers keep ten significant digits."""
    return {name: _column_text(column) for name, column in pd.DataFrame(frame).items() if name != "geometry"}


def as_utf8(texts: list[str]) -> list[bytes]:
    """Half of a surrogate pair, which UTF-8 cannot hold, becomes a question mark."""
    try:
        return list(map(str.encode, texts))
    except UnicodeEncodeError:
        return [text.encode(errors="replace") for text in texts]


def _column_text(column: pd.Series) -> ColumnText:
    codes, distinct = _distinct(column)
    kind = _KINDS.get(column.dtype.kind, "O")
    if kind == "O":
        is_time = distinct.dtype.kind in "mM"
        values = distinct.tolist() if is_time else np.asarray(distinct).tolist()
        texts = [value if type(value) is str else _text(value) for value in values]
        return ColumnText(kind, codes, as_rows([]), [*texts, ""], values)
    numbers = np.asarray(distinct)
    if kind == "f" or (np.abs(numbers.astype(float)) < _MAX_SHORT_INTEGER).all():
        rows = formatted(numbers, _NUMBER_PATTERN)
    else:
        rows = as_rows([str(number).rjust(_LONG_INTEGER_WIDTH, "\0") for number in numbers.tolist()])
    with_missing = np.zeros((len(rows) + 1, rows.shape[1]), np.uint8)
    put_cells(with_missing[:-1], 0, rows)
    return ColumnText(kind, codes, with_missing, [], [])


def _distinct(column: pd.Series) -> tuple[np.ndarray, Any]:
    """The values to format, and which of them each row has. Repeats are sought only where a sample shows many."""
    if column.dtype != "float64":
        return pd.factorize(column)
    values = column.to_numpy()
    sample = values[:: 1 + len(values) // _SAMPLE_ROWS]
    if len(np.unique(sample)) < len(sample) / 2:
        return pd.factorize(values)
    is_given = ~np.isnan(values)
    return np.where(is_given, is_given.cumsum() - 1, -1), values[is_given]


def _text(value: object) -> str:
    if isinstance(value, float):
        return _NUMBER_PATTERN % value
    if isinstance(value, bool):
        return str(int(value))
    return str(value)
