"""Roads that are there twice: whole or in part, reversed, or with other vertices."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import ROAD_ATTRIBUTES
from ..geometry.polylines import Polylines, Stretches
from ..journal import Journal, counted, first_few
from .contacts import alongside, between_lines, near_edges, overlaps
from .road_warning import RoadWarning

SAME_ROAD_M = 0.2  # what rounding and reprojecting do to a copy
TRACED_TWICE_M = 2.0  # too near to be two roads, but too far to drop without asking
ALONGSIDE_M = 8.0  # two people's tracings of one road, on different imagery, lie up to this far apart
_SHORTEST_ALONGSIDE_M = 40.0  # a fork of 12° or more parts sooner
_SHORT_LINE_SHARE = 0.8
_SHORTEST_COPY_M = 5.0  # roads that merge at a shallow angle run together for less
_SHORTEST_TWIN_M = 30.0
_WHOLE_LINE = 0.9  # a line shorter than the shortest copy is one if this share of it repeats another
_VALUES = [name for name in ROAD_ATTRIBUTES if name not in ("name", "road_id", "highway", "surface")]


def best_described_first(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The order in which copies win: a known surface, then the most values, then the first in the file."""
    has_surface = roads["surf_src"] == "road"
    value_count = np.sum([_holds_something(roads[name]) for name in _VALUES], axis=0)
    score = 100 * has_surface + 50 * ~roads["skipped"] + value_count
    return roads.iloc[np.argsort(-score.to_numpy(), kind="stable")]


def copies(lines: Polylines, pairs: np.ndarray) -> tuple[Stretches, np.ndarray]:
    """The stretches that repeat an earlier line, and [2, n] the pairs of copy and original."""
    shortest_m = np.minimum(_SHORTEST_COPY_M, _WHOLE_LINE * lines.length_m)
    return _long_overlaps(lines, between_lines(lines, pairs), SAME_ROAD_M, shortest_m)


def twins(lines: Polylines, pairs: np.ndarray) -> tuple[Stretches, np.ndarray]:
    """Like `copies`, for stretches that were probably traced twice."""
    return _long_overlaps(lines, pairs, TRACED_TWICE_M, np.full(len(lines), _SHORTEST_TWIN_M))


def second_tracings(lines: Polylines, pairs: np.ndarray) -> tuple[Stretches, np.ndarray]:
    """The stretches of the pairs' second edges that follow their first ones, and the line that each follows furthest.

    `pairs` must reach `ALONGSIDE_M`. These may be real roads, such as a service lane, so a person decides.
    """
    by_edge, followed = alongside(lines, pairs, ALONGSIDE_M)
    runs = by_edge.merged(2 * ALONGSIDE_M)
    # A stub of less than the distance between the tracings goes with the run.
    length_m = lines.length_m[runs.line]
    start_m = np.where(runs.start < ALONGSIDE_M, 0, runs.start)
    end_m = np.where(runs.end > length_m - ALONGSIDE_M, length_m, runs.end)
    shortest_m = np.clip(_SHORT_LINE_SHARE * length_m, ALONGSIDE_M, _SHORTEST_ALONGSIDE_M)
    is_long = runs.end - runs.start >= shortest_m
    runs = Stretches(runs.line, start_m, end_m).where(is_long)
    return runs, _furthest_followed(runs, by_edge, followed)


def _furthest_followed(runs: Stretches, by_edge: Stretches, followed: np.ndarray) -> np.ndarray:
    run_table = pd.DataFrame({"line": runs.line, "run": np.arange(len(runs.line)), "low": runs.start, "high": runs.end})
    edge_table = pd.DataFrame({"line": by_edge.line, "start": by_edge.start, "end": by_edge.end, "followed": followed})
    table = run_table.merge(edge_table, on="line")
    table["shared_m"] = (np.minimum(table["end"], table["high"]) - np.maximum(table["start"], table["low"])).clip(0)
    totals = table.groupby(["run", "followed"], as_index=False)["shared_m"].sum()
    furthest = totals.sort_values("shared_m", kind="stable").drop_duplicates("run", keep="last")
    return furthest.sort_values("run")["followed"].to_numpy(dtype=int)


