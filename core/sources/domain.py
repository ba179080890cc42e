"""Place the grid, and clip the roads to it and to its cells."""

import math

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Geod

from ..errors import InputError
from ..files.crs import WGS84, transform
from ..geometry.grid import Grid
from ..geometry.polylines import SAME_POINT_M, Polylines, Stretches, spread
from ..journal import Journal
from ..settings.geometry_settings import DomainSettings

MAX_CELLS = 25_000_000
MAX_SIDE = 10_000
_SEARCH_SIDE = 600
_SHORTEST_CLIP_M = 1e-3  # a road that only touches the domain's edge is outside


def check_size(nx: int, ny: int) -> None:
    if nx * ny > MAX_CELLS or max(nx, ny) > MAX_SIDE:
        cause = f"a grid of {nx:,} × {ny:,} cells is over the limit of {MAX_CELLS:,} cells or {MAX_SIDE:,} a side"
        raise InputError("setting domain", cause, "raise domain.spacing_m, or cover a smaller area")


def place_domain(lines: np.ndarray, crs: str, settings: DomainSettings) -> Grid:
    """The grid that the settings ask for. `lines` are the emitting roads in `crs`; a placed, fixed grid needs none."""
    spacing, size = settings.spacing_m, np.array([settings.nx, settings.ny])
    if settings.origin:
        origin = np.array(settings.origin)
    elif settings.centre:
        centre = np.ravel(transform(np.array(settings.centre[:1]), np.array(settings.centre[1:]), WGS84, crs))
        origin = np.round(centre / spacing - size / 2) * spacing
    else:
        origin = _over_the_bulk(lines, size, spacing) * spacing
    if settings.fit:
        corners = (shapely.total_bounds(lines).reshape(2, 2) - origin) / spacing
        low, high = np.minimum(np.floor(corners[0]), 0), np.maximum(np.ceil(corners[1]), size)
        origin, size = origin + low * spacing, (high - low).astype(int)
    check_size(*size.tolist())
    return Grid(crs, float(origin[0]), float(origin[1]), int(size[0]), int(size[1]), spacing)


def _over_the_bulk(shapes: np.ndarray, size: np.ndarray, spacing: float) -> np.ndarray:
    """The corner, in cells, of the window that holds the most road, centred on what it holds."""
    low, high = shapely.total_bounds(shapes).reshape(2, 2) / spacing
    if (np.ceil(high) - np.floor(low) > size).any():
        lines, _ = Polylines.of(shapes)
        piece_m = max(spacing / 2, lines.length_m.sum() / 1e6)
        count = np.ceil(lines.length_m / piece_m).astype(int)
        line, position = spread(count)
        weight = (lines.length_m / count)[line]
        points = lines.point_at(line, (position + 0.5) * weight) / spacing
        points = points[_in_densest_window(np.floor(points).astype(np.int64), weight, size)]
        low, high = points.min(axis=0), points.max(axis=0)
    return np.clip(np.round((low + high - size) / 2), np.ceil(high) - size, np.floor(low))


