"""Cover roads with convex quadrilaterals that CALPUFF can hold."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.polylines import Polylines, cross, dot, spread
from ..geometry.single_precision import is_sound
from .chords import fewest_chords, pieces_needed

MAX_SOURCES = 2_000_000
_SHORTEST_SIDE_M = 1.0
_EDGE_MARGIN_M = 1.0  # more than CALPUFF's rounding: a source whose centre is off its grid stops the run
_SHARPEST_MITRE = np.tan(np.radians(125 / 2))
_MITRE_SHARE = 0.45  # of a piece's length that a mitre may take from its inner side, so that two never meet


class Quads(NamedTuple):
    """In order along each line."""

    corners: np.ndarray  # [n, 4, 2], anticlockwise, to the millimetre
    owner: np.ndarray  # the position of the line that each belongs to
    length_m: np.ndarray  # of the road that each stands for, which is what its mass follows
    widened: np.ndarray  # made wider than asked, to survive CALPUFF's rounding


def cut_into_quads(
    shapes: np.ndarray,
    widths_m: np.ndarray,
    max_length_m: float,
    tolerance_m: float,
    within: tuple[float, ...] | None = None,
) -> Quads:
    """Neighbours share an edge at ordinary bends. At hairpins and beside slivers they are plain rectangles.

    `within` (west, south, east, north) keeps every centre inside those bounds.
    """
    lines, shape_of_line = Polylines.of(np.asarray(shapes))
    first, last = fewest_chords(lines, max_length_m, tolerance_m)
    span = lines.xy[last] - lines.xy[first]
    count = pieces_needed(np.hypot(*span.T), max_length_m)
    if count.sum() > MAX_SOURCES:
        cause = f"the roads would make {count.sum():,} sources, over the limit of {MAX_SOURCES:,}"
        raise InputError("setting sources.max_length_m", cause, "raise it, or set sources.mode to cells")
    chord, position = spread(count)
    step = (span / count[:, None])[chord]
    start = lines.xy[first[chord]] + step * position[:, None]
    end = np.where((position == count[chord] - 1)[:, None], lines.xy[last[chord]], start + step)
    line = lines.owner[first[chord]]
    following = _following(line, start, end)
    end[following >= 0] = start[following[following >= 0]]
    width_m = np.broadcast_to(widths_m, len(shapes))[shape_of_line[line]].astype(float)
    corners, widened = _made_sound(_mitred(start, end, width_m, following), start, end, width_m, within)
    length_m = ((lines.along_m[last] - lines.along_m[first]) / count)[chord]
    return Quads(corners, shape_of_line[line], length_m, widened)


def _following(line: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The piece that goes on from each one, or -1. The last piece of a loop is followed by its first."""
    following = np.arange(1, len(line) + 1)
    lasts, firsts = np.flatnonzero(np.diff(line, append=-1)), np.flatnonzero(np.diff(line, prepend=-1))
    following[lasts] = np.where((end[lasts] == start[firsts]).all(axis=1), firsts, -1)
    return following


def _mitred(start: np.ndarray, end: np.ndarray, width_m: np.ndarray, following: np.ndarray) -> np.ndarray:
    length = np.hypot(*(end - start).T)
    direction = (end - start) / length[:, None]
    left = direction[:, ::-1] * (-1, 1) * (width_m / 2)[:, None]
    this = np.flatnonzero(following >= 0)
    then = following[this]
    # The tangent of half the turn, left positive.
    tangent = cross(direction[this], direction[then]) / np.maximum(1 + dot(direction[this], direction[then]), 1e-12)
    shorter = np.minimum(length[this], length[then])
    fits = (np.abs(tangent) <= _SHARPEST_MITRE) & (np.abs(tangent) * width_m[this] / 2 <= _MITRE_SHARE * shorter)
    fits &= (shorter >= _SHORTEST_SIDE_M) & (dot(direction[this], direction[then]) > -0.9)
    this, then, tangent = this[fits], then[fits], tangent[fits]
    at_start, at_end = left.copy(), left.copy()
    at_start[then] = at_end[this] = left[this] - direction[this] * (tangent * width_m[this] / 2)[:, None]
    return np.stack([start - at_start, end - at_end, end + at_end, start + at_start], axis=1)


def _made_sound(
    corners: np.ndarray, start: np.ndarray, end: np.ndarray, width_m: np.ndarray, within: tuple[float, ...] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Slivers, and shapes that CALPUFF's rounding would spoil, become rectangles that grow until they are sound."""
    length = np.hypot(*(end - start).T)
    corners = _placed(corners, within)
    widened = np.zeros(len(corners), dtype=bool)
    unsound = np.flatnonzero((length < _SHORTEST_SIDE_M) | ~is_sound(corners))
    least_m = 0.0
    while len(unsound):
        direction = (end - start)[unsound] / length[unsound, None]
        middle, half = (
            (start + end)[unsound] / 2,
            direction * np.maximum(length[unsound], max(least_m, _SHORTEST_SIDE_M))[:, None] / 2,
        )
        rectangles = _mitred(
            middle - half, middle + half, np.maximum(width_m[unsound], least_m), np.full(len(unsound), -1)
        )
        corners[unsound], widened[unsound] = _placed(rectangles, within), least_m > width_m[unsound]
        unsound, least_m = unsound[~is_sound(corners[unsound])], max(least_m * 1.5, _SHORTEST_SIDE_M)
    return corners, widened


def _placed(corners: np.ndarray, within: tuple[float, ...] | None) -> np.ndarray:
    if within:
        centre = corners.mean(axis=1, keepdims=True)
        corners = corners + (
            np.clip(centre, np.add(within[:2], _EDGE_MARGIN_M), np.subtract(within[2:], _EDGE_MARGIN_M)) - centre
        )
    return corners.round(3)
