"""Where streets may be missing from the map: homes that have none, and the cells that nobody has looked at yet."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..files.crs import WGS84, transform
from ..geometry.grid import Grid
from ..geometry.polylines import Polylines

NEIGHBOUR_M = 50.0  # homes this near each other are one cluster
FEWEST_HOMES = 5  # fewer are a farm or a back yard
_BUILT_UP_SIDES = 2.0  # a cell with this many times its side of road has more than a rural road or a fork
_OUTLINE_M = 10.0
_SAME_CELL_M = 1.0

Tick = tuple[float, float, float]  # a cell that is done: its centre's longitude and latitude, and its side in metres


def home_clusters(xy: np.ndarray, homes: np.ndarray) -> list[tuple[float, shapely.Polygon]]:
    """The number of homes in each cluster, and its outline. The largest comes first."""
    if not len(xy):
        return []
    first, second = KDTree(xy).query_pairs(NEIGHBOUR_M, output_type="ndarray").T
    links = coo_matrix((np.ones(len(first)), (first, second)), shape=(len(xy), len(xy)))
    _, cluster = connected_components(links, directed=False)
    totals = np.bincount(cluster, homes)
    order = np.argsort(cluster, kind="stable")
    points = shapely.multipoints(xy[order], indices=cluster[order])
    largest_first = np.argsort(-totals, kind="stable")
    listed = largest_first[totals[largest_first] >= FEWEST_HOMES]
    outlines = shapely.buffer(shapely.convex_hull(points[listed]), _OUTLINE_M, quad_segs=2)
    return list(zip(totals[listed].tolist(), outlines, strict=True))


def cells_to_visit(grid: Grid, roads: np.ndarray, homes: np.ndarray) -> list[int]:
    """The built-up cells, and those beside them. Failing any, the cells with a road or home stand in, or else all.

    They run to and fro along the rows from the north-west, so that each step is a short one.
    """
    lines, _ = Polylines.of(shapely.segmentize(roads, grid.spacing_m / 10))
    middles = (lines.xy[lines.edges] + lines.xy[lines.edges + 1]) / 2
    road_m = _sum_by_cell(grid, middles, lines.step_m[lines.edges])
    buildings = _sum_by_cell(grid, shapely.get_coordinates(homes), np.ones(len(homes)))
    has_streets = road_m > _BUILT_UP_SIDES * grid.spacing_m
    seeds = np.union1d(road_m.index[has_streets], buildings.index[buildings >= FEWEST_HOMES])
    if not len(seeds):
        seeds = np.union1d(road_m.index, buildings.index)
    cells = _with_neighbours(grid, seeds.astype(int)) if len(seeds) else np.arange(grid.nx * grid.ny)
    return cells[np.argsort(_step_number(grid, cells))].tolist()


def _sum_by_cell(grid: Grid, xy: np.ndarray, amounts: np.ndarray) -> pd.Series:
    inside = grid.holds(*xy.T)
    return pd.Series(amounts[inside]).groupby(grid.index_of(*xy[inside].T)).sum()


def _with_neighbours(grid: Grid, cells: np.ndarray) -> np.ndarray:
    row, column = np.divmod(cells[:, None], grid.nx)
    rows = np.clip(row + np.repeat([-1, 0, 1], 3), 0, grid.ny - 1)
    columns = np.clip(column + np.tile([-1, 0, 1], 3), 0, grid.nx - 1)
    return np.unique(rows * grid.nx + columns)


def _step_number(grid: Grid, cells: np.ndarray) -> np.ndarray:
    """Each cell's place in a walk from the north-west corner, east along one row and west along the next."""
    row, column = np.divmod(cells, grid.nx)
    from_north = grid.ny - 1 - row
    return from_north * grid.nx + np.where(from_north % 2, grid.nx - 1 - column, column)


@dataclass(frozen=True)
class CellRound:
    """The cells to look at, in order, and the ticks. A tick is kept by place, so it outlasts a move of the domain."""

    grid: Grid
    cells: list[int]

    def done(self, ticks: Iterable[Tick]) -> set[int]:
        return {cell for cell in self._cells_of(ticks) if cell is not None}

    def ticked(self, ticks: Iterable[Tick], cell: int, is_done: bool) -> tuple[Tick, ...]:
        """`ticks`, with or without this cell."""
        ticks = list(ticks)
        others = [tick for tick, its_cell in zip(ticks, self._cells_of(ticks), strict=True) if its_cell != cell]
        if not is_done:
            return tuple(others)
        longitude, latitude = transform(*self.grid.centres(np.array([cell])), self.grid.crs, WGS84)
        return (*others, (round(float(longitude[0]), 7), round(float(latitude[0]), 7), self.grid.spacing_m))

    def after(self, cell: int | None, done: set[int]) -> int | None:
        """The next cell that is not done, starting again from the top at the end. None when all are."""
        to_do = np.array([each for each in self.cells if each not in done], dtype=int)
        if not len(to_do):
            return None
        if cell is None:
            return int(to_do[0])
        later = to_do[_step_number(self.grid, to_do) > _step_number(self.grid, np.array([cell]))]
        return int(later[0] if len(later) else to_do[0])

    def at(self, longitude: float, latitude: float) -> int | None:
        """The cell at a place. None outside the domain."""
        x, y = transform(np.array([longitude]), np.array([latitude]), WGS84, self.grid.crs)
        return int(self.grid.index_of(x, y)[0]) if self.grid.holds(x, y)[0] else None

    def _cells_of(self, ticks: Iterable[Tick]) -> list[int | None]:
        """None for a tick that is no cell of this grid."""
        longitude, latitude, side_m = np.array(list(ticks), dtype=float).reshape(-1, 3).T
        x, y = np.nan_to_num(transform(longitude, latitude, WGS84, self.grid.crs), posinf=0, neginf=0)
        cells = self.grid.index_of(x, y)
        centre_x, centre_y = self.grid.centres(cells)
        fits = (np.hypot(x - centre_x, y - centre_y) < _SAME_CELL_M) & (side_m == self.grid.spacing_m)
        return [cell if is_cell else None for cell, is_cell in zip(cells.tolist(), fits, strict=True)]
