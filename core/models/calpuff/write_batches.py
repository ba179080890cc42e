"""Write a plan's batches, with the weather and the scripts that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...journal import Journal
from .batch_files import carry_over, write_batch
from .batch_plan import BatchPlan, KeptBatch
from .batches import Batch
from .finished_batches import FinishedBatch
from .run_time import HOURS_A_YEAR, output_bytes
from .single_station import MET_FILE
from .slurm import SCRIPT, job_array
from .template_paths import make_links
from .windows_script import WINDOWS_SCRIPT, batch_script


@dataclass(frozen=True)
class WrittenBatches:
    batches: list[Batch]  # all that give the result, by name
    to_run: list[Batch]
    disk_bytes: float  # of output, at most, that those will write


def write_batches(plan: BatchPlan, finished: Sequence[FinishedBatch], runs: Path, journal: Journal) -> WrittenBatches:
    """Write them all in the new folder `runs`. Every one of `finished` keeps its input, whether it is used or not."""
    setup = plan.setup
    runs.mkdir(parents=True)
    make_links(setup.inputs, runs)
    if setup.station_file:
        (runs / MET_FILE).write_text(setup.station_file, encoding="ascii")
    by_name = {each.batch.name: each for each in (*finished, *(kept.finished for kept in plan.kept))}
    for each in by_name.values():
        carry_over(each, runs)

    to_run = []
    disk_bytes = 0.0
    for number, new in enumerate(plan.new):
        part = journal.part(number / len(plan.new), (number + 1) / len(plan.new))
        part.step("Writing the batches", 0.0)
        batch, control = write_batch(new, setup, runs, part)
        to_run.append(batch)
        disk_bytes += output_bytes(control, len(new.columns), plan.hours or HOURS_A_YEAR)

    longest_s = max([batch.cpu_s for batch in to_run], default=0)
    script = job_array([batch.name for batch in to_run], max(longest_s, 1))
    (runs / SCRIPT).write_text(script, encoding="ascii", newline="\n")
    (runs / WINDOWS_SCRIPT).write_text(batch_script(to_run), encoding="ascii", newline="\r\n")
    batches = sorted([*map(_with_new_weights, plan.kept), *to_run], key=lambda batch: batch.name)
    return WrittenBatches(batches, to_run, disk_bytes)


def _with_new_weights(kept: KeptBatch) -> Batch:
    batch = kept.finished.batch
    species = {name: batch.species[name] | {"weights": weights} for name, weights in kept.weights.items()}
    return replace(batch, species=species)
