"""The summary of a new preparation: its batches, its estimate, and what it was made from."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ...columns import RATE_COLUMNS
from ...files.saved_paths import path_from
from ...settings.load_settings import settings_to_dict
from ...store.made_from import MadeFrom, Uses, made_from
from ...study.inventory import Inventory
from ...study.provenance import digest
from .base_control import ModelSetup
from .batch_plan import BatchPlan
from .emission_timing import InventoryPart
from .kept_settings import MODELLED_AIR, settings_to_keep
from .model_options import model_options
from .preparation import PreparationEstimate, PreparationSummary
from .run_time import whole_run
from .write_batches import WrittenBatches

_ONLY_FOR_TEMPLATES = ("calpuff.template_sources", "calpuff.species", "calpuff.add_species")
_ONLY_FOR_OUR_OWN = ("calpuff.version", "calpuff.puffs_an_hour", "calpuff.slugs")


def summarise(
    plan: BatchPlan, other_mode: BatchPlan | None, written: WrittenBatches, inventory: Inventory, folder: Path
) -> PreparationSummary:
    """`other_mode` is the plan with `calpuff.fast` the other way. The warnings are left to the caller."""
    setup = plan.setup
    receptors = setup.receptors
    places = {"name": receptors.names}
    places["x"] = receptors.x[receptors.place_columns].round(3).tolist()
    places["y"] = receptors.y[receptors.place_columns].round(3).tolist()
    points = None if receptors.points is None else receptors.points.record()
    gaps = _gaps(setup)
    carried = [(batch.checksum, batch.species) for batch in written.batches]
    model_settings = settings_to_dict(replace(inventory.settings, weather=setup.model_weather_settings), folder)
    return PreparationSummary(
        preparation_id=digest(carried, places, points, gaps, setup.shift_h),
        run_id=inventory.run_id,
        route=setup.route,
        version=setup.template.version,
        fast=inventory.settings.calpuff.fast,
        sampling_step_m=setup.template.sampling_step_m,
        sources=sum(map(_emitting, plan.parts)),
        hourly_sources=sum(_emitting(part) for part in plan.parts if part.hours),
        template_sources=setup.own.template.own_sources if setup.own else 0,
        timing={part.name: part.timing for part in plan.parts if part.name in plan.methods},
        scenarios=plan.methods,
        grid=asdict(receptors.grid),
        places=places,
        points=points,
        clock_shift_h=setup.shift_h,
        gaps=gaps,
        weather=setup.weather.facts if setup.weather else None,
        model_weather=setup.model_weather.facts if setup.model_weather else None,
        model_weather_settings=model_settings["weather"] if setup.model_weather else None,
        options=model_options(plan, inventory),
        batches=[batch.entry for batch in written.batches],
        links={name: path_from(folder.resolve(), path) for name, path in setup.inputs.links.items()},
        kept=sorted(each.finished.batch.name for each in plan.kept),
        sources_to_run=sum(batch.sources for batch in written.to_run),
        estimate=_estimate(plan, other_mode, written, inventory.settings.calpuff.fast),
        settings=settings_to_keep(inventory.settings, folder),
        made_from=batches_made_from(setup, inventory, folder),
        warnings=[],
    )


def batches_made_from(setup: ModelSetup, inventory: Inventory, folder: Path, but: tuple[str, ...] = ()) -> MadeFrom:
    """`but` are settings that do not matter to the caller."""
    parts = ["sources", "site", "timing", "mitigated"]
    if setup.ground is None or not setup.ground.is_the_models:
        parts.append("elevation")
    settings = ["calpuff", *(f"air.{key}" for key in MODELLED_AIR)]
    settings.append("weather" if setup.weather else "weather.utc_offset_h")
    points = setup.receptors.points
    if points is not None:
        parts.append("homes")
        settings.append("exposure.population")
        if points.at == "roadside":
            settings.append("air.setback_m")
    unused = _ONLY_FOR_OUR_OWN if setup.route == "template" else _ONLY_FOR_TEMPLATES
    uses = Uses(parts, settings, (*unused, *but))
    # Our own control file reads only the weather, which its setting names.
    files = {"calpuff_input": setup.inputs.found} if setup.route == "template" else {}
    return made_from(uses, inventory, folder, files=files)


def _emitting(part: InventoryPart) -> int:
    return int(part.sources[RATE_COLUMNS].to_numpy().any(axis=1).sum())


def _gaps(setup: ModelSetup) -> list[list[int]]:
    if setup.route != "weather" or setup.weather is None:
        return []
    edges = np.flatnonzero(np.diff(~setup.weather.valid, prepend=False, append=False))
    return [[first, end - first] for first, end in edges.reshape(-1, 2).tolist()]


def _estimate(
    plan: BatchPlan, other_mode: BatchPlan | None, written: WrittenBatches, fast: bool
) -> PreparationEstimate:
    run = whole_run([batch.cpu_s for batch in written.to_run], written.disk_bytes)
    estimate = PreparationEstimate(**run, hours=plan.hours, full_cpu_hours=run["cpu_hours"], fast_cpu_hours=None)
    if other_mode and fast:
        estimate["fast_cpu_hours"] = run["cpu_hours"]
        estimate["full_cpu_hours"] = other_mode.new_cpu_s / 3600
    elif other_mode:
        estimate["fast_cpu_hours"] = other_mode.new_cpu_s / 3600
    return estimate
