"""Paths as a study or an output folder saves them, so that a project can be copied or moved.

A path is relative when the file is in the project: at most three folders up from the record. If the record is later
moved without its project, the file is looked for where the record used to be.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .checksums import checksum

MAX_FOLDERS_UP = 3
ORIGIN_FILE = Path(".roaddust", "origin.json")
_MAX_PLACES = 5
_MAX_FOLDERS_DOWN = 4


@dataclass(frozen=True)
class SavedIn:
    """Where a record has been saved, the latest place first, and the relative paths of its inputs."""

    places: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()

    @classmethod
    def of(cls, saved: Any) -> "SavedIn":
        """From what `saved_at` gave. Anything else is no origin."""
        try:
            return cls(tuple(map(str, saved["places"])), tuple(map(str, saved["inputs"])))
        except (KeyError, TypeError):
            return cls()

    def saved_at(self, folder: Path, inputs: Iterable[str | Path]) -> dict[str, list[str]]:
        """JSON data for a record that is now saved in `folder`."""
        places = dict.fromkeys([str(tidy(folder)), *self.places])
        relative = {path_from(folder, path) for path in inputs}
        return {"places": list(places)[:_MAX_PLACES], "inputs": sorted(filter(_folders_up, relative))}


def tidy(path: Path) -> Path:
    """Absolute, and without "..", so that one file has one name."""
    plain = Path(os.path.normpath(path.absolute()))
    if ".." in path.parts and _exists(path) and not _exists(plain):  # it goes up from a linked folder
        return Path(os.path.realpath(path))
    return plain


def path_from(folder: Path | None, path: str | Path) -> str:
    """`path` as a record saved in `folder` names it."""
    if folder is None or not Path(path).is_absolute():
        return str(path)
    target = tidy(Path(path))
    start = tidy(folder)
    for ups, project in enumerate([start, *start.parents][: MAX_FOLDERS_UP + 1]):
        is_whole_disk = ups > 0 and project == project.parent and not project.drive
        if target.is_relative_to(project) and not is_whole_disk:
            return Path(*[".."] * ups, target.relative_to(project)).as_posix()
    return str(target)


def path_to(folder: Path, saved: str | Path, origin: SavedIn | None = None) -> Path:
    """The file that a record in `folder` names. `origin` is by default that of the output folder."""
    saved = Path(str(saved).replace("\\", "/"))
    if saved.is_absolute():
        return _moved_with_format_1(tidy(folder), tidy(saved))
    here = tidy(folder / saved)
    ups = _folders_up(saved.as_posix())
    if not ups or _exists(here):
        return here
    origin = origin or read_origin(folder)
    neighbours = [other for other in origin.inputs if _folders_up(other) == ups]
    if any(_exists(tidy(folder / other)) for other in neighbours):
        return here  # the project came along, so the file is missing: another copy's must not stand in for it
    for place in origin.places:
        there = tidy(Path(place, saved))
        if _exists(there):
            return there
    return here


def read_origin(folder: Path) -> SavedIn:
    """Of an output folder."""
    return SavedIn.of(_json(folder / ORIGIN_FILE))


def _moved_with_format_1(folder: Path, path: Path) -> Path:
    """Format 1 saved the paths outside a folder in full. An input that now lies beside it shows where they went."""
    summary = _json(folder / "summary.json")
    if summary.get("format") != 1:
        return path
    for entry in summary.get("inputs", ()):
        move = _move_shown_by(folder, entry)
        if move and path.is_relative_to(move[0]):
            return move[1] / path.relative_to(move[0])
    return path


def _move_shown_by(folder: Path, entry: Mapping[str, str]) -> tuple[Path, Path] | None:
    """The project's old and new folders, if this input and the output folder have moved or been copied together."""
    old = Path(entry["path"])
    if not old.is_absolute():
        return None
    for new_project in folder.parents[:MAX_FOLDERS_UP]:
        for old_project in old.parents[:_MAX_FOLDERS_DOWN]:
            new = new_project / old.relative_to(old_project)
            if new == old:
                return None
            original_output = old_project / folder.relative_to(new_project) / "summary.json"
            if not new.is_file() or (old.exists() and not original_output.exists()):
                continue
            if checksum(new) == entry["sha256"]:
                return old_project, new_project
    return None


def _folders_up(relative: str) -> int:
    return relative.split("/").count("..")


def _exists(path: Path) -> bool:
    file, _, _ = str(path).partition("|layername=")
    return os.path.exists(file)  # noqa: PTH110 - Path.exists raises for a folder that is closed to us


def _json(path: Path) -> dict[str, Any]:
    try:
        saved = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return saved if isinstance(saved, dict) else {}
