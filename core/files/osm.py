"""OpenStreetMap XML and Overpass JSON. GDAL has no driver for the second, and loses ways with missing nodes quietly."""

import re
from itertools import groupby
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..journal import Journal, counted
from .crs import WGS84
from .gdal_vector import with_geometry
from .xml import parse_xml

MAX_TAG_COLUMNS = 200
_Feature = tuple[dict[str, str], Any]  # its tags and its shape
_AREA_TAGS = ("building", "landuse", "amenity", "leisure", "place")
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def read_osm_xml(text: str, where: str | Path, journal: Journal) -> dict[str, gpd.GeoDataFrame]:
    """See `read_overpass`."""
    reply: dict[str, Any] = {"elements": []}
    current: dict[str, Any] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal current
        if tag in ("node", "way", "relation"):
            current = {**attributes, "type": tag}
            if attributes.get("action") != "delete" and attributes.get("visible") != "false":
                reply["elements"].append(current)
        elif tag == "nd":
            current.setdefault("nodes", []).append(attributes.get("ref"))
            if "lon" in attributes:
                current.setdefault("geometry", []).append(attributes)
        elif tag == "tag":
            current.setdefault("tags", {})[attributes["k"]] = attributes["v"]

    def end(tag: str, content: str) -> None:
        if tag == "remark":
            reply["remark"] = content

    parse_xml(text, where, start, end)
    return read_overpass(reply, where, journal)


def read_overpass(reply: dict[str, Any], where: str | Path, journal: Journal) -> dict[str, gpd.GeoDataFrame]:
    """The layers "points", "lines" and "multipolygons", as GDAL names them, with a column for each tag."""
    if "error" in str(reply.get("remark", "")).lower():
        raise InputError(
            where, f"the download is incomplete ({str(reply['remark'])[:150]})", "download it again, or a smaller area"
        )
    try:
        found, broken = _features(reply["elements"])
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(where, f"an OpenStreetMap element is malformed ({error!r})", "download it again") from None
    if broken:
        journal.warn(
            f"{where}: nodes are missing from {counted(broken, 'way')}, and only the stretches with nodes were read. "
            "Download again with complete ways (`out geom`)."
        )
    layers = {}
    for layer, features in found.items():
        if features:
            tags, shapes = zip(*features.values(), strict=True)
            layers[layer] = with_geometry(_tag_table(list(tags), list(features)), list(shapes), WGS84)
    return layers


def _features(elements: list[dict[str, Any]]) -> tuple[dict[str, dict[str, _Feature]], int]:
    """The tagged elements by layer and by description, and how many ways lack some of their nodes."""
    found: dict[str, dict[str, _Feature]] = {"points": {}, "lines": {}, "multipolygons": {}}
    broken = 0
    nodes = {node["id"]: _place(node) for node in elements if node["type"] == "node"}
    for element in elements:
        if not element.get("tags") or (element["type"] == "relation" and "center" not in element):
            continue
        tags = {**element["tags"], "osm_id": str(element["id"])}
        only_a_centre = element.get("center") and not element.get("geometry") and "highway" not in tags
        if element["type"] == "node" or only_a_centre:
            layer = "points"
            shape = shapely.Point(_place(element.get("center", element)))
        else:
            points = [_place(point) for point in element.get("geometry", [])]
            if not points:
                points = [nodes.get(node) for node in element.get("nodes", [])]
            if not points or None in points:
                broken += 1
            layer, shape = _way(points, tags)
        found[layer][f"{element['type']} {element['id']}"] = (tags, shape)
    return found, broken


def expand_other_tags(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Give a column to each tag that GDAL packs into `other_tags`, where it puts a road's surface."""
    if "other_tags" not in frame:
        return frame
    packed = [dict(_HSTORE_PAIR.findall(text)) if isinstance(text, str) else {} for text in frame["other_tags"]]
    tags = _tag_table(packed, frame.index)
    return pd.concat([frame.drop(columns="other_tags"), tags.drop(columns=frame.columns, errors="ignore")], axis=1)


def _tag_table(tags: list[dict[str, str]], index: Any) -> pd.DataFrame:
    """A region's data has thousands of rare keys; one column each would fill the memory."""
    keys = pd.Series([key for row in tags for key in row], dtype=object).value_counts().index
    kept = {*keys[:MAX_TAG_COLUMNS], "highway", "surface", "width", "aadt", "bridge", "tunnel", "area", "name"}
    return pd.DataFrame(tags, index=index, columns=[key for key in keys if key in kept], dtype=object)


def _place(node: dict[str, Any] | None) -> tuple[float, float] | None:
    return (float(node["lon"]), float(node["lat"])) if node and "lon" in node else None


def _way(points: list[Any], tags: dict[str, str]) -> tuple[str, Any]:
    """A way's layer and shape. A line is broken where a node is missing."""
    closed = len(points) > 3 and points[0] == points[-1] and None not in points
    tagged_as_area = tags.get("area") == "yes" or ("highway" not in tags and any(key in tags for key in _AREA_TAGS))
    if closed and tagged_as_area:
        return "multipolygons", shapely.polygons(np.array(points))
    runs = [list(run) for known, run in groupby(points, key=bool) if known]
    lines = [shapely.linestrings(run) for run in runs if len(run) > 1]
    return "lines", lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)
