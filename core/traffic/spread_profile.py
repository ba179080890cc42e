"""Spread each township's travel over its unpaved roads: by length, by road class or by routing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..columns import DAYS_A_YEAR
from ..errors import InputError
from ..files.tables import header_key
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.traffic_settings import TrafficSettings
from .fleet import WEIGHT_EXPONENT, Fleet
from .homes import PlacedHomes
from .profile_warnings import warn_of_bus_routes, warn_of_roads, warn_of_unused_settings
from .routing import PASSES_A_TRIP, Routes, has_exits, no_routes, route_homes
from .township_area import Roads, Township, find_township
from .township_shares import Shares, share_out
from .township_streets import NO_TOWNSHIP, sum_by_township
from .traffic_facts import ProfileFacts, RoutingFacts


class Estimate(NamedTuple):
    """The estimated traffic, by segment."""

    traffic: np.ndarray  # vehicles a day, [segment, class]
    weight_scale: np.ndarray  # what the mean weight of its mix of vehicles is multiplied by
    source: np.ndarray  # `traf_src`
    facts: ProfileFacts
    # With routing there are two totals, the profile's and that of the routes' own lengths. This is the one not used.
    other: "Estimate | None" = None


def spread_profile(
    roads: Roads, homes: PlacedHomes | None, is_known: np.ndarray, fleet: Fleet, settings: Settings, journal: Journal
) -> Estimate:
    """What the profile gives each unpaved segment, also those whose traffic `is_known` from a count.

    The travel inside the domain is the method statement's Table 1 times the km² of township inside the domain.
    """
    options = settings.traffic
    if not roads.dirt.any():
        return _no_estimate(len(roads.dirt), fleet)
    township = find_township(roads, homes, settings, journal)
    allocation = _allocation(roads, options)
    if allocation == "routed":
        routes = route_homes(roads.network, roads.dirt, township.homes(options.homes_per_km2), settings, journal)
    else:
        routes = no_routes(roads.edges)
        warn_of_unused_settings(roads, allocation, options, journal)
    shares = share_out(roads, township, routes, pooled=options.allocation in ("length", "class"))

    evenly = _class_weights(roads, options, journal) if allocation == "class" else np.ones(len(roads.dirt))
    residents = _first_with_travel(shares, routes.homes, evenly, np.ones(len(roads.dirt)))
    marked = roads.network["bus_route"].to_numpy(dtype=bool) & roads.dirt & routes.reached
    heavy = _first_with_travel(shares, marked, _on_busier_roads(routes.homes, shares), residents)
    traffic = np.where(
        fleet.on_routes,
        np.outer(_per_km(heavy, shares), fleet.travel_km),
        np.outer(_per_km(residents, shares), fleet.travel_km),
    )

    source = _sources(roads, shares, routes, allocation)
    facts: ProfileFacts = {
        "allocation": allocation,
        "area_km2": shares.counted_km2,
        "area_from": township.area_from,
        "homes": None if homes is None else homes.tally,
        "profile_vkt": float(fleet.travel_km.sum() * shares.counted_km2 * DAYS_A_YEAR),
        "estimated_vkt": None,
        "routing": None,
        "outside_km2": _outside_km2(township, shares, options),
    }
    estimate = Estimate(traffic, np.ones(len(source)), source, facts)
    if allocation == "routed":
        estimate = _with_both_totals(estimate, roads, shares, routes, fleet, options)
        facts["routing"] = _routing_facts(estimate, roads, township, routes, marked, fleet, options)
        warn_of_bus_routes(roads, routes, marked, journal)
    facts["estimated_vkt"] = float(estimate.traffic.sum(axis=1) @ roads.inside_m / 1000 * DAYS_A_YEAR)
    is_empty = roads.dirt & ~is_known & (estimate.traffic.sum(axis=1) == 0) & (source != "access")
    facts["no_traffic_km"] = _inside_km(roads, is_empty)
    warn_of_roads(roads, is_empty, source, is_known, facts, options, journal)
    return estimate


def _no_estimate(segments: int, fleet: Fleet) -> Estimate:
    facts: ProfileFacts = {
        "allocation": None,
        "area_km2": None,
        "area_from": None,
        "homes": None,
        "profile_vkt": None,
        "estimated_vkt": None,
        "routing": None,
    }
    source = np.full(segments, "none", dtype=object)
    return Estimate(np.zeros((segments, len(fleet.names))), np.ones(segments), source, facts)


def _outside_km2(township: Township, shares: Shares, options: TrafficSettings) -> float:
    whole_km2 = float(township.whole_km2.sum()) if options.area_km2 is None else options.area_km2
    return max(round(whole_km2 - shares.counted_km2, 9), 0.0)


def _allocation(roads: Roads, options: TrafficSettings) -> str:
    if options.allocation == "auto":
        return "routed" if has_exits(roads.network, options) else "length"
    return options.allocation


def _class_weights(roads: Roads, options: TrafficSettings, journal: Journal) -> np.ndarray:
    known = {header_key(name): weight for name, weight in options.class_weights.items()}
    codes, classes = pd.factorize(roads.network["highway"])
    weight_of_class = []
    for name in classes:
        key = header_key(name)
        # "primary_link" and "track_grade2" go with their first word unless they have a weight of their own.
        first_word = key.partition("_")[0]
        weight_of_class.append(known.get(key, known.get(first_word, np.nan)))
    weight = np.array(weight_of_class, dtype=float)[codes]

    unlisted = roads.dirt & np.isnan(weight)
    if unlisted.any():
        found = sorted({name or "no class" for name in roads.network["highway"][unlisted]})
        journal.warn(
            f"{counted(unlisted.sum(), 'unpaved segment')} with no class in traffic.class_weights "
            f"({first_few(found, 5)}) took the weight of `other`, {known['other']:g}. The class is read from the "
            "highway column."
        )
    weight = np.nan_to_num(weight, nan=known["other"])
    if not weight[roads.dirt].any():
        raise InputError("setting traffic.class_weights", "every unpaved road has a weight of 0", "raise one of them")
    return weight


def _first_with_travel(shares: Shares, *choices: np.ndarray) -> np.ndarray:
    """For each township, the first of these relative traffics that puts any vehicle on its roads."""
    has_travel = [sum_by_township(shares.township, choice * shares.length_km) > 0 for choice in choices]
    return np.select(has_travel, choices, 0.0) * (shares.township != NO_TOWNSHIP)


def _on_busier_roads(flow: np.ndarray, shares: Shares) -> np.ndarray:
    """The flow on the roads where it is at least its township's mean, and 0 on the rest."""
    travel = sum_by_township(shares.township, flow * shares.length_km)
    used_km = sum_by_township(shares.township, (flow > 0) * shares.length_km)
    return flow * (flow * used_km >= travel * 0.999)  # roads that equal the mean but for rounding all count


