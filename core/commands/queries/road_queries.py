"""What the Roads page asks of the core while roads are traced, reviewed and checked."""

from collections.abc import Collection, Iterable

import geopandas as gpd
import numpy as np
import shapely

from ...geometry.grid import Grid
from ...journal import Journal
from ...roads.repeat_street import END_REACH_M, next_name, repeat_street
from ...settings import Settings
from ...study.missing_streets import CellRound, cells_to_visit
from ...study.road_checks import HEADINGS, Finding, Mend, RoadCheck
from ...study.surface_review import Review, RoadView, Stake, at_stake, plan_review
from ...traffic.homes import read_homes

__all__ = ["HEADINGS", "CellRound", "Finding", "Mend", "Review", "RoadCheck", "RoadView", "Stake", "at_stake"]

_M_A_DEGREE = 111_195.0  # on a sphere of the Earth's mean radius


def traced_name(names: Iterable[object]) -> str:
    """A name for the next traced road that none of `names` has."""
    return next_name(names, "Traced road")


def repeat_reach(pattern: shapely.LineString, point: shapely.Point) -> tuple[float, float, float, float]:
    """West, south, east and north of all that `repeated_street` may look at, in degrees."""
    scale = _metres_a_degree(point)
    reach_m = 2 * shapely.transform(pattern, lambda degrees: degrees * scale).length + END_REACH_M
    corners = shapely.get_coordinates([pattern, point])
    west, south = corners.min(axis=0) - reach_m / scale
    east, north = corners.max(axis=0) + reach_m / scale
    return west, south, east, north


def repeated_street(
    pattern: shapely.LineString, point: shapely.Point, others: list[shapely.LineString]
) -> shapely.LineString:
    """A copy of `pattern` through `point`, trimmed to the `others`. All are in longitude and latitude."""
    # A plain stretch of the degrees is true enough over a block, and quick enough to follow the mouse.
    scale = _metres_a_degree(point)
    origin = shapely.get_coordinates(point)
    in_metres = shapely.transform([pattern, point, *others], lambda degrees: (degrees - origin) * scale)
    street = repeat_street(in_metres[0], in_metres[1], in_metres[2:])
    return shapely.transform(street, lambda metres: metres / scale + origin)


def cell_round(roads: gpd.GeoDataFrame, grid: Grid, settings: Settings) -> CellRound:
    """The cells of `grid` that are worth a look: those in and around the built-up land."""
    shapes = roads.geometry.to_crs(grid.crs).to_numpy()
    lines = shapely.clip_by_rect(shapes[np.isfinite(shapely.length(shapes))], *grid.bounds)
    homes = read_homes(settings, grid.crs, Journal())
    points = np.empty(0, dtype=object) if homes is None else homes.geometry.to_numpy()
    return CellRound(grid, cells_to_visit(grid, lines[shapely.length(lines) > 0], points))


def surface_review(
    roads: gpd.GeoDataFrame,
    settings: Settings,
    chosen: Collection[str] | None,
    imagery_boxes: list[tuple[float, float, float, float]] | None,
    journal: Journal,
) -> Review:
    """The `chosen` roads, or else those of unknown surface, in the order to review them.

    `imagery_boxes` are the west, south, east and north of each picture in degrees; None for tiles of the whole world.
    """
    imagery = None if imagery_boxes is None else shapely.union_all([shapely.box(*box) for box in imagery_boxes])
    return plan_review(roads, settings, chosen, imagery, journal)


def _metres_a_degree(point: shapely.Point) -> np.ndarray:
    return _M_A_DEGREE * np.array([np.cos(np.radians(point.y)), 1])
