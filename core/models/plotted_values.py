"""Another program's values at points, put on the map. CALPOST's and AERMOD's plot files both come through here."""

import re
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..files.atomic import replacing_file
from ..files.crs import WGS84, parse_crs, transform
from ..files.gdal_vector import write_layer
from ..files.raster import write_geotiff
from ..geometry.grid import Grid
from ..journal import Journal, counted
from ..outcome import Outcome
from ..store.output_folder import load_inventory

MAX_BYTES = 300_000_000
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d{1,3})|([-+]\d{3}))?")
_ROUND_M = (1000, 500, 100, 50, 25, 10, 5, 2.5, 1, 0.5, 0.1, 0.01)


@dataclass(frozen=True)
class Plot:
    x: np.ndarray  # m
    y: np.ndarray
    columns: dict[str, tuple[np.ndarray, str]]  # name: values and their unit
    title: str
    noise_m: tuple[float, float]  # how far the file's x and y may be from the true ones


def fortran_number(text: str) -> float | None:
    """None unless it is a finite number. Fortran drops the E before an exponent of three digits."""
    match = _NUMBER.fullmatch(text) if len(text) < 40 else None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}") if match else np.nan
    return value if np.isfinite(value) else None


def grid_of(plot: Plot, crs: str, known: Grid | None = None) -> tuple[Grid, np.ndarray] | None:
    """The grid of square cells that the first points fill, and each one's cell. Both programs list a grid first."""
    x, y, (noise_x, noise_y) = plot.x, plot.y, plot.noise_m
    nx = int(np.argmax(np.abs(y - y[0]) > 2 * noise_y))
    if nx < 2:
        return None
    rows_x, rows_y = (each[: len(x) // nx * nx].reshape(-1, nx) for each in (x, y))
    step = abs(x[nx - 1] - x[0]) / (nx - 1)
    alike = (np.abs(rows_x - rows_x[0]) <= 2 * noise_x).all(axis=1) & (np.ptp(rows_y, axis=1) <= 2 * noise_y)
    ny = int(np.argmin(np.append(alike, False)))
    if ny < 2 or step < 4 * max(plot.noise_m):
        return None
    x, y = x[: nx * ny], y[: nx * ny]
    spacing = _roundest(step, 2 * noise_x / (nx - 1))
    west, south = _roundest(x.min(), noise_x) - spacing / 2, _roundest(y.min(), noise_y) - spacing / 2
    grids = [Grid(crs, west, south, nx, ny, spacing)]
    if known and (known.nx, known.ny) == (nx, ny):
        grids.insert(0, known)
    for grid in grids:
        cells = grid.index_of(x, y)
        centre_x, centre_y = grid.centres(cells)
        fits = max(np.abs(centre_x - x).max(), np.abs(centre_y - y).max()) <= 4 * max(plot.noise_m)
        if fits and len(np.unique(cells)) == len(cells):
            return grid, cells
    return None


def _roundest(value: float, within: float) -> float:
    rounded = (round(value / step) * step for step in _ROUND_M)
    return float(next((each for each in rounded if abs(each - value) <= within), value))


def save_plot(
    plot: Plot,
    file: Path,
    out: Path,
    crs: str | None,
    results: str | PathLike[str] | None,
    column: str | None,
    journal: Journal,
) -> Outcome:
    """A GeoTIFF of one column on the plot's grid, or a GeoPackage of every point and column."""
    if out.suffix.lower() not in (".tif", ".tiff", ".gpkg") or out.resolve() == file.resolve():
        raise InputError(out, "this cannot be the output", "give a new name that ends in .tif, or in .gpkg for points")
    known = load_inventory(results, journal=journal).grid if results else None
    crs = crs or (known.crs if known else "")
    longitude, latitude = _check_place(plot, file, crs, known)
    known = known if known and parse_crs(crs, "--crs") == parse_crs(known.crs, "domain.crs") else None
    names = {name.lower(): name for name in plot.columns}
    name = names.get(str(column).lower().strip()) or names.get(f"rank_{column}") if column else next(iter(plot.columns))
    if name is None:
        raise InputError(file, f"it has no column {column}", f"choose one of {', '.join(plot.columns)}")
    values, unit = plot.columns[name]
    title = f"{plot.title}, {name.replace('_', ' ')}" if len(plot.columns) > 1 else plot.title
    grid = None
    if out.suffix.lower() == ".gpkg":
        table = {f"{key} ({each[1]})" if each[1] else key: each[0] for key, each in plot.columns.items()}
        frame = gpd.GeoDataFrame(table, geometry=shapely.points(plot.x, plot.y), crs=parse_crs(crs, "--crs"))
        with replacing_file(out) as temporary:
            write_layer(frame, temporary, "receptors")
    else:
        if (found := grid_of(plot, crs, known)) is None:
            cause = "its receptors are not a whole grid of square cells"
            raise InputError(file, cause, "give an output that ends in .gpkg, to load them as points")
        grid, cells = found
        if others := len(values) - len(cells):
            journal.warn(f"Left out {counted(others, 'receptor')} after the grid's. An output in .gpkg keeps them.")
        if len(plot.columns) > 1 and not column:
            journal.warn(f"{file.name} has the columns {', '.join(plot.columns)}; took {name} (--column).")
        values = values[: len(cells)]
        with replacing_file(out) as temporary:
            write_geotiff(temporary, values[np.argsort(cells)], grid, f"{title}, {unit}".rstrip(", "))
    highest = float(np.nanmax(values)) if np.isfinite(values).any() else None
    shape = f"{grid.nx} x {grid.ny} cells of {grid.spacing_m:g} m" if grid else counted(len(values), "point")
    peak = "no values" if highest is None else f"highest {highest:.4g} {unit}".rstrip()
    text = f"{title}: {peak}.\n{shape} near longitude {longitude:.3f}, latitude {latitude:.3f}, written to {out}"
    data = {"title": title, "unit": unit, "highest": highest, "receptors": len(values), "grid": grid and asdict(grid)}
    return Outcome(text, data, {"raster" if grid else "points": out})


def _check_place(plot: Plot, file: Path, crs: str, known: Grid | None) -> tuple[float, float]:
    """The longitude and latitude of the plot's middle."""
    if not crs:
        remedy = "give the model's system with --crs, such as EPSG:32735, or the study's folder with --results"
        raise InputError(file, "a plot file does not say what its coordinates are in", remedy)
    system = parse_crs(crs, "--crs")
    if not system.is_projected or system.axis_info[0].unit_conversion_factor != 1:
        raise InputError("--crs", f"{system.name} is not projected in metres", "give the system that the model ran in")
    middle = transform(np.median(plot.x, keepdims=True), np.median(plot.y, keepdims=True), system, WGS84)
    remedy = "give the system that the model ran in with --crs"
    if not np.isfinite(middle).all():
        raise InputError(file, f"its coordinates are not a place on Earth in {system.name}", remedy)
    if known and not known.holds(*transform(plot.x, plot.y, system, known.crs)).any():
        raise InputError(file, "none of its receptors lies in the study's domain", f"check the file, or {remedy}")
    return float(middle[0][0]), float(middle[1][0])
