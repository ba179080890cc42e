"""Layers that people add to our own GeoPackages outlive the replacement of those files."""

from collections.abc import Collection
from pathlib import Path

from ..errors import InputError
from ..journal import first_few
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
