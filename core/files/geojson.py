"""GeoJSON, as one document or with a feature on each line.

Read here and not by GDAL, which takes UTF-8 only, and calls any coordinates degrees when no system is named.
"""

import json
import re
from itertools import chain
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from .crs import WGS84, parse_crs
from .gdal_vector import shapes_from_mappings, with_geometry

# Microsoft's road detections put a country's code and a tab before each feature.
_FEATURE_LINE = re.compile(r'(?:\w{2,8}\t)?\x1e?\s*(\{.*"(?:Feature|coordinates)".*\})\s*')


def has_a_feature_on_each_line(text: str) -> bool:
    first_line = text.lstrip()[:5_000_000].partition("\n")[0]
    return bool(_FEATURE_LINE.fullmatch(first_line)) and "FeatureCollection" not in first_line


def read_feature_lines(text: str, path: Path) -> gpd.GeoDataFrame:
    """The features of a file that has one on each line."""
    features = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            feature = json.loads(line[line.index("{") :], strict=False)
            features.append(feature if feature["type"] == "Feature" else {"geometry": feature})
        except (ValueError, KeyError, RecursionError):
            cause = "it is not a whole GeoJSON feature"
            raise InputError(f"{path}, line {number}", cause, "export or download the file again") from None
    crs = features[0].get("crs")
    return read_geojson({"type": "FeatureCollection", "features": features, "crs": crs}, path)


def read_geojson(document: Any, path: Path) -> gpd.GeoDataFrame:
    """The features of a parsed collection, feature or geometry. With no `crs`, only degrees are taken as WGS 84."""
    try:
        features = _features(document)
        table = _table([feature.get("properties") or {} for feature in features])
        shapes = shapes_from_mappings([feature.get("geometry") for feature in features])
        named = (document.get("crs") or {}).get("properties")
        if named:
            return with_geometry(table, shapes, parse_crs(str(named.get("name") or named["code"]), path))
    except (AttributeError, KeyError, TypeError, ValueError):
        cause = "this JSON is neither GeoJSON nor an Overpass reply"
        raise InputError(path, cause, "export the layer as GeoJSON") from None
    corners = np.abs(shapely.bounds(shapes))
    in_degrees = (corners <= 360).all(axis=1).sum() >= (corners > 360).any(axis=1).sum()
    return with_geometry(table, shapes, WGS84 if in_degrees else None)


def _table(properties: list[dict[str, Any]]) -> pd.DataFrame:
    index = [f"feature {number}" for number in range(1, len(properties) + 1)]
    headers = list(properties[0]) if properties else []
    if any(list(each) != headers for each in properties):
        return pd.DataFrame(properties, index=index, dtype=object)
    # A GIS gives every feature the same headers, and then their values need not be looked up one by one.
    cells = np.fromiter(chain.from_iterable(map(dict.values, properties)), object, len(index) * len(headers))
    return pd.DataFrame(cells.reshape(len(index), len(headers)), index=index, columns=headers, dtype=object)


def _features(document: dict[str, Any]) -> list[dict[str, Any]]:
    if document["type"] == "FeatureCollection":
        return document["features"]
    return [document if document["type"] == "Feature" else {"geometry": document}]
