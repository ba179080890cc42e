"""Send every home to its nearest exit: a paved road, a road marked `exit`, or an exit point."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from ..errors import InputError
from ..files.vector import read_features
from ..journal import Journal, first_few
from ..roads.road_warning import RoadWarning
from ..settings import Settings
from ..settings.traffic_settings import TrafficSettings
from .flow import Drainage, Edges, distances_m
from .homes import Stops, nearest_segments

PASSES_A_TRIP = 2  # the profile's trips are round trips
_EXIT_WITHIN_M = 50.0
_EXIT_AT_END_M = 0.01

Homes = Stops | np.ndarray  # at stops, or a number that is spread evenly along each segment or edge


class Routes(NamedTuple):
    """The homes' ways out. The arrays are by segment, but for `way_out_m`."""

    homes: np.ndarray  # whose way out uses it, averaged over its length
    reached: np.ndarray  # whether it has a way out
    mean_trip_km: float | None  # on unpaved road, there and back, from the homes on it that have a way out
    from_dirt: np.ndarray = np.empty(0)  # those of `homes` that stand on an unpaved road, not one of unknown surface
    living: np.ndarray = np.empty(0)  # the homes on the segment itself
    way_out_m: np.ndarray = np.empty(0)  # by node: the distance to the nearest exit


class _Graph(NamedTuple):
    """The segments, cut into edges at the exit points."""

    edges: Edges
    segment: np.ndarray  # that each edge is part of
    start_m: np.ndarray  # of each edge, along its segment
    is_exit_road: np.ndarray  # by edge: unpaved, and marked `exit`
    is_open: np.ndarray  # by node: an exit point, or on a paved road
    is_exit: np.ndarray  # by node: open, or on an exit road


def has_exits(network: gpd.GeoDataFrame, options: TrafficSettings) -> bool:
    """Whether there is anywhere to route to."""
    return bool(options.exits or network["paved"].any() or network["exit"].any())


def no_routes(edges: Edges) -> Routes:
    """The routes of a network in which no home has a way out."""
    nobody = np.zeros(len(edges.a))
    return Routes(nobody, np.zeros(len(edges.a), dtype=bool), None, nobody, nobody, np.full(edges.nodes, np.inf))


def way_out_m(network: gpd.GeoDataFrame, settings: Settings) -> np.ndarray:
    """The distance to the nearest exit from each node of `node_a` and `node_b`; infinite where there is no way."""
    graph = _graph(network, settings, Journal())
    return distances_m(graph.edges, graph.is_exit)[: Edges.of(network).nodes]


def route_homes(
    network: gpd.GeoDataFrame, dirt: np.ndarray, homes: Homes, settings: Settings, journal: Journal
) -> Routes:
    """The shortest ways out. `dirt` marks the roads known to be unpaved; homes on a paved road are out already."""
    whole = Edges.of(network)
    graph = _graph(network, settings, journal)
    drainage = Drainage(graph.edges, graph.is_exit, settings.traffic.tie_m)
    along_exit_roads = _along_exit_roads(graph, network, settings, journal)
    living = _per_edge(homes, len(network))
    homes = _onto_edges(homes, graph, whole.length_m)

    def flow_from(segments: np.ndarray) -> np.ndarray:
        """The flow on each segment from the homes on these."""
        chosen = segments[graph.segment] & drainage.reached
        flow, passing = drainage.from_homes(_on(homes, chosen & ~graph.is_exit_road))
        if along_exit_roads is not None:
            on_exit_roads = _exit_road_flow(graph, along_exit_roads, passing, _on(homes, chosen & graph.is_exit_road))
            flow = np.where(graph.is_exit_road, on_exit_roads, flow)
        return np.bincount(graph.segment, flow * graph.edges.length_m, len(network)) / whole.length_m

    reached = np.bincount(graph.segment, drainage.reached, len(network)) > 0
    from_dirt = flow_from(dirt)
    served = living[dirt & reached].sum()
    driven_km = PASSES_A_TRIP * (from_dirt * whole.length_m)[dirt].sum() / 1000
    unknown_surface = ~dirt & ~network["paved"].to_numpy(dtype=bool)
    flow = from_dirt + flow_from(unknown_surface) if living[unknown_surface].any() else from_dirt
    mean_trip_km = float(driven_km / served) if served else None
    return Routes(flow, reached, mean_trip_km, from_dirt, living, drainage.to_exit_m[: whole.nodes])


def _graph(network: gpd.GeoDataFrame, settings: Settings, journal: Journal) -> _Graph:
    exit_segment, exit_along_m = _exit_points(network, settings, journal)
    edges, segment, start_m, is_exit_point = _cut_at_exits(Edges.of(network), exit_segment, exit_along_m)
    is_paved = network["paved"].to_numpy(dtype=bool)[segment]
    is_exit_road = network["exit"].to_numpy(dtype=bool)[segment] & ~is_paved
    is_open = is_exit_point | edges.touch(is_paved)
    return _Graph(edges, segment, start_m, is_exit_road, is_open, is_open | edges.touch(is_exit_road))