def _per_km(relative: np.ndarray, shares: Shares) -> np.ndarray:
    """Vehicles a day, in proportion to `relative`, that make one km of travel for each km² of their township."""
    travel = sum_by_township(shares.township, relative * shares.length_km)
    return np.divide(relative * shares.area_km2, travel, out=np.zeros(len(relative)), where=travel > 0)


def _sources(roads: Roads, shares: Shares, routes: Routes, allocation: str) -> np.ndarray:
    source = np.full(len(roads.dirt), allocation, dtype=object)
    if allocation == "routed":
        source[~routes.reached] = "no_exit"
    source[shares.is_access] = "access"
    source[shares.is_track] = "track"
    source[~roads.dirt] = "none"
    return source


def _with_both_totals(
    estimate: Estimate, roads: Roads, shares: Shares, routes: Routes, fleet: Fleet, options: TrafficSettings
) -> Estimate:
    """The estimate that the settings ask for, with the other beside it."""
    routed = roads.dirt & routes.reached
    trips_a_home = fleet.trips / options.homes_per_km2
    at_routed_length = np.outer(routes.homes, PASSES_A_TRIP * trips_a_home)
    from_homes = routed[:, None] & ~fleet.on_routes
    traffic = np.where(from_homes, at_routed_length, estimate.traffic)
    by_routes = estimate._replace(traffic=_with_through_traffic(traffic, routed, roads, options))

    traffic = _with_through_traffic(estimate.traffic, routed, roads, options)
    weight_scale = np.where(routed, _scale_for_same_dust(traffic, shares, fleet), 1.0)
    by_profile = estimate._replace(traffic=traffic, weight_scale=weight_scale)
    if options.scale_to_profile:
        return by_profile._replace(other=by_routes)
    return by_routes._replace(other=by_profile)


def _with_through_traffic(
    traffic: np.ndarray, routed: np.ndarray, roads: Roads, options: TrafficSettings
) -> np.ndarray:
    """The traffic, with the set share of the routed travel spread evenly over every road that has a way out."""
    length_m = roads.inside_m * routed
    if not options.through_pct or not length_m.any():
        return traffic
    even = length_m @ traffic / length_m.sum()
    return traffic + routed[:, None] * options.through_pct / 100 * (even - traffic)


def _scale_for_same_dust(traffic: np.ndarray, shares: Shares, fleet: Fleet) -> np.ndarray:
    """The multiple of its roads' mean weights with which each township raises the dust of the profile's even mix.

    The industrial factor grows as the weight to the power 0.45, so merely gathering the heavy vehicles on some roads
    would lower the total.
    """
    road_t, _ = fleet.weights_t(traffic)
    fleet_t, _ = fleet.weights_t(fleet.travel_km)
    travel_km = traffic.sum(axis=1) * shares.length_km
    wanted = sum_by_township(shares.township, travel_km)
    found = sum_by_township(shares.township, travel_km * (road_t / fleet_t) ** WEIGHT_EXPONENT)
    return np.divide(wanted, found, out=np.ones(len(found)), where=found > 0) ** (1 / WEIGHT_EXPONENT)


def _routing_facts(
    estimate: Estimate,
    roads: Roads,
    township: Township,
    routes: Routes,
    marked: np.ndarray,
    fleet: Fleet,
    options: TrafficSettings,
) -> RoutingFacts:
    routed = roads.dirt & routes.reached
    homes_inside = township.inside_km2[routed].sum() * options.homes_per_km2
    driven_km = PASSES_A_TRIP * (routes.from_dirt * roads.inside_m)[routed].sum() / 1000
    residents_trips = fleet.trips[~fleet.on_routes].sum()
    residents_km = fleet.travel_km[~fleet.on_routes].sum()
    aadt = estimate.traffic.sum(axis=1)
    travel = aadt * roads.inside_m * routed
    heavy_on = "marked" if marked.any() else "busier"
    return {
        "mean_trip_km": float(driven_km / homes_inside) if homes_inside else None,
        "profile_trip_km": float(residents_km / residents_trips) if residents_trips else None,
        "scaled": options.scale_to_profile,
        "no_exit_km": _inside_km(roads, estimate.source == "no_exit"),
        "empty_km": _inside_km(roads, routed & (aadt == 0)),
        "heavy_on": heavy_on if travel.any() else None,
        "weight_scale": float(np.average(estimate.weight_scale, weights=travel)) if travel.any() else 1.0,
        "access_km": _inside_km(roads, estimate.source == "access"),
    }


def _inside_km(roads: Roads, which: np.ndarray) -> float:
    return float(roads.inside_m[which].sum() / 1000)
