"""Numbers as text, a whole array at once: several times faster than Python's own formatting.

Each value becomes a row of bytes, padded on the left with zero bytes. Values with the same sign, exponent and count of
digits have the same form. Python writes one value of each form, such as -1.25E-03, and its digits are set to zero:
-0.00E-03. Each value's own digits are then moved to those places as a whole number, 10250000, and added byte by byte.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

_GROUP = 4  # digits are looked up this many at a time
_MAX_DIGITS = 10  # with a point and an exponent they take 15 places, which a float holds exactly
_HALF = _MAX_DIGITS // 2
_MAX_EXPONENT = 120
_TINY = 1e-99
_HUGE = 1e99
_NEAR_A_TIE = 0.499  # scaling is exact to about 0.00001 of the last digit
_FIRST_ODD_FORM = 100_000
_SIGNIFICANT = re.compile(r"[1-9][\d.]*")
_DIGITS_TO_ZERO = str.maketrans("123456789", "000000000")


class _Form(NamedTuple):
    """How the values of one form are written. The example is -1.25E-03."""

    blank: str  # -0.00E-03
    digits: int  # how many significant ones are shown: 3
    decimals: int  # how many of those follow the point: 2. All of them, if no point stands among them
    places_after: int  # the length of what follows them: 4


def formatted(values: np.ndarray, pattern: str) -> np.ndarray:
    """[value, byte]: exactly `pattern % value`, for a pattern such as "%.10g", "%.6E" or "%.3f"."""
    values = np.asarray(values, dtype=float)
    if not len(values):
        return as_rows([])
    if len(values) > 1 and np.ptp(values.view(np.uint64)) == 0:  # one value throughout
        return formatted(values[:1], pattern).repeat(len(values), axis=0)
    style = pattern[-1]
    significand, exponent, regular = _rounded(values, int(pattern[2:-1]), style)

    key = exponent * 16
    if style == "g":  # it drops trailing zeros
        key += _trailing_zeros(significand)
    key = key * 2 + (values < 0)
    if not regular.all():  # zeros, near ties and the like are each a form of their own
        odd_number, _ = pd.factorize(values[~regular].view(np.int64))
        key[~regular] = _FIRST_ODD_FORM + odd_number
    form_of_value, keys = pd.factorize(key)
    example = np.empty(len(keys), np.intp)
    example[form_of_value] = np.arange(len(values))

    examples = zip(values[example].tolist(), regular[example].tolist(), strict=True)
    forms = [_form(pattern % value, is_regular) for value, is_regular in examples]
    width = max(len(form.blank) for form in forms)
    digits = _digit_bytes(_in_their_places(significand, forms, form_of_value), width)
    blanks = as_rows([form.blank.rjust(digits.shape[1], "\0") for form in forms])
    digits += blanks.take(form_of_value, axis=0)
    return digits[:, -width:]


def as_rows(texts: Sequence[bytes] | Sequence[str]) -> np.ndarray:
    """[text, byte], padded on the right with zero bytes. A string must be ASCII."""
    cells = np.array(texts, dtype="S")
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize)


def joined(parts: Sequence[np.ndarray | bytes], count: int) -> bytes:
    """`count` rows, each of its parts end to end without their padding. Plain bytes go into every row."""
    blanks = [part if isinstance(part, bytes) else bytes(part.shape[1]) for part in parts]
    text = bytearray(b"".join(blanks)) * count
    rows = np.frombuffer(text, np.uint8).reshape(count, sum(map(len, blanks)))
    start = 0
    for part, blank in zip(parts, blanks, strict=True):
        if not isinstance(part, bytes):
            put_cells(rows, start, part)
        start += len(blank)
    return bytes(text.translate(None, b"\0") if b"\0" in text else text)


def put_cells(rows: np.ndarray, start: int, cells: np.ndarray) -> None:
    """Copy `cells`, [row, byte], into `rows` from the byte `start` on. As one item a row, they go twice as fast."""
    width = cells.shape[1]
    rows[:, start : start + width].view(f"V{width}")[:] = cells.view(f"V{width}")


def _rounded(values: np.ndarray, decimals: int, style: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The digits shown, as a whole number of ten digits; the power of ten; and where both are certain."""
    size = np.abs(values)
    regular = (size > _TINY) & (size < _HUGE)
    size[~regular] = 1
    exponent = np.floor(np.log10(size)).astype(np.int64)
    count: np.ndarray | int = decimals
    if style == "E":
        count = decimals + 1
    elif style == "f":
        count = exponent + 1 + decimals
    scaled = size * _power(count - 1 - exponent)
    whole = np.rint(scaled)
    regular &= np.abs(scaled - whole) < _NEAR_A_TIE
    regular &= (count >= 1) & (count <= _MAX_DIGITS)
    regular &= (scaled >= _power(count - 1)) & (whole < _power(count))
    return whole * regular * _power(_MAX_DIGITS - count), exponent, regular


