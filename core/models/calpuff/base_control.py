"""What all batches share: the control file that they start from, its sources, species, receptors and weather."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ...air.judged_points import JudgedPoints
from ...air.receptors import Receptors
from ...errors import InputError
from ...files.crs import location_of
from ...journal import Journal, counted
from ...settings.weather_settings import WeatherSettings
from ...study.inventory import Inventory
from ...weather import Weather, read_weather
from ...weather.calmet import is_calmet, open_calmet
from .batch_control import runnable, with_sampling_step, without_sources
from .calmet_control import around_domain, calmet_template
from .emission_timing import HOUR, clock_shift_h, modelled_hours, needs_weather, whole_hours_ahead
from .linearity import Job, SpeciesLoad
from .model_ground import Ground, ground_of, receptors_on_ground, sources_on_ground
from .model_receptors import Columns, set_receptors, with_receptors
from .own_control import MAX_SAMPLING_STEP_M
from .single_station import iscmet, station_template
from .species import add_species, deposits, find_species
from .template import Template, read_template
from .template_fit import bounds_in, extent_text, fit_sources, move_sources
from .template_paths import InputFiles, name_outputs, relocate_inputs
from .template_weather import TemplateWeather, measured_period, open_template_weather

TEMPLATE_BATCH = "template"


@dataclass(frozen=True)
class ModelSetup:
    template: Template  # without sources
    sources: pd.DataFrame  # the inventory's, in the model's coordinates and on its ground
    species: dict[str, str]  # by pollutant
    receptors: Receptors  # of our results
    weather: Weather | None  # that the emissions follow
    shift_h: int = 0  # how far the local clock is ahead of the model's
    inputs: InputFiles = field(default_factory=InputFiles)
    own: Job | None = None  # the template's own sources
    route: str = "template"  # or "weather" for one station's, or "calmet"
    columns: Columns = field(default_factory=lambda: Columns.same(np.zeros(0, dtype=int)))
    ground: Ground | None = None
    station_file: str = ""  # the text of a single-station run's ISCMET.DAT
    # The weather that the model itself runs on, where we can read it, and the settings that read it.
    model_weather: Weather | None = None
    model_weather_settings: WeatherSettings = field(default_factory=WeatherSettings)

    def with_points(self, points: JudgedPoints | None, journal: Journal) -> "ModelSetup":
        """With a receptor on the ground at each of `points`, which are in the model's system."""
        if points is None or self.ground is None:
            return self
        ground_m = self.ground.elevation_m(points.x, points.y, journal, "homes")
        rows = np.column_stack([points.x, points.y, ground_m, np.zeros(len(points))])
        labels = [""] * len(points)
        own = self.own
        if own:
            own = replace(own, template=with_receptors(own.template, rows, labels))
        return replace(
            self,
            template=with_receptors(self.template, rows, labels),
            receptors=Receptors(self.receptors.grid, self.receptors.places, points),
            columns=self.columns + Columns.same(len(self.receptors) + np.arange(len(points))),
            own=own,
        )

    def with_period(self, start: datetime, end: datetime) -> "ModelSetup":
        """For a part of its period only, and without the template's own sources."""
        return replace(self, template=self.template.with_period(start, end), own=None)


def set_up_model(inventory: Inventory, runs: Path, met_given: bool, journal: Journal) -> ModelSetup:
    """From the template that the settings name, or else from their weather. The batches will stand in `runs`."""
    settings = inventory.settings
    if settings.calpuff.template:
        return from_template(inventory, settings.calpuff.template, runs, met_given, journal)
    if settings.weather.file is None:
        remedy = "give a CALMET.DAT or other weather with --met, or your CALPUFF.INP with --template"
        raise InputError(runs.parents[1], "CALPUFF needs weather", remedy)
    if is_calmet(settings.weather.file):
        return from_calmet(inventory, settings.weather.file, runs, journal)
    return from_weather(inventory, settings.weather.file, journal)