def drop_duplicates(
    lines: Polylines, road: np.ndarray, roads: gpd.GeoDataFrame, reach_m: float, journal: Journal
) -> tuple[Polylines, np.ndarray, np.ndarray]:
    """The lines without their repeated stretches, the position in `roads` of each, and their `near_edges`."""
    reach_m = max(reach_m, TRACED_TWICE_M)
    pairs = near_edges(lines, reach_m)
    repeated, couples = copies(lines, pairs)
    if len(repeated.line):
        _report_copies(repeated, road[couples], roads, journal)
        rest = without(lines, repeated)
        lines = lines.cut(rest)
        road = road[rest.line]
        pairs = near_edges(lines, reach_m)
    doubled, couples = twins(lines, pairs)
    if len(doubled.line):
        text = (
            f"{_length_km(doubled):.2f} km of road runs within {TRACED_TWICE_M:g} m of another stretch "
            f"({_name_couples(road[couples], roads)}). Both are counted: if it was traced twice, delete one."
        )
        journal.warn(RoadWarning(text, roads.index[road[couples].ravel()]))
    return lines, road, pairs


def without(lines: Polylines, removed: Stretches) -> Stretches:
    """What is left of every line when the `removed` stretches, which must not overlap, are taken out."""
    # Each line's start, and the end of each removed stretch, begins a piece.
    line = np.r_[np.arange(len(lines)), removed.line]
    start_m = np.r_[np.zeros(len(lines)), removed.end]
    end_m = np.r_[lines.length_m, removed.start]
    pieces = Stretches(np.sort(line), start_m[np.lexsort((start_m, line))], end_m[np.lexsort((end_m, line))])
    is_untouched = ~np.isin(pieces.line, removed.line)
    return pieces.where(is_untouched | (pieces.end - pieces.start > 2 * SAME_ROAD_M))


def is_given(values: pd.DataFrame) -> pd.DataFrame:
    """Which cells hold something: a tick, a number or a text."""
    return pd.DataFrame({name: _holds_something(values[name]) for name in values}, dtype=bool)


def _holds_something(column: pd.Series) -> pd.Series:
    if column.dtype == bool:
        return column
    if column.dtype == float:
        return column.notna()
    return column.notna() & (column != "")


def _long_overlaps(
    lines: Polylines, pairs: np.ndarray, within_m: float, shortest_m: np.ndarray
) -> tuple[Stretches, np.ndarray]:
    """Unbroken overlaps of at least each line's `shortest_m`, and [2, n] the pairs of later and earlier line."""
    by_edge, original = overlaps(lines, pairs, within_m)
    unbroken = by_edge.merged(2 * within_m)
    unbroken = unbroken.where(unbroken.end - unbroken.start >= shortest_m[unbroken.line])
    is_worth_naming = np.isin(by_edge.line, unbroken.line) & (by_edge.end - by_edge.start > within_m / 2)
    couples = np.array([by_edge.line[is_worth_naming], original[is_worth_naming]])
    return unbroken, np.unique(couples, axis=1)


def _length_km(stretches: Stretches) -> float:
    return float((stretches.end - stretches.start).sum() / 1000)


def _name_couples(couples: np.ndarray, roads: gpd.GeoDataFrame) -> str:
    return first_few(f"{roads.index[copy]} on {roads.index[original]}" for copy, original in couples.T)


def _report_copies(repeated: Stretches, couples: np.ndarray, roads: gpd.GeoDataFrame, journal: Journal) -> None:
    count = len(np.unique(repeated.line))
    journal.skip("duplicate", count)
    text = (
        f"{_length_km(repeated):.2f} km in {counted(count, 'line')} duplicates other road and "
        f"is counted once ({_name_couples(couples, roads)})."
    )
    journal.warn(RoadWarning(text, roads.index[couples[0]]))
    lost = lost_values(roads, couples)
    if lost.to_numpy().any():
        disagreeing = couples[:, lost.any(axis=1)]
        text = (
            f"Duplicates disagree about {first_few(lost.columns[lost.any()], 6)} "
            f"({_name_couples(disagreeing, roads)}). The values of the second-named road were used."
        )
        journal.warn(RoadWarning(text, roads.index[disagreeing.ravel()]))


def lost_values(roads: gpd.GeoDataFrame, couples: np.ndarray) -> pd.DataFrame:
    """For each couple of copy and original, which of the copy's own values the original does not have."""
    copy = roads.iloc[couples[0]].reset_index(drop=True)
    original = roads.iloc[couples[1]].reset_index(drop=True)
    lost = is_given(copy[_VALUES]) & (copy[_VALUES] != original[_VALUES])
    other_surface = (copy["surf_src"] == "road") & (copy["paved"] != original["paved"])
    return lost.assign(surface=other_surface)
