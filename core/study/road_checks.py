"""Things in a road layer that deserve a look before calculating, each with a place to zoom to."""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..columns import COLUMNS
from ..geometry.polylines import Polylines
from ..journal import Journal
from ..roads.contacts import TOUCH_M, end_contacts, near_edges
from ..roads.duplicates import TRACED_TWICE_M, best_described_first, copies, twins
from ..roads.network import find_joins
from ..roads.project_roads import emits, project_roads
from ..roads.read_roads import RoadSource, read_roads, source_name
from ..settings import Settings
from ..sources.domain import clip_to_domain, place_domain

NEAR_MISS_M = 8.0
# Values that can be used, but are more often slips than facts on an unpaved road.
_USUAL = {
    "width_m": (2, 40),
    "aadt": (1, 10_000),
    "weight_t": (0.8, 300),
    "speed_kmh": (5, 120),
    "silt_pct": (1.8, 35),
    "moist_pct": (0.03, 13),
}

Problem = tuple[str, str, str, Any]


def find_problems(roads: RoadSource, settings: Settings) -> gpd.GeoDataFrame:
    """One row a finding: its `kind`, a `message`, the `feature` and a geometry, in the roads' own system.

    The kinds are "duplicate", "near miss", "unknown surface", "odd value" and "outside". What would stop a
    calculation raises `InputError` here too.
    """
    read = read_roads(roads, settings)
    near, crs, _ = project_roads(read, source_name(roads), settings, Journal())
    found = [*_in_geometry(best_described_first(near), settings), *_in_values(near), *_outside(near, crs, settings)]
    names = ["kind", "message", "feature", "geometry"]
    strays = read[~read.index.isin(near.index)]
    far = [
        ("outside", "Lies, or has a vertex, very far from the other roads.", *each) for each in strays.geometry.items()
    ]
    placed = gpd.GeoDataFrame(found, columns=names, geometry="geometry", crs=crs).to_crs(read.crs)
    return gpd.GeoDataFrame(
        [*placed.itertuples(index=False, name=None), *far], columns=names, geometry="geometry", crs=read.crs
    )


def _in_geometry(roads: gpd.GeoDataFrame, settings: Settings) -> Iterator[Problem]:
    lines, road = Polylines.of(roads.geometry.to_numpy())
    feature, snap_m = roads.index[road], settings.roads.snap_m
    reach_m = max(NEAR_MISS_M, 2 * snap_m)
    pairs = near_edges(lines, reach_m)
    repeated = copies(lines, pairs)
    for (stretches, couples), message in (
        (repeated, "Repeats {} for {:.0f} m, which is counted once."),
        (twins(lines, pairs), f"Runs within {TRACED_TWICE_M:g} m of {{}} for {{:.0f}} m. Both are counted."),
    ):
        if stretches is not repeated[0]:
            stretches = stretches.where(~np.isin(stretches.line, repeated[0].line))
        original = dict(couples.T.tolist())
        for line, shape in zip(stretches.line, lines.cut(stretches).shapes(), strict=True):
            yield "duplicate", message.format(feature[original.get(line, line)], shape.length), feature[line], shape

    def end_of(line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        return 2 * line + (along_m > lines.length_m[line] / 2)

    is_bridge = roads["bridge"].to_numpy()[road]
    joins = find_joins(lines, pairs, is_bridge, snap_m)
    line, along_m = np.r_[joins.line, joins.other], np.r_[joins.along_m, joins.other_along_m]
    joined = end_of(line, along_m)[np.minimum(along_m, lines.length_m[line] - along_m) <= max(snap_m, TOUCH_M)]
    misses = end_contacts(lines, pairs, reach_m)
    meet_elsewhere = np.isin(
        misses.line * len(lines) + misses.other, line * len(lines) + np.r_[joins.other, joins.line]
    )
    overshoot = meet_elsewhere & (misses.line != misses.other)
    misses = misses.where(~np.isin(end_of(misses.line, misses.along_m), joined) & ~is_bridge[misses.other] & ~overshoot)
    misses = misses.where(np.argsort(misses.gap_m, kind="stable"))
    misses = misses.where(np.unique(end_of(misses.line, misses.along_m), return_index=True)[1])
    for own, other, gap_m, point in zip(
        misses.line, misses.other, misses.gap_m, lines.point_at(misses.line, misses.along_m), strict=True
    ):
        message = (
            f"Ends {gap_m:.1f} m short of {feature[other]}, so no traffic passes. Gaps up to {snap_m:g} m are joined."
        )
        yield "near miss", message, feature[own], shapely.Point(point)


def _in_values(roads: gpd.GeoDataFrame) -> Iterator[Problem]:
    for road in roads[roads["surf_src"] == "assumed"].itertuples():
        fate = "left out" if road.skipped else "taken as paved" if road.paved else "taken as unpaved"
        said = f"The surface {road.surface!r} is not understood" if road.surface else "Has no surface"
        yield "unknown surface", f"{said}, and is {fate}.", road.Index, road.geometry
    for name, (low, high) in _USUAL.items():
        column = COLUMNS[name]
        odd = roads[~roads["paved"] & ((roads[name] < low) | (roads[name] > high))]
        for feature, value, shape in zip(odd.index, odd[name], odd.geometry, strict=True):
            yield (
                "odd value",
                f"{column.label} is {value:g} {column.unit}; {low:g} to {high:,g} is usual.",
                feature,
                shape,
            )


def _outside(roads: gpd.GeoDataFrame, crs: str, settings: Settings) -> Iterator[Problem]:
    roads = roads[emits(roads, settings) & (roads.length > 0)]
    if not len(roads):
        return
    grid = place_domain(roads.geometry.to_numpy(), crs, settings.domain)
    inside = clip_to_domain(roads.assign(length_m=roads.length, position=np.arange(len(roads))), grid)
    outside_m = roads.length.to_numpy() - np.bincount(inside["position"], inside["length_m"], len(roads))
    for position in np.flatnonzero(outside_m > 0.5):
        message = f"{outside_m[position]:,.0f} m of it lies outside the domain and is not counted."
        yield "outside", message, roads.index[position], roads.geometry.iloc[position]
