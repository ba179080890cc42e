"""Know a file by what it holds, so that a copy is the same file and an edit is not."""

import hashlib
import sqlite3
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from .geopackage_tables import connect, layer_names, quoted

# A larger file, or folder, is known by its size and by blocks from its start to its end.
MAX_BYTES_READ_WHOLE = 256_000_000
# What a checksum starts with, where it is no plain SHA-256.
SAMPLED = "sampled:"
ROWS = "rows:"
FOLDER = "folder:"
_BLOCK_BYTES = 32_768
_BLOCKS = 256
_SMALLEST_PAGE_BYTES = 512  # a sound SQLite file is a whole number of pages
_MIN_BLOCKS_A_FILE = 8
# A file's time has a coarse tick, so a second edit may not change it. Only an older file's checksum is remembered.
_SETTLED_S = 3.0


def checksum(path: Path) -> str:
    """The SHA-256 of the whole file."""
    return _remembered(_sha256, path)


def content_id(path: Path, layer: str | None = None) -> str:
    """A checksum of a file or a folder, which takes about a second at most however large it is.

    It is the SHA-256 of an ordinary file. A GeoPackage counts by the rows of its layers, or of `layer` alone, since
    QGIS rewrites its bytes on opening it and keeps new edits in a second file.
    """
    if path.is_dir():
        return _folder_id(path)
    size = path.stat().st_size
    if size > MAX_BYTES_READ_WHOLE:
        return SAMPLED + _remembered(_sampled, path, _BLOCKS)
    if path.suffix.lower() == ".gpkg" and size % _SMALLEST_PAGE_BYTES == 0:
        try:
            return ROWS + _remembered(_rows_id, path, layer)
        except sqlite3.OperationalError as error:
            if "locked" in str(error):
                raise OSError(f"{path.name} is locked") from error
        except sqlite3.DatabaseError:
            pass  # its reader will say what is wrong with it
    return checksum(path)


def _remembered(work: Callable[..., str], path: Path, *arguments: object) -> str:
    journal = path.with_name(path.name + "-wal")
    marks = [each.stat() for each in (path, journal) if each == path or each.exists()]
    if any(time.time() - mark.st_mtime < _SETTLED_S for mark in marks):
        return work(path, *arguments)
    stamp = tuple((mark.st_ino, mark.st_size, mark.st_mtime_ns, mark.st_ctime_ns) for mark in marks)
    return _cached(work, path, arguments, stamp)


@lru_cache(maxsize=4096)
def _cached(work: Callable[..., str], path: Path, arguments: tuple[object, ...], _stamp: object) -> str:
    return work(path, *arguments)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _sampled(path: Path, blocks: int) -> str:
    size = path.stat().st_size
    hasher = hashlib.sha256(str(size).encode())
    last_start = max(size - _BLOCK_BYTES, 0)
    with path.open("rb") as file:
        for number in range(blocks):
            file.seek(last_start * number // (blocks - 1))
            hasher.update(file.read(_BLOCK_BYTES))
    return hasher.hexdigest()


def _folder_id(folder: Path) -> str:
    """Of the files directly in it, whatever their names. Hidden files and the locks of GIS programs do not count."""
    files = [path for path in folder.iterdir() if path.is_file()]
    files = [path for path in files if not path.name.startswith(".") and path.suffix.lower() != ".lock"]
    if sum(path.stat().st_size for path in files) <= MAX_BYTES_READ_WHOLE:
        ids = [checksum(path) for path in files]
    else:
        blocks = max(_BLOCKS // len(files), _MIN_BLOCKS_A_FILE)
        ids = [_remembered(_sampled, path, blocks) for path in files]
    return FOLDER + hashlib.sha256("".join(sorted(ids)).encode()).hexdigest()


def _rows_id(path: Path, layer: str | None) -> str:
    hasher = hashlib.sha256()
    with connect(path) as database:
        database.text_factory = bytes  # text that is not UTF-8 is no error here
        names = layer_names(database)
        asked = [name for name in names if name.lower() == (layer or "").lower()]
        for name in asked or names:
            kind = database.execute("SELECT data_type FROM gpkg_contents WHERE table_name = ?", [name]).fetchone()
            system = database.execute(
                "SELECT definition FROM gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id) WHERE table_name = ?",
                [name],
            ).fetchall()
            cursor = database.execute(f"SELECT * FROM {quoted(name)}")  # nosec B608
            hasher.update(repr((name, kind, system, [column[0] for column in cursor.description])).encode())
            while rows := cursor.fetchmany(1000):
                hasher.update(repr(rows).encode())
    return hasher.hexdigest()
