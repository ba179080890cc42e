"""Spread the township profile over the unpaved roads, by length, by road class or by routing."""

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import DAYS_A_YEAR
from ..errors import InputError
from ..files.tables import header_key
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.traffic_settings import TrafficSettings
from .fleet import WEIGHT_EXPONENT, Fleet
from .homes import Stops, place_homes
from .routing import PASSES_A_TRIP, Routes, has_exits, route_homes
from .township_area import township_area

_SHORT_ROUTES = 0.05  # of the unpaved length
_TRIPS_OFF_BY = 3


class Estimate(NamedTuple):
    traffic: np.ndarray  # vehicles a day, [segment, class]
    weight_scale: np.ndarray  # by segment: what its mix's mean weight is multiplied by
    source: np.ndarray  # `traf_src`
    facts: dict[str, Any]


def estimate_traffic(
    network: gpd.GeoDataFrame,
    dirt: np.ndarray,
    homes: gpd.GeoDataFrame | None,
    fleet: Fleet,
    settings: Settings,
    journal: Journal,
) -> Estimate:
    """What the profile gives each `dirt` segment, whether or not it was counted."""
    options, length_km = settings.traffic, network["length_m"].to_numpy() / 1000
    weight_scale = np.ones(len(dirt))
    if not dirt.any():
        facts: dict[str, Any] = dict.fromkeys(
            ["allocation", "area_km2", "area_from", "homes", "profile_vkt", "estimated_vkt", "routing"]
        )
        nothing = np.zeros((len(dirt), len(fleet.names)))
        return Estimate(nothing, weight_scale, np.full(len(dirt), "none", dtype=object), facts)
    stops, tally = (None, None) if homes is None else place_homes(network, homes, settings, journal)
    if tally and not tally["unpaved"]:
        raise InputError(
            options.homes or "the homes",
            "none of its homes has an unpaved road as its nearest",
            "check its coordinate system and the roads' surfaces, or leave traffic.homes out",
        )
    area_km2, area_from = township_area(network.geometry[dirt], tally["unpaved"] if tally else None, settings, journal)
    allocation = _choose(network, options)
    weight = _class_weights(network, dirt, options, journal) if allocation == "class" else dirt
    traffic = np.outer(_per_km(weight, length_km), fleet.travel_km * area_km2)
    source = np.where(dirt, allocation, "none").astype(object)
    facts = {
        "allocation": allocation,
        "area_km2": area_km2,
        "area_from": area_from,
        "homes": tally,
        "profile_vkt": float(fleet.travel_km.sum() * area_km2 * DAYS_A_YEAR),
        "routing": None,
    }
    if allocation == "routed":
        # However the area was found, it says how many homes there are; the layer only says where.
        scale = area_km2 * options.homes_per_km2 / (tally["unpaved"] if tally else length_km[dirt].sum())
        living = Stops(stops.segment, stops.along_m, stops.homes * scale) if stops else dirt * length_km * scale
        routes = route_homes(network, dirt, living, settings, journal)
        if not routes.homes[dirt].any():
            source[dirt] = "length"
        source[dirt & ~routes.reached] = "no_exit"
        traffic, facts["routing"] = _routed(network, dirt, routes, traffic, fleet, options, journal)
        moved = routes.reached & traffic.any(axis=1)
        same_dust = _same_dust(traffic[moved] * length_km[moved, None], fleet) if options.scale_to_profile else 1.0
        weight_scale[moved] = facts["routing"]["weight_scale"] = same_dust
    else:
        _report_unused(network, dirt, allocation, options, journal)
    facts["estimated_vkt"] = float(traffic.sum(axis=1) @ length_km * DAYS_A_YEAR)
    return Estimate(traffic, weight_scale, source, facts)


def _same_dust(travel_km: np.ndarray, fleet: Fleet) -> float:
    """The multiple of the roads' mean weights with which travel_km[road, class] raises the dust of an even mix.

    The industrial factor grows less than in proportion to the weight, so merely gathering the heavy vehicles on some
    roads would lower the total.
    """
    if not travel_km.any():
        return 1.0
    relative = fleet.weights_t(travel_km)[0] / fleet.weights_t(travel_km.sum(axis=0))[0]
    return float(np.average(relative**WEIGHT_EXPONENT, weights=travel_km.sum(axis=1)) ** (-1 / WEIGHT_EXPONENT))


def _choose(network: gpd.GeoDataFrame, options: TrafficSettings) -> str:
    if options.allocation == "auto":
        return "routed" if has_exits(network, options) else "length"
    return options.allocation


def _per_km(weight: np.ndarray, length_km: np.ndarray) -> np.ndarray:
    """Vehicles on each segment, in proportion to `weight`, that make one kilometre of travel in all."""
    return weight / (weight * length_km).sum()


def _class_weights(
    network: gpd.GeoDataFrame, dirt: np.ndarray, options: TrafficSettings, journal: Journal
) -> np.ndarray:
    known = {header_key(name): weight for name, weight in options.class_weights.items()}
    codes, words = pd.factorize(network["highway"])
    keys = [header_key(word) for word in words]
    # "primary_link" and "track_grade2" go with their first word unless they have a weight of their own.
    weight = np.array([known.get(key, known.get(key.partition("_")[0], np.nan)) for key in keys], dtype=float)[codes]
    if (other := dirt & np.isnan(weight)).any():
        found = first_few(sorted({word or "no class" for word in network["highway"][other]}), 5)
        journal.warn(
            f"{counted(other.sum(), 'unpaved segment')} with no class in traffic.class_weights ({found}) took the "
            f"weight of `other`, {known['other']:g}. The class is read from the highway column."
        )
    weight = np.nan_to_num(weight, nan=known["other"]) * dirt
    if not weight.any():
        raise InputError("setting traffic.class_weights", "every unpaved road has a weight of 0", "raise one of them")
    return weight


