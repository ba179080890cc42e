"""The record inside a study's GeoPackage, which holds all but its roads."""

import json
import sqlite3
from pathlib import Path
from typing import Any

from ..errors import InputError
from .formats import FORMAT
from .geopackage_tables import connect
from .layers import check_geopackage

ROADS_LAYER = "roads"
STUDY_TABLE = "roaddust_study"
OPEN_A_BACKUP = "open a backup, or start a new study and import the roads"


def read_study_record(path: Path) -> dict[str, Any]:
    """Refuses what is not a sound study."""
    if not path.is_file():
        raise InputError(path, "there is no such file", "check that it was not moved or renamed")
    check_geopackage(path)
    try:
        with connect(path) as database:
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise InputError(path, "the file is damaged", OPEN_A_BACKUP)
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if STUDY_TABLE not in tables:
                raise InputError(path, "this is not a RoadDust study", "start a new study and import its roads")
            record = json.loads(database.execute("SELECT record FROM roaddust_study").fetchone()[0])
    except (sqlite3.Error, ValueError, TypeError, RecursionError) as error:
        if "locked" in str(error):
            raise InputError(
                path, "another program is writing to it", "save or close it there, and try again"
            ) from None
        raise InputError(path, f"it is damaged, cut short or not a GeoPackage ({error})", OPEN_A_BACKUP) from None
    if not isinstance(record, dict):
        raise InputError(path, "its settings are damaged", OPEN_A_BACKUP)
    if ROADS_LAYER not in tables and record.get("format") in range(1, FORMAT + 1):
        raise InputError(path, f"its layer {ROADS_LAYER!r} was removed or renamed", "restore it, or open a backup")
    return record
