"""An inventory and its weather, made ready for the model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...air.assessment import MODEL_LABELS
from ...air.daily_statistics import Period
from ...air.particles import particles
from ...air.people import around
from ...columns import CORNER_COLUMNS, RATE_SUFFIXES
from ...errors import InputError
from ...files.crs import location_of, true_north_deg
from ...geometry.grid import Grid
from ...journal import Journal, counted
from ...study.inventory import Inventory
from ...study.pipeline import reassess
from ...traffic.time_patterns import describe_hours
from ...weather import Weather, read_weather
from ..source_timing import hourly_profiles
from .climate import NEUTRAL, model_hours, neutral_climate
from .plume import MIN_SIGMA_Z_M, Land, Release, at_reference_height
from .screening_model import POLLUTANT_OF, Group, Key, Model, Physics, Progress, farthest_m, part_of

LABEL = "screening"
KEYS = [(quantity, scenario) for quantity in POLLUTANT_OF for scenario in RATE_SUFFIXES]
PM10 = ("pm10", "baseline")
PM10_MITIGATED = ("pm10", "mitigated")
MAX_PAIRS = 2_000_000_000  # of a source and a receptor or home, in a day-by-day series
MAX_GROUPS = 300
_VALUES_AT_ONCE = 6_000_000  # of receptors × days, for each quantity and scenario
_MAX_PIXELS = 4_000_000
_STEADY_PLUME_M = 50_000


@dataclass(frozen=True)
class Case:
    """An inventory, its weather, and the model of the two."""

    inventory: Inventory
    weather: Weather
    has_weather: bool  # False for the direction-neutral climate
    sources: pd.DataFrame  # each with the `seg_id` of its road or site source
    model: Model
    fine_grid: Grid
    facts: dict[str, object]  # JSON data: what was assumed

    @property
    def hours_a_period(self) -> int:
        """Results are daily, but for the direction-neutral climate, which has only a mean."""
        return 24 if self.has_weather else len(self.weather.times)

    @property
    def basis(self) -> dict[str, str]:
        """The keys with which every answer's summary starts."""
        hours = describe_hours(self.inventory.settings.time)
        return {"model": LABEL, "label": MODEL_LABELS[LABEL], "weather": self.weather.name, "traffic_hours": hours}

    @property
    def period(self) -> Period:
        return Period(self.weather.days, self.weather.valid_hours, self.inventory.settings.air.min_coverage_pct)

    def rates(self, keys: list[Key]) -> dict[Key, np.ndarray]:
        """Each source's annual mean rate in g/s, for each quantity and scenario."""
        rates = {}
        for quantity, scenario in keys:
            column = f"{POLLUTANT_OF[quantity]}_{RATE_SUFFIXES[scenario]}"
            rates[quantity, scenario] = self.sources[column].to_numpy(float)
        return rates

    def series_in_blocks(
        self, keys: list[Key], x: np.ndarray, y: np.ndarray, progress: Progress
    ) -> Iterator[tuple[slice, dict[Key, np.ndarray]]]:
        """`Model.series` for as many points at a time as memory allows, each block with its place among them."""
        rates = self.rates(keys)
        size = max(_VALUES_AT_ONCE * self.hours_a_period // len(self.weather.times), 1)
        for start in range(0, len(x), size):
            block = slice(start, min(start + size, len(x)))
            step = part_of(progress, block.start / len(x), block.stop / len(x))
            yield block, self.model.series(rates, x[block], y[block], self.hours_a_period, step)


def prepare_case(inventory: Inventory, journal: Journal) -> Case:
    """The weather is the settings' `weather.file`, or else the direction-neutral climate."""
    settings = inventory.settings
    journal.step("Reading the weather", 0.0)
    weather = _weather(inventory, journal)
    has_weather = settings.weather.file is not None
    modelled = _along_the_roads(inventory, journal)

    urban = settings.screening.curves == "urban" if settings.screening.curves else settings.weather.urban
    north_deg = true_north_deg(inventory.grid)
    hours = model_hours(weather, settings, urban, north_deg)
    if not has_weather:
        hours = replace(hours, direction_deg=np.full(len(weather.times), np.nan))
    corners = modelled.sources[CORNER_COLUMNS].to_numpy(float).reshape(-1, 4, 2)
    land = Land(urban, weather.roughness_m)
    physics = Physics(land, particles(settings), settings.screening.deposition, settings.air.receptor_height_m)
    groups = _groups(modelled, weather, has_weather, journal)
    model = Model(corners, groups, hours, weather.valid, physics, farthest_m(corners, around(inventory.grid)))
    if model.group_count > MAX_GROUPS:
        cause = f"{model.group_count:,} sources have their own hours or height, which is over the limit of {MAX_GROUPS}"
        raise InputError(settings.site.file or "The sources", cause, "join small ones of a kind, or use CALPUFF")

    calm_hours = int((hours.calm_h > 0).sum())
    at_10_m = at_reference_height(weather.wind_speed_ms, weather.wind_height_m, weather.stability, urban)
    raised_hours = int((weather.valid & ~weather.calm & (at_10_m < settings.screening.min_wind_ms)).sum())
    _report_assumptions(modelled, calm_hours, raised_hours, journal)
    facts: dict[str, object] = {
        "weather": weather.facts,
        "curves": "Briggs urban" if urban else "Pasquill-Gifford rural",
        "calm_hours": calm_hours,
        "raised_wind_hours": raised_hours,
        "true_north_deg": round(north_deg, 2),
        "sources": len(modelled.sources),
        "baseline_id": inventory.summary["baseline_id"],
    }
    return Case(inventory, weather, has_weather, modelled.sources, model, _fine_grid(inventory, journal), facts)


def progress_of(journal: Journal, doing: str, start: float = 0.0, end: float = 1.0) -> Progress:
    return lambda fraction: journal.step(doing, start + fraction * (end - start))


def _weather(inventory: Inventory, journal: Journal) -> Weather:
    settings = inventory.settings
    location = location_of(inventory.grid)
    if settings.weather.file:
        return read_weather(settings.weather.file, settings, journal, location)
    journal.warn(
        f"There is no weather file, so a {NEUTRAL} was used. It is good for ranking roads, and says nothing about "
        "limits or about where the wind takes the dust. Give one with --met."
    )
    return neutral_climate(settings, location)


def _along_the_roads(inventory: Inventory, journal: Journal) -> Inventory:
    """The inventory with sources that follow the roads, even if its own are whole cells."""
    settings = inventory.settings
    if settings.sources.mode != "cells":
        return inventory
    journal.warn("The inventory has one source a cell; the screening model follows the roads themselves instead.")
    return reassess(inventory, replace(settings, sources=replace(settings.sources, mode="segments")))


def _report_assumptions(inventory: Inventory, calm_hours: int, raised_hours: int, journal: Journal) -> None:
    settings = inventory.settings
    grid = inventory.grid
    if calm_hours:
        journal.warn(
            f"In {counted(calm_hours, 'calm hour')} the screening model lets the dust hang where it is raised. It "
            "misses dust that the wind brings in before a calm or carries off after it, so check such days with "
            "CALPUFF."
        )
    if raised_hours and settings.weather.file:
        lowest = f"{settings.screening.min_wind_ms:g} m/s (screening.min_wind_ms)"
        journal.warn(f"The screening model raises the wind of {counted(raised_hours, 'hour')} to {lowest}.")
    if (inventory.sources["sigma_z_m"] < MIN_SIGMA_Z_M).any():
        journal.warn(f"An initial sigma-z below {MIN_SIGMA_Z_M:g} m was raised to that, as CALPUFF does.")
    if max(grid.nx, grid.ny) * grid.spacing_m > _STEADY_PLUME_M:
        journal.warn(f"A steady plume means little beyond {_STEADY_PLUME_M // 1000} km, and this domain is larger.")


def _groups(inventory: Inventory, weather: Weather, has_weather: bool, journal: Journal) -> list[Group]:
    """The sources, sorted by their timing and their release."""
    if not has_weather and "site" in inventory.layers:
        journal.warn("Without a weather file, site sources keep their yearly mass but follow a synthetic wind.")
    releases = inventory.sources[["height_m", "sigma_z_m"]].to_numpy(float)
    groups = []
    for profile in hourly_profiles(inventory, weather, journal if has_weather else Journal()):
        timing = {scenario: profile.of(scenario) for scenario in RATE_SUFFIXES}
        if not has_weather:
            timing = {scenario: _with_mean_of_one(factors) for scenario, factors in timing.items()}
        factors = {(quantity, scenario): timing[scenario] for quantity, scenario in KEYS}
        for release in np.unique(releases[profile.sources], axis=0):
            alike = (releases[profile.sources] == release).all(axis=1)
            groups.append(Group(profile.sources[alike], Release(*release.tolist()), factors))
    return groups


def _with_mean_of_one(factors: np.ndarray) -> np.ndarray:
    if not factors.any():
        return np.ones(len(factors))
    return factors / factors.mean()


def _fine_grid(inventory: Inventory, journal: Journal) -> Grid:
    grid = inventory.grid
    asked_m = inventory.settings.screening.pixel_m
    sides_m = np.array([grid.nx, grid.ny]) * grid.spacing_m
    smallest_m = float(np.ceil(np.sqrt(sides_m.prod() / _MAX_PIXELS)))
    pixel_m = min(max(asked_m, smallest_m), grid.spacing_m)
    if pixel_m > asked_m:
        journal.warn(f"The fine map has cells of {pixel_m:g} m, since it holds at most {_MAX_PIXELS:,} of them.")
    nx, ny = np.ceil(sides_m / pixel_m - 1e-9).astype(int).tolist()
    return Grid(grid.crs, grid.x0, grid.y0, nx, ny, pixel_m)