def _routed(
    network: gpd.GeoDataFrame,
    dirt: np.ndarray,
    routes: Routes,
    by_length: np.ndarray,
    fleet: Fleet,
    options: TrafficSettings,
    journal: Journal,
) -> tuple[np.ndarray, dict[str, Any]]:
    """Roads with no way out keep their traffic `by_length`; that of the others is moved to where it drives."""
    length_km = network["length_m"].to_numpy() / 1000
    routed = dirt & routes.reached
    flow, traffic, heavy_on = routes.homes * routed, by_length.copy(), None
    if flow.any():
        heavy, heavy_on = _heavy_routes(network, routed, flow, journal)
        shape = np.where(fleet.on_routes, _per_km(heavy, length_km)[:, None], _per_km(flow, length_km)[:, None])
        moved = shape * (length_km[routed, None] * by_length[routed]).sum(axis=0)
        if not options.scale_to_profile:
            moved = np.where(
                fleet.on_routes, moved, np.outer(flow, PASSES_A_TRIP * fleet.trips / options.homes_per_km2)
            )
        traffic[routed] = moved[routed]
        even = (length_km[routed, None] * traffic[routed]).sum(axis=0) / length_km[routed].sum()
        traffic[routed] += options.through_pct / 100 * (even - traffic[routed])
    elif routed.any():
        journal.warn("No home has a way to an exit along unpaved road, so traffic was spread by length.")

    return traffic, _report_routes(network, dirt, routes, traffic, fleet, options, journal) | {"heavy_on": heavy_on}


def _report_routes(
    network: gpd.GeoDataFrame,
    dirt: np.ndarray,
    routes: Routes,
    traffic: np.ndarray,
    fleet: Fleet,
    options: TrafficSettings,
    journal: Journal,
) -> dict[str, Any]:
    length_km = network["length_m"].to_numpy() / 1000
    routed, stranded = dirt & routes.reached, dirt & ~routes.reached
    travel_km = traffic.sum(axis=1) * length_km
    trips, empty = fleet.trips[~fleet.on_routes].sum(), routed & (travel_km == 0)
    facts: dict[str, Any] = {
        "mean_trip_km": routes.mean_trip_km,
        "profile_trip_km": float(fleet.travel_km[~fleet.on_routes].sum() / trips) if trips else None,
        "scaled": options.scale_to_profile,
        "no_exit_km": float(length_km[stranded].sum()),
        "empty_km": float(length_km[empty].sum()),
    }
    trip_km, assumed_km = routes.mean_trip_km, facts["profile_trip_km"]
    if (
        options.scale_to_profile
        and trip_km
        and assumed_km
        and not 1 / _TRIPS_OFF_BY < trip_km / assumed_km < _TRIPS_OFF_BY
    ):
        journal.warn(
            f"The mean routed trip on dirt is {trip_km:.3g} km there and back, far from the profile's {assumed_km:.3g} "
            "km, whose total was kept. To use the routes' own lengths, set traffic.scale_to_profile to false."
        )
    if stranded.any():
        journal.warn(
            f"{facts['no_exit_km']:,.2f} km of unpaved road ({length_km[stranded].sum() / length_km[dirt].sum():.0%}) "
            f"has no way to a paved road or exit ({_features(network, stranded)}). Its traffic was spread by length, "
            "and its traf_src is no_exit. Join it up, raise roads.snap_m, or mark an exit."
        )
    if empty.any():
        journal.warn(
            f"{facts['empty_km']:,.2f} km of unpaved road is on no home's way out ({_features(network, empty)}), so "
            "it has no estimated traffic. To give it some, set traffic.through_pct."
        )
    return facts


def _heavy_routes(
    network: gpd.GeoDataFrame, routed: np.ndarray, flow: np.ndarray, journal: Journal
) -> tuple[np.ndarray, str]:
    """The relative traffic of the classes that follow routes, and which routes those are."""
    length_m, marked = network["length_m"].to_numpy(), network["bus_route"].to_numpy(dtype=bool)
    if (heavy := marked & routed).any():
        if length_m[heavy].sum() < _SHORT_ROUTES * length_m[routed].sum():
            journal.warn(
                f"All the profile's buses, taxis and trucks are on the {length_m[heavy].sum() / 1000:,.2f} km of "
                "unpaved road marked bus_route. Check that their routes are marked in full."
            )
        return heavy, "marked"
    if marked.any():
        journal.warn("No unpaved road with a way out is marked bus_route, so the busier roads were taken as routes.")
    mean = np.average(flow[flow > 0], weights=length_m[flow > 0])
    return flow * (flow >= mean * 0.999), "busier"  # roads that equal the mean but for rounding all count


def _report_unused(
    network: gpd.GeoDataFrame, dirt: np.ndarray, allocation: str, options: TrafficSettings, journal: Journal
) -> None:
    given = {
        "bus_route": network["bus_route"][dirt].any(),
        "traffic.exits": options.exits,
        "traffic.scale_to_profile": not options.scale_to_profile,
        "traffic.through_pct": options.through_pct,
    }
    if unused := [name for name, used in given.items() if used]:
        journal.warn(f"Traffic was spread by {allocation}, not routed, so these had no effect: {', '.join(unused)}.")


def _features(network: gpd.GeoDataFrame, chosen: np.ndarray) -> str:
    return first_few(network["feature"][chosen].unique())
