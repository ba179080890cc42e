"""Write one batch's folder: a new batch's input files, or a finished one's again."""

import hashlib
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...journal import Journal
from .baemarb import HOURLY_FILE, hourly_text
from .base_control import ModelSetup
from .batch_control import control_file
from .batches import CONTROL, STAMP, Batch, SpeciesEntry, text_sha256
from .finished_batches import Emitted, FinishedBatch
from .linearity import Job
from .model_receptors import Columns
from .template import Template
from .template_paths import CONCENTRATIONS, FLUXES, fingerprint, path_case

_CHECKSUM_LETTERS = 16


@dataclass(frozen=True)
class NewBatch:
    """A job, with what `FinishedBatch` will need to know of it."""

    job: Job
    setup_id: str
    job_id: str
    columns: Columns
    emitted: dict[str, Emitted]
    cpu_s: float


def write_batch(new: NewBatch, setup: ModelSetup, runs: Path, journal: Journal) -> tuple[Batch, Template]:
    """Write its folder in `runs`, and give the batch and its control file."""
    job = new.job
    folder = runs / job.name
    folder.mkdir()
    control = control_file(job)
    checksum = _start_checksum(control, setup)
    hourly_fingerprint = None
    if job.part and job.part.hours:
        path = folder / path_case(control)(HOURLY_FILE)
        with path.open("w", encoding="ascii") as file:
            for piece in _hourly_pieces(job, control):
                journal.step("Writing the batches", 0.0)
                file.write(piece)
                checksum.update(piece.encode())
        hourly_fingerprint = fingerprint(path)

    stamp = checksum.hexdigest()[:_CHECKSUM_LETTERS]
    head = f"{control.head}{STAMP}{stamp} ({job.name}). To change it, prepare it again.\n"
    text = replace(control, head=head).text
    (folder / CONTROL).write_text(text, encoding="utf-8")

    species = {}
    for name, load in job.loads.items():
        output = FLUXES if load.pollutant == "tsp" else CONCENTRATIONS
        species[name] = SpeciesEntry(pollutant=load.pollutant, weights=load.weights, file=output)
    sources = len(job.part.sources) if job.part else job.template.own_sources
    batch = Batch(job.name, folder, sources, stamp, text_sha256(text.encode()), hourly_fingerprint, species, new.cpu_s)
    FinishedBatch(batch, new.setup_id, new.job_id, new.columns, new.emitted).save(folder)
    return batch, control


def carry_over(finished: FinishedBatch, runs: Path) -> None:
    """Put a finished batch's inputs among the new files in `runs`, which replace all that were prepared before."""
    batch = finished.batch
    folder = runs / batch.name
    folder.mkdir()
    inputs = [batch.folder / CONTROL]
    if batch.hourly_fingerprint:
        inputs.append(batch.file(HOURLY_FILE))
    for path in inputs:
        try:
            (folder / path.name).hardlink_to(path)
        except OSError:  # not every disk has links
            shutil.copyfile(path, folder / path.name)
    finished.save(folder)


def checksum_of(job: Job, setup: ModelSetup) -> str:
    """The one that `write_batch` would put in its stamp."""
    control = control_file(job)
    checksum = _start_checksum(control, setup)
    for piece in _hourly_pieces(job, control):
        checksum.update(piece.encode())
    return checksum.hexdigest()[:_CHECKSUM_LETTERS]


def _start_checksum(control: Template, setup: ModelSetup) -> "hashlib._Hash":
    inputs = setup.station_file or " ".join(fingerprint(path) for path in setup.inputs.found)
    return hashlib.sha256((inputs + control.text).encode())


def _hourly_pieces(job: Job, control: Template) -> Iterator[str]:
    if job.part and job.part.hours:
        yield from hourly_text(control, job.part.sources, job.part.hours, job.loads)
