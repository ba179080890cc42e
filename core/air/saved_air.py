"""What a results folder holds of each model, for the dock and the report."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..errors import InputError
from ..files.formats import read_record
from ..files.raster import read_raster
from ..geometry.grid import Grid
from ..store.out_of_date import Present, Standing, check
from .air_summary import AirSummary


@dataclass(frozen=True)
class SavedRaster:
    """Values are what the modelled sources add, so a limit is reached where they equal `limit - background`."""

    path: Path
    title: str
    quantity: str  # "pm10", "pm25" or "dustfall"
    statistic: str  # a key of statistic_names.STATISTICS
    scenario: str  # "baseline", "mitigated" or "difference"
    unit: str
    limit: float | None  # None where no limit applies, or no claim can be made
    background: float
    highest: float
    levels: list[float]  # class breaks, the same for the three scenarios
    fine: bool  # on a finer grid than the receptors'
    receptors: Grid | None = None  # the grid whose area it covers

    def read(self) -> tuple[np.ndarray, Grid]:
        """The values as [ny, nx] with the south row first, and their grid."""
        if self.receptors is None:
            raise ValueError("only a raster from `saved_results` knows where it lies")
        raster = read_raster(self.path, self.receptors.bounds, self.receptors.crs)
        ny, nx = raster.values.shape
        spacing_m = raster.geotransform[1]
        return raster.values[::-1], replace(self.receptors, nx=nx, ny=ny, spacing_m=spacing_m)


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
    standing: Standing = field(default_factory=Standing)  # why it is out of date, and which inputs are missing

    def __repr__(self) -> str:
        state = f"out of date ({self.standing.reason})" if self.stale else "current"
        return f"<SavedResult of {self.model}, {state}: {len(self.rasters)} rasters in {self.folder}>"


def saved_results(folder: str | PathLike[str], present: Present | None = None) -> list[SavedResult]:
    """List the dispersion results that an output folder holds, in the order of the models' names.

    Each has the model's `summary`, its `rasters`, its other `files`, and `stale`, which is true once it is out of date,
    with the reason in `standing.reason`.

    Args:
        folder: The output folder of `run`, after `screen` or `calpuff_collect`.
        present: The study to judge them by, if not the folder's last run.
    """
    if present is None:
        present = Present.of_folder(folder)
    results = []
    for path in sorted(Path(folder).glob("air/*/summary.json")):
        summary = cast(AirSummary, read_record(path))
        if summary.get("model", path.parent.name) != path.parent.name:  # the analyst's copy, "screening - Copy"
            continue
        if "rasters" not in summary:  # a what-if or the like
            continue
        try:
            results.append(_result(summary, path.parent, check(summary, present)))
        except (KeyError, TypeError, AttributeError):
            raise InputError(path, "it is not as RoadDust saved it", "run the model again") from None
    return results


def _result(summary: AirSummary, folder: Path, standing: Standing) -> SavedResult:
    grid = Grid(**summary["grid"])
    rasters = []
    for entry in summary["rasters"]:
        details: dict[str, Any] = {key: value for key, value in entry.items() if key != "file"}
        rasters.append(SavedRaster(folder / Path(entry["file"]).name, **details, receptors=grid))
    files = {role: folder / Path(name).name for role, name in summary["files"].items()}
    stale = bool(standing.reasons)
    return SavedResult(summary["model"], summary["label"], folder, stale, summary, rasters, files, standing)
