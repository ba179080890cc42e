"""A study's roads in metres, with its domain: what the checks, the cells and an import start from."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from ..geometry.clipping import stretches_inside
from ..geometry.grid import Grid
from ..geometry.polylines import Polylines
from ..journal import Journal
from ..roads.duplicates import best_described_first
from ..roads.project_roads import emits, project_roads
from ..roads.read_roads import RoadSource, read_roads, source_name
from ..settings import Settings
from ..sources.calmet_domain import calmet_of, place_domain_in, with_crs_of

MARGIN_M = 1000.0  # road this near the domain is kept, since the ways out of the township may run through it


@dataclass(frozen=True)
class MappedRoads:
    as_read: gpd.GeoDataFrame  # in their own coordinate system
    roads: gpd.GeoDataFrame  # in the domain's, best described first, without those that it cannot reach
    lines: Polylines
    road_of_line: np.ndarray  # positions in `roads`
    grid: Grid
    warnings: list[str]  # of what was left out or assumed in reading them

    @classmethod
    def of(cls, source: RoadSource, settings: Settings) -> "MappedRoads":
        calmet = calmet_of(settings)
        settings = with_crs_of(calmet, settings)
        reading = Journal()
        as_read = read_roads(source, settings, reading)
        roads, crs, _ = project_roads(as_read, source_name(source), settings, Journal())
        roads = best_described_first(roads)
        lines, road_of_line = Polylines.of(roads.geometry.to_numpy())
        placing = emits(roads, settings) & (roads.length > 0).to_numpy()
        shapes = roads.geometry.to_numpy()
        grid = place_domain_in(calmet, shapes[placing] if placing.any() else shapes, crs, settings)
        return cls(as_read, roads, lines, road_of_line, grid, reading.warnings)

    @property
    def labels(self) -> np.ndarray:
        """The label of each line's road."""
        return self.roads.index.to_numpy()[self.road_of_line]

    def title(self, label: str) -> str:
        """What a message calls a road."""
        return self._names[label] or "an unnamed road"

    @cached_property
    def _names(self) -> dict[str, str]:
        return dict(zip(self.as_read.index, self.as_read["name"], strict=True))


def with_margin(grid: Grid) -> Grid:
    """The domain and its margin, in whole cells."""
    cells = int(np.ceil(MARGIN_M / grid.spacing_m))
    margin_m = cells * grid.spacing_m
    return replace(grid, x0=grid.x0 - margin_m, y0=grid.y0 - margin_m, nx=grid.nx + 2 * cells, ny=grid.ny + 2 * cells)


def keep_near(roads: gpd.GeoDataFrame, grid: Grid) -> tuple[gpd.GeoDataFrame, int, float]:
    """The roads cut at the domain's margin, how many lie wholly beyond it, and the km left out.

    `roads` are single lines. Those that are not cut keep their very coordinates.
    """
    shapes = roads.geometry.to_crs(grid.crs).to_numpy()
    shapes[~np.isfinite(shapely.length(shapes))] = None  # beyond the projection's reach
    lines, road = Polylines.of(shapes)
    inside = stretches_inside(lines, with_margin(grid))
    if not len(inside.line):
        return roads.iloc[:0], len(roads), float(lines.length_m.sum() / 1000)
    kept = roads.iloc[road[inside.line]]
    kept_m = inside.end - inside.start
    is_cut = kept_m < lines.length_m[inside.line] - 0.01
    pieces = gpd.GeoSeries(lines.cut(inside).shapes(), crs=grid.crs).to_crs(roads.crs)
    geometry = gpd.array.from_shapely(np.where(is_cut, pieces.to_numpy(), kept.geometry.to_numpy()), crs=roads.crs)
    beyond = len(roads) - len(np.unique(road[inside.line]))
    left_km = float(lines.length_m.sum() - kept_m.sum()) / 1000
    return kept.set_geometry(geometry).reset_index(drop=True), beyond, left_km
