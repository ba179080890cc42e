"""The ground as CALPUFF sees it."""

from dataclasses import dataclass

import numpy as np

from .grid import Grid


@dataclass(frozen=True)
class Terrain:
    """Metres above sea level at the centres of a grid's cells: [row, column], with the south row first."""

    grid: Grid
    heights_m: np.ndarray

    def ground_m(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The ground at points in the grid's system; NaN outside the grid.

        It is bilinear between the four nearest centres, as in GETELEV of CALPUFF 5.8.5. In the outer half of an edge
        cell the slope carries on, as it does there.
        """
        grid = self.grid
        x = np.asarray(x, dtype=float)
        y = np.asarray(y, dtype=float)
        inside = grid.holds(x, y)
        west, east, eastward = _between_centres(np.where(inside, x - grid.x0, 0) / grid.spacing_m, grid.nx)
        south, north, northward = _between_centres(np.where(inside, y - grid.y0, 0) / grid.spacing_m, grid.ny)
        heights_m = self.heights_m.astype(float)
        along_south_m = heights_m[south, west] * (1 - eastward) + heights_m[south, east] * eastward
        along_north_m = heights_m[north, west] * (1 - eastward) + heights_m[north, east] * eastward
        ground_m = along_south_m * (1 - northward) + along_north_m * northward
        return np.where(inside, ground_m, np.nan)


def _between_centres(cells: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres before and after each position on one axis, and how far it is from the first towards the second."""
    from_first_centre = cells - 0.5
    before = np.clip(np.floor(from_first_centre), 0, max(count - 2, 0)).astype(int)
    after = np.minimum(before + 1, count - 1)
    return before, after, from_first_centre - before
