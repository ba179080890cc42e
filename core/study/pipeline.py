"""The method, from roads to area sources."""

from dataclasses import replace
from typing import Any

import geopandas as gpd

from ..columns import DAYS_A_YEAR
from ..emissions.road_emissions import add_emissions
from ..errors import InputError
from ..field.samples import attach_samples
from ..geometry.grid import Grid
from ..journal import Journal
from ..roads.network import build_network
from ..roads.project_roads import emits, project_roads
from ..roads.read_roads import RoadSource, read_roads, source_name
from ..settings import Settings
from ..settings.load_settings import SettingsSource, load_settings
from ..site.site_emissions import site_sources
from ..sources.area_sources import build_sources
from ..sources.cell_totals import sum_by_cell
from ..sources.domain import check_size, clip_to_domain, place_domain, report_outside
from ..traffic.assign_traffic import add_traffic
from ..traffic.homes import read_homes
from .inventory import Inventory
from .inventory_summary import road_facts, totals
from .provenance import identify, list_inputs


def calculate(roads: RoadSource, settings: SettingsSource = None, journal: Journal | None = None) -> Inventory:
    """The emission inventory and area sources of a road file or GeoDataFrame. Nothing is written."""
    settings, journal = load_settings(settings), (journal or Journal()).part(0, 1)
    where = source_name(roads)
    check_size(settings.domain.nx, settings.domain.ny)

    journal.step("Reading the roads", 0.0)
    lines = read_roads(roads, settings, journal)
    lines, crs, stray_km = project_roads(lines, where, settings, journal)

    journal.step("Splitting them at junctions", 0.25)
    network = build_network(lines, where, settings, journal)
    emitting = emits(network, settings)
    if not emitting.any():
        remedy = "give the dirt roads a surface such as gravel, or set roads.unknown_surface to unpaved"
        raise InputError(where, "none of its roads is known to be unpaved", remedy)
    grid = place_domain(network.geometry.to_numpy()[emitting], crs, settings.domain)

    # Traffic is shared over the whole network before clipping, so that no road's figure depends on the domain.
    journal.step("Working out the traffic", 0.45)
    homes = read_homes(settings, crs, journal)
    network, traffic = add_traffic(network, homes, settings, journal)
    segments = clip_to_domain(network[emitting], grid)
    outside_km = report_outside(network[emitting], segments, grid, where, journal)
    segments["vkt"] = segments["aadt"] * segments["length_m"] / 1000 * DAYS_A_YEAR
    segments, samples = attach_samples(segments, settings, journal)

    paved = clip_to_domain(network.loc[network["paved"], ["name", "length_m", "geometry"]], grid)
    facts = road_facts(outside_km, stray_km, traffic, journal) | {"inputs": list_inputs(roads, settings)}
    return _assess(
        segments, grid, _placed(settings, grid), {"paved": paved, "homes": homes, "samples": samples}, facts, journal
    )


def reassess(inventory: Inventory, settings: Settings, journal: Journal | None = None) -> Inventory:
    """The same segments and traffic under other emission, mitigation, time, site or source settings."""
    journal, facts = (journal or Journal()).part(0, 1), dict(inventory.summary)
    journal.warnings += facts["warnings"][: facts["road_warnings"]]
    facts["inputs"] = list_inputs(None, settings, kept=facts["inputs"])
    return _assess(inventory.segments, inventory.grid, settings, dict(inventory.layers), facts, journal)


def _assess(
    segments: gpd.GeoDataFrame,
    grid: Grid,
    settings: Settings,
    layers: dict[str, Any],
    facts: dict[str, Any],
    journal: Journal,
) -> Inventory:
    journal.step("Working out the emissions", 0.65)
    segments, emissions = add_emissions(segments, settings, journal)
    segments = segments.sort_values("rank", kind="stable", ignore_index=True)
    layers["site"], site_quads, site = site_sources(segments, grid, settings, journal) or (None, None, None)

    journal.step("Cutting the area sources", 0.75)
    sources = build_sources(segments, grid, settings.sources, journal, site_quads)
    cells = sum_by_cell(segments, grid, site_quads)

    layers = {name: layer for name, layer in layers.items() if layer is not None and len(layer)}
    summary = facts | {"emissions": emissions, "site": site, "warnings": list(journal.warnings)}
    inventory = Inventory(settings, grid, segments, sources, cells, summary, layers)
    return replace(inventory, summary=totals(inventory) | identify(inventory))


def _placed(settings: Settings, grid: Grid) -> Settings:
    """Settings that give this very grid again."""
    domain = replace(settings.domain, crs=grid.crs, origin=(grid.x0, grid.y0), centre=None, nx=grid.nx, ny=grid.ny)
    return replace(settings, domain=domain)
