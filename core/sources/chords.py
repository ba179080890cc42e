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
    """How many equal pieces each length must be cut into."""
    return np.maximum(np.ceil(length_m / max_length_m - 1e-8), 1).astype(np.int64)


def fewest_chords(lines: Polylines, max_length_m: float, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The first and last vertex of each chord, in order along the lines."""
    start, end = _possible_chords(lines, max(tolerance_m, SAME_POINT_M))
    chord_m = np.hypot(*(lines.at(end) - lines.at(start)).T)
    cut_off_m = lines.along_m[end] - lines.along_m[start] - chord_m
    # Among paths of as few pieces, prefer the one that keeps the corners and has no slivers.
    tie_break = 1e-3 * (np.tanh(cut_off_m) + 1 / (1 + chord_m))
    cost = pieces_needed(chord_m, max_length_m) + tie_break

    vertices = len(lines.xy)
    graph = csr_matrix((cost, (start.astype(np.int32), end.astype(np.int32))), shape=(vertices, vertices))
    _, previous, _ = dijkstra(graph, indices=lines.first, min_only=True, return_predecessors=True)

    # Walk back from every line's last vertex at once. A line's first vertex has none before it.
    ends_a_chord = np.zeros(vertices, dtype=bool)
    vertex = lines.last
    while len(vertex):
        ends_a_chord[vertex] = True
        vertex = previous[vertex]
        vertex = vertex[previous[vertex] >= 0]
    end = np.flatnonzero(ends_a_chord)
    return previous[end].astype(np.int64), end


def _possible_chords(lines: Polylines, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The first and last vertex of each chord that stays within the tolerance, each chord once."""
    long_start, long_end = _douglas_peucker(lines, tolerance_m)
    line = lines.owner[long_start]
    spans_its_line = (long_start == lines.first[line]) & (long_end == lines.last[line])
    is_straight = np.zeros(len(lines), dtype=bool)
    is_straight[line[spans_its_line]] = True
    on_bent_lines = lines.edges[~is_straight[lines.owner[lines.edges]]]
    short_start, short_end = _chords_within(lines, on_bent_lines, tolerance_m)

    vertices = len(lines.xy)
    pairs = np.r_[short_start, long_start] * vertices + np.r_[short_end, long_end]
    return np.divmod(np.unique(pairs), vertices)


def _douglas_peucker(lines: Polylines, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    is_kept = (lines.last - lines.first == 1)[lines.owner]  # a line of one edge is as simple as can be
    others = np.flatnonzero(~is_kept)
    if len(others):
        _, line = np.unique(lines.owner[others], return_inverse=True)
        numbered = np.column_stack([lines.at(others), others])  # z carries each vertex's number through GEOS
        simple = shapely.simplify(shapely.linestrings(numbered, indices=line), tolerance_m, preserve_topology=False)
        is_kept[shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.int64)] = True
    kept = np.flatnonzero(is_kept)
    start = kept[:-1]
    end = kept[1:]
    has_length = (lines.at(start) != lines.at(end)).any(axis=1)
    is_chord = (lines.owner[start] == lines.owner[end]) & has_length
    return start[is_chord], end[is_chord]


def _chords_within(lines: Polylines, start: np.ndarray, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    """From each `start`, narrow the cone of directions that pass every vertex so far within the tolerance."""
    points = lines.xy[:, 0] + 1j * lines.xy[:, 1]
    last = lines.last[lines.owner[start]]
    axis = np.ones(len(start), dtype=complex)
    furthest_m = np.zeros(len(start))
    low_angle = np.full(len(start), -np.inf)
    high_angle = np.full(len(start), np.inf)
    starts = []
    ends = []
    for ahead in range(1, _LOOK_AHEAD + 1):
        offset = points[start + ahead] - points[start]
        distance_m = np.abs(offset)
        axis = np.where(np.isinf(low_angle), offset.conj(), axis)  # angles are measured from the cone's first bound
        angle = np.angle(offset * axis)
        fits = (angle >= low_angle) & (angle <= high_angle) & (distance_m >= furthest_m) & (distance_m > 0)
        starts.append(start[fits])
        ends.append(start[fits] + ahead)

        narrows = distance_m > tolerance_m
        half_angle = np.where(narrows, np.arcsin(tolerance_m / np.maximum(distance_m, tolerance_m)), np.inf)
        low_angle = np.maximum(low_angle, angle - half_angle)
        high_angle = np.minimum(high_angle, angle + half_angle)
        furthest_m = np.where(narrows, np.maximum(furthest_m, distance_m), furthest_m)

        goes_on = (low_angle <= high_angle) & (start + ahead < last)
        start = start[goes_on]
        last = last[goes_on]
        axis = axis[goes_on]
        furthest_m = furthest_m[goes_on]
        low_angle = low_angle[goes_on]
        high_angle = high_angle[goes_on]
    return np.concatenate(starts), np.concatenate(ends)
