"""The result of a calculation, which every later step starts from."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd

from ..geometry.grid import Grid
from ..settings import Settings


@dataclass(frozen=True)
class Inventory:
    """All frames are in the grid's coordinate system, with the columns that `columns.py` declares."""

    settings: Settings  # as used, with the domain placed
    grid: Grid
    segments: gpd.GeoDataFrame  # the emitting road inside the domain
    sources: gpd.GeoDataFrame
    cells: gpd.GeoDataFrame  # those that emit
    summary: dict[str, Any]  # summary.json
    # Further layers of results.gpkg, each present only if it has features: "paved" (for maps), "homes" (points, with
    # `homes` as the number at each), "site" (other sources and their masses), "samples".
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)

    @property
    def run_id(self) -> str:
        """A checksum of the grid, the sources and their timing. Results that record another one are stale."""
        return self.summary["run_id"]
