"""Terrain from CALMET's GEO.DAT, dataset 2.0."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.model_projection import PROJECTIONS_WITH_AN_ORIGIN, model_crs
from ..files.raster import Raster
from ..files.text import read_text
from ..geometry.grid import Grid
from ..geometry.terrain import Terrain

_TERRAIN_HEADING = re.compile(r"(?i)\s*[\d.]+\s.*(HTFAC|TERRAIN)")


def read_geodat(path: Path) -> Raster:
    """The terrain heights in metres, with the north row first."""
    lines = read_text(path).split("\n")
    try:
        return _terrain(path, lines)
    except (ValueError, IndexError, StopIteration, OverflowError) as error:
        reason = str(error) or "it ends before the terrain heights"
        cause = f"it cannot be read as a GEO.DAT ({reason})"
        raise InputError(path, cause, "make it again with MAKEGEO, or give an elevation raster") from None


def geodat_terrain(path: Path) -> Terrain:
    """The same heights as CALMET passes them to CALPUFF."""
    raster = read_geodat(path)
    west, spacing_m, _, north, _, _ = raster.geotransform
    ny, nx = raster.values.shape
    return Terrain(Grid(raster.crs, west, north - ny * spacing_m, nx, ny, spacing_m), raster.values[::-1])


def _terrain(path: Path, lines: list[str]) -> Raster:
    if not lines[0].upper().startswith("GEO.DAT"):
        raise ValueError("it has no dataset 2.0 header, which gives the projection")
    comments = int(lines[1])
    header = iter(lines[2 + comments :])
    pmap = next(header).strip().upper()
    zone_or_angles = next(header)
    false_km = [0.0, 0.0]
    if pmap in PROJECTIONS_WITH_AN_ORIGIN:
        false_km = [float(number) for number in next(header).split()]
    datum = next(header)[:8]
    crs = model_crs(path, pmap, datum, zone_or_angles, tuple(zone_or_angles.split()), (false_km[0], false_km[1]))

    nx, ny, west_km, south_km, dx_km, dy_km = map(float, next(header).split())
    if min(nx, ny, dx_km) <= 0 or dy_km != dx_km:
        raise ValueError("its grid is not one of square cells")
    north_km = south_km + ny * dy_km
    geotransform = (west_km * 1000, dx_km * 1000, 0, north_km * 1000, 0, -dy_km * 1000)
    return Raster(_heights_m(lines, int(nx), int(ny)), geotransform, crs)


def _heights_m(lines: list[str], nx: int, ny: int) -> np.ndarray:
    heading = next(number for number, line in enumerate(lines) if _TERRAIN_HEADING.match(line))
    to_metres = float(lines[heading].split()[0])
    words = re.findall(r"[^\s,]+", " ".join(lines[heading + 1 :]))
    if len(words) < nx * ny:
        raise ValueError("the terrain heights are cut short")
    return np.array(words[: nx * ny], dtype=float).reshape(ny, nx) * to_metres
