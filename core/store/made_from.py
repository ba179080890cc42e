"""Note what a new result was made from."""

import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..files.formats import read_record
from ..settings.flat_settings import path_keys
from ..study.inventory import Inventory
from ..study.provenance import describe_files, parts_of
from .out_of_date import Present, record_of
from .result_record import MadeFrom, Uses, new_record, setting_values

__all__ = ["MadeFrom", "Uses", "made_from"]


def made_from(
    uses: Uses,
    inventory: Inventory,
    folder: Path,
    files: Mapping[str, Path | Sequence[Path] | None] | None = None,
    built_on: Mapping[str, Collection[str]] | None = None,
    arguments: Mapping[str, Any] | None = None,
) -> MadeFrom:
    """The record to save as `made_from` in the result's summary.

    Args:
        uses: The parts of the inventory and the settings that the result read. Files that those settings name are
            recorded by their contents.
        inventory: What it was calculated from, with the settings as used.
        folder: The output folder.
        files: Other files or folders that it read, by role.
        built_on: Other saved results that it read, by their folder ("air/screening"), each with those of its parts
            and settings that do not matter to this one.
        arguments: What else it was asked, as JSON data. A result built on this one is out of date when they change.
    """
    used = setting_values(inventory.settings)
    present = Present.of_folder(folder) if (folder / "summary.json").is_file() else None
    named = {key: used[key] for key in path_keys() if uses.covers(key) and used[key] is not None}
    entries = describe_files(named, folder)
    for role, paths in (files or {}).items():
        if isinstance(paths, Path):
            paths = [paths]
        for path in paths or ():
            entries += describe_files({role: path}, folder)
    record = new_record(uses, parts_of(inventory), used, present.values if present else used, entries, folder)
    record["arguments"] = json.loads(json.dumps(dict(arguments or {}), default=str))
    for name, ignoring in (built_on or {}).items():
        other = record_of(read_record(folder / name / "summary.json"), present or Present.of_folder(folder))
        record["built_on"][name] = {"made_from": other, "ignoring": list(ignoring)}
    return record
