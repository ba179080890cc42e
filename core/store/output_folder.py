"""The output folder of `roaddust run`: writing it, and opening it again."""

from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import COLUMNS, KG_A_YEAR_PER_G_S, MASS_COLUMNS, OPTIONAL_COLUMNS, RATE_SUFFIXES
from ..errors import InputError
from ..files.atomic import recover, replacing
from ..files.column_text import columns_as_text
from ..files.csv_out import write_csv
from ..files.formats import read_record, write_record
from ..files.gdal_vector import list_layers, read_layer, write_layer
from ..files.layers import check_geopackage
from ..files.shapefile import write_shapefile
from ..geometry.grid import Grid
from ..journal import Journal, first_few
from ..settings import Settings
from ..settings.load_settings import Overrides, SettingsSource, load_settings, path_from, settings_to_dict
from ..sources.input_group_14 import source_lists
from ..study.inventory import Inventory, InventorySummary
from ..study.inventory_summary import masses_kg
from ..study.provenance import INVENTORY_SECTIONS, changed_inputs, digest
from .stale import flag_stale

_RUN_AGAIN = "run `roaddust run` again"


def write_inventory(inventory: Inventory, folder: str | PathLike[str], journal: Journal | None = None) -> None:
    """Write every file of a run, in place of those of an earlier one.

    Later commands' results stay, and become stale.
    """
    folder, journal, grid = Path(folder), journal or Journal(), inventory.grid
    tables = {"segments": inventory.segments, "sources": inventory.sources, "grid": inventory.cells}
    tables = {name: _as_written(frame) for name, frame in tables.items()}
    outline = gpd.GeoDataFrame(
        [inventory.summary["domain"]], geometry=[shapely.box(*grid.bounds)], crs=inventory.segments.crs
    )
    settings = settings_to_dict(inventory.settings, folder)
    inputs = [entry | {"path": path_from(folder, entry["path"])} for entry in inventory.summary["inputs"]]
    with replacing(folder, "run", [Path(entry["path"]) for entry in inventory.summary["inputs"]]) as stage:
        journal.step("Writing the GeoPackage", 0.0)
        for name, frame in (tables | {"domain": outline} | inventory.layers).items():
            write_layer(frame, stage / "results.gpkg", name)
        _write_tables(tables, inventory, stage, journal)
        journal.step("Writing the CALPUFF sources", 0.8)
        (stage / "calpuff").mkdir()
        for name, text in source_lists(inventory.sources, inventory.settings.calpuff.batch_size):
            (stage / "calpuff" / name).write_text(text, encoding="ascii")
        write_record(stage / "settings.json", settings)
        write_record(
            stage / "summary.json", inventory.summary | {"inputs": inputs, "settings_id": _settings_id(settings)}
        )
        journal.step("Writing the CALPUFF sources", 1.0)
    if stale := flag_stale(folder, inventory.run_id):
        journal.warn(f"Now stale, as they were made from an earlier inventory: {first_few(stale, 8)}. Make them again.")


