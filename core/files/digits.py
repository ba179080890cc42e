"""Numbers as text, a whole array at once: three times faster than Python's own formatting.

Each value becomes a row of bytes, padded on the left with zero bytes. Python lays out one value of each form (sign,
exponent and count of digits), and the others differ from it only in their digits.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

_GROUP = 4  # digits are looked up this many at a time
_MAX_DIGITS = 12
_MAX_EXPONENT = 300
_TINY = 1e-200
_HUGE = 1e200
_NEAR_A_TIE = 0.499  # scaling is exact to about 0.0003 of the last digit
_FIRST_ODD_FORM = 100_000
_SIGNIFICANT = re.compile(r"[1-9][\d.]*")


def formatted(values: np.ndarray, pattern: str) -> np.ndarray:
    """[value, byte]: exactly `pattern % value`, for a pattern such as "%.10g", "%.6E" or "%.3f"."""
    values = np.asarray(values, dtype=float)
    style = pattern[-1]
    whole, exponent, regular = _rounded(values, int(pattern[2:-1]), style)
    digits, digits_used = _digits(whole)

    form = exponent * 16
    if style == "g":  # it drops trailing zeros
        form += digits_used
    form = form * 2 + (values < 0)
    # Zeros, near ties and the like are each a form of their own.
    _, odd_number = np.unique(values[~regular].view(np.int64), return_inverse=True)
    form[~regular] = _FIRST_ODD_FORM + odd_number
    form_of_value, forms = pd.factorize(form)
    example = np.empty(len(forms), np.intp)
    example[form_of_value] = np.arange(len(values))

    texts = [pattern % value for value in values[example].tolist()]
    width = max(map(len, texts), default=1)
    # Each row has a spare last byte, which takes the digits that are not shown.
    layouts = as_rows([text.encode().rjust(width, b"\0") + b"\0" for text in texts])
    rows = layouts.take(form_of_value, axis=0)
    row_starts = np.arange(len(rows)) * (width + 1)
    every_byte = rows.ravel()
    for digit, places in enumerate(_digit_places(texts, regular[example], width).T):
        if (places < width).any():
            every_byte[row_starts + places[form_of_value]] = digits[:, digit]
    return rows[:, :width]


def as_rows(texts: Sequence[bytes] | Sequence[str]) -> np.ndarray:
    """[text, byte], padded on the right with zero bytes. A string must be ASCII."""
    cells = np.array(texts, dtype="S")
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize)


def joined(parts: Sequence[np.ndarray | bytes], count: int) -> bytes:
    """`count` rows, each of its parts end to end without their padding. Plain bytes go into every row."""
    blocks = []
    for part in parts:
        if isinstance(part, bytes):
            blocks.append(np.broadcast_to(np.frombuffer(part, np.uint8), (count, len(part))))
        else:
            blocks.append(part)
    return np.hstack(blocks).tobytes().translate(None, b"\0")


def _rounded(values: np.ndarray, decimals: int, style: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The digits shown, as a whole number of twelve digits; the power of ten; and where both are certain."""
    regular = (np.abs(values) > _TINY) & (np.abs(values) < _HUGE)
    size = np.where(regular, np.abs(values), 1)
    exponent = np.floor(np.log10(size)).astype(np.int64)
    count: np.ndarray | int = decimals
    if style == "E":
        count = decimals + 1
    elif style == "f":
        count = np.clip(exponent + 1 + decimals, 1, _MAX_DIGITS)
        regular &= count == exponent + 1 + decimals
    scaled = size * _power(count - 1 - exponent)
    whole = np.rint(scaled)
    regular &= np.abs(scaled - whole) < _NEAR_A_TIE
    regular &= (scaled >= _power(count - 1)) & (whole < _power(count))
    padded = np.where(regular, whole * _power(_MAX_DIGITS - count), 0)
    return padded.astype(np.int64), exponent, regular


def _digit_places(texts: list[str], regular: np.ndarray, width: int) -> np.ndarray:
    """[form, digit]: where each significant digit stands in the form's text, or `width` if it is not shown."""
    places = np.full((len(texts), _MAX_DIGITS), width)
    for form in np.flatnonzero(regular).tolist():
        text = texts[form].rjust(width)
        start, end = next(_SIGNIFICANT.finditer(text)).span()
        shown = [place for place in range(start, end) if text[place] != "."]
        places[form, : len(shown)] = shown
    return places


def _power(exponent: np.ndarray | int) -> np.ndarray:
    return _powers_of_ten()[np.add(exponent, _MAX_EXPONENT)]


@cache
def _powers_of_ten() -> np.ndarray:
    return np.array([float(f"1e{exponent}") for exponent in range(-_MAX_EXPONENT, _MAX_EXPONENT + 1)])


def _digits(whole: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Twelve digits of each, and how many come before the trailing zeros."""
    texts, lengths = _digit_groups()
    high, rest = np.divmod(whole, 10 ** (2 * _GROUP))
    middle, low = np.divmod(rest, 10**_GROUP)
    used = np.where(middle, _GROUP + lengths[middle], lengths[high])
    used = np.where(low, 2 * _GROUP + lengths[low], used)
    return np.column_stack([texts[high], texts[middle], texts[low]]).view(np.uint8), used


@cache
def _digit_groups() -> tuple[np.ndarray, np.ndarray]:
    """The text of 0000 to 9999, and the length of each without its trailing zeros."""
    texts = [b"%04d" % number for number in range(10**_GROUP)]
    lengths = [len(text.rstrip(b"0")) for text in texts]
    return np.array(texts).view(np.uint32), np.array(lengths)
