"""Put together an inventory's summary.json."""

import pandas as pd

from ..columns import POLLUTANTS, SCENARIO_SUFFIXES
from ..emissions.emission_facts import EmissionFacts
from ..files.formats import FORMAT
from ..geometry.grid import Grid
from ..journal import Journal
from ..site.site_emissions import SiteFacts
from ..traffic.traffic_facts import TrafficFacts
from ..version import __version__
from .inventory import InputFile, InventorySummary, Masses, RoadFacts


def masses_kg(*frames: pd.DataFrame) -> Masses:
    """The frames' totals, by scenario and pollutant."""
    masses = {}
    for scenario, suffix in SCENARIO_SUFFIXES.items():
        masses[scenario] = {name: _total(frames, f"{name}_{suffix}") for name in POLLUTANTS}
    return masses


def is_ranked(segments: pd.DataFrame) -> bool:
    """Whether any segment avoids more per km than another."""
    return bool(segments["avoid_km"].max() > segments["avoid_km"].min() * 1.001)


def road_facts(outside_km: float, stray_km: float, traffic: TrafficFacts, journal: Journal) -> RoadFacts:
    """What is settled before the emissions are worked out, with all that the journal holds so far."""
    return {
        "outside_km": outside_km + stray_km,
        "too_far_km": stray_km,
        "skipped": dict(journal.skipped),
        "traffic": traffic,
        "road_warnings": len(journal.warnings),
    }


def with_both_totals(traffic: TrafficFacts, used_kg: float, other_kg: float | None) -> TrafficFacts:
    """The facts, with the roads' baseline PM10 by the profile and by the routes, of which one was used."""
    facts = traffic.copy()
    facts["by_profile_pm10_kg"] = None
    facts["by_routes_pm10_kg"] = None
    if traffic["routing"] is not None and other_kg is not None:
        profile_was_used = traffic["routing"]["scaled"]
        facts["by_profile_pm10_kg"] = used_kg if profile_was_used else other_kg
        facts["by_routes_pm10_kg"] = other_kg if profile_was_used else used_kg
    return facts


def summarise(
    grid: Grid,
    segments: pd.DataFrame,
    sources: pd.DataFrame,
    site: pd.DataFrame | None,
    *,
    roads: RoadFacts,
    emissions: EmissionFacts,
    site_facts: SiteFacts | None,
    inputs: list[InputFile],
    warnings: list[str],
) -> InventorySummary:
    """The totals, followed by each step's facts. The checksums are left empty, as they cover the whole inventory."""
    roads_kg = masses_kg(segments)
    area_km2 = roads["traffic"]["area_km2"]
    return {
        "format": FORMAT,
        "version": __version__,
        "crs": grid.crs,
        "domain": {"x0": grid.x0, "y0": grid.y0, "nx": grid.nx, "ny": grid.ny, "spacing_m": grid.spacing_m},
        "length_km": float(segments["length_m"].sum() / 1000),
        "outside_km": roads["outside_km"],
        "vkt": float(segments["vkt"].sum()),
        "segments": len(segments),
        "sources": len(sources),
        "emissions_kg": masses_kg(segments) if site is None else masses_kg(segments, site),
        "roads_kg": roads_kg,
        "site_kg": None if site is None else masses_kg(site),
        "area_km2": area_km2 or None,
        "roads_kg_per_km2": _per_km2(roads_kg, area_km2) if area_km2 else None,
        "too_far_km": roads["too_far_km"],
        "skipped": roads["skipped"],
        "traffic": roads["traffic"],
        "road_warnings": roads["road_warnings"],
        "inputs": inputs,
        "emissions": emissions,
        "site": site_facts,
        "warnings": list(warnings),
        "baseline_id": "",
        "run_id": "",
    }


def _total(frames: tuple[pd.DataFrame, ...], column: str) -> float:
    return float(sum(frame[column].sum() for frame in frames))


def _per_km2(masses: Masses, area_km2: float) -> Masses:
    per_km2 = {}
    for scenario, by_pollutant in masses.items():
        per_km2[scenario] = {name: kg / area_km2 for name, kg in by_pollutant.items()}
    return per_km2