def _in_densest_window(cells: np.ndarray, weight: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The positions of the points in the heaviest window. A wide spread is searched in coarse blocks first."""
    kept = np.arange(len(cells))
    while True:
        local = cells[kept] - cells[kept].min(axis=0)
        block = math.ceil((local.max() + 1) / _SEARCH_SIDE)
        local //= block
        shape = local.max(axis=0) + 1
        width, height = np.minimum(-(-size // block), shape)
        sums = np.zeros(shape + 1)
        sums[1:, 1:] = np.bincount(np.ravel_multi_index(tuple(local.T), shape), weight[kept], shape.prod()).reshape(
            shape
        )
        sums = sums.cumsum(axis=0).cumsum(axis=1)
        held = sums[width:, height:] - sums[:-width, height:] - sums[width:, :-height] + sums[:-width, :-height]
        offset = local - np.unravel_index(np.argmax(held.round(3)), held.shape)
        inside = ((offset >= 0) & (offset < (width, height))).all(axis=1)
        nearby = ((offset >= -width) & (offset < (2 * width, 2 * height))).all(axis=1)
        if block == 1 or nearby.all():
            return kept[inside]
        kept = kept[nearby]


def clip_to_domain(segments: gpd.GeoDataFrame, grid: Grid) -> gpd.GeoDataFrame:
    """The segments that have road in the domain, with the geometry and `length_m` of that part. The edge is inside."""
    shapes, length_m = segments.geometry.to_numpy().copy(), segments["length_m"].to_numpy().copy()
    boxes = shapely.bounds(shapes)
    crossing = np.flatnonzero(~(grid.holds(boxes[:, 0], boxes[:, 1]) & grid.holds(boxes[:, 2], boxes[:, 3])))
    if len(crossing):
        lines, source = Polylines.of(shapes[crossing])
        inside = _inside(lines, grid)
        owner, parts = crossing[source[inside.line]], lines.cut(inside)
        length_m[crossing] = np.bincount(owner, parts.length_m, len(shapes))[crossing]
        if len(owner):
            clipped, index = np.unique(owner, return_inverse=True)
            shapes[clipped] = shapely.multilinestrings(parts.shapes(), indices=index)
    clipped_frame = segments.assign(length_m=length_m).set_geometry(gpd.array.from_shapely(shapes, crs=segments.crs))
    return clipped_frame[length_m > 0].reset_index(drop=True)


def report_outside(
    emitting: gpd.GeoDataFrame, inside: gpd.GeoDataFrame, grid: Grid, where: str, journal: Journal
) -> float:
    """The km of emitting road outside the domain, with a warning that says how to include it."""
    total_km = float(emitting["length_m"].sum() / 1000)
    outside_km = round(total_km - float(inside["length_m"].sum() / 1000), 8) + 0.0
    remedy = "set domain.fit to true, raise domain.nx and domain.ny, or move domain.origin or domain.centre"
    if not len(inside):
        x, y = np.median(shapely.get_coordinates(emitting.geometry.to_numpy()), axis=0)
        cause = (
            f"no unpaved road is in the domain, whose corner is {grid.x0:.0f}, {grid.y0:.0f}: they lie near "
            f"{x:.0f}, {y:.0f}"
        )
        raise InputError(where, cause, f"check both coordinate systems, or {remedy}")
    if outside_km > 0:
        every, counted = ((frame["aadt"] * frame["length_m"]).sum() for frame in (emitting, inside))
        journal.warn(
            f"{outside_km:,.3f} km of the {total_km:,.1f} km of emitting road lies outside the domain. It carries "
            f"{max(every - counted, 0) / (every or 1):.1%} of the travel, which is not in the totals. "
            f"To include it, {remedy}."
        )
    return outside_km


def _inside(lines: Polylines, grid: Grid) -> Stretches:
    """Liang and Barsky's clipping of every edge."""
    edges = lines.edges
    start, step = lines.xy[edges], lines.xy[edges + 1] - lines.xy[edges]
    low, high = np.reshape(grid.bounds, (2, 2)) + [[-SAME_POINT_M], [SAME_POINT_M]]  # noqa: RUF005
    step[step == 0] = 1e-30
    a, b = (low - start) / step, (high - start) / step
    enter, leave = np.minimum(a, b).max(axis=1).clip(0, 1), np.maximum(a, b).min(axis=1).clip(0, 1)
    along, length = lines.along_m[edges], lines.step_m[edges]
    inside = Stretches(lines.owner[edges], along + enter * length, along + leave * length).where(leave > enter)
    inside = inside.merged(_SHORTEST_CLIP_M / 10)
    return inside.where(inside.end - inside.start > _SHORTEST_CLIP_M)


def share_by_cell(shapes: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut lines in the domain at every grid line: each piece's shape, its cell, and its share of the shape's length."""
    lines, shape_of_line = Polylines.of(shapes)
    edges = lines.edges
    # Rounded, so that a road along a grid line does not flicker between the cells on either side.
    start, end = (
        np.round((lines.xy[vertex] - (grid.x0, grid.y0)) / grid.spacing_m, 9) for vertex in (edges, edges + 1)
    )
    every = np.arange(len(edges))
    edge, fraction = [every, every], [np.zeros(len(edges)), np.ones(len(edges))]
    for a, b in zip(start.T, end.T, strict=True):
        first = np.floor(np.minimum(a, b)) + 1
        owner, position = spread(np.maximum(np.ceil(np.maximum(a, b)) - first, 0).astype(int))
        edge.append(owner)
        fraction.append((first[owner] + position - a[owner]) / (b - a)[owner])
    stops, at = np.concatenate(edge), np.concatenate(fraction)
    order = np.lexsort((at, stops))
    stops, at = stops[order], at[order]
    piece = np.flatnonzero(np.diff(at) > 1e-12)  # from one edge's 1 to the next one's 0 is negative
    owner = stops[piece]
    middle = start[owner] + (end - start)[owner] * ((at[piece] + at[piece + 1]) / 2)[:, None]
    column, row = np.clip(np.floor(middle), 0, (grid.nx - 1, grid.ny - 1)).astype(np.int64).T
    shape, length = shape_of_line[lines.owner[edges[owner]]], np.diff(at)[piece] * lines.step_m[edges[owner]]
    return shape, row * grid.nx + column, length / np.bincount(shape, length)[shape]


def location_of(grid: Grid) -> tuple[float, float]:
    """Longitude and latitude of the grid's middle."""
    west, south, east, north = grid.bounds
    longitude, latitude = transform(np.array([(west + east) / 2]), np.array([(south + north) / 2]), grid.crs, WGS84)
    return float(longitude[0]), float(latitude[0])


def true_north_deg(grid: Grid) -> float:
    """Where true north lies in the domain, clockwise from the grid's north. Wind directions refer to true north."""
    longitude, latitude = location_of(grid)
    ahead = Geod(ellps="WGS84").fwd(longitude, latitude, 0, 100)
    x, y = transform(np.array([longitude, ahead[0]]), np.array([latitude, ahead[1]]), WGS84, grid.crs)
    return float(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0])))
