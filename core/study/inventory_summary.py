"""summary.json, and the few lines that the terminal ends with."""

from pathlib import Path
from textwrap import wrap
from typing import Any

import pandas as pd

from ..columns import POLLUTANT_LABELS, POLLUTANTS, SCENARIO_SUFFIXES
from ..files.crs import parse_crs
from ..files.formats import FORMAT
from ..journal import Journal, counted
from ..number_text import tonnes
from ..traffic.township_area import area_served_km2
from ..traffic.traffic_wording import describe as describe_traffic
from ..version import __version__
from .inventory import Inventory

Masses = dict[str, dict[str, float]]


def masses_kg(*frames: pd.DataFrame) -> Masses:
    """Totals by scenario and pollutant."""
    return {
        scenario: {name: float(sum(frame[f"{name}_{suffix}"].sum() for frame in frames)) for name in POLLUTANTS}
        for scenario, suffix in SCENARIO_SUFFIXES.items()
    }


def road_facts(outside_km: float, stray_km: float, traffic: dict[str, Any], journal: Journal) -> dict[str, Any]:
    """What is settled before the emissions are worked out. The first `road_warnings` warnings belong to it."""
    return {
        "outside_km": outside_km + stray_km,
        "too_far_km": stray_km,
        "skipped": dict(journal.skipped),
        "traffic": traffic,
        "road_warnings": len(journal.warnings),
    }


def totals(inventory: Inventory) -> dict[str, Any]:
    """The inventory's summary so far, with the totals that lead it."""
    grid, segments, facts = inventory.grid, inventory.segments, inventory.summary
    site = [inventory.layers["site"]] if "site" in inventory.layers else []
    length_km, roads_kg = float(segments["length_m"].sum() / 1000), masses_kg(segments)
    area_km2 = area_served_km2(segments, facts["traffic"])
    per_km2 = (
        {scenario: {name: kg / area_km2 for name, kg in row.items()} for scenario, row in roads_kg.items()}
        if area_km2
        else None
    )
    head = {
        "format": FORMAT,
        "version": __version__,
        "crs": grid.crs,
        "domain": {"x0": grid.x0, "y0": grid.y0, "nx": grid.nx, "ny": grid.ny, "spacing_m": grid.spacing_m},
        "length_km": length_km,
        "outside_km": facts["outside_km"],
        "vkt": float(segments["vkt"].sum()),
        "segments": len(segments),
        "sources": len(inventory.sources),
        "emissions_kg": masses_kg(segments, *site),
        "roads_kg": roads_kg,
        "site_kg": masses_kg(*site) if site else None,
        "area_km2": area_km2 or None,
        "roads_kg_per_km2": per_km2,
    }
    return head | {key: value for key, value in facts.items() if key not in head}


def is_ranked(segments: pd.DataFrame) -> bool:
    """Whether any segment avoids more per km than another."""
    return bool(segments["avoid_km"].max() > segments["avoid_km"].min() * 1.001)


def describe(inventory: Inventory, folder: Path) -> str:
    summary, grid, segments = inventory.summary, inventory.grid, inventory.segments
    outside = f"; {summary['outside_km']:,.2f} km more lies outside it" if summary["outside_km"] else ""
    batches = -(-summary["sources"] // inventory.settings.calpuff.batch_size)
    rows = {scenario.capitalize(): masses for scenario, masses in summary["emissions_kg"].items()}
    if summary["site_kg"]:
        rows |= {"Baseline, roads": summary["roads_kg"]["baseline"], "Baseline, site": summary["site_kg"]["baseline"]}
    if summary["roads_kg_per_km2"]:
        rows["Baseline per km²"] = summary["roads_kg_per_km2"]["baseline"]
    lines = [
        f"Domain   {grid.nx} × {grid.ny} cells of {grid.spacing_m:g} m from {grid.x0:.0f}, {grid.y0:.0f} in "
        f"{parse_crs(grid.crs, folder).name}",
        f"Roads    {summary['length_km']:,.2f} km in {counted(len(segments), 'segment')} in the domain{outside}",
        f"Traffic  {summary['vkt']:,.0f} vehicle-km a year"
        + (f", on {summary['area_km2']:,.2f} km² of township" if summary["area_km2"] else ""),
        *(
            line
            for sentence in describe_traffic(summary["traffic"])
            for line in wrap(sentence, 100, initial_indent=" " * 9, subsequent_indent=" " * 9)
        ),
        f"Sources  {summary['sources']:,}, in {counted(batches, 'CALPUFF batch', 'CALPUFF batches')} for each scenario",
        "",
        f"{'Tonnes a year':<18}" + "".join(f"{label:>10}" for label in POLLUTANT_LABELS.values()),
        *(f"{label:<18}" + "".join(f"{tonnes(kg):>10}" for kg in masses.values()) for label, masses in rows.items()),
        "",
    ]
    if is_ranked(segments):
        lines.append("Treat first (tonnes of PM10 avoided per km a year)")
        lines += [
            f"{row.rank:>3}  {row.seg_id}  {tonnes(row.avoid_km):>7}  {row.name[:40]}".rstrip()
            for row in segments.head(5).itertuples()
        ]
    else:
        lines.append(
            "Every segment avoids the same dust per km, so the ranking says nothing: add paved roads or counts."
        )
    warnings = (
        f", with {counted(len(summary['warnings']), 'warning')} (see summary.json)" if summary["warnings"] else ""
    )
    return "\n".join([*lines, "", f"Written to {folder}{warnings}."])
