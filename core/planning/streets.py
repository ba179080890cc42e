"""What a plan chooses among: segments or whole streets, some of them forced in or out."""

import difflib

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..emissions.road_conditions import road_at, texts
from ..errors import InputError
from ..settings.planning_settings import PlanSettings
from ..traffic.street_names import name_key

_SAME_STREET_M = 100.0
_NO_NAME = ("", "unnamed", "unnamed road", "unnamed street", "no name", "noname", "unknown", "none", "n/a", "null", "-")
_FORCES = {
    "": 0,
    **dict.fromkeys(["auto", "free", "either", "maybe"], 0),
    **dict.fromkeys(["in", "yes", "y", "always", "include", "force in", "forced in"], 1),
    **dict.fromkeys(["out", "no", "n", "never", "exclude", "force out", "forced out"], -1),
}


def street_numbers(segments: gpd.GeoDataFrame) -> np.ndarray:
    """A number for each street: segments of one name that lie close together, or with no name those of one road."""
    names = _folded(texts(segments, "name"))
    features = texts(segments, "feature")
    roads = np.where(features == "", texts(segments, "seg_id"), features)
    keys = pd.factorize(np.where(np.isin(names, _NO_NAME), "road " + roads, "name " + names))[0]
    boxes = shapely.box(*(segments.geometry.bounds.to_numpy() + np.array([-1, -1, 1, 1]) * _SAME_STREET_M / 2).T)
    pairs = shapely.STRtree(boxes).query(boxes)
    one, other = pairs[:, keys[pairs[0]] == keys[pairs[1]]]
    links = sparse.coo_matrix((np.ones(len(one)), (one, other)), (len(keys), len(keys)))
    return connected_components(links, directed=False)[1]


def forced(segments: pd.DataFrame, settings: PlanSettings) -> np.ndarray:
    """1 where a segment must be treated, -1 where it must not, else 0.

    The lists in the settings are for this one plan, so they beat the road's `plan`; and an id in them beats a name.
    """
    words = _folded(texts(segments, "plan"))
    for position in np.flatnonzero(~np.isin(words, list(_FORCES))).tolist():
        where = f"roads, {road_at(segments, position)}, plan"
        raise InputError(where, f"{words[position]!r} is neither in nor out", "write in or out, or leave it empty")
    force = pd.Series(words).map(_FORCES).to_numpy(dtype=int, copy=True)
    inside, outside = (
        set(_folded(np.array(each, dtype=object))) - {""} for each in (settings.force_in, settings.force_out)
    )
    for both in sorted(inside & outside):
        raise InputError("setting plan.force_in", f"{both!r} is in plan.force_out too", "keep it in one of them")
    known: set[str] = set()
    for column in ("name", "road_id", "seg_id"):
        labels = pd.Series(_folded(texts(segments, column)))
        force[labels.isin(inside)], force[labels.isin(outside)] = 1, -1
        known.update(labels)
    for key, listed in (("force_in", inside), ("force_out", outside)):
        for unknown in sorted(listed - known):
            nearest = "".join(f"; the nearest is {each!r}" for each in difflib.get_close_matches(unknown, known, 1))
            cause = f"no road in the inventory has the name or id {unknown!r}"
            raise InputError(f"setting plan.{key}", cause, f"use one from segments.csv{nearest}")
    return force


def _folded(values: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(values)
    return np.array([name_key(text) for text in distinct], dtype=object)[codes]
