"""Place the grid, and clip the roads to it and to its cells."""

import math

import geopandas as gpd
import numpy as np
import shapely

from ..emissions.segment_columns import text_column
from ..errors import InputError
from ..files.crs import WGS84, transform
from ..geometry.clipping import clip_lines
from ..geometry.grid import Grid
from ..geometry.polylines import Polylines, spread
from ..journal import Journal
from ..number_text import figure
from ..roads.road_warning import RoadWarning
from ..settings.geometry_settings import DomainSettings

MAX_CELLS = 25_000_000
MAX_SIDE = 10_000
_SEARCH_SIDE = 600  # blocks, in the search for the window with the most road
_MAX_SEARCH_POINTS = 1e6


def check_size(nx: int, ny: int) -> None:
    """Refuse a grid that is over the size limits."""
    if nx * ny > MAX_CELLS or max(nx, ny) > MAX_SIDE:
        cause = f"a grid of {nx:,} × {ny:,} cells is over the limit of {MAX_CELLS:,} cells or {MAX_SIDE:,} a side"
        raise InputError("setting domain", cause, "raise domain.spacing_m, or cover a smaller area")


def place_domain(lines: np.ndarray, crs: str, settings: DomainSettings) -> Grid:
    """The grid that the settings ask for. `lines` are the emitting roads in `crs`; a placed, fixed grid needs none."""
    spacing_m = settings.spacing_m
    size = np.array([settings.nx, settings.ny])
    if settings.origin:
        origin = np.array(settings.origin)
    elif settings.centre:
        longitude, latitude = settings.centre
        centre = np.ravel(transform(np.array([longitude]), np.array([latitude]), WGS84, crs))
        origin = np.round(centre / spacing_m - size / 2) * spacing_m
    else:
        origin = _over_the_bulk(lines, size, spacing_m) * spacing_m
    if settings.fit:
        south_west, north_east = (shapely.total_bounds(lines).reshape(2, 2) - origin) / spacing_m
        first_cell = np.minimum(np.floor(south_west), 0)
        last_cell = np.maximum(np.ceil(north_east), size)
        origin = origin + first_cell * spacing_m
        size = (last_cell - first_cell).astype(int)
    nx, ny = size.tolist()
    check_size(nx, ny)
    return Grid(crs, float(origin[0]), float(origin[1]), nx, ny, spacing_m)


def _over_the_bulk(shapes: np.ndarray, size: np.ndarray, spacing_m: float) -> np.ndarray:
    """The corner, in cells, of the window that holds the most road, centred on what it holds."""
    low, high = shapely.total_bounds(shapes).reshape(2, 2) / spacing_m
    if (np.ceil(high) - np.floor(low) > size).any():
        lines, _ = Polylines.of(shapes)
        pieces = lines.pieces(max(spacing_m / 2, lines.length_m.sum() / _MAX_SEARCH_POINTS))
        points = lines.point_at(pieces.line, (pieces.start + pieces.end) / 2) / spacing_m
        road_m = pieces.end - pieces.start
        points = points[_in_densest_window(np.floor(points).astype(np.int64), road_m, size)]
        low = points.min(axis=0)
        high = points.max(axis=0)
    centred = np.round((low + high - size) / 2)
    return np.clip(centred, np.ceil(high) - size, np.floor(low))


