"""Totals for each grid cell."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import KG_A_YEAR_PER_G_S, MASS_COLUMNS, POLLUTANTS
from ..emissions.segment_columns import number_columns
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
    values = number_columns(segments, _SUMMED)[segment] * share[:, None]
    if site_sources is not None:
        source, site_cell, site_share = _share_by_area(site_sources.geometry.to_numpy(), grid)
        values = np.vstack([values, _site_values(site_sources)[source] * site_share[:, None]])
        cell = np.r_[cell, site_cell]

    index, position = np.unique(cell, return_inverse=True)
    x, y = grid.centres(index)
    table = {"cell_id": grid.cell_ids(index), "x": x, "y": y}
    for name, column in zip(_SUMMED, values.T, strict=True):
        table[name] = np.bincount(position, column)
    cell_km2 = (grid.spacing_m / 1000) ** 2
    for name in POLLUTANTS:
        table[f"{name}_km2"] = table[f"{name}_base"] / cell_km2
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(grid.squares(index), crs=segments.crs))


def _site_values(sources: pd.DataFrame) -> np.ndarray:
    """The summed columns for site sources, which have masses but no length or travel."""
    values = pd.DataFrame(0.0, index=sources.index, columns=_SUMMED)
    for name in POLLUTANTS:
        values[f"{name}_base"] = sources[f"{name}_gs"] * KG_A_YEAR_PER_G_S
        values[f"{name}_mit"] = sources[f"{name}_gs_m"] * KG_A_YEAR_PER_G_S
        values[f"{name}_avoid"] = values[f"{name}_base"] - values[f"{name}_mit"]
    return values.to_numpy()


def _share_by_area(polygons: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut polygons at every grid line: each piece's polygon, its cell, and its share of the polygon's area."""
    west, south, east, north = shapely.bounds(polygons).T
    first_cell = grid.index_of(west, south)
    more_rows, more_columns = np.divmod(grid.index_of(east, north) - first_cell, grid.nx)
    polygon, position = spread((more_rows + 1) * (more_columns + 1))
    row, column = np.divmod(position, more_columns[polygon] + 1)
    cell = first_cell[polygon] + row * grid.nx + column
    area_m2 = shapely.area(shapely.intersection(polygons[polygon], grid.squares(cell)))
    share = area_m2 / np.bincount(polygon, area_m2)[polygon]
    overlaps = area_m2 > 0
    return polygon[overlaps], cell[overlaps], share[overlaps]
