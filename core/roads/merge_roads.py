"""Add roads to those that a study already has, without doubling any."""

import geopandas as gpd
import numpy as np
import shapely

from ..files.crs import WGS84
from ..geometry.polylines import Polylines
from .contacts import near_edges
from .duplicates import SAME_ROAD_M, copies
from .project_roads import utm_zone

_COVERED = 0.95


def new_roads(existing: gpd.GeoDataFrame, incoming: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The rows of `incoming` that `existing` does not hold already, in either direction or cut into other pieces.

    A road that only partly repeats others is kept, and the calculation counts the shared stretch once.
    """
    if not len(existing) or not len(incoming):
        return incoming
    degrees = shapely.get_coordinates(incoming.geometry.to_crs(WGS84).to_numpy())
    crs = utm_zone(*np.median(degrees, axis=0))
    shapes = np.concatenate([frame.geometry.to_crs(crs).to_numpy() for frame in (existing, incoming)])
    shapes[~np.isfinite(shapely.length(shapes))] = None  # beyond the projection's reach
    lines, shape = Polylines.of(shapes)
    pairs = near_edges(lines, SAME_ROAD_M)
    with_existing = shape[lines.owner[pairs[0]]] < len(existing)
    repeated, _ = copies(lines, pairs[:, with_existing])
    covered_m = np.bincount(shape[repeated.line], repeated.end - repeated.start, len(shapes))
    is_new = covered_m <= _COVERED * np.bincount(shape, lines.length_m, len(shapes))
    return incoming[is_new[len(existing) :]]