def load_inventory(
    folder: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Inventory:
    """Open the inventory in an output folder.

    Args:
        folder: An output folder of `run`.
        settings: A settings file or dictionary. It may change what belongs to later steps, and nothing else.
        overrides: Settings that beat those, such as ["air.background_pm10=35"].
        journal: Receives a warning if an input has changed since the run.
    """
    folder, journal = Path(folder), journal or Journal()
    recover(folder)
    if not (folder / "summary.json").is_file():
        raise InputError(
            folder, "this is not an output folder of RoadDust", "give the folder that `roaddust run` wrote"
        )
    summary = read_record(folder / "summary.json")
    if _settings_id(read_record(folder / "settings.json")) != summary.get("settings_id"):
        cause = "it was changed after the run, so the results are stale"
        raise InputError(folder / "settings.json", cause, f"{_RUN_AGAIN} with --settings and this file")
    path = folder / "results.gpkg"
    check_geopackage(path)
    layers = {
        name: read_layer(path, name).reset_index(drop=True) for name in list_layers(path) if name != "layer_styles"
    }
    try:
        segments, sources, cells = (
            _as_calculated(layers.pop(name), name == "segments") for name in ("segments", "sources", "grid")
        )
        summary["inputs"] = [entry | {"path": str(folder.absolute() / entry["path"])} for entry in summary["inputs"]]
        layers.pop("domain", None)
        inventory = Inventory(
            later_settings(folder, settings, overrides),
            Grid(summary["crs"], **summary["domain"]),
            segments,
            sources,
            cells,
            cast(InventorySummary, summary),
            layers,
        )
        _check_mass(inventory, path)
    except (KeyError, TypeError) as error:
        raise InputError(
            folder, f"its results.gpkg or summary.json is damaged ({error} is missing or wrong)", _RUN_AGAIN
        ) from None
    if changed := changed_inputs(inventory):
        journal.warn(
            f"These results are stale: {first_few(changed)} changed after the run. To update them, {_RUN_AGAIN}."
        )
    return inventory


def _write_tables(tables: dict[str, gpd.GeoDataFrame], inventory: Inventory, stage: Path, journal: Journal) -> None:
    (stage / "shapefiles").mkdir()
    for name, frame in tables.items():
        journal.step("Writing the shapefiles and tables", 0.4)
        as_text = columns_as_text(frame)
        write_shapefile(frame.geometry, as_text, stage / "shapefiles" / f"{name}.shp")
        with_site = name == "segments" and "site" in inventory.layers
        write_csv(_with_site(frame, inventory) if with_site else as_text, stage / f"{name}.csv")


def _as_written(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The declared columns in their order, less the optional ones that hold nothing."""

    def is_empty(column: pd.Series) -> bool:
        return bool(
            column.isna().all() if column.dtype.kind == "f" else not column.fillna("").to_numpy().astype(bool).any()
        )

    names = [name for name in COLUMNS if name in frame and not (name in OPTIONAL_COLUMNS and is_empty(frame[name]))]
    return frame[[*names, "geometry"]]


def _as_calculated(frame: gpd.GeoDataFrame, is_segments: bool) -> gpd.GeoDataFrame:
    empty = {str: "", float: np.nan, bool: False}
    absent = {name: empty[COLUMNS[name].kind] for name in OPTIONAL_COLUMNS if is_segments and name not in frame}
    kinds = {name: COLUMNS[name].kind for name in frame if name in COLUMNS}
    typed = {name: frame[name].fillna("") if kind is str else frame[name].astype(kind) for name, kind in kinds.items()}
    return frame.assign(**absent, **typed)


def _with_site(segments: gpd.GeoDataFrame, inventory: Inventory) -> pd.DataFrame:
    """Site sources follow the roads in segments.csv, so that it adds up to the total."""
    site = pd.DataFrame(inventory.layers["site"][["seg_id", "name", "kind", *MASS_COLUMNS]])
    return pd.concat(
        [pd.DataFrame(segments).assign(kind="road"), site.assign(length_m=0.0, vkt=0.0)], ignore_index=True
    )


def _settings_id(saved: dict[str, Any]) -> str:
    return digest({section: saved[section] for section in INVENTORY_SECTIONS if section in saved})


def later_settings(
    folder: Path, settings: SettingsSource, overrides: Overrides, free: Collection[str] = ()
) -> Settings:
    """The folder's settings under these. A change to the inventory's own is refused, but for the `free` sections."""
    used = load_settings(folder / "settings.json")
    asked = load_settings(settings, overrides, base=used)
    before, after = settings_to_dict(used), settings_to_dict(asked)
    # A study's own settings file may be given again, and it places the domain in its own way.
    if load_settings(None, overrides, used).domain == used.domain:
        free = (*free, "domain")
    changed = [
        f"{section}.{key}"
        for section in INVENTORY_SECTIONS
        if section not in free
        for key in before[section]
        if before[section][key] != after[section][key]
    ]
    if changed:
        raise InputError(
            f"setting {first_few(changed)}",
            f"the inventory in {folder} was made with another value",
            f"{_RUN_AGAIN} with the new one first",
        )
    return replace(asked, domain=used.domain)


def _check_mass(inventory: Inventory, path: Path) -> None:
    """Someone may have edited the layers in QGIS."""
    summary = inventory.summary
    for scenario, suffix in RATE_SUFFIXES.items():
        found = (
            inventory.sources[f"pm10_{suffix}"].sum() * KG_A_YEAR_PER_G_S,
            masses_kg(inventory.segments)[scenario]["pm10"],
        )
        if not np.allclose(found, [summary[key][scenario]["pm10"] for key in ("emissions_kg", "roads_kg")], rtol=1e-9):
            raise InputError(
                path,
                "its layers were changed after the run and no longer add up to the summary",
                f"edit the roads instead, and {_RUN_AGAIN}",
            )
