"""Add roads to those that a study already has, without doubling any."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import ROAD_ATTRIBUTES
from ..files.crs import WGS84
from ..geometry.polylines import Polylines, Stretches
from .contacts import near_edges
from .duplicates import ALONGSIDE_M, SAME_ROAD_M, copies, is_given, second_tracings
from .project_roads import utm_zone
from .road_edits import Pieces, RoadEdits, changed_shapes, cut_out, rejoin

_COVERED = 0.95  # a road is in the study already if this share of it is
_TAKES_THE_PLACE = 0.5  # a road takes another's values if this share of it lies along that one


@dataclass(frozen=True)
class Merge:
    """The ways to add incoming roads. They are all the same unless some lie along the study's."""

    known: int  # incoming roads that the study has already
    alongside: gpd.GeoSeries  # the incoming stretches that follow the study's roads, in metres
    keep_study: RoadEdits
    keep_incoming: RoadEdits
    keep_both: RoadEdits

    @property
    def alongside_km(self) -> float:
        return float(shapely.length(self.alongside.to_numpy()).sum() / 1000)


def new_roads(existing: gpd.GeoDataFrame, incoming: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The rows of `incoming` that `existing` does not hold already, in either direction or cut into other pieces.

    A road that only partly repeats others is kept.
    """
    if not len(existing) or not len(incoming):
        return incoming
    both = _Together(existing, incoming)
    repeated = both.copies()
    count = len(existing) + len(incoming)
    covered_m = np.bincount(both.road[repeated.line], repeated.end - repeated.start, count)
    is_new = covered_m <= _COVERED * np.bincount(both.road, both.lines.length_m, count)
    return incoming[is_new[len(existing) :]]


def merge_roads(existing: gpd.GeoDataFrame, incoming: gpd.GeoDataFrame, snap_m: float) -> Merge:
    """Both frames have a study's columns and single lines. Ends within `snap_m` of a road count as joined to it."""
    fresh = new_roads(existing, incoming)
    known = len(incoming) - len(fresh)
    if len(existing) and len(fresh):
        both = _Together(existing, fresh)
        fresh = both.incoming_after(cut_out(both.lines, both.copies()))
    whole = RoadEdits(added=fresh)
    # A road that came from the same source is no second tracing of its neighbours there.
    traced = new_roads(incoming, existing)
    if not len(traced) or not len(fresh):
        return Merge(known, gpd.GeoSeries([]), whole, whole, whole)

    both = _Together(traced, fresh)
    pairs = both.pairs(ALONGSIDE_M)
    incoming_runs, followed = second_tracings(both.lines, pairs)
    study_runs, _ = second_tracings(both.lines, pairs[::-1])
    if not len(incoming_runs.line):
        return Merge(known, gpd.GeoSeries([]), whole, whole, whole)
    trimmed_incoming = both.replace(incoming_runs, both.is_existing, snap_m)
    trimmed_study = both.replace(study_runs, ~both.is_existing, snap_m)
    study_shapes = changed_shapes(trimmed_study, both.labels, both.crs, existing.crs)
    return Merge(
        known,
        alongside=gpd.GeoSeries(both.lines.cut(incoming_runs).shapes(), crs=both.crs),
        keep_study=RoadEdits(added=both.incoming_after(trimmed_incoming)),
        keep_incoming=RoadEdits(study_shapes, added=both.with_values_of(incoming_runs, followed)),
        keep_both=whole,
    )


class _Together:
    """A study's roads and then the incoming ones, as one set of lines in metres."""

    def __init__(self, existing: gpd.GeoDataFrame, incoming: gpd.GeoDataFrame) -> None:
        self.existing = existing
        self.incoming = incoming
        degrees = shapely.get_coordinates(incoming.geometry.to_crs(WGS84).to_numpy())
        self.crs = utm_zone(*np.median(degrees, axis=0))
        shapes = np.concatenate([frame.geometry.to_crs(self.crs).to_numpy() for frame in (existing, incoming)])
        shapes[~np.isfinite(shapely.length(shapes))] = None  # beyond the projection's reach
        self.lines, self.road = Polylines.of(shapes)
        self.is_existing = self.road < len(existing)
        self.labels = np.array([*existing.index, *[None] * len(incoming)], dtype=object)[self.road]

    def pairs(self, reach_m: float) -> np.ndarray:
        """Near edges, the first of the study and the second incoming."""
        pairs = near_edges(self.lines, reach_m)
        first_exists, second_exists = self.is_existing[self.lines.owner[pairs]]
        return pairs[:, first_exists & ~second_exists]

    def copies(self) -> Stretches:
        return copies(self.lines, self.pairs(SAME_ROAD_M))[0]

    def replace(self, removed: Stretches, is_kept: np.ndarray, snap_m: float) -> Pieces:
        """Take out the `removed` stretches, and join what met them to the kept roads, which do not change."""
        gone = self.lines.cut(removed).shapes() if len(removed.line) else np.empty(0)
        return rejoin(cut_out(self.lines, removed), gone, is_kept, ~is_kept, snap_m)

    def incoming_after(self, pieces: Pieces) -> gpd.GeoDataFrame:
        """The incoming roads with a row for each piece. Those that did not change keep their very coordinates."""
        changed = sorted(pieces.changed)
        is_changed = np.isin(pieces.line, changed)
        shapes = gpd.GeoSeries(pieces.shapes[is_changed], crs=self.crs).to_crs(self.incoming.crs)
        cut = self.incoming.iloc[self._position(pieces.line[is_changed])].set_geometry(shapes.array)
        is_whole = ~np.isin(np.arange(len(self.incoming)), self._position(changed))
        rows = self.incoming[is_whole]
        if len(cut):
            rows = pd.concat([rows, cut])
        return rows.reset_index(drop=True)

    def with_values_of(self, runs: Stretches, followed: np.ndarray) -> gpd.GeoDataFrame:
        """The incoming roads. Each takes the values that it lacks, such as a count, from the road that it replaces."""
        roads = self.incoming.copy()
        takes_place = runs.end - runs.start > _TAKES_THE_PLACE * self.lines.length_m[runs.line]
        rows = roads.index[self._position(runs.line[takes_place])]
        replaced = self.existing.iloc[self.road[followed[takes_place]]].set_axis(rows)
        names = [name for name in ROAD_ATTRIBUTES if name in replaced and name != "road_id"]
        is_taken = replaced[names].notna() & ~is_given(roads.loc[rows, names])
        for name in names:
            taken = rows[is_taken[name].to_numpy(dtype=bool)]
            roads.loc[taken, name] = replaced.loc[taken, name].astype(roads[name].dtype)
        return roads

    def _position(self, lines: Any) -> np.ndarray:
        """The rows of `incoming` that these lines are from."""
        return self.road[lines] - len(self.existing)
