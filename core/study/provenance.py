"""What a result was made from, so that one that no longer matches can be told."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

import pandas as pd

from ..columns import CORNER_COLUMNS, for_pollutants
from ..files.side_files import files_of
from ..files.vector import split_layer_name
from ..roads.read_roads import RoadSource
from ..settings import Settings
from ..settings.declare_settings import walk
from ..settings.load_settings import path_from, settings_to_dict
from ..site.site_weather import site_weather, site_weather_settings
from .inventory import Inventory

# Changing a setting in one of these changes the inventory. The other sections belong to later steps.
INVENTORY_SECTIONS = (
    "domain",
    "roads",
    "traffic",
    "counts",
    "samples",
    "emissions",
    "mitigation",
    "time",
    "site",
    "sources",
)
_BEFORE_EMISSIONS = ("roads", "traffic", "counts", "samples")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: Any) -> str:
    """A short checksum of JSON data and tables."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, pd.DataFrame):
            # In 32 bits, so that the last digit's noise from another machine or feature order does not count.
            hasher.update(part.to_numpy(dtype="<f4").tobytes())
        else:
            hasher.update(json.dumps(part, sort_keys=True, default=str).encode())
    return hasher.hexdigest()[:16]


def list_inputs(
    roads: RoadSource | None, settings: Settings, kept: Sequence[dict[str, str]] = ()
) -> list[dict[str, str]]:
    """The role, path and SHA-256 of each file that the inventory is read from.

    Where only the emissions are worked out again, the earlier steps' entries come from `kept`.
    """
    named = {} if roads is None or isinstance(roads, pd.DataFrame) else {"roads": roads}
    sections = [name for name in INVENTORY_SECTIONS if roads is not None or name not in _BEFORE_EMISSIONS]
    if weather := site_weather(settings):
        named["site.weather"] = weather
    earlier = [entry for entry in kept if entry["role"].partition(".")[0] in _BEFORE_EMISSIONS]
    return earlier + describe_files(named | named_files(settings, sections))


def named_files(settings: Settings, sections: Collection[str]) -> dict[str, Path]:
    """The settings of these sections that name a file, by key."""
    values = {each.key: attrgetter(each.key)(settings) for each in walk(Settings) if each.key.split(".")[0] in sections}
    return {key: value for key, value in values.items() if isinstance(value, Path)}


def describe_files(named: Mapping[str, Any], folder: Path | None = None) -> list[dict[str, str]]:
    """The role, path and SHA-256 of each file, side files included. Paths inside `folder` are relative to it."""
    files = {role: split_layer_name(name)[0].absolute() for role, name in named.items()}
    return [
        {"role": role, "path": path_from(folder, part), "sha256": checksum(part)}
        for role, file in files.items()
        if file.is_file()
        for part in files_of(file)
    ]


def changed_files(entries: Iterable[Mapping[str, str]], folder: Path = Path()) -> list[str]:
    """Those of `describe_files` that are still there but have changed since."""
    paths = ((folder / entry["path"], entry["sha256"]) for entry in entries)
    return sorted({str(path) for path, before in paths if path.is_file() and checksum(path) != before})


def changed_inputs(inventory: Inventory) -> list[str]:
    """The input files that are no longer what the inventory was made from."""
    return changed_files(inventory.summary["inputs"])


def identify(inventory: Inventory) -> dict[str, str]:
    """`baseline_id` changes with the untreated emissions, their places or their timing; `run_id` also with the
    treatments.
    """
    grid, sources, settings = inventory.grid, inventory.sources, settings_to_dict(inventory.settings)
    timing = [
        entry["sha256"]
        for entry in inventory.summary["inputs"]
        if entry["role"].startswith(("time", "emissions", "site", "traffic"))
    ]
    order = sources["src_id"].to_numpy(dtype=object).argsort()
    baseline_id = digest(
        grid,
        timing,
        site_weather_settings(inventory.settings),
        {key: settings[key] for key in ("emissions", "time", "site")},
        "".join(sources["src_id"].iloc[order].tolist()),
        (sources[CORNER_COLUMNS] - [grid.x0, grid.y0] * 4).iloc[order],
        sources[["height_m", "elev_m", "sigma_z_m", *for_pollutants("{}_gs")]].iloc[order],
    )
    return {"baseline_id": baseline_id, "run_id": digest(baseline_id, sources[for_pollutants("{}_gs_m")].iloc[order])}
