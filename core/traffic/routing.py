"""Send every home to its nearest exit: a paved road, a road marked `exit`, or an exit point."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from ..errors import InputError
from ..files.vector import read_features
from ..journal import Journal, first_few
from ..settings import Settings
from ..settings.traffic_settings import TrafficSettings
from .flow import Drainage, Edges
from .homes import Stops, nearest_segments

PASSES_A_TRIP = 2  # the profile's trips are round trips
_EXIT_WITHIN_M = 50.0
_EXIT_AT_END_M = 0.01


class Routes(NamedTuple):
    """By segment: the homes whose way out uses it, averaged over its length, and whether it has a way out."""

    homes: np.ndarray
    reached: np.ndarray
    mean_trip_km: float | None  # on unpaved road, there and back, from the homes on it that have a way out


def has_exits(network: gpd.GeoDataFrame, options: TrafficSettings) -> bool:
    return bool(options.exits or network["paved"].any() or network["exit"].any())


def route_homes(
    network: gpd.GeoDataFrame, dirt: np.ndarray, homes: Stops | np.ndarray, settings: Settings, journal: Journal
) -> Routes:
    """`homes` stand at stops, or are spread evenly along each segment. `dirt` marks the roads known to be unpaved."""
    whole = Edges(*(network[name].to_numpy() for name in ("node_a", "node_b", "length_m")))
    edges, segment, start_m, is_open = _cut_at_exits(whole, *_exit_points(network, settings, journal))
    paved, marked = (network[name].to_numpy(dtype=bool)[segment] for name in ("paved", "exit"))
    marked &= ~paved
    is_open[edges.a[paved]] = is_open[edges.b[paved]] = True
    is_exit = is_open.copy()
    is_exit[edges.a[marked]] = is_exit[edges.b[marked]] = True
    drainage = Drainage(edges, is_exit, settings.traffic.tie_m)

    # An unpaved exit road still carries those who reach it, to where it leaves the map or meets a paved road.
    is_open |= np.bincount(np.r_[edges.a, edges.b], minlength=len(is_open)) == 1
    exit_roads = edges._replace(b=np.where(marked, edges.b, edges.a))  # every other edge is a loop, leading nowhere
    leaving = Drainage(exit_roads, is_open & is_exit, settings.traffic.tie_m) if marked.any() else None
    if leaving and (shut := marked & ~leaving.reached).any():
        journal.warn(
            f"Some unpaved exit roads ({first_few(network['feature'].iloc[segment[shut]].unique())}) have no "
            "end that leads away, so they carry only the traffic that joins them there. Mark them up to the map's edge "
            "or a paved road."
        )
    homes = _onto_edges(homes, edges, segment, start_m, whole.length_m)

    def flow_from(chosen: np.ndarray) -> tuple[np.ndarray, float]:
        """The flow on each segment from the homes on the `chosen` edges, and how many those are."""
        chosen = chosen & drainage.reached
        flow, passing = drainage.from_homes(_on(homes, chosen & ~marked))
        if leaving:
            own = _on(homes, chosen & marked)
            onward = leaving.from_nodes(passing * is_exit)[0] + leaving.from_homes(own)[0]
            # With no open end we cannot tell which way they turn, so half of those who join it are taken to use it.
            joining = (passing[edges.a] + passing[edges.b] + _per_edge(own, len(segment))) / 2
            flow[marked] = np.where(leaving.reached, onward, joining)[marked]
        homes_m = np.bincount(segment, flow * edges.length_m, len(network))
        return homes_m / whole.length_m, float(_per_edge(homes, len(segment))[chosen].sum())

    flow, served = flow_from(dirt[segment])
    mean_trip_km = float(PASSES_A_TRIP * (flow * whole.length_m)[dirt].sum() / served / 1000) if served else None
    if isinstance(homes, Stops) and (unknown := ~dirt[segment] & ~paved).any():
        flow += flow_from(unknown)[0]
    return Routes(flow, np.bincount(segment, drainage.reached, len(network)) > 0, mean_trip_km)


def _on(homes: Stops | np.ndarray, chosen: np.ndarray) -> Stops | np.ndarray:
    if isinstance(homes, Stops):
        return Stops(*(each[chosen[homes.segment]] for each in homes))
    return homes * chosen


def _per_edge(homes: Stops | np.ndarray, edges: int) -> np.ndarray:
    return np.bincount(homes.segment, homes.homes, edges) if isinstance(homes, Stops) else homes


def _exit_points(network: gpd.GeoDataFrame, settings: Settings, journal: Journal) -> tuple[np.ndarray, np.ndarray]:
    """The segment of each exit point, and how far along it lies."""
    path = settings.traffic.exits
    if path is None:
        return np.empty(0, dtype=int), np.empty(0)
    points = read_features(path, "point", journal, crs=settings.roads.crs).geometry.explode(index_parts=False)
    point, segment, along_m = nearest_segments(
        network.geometry.to_numpy(), points.to_crs(network.crs).to_numpy(), _EXIT_WITHIN_M
    )
    if len(astray := points.index.delete(point)):
        raise InputError(
            f"{path}, {astray[0]}",
            f"this exit is over {_EXIT_WITHIN_M:g} m from every road",
            "move it onto a road, or check the layer's coordinate system",
        )
    return segment, along_m


def _cut_at_exits(
    whole: Edges, segment: np.ndarray, along_m: np.ndarray
) -> tuple[Edges, np.ndarray, np.ndarray, np.ndarray]:
    """Edges with a node at each exit point; each edge's segment and start on it; and which nodes are exit points."""
    nodes, count = max(whole.a.max(), whole.b.max()) + 1, len(whole.a)
    at_a, at_b = along_m < _EXIT_AT_END_M, along_m > whole.length_m[segment] - _EXIT_AT_END_M
    cuts = np.unique(np.c_[segment, along_m.round(3)][~at_a & ~at_b], axis=0)
    is_exit = np.arange(nodes + len(cuts)) >= nodes
    is_exit[whole.a[segment[at_a]]] = is_exit[whole.b[segment[at_b]]] = True

    owner, start_m = np.r_[np.arange(count), cuts[:, 0].astype(int)], np.r_[np.zeros(count), cuts[:, 1]]
    order = np.argsort(owner, kind="stable")
    owner, start_m, a = owner[order], start_m[order], np.r_[whole.a, nodes + np.arange(len(cuts))][order]
    last = np.r_[np.diff(owner) != 0, True]
    b = np.where(last, whole.b[owner], np.roll(a, -1))
    end_m = np.where(last, whole.length_m[owner], np.roll(start_m, -1))
    return Edges(a, b, end_m - start_m), owner, start_m, is_exit


def _onto_edges(
    homes: Stops | np.ndarray, edges: Edges, segment: np.ndarray, start_m: np.ndarray, length_m: np.ndarray
) -> Stops | np.ndarray:
    """The homes of whole segments, on the edges that those were cut into."""
    if not isinstance(homes, Stops):
        return homes[segment] * edges.length_m / length_m[segment]
    offset_m = np.cumsum(length_m + 1) - length_m - 1  # the segments laid end to end, a metre apart
    edge = np.searchsorted(offset_m[segment] + start_m, offset_m[homes.segment] + homes.along_m, side="right") - 1
    return Stops(edge, np.clip(homes.along_m - start_m[edge], 0, edges.length_m[edge]), homes.homes)
