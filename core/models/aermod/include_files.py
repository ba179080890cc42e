"""An inventory's sources as AERMOD include files: one for each scenario and pollutant."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...air.particles import particles
from ...columns import POLLUTANT_LABELS, RATE_SUFFIXES
from ...journal import Journal
from ...study.inventory import Inventory
from ...traffic.time_patterns import factor_table
from ...weather import Weather
from ..source_timing import Profile, hourly_profiles
from . import source_cards as cards


@dataclass(frozen=True)
class AermodSources:
    """The sources, and how each varies: hour by hour with the weather (HOUREMIS), or by the calendar (EMISFACT)."""

    inventory: Inventory
    weather: Weather | None
    hourly: list[Profile]  # the groups that follow the weather

    @cached_property
    def ids(self) -> list[str]:
        return cards.source_ids(len(self.inventory.sources))

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        is_road = (self.inventory.sources["group"] == "road").to_numpy()
        return {"ROADS": np.flatnonzero(is_road), "SITE": np.flatnonzero(~is_road)}

    @cached_property
    def by_hour(self) -> np.ndarray:
        return np.flatnonzero(self._profile_numbers >= 0)

    @cached_property
    def by_calendar(self) -> np.ndarray:
        return np.setdiff1d(self.groups["ROADS"], self.by_hour)

    @cached_property
    def scheme(self) -> cards.FactorScheme | None:
        if not len(self.by_calendar):
            return None
        return cards.factor_scheme(factor_table(self.inventory.settings))

    @cached_property
    def _profile_numbers(self) -> np.ndarray:
        """For each source, its place in `hourly`, or -1."""
        numbers = np.full(len(self.ids), -1)
        for number, profile in enumerate(self.hourly):
            numbers[profile.sources] = number
        return numbers

    def write(self, folder: Path, scenario: str, pollutant: str, deposition: bool, journal: Journal) -> None:
        """Write SCENARIO_POLLUTANT.inc, and beside it the hourly file that it names."""
        inventory = self.inventory
        name = f"{scenario}_{pollutant}"
        rates = cards.per_square_metre(inventory.sources, f"{pollutant}_{RATE_SUFFIXES[scenario]}")
        lines = [
            f"** RoadDust: {scenario} {POLLUTANT_LABELS[pollutant]}, in g/m2/s. Inventory {inventory.run_id}.",
            "** Include this file after your own sources and before your own SRCGROUP lines.",
            *cards.area_cards(inventory.sources, self.ids, rates),
        ]
        if self.scheme:
            lines += cards.factor_cards(self._ranges(self.by_calendar), *self.scheme)
        if deposition:
            (every_source,) = self._ranges(np.arange(len(self.ids)))
            lines += cards.particle_cards(every_source, particles(inventory.settings)[pollutant])
        if self.weather and self.hourly:
            lines += [f"SO HOUREMIS {name}.hre {ids}" for ids in self._ranges(self.by_hour)]
            self._write_hours(folder / f"{name}.hre", self.weather, scenario, rates, journal)
        for group, members in self.groups.items():
            lines += [f"SO SRCGROUP {group} {ids}" for ids in self._ranges(members)]
        (folder / f"{name}.inc").write_text("\n".join(lines) + "\n", encoding="ascii")

    def _write_hours(self, path: Path, weather: Weather, scenario: str, rates: np.ndarray, journal: Journal) -> None:
        ids = [self.ids[position] for position in self.by_hour]
        factors = np.column_stack([profile.of(scenario) for profile in self.hourly])
        profile_numbers = self._profile_numbers[self.by_hour]
        with path.open("w", encoding="ascii") as file:
            cards.write_hours(file, weather.times, ids, rates[self.by_hour], factors, profile_numbers, journal, 0.0)

    def _ranges(self, positions: np.ndarray) -> list[str]:
        return cards.id_ranges(self.ids, positions)


def aermod_sources(inventory: Inventory, weather: Weather | None, journal: Journal) -> AermodSources:
    """With weather, the site sources follow it, and so do the roads if it has rain that stops them."""
    if weather is None:
        if (inventory.sources["group"] != "road").any():
            journal.warn(
                "The site sources emit their annual mean in every hour, which misses their windy days. Give AERMOD's "
                "surface file with --met to write them hour by hour."
            )
        return AermodSources(inventory, None, [])
    profiles = hourly_profiles(inventory, weather, journal)
    if weather.rain_mm is None or inventory.settings.time.rain_rule == "none":
        profiles = [profile for profile in profiles if profile.group != "road"]
    if profiles and not weather.facts["kind"].startswith("AERMET"):
        journal.warn(f"{weather.name} is not an AERMET file. AERMOD's own weather must have the same hours.")
    return AermodSources(inventory, weather, [profile for profile in profiles if len(profile.sources)])
