"""The traffic facts of summary.json as sentences, for the terminal, the dock and the report."""

from ..journal import counted
from .traffic_facts import CountFacts, RoutingFacts, TrafficFacts

_AREA_FROM = {
    "setting": "as set",
    "outline": "inside the outline",
    "corridor": "the land beside the unpaved roads",
}
_SPREAD = {"length": "spread by length", "class": "spread by road class", "routed": "routed from homes to the exits"}
_HEAVY_ON = {"marked": "the marked routes", "busier": "the busier roads"}


def describe(facts: TrafficFacts) -> list[str]:
    """What was assumed and found, for `summary["traffic"]`."""
    lines = []
    if facts["area_km2"] is None:
        lines.append("Every unpaved road has its own or a counted traffic figure.")
    else:
        if facts["area_from"] == "homes" and facts["homes"]:
            area = f"for {facts['homes']['unpaved']:,.0f} homes on unpaved roads"
        else:
            area = _AREA_FROM[str(facts["area_from"])]
        spread = _SPREAD[str(facts["allocation"])]
        lines.append(f"The township profile on {facts['area_km2']:,.2f} km² ({area}), {spread}.")
    if routing := facts["routing"]:
        lines += _routing(routing)
    fleet = facts["fleet"].items()
    if assumed := [f"{name} {each['weight_t']:g} t" for name, each in fleet if each["weight_assumed"]]:
        lines.append(f"Vehicle weights are assumptions: {', '.join(assumed)}.")
    return lines + (describe_counts(facts["counts"]) if facts["counts"] else [])


def describe_counts(counts: CountFacts) -> list[str]:
    """For `summary["traffic"]["counts"]`."""
    factor, sites = counts["factor"], counted(counts["sites"], "count")
    if factor is None:
        return [f"There is no calibration factor from the {sites} on unpaved roads, as the counts or estimates are 0."]
    action = "The other roads' estimates were multiplied by it."
    if not counts["calibrated"]:
        action = "To apply that factor to the other roads, set counts.calibrate = true."
    return [
        f"Counted traffic is {factor:.3g} times the estimate, over {sites}. {action}",
        f"Estimates within a factor of two of their count: {counts['within_two']:,} without the calibration, "
        f"{counts['within_two_calibrated']:,} with it.",
    ]


def _routing(routing: RoutingFacts) -> list[str]:
    lines = []
    if routing["mean_trip_km"] is not None and routing["profile_trip_km"] is not None:
        kept = "whose total was kept" if routing["scaled"] else "whose total was not kept"
        lines.append(
            f"The mean trip on dirt is {routing['mean_trip_km']:.2f} km there and back, against "
            f"{routing['profile_trip_km']:.3g} km in the profile, {kept}."
        )
    if routing["heavy_on"] and (raised_pct := 100 * (routing["weight_scale"] - 1)) >= 0.05:
        lines.append(
            f"Heavier vehicles keep to {_HEAVY_ON[routing['heavy_on']]}. So that this moves the dust without changing "
            f"its total, the routed roads' mean weights were raised by {raised_pct:.1f} %."
        )
    return lines
