"""Divide the unpaved roads among the townships, so that each one's travel stays on its own roads.

A farm's road is a small township of its own here. That is why no road changes the traffic of one that it does not join,
and why a long track cannot draw the dust away from the streets.
"""

from typing import NamedTuple

import numpy as np

from .routing import Routes
from .township_area import Roads, Township
from .township_streets import NO_TOWNSHIP, stretches_between, sum_by_township, townships_of

# Assumptions. The profile has 1 km for a whole trip there and back, so it cannot hold the real traffic of a township's
# long way out as well as that of its streets. A way out has its full share up to the first length. From the second on,
# it has this part of the travel of the homes that leave by it. In between, its share falls in a straight line.
FULL_SHARE_WITHIN_M = 500.0
LEAST_SHARE_FROM_M = 1000.0
ACCESS_SHARE = 0.05


class Shares(NamedTuple):
    """By segment."""

    township: np.ndarray  # the number of the township whose travel it shares; NO_TOWNSHIP if it has none
    area_km2: np.ndarray  # of that whole township: inside the domain, unless it has no road there
    length_km: np.ndarray  # of the segment, likewise
    counted_km2: float  # the area of all the townships inside the domain
    is_access: np.ndarray  # a long rural road by which a township is left
    is_track: np.ndarray  # unpaved, but in no township and on no route


def share_out(roads: Roads, found: Township, routes: Routes, pooled: bool) -> Shares:
    """Which township each unpaved segment belongs to. With `pooled`, the streets in the domain count as one."""
    edges = roads.edges
    on_bus_route = roads.network["bus_route"].to_numpy(dtype=bool) & roads.dirt & routes.reached
    is_street = found.is_street | on_bus_route
    among_streets = townships_of(edges, is_street) != NO_TOWNSHIP
    has_homes = found.whole_km2 > 0

    # Where the routes are not known, any short road between the streets may be on one. A dead end is not.
    may_be_on_route = among_streets if pooled else edges.without_dead_ends(among_streets, kept=has_homes)
    on_route = roads.dirt & np.where(routes.reached, routes.homes > 0, may_be_on_route)
    used = has_homes | on_route | on_bus_route

    stretch = stretches_between(edges, used, is_street)
    reach_m = _reach_m(stretch, roads, routes)
    is_rural = (reach_m > FULL_SHARE_WITHIN_M) & (routes.reached | ~among_streets)
    in_town = used & ~is_rural
    township = np.where(in_town, townships_of(edges, in_town), NO_TOWNSHIP)
    township[is_rural] = edges.nodes + stretch[is_rural]

    in_domain = used & (sum_by_township(township, roads.inside_m) > 0)
    if pooled and (in_town & in_domain).any():
        township[in_town & in_domain] = township[in_town & in_domain].min()
    segment_km2 = np.where(in_domain, found.inside_km2, found.whole_km2)
    area_km2 = sum_by_township(township, segment_km2)

    length_km = np.where(in_domain | ~used, roads.inside_m, edges.length_m) / 1000
    giver, access = _ways_out(roads, routes, found.is_street, township, is_rural)
    both_inside = in_domain[giver] & in_domain[access]
    giver = giver[both_inside]
    taker = access[both_inside]
    given_km2 = area_km2[giver] * _share_given(giver, taker, township, length_km, reach_m, routes)
    change_km2 = np.bincount(taker, given_km2, len(township)) - np.bincount(giver, given_km2, len(township))
    area_km2 += sum_by_township(township, change_km2)
    return Shares(
        township=township,
        area_km2=area_km2,
        length_km=length_km,
        counted_km2=float(segment_km2[in_domain].sum()),
        is_access=np.isin(township, township[access]),
        is_track=roads.dirt & ~used & ~among_streets,
    )


def _reach_m(stretch: np.ndarray, roads: Roads, routes: Routes) -> np.ndarray:
    """How far each segment's stretch runs from the streets: its length, or half of it if it ends at no exit."""
    edges = roads.edges
    length_m = sum_by_township(stretch, edges.length_m) * (stretch != NO_TOWNSHIP)
    at_exit = np.minimum(routes.way_out_m[edges.a], routes.way_out_m[edges.b]) < edges.length_m / 2
    return np.where(sum_by_township(stretch, at_exit) > 0, length_m, length_m / 2)


def _ways_out(
    roads: Roads, routes: Routes, is_street: np.ndarray, township: np.ndarray, is_rural: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a street, and a rural segment that leads from it towards an exit."""
    edges = roads.edges
    street_at_node = np.full(edges.nodes, -1)
    street_at_node[edges.a[is_street]] = np.flatnonzero(is_street)
    street_at_node[edges.b[is_street]] = np.flatnonzero(is_street)

    rural = np.flatnonzero(is_rural & (routes.homes > 0))
    segment = np.r_[rural, rural]
    near_end = np.r_[edges.a[rural], edges.b[rural]]
    far_end = np.r_[edges.b[rural], edges.a[rural]]
    # Along an unpaved exit road every node is an exit, so there the two ends are equal.
    is_exit_road = roads.network["exit"].to_numpy(dtype=bool)[segment]
    leads_out = is_exit_road | (routes.way_out_m[near_end] - routes.way_out_m[far_end] > edges.length_m[segment] / 2)
    street = street_at_node[near_end]
    found = leads_out & (street >= 0) & (township[street] != NO_TOWNSHIP)
    return street[found], segment[found]


def _share_given(
    giver: np.ndarray,
    taker: np.ndarray,
    township: np.ndarray,
    length_km: np.ndarray,
    reach_m: np.ndarray,
    routes: Routes,
) -> np.ndarray:
    """For each pair of a street and a way out, the share of the street's township's travel that goes to the way out."""

    def over_township(of: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each pair, the sum of the values over all pairs whose segment `of` is in the same township."""
        return sum_by_township(township, np.bincount(of, values, len(township)))[of]

    leaving = routes.homes[taker]
    living = sum_by_township(township, routes.living)
    driven_km = sum_by_township(township, routes.homes * length_km)

    # The full share is what the routes give, as if the way out were one of the township's streets.
    on_way_out_km = driven_km[taker] * leaving / (over_township(taker, leaving) + living[taker])
    all_km = driven_km[giver] + over_township(giver, on_way_out_km)
    full_share = np.divide(on_way_out_km, all_km, out=np.zeros(len(giver)), where=all_km > 0)

    # Others may pass through a township, but no more than all of its own homes can leave it.
    share_of_homes = leaving / np.maximum(living[giver], over_township(giver, leaving))
    least_share = np.minimum(ACCESS_SHARE * share_of_homes, full_share)
    fall = np.interp(reach_m[taker], [FULL_SHARE_WITHIN_M, LEAST_SHARE_FROM_M], [0, 1])
    return full_share + fall * (least_share - full_share)
