"""The one door to GDAL's vector drivers: pyogrio, or fiona where QGIS ships only that.

Setting the environment variable ROADDUST_ENGINE to "fiona" or "pyogrio" forces one of them.
"""

import io
import logging
import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stderr
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from .code_page import declared_encoding, decoded
from .installed import is_installed
from .plain_path import plain_path

_LOCKED = re.compile(r"is locked|permission denied|used by (an)?other process|sharing violation", re.IGNORECASE)
_MIN_ROWS_BY_ARROW = 1000
_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}
_OPTIONS = {".gpkg": {"VERSION": "1.2"}}  # the GDAL of older QGIS releases warns about 1.4

_WAIT_FOR_DISK = "OGR_SQLITE_SYNCHRONOUS"
_OPTION_LOCK = threading.Lock()
_MAKE_MULTI = {
    "MultiPoint": shapely.multipoints,
    "MultiLineString": shapely.multilinestrings,
    "MultiPolygon": shapely.multipolygons,
}


def engine() -> str:
    """The library that is used: "pyogrio" or "fiona"."""
    if forced := os.environ.get("ROADDUST_ENGINE"):
        return forced
    for library in ("pyogrio", "fiona"):
        if is_installed(library):
            return library
    cause = "GIS files need the pyogrio or the fiona package, and neither is installed"
    raise InputError("this Python", cause, "install pyogrio")


def has_driver(name: str) -> bool:
    """Whether this GDAL can read a format."""
    if engine() == "pyogrio":
        import pyogrio

        return name in pyogrio.list_drivers(read=True)
    import fiona

    with fiona.Env() as environment:
        return name in environment.drivers()


def list_layers(path: Path, lines_only: bool = False) -> list[str]:
    """`lines_only` leaves out layers that are declared to hold points or polygons, where that is cheap to tell."""
    with _reading(path) as readable:
        if engine() == "pyogrio":
            import pyogrio

            kinds = dict(pyogrio.list_layers(readable).tolist())
            if lines_only:
                return [name for name, kind in kinds.items() if not re.search("Point|Polygon", str(kind))]
            return list(kinds)
        import fiona

        return list(fiona.listlayers(str(readable)))


def stated_count(path: Path, layer: str) -> int:
    """The features that a layer's header promises."""
    with _reading(path) as readable:
        if engine() == "pyogrio":
            import pyogrio

            return int(pyogrio.read_info(readable, layer=layer)["features"])
        import fiona

        with fiona.open(str(readable), layer=layer, allow_unsupported_drivers=True) as source:
            return len(source)


def read_layer(path: Path, layer: str) -> gpd.GeoDataFrame:
    """One layer in two dimensions, with curves as lines, indexed by feature id. A plain table has empty geometries."""
    is_shapefile = path.suffix.lower() == ".shp"
    with _reading(path) as readable:
        # QGIS turns GDAL's recoding off, so we take a shapefile's bytes as they are and decode them ourselves.
        declared = declared_encoding(path) if is_shapefile else None
        read = _read_pyogrio if engine() == "pyogrio" else _read_fiona
        table, shapes, crs = read(readable, layer, "ISO-8859-1" if declared else None)
        if is_shapefile:
            table = decoded(table, declared)
        return with_geometry(table, shapes, crs or None)


def _read_pyogrio(path: Path, layer: str, encoding: str | None) -> tuple[pd.DataFrame, np.ndarray, Any]:
    from pyogrio.raw import read

    meta, ids, wkb, fields = read(
        path, layer=layer, encoding=encoding, force_2d=True, return_fids=True, datetime_as_string=True
    )
    table = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), index=ids)
    shapes = np.full(len(ids), None) if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
    return table, shapes, meta["crs"]


def _read_fiona(path: Path, layer: str, encoding: str | None) -> tuple[pd.DataFrame, np.ndarray, Any]:
    import fiona

    with (
        _fiona_errors(),
        fiona.open(str(path), layer=layer, encoding=encoding, allow_unsupported_drivers=True) as source,
    ):
        kinds = dict(source.schema["properties"])
        crs = source.crs_wkt
        features = list(source)
    rows = [list(feature["properties"].values()) for feature in features]
    table = pd.DataFrame(rows, columns=list(kinds), index=[int(feature["id"]) for feature in features])
    # A column of numbers that is all empty is NaN, as pyogrio has it, and not None.
    numbers = [name for name, kind in kinds.items() if kind.startswith(("float", "int"))]
    table = table.astype({name: float for name in numbers if table[name].dtype == object})
    return table, shapes_from_mappings([feature["geometry"] for feature in features]), crs


def with_geometry(table: pd.DataFrame, shapes: Any, crs: Any) -> gpd.GeoDataFrame:
    """`table` with one shape for each row."""
    table = table.drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(np.asarray(shapes, dtype=object)), crs=crs)


