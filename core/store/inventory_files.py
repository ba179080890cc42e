"""An inventory as a GeoPackage, shapefiles, tables and CALPUFF's source lists."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from ..columns import COLUMNS, MASS_COLUMNS, OPTIONAL_COLUMNS
from ..files.column_text import columns_as_text
from ..files.csv_out import write_csv
from ..files.geopackage_tables import forget_time_of_writing
from ..files.layer_writer import write_layer, write_layers
from ..files.shapefile import write_shapefile
from ..journal import Journal
from ..sources.input_group_14 import source_lists
from ..study.inventory import Inventory
from .saved_inventory import RESULTS

ROADS_USED = "roads_used.gpkg"
_GEOPACKAGE_COLUMNS = ("fid", "geom")


def write_inventory_files(inventory: Inventory, stage: Path, journal: Journal) -> None:
    """All but settings.json and summary.json."""
    tables = {
        "segments": _as_written(inventory.segments),
        "sources": _as_written(inventory.sources),
        "grid": _as_written(inventory.cells),
    }
    outline = shapely.box(*inventory.grid.bounds)
    domain = gpd.GeoDataFrame([inventory.summary["domain"]], geometry=[outline], crs=inventory.segments.crs)
    journal.step("Writing the GeoPackage", 0.0)
    write_layers(tables | {"domain": domain} | inventory.layers, stage / RESULTS)

    (stage / "shapefiles").mkdir()
    for name, frame in tables.items():
        journal.step("Writing the shapefiles and tables", 0.4)
        columns = columns_as_text(frame)
        write_shapefile(frame.geometry, columns, stage / "shapefiles" / f"{name}.shp")
        if name == "segments" and "site" in inventory.layers:
            write_csv(_with_site(frame, inventory.layers["site"]), stage / "segments.csv")
        else:
            write_csv(columns, stage / f"{name}.csv")

    journal.step("Writing the CALPUFF sources", 0.8)
    (stage / "calpuff").mkdir()
    for name, text in source_lists(inventory.sources, inventory.settings.calpuff.batch_size):
        (stage / "calpuff" / name).write_text(text, encoding="ascii")
    journal.step("Writing the CALPUFF sources", 1.0)


def write_roads(roads: gpd.GeoDataFrame, path: Path, layer: str) -> None:
    """Roads as someone gave them, whatever their columns are called and hold."""
    columns: dict[str, pd.Series] = {}
    taken = set(_GEOPACKAGE_COLUMNS)
    for header, column in roads.reset_index(drop=True).items():
        if header == roads.geometry.name:
            continue
        name = str(header)
        while name.lower() in taken or name == "geometry":
            name += "_"
        taken.add(name.lower())
        columns[name] = _storable(column)
    frame = gpd.GeoDataFrame(columns, geometry=shapely.force_2d(roads.geometry.to_numpy()), crs=roads.crs)
    write_layer(frame, path, layer)
    forget_time_of_writing(path)


def _storable(column: pd.Series) -> pd.Series:
    if column.dtype in ("float64", "int64", "bool"):
        return column
    if column.dtype.kind in "biuf":
        return pd.Series(column.to_numpy(dtype=float, na_value=float("nan")))
    texts = [None if is_missing else str(value) for value, is_missing in zip(column, column.isna(), strict=True)]
    return pd.Series(texts, dtype=object)


def _as_written(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The declared columns in their order, less the optional ones that hold nothing."""
    empty = [name for name in OPTIONAL_COLUMNS if name in frame and _is_empty(frame[name])]
    names = [name for name in COLUMNS if name in frame and name not in empty]
    return frame[[*names, "geometry"]]


def _is_empty(column: pd.Series) -> bool:
    if column.dtype.kind == "f":
        return bool(column.isna().all())
    return not any(column.dropna().unique())


def _with_site(segments: gpd.GeoDataFrame, site: gpd.GeoDataFrame) -> pd.DataFrame:
    """Site sources follow the roads in segments.csv, so that it adds up to the total."""
    road_rows = pd.DataFrame(segments).assign(kind="road")
    site_rows = pd.DataFrame(site[["seg_id", "name", "kind", *MASS_COLUMNS]]).assign(length_m=0.0, vkt=0.0)
    return pd.concat([road_rows, site_rows], ignore_index=True)
