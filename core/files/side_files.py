"""Layers that are several files: shapefiles and MapInfo tables. Which files they are, and that they belong together.

GDAL reads such a layer without a word when its attributes are missing, damaged or of another length than its shapes.
"""

import re
import shutil
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import InputError
from .text import check_whole, read_head

SIDE_SUFFIXES = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".tab": (".map", ".id", ".dat", ".dbf"), ".mif": (".mid",)}

_CONTENTS = {".shx": "index", ".id": "index", ".map": "shapes"}
_MAX_HEADER_BYTES = 65_535


def files_of(path: Path) -> list[Path]:
    """The file, and the others that belong to it. A File Geodatabase is its folder."""
    path = as_listed(path)
    if geodatabase := geodatabase_of(path):
        return [geodatabase]
    return sorted(_by_suffix(path).values())


def as_listed(path: Path) -> Path:
    """The path with its name in the letter case that its folder lists: Windows opens Roads.shp as roads.shp."""
    if path.suffix.lower() not in SIDE_SUFFIXES and path.exists():
        return path
    try:
        alike = [other for other in path.parent.iterdir() if other.name.lower() == path.name.lower()]
    except OSError:
        return path
    return alike[0] if len(alike) == 1 else path


def geodatabase_of(path: Path) -> Path | None:
    """The File Geodatabase that `path` is, or is a part of."""
    if path.suffix.lower() == ".gdb" and path.is_dir():
        return path
    is_part = path.suffix.lower().startswith(".gdb") or path.name == "gdb"
    return path.parent if is_part and path.parent.suffix.lower() == ".gdb" and path.exists() else None


def check_features(path: Path, features: int) -> None:
    """Refuse a .mif file with more rows than shapes. It does not say how many it has, so they are counted once read."""
    if path.suffix.lower() != ".mif":
        return
    table = _by_suffix(path).get(".mid")
    if table is None:
        return
    rows = sum(1 for line in table.read_bytes().splitlines() if line.strip(b" \t\x1a"))
    if rows > features:
        raise _unequal(path, features, table, rows)


@contextmanager
def checked(path: Path) -> Iterator[Path]:
    """The file once its parts are found sound, or a copy if GDAL would miss a shapefile's part for its name's case."""
    parts = _by_suffix(path)
    _check_parts(path, parts)
    found = (part.name in (path.stem + suffix, path.stem + suffix.upper()) for suffix, part in parts.items())
    if path.suffix.lower() != ".shp" or all(found):
        yield path
        return
    with TemporaryDirectory(prefix="roaddust-") as folder:
        for suffix, part in parts.items():
            shutil.copyfile(part, Path(folder, path.stem + suffix))
        try:
            yield Path(folder, path.stem + ".shp")
        except InputError as error:  # it names the copy
            raise InputError(path, error.cause, error.remedy) from None


def _by_suffix(path: Path) -> dict[str, Path]:
    """The file and its side files by lower-case suffix. As on Windows, the case of their names does not matter."""
    own = path.suffix.lower()
    parts = {own: path}
    if own in SIDE_SUFFIXES:
        alike = [other for other in sorted(path.parent.iterdir()) if other.stem.lower() == path.stem.lower()]
        other_layers = {other.stem for other in alike if other.suffix.lower() == own} - {path.stem}
        for other in sorted(alike, key=lambda other: other.stem != path.stem):
            if other.suffix.lower() in SIDE_SUFFIXES[own] and other.stem not in other_layers:
                parts.setdefault(other.suffix.lower(), other)
    return parts


def _check_parts(path: Path, parts: dict[str, Path]) -> None:
    """Refuse a layer whose side files are missing, cut short or not its own."""
    match path.suffix.lower():
        case ".shp":
            _need(path, parts, ".shx", ".dbf")
            _check_shapefile(path, parts)
        case ".tab":
            _need(path, parts, ".map", ".id", ".dbf" if ".dbf" in parts else ".dat")
        case ".mif" if not re.search(rb"(?im)^\s*columns\s+0\b", read_head(path, _MAX_HEADER_BYTES)):
            _need(path, parts, ".mid")


def _need(path: Path, parts: dict[str, Path], *suffixes: str) -> None:
    for suffix in suffixes:
        if suffix not in parts:
            cause = f"its {_CONTENTS.get(suffix, 'attributes')} file {path.stem}{suffix} is missing"
            raise InputError(path, cause, f"keep all the files named {path.stem} together")


def _check_shapefile(path: Path, parts: dict[str, Path]) -> None:
    _stated_bytes(path)
    shapes = (_stated_bytes(parts[".shx"]) - 100) // 8  # a header of 100 bytes, then 8 for each shape
    rows = _rows(parts[".dbf"])
    if shapes != rows:
        raise _unequal(path, shapes, parts[".dbf"], rows)


def _stated_bytes(path: Path) -> int:
    """The size that the header of a .shp or .shx gives, once the file is seen to have it."""
    stated = 2 * int.from_bytes(read_head(path, 28)[24:], "big")
    check_whole(path, max(stated, 100))
    return stated


def _rows(table: Path) -> int:
    """The rows of a sound .dbf, with those marked as deleted."""
    check_whole(table, 32)
    head = read_head(table, _MAX_HEADER_BYTES)
    rows, start, row_bytes = struct.unpack("<IHH", head[4:12])
    check_whole(table, start + rows * row_bytes)
    needed = 1  # the mark of deletion, then each field's width
    for field in range(32, start - 31, 32):
        if head[field] == 0x0D:
            break
        needed += head[field + 16]
    if start < 32 or row_bytes < needed:
        raise InputError(table, "it is damaged: its header does not describe its rows", "export the layer again")
    return int(rows)


def _unequal(path: Path, shapes: int, table: Path, rows: int) -> InputError:
    return InputError(
        path,
        f"it has {shapes:,} shapes but {table.name} has {rows:,} rows, so some would be lost or get another's values",
        "export the layer again, and add or delete rows only in a GIS, never in a spreadsheet",
    )