def _trailing_zeros(significand: np.ndarray) -> np.ndarray:
    whole = significand.astype(np.int64)
    high = whole // 10**_HALF
    low = whole - high * 10**_HALF
    return _zeros_at_end().take(low) + _zeros_at_end().take(high) * (low == 0)


def _form(text: str, is_regular: bool) -> _Form:
    found = _SIGNIFICANT.search(text)
    if not found or not is_regular:
        return _Form(text, digits=0, decimals=0, places_after=0)
    blank = text[: found.start()] + found[0].translate(_DIGITS_TO_ZERO) + text[found.end() :]
    before_point, point, after_point = found[0].partition(".")
    digits = len(before_point) + len(after_point)
    return _Form(blank, digits, len(after_point) if point else digits, len(text) - found.end())


def _in_their_places(significand: np.ndarray, forms: list[_Form], form_of_value: np.ndarray) -> np.ndarray:
    """Whole numbers with each value's digits where its text has them, and 0 for the point and the exponent."""
    _, digits, decimals, places_after = map(np.array, zip(*forms, strict=True))
    shown = significand / _power(_MAX_DIGITS - digits).take(form_of_value)
    point = _power(decimals).take(form_of_value)
    before_point = np.floor(shown / point) * point
    with_gap = 10 * before_point + (shown - before_point)
    return (with_gap * _power(places_after).take(form_of_value)).astype(np.int64)


def _digit_bytes(numbers: np.ndarray, min_width: int) -> np.ndarray:
    """[number, place]: its decimal digits as bytes from 0 to 9, with the units last."""
    groups = np.empty((len(numbers), -(-min_width // _GROUP)), np.uint32)
    for group in reversed(range(groups.shape[1])):
        higher = numbers // 10**_GROUP
        groups[:, group] = _digit_groups().take(numbers - higher * 10**_GROUP)
        numbers = higher
    return groups.view(np.uint8)


def _power(exponent: np.ndarray | int) -> np.ndarray:
    return _powers_of_ten().take(exponent + _MAX_EXPONENT)


@cache
def _powers_of_ten() -> np.ndarray:
    return np.array([float(f"1e{exponent}") for exponent in range(-_MAX_EXPONENT, _MAX_EXPONENT + 1)])


@cache
def _zeros_at_end() -> np.ndarray:
    """Of each number from 00000 to 99999."""
    numbers = np.arange(10**_HALF)
    divides = np.array([numbers % 10**zeros == 0 for zeros in range(1, _HALF + 1)])
    return divides.sum(axis=0).astype(np.int8)


@cache
def _digit_groups() -> np.ndarray:
    """The four digits of each number from 0 to 9999, as four bytes in one word."""
    digits = np.arange(10**_GROUP)[:, None] // [1000, 100, 10, 1] % 10
    return digits.astype(np.uint8).view(np.uint32).ravel()
