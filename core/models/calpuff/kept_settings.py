"""The settings that batches were prepared with, which collecting them starts from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...settings import Settings
from ...settings.load_settings import load_settings, settings_from_dict, settings_to_dict

SECTIONS = ("weather", "calpuff")
MODELLED_AIR = ("places", "receptor_height_m", "diameters_um")  # the rest of `air` only judges the result


def settings_to_keep(used: Settings, folder: Path) -> dict[str, Any]:
    """As JSON data. Limits, backgrounds and people are kept only where they are not the folder's own."""
    saved = settings_to_dict(used, folder)
    of_folder = settings_to_dict(_of_folder(folder), folder)
    kept = {section: saved[section] for section in SECTIONS}
    for section in ("air", "exposure"):
        kept[section] = {key: value for key, value in saved[section].items() if value != of_folder[section][key]}
    kept["air"] |= {key: saved["air"][key] for key in MODELLED_AIR}
    return kept


def prepared_settings(summary: Mapping[str, Any], folder: Path) -> Settings:
    return settings_from_dict(summary["settings"], folder, _of_folder(folder))


def _of_folder(folder: Path) -> Settings:
    return load_settings(folder / "settings.json")
