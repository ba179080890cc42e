"""AERMOD's PLOTFILE output."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files.text import read_text
from ...journal import Journal
from ...outcome import Outcome
from ..plotted_values import MAX_BYTES, Plot, fortran_number, save_plot

# AERMOD's defaults. Deposition is the total over the averaging period.
_COLUMNS = {
    "AVERAGE CONC": ("concentration", "µg/m³"),
    "TOTAL DEPO": ("total_deposition", "g/m²"),
    "DRY DEPO": ("dry_deposition", "g/m²"),
    "WET DEPO": ("wet_deposition", "g/m²"),
}
_AGAIN = "run AERMOD again"


def aermod_load(
    file: str | PathLike[str],
    out: str | PathLike[str],
    crs: str | None = None,
    results: str | PathLike[str] | None = None,
    column: str | None = None,
    journal: Journal | None = None,
) -> Outcome:
    """Turn a PLOTFILE of AERMOD into a GeoTIFF, or into a GeoPackage of points.

    Args:
        file: The plot file.
        out: A .tif for the grid, or a .gpkg for every receptor.
        crs: The coordinate system that the model ran in, such as EPSG:32735.
        results: An output folder to take the coordinate system and the grid from.
        column: The values to map where the file has several, such as dry_deposition.
        journal: Receives progress and warnings.
    """
    journal = journal or Journal()
    journal.step("Reading the plot file", 0.0)
    return save_plot(read_plot(Path(file)), Path(file), Path(out), crs, results, column, journal)


def read_plot(path: Path) -> Plot:
    lines = read_text(path, max_bytes=MAX_BYTES).split("\n")
    head = "\n".join(line[:400] for line in lines[:12] if line.startswith("*"))
    title = re.search(r"PLOT FILE OF(.*)", head)
    total = re.search(r"TOTAL OF\s+(\d{1,9}) RECEPTORS", head)
    headings = re.search(r"\*\s+X\s+Y\s(.*)", head)
    columns = [_COLUMNS[name] for name in re.findall("|".join(_COLUMNS), headings[1])] if headings else []
    if not (title and total and columns):
        raise InputError(path, "this is not a plot file of AERMOD", "give a PLOTFILE, written with its header")
    rows = _rows(path, lines, len(columns))
    receptors = int(total[1])
    if len(rows) != receptors or not rows:
        cause = f"it has {len(rows):,} rows for {receptors:,} receptors"
        raise InputError(path, cause, f"give a whole file of one period and source group, or {_AGAIN}")
    x, y, *values = np.array(rows, dtype=float).T
    named = {name: (column, unit) for (name, unit), column in zip(columns, values, strict=True)}
    return Plot(x, y, named, f"AERMOD {' '.join(title[1].split())}", (0.01, 0.01))


def _rows(path: Path, lines: list[str], columns: int) -> list[list[float | None]]:
    """x, y and the values of each receptor. Three heights follow them, which shows that the line is whole."""
    rows = []
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.startswith("*"):
            continue
        words = line.split()
        row = [fortran_number(word) for word in words[: 2 + columns]]
        if len(words) < 2 + columns + 3 or None in row:
            raise InputError(f"{path}, line {number}", "it is cut short, or has a value that is no number", _AGAIN)
        rows.append(row)
    return rows
