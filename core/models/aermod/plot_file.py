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
    journal = journal or Journal()
    journal.step("Reading the plot file", 0.0)
    return save_plot(read_plot(Path(file)), Path(file), Path(out), crs, results, column, journal)


def read_plot(path: Path) -> Plot:
    lines = read_text(path, max_bytes=MAX_BYTES).split("\n")
    head = "\n".join(line[:400] for line in lines[:12] if line.startswith("*"))
    title, count = re.search(r"PLOT FILE OF(.*)", head), re.search(r"TOTAL OF\s+(\d{1,9}) RECEPTORS", head)
    header = re.search(r"\*\s+X\s+Y\s(.*)", head)
    columns = [_COLUMNS[name] for name in re.findall("|".join(_COLUMNS), header[1])] if header else []
    if not (title and count and columns):
        raise InputError(path, "this is not a plot file of AERMOD", "give a PLOTFILE, written with its header")
    rows = []
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.startswith("*"):
            words = line.split()
            rows.append([fortran_number(word) for word in words[: 2 + len(columns)]])
            if len(words) < 5 + len(columns) or None in rows[-1]:
                raise InputError(f"{path}, line {number}", "it is cut short, or has a value that is no number", _AGAIN)
    if len(rows) != int(count[1]) or not rows:
        cause = f"it has {len(rows):,} rows for {int(count[1]):,} receptors"
        raise InputError(path, cause, f"give a whole file of one period and source group, or {_AGAIN}")
    x, y, *values = np.array(rows, dtype=float).T
    named = {name: (column, unit) for (name, unit), column in zip(columns, values, strict=True)}
    return Plot(x, y, named, f"AERMOD {' '.join(title[1].split())}", (0.01, 0.01))
