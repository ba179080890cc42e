"""The format number that studies, settings and output folders carry.

Format 2 added each result's `made_from`, and paths that are relative to the project. Format 1 is read as it is, and
`store/format_1.py` works out what its results were made from.
"""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from .text import read_text

FORMAT = 2


def check_format(number: object, where: str | PathLike[str]) -> None:
    """Refuse what a later release saved: guessing at it could give a wrong number."""
    if isinstance(number, bool) or not isinstance(number, int) or number < 1:
        raise InputError(where, f"{number!r} is not a RoadDust format number", "use a file that RoadDust saved")
    if number > FORMAT:
        cause = f"it was saved in format {number} by a newer RoadDust, and this one reads up to format {FORMAT}"
        raise InputError(where, cause, "update RoadDust to open it")


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Save `record` as JSON with the format number. It may hold numpy values and paths, but no NaN."""
    numbered = {"format": FORMAT, **record}
    numbered["format"] = FORMAT
    text = json.dumps(numbered, indent=1, ensure_ascii=False, allow_nan=False, default=_plain)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def read_record(path: Path) -> dict[str, Any]:
    """Read what `write_record` saved."""
    try:
        record = json.loads(read_text(path))
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(path, "the file is damaged or cut short", "run the command that wrote it again")
    check_format(record.get("format"), path)
    return record


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return str(value)
