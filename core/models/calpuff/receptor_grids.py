"""Regular grids among a template's discrete receptors, which is how most CALPUFF interfaces write a receptor grid."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...geometry.grid import Grid

MIN_SIDE = 4  # receptors along each side of a grid
_TOLERANCE_M = 1.1  # coordinates are mostly written to the metre
_MIN_SPACING_M = 5
_SPACINGS_TRIED = 6
_MAX_LATTICE_CELLS = 4_000_000


@dataclass(frozen=True)
class ReceptorGrid:
    grid: Grid  # the receptors are its cells' centres
    receptors: np.ndarray  # the number of each cell's receptor, in the grid's order


def regular_grids(points: np.ndarray, crs: str) -> list[ReceptorGrid]:
    """The whole rectangles of evenly spaced points among `points`, [point, x or y], largest first. None overlap."""
    grids: list[ReceptorGrid] = []
    left = np.arange(len(points))
    while len(left) >= MIN_SIDE**2:
        candidates = [_largest_at(points[left], spacing_m, crs) for spacing_m in _common_spacings_m(points[left])]
        found = [candidate for candidate in candidates if candidate]
        if not found:
            break
        largest = max(found, key=lambda candidate: len(candidate.receptors))
        grids.append(ReceptorGrid(largest.grid, left[largest.receptors]))
        left = np.delete(left, largest.receptors)
    return grids


def _common_spacings_m(points: np.ndarray) -> list[float]:
    """The commonest distances from a point to its nearest neighbour."""
    nearest_m = KDTree(points).query(points, k=2)[0][:, 1]
    rounded_m, counts = np.unique(nearest_m[nearest_m >= _MIN_SPACING_M].round(), return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_SPACINGS_TRIED]
    spacings_m = []
    for rough_m in rounded_m[commonest]:
        spacings_m.append(round(float(np.median(nearest_m[np.abs(nearest_m - rough_m) <= 0.5])), 2))
    return spacings_m


def _largest_at(points: np.ndarray, spacing_m: float, crs: str) -> ReceptorGrid | None:
    origin = _point_on_lattice(points, spacing_m)
    steps = np.round((points - origin) / spacing_m)
    on_lattice = np.flatnonzero((np.abs(points - origin - steps * spacing_m) <= _TOLERANCE_M).all(axis=1))
    first_step = steps[on_lattice].min(axis=0)
    columns, rows = (steps[on_lattice] - first_step).astype(int).T
    if (rows.max() + 1) * (columns.max() + 1) > _MAX_LATTICE_CELLS:
        return None
    lattice = np.full((rows.max() + 1, columns.max() + 1), -1)
    lattice[rows, columns] = on_lattice

    rectangle = _largest_rectangle(lattice >= 0)
    if rectangle is None:
        return None
    receptors = lattice[rectangle]
    x, y = points[receptors[0, 0]].tolist()
    ny, nx = receptors.shape
    grid = Grid(crs, round(x - spacing_m / 2, 3), round(y - spacing_m / 2, 3), nx, ny, spacing_m)
    return ReceptorGrid(grid, receptors.ravel())


def _point_on_lattice(points: np.ndarray, spacing_m: float) -> np.ndarray:
    """One of the largest set of points that lie a whole number of spacings apart."""
    offsets_m = np.round((points - points[0]) % spacing_m) % round(spacing_m)
    _, firsts, counts = np.unique(offsets_m, axis=0, return_index=True, return_counts=True)
    return points[firsts[np.argmax(counts)]]


def _largest_rectangle(filled: np.ndarray) -> tuple[slice, slice] | None:
    """The rows and columns of the largest rectangle with no hole in it."""
    largest = None
    largest_size = 0
    depths = np.zeros(filled.shape[1], dtype=int)  # of the unbroken run in each column that ends in this row
    for row, cells in enumerate(filled):
        depths = np.where(cells, depths + 1, 0)
        for depth in np.unique(depths[depths >= MIN_SIDE]):
            edges = np.flatnonzero(np.diff(depths >= depth, prepend=False, append=False))
            for first, end in edges.reshape(-1, 2):
                if end - first >= MIN_SIDE and depth * (end - first) > largest_size:
                    largest = slice(row + 1 - depth, row + 1), slice(first, end)
                    largest_size = depth * (end - first)
    return largest
