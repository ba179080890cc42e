"""Where lines cross, end near each other, or run along each other."""

from typing import NamedTuple

import numpy as np
import shapely

from ..geometry.polylines import Polylines, Stretches, cross, dot

TOUCH_M = 0.01
PARALLEL_COSINE = 0.9  # edges within about 26° of each other may be the same road
_PARALLEL_SINE = 1e-6  # edges this nearly parallel have no crossing that can be calculated
_EDGES_A_QUERY = 20_000
_SHORTEST_LOOP_M = 10.0
_SHORTEST_OVERLAP_M = 1e-4


class Contacts(NamedTuple):
    """Pairs of places, each a line and a distance along it, that lie `gap_m` apart."""

    line: np.ndarray
    along_m: np.ndarray
    other: np.ndarray
    other_along_m: np.ndarray
    gap_m: np.ndarray

    def where(self, keep: np.ndarray) -> "Contacts":
        return Contacts(*(column[keep] for column in self))


def near_edges(lines: Polylines, reach_m: float) -> np.ndarray:
    """[2, n]: the pairs of edges, lower first, whose boxes come within `reach_m`.

    Within one line only its ends and exact retracings count, or a jittery GPS track would pair with itself endlessly.
    """
    edges = lines.edges
    low = np.minimum(lines.at(edges), lines.at(edges + 1))
    high = np.maximum(lines.at(edges), lines.at(edges + 1))
    margin_m = max(reach_m, TOUCH_M) / 2
    # The tree looks only at bounding boxes. A box's diagonal has the same one, and is cheaper to make.
    diagonals = shapely.linestrings(np.stack([low - margin_m, high + margin_m], axis=1))
    tree = shapely.STRtree(diagonals)
    owner = lines.owner[edges]
    place_key = (low + high).sum(axis=1)  # equal for an edge and its exact retracing
    at_end = np.isin(edges, np.r_[lines.first, lines.last - 1])
    pairs = [np.empty((2, 0), dtype=int)]
    for start in range(0, len(edges), _EDGES_A_QUERY):
        a, b = tree.query(diagonals[start : start + _EDGES_A_QUERY])
        a = a + start
        lower_first = a < b
        a = a[lower_first]
        b = b[lower_first]
        keep = (owner[a] != owner[b]) | at_end[a] | at_end[b] | (place_key[a] == place_key[b])
        pairs.append(edges[np.array([a[keep], b[keep]])])
    return np.concatenate(pairs, axis=1)


def between_lines(lines: Polylines, pairs: np.ndarray) -> np.ndarray:
    """The pairs whose two edges belong to different lines."""
    return pairs[:, lines.owner[pairs[0]] != lines.owner[pairs[1]]]


def crossings(lines: Polylines, pairs: np.ndarray) -> Contacts:
    """Where two different lines cross or touch."""
    a, b = between_lines(lines, pairs)
    direction_a = _direction(lines, a)
    direction_b = _direction(lines, b)
    apart = lines.at(b) - lines.at(a)
    sine = cross(direction_a, direction_b)
    sine[np.abs(sine) < _PARALLEL_SINE] = np.nan
    on_a_m = cross(apart, direction_b) / sine
    on_b_m = cross(apart, direction_a) / sine
    meet = _is_on_edge(lines, a, on_a_m) & _is_on_edge(lines, b, on_b_m)
    a = a[meet]
    b = b[meet]
    along_a_m = lines.along_m[a] + np.clip(on_a_m[meet], 0, lines.step_m[a])
    along_b_m = lines.along_m[b] + np.clip(on_b_m[meet], 0, lines.step_m[b])
    return Contacts(lines.owner[a], along_a_m, lines.owner[b], along_b_m, np.zeros(len(a)))


