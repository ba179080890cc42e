"""What the user should know about the roads that the township profile serves badly, or not at all."""

import numpy as np

from ..journal import Journal, first_few
from ..number_text import figure
from ..roads.road_warning import RoadWarning
from ..settings.traffic_settings import TrafficSettings
from .routing import Routes
from .township_area import Roads
from .traffic_facts import ProfileFacts

_SHORT_BUS_ROUTES = 0.05  # of the unpaved length


def warn_of_roads(
    roads: Roads,
    is_empty: np.ndarray,
    source: np.ndarray,
    is_known: np.ndarray,
    facts: ProfileFacts,
    options: TrafficSettings,
    journal: Journal,
) -> None:
    """Name the unpaved roads in the domain that have no way out, are a long way out, or are left with no traffic."""
    estimated = roads.dirt & ~is_known & (roads.inside_m > 0)

    def warn(which: np.ndarray, fault: str, advice: str) -> None:
        which = which & estimated
        if which.any():
            length_m = roads.inside_m[which].sum()
            share = length_m / roads.inside_m[roads.dirt].sum()
            features = roads.network["feature"][which].unique()
            text = (
                f"{figure(length_m / 1000)} km of unpaved road ({share:.0%}) {fault} ({first_few(features)}). {advice}"
            )
            journal.warn(RoadWarning(text, features))

    warn(
        (source == "no_exit") & ~is_empty,
        "has no way to a paved road or exit",
        "Its traffic was spread by length. Join it up, raise roads.snap_m, or mark an exit.",
    )
    if options.scale_to_profile:
        warn(
            source == "access",
            "is a township's long way out",
            "The profile's trips are too short to hold such a road's traffic, so its dust is too low. Give it a count "
            "or an aadt, or set traffic.scale_to_profile to false.",
        )
    if facts["homes"]:
        remedy = "If people live there, add them to traffic.homes."
    else:
        remedy = "If it is part of a township, set traffic.homes or traffic.outline."
    warn(
        is_empty,
        "has no homes and is on no home's way out",
        f"It was given no traffic. {remedy} For other traffic, give it a count or an aadt.",
    )


def warn_of_bus_routes(roads: Roads, routes: Routes, marked: np.ndarray, journal: Journal) -> None:
    """Say if the `marked` bus routes are too short to be believed, or could not be used."""
    marked_m = roads.inside_m[marked].sum()
    if 0 < marked_m < _SHORT_BUS_ROUTES * roads.inside_m[roads.dirt & routes.reached].sum():
        journal.warn(
            f"All their township's buses, taxis and trucks are on the {figure(marked_m / 1000)} km of unpaved road "
            "marked bus_route. Check that their routes are marked in full."
        )
    if roads.network["bus_route"].any() and not marked.any():
        journal.warn("No unpaved road with a way out is marked bus_route, so the busier roads were taken as routes.")


def warn_of_unused_settings(roads: Roads, allocation: str, options: TrafficSettings, journal: Journal) -> None:
    """Name what was given for routing, when the traffic is not routed."""
    given = {
        "bus_route": roads.network["bus_route"][roads.dirt].any(),
        "traffic.exits": options.exits,
        "traffic.scale_to_profile": not options.scale_to_profile,
        "traffic.through_pct": options.through_pct,
    }
    unused = [name for name, is_given in given.items() if is_given]
    if unused:
        journal.warn(f"Traffic was spread by {allocation}, not routed, so these had no effect: {', '.join(unused)}.")
