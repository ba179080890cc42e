"""Cover roads with convex quadrilaterals that CALPUFF can hold."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.polylines import Polylines, cross, dot, spread
from ..geometry.single_precision import is_sound, quad_centres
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
    span = lines.at(last) - lines.at(first)
    pieces = pieces_needed(np.hypot(*span.T), max_length_m)
    if pieces.sum() > MAX_SOURCES:
        cause = f"the roads would make {pieces.sum():,} sources, over the limit of {MAX_SOURCES:,}"
        raise InputError("setting sources.max_length_m", cause, "raise it, or set sources.mode to cells")

    chord, position = spread(pieces)
    step = (span / pieces[:, None])[chord]
    start = lines.at(first[chord]) + step * position[:, None]
    ends_its_chord = position == pieces[chord] - 1
    end = np.where(ends_its_chord[:, None], lines.at(last[chord]), start + step)
    line = lines.owner[first[chord]]
    following = _following(line, start, end)
    is_followed = following >= 0
    end[is_followed] = start[following[is_followed]]

    owner = shape_of_line[line]
    width_m = np.broadcast_to(widths_m, len(shapes))[owner].astype(float)
    corners = _mitred(start, end, width_m, following)
    corners, widened = _made_sound(corners, start, end, width_m, within)
    road_m = lines.along_m[last] - lines.along_m[first]
    return Quads(corners, owner, (road_m / pieces)[chord], widened)


def _following(line: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The piece that goes on from each one, or -1. The last piece of a loop is followed by its first."""
    following = np.arange(1, len(line) + 1)
    firsts = np.flatnonzero(np.diff(line, prepend=-1))
    lasts = np.flatnonzero(np.diff(line, append=-1))
    is_loop = (end[lasts] == start[firsts]).all(axis=1)
    following[lasts] = np.where(is_loop, firsts, -1)
    return following


def _mitred(start: np.ndarray, end: np.ndarray, width_m: np.ndarray, following: np.ndarray) -> np.ndarray:
    """The corners of each piece. Where a bend allows it, the piece shares its end with the one `following`."""
    length_m = np.hypot(*(end - start).T)
    direction = (end - start) / length_m[:, None]
    to_left_side = direction[:, ::-1] * (-1, 1) * (width_m / 2)[:, None]

    before = np.flatnonzero(following >= 0)
    after = following[before]
    coming = direction.take(before, axis=0)
    going = direction.take(after, axis=0)
    turn_cosine = dot(coming, going)
    half_turn_tangent = cross(coming, going) / np.maximum(1 + turn_cosine, 1e-12)  # left is +
    set_back_m = half_turn_tangent * width_m[before] / 2
    shorter_m = np.minimum(length_m[before], length_m[after])
    is_gentle = (np.abs(half_turn_tangent) <= _SHARPEST_MITRE) & (turn_cosine > -0.9)
    has_room = (np.abs(set_back_m) <= _MITRE_SHARE * shorter_m) & (shorter_m >= _SHORTEST_SIDE_M)
    fits = is_gentle & has_room

    mitre = (to_left_side[before] - coming * set_back_m[:, None])[fits]
    at_start = to_left_side.copy()
    at_start[after[fits]] = mitre
    at_end = to_left_side.copy()
    at_end[before[fits]] = mitre
    return np.stack([start - at_start, end - at_end, end + at_end, start + at_start], axis=1)


def _made_sound(
    corners: np.ndarray, start: np.ndarray, end: np.ndarray, width_m: np.ndarray, within: tuple[float, ...] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Slivers, and shapes that CALPUFF's rounding would spoil, become rectangles that grow until they are sound.

    Gives the corners, and which pieces had to be widened.
    """
    length_m = np.hypot(*(end - start).T)
    corners = _placed(corners, within)
    widened = np.zeros(len(corners), dtype=bool)
    unsound = np.flatnonzero((length_m < _SHORTEST_SIDE_M) | ~is_sound(corners))
    min_side_m = 0.0
    while len(unsound):
        middle = (start[unsound] + end[unsound]) / 2
        direction = (end[unsound] - start[unsound]) / length_m[unsound, None]
        new_length_m = np.maximum(length_m[unsound], max(min_side_m, _SHORTEST_SIDE_M))
        new_width_m = np.maximum(width_m[unsound], min_side_m)
        to_end = direction * new_length_m[:, None] / 2
        none_follows = np.full(len(unsound), -1)
        corners[unsound] = _placed(_mitred(middle - to_end, middle + to_end, new_width_m, none_follows), within)
        widened[unsound] = new_width_m > width_m[unsound]
        unsound = unsound[~is_sound(corners[unsound])]
        min_side_m = max(min_side_m * 1.5, _SHORTEST_SIDE_M)
    return corners, widened


def _placed(corners: np.ndarray, within: tuple[float, ...] | None) -> np.ndarray:
    """The corners to the millimetre, moved where need be so that each centre is inside the bounds."""
    if within:
        centre = quad_centres(corners)[:, None]
        south_west = np.add(within[:2], _EDGE_MARGIN_M)
        north_east = np.subtract(within[2:], _EDGE_MARGIN_M)
        corners = corners + (np.clip(centre, south_west, north_east) - centre)
    return corners.round(3)
