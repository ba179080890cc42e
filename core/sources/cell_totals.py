"""Totals for each grid cell."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import KG_A_YEAR_PER_G_S, MASS_COLUMNS, POLLUTANTS
from ..geometry.grid import Grid
from ..geometry.polylines import spread
from .domain import share_by_cell

_SUMMED = ["length_m", "vkt", *MASS_COLUMNS]


def sum_by_cell(
    segments: gpd.GeoDataFrame, grid: Grid, site_sources: gpd.GeoDataFrame | None = None
) -> gpd.GeoDataFrame:
    """The cells that hold any road or site source.

    Roads are clipped by their centre lines, and site sources by area.
    """
    segment, cell, share = share_by_cell(segments.geometry.to_numpy(), grid)
    values = segments[_SUMMED].to_numpy(dtype=float)[segment] * share[:, None]
    if site_sources is not None:
        source, site_cell, share = _share_by_area(site_sources.geometry.to_numpy(), grid)
        values = np.vstack([values, _masses(site_sources)[source] * share[:, None]])
        cell = np.r_[cell, site_cell]
    index, position = np.unique(cell, return_inverse=True)
    x, y = grid.centres(index)
    table = {"cell_id": grid.cell_ids(index), "x": x, "y": y}
    table |= {name: np.bincount(position, column) for name, column in zip(_SUMMED, values.T, strict=True)}
    table |= {f"{name}_km2": table[f"{name}_base"] / (grid.spacing_m / 1000) ** 2 for name in POLLUTANTS}
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(grid.squares(index), crs=segments.crs))


def _masses(sources: pd.DataFrame) -> np.ndarray:
    masses = pd.DataFrame(0.0, index=sources.index, columns=_SUMMED)
    for name in POLLUTANTS:
        base, mitigated = sources[f"{name}_gs"] * KG_A_YEAR_PER_G_S, sources[f"{name}_gs_m"] * KG_A_YEAR_PER_G_S
        masses[f"{name}_base"], masses[f"{name}_mit"], masses[f"{name}_avoid"] = base, mitigated, base - mitigated
    return masses.to_numpy()


def _share_by_area(polygons: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    west, south, east, north = shapely.bounds(polygons).T
    first = grid.index_of(west, south)
    rows, columns = np.divmod(grid.index_of(east, north) - first, grid.nx)
    owner, position = spread((rows + 1) * (columns + 1))
    row, column = np.divmod(position, columns[owner] + 1)
    cell = first[owner] + row * grid.nx + column
    area = shapely.area(shapely.intersection(polygons[owner], grid.squares(cell)))
    return owner[area > 0], cell[area > 0], (area / np.bincount(owner, area)[owner])[area > 0]
