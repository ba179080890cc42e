"""Where lines cross, end near each other, or run along each other."""

from typing import NamedTuple

import numpy as np
import shapely

from ..geometry.polylines import Polylines, Stretches, cross, dot

TOUCH_M = 0.01
_EDGES_A_QUERY = 20_000
_SHORTEST_LOOP_M = 10.0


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
    low, high = (extreme(lines.xy[edges], lines.xy[edges + 1]) for extreme in (np.minimum, np.maximum))
    half = max(reach_m, TOUCH_M) / 2
    boxes = shapely.linestrings(np.stack([low - half, high + half], axis=1))  # a diagonal has the box, and is cheaper
    tree, owner, middle = shapely.STRtree(boxes), lines.owner[edges], (low + high).sum(axis=1)
    at_end = np.isin(edges, np.r_[lines.first, lines.last - 1])
    pairs = [np.empty((2, 0), dtype=int)]
    for start in range(0, len(edges), _EDGES_A_QUERY):
        a, b = tree.query(boxes[start : start + _EDGES_A_QUERY])
        a, b = a[a + start < b] + start, b[a + start < b]
        keep = (owner[a] != owner[b]) | at_end[a] | at_end[b] | (middle[a] == middle[b])
        pairs.append(edges[np.array([a[keep], b[keep]])])
    return np.concatenate(pairs, axis=1)


def crossings(lines: Polylines, pairs: np.ndarray) -> Contacts:
    """Where two different lines cross or touch."""
    a, b = pairs[:, lines.owner[pairs[0]] != lines.owner[pairs[1]]]
    u, v, apart = _direction(lines, a), _direction(lines, b), lines.xy[b] - lines.xy[a]
    sine = cross(u, v)
    sine[np.abs(sine) < 1e-6] = np.nan  # parallel
    on_a, on_b = cross(apart, v) / sine, cross(apart, u) / sine
    meet = (np.minimum(on_a, on_b) > -TOUCH_M) & (np.maximum(on_a - lines.step_m[a], on_b - lines.step_m[b]) < TOUCH_M)
    a, b = a[meet], b[meet]
    along_a, along_b = (
        lines.along_m[edge] + np.clip(on[meet], 0, lines.step_m[edge]) for edge, on in ((a, on_a), (b, on_b))
    )
    return Contacts(lines.owner[a], along_a, lines.owner[b], along_b, np.zeros(len(a)))


def end_contacts(lines: Polylines, pairs: np.ndarray, reach_m: float) -> Contacts:
    """For each line's end, the nearest place on every line within `reach_m`; its own counts if it loops back."""
    edge, near = np.concatenate([pairs, pairs[::-1]], axis=1)
    starts, ends = edge == lines.first[lines.owner[edge]], edge + 1 == lines.last[lines.owner[edge]]
    vertex, near = np.r_[edge[starts], edge[ends] + 1], np.r_[near[starts], near[ends]]
    offset, direction = lines.xy[vertex] - lines.xy[near], _direction(lines, near)
    on_edge = np.clip(dot(offset, direction), 0, lines.step_m[near])
    gap_m = np.hypot(*(offset - direction * on_edge[:, None]).T)
    found = Contacts(
        lines.owner[vertex], lines.along_m[vertex], lines.owner[near], lines.along_m[near] + on_edge, gap_m
    )
    loops_back = np.abs(found.along_m - found.other_along_m) > _SHORTEST_LOOP_M + 2 * reach_m
    keep = np.flatnonzero((gap_m <= max(reach_m, TOUCH_M) + 1e-6) & ((found.line != found.other) | loops_back))
    keep = keep[np.argsort(gap_m[keep], kind="stable")]
    _, nearest = np.unique(vertex[keep] * len(lines) + found.other[keep], return_index=True)
    return found.where(keep[nearest])


def overlaps(lines: Polylines, pairs: np.ndarray, within_m: float) -> tuple[Stretches, np.ndarray]:
    """The stretches that run within `within_m` of an earlier edge all the way, and the line of that edge."""
    earlier, later = pairs
    direction = _direction(lines, later)
    start, end = (lines.xy[vertex] - lines.xy[later] for vertex in (earlier, earlier + 1))
    t0, t1, side0, side1 = dot(start, direction), dot(end, direction), cross(direction, start), cross(direction, end)
    low, high = np.maximum(np.minimum(t0, t1), 0), np.minimum(np.maximum(t0, t1), lines.step_m[later])
    alongside = (high - low > 1e-4) & (np.abs(t1 - t0) > 0.9 * lines.step_m[earlier])
    slope = (side1 - side0) / np.where(alongside, t1 - t0, 1)
    alongside &= np.maximum(np.abs(side0 + slope * (low - t0)), np.abs(side0 + slope * (high - t0))) <= within_m
    found = Stretches(lines.owner[later], lines.along_m[later] + low, lines.along_m[later] + high)
    return found.where(alongside), lines.owner[earlier[alongside]]


def _direction(lines: Polylines, edges: np.ndarray) -> np.ndarray:
    return (lines.xy[edges + 1] - lines.xy[edges]) / lines.step_m[edges, None]
