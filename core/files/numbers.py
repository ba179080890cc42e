"""Numbers as people type them: "6 m", "8,3", "1 200", "20 mph"."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

BLANKS = frozenset(
    ["", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "none", "null", "<null>", "unknown"]
)

# Factors to the unit that RoadDust works in, by the unit's spelling in lower case without spaces.
METRES = dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0) | {"km": 1000.0, "cm": 0.01, "mm": 0.001}
METRES |= dict.fromkeys(["ft", "feet", "foot", "'"], 0.3048) | dict.fromkeys(["mi", "mile", "miles"], 1609.344)
METRES |= dict.fromkeys(["in", "inch", "inches", '"'], 0.0254) | {"yd": 0.9144}
TONNES = dict.fromkeys(["t", "tonne", "tonnes"], 1.0) | {"kg": 0.001, "lb": 0.00045359237, "lbs": 0.00045359237}
TONNES |= dict.fromkeys(["shortton", "shorttons"], 0.90718474)
KM_AN_HOUR = dict.fromkeys(["km/h", "kmh", "kph", "km/hr", "kmph"], 1.0) | {"mph": 1.609344, "m/s": 3.6}
PERCENT = dict.fromkeys(["%", "pct", "percent"], 1.0)

_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+))(e[-+]?\d+)?\s*(.*)", re.DOTALL)
_DATE_OR_TIME_TAIL = re.compile(r"[\d.,]{2}|:")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}


@dataclass(frozen=True)
class Quantity:
    """What a column of numbers may hold. The limits apply after converting to the working unit."""

    units: Mapping[str, float] = field(default_factory=dict)
    low: float = -math.inf
    high: float = math.inf
    counts: bool = False  # usually whole, so "1,200" is twelve hundred and "1.200" is doubtful


def is_blank(value: Any) -> bool:
    """Whether a cell is empty, or holds a word for empty such as "n/a"."""
    if isinstance(value, str):
        return value.strip().lower() in BLANKS
    return value is None or pd.isna(value) is True


def unit_key(unit: str) -> str:
    """A unit as it is matched: "kg / M^2" and "kg/m²" are both "kg/m2"."""
    key = re.sub(r"[\s^]", "", unit.lower())
    return key.replace("²", "2").replace("³", "3").replace("μ", "µ").rstrip(".")


def parse_numbers(
    values: Iterable[Any], quantity: Quantity, where: Callable[[int], str], factor: float = 1.0, decimal: str = ""
) -> np.ndarray:
    """Floats in the working unit, NaN where blank.

    `where(position)` names a value in errors. `factor` converts values that carry no unit of their own. `decimal` is
    the mark that the rest of the file uses, for when this column does not show its own.
    """
    series = pd.Series(values if isinstance(values, pd.Series | np.ndarray) else list(values))
    if pd.api.types.infer_dtype(series) in ("floating", "integer", "mixed-integer-float"):
        result = series.to_numpy(dtype=float, na_value=np.nan) * factor
    else:
        result = _parse_cells(series, quantity, where, factor, decimal)
    wrong = (result < quantity.low) | (result > quantity.high) | np.isinf(result)
    if wrong.any():
        first = int(np.argmax(wrong))
        cause = f"{series.iloc[first]} is outside the possible range, {quantity.low:,.10g} to {quantity.high:,.10g}"
        raise InputError(where(first), cause, "correct the value or its unit, or leave it empty")
    return result


def decimal_mark(values: Iterable[Any]) -> str:
    """The decimal mark that these texts show beyond doubt: ",", ".", or "" when they show neither or both."""
    seen = set()
    for value in values:
        if not isinstance(value, str) or ("," not in value and "." not in value):
            continue
        match = _NUMBER.fullmatch(_tidy(value))
        if match and not _DATE_OR_TIME_TAIL.search(match[3]):
            seen.add(_certain_mark(match[1]))
    seen.discard("")
    return seen.pop() if len(seen) == 1 else ""


def _parse_cells(
    cells: pd.Series, quantity: Quantity, where: Callable[[int], str], factor: float, decimal: str
) -> np.ndarray:
    """Each distinct value is parsed once."""
    codes, distinct = pd.factorize(cells.astype(object))
    distinct = distinct.tolist()
    decimal = decimal_mark(distinct[:2000]) or decimal
    parsed = np.full(len(distinct) + 1, np.nan)  # the last stands for missing, whose code is -1
    for code, value in enumerate(distinct):
        if decimal == "." and isinstance(value, str) and _PLAIN.fullmatch(value):
            parsed[code] = float(value) * factor
            continue
        try:
            parsed[code] = _parse(value, quantity, factor, decimal)
        except InputError as error:
            first = int(np.argmax(codes == code))
            raise InputError(where(first), error.cause, error.remedy) from None
    return parsed[codes]


def _tidy(text: str) -> str:
    """In lower case and plain characters, without the spaces or apostrophes that group thousands."""
    text = text.translate(_FULL_WIDTH).strip().lower()
    text = text.replace("−", "-").lstrip("'")
    return re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text)


def _certain_mark(digits: str) -> str:
    """The decimal mark, or "" if there is none or it could be grouping thousands."""
    marks = [character for character in digits if character in ",."]
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) == 1 and not _GROUPED[marks[0]].fullmatch(digits):
        return marks[0]
    return ""


def _parse(value: Any, quantity: Quantity, factor: float, decimal: str) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value) * factor
    if is_blank(value):
        return math.nan
    shown = repr(str(value).strip()[:40])
    match = _NUMBER.fullmatch(_tidy(str(value)))
    unit = unit_key(match[3]) if match else ""
    if not match or (unit and unit not in quantity.units):
        units = f", or a number and one of {', '.join(quantity.units)}" if quantity.units else ""
        raise InputError(
            "", f"{shown} is not a number that can be used here", f"write one number{units}, or leave it empty"
        )
    scale = quantity.units[unit] if unit else factor
    exponent = match[2] or ""
    readings = [float(digits + exponent) * scale for digits in _readings(match[1], decimal, quantity.counts)]
    possible = [number for number in readings if quantity.low <= number <= quantity.high]
    if not possible:
        possible = readings[:1]  # the caller says that it is out of range
    if len(possible) == 1:
        return possible[0]
    cause = f"{shown} could be {possible[0]:g} or {possible[1]:g}" if possible else f"{shown} is not a number"
    raise InputError("", cause, "write it with no thousands separator, and with other than three decimals")


def _readings(digits: str, decimal: str, counts: bool) -> list[str]:
    """The plain spellings that `digits` may stand for, in a file whose decimal mark is `decimal`."""
    if mark := _certain_mark(digits):
        whole, _, fraction = digits.rpartition(mark)
        grouping = "," if mark == "." else "."
        if mark in whole or (grouping in whole and not _GROUPED[grouping].fullmatch(whole)):
            return []
        return [f"{whole.replace(grouping, '')}.{fraction}"]
    if "," not in digits and "." not in digits:
        return [digits]
    mark = "," if "," in digits else "."
    if not _GROUPED[mark].fullmatch(digits):
        return []
    as_decimal = digits.replace(mark, ".")
    as_thousands = digits.replace(mark, "")
    if digits.count(mark) > 1:
        return [as_thousands]
    if mark == decimal:
        return [as_decimal]
    if mark == ",":
        return [as_thousands] if decimal == "." or counts else [as_decimal, as_thousands]
    if counts and decimal == ",":
        return [as_thousands]
    if not counts and not decimal:
        return [as_decimal]
    return [as_decimal, as_thousands]
