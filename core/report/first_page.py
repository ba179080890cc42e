"""The first page: what was found, and how much of it rests on assumptions."""

from collections.abc import Iterator
from typing import Any

from ..air.saved_air import SavedResult
from ..columns import POLLUTANT_LABELS
from ..documents.blocks import Block, Bullets, Heading, KeyFigures, Table, Text
from ..journal import counted
from ..number_text import figure, tonnes
from .air_sections import homes_over, modelled_days
from .current_results import Study

TREATMENT_LABELS = {
    "flyash": "fly ash", "chemical": "chemical suppressant", "watering": "watering twice a day",
    "watering_often": "watering more than twice a day", "speed_limit": "a speed limit", "custom": "a stated efficiency",
}  # fmt: skip


def headline(study: Study) -> Iterator[Block]:
    summary, ranges = study.inventory.summary, study.uncertainty.summary["range_kg"]
    roads, varied = summary["roads_kg"], len(study.uncertainty.inputs) > 0
    treated = {name: each["km"] for name, each in summary["emissions"]["treatments"].items() if name != "none"}
    shown = "avoided" if treated else "baseline"
    yield Heading("Summary")
    lead = (
        f"The {summary['length_km']:,.1f} km of road in this study emit an estimated "
        f"{tonnes(roads['baseline']['pm10'])} t of PM10 a year."
    )
    if treated and roads["baseline"]["pm10"]:
        how = " and ".join(f"{km:,.1f} km with {TREATMENT_LABELS.get(name, name)}" for name, km in treated.items())
        share = roads["avoided"]["pm10"] / roads["baseline"]["pm10"]
        lead += f" Treating {how} avoids {tonnes(roads['avoided']['pm10'])} t of it, or {share * 100:.0f} %."
    yield Text(lead, "lead")
    yield KeyFigures(
        [
            (
                f"{tonnes(roads[shown][name])} t",
                f"{POLLUTANT_LABELS[name]} {'avoided' if treated else 'emitted'} a year",
                f"5-95 % range: {tonnes(ranges[shown][name]['p5'])} to {tonnes(ranges[shown][name]['p95'])} t" * varied,
            )
            for name in ("pm10", "pm25", "tsp")
        ]
    )
    yield _totals(summary)
    yield Bullets([*map(_benefit, study.air), *_caveats(study)])


def _totals(summary: dict[str, Any]) -> Table:
    groups = {"Roads": summary["roads_kg"]}
    if summary["site_kg"]:
        groups |= {"Site sources": summary["site_kg"], "All sources": summary["emissions_kg"]}
    if summary["roads_kg_per_km2"]:
        groups[f"Roads, per km² of township ({summary['area_km2']:,.2f} km²)"] = summary["roads_kg_per_km2"]
    rows = [
        [group, scenario.capitalize(), *(kg / 1000 for kg in masses.values())]
        for group, scenarios in groups.items()
        for scenario, masses in scenarios.items()
    ]
    return Table(
        "Totals",
        "Emissions inside the domain.",
        ["Sources", "Scenario", *(f"{label}, t/year" for label in POLLUTANT_LABELS.values())],
        rows,
    )


def _benefit(result: SavedResult) -> str:
    highest = {
        (each.statistic, each.scenario): each.highest
        for each in result.rasters
        if each.quantity == "pm10" and not each.fine
    }
    names = {"mean": "mean PM10", "max24": "24-hour mean"}
    changes = [
        f"the highest {name} from {figure(highest[key, 'baseline'])} to {figure(highest[key, 'mitigated'])} µg/m³"
        for key, name in names.items()
        if (key, "baseline") in highest
    ]
    if not changes:
        return f"{result.label}: see the section on air quality."
    period = result.summary["period"]
    weather = f"over {modelled_days(period)}" if period else "in a direction-neutral climate"
    text = (
        f"Ambient benefit ({result.label}): {weather}, treatment takes {' and '.join(changes)} on the receptor grid, "
        "without background."
    )
    if homes := homes_over(result):
        text += f" Homes where the 24-hour PM10 standard is broken go from {homes[0]:,.0f} to {homes[1]:,.0f}."
    return text


def _caveats(study: Study) -> Iterator[str]:
    summary, segments = study.inventory.summary, study.inventory.segments
    if not study.air:
        yield "No current dispersion result is included, so this report claims no ambient benefit."
    if total := segments["pm10_base"].sum():
        traffic = segments.loc[segments["traf_src"].isin(["road", "count"]), "pm10_base"].sum() / total
        known = (segments["silt_src"] != "setting") | segments["ef_src"].str.startswith("measured")
        surface = (
            1.0
            if "emissions.silt_pct" in study.inventory.settings.report.measured
            else segments.loc[known, "pm10_base"].sum() / total
        )
        text = (
            f"Of the roads' baseline PM10, {traffic * 100:.0f} % rests on counted traffic and {surface * 100:.0f} % "
            "on measured silt or factors."
        )
        if len(study.uncertainty.inputs):
            text += f" Of the assumed inputs, {study.uncertainty.inputs['label'].iloc[0].lower()} matters most."
        yield text
    if unknown := summary["skipped"].get("unknown surface"):
        yield f"The totals leave out {counted(unknown, 'road')} whose surface is not known, so they may be too low."
    if summary["outside_km"]:
        yield f"A further {summary['outside_km']:,.2f} km of emitting road lies outside the domain and is not counted."
