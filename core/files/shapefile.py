"""Shapefiles of lines or of simple polygons, written from whole arrays (ESRI's 1998 technical description).

GDAL writes them a value at a time, which took over a third of a whole run, and rounds small rates to 15 decimals.
"""

import datetime as dt
import errno
import struct
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from ..geometry.polylines import parts_of
from .digits import as_rows
from .spelling import Spelled

_POLYLINE, _POLYGON = 3, 5
_HEADER_WORDS, _RECORD_HEAD_WORDS = 25, 13  # of four bytes
_MAX_BYTES = 2**31 - 1
_MAX_TEXT_BYTES = 254
_SPACE_FOR_ZERO = bytes.maketrans(b"\0", b" ")


def write_shapefile(shapes: gpd.GeoSeries, columns: dict[str, Spelled], path: Path) -> None:
    """Write the .shp, .shx, .dbf, .prj and .cpg. Polygons must be anticlockwise and have no holes."""
    _write_shapes(shapes.to_numpy(), path)
    _write_table(columns, len(shapes), path.with_suffix(".dbf"))
    path.with_suffix(".prj").write_text(shapes.crs.to_wkt("WKT1_ESRI"), encoding="utf-8")
    path.with_suffix(".cpg").write_text("UTF-8", encoding="ascii")


def _write_shapes(shapes: np.ndarray, path: Path) -> None:
    kind = _POLYGON if shapely.get_dimensions(shapes[0]) == 2 else _POLYLINE
    if kind == _POLYGON:  # a shapefile's outer rings run clockwise
        xy, part_owner = shapely.get_coordinates(shapes[::-1])[::-1], np.arange(len(shapes))
        part_points = shapely.get_num_coordinates(shapes)
    else:
        parts, part_owner = parts_of(shapes)
        xy, part_points = shapely.get_coordinates(parts), shapely.get_num_coordinates(parts)
    part_count, point_count = np.bincount(part_owner), shapely.get_num_coordinates(shapes).astype(np.int64)
    size = _RECORD_HEAD_WORDS + part_count + 4 * point_count
    start, boxes = np.cumsum(size) - size, shapely.bounds(shapes)
    _check_size(4 * int(size.sum()), path)

    head = np.zeros(
        len(shapes), [("number", ">i4"), ("size", ">i4"), ("kind", "<i4"), ("box", "<f8", 4), ("counts", "<i4", 2)]
    )
    head["number"], head["size"], head["kind"] = np.arange(len(shapes)) + 1, 2 * (size - 2), kind  # sizes count 16 bits
    head["box"], head["counts"] = boxes, np.column_stack([part_count, point_count])
    # Each record is its head, then where each part starts, then its points.
    sections = np.column_stack([np.full(len(shapes), _RECORD_HEAD_WORDS), part_count, 4 * point_count])
    section = np.repeat(np.tile(np.arange(3, dtype=np.int8), len(shapes)), sections.ravel())
    body = np.empty(len(section), "<i4")
    body[section == 0] = head.view("<i4")
    body[section == 1] = np.cumsum(part_points) - part_points - (np.cumsum(point_count) - point_count)[part_owner]
    body[section == 2] = np.ascontiguousarray(xy, "<f8").view("<i4").ravel()

    index = np.column_stack([2 * (start + _HEADER_WORDS), head["size"]]).astype(">i4")
    extent = (*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0))
    for suffix, words in ((".shp", body), (".shx", index)):
        header = struct.pack(">i20xi", 9994, 2 * (_HEADER_WORDS + words.size)) + struct.pack(
            "<2i4d32x", 1000, kind, *extent
        )
        path.with_suffix(suffix).write_bytes(header + words.tobytes())


def _write_table(columns: dict[str, Spelled], count: int, path: Path) -> None:
    fields = {name: _field(column) for name, column in columns.items()}
    layout = np.dtype([(" deleted", "S1"), *((name, cells.dtype) for name, (_, _, cells) in fields.items())])
    _check_size(layout.itemsize * count, path)
    records = np.full(count, b" ", layout)
    today = dt.date.today()
    header = struct.pack(
        "<4BI2H20x", 3, today.year - 1900, today.month, today.day, count, 33 + 32 * len(fields), layout.itemsize
    )
    for name, (kind, decimals, cells) in fields.items():
        header += struct.pack("<11sc4x2B14x", name.encode("ascii"), kind, cells.itemsize, decimals)
        records[name] = cells[columns[name].codes]
    with path.open("wb") as file:
        file.writelines([header, b"\r", records.view(np.uint8).data, b"\x1a"])


def _field(column: Spelled) -> tuple[bytes, int, np.ndarray]:
    """The dBase type, its decimals, and each distinct value padded to the field's width."""
    if column.kind == "O":
        return b"C", 0, _with_spaces(as_rows([_fitted(text.encode(errors="replace")) for text in column.texts]))
    # ArcGIS's own doubles are F 19.11, which may have an exponent.
    kind, width, decimals = (b"F", 19, 11) if column.kind == "f" else (b"N", 9, 0)
    cells = np.zeros((len(column.numbers), max(width, column.numbers.shape[1])), np.uint8)
    cells[:, -column.numbers.shape[1] :] = column.numbers
    return kind, decimals, _with_spaces(cells)


def _fitted(text: bytes) -> bytes:
    """One that is too long for a field is cut between letters."""
    if len(text) <= _MAX_TEXT_BYTES:
        return text
    return text[:_MAX_TEXT_BYTES].decode(errors="ignore").encode().ljust(_MAX_TEXT_BYTES)


def _with_spaces(rows: np.ndarray) -> np.ndarray:
    return np.frombuffer(rows.tobytes().translate(_SPACE_FOR_ZERO), f"S{rows.shape[1]}")


def _check_size(size: int, path: Path) -> None:
    if size > _MAX_BYTES:
        raise OSError(errno.EFBIG, "a shapefile cannot hold over 2 GB", str(path))
