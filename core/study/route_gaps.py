"""Dead ends that stop short of another road, judged by what joining them would do to the routes."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from ..geometry.polylines import Polylines, cross, dot
from ..roads.contacts import TOUCH_M, Contacts, end_contacts, near_edges

SEARCH_M = 40.0  # about a stand's depth; a longer gap is a missing street
NO_ROOM_M = 12.0  # no stand fits in a gap this narrow
ROAD_WIDTH_M = 5.0  # centre lines this near share their surface, whichever way they head
SHORTCUT_RATIO = 3  # a gap counts if a way out would be shorter by this many times its width,
DETOUR_RATIO = 10  # or if the way round it is this many times its width
_HOUSE_M = 6.0  # a link that passes this near a home's centre runs through the house
_NO_WAY_OUT_M = 2000.0  # the detour that having no way out is ranked as
_HEADING_M = 10.0
_FENCED_CLASSES = ("motorway", "trunk")


@dataclass(frozen=True)
class Gap:
    feature: str  # the road that stops short
    other: str
    link: shapely.LineString  # from its end to the other road
    shortcut_m: float  # how much shorter a way out would be, at most; infinite where there is now none
    street_m: float  # the length of street whose way out would be shorter
    is_slip: bool  # so narrow, and so straight ahead, that it can be joined unseen


def find_gaps(network: gpd.GeoDataFrame, way_out_m: np.ndarray, homes: np.ndarray) -> list[Gap]:
    """The gaps that matter, the worst first. `way_out_m` is by node, and `homes` are points, all in metres."""
    lines, _ = Polylines.of(network.geometry.to_numpy())
    streets = _Streets(network, way_out_m)
    near = _dead_ends_near_roads(network, lines)
    start = lines.point_at(near.line, near.along_m)
    finish = lines.point_at(near.other, near.other_along_m)
    links = shapely.linestrings(np.stack([start, finish], axis=1))
    is_ahead = _is_ahead(lines, near, finish - start)
    is_open = (near.gap_m <= NO_ROOM_M) | (is_ahead & ~_meets(links, homes, _HOUSE_M))
    is_open &= ~_crosses_a_road(links, network)

    gaps: list[Gap] = []
    settled_ends = set()
    links_between: dict[frozenset[int], list[shapely.LineString]] = defaultdict(list)
    for at in np.argsort(near.gap_m, kind="stable"):
        line, along_m, other, other_along_m, gap_m = (column[at] for column in near)
        end = streets.node_at(line, along_m)
        if not is_open[at] or end in settled_ends:
            continue
        shortcut_m, street_m = streets.gain(end, other, other_along_m, gap_m)
        if shortcut_m < SHORTCUT_RATIO * gap_m and streets.is_within(end, other, other_along_m, DETOUR_RATIO * gap_m):
            continue
        settled_ends.add(end)
        # Two ends that face each other are one gap.
        earlier_links = links_between[frozenset((line, other))]
        if any(links[at].distance(earlier) <= gap_m for earlier in earlier_links):
            continue
        earlier_links.append(links[at])
        is_fenced = network["highway"].iat[other].lower().startswith(_FENCED_CLASSES)
        widest_slip_m = NO_ROOM_M if is_ahead[at] else ROAD_WIDTH_M
        is_slip = bool(gap_m <= widest_slip_m and not is_fenced)
        features = network["feature"]
        gaps.append(Gap(features.iat[line], features.iat[other], links[at], shortcut_m, street_m, is_slip))
    return sorted(gaps, key=_harm, reverse=True)


def _harm(gap: Gap) -> float:
    """For the order alone: the detour, times the street that must make it."""
    return min(gap.shortcut_m, _NO_WAY_OUT_M) * gap.street_m


def _dead_ends_near_roads(network: gpd.GeoDataFrame, lines: Polylines) -> Contacts:
    node_a = network["node_a"].to_numpy()
    node_b = network["node_b"].to_numpy()
    near = end_contacts(lines, near_edges(lines, SEARCH_M), SEARCH_M)
    end = np.where(near.along_m == 0, node_a[near.line], node_b[near.line])
    is_dead_end = np.bincount(np.r_[node_a, node_b])[end] == 1
    paved = network["paved"].to_numpy(dtype=bool)
    both_paved = paved[near.line] & paved[near.other]  # no route runs between two paved roads
    to_bridge = network["bridge"].to_numpy(dtype=bool)[near.other]
    return near.where(is_dead_end & ~both_paved & ~to_bridge & (near.gap_m > TOUCH_M))


def _is_ahead(lines: Polylines, near: Contacts, link: np.ndarray) -> np.ndarray:
    """Whether each link lies within 45° of the way that its road was heading."""
    length_m = lines.length_m[near.line]
    back_m = np.minimum(_HEADING_M, length_m)
    behind_m = np.where(near.along_m == 0, back_m, length_m - back_m)
    heading = lines.point_at(near.line, near.along_m) - lines.point_at(near.line, behind_m)
    return dot(heading, link) >= np.abs(cross(heading, link))


def _meets(links: np.ndarray, points: np.ndarray, within_m: float) -> np.ndarray:
    link, _ = shapely.STRtree(points).query(links, "dwithin", within_m)
    return np.isin(np.arange(len(links)), link)


def _crosses_a_road(links: np.ndarray, network: gpd.GeoDataFrame) -> np.ndarray:
    """On the way, that is: every link touches a road at each end."""
    first = shapely.line_interpolate_point(links, 0.05, normalized=True)
    last = shapely.line_interpolate_point(links, 0.95, normalized=True)
    link, _ = shapely.STRtree(network.geometry.to_numpy()).query(shapely.shortest_line(first, last), "intersects")
    return np.isin(np.arange(len(links)), link)


class _Streets:
    """The network as a graph. Each search stays near its gap, where scipy's would visit every node for every gap."""

    def __init__(self, network: gpd.GeoDataFrame, way_out_m: np.ndarray) -> None:
        self.node_a = network["node_a"].tolist()
        self.node_b = network["node_b"].tolist()
        self.length_m = network["length_m"].tolist()
        self.is_exit = (network["paved"] | network["exit"]).tolist()
        self.way_out_m = way_out_m.tolist()
        self.neighbours = defaultdict(list)
        for a, b, length_m in zip(self.node_a, self.node_b, self.length_m, strict=True):
            self.neighbours[a].append((b, length_m))
            self.neighbours[b].append((a, length_m))

    def node_at(self, segment: int, along_m: float) -> int:
        return self.node_a[segment] if along_m == 0 else self.node_b[segment]

    def gain(self, end: int, segment: int, along_m: float, gap_m: float) -> tuple[float, float]:
        """The most by which a way out would shorten if `end` were joined to `segment`, and the street that gains."""
        to_nodes = self._to_nodes(segment, along_m)
        far_side_m = min(to_node_m + self.way_out_m[node] for to_node_m, node in to_nodes)
        if self.is_exit[segment]:
            far_side_m = 0.0
        near_side_m = self.way_out_m[end]
        starts = [(far_side_m + gap_m, end)]
        starts += [(near_side_m + gap_m + to_node_m, node) for to_node_m, node in to_nodes]
        shorter = self._search(starts, self.way_out_m.__getitem__)
        shortcut_m = max((self.way_out_m[node] - new_m for node, new_m in shorter.items()), default=0.0)
        # Each node stands for half of every street that meets there.
        street_m = sum(length_m / 2 for node in shorter for _, length_m in self.neighbours[node])
        return shortcut_m, street_m

    def is_within(self, end: int, segment: int, along_m: float, limit_m: float) -> bool:
        """Whether the place on `segment` is less than `limit_m` by road from `end`."""
        reached = self._search([(0.0, end)], lambda _: limit_m)
        by_road_m = min(reached.get(node, math.inf) + rest_m for rest_m, node in self._to_nodes(segment, along_m))
        return by_road_m < limit_m

    def _to_nodes(self, segment: int, along_m: float) -> list[tuple[float, int]]:
        return [(along_m, self.node_a[segment]), (self.length_m[segment] - along_m, self.node_b[segment])]

    def _search(self, starts: list[tuple[float, int]], limit_m: Callable[[int], float]) -> dict[int, float]:
        """Dijkstra's search from (distance, node) pairs, through the nodes that it reaches in under their limit."""
        reached: dict[int, float] = {}
        waiting = sorted(starts)
        while waiting:
            distance_m, node = heapq.heappop(waiting)
            if node in reached or not distance_m < limit_m(node):
                continue
            reached[node] = distance_m
            for neighbour, length_m in self.neighbours[node]:
                heapq.heappush(waiting, (distance_m + length_m, neighbour))
        return reached
