"""The method, from roads to area sources."""

from dataclasses import dataclass, replace

import geopandas as gpd

from ..columns import DAYS_A_YEAR
from ..emissions.emission_facts import EmissionFacts
from ..emissions.mitigated_scenario import warn_of_uncounted_treatments
from ..emissions.road_emissions import add_emissions, other_total_pm10_kg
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
from ..sources.calmet_domain import calmet_of, place_domain_in, with_crs_of
from ..sources.cell_totals import sum_by_cell
from ..sources.domain import check_size, clip_to_domain, report_outside
from ..traffic.assign_traffic import assign_traffic
from ..traffic.homes import read_homes, stand_homes_on_roads
from .inventory import InputFile, Inventory, RoadFacts
from .inventory_summary import road_facts, summarise, with_both_totals
from .provenance import identify, list_inputs

Layers = dict[str, gpd.GeoDataFrame | None]


@dataclass(frozen=True)
class Draft:
    """An inventory as far as each segment's emissions, which is enough to colour a map of the roads."""

    settings: Settings  # with the domain placed
    grid: Grid
    segments: gpd.GeoDataFrame
    layers: Layers
    roads: RoadFacts
    emissions: EmissionFacts
    inputs: list[InputFile]
    warnings: list[str]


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
    return finish_inventory(emissions_by_segment(roads, settings, journal), journal)


def emissions_by_segment(roads: RoadSource, settings: SettingsSource = None, journal: Journal | None = None) -> Draft:
    """The first part of `calculate`: roads, segments, traffic and emissions."""
    settings = load_settings(settings)
    journal = _own_journal(journal, [])
    where = source_name(roads)
    check_size(settings.domain.nx, settings.domain.ny)
    calmet = calmet_of(settings)
    settings = with_crs_of(calmet, settings)

    journal.step("Reading the roads", 0.0)
    lines = read_roads(roads, settings, journal)
    lines, crs, stray_km = project_roads(lines, where, settings, journal)

    journal.step("Splitting them at junctions", 0.25)
    network = build_network(lines, where, settings, journal)
    emitting = emits(network, settings)
    if not emitting.any():
        remedy = "give the dirt roads a surface such as gravel, or set roads.unknown_surface to unpaved"
        raise InputError(where, "none of its roads is known to be unpaved", remedy)
    warn_of_uncounted_treatments(network, emitting, journal)
    grid = place_domain_in(calmet, network.geometry.to_numpy()[emitting], crs, settings)
    settings = _with_domain(settings, grid)

    journal.step("Working out the traffic", 0.45)
    layers: Layers = {}
    homes = read_homes(settings, crs, journal)
    placed_homes = None
    if homes is not None:
        placed_homes = stand_homes_on_roads(network, homes, grid, settings, journal)
        layers["homes"] = homes
        layers["homes_left_out"] = homes[placed_homes.left_out].reset_index(drop=True)
    network, traffic = assign_traffic(network, placed_homes, grid, settings, journal)

    all_emitting = network[emitting]
    segments = clip_to_domain(all_emitting, grid)
    outside_km = report_outside(all_emitting, segments, grid, where, journal)
    segments["vkt"] = segments["aadt"] * segments["length_m"] / 1000 * DAYS_A_YEAR
    segments, layers["samples"] = attach_samples(segments, settings, journal)
    layers["paved"] = clip_to_domain(network.loc[network["paved"], ["name", "length_m", "geometry"]], grid)

    facts = road_facts(outside_km, stray_km, traffic, journal)
    return _with_emissions(segments, grid, settings, layers, facts, list_inputs(roads, settings), journal)


def finish_inventory(draft: Draft, journal: Journal | None = None) -> Inventory:
    """The rest of `calculate`: the site's sources, the area sources, the grid's cells and the totals."""
    journal = _own_journal(journal, draft.warnings)
    settings = draft.settings
    grid = draft.grid
    segments = draft.segments
    site, site_quads, site_facts = site_sources(segments, grid, settings, journal) or (None, None, None)

    journal.step("Cutting the area sources", 0.75)
    sources = build_sources(segments, grid, settings.sources, journal, site_quads)
    cells = sum_by_cell(segments, grid, site_quads)

    summary = summarise(
        grid,
        segments,
        sources,
        site,
        roads=draft.roads,
        emissions=draft.emissions,
        site_facts=site_facts,
        inputs=draft.inputs,
        warnings=journal.warnings,
    )
    used_kg = summary["roads_kg"]["baseline"]["pm10"]
    summary["traffic"] = with_both_totals(summary["traffic"], used_kg, other_total_pm10_kg(segments, settings))
    layers = _with_features(draft.layers | {"site": site})
    inventory = Inventory(settings, grid, segments, sources, cells, summary, layers)
    identity = identify(inventory)
    summary["baseline_id"] = identity["baseline_id"]
    summary["run_id"] = identity["run_id"]
    summary["parts"] = identity["parts"]
    return inventory


def reassess(inventory: Inventory, settings: Settings, journal: Journal | None = None) -> Inventory:
    """The same segments and traffic under other emission, mitigation, time, site or source settings."""
    summary = inventory.summary
    inputs = list_inputs(None, settings, kept=summary["inputs"])
    own_journal = _own_journal(journal, summary["warnings"][: summary["road_warnings"]])
    draft = _with_emissions(
        inventory.segments, inventory.grid, settings, inventory.layers, summary, inputs, own_journal
    )
    return finish_inventory(draft, journal)


def _with_emissions(
    segments: gpd.GeoDataFrame,
    grid: Grid,
    settings: Settings,
    layers: Layers,
    facts: RoadFacts,
    inputs: list[InputFile],
    journal: Journal,
) -> Draft:
    journal.step("Working out the emissions", 0.65)
    segments, emissions = add_emissions(segments, settings, journal)
    segments = segments.sort_values("rank", kind="stable", ignore_index=True)
    return Draft(settings, grid, segments, layers, facts, emissions, inputs, list(journal.warnings))


def _own_journal(journal: Journal | None, earlier_warnings: list[str]) -> Journal:
    """A journal that holds only this calculation's warnings, and passes the new ones on to the caller's."""
    own = Journal() if journal is None else journal.part(0, 1)
    own.warnings += earlier_warnings
    return own


def _with_domain(settings: Settings, grid: Grid) -> Settings:
    """Settings that give this very grid again."""
    domain = replace(settings.domain, crs=grid.crs, origin=(grid.x0, grid.y0), centre=None, nx=grid.nx, ny=grid.ny)
    return replace(settings, domain=domain)


def _with_features(layers: Layers) -> dict[str, gpd.GeoDataFrame]:
    return {name: layer for name, layer in layers.items() if layer is not None and len(layer)}
