"""Tell a township's streets from rural tracks, and one township from the next, by the layout of the roads.

The distances here are assumptions. docs/validation.md gives what they do on real towns.
"""

import math

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..geometry.polylines import SAME_POINT_M, Polylines
from ..roads.surfaces import road_class
from .flow import Edges, components, distances_m

# A lone road has 600 m of itself within 300 m of any point, and a rural crossroads has 1,200 m of road.
# Streets that are 200 m apart have 1,500 m.
BUILT_UP_RADIUS_M = 300.0
BUILT_UP_ROAD_M = 1400.0
FRINGE_M = 200.0  # a road this near to built-up ones is a street too, as those along a township's edge are
FRINGE_SHARE = 0.75  # of its length
SAME_TOWNSHIP_M = 500.0  # by road
FAR_END_M = 600.0
NO_TOWNSHIP = -1

_SAMPLE_M = 50.0


def built_up_streets(shapes: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """Which of these roads, of any surface, lie mostly in a built-up area or on its fringe.

    Those that are classed as `tracks` make no area built-up, since orchards and plantations have grids of them. Nor do
    they count on its fringe.
    """
    lines, segment_of_line = Polylines.of(shapes)
    pieces = lines.pieces(_SAMPLE_M)
    segment = segment_of_line[pieces.line]
    piece_m = pieces.end - pieces.start
    middles = lines.point_at(pieces.line, pieces.start + piece_m / 2)

    def share_of_road(pieces_that_are: np.ndarray) -> np.ndarray:
        road_m = np.bincount(segment, piece_m, len(shapes))
        return np.bincount(segment, piece_m * pieces_that_are, len(shapes)) / np.maximum(road_m, SAME_POINT_M)

    road_nearby_m = _road_nearby_m(middles, piece_m * ~tracks[segment])
    is_dense = road_nearby_m >= BUILT_UP_ROAD_M
    built_up = share_of_road(is_dense) > 0.5
    in_core = is_dense & (built_up & ~tracks)[segment]
    undecided = (~built_up & ~tracks)[segment]
    if not in_core.any() or not undecided.any():
        return built_up

    core = cKDTree(middles[in_core], balanced_tree=False)
    to_core_m, _ = core.query(middles[undecided], distance_upper_bound=FRINGE_M + _SAMPLE_M / 2)
    on_fringe = np.zeros(len(segment), dtype=bool)
    on_fringe[undecided] = np.isfinite(to_core_m)
    return built_up | (share_of_road(on_fringe) > FRINGE_SHARE)


def is_track(network: gpd.GeoDataFrame) -> np.ndarray:
    """Which segments have OpenStreetMap's class for farm and forest roads."""
    classes = network["highway"]
    return classes.isin([name for name in classes.unique() if road_class(name) == "track"]).to_numpy()


def townships_of(edges: Edges, chosen: np.ndarray) -> np.ndarray:
    """A number for each segment, the same for `chosen` ones that are within `SAME_TOWNSHIP_M` of each other by road.

    The short roads that link them, of any surface, get that number too. All others get `NO_TOWNSHIP`.
    """
    to_chosen_m = distances_m(edges, edges.touch(chosen))
    is_link = to_chosen_m[edges.a] + edges.length_m + to_chosen_m[edges.b] <= SAME_TOWNSHIP_M
    belongs = chosen | is_link
    number_of_node = components(edges.where(belongs), edges.nodes)
    return np.where(belongs, number_of_node[edges.a], NO_TOWNSHIP)


def stretches_between(edges: Edges, used: np.ndarray, is_street: np.ndarray) -> np.ndarray:
    """A number for each stretch of `used` road, which may branch, that runs on without meeting a street.

    All other segments get `NO_TOWNSHIP`.
    """
    # An end that meets a street becomes a node of its own, so that the stretch stops there.
    at_street = edges.touch(is_street)
    own_node = edges.nodes + np.arange(len(edges.a))
    parted = edges._replace(
        a=np.where(at_street[edges.a], own_node, edges.a), b=np.where(at_street[edges.b], own_node, edges.b)
    )
    between_streets = used & ~is_street
    stretch = components(parted.where(between_streets), edges.nodes + len(edges.a))[parted.a]
    return np.where(between_streets, stretch, NO_TOWNSHIP)


def trails_off(network: gpd.GeoDataFrame, edges: Edges, chosen: np.ndarray) -> np.ndarray:
    """Which of the chosen segments join the others at one end, and have their other end far from them all."""
    index = np.flatnonzero(chosen)
    lines = network.geometry.to_numpy()[index]
    tree = shapely.STRtree(lines)
    ends_alone = np.zeros(len(index), dtype=bool)
    for vertex in (0, -1):
        line, near = tree.query(shapely.get_point(lines, vertex), "dwithin", FAR_END_M)
        ends_alone |= np.bincount(line[line != near], minlength=len(index)) == 0
    roads_at_node = np.bincount(np.r_[edges.a[index], edges.b[index]])
    is_joined = np.maximum(roads_at_node[edges.a[index]], roads_at_node[edges.b[index]]) > 1
    trailing = np.zeros(len(chosen), dtype=bool)
    trailing[index] = ends_alone & is_joined
    return trailing


def sum_by_township(township: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each segment, the sum of the values over its township. Segments in none count as one more township."""
    return np.bincount(township - NO_TOWNSHIP, values)[township - NO_TOWNSHIP]


def _road_nearby_m(points: np.ndarray, road_m: np.ndarray) -> np.ndarray:
    """The length of road within `BUILT_UP_RADIUS_M` of each point, given the length that each point stands for."""
    # Points are gathered on a lattice, whose cells are numbered up each column. A circle round a cell then holds one
    # run of numbers in each column that it crosses, and a running total gives the road in that run.
    radius = int(BUILT_UP_RADIUS_M / _SAMPLE_M)
    column, row = np.round(points / _SAMPLE_M).astype(np.int64).T
    cells_a_column = np.ptp(row) + radius + 1
    cells, cell_of_point = np.unique(column * cells_a_column + row, return_inverse=True)
    road_before_m = np.r_[0, np.bincount(cell_of_point, road_m).cumsum()]
    nearby_m = np.zeros(len(cells))
    for columns_away in range(-radius, radius + 1):
        rows_away = math.isqrt(radius**2 - columns_away**2)
        abreast = cells + columns_away * cells_a_column
        first = np.searchsorted(cells, abreast - rows_away, side="left")
        beyond = np.searchsorted(cells, abreast + rows_away, side="right")
        nearby_m += road_before_m[beyond] - road_before_m[first]
    return nearby_m.round(3)[cell_of_point]