def from_weather(inventory: Inventory, path: Path, journal: Journal) -> ModelSetup:
    """A single-station run on the domain's grid."""
    settings = inventory.settings
    weather = read_weather(path, settings, journal, location_of(inventory.grid))
    template = station_template(inventory, weather, journal)
    template = with_sampling_step(template, settings.calpuff.sampling_step_m or MAX_SAMPLING_STEP_M)
    template, species = add_species(template, {}, settings)
    ground = Ground(inventory.grid.crs, settings.sources)
    template, receptors, columns = set_receptors(name_outputs(template), inventory, inventory.sources, ground, journal)
    if settings.sources.dem:
        journal.warn("A single-station run is on flat ground, so sources.dem plays no part.")
    return ModelSetup(
        template,
        inventory.sources,
        species,
        receptors,
        weather,
        route="weather",
        columns=columns,
        ground=ground,
        station_file=iscmet(weather, inventory.grid, settings.weather.calm_ms),
        model_weather=weather,
        model_weather_settings=replace(settings.weather, file=path),
    )


def from_calmet(inventory: Inventory, path: Path, runs: Path, journal: Journal) -> ModelSetup:
    """A run on the winds, ground and clock of a CALMET.DAT, or of a folder of them."""
    settings = inventory.settings
    calmet = open_calmet(path)
    remedy = "set weather.file to it and run `roaddust run` again with no domain of your own, or use a larger CALMET"
    middle = np.reshape(bounds_in(inventory.grid, calmet.grid.crs), (2, 2)).mean(axis=0)
    if not calmet.grid.holds(*middle):
        cause = f"its grid, which covers {extent_text(calmet.grid.bounds)}, does not hold the middle of the domain"
        raise InputError(path, cause, remedy)
    weather = read_weather(path, settings, journal, location_of(inventory.grid))
    shift_h = whole_hours_ahead(weather.utc_offset_h, calmet.utc_offset_h, str(path))
    local_start, local_end = measured_period(weather)
    shift = timedelta(hours=shift_h)
    period = max(local_start - shift, calmet.start), min(local_end - shift, calmet.end)

    template, inputs = calmet_template(inventory, calmet, period, runs, journal)
    sources, crs = move_sources(template, inventory, remedy, journal)
    template = around_domain(template, inventory)
    template = with_sampling_step(template, settings.calpuff.sampling_step_m or MAX_SAMPLING_STEP_M)
    template, species = add_species(template, {}, settings)
    ground = Ground(crs, settings.sources, [calmet])
    template, receptors, columns = set_receptors(name_outputs(template), inventory, sources, ground, journal)
    return ModelSetup(
        template,
        sources_on_ground(sources, ground, journal),
        species,
        receptors,
        weather,
        shift_h,
        inputs,
        route="calmet",
        columns=columns,
        ground=ground,
        model_weather=weather,
        model_weather_settings=replace(settings.weather, file=path),
    )


def from_template(inventory: Inventory, path: Path, runs: Path, met_given: bool, journal: Journal) -> ModelSetup:
    """A run with the weather, period and options of the user's own control file."""
    settings = inventory.settings
    template = read_template(path, journal)
    sources, crs = fit_sources(template, inventory, journal)
    modelled_hours(template)  # refuses dates that are not plausible
    its_weather = open_template_weather(template, path.parent, settings, location_of(inventory.grid))
    if template.period is None and its_weather.period:
        template = template.with_period(*its_weather.period)
    found = find_species(template, settings, journal)
    template = _with_asked_step(runnable(template, journal), inventory, journal)

    ground = ground_of(template, its_weather.domains, crs, settings.sources, journal)
    template = receptors_on_ground(name_outputs(template), ground, journal)
    template, receptors, columns = set_receptors(template, inventory, sources, ground, journal)
    shift_h = clock_shift_h(template, inventory, journal)
    weather = _weather_of_emissions(template, inventory, shift_h, met_given, journal)
    model_weather, model_weather_settings = _read_model_weather(template, its_weather, inventory, shift_h)

    own = None
    if template.own_sources and settings.calpuff.template_sources == "once":
        template, inputs = relocate_inputs(template, path.parent, runs, journal)
        own = _own_job(template, found, journal)
        template = without_sources(template)
    else:
        _report_left_out(template, journal)
        template, inputs = relocate_inputs(without_sources(template), path.parent, runs, journal)
    species = found
    if settings.calpuff.add_species:
        template, species = add_species(template, found, settings)
    return ModelSetup(
        template,
        sources_on_ground(sources, ground, journal),
        _with_results(template, species, journal),
        receptors,
        weather,
        shift_h,
        inputs,
        own,
        columns=columns,
        ground=ground,
        model_weather=model_weather,
        model_weather_settings=model_weather_settings,
    )


