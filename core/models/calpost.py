"""CALPOST's plot files: Surfer grids (.GRD) and lists of receptors (.DAT), both with coordinates in km."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.text import read_text
from ..journal import Journal
from ..outcome import Outcome
from .plotted_values import MAX_BYTES, Plot, fortran_number, save_plot

_GRD_HEADER_LINES = 5
_MG_A_DAY_PER_UG_S = 86.4
_AGAIN = "make the file again with CALPOST"
_SURFER_BLANK = 1.7e38
_MICROGRAMS = {"g": 1e6, "mg": 1e3, "ug": 1.0, "ng": 1e-3}
_LARGEST_KM = 20_000


def calpost_load(
    file: str | PathLike[str],
    out: str | PathLike[str],
    crs: str | None = None,
    results: str | PathLike[str] | None = None,
    column: str | None = None,
    journal: Journal | None = None,
) -> Outcome:
    """Turn a plot file of CALPOST into a GeoTIFF, or into a GeoPackage of points, in µg/m³ or mg/m²/day.

    Args:
        file: The .GRD or .DAT file.
        out: A .tif for the grid, or a .gpkg for every receptor.
        crs: The coordinate system that the model ran in, such as EPSG:32735.
        results: An output folder to take the coordinate system and the grid from.
        column: The rank to map where the file has several, such as 2.
        journal: Receives progress and warnings.
    """
    journal = journal or Journal()
    journal.step("Reading the plot file", 0.0)
    return save_plot(read_plot(Path(file)), Path(file), Path(out), crs, results, column, journal)


def read_grd(path: str | PathLike[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values as written, [ny, nx] with the south row first, and the km of the columns and the rows."""
    return _grd(Path(path), read_text(Path(path), max_bytes=MAX_BYTES))[:3]


