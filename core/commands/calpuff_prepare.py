"""`roaddust calpuff prepare`: complete control files in batches, from a template or from a weather file."""

import hashlib
import math
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files.atomic import replacing
from ..files.formats import write_record
from ..journal import Journal, first_few
from ..models.calpuff.baemarb import HOURLY_FILE, hourly_bytes, hourly_text
from ..models.calpuff.base_control import ModelSetup, from_template, from_weather
from ..models.calpuff.batch_control import control_file
from ..models.calpuff.batches import CONSOLE, CONTROL, RUNS, STAMP, in_use, text_sha256
from ..models.calpuff.calpuff_wording import describe
from ..models.calpuff.daily_means import check_size
from ..models.calpuff.emission_timing import modelled_hours, split_by_timing
from ..models.calpuff.kept_settings import SECTIONS, keep_settings
from ..models.calpuff.linearity import Job, plan_jobs
from ..models.calpuff.run_time import cpu_seconds, output_bytes, whole_run
from ..models.calpuff.single_station import MET_FILE, iscmet
from ..models.calpuff.slurm import SCRIPT, job_array
from ..models.calpuff.template import Template
from ..models.calpuff.template_paths import CONCENTRATIONS, FLUXES, fingerprint, make_links, path_case
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, path_from
from ..store.output_folder import load_inventory
from ..study.inventory import Inventory
from ..study.provenance import describe_files, digest, named_files

MAX_BATCHES = 5_000
MAX_HOURLY_BYTES = 50e9


