"""The record inside a study's GeoPackage, which holds all but its roads."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from ..errors import InputError
from .formats import FORMAT
from .layers import check_geopackage

ROADS_LAYER = "roads"


OPEN_A_BACKUP = "open a backup, or start a new study and import the roads"


def connect(path: Path) -> "closing[sqlite3.Connection]":
    # Not "ro", which leaves a write-ahead journal's files behind; SQLite falls back to it for a read-only file.
    # SQLite takes no host in a URI, so a Windows share becomes part of the path.
    address = re.sub(r"^file://(?!/)", "file:////", path.as_uri())
    return closing(sqlite3.connect(f"{address}?mode=rw", uri=True))


def read_study_record(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(path, "there is no such file", "check that it was not moved or renamed")
    check_geopackage(path)
    try:
        with connect(path) as database:
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise InputError(path, "the file is damaged", OPEN_A_BACKUP)
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if "roaddust_study" not in tables:
                raise InputError(path, "this is not a RoadDust study", "start a new study and import its roads")
            record = json.loads(database.execute("SELECT record FROM roaddust_study").fetchone()[0])
    except (sqlite3.Error, ValueError, TypeError, RecursionError) as error:
        raise InputError(path, f"it is damaged, cut short or not a GeoPackage ({error})", OPEN_A_BACKUP) from None
    if not isinstance(record, dict):
        raise InputError(path, "its settings are damaged", OPEN_A_BACKUP)
    if ROADS_LAYER not in tables and record.get("format") == FORMAT:
        raise InputError(path, f"its layer {ROADS_LAYER!r} was removed or renamed", "restore it, or open a backup")
    return record
