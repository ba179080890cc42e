"""AERMET surface files and ISC files. Both number the hours 1 to 24, by their end."""

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .boundary_layer import golder_class
from .weather_record import ZERO_CELSIUS_K, Location, Observations

_AERMET_HEADER = re.compile(r"\s*(\d{1,3}\.?\d*)([NS])\s+(\d{1,3}\.?\d*)([EW])\s|.{0,80}UA_ID", re.IGNORECASE)
_AERMET_ROW = re.compile(r"\s*(\d{1,4}\s+){5}(-?\d+\.\d*\s+){13}")
_ISC_HEADER = re.compile(r"\s*(\d+[\s,]+){3}\d+\s*$")
_ISC_ROW = re.compile(r"([ \d]\d){4}[ \d-]{4}\.\d{4}")
_ISC_EDGES = (0, 2, 4, 6, 8, 17, 26, 32, 34, 41, 48)  # of the fixed format's ten fields


def is_aermet(first_line: str) -> bool:
    return bool(_AERMET_HEADER.match(first_line) or _AERMET_ROW.match(first_line))


def is_isc(first_line: str) -> bool:
    return bool(_ISC_HEADER.match(first_line) or _ISC_ROW.match(first_line))


def read_aermet(path: Path, text: str) -> Observations:
    """The hours of an AERMET surface file. Files that were joined end to end may keep their headers."""
    lines, cells = _records(path, text, _AERMET_HEADER, str.split, "an AERMET surface", required=19, width=25)
    convective_m, mechanical_m, obukhov_m, roughness_m, _, _, speed, direction, height_m, kelvin = cells[:, 9:19].T
    rain_mm = cells[:, 21]
    cloud = cells[:, 24]
    obukhov_m = _blank(obukhov_m, (obukhov_m < -99990) | (obukhov_m == 0))
    mixing_m = np.maximum(mechanical_m, np.where(obukhov_m < 0, convective_m, -np.inf))
    rows = {
        "time": _hour_ends(path, lines, cells[:, [0, 1, 2, 4]]),
        "wind_speed": _blank(speed, (speed >= 90) | (speed < 0)),
        "wind_direction": _blank(direction, (direction > 900) | (direction <= -9)),
        "stability": golder_class(obukhov_m, roughness_m),
        "mixing_height": _blank(mixing_m, (mixing_m <= 0) | (mixing_m > 90_000)),
        "temperature": _celsius(kelvin),
        "rain": _blank(rain_mm, rain_mm < 0),
        "cloud": _blank(cloud, cloud > 10),
    }
    return Observations(
        "AERMET surface file",
        pd.DataFrame(rows, index=lines),
        hour_ending=True,
        wind_height_m=_typical(height_m),
        roughness_m=_typical(roughness_m),
        location=_aermet_location(text),
    )


def read_isc(path: Path, text: str, urban: bool) -> Observations:
    """The hours of an ISC file: fixed or free format, with or without the columns for deposition."""
    lines, cells = _records(path, text, _ISC_HEADER, _isc_fields, "an ISC", required=10, width=15)
    flow, speed, kelvin, category, rural_m, urban_m = cells[:, 4:10].T
    roughness_m = cells[:, 12]
    rain_mm = cells[:, 14]
    mixing_m = urban_m if urban else rural_m
    rows = {
        "time": _hour_ends(path, lines, cells[:, :4]),
        "wind_speed": _blank(speed, (speed >= 90) | (speed < 0)),
        # The file gives where the wind blows to.
        "wind_direction": _blank((flow + 180) % 360, (flow < 0) | (flow > 360)),
        "stability": _blank(np.minimum(np.round(category), 6) - 1, (category < 1) | (category > 7)),
        "mixing_height": _blank(mixing_m, mixing_m <= 0),
        "temperature": _celsius(kelvin),
        "rain": _blank(rain_mm, rain_mm < 0),
    }
    frame = pd.DataFrame(rows, index=lines)
    return Observations("ISC file", frame, hour_ending=True, roughness_m=_typical(roughness_m))


def _aermet_location(text: str) -> Location | None:
    header = _AERMET_HEADER.match(text.lstrip())
    if not header or not header[1]:
        return None
    latitude = float(header[1]) if header[2].upper() == "N" else -float(header[1])
    longitude = float(header[3]) if header[4].upper() == "E" else -float(header[3])
    return longitude, latitude


def _isc_fields(line: str) -> list[str]:
    if _ISC_ROW.match(line) and len(line.rstrip()) >= _ISC_EDGES[-1]:
        fields = [line[start:end] for start, end in pairwise(_ISC_EDGES)]
        fields += line[_ISC_EDGES[-1] :].split()
    else:
        fields = line.replace(",", " ").split()
    if len(fields) > 13 and "." in fields[13]:  # radiation and leaf area stand before the rain's code and rate
        del fields[13:15]
    return fields


def _records(
    path: Path,
    text: str,
    header: re.Pattern[str],
    split: Callable[[str], list[str]],
    kind: str,
    required: int,
    width: int,
) -> tuple[list[int], np.ndarray]:
    """Each record's line number, and its `width` numbers; those past the first `required` may be absent."""
    lines = []
    records = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or header.match(line):
            continue
        values = [_number(field) for field in split(line)[:width]]
        if len(values) < required or None in values[:required]:
            cause = f"{line.strip()[:60]!r} is not a whole record of {kind} file"
            raise InputError(f"{path}, line {number}", cause, "mend or remove the line, or make the file again")
        lines.append(number)
        records.append(values + [None] * (width - len(values)))
    if not records:
        raise InputError(path, "it has a header but no hours", "make the file again")
    return lines, np.array(records, dtype=float)


def _number(field: str) -> float | None:
    """None for text that is not a number."""
    if set(field.strip()) == {"*"}:  # Fortran's sign for a value too wide to print
        return np.nan
    try:
        value = float(field)
    except ValueError:
        return None
    return value if abs(value) < 1e12 else None


def _hour_ends(path: Path, lines: list[int], stamps: np.ndarray) -> np.ndarray:
    """The times of rows of year, month, day and hour. A year of two digits is one of 1950 to 2049."""
    year, month, day, hour = np.clip(np.nan_to_num(stamps, nan=-1), -1, 9999).astype(int).T
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    sound = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12) & (hour >= 1) & (hour <= 24)
    sound &= (year >= 1900) & (year <= 2200) & (stamps == np.abs(np.round(stamps))).all(axis=1)
    if not sound.all():
        first = int(np.argmin(sound))
        cause = "year {:g}, month {:g}, day {:g}, hour {:g} is not a time".format(*stamps[first])
        raise InputError(f"{path}, line {lines[first]}", cause, "correct it; hours run from 1 to 24")
    return (days + hour.astype("timedelta64[h]")).astype("datetime64[ns]")


def _blank(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return np.where(missing, np.nan, values)


def _celsius(kelvin: np.ndarray) -> np.ndarray:
    return _blank(kelvin, (kelvin > 900) | (kelvin <= 0)) - ZERO_CELSIUS_K


def _typical(values: np.ndarray) -> float | None:
    """The median of the values that are no code for missing."""
    given = values[values > 0]
    return float(np.median(given)) if len(given) else None
