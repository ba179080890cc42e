"""The parts of lines that lie inside the domain."""

import numpy as np
import shapely

from .grid import Grid
from .polylines import SAME_POINT_M, Polylines, Stretches

_SHORTEST_CLIP_M = 1e-3  # a road that only touches the domain's edge is outside


def clip_lines(shapes: np.ndarray, length_m: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each line's part inside the domain, and its length. A line with no such part keeps its shape, at length 0."""
    shapes = shapes.copy()
    length_m = length_m.copy()
    west, south, east, north = shapely.bounds(shapes).T
    is_within = grid.holds(west, south) & grid.holds(east, north)
    grid_west, grid_south, grid_east, grid_north = grid.bounds
    beyond_m = np.max([grid_west - east, west - grid_east, grid_south - north, south - grid_north], axis=0)
    length_m[~is_within] = 0

    to_cut = np.flatnonzero(~is_within & (beyond_m <= SAME_POINT_M))
    if len(to_cut):
        lines, shape_of_line = Polylines.of(shapes[to_cut])
        inside = stretches_inside(lines, grid)
        parts = lines.cut(inside)
        shape_of_part = to_cut[shape_of_line[inside.line]]
        if len(shape_of_part):
            partly_inside, index = np.unique(shape_of_part, return_inverse=True)
            shapes[partly_inside] = shapely.multilinestrings(parts.shapes(), indices=index)
            length_m[partly_inside] = np.bincount(index, parts.length_m)
    return shapes, length_m


def stretches_inside(lines: Polylines, grid: Grid) -> Stretches:
    """The stretches of the lines in the domain, by Liang and Barsky's clipping of every edge."""
    edges = lines.edges
    start = lines.at(edges)
    step = lines.at(edges + 1) - start
    step[step == 0] = 1e-30  # so that it can be divided by
    # How far along each edge, as a fraction of it, the domain's sides are met.
    at_south_west = (np.array(grid.bounds[:2]) - SAME_POINT_M - start) / step
    at_north_east = (np.array(grid.bounds[2:]) + SAME_POINT_M - start) / step
    enter = np.minimum(at_south_west, at_north_east).max(axis=1).clip(0, 1)
    leave = np.maximum(at_south_west, at_north_east).min(axis=1).clip(0, 1)

    enter_m = lines.along_m[edges] + enter * lines.step_m[edges]
    leave_m = lines.along_m[edges] + leave * lines.step_m[edges]
    inside = Stretches(lines.owner[edges], enter_m, leave_m).where(leave > enter)
    inside = inside.merged(_SHORTEST_CLIP_M / 10)
    return inside.where(inside.end - inside.start > _SHORTEST_CLIP_M)
