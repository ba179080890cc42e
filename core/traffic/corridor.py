"""The area of the land beside lines, from the chords that parallel scan lines cut through it.

A union of buffers gives the same figure some hundred times more slowly.
"""

import numpy as np
import shapely

from ..geometry.polylines import parts_of, spread

_SCAN_ANGLE = 0.5535743588970452  # its tangent is the golden ratio's inverse, so no street grid lines up with it
_CHORDS = 50_000  # small networks get scan lines close enough to cut about this many


def corridor_m2(lines: np.ndarray, radius_m: float) -> float:
    """The area within `radius_m` of the lines."""
    return float(corridor_by_line_m2(lines, radius_m).sum())


def corridor_by_line_m2(
    lines: np.ndarray, radius_m: float, bounds: tuple[float, ...] | None = None, is_bounded: np.ndarray | None = None
) -> np.ndarray:
    """Each line's share of the area within `radius_m` of them all. Land near two lines is divided between them.

    The land of the lines that `is_bounded` marks ends at `bounds` (west, south, east, north).
    """
    parts, line_of_part = parts_of(shapely.simplify(lines, radius_m / 100, preserve_topology=False))
    xy, part = shapely.get_coordinates(parts, return_index=True)
    # Turned so that the scan lines are level. A point is a complex number: along them, and across them.
    points = (xy[:, 0] + 1j * xy[:, 1]) * np.exp(1j * _SCAN_ANGLE)
    first_vertex = np.flatnonzero(np.diff(part) == 0)
    rises = points.imag[first_vertex + 1] >= points.imag[first_vertex]
    low = points[first_vertex + ~rises]
    step = points[first_vertex + rises] - low + 1e-9j  # never level, so that it can be divided by
    spacing_m = np.clip((step.imag + 2 * radius_m).sum() / _CHORDS, radius_m / 500, radius_m / 2.5)

    # One chord for each edge, on each scan line that passes within the radius of it.
    first_row = np.ceil((low.imag - radius_m) / spacing_m).astype(np.int64)
    last_row = np.floor((low.imag + step.imag + radius_m) / spacing_m).astype(np.int64)
    edge, position = spread(last_row - first_row + 1)
    row = first_row[edge] + position
    starts, ends = _chords(low[edge], step[edge], row * spacing_m, radius_m)
    line = line_of_part[part[first_vertex]][edge]
    if bounds is not None and is_bounded is not None:
        bounded = is_bounded[line]
        enters, leaves = _within_bounds(row[bounded] * spacing_m, bounds)
        starts[bounded] = np.maximum(starts[bounded], enters)
        ends[bounded] = np.maximum(np.minimum(ends[bounded], leaves), starts[bounded])

    # The scan lines are laid end to end, so that one sort orders the chords on all of them.
    offset_m = (row - row.min()) * (ends.max() - starts.min() + 1) - starts.min()
    return np.bincount(line, _own_lengths_m(starts + offset_m, ends + offset_m), len(lines)) * spacing_m


def _chords(low: np.ndarray, step: np.ndarray, across_m: np.ndarray, radius_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Where a scan line enters and leaves the land within the radius of an edge that runs from `low` by `step`."""
    above_m = across_m - low.imag
    lean_m = radius_m * step.real / np.abs(step)

    def end_of_chord(side: int) -> np.ndarray:
        # Of the discs centred along the edge, this one reaches furthest to that side on the scan line.
        fraction = np.clip((above_m + side * lean_m) / step.imag, 0, 1)
        half_chord_m = np.sqrt(np.maximum(radius_m**2 - (above_m - fraction * step.imag) ** 2, 0))
        return low.real + fraction * step.real + side * half_chord_m

    return end_of_chord(-1), end_of_chord(1)


def _within_bounds(across_m: np.ndarray, bounds: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Where each scan line enters and leaves the box."""
    west, south, east, north = bounds
    sine = np.sin(_SCAN_ANGLE)
    cosine = np.cos(_SCAN_ANGLE)
    enters = np.maximum((west - across_m * sine) / cosine, (across_m * cosine - north) / sine)
    leaves = np.minimum((east - across_m * sine) / cosine, (across_m * cosine - south) / sine)
    return enters, leaves


def _own_lengths_m(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Each chord's share of the length that they cover together. Neighbours halve their overlap."""
    order = np.argsort(starts)
    starts = starts[order]
    ends = np.sort(ends)
    half_overlap_m = np.maximum(ends[:-1] - starts[1:], 0) / 2
    lengths_m = np.empty(len(order))
    lengths_m[order] = ends - starts - np.r_[0, half_overlap_m] - np.r_[half_overlap_m, 0]
    return lengths_m
