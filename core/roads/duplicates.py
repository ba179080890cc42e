"""Roads that are there twice: whole or in part, reversed, or with other vertices."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import ROAD_ATTRIBUTES
from ..geometry.polylines import Polylines, Stretches
from ..journal import Journal, counted, first_few
from .contacts import near_edges, overlaps

SAME_ROAD_M = 0.2  # what rounding and reprojecting do to a copy
TRACED_TWICE_M = 2.0  # too near to be two roads, but too far to drop without asking
_SHORTEST_COPY_M = 5.0  # roads that merge at a shallow angle run together for less
_SHORTEST_TWIN_M = 30.0
_MATTERS = [name for name in ROAD_ATTRIBUTES if name not in ("name", "road_id", "highway", "surface")]


def best_described_first(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The order in which copies win: a known surface, then the most values, then the first in the file."""
    score = 100 * (roads["surf_src"] == "road") + 50 * ~roads["skipped"] + _given(roads[_MATTERS]).sum(axis=1)
    return roads.iloc[np.argsort(-score.to_numpy(), kind="stable")]


def copies(lines: Polylines, pairs: np.ndarray) -> tuple[Stretches, np.ndarray]:
    """The stretches that repeat an earlier line, and [2, n] the pairs of copy and original."""
    pairs = pairs[:, lines.owner[pairs[0]] != lines.owner[pairs[1]]]
    return _runs(lines, pairs, SAME_ROAD_M, _SHORTEST_COPY_M)


def twins(lines: Polylines, pairs: np.ndarray) -> tuple[Stretches, np.ndarray]:
    """Like `copies`, for stretches that were probably traced twice."""
    return _runs(lines, pairs, TRACED_TWICE_M, _SHORTEST_TWIN_M, short_lines_too=False)


def drop_duplicates(
    lines: Polylines, road: np.ndarray, roads: gpd.GeoDataFrame, reach_m: float, journal: Journal
) -> tuple[Polylines, np.ndarray, np.ndarray]:
    """The lines without their repeated stretches, the position in `roads` of each, and their `near_edges`."""
    reach_m = max(reach_m, TRACED_TWICE_M)
    pairs = near_edges(lines, reach_m)
    repeated, couples = copies(lines, pairs)
    if len(repeated.line):
        _report(repeated, road[couples], roads, journal)
        rest = _without(lines, repeated)
        lines, road = lines.cut(rest), road[rest.line]
        pairs = near_edges(lines, reach_m)
    doubled, couples = twins(lines, pairs)
    if len(doubled.line):
        journal.warn(
            f"{(doubled.end - doubled.start).sum() / 1000:.2f} km of road runs within {TRACED_TWICE_M:g} m of another "
            f"stretch ({_named(road[couples], roads)}). Both are counted: if it was traced twice, delete one."
        )
    return lines, road, pairs


def _runs(
    lines: Polylines, pairs: np.ndarray, within_m: float, shortest_m: float, short_lines_too: bool = True
) -> tuple[Stretches, np.ndarray]:
    found, original = overlaps(lines, pairs, within_m)
    runs = found.merged(2 * within_m)
    needed = np.minimum(shortest_m, 0.9 * lines.length_m[runs.line]) if short_lines_too else shortest_m
    runs = runs.where(runs.end - runs.start >= needed)
    telling = np.isin(found.line, runs.line) & (found.end - found.start > within_m / 2)
    return runs, np.unique(np.array([found.line[telling], original[telling]]), axis=1)


def _without(lines: Polylines, removed: Stretches) -> Stretches:
    every = np.arange(len(lines))
    line = np.r_[every, removed.line]
    start, end = np.r_[np.zeros(len(lines)), removed.end], np.r_[lines.length_m, removed.start]
    rest = Stretches(np.sort(line), start[np.lexsort((start, line))], end[np.lexsort((end, line))])
    return rest.where((rest.end - rest.start > 2 * SAME_ROAD_M) | ~np.isin(rest.line, removed.line))


def _given(values: pd.DataFrame) -> pd.DataFrame:
    return values.apply(lambda column: column if column.dtype == bool else column.notna() & (column != ""))


def _named(couples: np.ndarray, roads: gpd.GeoDataFrame) -> str:
    return first_few(f"{roads.index[copy]} on {roads.index[original]}" for copy, original in couples.T)


def _report(repeated: Stretches, couples: np.ndarray, roads: gpd.GeoDataFrame, journal: Journal) -> None:
    count = len(np.unique(repeated.line))
    journal.skip("duplicate", count)
    journal.warn(
        f"{(repeated.end - repeated.start).sum() / 1000:.2f} km in {counted(count, 'line')} duplicates other road and "
        f"is counted once ({_named(couples, roads)})."
    )
    copy, original = (roads.iloc[each].reset_index(drop=True) for each in couples)
    lost = (_given(copy[_MATTERS]) & (copy[_MATTERS] != original[_MATTERS])).assign(
        surface=(copy["surf_src"] == "road") & (copy["paved"] != original["paved"])
    )
    if lost.to_numpy().any():
        journal.warn(
            f"Duplicates disagree about {first_few(lost.columns[lost.any()], 6)} "
            f"({_named(couples[:, lost.any(axis=1)], roads)}). The values of the second-named road were used."
        )
