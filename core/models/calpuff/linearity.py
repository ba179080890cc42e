"""The fewest runs that give both scenarios, and their division into batches."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...columns import RATE_SUFFIXES
from ...journal import Journal
from ...settings.calpuff_settings import CalpuffSettings
from .emission_timing import InventoryPart
from .species import add_twins, why_no_twins, why_not_linear
from .template import Template

_SAME = 1e-7


@dataclass(frozen=True)
class SpeciesLoad:
    """What one species carries."""

    pollutant: str
    scenario: str  # whose rates it emits
    weights: dict[str, float]  # of its result in each scenario

    @property
    def column(self) -> str:
        return f"{self.pollutant}_{RATE_SUFFIXES[self.scenario]}"


@dataclass(frozen=True)
class Job:
    """One batch, before it is written."""

    name: str
    template: Template
    loads: dict[str, SpeciesLoad]  # by species
    part: InventoryPart | None  # None for the template's own sources
    method: str  # "scaled", "species", "separate" or "once"


def plan_jobs(
    template: Template, names: dict[str, str], part: InventoryPart, options: CalpuffSettings, journal: Journal
) -> list[Job]:
    """`names` are the species of each pollutant."""

    def loads(species: dict[str, str], scenario: str) -> dict[str, SpeciesLoad]:
        return {name: SpeciesLoad(pollutant, scenario, {scenario: 1.0}) for pollutant, name in species.items()}

    shares, separate = _uniform_shares(part, list(names)), options.scenarios == "separate"
    untreated = shares is not None and set(shares.values()) == {1.0}
    if shares is not None and not separate and (untreated or not why_not_linear(template)):
        scaled = {
            names[key]: SpeciesLoad(key, "baseline", {"baseline": 1.0, "mitigated": shares[key]}) for key in names
        }
        runs = [Job(part.name, template, scaled, part, "scaled")]
    elif not separate and not why_no_twins(template, names):
        doubled, twins = add_twins(template, names)
        runs = [Job(part.name, doubled, loads(names, "baseline") | loads(twins, "mitigated"), part, "species")]
    else:
        if not separate:
            journal.warn(f"Each scenario needs runs of its own, since {why_no_twins(template, names)}.")
        runs = [
            Job(f"{part.name}_{scenario}", template, loads(names, scenario), part, "separate")
            for scenario in RATE_SUFFIXES
        ]
    return [job for run in runs for job in _in_batches(run, part, options.batch_size)]


def _uniform_shares(part: InventoryPart, pollutants: list[str]) -> dict[str, float] | None:
    """The share of each pollutant that mitigation leaves, if it is the same for every source and hour."""
    if part.hours and not np.allclose(
        part.hours.factors["mitigated"], part.hours.factors["baseline"], rtol=_SAME, atol=0
    ):
        return None
    shares = {}
    for pollutant in pollutants:
        base, mitigated = (part.sources[f"{pollutant}_{suffix}"].to_numpy() for suffix in RATE_SUFFIXES.values())
        shares[pollutant] = float(mitigated.sum() / base.sum()) if base.any() else 1.0
        if not np.allclose(mitigated, base * shares[pollutant], rtol=_SAME, atol=0):
            return None
    return shares


def _in_batches(run: Job, part: InventoryPart, most: int) -> list[Job]:
    """Of equal sizes, and in an order that no treatment changes, so that finished batches stay valid."""
    emitting = part.sources[part.sources[[load.column for load in run.loads.values()]].to_numpy().any(axis=1)]
    emitting, count = emitting.sort_values("src_id"), math.ceil(len(emitting) / most)
    return [
        replace(run, name=f"{run.name}_{number:03d}", part=replace(part, sources=emitting.iloc[rows]))
        for number, rows in enumerate(np.array_split(np.arange(len(emitting)), count) if count else (), 1)
    ]
