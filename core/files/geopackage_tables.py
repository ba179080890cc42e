"""A GeoPackage as the SQLite database that it is: its layers' names, and replacing some while the rest stay."""

import re
import sqlite3
from collections.abc import Collection
from contextlib import closing
from pathlib import Path

_OWN_TABLES = re.compile(r"gpkg_|rtree_|sqlite_")
_STYLES = "layer_styles"
_SYSTEMS = "gpkg_spatial_ref_sys"


def connect(path: Path) -> "closing[sqlite3.Connection]":
    """Open a file that exists."""
    # Not "ro", which leaves a write-ahead journal's files behind; SQLite falls back to it for a read-only file.
    # SQLite takes no host in a URI, so a Windows share becomes part of the path.
    address = re.sub(r"^file://(?!/)", "file:////", path.absolute().as_uri())
    return closing(sqlite3.connect(f"{address}?mode=rw", uri=True))


def quoted(name: str) -> str:
    """A table's name as SQL takes it."""
    return '"' + name.replace('"', '""') + '"'


def layer_names(database: sqlite3.Connection) -> list[str]:
    """The layers and tables of data, without QGIS's saved styles."""
    names = [_text(name) for (name,) in database.execute("SELECT table_name FROM gpkg_contents ORDER BY 1")]
    return [name for name in names if name != _STYLES]


def table_names(path: Path) -> list[str]:
    """All that someone has put in the file: layers, rasters, views, styles and projects. Nothing if it is damaged."""
    try:
        with connect(path) as database:
            rows = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')").fetchall()
    except sqlite3.OperationalError as error:  # locked, or closed to us
        raise OSError(f"{path.name}: {error}") from error
    except sqlite3.DatabaseError:
        return []
    return sorted(name for (name,) in rows if not _OWN_TABLES.match(name))


def merge_layers(old: Path, dropped: Collection[str], new: Path | None, merged: Path) -> None:
    """Write `merged`: the file `old` without the layers `dropped`, and with those of `new`.

    It starts as a copy of `old`, so whatever else that holds stays exactly as it is.
    """
    try:
        with connect(old) as source, closing(sqlite3.connect(merged)) as database:
            source.backup(database)
            database.execute("PRAGMA journal_mode = DELETE")
            for name in dropped:
                _drop_layer(database, name)
            database.commit()
            if new is not None:
                database.execute("ATTACH ? AS fresh", [str(new)])
                for name in table_names(new):
                    _copy_layer(database, name)
                database.commit()
    except sqlite3.Error as error:
        raise OSError(f"{old.name}: {error}") from error


def forget_time_of_writing(path: Path) -> None:
    """So that the same layers give the same bytes."""
    try:
        with connect(path) as database:
            database.execute("UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z'")
            database.commit()
    except sqlite3.Error as error:
        raise OSError(f"{path.name}: {error}") from error


def _text(value: str | bytes) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _catalogues(database: sqlite3.Connection, schema: str) -> list[str]:
    """The standard's tables that have rows about each layer."""
    listing = f"SELECT name FROM {schema}.sqlite_master WHERE type = 'table' AND name GLOB 'gpkg_*'"  # nosec B608
    names = [name for (name,) in database.execute(listing).fetchall()]
    return [name for name in names if "table_name" in _columns(database, schema, name)]


def _columns(database: sqlite3.Connection, schema: str, table: str) -> list[str]:
    return [row[1] for row in database.execute(f"PRAGMA {schema}.table_info({quoted(table)})")]


def _drop_layer(database: sqlite3.Connection, name: str) -> None:
    database.execute(f"DROP TABLE IF EXISTS {quoted(name)}")
    database.execute(f"DROP TABLE IF EXISTS {quoted(f'rtree_{name}_geom')}")
    for catalogue in _catalogues(database, "main"):
        database.execute(f"DELETE FROM {catalogue} WHERE table_name = ?", [name])  # nosec B608


def _copy_layer(database: sqlite3.Connection, name: str) -> None:
    for table in (name, f"rtree_{name}_geom"):
        for (statement,) in database.execute("SELECT sql FROM fresh.sqlite_master WHERE name = ?", [table]).fetchall():
            database.execute(statement)
            database.execute(f"INSERT INTO main.{quoted(table)} SELECT * FROM fresh.{quoted(table)}")  # nosec B608
    for catalogue in _catalogues(database, "fresh"):
        if not _columns(database, "main", catalogue):
            (statement,) = database.execute(
                "SELECT sql FROM fresh.sqlite_master WHERE name = ?", [catalogue]
            ).fetchone()
            database.execute(statement)
        rows = f"SELECT * FROM fresh.{catalogue} WHERE table_name = ?"  # nosec B608
        database.execute(f"INSERT INTO main.{catalogue} {rows}", [name])
    _copy_system(database, name)
    # The index's triggers come last, since they call functions that only GDAL has.
    triggers = "SELECT sql FROM fresh.sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    for (statement,) in database.execute(triggers, [name]).fetchall():
        database.execute(statement)


def _copy_system(database: sqlite3.Connection, name: str) -> None:
    """A coordinate system without an EPSG code has a number of the file's own, which may be taken."""
    columns = "srs_name, organization, organization_coordsys_id, definition"
    found = database.execute(
        f"SELECT srs_id, {columns} FROM fresh.{_SYSTEMS} JOIN fresh.gpkg_contents USING (srs_id) "  # nosec B608
        "WHERE table_name = ?",
        [name],
    ).fetchone()
    if found is None:
        return
    number, *system = found
    definitions = dict(database.execute(f"SELECT srs_id, definition FROM main.{_SYSTEMS}"))  # nosec B608
    has_code = system[1].upper() == "EPSG"
    if number in definitions and not has_code and definitions[number] != system[-1]:
        same = [other for other, definition in definitions.items() if definition == system[-1]]
        number = same[0] if same else max(definitions) + 1
        for catalogue in ("gpkg_contents", "gpkg_geometry_columns"):
            database.execute(f"UPDATE main.{catalogue} SET srs_id = ? WHERE table_name = ?", [number, name])  # nosec
    if number not in definitions:
        names = f"srs_id, {columns}"
        values = [number, *system]
        if "definition_12_063" in _columns(database, "main", _SYSTEMS):  # the extension for WKT 2 allows no gap
            names += ", definition_12_063"
            values.append("undefined")
        database.execute(f"INSERT INTO main.{_SYSTEMS} ({names}) VALUES ({', '.join('?' * len(values))})", values)  # nosec
