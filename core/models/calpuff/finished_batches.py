"""Finished batches, which may have cost days: what each one modelled, and which are no longer in use.

Each batch's folder holds a record of what it modelled, so any later preparation can use its result. None is deleted
unless the user asks.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files.atomic import unwritable
from ...files.formats import read_record, write_record
from .baemarb import HOURLY_FILE
from .batch_lock import WINDOWS_LOCK, in_use, running_in
from .batches import CONSOLE, CONTROL, Batch, in_either_case, is_as_prepared, stamp_of_output, state_of
from .model_receptors import Columns
from .template_paths import CONCENTRATIONS, FLUXES, OUTPUT_FILES

RECORD = "batch.json"
_OUR_FILES = {CONTROL, CONSOLE, HOURLY_FILE, RECORD, WINDOWS_LOCK, *OUTPUT_FILES.values()}
DAMAGED_RECORD = (InputError, KeyError, TypeError, ValueError)  # what reading one can raise

Emitted = dict[str, float]  # g/s in its highest hour, by the key of each source


@dataclass(frozen=True)
class FinishedBatch:
    """A batch and what it modelled. Of one that release 0.1.0 prepared, only the checksum is known."""

    batch: Batch
    setup_id: str = ""  # of all but its sources: weather, period, options and receptors
    job_id: str = ""  # of those and its sources
    columns: Columns | None = None  # None if the model's receptors are those of the results
    emitted: dict[str, Emitted] = field(default_factory=dict)  # by species

    def save(self, folder: Path) -> None:
        columns = None
        if self.columns is not None:
            columns = [" ".join(map(str, each)) for each in (self.columns.in_air, self.columns.on_ground)]
        record = {"batch": self.batch.entry, "setup_id": self.setup_id, "job_id": self.job_id}
        write_record(folder / RECORD, record | {"columns": columns, "emitted": self.emitted})

    @classmethod
    def read(cls, folder: Path) -> "FinishedBatch":
        record = read_record(folder / RECORD)
        columns = None
        if record["columns"] is not None:
            columns = Columns(*(np.array(text.split(), dtype=int) for text in record["columns"]))
        batch = Batch.of(record["batch"] | {"name": folder.name}, folder.parent)
        return cls(batch, record["setup_id"], record["job_id"], columns, record["emitted"])


def finished_batches(runs: Path) -> list[FinishedBatch]:
    """Those in `runs` whose output is whole and is that of their unedited input, whether in use or not."""
    found = {}
    with suppress(*DAMAGED_RECORD):
        for entry in read_record(runs / "summary.json")["batches"]:
            found[entry["name"]] = FinishedBatch(Batch.of(entry, runs))
    for folder in _folders(runs):
        with suppress(*DAMAGED_RECORD):
            found[folder.name] = FinishedBatch.read(folder)
    return [each for each in found.values() if state_of(each.batch).state == "done" and is_as_prepared(each.batch)]


def check_none_is_running(runs: Path) -> None:
    running = [folder.name for folder in _folders(runs) if in_use(folder / CONSOLE)]
    if running:
        raise running_in(runs, running)


def names_with_results(runs: Path) -> set[str]:
    """The folders that hold a whole output file, of whatever batch. A new batch must not take their names."""
    return {folder.name for folder in _folders(runs) if _has_whole_output(folder)}


def superseded(runs: Path, in_use_names: Collection[str]) -> dict[str, int]:
    """The bytes of our files in each folder that the prepared batches do not use, by its name."""
    sizes = {}
    for folder in _folders(runs):
        files = [] if folder.name in in_use_names else _our_files(folder)
        if files:
            sizes[folder.name] = sum(path.stat().st_size for path in files)
    return sizes


def delete_batch(folder: Path) -> None:
    """Delete what we and the model wrote in it, and then the folder unless the user has put something there."""
    try:
        for path in _our_files(folder):
            path.unlink()
    except OSError as error:
        raise unwritable(folder, error) from None
    with suppress(OSError):
        folder.rmdir()


def remove_empty_folders(runs: Path) -> None:
    for folder in _folders(runs):
        with suppress(OSError):
            folder.rmdir()


def set_results_aside(folder: Path) -> None:
    """Move another batch's whole output into a folder of its own, so that a new run does not overwrite it."""
    names = (folder.with_name(f"{folder.name}_earlier{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    aside.mkdir()
    for name in OUTPUT_FILES.values():
        path = in_either_case(folder, name)
        if path.exists():
            path.rename(aside / path.name)


def _folders(runs: Path) -> list[Path]:
    if not runs.is_dir():
        return []
    return sorted(path for path in runs.iterdir() if path.is_dir())


def _our_files(folder: Path) -> list[Path]:
    """None unless it is a batch's folder. The files whose names start with "qa" are CALPUFF's plots of its input."""
    if not any(in_either_case(folder, name).exists() for name in (RECORD, CONSOLE, CONCENTRATIONS, FLUXES)):
        return []
    files = [path for path in folder.iterdir() if path.is_file()]
    return [path for path in files if path.name.lower() in _OUR_FILES or _is_plot_of_input(path)]


def _is_plot_of_input(path: Path) -> bool:
    return path.name.lower().startswith("qa") and path.suffix.lower() in (".dat", ".grd", ".bna", ".clr")


def _has_whole_output(folder: Path) -> bool:
    for name in (CONCENTRATIONS, FLUXES):
        with suppress(InputError):
            stamp_of_output(folder, name)
            return True
    return False
