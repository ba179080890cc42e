"""What a weather, rain or monitor table may hold: each quantity's headers, units and possible range."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..files.numbers import KM_AN_HOUR, METRES, unit_key
from .boundary_layer import KNOT_MS
from .weather_record import RANGES, ZERO_CELSIUS_K


@dataclass(frozen=True)
class Unit:
    """A written value is `value × factor + offset` in the working unit."""

    factor: float
    offset: float = 0.0
    per_hours: float | None = None  # for a rate of rain: 1 for mm/h, 24 for mm/day
    accumulated: bool = False  # a running total, which may start again from 0


@dataclass(frozen=True)
class Measure:
    """One quantity. Its `aliases` are headers without their spaces and punctuation."""

    label: str
    aliases: str  # parted by spaces; those after a "|" give way to the others
    units: Mapping[str, Unit] = field(default_factory=dict)  # by `unit_key`
    offered: tuple[str, ...] = ()  # the units that messages and the dialog list; the first is the working unit
    limits: tuple[float, float] = (-math.inf, math.inf)
    extreme: float = math.inf  # a value above this is rare enough to be a code for missing, if it looks like one
    words: Mapping[str, float] = field(default_factory=dict)  # what a cell may hold in place of a number
    looks_like: str = ""  # a pattern for other headers that could mean it

    def unit(self, written: str) -> Unit | None:
        """The unit that `written` names, such as "km/h", "0.1 mm" or "inches accumulated"; None if unknown."""
        key = unit_key(written).replace("*", "").replace("·", ".").replace("⁻", "-").replace("¹", "1")
        if key in self.units:
            return self.units[key]
        match = _SCALED_UNIT.fullmatch(key)
        if not match or match["unit"] not in self.units:
            return None
        unit = self.units[match["unit"]]
        scale = _SCALES[match["scale"]] if match["scale"] else 1.0
        return replace(unit, factor=unit.factor * scale, accumulated=bool(match["accumulated"]))


_SCALES = {"0.1": 0.1, "0,1": 0.1, "1/10": 0.1, "tenths": 0.1, "0.01": 0.01, "hundredths": 0.01, "10": 10, "tens": 10}
_SCALED_UNIT = re.compile(
    rf"(?:(?P<scale>{'|'.join(map(re.escape, _SCALES))})(?:ofan?|of)?)?(?P<unit>.+?),?(?P<accumulated>accumulated)?"
)


def _named(names: str, factor: float, offset: float = 0.0) -> dict[str, Unit]:
    return dict.fromkeys(names.split(), Unit(factor, offset))


_SPEEDS = {name: Unit(factor / 3.6) for name, factor in KM_AN_HOUR.items()}
_SPEEDS |= _named("m/s m/sec ms ms-1 m.s-1 mps meters/second metres/second meterspersecond metrespersecond", 1)
_SPEEDS |= _named("kt kts kn knot knots", KNOT_MS) | _named("kmh-1 km/u kmhr kilometers/hour", 1 / 3.6)
_SPEEDS |= _named("mp/h mi/h miles/hour", METRES["mile"] / 3600) | _named("ft/s", METRES["ft"])
_ANGLES = _named("deg degs degree degrees ° º degn °n degtrue degreestrue degt °t degreesfromnorth", 1)
_ANGLES |= _named("degfromn degfromnorth degreesnorth degreesn 0-360 from", 1) | _named("rad radians", 180 / math.pi)
_TEMPERATURES = _named("°c c c° ºc degc celsius degreesc degreec degreescelsius ℃", 1)
_TEMPERATURES |= _named("k °k degk kelvin", 1, -ZERO_CELSIUS_K)
_TEMPERATURES |= _named("°f f f° ºf degf fahrenheit degreesf ℉", 1 / 1.8, -32 / 1.8)
_DEPTHS = _named("mm millimetres millimeters kg/m2 kgm-2 l/m2", 1) | _named("cm", 10) | _named("m metres meters", 1000)
_DEPTHS |= _named('in inch inches "', 25.4)
_PERIODS_H = {"s": 1 / 3600, "h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24}
_RAIN_RATES = {
    f"{depth}/{period}": replace(_DEPTHS[depth], per_hours=hours)
    for depth in ("mm", "in", "inch", "kg/m2")
    for period, hours in _PERIODS_H.items()
}
_COVERS = _named("tenths", 1) | _named("oktas okta octas eighths", 1.25) | _named("% pct percent", 0.1)
_COVERS |= _named("fraction 0-1", 10)
_CONCENTRATIONS = _named("µg/m3 ug/m3 µgm-3 ugm-3 µg.m-3 ug.m-3 µg/nm3 ug/nm3 ugm3 mcg/m3 micrograms/m3", 1)
_CONCENTRATIONS |= _named("mg/m3 mgm-3", 1e3) | _named("kg/m3 kgm-3", 1e9)

_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_DIRECTIONS = {point: 22.5 * number for number, point in enumerate(_POINTS)}
_DIRECTIONS |= {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
_DIRECTIONS |= dict.fromkeys(["calm", "vrb", "var", "variable"], math.nan)
_STABILITIES = {letter: float(number) for number, letter in enumerate("abcdef")} | {"g": 5.0}
_STABILITIES |= {str(number): min(number - 1.0, 5.0) for number in range(1, 8)}
_STABILITIES |= {"a-b": 1.0, "b-c": 2.0, "c-d": 3.0}  # Pasquill's in-between classes take the more stable one

_WIND_UNITS = ("m/s", "km/h", "knots", "mph", "0.1 m/s")
_PM_UNITS = ("µg/m³", "mg/m³", "kg/m³")
_PM_RANGE = (-8.0, 20_000.0)  # a monitor's noise takes clean hours a little below 0

# fmt: off
MEASURES = {
    "wind_speed": Measure(
        "Wind speed", "windspeed wspeed wspd ws windspd windvelocity windsnelheid windspoed | speed wind",
        _SPEEDS, _WIND_UNITS, RANGES["wind_speed"], 20, {"calm": 0.0}, r"wind(?!.*dir)|speed|spd",
    ),
    "wind_direction": Measure(
        "Wind direction", "winddirection wdirection wdir wd winddir winddeg windrigting | direction dir wind",
        _ANGLES, ("degrees", "tens of degrees", "radians"), RANGES["wind_direction"], words=_DIRECTIONS,
        looks_like=r"wind.*dir|wdir",
    ),
    "wind_u": Measure("Eastward wind", "windu uwind uwnd ucomponentofwind | u", _SPEEDS, _WIND_UNITS, (-75, 75)),
    "wind_v": Measure("Northward wind", "windv vwind vwnd vcomponentofwind | v", _SPEEDS, _WIND_UNITS, (-75, 75)),
    "stability": Measure(
        "Stability", "stability stabilityclass pgclass pasquill stab", limits=RANGES["stability"], words=_STABILITIES,
        looks_like="stabil",
    ),
    "mixing_height": Measure(
        "Mixing height", "mixingheight mixheight boundarylayerheight | blh pblh",
        {name: Unit(factor) for name, factor in METRES.items()}, ("m", "ft", "km"), RANGES["mixing_height"],
        looks_like="mix|boundary",
    ),
    "temperature": Measure(
        "Temperature", "temperature temp airtemp airtemperature | airt tair t2m drybulb drybulbtemperature temperatuur",
        _TEMPERATURES, ("°C", "K", "°F", "0.1 °C"), RANGES["temperature"], looks_like="temp",
    ),
    "rain": Measure(
        "Rain", "rain rainfall precipitation precip prcp | ppt pcp precipitacion precipitacao reenval neerslag chuva",
        _DEPTHS | _RAIN_RATES, ("mm", "inches", "0.1 mm", "m", "mm/h", "mm accumulated", "m accumulated"),
        (0, 2000), 90, dict.fromkeys(["t", "tr", "trace"], 0.0), "rain|prec|prcp|pluv|gauge",
    ),
    "cloud": Measure(
        "Cloud", "cloud cloudcover | skycover cloudamount clouds", _COVERS, ("tenths", "oktas", "%", "fraction"),
        RANGES["cloud"], looks_like="cloud",
    ),
    "pm10": Measure("PM10", "pm10", _CONCENTRATIONS, _PM_UNITS, _PM_RANGE, 500, looks_like="pm10"),
    "pm25": Measure("PM2.5", "pm25 pm2p5", _CONCENTRATIONS, _PM_UNITS, _PM_RANGE, 500, looks_like="pm2"),
}
TIME_PARTS = {
    "time": Measure(
        "Time",
        "time datetime timestamp dateandtime timedate | starttime timestart start datestart periodstart from datefrom "
        "validtime valid obstime observationtime dt tyd",
    ),
    "end": Measure("End of the period", "end endtime timeend dateend periodend to dateto hourending timeending"),
    "date": Measure("Date", "date datum"),
    "year": Measure("Year", "year | yyyy yr yy"),
    "month": Measure("Month", "month | mo mon mm"),
    "day": Measure("Day", "day | dy dd"),
    "day_of_year": Measure("Day of the year", "dayofyear doy jday julianday"),
    "hour": Measure("Hour", "hour hr | hh hhmm"),
    "minute": Measure("Minute", "minute | mn"),
}
# fmt: on
