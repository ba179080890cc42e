"""The prepared batches on disk, and how far each has got.

A batch's control file holds a checksum of all that decides its result. CALPUFF copies the control file into its
output, so a result can be matched with its batch wherever and however it was run.
"""

import hashlib
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.atomic import recover
from ...files.formats import read_record
from ...journal import first_few
from ...settings import Settings
from ...study.provenance import changed_files
from .baemarb import HOURLY_FILE
from .conc_dat import OutputFile, open_output
from .failures import explain, tail
from .kept_settings import changed_settings
from .template_paths import CONCENTRATIONS, FLUXES, LISTING, fingerprint

RUNS = Path("calpuff", "runs")
CONTROL, CONSOLE = "calpuff.inp", "console.txt"
STAMP, ENDED = "RoadDust batch ", "RoadDust: the model ended with status "
PREPARE_AGAIN = "run `roaddust calpuff prepare` again; finished batches that are still valid are kept"


@dataclass(frozen=True)
class Batch:
    name: str
    folder: Path
    sources: int
    checksum: str
    control_sha256: str
    hourly_fingerprint: str | None
    species: dict[str, dict[str, Any]]  # each one's `pollutant`, `weights` by scenario, and the `file` that holds it
    cpu_s: float

    @property
    def stamp(self) -> str:
        return STAMP + self.checksum

    @property
    def outputs(self) -> list[str]:
        return sorted({each["file"] for each in self.species.values()})

    def file(self, name: str) -> Path:
        """In the letter case that the template's LCFILES gives it."""
        upper = self.folder / name.upper()
        return upper if upper.exists() and not (self.folder / name).exists() else self.folder / name


@dataclass(frozen=True)
class BatchState:
    name: str
    sources: int
    state: str  # "waiting", "running", "done", "failed" or "stale"
    fraction: float
    detail: str
    folder: Path


@dataclass(frozen=True)
class Prepared:
    summary: dict[str, Any]
    batches: list[Batch]
    stale: str  # why they no longer match the study; empty if they do


def batch_states(folder: str | PathLike[str]) -> list[BatchState]:
    """Of each batch in a results folder; none if nothing is prepared. Quick enough to poll."""
    prepared = read_prepared(Path(folder))
    return states_of(prepared) if prepared else []


def states_of(prepared: Prepared) -> list[BatchState]:
    states = [state_of(batch) for batch in prepared.batches]
    stale = [
        each if each.state == "running" else replace(each, state="stale", fraction=0.0, detail=prepared.stale)
        for each in states
    ]
    return stale if prepared.stale else states


def read_prepared(folder: Path, settings: Settings | None = None, run_id: str | None = None) -> Prepared | None:
    """Judged against the folder's own settings and inventory, unless others are given."""
    recover(folder)
    path = folder / RUNS / "summary.json"
    if not path.is_file():
        return None
    summary, run_id = read_record(path), run_id or read_record(folder / "summary.json").get("run_id")
    try:
        batches = [Batch(folder=folder / RUNS / Path(each["name"]).name, **each) for each in summary["batches"]]
        changed = changed_files(summary["inputs"], folder) + [
            name
            for name, before in summary["model_inputs"].items()
            if (folder / name).is_file() and fingerprint(folder / name) != before
        ]
        edited = [batch.name for batch in batches if not _as_prepared(batch)]
        stale = ""
        if summary["run_id"] != run_id:
            stale = "the inventory has changed since the batches were prepared"
        elif changed := changed_settings(summary, folder, settings) or [Path(name).name for name in changed]:
            stale = f"{first_few(changed)} changed after the batches were prepared"
        elif edited:
            stale = f"the input files of {first_few(edited, 20)} were changed or removed after they were prepared"
    except (KeyError, TypeError, AttributeError, OSError):
        raise InputError(
            path, "it is not as RoadDust saved it, or names a file that is closed to it", PREPARE_AGAIN
        ) from None
    return Prepared(summary, batches, stale)