def _in_densest_window(cells: np.ndarray, weight: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The positions of the points in the heaviest window. A wide spread is searched in coarse blocks first."""
    kept = np.arange(len(cells))
    while True:
        from_corner = cells[kept] - cells[kept].min(axis=0)
        cells_a_block = math.ceil((from_corner.max() + 1) / _SEARCH_SIDE)
        blocks = from_corner // cells_a_block
        window = np.minimum(np.ceil(size / cells_a_block).astype(int), blocks.max(axis=0) + 1)
        from_window = blocks - _heaviest_window(blocks, weight[kept], window)
        inside = ((from_window >= 0) & (from_window < window)).all(axis=1)
        nearby = ((from_window >= -window) & (from_window < 2 * window)).all(axis=1)
        if cells_a_block == 1 or nearby.all():
            return kept[inside]
        kept = kept[nearby]


def _heaviest_window(blocks: np.ndarray, weight: np.ndarray, window: np.ndarray) -> tuple[np.intp, ...]:
    """The corner of the window that holds the most weight, from a table of summed areas."""
    shape = blocks.max(axis=0) + 1
    flat_index = np.ravel_multi_index(tuple(blocks.T), shape)
    sums = np.zeros(shape + 1)
    sums[1:, 1:] = np.bincount(flat_index, weight, shape.prod()).reshape(shape)
    sums = sums.cumsum(axis=0).cumsum(axis=1)
    width, height = window
    held = sums[width:, height:] - sums[:-width, height:] - sums[width:, :-height] + sums[:-width, :-height]
    return np.unravel_index(np.argmax(held.round(3)), held.shape)


def clip_to_domain(segments: gpd.GeoDataFrame, grid: Grid) -> gpd.GeoDataFrame:
    """The segments that have road in the domain, with the geometry and `length_m` of that part. The edge is inside."""
    shapes, length_m = clip_lines(segments.geometry.to_numpy(), segments["length_m"].to_numpy(), grid)
    if np.array_equal(length_m, segments["length_m"]):
        return segments.reset_index(drop=True)
    clipped = segments.assign(length_m=length_m).set_geometry(gpd.array.from_shapely(shapes, crs=segments.crs))
    return clipped[length_m > 0].reset_index(drop=True)


def report_outside(
    emitting: gpd.GeoDataFrame, inside: gpd.GeoDataFrame, grid: Grid, where: str, journal: Journal
) -> float:
    """The km of emitting road outside the domain, with a warning that says how to include it."""
    total_km = float(emitting["length_m"].sum() / 1000)
    inside_km = float(inside["length_m"].sum() / 1000)
    outside_km = max(0.0, round(total_km - inside_km, 8))
    remedy = "set domain.fit to true, raise domain.nx and domain.ny, or move domain.origin or domain.centre"
    if not len(inside):
        x, y = np.median(shapely.get_coordinates(emitting.geometry.to_numpy()), axis=0)
        cause = (
            f"no unpaved road is in the domain, whose corner is {grid.x0:.0f}, {grid.y0:.0f}: they lie near "
            f"{x:.0f}, {y:.0f}"
        )
        raise InputError(where, cause, f"check both coordinate systems, or {remedy}")
    if outside_km > 0:
        all_travel = (emitting["aadt"] * emitting["length_m"]).sum()
        travel_inside = (inside["aadt"] * inside["length_m"]).sum()
        share_outside = max(1 - travel_inside / all_travel, 0) if all_travel else 0
        text = (
            f"{figure(outside_km)} km of the {figure(total_km)} km of emitting road lies outside the domain. It "
            f"carries {share_outside:.1%} of the travel, which is not in the totals. To include it, {remedy}."
        )
        west, south, east, north = shapely.bounds(emitting.geometry.to_numpy()).T
        reaches_out = ~grid.holds(west, south) | ~grid.holds(east, north)
        journal.warn(RoadWarning(text, text_column(emitting, "feature")[reaches_out]))
    return outside_km


def share_by_cell(shapes: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut lines in the domain at every grid line: each piece's shape, its cell, and its share of the shape's length."""
    lines, shape_of_line = Polylines.of(shapes)
    # In cells, and rounded so that a road along a grid line does not flicker between the cells on either side.
    vertices = np.round((lines.xy - (grid.x0, grid.y0)) / grid.spacing_m, 9)
    start = vertices.take(lines.edges, axis=0)
    end = vertices.take(lines.edges + 1, axis=0)
    edge_of_cut, fraction = _cuts_at_grid_lines(start, end)

    piece = np.flatnonzero(np.diff(fraction) > 1e-12)  # from one edge's 1 to the next one's 0 is negative
    edge = edge_of_cut[piece]
    halfway = (fraction[piece] + fraction[piece + 1]) / 2
    middle = start[edge] + (end - start)[edge] * halfway[:, None]
    column, row = np.clip(np.floor(middle), 0, (grid.nx - 1, grid.ny - 1)).astype(np.int64).T
    first_vertex = lines.edges[edge]
    shape = shape_of_line[lines.owner[first_vertex]]
    length_m = np.diff(fraction)[piece] * lines.step_m[first_vertex]
    return shape, row * grid.nx + column, length_m / np.bincount(shape, length_m)[shape]


def _cuts_at_grid_lines(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each edge's two ends and its crossings of grid lines, in order: the edge, and the fraction along it."""
    every_edge = np.arange(len(start))
    edges = [every_edge, every_edge]
    fractions = [np.zeros(len(start)), np.ones(len(start))]
    for begins, ends in zip(start.T, end.T, strict=True):  # x, then y
        first_line = np.floor(np.minimum(begins, ends)) + 1
        crossings = np.maximum(np.ceil(np.maximum(begins, ends)) - first_line, 0).astype(int)
        edge, position = spread(crossings)
        edges.append(edge)
        fractions.append((first_line[edge] + position - begins[edge]) / (ends - begins)[edge])
    edge = np.concatenate(edges)
    fraction = np.concatenate(fractions)
    order = np.lexsort((fraction, edge))
    return edge[order], fraction[order]
