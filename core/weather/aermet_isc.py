"""AERMET surface files and ISC files. Both number the hours 1 to 24, by their end."""

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .boundary_layer import golder_class
from .weather_record import Observations

_AERMET_HEADER = re.compile(r"\s*(\d{1,3}\.?\d*)([NS])\s+(\d{1,3}\.?\d*)([EW])\s|.{0,80}UA_ID", re.IGNORECASE)
_AERMET_ROW = re.compile(r"\s*(\d{1,4}\s+){5}(-?\d+\.\d*\s+){13}")
_ISC_HEADER = re.compile(r"\s*(\d+[\s,]+){3}\d+\s*$")
_ISC_ROW = re.compile(r"([ \d]\d){4}[ \d-]{4}\.\d{4}")
_ISC_EDGES = (0, 2, 4, 6, 8, 17, 26, 32, 34, 41, 48)
_KELVIN = 273.15


def is_aermet(first_line: str) -> bool:
    return bool(_AERMET_HEADER.match(first_line) or _AERMET_ROW.match(first_line))


def is_isc(first_line: str) -> bool:
    return bool(_ISC_HEADER.match(first_line) or _ISC_ROW.match(first_line))


def read_aermet(path: Path, text: str) -> Observations:
    """Files that were joined end to end may keep their headers."""
    numbers, cells = _records(path, text, _AERMET_HEADER, lambda line: line.split()[:25], 19, 25, "an AERMET surface")
    convective, mechanical, obukhov, roughness, _, _, speed, direction, height, kelvin = cells[:, 9:19].T
    obukhov = np.where((obukhov < -99990) | (obukhov == 0), np.nan, obukhov)
    mixing = np.maximum(mechanical, np.where(obukhov < 0, convective, -np.inf))
    rows = {
        "time": _hour_ends(path, numbers, cells[:, [0, 1, 2, 4]]),
        "wind_speed": _unless(speed, (speed >= 90) | (speed < 0)),
        "wind_direction": _unless(direction, (direction > 900) | (direction <= -9)),
        "stability": golder_class(obukhov, roughness),
        "mixing_height": _unless(mixing, (mixing <= 0) | (mixing > 90_000)),
        "temperature": _unless(kelvin, (kelvin > 900) | (kelvin <= 0)) - _KELVIN,
        "rain": _unless(cells[:, 21], cells[:, 21] < 0),
        "cloud": _unless(cells[:, 24], cells[:, 24] > 10),
    }
    location = None
    if (header := _AERMET_HEADER.match(text.lstrip())) and header[1]:
        east, north = header[4].upper() == "E", header[2].upper() == "N"
        location = float(header[3]) * (1 if east else -1), float(header[1]) * (1 if north else -1)
    frame = pd.DataFrame(rows, index=numbers)
    return Observations("AERMET surface file", frame, True, _typical(height), _typical(roughness), location)


def read_isc(path: Path, text: str, urban: bool) -> Observations:
    """Fixed or free format, with or without the columns for deposition."""
    numbers, cells = _records(path, text, _ISC_HEADER, _isc_fields, 10, 15, "an ISC")
    flow, speed, kelvin, category, rural_m, urban_m = cells[:, 4:10].T
    mixing = urban_m if urban else rural_m
    rows = {
        "time": _hour_ends(path, numbers, cells[:, :4]),
        "wind_speed": _unless(speed, (speed >= 90) | (speed < 0)),
        # The file gives where the wind blows to.
        "wind_direction": _unless((flow + 180) % 360, (flow < 0) | (flow > 360)),
        "stability": _unless(np.minimum(np.round(category), 6) - 1, (category < 1) | (category > 7)),
        "mixing_height": _unless(mixing, mixing <= 0),
        "temperature": _unless(kelvin, (kelvin > 900) | (kelvin <= 0)) - _KELVIN,
        "rain": _unless(cells[:, 14], cells[:, 14] < 0),
    }
    return Observations("ISC file", pd.DataFrame(rows, index=numbers), True, roughness_m=_typical(cells[:, 12]))


def _isc_fields(line: str) -> list[str]:
    if _ISC_ROW.match(line) and len(line.rstrip()) >= _ISC_EDGES[-1]:
        fields = [line[start:end] for start, end in pairwise(_ISC_EDGES)]
        fields += line[_ISC_EDGES[-1] :].split()
    else:
        fields = line.replace(",", " ").split()
    if len(fields) > 13 and "." in fields[13]:  # radiation and leaf area stand before the rain's code and rate
        del fields[13:15]
    return fields[:15]


def _records(
    path: Path, text: str, header: re.Pattern[str], split: Callable[[str], list[str]], least: int, most: int, kind: str
) -> tuple[list[int], np.ndarray]:
    """Each record's line number, and its `most` numbers; those past the first `least` may be absent."""
    numbers, records = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or header.match(line):
            continue
        fields = split(line)
        values = [_number(field) for field in fields]
        if len(values) < least or None in values[:least]:
            cause = f"{line.strip()[:60]!r} is not a whole record of {kind} file"
            raise InputError(f"{path}, line {number}", cause, "mend or remove the line, or make the file again")
        numbers.append(number)
        records.append(values + [None] * (most - len(values)))
    if not records:
        raise InputError(path, "it has a header but no hours", "make the file again")
    return numbers, np.array(records, dtype=float)


def _number(field: str) -> float | None:
    try:
        return float(field) if abs(float(field)) < 1e12 else None
    except ValueError:
        return float("nan") if set(field.strip()) == {"*"} else None  # Fortran's sign for a value too wide to print


def _hour_ends(path: Path, numbers: list[int], stamps: np.ndarray) -> np.ndarray:
    year, month, day, hour = np.clip(np.nan_to_num(stamps, nan=-1), -1, 9999).astype(int).T
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    sound = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12) & (hour >= 1) & (hour <= 24)
    sound &= (year >= 1900) & (year <= 2200) & (stamps == np.abs(np.round(stamps))).all(axis=1)
    if not sound.all():
        first = int(np.argmin(sound))
        cause = "year {:g}, month {:g}, day {:g}, hour {:g} is not a time".format(*stamps[first])
        raise InputError(f"{path}, line {numbers[first]}", cause, "correct it; hours run from 1 to 24")
    return (days + hour.astype("timedelta64[h]")).astype("datetime64[ns]")


def _unless(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return np.where(missing, np.nan, values)


def _typical(values: np.ndarray) -> float | None:
    return float(np.median(values[values > 0])) if (values > 0).any() else None