def _along_exit_roads(
    graph: _Graph, network: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> Drainage | None:
    """An unpaved exit road still carries those who reach it, to where it leaves the map or meets a paved road."""
    if not graph.is_exit_road.any():
        return None
    edges = graph.edges
    leads_away = (graph.is_open | (edges.roads_at_nodes() == 1)) & graph.is_exit
    exit_roads = edges._replace(b=np.where(graph.is_exit_road, edges.b, edges.a))  # any other edge becomes a loop
    drainage = Drainage(exit_roads, leads_away, settings.traffic.tie_m)
    shut = graph.is_exit_road & ~drainage.reached
    if shut.any():
        features = network["feature"].iloc[graph.segment[shut]].unique()
        text = (
            f"Some unpaved exit roads ({first_few(features)}) have no end that leads away, so they carry only the "
            "traffic that joins them there. Mark them up to the map's edge or a paved road."
        )
        journal.warn(RoadWarning(text, features))
    return drainage


def _exit_road_flow(graph: _Graph, along_exit_roads: Drainage, passing: np.ndarray, own_homes: Homes) -> np.ndarray:
    """By edge: the homes that arrive at the exit roads' nodes, and those that stand on them."""
    from_arrivals, _ = along_exit_roads.from_nodes(passing * graph.is_exit)
    from_own_homes, _ = along_exit_roads.from_homes(own_homes)
    # With no open end we cannot tell which way they turn, so half of those who join it are taken to use it.
    joining = passing[graph.edges.a] + passing[graph.edges.b] + _per_edge(own_homes, len(graph.segment))
    return np.where(along_exit_roads.reached, from_arrivals + from_own_homes, joining / 2)


def _on(homes: Homes, chosen: np.ndarray) -> Homes:
    """The homes on the chosen edges."""
    if isinstance(homes, Stops):
        return homes.where(chosen[homes.segment])
    return homes * chosen


def _per_edge(homes: Homes, edges: int) -> np.ndarray:
    if isinstance(homes, Stops):
        return np.bincount(homes.segment, homes.homes, edges)
    return homes


def _exit_points(network: gpd.GeoDataFrame, settings: Settings, journal: Journal) -> tuple[np.ndarray, np.ndarray]:
    """The segment of each exit point, and how far along it lies."""
    path = settings.traffic.exits
    if path is None:
        return np.empty(0, dtype=int), np.empty(0)
    points = read_features(path, "point", journal, crs=settings.roads.crs).geometry.explode(index_parts=False)
    point, segment, along_m = nearest_segments(
        network.geometry.to_numpy(), points.to_crs(network.crs).to_numpy(), _EXIT_WITHIN_M
    )
    astray = points.index.delete(point)
    if len(astray):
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
    at_a = along_m < _EXIT_AT_END_M
    at_b = along_m > whole.length_m[segment] - _EXIT_AT_END_M
    cuts = np.unique(np.c_[segment, along_m.round(3)][~at_a & ~at_b], axis=0)
    new_nodes = whole.nodes + np.arange(len(cuts))
    is_exit = np.zeros(whole.nodes + len(cuts), dtype=bool)
    is_exit[np.r_[new_nodes, whole.a[segment[at_a]], whole.b[segment[at_b]]]] = True

    # An edge starts at each segment's start and at each cut, and runs to the next of those or to the segment's end.
    owner = np.r_[np.arange(len(whole.a)), cuts[:, 0].astype(int)]
    order = np.argsort(owner, kind="stable")
    owner = owner[order]
    start_m = np.r_[np.zeros(len(whole.a)), cuts[:, 1]][order]
    a = np.r_[whole.a, new_nodes][order]
    is_last = np.r_[np.diff(owner) != 0, True]
    b = np.where(is_last, whole.b[owner], np.roll(a, -1))
    end_m = np.where(is_last, whole.length_m[owner], np.roll(start_m, -1))
    return Edges(a, b, end_m - start_m), owner, start_m, is_exit


def _onto_edges(homes: Homes, graph: _Graph, length_m: np.ndarray) -> Homes:
    """The homes of whole segments, on the edges that those were cut into."""
    edge_m = graph.edges.length_m
    if not isinstance(homes, Stops):
        return homes[graph.segment] * edge_m / length_m[graph.segment]
    offset_m = np.cumsum(length_m + 1) - length_m - 1  # the segments laid end to end, a metre apart
    edge_starts_m = offset_m[graph.segment] + graph.start_m
    edge = np.searchsorted(edge_starts_m, offset_m[homes.segment] + homes.along_m, side="right") - 1
    along_edge_m = np.clip(homes.along_m - graph.start_m[edge], 0, edge_m[edge])
    return Stops(edge, along_edge_m, homes.homes)
