"""Open any supported vector file as its layers, after checking that it is whole."""

import json
import re
import struct
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd

from ..errors import InputError
from ..journal import Journal
from . import gdal_vector
from .archives import unpacked
from .geojson import has_a_feature_on_each_line, read_feature_lines, read_geojson
from .geoparquet import read_geoparquet
from .kml import read_kml
from .osm import expand_other_tags, read_osm_xml, read_overpass
from .side_files import SIDE_SUFFIXES, as_listed, check_features, checked, geodatabase_of
from .table_layer import read_table_layer
from .table_rows import WORKBOOK_MARKS
from .text import check_file, check_whole, read_head, read_text, read_unzipped_head

MAX_VECTOR_BYTES = 2_000_000_000
MAX_TEXT_VECTOR_BYTES = 500_000_000
MAX_FEATURES = 2_000_000

Layers = dict[str, gpd.GeoDataFrame]

_BY_GDAL = (".shp", ".gpkg", ".gpx", ".dxf", ".pbf", ".fgb", ".tab", ".mif")
_MAP_TEXTS = (".geojson", ".geojsonl", ".geojsons", ".kml", ".osm")
_TEXTS = (*_MAP_TEXTS, ".json", ".jsonl", ".ndjson", ".xml")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_PARQUET = (".parquet", ".geoparquet")
_ARCHIVES = (".zip", ".kmz")
# A File Geodatabase is a folder, so a file dialog chooses it by any of the tables in it.
SUFFIXES = (*_BY_GDAL, *_TEXTS, *_TABLES, *_PARQUET, *_ARCHIVES, ".gz", ".gdb", ".gdbtable")


def open_layers(path: Path, journal: Journal, wanted: str | None = None, lines_only: bool = False) -> Layers:
    """Each layer, folder or sheet by name, indexed by a description of each feature. The CRS may be missing.

    `wanted` and `lines_only` let a large file's other layers go unread; the caller still has to choose.
    """
    path = as_listed(path)
    if geodatabase := geodatabase_of(path):
        return dict(_open_with_gdal(geodatabase, wanted, lines_only))
    check_file(path, MAX_VECTOR_BYTES)
    gzipped = path.suffix.lower() == ".gz"
    inner = Path(path.stem) if gzipped else path
    suffix = inner.suffix.lower()
    if suffix in _TEXTS or (suffix in _TABLES and _holds_json(path)):
        return _open_text(path, inner.stem, journal)
    if suffix in _TABLES:
        return {inner.stem: read_table_layer(path, journal)}
    if gzipped:
        raise InputError(path, "only text is read from a gzipped file", "unpack it first")
    if suffix in _ARCHIVES:
        return _open_archive(path, journal, wanted, lines_only)
    if suffix in _PARQUET:
        return {path.stem: read_geoparquet(path, MAX_FEATURES)}
    if suffix not in _BY_GDAL:
        mains = [main for main, sides in SIDE_SUFFIXES.items() if suffix in sides]
        remedy = f"choose its {mains[0]} file" if mains else "save it as a GeoPackage, a shapefile, GeoJSON or KML"
        raise InputError(path, "this kind of file cannot be read", remedy)
    with checked(path) as readable:
        return dict(_open_with_gdal(readable, wanted, lines_only))


def check_geopackage(path: Path) -> None:
    """Refuse one that is shorter than its header says."""
    # One with a journal is in use, and is not opened here: closing it would drop this process's SQLite locks on it.
    if path.with_name(path.name + "-wal").exists():
        return
    head = read_head(path, 32)
    if head.startswith(b"SQLite format 3"):
        check_whole(path, 32)
        page_bytes, pages = struct.unpack(">H10xI", head[16:32])
        check_whole(path, pages * (65536 if page_bytes == 1 else page_bytes))


def _open_with_gdal(path: Path, wanted: str | None, lines_only: bool) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        check_geopackage(path)
    names = gdal_vector.list_layers(path, lines_only)
    if suffix == ".pbf":
        names = ["lines"] if lines_only else ["points", "lines", "multipolygons"]  # the others are routes over these
    elif suffix == ".gpx":
        names = [name for name in names if not name.endswith("_points")]
    asked_for = [name for name in names if wanted and name.lower() == wanted.lower()]
    for name in asked_for or names:
        frame = expand_other_tags(gdal_vector.read_layer(path, name))
        check_features(path, len(frame))
        if suffix in (".fgb", ".gdb"):
            _check_count(path, name, len(frame))
        frame.index = [f"feature {number}" for number in frame.index]
        if suffix == ".dxf":  # a drawing's layers are a column
            yield from frame.groupby(frame["Layer"].fillna(""), sort=False)
        else:
            yield name, frame


def _check_count(path: Path, layer: str, features: int) -> None:
    """GDAL stops without a word where these formats are cut short."""
    stated = gdal_vector.stated_count(path, layer)
    if features < stated:
        cause = f"it is cut short: only {features:,} of its {stated:,} features are there"
        raise InputError(path, cause, "copy or download it again")


def _open_archive(path: Path, journal: Journal, wanted: str | None, lines_only: bool) -> Layers:
    layers: Layers = {}
    with unpacked(path) as files:
        members = _map_files(files)
        if not members:
            cause = "it holds no shapefile, GeoPackage, KML or other map file"
            raise InputError(path, cause, "pack the layer with its side files")
        for member in members:
            inner = Journal()
            try:
                found = open_layers(member, inner, wanted, lines_only)
            except InputError as error:
                if "network link" not in error.cause or len(members) == 1:
                    where = error.where.replace(str(member), f"{path}, {member.name}")
                    raise InputError(where.replace(str(member.parent), str(path)), error.cause, error.remedy) from None
                journal.warn(
                    f"{path}: the network links of {member.name} were not followed; the other files in it were read."
                )
                continue
            for warning in inner.warnings:
                journal.warn(warning.replace(str(member), str(path)))
            for name, frame in found.items():
                layers[name if name not in layers else f"{name} ({len(layers) + 1})"] = frame
    return layers


def _map_files(files: list[Path]) -> list[Path]:
    """The layers among an archive's files. Tables and plain JSON count only where there is nothing else."""
    geodatabases = sorted({file.parent for file in files if file.parent.suffix.lower() == ".gdb"})
    maps = [file for file in files if file.suffix.lower() in (*_BY_GDAL, *_MAP_TEXTS, *_PARQUET)]
    if geodatabases or maps:
        return geodatabases + maps
    return [file for file in files if file.suffix.lower() in (".csv", ".tsv", ".json")]


def _holds_json(path: Path) -> bool:
    """Microsoft's roads and buildings are GeoJSON in files that are called .tsv and .csv."""
    head = read_unzipped_head(path, 100).replace(b"\0", b"")
    return not head.startswith(WORKBOOK_MARKS) and bool(re.match(rb'\W{0,6}?(\w{2,8}\t)?\{\s*"', head))


def _open_text(path: Path, name: str, journal: Journal) -> Layers:
    text = read_text(path, journal, MAX_TEXT_VECTOR_BYTES)
    if text.lstrip().startswith("<"):
        read = read_osm_xml if re.search(r"<osm[\s>]", text[:5000]) else read_kml
        return read(text, path, journal)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        if has_a_feature_on_each_line(text):
            return {name: expand_other_tags(read_feature_lines(text, path))}
        raise InputError(path, f"it is damaged or cut short ({error})", "export or download it again") from None
    if isinstance(document, dict) and "elements" in document:
        return read_overpass(document, path, journal)
    frame = read_geojson(document, path)
    return {str(document.get("name") or name): expand_other_tags(frame)}
