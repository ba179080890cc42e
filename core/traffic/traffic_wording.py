"""The traffic facts of summary.json as sentences, for the terminal, the dock and the report.

They also serve a summary of format 1, which lacks some of the facts.
"""

from ..journal import counted
from ..number_text import figure, tonnes
from ..settings import Settings
from .time_patterns import describe_hours
from .traffic_facts import CountFacts, RoutingFacts, TrafficFacts

_SPREAD = {"length": "spread by length", "class": "spread by road class", "routed": "routed from homes to the exits"}
_HEAVY_ON = {"marked": "the marked routes", "busier": "the busier roads"}
_FORMAT_1_WITHIN_M = 200.0
_WORTH_SAYING = 0.01  # of the area inside the domain
_NO_PROFILE = "Every unpaved road has its own or a counted traffic figure."


def what_sets_the_answer(facts: TrafficFacts, settings: Settings) -> list[tuple[str, str]]:
    """The choices that move the tonnes and the concentrations most, each as a label and a sentence or two."""
    hours = describe_hours(settings.time)
    return [
        ("Township area", describe_area(facts, settings)),
        ("Calibration", _describe_calibration(facts)),
        ("Hours of traffic", f"{hours[0].upper()}{hours[1:]}."),
    ]


def describe_area(facts: TrafficFacts, settings: Settings) -> str:
    """How large the township is, where that came from, and what was left out of it."""
    area_km2 = facts["area_km2"]
    if area_km2 is None:
        return f"None was needed. {_NO_PROFILE}"
    options = settings.traffic
    homes = counted(round(area_km2 * options.homes_per_km2), "home")
    within_m = options.home_within_m
    left_out = 0
    if facts["homes"]:
        within_m = facts["homes"].get("within_m", _FORMAT_1_WITHIN_M)
        left_out = round(facts["homes"].get("left_out", 0))
    origins = {
        "setting": f"as set by the analyst, which stands for {homes}",
        "homes": f"from the {homes} within {within_m:g} m of an unpaved road",
        "outline": f"inside the township's outline, which stands for {homes}",
        "corridor": f"the land within {options.corridor_m:g} m of the unpaved streets, assumed to hold {homes}, as no "
        "layer of homes was given",
    }
    if area_km2:
        origin = origins[str(facts["area_from"])]
        sentences = [f"{figure(area_km2)} km², {origin}. The dust of uncounted roads is in proportion to it."]
    else:
        sentences = ["None. No township was found in the domain, so only roads with a traffic figure raise dust."]
    outside_km2 = facts.get("outside_km2", 0)
    if outside_km2 > _WORTH_SAYING * area_km2:
        outside_homes = counted(round(outside_km2 * options.homes_per_km2), "home")
        sentences.append(f"Not counted, as it is outside the domain: {figure(outside_km2)} km² more ({outside_homes}).")
    if left_out:
        sentences.append(f"Left out: {counted(left_out, 'home')} with no mapped street.")
    empty_km = facts.get("no_traffic_km")
    if empty_km:
        sentences.append(f"No traffic was put on {figure(empty_km)} km of road with no homes and on no route.")
    return " ".join(sentences)


def describe_totals(facts: TrafficFacts) -> str:
    """The profile's total beside that of the routes' own lengths, and which to use. Empty without routing."""
    by_routes_kg = facts.get("by_routes_pm10_kg")
    by_profile_kg = facts.get("by_profile_pm10_kg")
    routing = facts["routing"]
    if routing is None or by_routes_kg is None or by_profile_kg is None:
        return ""
    used = "the profile's" if routing["scaled"] else "that of the routes"
    return (
        f"The roads' baseline PM10 is {tonnes(by_profile_kg)} t a year by the profile, and {tonnes(by_routes_kg)} t "
        f"with each trip at its routed length; the results use {used}. For a follow-up inventory after paving, compare "
        "the totals by the routes, before and after: the profile's does not fall when paving shortens the trips on "
        "dirt."
    )


def describe(facts: TrafficFacts) -> list[str]:
    """How the traffic was worked out, for `summary["traffic"]`."""
    if facts["area_km2"] is None:
        sentences = [_NO_PROFILE]
    else:
        spread = _SPREAD[str(facts["allocation"])]
        sentences = [f"The township profile was applied to {figure(facts['area_km2'])} km², and {spread}."]
    if facts["routing"]:
        sentences += _describe_routing(facts["routing"])
    assumed = [f"{name} {each['weight_t']:g} t" for name, each in facts["fleet"].items() if each["weight_assumed"]]
    if assumed:
        sentences.append(f"Vehicle weights are assumptions: {', '.join(assumed)}.")
    if facts["counts"]:
        sentences += describe_counts(facts["counts"])
    return sentences


def describe_counts(counts: CountFacts) -> list[str]:
    """The counts against the estimates, for `summary["traffic"]["counts"]`."""
    factor = counts["factor"]
    if factor is None:
        sites = counted(counts["sites"], "count")
        return [f"There is no calibration factor from the {sites} on unpaved roads, as the counts or estimates are 0."]
    if counts["calibrated"]:
        action = "The other roads' estimates were multiplied by it."
    else:
        action = "The other roads were not calibrated to that."
    return [
        f"Counted traffic is {figure(factor)} times the estimate, over {_counts_in_factor(counts)}. {action}",
        f"Estimates within a factor of two of their count: {counts['within_two']:,} without the calibration, "
        f"{counts['within_two_calibrated']:,} with it.",
    ]


def _describe_calibration(facts: TrafficFacts) -> str:
    counts = facts["counts"]
    if facts["area_km2"] is None:
        return "None was needed."
    if counts is None:
        return "None, as no traffic was counted on the unpaved roads."
    if counts["factor"] is None:
        return "None. The counts give no factor, and each replaces the estimate on its own road only."
    factor = figure(counts["factor"])
    if not counts["calibrated"]:
        return f"None. Over {_counts_in_factor(counts)}, the counted traffic is {factor} times the estimate."
    applied = f"The traffic of every uncounted road was multiplied by {factor}, from {_counts_in_factor(counts)}."
    if counts.get("doubt"):
        return f"{applied} That is doubtful, and was accepted by the analyst."
    return applied


def _counts_in_factor(counts: CountFacts) -> str:
    return counted(counts.get("sites_in_factor", counts["sites"]), "count")


def _describe_routing(routing: RoutingFacts) -> list[str]:
    sentences = []
    if routing["mean_trip_km"] is not None and routing["profile_trip_km"] is not None:
        sentences.append(
            f"The mean trip on dirt is {figure(routing['mean_trip_km'])} km there and back, against "
            f"{routing['profile_trip_km']:.3g} km in the profile."
        )
    raised_pct = 100 * (routing["weight_scale"] - 1)
    if routing["heavy_on"] and raised_pct >= 0.05:
        sentences.append(
            f"Heavier vehicles keep to {_HEAVY_ON[routing['heavy_on']]}. So that this moves the dust without changing "
            f"its total, the routed roads' mean weights were raised by {raised_pct:.1f} %."
        )
    return sentences
