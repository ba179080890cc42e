"""Rasters, through the GDAL that QGIS ships or, without QGIS, through rasterio."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.grid import Grid
from .crs import parse_crs, transform
from .installed import is_installed

MAX_WINDOW_CELLS = 200_000_000
NODATA = -9999.0

GeoTransform = tuple[float, ...]  # GDAL's order: x0, dx, row skew, y0, column skew, dy


class _Band(NamedTuple):
    """The first band of an open raster."""

    crs: str
    geotransform: GeoTransform
    size: tuple[int, int]  # columns, rows
    read: Callable[[int, int, int, int], np.ndarray]  # the window at a column and row, of a width and height


@dataclass(frozen=True)
class Raster:
    """A window of one band. `values` is [row, column] as stored, and NaN where there are no data."""

    values: np.ndarray
    geotransform: GeoTransform
    crs: str

    def centres(self, crs: str) -> tuple[np.ndarray, np.ndarray]:
        """x and y of every cell's centre in `crs`, shaped like `values`."""
        row, column = np.indices(self.values.shape) + 0.5
        x0, dx, skew_x, y0, skew_y, dy = self.geotransform
        return transform(x0 + column * dx + row * skew_x, y0 + column * skew_y + row * dy, self.crs, crs)

    def sample(self, x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
        """The value of the cell that holds each point; NaN outside."""
        column, row = np.floor(_pixel(self.geotransform, *transform(x, y, crs, self.crs)))
        inside = (column >= 0) & (row >= 0) & (row < self.values.shape[0]) & (column < self.values.shape[1])
        found = np.full(np.shape(x), np.nan)
        found[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return found


def read_raster(path: Path, bounds: tuple[float, float, float, float], crs: str) -> Raster:
    """The part of the first band that covers `bounds` (west, south, east, north in `crs`); it may be empty."""
    if not path.exists():
        raise InputError(path, "there is no such file", "check the name and the folder")
    with _open(path) as band:
        if not band.crs:
            raise InputError(path, "the raster has no coordinate system", "assign one in QGIS (Raster > Projections)")
        column, row, width, height = _window(band, bounds, crs)
        if width * height > MAX_WINDOW_CELLS:
            cause = f"it has over {MAX_WINDOW_CELLS:,} cells in the study's area"
            raise InputError(path, cause, "resample it to larger cells")
        values = band.read(column, row, width, height) if width and height else np.empty((0, 0))
    x0, dx, skew_x, y0, skew_y, dy = band.geotransform
    window_x0 = x0 + column * dx + row * skew_x
    window_y0 = y0 + column * skew_y + row * dy
    return Raster(values, (window_x0, dx, skew_x, window_y0, skew_y, dy), band.crs)


def sample_raster(path: Path, x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    """The first band at each point; NaN outside the raster and where it has no data."""
    return read_raster(path, (x.min(), y.min(), x.max(), y.max()), crs).sample(x, y, crs)


def write_geotiff(path: Path, values: np.ndarray, grid: Grid, description: str = "") -> None:
    """Write `values`, [ny, nx] with the south row first and NaN for no data. `description` names the band."""
    north_first = np.asarray(values, dtype=np.float32).reshape(grid.ny, grid.nx)[::-1]
    geotransform = (grid.x0, grid.spacing_m, 0.0, grid.bounds[3], 0.0, -grid.spacing_m)
    wkt = parse_crs(grid.crs, "domain.crs").to_wkt()
    write = _write_osgeo if has_osgeo() else _write_rasterio
    write(path, np.nan_to_num(north_first, nan=NODATA), geotransform, wkt, description)


def _write_osgeo(path: Path, rows: np.ndarray, geotransform: GeoTransform, wkt: str, description: str) -> None:
    from osgeo import gdal

    height, width = rows.shape
    gdal.ErrorReset()
    try:
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(path), width, height, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"]
        )
        dataset.SetGeoTransform(geotransform)
        dataset.SetProjection(wkt)
        dataset.GetRasterBand(1).SetNoDataValue(NODATA)
        dataset.GetRasterBand(1).SetDescription(description)
        dataset.WriteRaster(0, 0, width, height, rows.tobytes())
        del dataset  # closes it
    except (RuntimeError, AttributeError) as error:
        raise OSError(f"{path.name}: {gdal.GetLastErrorMsg() or error}") from error
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise OSError(f"{path.name}: {gdal.GetLastErrorMsg()}")


def _write_rasterio(path: Path, rows: np.ndarray, geotransform: GeoTransform, wkt: str, description: str) -> None:
    import rasterio

    height, width = rows.shape
    affine = rasterio.Affine.from_gdal(*geotransform)
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff", width=width, height=height, count=1, dtype="float32", nodata=NODATA, compress="deflate",
            crs=wkt, transform=affine,
        ) as dataset:  # fmt: skip
            dataset.write(rows, 1)
            dataset.set_band_description(1, description)
        path.write_bytes(memory.read())  # so that a full disk is an error


def has_osgeo() -> bool:
    """Whether GDAL's own Python bindings are there. If not, rasterio has to serve."""
    if is_installed("osgeo.gdal"):
        return True
    if is_installed("rasterio"):
        return False
    cause = "rasters need GDAL's Python bindings or the rasterio package, and neither is installed"
    raise InputError("this Python", cause, "install rasterio, or work in QGIS")


def _pixel(geotransform: GeoTransform, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The column and the row of each point, with fractions: the geotransform's inverse."""
    x0, dx, skew_x, y0, skew_y, dy = geotransform
    determinant = dx * dy - skew_x * skew_y
    with np.errstate(invalid="ignore"):
        column = (x - x0) * dy - (y - y0) * skew_x
        row = (y - y0) * dx - (x - x0) * skew_y
        return np.array([column, row]) / determinant


def _window(band: _Band, bounds: tuple[float, float, float, float], crs: str) -> tuple[int, int, int, int]:
    """The column, row, width and height of the cells that cover `bounds`, with one to spare on each side."""
    west, south, east, north = bounds
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    x, y = transform(x.ravel(), y.ravel(), crs, band.crs)
    pixels = np.nan_to_num(_pixel(band.geotransform, x, y))
    first = np.clip(np.floor(pixels.min(axis=1)) - 1, 0, band.size).astype(int)
    last = np.clip(np.ceil(pixels.max(axis=1)) + 1, 0, band.size).astype(int)
    column, row = first.tolist()
    width, height = (last - first).tolist()
    return column, row, width, height


@contextmanager
def _open(path: Path) -> Iterator[_Band]:
    opener = _open_osgeo if has_osgeo() else _open_rasterio
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with opener(path) as band:
                yield band
    except (OSError, RuntimeError, AttributeError, TypeError):  # GDAL returns None for what it cannot open or read
        cause = "it is not a raster that can be read, or it is cut short"
        raise InputError(path, cause, "save it again as a GeoTIFF") from None


@contextmanager
def _open_osgeo(path: Path) -> Iterator[_Band]:
    from osgeo import gdal

    dataset: Any = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)

    def read(column: int, row: int, width: int, height: int) -> np.ndarray:
        data = band.ReadRaster(column, row, width, height, buf_type=gdal.GDT_Float32)
        stored = np.frombuffer(data, np.float32).reshape(height, width)
        return _real_values(stored, band.GetNoDataValue(), band.GetScale(), band.GetOffset())

    yield _Band(dataset.GetProjection(), dataset.GetGeoTransform(), (band.XSize, band.YSize), read)


@contextmanager
def _open_rasterio(path: Path) -> Iterator[_Band]:
    import rasterio
    from rasterio.windows import Window

    with rasterio.open(path) as dataset:

        def read(column: int, row: int, width: int, height: int) -> np.ndarray:
            stored = dataset.read(1, window=Window(column, row, width, height))
            return _real_values(stored, dataset.nodata, dataset.scales[0], dataset.offsets[0])

        crs = dataset.crs.to_wkt() if dataset.crs else ""
        yield _Band(crs, dataset.transform.to_gdal(), (dataset.width, dataset.height), read)


def _real_values(stored: np.ndarray, nodata: float | None, scale: float | None, offset: float | None) -> np.ndarray:
    """Stored values with their scale and offset applied, and NaN for no data."""
    if nodata is not None and stored.dtype.kind == "f":
        nodata = stored.dtype.type(nodata)  # a double does not equal its own single-precision copy
    values = stored * np.float32(scale or 1) + np.float32(offset or 0)
    return np.where(stored == nodata, np.nan, values)
