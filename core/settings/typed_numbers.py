"""One value as a person types it: "12.5%", "8,5", "1 480 m", "26°41′ S", or a list of such numbers."""

import math
import re

from ..errors import InputError

# For each unit that a field may have, the other ways to write it, or another unit, with the factor to the field's.
# The keys are in lower case, with no spaces and with plain digits for powers.
_SPELLINGS: dict[str, dict[str, float]] = {
    "km²": {"sqkm": 1.0, "ha": 0.01, "m2": 1e-6},
    "per km²": {"/km2": 1.0},
    "per day": {"/day": 1.0, "/d": 1.0, "aday": 1.0},
    "days": {"day": 1.0, "d": 1.0},
    "years": {"year": 1.0, "yr": 1.0, "yrs": 1.0, "y": 1.0, "months": 1 / 12},
    "h": {"hour": 1.0, "hours": 1.0, "hr": 1.0, "hrs": 1.0},
    "mm": {"cm": 10.0, "in": 25.4},
    "m/s": {"km/h": 1 / 3.6, "knots": 1852 / 3600},
    "t/year": dict.fromkeys(["t", "tonnes", "t/yr", "t/y", "t/a", "tpa", "tayear"], 1.0),
    "vehicles/day": dict.fromkeys(["vehicles", "veh/day", "veh/d", "vpd", "/day"], 1.0),
    "µg/m³": {"ug/m3": 1.0},
    "µm": {"um": 1.0, "micron": 1.0, "microns": 1.0},
    "mg/m²/day": {"mg/m2/d": 1.0},
    "degrees": {"°": 1.0, "deg": 1.0},
}
_PLAIN = re.compile(r"[-+]?\d+(\.\d*)?")
# What may part the numbers of a list, surest first. A bare comma is last, since it may be a decimal mark.
_LIST_SEPARATORS = (r"[;\t\r\n]", r"\s*,\s+|\s+,", r"\s+", ",")
_DEGREES_MINUTES_SECONDS = re.compile(
    r"""([-+]?)(\d+)\s*[°º\s]\s*(\d+(?:\.\d+)?)\s*(?:['′’\s]\s*(?:(\d+(?:\.\d+)?)\s*(?:["″”]|'')?)?)?"""
)


def read_number(
    text: str, where: str, unit: str = "", low: float | None = None, high: float | None = None, whole: bool = False
) -> float:
    """The number that `text` stands for, in `unit`. `where` names the field in an error.

    "1,480" is read only if the limits, or the need for a `whole` number, leave one reading of it.
    """
    text = text.strip()
    is_plain = _PLAIN.fullmatch(text)
    number = float(text) if is_plain else _read_with_marks_and_unit(text, where, unit, low, high, whole)
    check_limits(number, where, unit, low, high)
    return number


def check_limits(number: float, where: str, unit: str, low: float | None, high: float | None) -> None:
    too_low = low is not None and number < low
    too_high = high is not None and number > high
    if not (too_low or too_high):
        return
    limits = []
    if low is not None:
        limits.append(f"at least {low:,.10g}")
    if high is not None and math.isfinite(high):
        limits.append(f"at most {high:,.10g}")
    raise InputError(where, f"{number:.10g} is out of range", f"give {' and '.join(limits)} {unit}")


def split_numbers(text: str, count: int | None) -> list[str]:
    """The numbers of a list, as typed or pasted from a spreadsheet. `count` is how many there should be, if known."""
    text = text.strip(" \t\r\n[]()")
    readings = []
    for separator in _LIST_SEPARATORS:
        if re.search(separator, text):
            readings.append([item.strip() for item in re.split(separator, text) if item.strip()])
    if ";" in text or "\t" in text:  # these part numbers and do nothing else
        return readings[0]
    for items in readings:
        if count is None or len(items) == count:
            return items
    return readings[0] if readings else text.split()


def read_degrees(text: str, where: str, hemispheres: str, limit: float) -> float:
    """A longitude or latitude, in decimal degrees or with minutes and seconds.

    `hemispheres` are the letters of the positive and the negative side: "EW" or "NS".
    """
    rest = text.strip().upper().replace("−", "-").replace(",", ".")
    letters = re.findall(r"[A-Z]", rest)
    rest = re.sub(r"^[A-Z]|[A-Z]$", "", rest).strip()
    degrees = _signed_degrees(rest)
    is_signed = rest.startswith(("-", "+"))
    has_sound_letter = len(letters) == 1 and letters[0] in hemispheres and not is_signed
    if degrees is None or (letters and not has_sound_letter):
        remedy = f"write degrees, such as -26.685 or 26°41′06″ {hemispheres[1]}"
        raise InputError(where, f"{text.strip()!r} is not a coordinate that can be used here", remedy)
    if letters == [hemispheres[1]]:
        degrees = -degrees
    check_limits(degrees, where, "degrees", -limit, limit)
    return degrees


def _signed_degrees(text: str) -> float | None:
    decimal = text.rstrip("°º ")
    if _PLAIN.fullmatch(decimal):
        return float(decimal)
    match = _DEGREES_MINUTES_SECONDS.fullmatch(text)
    if match is None:
        return None
    minutes = float(match[3])
    seconds = float(match[4] or 0)
    if minutes >= 60 or seconds >= 60:
        return None
    degrees = int(match[2]) + minutes / 60 + seconds / 3600
    return -degrees if match[1] == "-" else degrees


def _read_with_marks_and_unit(
    text: str, where: str, unit: str, low: float | None, high: float | None, whole: bool
) -> float:
    from ..files import numbers  # only here: it needs pandas, and the plugin must load without that

    units = {numbers.unit_key(unit): 1.0} if unit else {}
    units |= _SPELLINGS.get(unit, {})
    for family in (numbers.METRES, numbers.TONNES, numbers.KM_AN_HOUR, numbers.PERCENT):
        if unit in family and unit not in _SPELLINGS:
            units |= {name: factor / family[unit] for name, factor in family.items()}
    written = text.removeprefix(unit)  # a currency stands before its amount

    def read(decimal_mark: str) -> float:
        try:
            quantity = numbers.Quantity(units)
            return float(numbers.parse_numbers([written], quantity, str, decimal=decimal_mark)[0])
        except InputError:
            return math.nan

    with_point = read(".")
    with_comma = read(",")
    if "," not in written:  # a point is the decimal mark that every field shows
        with_comma = with_point
    readings = sorted({float(f"{number:.15g}") for number in (with_point, with_comma) if math.isfinite(number)})
    if not readings:
        remedy = f"write one number, in {unit}" if unit else "write one number, with no unit"
        raise InputError(where, f"{text!r} is not a number that can be used here", remedy)
    possible = [number for number in readings if _is_possible(number, low, high, whole)]
    if len(possible) > 1:
        raise InputError(where, f"{text!r} could be {possible[0]:g} or {possible[1]:g}", "write the one that you mean")
    return possible[0] if possible else readings[-1]


def _is_possible(number: float, low: float | None, high: float | None, whole: bool) -> bool:
    if whole and not number.is_integer():
        return False
    return (low is None or number >= low) and (high is None or number <= high)
