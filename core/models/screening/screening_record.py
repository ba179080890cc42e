"""What each kind of screening result uses, and what later commands take from a saved screening."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...files.formats import read_record
from ...files.saved_paths import path_to
from ...settings import Settings
from ...settings.flat_settings import path_keys
from ...settings.load_settings import load_settings, settings_to_dict
from ...store import made_from as records
from ...store.out_of_date import Present, check, record_of
from ...store.result_record import Uses
from ...store.saved_inventory import read_summary, run_settings
from ...study.inventory import Inventory
from ...study.provenance import describe_files, named_files

FOLDER = Path("air", "screening")
SECTIONS = ("weather", "screening", "exposure")  # of the settings, beside `air`, that a result records
AGAIN = "run `roaddust screen` again"
TREATED_PARTS = ("treatments", "mitigated")
# What a screening uses, and its exposure per kilogram does not: these judge the result, or draw it.
EXPOSURE_IGNORES = (
    *TREATED_PARTS, "air.limit", "air.land_use", "air.background", "air.min_coverage", "air.setback_m",
    "screening.pixel_m",
)  # fmt: skip
# All that the concentration at a given point rests on.
_BASELINE_PARTS = ("segments", "site", "sources", "timing")
_PHYSICS = ("weather", "screening", "air.receptor_height_m", "air.diameters_um")

_HOMES_ABOVE = "homes_above.npz"
_MAX_SAVED_VALUES = 16_000_000  # of days × homes; beyond it, what-if calculates them again


def uses_of(inventory: Inventory, *more: str, but: tuple[str, ...] = ()) -> Uses:
    """What any screening uses, with `more` parts of the inventory or settings, `but` for these settings."""
    settings = inventory.settings
    unused = list(but)
    if settings.weather.file:
        unused.append("screening.climate_wind_ms")
    if not settings.air.background_file:
        unused += ["air.background_pairing", "air.background_columns", "air.background_units"]
    parts = [name for name in more if name in ("homes", "names", *TREATED_PARTS)]
    if "mitigated" in parts and settings.sources.mode == "cells":  # the screening then follows the segments
        parts.append("treatments")
    return Uses((*_BASELINE_PARTS, *parts), (*_PHYSICS, *(name for name in more if name not in parts)), unused)


def record_for(uses: Uses, inventory: Inventory, folder: Path, **others: Any) -> dict[str, Any]:
    """The keys of a summary that say what it was made from. `others` are those of `made_from`."""
    return {
        "run_id": inventory.run_id,
        **settings_and_inputs(inventory.settings, folder),
        "made_from": records.made_from(uses, inventory, folder, **others),
    }


def settings_and_inputs(settings: Settings, folder: Path) -> dict[str, Any]:
    """The `settings` and `inputs` of a summary, which are there for its readers."""
    sections = (*SECTIONS, "air")
    everything = settings_to_dict(settings, folder)
    return {
        "settings": {name: everything[name] for name in sections},
        "inputs": describe_files(named_files(settings, sections), folder),
    }


def screened_settings(folder: Path) -> Settings:
    """The run's settings, under those that the last screening was given. Where a later run changed one, it holds."""
    settings = run_settings(folder, read_summary(folder))
    path = folder / FOLDER / "summary.json"
    if not path.is_file():
        return settings
    present = Present.of_folder(folder)

    def as_setting(key: str, value: Any) -> Any:
        return path_to(folder, value) if key in path_keys() and value else value

    given = {}
    try:
        record = record_of(read_record(path), present)
        for key, of_run in record["folder_settings"].items():
            if as_setting(key, of_run) == present.values.get(key):
                given[key] = as_setting(key, record["settings"][key])
    except (KeyError, TypeError, AttributeError):
        raise InputError(path, "it is not as RoadDust saved it", AGAIN) from None
    return load_settings(None, given, settings)


def holds_for(folder: Path, inventory: Inventory, ignoring: tuple[str, ...]) -> bool:
    """Whether the folder has a screening of this very inventory and its settings, but for what is ignored."""
    try:
        summary = read_record(folder / FOLDER / "summary.json")
    except (InputError, OSError):
        return False
    return not check(summary, Present.of_study(folder, inventory, inventory.settings), ignoring).reasons


def save_homes_above(arrays: Mapping[str, np.ndarray], target: Path) -> None:
    """Keep a `HomesTally` for what-if, unless it is very large."""
    if sum(array.size for array in arrays.values()) <= _MAX_SAVED_VALUES:
        np.savez(target / _HOMES_ABOVE, **arrays)  # type: ignore[arg-type]


def saved_homes_above(folder: Path, inventory: Inventory) -> dict[str, np.ndarray] | None:
    """None if there is none that holds for the inventory's baseline, or it is damaged."""
    path = folder / FOLDER / _HOMES_ABOVE
    if not path.is_file() or not holds_for(folder, inventory, (*TREATED_PARTS, "exposure", "screening.pixel_m")):
        return None
    try:
        with path.open("rb") as file, np.load(file) as saved:
            return dict(saved)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None
