"""A column of shares, which people write as 5 or as 0.05."""

import numpy as np

from ..errors import InputError
from .headers import header_words
from .tables import Table

_LIKELY_FRACTION = 0.5  # a column of percentages seldom stays below this


def as_fractions(written: np.ndarray, table: Table, column: str, unit: str, setting: str) -> np.ndarray:
    """The column's numbers as fractions of 1. `unit` is the user's word in `setting`: "%", "fraction" or ""."""
    header = table.headers[column]
    where = f"{table.path}, column {header}"
    if unit not in ("", "%", "fraction"):
        raise InputError(f"setting {setting}", f"{unit!r} is not a choice", 'use "%", "fraction" or "vehicles"')
    highest = np.nanmax(written, initial=0)
    if unit == "fraction" and highest > 1:
        raise InputError(where, f"{highest:g} is not a fraction", f'set {setting} to "%"')
    if unit or any(text.endswith("%") for text in table.text(column)):
        return written if unit == "fraction" else written / 100
    says_percent = any(word.startswith(("pct", "perc")) for word in header_words(header))
    if not says_percent and highest <= 1:
        return written
    if 0 < highest <= _LIKELY_FRACTION:
        remedy = f'set {setting} to "fraction" or "%"' if setting else "write it as 5 or 5%, not 0.05"
        raise InputError(where, f"{highest:g} could be {highest:g} % or {highest * 100:g} %", remedy)
    return written / 100
