"""The modelling grid."""

from dataclasses import dataclass

import numpy as np
import shapely


@dataclass(frozen=True)
class Grid:
    """`nx` by `ny` square cells whose south-west corner is (`x0`, `y0`), in metres in `crs`.

    A cell's index is `row * nx + column`, counted from the south-west, which is CALPUFF's order too.
    """

    crs: str
    x0: float
    y0: float
    nx: int
    ny: int
    spacing_m: float

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        return self.x0, self.y0, self.x0 + self.nx * self.spacing_m, self.y0 + self.ny * self.spacing_m

    def holds(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Whether each point lies in the domain or on its edge."""
        west, south, east, north = self.bounds
        return (x >= west) & (x <= east) & (y >= south) & (y <= north)

    def index_of(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The cell of each point in the domain. A point on a line between cells belongs to the east or north one."""
        column = np.clip(np.floor((x - self.x0) / self.spacing_m), 0, self.nx - 1).astype(np.int64)
        row = np.clip(np.floor((y - self.y0) / self.spacing_m), 0, self.ny - 1).astype(np.int64)
        return row * self.nx + column

    def centres(self, index: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """x and y of the given cells, or of all of them."""
        if index is None:
            index = np.arange(self.nx * self.ny)
        row, column = np.divmod(index, self.nx)
        return self.x0 + (column + 0.5) * self.spacing_m, self.y0 + (row + 0.5) * self.spacing_m

    def cell_ids(self, index: np.ndarray) -> np.ndarray:
        """The cells' names. "C012_007" is column 12 and row 7, counted from 1 as CALPUFF does."""
        distinct, inverse = np.unique(index, return_inverse=True)
        names = [f"C{cell % self.nx + 1:03d}_{cell // self.nx + 1:03d}" for cell in distinct.tolist()]
        return np.array(names, dtype=object)[inverse]

    def squares(self, index: np.ndarray) -> np.ndarray:
        """The cells as polygons."""
        x, y = self.centres(index)
        half_m = self.spacing_m / 2
        return shapely.box(x - half_m, y - half_m, x + half_m, y + half_m)
