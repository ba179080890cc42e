"""The one way to write a number for people. Files that programs read keep every digit."""

import math

NO_VALUE = "–"
_SMALLEST_IN_FULL = 1e-5


def figure(value: float | None, digits: int = 3) -> str:
    """`value` to at least `digits` significant digits: 0.0123, 8.30, 64.2, 1,638.

    Only a value below 0.00001 gets a power of ten. A missing value is a dash.
    """
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if value == 0:
        return "0"
    if abs(value) < _SMALLEST_IN_FULL:
        return f"{value:.{digits - 1}e}"
    # The size is taken after rounding, so that 99.97 is written 100 and not 100.0.
    rounded = float(f"{value:.{digits}g}")
    power_of_ten = math.floor(math.log10(abs(rounded)) + 1e-9)
    decimals = max(digits - 1 - power_of_ten, 0)
    return f"{value:,.{decimals}f}"


def degrees(longitude: float, latitude: float) -> str:
    """A place on Earth: "26.6827° S, 27.8675° E"."""
    north_or_south = "S" if latitude < 0 else "N"
    east_or_west = "W" if longitude < 0 else "E"
    return f"{abs(latitude):.4f}° {north_or_south}, {abs(longitude):.4f}° {east_or_west}"


def tonnes(kg: float) -> str:
    """A mass in kilograms, written in tonnes."""
    return figure(kg / 1000)
