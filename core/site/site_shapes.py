"""Cover points, lines and polygons with convex quadrilaterals that CALPUFF can hold."""

from typing import NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..geometry.grid import Grid
from ..geometry.single_precision import is_sound
from ..settings.geometry_settings import SourceSettings
from ..sources.quads import cut_into_quads

MAX_PIECES = 200_000
# A piece is replaced by a rectangle once that differs from it by less than this share of the whole, or this area.
_MISFIT_SHARE = 0.01
_MISFIT_M2 = 10.0
_LEAST = 1e-4  # m or m², of a piece that is kept


class Cover(NamedTuple):
    corners: np.ndarray  # [n, 4, 2], anticlockwise
    share: np.ndarray  # of the whole shape that each stands for; they add up to its share inside the domain


def cover(shape: shapely.Geometry, width_m: float, grid: Grid, settings: SourceSettings) -> Cover:
    """The part of one source that is in the domain. A point is a square of side `width_m`."""
    dimension = shapely.get_dimensions(shape)
    if dimension == 0:
        return _cover_points(shapely.get_coordinates(shape), width_m, grid)
    if dimension == 1:
        return cover_lines(shapely.get_parts(shape), np.array(width_m), grid, settings)
    pieces = _polygons(shapely.intersection(shape, shapely.box(*grid.bounds)))
    if shapely.area(pieces).sum() / settings.max_length_m**2 > MAX_PIECES / 4:
        cause = f"a site source of {shape.area / 1e6:,.1f} km² would make too many sources"
        raise InputError("setting sources.max_length_m", cause, "raise it")
    misfit_m2 = max(shape.area * _MISFIT_SHARE, _MISFIT_M2)
    corners, area_m2 = _cut_polygons(pieces, misfit_m2, settings.max_length_m, grid)
    return Cover(corners, area_m2 / shape.area)


def _cover_points(points: np.ndarray, width_m: float, grid: Grid) -> Cover:
    inside = points[grid.holds(points[:, 0], points[:, 1])]
    sides = np.tile([[[width_m, 0.0], [0.0, width_m]]], (len(inside), 1, 1))
    return Cover(_rectangles(inside, sides, grid), np.full(len(inside), 1 / len(points)))


def cover_lines(lines: np.ndarray, widths_m: np.ndarray, grid: Grid, settings: SourceSettings) -> Cover:
    """Lines that are one source, whose mass follows their area."""
    widths_m = np.broadcast_to(widths_m, len(lines))
    domain = shapely.box(*grid.bounds)
    # Only lines that leave the domain are clipped, as clipping also merges stretches that are drawn twice.
    inside = np.where(shapely.covers(domain, lines), lines, shapely.intersection(lines, domain))
    parts, line = shapely.get_parts(inside, return_index=True)
    kept = shapely.length(parts) > _LEAST
    if not kept.any():
        return Cover(np.empty((0, 4, 2)), np.empty(0))
    part_width_m = widths_m[line[kept]]
    quads = cut_into_quads(parts[kept], part_width_m, settings.max_length_m, settings.tolerance_m, grid.bounds)
    whole_m2 = shapely.length(lines) @ widths_m
    return Cover(quads.corners, quads.length_m * part_width_m[quads.owner] / whole_m2)


def _cut_polygons(pieces: np.ndarray, misfit_m2: float, longest_m: float, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Halve each piece across its length until it is a sound quadrilateral, or close enough to a rectangle."""
    corners = [np.empty((0, 4, 2))]
    areas_m2 = [np.empty(0)]
    while len(pieces):
        area_m2 = shapely.area(pieces)
        boxes = shapely.get_coordinates(shapely.oriented_envelope(pieces)).reshape(-1, 5, 2)
        sides = boxes[:, [1, 3]] - boxes[:, :1]
        side_lengths_m = np.linalg.norm(sides, axis=2)
        box_m2 = side_lengths_m.prod(axis=1)
        is_short = side_lengths_m.max(axis=1) <= longest_m * (1 + 1e-6)

        own_corners, is_quad = _own_corners(pieces, grid)
        exact = is_short & is_quad
        corners.append(own_corners[exact])
        areas_m2.append(area_m2[exact])

        near = is_short & ~exact & (box_m2 - area_m2 <= misfit_m2)
        shrunk_sides = sides[near] * np.sqrt(area_m2 / box_m2)[near, None, None]
        centres = shapely.get_coordinates(shapely.centroid(pieces[near]))
        corners.append(_rectangles(centres, shrunk_sides, grid))
        areas_m2.append(area_m2[near])

        rest = ~exact & ~near
        pieces = _halves(pieces[rest], boxes[rest, 0], sides[rest])
    return np.concatenate(corners), np.concatenate(areas_m2)


def _own_corners(pieces: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's corners, and whether they can stand as they are."""
    simple = shapely.reverse(shapely.normalize(shapely.simplify(pieces, 0.01)))  # normal rings run clockwise
    four = shapely.get_num_coordinates(simple) == 5
    corners = np.zeros((len(pieces), 4, 2))
    corners[four] = shapely.get_coordinates(simple[four]).reshape(-1, 5, 2)[:, :4].round(3)
    x, y = corners.mean(axis=1).T
    return corners, four & is_sound(corners) & grid.holds(x - 1, y - 1) & grid.holds(x + 1, y + 1)


def _halves(pieces: np.ndarray, origin: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Each piece, cut across the middle of its box. `origin` is a corner of that box, and `sides` lead from it."""
    along, across = _long_side_first(sides)
    cut_starts = origin + along / 2 - across
    cut_ends = cut_starts + 3 * across
    halves = []
    for way in (along, -along):
        one_side = shapely.polygons(np.stack([cut_starts, cut_starts + way, cut_ends + way, cut_ends], axis=1))
        halves.append(shapely.intersection(pieces, one_side))
    return _polygons(np.concatenate(halves))


def _long_side_first(sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    swap = (np.hypot(*sides[:, 1].T) > np.hypot(*sides[:, 0].T))[:, None]
    return np.where(swap, sides[:, 1], sides[:, 0]), np.where(swap, sides[:, 0], sides[:, 1])


def _polygons(shapes: np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapes)
    return parts[shapely.area(parts) > _LEAST]


def _rectangles(centres: np.ndarray, sides: np.ndarray, grid: Grid) -> np.ndarray:
    """As one piece of a wide line each, which keeps it sound and its centre on the grid."""
    if not len(centres):
        return np.empty((0, 4, 2))
    along, across = _long_side_first(sides)
    along = along * np.maximum(1 / np.hypot(*along.T), 1)[:, None]  # no shorter than a metre
    lines = shapely.linestrings(np.stack([centres - along / 2, centres + along / 2], axis=1))
    return cut_into_quads(lines, np.hypot(*across.T), 1e6, 0.0, grid.bounds).corners
