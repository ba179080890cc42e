"""`roaddust calpuff run`: the user's own executable on each unfinished batch, several at a time."""

import os
import shutil
import signal
import subprocess  # nosec B404
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from ..errors import Cancelled, InputError
from ..files.atomic import unwritable
from ..journal import Journal, counted, first_few
from ..machine import cores
from ..models.calpuff.batches import (
    CONSOLE,
    CONTROL,
    ENDED,
    RUNS,
    Batch,
    BatchState,
    current_batches,
    in_use,
    progress,
    state_of,
)
from ..models.calpuff.run_time import duration
from ..models.calpuff.template_paths import CONCENTRATIONS, FLUXES, LISTING
from ..outcome import Outcome

_POLL_S, _PROGRESS_S = 0.05, 1.0


def run(
    folder: str | PathLike[str], exe: str | PathLike[str], jobs: int | None = None, journal: Journal | None = None
) -> Outcome:
    """Run CALPUFF on each prepared batch that has not finished, several at a time.

    Finished batches are kept, so a second call resumes. Cancelling stops every model that this call started.

    Args:
        folder: An output folder of `run`, in which `calpuff_prepare` has written the batches.
        exe: Your own CALPUFF executable.
        jobs: How many batches run at a time. By default, one for each processor core.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder, journal = Path(folder), journal or Journal()
    if jobs is not None and jobs < 1:
        raise InputError("--jobs", f"{jobs} batches at a time would never end", "give 1 or more")
    batches, program = current_batches(folder).batches, _executable(exe)
    before = {batch.name: state_of(batch).state for batch in batches}
    if busy := [name for name, state in before.items() if state == "running"]:
        raise _busy(folder / RUNS, busy)
    waiting = sorted((each for each in batches if before[each.name] != "done"), key=lambda each: -each.cpu_s)
    started = time.monotonic()
    with _stopping_on_signals():
        ended = _run_all(waiting, len(batches), program, jobs or cores(), journal)
    if failed := [state for state in ended if state.state != "done"]:
        others = f" {first_few((each.name for each in failed[1:]), 20)} failed too." * (len(failed) > 1)
        listing = next(each for each in batches if each.name == failed[0].name).file(LISTING)
        raise InputError(
            listing if listing.exists() else failed[0].folder / CONSOLE,
            f"batch {failed[0].name} failed. {failed[0].detail}.{others}",
            "put that right and run again; finished batches are kept",
        )
    seconds, kept = time.monotonic() - started, len(batches) - len(ended)
    text = f"Ran {counted(len(ended), 'batch', 'batches')} in {duration(seconds)}. " * bool(ended)
    text += f"{counted(kept, 'batch', 'batches')} had finished before. " * bool(kept)
    data = {"ran": sorted(each.name for each in ended), "kept": kept, "seconds": round(seconds, 1)}
    return Outcome(f"{text}Next: roaddust calpuff collect {folder}", data, {"runs": folder / RUNS})


def _run_all(waiting: list[Batch], total: int, program: Path, jobs: int, journal: Journal) -> list[BatchState]:
    running: dict[subprocess.Popen, Batch] = {}
    ended: list[BatchState] = []
    meter = _Meter(waiting, total)
    try:
        while waiting or running:
            journal.step(*meter.read(list(running.values()), waiting, ended))
            while waiting and len(running) < jobs:
                running[_start(waiting[0], program)] = waiting[0]
                waiting = waiting[1:]
            time.sleep(_POLL_S)
            for process, batch in list(running.items()):
                # A script may end before the model that it started.
                if process.poll() is not None and not in_use(batch.folder / CONSOLE):
                    ended.append(_finish(process, running.pop(process)))
            if (failed := [each for each in ended if each.state != "done"]) and running and meter.is_long:
                journal.warn(f"Batch {failed[0].name} failed, and the others go on. {failed[0].detail}.")
    finally:
        for process in running:
            _stop(process)
    return ended


class _Meter:
    """Progress, weighted by each batch's estimate. Its words change only when the figure does."""

    def __init__(self, batches: list[Batch], total: int) -> None:
        self._work, self._kept = sum(batch.cpu_s for batch in batches) or 1.0, total - len(batches)
        self._total, self._started, self._read_at = total, time.monotonic(), 0.0
        self._shown, self._reading = (-1, -1), ("", 0.0)

    @property
    def is_long(self) -> bool:
        return time.monotonic() - self._started > 10

    def read(self, running: list[Batch], waiting: list[Batch], ended: list[BatchState]) -> tuple[str, float]:
        if (now := time.monotonic()) - self._read_at >= _PROGRESS_S:
            left = sum(batch.cpu_s * (1 - progress(batch)) for batch in running) + sum(each.cpu_s for each in waiting)
            fraction, self._read_at = max(1 - left / self._work, self._reading[1]), now
            done, text = self._kept + sum(state.state == "done" for state in ended), self._reading[0]
            if (done, int(100 * fraction)) != self._shown:
                self._shown = done, int(100 * fraction)
                text = f"Running CALPUFF: {done} of {counted(self._total, 'batch', 'batches')} and {fraction:.0%} done"
                if fraction >= 0.01 and self.is_long:
                    text += f", {duration((now - self._started) * (1 - fraction) / fraction)} to go"
            self._reading = text, fraction
        return self._reading


def _executable(exe: str | PathLike[str]) -> Path:
    path = Path(exe).expanduser()
    if not path.is_file() and not (path := Path(shutil.which(str(exe)) or path)).is_file():
        raise InputError(exe, "there is no such program", "give the path of your CALPUFF executable")
    return path.absolute()


def _start(batch: Batch, program: Path) -> subprocess.Popen:
    try:
        with (batch.folder / CONSOLE).open("ab", buffering=0) as console:
            _hold(console, batch)
            console.truncate(0)
            for name in (CONCENTRATIONS, FLUXES, LISTING):
                for spelling in (name, name.upper()):
                    (batch.folder / spelling).unlink(missing_ok=True)
            console.write(f"{batch.stamp}\n".encode())
            return _launch(program, batch.folder, console)
    except OSError as error:
        raise unwritable(batch.folder, error) from None


def _launch(program: Path, folder: Path, console: BinaryIO) -> subprocess.Popen:
    try:
        return subprocess.Popen(  # nosec B603
            [str(program), CONTROL],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=console,
            stderr=subprocess.STDOUT,
            env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},  # so that its progress shows
            start_new_session=True,  # so that a script around the model can be stopped together with it
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        (folder / CONSOLE).write_bytes(b"")
        remedy = "give a CALPUFF executable that was made for this system and that you may run"
        raise InputError(program, f"it cannot be started ({error.strerror})", remedy) from None


def _hold(console: BinaryIO, batch: Batch) -> None:
    """Lock the file that the model inherits as its output, which is what `in_use` looks for."""
    if sys.platform == "win32":
        return
    import fcntl

    for _ in range(20):  # `in_use` holds it for a moment too
        try:
            fcntl.flock(console, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_POLL_S)
        except OSError:  # some network disks have no locks at all
            return
        else:
            return
    raise _busy(batch.folder, [batch.name])


def _finish(process: subprocess.Popen, batch: Batch) -> BatchState:
    with suppress(OSError), (batch.folder / CONSOLE).open("ab") as file:
        file.write(f"\n{ENDED}{process.returncode}\n".encode())
    return state_of(batch, has_ended=True)


def _stop(process: subprocess.Popen) -> None:
    """It, and whatever it started."""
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

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, cancel)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _busy(where: Path, names: list[str]) -> InputError:
    return InputError(where, f"CALPUFF is running already in {first_few(names)}", "wait for it, or stop it")
