"""Write layers with GDAL's vector drivers, through the library that `gdal_vector.engine` names."""

import io
import re
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .gdal_vector import engine, fiona_errors, library_path
from .installed import is_installed

_MIN_ROWS_BY_ARROW = 1000
_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}
_OPTIONS = {".gpkg": {"VERSION": "1.2"}}  # the GDAL of older QGIS releases warns about 1.4

# To keep a half-written file sound, SQLite writes a journal and waits for the disk some twenty times a layer.
_QUICK_OPTIONS = {
    "OGR_SQLITE_SYNCHRONOUS": "OFF",
    "OGR_SQLITE_JOURNAL": "MEMORY",
    "OGR_SQLITE_PRAGMA": "page_size=16384",
}
_OPTIONS_LOCK = threading.Lock()
_MAKE_MULTI = {
    "MultiPoint": shapely.multipoints,
    "MultiLineString": shapely.multilinestrings,
    "MultiPolygon": shapely.multipolygons,
}


def write_layer(
    frame: gpd.GeoDataFrame, path: Path, layer: str | None = None, geometry_type: str | None = None
) -> None:
    """Write a shapefile, or add a layer to a GeoPackage. Any failure is an OSError, as for other files.

    `geometry_type` ("MultiLineString") is needed only where the frame may be empty.
    """
    kind = geometry_type or geometry_kind(frame.geometry)
    table = pd.DataFrame(frame)
    del table[frame.geometry.name]
    if engine() != "pyogrio":
        write = _write_fiona
    elif path.suffix == ".gpkg" and _suits_arrow(table):
        write = _write_arrow
    else:
        write = _write_pyogrio
    try:
        with warnings.catch_warnings(), library_path(path, writing=True) as writable:
            warnings.simplefilter("ignore")
            write(table, frame.geometry, writable, layer, kind)
    except OSError:
        raise
    except Exception as error:  # each library has its own family of errors
        raise OSError(f"{path.name}: {str(error)[:200]}") from error


def write_layers(layers: Mapping[str, gpd.GeoDataFrame], path: Path) -> None:
    """Write a new GeoPackage of results, in a working folder that is thrown away if anything fails."""
    with _quick_options():
        for name, frame in layers.items():
            write_layer(frame, path, name)


@contextmanager
def _quick_options() -> Iterator[None]:
    in_qgis = "qgis.core" in sys.modules
    if in_qgis and is_installed("osgeo.gdal"):
        # They are set for this thread alone, or they would reach the files that the user is editing.
        from osgeo import gdal

        get_option = gdal.GetThreadLocalConfigOption
        set_option = gdal.SetThreadLocalConfigOption
    elif not in_qgis and engine() == "pyogrio":
        import pyogrio

        get_option = pyogrio.get_gdal_config_option

        def set_option(name: str, value: Any) -> None:
            pyogrio.set_gdal_config_options({name: value})
    else:
        yield
        return
    with _OPTIONS_LOCK:
        before = {name: get_option(name) for name in _QUICK_OPTIONS}
        try:
            for name, value in _QUICK_OPTIONS.items():
                set_option(name, value)
            yield
        finally:
            for name, value in before.items():
                set_option(name, value)


def geometry_kind(shapes: gpd.GeoSeries) -> str:
    """The type of a layer that can hold all these shapes."""
    every = shapes.to_numpy()
    _, firsts = np.unique(shapely.get_type_id(every), return_index=True)
    kinds = {shape.geom_type for shape in every[firsts] if shape is not None}
    families = {kind.removeprefix("Multi") for kind in kinds}
    if len(families) != 1:
        return "Unknown"
    return max(kinds, key=len)  # the Multi type, if any shape has it


def _suits_arrow(table: pd.DataFrame) -> bool:
    """Whether whole columns can be handed to GDAL at once, and there are enough rows to be worth loading pyarrow."""
    import pyogrio

    if len(table) < _MIN_ROWS_BY_ARROW or not hasattr(pyogrio, "write_arrow") or pyogrio.__gdal_version__ < (3, 8):
        return False
    others = [table[name] for name, dtype in table.dtypes.items() if dtype.kind not in "iufb"]
    return all(pd.api.types.infer_dtype(column) == "string" for column in others) and is_installed("pyarrow")


