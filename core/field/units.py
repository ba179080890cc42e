"""The units that the columns of an input table may be in."""

from collections.abc import Mapping
from typing import NamedTuple

from ..columns import Column
from ..files.numbers import KM_AN_HOUR, METRES, PERCENT, TONNES
from ..files.tables import header_key

OUNCE_G = 28.349523125
SQUARE_FOOT_M2 = 0.3048**2
_POUND_KG = TONNES["lb"] * 1000
_MILE_KM = METRES["mile"] / 1000
_SHORT_TON_T = TONNES["shortton"]
_TONNES = TONNES | dict.fromkeys(["ton", "tons"], _SHORT_TON_T)


class Units(NamedTuple):
    """What a column may be written in."""

    factors: Mapping[str, float]  # to the column's own unit, by `unit_key`
    metric: str  # as a metric template heads it
    us: str


def _scaled(units: Mapping[str, float], to: str) -> dict[str, float]:
    return {unit: factor / units[to] for unit, factor in units.items()}


_GRAMS = dict.fromkeys(["g", "gram", "grams"], 1.0) | dict.fromkeys(["oz", "ounce", "ounces"], OUNCE_G)
_GRAMS |= {"kg": 1000.0, "mg": 0.001, "lb": 16 * OUNCE_G, "lbs": 16 * OUNCE_G}
_AREAS = dict.fromkeys(["m2", "sqm"], 1.0) | dict.fromkeys(["ft2", "sqft"], SQUARE_FOOT_M2)
_AREAS |= dict.fromkeys(["acre", "acres"], 43560 * SQUARE_FOOT_M2)
_AREAS |= {"cm2": 1e-4, "in2": 0.0254**2, "yd2": 9 * SQUARE_FOOT_M2, "ha": 1e4}
_SPEEDS = _scaled(KM_AN_HOUR | {"cm/s": 0.036, "ft/s": 0.3048 * 3.6, "knots": 1.852, "ms": 3.6}, "m/s")
# Plain "tons/h" is refused: it is metric in South Africa and Australia, and short in the United States.
_THROUGHPUTS = {f"{unit}/{hour}": size for unit, size in TONNES.items() for hour in ("h", "hr")}
_SHORT_TONS = _scaled(_TONNES, "ton")
_TONS_A_YEAR = {unit + year: size for unit, size in _SHORT_TONS.items() for year in ("", "/year", "/yr", "/a")}
_SANDING = {f"{lb}/{mile}": 1.0 for lb in ("lb", "lbs", "lbs.") for mile in ("lane-mile", "lanemile", "mile", "mi")}
_SANDING |= dict.fromkeys(["kg/lane-km", "kg/lanekm", "kg/km"], _MILE_KM / _POUND_KG)

UNITS = {  # by a column's own unit
    "%": Units(PERCENT, "%", "%"),
    "g": Units(_GRAMS, "g", "oz"),
    "m": Units(METRES, "m", "ft"),
    "cm": Units(_scaled(METRES, "cm"), "cm", "in"),
    "m²": Units(_AREAS, "m2", "ft2"),
    "g/m²": Units({"g/m2": 1.0, "gm2": 1.0, "oz/ft2": OUNCE_G / SQUARE_FOOT_M2}, "g/m2", "oz/ft2"),
    "m/s": Units(_SPEEDS, "m/s", "mph"),
    "cm/s": Units(_scaled(_SPEEDS, "cm/s"), "cm/s", "cm/s"),
    "g/s": Units({"g/s": 1.0, "kg/h": 1 / 3.6, "lb/h": _POUND_KG / 3.6, "lb/hr": _POUND_KG / 3.6}, "g/s", "lb/h"),
    "t/h": Units(_THROUGHPUTS, "t/h", "short tons/h"),
    "km/h": Units({"km/h": 1.0, "vkt/h": 1.0, "mi/h": _MILE_KM, "vmt/h": _MILE_KM}, "VKT/h", "VMT/h"),
    "kg/VKT": Units({"kg/vkt": 1.0, "g/vkt": 0.001, "lb/vmt": _POUND_KG / _MILE_KM}, "kg/VKT", "lb/VMT"),
    "short tons": Units(_SHORT_TONS, "t", "short tons"),
    "short tons/year": Units(_TONS_A_YEAR | {"tpy": 1.0}, "t/year", "short tons/year"),
    "miles": Units(_scaled(METRES, "mile"), "km", "miles"),
    "lb/lane-mile": Units(_SANDING, "kg/lane-km", "lb/lane-mile"),
}


def units_of(column: Column) -> Mapping[str, float]:
    """The factors to the column's own unit, by `unit_key`."""
    return UNITS[column.unit].factors if column.unit in UNITS else {}


def headers_with_units(column: Column) -> dict[str, float]:
    """Headers that end in a unit, such as "pan_oz", and their factors."""
    headers = {}
    for name in (column.name, *column.aliases):
        for unit, factor in units_of(column).items():
            if unit[0].isalpha():
                headers[header_key(f"{name} {unit}")] = factor
    return headers
