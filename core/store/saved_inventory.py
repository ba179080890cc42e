"""Read the inventory that an output folder holds."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import numpy as np

from ..columns import COLUMNS, KG_A_YEAR_PER_G_S, OPTIONAL_COLUMNS, POLLUTANTS, RATE_SUFFIXES
from ..errors import InputError
from ..files.atomic import recover
from ..files.checksums import checksum
from ..files.formats import read_record
from ..files.gdal_vector import list_layers, read_layer
from ..files.layers import check_geopackage
from ..files.saved_paths import path_to
from ..geometry.grid import Grid
from ..settings import Settings
from ..settings.load_settings import load_settings, settings_from_dict
from ..study.inventory import Inventory, InventorySummary
from ..study.inventory_summary import masses_kg
from ..study.provenance import INVENTORY_SECTIONS, digest, identify
from .format_1 import Format1Inventory, describe_inventory

RESULTS = "results.gpkg"
RUN_AGAIN = "run `roaddust run` again"
_EMPTY = {str: "", float: np.nan, bool: False}


def read_summary(folder: Path) -> InventorySummary:
    """summary.json, with the inputs' paths in full."""
    recover(folder)
    if not (folder / "summary.json").is_file():
        remedy = "give the folder that `roaddust run` wrote"
        raise InputError(folder, "this is not an output folder of RoadDust", remedy)
    summary = read_record(folder / "summary.json")
    try:
        summary["run_id"] = str(summary["run_id"])
        summary["inputs"] = [entry | {"path": str(path_to(folder, entry["path"]))} for entry in summary["inputs"]]
    except (KeyError, TypeError) as error:
        raise _damaged(folder, error) from None
    return cast(InventorySummary, summary)


def read_inventory(folder: Path) -> Inventory:
    """With the settings of its run. Layers that someone else added to results.gpkg are no part of it."""
    summary = read_summary(folder)
    if settings_were_edited(folder, summary):
        cause = "it was changed after the run, so the results are out of date"
        raise InputError(folder / "settings.json", cause, f"{RUN_AGAIN} with --settings and this file")
    path = folder / RESULTS
    check_geopackage(path)
    in_file = list_layers(path)
    try:
        wanted = ["segments", "sources", "grid", *_further_layers(summary)]
        layers = {name: read_layer(path, name).reset_index(drop=True) for name in wanted if name in in_file}
        _check_unedited(layers["segments"], layers["sources"], summary, path)
        segments = _as_calculated(_with_optional_columns(layers.pop("segments")))
        sources = _as_calculated(layers.pop("sources"))
        cells = _as_calculated(layers.pop("grid"))
        grid = Grid(summary["crs"], **summary["domain"])
        inventory = Inventory(load_settings(folder / "settings.json"), grid, segments, sources, cells, summary, layers)
        if "parts" not in summary:
            summary["parts"] = identify(inventory)["parts"]
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(folder, error) from None
    return inventory


def run_settings(folder: Path, summary: InventorySummary) -> Settings:
    """Those of settings.json, with the run's own treatments in place of any that an applied plan brought."""
    settings = load_settings(folder / "settings.json")
    own = summary.get("saved", {}).get("own_mitigation")
    if own is None:
        return settings
    return replace(settings, mitigation=settings_from_dict({"mitigation": own}, folder).mitigation)


def run_stamp(folder: Path) -> str:
    """Changes whenever the folder's run is replaced by a different one; "" while there is none."""
    try:
        return checksum(folder / "summary.json") + checksum(folder / "settings.json")
    except OSError:
        return ""


def settings_id(saved: dict[str, Any]) -> str:
    """A checksum of the inventory's sections of settings.json."""
    return digest({section: saved[section] for section in INVENTORY_SECTIONS if section in saved})


def settings_were_edited(folder: Path, summary: InventorySummary) -> bool:
    return settings_id(read_record(folder / "settings.json")) != summary.get("settings_id")


def format_1_of(folder: Path, summary: InventorySummary) -> Format1Inventory | None:
    """The inventory that this folder's results of format 1 may be made from, if it ever held one."""
    if summary["format"] > 1:
        return summary.get("saved", {}).get("format_1")
    try:
        return _read_format_1(folder.absolute(), run_stamp(folder))
    except InputError:  # it is damaged, so nothing can be shown to be made from it
        return None


@lru_cache(maxsize=4)
def _read_format_1(folder: Path, _stamp: str) -> Format1Inventory:
    return describe_inventory(read_inventory(folder), read_record(folder / "settings.json"))


def _further_layers(summary: InventorySummary) -> list[str]:
    """Those that the run wrote beside the segments, sources and grid. Format 1 did not list them."""
    if "saved" in summary:
        return summary["saved"]["layers"]
    roles = {entry["role"] for entry in summary["inputs"]}
    written = {"homes": "traffic.homes" in roles, "samples": "samples.file" in roles, "site": summary["site_kg"]}
    return ["paved", *(name for name, was_written in written.items() if was_written)]


def _with_optional_columns(segments: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return segments.assign(**{name: _EMPTY[COLUMNS[name].kind] for name in OPTIONAL_COLUMNS if name not in segments})


def _as_calculated(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each declared column in its own type."""
    typed = {}
    for name in frame.columns.intersection(list(COLUMNS)):
        kind = COLUMNS[name].kind
        typed[name] = frame[name].fillna("") if kind is str else frame[name].astype(kind)
    return frame.assign(**typed)


def _check_unedited(
    segments: gpd.GeoDataFrame, sources: gpd.GeoDataFrame, summary: InventorySummary, path: Path
) -> None:
    """Someone may have edited the layers in QGIS."""
    found: list[float] = [len(segments), len(sources)]
    stated: list[float] = [summary["segments"], summary["sources"]]
    roads_kg = masses_kg(segments)
    for scenario, suffix in RATE_SUFFIXES.items():
        for name in POLLUTANTS:
            found += [roads_kg[scenario][name], sources[f"{name}_{suffix}"].sum() * KG_A_YEAR_PER_G_S]
            stated += [summary["roads_kg"][scenario][name], summary["emissions_kg"][scenario][name]]
    if not np.allclose(found, stated, rtol=1e-9):
        cause = "its layers were changed after the run and no longer add up to the summary"
        raise InputError(path, cause, f"edit the roads instead, and {RUN_AGAIN}")


def _damaged(folder: Path, error: Exception) -> InputError:
    return InputError(folder, f"its results.gpkg or summary.json is damaged ({error} is missing or wrong)", RUN_AGAIN)
