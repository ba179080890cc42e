"""Divide the unpaved roads among the townships, so that each one's travel stays on its own roads.

A farm's road is a small township of its own here. That is why no road changes the traffic of one that it does not join,
and why a long track cannot draw the dust away from the streets.
"""

from typing import NamedTuple

import numpy as np

from .routing import Routes
from .township_area import Roads, Township
from .township_streets import NO_TOWNSHIP, rural_stretches, sum_by_township, townships_of

# An assumption: the part of a home's travel that goes to a long rural road by which it leaves its township. The profile
# has 1 km for the whole trip there and back, so it cannot hold such a road's real traffic.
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

    stretch = rural_stretches(edges, used, is_street)
    is_rural = stretch != NO_TOWNSHIP
    in_town = used & ~is_rural
    township = np.where(in_town, townships_of(edges, in_town), NO_TOWNSHIP)
    township[is_rural] = edges.nodes + stretch[is_rural]

    in_domain = used & (sum_by_township(township, roads.inside_m) > 0)
    if pooled and (in_town & in_domain).any():
        township[in_town & in_domain] = township[in_town & in_domain].min()
    segment_km2 = np.where(in_domain, found.inside_km2, found.whole_km2)
    area_km2 = sum_by_township(township, segment_km2)

    giver, access = _ways_out(roads, routes, found.is_street, township, is_rural)
    both_inside = in_domain[giver] & in_domain[access]
    area_km2 += _given_to_access_km2(giver[both_inside], access[both_inside], township, area_km2, routes)
    return Shares(
        township=township,
        area_km2=area_km2,
        length_km=np.where(in_domain | ~used, roads.inside_m, edges.length_m) / 1000,
        counted_km2=float(segment_km2[in_domain].sum()),
        is_access=np.isin(township, township[access]),
        is_track=roads.dirt & ~used & ~among_streets,
    )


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


def _given_to_access_km2(
    giver: np.ndarray, access: np.ndarray, township: np.ndarray, area_km2: np.ndarray, routes: Routes
) -> np.ndarray:
    """By segment, what its township gains or loses as the homes that leave by each `access` segment give it a share."""
    leaving = routes.homes[access]
    all_leaving = sum_by_township(township, np.bincount(giver, leaving, len(township)))[giver]
    living = sum_by_township(township, routes.living)[giver]
    # Others may pass through a township, but no more than all of its own homes can leave it.
    given_km2 = ACCESS_SHARE * area_km2[giver] * leaving / np.maximum(living, all_leaving)
    change_km2 = np.bincount(access, given_km2, len(township)) - np.bincount(giver, given_km2, len(township))
    return sum_by_township(township, change_km2)
