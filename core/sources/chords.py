"""Replace lines by as few straight pieces as a length limit and a tolerance allow.

Every chord between two vertices that stays within the tolerance is an edge of a graph, and costs the number of
pieces that it must be cut into. The shortest path through each line is then the fewest pieces (Imai and Iri's method).
"""

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.polylines import SAME_POINT_M, Polylines

# Chords are tried this many vertices ahead. Douglas and Peucker's chords stand in for longer ones on dense lines.
_LOOK_AHEAD = 32


def pieces_needed(length_m: np.ndarray, max_length_m: float) -> np.ndarray:
    return np.maximum(np.ceil(length_m / max_length_m - 1e-8), 1).astype(np.int64)


def fewest_chords(lines: Polylines, max_length_m: float, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The first and last vertex of each chord, in order along the lines."""
    tolerance_m = max(tolerance_m, SAME_POINT_M)
    long_start, long_end = _douglas_peucker(lines, tolerance_m)
    straight = np.zeros(len(lines), dtype=bool)
    straight[
        lines.owner[long_start[(long_end - long_start) == (lines.last - lines.first)[lines.owner[long_start]]]]
    ] = True
    start, end = _chords_within(lines, lines.edges[~straight[lines.owner[lines.edges]]], tolerance_m)
    count = len(lines.xy)
    start, end = np.divmod(np.unique(np.r_[start, long_start] * count + np.r_[end, long_end]), count)

    chord_m = np.hypot(*(lines.xy[end] - lines.xy[start]).T)
    cut_off_m = lines.along_m[end] - lines.along_m[start] - chord_m
    # Among paths of as few pieces, prefer the one that keeps the corners and has no slivers.
    cost = pieces_needed(chord_m, max_length_m) + 1e-3 * (np.tanh(cut_off_m) + 1 / (1 + chord_m))
    graph = csr_matrix((cost, (start.astype(np.int32), end.astype(np.int32))), shape=(count, count))
    previous = dijkstra(graph, indices=lines.first, min_only=True, return_predecessors=True)[1]
    on_path, vertex = np.zeros(count, dtype=bool), lines.last
    while len(vertex):
        on_path[vertex] = True
        vertex = previous[vertex]
        vertex = vertex[previous[vertex] >= 0]
    end = np.flatnonzero(on_path)
    return previous[end].astype(np.int64), end


def _douglas_peucker(lines: Polylines, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    numbered = np.column_stack([lines.xy, np.arange(len(lines.xy))])  # z carries each vertex's number through GEOS
    simple = shapely.simplify(shapely.linestrings(numbered, indices=lines.owner), tolerance_m, preserve_topology=False)
    kept = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.int64)
    start, end = kept[:-1], kept[1:]
    chord = (end > start) & (lines.owner[start] == lines.owner[end]) & (lines.xy[start] != lines.xy[end]).any(axis=1)
    return start[chord], end[chord]


def _chords_within(lines: Polylines, start: np.ndarray, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    """From each `start`, narrow the cone of directions that pass every vertex so far within the tolerance."""
    points = lines.xy[:, 0] + 1j * lines.xy[:, 1]
    last = lines.last[lines.owner[start]]
    axis, furthest = np.ones(len(start), dtype=complex), np.zeros(len(start))
    low, high = np.full(len(start), -np.inf), np.full(len(start), np.inf)
    starts, ends = [], []
    for ahead in range(1, _LOOK_AHEAD + 1):
        offset = points[start + ahead] - points[start]
        distance = np.abs(offset)
        axis = np.where(np.isinf(low), offset.conj(), axis)  # angles are measured from the first bound on the cone
        angle = np.angle(offset * axis)
        fits = (angle >= low) & (angle <= high) & (distance >= furthest) & (distance > 0)
        starts.append(start[fits])
        ends.append(start[fits] + ahead)
        half = np.where(distance > tolerance_m, np.arcsin(tolerance_m / np.maximum(distance, tolerance_m)), np.inf)
        low, high = np.maximum(low, angle - half), np.minimum(high, angle + half)
        furthest = np.where(distance > tolerance_m, np.maximum(furthest, distance), furthest)
        going = (low <= high) & (start + ahead < last)
        start, last, axis, furthest, low, high = (each[going] for each in (start, last, axis, furthest, low, high))
    return np.concatenate(starts), np.concatenate(ends)
