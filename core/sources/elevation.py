"""The height of the ground under sources and receptors."""

import numpy as np

from ..errors import InputError
from ..files.raster import sample_raster
from ..journal import Journal
from ..settings.geometry_settings import SourceSettings
from .geodat import read_geodat

_ON_EARTH_M = -450, 8900


def ground_elevation(
    x: np.ndarray, y: np.ndarray, crs: str, settings: SourceSettings, journal: Journal, of: str = "sources"
) -> np.ndarray:
    """Metres above sea level at each point: the elevation file's cell, or else `sources.elevation_m`."""
    path = settings.dem
    if path is None:
        if settings.elevation_m is None:
            journal.warn(
                "The ground is at 0 m, as neither sources.elevation_m nor sources.dem is set. Set one before modelling "
                "over real terrain, or CALPUFF will place the sources below the ground."
            )
        return np.full(len(x), settings.elevation_m or 0.0)
    heights = read_geodat(path).sample(x, y, crs) if path.suffix.lower() == ".dat" else sample_raster(path, x, y, crs)
    missing = ~((heights >= _ON_EARTH_M[0]) & (heights <= _ON_EARTH_M[1]))  # also voids such as -32768
    if missing.any():
        first = np.argmax(missing)
        cause = (
            f"it has no height for {missing.sum():,} of the {len(x):,} {of} (one is at {x[first]:.0f}, {y[first]:.0f})"
        )
        if settings.elevation_m is None or missing.all():
            raise InputError(
                path, cause, "use a file that covers the domain, or set sources.elevation_m to fill gaps in it"
            )
        journal.warn(f"{path}: {cause}, so sources.elevation_m was used there.")
        heights[missing] = settings.elevation_m
    return heights.round(1)
