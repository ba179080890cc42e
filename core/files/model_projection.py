"""The map projections that the CALPUFF system names, as PROJ strings."""

import re
from pathlib import Path

from ..errors import InputError

_DATUMS = {
    "WGS-84": "+datum=WGS84",
    "WGS-G": "+datum=WGS84",
    "WGS-72": "+ellps=WGS72",
    "NAR-C": "+datum=NAD83",
    "NAR-B": "+datum=NAD83",
    "NAS-C": "+ellps=clrk66 +towgs84=-8,160,176",
    "EUR-M": "+ellps=intl +towgs84=-87,-98,-121",
    "CAP": "+a=6378249.145 +rf=293.465 +towgs84=-136,-108,-292",
    "NWS-84": "+R=6370000",
    "NWS-27": "+R=6370000",
    "ESR-S": "+R=6371000",
}
# The projections other than UTM: PROJ's name for each, and for the angles that it takes.
PROJECTIONS_WITH_AN_ORIGIN = {
    "TTM": ("tmerc", ("lat_0", "lon_0")),
    "LCC": ("lcc", ("lat_0", "lon_0", "lat_1", "lat_2")),
    "LAZA": ("laea", ("lat_0", "lon_0")),
}


def model_crs(
    where: str | Path,
    pmap: str,
    datum: str,
    zone: str = "",
    angles: tuple[str, ...] = (),
    false_km: tuple[float, float] = (0, 0),
) -> str:
    """A PROJ string in metres. `zone` is such as "35S"; `angles` are RLAT0, RLON0, XLAT1, XLAT2, such as "26.7S"."""
    pmap = pmap.strip().upper()
    datum = datum.strip().upper()
    known = ("UTM", *PROJECTIONS_WITH_AN_ORIGIN)
    if datum not in _DATUMS or pmap not in known:
        cause = f"the projection {pmap} on the datum {datum} is not one that RoadDust knows"
        raise InputError(where, cause, f"use {', '.join(known)} on one of {', '.join(_DATUMS)}")
    projection = _utm(where, zone) if pmap == "UTM" else _about_an_origin(where, pmap, angles, false_km)
    return f"{projection} {_DATUMS[datum]} +units=m"


def _utm(where: str | Path, zone: str) -> str:
    match = re.fullmatch(r"([1-9]|[1-5]\d|60) *([NS])", zone.strip().upper())
    if not match:
        raise InputError(where, f"{zone.strip()!r} is not a UTM zone", "write it as 35S")
    number, hemisphere = match.groups()
    if hemisphere == "S":
        return f"+proj=utm +zone={number} +south"
    return f"+proj=utm +zone={number}"


def _about_an_origin(where: str | Path, pmap: str, angles: tuple[str, ...], false_km: tuple[float, float]) -> str:
    method, names = PROJECTIONS_WITH_AN_ORIGIN[pmap]
    degrees = [_degrees(angle) for angle in angles[: len(names)]]
    if len(degrees) != len(names) or None in degrees:
        cause = f"the projection's angles {', '.join(angles)} cannot be read"
        raise InputError(where, cause, "write them as 26.7S, 27.9E")
    terms = " ".join(f"+{name}={value}" for name, value in zip(names, degrees, strict=True))
    return f"+proj={method} {terms} +x_0={false_km[0] * 1000} +y_0={false_km[1] * 1000}"


def _degrees(angle: str) -> float | None:
    """North and east are positive."""
    match = re.fullmatch(r"(\d+\.?\d*) *([NSEW])", angle.strip().upper())
    if not match:
        return None
    return -float(match[1]) if match[2] in "SW" else float(match[1])