def current_batches(folder: Path) -> Prepared:
    """Refuses a folder in which nothing is prepared, or nothing that matches the study."""
    prepared = read_prepared(folder)
    if prepared is None:
        raise InputError(folder, "no CALPUFF batches are prepared here", "run `roaddust calpuff prepare` first")
    if prepared.stale:
        names = first_few((batch.name for batch in prepared.batches), 20)
        raise InputError(folder / RUNS, f"its batches ({names}) are stale: {prepared.stale}", PREPARE_AGAIN)
    return prepared


def state_of(batch: Batch, has_ended: bool = False) -> BatchState:
    """`has_ended` is for a caller who knows: on Windows, anyone who reads the console makes it look in use."""

    def state(name: str, detail: str = "", fraction: float = 0.0) -> BatchState:
        return BatchState(batch.name, batch.sources, name, fraction, detail, batch.folder)

    console = batch.folder / CONSOLE
    if not has_ended and in_use(console):
        return state("running", fraction=progress(batch))
    try:
        if all(_is_current(batch, name) for name in batch.outputs):
            return state("done", fraction=1.0)
        return state("stale", "its result is from an earlier preparation")
    except InputError as error:
        fault = error.cause
    ours = False
    with suppress(OSError), console.open("rb") as file:
        ours = file.readline(100).strip() == batch.stamp.encode()
    if ours and (ended := re.search(re.escape(ENDED) + r"(-?\d+)\s*$", said := tail(console))):
        cause = explain(said[: ended.start()].replace(batch.stamp, ""), batch.file(LISTING), int(ended[1]))
        return state("failed", cause or fault)
    if ours:
        return state("waiting", f"it was stopped before its end ({fault})")
    started = any(batch.file(name).exists() for name in (CONCENTRATIONS, FLUXES))
    return state("waiting", fault if started else "")


def progress(batch: Batch) -> float:
    """From the last hour that the model printed, and the period in its output's header."""
    hours = re.findall(r"(?<![\d.])([12]\d{3})([0-3]\d\d)([0-2]\d)(?![\d.])", tail(batch.folder / CONSOLE, 500))
    with suppress(OSError, InputError, IndexError), (path := batch.file(batch.outputs[0])).open("rb") as file:
        header, (year, day, hour) = OutputFile(file, path).header, map(int, hours[-1])
        done = datetime(year, 1, 1) + timedelta(days=day - 1, hours=hour - 1) - header.start
        return min(max(done / (header.time(header.periods) - header.start), 0.0), 1.0)
    return 0.0


def in_use(console: Path) -> bool:
    """Whether a model is writing to it. The model itself holds the file, so this is true even if we were killed."""
    try:
        if sys.platform == "win32":
            console.rename(console)
        else:
            import fcntl

            with console.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError) or getattr(error, "winerror", 0) == 32
    return False


def text_sha256(data: bytes) -> str:
    """The same with either line end, which a copy to another machine may change."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _as_prepared(batch: Batch) -> bool:
    try:
        if batch.hourly_fingerprint and fingerprint(batch.file(HOURLY_FILE)) != batch.hourly_fingerprint:
            return False
        return text_sha256((batch.folder / CONTROL).read_bytes()) == batch.control_sha256
    except OSError:
        return False


def _is_current(batch: Batch, name: str) -> bool:
    path, marks = batch.file(name), None
    with suppress(OSError):
        marks = attrgetter("st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")(path.stat())
    stamp, open_ended = _stamp_of(path, marks)
    if open_ended and "End of run" not in tail(batch.file(LISTING)):
        raise InputError(path, f"{name} is cut short", "run the batch again")
    return stamp == batch.stamp


@lru_cache(maxsize=1024)  # a header can hold 20,000 records, and the dock asks every few seconds
def _stamp_of(path: Path, _marks: tuple[int, ...] | None) -> tuple[str, bool]:
    with open_output(path) as output:
        found = re.search(f"{STAMP}[0-9a-f]+", output.comments.decode("latin-1"))
        return found[0] if found else "", output.open_ended
