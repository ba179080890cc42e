"""Split the roads at their junctions into segments with lasting ids."""

import geopandas as gpd
import numpy as np
from pyproj import CRS
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..files.crs import WGS84, transform
from ..geometry.polylines import Polylines, Stretches
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .contacts import TOUCH_M, Contacts, crossings, end_contacts
from .duplicates import best_described_first, drop_duplicates

_ID_DIGITS = np.frombuffer(b"0123456789ABCDEFGHJKMNPQRSTVWXYZ", dtype="S1")  # no I, L, O or U to misread
_ID_LENGTH = 7


def build_network(roads: gpd.GeoDataFrame, where: str, settings: Settings, journal: Journal) -> gpd.GeoDataFrame:
    """One row for each segment of `roads` (in metres), with `seg_id`, `length_m` and the end nodes `node_a`,
    `node_b`.
    """
    roads = best_described_first(roads)
    lines, road = Polylines.of(roads.geometry.to_numpy())
    if not len(lines):
        raise InputError(where, "none of its lines has a length", "check its geometry and coordinate system")
    if len(pointlike := roads.index.delete(road)):
        journal.skip("zero length", len(pointlike))
        journal.warn(f"{counted(len(pointlike), 'line')} with no length left out ({first_few(pointlike)}).")
    snap_m = settings.roads.snap_m
    lines, road, pairs = drop_duplicates(lines, road, roads, snap_m, journal)
    joins = find_joins(lines, pairs, roads["bridge"].to_numpy()[road], snap_m)
    stretches, node_a, node_b = _split(lines, joins, max(snap_m, 5 * TOUCH_M))
    segments = lines.cut(stretches)
    table = roads.drop(columns="geometry").iloc[road[stretches.line]].rename_axis("feature").reset_index()
    table = table.assign(
        seg_id=segment_ids(segments, roads.crs),
        length_m=segments.length_m,
        width_m=table["width_m"].fillna(settings.roads.width_m),
        node_a=node_a,
        node_b=node_b,
    )
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(segments.shapes(), crs=roads.crs))


def find_joins(lines: Polylines, pairs: np.ndarray, is_bridge: np.ndarray, snap_m: float) -> Contacts:
    """Crossings, and ends within `snap_m` of a road. A bridge joins only at its ends, or where a vertex is shared."""
    found = Contacts(
        *map(np.concatenate, zip(crossings(lines, pairs), end_contacts(lines, pairs, snap_m), strict=True))
    )

    def on_span(line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        return is_bridge[line] & (np.minimum(along_m, lines.length_m[line] - along_m) > max(snap_m, TOUCH_M))

    def on_vertex(line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        edge = lines.edge_at(line, along_m)
        return np.minimum(along_m - lines.along_m[edge], lines.along_m[edge + 1] - along_m) < TOUCH_M

    here, there = (found.line, found.along_m), (found.other, found.other_along_m)
    ends_there = np.minimum(*(np.minimum(at, lines.length_m[line] - at) for line, at in (here, there))) < TOUCH_M
    ramp = (found.gap_m < TOUCH_M) & on_vertex(*here) & on_vertex(*there) & ends_there
    return found.where(ramp | ~(on_span(*here) | on_span(*there)))


def _split(lines: Polylines, joins: Contacts, merge_m: float) -> tuple[Stretches, np.ndarray, np.ndarray]:
    """Joins within `merge_m` of each other or of a line's end become one stop, so an overshoot leaves no stub."""
    count, every = len(joins.line), np.arange(len(lines))
    line = np.r_[joins.line, joins.other, every, every]
    along = np.r_[joins.along_m, joins.other_along_m, np.zeros(len(lines)), lines.length_m]
    length = lines.length_m[line]
    at_end = np.minimum(along, length - along) <= merge_m
    along = np.where(at_end, np.where(along <= length / 2, 0, length), along)

    order = np.lexsort((along, line))
    line, along, at_end = line[order], along[order], at_end[order]
    step = np.diff(along)
    opens = np.r_[True, (np.diff(line) != 0) | (step > merge_m) | ((step > 0) & (at_end[1:] | at_end[:-1]))]
    stop = np.empty(len(order), dtype=int)
    stop[order] = np.cumsum(opens) - 1
    firsts = np.flatnonzero(opens)
    stop_line, stop_m = line[firsts], (along[firsts] + np.maximum.reduceat(along, firsts)) / 2

    links = coo_matrix((np.ones(count), (stop[:count], stop[count : 2 * count])), shape=(len(firsts), len(firsts)))
    node = connected_components(links, directed=False)[1].astype(np.int64)
    begins = np.flatnonzero(np.diff(stop_line) == 0)
    return Stretches(stop_line[begins], stop_m[begins], stop_m[begins + 1]), node[begins], node[begins + 1]


def segment_ids(segments: Polylines, crs: CRS) -> np.ndarray:
    """ "R" and a hash of where the segment's ends and middle are on Earth, to about 0.1 m.

    So an id does not depend on the order or direction of features, their attributes, other roads or the domain's
    system. Saved plans and counts refer to these ids: this function must never give other ones.
    """
    middle = segments.point_at(np.arange(len(segments)), segments.length_m / 2)
    points = np.concatenate([segments.xy[segments.first], segments.xy[segments.last], middle])
    # The odd offset keeps coordinates that were typed with few decimals away from the rounding boundary.
    lon, lat = (
        np.floor(degrees * 1e6 + 0.2371).astype(np.int64).view(np.uint64)
        for degrees in transform(points[:, 0], points[:, 1], crs, WGS84)
    )
    start, end, centre = _mix(_mix(lon) + lat).reshape(3, -1)
    hashes = _mix(_mix(start + end) + centre)
    order, mask = np.argsort(hashes, kind="stable"), np.uint64(32**_ID_LENGTH - 1)
    hashes = hashes[order]
    while (clashes := np.delete(np.arange(len(hashes)), np.unique(hashes & mask, return_index=True)[1])).size:
        hashes[clashes] = _mix(hashes[clashes])
    digits = (hashes[np.argsort(order), None] >> (np.arange(_ID_LENGTH, dtype=np.uint64) * np.uint64(5))) & np.uint64(
        31
    )
    return np.char.add("R", _ID_DIGITS[digits].view(f"S{_ID_LENGTH}").ravel().astype(str)).astype(object)


def _mix(values: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
