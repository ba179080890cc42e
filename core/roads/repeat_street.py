"""Township streets run in parallel rows, so one traced street can be the pattern for the next."""

import re
from collections.abc import Iterable

import numpy as np
import shapely
from shapely.ops import substring

from ..errors import InputError
from .duplicates import ALONGSIDE_M

END_REACH_M = 60.0  # about one block: how far an end may move to meet a road, on a short street
_END_REACH_SHARE = 0.5  # and on a long one, as a share of its length
_JOINED_M = 3.0
_ALL_BUT_TOUCHING_M = 12.0
_SHORTEST_STREET_M = 10.0
_DOUBLED_SHARE = 0.5


def repeat_street(pattern: shapely.LineString, point: shapely.Point, roads: np.ndarray) -> shapely.LineString:
    """A copy of `pattern` through `point`, trimmed or carried on to the `roads` at its ends. All are in metres.

    `roads` are the other roads, without the pattern.
    """
    if pattern.length < _SHORTEST_STREET_M or pattern.is_closed:
        raise InputError("Repeat", "the selected road is a loop, or is too short to repeat", "select another street")
    copy = _moved_through(pattern, point)
    reach_m = max(END_REACH_M, _END_REACH_SHARE * copy.length)
    carried_on = _carried_on(copy, reach_m)
    meetings = _meetings(carried_on, roads)
    meeting_m = shapely.line_locate_point(carried_on, meetings)
    is_before = meeting_m < carried_on.project(point)
    start = _end_for(shapely.get_point(pattern, 0), shapely.get_point(copy, 0), meetings[is_before], roads, reach_m)
    end = _end_for(shapely.get_point(pattern, -1), shapely.get_point(copy, -1), meetings[~is_before], roads, reach_m)
    between = substring(carried_on, carried_on.project(start), carried_on.project(end)).simplify(0.01)
    street = shapely.LineString([start.coords[0], *between.coords[1:-1], end.coords[0]])
    if street.length < _SHORTEST_STREET_M:
        raise InputError("Repeat", "there is no room for a street between the roads here", "click inside a block")
    if _is_mapped(street, np.append(roads, pattern)):
        raise InputError("Repeat", "a road is mapped here already", "click on a street that has no line yet")
    return street


def next_name(names: Iterable[object], stem: str) -> str:
    """`stem` and the number after the highest in use, such as "Street 12". Plans and counts go by name."""
    numbered = re.compile(re.escape(stem) + r"\s+(\d{1,9})", re.IGNORECASE)
    matches = [numbered.fullmatch(str(name).strip()) for name in names]
    highest = max((int(match[1]) for match in matches if match), default=0)
    return f"{stem} {highest + 1}"


def _moved_through(pattern: shapely.LineString, point: shapely.Point) -> shapely.LineString:
    """Moved sideways to `point`. If that lies beyond an end, in the next block, the middle moves to it."""
    xy = shapely.get_coordinates(pattern)
    target = shapely.get_coordinates(point)[0]
    chord = xy[-1] - xy[0]
    share_along = np.dot(target - xy[0], chord) / np.dot(chord, chord)
    if not 0 < share_along < 1:
        share_along = 0.5
    # The place on the pattern that is abreast of the point, so that a bend does not slide along the street.
    abreast = xy[0] + share_along * chord
    across = np.array([-chord[1], chord[0]]) * pattern.length
    on_pattern = shapely.get_coordinates(pattern.intersection(shapely.LineString([abreast - across, abreast + across])))
    nearest = on_pattern[np.argmin(np.hypot(*(on_pattern - target).T))]
    return shapely.LineString(xy + target - nearest)


def _carried_on(line: shapely.LineString, by_m: float) -> shapely.LineString:
    """Longer at each end, in the direction of its last few metres."""
    xy = shapely.get_coordinates(line)
    inside = shapely.get_coordinates(line.interpolate(np.array([1, -1]) * _SHORTEST_STREET_M / 2))
    outward = xy[[0, -1]] - inside
    before, beyond = xy[[0, -1]] + outward * by_m / np.hypot(*outward.T)[:, None]
    return shapely.LineString([before, *xy, beyond])


def _meetings(line: shapely.LineString, roads: np.ndarray) -> np.ndarray:
    """The points where roads cross `line`, and the ends of those that stop just short of it, as at a block's corner."""
    crossings = shapely.get_coordinates(shapely.intersection(line, roads))
    ends = shapely.points(shapely.get_coordinates(shapely.boundary(roads[~shapely.intersects(line, roads)])))
    return np.concatenate([shapely.points(crossings), ends[shapely.dwithin(ends, line, _ALL_BUT_TOUCHING_M)]])


def _end_for(
    pattern_end: shapely.Point, copy_end: shapely.Point, meetings: np.ndarray, roads: np.ndarray, reach_m: float
) -> shapely.Point:
    """The meeting nearest to the copy's end, or that end itself if none is in reach. A dead end's copy stays one."""
    if not shapely.dwithin(pattern_end, roads, _JOINED_M).any():
        reach_m = _ALL_BUT_TOUCHING_M
    away_m = shapely.distance(copy_end, meetings)
    if not (away_m <= reach_m).any():
        return copy_end
    return meetings[np.argmin(away_m)]


def _is_mapped(street: shapely.LineString, roads: np.ndarray) -> bool:
    places = shapely.line_interpolate_point(street, np.linspace(0.2, 0.8, 13), normalized=True)
    is_near = shapely.dwithin(places, shapely.geometrycollections(roads), ALONGSIDE_M)
    return bool(is_near.mean() > _DOUBLED_SHARE)