def end_contacts(lines: Polylines, pairs: np.ndarray, reach_m: float) -> Contacts:
    """For each line's end, the nearest place on every line within `reach_m`; its own counts if it loops back."""
    edge, near_edge = np.concatenate([pairs, pairs[::-1]], axis=1)
    is_first = edge == lines.first[lines.owner[edge]]
    is_last = edge + 1 == lines.last[lines.owner[edge]]
    end = np.r_[edge[is_first], edge[is_last] + 1]
    near_edge = np.r_[near_edge[is_first], near_edge[is_last]]

    offset = lines.at(end) - lines.at(near_edge)
    direction = _direction(lines, near_edge)
    on_edge_m = np.clip(dot(offset, direction), 0, lines.step_m[near_edge])
    gap_m = np.hypot(*(offset - direction * on_edge_m[:, None]).T)
    other_along_m = lines.along_m[near_edge] + on_edge_m
    found = Contacts(lines.owner[end], lines.along_m[end], lines.owner[near_edge], other_along_m, gap_m)

    in_reach = gap_m <= max(reach_m, TOUCH_M) + 1e-6
    loops_back = np.abs(found.along_m - found.other_along_m) > _SHORTEST_LOOP_M + 2 * reach_m
    keep = np.flatnonzero(in_reach & ((found.line != found.other) | loops_back))
    keep = keep[np.argsort(gap_m[keep], kind="stable")]
    end_and_line = end[keep] * len(lines) + found.other[keep]
    _, nearest = np.unique(end_and_line, return_index=True)
    return found.where(keep[nearest])


def overlaps(lines: Polylines, pairs: np.ndarray, within_m: float) -> tuple[Stretches, np.ndarray]:
    """The stretches that run within `within_m` of an earlier edge all the way, and the line of that edge."""
    earlier, later = pairs
    beside = _beside(lines, earlier, later)
    furthest_m = np.maximum(np.abs(beside.aside_at(beside.start_m)), np.abs(beside.aside_at(beside.end_m)))
    keep = beside.is_parallel & (furthest_m <= within_m)
    found = Stretches(lines.owner[later], lines.along_m[later] + beside.start_m, lines.along_m[later] + beside.end_m)
    return found.where(keep), lines.owner[earlier[keep]]


def alongside(lines: Polylines, pairs: np.ndarray, within_m: float) -> tuple[Stretches, np.ndarray]:
    """For each pair, the part of the second edge that runs within `within_m` of the first, and the first's line.

    Unlike `overlaps`, it finds the near part of two edges that drift apart, as traced ones do.
    """
    other, edge = pairs
    beside = _beside(lines, other, edge)
    slope = np.where(beside.slope == 0, 1e-12, beside.slope)
    at_left_m = (within_m - beside.aside_m) / slope
    at_right_m = (-within_m - beside.aside_m) / slope
    start_m = np.maximum(beside.start_m, np.minimum(at_left_m, at_right_m))
    end_m = np.minimum(beside.end_m, np.maximum(at_left_m, at_right_m))
    keep = beside.is_parallel & (end_m > start_m)
    found = Stretches(lines.owner[edge], lines.along_m[edge] + start_m, lines.along_m[edge] + end_m)
    return found.where(keep), lines.owner[other[keep]]


class _Beside(NamedTuple):
    """Another edge as seen from an edge: it lies abreast from `start_m` to `end_m` along it, and off to one side."""

    is_parallel: np.ndarray
    start_m: np.ndarray
    end_m: np.ndarray
    aside_m: np.ndarray  # where the other edge, if extended, passes this one's first vertex; positive to the left
    slope: np.ndarray

    def aside_at(self, along_m: np.ndarray) -> np.ndarray:
        return self.aside_m + self.slope * along_m


def _beside(lines: Polylines, other: np.ndarray, edge: np.ndarray) -> _Beside:
    direction = _direction(lines, edge)
    to_first = lines.at(other) - lines.at(edge)
    to_second = lines.at(other + 1) - lines.at(edge)
    first_m = dot(to_first, direction)
    second_m = dot(to_second, direction)
    start_m = np.maximum(np.minimum(first_m, second_m), 0)
    end_m = np.minimum(np.maximum(first_m, second_m), lines.step_m[edge])
    run_m = second_m - first_m
    is_parallel = (end_m - start_m > _SHORTEST_OVERLAP_M) & (np.abs(run_m) > PARALLEL_COSINE * lines.step_m[other])
    slope = cross(direction, to_second - to_first) / np.where(is_parallel, run_m, 1)
    aside_m = cross(direction, to_first) - slope * first_m
    return _Beside(is_parallel, start_m, end_m, aside_m, slope)


def _is_on_edge(lines: Polylines, edges: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    return (along_m > -TOUCH_M) & (along_m - lines.step_m[edges] < TOUCH_M)


def _direction(lines: Polylines, edges: np.ndarray) -> np.ndarray:
    return (lines.at(edges + 1) - lines.at(edges)) / lines.step_m[edges, None]
