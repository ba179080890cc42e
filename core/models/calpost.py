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
    """Concentrations become µg/m³, and fluxes mg/m²/day."""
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
        x_km, y_km = (each.ravel() for each in np.meshgrid(columns_km, rows_km))
        values, names = cells.reshape(-1, 1), ["value"]
    else:
        rows, caption, names = _dat(path, text)
        x_km, y_km, values = rows[:, 0], rows[:, 1], rows[:, 2:]
    if max(np.abs(x_km).max(), np.abs(y_km).max()) > _LARGEST_KM:
        cause = "its coordinates are too large to be in km, as CALPOST writes them"
        raise InputError(path, cause, "give CALPOST's own file; QGIS opens a grid in metres directly")
    written = re.search(r"\(([^()]{1,30})\)", caption)
    unit, factor = _unit(written[1] if written else "")
    title = " ".join(re.sub(r"\([^()]*\)|VALUES AT EACH RECEPTOR", " ", caption).split())[:200] or path.name
    # Three decimals of a km, after sums in single precision.
    noise_x, noise_y = (0.5 + 2000 * float(np.spacing(np.float32(np.abs(km).max()))) for km in (x_km, y_km))
    columns = {name: (column * factor, unit) for name, column in zip(names, values.T, strict=True)}
    return Plot(x_km * 1000, y_km * 1000, columns, title, (noise_x, noise_y))


def _unit(written: str) -> tuple[str, float]:
    match = re.fullmatch(r"([mun]?g)/m\*\*(3|2/s)", written.strip().lower())
    if not match:
        return written.strip(), 1.0
    return ("µg/m³", _MICROGRAMS[match[1]]) if match[2] == "3" else ("mg/m²/day", _MICROGRAMS[match[1]] * 86.4)


def _numbers(path: Path, number: int, line: str) -> list[float]:
    values = []
    for word in line.split():
        value = fortran_number(word)
        if value is None or abs(value) > 1e39:
            raise InputError(f"{path}, line {number}", f"{word[:30]!r} is not a number", _AGAIN)
        values.append(value)
    return values


def _grd(path: Path, text: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """The caption that follows the last row has numbers in it too, so lines are read only until the grid is full."""
    lines = text.lstrip().split("\n")
    head = [value for number, line in enumerate(lines[1:5], 2) for value in _numbers(path, number, line)]
    if lines[0].strip() != "DSAA" or len(head) != 8 or any(size < 2 or size % 1 for size in head[:2]):
        raise InputError(path, "it does not start as a Surfer text grid of at least 2 by 2 points does", _AGAIN)
    if head[3] <= head[2] or head[5] <= head[4]:
        raise InputError(f"{path}, line 3", "the grid's coordinates do not increase", _AGAIN)
    nx, ny = int(head[0]), int(head[1])
    values: list[float] = []
    end = 5
    while len(values) < nx * ny and end < len(lines) and "AVERAGE" not in lines[end]:
        values += _numbers(path, end + 1, lines[end])
        end += 1
    surplus = next((line for line in lines[end:] if line.strip()), "caption")
    if len(values) != nx * ny or not re.search("[A-DF-Za-df-z]", surplus) or (end == len(lines) and _is_cut(text)):
        cause = f"it does not hold the {nx:,} x {ny:,} values that its header says, so it is cut short or damaged"
        raise InputError(path, cause, _AGAIN)
    cells = np.reshape(values, (ny, nx))
    x_km, y_km = np.linspace(head[2], head[3], nx), np.linspace(head[4], head[5], ny)
    return np.where(cells >= _SURFER_BLANK, np.nan, cells), x_km, y_km, "\n".join(lines[end:])


def _is_cut(text: str) -> bool:
    """Whether the last number lost its end: 1.5E-02 would be read as 1.5."""
    *_, before, last = text[-100:].split()
    return "E" in before and not re.search(r"[-+]\d\d", last[1:])


def _dat(path: Path, text: str) -> tuple[np.ndarray, str, list[str]]:
    lines = text.split("\n")
    header = next((row for row, line in enumerate(lines[:20]) if re.search(r"\(x,y\)\s*km", line, re.IGNORECASE)), None)
    if header is None:
        remedy = (
            "give a .GRD or .DAT file that CALPOST wrote with LPLT = T; for CONC.DAT use `roaddust calpuff collect`"
        )
        raise InputError(path, "this is not a CALPOST plot file", remedy)
    names = [f"rank_{rank}" for rank in re.findall(r"(\d{1,9})\s+RANK", lines[header][:2000])] or ["value"]
    rows = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        if line.strip():
            rows.append(_numbers(path, number, line))
            if len(rows[-1]) != 2 + len(names) or (number == len(lines) and _is_short(lines)):
                raise InputError(f"{path}, line {number}", "it is cut short, or does not fit the header", _AGAIN)
    if not rows:
        raise InputError(path, "it lists no receptor", _AGAIN)
    return np.array(rows), "\n".join(lines[:header]), names


def _is_short(lines: list[str]) -> bool:
    return len(lines[-1].rstrip()) < len(lines[-2].rstrip())
