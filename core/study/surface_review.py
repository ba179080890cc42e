"""Which roads a person should look at to settle their surface, in what order, and how much dust hangs on them.

Nothing here looks at imagery. Its providers forbid that, and a person judges it better.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.crs import WGS84
from ..geometry.grid import Grid
from ..journal import Journal, counted
from ..number_text import tonnes
from ..roads.project_roads import emits
from ..roads.read_roads import RoadSource
from ..settings import Settings
from .mapped_roads import MappedRoads
from .pipeline import emissions_by_segment

_SPOTS = (0.5, 0.38, 0.62, 0.25, 0.75)  # places along a road to look at, the best first
_JUNCTION_M = 20.0  # nearer to another road than this, a picture may show that road's surface
_BEARING_M = 20.0


@dataclass(frozen=True)
class Stake:
    """The domain's baseline PM10 a year if every road of unknown surface is paved, and if none is."""

    roads: int
    roads_in_domain: int
    if_paved_kg: float | None = 0.0  # None if the study cannot be calculated so
    if_unpaved_kg: float | None = 0.0

    def describe(self) -> str:
        roads = f"{counted(self.roads, 'road')} of unknown surface"
        if self.roads_in_domain < self.roads:
            roads += f", {self.roads_in_domain:,} of them in the domain"
        if self.if_paved_kg is None or self.if_unpaved_kg is None:
            return f"{roads}."
        return (
            f"{tonnes(abs(self.if_unpaved_kg - self.if_paved_kg))} t of PM10 a year hangs on {roads}. The total is "
            f"{tonnes(self.if_paved_kg)} t if they are paved, and {tonnes(self.if_unpaved_kg)} t if they are not."
        )


@dataclass(frozen=True)
class RoadView:
    """Where to look at one road. Places are in the domain's system."""

    feature: str
    name: str
    surface: str  # "unpaved", "paved", or "" if unknown
    line: shapely.LineString
    width_m: float
    x: float
    y: float
    heading_deg: float  # anticlockwise from east, between -90 and 90
    in_domain: bool
    pm10_kg: float  # in the domain, if it is unpaved


@dataclass(frozen=True)
class Review:
    crs: str
    views: list[RoadView]  # the domain's roads first, and of those the dustiest
    beyond_imagery: int  # roads that no imagery shows


def at_stake(roads: RoadSource, settings: Settings, journal: Journal) -> Stake:
    mapped = MappedRoads.of(roads, settings)
    unknown = mapped.roads["surf_src"] == "assumed"
    if not unknown.any():
        return Stake(0, 0)
    in_domain = mapped.roads.intersects(shapely.box(*mapped.grid.bounds))
    if_unpaved = _pm10_kg(roads, settings, mapped.grid, "unpaved", journal.part(0, 0.5))
    emits_if_paved = np.where(unknown, settings.emissions.include_paved, emits(mapped.roads, settings))
    if (emits_if_paved & in_domain).any():
        if_paved = _pm10_kg(roads, settings, mapped.grid, "paved", journal.part(0.5, 1))
    else:
        if_paved = pd.Series(dtype=float)
    if not in_domain.any():
        if_unpaved = if_paved
    return Stake(int(unknown.sum()), int((unknown & in_domain).sum()), _total(if_paved), _total(if_unpaved))


def plan_review(
    roads: RoadSource, settings: Settings, chosen: Collection[str] | None, imagery: Any, journal: Journal
) -> Review:
    """The `chosen` roads, or else those of unknown surface.

    `imagery` is the ground that there are pictures of, in longitude and latitude; None is everywhere.
    """
    mapped = MappedRoads.of(roads, settings)
    every = mapped.roads[mapped.roads.length > 0]
    wanted = every[every["surf_src"] == "assumed"] if chosen is None else every[every.index.isin(list(chosen))]
    pm10_kg = _pm10_kg(roads, settings, mapped.grid, "unpaved", journal.part(0, 0.8))
    domain = shapely.box(*mapped.grid.bounds)
    shown = wanted.geometry.to_numpy()
    if imagery is not None:
        covered = gpd.GeoSeries([shapely.segmentize(imagery, 0.01)], crs=WGS84).to_crs(mapped.grid.crs).iloc[0]
        shown = shapely.intersection(shown, shapely.make_valid(covered))
    has_picture = shapely.length(shown) > 0
    wanted = wanted[has_picture]
    inside = shapely.intersection(shown[has_picture], domain)
    shown = np.where(shapely.length(inside) > 0, inside, shown[has_picture])

    tree = shapely.STRtree(every.geometry.to_numpy())
    views = []
    for road, part in zip(wanted.itertuples(), shown, strict=True):
        line = max(shapely.get_parts(shapely.line_merge(part)), key=shapely.length)
        x, y, heading_deg = _best_spot(line, tree)
        surface = "paved" if road.paved else "unpaved"
        view = RoadView(
            feature=road.Index,
            name=road.name,
            surface="" if road.surf_src == "assumed" else surface,
            line=road.geometry,
            width_m=settings.roads.width_m if np.isnan(road.width_m) else road.width_m,
            x=x,
            y=y,
            heading_deg=heading_deg,
            in_domain=road.geometry.intersects(domain),
            pm10_kg=0.0 if pm10_kg is None else float(pm10_kg.get(road.Index, 0.0)),
        )
        views.append(view)
    # A paved road ends the routes of the streets around it, so it matters beyond its own dust. Those that are taken
    # as paved come first. Until there is one, the longest roads are the likeliest. The last sort counts most.
    taken_as_paved = set(every.index[every["paved"]])
    views.sort(key=lambda view: -view.line.length)
    if taken_as_paved or wanted["aadt"].notna().any():
        views.sort(key=lambda view: (view.feature not in taken_as_paved, -view.pm10_kg))
    views.sort(key=lambda view: view.line.distance(domain))
    return Review(mapped.grid.crs, views, int((~has_picture).sum()))


def _best_spot(line: shapely.LineString, roads: shapely.STRtree) -> tuple[float, float, float]:
    """x, y and the heading at a place near the middle that is clear of junctions."""
    spots = shapely.line_interpolate_point(line, _SPOTS, normalized=True)
    roads_near = np.bincount(roads.query(spots, "dwithin", _JUNCTION_M)[0], minlength=len(spots))
    best = int(np.argmin(roads_near))
    along_m = _SPOTS[best] * line.length
    behind, ahead = shapely.get_coordinates(line.interpolate([max(along_m - _BEARING_M, 0), along_m + _BEARING_M]))
    east_m, north_m = ahead - behind
    heading_deg = (np.degrees(np.arctan2(north_m, east_m)) + 90) % 180 - 90
    return spots[best].x, spots[best].y, float(heading_deg)


def _pm10_kg(
    roads: RoadSource, settings: Settings, grid: Grid, unknown_surface: str, journal: Journal
) -> pd.Series | None:
    """The baseline of each road, on this very grid. None if the study is refused, which Calculate will explain."""
    domain = replace(
        settings.domain, crs=grid.crs, origin=(grid.x0, grid.y0), centre=None, nx=grid.nx, ny=grid.ny, fit=False
    )
    supposed = replace(settings, domain=domain, roads=replace(settings.roads, unknown_surface=unknown_surface))
    try:
        draft = emissions_by_segment(roads, supposed, Journal(journal.step))
    except InputError:
        return None
    return draft.segments.groupby("feature")["pm10_base"].sum()


def _total(by_road: pd.Series | None) -> float | None:
    return None if by_road is None else float(by_road.sum())
