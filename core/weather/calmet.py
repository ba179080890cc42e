"""CALMET's weather, from one CALMET.DAT or a folder of consecutive ones: its grid, its ground and one cell's hours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.crs import WGS84, location_of, parse_crs, transform, true_north_deg
from ..geometry.grid import Grid
from ..geometry.terrain import Terrain
from ..journal import Journal
from .calmet_file import CalmetFile, Projection, read_calmet_file
from .calmet_records import is_calmet_file
from .weather_record import Location

MAX_FILES = 2000  # five years of daily files
_KELVIN_AT_0_C = 273.15
_RAIN = "RMM"
_LABELS = ("U-LEV  1", "V-LEV  1", "IPGT", "ZI", "TEMPK")


@dataclass(frozen=True)
class CellWeather:
    """The weather of the one cell that holds a place, which is what CALPUFF gives a puff there."""

    # `time` is the start of each step on the study's clock. `wind_speed` (m/s), `wind_direction` (from, degrees from
    # true north), `stability` (0 to 5 for A to F), `mixing_height` (m), `temperature` (°C) and, if CALMET had any
    # source for it, `rain` (mm in the step).
    rows: pd.DataFrame
    wind_height_m: float
    roughness_m: float
    column: int  # counted from 1 at the south-west corner, as CALMET does
    row: int


@dataclass(frozen=True)
class Calmet:
    """Consecutive files on one grid. `start` and `end` are on the files' own clock, which may be UTC."""

    path: Path  # the file or folder that was given
    files: tuple[CalmetFile, ...]

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in self.files]

    @property
    def dataset(self) -> str:
        return self.files[0].dataset

    @property
    def projection(self) -> Projection:
        return self.files[0].projection

    @property
    def z_faces_m(self) -> tuple[float, ...]:
        return self.files[0].z_faces_m

    @property
    def utc_offset_h(self) -> float:
        return self.files[0].utc_offset_h

    @property
    def start(self) -> datetime:
        return self.files[0].start

    @property
    def end(self) -> datetime:
        return self.files[-1].end

    @property
    def step(self) -> timedelta:
        return self.files[0].step

    @property
    def has_rain(self) -> bool:
        return all(file.has(_RAIN) for file in self.files)

    @cached_property
    def grid(self) -> Grid:
        first = self.files[0]
        proj_string = self.projection.proj_string(first.path)
        epsg = parse_crs(proj_string, first.path).to_epsg()
        is_wgs84_utm = self.projection.pmap == "UTM" and "+datum=WGS84" in proj_string
        crs = f"EPSG:{epsg}" if epsg and is_wgs84_utm else proj_string
        return Grid(crs, first.x0, first.y0, first.nx, first.ny, first.spacing_m)

    def ground_m(self, x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
        """The model's ground at points in `crs`, interpolated as CALPUFF does; NaN outside its grid."""
        terrain = Terrain(self.grid, self.files[0].ground_m)
        return terrain.ground_m(*transform(x, y, crs, self.grid.crs))

    def domain(
        self, centre: tuple[float, float] | None = None, nx: int = 40, ny: int = 40, spacing_m: float = 200.0
    ) -> Grid:
        """A domain inside the grid, as near as it can be to `centre` (x and y in the grid's system).

        It is smaller than `nx` by `ny` where the grid is. Its cells' centres fall on the receptors that CALPUFF nests
        between the centres of CALMET's cells.
        """
        grid = self.grid
        west, south, east, north = grid.bounds
        x, y = centre or ((west + east) / 2, (south + north) / 2)
        x0, columns = _fit_axis(grid.x0, grid.nx, grid.spacing_m, x, nx, spacing_m)
        y0, rows = _fit_axis(grid.y0, grid.ny, grid.spacing_m, y, ny, spacing_m)
        return Grid(grid.crs, x0, y0, columns, rows, spacing_m)

    def weather_at(self, location: Location | None, utc_offset_h: float, journal: Journal) -> CellWeather:
        """The weather at a longitude and latitude, or else in the grid's middle, on the clock `utc_offset_h`."""
        cell = self._cell_at(location)
        labels = (*_LABELS, _RAIN) if self.has_rain else _LABELS
        tables = []
        for number, file in enumerate(self.files):
            part = journal.part(number / len(self.files), (number + 1) / len(self.files))
            times = pd.date_range(file.start, periods=file.steps, freq=file.step)
            tables.append(pd.DataFrame(file.read_cell(cell, labels, part), index=times))
        steps = pd.concat(tables)
        steps = steps[~steps.index.duplicated()]  # where two files overlap, CALPUFF reads the earlier to its end
        grid = self.grid
        row, column = divmod(cell, grid.nx)
        square = replace(grid, x0=grid.x0 + column * grid.spacing_m, y0=grid.y0 + row * grid.spacing_m, nx=1, ny=1)
        return CellWeather(
            rows=self._in_our_units(steps, true_north_deg(square), utc_offset_h),
            wind_height_m=(self.z_faces_m[0] + self.z_faces_m[1]) / 2,
            roughness_m=round(float(self.files[0].roughness_m[row, column]), 6),
            column=column + 1,
            row=row + 1,
        )

    def _cell_at(self, location: Location | None) -> int:
        middle = location_of(self.grid)
        longitude, latitude = location or middle
        x, y = transform(np.array([longitude]), np.array([latitude]), WGS84, self.grid.crs)
        # To the millimetre, so that a place on the line between two cells is not moved across it by the projection.
        x = x.round(3)
        y = y.round(3)
        if not self.grid.holds(x, y).all():
            cause = (
                f"its grid, around longitude {middle[0]:.3f}, latitude {middle[1]:.3f}, does not cover the study at "
                f"longitude {longitude:.3f}, latitude {latitude:.3f}"
            )
            raise InputError(self.path, cause, "give the CALMET.DAT that was made for this place")
        return int(self.grid.index_of(x, y)[0])

    def _in_our_units(self, steps: pd.DataFrame, north_deg: float, utc_offset_h: float) -> pd.DataFrame:
        """CALMET's winds are along the grid's axes. Ours are from true north, which is `north_deg` from the grid's."""
        towards_x = steps["U-LEV  1"].to_numpy()
        towards_y = steps["V-LEV  1"].to_numpy()
        from_grid_north_deg = np.degrees(np.arctan2(-towards_x, -towards_y))
        rows = pd.DataFrame(
            {
                "time": steps.index + pd.Timedelta(hours=utc_offset_h - self.utc_offset_h),
                "wind_speed": np.hypot(towards_x, towards_y),
                "wind_direction": (from_grid_north_deg - north_deg) % 360,
                "stability": steps["IPGT"].to_numpy() - 1,
                "mixing_height": steps["ZI"].to_numpy(),
                "temperature": steps["TEMPK"].to_numpy() - _KELVIN_AT_0_C,
            }
        )
        if self.has_rain:
            rows["rain"] = steps[_RAIN].to_numpy() * (self.step / timedelta(hours=1))
        return rows


def is_calmet(path: str | PathLike[str]) -> bool:
    """Whether the file is a CALMET.DAT, or the folder holds one. `open_calmet` tells whether it is sound."""
    return bool(calmet_paths(Path(path)))


def calmet_paths(path: Path) -> list[Path]:
    """The CALMET.DAT files, whatever their names, that are `path`, or in it, or else in the folders inside it."""
    if not path.is_dir():
        return [path] if is_calmet_file(path) else []
    for pattern in ("*", "*/*"):
        found = [each for each in sorted(path.glob(pattern)) if is_calmet_file(each)]
        if found:
            return found
    return []


def open_calmet(path: str | PathLike[str]) -> Calmet:
    """Read the headers of a file, or of a folder's files, and check that they make one unbroken run of weather."""
    path = Path(path)
    paths = calmet_paths(path) if path.is_dir() else [path]
    if not paths:
        raise InputError(path, "this folder holds no CALMET.DAT", "give the folder of CALMET's output, or one file")
    return open_calmet_files(paths, path)


def open_calmet_files(paths: Sequence[Path], where: Path) -> Calmet:
    """The same for a list of files, in any order. `where` is the folder or control file that named them."""
    if len(paths) > MAX_FILES:
        raise InputError(where, f"it has over {MAX_FILES:,} CALMET files", "keep those of the period to be modelled")
    files = sorted(map(read_calmet_file, paths), key=lambda file: (file.start, file.end))
    for earlier, later in pairwise(files):
        _check_follows(where, earlier, later)
    return Calmet(where, tuple(files))


def _check_follows(where: Path, earlier: CalmetFile, later: CalmetFile) -> None:
    both = f"{_short_name(earlier.path, where)} and {_short_name(later.path, where)}"
    first = _must_match(earlier)
    second = _must_match(later)
    differences = [what for what in first if first[what] != second[what]]
    if not differences and not np.allclose(earlier.ground_m, later.ground_m, rtol=0, atol=0.05):
        differences = ["terrain"]
    if differences:
        cause = f"{both} differ in their {' and '.join(differences)}"
        raise InputError(where, cause, "keep only the files of one CALMET set-up")
    if later.start > earlier.end:
        cause = f"between {both} there is no weather from {earlier.end:%Y-%m-%d %H:%M} to {later.start:%Y-%m-%d %H:%M}"
        raise InputError(where, cause, "add the missing file")
    if later.start == earlier.start or later.end <= earlier.end:
        raise InputError(where, f"{both} both hold the weather from {later.start:%Y-%m-%d %H:%M}", "keep one of them")


def _short_name(path: Path, folder: Path) -> Path:
    return path.relative_to(folder) if path.is_relative_to(folder) else path


def _must_match(file: CalmetFile) -> dict[str, object]:
    return {
        "dataset": file.dataset,
        "projection": file.projection,
        "grid": (file.x0, file.y0, file.nx, file.ny, file.spacing_m),
        "layers": file.z_faces_m,
        "time zone": file.utc_offset_h,
        "time step": file.step,
        "record of rain": file.has(_RAIN),
    }


def _fit_axis(
    corner_m: float, met_cells: int, met_spacing_m: float, middle_m: float, cells: int, spacing_m: float
) -> tuple[float, int]:
    """The start and the number of the domain's cells along one axis.

    CALPUFF's receptors run from the first met cell's centre to the last one's. Each cell is centred on one of them.
    """
    first_centre_m = corner_m + met_spacing_m / 2
    receptors = math.floor((met_cells - 1) * met_spacing_m / spacing_m + 1e-9) + 1
    # A domain's cell that is larger than CALMET's would hang over the grid's edge.
    overhang = max(math.ceil((spacing_m - met_spacing_m) / 2 / spacing_m), 0)
    cells = max(min(cells, receptors - 2 * overhang), 1)
    wanted = round((middle_m - first_centre_m) / spacing_m - (cells - 1) / 2)
    first = max(min(wanted, receptors - overhang - cells), overhang)
    return round(first_centre_m + (first - 0.5) * spacing_m, 3), cells
