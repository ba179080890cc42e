"""Which earlier line a new one stands for, after lines were split, joined or had a vertex moved."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from .polylines import spread

NEAR_M = 15.0  # a line this close to another, and along it, is the same road
_STEP_M = 5.0
_MAX_ANGLE_DEG = 50.0
_RIGHT_ANGLE_M = 60.0  # what a right angle counts as in the search for the nearest point
_MIN_SHARE = 0.5  # of a new line's length
# A line that was made longer still stands for the earlier one, up to three times its length.
_MIN_SHARE_IF_EXTENDED = 1 / 3
_WHOLE = 0.8


class _Points(NamedTuple):
    """Evenly spaced along some lines."""

    line: np.ndarray
    length_m: np.ndarray  # that each stands for
    xy: np.ndarray
    heading: np.ndarray  # the cosine and sine of twice the angle, which is the same in both directions

    @property
    def key(self) -> np.ndarray:
        return np.hstack([self.xy, self.heading * _RIGHT_ANGLE_M / 2])


def earlier_lines(new: np.ndarray, old: np.ndarray, kinds: np.ndarray, reach_m: float) -> tuple[np.ndarray, np.ndarray]:
    """For each `new` line, the `old` one that it stands for, or -1; and the metres of each old one that live on.

    A point of a new line belongs to an old one if each is about the nearest to the other and they run the same way.
    Old lines of one of the `kinds` count together where a new line takes the place of several.
    """
    earlier = np.full(len(new), -1)
    near = np.unique(shapely.STRtree(new).query(shapely.buffer(shapely.envelope(old), reach_m, quad_segs=1))[1])
    if not len(near):
        return earlier, np.zeros(len(old))
    votes = _votes(new[near], old, reach_m)
    votes["new"] = near[votes["new"]]
    votes["kind"] = kinds[votes["old"]]

    by_kind = votes.groupby(["new", "kind"], as_index=False).agg(
        length_m=("length_m", "sum"), old=("old", "first"), old_m=("old_m", "sum")
    )
    best = by_kind.sort_values("length_m", kind="stable").drop_duplicates("new", keep="last")
    share = best["length_m"] / shapely.length(new[best["new"]])
    is_extended = (best["length_m"] >= _WHOLE * best["old_m"]) & (share >= _MIN_SHARE_IF_EXTENDED)
    best = best[(share >= _MIN_SHARE) | is_extended]
    earlier[best["new"]] = best["old"]
    kept = votes.merge(best[["new", "kind"]])
    return earlier, np.bincount(kept["old"], kept["length_m"], len(old))


def _votes(new: np.ndarray, old: np.ndarray, reach_m: float) -> pd.DataFrame:
    """The length of each new line that belongs to each old one."""
    now = _points(new)
    before = _points(old)
    distance, nearest = cKDTree(before.key).query(now.key)
    distance_back, _ = cKDTree(now.key).query(before.key)
    is_mutual = distance <= distance_back[nearest] + _STEP_M
    is_near = np.hypot(*(now.xy - before.xy[nearest]).T) <= reach_m
    runs_along = (now.heading * before.heading[nearest]).sum(axis=1) >= np.cos(np.radians(2 * _MAX_ANGLE_DEG))
    points = pd.DataFrame({"new": now.line, "old": before.line[nearest], "length_m": now.length_m})
    votes = points[is_mutual & is_near & runs_along].groupby(["new", "old"], as_index=False).sum()
    votes["old_m"] = shapely.length(old[votes["old"]])
    # An edit leaves some of a road where it was. A line that is nowhere near the old one is the next street.
    touches = shapely.distance(new[votes["new"]], old[votes["old"]]) <= NEAR_M
    return votes[touches].copy()


def _points(lines: np.ndarray) -> _Points:
    length_m = shapely.length(lines)
    count = np.maximum(np.ceil(length_m / _STEP_M), 1).astype(int)
    line, number = spread(count)
    step_m = (length_m / count)[line]
    starts = shapely.get_coordinates(shapely.line_interpolate_point(lines[line], number * step_m))
    ends = shapely.get_coordinates(shapely.line_interpolate_point(lines[line], (number + 1) * step_m))
    dx, dy = (ends - starts).T
    twice_the_angle = 2 * np.arctan2(dy, dx)
    heading = np.column_stack([np.cos(twice_the_angle), np.sin(twice_the_angle)])
    return _Points(line, step_m, (starts + ends) / 2, heading)
