"""Whether a model is running in a batch's folder.

The model inherits the lock from whoever starts it, so it stays true if that program is killed, and ends with the model.
On Windows it is an empty file of its own, since any program that shows the console would hold that open too.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...journal import first_few

WINDOWS_LOCK = "running.lock"
_SHARING_VIOLATION = 32
_TRIES = 20
_WAIT_S = 0.05


def in_use(console: Path) -> bool:
    """Whether a model is writing to this console."""
    try:
        if sys.platform == "win32":
            lock = console.with_name(WINDOWS_LOCK)
            lock.rename(lock)
        else:
            import fcntl

            with console.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError) or getattr(error, "winerror", 0) == _SHARING_VIOLATION
    return False


@contextmanager
def locked_streams(console: Path) -> Iterator[tuple[BinaryIO | None, BinaryIO]]:
    """The input (None for no file) and the output to give a model, which make `in_use` true while it has them."""
    if sys.platform == "win32":
        if in_use(console):
            raise running_in(console.parent.parent, [console.parent.name])
        with console.with_name(WINDOWS_LOCK).open("w+b") as lock, console.open("ab", buffering=0) as output:
            yield lock, output
    else:
        with console.open("ab", buffering=0) as output:
            if not _lock(output):
                raise running_in(console.parent.parent, [console.parent.name])
            yield None, output


def running_in(runs: Path, names: list[str]) -> InputError:
    return InputError(runs, f"CALPUFF is running already in {first_few(names)}", "wait for it, or stop it")


def _lock(file: BinaryIO) -> bool:
    if sys.platform != "win32":
        import fcntl

        for _ in range(_TRIES):  # `in_use` holds it for a moment too
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(_WAIT_S)
            except OSError:  # some network disks have no locks at all
                return True
            else:
                return True
    return False
