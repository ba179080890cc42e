"""Overture Maps' road segments, whose attributes are nested and may each cover only a part of the line.

The fields are those of `transportation/segment.yaml` in Overture's schema.
"""

import json
from contextlib import suppress
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..files.gdal_vector import with_geometry

_RULES = {"road_surface": "surface", "width_rules": "width", "road_flags": "flags"}
_NESTED = (*_RULES, "names", "names.primary", "subtype", "class")
_NOT_IN_USE = {"is_under_construction": "construction", "is_abandoned": "abandoned"}
_OTHER_SUBTYPES = {"rail": "rail", "water": "ferry"}

Rule = dict[str, Any]  # its `value` or `values`, and `between` which fractions of the line it holds


def flatten_overture(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Overture's segments with our plain attributes, cut where those change. Any other layer stays as it is."""
    if not _is_overture(frame):
        return frame
    nested = pd.DataFrame(frame).reindex(columns=_NESTED).to_dict("records")
    positions = []
    attributes = []
    shapes = []
    for position, (cells, shape) in enumerate(zip(nested, frame.geometry, strict=True)):
        rules = {name: _rules(cells[column]) for column, name in _RULES.items()}
        cuts = _cuts(rules) if isinstance(shape, shapely.LineString) else [0.0, 1.0]
        for start, end in pairwise(cuts):
            positions.append(position)
            attributes.append(_attributes(cells, rules, (start + end) / 2))
            shapes.append(shape if len(cuts) == 2 else substring(shape, start, end, normalized=True))
    others = pd.DataFrame(frame).drop(columns=[*_NESTED, "speed_limits", "geometry"], errors="ignore").iloc[positions]
    table = pd.DataFrame(attributes, dtype=object)
    for column in others:  # a value that the user has added beats Overture's
        own = pd.Series(others[column].to_numpy(), dtype=object)
        table[column] = own.where(own.notna(), table[column]) if column in table else own
    return with_geometry(table.set_axis(_labels(others.index)), shapes, frame.crs)


def _is_overture(frame: gpd.GeoDataFrame) -> bool:
    if "subtype" in frame and "class" in frame and frame["subtype"].isin(["road", *_OTHER_SUBTYPES]).all():
        return True
    return "road_surface" in frame and any(isinstance(_parsed(cell), list) for cell in frame["road_surface"])


def _parsed(cell: Any) -> Any:
    """A GeoPackage or shapefile holds a nested value as JSON text."""
    if isinstance(cell, np.ndarray):
        return cell.tolist()
    if isinstance(cell, str) and cell.lstrip().startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return cell


def _rules(cell: Any) -> list[Rule]:
    parsed = _parsed(cell)
    if isinstance(parsed, list):
        return [rule for rule in map(_parsed, parsed) if isinstance(rule, dict)]
    return [{"value": parsed}] if isinstance(parsed, str) else []


def _range(rule: Rule) -> tuple[float, float]:
    try:
        start, end = sorted(min(max(float(fraction), 0.0), 1.0) for fraction in rule["between"])
    except (KeyError, TypeError, ValueError):
        return 0.0, 1.0
    return start, end


def _cuts(rules: dict[str, list[Rule]]) -> list[float]:
    fractions = {0.0, 1.0}
    for its_rules in rules.values():
        for rule in its_rules:
            fractions.update(_range(rule))
    return sorted(fractions)


def _attributes(cells: dict[str, Any], rules: dict[str, list[Rule]], at: float) -> dict[str, Any]:
    """Those of the piece that holds the fraction `at` of the line."""
    here = {name: [rule for rule in found if _range(rule)[0] <= at <= _range(rule)[1]] for name, found in rules.items()}
    flags = [flag for rule in here["flags"] for flag in rule.get("values") or ()]
    highway = _OTHER_SUBTYPES.get(cells["subtype"], cells["class"])
    for flag in flags:
        highway = _NOT_IN_USE.get(flag, highway)
    names = _parsed(cells["names"])
    return {
        "name": names.get("primary") if isinstance(names, dict) else cells["names.primary"],
        "highway": highway,
        "surface": here["surface"][-1].get("value") if here["surface"] else None,
        "width": here["width"][-1].get("value") if here["width"] else None,
        "bridge": "is_bridge" in flags or "is_tunnel" in flags,
    }


def _labels(features: pd.Index) -> list[str]:
    """The pieces of "feature 7" are "feature 7, part 1" and so on."""
    part = pd.Series(1, index=features).groupby(level=0).cumsum()
    is_cut = features.duplicated(keep=False)
    return [
        f"{label}, part {number}" if cut else label for label, number, cut in zip(features, part, is_cut, strict=True)
    ]