def read_dat(path: str | PathLike[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x and y in km, and the values as written, [receptors, ranks]."""
    rows = _dat(Path(path), read_text(Path(path), max_bytes=MAX_BYTES))[0]
    return rows[:, 0], rows[:, 1], rows[:, 2:]


def read_plot(path: Path) -> Plot:
    text = read_text(path, max_bytes=MAX_BYTES)
    if text.lstrip().startswith("DSAA"):
        cells, columns_km, rows_km, caption = _grd(path, text)
        x_km = np.tile(columns_km, len(rows_km))
        y_km = np.repeat(rows_km, len(columns_km))
        as_written = {"value": cells.ravel()}
    else:
        rows, caption, names = _dat(path, text)
        x_km, y_km, *ranks = rows.T
        as_written = dict(zip(names, ranks, strict=True))
    if max(np.abs(x_km).max(), np.abs(y_km).max()) > _LARGEST_KM:
        cause = "its coordinates are too large to be in km, as CALPOST writes them"
        raise InputError(path, cause, "give CALPOST's own file; QGIS opens a grid in metres directly")
    in_brackets = re.search(r"\(([^()]{1,30})\)", caption)
    unit, factor = _unit(in_brackets[1] if in_brackets else "")
    title = " ".join(re.sub(r"\([^()]*\)|VALUES AT EACH RECEPTOR", " ", caption).split())[:200] or path.name
    columns = {name: (values * factor, unit) for name, values in as_written.items()}
    return Plot(x_km * 1000, y_km * 1000, columns, title, (_noise_m(x_km), _noise_m(y_km)))


def _noise_m(coordinates_km: np.ndarray) -> float:
    """How far coordinates may be off: they are written in km to three decimals, after sums in single precision."""
    step_km = float(np.spacing(np.float32(np.abs(coordinates_km).max())))
    return 0.5 + 2 * step_km * 1000


def _unit(written: str) -> tuple[str, float]:
    """Our unit for CALPOST's, and the factor that converts to it. A unit that we do not know is kept."""
    match = re.fullmatch(r"([mun]?g)/m\*\*(3|2/s)", written.strip().lower())
    if not match:
        return written.strip(), 1.0
    mass, per = match.groups()
    if per == "3":
        return "µg/m³", _MICROGRAMS[mass]
    return "mg/m²/day", _MICROGRAMS[mass] * _MG_A_DAY_PER_UG_S


def _numbers(path: Path, number: int, line: str) -> list[float]:
    values = []
    for word in line.split():
        value = fortran_number(word)
        if value is None or abs(value) > 1e39:  # past single precision
            raise InputError(f"{path}, line {number}", f"{word[:30]!r} is not a number", _AGAIN)
        values.append(value)
    return values


def _grd(path: Path, text: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """The values, the km of the columns and of the rows, and the caption that follows the last row."""
    lines = text.lstrip().split("\n")
    x_km, y_km = _grd_axes(path, lines)
    count = len(x_km) * len(y_km)
    # The caption has numbers in it too, so lines are read only until the grid is full.
    values: list[float] = []
    end = _GRD_HEADER_LINES
    while len(values) < count and end < len(lines) and "AVERAGE" not in lines[end]:
        values += _numbers(path, end + 1, lines[end])
        end += 1
    caption = "\n".join(lines[end:])
    next_line = caption.strip().partition("\n")[0]
    more_numbers_follow = bool(next_line) and not re.search("[A-DF-Za-df-z]", next_line)  # no letter but an exponent's
    ends_mid_number = end == len(lines) and _is_cut(text)
    if len(values) != count or more_numbers_follow or ends_mid_number:
        size = f"{len(x_km):,} x {len(y_km):,}"
        cause = f"it does not hold the {size} values that its header says, so it is cut short or damaged"
        raise InputError(path, cause, _AGAIN)
    cells = np.reshape(values, (len(y_km), len(x_km)))
    return np.where(cells >= _SURFER_BLANK, np.nan, cells), x_km, y_km, caption


def _grd_axes(path: Path, lines: list[str]) -> tuple[np.ndarray, np.ndarray]:
    head = []
    for number, line in enumerate(lines[1:_GRD_HEADER_LINES], 2):
        head += _numbers(path, number, line)
    if lines[0].strip() != "DSAA" or len(head) != 8 or any(size < 2 or size % 1 for size in head[:2]):
        raise InputError(path, "it does not start as a Surfer text grid of at least 2 by 2 points does", _AGAIN)
    nx, ny, west_km, east_km, south_km, north_km, _, _ = head
    if east_km <= west_km or north_km <= south_km:
        raise InputError(f"{path}, line 3", "the grid's coordinates do not increase", _AGAIN)
    if nx * ny > MAX_BYTES / 2:
        raise InputError(path, "its header promises more values than a plot file can hold, so it is damaged", _AGAIN)
    return np.linspace(west_km, east_km, int(nx)), np.linspace(south_km, north_km, int(ny))


def _is_cut(text: str) -> bool:
    """Whether the last number lost its end: 1.5E-02 would be read as 1.5."""
    *_, before, last = text[-100:].split()
    return "E" in before and not re.search(r"[-+]\d\d", last[1:])


def _dat(path: Path, text: str) -> tuple[np.ndarray, str, list[str]]:
    """The rows of x, y and values; the caption above them; and the values' names."""
    lines = text.split("\n")
    header = next((row for row, line in enumerate(lines[:20]) if re.search(r"(?i)\(x,y\)\s*km", line)), None)
    if header is None:
        remedy = (
            "give a .GRD or .DAT file that CALPOST wrote with LPLT = T; for CONC.DAT use `roaddust calpuff collect`"
        )
        raise InputError(path, "this is not a CALPOST plot file", remedy)
    names = [f"rank_{rank}" for rank in re.findall(r"(\d{1,9})\s+RANK", lines[header][:2000])] or ["value"]
    rows = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        if not line.strip():
            continue
        row = _numbers(path, number, line)
        ends_mid_line = number == len(lines) and len(line.rstrip()) < len(lines[-2].rstrip())
        if len(row) != 2 + len(names) or ends_mid_line:
            raise InputError(f"{path}, line {number}", "it is cut short, or does not fit the header", _AGAIN)
        rows.append(row)
    if not rows:
        raise InputError(path, "it lists no receptor", _AGAIN)
    return np.array(rows), "\n".join(lines[:header]), names
