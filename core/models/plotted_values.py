"""Another program's values at points, put on the map. CALPOST's and AERMOD's plot files both come through here."""

import re
import sqlite3
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..files.atomic import replacing_file
from ..files.crs import WGS84, parse_crs, transform
from ..files.geopackage_tables import connect, table_names
from ..files.layer_writer import write_layer
from ..files.raster import write_geotiff
from ..geometry.grid import Grid
from ..journal import Journal, counted
from ..outcome import Outcome
from ..store.output_folder import load_inventory

MAX_BYTES = 300_000_000
_LAYER = "receptors"
_MARK = "a plot loaded by RoadDust"  # in what is written, so that no other file is ever replaced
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
    if not match:
        return None
    digits, exponent, bare_exponent = match.groups()
    value = float(f"{digits}e{exponent or bare_exponent or 0}")
    return value if np.isfinite(value) else None


def grid_of(plot: Plot, crs: str, known: Grid | None = None) -> tuple[Grid, np.ndarray] | None:
    """The grid of square cells that the first points fill, and each one's cell. Both programs list a grid first."""
    nx, ny = _leading_rows(plot)
    if nx < 2 or ny < 2:
        return None
    x = plot.x[: nx * ny]
    y = plot.y[: nx * ny]
    noise_x_m, noise_y_m = plot.noise_m
    tolerance_m = 4 * max(plot.noise_m)
    step_m = abs(x[nx - 1] - x[0]) / (nx - 1)
    if step_m < tolerance_m:
        return None
    spacing_m = _roundest(step_m, 2 * noise_x_m / (nx - 1))
    west = _roundest(x.min(), noise_x_m) - spacing_m / 2
    south = _roundest(y.min(), noise_y_m) - spacing_m / 2
    candidates = [Grid(crs, west, south, nx, ny, spacing_m)]
    if known and (known.nx, known.ny) == (nx, ny):
        candidates.insert(0, known)
    for grid in candidates:
        cells = grid.index_of(x, y)
        centre_x, centre_y = grid.centres(cells)
        misfit_m = max(np.abs(centre_x - x).max(), np.abs(centre_y - y).max())
        if misfit_m <= tolerance_m and len(np.unique(cells)) == len(cells):
            return grid, cells
    return None


def _leading_rows(plot: Plot) -> tuple[int, int]:
    """How many points the first row has, and how many rows like it follow each other."""
    noise_x_m, noise_y_m = plot.noise_m
    nx = int(np.argmax(np.abs(plot.y - plot.y[0]) > 2 * noise_y_m))
    if nx < 2:
        return nx, 0
    in_whole_rows = len(plot.x) // nx * nx
    rows_x = plot.x[:in_whole_rows].reshape(-1, nx)
    rows_y = plot.y[:in_whole_rows].reshape(-1, nx)
    same_columns = (np.abs(rows_x - rows_x[0]) <= 2 * noise_x_m).all(axis=1)
    level = np.ptp(rows_y, axis=1) <= 2 * noise_y_m
    return nx, int(np.argmin(np.append(same_columns & level, False)))


def _roundest(value: float, within: float) -> float:
    """The roundest number that is no farther than `within` from `value`."""
    for step in _ROUND_M:
        rounded = round(value / step) * step
        if abs(rounded - value) <= within:
            return float(rounded)
    return float(value)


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
    domain = load_inventory(results, journal=journal).grid if results else None
    crs = crs or (domain.crs if domain else "")
    longitude, latitude = _check_place(plot, file, crs, domain)
    name = _column_named(plot, column, file)
    values, unit = plot.columns[name]
    title = plot.title
    if len(plot.columns) > 1:
        title += f", {name.replace('_', ' ')}"

    if out.suffix.lower() == ".gpkg":
        _write_points(plot, crs, out)
        grid = None
        extent = counted(len(values), "point")
    else:
        grid, cells = _whole_grid(plot, crs, domain, file, journal)
        if len(plot.columns) > 1 and not column:
            journal.warn(f"{file.name} has the columns {', '.join(plot.columns)}; took {name} (--column).")
        values = values[: len(cells)]
        band_name = f"{title}, {unit}".rstrip(", ")
        with replacing_file(out, _is_our_raster) as temporary:
            write_geotiff(temporary, values[np.argsort(cells)], grid, f"{band_name} ({_MARK})")
        extent = f"{grid.nx} x {grid.ny} cells of {grid.spacing_m:g} m"

    highest = float(np.nanmax(values)) if np.isfinite(values).any() else None
    peak = "no values" if highest is None else f"highest {highest:.4g} {unit}".rstrip()
    text = f"{title}: {peak}.\n{extent} near longitude {longitude:.3f}, latitude {latitude:.3f}, written to {out}"
    data = {
        "title": title,
        "unit": unit,
        "highest": highest,
        "receptors": len(values),
        "grid": asdict(grid) if grid else None,
    }
    return Outcome(text, data, {"raster" if grid else "points": out})


def _column_named(plot: Plot, wanted: str | None, file: Path) -> str:
    """By its name or its rank; by default the first."""
    if not wanted:
        return next(iter(plot.columns))
    for name in plot.columns:
        if name.lower() in (str(wanted).lower().strip(), f"rank_{wanted}"):
            return name
    raise InputError(file, f"it has no column {wanted}", f"choose one of {', '.join(plot.columns)}")


def _write_points(plot: Plot, crs: str, out: Path) -> None:
    table = {f"{name} ({unit})" if unit else name: values for name, (values, unit) in plot.columns.items()}
    points = gpd.GeoDataFrame(table, geometry=shapely.points(plot.x, plot.y), crs=parse_crs(crs, "--crs"))
    with replacing_file(out, _are_our_points) as temporary:
        write_layer(points, temporary, _LAYER)
        with connect(temporary) as database, database:
            database.execute("UPDATE gpkg_contents SET description = ?", [_MARK])


def _is_our_raster(path: Path) -> bool:
    return path.is_file() and path.stat().st_size <= MAX_BYTES and _MARK.encode() in path.read_bytes()


def _are_our_points(path: Path) -> bool:
    """Whether the file holds a loaded plot, and nothing that someone has added since."""
    if not path.is_file() or table_names(path) != [_LAYER]:
        return False
    try:
        with connect(path) as database:
            return database.execute("SELECT description FROM gpkg_contents").fetchall() == [(_MARK,)]
    except sqlite3.Error:
        return False


def _whole_grid(plot: Plot, crs: str, domain: Grid | None, file: Path, journal: Journal) -> tuple[Grid, np.ndarray]:
    if domain and parse_crs(crs, "--crs") != parse_crs(domain.crs, "domain.crs"):
        domain = None
    found = grid_of(plot, crs, domain)
    if found is None:
        cause = "its receptors are not a whole grid of square cells"
        raise InputError(file, cause, "give an output that ends in .gpkg, to load them as points")
    grid, cells = found
    others = len(plot.x) - len(cells)
    if others:
        journal.warn(f"Left out {counted(others, 'receptor')} after the grid's. An output in .gpkg keeps them.")
    return grid, cells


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
