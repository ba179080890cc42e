"""`roaddust calpuff run`: run CALPUFF on each unfinished batch."""

import time
from os import PathLike
from pathlib import Path
from typing import TypedDict

from ..files.saved_paths import path_to
from ..journal import Journal, counted
from ..models.calpuff.batches import RUNS
from ..models.calpuff.preparation import current_batches
from ..models.calpuff.run_batches import find_executable, run_batches
from ..models.calpuff.run_time import duration
from ..models.calpuff.template_paths import mend_links
from ..outcome import Outcome


class RunSummary(TypedDict):
    ran: list[str]  # the batches' names
    kept: int  # how many had finished before
    seconds: float


def run(
    folder: str | PathLike[str], exe: str | PathLike[str], jobs: int | None = None, journal: Journal | None = None
) -> Outcome[RunSummary]:
    """Run CALPUFF on each prepared batch that has not finished, several at a time.

    Finished batches are kept, so a second call resumes. Cancelling stops every model that this call started.

    Args:
        folder: An output folder of `run`, in which `calpuff_prepare` has written the batches.
        exe: Your own CALPUFF executable.
        jobs: How many batches run at a time. By default, one for each processor core.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    prepared = current_batches(folder)
    batches = prepared.batches
    links = {Path(name).name: path_to(folder, saved) for name, saved in prepared.summary.get("links", {}).items()}
    mend_links(links, folder / RUNS)
    started = time.monotonic()
    ran = run_batches(batches, find_executable(exe, jobs), jobs, journal or Journal())
    summary = RunSummary(ran=ran, kept=len(batches) - len(ran), seconds=round(time.monotonic() - started, 1))

    sentences = []
    if ran:
        sentences.append(f"Ran {counted(len(ran), 'batch', 'batches')} in {duration(summary['seconds'])}.")
    if summary["kept"]:
        sentences.append(f"{counted(summary['kept'], 'batch', 'batches')} had finished before.")
    sentences.append(f"Next: roaddust calpuff collect {folder}")
    return Outcome(" ".join(sentences), summary, {"runs": folder / RUNS})
