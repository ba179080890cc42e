"""How homes drain along a graph to its nearest exits."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csc_matrix, csr_matrix, identity
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from .homes import Stops

_AT_NODE_M = 1e-6


class Edges(NamedTuple):
    """Two-way roads between numbered nodes. Loops and parallel edges are allowed."""

    a: np.ndarray
    b: np.ndarray
    length_m: np.ndarray

    @classmethod
    def of(cls, network: pd.DataFrame) -> "Edges":
        """The segments of a road network."""
        return cls(network["node_a"].to_numpy(), network["node_b"].to_numpy(), network["length_m"].to_numpy())

    @property
    def nodes(self) -> int:
        """How many nodes there are."""
        return int(max(self.a.max(), self.b.max())) + 1

    def where(self, chosen: np.ndarray) -> "Edges":
        return Edges(*(each[chosen] for each in self))

    def touch(self, chosen: np.ndarray) -> np.ndarray:
        """By node: whether one of the chosen edges ends there."""
        return np.bincount(np.r_[self.a[chosen], self.b[chosen]], minlength=self.nodes) > 0

    def roads_at_nodes(self) -> np.ndarray:
        """By node: how many edges end there."""
        return np.bincount(np.r_[self.a, self.b])

    def without_dead_ends(self, chosen: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """The chosen edges, less those that lead nowhere among the chosen. Edges that are `kept` always stay."""
        while True:
            roads = np.bincount(np.r_[self.a[chosen], self.b[chosen]], minlength=self.nodes)
            is_dead_end = chosen & ~kept & ((roads[self.a] == 1) | (roads[self.b] == 1))
            if not is_dead_end.any():
                return chosen
            chosen = chosen & ~is_dead_end


class Drainage:
    """The shortest ways out. At a junction, all the edges that are within `tie_m` of the best share equally."""

    def __init__(self, edges: Edges, is_exit: np.ndarray, tie_m: float) -> None:
        self.edges = edges
        self.tie_m = tie_m
        nodes = len(is_exit)
        self.to_exit_m = distances_m(edges, is_exit)
        self.reached = np.isfinite(self.to_exit_m[edges.a])
        to_exit_m = np.nan_to_num(self.to_exit_m, posinf=0)
        fall_m = to_exit_m[edges.a] - to_exit_m[edges.b]
        # From a up to the divide the way out is through a; beyond it, through b.
        self.divide_m = np.clip((edges.length_m - fall_m) / 2, 0, edges.length_m)
        self.upper = np.where(fall_m > 0, edges.a, edges.b)
        lower = np.where(fall_m > 0, edges.b, edges.a)
        # An edge must also lead mostly outward, or one shorter than the tolerance could carry traffic sideways.
        leads_out = np.abs(fall_m) >= np.maximum(edges.length_m - tie_m, edges.length_m / 2)
        ways_out = np.bincount(self.upper[leads_out], minlength=nodes)
        self.share = leads_out / np.maximum(ways_out, 1)[self.upper]

        # What passes a node starts there or comes from further out. Furthest first, that system is triangular.
        self._order = np.argsort(-to_exit_m, kind="stable")
        self._rank = np.argsort(self._order)
        to_node = self._rank[lower[leads_out]]
        from_node = self._rank[self.upper[leads_out]]
        passed_on = csc_matrix((self.share[leads_out], (to_node, from_node)), shape=(nodes, nodes))
        system = identity(nodes, format="csc") - passed_on
        self._solver = splu(system, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)

    def from_nodes(self, starting: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flow on each edge and through each node, when `starting` homes set out from each node."""
        passing = self._solver.solve(starting[self._order].astype(float))[self._rank]
        return self.share * passing[self.upper], passing

    def from_homes(self, homes: Stops | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `from_nodes`, for homes at stops or spread evenly along each edge.

        An edge's flow is the mean over its length: a home counts for the part that it drives.
        """
        if isinstance(homes, Stops):
            to_a, to_b, driven_m = self._leave_stops(homes)
        else:
            to_a, to_b, driven_m = self._leave_evenly(homes)
        nodes = len(self._order)
        starting = np.bincount(self.edges.a, to_a, nodes) + np.bincount(self.edges.b, to_b, nodes)
        through, passing = self.from_nodes(starting)
        flow = np.maximum(through + driven_m / self.edges.length_m, 0)
        return np.where(self.reached, flow, 0), passing

    def _leave_stops(self, stops: Stops) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By edge: its own homes that leave by a, those that leave by b, and the metres that they drive on it."""
        edge, from_a_m, homes = stops
        from_b_m = self.edges.length_m[edge] - from_a_m
        past_divide_m = from_a_m - self.divide_m[edge]
        at_a = from_a_m < _AT_NODE_M
        at_b = from_b_m < _AT_NODE_M
        on_divide = np.abs(past_divide_m) <= self.tie_m / 2
        share_by_a = np.select([at_a, at_b, on_divide], [1.0, 0.0, 0.5], past_divide_m < 0)
        share_by_b = 1 - share_by_a

        count = len(self.edges.a)
        to_a = np.bincount(edge, homes * share_by_a, count)
        to_b = np.bincount(edge, homes * share_by_b, count)
        driven_m = np.bincount(edge, homes * (share_by_a * from_a_m + share_by_b * from_b_m), count)
        return to_a, to_b, driven_m

    def _leave_evenly(self, homes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `_leave_stops`, for homes that are spread evenly along each edge."""
        length_m = self.edges.length_m
        to_a = homes * self.divide_m / length_m
        to_b = homes - to_a
        driven_m = (to_a * self.divide_m + to_b * (length_m - self.divide_m)) / 2
        return to_a, to_b, driven_m


def components(edges: Edges, nodes: int) -> np.ndarray:
    """A number for each of so many nodes, the same for those that the edges connect."""
    graph = csr_matrix((np.ones(len(edges.a)), (edges.a.astype(np.int32), edges.b.astype(np.int32))), (nodes, nodes))
    _, number = connected_components(graph, directed=False)
    return number.astype(np.int64)


def distances_m(edges: Edges, is_exit: np.ndarray) -> np.ndarray:
    """From each node to its nearest exit; infinite if it has no way to one."""
    nodes = len(is_exit)
    if not is_exit.any():
        return np.full(nodes, np.inf)
    # A sparse matrix would add up parallel edges, so only the shortest goes in.
    by_length = edges.where(np.argsort(edges.length_m))
    low = np.minimum(by_length.a, by_length.b).astype(np.int32)
    high = np.maximum(by_length.a, by_length.b).astype(np.int32)
    _, shortest = np.unique(low.astype(np.int64) * nodes + high, return_index=True)
    graph = csr_matrix((by_length.length_m[shortest], (low[shortest], high[shortest])), shape=(nodes, nodes))
    return dijkstra(graph, directed=False, indices=np.flatnonzero(is_exit), min_only=True)
