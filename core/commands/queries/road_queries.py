"""What the Roads page asks of the core: what a file holds, which of its roads are new, and what needs a look."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np

from ...columns import ROAD_ATTRIBUTES
from ...errors import InputError
from ...files.atomic import replacing_file
from ...files.gdal_vector import write_layer
from ...files.layers import MAX_TEXT_VECTOR_BYTES, SUFFIXES, open_layers
from ...files.numbers import Quantity, parse_numbers
from ...files.osm import read_overpass
from ...files.tables import header_key
from ...files.vector import select_layers
from ...journal import Journal
from ...roads.merge_roads import new_roads
from ...roads.read_roads import RoadSource, read_roads
from ...settings import Settings
from ...study.road_checks import find_problems
from ...study.study_file import as_study_roads

ROAD_FILE_PATTERNS = " ".join("*" + suffix for suffix in SUFFIXES)
MAX_REPLY_BYTES = MAX_TEXT_VECTOR_BYTES
_OSM = "OpenStreetMap"
_OSM_COLUMNS = {"osm_id", "other_tags"}
_EMPTY_VALUES = {float: np.nan, str: "", bool: False}


@dataclass(frozen=True)
class LineLayer:
    """A layer of lines in a user's file."""

    lines: int
    headers: list[str]
    has_crs: bool


def line_layers(path: Path, journal: Journal) -> dict[str, LineLayer]:
    """The layers of a file that hold lines, by name."""
    layers = select_layers(open_layers(path, journal, lines_only=True), path, "line", None, journal)
    described = {}
    for name, frame in layers.items():
        headers = [str(header) for header in frame.columns.drop("geometry")]
        described[name] = LineLayer(len(frame), headers, frame.crs is not None)
    return described


def recognised_headers(headers: list[str]) -> dict[str, str]:
    """The header that each road attribute would be read from, where there is one."""
    by_key = {header_key(header): header for header in reversed(headers)}
    recognised = {}
    for name, column in ROAD_ATTRIBUTES.items():
        keys = [key for key in map(header_key, (name, *column.aliases)) if key in by_key]
        if keys:
            recognised[name] = by_key[keys[0]]
    return recognised


def is_from_openstreetmap(headers: list[str]) -> bool:
    return any(header_key(header) in _OSM_COLUMNS for header in headers)


def read_for_import(source: RoadSource, settings: Settings, emptied: list[str], journal: Journal) -> gpd.GeoDataFrame:
    """The roads of a file or frame, with the `emptied` attributes left blank."""
    folder = f"{source.parent}{os.sep}" if isinstance(source, Path) else ""  # it would fill the messages
    briefly = Journal(journal.step, lambda text: journal.warn(text.removeprefix(folder)))
    blanks = {name: _EMPTY_VALUES[ROAD_ATTRIBUTES[name].kind] for name in emptied}
    return read_roads(source, settings, briefly).assign(**blanks)


def read_download(
    content: bytes, host: str, settings: Settings, buildings_file: Path | None, journal: Journal
) -> tuple[gpd.GeoDataFrame, int]:
    """The roads in an Overpass server's reply, and how many buildings were saved in `buildings_file`."""
    found = read_overpass(_parse_reply(content, host), _OSM, journal)
    if "lines" not in found:
        raise InputError(_OSM, "it has no roads in the domain", "check its place, or draw the roads")
    found["lines"].attrs["name"] = _OSM
    roads = read_roads(found["lines"], Settings(roads=settings.roads), journal)
    points = found.get("points")
    if buildings_file is None or points is None or "building" not in points:
        return roads, 0
    buildings = points.loc[points["building"].notna(), ["osm_id", "building", "geometry"]]
    with replacing_file(buildings_file) as temporary:
        write_layer(buildings, temporary, "buildings")
    return roads, len(buildings)


def roads_to_add(existing: gpd.GeoDataFrame | None, incoming: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, int]:
    """The incoming roads that a study lacks, as a study keeps them, and how many it has already."""
    incoming = as_study_roads(incoming)
    if existing is None:
        return incoming, 0
    fresh = new_roads(existing, incoming)
    return fresh, len(incoming) - len(fresh)


def findings_by_kind(roads: gpd.GeoDataFrame, settings: Settings) -> dict[str, gpd.GeoDataFrame]:
    """What deserves a look in the roads."""
    return dict(list(find_problems(roads, settings).groupby("kind", sort=False)))


def read_road_number(name: str, text: str) -> float | None:
    """A typed value of the road attribute `name`; None if the text is empty."""
    column = ROAD_ATTRIBUTES[name]
    quantity = Quantity({column.unit: 1.0}, column.low, column.high, counts=name == "aadt")
    (number,) = parse_numbers([text], quantity, lambda _: column.label).tolist()
    if not np.isnan(number):
        return number
    if text.strip():
        raise InputError(column.label, "that is not a number", "type one, or leave it empty")
    return None


def _parse_reply(content: bytes, host: str) -> dict:
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, dict) and "elements" in reply:
        return reply
    cause = "its reply was cut short" if content.lstrip().startswith(b"{") else "its reply is not map data"
    raise InputError(host, f"{cause}, so nothing was added", "try again, or use another server")