def _write_arrow(table: pd.DataFrame, shapes: gpd.GeoSeries, path: Path, layer: str | None, kind: str) -> None:
    import pyarrow
    import pyogrio

    columns = {name: pyarrow.array(column, from_pandas=True) for name, column in table.items()}
    columns["geometry"] = pyarrow.array(shapely.to_wkb(_of_one_kind(shapes, kind)), pyarrow.binary())
    pyogrio.write_arrow(
        pyarrow.table(columns), str(path), layer=layer, driver=_DRIVERS[path.suffix], geometry_name="geometry",
        geometry_type=kind, crs=_crs_text(shapes), dataset_options=_OPTIONS.get(path.suffix, {}),
    )  # fmt: skip


def _write_pyogrio(table: pd.DataFrame, shapes: gpd.GeoSeries, path: Path, layer: str | None, kind: str) -> None:
    from pyogrio.raw import write

    fields = [
        column.to_numpy() if column.dtype.kind in "iufb" else column.to_numpy(dtype=object, na_value=None)
        for _, column in table.items()
    ]
    write(
        str(path), shapely.to_wkb(shapes.to_numpy()), fields, list(table.columns), layer=layer,
        driver=_DRIVERS[path.suffix], geometry_type=kind, crs=_crs_text(shapes), encoding="UTF-8",
        promote_to_multi=kind.startswith("Multi"), dataset_options=_OPTIONS.get(path.suffix, {}),
    )  # fmt: skip


def _of_one_kind(shapes: gpd.GeoSeries, kind: str) -> np.ndarray:
    """In a layer of MultiLineStrings each LineString is made one, and likewise for points and polygons."""
    every = np.array(shapes)
    if kind in _MAKE_MULTI:
        is_single = shapely.get_type_id(every) == shapely.GeometryType[kind.removeprefix("Multi").upper()]
        every[is_single] = _MAKE_MULTI[kind](every[is_single, None])
    return every


def _crs_text(shapes: gpd.GeoSeries) -> str | None:
    """The system's EPSG code if it was given by one, which spares GDAL a search. Otherwise its WKT."""
    if not shapes.crs:
        return None
    return shapes.crs.srs if re.fullmatch(r"EPSG:\d+", shapes.crs.srs) else shapes.crs.to_wkt()


def _write_fiona(table: pd.DataFrame, shapes: gpd.GeoSeries, path: Path, layer: str | None, kind: str) -> None:
    import fiona

    driver = _DRIVERS[path.suffix]
    options = _OPTIONS.get(path.suffix, {})
    types = {"i": "int", "u": "int", "f": "float", "b": "bool", "O": "str:254" if path.suffix == ".shp" else "str"}
    schema = {
        "geometry": kind,
        "properties": {name: types.get(column.dtype.kind, "str") for name, column in table.items()},
    }

    def mapping(shape: Any) -> Any:
        plain = shape.__geo_interface__ if shape is not None else None
        if plain and kind == "Multi" + plain["type"]:
            return {"type": kind, "coordinates": [plain["coordinates"]]}
        return plain

    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    crs = shapes.crs.to_wkt() if shapes.crs else None
    with (
        fiona_errors(),
        fiona.open(str(path), "w", driver, schema, layer=layer, crs_wkt=crs, encoding="UTF-8", **options) as sink,
    ):
        try:
            sink.writerecords(
                {"geometry": mapping(shape), "properties": dict(zip(schema["properties"], row, strict=True))}
                for shape, row in zip(shapes, rows, strict=True)
            )
        finally:
            # When closing fails, as on a full disk, fiona prints a traceback instead of raising.
            with redirect_stderr(io.StringIO()) as printed:
                sink.close()
    if "CPLE_" in printed.getvalue():
        raise OSError(f"{path.name} could not be completed")
