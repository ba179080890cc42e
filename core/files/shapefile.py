"""Shapefiles of lines or of simple polygons, written from whole arrays (ESRI's 1998 technical description).

GDAL writes them a value at a time, which took over a third of a whole run, and rounds small rates to 15 decimals.
"""

import datetime as dt
import errno
import struct
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ..geometry.polylines import parts_of
from .column_text import ColumnText, as_utf8
from .digits import put_cells

_FILE_CODE = 9994
_VERSION = 1000
_POLYLINE = 3
_POLYGON = 5
# A word here is four bytes.
_HEADER_WORDS = 25
_RECORD_HEAD_WORDS = 13
_WORDS_A_POINT = 4
_RECORD_HEAD = [("number", ">i4"), ("size", ">i4"), ("kind", "<i4"), ("box", "<f8", 4), ("counts", "<i4", 2)]
_MAX_BYTES = 2**31 - 1
_MAX_TEXT_BYTES = 254
_SPACE = ord(" ")


class _Field(NamedTuple):
    kind: bytes  # dBase's letter for the type
    width: int
    decimals: int
    cells: np.ndarray  # [value, byte], padded with spaces; they stand at the field's right-hand end


def write_shapefile(shapes: gpd.GeoSeries, columns: dict[str, ColumnText], path: Path) -> None:
    """Write the .shp, .shx, .dbf, .prj and .cpg. Polygons must be anticlockwise and have no holes."""
    _write_shapes(shapes.to_numpy(), path)
    _write_table(columns, len(shapes), path.with_suffix(".dbf"))
    path.with_suffix(".prj").write_text(_esri_wkt(shapes.crs), encoding="utf-8")
    path.with_suffix(".cpg").write_text("UTF-8", encoding="ascii")


@lru_cache(maxsize=8)
def _esri_wkt(crs: CRS) -> str:
    return crs.to_wkt("WKT1_ESRI")


def _write_shapes(shapes: np.ndarray, path: Path) -> None:
    kind = _POLYGON if shapely.get_dimensions(shapes[0]) == 2 else _POLYLINE
    if kind == _POLYGON:
        backwards = shapely.get_coordinates(shapes[::-1])
        xy = backwards.take(np.arange(len(backwards))[::-1], axis=0)  # a shapefile's outer rings run clockwise
        parts = shapes
        shape_of_part = np.arange(len(shapes))
    else:
        parts, shape_of_part = parts_of(shapes)
        xy = shapely.get_coordinates(parts)
    points_in_part = shapely.get_num_coordinates(parts)
    part_count = np.bincount(shape_of_part)
    point_count = np.bincount(shape_of_part, points_in_part).astype(np.int64)
    first_point = _starts(point_count)
    record_words = _RECORD_HEAD_WORDS + part_count + _WORDS_A_POINT * point_count
    _check_size(4 * int(record_words.sum()), path)

    # The format counts sizes and offsets in units of two bytes, and leaves a record's number and size out of its size.
    head = np.zeros(len(shapes), _RECORD_HEAD)
    head["number"] = np.arange(len(shapes)) + 1
    head["size"] = 2 * (record_words - 2)
    head["kind"] = kind
    head["box"] = np.hstack([np.minimum.reduceat(xy, first_point), np.maximum.reduceat(xy, first_point)])
    head["counts"] = np.column_stack([part_count, point_count])

    # Each record is its head, then where each part starts, then its points.
    section_words = np.column_stack(
        [np.full(len(shapes), _RECORD_HEAD_WORDS), part_count, _WORDS_A_POINT * point_count]
    )
    section = np.repeat(np.tile(np.arange(3, dtype=np.int8), len(shapes)), section_words.ravel())
    body = np.empty(len(section), "<i4")
    body[section == 0] = head.view("<i4")
    body[section == 1] = _starts(points_in_part) - first_point[shape_of_part]
    body[section == 2] = np.ascontiguousarray(xy, "<f8").view("<i4").ravel()

    offsets = 2 * (_starts(record_words) + _HEADER_WORDS)
    index = np.column_stack([offsets, head["size"]]).astype(">i4")
    west, south, east, north = head["box"].T
    extent = (west.min(), south.min(), east.max(), north.max())
    for suffix, words in ((".shp", body), (".shx", index)):
        header = struct.pack(">i20xi", _FILE_CODE, 2 * (_HEADER_WORDS + words.size))
        header += struct.pack("<2i4d32x", _VERSION, kind, *extent)
        with path.with_suffix(suffix).open("wb") as file:
            file.writelines([header, words.data])


def _starts(sizes: np.ndarray) -> np.ndarray:
    """Where each item starts when they are laid end to end."""
    return np.cumsum(sizes) - sizes


def _write_table(columns: dict[str, ColumnText], count: int, path: Path) -> None:
    """A dBase III table."""
    fields = {name: _field(column) for name, column in columns.items()}
    record_bytes = 1 + sum(field.width for field in fields.values())  # the first byte would mark a deleted row
    _check_size(record_bytes * count, path)
    today = dt.date.today()
    header_bytes = 33 + 32 * len(fields)
    header = struct.pack("<4B", 3, today.year - 1900, today.month, today.day)
    header += struct.pack("<I2H20x", count, header_bytes, record_bytes)
    records = np.full((count, record_bytes), _SPACE, np.uint8)
    end = 1
    for name, field in fields.items():
        header += struct.pack("<11sc4x2B14x", name.encode("ascii"), field.kind, field.width, field.decimals)
        end += field.width
        put_cells(records, end - field.cells.shape[1], field.cells.take(columns[name].codes, axis=0))
    with path.open("wb") as file:
        file.writelines([header, b"\r", records.data, b"\x1a"])


def _field(column: ColumnText) -> _Field:
    if column.kind == "O":
        texts = _left_aligned(column.texts)
        return _Field(b"C", texts.shape[1], 0, texts)
    numbers = np.maximum(column.numbers, _SPACE)  # only their padding is below a space
    if column.kind == "f":  # ArcGIS's own doubles are F 19.11, which may have an exponent
        return _Field(b"F", max(numbers.shape[1], 19), 11, numbers)
    return _Field(b"N", max(numbers.shape[1], 9), 0, numbers)


def _left_aligned(texts: list[str]) -> np.ndarray:
    encoded = as_utf8(texts)
    width = max(map(len, encoded))
    if width > _MAX_TEXT_BYTES:  # cut between letters
        encoded = [text[:_MAX_TEXT_BYTES].decode(errors="ignore").encode() for text in encoded]
    cells = np.array(encoded, f"S{np.clip(width, 1, _MAX_TEXT_BYTES)}").view(np.uint8).reshape(len(encoded), -1)
    cells[cells == 0] = _SPACE
    return cells


def _check_size(size: int, path: Path) -> None:
    if size > _MAX_BYTES:
        raise OSError(errno.EFBIG, "a shapefile cannot hold over 2 GB", str(path))
