"""What loggers and data services write in place of a value: words such as NoData, and numbers such as -999."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..journal import Journal, counted, first_few
from .numbers import Quantity
from .tables import Table, cell_text

# fmt: off
FLAGS = frozenset([
    "nodata", "no data", "invld", "invalid", "calib", "<samp", "down", "offscan", "rs232", "zero", "span", "purge",
    "failpwr", "outcal", "missing", "m", "mm", "nd", "err", "error", "inf", "-inf", "#value!", "#div/0!",
])
# fmt: on
_FILLER = re.compile(r"[-*/.]+|-+[.,]-+")
_NINES = re.compile(r"-?9{2,}(\.9+)?|-9(\.9+)?")
_LOGGER_LIMITS = (6999, 7999, 7777, 8888, 9998, 32767, 32768, 65535)
_NEAR = 0.7  # a value above this share of a code shows that the code could be a real value
_FAR = 1 / 3  # and a repeated value is extreme when all others are below this share of it


def is_flag(cells: pd.Series) -> np.ndarray:
    """Which cells hold a word or a row of dashes that stands for no value."""
    codes, distinct = pd.factorize(cells.to_numpy())
    texts = [cell_text(cell).lower() for cell in distinct.tolist()]
    flagged = [text in FLAGS or bool(_FILLER.fullmatch(text)) for text in texts]
    return np.array([*flagged, False])[codes]


def looks_like_code(number: float) -> bool:
    """Whether it is all nines, or the largest number that some logger can store."""
    return bool(_NINES.fullmatch(f"{number:.10g}")) or abs(number) in _LOGGER_LIMITS


def find_codes(written: np.ndarray, possible: np.ndarray, extreme: np.ndarray) -> np.ndarray:
    """Which numbers are codes for a missing value.

    `possible` says which could be measured at all, and `extreme` which are so high that they seldom are. A possible
    number is a code only if it stands apart from the rest: 99 mm is a storm beside others of 80, but not in a record
    where it comes twenty times and nothing else passes 30.
    """
    distinct = np.unique(written[np.isfinite(written)])
    suspects = [number for number in distinct[(distinct < 0) | (distinct >= 99)].tolist() if looks_like_code(number)]
    is_suspect = np.isin(written, suspects)
    others = written[possible & ~is_suspect & np.isfinite(written)]
    codes = is_suspect & ~possible
    for number in suspects:
        same = written == number
        if (same & extreme).any() and _stands_apart(number, int(same.sum()), others):
            codes |= same
    highest = written == others.max(initial=-np.inf)
    lower = others[others < others.max(initial=-np.inf)]
    if (highest & extreme).sum() >= 3 and len(np.unique(lower)) >= 4 and lower.max() < _FAR * others.max():
        codes |= highest
    return codes


def without_codes(table: Table, name: str, quantity: Quantity, journal: Journal, extreme: float = math.inf) -> Table:
    """The table with the flags and codes of one column emptied, and reported. See `find_codes` for `extreme`."""
    if not table.has(name):
        return table
    texts = pd.Series(table.text(name), dtype=object)
    text_of_row, distinct = pd.factorize(texts)
    with_point = distinct.str.replace(r",(\d\d?)$", r".\1", regex=True)
    written = pd.to_numeric(with_point, errors="coerce").to_numpy(dtype=float)[text_of_row]
    written = np.where(written == 99, 98, written)  # people type a real 99 too often for it to count as a code
    possible = (written >= quantity.low) & (written <= quantity.high)
    # On a sheet that a person filled in, "zero" is a number and a dash is an empty cell.
    flagged = is_flag(distinct.to_series()) & ~distinct.str.lower().isin(["zero", "-", "--"])
    codes = flagged[text_of_row] | find_codes(written, possible, written >= extreme)
    if not codes.any():
        return table
    journal.warn(
        f"{table.where(int(np.argmax(codes)), name)}: {first_few(texts[codes].unique())} was taken as a code for no "
        f"value, in {counted(codes.sum(), 'row')}."
    )
    return replace(table, cells=table.cells.assign(**{name: table.cells[name].mask(codes, None)}))


def _stands_apart(number: float, repeats: int, others: np.ndarray) -> bool:
    near = int((others >= _NEAR * number).sum())
    if near:
        return repeats >= 5 and repeats > near
    if repeats == 1:
        return number > 99 and len(others) >= 10
    return len(others) > 0
