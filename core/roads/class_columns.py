"""Find a road's class and surface by their values, in a layer that calls those columns something else."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..columns import ROAD_ATTRIBUTES
from ..errors import InputError
from ..files.tables import Table
from ..journal import Journal
from .road_attributes import words
from .surfaces import NOT_FOR_VEHICLES, ROAD_CLASSES, road_class, surface_class

_CLASS_HEADER = re.compile(r"type|class|categ|kind|highway|hwy|tipo|tipe|klas")
_SURFACE_HEADER = re.compile(r"surf|pave|material|oppervlak")
_FREE_TEXT = re.compile(r"name|note|comment|remark|descr|ref|_src$|^own_|:")
_OSM_CLASSES = ROAD_CLASSES | NOT_FOR_VEHICLES
# Only OpenStreetMap uses these. A road register may call its roads primary, secondary and track as well.
_ONLY_IN_OSM = frozenset(["residential", "unclassified", "living_street", "footway", "cycleway", "trunk"])
_NO_CLASS_OF_ROAD = NOT_FOR_VEHICLES - {"no", "services", "planned", "proposed", "construction", "platform"}
_YES_OR_NO = {"yes": "paved", "y": "paved", "true": "paved", "no": "unpaved", "n": "unpaved", "false": "unpaved"}


def with_columns_known_by_their_values(table: Table, mapping: Mapping[str, str], journal: Journal) -> Table:
    """The table with `highway` and `surface` taken from other columns, where it has no values under those names."""
    for name, find in (("highway", _class_column), ("surface", _surface_column)):
        if name in mapping or words(table, name).any():
            continue
        found = find(table)
        if found is None:
            continue
        key, values = found
        journal.warn(
            f"{table.path}: the column {table.headers[key]!r} was read as the {ROAD_ATTRIBUTES[name].label.lower()}. "
            f'If it is not, set roads.columns.{name} = "none".'
        )
        headers = {other: header for other, header in table.headers.items() if other != key}
        cells = table.cells.drop(columns=key).assign(**{name: values})
        table = replace(table, cells=cells, headers=headers | {name: table.headers[key]})
    return table


def _class_column(table: Table) -> tuple[str, np.ndarray] | None:
    """A column of OpenStreetMap's classes, or one that at least tells the footpaths and railways."""
    others = []
    for key in _candidates(table):
        classes = _counted(table, key, road_class)
        named_so = bool(_CLASS_HEADER.search(key))
        in_osm = classes[classes.index.isin(_OSM_CLASSES)]
        is_sure = in_osm.index.isin(_ONLY_IN_OSM).any() and (named_so or len(in_osm) > 2)
        if is_sure and in_osm.sum() >= classes.sum() / 2:
            return key, words(table, key)
        if classes.index.isin(_NO_CLASS_OF_ROAD).any():
            others.append((key, named_so, classes))
    for key, named_so, _ in others:
        if named_so:
            texts = words(table, key)
            is_other = np.array([road_class(text) in _NO_CLASS_OF_ROAD for text in texts], dtype=bool)
            return key, np.where(is_other, texts, "")
    for key, _, classes in others:
        if classes.index.isin(ROAD_CLASSES | {"street", "main_road"}).any():
            word = classes.index[classes.index.isin(_NO_CLASS_OF_ROAD)][0]
            header = table.headers[key]
            cause = f"its column {header!r} calls some lines {word!r}, and they would emit as roads"
            raise InputError(table.path, cause, f'set roads.columns.highway to "{header}", or to "none" to keep them')
    return None


def _surface_column(table: Table) -> tuple[str, np.ndarray] | None:
    """A column of surface words, or one called paved that says yes or no."""
    for key in _candidates(table):
        if key in ("paved", "sealed", "tarred", "is_paved"):
            answers = pd.Series(words(table, key), dtype=object).str.lower()
            if answers.isin([*_YES_OR_NO, ""]).all() and answers.any():
                return key, answers.map(_YES_OR_NO).fillna("").to_numpy(dtype=object)
        if _CLASS_HEADER.search(key) or _SURFACE_HEADER.search(key):
            kinds = _counted(table, key, surface_class)
            if kinds.drop("", errors="ignore").sum() > kinds.sum() / 2:
                return key, words(table, key)
    return None


def _candidates(table: Table) -> list[str]:
    """The columns that are none of ours, those whose headers speak of a class first."""
    keys = [key for key, header in table.headers.items() if key not in ROAD_ATTRIBUTES and ":" not in header]
    keys = [key for key in keys if not _FREE_TEXT.search(key)]
    return sorted(keys, key=lambda key: not _CLASS_HEADER.search(key))


def _counted(table: Table, key: str, meaning: Callable[[str], str]) -> pd.Series:
    """How many roads have each meaning of the column's words. Empty cells and columns of numbers have none."""
    if pd.api.types.infer_dtype(table.cells[key]) not in ("string", "boolean"):
        return pd.Series([], index=pd.Index([], dtype=object), dtype=int)
    texts = pd.Series(words(table, key), dtype=object)
    counts = texts[texts != ""].value_counts()
    return counts.groupby(pd.Index([meaning(text) for text in counts.index], dtype=object)).sum()
