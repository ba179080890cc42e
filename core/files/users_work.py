"""What people add to our own output files, and how it outlives their replacement."""

import shutil
from collections.abc import Collection
from itertools import count
from pathlib import Path

from ..errors import InputError
from ..journal import Journal, first_few
from .checksums import checksum
from .geopackage_tables import merge_layers, table_names
from .manifest import Manifest

# Format 1 did not list its layers. These are the ones that it wrote in some runs and not in others.
_FORMAT_1_LAYERS = {"results.gpkg": ("paved", "homes", "site", "samples")}


def keep_added_layers(folder: Path, stage: Path, before: Manifest, after: Manifest, untouched: Collection[str]) -> None:
    """Give each new GeoPackage in `stage` the layers that someone else put in the one that it replaces."""
    for name in before.files:
        old = folder / name
        if old.suffix != ".gpkg" or name in untouched or not old.is_file():
            continue
        new_layers = after.layers.get(name, [])
        ours = before.layers.get(name)
        if ours is None:
            ours = [*new_layers, old.stem, *_FORMAT_1_LAYERS.get(name, ())]
        tables = table_names(old)
        added = [table for table in tables if table not in ours]
        if not added:
            continue
        taken = [table for table in added if table.lower() in new_layers]
        if taken:
            cause = f"RoadDust did not write its layer {first_few(taken)} and will not replace it"
            raise InputError(old, cause, "rename that layer, or choose another output folder")
        new = stage / name
        new.parent.mkdir(parents=True, exist_ok=True)
        merged = stage.with_name("merged.gpkg")
        merge_layers(old, [table for table in tables if table in ours], new if new_layers else None, merged)
        merged.replace(new)
        if name not in after.files:  # it stays for the user's layers alone
            after.files.append(name)
            after.layers[name] = []


def keep_edited_documents(folder: Path, before: Manifest, journal: Journal) -> None:
    """Copy each Word or Excel file that was edited since we wrote it to a name of its own."""
    for name in before.files:
        path = folder / name
        if name not in before.documents or not path.is_file() or checksum(path) == before.documents[name]:
            continue
        for number in count(1):
            copy = path.with_stem(f"{path.stem} (edited {number})")
            if not copy.exists():
                shutil.copy2(path, copy)
            if checksum(copy) == checksum(path):
                break
        journal.warn(f"{path.name} was edited after RoadDust wrote it, so it is kept as {copy.name}.")
