"""Which finished batches give a study's result, and which new ones must run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ...air.receptors import MAX_PLACES
from ...columns import RATE_COLUMNS
from ...errors import InputError
from ...files.checksums import content_id
from ...journal import Journal
from ...study.inventory import Inventory
from ...study.provenance import digest
from .baemarb import hourly_bytes
from .base_control import ModelSetup
from .batch_files import NewBatch, checksum_of
from .daily_means import check_size
from .emission_timing import ROADS, InventoryPart, modelled_hours, split_by_timing
from .finished_batches import FinishedBatch
from .linearity import Job, plan_jobs
from .model_receptors import Columns
from .near_far import Window, near_and_far
from .recombination import Weights, emitted, recombine, with_keys
from .run_time import HOURS_A_YEAR, cpu_seconds
from .species import why_not_linear
from .template import Template

MAX_BATCHES = 5_000
MAX_HOURLY_BYTES = 50e9


@dataclass(frozen=True)
class KeptBatch:
    finished: FinishedBatch
    weights: Weights


@dataclass
class BatchPlan:
    setup: ModelSetup
    parts: list[InventoryPart]
    hours: int | None  # that are modelled; None where the weather file decides
    kept: list[KeptBatch] = field(default_factory=list)
    new: list[NewBatch] = field(default_factory=list)
    methods: dict[str, str] = field(default_factory=dict)  # by part: a `Job.method`, or "recombined"

    @property
    def new_cpu_s(self) -> float:
        return sum(batch.cpu_s for batch in self.new)

    @property
    def kept_cpu_s(self) -> float:
        return sum(each.finished.batch.cpu_s for each in self.kept)


def plan_batches(
    setup: ModelSetup, inventory: Inventory, finished: Sequence[FinishedBatch], journal: Journal
) -> BatchPlan:
    """The new batches' names are only suggestions: see `with_free_names`."""
    options = inventory.settings.calpuff
    not_linear = why_not_linear(setup.template)
    if options.fast and not_linear:
        cause = f"the fast mode adds and subtracts results, which is not valid where {not_linear}"
        raise InputError(setup.template.where, cause, "set MSPLIT = 0, or calpuff.fast=false")
    rescalable = []
    if options.scenarios == "auto" and not not_linear:
        rescalable = [each for each in finished if each.batch.carries(setup.species)]

    in_model = replace(inventory, sources=setup.sources)
    parts = split_by_timing(in_model, setup.template, setup.weather, setup.shift_h, journal)
    times = modelled_hours(setup.template)
    plan = BatchPlan(setup, parts, None if times is None else len(times))
    inputs_id = digest([content_id(path) for path in setup.inputs.found], setup.inputs.missing, setup.station_file)

    for part in parts:
        windows = [Window(setup.template, setup.columns, part)]
        if options.fast and part.name == ROADS:  # site sources are few and each has its own hours, so they run in full
            windows = near_and_far(windows[0])
        for window in windows:
            journal.step("Planning the batches", 0.0)
            setup_id = _setup_id(window.template, window.columns, inputs_id)
            usable = {each.batch.name: each for each in rescalable if each.setup_id == setup_id}
            found = recombine(with_keys(window.part), list(setup.species), list(usable.values()))
            plan.kept += [KeptBatch(usable[name], weights) for name, weights in found.weights.items()]
            jobs = _signed_jobs(window.template, found.rest, setup, inventory, journal)
            for job in jobs:
                _add_job(plan, job, window.columns, setup_id, finished)
            if found.weights:
                plan.methods[part.name] = "recombined"
            elif jobs:
                plan.methods.setdefault(part.name, jobs[0].method)
    if setup.own:
        _add_job(plan, setup.own, setup.columns, _setup_id(setup.own.template, setup.columns, inputs_id), finished)
    return plan


def check_plan(plan: BatchPlan, where: str, journal: Journal) -> None:
    """Refuse a plan that is empty or past a limit."""
    batch_count = len(plan.kept) + len(plan.new)
    if not batch_count:
        raise InputError(where, "none of its sources emits anything", "check the traffic, and run `roaddust run` again")
    if batch_count > MAX_BATCHES:
        cause = f"the sources make {batch_count:,} batches, over the limit of {MAX_BATCHES:,}"
        raise InputError(where, cause, 'raise calpuff.batch_size, or make fewer sources with sources.mode = "cells"')
    check_size(math.ceil((plan.hours or 24) / 24), len(plan.setup.receptors), plan.setup.template.where)
    if len(plan.setup.template.receptor_blocks) > MAX_PLACES:
        journal.warn(f"There are over {MAX_PLACES:,} discrete receptors, where a stock CALPUFF stops.")
    size = 0
    for batch in plan.new:
        part = batch.job.part
        if part and part.hours:
            size += hourly_bytes(part.sources, part.hours, batch.job.loads)
    if size > MAX_HOURLY_BYTES:
        cause = f"hourly emissions would take {size / 1e9:,.0f} GB, over the limit of {MAX_HOURLY_BYTES / 1e9:.0f} GB"
        raise InputError(where, cause, "set calpuff.timing=factors, or model fewer sources or days")


