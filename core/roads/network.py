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
from .road_warning import RoadWarning

_ID_DIGITS = np.frombuffer(b"0123456789ABCDEFGHJKMNPQRSTVWXYZ", dtype="S1")  # no I, L, O or U to misread
_BITS_A_DIGIT = 5
_ID_LENGTH = 7


def build_network(roads: gpd.GeoDataFrame, where: str, settings: Settings, journal: Journal) -> gpd.GeoDataFrame:
    """One row for each segment of `roads`, which are in metres.

    It gains `seg_id`, `length_m`, and the numbers of its end nodes, `node_a` and `node_b`.
    """
    roads = best_described_first(roads)
    lines, road = Polylines.of(roads.geometry.to_numpy())
    if not len(lines):
        raise InputError(where, "none of its lines has a length", "check its geometry and coordinate system")
    pointlike = roads.index.delete(road)
    if len(pointlike):
        journal.skip("zero length", len(pointlike))
        text = f"{counted(len(pointlike), 'line')} with no length left out ({first_few(pointlike)})."
        journal.warn(RoadWarning(text, pointlike))

    snap_m = settings.roads.snap_m
    lines, road, pairs = drop_duplicates(lines, road, roads, snap_m, journal)
    joins = find_joins(lines, pairs, roads["bridge"].to_numpy()[road], snap_m)
    stretches, node_a, node_b = _split(lines, joins, max(snap_m, 5 * TOUCH_M))
    segments = lines.cut(stretches)

    table = roads.drop(columns="geometry").iloc[road[stretches.line]]
    table = table.rename_axis("feature").reset_index()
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
    columns = zip(crossings(lines, pairs), end_contacts(lines, pairs, snap_m), strict=True)
    found = Contacts(*(np.concatenate(column) for column in columns))

    def from_end_m(line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        return np.minimum(along_m, lines.length_m[line] - along_m)

    def on_span(line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        return is_bridge[line] & (from_end_m(line, along_m) > max(snap_m, TOUCH_M))

    def on_vertex(line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        edge = lines.edge_at(line, along_m)
        return np.minimum(along_m - lines.along_m[edge], lines.along_m[edge + 1] - along_m) < TOUCH_M

    here = (found.line, found.along_m)
    there = (found.other, found.other_along_m)
    one_ends_there = np.minimum(from_end_m(*here), from_end_m(*there)) < TOUCH_M
    is_ramp = (found.gap_m < TOUCH_M) & on_vertex(*here) & on_vertex(*there) & one_ends_there
    passes_over = on_span(*here) | on_span(*there)
    return found.where(is_ramp | ~passes_over)


def _split(lines: Polylines, joins: Contacts, merge_m: float) -> tuple[Stretches, np.ndarray, np.ndarray]:
    """The stretches between junctions, and the node at the start and at the end of each.

    Joins within `merge_m` of each other or of a line's end become one stop, so an overshoot leaves no stub.
    """
    # The places to stop at: one side of each join, its other side, and both ends of each line.
    every_line = np.arange(len(lines))
    line = np.r_[joins.line, joins.other, every_line, every_line]
    along_m = np.r_[joins.along_m, joins.other_along_m, np.zeros(len(lines)), lines.length_m]
    length_m = lines.length_m[line]
    at_end = np.minimum(along_m, length_m - along_m) <= merge_m
    nearer_end_m = np.where(along_m <= length_m / 2, 0, length_m)
    along_m = np.where(at_end, nearer_end_m, along_m)

    order = np.lexsort((along_m, line))
    line = line[order]
    along_m = along_m[order]
    at_end = at_end[order]
    gap_m = np.diff(along_m)
    off_an_end = (gap_m > 0) & (at_end[1:] | at_end[:-1])
    is_new_stop = np.r_[True, (np.diff(line) != 0) | (gap_m > merge_m) | off_an_end]
    firsts = np.flatnonzero(is_new_stop)
    stop_line = line[firsts]
    stop_m = (along_m[firsts] + np.maximum.reduceat(along_m, firsts)) / 2

    # Stops that are joined, directly or through others, are one node.
    stop_of_place = np.empty(len(order), dtype=int)
    stop_of_place[order] = np.cumsum(is_new_stop) - 1
    count = len(joins.line)
    joined_stops = (stop_of_place[:count], stop_of_place[count : 2 * count])
    links = coo_matrix((np.ones(count), joined_stops), shape=(len(firsts), len(firsts)))
    node = connected_components(links, directed=False)[1].astype(np.int64)

    begins = np.flatnonzero(np.diff(stop_line) == 0)
    return Stretches(stop_line[begins], stop_m[begins], stop_m[begins + 1]), node[begins], node[begins + 1]


def segment_ids(segments: Polylines, crs: CRS) -> np.ndarray:
    """An id for each segment: "R" and a hash of where its ends and middle are on Earth, to about 0.1 m.

    So an id does not depend on the order or direction of features, their attributes, other roads or the domain's
    system. Saved plans and counts refer to these ids: this function must never give other ones.
    """
    middles = segments.point_at(np.arange(len(segments)), segments.length_m / 2)
    points = np.concatenate([segments.at(segments.first), segments.at(segments.last), middles])
    longitude, latitude = transform(points[:, 0], points[:, 1], crs, WGS84)
    point_hashes = _mix(_mix(_microdegrees(longitude)) + _microdegrees(latitude))
    start, end, middle = point_hashes.reshape(3, -1)
    hashes = _without_clashes(_mix(_mix(start + end) + middle))

    shifts = np.arange(_ID_LENGTH, dtype=np.uint64) * np.uint64(_BITS_A_DIGIT)
    digits = (hashes[:, None] >> shifts) & np.uint64(len(_ID_DIGITS) - 1)
    names = _ID_DIGITS[digits].view(f"S{_ID_LENGTH}").ravel().astype(str)
    return np.char.add("R", names).astype(object)


def _microdegrees(degrees: np.ndarray) -> np.ndarray:
    # The odd offset keeps coordinates that were typed with few decimals away from the rounding boundary.
    return np.floor(degrees * 1e6 + 0.2371).astype(np.int64).view(np.uint64)


def _without_clashes(hashes: np.ndarray) -> np.ndarray:
    """Where hashes would give the same id, all but the lowest are hashed again."""
    id_bits = np.uint64(len(_ID_DIGITS) ** _ID_LENGTH - 1)
    order = np.argsort(hashes, kind="stable")
    hashes = hashes[order]
    while True:
        _, firsts = np.unique(hashes & id_bits, return_index=True)
        if len(firsts) == len(hashes):
            return hashes[np.argsort(order)]
        clashes = np.delete(np.arange(len(hashes)), firsts)
        hashes[clashes] = _mix(hashes[clashes])


def _mix(values: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
