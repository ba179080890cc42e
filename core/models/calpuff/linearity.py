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

_SAME_SHARE = 1e-7


@dataclass(frozen=True)
class SpeciesLoad:
    """What one species carries."""

    pollutant: str
    scenario: str  # whose rates it emits
    weights: dict[str, float]  # of its result in each scenario

    @property
    def column(self) -> str:
        return rate_column(self.pollutant, self.scenario)


@dataclass(frozen=True)
class Job:
    """One batch, before it is written."""

    name: str
    template: Template
    loads: dict[str, SpeciesLoad]  # by species
    part: InventoryPart | None  # None for the template's own sources
    method: str  # "scaled", "species", "separate" or "once"


def rate_column(pollutant: str, scenario: str) -> str:
    return f"{pollutant}_{RATE_SUFFIXES[scenario]}"


def plan_jobs(
    template: Template, names: dict[str, str], part: InventoryPart, options: CalpuffSettings, journal: Journal
) -> list[Job]:
    """The batches that model `part` in both scenarios. `names` are the species of each pollutant."""
    if options.scenarios == "separate":
        runs = _one_for_each_scenario(template, names, part)
    else:
        runs = _fewest_runs(template, names, part, journal)
    return [job for run in runs for job in _in_batches(run, part, options.batch_size)]


def _fewest_runs(template: Template, names: dict[str, str], part: InventoryPart, journal: Journal) -> list[Job]:
    shares = _uniform_shares(part, list(names))
    if shares is not None:
        is_untreated = set(shares.values()) == {1.0}
        if is_untreated or not why_not_linear(template):
            loads = {}
            for pollutant, name in names.items():
                loads[name] = SpeciesLoad(pollutant, "baseline", {"baseline": 1.0, "mitigated": shares[pollutant]})
            return [Job(part.name, template, loads, part, "scaled")]

    if not part.sources[[rate_column(pollutant, "baseline") for pollutant in names]].to_numpy().any():
        # The baseline is in finished batches already.
        return [Job(part.name, template, _loads(names, "mitigated"), part, "separate")]

    reason = why_no_twins(template, names)
    if reason:
        journal.warn(f"Each scenario needs runs of its own, since {reason}.")
        return _one_for_each_scenario(template, names, part)
    doubled, twins = add_twins(template, names)
    return [Job(part.name, doubled, _loads(names, "baseline") | _loads(twins, "mitigated"), part, "species")]


def _one_for_each_scenario(template: Template, names: dict[str, str], part: InventoryPart) -> list[Job]:
    return [
        Job(f"{part.name}_{scenario}", template, _loads(names, scenario), part, "separate")
        for scenario in RATE_SUFFIXES
    ]


def _loads(names: dict[str, str], scenario: str) -> dict[str, SpeciesLoad]:
    return {name: SpeciesLoad(pollutant, scenario, {scenario: 1.0}) for pollutant, name in names.items()}


def _uniform_shares(part: InventoryPart, pollutants: list[str]) -> dict[str, float] | None:
    """The share of each pollutant that mitigation leaves, if it is the same for every source and hour."""
    if part.hours:
        factors = part.hours.factors
        if not np.allclose(factors["mitigated"], factors["baseline"], rtol=_SAME_SHARE, atol=0):
            return None
    shares = {}
    for pollutant in pollutants:
        baseline_gs = part.sources[rate_column(pollutant, "baseline")].to_numpy()
        mitigated_gs = part.sources[rate_column(pollutant, "mitigated")].to_numpy()
        share = float(mitigated_gs.sum() / baseline_gs.sum()) if baseline_gs.any() else 1.0
        if not np.allclose(mitigated_gs, baseline_gs * share, rtol=_SAME_SHARE, atol=0):
            return None
        shares[pollutant] = share
    return shares


def _in_batches(run: Job, part: InventoryPart, batch_size: int) -> list[Job]:
    """The sources that emit, in batches of equal sizes."""
    emits = part.sources[[load.column for load in run.loads.values()]].to_numpy().any(axis=1)
    emitting = part.sources[emits].sort_values("src_id")
    if emitting.empty:
        return []
    jobs = []
    count = math.ceil(len(emitting) / batch_size)
    for number, rows in enumerate(np.array_split(np.arange(len(emitting)), count), 1):
        jobs.append(replace(run, name=f"{run.name}_{number:03d}", part=replace(part, sources=emitting.iloc[rows])))
    return jobs
