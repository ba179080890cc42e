"""What all batches share: the control file that they start from, its species, receptors and weather."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ...air.receptors import Receptors
from ...errors import InputError
from ...journal import Journal, counted
from ...sources.domain import location_of
from ...study.inventory import Inventory
from ...weather import Weather, read_weather
from .batch_control import runnable, without_sources
from .emission_timing import HOUR, clock_shift_h, modelled_hours, needs_weather
from .linearity import Job, SpeciesLoad
from .single_station import station_template
from .species import add_species, deposits, find_species
from .template import Template, read_template
from .template_fit import add_places, fit_sources, sample_domain
from .template_paths import InputFiles, name_outputs, relocate_inputs


@dataclass(frozen=True)
class ModelSetup:
    template: Template  # without sources
    sources: pd.DataFrame  # the inventory's, in the template's coordinates
    species: dict[str, str]  # by pollutant
    receptors: Receptors
    weather: Weather | None
    shift_h: int = 0
    inputs: InputFiles = field(default_factory=InputFiles)
    own: Job | None = None  # the template's own sources


def from_weather(inventory: Inventory, path: Path, journal: Journal) -> ModelSetup:
    weather = read_weather(path, inventory.settings, journal, location_of(inventory.grid))
    template, species = add_species(station_template(inventory, weather, journal), {}, inventory.settings)
    template, receptors = add_places(name_outputs(template), inventory, inventory.grid, journal)
    if inventory.settings.sources.dem:
        journal.warn("A single-station run is on flat ground, so sources.dem plays no part. A CALMET template uses it.")
    return ModelSetup(template, inventory.sources, species, receptors, weather)


def from_template(inventory: Inventory, path: Path, runs: Path, met_given: bool, journal: Journal) -> ModelSetup:
    settings, template = inventory.settings, read_template(path, journal)
    sources, crs = fit_sources(template, inventory, journal)
    found = find_species(template, settings, journal)
    template = sample_domain(runnable(template, journal), inventory.grid, crs, journal)
    grid = replace(template.grid("SAMP"), crs=crs)
    template, receptors = add_places(name_outputs(template), inventory, grid, journal)
    shift_h = clock_shift_h(template, inventory, journal)
    weather = _weather_for(template, inventory, shift_h, met_given, journal)

    count, own = template.own_sources, None
    if count and settings.calpuff.template_sources == "once":
        template, inputs = relocate_inputs(template, path.parent, runs, journal)
        own = _own_job(template, found, journal)
        template = without_sources(template)
    else:
        if count:
            journal.warn(
                f"Left out the template's own {counted(count, 'source')}, so the result is of this study's alone. "
                "calpuff.template_sources=once adds them to both scenarios."
            )
        if template.groups["run"].integer("MRESTART", 0) in (1, 3):
            journal.warn("The batches start with clean air, not from the template's restart file.")
        template, inputs = relocate_inputs(without_sources(template), path.parent, runs, journal)
    template, species = add_species(template, found, settings) if settings.calpuff.add_species else (template, found)
    return ModelSetup(
        template, sources, _with_results(template, species, journal), receptors, weather, shift_h, inputs, own
    )


def _own_job(template: Template, found: dict[str, str], journal: Journal) -> Job | None:
    found = {key: name for key, name in found.items() if key != "tsp" or deposits(template, name)}
    if not found:
        journal.warn("The template's own sources emit no dust that can be assessed, so they were left out.")
        return None
    journal.warn(
        f"Both scenarios include the {', '.join(found.values())} of the template's own "
        f"{counted(template.own_sources, 'source')}, untreated."
    )
    loads = {name: SpeciesLoad(key, "baseline", {"baseline": 1.0, "mitigated": 1.0}) for key, name in found.items()}
    return Job("template", template, loads, None, "once")


def _with_results(template: Template, species: dict[str, str], journal: Journal) -> dict[str, str]:
    """TSP is only assessed as dustfall."""
    if "tsp" not in species:
        return species
    if deposits(template, species["tsp"]):
        if template.groups["options"].integer("MWET", 1):
            journal.warn("Dustfall is the dry deposition only: what the template's rain washes out is not added.")
        return species
    cause = f"{species['tsp']} is not deposited (MDRY, or Input Group 3), so there is no dustfall"
    if len(species) == 1:
        raise InputError(template.where, f"it has no PM10 or PM25, and {cause}", "switch dry deposition on")
    journal.warn(f"In the template {cause}.")
    return {key: name for key, name in species.items() if key != "tsp"}


def _weather_for(
    template: Template, inventory: Inventory, shift_h: int, met_given: bool, journal: Journal
) -> Weather | None:
    """The rain and wind that emissions follow, if they are known for all the template's hours."""
    path, times = inventory.settings.weather.file, modelled_hours(template)
    if path is None or not needs_weather(inventory):
        if met_given:
            journal.warn("The weather file was not used: no emission follows it, and the template has its own.")
        return None
    if times is None and not met_given:
        journal.warn(
            f"The template's period is not known (METRUN = 1), so emissions do not follow {path.name}. If that covers "
            "the run, give it with --met."
        )
        return None
    weather = read_weather(path, inventory.settings, reading := Journal(), location_of(inventory.grid))
    if times is not None and not (times + shift_h * HOUR).isin(weather.times).all():
        cause = (
            f"it runs from {weather.facts['start']} to {weather.facts['end']}, and the template from "
            f"{times[0] + shift_h * HOUR:%Y-%m-%d %H:%M} to {times[-1] + (shift_h + 1) * HOUR:%Y-%m-%d %H:%M}"
        )
        if met_given:
            raise InputError(path, cause, "give weather for the template's period, or leave out --met")
        journal.warn(f"Emissions do not follow the rain and wind of {path.name}, since {cause}.")
        return None
    if weather.rain_mm is None and "site" not in inventory.layers and times is not None:
        if met_given:
            journal.warn(f"{path.name} was not used: it has no rain, and the template has its own wind.")
        return None
    for warning in reading.warnings:
        if "was derived" not in warning:  # stability and mixing height play no part here
            journal.warn(warning.replace("Those hours count in no statistic.", "Emissions follow the last wind."))
    return weather
