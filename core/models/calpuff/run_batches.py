"""Run the user's own executable on each unfinished batch, several at a time."""

import os
import shutil
import signal
import subprocess  # nosec B404
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from ...errors import Cancelled, InputError
from ...files.atomic import unwritable
from ...journal import Journal, counted, first_few
from ...machine import cores
from .batch_lock import in_use, locked_streams, running_in
from .batches import CONSOLE, CONTROL, ENDED, Batch, BatchState, progress, state_of
from .finished_batches import set_results_aside
from .run_time import duration
from .template_paths import CONCENTRATIONS, FLUXES, LISTING

_POLL_S = 0.05
_PROGRESS_EVERY_S = 1.0
_LONG_RUN_S = 10.0


def run_batches(batches: Sequence[Batch], program: Path, jobs: int | None, journal: Journal) -> list[str]:
    """The names of those that ran. If any fails, the others go on to their ends before it is raised."""
    states = {batch.name: state_of(batch).state for batch in batches}
    running = [name for name, state in states.items() if state == "running"]
    if running:
        raise running_in(batches[0].folder.parent, running)
    waiting = [batch for batch in batches if states[batch.name] != "done"]
    waiting.sort(key=lambda batch: -batch.cpu_s)
    with _stopping_on_signals():
        ended = _run_all(waiting, len(batches), program, jobs or cores(), journal)

    failed = [state for state in ended if state.state != "done"]
    if failed:
        raise _failure(failed, batches)
    return sorted(state.name for state in ended)


def find_executable(exe: str | PathLike[str], jobs: int | None) -> Path:
    """The program that `exe` names. Refuses a number of `jobs` that could not run it."""
    if jobs is not None and jobs < 1:
        raise InputError("--jobs", f"{jobs} batches at a time would never end", "give 1 or more")
    path = Path(exe).expanduser()
    if not path.is_file():
        path = Path(shutil.which(str(exe)) or path)
    if not path.is_file():
        raise InputError(exe, "there is no such program", "give the path of your CALPUFF executable")
    return path.absolute()


def _run_all(batches: list[Batch], total: int, program: Path, jobs: int, journal: Journal) -> list[BatchState]:
    waiting = list(batches)
    running: dict[subprocess.Popen, Batch] = {}
    ended: list[BatchState] = []
    meter = _ProgressMeter(batches, total)
    try:
        while waiting or running:
            journal.step(*meter.read(list(running.values()), waiting, ended))
            while waiting and len(running) < jobs:
                batch = waiting.pop(0)
                running[_start(batch, program)] = batch
            time.sleep(_POLL_S)
            for process, batch in list(running.items()):
                # A script may end before the model that it started.
                if process.poll() is not None and not in_use(batch.folder / CONSOLE):
                    del running[process]
                    ended.append(_finish(process, batch))
            failed = next((state for state in ended if state.state != "done"), None)
            if failed and running and meter.is_long:
                journal.warn(f"Batch {failed.name} failed, and the others go on. {failed.detail}.")
    finally:
        for process in running:
            _stop(process)
    return ended


class _ProgressMeter:
    """Progress, weighted by each batch's estimate. Its words change only when the figure does."""

    def __init__(self, batches: list[Batch], total: int) -> None:
        self._all_cpu_s = sum(batch.cpu_s for batch in batches) or 1.0
        self._done_before = total - len(batches)
        self._total = total
        self._started = time.monotonic()
        self._read_at = -_PROGRESS_EVERY_S
        self._shown: tuple[int, int] | None = None
        self._text = ""
        self._fraction = 0.0

    @property
    def is_long(self) -> bool:
        return time.monotonic() - self._started > _LONG_RUN_S

    def read(self, running: list[Batch], waiting: list[Batch], ended: list[BatchState]) -> tuple[str, float]:
        elapsed_s = time.monotonic() - self._started
        if elapsed_s - self._read_at < _PROGRESS_EVERY_S:
            return self._text, self._fraction
        self._read_at = elapsed_s
        left_s = sum(batch.cpu_s * (1 - progress(batch)) for batch in running) + sum(batch.cpu_s for batch in waiting)
        self._fraction = max(1 - left_s / self._all_cpu_s, self._fraction)
        done = self._done_before + sum(state.state == "done" for state in ended)
        figures = (done, int(100 * self._fraction))
        if figures != self._shown:
            self._shown = figures
            batches = counted(self._total, "batch", "batches")
            self._text = f"Running CALPUFF: {done} of {batches} and {self._fraction:.0%} done"
            if self._fraction >= 0.01 and self.is_long:
                self._text += f", {duration(elapsed_s * (1 - self._fraction) / self._fraction)} to go"
        return self._text, self._fraction


def _start(batch: Batch, program: Path) -> subprocess.Popen:
    try:
        with locked_streams(batch.folder / CONSOLE) as (lock, console):
            if state_of(batch, has_ended=True).state == "stale":
                set_results_aside(batch.folder)
            console.truncate(0)
            for name in (CONCENTRATIONS, FLUXES, LISTING):
                (batch.folder / name).unlink(missing_ok=True)
                (batch.folder / name.upper()).unlink(missing_ok=True)
            console.write(f"{batch.stamp}\n".encode())
            return _launch(program, batch.folder, lock, console)
    except OSError as error:
        raise unwritable(batch.folder, error) from None


def _launch(program: Path, folder: Path, lock: BinaryIO | None, console: BinaryIO) -> subprocess.Popen:
    try:
        return subprocess.Popen(  # nosec B603
            [str(program), CONTROL],
            cwd=folder,
            stdin=lock or subprocess.DEVNULL,
            stdout=console,
            stderr=subprocess.STDOUT,
            env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},  # so that its progress shows
            start_new_session=True,  # so that a script around the model can be stopped together with it
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        console.truncate(0)
        remedy = "give a CALPUFF executable that was made for this system and that you may run"
        raise InputError(program, f"it cannot be started ({error.strerror})", remedy) from None


def _finish(process: subprocess.Popen, batch: Batch) -> BatchState:
    with suppress(OSError), (batch.folder / CONSOLE).open("ab") as file:
        file.write(f"\n{ENDED}{process.returncode}\n".encode())
    return state_of(batch, has_ended=True)


def _failure(failed: list[BatchState], batches: Sequence[Batch]) -> InputError:
    first, *others = failed
    cause = f"batch {first.name} failed. {first.detail}."
    if others:
        cause += f" {first_few((state.name for state in others), 20)} failed too."
    listing = next(batch for batch in batches if batch.name == first.name).file(LISTING)
    where = listing if listing.exists() else first.folder / CONSOLE
    return InputError(where, cause, "put that right and run again; finished batches are kept")


def _stop(process: subprocess.Popen) -> None:
    """Stop it, and whatever it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            taskkill = Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "taskkill.exe")
            command = [str(taskkill), "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(command, capture_output=True, check=False, creationflags=subprocess.CREATE_NO_WINDOW)  # nosec B603
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """A closed terminal or a `kill` cancels the run as Ctrl+C does, unless it is being ignored (nohup) or handled."""

    def cancel(*_: object) -> None:
        raise Cancelled

    numbers = []
    if threading.current_thread() is threading.main_thread():
        known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
        numbers = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, cancel)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
