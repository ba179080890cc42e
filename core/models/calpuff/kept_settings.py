"""The settings that batches were prepared with, and which of them have changed since."""

from pathlib import Path
from typing import Any

from ...settings import Settings
from ...settings.load_settings import load_settings, settings_from_dict, settings_to_dict

SECTIONS = ("weather", "calpuff")  # beside `air`, those that a result records
_MODELLED_AIR = ("places", "receptor_height_m", "diameters_um")  # the rest of `air` only judges the result


def keep_settings(used: Settings, asked: Settings, folder: Path) -> dict[str, Any]:
    """JSON data. `asked` is before --met and --template. Limits and backgrounds are kept only if given here."""
    saved, own = settings_to_dict(used, folder), settings_to_dict(_of_folder(folder), folder)
    air = {key: value for key, value in saved["air"].items() if key in _MODELLED_AIR or value != own["air"][key]}
    return {
        "settings": {section: saved[section] for section in SECTIONS} | {"air": air},
        "settings_asked": _modelled(settings_to_dict(asked, folder)),
        "settings_of_run": _modelled(own),
    }


def prepared_settings(summary: dict[str, Any], folder: Path) -> Settings:
    return settings_from_dict(summary["settings"], folder, _of_folder(folder))


def changed_settings(summary: dict[str, Any], folder: Path, settings: Settings | None = None) -> list[str]:
    """Those of `settings`, or else of the folder's latest run, that would make other batches."""
    used = _modelled(summary["settings"])
    before = summary["settings_asked" if settings else "settings_of_run"]
    now = _modelled(settings_to_dict(settings or _of_folder(folder), folder))
    return [key for key, value in now.items() if value not in (used.get(key, value), before.get(key, value))]


def _of_folder(folder: Path) -> Settings:
    return load_settings(folder / "settings.json")


def _modelled(saved: dict[str, Any]) -> dict[str, Any]:
    flat = {f"{section}.{key}": value for section in SECTIONS for key, value in saved[section].items()}
    return flat | {f"air.{key}": saved["air"][key] for key in _MODELLED_AIR}
