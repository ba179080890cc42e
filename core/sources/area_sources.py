"""The table of area sources."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import CORNER_COLUMNS, KG_A_YEAR_PER_G_S, RATE_COLUMNS, for_pollutants
from ..emissions.segment_columns import number_columns
from ..errors import InputError
from ..geometry.grid import Grid
from ..geometry.polylines import spread
from ..geometry.single_precision import quad_area, quad_centres
from ..journal import Journal, counted, first_few
from ..settings.geometry_settings import SourceSettings
from .cell_totals import sum_by_cell
from .elevation import ground_elevation
from .quads import cut_into_quads

# The US EPA haul-road workgroup's plume: its top is 1.7 vehicle heights, and 2.15 sigmas above the ground.
PLUME_TOP_PER_VEHICLE_HEIGHT = 1.7
SIGMAS_TO_PLUME_TOP = 2.15

# A source's name is its segment's, and its number along it in base 36.
_PIECE_BASE = 36
_PIECE_DIGITS = 3


def plume(settings: SourceSettings) -> tuple[float, float]:
    """A road's release height and initial sigma-z, in metres: as set, or else from the top of the plume."""
    top_m = PLUME_TOP_PER_VEHICLE_HEIGHT * settings.vehicle_height_m
    height_m = settings.height_m
    if height_m is None:
        height_m = round(top_m / 2, 3)
    sigma_z_m = settings.sigma_z_m
    if sigma_z_m is None:
        sigma_z_m = round(top_m / SIGMAS_TO_PLUME_TOP, 3)
    return height_m, sigma_z_m


def build_sources(
    segments: gpd.GeoDataFrame,
    grid: Grid,
    settings: SourceSettings,
    journal: Journal,
    site_sources: pd.DataFrame | None = None,
) -> gpd.GeoDataFrame:
    """The roads' sources, followed by those of the site, all with their cell, area and ground elevation."""
    table = _by_cell(segments, grid) if settings.mode == "cells" else _by_segment(segments, grid, settings, journal)
    table["group"] = "road"
    table["height_m"], table["sigma_z_m"] = plume(settings)
    if site_sources is not None:
        table = pd.concat([table, site_sources[table.columns]], ignore_index=True)
    corners = number_columns(table, CORNER_COLUMNS).reshape(-1, 4, 2)
    x, y = quad_centres(corners).T
    table = table.assign(
        cell_id=grid.cell_ids(grid.index_of(x, y)),
        area_m2=quad_area(corners).round(4),
        elev_m=ground_elevation(x, y, grid.crs, settings, journal),
    )
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(_polygons(corners), crs=segments.crs), copy=False)


def _polygons(corners: np.ndarray) -> np.ndarray:
    """As `shapely.polygons`, without making each ring twice."""
    rings = corners.take([0, 1, 2, 3, 0], axis=1)
    starts = np.arange(len(rings) + 1)
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, rings.reshape(-1, 2), (5 * starts, starts))


def _by_segment(segments: gpd.GeoDataFrame, grid: Grid, settings: SourceSettings, journal: Journal) -> pd.DataFrame:
    widths_m = segments["width_m"].to_numpy() + settings.widen_m
    quads = cut_into_quads(
        segments.geometry.to_numpy(), widths_m, settings.max_length_m, settings.tolerance_m, grid.bounds
    )
    seg_id = segments["seg_id"].to_numpy(dtype=object)[quads.owner]
    if quads.widened.any():
        journal.warn(
            f"{counted(quads.widened.sum(), 'source')} had to be wider than the road to survive CALPUFF's rounding "
            f"(segments {first_few(pd.unique(seg_id[quads.widened]))}). Their mass is unchanged."
        )
    share = quads.length_m / np.bincount(quads.owner, quads.length_m)[quads.owner]
    rates_gs = _rates_gs(segments).take(quads.owner, axis=0) * share[:, None]
    return _table(_source_ids(seg_id, quads.owner), seg_id, quads.corners, rates_gs)


def _source_ids(seg_id: np.ndarray, segment: np.ndarray) -> np.ndarray:
    """A name for each source, given the id and the position of its segment."""
    _, piece = spread(np.bincount(segment))
    pieces = piece.max() + 1
    if pieces >= _PIECE_BASE**_PIECE_DIGITS:
        cause = f"it would make {pieces:,} sources, more than can be named"
        raise InputError(f"segment {seg_id[np.argmax(piece)]}", cause, "raise sources.max_length_m")
    suffixes = ["_" + np.base_repr(number, _PIECE_BASE).zfill(_PIECE_DIGITS) for number in range(1, pieces + 1)]
    return seg_id + np.array(suffixes, dtype=object)[piece]


def _by_cell(segments: gpd.GeoDataFrame, grid: Grid) -> pd.DataFrame:
    cells = sum_by_cell(segments, grid)
    corners = shapely.get_coordinates(cells.geometry.to_numpy()).reshape(-1, 5, 2)[:, :4]
    return _table(cells["cell_id"].to_numpy(), "", corners, _rates_gs(cells))


def _rates_gs(masses: pd.DataFrame) -> np.ndarray:
    return number_columns(masses, for_pollutants("{}_base") + for_pollutants("{}_mit")) / KG_A_YEAR_PER_G_S


def _table(src_id: np.ndarray, seg_id: np.ndarray | str, corners: np.ndarray, rates_gs: np.ndarray) -> pd.DataFrame:
    numbers = pd.DataFrame(np.hstack([corners.reshape(-1, 8), rates_gs]), columns=[*CORNER_COLUMNS, *RATE_COLUMNS])
    return numbers.assign(src_id=src_id, seg_id=seg_id)