def _with_asked_step(template: Template, inventory: Inventory, journal: Journal) -> Template:
    step_m = inventory.settings.calpuff.sampling_step_m
    if step_m is not None:
        return with_sampling_step(template, step_m)
    if round(template.sampling_step_m) > MAX_SAMPLING_STEP_M:
        journal.warn(
            f"The template's sampling step is {template.sampling_step_m:,.0f} m (XSAMLEN). Where the land use changes, "
            "so long a step can make values near a road several times too high or too low. "
            f"calpuff.sampling_step_m={MAX_SAMPLING_STEP_M:g} shortens it, and takes about three times as long."
        )
    return template


def _report_left_out(template: Template, journal: Journal) -> None:
    if template.own_sources:
        journal.warn(
            f"Left out the template's own {counted(template.own_sources, 'source')}, so the result is of this study's "
            "alone. calpuff.template_sources=once adds them to both scenarios."
        )
    if template.groups["run"].integer("MRESTART", 0) in (1, 3):
        journal.warn("The batches start with clean air, not from the template's restart file.")


def _own_job(template: Template, found: dict[str, str], journal: Journal) -> Job | None:
    loads = {}
    for pollutant, name in found.items():
        if pollutant != "tsp" or deposits(template, name):
            loads[name] = SpeciesLoad(pollutant, "baseline", {"baseline": 1.0, "mitigated": 1.0})
    if not loads:
        journal.warn("The template's own sources emit no dust that can be assessed, so they were left out.")
        return None
    journal.warn(
        f"Both scenarios include the {', '.join(loads)} of the template's own "
        f"{counted(template.own_sources, 'source')}, untreated."
    )
    return Job(TEMPLATE_BATCH, template, loads, None, "once")


def _with_results(template: Template, species: dict[str, str], journal: Journal) -> dict[str, str]:
    """The species that give a result. TSP is only assessed as dustfall."""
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
    return {pollutant: name for pollutant, name in species.items() if pollutant != "tsp"}


def _read_model_weather(
    template: Template, its_weather: TemplateWeather, inventory: Inventory, shift_h: int
) -> tuple[Weather | None, WeatherSettings]:
    """A template's own weather on the days that it runs, which describes the run and ranks the homes."""
    times = modelled_hours(template)
    if its_weather.path is None or times is None:
        return None, WeatherSettings()
    local_times = times + shift_h * HOUR
    options = WeatherSettings(
        file=its_weather.path,
        start=f"{local_times[0]:%Y-%m-%d}",
        end=f"{local_times[-1]:%Y-%m-%d}",
        utc_offset_h=template.utc_offset_h + shift_h,
    )
    settings = replace(inventory.settings, weather=options)
    try:
        return read_weather(its_weather.path, settings, Journal(), location_of(inventory.grid)), options
    except InputError:  # CALPUFF does not need us to read it
        return None, WeatherSettings()


def _weather_of_emissions(
    template: Template, inventory: Inventory, shift_h: int, met_given: bool, journal: Journal
) -> Weather | None:
    """The rain and wind that emissions follow, if they are known for all the template's hours."""
    path = inventory.settings.weather.file
    times = modelled_hours(template)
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

    reading = Journal()
    on_local_clock = replace(inventory.settings.weather, utc_offset_h=template.utc_offset_h + shift_h)
    settings = replace(inventory.settings, weather=on_local_clock)
    weather = read_weather(path, settings, reading, location_of(inventory.grid))
    if times is not None:
        local_times = times + shift_h * HOUR
        if not local_times.isin(weather.times).all():
            cause = (
                f"it runs from {weather.facts['start']} to {weather.facts['end']}, and the template from "
                f"{local_times[0]:%Y-%m-%d %H:%M} to {local_times[-1] + HOUR:%Y-%m-%d %H:%M}"
            )
            if met_given:
                raise InputError(path, cause, "give weather for the template's period, or leave out --met")
            journal.warn(f"Emissions do not follow the rain and wind of {path.name}, since {cause}.")
            return None
        if weather.rain_mm is None and "site" not in inventory.layers:
            if met_given:
                journal.warn(f"{path.name} was not used: it has no rain, and the template has its own wind.")
            return None
    for warning in reading.warnings:
        if "was derived" not in warning:  # stability and mixing height play no part here
            journal.warn(warning.replace("Those hours count in no statistic.", "Emissions follow the last wind."))
    return weather
