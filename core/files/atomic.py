"""Replace a command's outputs whole or not at all, and leave the user's own files and layers alone.

New files are written in a working folder under `.roaddust` in the output folder. Then the old ones move out and the
new ones move in, so the folder never mixes two runs. A note of that swap stays on disk until it is complete; if the
process is killed half way, the next command that opens the folder finds the note and moves the old files back.
"""

import errno
import hashlib
import json
import os
import secrets
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .added_layers import keep_added_layers
from .manifest import BOOKKEEPING, Manifest, listed_names

MAX_WINDOWS_PATH = 259
_MAX_WORK_NAME = 8
_MAX_PATH_BELOW_FOLDER = 100  # the longest name that a command writes, with its working folder
# A virus scanner or a sync client holds a new file for a moment.
_LOCK_WAIT_S = 5.0
_LOCK_POLL_S = 0.05
# Files that GIS programs leave beside a layer. They would corrupt or misdescribe its replacement.
_COMPANIONS = {".gpkg": (".gpkg-wal", ".gpkg-shm"), ".shp": (".qix", ".sbn", ".sbx"), ".tif": (".tif.aux.xml",)}
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)  # as on some network disks
_NOT_OURS = "RoadDust did not write this file and will not replace it"


@contextmanager
def replacing(folder: Path, group: str, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder to write in; on success its files replace all that `group` wrote in `folder` before.

    Lay files out in it as they are to stand in `folder`. `group` is a plain word, such as "run" or "screening".
    Nothing is replaced if one of the `inputs`, or a file that we did not write, would be. Layers that the user added
    to a GeoPackage stay in it.
    """
    work = folder / BOOKKEEPING / _work_name(group)
    try:
        with _locked(work) as free:
            if not free:
                remedy = "wait for it, or choose another folder"
                raise InputError(folder, "another RoadDust run is writing here", remedy)
            _roll_back(folder, work)
            _roll_back(folder, work.with_name(group))  # where format 1 worked
            (work / "new").mkdir(parents=True)
            try:
                yield work / "new"
                _swap(folder, group, work, inputs)
            finally:
                _roll_back(folder, work)
    except OSError as error:
        raise unwritable(folder, error) from error


@contextmanager
def replacing_file(path: Path, is_ours: Callable[[Path], bool] | None = None) -> Iterator[Path]:
    """Yield a temporary path; on success it becomes `path`. For a single file that the user named.

    A file that is there already is refused unless `is_ours` says that the same command wrote it. Leave `is_ours` out
    only for a name of our own, or where the user has agreed to replace the file.
    """
    temporary = path.with_name(f".{secrets.token_hex(4)}{path.suffix}")
    try:
        if is_ours and os.path.lexists(path) and not is_ours(path):
            raise InputError(path, _NOT_OURS, "choose another name, or remove the file yourself")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _patiently(lambda: temporary.replace(path))
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def recover(folder: Path) -> None:
    """Undo any swap that a killed process left half done. Call it before reading an output folder."""
    try:
        for note in (folder / BOOKKEEPING).glob("*/swap.json"):
            _finish_or_undo(folder, note)
    except OSError as error:
        raise unwritable(folder, error) from error


def written_files(folder: Path, endings: tuple[str, ...] = ("",)) -> list[Path]:
    """The files in `folder` that any command wrote."""
    names = [name for manifest in Manifest.every(folder) for name in manifest.files]
    return sorted(folder / name for name in names if name.endswith(endings) and (folder / name).is_file())


def unwritable(where: Path, error: OSError) -> InputError:
    """The message for a failure to write."""
    remedy = "close programs that have its files open, check for free space and permission, or choose another folder"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "free some space or choose another disk"
    elif _may_be_too_long(where, error):
        remedy = f"choose a folder with a shorter path: Windows allows {MAX_WINDOWS_PATH} characters with a file's name"
    detail = str(error.strerror or error)
    if isinstance(error.filename, str | Path):
        detail += f": {Path(error.filename).name}"
    return InputError(where, f"it cannot be written ({detail}), so nothing was replaced", remedy)


def make_writable(path: Path) -> None:
    """Windows will neither delete nor replace a read-only file."""
    with suppress(OSError):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | stat.S_IWRITE)


def _may_be_too_long(where: Path, error: OSError) -> bool:
    if error.errno == errno.ENAMETOOLONG:
        return True
    is_long = len(str(where.absolute())) + _MAX_PATH_BELOW_FOLDER > MAX_WINDOWS_PATH
    return sys.platform == "win32" and is_long and not isinstance(error, PermissionError)


def _work_name(group: str) -> str:
    """Short, since it is part of the path of every file written."""
    if len(group) <= _MAX_WORK_NAME:
        return group
    return hashlib.sha256(group.encode()).hexdigest()[:_MAX_WORK_NAME]


@contextmanager
def _locked(work: Path) -> Iterator[bool]:
    """Yield whether the lock was free. The system drops it when its process dies, so it is never left behind."""
    lock = work.with_name(f"{work.name}.lock")
    lock.parent.mkdir(parents=True, exist_ok=True)
    make_writable(lock)
    with lock.open("ab") as file:
        free = True
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            free = error.errno in _NO_LOCKS
        yield free


def _finish_or_undo(folder: Path, note: Path) -> None:
    """A swap that is under way ends in a moment."""
    deadline = time.monotonic() + _LOCK_WAIT_S
    while note.exists():
        with _locked(note.parent) as free:
            if free:
                _roll_back(folder, note.parent)
                return
        if time.monotonic() > deadline:
            raise InputError(folder, "another RoadDust run is writing here", "wait for it to end")
        time.sleep(_LOCK_POLL_S)


def _swap(folder: Path, group: str, work: Path, inputs: Iterable[Path]) -> None:
    stage = work / "new"
    before = Manifest.read(folder, group)
    after = Manifest.of_stage(stage, group)
    _check_replaceable(folder, before, after)
    # An input that this group wrote earlier, such as the roads that it kept, stays.
    kept = _names_of_inputs(folder, inputs, before, after)
    keep_added_layers(folder, stage, before, after, kept)
    # Records go last in and first out, so that a folder that has its summary is complete.
    new = sorted(after.files, key=_record_last)
    old = [name for name in sorted(before.files, key=_record_last, reverse=True) if name not in kept]
    for name in kept:
        after.take_over(name, before)
    after.write(stage)

    for name in list(old):
        old += [Path(name).with_suffix(end).as_posix() for end in _COMPANIONS.get(Path(name).suffix, ())]
    old = [name for name in (*old, after.name) if (folder / name).is_file()]
    new.insert(0, after.name)
    (work / "note").write_text(json.dumps({"old": old, "new": new}), encoding="utf-8")
    _patiently(lambda: (work / "note").replace(work / "swap.json"))
    for name in old:
        _move(folder / name, work / "old" / name)
    for name in new:
        _move(stage / name, folder / name)
    _patiently((work / "swap.json").unlink)


def _check_replaceable(folder: Path, before: Manifest, after: Manifest) -> None:
    for name in sorted(set(after.files) - set(before.files)):
        if os.path.lexists(folder / name):
            raise InputError(folder / name, _NOT_OURS, "move it, or choose another output folder")


def _names_of_inputs(folder: Path, inputs: Iterable[Path], before: Manifest, after: Manifest) -> list[str]:
    """The group's earlier files that are inputs now. One that would be written again is refused."""
    real_folder = folder.resolve()
    inside = {path.relative_to(real_folder) for path in map(Path.resolve, inputs) if path.is_relative_to(real_folder)}
    for name in after.files:
        if Path(name) in inside:
            cause = "this input would be overwritten by the results"
            raise InputError(real_folder / name, cause, "choose another output folder")
    return [name for name in before.files if Path(name) in inside]


def _record_last(name: str) -> tuple[bool, bool, str]:
    return name.endswith("summary.json"), name.endswith(".json"), name


def _roll_back(folder: Path, work: Path) -> None:
    """Put back what an unfinished swap moved, then clear the working folder. Safe to interrupt and repeat."""
    note = work / "swap.json"
    for name in reversed(listed_names(note, "new")):
        if not (work / "new" / name).exists() and (folder / name).exists():
            _move(folder / name, work / "new" / name)
    for name in reversed(listed_names(note, "old")):
        if (work / "old" / name).exists() and not (folder / name).exists():
            _move(work / "old" / name, folder / name)
    _patiently(lambda: note.unlink(missing_ok=True))
    shutil.rmtree(work, ignore_errors=True)
    if work.exists():
        for path in work.rglob("*"):
            make_writable(path)
        with suppress(OSError):  # what is still held goes the next time
            _patiently(lambda: shutil.rmtree(work))


def _move(source: Path, target: Path) -> None:
    if not target.parent.is_dir():
        target.parent.mkdir(parents=True)
    _patiently(lambda: source.replace(target))


def _patiently(action: Callable[[], object]) -> None:
    """Try again for a few seconds while another program holds the file."""
    deadline = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            action()
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(_LOCK_POLL_S)
        else:
            return
