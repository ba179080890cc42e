"""What a screening result was made from, so that later commands can repeat it or tell that it is stale."""

from pathlib import Path
from typing import Any

from ...air.saved_air import superseded
from ...errors import InputError
from ...files.formats import read_record
from ...settings import Settings
from ...settings.load_settings import load_settings, settings_from_dict, settings_to_dict
from ...store.output_folder import load_inventory
from ...study.provenance import describe_files, named_files

FOLDER = Path("air", "screening")
SECTIONS = ("weather", "screening", "exposure")  # of the settings, beside `air`, that a result records
AGAIN = "run `roaddust screen` again"
_RECORDED = (*SECTIONS, "air")


def made_from(settings: Settings, folder: Path) -> dict[str, Any]:
    """The `settings` and `inputs` of a summary."""
    everything = settings_to_dict(settings, folder)
    return {
        "settings": {name: everything[name] for name in _RECORDED},
        "inputs": describe_files(named_files(settings, _RECORDED), folder),
    }


def screened_settings(folder: Path) -> Settings:
    """The run's settings and those of the last screening. Where they differ, the later one holds."""
    if not (folder / "summary.json").is_file():
        load_inventory(folder)  # raises the message for a folder that is not ours
    settings, path = load_settings(folder / "settings.json"), folder / FOLDER / "summary.json"
    if not path.is_file():
        return settings
    summary = read_record(path)
    try:
        newer = superseded(summary, folder)
        kept = {
            section: {key: value for key, value in values.items() if f"{section}.{key}" not in newer}
            for section, values in summary["settings"].items()
        }
    except (KeyError, TypeError, AttributeError):
        raise InputError(path, "it is not as RoadDust saved it", AGAIN) from None
    return settings_from_dict(kept, folder, settings)