def prepare(
    folder: str | PathLike[str], template: str | PathLike[str] | None = None, met: str | PathLike[str] | None = None,
    settings: SettingsSource = None, overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome:  # fmt: skip
    """Write CALPUFF's control files in batches, to calpuff/runs/ in a results folder.

    Results of batches that come out the same as before stay valid.

    Args:
        folder: An output folder of `run`.
        template: Your own CALPUFF.INP, of version 5, 6 or 7.
        met: Hourly weather for a single-station run. With a template, it only gives the rain and wind that emissions
            follow.
        settings: A settings file or a mapping, for the settings of this step.
        overrides: More settings, as "section.key=value" or a mapping. They beat `settings`.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    journal.step("Reading the inventory", 0.0)
    asked = load_inventory(folder, settings, overrides, journal)
    inventory = _with_files(asked, template, met)
    options, runs = inventory.settings.calpuff, folder / RUNS
    if busy := [path.parent.name for path in sorted(runs.glob(f"*/{CONSOLE}")) if in_use(path)]:
        raise InputError(runs, f"CALPUFF is running in {first_few(busy)}", "wait for it, or stop it")
    if options.template:
        setup = from_template(inventory, options.template, runs, met is not None, journal)
    elif inventory.settings.weather.file:
        setup = from_weather(inventory, inventory.settings.weather.file, journal)
    else:
        raise InputError(
            folder, "CALPUFF needs weather", "give your CALPUFF.INP with --template, or weather with --met"
        )
    parts = split_by_timing(
        replace(inventory, sources=setup.sources), setup.template, setup.weather, setup.shift_h, journal
    )
    jobs = [job for part in parts for job in plan_jobs(setup.template, setup.species, part, options, journal)]
    jobs += [setup.own] if setup.own else []
    times = modelled_hours(setup.template)
    _check_sizes(jobs, setup, 1 if times is None else math.ceil(len(times) / 24), folder)

    summary = _record(inventory, setup, jobs, folder) | keep_settings(inventory.settings, asked.settings, folder)
    used = [folder / entry["path"] for entry in summary["inputs"]] + setup.inputs.found
    with replacing(folder, "calpuff_runs", used) as stage:
        (stage / RUNS).mkdir(parents=True)
        make_links(setup.inputs, stage / RUNS)
        read = {path_from(folder.resolve(), path): fingerprint(path) for path in setup.inputs.found}
        shared = " ".join(read.values())
        if setup.weather and not options.template:
            shared = iscmet(setup.weather, inventory.grid, inventory.settings.weather.calm_ms)
            (stage / RUNS / MET_FILE).write_text(shared, encoding="ascii")
            read[(RUNS / MET_FILE).as_posix()] = fingerprint(stage / RUNS / MET_FILE)
        hours, disk_bytes = 8760 if times is None else len(times), 0.0
        wind_ms = setup.weather.wind_speed_ms if setup.weather else None
        for number, job in enumerate(jobs):
            journal.step("Writing the batches", done := 0.1 + 0.9 * number / len(jobs))
            control = control_file(job)
            batch = _write(job, control, shared, stage / RUNS / job.name, journal, done)
            summary["batches"].append(
                batch | {"cpu_s": cpu_seconds(job, control, len(setup.receptors), hours, wind_ms)}
            )
            disk_bytes += output_bytes(control, len(setup.receptors), hours)
        cpu_s = [batch["cpu_s"] for batch in summary["batches"]]
        script = job_array([job.name for job in jobs], max(*cpu_s, 1))
        (stage / RUNS / SCRIPT).write_text(script, encoding="ascii", newline="\n")
        carried = [(batch["checksum"], batch["species"]) for batch in summary["batches"]]
        summary["preparation_id"] = digest(carried, summary["places"], summary["gaps"], setup.shift_h)
        summary["estimate"] = whole_run(cpu_s, disk_bytes) | {"hours": None if times is None else hours}
        write_record(stage / RUNS / "summary.json", summary | {"model_inputs": read, "warnings": journal.warnings})
    _report_leftovers(runs, {job.name for job in jobs}, journal)
    files = {"runs": runs, "slurm": runs / SCRIPT, "summary": runs / "summary.json"}
    return Outcome(describe(summary, folder), summary | {"warnings": list(journal.warnings)}, files)


def _with_files(
    inventory: Inventory, template: str | PathLike[str] | None, met: str | PathLike[str] | None
) -> Inventory:
    """A weather file that is given alone asks for a single-station run, whatever template the settings name."""
    settings = inventory.settings
    if template is not None or met is not None:
        settings = replace(
            settings, calpuff=replace(settings.calpuff, template=Path(template).absolute() if template else None)
        )
    if met is not None:
        settings = replace(settings, weather=replace(settings.weather, file=Path(met).absolute()))
    return replace(inventory, settings=settings)


def _check_sizes(jobs: list[Job], setup: ModelSetup, days: int, folder: Path) -> None:
    if not jobs:
        raise InputError(
            folder, "none of its sources emits anything", "check the traffic, and run `roaddust run` again"
        )
    if len(jobs) > MAX_BATCHES:
        cause = f"the sources make {len(jobs):,} batches, over the limit of {MAX_BATCHES:,}"
        raise InputError(folder, cause, 'raise calpuff.batch_size, or make fewer sources with sources.mode = "cells"')
    check_size(days, len(setup.receptors), setup.template.where)
    size = sum(hourly_bytes(job.part.sources, job.part.hours, job.loads) for job in jobs if job.part and job.part.hours)
    if size > MAX_HOURLY_BYTES:
        cause = f"hourly emissions would take {size / 1e9:,.0f} GB, over the limit of {MAX_HOURLY_BYTES / 1e9:.0f} GB"
        raise InputError(folder, cause, "set calpuff.timing=factors, or model fewer sources or days")


def _write(job: Job, control: Template, shared: str, target: Path, journal: Journal, done: float) -> dict[str, Any]:
    """`shared` stands for the weather and whatever else the model reads."""
    target.mkdir()
    checksum, hourly = hashlib.sha256((shared + control.text).encode()), None
    if job.part and job.part.hours:
        with (path := target / path_case(control)(HOURLY_FILE)).open("w", encoding="ascii") as file:
            for piece in hourly_text(control, job.part.sources, job.part.hours, job.loads):
                journal.step("Writing the batches", done)
                file.write(piece)
                checksum.update(piece.encode())
        hourly = fingerprint(path)
    stamp = checksum.hexdigest()[:16]
    text = replace(control, head=f"{control.head}{STAMP}{stamp} ({job.name}). To change it, prepare it again.\n").text
    (target / CONTROL).write_text(text, encoding="utf-8")
    return {
        "name": job.name,
        "sources": len(job.part.sources) if job.part else job.template.own_sources,
        "checksum": stamp,
        "control_sha256": text_sha256(text.encode()),
        "hourly_fingerprint": hourly,
        "species": {
            name: {"pollutant": load.pollutant, "weights": load.weights}
            | {"file": FLUXES if load.pollutant == "tsp" else CONCENTRATIONS}
            for name, load in job.loads.items()
        },
    }


def _record(inventory: Inventory, setup: ModelSetup, jobs: list[Job], folder: Path) -> dict[str, Any]:
    settings, receptors, weather = inventory.settings, setup.receptors, setup.weather
    if weather is None:
        settings = replace(settings, weather=replace(settings.weather, file=None))
    station, ours = settings.calpuff.template is None, [(job, job.part) for job in jobs if job.part]
    edges = np.flatnonzero(np.diff(~weather.valid, prepend=False, append=False)) if weather and station else np.zeros(0)
    files = {key: path for key, path in named_files(settings, (*SECTIONS, "air")).items() if key != "air.limits"}
    return {
        "run_id": inventory.run_id,
        "route": "weather" if station else "template",
        "version": setup.template.version,
        "sources": len({name for _, part in ours for name in part.sources["src_id"]}),
        "hourly_sources": len({name for _, part in ours if part.hours for name in part.sources["src_id"]}),
        "template_sources": setup.own.template.own_sources if setup.own else 0,
        "timing": {part.name: part.timing for _, part in ours},
        "scenarios": {part.name: job.method for job, part in ours},
        "grid": asdict(receptors.grid),
        "places": {"name": receptors.names}
        | {axis: getattr(receptors, axis)[receptors.n_grid :].round(3).tolist() for axis in "xy"},
        "clock_shift_h": setup.shift_h,
        "gaps": [[first, end - first] for first, end in edges.reshape(-1, 2).tolist()],
        "weather": weather and weather.facts,
        "inputs": describe_files(files, folder),
        "batches": [],
    }


def _report_leftovers(runs: Path, names: set[str], journal: Journal) -> None:
    left = []
    for path in sorted(path for path in runs.iterdir() if path.is_dir() and path.name not in names):
        if any(path.iterdir()):
            left.append(path.name)
        elif not path.is_symlink():
            path.rmdir()
    if left:
        journal.warn(
            f"No batch uses the earlier results in {first_few(left, 8)}. You may delete those folders of {runs}."
        )
