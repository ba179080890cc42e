"""A georeferenced colour picture, resampled to lie under a map. It is read by QGIS's GDAL, or else by rasterio."""

import warnings
from pathlib import Path

import numpy as np

from ..errors import InputError
from .crs import parse_crs
from .raster import has_osgeo

_STRETCH_PERCENTILES = (2, 98)  # of a picture whose values are not bytes


def read_aerial(path: Path, crs: str, bounds: tuple[float, ...], width_px: int) -> np.ndarray:
    """[row from the north, column, RGBA] as bytes over `bounds` in `crs`. It is transparent where the file has none."""
    if not path.is_file():
        raise InputError(path, "there is no such file", "check the name and the folder")
    west, south, east, north = bounds
    size = width_px, max(round(width_px * (north - south) / (east - west)), 1)
    warp = _warp_with_gdal if has_osgeo() else _warp_with_rasterio
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            bands, covered = warp(path, parse_crs(crs, path).to_wkt(), bounds, size)
    except (OSError, RuntimeError, AttributeError, TypeError, ValueError):  # GDAL gives None for what it cannot read
        cause = "it is not a picture that can be read, or it is cut short"
        raise InputError(path, cause, "save it again as a GeoTIFF") from None
    colours = np.nan_to_num(bands[:3] if len(bands) >= 3 else bands[[0, 0, 0]])
    if bands.dtype != np.uint8 and covered.any():
        darkest, brightest = np.percentile(colours[:, covered], _STRETCH_PERCENTILES)
        colours = np.interp(colours, [darkest, brightest], [0, 255])
    return np.dstack([*colours, covered * 255]).astype(np.uint8)


def _check(path: Path, has_crs: bool, has_palette: bool) -> None:
    if not has_crs:
        raise InputError(path, "the picture has no coordinate system", "place it with QGIS's Georeferencer first")
    if has_palette:
        raise InputError(path, "its colours are those of a palette", "convert it in QGIS with PCT to RGB")


def _warp_with_gdal(
    path: Path, wkt: str, bounds: tuple[float, ...], size: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """[band, row, column], and where there is a picture."""
    from osgeo import gdal

    source = gdal.Open(str(path))
    first_band = source.GetRasterBand(1)
    _check(path, bool(source.GetProjection()), first_band.GetColorTable() is not None)
    width, height = size
    warped = gdal.Warp(
        "",
        source,
        format="MEM",
        dstSRS=wkt,
        outputBounds=bounds,
        width=width,
        height=height,
        resampleAlg="bilinear",
        dstAlpha=True,
    )
    values = np.frombuffer(warped.ReadRaster(buf_type=gdal.GDT_Float32), np.float32).reshape(-1, height, width)
    is_bytes = first_band.DataType == gdal.GDT_Byte
    return values[:-1].astype(np.uint8 if is_bytes else np.float32), values[-1] > 0


def _warp_with_rasterio(
    path: Path, wkt: str, bounds: tuple[float, ...], size: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    import rasterio
    from rasterio.enums import ColorInterp, Resampling
    from rasterio.vrt import WarpedVRT

    west, south, east, north = bounds
    width, height = size
    with rasterio.open(path) as source:
        _check(path, bool(source.crs), ColorInterp.palette in source.colorinterp)
        with WarpedVRT(
            source,
            crs=wkt,
            transform=rasterio.Affine((east - west) / width, 0, west, 0, (south - north) / height, north),
            width=width,
            height=height,
            resampling=Resampling.bilinear,
            add_alpha=ColorInterp.alpha not in source.colorinterp,
        ) as warped:
            values = warped.read()
    return values[:-1], values[-1] > 0
