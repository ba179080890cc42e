"""An inventory in the few lines that the terminal ends with."""

import math
from pathlib import Path
from textwrap import wrap

import pandas as pd

from ..columns import POLLUTANT_LABELS
from ..files.crs import parse_crs
from ..journal import counted
from ..number_text import figure, tonnes
from ..traffic.traffic_wording import describe as describe_traffic
from ..traffic.traffic_wording import describe_totals, what_sets_the_answer
from .inventory import Inventory
from .inventory_summary import is_ranked
from .scenario_wording import mitigated_means

_INDENT = " " * len("Traffic  ")
_WIDTH = 100
_LISTED_SEGMENTS = 5


def describe(inventory: Inventory, folder: Path) -> str:
    """What was calculated, the tonnes, what to treat first, and where it was written."""
    written = f"Written to {folder}"
    if inventory.summary["warnings"]:
        written += f", with {counted(len(inventory.summary['warnings']), 'warning')} (see summary.json)"
    paragraphs = [_study(inventory, folder), _tonnes(inventory), _ranking(inventory.segments), [f"{written}."]]
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def _study(inventory: Inventory, folder: Path) -> list[str]:
    summary = inventory.summary
    grid = inventory.grid
    crs_name = parse_crs(grid.crs, folder).name
    domain = f"{grid.nx} × {grid.ny} cells of {grid.spacing_m:g} m from {grid.x0:.0f}, {grid.y0:.0f} in {crs_name}"

    roads = f"{figure(summary['length_km'])} km in {counted(summary['segments'], 'segment')} in the domain"
    if summary["outside_km"]:
        roads += f"; {figure(summary['outside_km'])} km more lies outside it"

    travel = f"{figure(summary['vkt'])} vehicle-km a year"
    if summary["area_km2"]:
        travel += f", on {figure(summary['area_km2'])} km² of township"

    lines = [f"Domain   {domain}", f"Roads    {roads}", f"Traffic  {travel}"]
    choices = [f"{label}: {text}" for label, text in what_sets_the_answer(summary["traffic"], inventory.settings)]
    for sentence in [*choices, *describe_traffic(summary["traffic"])]:
        lines += wrap(sentence, _WIDTH, initial_indent=_INDENT, subsequent_indent=_INDENT)
    batches = math.ceil(summary["sources"] / inventory.settings.calpuff.batch_size)
    in_batches = counted(batches, "CALPUFF batch", "CALPUFF batches")
    lines.append(f"Sources  {summary['sources']:,}, in {in_batches} for each scenario")
    return lines


def _tonnes(inventory: Inventory) -> list[str]:
    summary = inventory.summary
    rows = {scenario.capitalize(): masses for scenario, masses in summary["emissions_kg"].items()}
    if summary["site_kg"]:
        rows["Baseline, roads"] = summary["roads_kg"]["baseline"]
        rows["Baseline, site"] = summary["site_kg"]["baseline"]
    if summary["roads_kg_per_km2"]:
        rows["Baseline per km²"] = summary["roads_kg_per_km2"]["baseline"]
    lines = [f"{'Tonnes a year':<18}" + "".join(f"{label:>10}" for label in POLLUTANT_LABELS.values())]
    for label, masses in rows.items():
        lines.append(f"{label:<18}" + "".join(f"{tonnes(kg):>10}" for kg in masses.values()))
    lines += ["", *wrap(f"Mitigated means {mitigated_means(inventory)}.", _WIDTH)]
    both_totals = describe_totals(summary["traffic"])
    if both_totals:
        lines += wrap(both_totals, _WIDTH)
    return lines


def _ranking(segments: pd.DataFrame) -> list[str]:
    if not segments["pm10_avoid"].any():
        return ["Nothing is avoided on any road, so there is no ranking."]
    if not is_ranked(segments):
        return ["Every segment avoids the same dust per km, so the ranking says nothing: add paved roads or counts."]
    lines = ["Treat first (tonnes of PM10 avoided per km a year)"]
    first = segments[["rank", "seg_id", "avoid_km", "name"]].head(_LISTED_SEGMENTS)
    for row in first.itertuples():
        lines.append(f"{row.rank:>3}  {row.seg_id}  {tonnes(row.avoid_km):>7}  {row.name[:40]}".rstrip())
    return lines
