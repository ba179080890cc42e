"""What an import or a download of roads asks of the core."""

import json
import os
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from ...columns import ROAD_ATTRIBUTES
from ...errors import InputError
from ...files.atomic import replacing_file
from ...files.crs import WGS84, transform
from ...files.gdal_vector import list_layers
from ...files.geopackage_tables import table_names
from ...files.headers import NOT_USED
from ...files.layer_writer import write_layer
from ...files.layers import MAX_TEXT_VECTOR_BYTES, SUFFIXES, open_layers
from ...files.osm import read_overpass
from ...files.tables import header_key
from ...files.vector import select_layers
from ...geometry.grid import Grid
from ...journal import Journal
from ...number_text import NO_VALUE
from ...roads.merge_roads import Merge, merge_roads
from ...roads.read_roads import RoadSource, read_roads
from ...roads.road_edits import RoadEdits as RoadEdits  # what a `Merge` holds
from ...settings import Settings
from ...study.mapped_roads import MARGIN_M, keep_near, with_margin
from ...study.study_file import as_study_roads

ROAD_FILE_PATTERNS = " ".join("*" + suffix for suffix in SUFFIXES)
MARGIN_KM = MARGIN_M / 1000
MAX_DOWNLOAD_KM2 = 2500
MAX_REPLY_BYTES = MAX_TEXT_VECTOR_BYTES
_HOMES_LAYER = re.compile(r"(?<![a-z])(buildings?|homes|houses|dwellings)(?![a-z])", re.IGNORECASE)
_OSM = "OpenStreetMap"
_OSM_COLUMNS = {"osm_id", "other_tags"}
_KNOWN_BY_VALUES = ("surface", "highway")  # the reader finds these columns under any header


@dataclass(frozen=True)
class LineLayer:
    """A layer of lines in a user's file."""

    lines: int
    headers: list[str]
    has_crs: bool


@dataclass(frozen=True)
class RoadImport:
    merge: Merge
    beyond: int  # roads that were left out whole, for lying far from the domain
    left_km: float  # those, and the far ends of others


def line_layers(path: Path, journal: Journal) -> dict[str, LineLayer]:
    """The layers of a file that hold lines, by name."""
    layers = select_layers(open_layers(path, journal, lines_only=True), path, "line", None, journal)
    described = {}
    for name, frame in layers.items():
        headers = [str(header) for header in frame.columns.drop("geometry")]
        described[name] = LineLayer(len(frame), headers, frame.crs is not None)
    return described


def homes_layer(path: Path, with_lines: Collection[str]) -> str | None:
    """The layer of a GeoPackage that holds buildings, by its name. It is none of those `with_lines`."""
    if path.suffix.lower() != ".gpkg":
        return None
    for name in list_layers(path):
        if _HOMES_LAYER.search(name) and name not in with_lines:
            return name
    return None


def column_choices(name: str, headers: list[str]) -> list[tuple[str | None, str]]:
    """The values of `roads.columns.NAME` to offer, with their labels. The first leaves it to the reader."""
    by_key = {header_key(header): header for header in reversed(headers)}
    keys = map(header_key, (name, *ROAD_ATTRIBUTES[name].aliases))
    recognised = next((by_key[key] for key in keys if key in by_key), None)
    others: list[tuple[str | None, str]] = [(header, header) for header in headers if header != recognised]
    if recognised:
        return [(None, recognised), (NOT_USED, NO_VALUE), *others]
    if name in _KNOWN_BY_VALUES:
        return [(None, "Automatic"), (NOT_USED, NO_VALUE), *others]
    return [(None, NO_VALUE), *others]


def is_from_openstreetmap(headers: list[str]) -> bool:
    return any(header_key(header) in _OSM_COLUMNS for header in headers)


def read_for_import(source: RoadSource, settings: Settings, journal: Journal) -> gpd.GeoDataFrame:
    """The roads of a file or frame. The warnings do not name its folder, which would fill them."""
    folder = f"{source.parent}{os.sep}" if isinstance(source, Path) else ""
    briefly = Journal(journal.step, lambda text: journal.warn(text.removeprefix(folder)))
    return read_roads(source, settings, briefly)


def read_download(
    content: bytes, host: str, settings: Settings, buildings_file: Path | None, journal: Journal
) -> tuple[gpd.GeoDataFrame, int]:
    """The roads in an Overpass server's reply, and how many buildings were saved in `buildings_file`."""
    found = read_overpass(_parse_reply(content, host), _OSM, journal)
    if "lines" not in found:
        raise InputError(_OSM, "it has no roads in the domain", "check its place, or draw the roads")
    found["lines"].attrs["name"] = _OSM
    reading = replace(settings.roads, layer=None, crs=None, columns={})
    roads = read_roads(found["lines"], replace(settings, roads=reading), journal)
    points = found.get("points")
    if buildings_file is None or points is None or "building" not in points:
        return roads, 0
    buildings = points.loc[points["building"].notna(), ["osm_id", "building", "geometry"]]
    with replacing_file(buildings_file, is_ours=_holds_only_buildings) as temporary:
        write_layer(buildings, temporary, "buildings")
    return roads, len(buildings)


def download_box(grid: Grid) -> tuple[float, float, float, float]:
    """South, west, north and east of the domain and its margin, in degrees."""
    area_km2 = grid.nx * grid.ny * grid.spacing_m**2 / 1e6
    if area_km2 > MAX_DOWNLOAD_KM2:
        cause = f"{area_km2:,.0f} km² is over the {MAX_DOWNLOAD_KM2:,} km² of a download"
        raise InputError("Domain", cause, "import an .osm.pbf extract of the region instead")
    outline = shapely.box(*with_margin(grid).bounds).segmentize(1000)
    x, y = shapely.get_coordinates(outline).T
    longitude, latitude = transform(x, y, grid.crs, WGS84)
    if not np.isfinite(longitude + latitude).all():
        raise InputError("Domain", "it is not a place on Earth", "place it again on the Study page")
    return latitude.min(), longitude.min(), latitude.max(), longitude.max()


def plan_import(
    existing: gpd.GeoDataFrame, incoming: gpd.GeoDataFrame, grid: Grid | None, settings: Settings
) -> RoadImport:
    """How `incoming`, as read, can join a study's roads. With a `grid`, only what lies near it is taken."""
    roads = as_study_roads(incoming)
    beyond = 0
    left_km = 0.0
    if grid is not None:
        roads, beyond, left_km = keep_near(roads, grid)
    if not len(roads):
        cause = f"none of them lies within {MARGIN_KM:g} km of the domain"
        remedy = "move the domain, check their coordinate system, or untick the box that keeps to the domain"
        raise InputError("The roads", cause, remedy)
    merge = merge_roads(existing, roads.to_crs(existing.crs), settings.roads.snap_m)
    return RoadImport(merge, beyond, left_km)


def _holds_only_buildings(path: Path) -> bool:
    return table_names(path) == ["buildings"]


def _parse_reply(content: bytes, host: str) -> dict:
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, dict) and "elements" in reply:
        return reply
    cause = "its reply was cut short" if content.lstrip().startswith(b"{") else "its reply is not map data"
    raise InputError(host, f"{cause}, so nothing was added", "try again, or use another server")