def shapes_from_mappings(mappings: list[Any]) -> np.ndarray:
    """Two-dimensional shapes from GeoJSON-style geometries; None for those that are missing or malformed."""
    shapes = np.full(len(mappings), None)
    lines = {}
    for position, mapping in enumerate(mappings):
        try:
            if mapping["type"] != "LineString":
                shapes[position] = shapely.force_2d(shapely.geometry.shape(mapping))
                continue
            points = np.array(mapping["coordinates"], dtype=float)
            if points.ndim == 2 and min(points.shape) > 1:
                lines[position] = points[:, :2]
        except (TypeError, ValueError, LookupError, AttributeError, shapely.errors.ShapelyError):
            shapes[position] = None  # the caller counts and reports features with no geometry
    if lines:  # the usual case, several times faster all at once
        owner = np.repeat(np.arange(len(lines)), [len(points) for points in lines.values()])
        with np.errstate(invalid="ignore"):
            shapes[list(lines)] = shapely.linestrings(np.concatenate(list(lines.values())), indices=owner)
    return shapes


def geometry_kind(shapes: gpd.GeoSeries) -> str:
    """The type of a layer that can hold all these shapes."""
    every = shapes.to_numpy()
    _, firsts = np.unique(shapely.get_type_id(every), return_index=True)
    kinds = {shape.geom_type for shape in every[firsts] if shape is not None}
    families = {kind.removeprefix("Multi") for kind in kinds}
    if len(families) != 1:
        return "Unknown"
    return max(kinds, key=len)  # the Multi type, if any shape has it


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
        with warnings.catch_warnings(), _library_path(path, writing=True) as writable:
            warnings.simplefilter("ignore")
            write(table, frame.geometry, writable, layer, kind)
    except OSError:
        raise
    except Exception as error:  # each library has its own family of errors
        raise OSError(f"{path.name}: {str(error)[:200]}") from error


def write_layers(layers: Mapping[str, gpd.GeoDataFrame], path: Path) -> None:
    """Write a new GeoPackage of results, in a working folder that is thrown away if anything fails."""
    with _without_waiting_for_the_disk():
        for name, frame in layers.items():
            write_layer(frame, path, name)


@contextmanager
def _without_waiting_for_the_disk() -> Iterator[None]:
    """SQLite waits for the disk some twenty times a layer, so as to keep a half-written file sound."""
    # pyogrio sets an option for the whole process. Inside QGIS it would reach the files that the user is editing.
    if engine() != "pyogrio" or "qgis.core" in sys.modules:
        yield
        return
    import pyogrio

    with _OPTION_LOCK:
        before = pyogrio.get_gdal_config_option(_WAIT_FOR_DISK)
        pyogrio.set_gdal_config_options({_WAIT_FOR_DISK: False})
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options({_WAIT_FOR_DISK: before})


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
        _fiona_errors(),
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


@contextmanager
def _fiona_errors() -> Iterator[None]:
    """fiona only logs some of GDAL's errors, and goes on with part of the data."""
    errors: list[str] = []
    thread = threading.get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # fiona 1.9 also logs one for each row that has no geometry, which is no fault.
            if record.thread == thread and "'hGeom' is NULL" not in record.getMessage():
                errors.append(record.getMessage())

    collector = Collector(logging.ERROR)
    logging.getLogger("fiona").addHandler(collector)
    try:
        yield
    finally:
        logging.getLogger("fiona").removeHandler(collector)
    if errors:
        raise OSError(errors[0])


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    """A path that the library can open, with its errors turned into ours."""
    try:
        with warnings.catch_warnings(), _library_path(path) as readable:
            warnings.simplefilter("ignore")  # notes on measures, curves and versions, none of which changes a road
            yield readable
    except (ImportError, MemoryError, InputError):
        raise
    except Exception as error:  # each library has its own family of errors
        detail = str(error).replace(str(path), path.name).split(";")[0][:200]
        if _LOCKED.search(str(error)) or _cannot_be_opened(path):
            cause = "it is locked by another program, or you may not read it"
            raise InputError(path, cause, "save or stop the editing there, or close it, and try again") from None
        cause = f"it is damaged or not what its name says ({detail})"
        raise InputError(path, cause, "save or export it again") from None


def _cannot_be_opened(path: Path) -> bool:
    """On Windows another program can hold a file so that no one else reads it, and GDAL then knows no driver for it."""
    if path.is_dir() or path.with_name(path.name + "-wal").exists():
        return False
    try:
        with path.open("rb") as file:
            file.read(1)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _library_path(path: Path, writing: bool = False) -> AbstractContextManager[Path]:
    return plain_path(path, writing) if engine() == "pyogrio" else nullcontext(path)
