"""The one writer of CSV files: UTF-8 that Excel opens, with users' text kept as text."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .column_text import ColumnText, as_utf8, columns_as_text
from .digits import as_rows, joined

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = '",;\t\r\n=+-@'
_BYTES_A_WRITE = 1_000_000
_MAX_PADDED_BYTES = 100


def write_csv(table: pd.DataFrame | dict[str, ColumnText], path: Path) -> None:
    """Write every column but the geometry. A missing value is an empty cell."""
    columns = columns_as_text(table) if isinstance(table, pd.DataFrame) else table
    header = ",".join(map(_quote, columns)) + "\n"
    is_ascii = header.isascii() and all("".join(column.texts).isascii() for column in columns.values())
    # Excel needs the byte-order mark to see UTF-8, while plain ASCII is kinder to scripts without one.
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    row_count = max((len(column.codes) for column in columns.values()), default=0)
    with path.open("wb") as file:
        file.write(header.encode(encoding, "replace"))
        file.writelines(_blocks_of_lines(list(columns.values()), row_count))


def _blocks_of_lines(columns: list[ColumnText], row_count: int) -> Iterator[bytes]:
    distinct = [_encoded(column) if column.kind == "O" else column.numbers for column in columns]
    # Every row is first as wide as the widest, so long texts make for fewer rows at a time.
    row_bytes = sum(map(_widest, distinct))
    rows_at_once = max(_BYTES_A_WRITE // max(row_bytes, 1), 1)
    for start in range(0, row_count, rows_at_once):
        parts: list[np.ndarray | bytes] = []
        for column, values in zip(columns, distinct, strict=True):
            cells = values.take(column.codes[start : start + rows_at_once], axis=0)
            if cells.ndim == 1:
                cells = as_rows(cells.tolist())
            parts += [cells, b","]
        parts[-1] = b"\n"
        yield joined(parts, min(rows_at_once, row_count - start))


def _widest(values: np.ndarray) -> int:
    if values.ndim == 1:
        return max(map(len, values))
    return values.shape[1]


def _encoded(column: ColumnText) -> np.ndarray:
    """As rows of bytes, unless one long text would make them all long."""
    texts = as_utf8(_cells(column))
    if max(map(len, texts)) > _MAX_PADDED_BYTES:
        return np.array(texts, dtype=object)
    return as_rows(texts)


def _cells(column: ColumnText) -> list[str]:
    every_text = "".join(column.texts)
    if not any(mark in every_text for mark in _NEEDS_CARE):
        return column.texts
    # A column may mix text and numbers, and a negative number is no formula.
    pairs = zip(column.texts, [*column.typed, ""], strict=True)
    return [text if isinstance(value, int | float) else _quote(text) for text, value in pairs]


def _quote(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text  # a spreadsheet would run it
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