def with_free_names(plan: BatchPlan, taken: set[str]) -> BatchPlan:
    """With each new batch under the first number that neither `taken` nor another batch has."""
    taken = set(taken)
    renamed = []
    for batch in plan.new:
        name = batch.job.name
        stem = name.rstrip("0123456789").rstrip("_")
        numbers = count(1)
        while name in taken:
            name = f"{stem}_{next(numbers):03d}"
        taken.add(name)
        renamed.append(replace(batch, job=replace(batch.job, name=name)))
    return replace(plan, new=renamed)


def _setup_id(template: Template, columns: Columns, inputs_id: str) -> str:
    """A checksum of all that decides a result besides our sources. Comments and the paths to files do not count."""
    blocks_of_paths = 1 + len(template.items["files"])
    values = [block.values for block in template.blocks[blocks_of_paths:] if block.values]
    return digest(template.version, values, [columns.in_air.tolist(), columns.on_ground.tolist()], inputs_id)


def _signed_jobs(
    template: Template, part: InventoryPart, setup: ModelSetup, inventory: Inventory, journal: Journal
) -> list[Job]:
    """CALPUFF takes no negative rate, so those run as positive ones in batches whose results are subtracted."""
    jobs = []
    for sign, name in ((1, part.name), (-1, f"{part.name}_less")):
        sources = part.sources.copy()
        sources[RATE_COLUMNS] = np.maximum(sign * sources[RATE_COLUMNS].to_numpy(), 0) + 0.0  # and never -0.0
        if not sources[RATE_COLUMNS].to_numpy().any():
            continue
        signed_part = replace(part, name=name, sources=sources)
        for job in plan_jobs(template, setup.species, signed_part, inventory.settings.calpuff, journal):
            loads = {}
            for species, load in job.loads.items():
                weights = {scenario: sign * weight for scenario, weight in load.weights.items()}
                loads[species] = replace(load, weights=weights)
            jobs.append(replace(job, loads=loads))
    return jobs


def _add_job(plan: BatchPlan, job: Job, columns: Columns, setup_id: str, finished: Sequence[FinishedBatch]) -> None:
    """Add it to the new batches, or to the kept ones if the very same has finished."""
    setup = plan.setup
    rates = {}
    if job.part:
        rates = {species: emitted(job.part.sources, load) for species, load in job.loads.items()}
    rounded = {species: {key: f"{gs:.7g}" for key, gs in each.items()} for species, each in rates.items()}
    job_id = digest(setup_id, {species: load.pollutant for species, load in job.loads.items()}, rounded)
    wind_ms = setup.model_weather.wind_speed_ms if setup.model_weather else None
    cpu_s = cpu_seconds(job, job.template, len(columns), plan.hours or HOURS_A_YEAR, wind_ms)
    batch = NewBatch(job, setup_id, job_id, columns, rates, cpu_s)

    used = {each.finished.batch.name for each in plan.kept}
    unused = [each for each in finished if each.batch.name not in used]
    same = next((each for each in unused if each.job_id == job_id), None)
    if same is None:
        same = _of_the_first_release(batch, setup, unused)
    if same is None:
        plan.new.append(batch)
    else:
        plan.kept.append(KeptBatch(same, {species: load.weights for species, load in job.loads.items()}))


def _of_the_first_release(batch: NewBatch, setup: ModelSetup, finished: list[FinishedBatch]) -> FinishedBatch | None:
    """Release 0.1.0 saved only a batch's checksum. One that is the same as this batch's shows what it modelled."""
    by_checksum = {each.batch.checksum: each for each in finished if not each.setup_id}
    if not by_checksum:
        return None
    same = by_checksum.get(checksum_of(batch.job, setup))
    if same is None:
        return None
    return FinishedBatch(same.batch, batch.setup_id, batch.job_id, batch.columns, batch.emitted)
