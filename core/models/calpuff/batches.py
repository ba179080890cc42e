"""The prepared batches on disk, and how far each has got.

A batch's control file holds a checksum of all that decides its result. CALPUFF copies the control file into its
output, so a result can be matched with its batch wherever and however it was run.
"""

import hashlib
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypedDict

from ...errors import InputError
from ...files.dates import julian_time
from .baemarb import HOURLY_FILE
from .batch_lock import in_use
from .conc_dat import OutputFile, open_output
from .failures import explain, tail
from .template_paths import CONCENTRATIONS, FLUXES, LISTING, fingerprint

RUNS = Path("calpuff", "runs")
CONTROL = "calpuff.inp"
CONSOLE = "console.txt"
STAMP = "RoadDust batch "
END_OF_LISTING = "End of run"
ENDED = "RoadDust: the model ended with status "
PREPARE_AGAIN = "run `roaddust calpuff prepare` again, which keeps every finished batch that can still be used"
_PRINTED_HOUR = re.compile(r"(?<![\d.])([12]\d{3})([0-3]\d\d)([0-2]\d)(?![\d.])")  # YYYYJJJHH, of its end


class SpeciesEntry(TypedDict):
    pollutant: str
    weights: dict[str, float]  # of its result in each scenario
    file: str  # the output that holds it


class BatchEntry(TypedDict):
    """A batch as a summary lists it."""

    name: str
    sources: int
    checksum: str
    control_sha256: str
    hourly_fingerprint: str | None
    species: dict[str, SpeciesEntry]
    cpu_s: float


@dataclass(frozen=True)
class Batch:
    name: str
    folder: Path
    sources: int
    checksum: str
    control_sha256: str
    hourly_fingerprint: str | None
    species: dict[str, SpeciesEntry]
    cpu_s: float  # estimated

    @classmethod
    def of(cls, entry: BatchEntry, runs: Path) -> "Batch":
        return cls(folder=runs / Path(entry["name"]).name, **entry)

    @property
    def entry(self) -> BatchEntry:
        return BatchEntry(
            name=self.name,
            sources=self.sources,
            checksum=self.checksum,
            control_sha256=self.control_sha256,
            hourly_fingerprint=self.hourly_fingerprint,
            species=self.species,
            cpu_s=self.cpu_s,
        )

    @property
    def stamp(self) -> str:
        return STAMP + self.checksum

    @property
    def outputs(self) -> list[str]:
        return sorted({each["file"] for each in self.species.values()})

    def carries(self, species: dict[str, str]) -> bool:
        """Whether each pollutant ran as the species given for it. Another species may settle at another rate."""
        pollutant_of = {name: each["pollutant"] for name, each in self.species.items()}
        return all(pollutant_of.get(name) == pollutant for pollutant, name in species.items())

    def file(self, name: str) -> Path:
        """In the letter case that the template's LCFILES gives it."""
        return in_either_case(self.folder, name)


@dataclass(frozen=True)
class BatchState:
    name: str
    sources: int
    state: str  # "waiting", "running", "done", "failed" or "stale"
    fraction: float
    detail: str
    folder: Path


def in_either_case(folder: Path, name: str) -> Path:
    upper = folder / name.upper()
    return upper if upper.exists() and not (folder / name).exists() else folder / name


def state_of(batch: Batch, has_ended: bool = False) -> BatchState:
    """`has_ended` is for a caller who knows that no model is running in it."""

    def state(name: str, detail: str = "", fraction: float = 0.0) -> BatchState:
        return BatchState(batch.name, batch.sources, name, fraction, detail, batch.folder)

    if not has_ended and in_use(batch.folder / CONSOLE):
        return state("running", fraction=progress(batch))
    try:
        stamps = {stamp_of_output(batch.folder, name) for name in batch.outputs}
    except InputError as error:
        return state(*_why_unfinished(batch, error.cause))
    if stamps == {batch.stamp}:
        return state("done", fraction=1.0)
    return state("stale", "its result is from an earlier preparation")


def stamp_of_output(folder: Path, name: str) -> str:
    """The stamp of the batch that wrote an output file; empty if it has none. Refuses a file that is not whole."""
    path = in_either_case(folder, name)
    stamp, open_ended = _read_stamp(path, _version_of(path))
    if open_ended and END_OF_LISTING not in tail(in_either_case(folder, LISTING)):
        raise InputError(path, f"{name} is cut short", "run the batch again")
    return stamp


def progress(batch: Batch) -> float:
    """The share that is done, from the last hour that the model printed and the period in its output's header."""
    printed = _PRINTED_HOUR.findall(tail(batch.folder / CONSOLE, 500))
    if not printed:
        return 0.0
    path = batch.file(batch.outputs[0])
    try:
        with path.open("rb") as file:
            header = OutputFile(file, path).header
    except (OSError, InputError):
        return 0.0
    year, day, hour = map(int, printed[-1])
    reached = julian_time(year, day, hour - 1)
    share = (reached - header.start) / (header.time(header.periods) - header.start)
    return min(max(share, 0.0), 1.0)


def cpu_seconds_used(batch: Batch) -> float | None:
    """As a finished batch's listing gives them. Some builds give the time on the clock instead."""
    found = re.search(r"CPU Time: *([\d.]+)", tail(batch.file(LISTING), 2000))
    return float(found[1]) if found else None


def is_as_prepared(batch: Batch) -> bool:
    """Whether its input files are there, and unedited."""
    try:
        hourly = batch.file(HOURLY_FILE)
        if batch.hourly_fingerprint and _read_fingerprint(hourly, _version_of(hourly)) != batch.hourly_fingerprint:
            return False
        return text_sha256((batch.folder / CONTROL).read_bytes()) == batch.control_sha256
    except OSError:
        return False


def text_sha256(data: bytes) -> str:
    """The same with either line end, which a copy to another machine may change."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _why_unfinished(batch: Batch, fault: str) -> tuple[str, str]:
    """The state and its detail, for a batch whose output has this fault."""
    if not _console_is_of(batch):
        has_output = any(batch.file(name).exists() for name in (CONCENTRATIONS, FLUXES))
        return "waiting", fault if has_output else ""
    console = tail(batch.folder / CONSOLE)
    ended = re.search(re.escape(ENDED) + r"(-?\d+)\s*$", console)
    if ended is None:
        return "waiting", f"it was stopped before its end ({fault})"
    printed = console[: ended.start()].replace(batch.stamp, "")
    return "failed", explain(printed, batch.file(LISTING), int(ended[1])) or fault


def _console_is_of(batch: Batch) -> bool:
    try:
        with (batch.folder / CONSOLE).open("rb") as file:
            return file.readline(100).strip() == batch.stamp.encode()
    except OSError:
        return False


def _version_of(path: Path) -> tuple[int, ...]:
    """It changes when the file does. The dock asks every few seconds, so what is read from a file is remembered."""
    try:
        mark = path.stat()
    except OSError:
        return ()
    return mark.st_ino, mark.st_size, mark.st_mtime_ns, mark.st_ctime_ns


@lru_cache(maxsize=4096)
def _read_fingerprint(path: Path, _version: tuple[int, ...]) -> str:
    return fingerprint(path)


@lru_cache(maxsize=4096)
def _read_stamp(path: Path, _version: tuple[int, ...]) -> tuple[str, bool]:
    with open_output(path) as output:
        found = re.search(f"{STAMP}[0-9a-f]+", output.comments.decode("latin-1"))
        return found[0] if found else "", output.open_ended
