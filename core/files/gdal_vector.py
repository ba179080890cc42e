"""Read layers with GDAL's vector drivers: through pyogrio, or fiona where QGIS ships only that.

Setting the environment variable ROADDUST_ENGINE to "fiona" or "pyogrio" forces one of them.
"""

import logging
import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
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
        fiona_errors(),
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


@contextmanager
def fiona_errors() -> Iterator[None]:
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
        with warnings.catch_warnings(), library_path(path) as readable:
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


def library_path(path: Path, writing: bool = False) -> AbstractContextManager[Path]:
    """The file under a name that the library in use reads rightly."""
    return plain_path(path, writing) if engine() == "pyogrio" else nullcontext(path)
