"""A table whose rows are features: with a column of WKT, or with two of coordinates."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..journal import Journal
from .crs import WGS84, parse_crs
from .gdal_vector import read_layer, with_geometry
from .numbers import is_blank
from .tables import Table, read_table
from .text import read_text

_GEOMETRY_COLUMNS = {
    "wkt": ("geometry", "geom", "the_geom", "wkt_geom", "geometry_wkt", "geom_wkt", "wkt_geometry", "shape"),
    "lon": ("longitude", "long", "lng"),
    "lat": ("latitude",),
    "x": ("easting",),
    "y": ("northing",),
}


def read_table_layer(path: Path, journal: Journal) -> gpd.GeoDataFrame:
    """Its system is the WKT's own, WGS 84 where longitudes and latitudes show it, or that of a .prj beside it."""
    table = read_table(path, _GEOMETRY_COLUMNS, journal=journal, keep_twins=True)
    crs: Any = None
    if table.has("wkt"):
        used = ["wkt"]
        shapes, crs = _from_wkt(table)
        if crs is None and _lies_at_its_degrees(table, shapes):
            crs = WGS84
    else:
        used = ["lon", "lat"] if table.has("lon") else ["x", "y"]
        if not all(map(table.has, used)):
            raise InputError(path, "it has no geometry", "add a WKT column, or longitude and latitude columns")
        x, y = (table.numbers(name) for name in used)
        shapes = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
        shapes[np.isnan(x + y)] = None
        if table.has("lon"):
            crs = WGS84
    beside = path.with_suffix(".prj")
    if crs is None and beside.is_file():
        crs = parse_crs(read_text(beside), beside)
    cells = table.cells.drop(columns=used).rename(columns=table.headers)
    return with_geometry(cells.set_axis([f"row {number}" for number in cells.index]), shapes, crs)


def _lies_at_its_degrees(table: Table, shapes: np.ndarray) -> bool:
    """Whether the shapes are where the columns of longitude and latitude say, as in Open Buildings."""
    if not (table.has("lon") and table.has("lat")):
        return False
    west, south, _, _ = shapely.bounds(shapes).T
    try:
        apart_deg = np.hypot(table.numbers("lon") - west, table.numbers("lat") - south)
    except InputError:
        return False
    return bool((apart_deg < 0.1).sum() > len(shapes) / 2)


def _from_wkt(table: Table) -> tuple[np.ndarray, Any]:
    """The shapes, and the system that their SRID names."""
    texts = [" ".join(text.split()).upper() for text in table.text("wkt")]
    codes = {match[1] for match in map(re.compile(r"SRID=(\d+);").match, texts) if match}
    if len(codes) > 1:
        raise InputError(table.path, "its rows are in different coordinate systems", "export them all in one")
    texts = [text.rpartition(";")[2] if text.startswith("SRID") else text for text in texts]
    curved = np.array([bool(re.search("CIRCULAR|CURVE", text)) for text in texts], dtype=bool)
    plain = np.where(curved, "", np.array(texts, dtype=object))
    with np.errstate(invalid="ignore"):
        shapes = shapely.force_2d(shapely.from_wkt(plain, on_invalid="ignore"))
    if curved.any():
        shapes[curved] = _curves_as_lines(np.array(texts)[curved].tolist())
    for position in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if not is_blank(texts[position]):
            remedy = (
                "write it as LINESTRING (x y, x y) with decimal points, in quotes; a spreadsheet may have cut it short"
            )
            raise InputError(table.where(position, "wkt"), f"{texts[position][:40]!r} is not a geometry", remedy)
    return shapes, parse_crs(codes.pop(), table.path) if codes else None


def _curves_as_lines(texts: list[str]) -> np.ndarray:
    """Only GDAL can do this."""
    rows = ['"{}",0\n'.format(text.replace('"', "")) for text in texts]
    with TemporaryDirectory(prefix="roaddust-") as folder:
        path = Path(folder, "curves.csv")
        path.write_text("WKT,n\n" + "".join(rows), encoding="utf-8")
        return read_layer(path, "curves").geometry.to_numpy()
