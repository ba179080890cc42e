"""Many lines as flat arrays, so that they can be measured and cut all at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

SAME_POINT_M = 1e-6


class Stretches(NamedTuple):
    """Parts of lines, each from `start` to `end` metres along its `line`."""

    line: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def where(self, keep: np.ndarray) -> "Stretches":
        return Stretches(self.line[keep], self.start[keep], self.end[keep])

    def merged(self, gap_m: float) -> "Stretches":
        """Sorted, with those that overlap or lie within `gap_m` on one line made one."""
        if not len(self.line):
            return self
        line, start, end = self.where(np.lexsort((self.start, self.line)))
        # The lines are laid end to end, too far apart to merge, so that one pass serves them all.
        lines_before = np.cumsum(np.diff(line, prepend=line[0]) > 0)
        offset_m = lines_before * (end.max() + 2 * gap_m + 1)
        reached_m = np.maximum.accumulate(end + offset_m)
        after_gap = (start + offset_m)[1:] > reached_m[:-1] + gap_m
        firsts = np.flatnonzero(np.r_[True, after_gap])
        return Stretches(line[firsts], start[firsts], np.maximum.reduceat(end, firsts))


@dataclass(frozen=True)
class Polylines:
    """`xy` holds every vertex, and `owner` the line (0, 1, 2, ...) of each. Edge i runs from vertex i to i + 1."""

    xy: np.ndarray
    owner: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray) -> tuple["Polylines", np.ndarray]:
        """The parts of (multi)lines that have a length, without repeated vertices, and the shape that each is from."""
        parts, shape_of_part = parts_of(shapes)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        moved = np.ones(len(xy), dtype=bool)
        moved_in_x, moved_in_y = (np.abs(np.diff(xy, axis=0)) > SAME_POINT_M).T
        moved[1:] = (np.diff(part) != 0) | moved_in_x | moved_in_y
        has_length = np.bincount(part[moved], minlength=len(parts)) > 1
        keep = moved & has_length[part]
        line_of_part = np.cumsum(has_length) - 1
        return cls(xy.compress(keep, axis=0), line_of_part[part[keep]]), shape_of_part[has_length]

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def first(self) -> np.ndarray:
        """Each line's first vertex."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def last(self) -> np.ndarray:
        """Each line's last vertex."""
        return np.flatnonzero(np.diff(self.owner, append=-1))

    @cached_property
    def edges(self) -> np.ndarray:
        """The vertices at which an edge starts: all but each line's last."""
        return np.flatnonzero(np.diff(self.owner) == 0)

    @cached_property
    def step_m(self) -> np.ndarray:
        """The length of the edge that starts at each vertex; 0 at a line's last."""
        steps = np.zeros(len(self.xy))
        steps[self.edges] = np.hypot(*(self.at(self.edges + 1) - self.at(self.edges)).T)
        return steps

    @cached_property
    def length_m(self) -> np.ndarray:
        return np.bincount(self.owner, self.step_m)

    @cached_property
    def along_m(self) -> np.ndarray:
        """Each vertex's distance from the start of its line."""
        along = self._odometer - self._odometer[self.first][self.owner]
        along[self.last] = self.length_m
        return along

    @cached_property
    def _odometer(self) -> np.ndarray:
        """Distance along all the lines laid end to end, a metre apart, so that one search finds a place on any."""
        steps = self.step_m.copy()
        steps[self.last] = 1.0
        return np.cumsum(steps) - steps

    def at(self, vertices: np.ndarray) -> np.ndarray:
        """`xy[vertices]`, but ten times faster."""
        return self.xy.take(vertices, axis=0)

    def edge_at(self, line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """The edges on which the points so far along these lines lie."""
        vertex = np.searchsorted(self._odometer, self._odometer[self.first[line]] + along_m, side="right") - 1
        return np.clip(vertex, self.first[line], self.last[line] - 1)

    def point_at(self, line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """The points so far along these lines. One that falls on a vertex is that vertex exactly."""
        edge = self.edge_at(line, along_m)
        start = self.at(edge)
        end = self.at(edge + 1)
        edge_m = self.step_m[edge][:, None]
        from_start_m = (along_m - self.along_m[edge])[:, None]
        points = start + (end - start) * (from_start_m / edge_m)
        points = np.where(from_start_m > edge_m - SAME_POINT_M, end, points)
        return np.where(from_start_m < SAME_POINT_M, start, points)

    def pieces(self, max_length_m: float) -> Stretches:
        """Every line divided into equal stretches of at most this length."""
        count = np.ceil(self.length_m / max_length_m).astype(int)
        line, position = spread(count)
        piece_m = (self.length_m / count)[line]
        return Stretches(line, position * piece_m, (position + 1) * piece_m)

    def cut(self, stretches: Stretches) -> "Polylines":
        """Each stretch as a line of its own."""
        line, start, end = stretches
        first_edge = self.edge_at(line, start + 2 * SAME_POINT_M)
        last_edge = self.edge_at(line, end - 2 * SAME_POINT_M)
        vertices = np.maximum(last_edge - first_edge, 0) + 2
        owner, position = spread(vertices)
        xy = self.at(first_edge[owner] + position)
        xy[position == 0] = self.point_at(line, start)
        xy[np.cumsum(vertices) - 1] = self.point_at(line, end)
        return Polylines(xy, owner)

    def shapes(self) -> np.ndarray:
        """The lines as shapely's."""
        if not len(self.xy):
            return np.empty(0, dtype=object)
        return shapely.linestrings(self.xy, indices=self.owner)


def parts_of(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """shapely's `get_parts` with the index, but without its copying where every shape is one part already."""
    if (shapely.get_num_geometries(shapes) == 1).all():
        return shapes, np.arange(len(shapes))
    return shapely.get_parts(shapes, return_index=True)


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For counts [2, 3]: the owners [0, 0, 1, 1, 1] and the positions [0, 1, 0, 1, 2]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The cross product of plane vectors, along the last axis."""
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The dot product of plane vectors, along the last axis."""
    return u[..., 0] * v[..., 0] + u[..., 1] * v[..., 1]
