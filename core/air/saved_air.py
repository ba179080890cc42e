"""What a results folder holds of each model, for the dock and the report."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, cast

from ..errors import InputError
from ..files.atomic import recover
from ..files.formats import read_record
from ..settings.load_settings import load_settings, settings_to_dict
from ..study.provenance import changed_files
from .air_summary import AirSummary


@dataclass(frozen=True)
class SavedRaster:
    """Values are what the modelled sources add, so a limit is reached where they equal `limit - background`."""

    path: Path
    title: str
    quantity: str  # "pm10", "pm25" or "dustfall"
    statistic: str  # a key of write_assessment.STATISTICS
    scenario: str  # "baseline", "mitigated" or "difference"
    unit: str
    limit: float | None  # None where no limit applies, or no claim can be made
    background: float
    highest: float
    levels: list[float]  # class breaks, the same for the three scenarios
    fine: bool  # on a finer grid than the receptors'


@dataclass(frozen=True, repr=False)
class SavedResult:
    """One model's assessment, as it was saved."""

    model: str
    label: str  # to show wherever the result is
    folder: Path
    stale: bool  # the inventory, or a file or setting that the model used, has changed since
    summary: AirSummary
    rasters: list[SavedRaster]
    files: dict[str, Path]  # the tables, contours and pictures, by role

    def __repr__(self) -> str:
        state = "out of date" if self.stale else "current"
        return f"<SavedResult of {self.model}, {state}: {len(self.rasters)} rasters in {self.folder}>"


def saved_results(folder: str | PathLike[str]) -> list[SavedResult]:
    """List the dispersion results that an output folder holds, in the order of the models' names.

    Each has the model's `summary`, its `rasters`, its other `files`, and `stale`, which is true once it is out of date.

    Args:
        folder: The output folder of `run`, after `screen` or `calpuff_collect`.
    """
    folder = Path(folder)
    recover(folder)
    run_id = read_record(folder / "summary.json").get("run_id")
    found = []
    for path in sorted(folder.glob("air/*/summary.json")):
        summary = read_record(path)
        own = path.parent
        if "rasters" not in summary:
            continue
        try:
            rasters = [
                SavedRaster(own / Path(each["file"]).name, **{key: each[key] for key in each if key != "file"})
                for each in summary["rasters"]
            ]
            files = {role: own / Path(name).name for role, name in summary["files"].items()}
            stale = summary["run_id"] != run_id or bool(
                changed_files(summary["inputs"], folder) or superseded(summary, folder)
            )
            found.append(
                SavedResult(summary["model"], summary["label"], own, stale, cast(AirSummary, summary), rasters, files)
            )
        except (KeyError, TypeError, AttributeError):
            raise InputError(path, "it is not as RoadDust saved it", "run the model again") from None
    return found


def run_settings(folder: Path, sections: Iterable[str]) -> dict[str, Any]:
    """These sections as `roaddust run` last saved them, before a later command's `--met` or `--set`."""
    path = folder / "settings.json"
    saved = settings_to_dict(load_settings(path), folder) if path.is_file() else {}
    return {name: saved[name] for name in sections if name in saved}


def superseded(summary: Mapping[str, Any], folder: Path) -> list[str]:
    """The settings that `roaddust run` has been given since this result was made, and that it did not use."""
    then, used = summary["run_settings"], summary["settings"]
    return [
        f"{section}.{key}"
        for section, values in run_settings(folder, then).items()
        for key, value in values.items()
        if value not in (then[section].get(key, value), used[section].get(key))
    ]
