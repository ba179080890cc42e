"""Rasters, through the GDAL that QGIS ships or, without QGIS, through rasterio."""

import importlib.util
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.grid import Grid
from .crs import parse_crs, transform

MAX_WINDOW_CELLS = 200_000_000
NODATA = -9999.0

GeoTransform = tuple[float, ...]  # GDAL's order: x0, dx, row skew, y0, column skew, dy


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
    with _open(path) as (own_crs, geotransform, size, read):
        if not own_crs:
            raise InputError(path, "the raster has no coordinate system", "assign one in QGIS (Raster > Projections)")
        x, y = np.meshgrid(np.linspace(bounds[0], bounds[2], 9), np.linspace(bounds[1], bounds[3], 9))
        pixels = np.nan_to_num(_pixel(geotransform, *transform(x.ravel(), y.ravel(), crs, own_crs)))
        column, row = np.clip(np.floor(pixels.min(axis=1)) - 1, 0, size).astype(int).tolist()
        width, height = (np.clip(np.ceil(pixels.max(axis=1)) + 1, 0, size).astype(int) - (column, row)).tolist()
        if width * height > MAX_WINDOW_CELLS:
            raise InputError(
                path, f"it has over {MAX_WINDOW_CELLS:,} cells in the study's area", "resample it to larger cells"
            )
        values = read(column, row, width, height) if width and height else np.empty((0, 0))
    x0, dx, skew_x, y0, skew_y, dy = geotransform
    return Raster(
        values, (x0 + column * dx + row * skew_x, dx, skew_x, y0 + column * skew_y + row * dy, skew_y, dy), own_crs
    )


def sample_raster(path: Path, x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    """The first band at each point; NaN outside the raster and where it has no data."""
    return read_raster(path, (x.min(), y.min(), x.max(), y.max()), crs).sample(x, y, crs)


def write_geotiff(path: Path, values: np.ndarray, grid: Grid, description: str = "") -> None:
    """Write `values`, [ny, nx] with the south row first and NaN for no data. `description` names the band."""
    rows = np.nan_to_num(np.asarray(values, dtype=np.float32).reshape(grid.ny, grid.nx)[::-1], nan=NODATA)
    geotransform = (grid.x0, grid.spacing_m, 0.0, grid.bounds[3], 0.0, -grid.spacing_m)
    wkt = parse_crs(grid.crs, "domain.crs").to_wkt()
    if _has_osgeo():
        from osgeo import gdal

        gdal.ErrorReset()
        try:
            dataset = gdal.GetDriverByName("GTiff").Create(
                str(path), grid.nx, grid.ny, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"]
            )
            dataset.SetGeoTransform(geotransform)
            dataset.SetProjection(wkt)
            dataset.GetRasterBand(1).SetNoDataValue(NODATA)
            dataset.GetRasterBand(1).SetDescription(description)
            dataset.WriteRaster(0, 0, grid.nx, grid.ny, rows.tobytes())
            del dataset  # closes it
        except (RuntimeError, AttributeError) as error:
            raise OSError(f"{path.name}: {gdal.GetLastErrorMsg() or error}") from error
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise OSError(f"{path.name}: {gdal.GetLastErrorMsg()}")
        return
    import rasterio

    profile = {
        "width": grid.nx,
        "height": grid.ny,
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
        "compress": "deflate",
    }
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff", crs=wkt, transform=rasterio.Affine.from_gdal(*geotransform), **profile
        ) as dataset:
            dataset.write(rows, 1)
            dataset.set_band_description(1, description)
        path.write_bytes(memory.read())  # so that a full disk is an error


def _has_osgeo() -> bool:
    return importlib.util.find_spec("osgeo") is not None


def _pixel(geotransform: GeoTransform, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x0, dx, skew_x, y0, skew_y, dy = geotransform
    with np.errstate(invalid="ignore"):
        return np.array([(x - x0) * dy - (y - y0) * skew_x, (y - y0) * dx - (x - x0) * skew_y]) / (
            dx * dy - skew_x * skew_y
        )


@contextmanager
def _open(path: Path) -> Iterator[tuple[str, GeoTransform, tuple[int, int], Callable[..., np.ndarray]]]:
    """The raster's system, geotransform, (columns, rows), and a function that reads a window of it."""

    def unpack(stored: np.ndarray, nodata: float | None, scale: float | None, offset: float | None) -> np.ndarray:
        missing = (
            stored == stored.dtype.type(nodata) if nodata is not None and stored.dtype.kind == "f" else stored == nodata
        )
        return np.where(missing, np.nan, stored * np.float32(scale or 1) + np.float32(offset or 0))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if _has_osgeo():
                from osgeo import gdal

                dataset: Any = gdal.Open(str(path))
                band = dataset.GetRasterBand(1)

                def read(*window: int) -> np.ndarray:
                    stored = np.frombuffer(band.ReadRaster(*window, buf_type=gdal.GDT_Float32), np.float32)
                    return unpack(
                        stored.reshape(window[3], window[2]), band.GetNoDataValue(), band.GetScale(), band.GetOffset()
                    )

                yield dataset.GetProjection(), dataset.GetGeoTransform(), (band.XSize, band.YSize), read
            else:
                import rasterio
                from rasterio.windows import Window

                with rasterio.open(path) as dataset:
                    yield (
                        dataset.crs.to_wkt() if dataset.crs else "",
                        dataset.transform.to_gdal(),
                        (dataset.width, dataset.height),
                        lambda *window: unpack(
                            dataset.read(1, window=Window(*window)),
                            dataset.nodata,
                            dataset.scales[0],
                            dataset.offsets[0],
                        ),
                    )
    except (OSError, RuntimeError, AttributeError, TypeError):  # GDAL returns None for what it cannot open or read
        raise InputError(
            path, "it is not a raster that can be read, or it is cut short", "save it again as a GeoTIFF"
        ) from None
