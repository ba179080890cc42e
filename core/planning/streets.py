"""What a plan chooses among: segments or whole streets, some of them forced in or out."""

import difflib
from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..columns import MASS_COLUMNS
from ..emissions.road_emissions import without_noise
from ..emissions.segment_columns import road_at, text_column
from ..errors import InputError
from ..settings.planning_settings import PlanSettings
from ..traffic.street_names import name_key, split_names

_SAME_STREET_M = 100.0
_NO_NAME = ("", "unnamed", "unnamed road", "unnamed street", "no name", "noname", "unknown", "none", "n/a", "null", "-")
_FORCES = {
    **dict.fromkeys(["", "auto", "free", "either", "maybe"], 0),
    **dict.fromkeys(["in", "yes", "y", "always", "include", "force in", "forced in"], 1),
    **dict.fromkeys(["out", "no", "n", "never", "exclude", "force out", "forced out"], -1),
}
_LABEL_COLUMNS = ("name", "road_id", "seg_id")  # a later one beats an earlier


def street_numbers(segments: gpd.GeoDataFrame) -> np.ndarray:
    """A number for each street: segments of one name that lie close together, or with no name those of one road."""
    names = _name_keys(segments, "name")
    features = text_column(segments, "feature")
    roads = np.where(features == "", text_column(segments, "seg_id"), features)
    keys, _ = pd.factorize(np.where(np.isin(names, _NO_NAME), "road " + roads, "name " + names))
    margins = np.array([-1, -1, 1, 1]) * _SAME_STREET_M / 2
    boxes = shapely.box(*(segments.geometry.bounds.to_numpy() + margins).T)
    one, other = shapely.STRtree(boxes).query(boxes)
    same = keys[one] == keys[other]
    links = sparse.coo_matrix((np.ones(same.sum()), (one[same], other[same])), (len(keys), len(keys)))
    _, numbers = connected_components(links, directed=False)
    return numbers


def street_table(segments: gpd.GeoDataFrame) -> pd.DataFrame:
    """A row for each street, with its `name`, `seg_ids`, length and masses: the most PM10 avoided per km first."""
    by_street = pd.DataFrame(segments).groupby(street_numbers(segments))
    table = by_street[["length_m", *MASS_COLUMNS]].sum()
    table.insert(0, "name", by_street["name"].first())
    table["seg_ids"] = by_street["seg_id"].agg(sorted)
    avoided_per_m = without_noise((table["pm10_avoid"] / table["length_m"]).to_numpy())
    baseline_per_m = (table["pm10_base"] / table["length_m"]).to_numpy()
    return table.iloc[np.lexsort((-baseline_per_m, -avoided_per_m))].reset_index(drop=True)


def forced(segments: pd.DataFrame, settings: PlanSettings) -> np.ndarray:
    """1 where a segment must be treated, -1 where it must not, else 0.

    The lists in the settings are for this one plan, so they beat the road's `plan`; and an id in them beats a name.
    """
    force = _forced_by_the_roads(segments)
    if not settings.force_in and not settings.force_out:
        return force
    labels = [pd.Series(_name_keys(segments, column)) for column in _LABEL_COLUMNS]
    known = set().union(*labels)
    always = _listed(settings.force_in, known, "force_in")
    never = _listed(settings.force_out, known, "force_out")
    if always & never:
        cause = f"{min(always & never)!r} is in plan.force_out too"
        raise InputError("setting plan.force_in", cause, "keep it in one of them")
    for column in labels:
        force[column.isin(always)] = 1
        force[column.isin(never)] = -1
    return force


def no_longer_there(segments: pd.DataFrame, settings: PlanSettings) -> set[str]:
    """The entries of `force_in` and `force_out` that name no road. A segment's id changes with its shape."""
    if not settings.force_in and not settings.force_out:
        return set()
    known = set().union(*(_name_keys(segments, column) for column in _LABEL_COLUMNS))
    listed = [*split_names(settings.force_in, known), *split_names(settings.force_out, known)]
    return {text for text in listed if name_key(text) not in known}


def _forced_by_the_roads(segments: pd.DataFrame) -> np.ndarray:
    words = _name_keys(segments, "plan")
    unknown = ~np.isin(words, list(_FORCES))
    if unknown.any():
        position = int(unknown.argmax())
        where = f"roads, {road_at(segments, position)}, plan"
        raise InputError(where, f"{words[position]!r} is neither in nor out", "write in or out, or leave it empty")
    return pd.Series(words).map(_FORCES).to_numpy(dtype=int, copy=True)


def _listed(typed: Iterable[str], known: set[str], key: str) -> set[str]:
    """The names and ids of one list, each of which must be a road's."""
    listed = {name_key(text) for text in split_names(typed, known)} - {""}
    if listed - known:
        unknown = min(listed - known)
        remedy = "use one from segments.csv"
        nearest = difflib.get_close_matches(unknown, known, 1)
        if nearest:
            remedy += f"; the nearest is {nearest[0]!r}"
        raise InputError(f"setting plan.{key}", f"no road in the inventory has the name or id {unknown!r}", remedy)
    return listed


def _name_keys(segments: pd.DataFrame, column: str) -> np.ndarray:
    codes, distinct = pd.factorize(text_column(segments, column))
    return np.array([name_key(text) for text in distinct], dtype=object)[codes]
