"""The height of the ground under sources and receptors."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.crs import transform
from ..files.raster import sample_raster
from ..journal import Journal
from ..settings.geometry_settings import SourceSettings
from ..weather.calmet import is_calmet, open_calmet
from .geodat import geodat_terrain

_LOWEST_M = -450
_HIGHEST_M = 8900


def ground_elevation(
    x: np.ndarray, y: np.ndarray, crs: str, settings: SourceSettings, journal: Journal, of: str = "sources"
) -> np.ndarray:
    """Metres above sea level at each point: from the elevation file, or else `sources.elevation_m`."""
    path = settings.dem
    if path is None:
        if settings.elevation_m is None:
            journal.warn(
                "The ground is at 0 m, as neither sources.elevation_m nor sources.dem is set. Set one before you paste "
                "the sources into a model with terrain. Runs prepared on a CALMET.DAT take its ground by themselves."
            )
        return np.full(len(x), settings.elevation_m or 0.0)
    heights_m = _heights_m(path, x, y, crs)
    missing = ~((heights_m >= _LOWEST_M) & (heights_m <= _HIGHEST_M))  # also voids such as -32768
    if missing.any():
        first = np.argmax(missing)
        example = f"one is at {x[first]:.0f}, {y[first]:.0f}"
        cause = f"it has no height for {missing.sum():,} of the {len(x):,} {of} ({example})"
        if settings.elevation_m is None or missing.all():
            remedy = "use a file that covers the domain, or set sources.elevation_m to fill gaps in it"
            raise InputError(path, cause, remedy)
        journal.warn(f"{path}: {cause}, so sources.elevation_m was used there.")
        heights_m[missing] = settings.elevation_m
    return heights_m.round(1)


def _heights_m(path: Path, x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    """CALMET's terrain is interpolated as CALPUFF does it. A raster gives the cell that holds the point."""
    if is_calmet(path):
        return open_calmet(path).ground_m(x, y, crs)
    if path.suffix.lower() == ".dat":
        terrain = geodat_terrain(path)
        return terrain.ground_m(*transform(x, y, crs, terrain.grid.crs))
    return sample_raster(path, x, y, crs)
