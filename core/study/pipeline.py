"""The method, from roads to area sources."""

from dataclasses import replace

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
from .inventory import InputFile, Inventory, RoadFacts
from .inventory_summary import road_facts, summarise
from .provenance import identify, list_inputs


def calculate(roads: RoadSource, settings: SettingsSource = None, journal: Journal | None = None) -> Inventory:
    """Work out the dust from a study's roads, and the area sources that stand for them. Nothing is written.

    Args:
        roads: A file of road lines, or a GeoDataFrame of them.
        settings: A TOML file, the settings.json of an earlier run, a `Settings`, or a dict such as
            `{"emissions.silt_pct": 12}`. Without it, the method statement's defaults apply.
        journal: Hears of progress and warnings, and can cancel.

    Returns:
        The inventory: its segments, sources, grid cells and summary.
    """
    settings = load_settings(settings)
    journal = _own_journal(journal)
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

    journal.step("Working out the traffic", 0.45)
    homes = read_homes(settings, crs, journal)
    network, traffic = add_traffic(network, homes, settings, journal)
    segments = clip_to_domain(network[emitting], grid)
    outside_km = report_outside(network[emitting], segments, grid, where, journal)
    segments["vkt"] = segments["aadt"] * segments["length_m"] / 1000 * DAYS_A_YEAR
    segments, samples = attach_samples(segments, settings, journal)

    paved = clip_to_domain(network.loc[network["paved"], ["name", "length_m", "geometry"]], grid)
    layers = {"paved": paved, "homes": homes, "samples": samples}
    facts = road_facts(outside_km, stray_km, traffic, journal)
    inputs = list_inputs(roads, settings)
    return _from_traffic(segments, grid, _with_domain(settings, grid), layers, facts, inputs, journal)


def reassess(inventory: Inventory, settings: Settings, journal: Journal | None = None) -> Inventory:
    """The same segments and traffic under other emission, mitigation, time, site or source settings."""
    summary = inventory.summary
    journal = _own_journal(journal)
    journal.warnings += summary["warnings"][: summary["road_warnings"]]
    inputs = list_inputs(None, settings, kept=summary["inputs"])
    return _from_traffic(inventory.segments, inventory.grid, settings, inventory.layers, summary, inputs, journal)


def _from_traffic(
    segments: gpd.GeoDataFrame,
    grid: Grid,
    settings: Settings,
    layers: dict[str, gpd.GeoDataFrame | None],
    facts: RoadFacts,
    inputs: list[InputFile],
    journal: Journal,
) -> Inventory:
    """The rest of the method, from segments that have their traffic."""
    journal.step("Working out the emissions", 0.65)
    segments, emissions = add_emissions(segments, settings, journal)
    segments = segments.sort_values("rank", kind="stable", ignore_index=True)
    site, site_quads, site_facts = site_sources(segments, grid, settings, journal) or (None, None, None)

    journal.step("Cutting the area sources", 0.75)
    sources = build_sources(segments, grid, settings.sources, journal, site_quads)
    cells = sum_by_cell(segments, grid, site_quads)

    summary = summarise(
        grid,
        segments,
        sources,
        site,
        roads=facts,
        emissions=emissions,
        site_facts=site_facts,
        inputs=inputs,
        warnings=journal.warnings,
    )
    inventory = Inventory(settings, grid, segments, sources, cells, summary, _with_features(layers | {"site": site}))
    ids = identify(inventory)
    summary["baseline_id"] = ids["baseline_id"]
    summary["run_id"] = ids["run_id"]
    return inventory


def _own_journal(journal: Journal | None) -> Journal:
    """A journal that holds only this calculation's warnings, and passes them on to the caller's."""
    if journal is None:
        return Journal()
    return journal.part(0, 1)


def _with_domain(settings: Settings, grid: Grid) -> Settings:
    """Settings that give this very grid again."""
    domain = replace(settings.domain, crs=grid.crs, origin=(grid.x0, grid.y0), centre=None, nx=grid.nx, ny=grid.ny)
    return replace(settings, domain=domain)


def _with_features(layers: dict[str, gpd.GeoDataFrame | None]) -> dict[str, gpd.GeoDataFrame]:
    return {name: layer for name, layer in layers.items() if layer is not None and len(layer)}
