"""Features of one kind from a user's file, with a trustworthy coordinate system and readable attributes."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..journal import Journal, counted, first_few
from .crs import settle_crs
from .headers import header_unit
from .kml import FOLDER_SEPARATOR
from .layers import MAX_FEATURES, Layers, open_layers
from .numbers import is_blank
from .tables import Table, cell_text, header_key

Kind = Literal["point", "line", "polygon", "place", "any"]  # a place is a point or a polygon

_DIMENSIONS = {"point": [0], "line": [1], "polygon": [2], "place": [0, 2], "any": [0, 1, 2]}
_NOUNS = {"any": "feature", "place": "point or polygon"}


def read_features(
    path: str | PathLike[str], kind: Kind, journal: Journal, layer: str | None = None, crs: str | None = None
) -> gpd.GeoDataFrame:
    """The features of `kind` in one layer, or in all of them. The index describes each one, for messages.

    "file.gpkg|layername=x" names a layer too. `crs` says what a file without a coordinate system is in.
    """
    file, layer = split_layer_name(path, layer)
    layers = select_layers(open_layers(file, journal, layer, kind == "line"), file, kind, layer, journal)
    if len(layers) > 1:
        journal.warn(
            f"{file}: the layers {first_few(layers, 8)} were all read. To read one, add |layername=NAME to its path."
        )
    return join_layers(
        {name: settle_crs(frame, file, journal, None if frame.crs else crs) for name, frame in layers.items()}
    )


def split_layer_name(path: str | PathLike[str], layer: str | None = None) -> tuple[Path, str | None]:
    """The file and the layer of "file.gpkg|layername=x", which is how QGIS names one."""
    file, _, named = str(path).partition("|layername=")
    return Path(file), layer or named or None


def select_layers(layers: Layers, where: str | Path, kind: Kind, layer: str | None, journal: Journal) -> Layers:
    """The layers that hold `kind` (or the one asked for), without their other features, which are reported."""
    noun = _NOUNS.get(kind, kind)
    if layer is not None:
        chosen = {name: frame for name, frame in layers.items() if _is_called(name, layer)}
        if not chosen:
            cause = f"it has no layer of {noun}s called {layer!r}"
            raise InputError(where, cause, f"choose one of: {first_few(layers, 20)}")
        layers = chosen
    if sum(map(len, layers.values())) > MAX_FEATURES:
        raise InputError(where, f"it holds over {MAX_FEATURES:,} features", "cut it down to the study's area")
    kept = {}
    for name, frame in layers.items():
        shapes = _parts_of_kind(frame.geometry.to_numpy(), kind)
        usable = ~shapely.is_missing(shapes)
        if usable.any():
            kept[name] = frame.set_geometry(gpd.array.from_shapely(shapes, crs=frame.crs))[usable]
            _report_left_out(frame.geometry[~usable], where, kind, journal)
    if not kept:
        remedy = "choose another file or layer"
        if kind == "line":
            remedy = "give the roads' centre lines, not their outlines or points"
        raise InputError(where, f"it holds no {noun}s", remedy)
    return kept


def _is_called(name: str, wanted: str) -> bool:
    """A folder inside others answers to their names too."""
    between = FOLDER_SEPARATOR.join(["", name.lower(), ""])
    return FOLDER_SEPARATOR.join(["", wanted.lower(), ""]) in between


def _report_left_out(shapes: gpd.GeoSeries, where: str | Path, kind: Kind, journal: Journal) -> None:
    empty = shapely.is_missing(_parts_of_kind(shapes.to_numpy(), "any"))
    reasons = {"no geometry": shapes.index[empty], f"not a {_NOUNS.get(kind, kind)}": shapes.index[~empty]}
    for reason, lost in reasons.items():
        if not len(lost):
            continue
        if kind == "line":  # the summary counts only roads as skipped
            journal.skip(reason, len(lost))
        journal.warn(f"{where}: {counted(len(lost), 'feature')} left out ({reason}: {first_few(lost)}).")


def join_layers(layers: Layers) -> gpd.GeoDataFrame:
    """One frame in the first layer's system. With several layers, the index names the layer too."""
    first, *others = layers.values()
    if not others:
        return first
    parts = []
    for name, frame in layers.items():
        part = frame.to_crs(first.crs).set_axis([f"layer {name}, {feature}" for feature in frame.index])
        parts.append(part.astype(dict.fromkeys(part.columns.drop("geometry"), object)))
    return pd.concat(parts)


def as_table(frame: gpd.GeoDataFrame, path: str | Path, columns: Mapping[str, Sequence[str]]) -> Table:
    """The features' attributes as a `Table`.

    Of our name and its aliases in `columns`, the first that has values wins.
    """
    written: dict[str, list[str]] = {}
    for header in frame.columns.drop(frame.geometry.name):
        written.setdefault(header_key(header), []).append(header)
    cells = {}
    headers = {}
    for name, aliases in columns.items():
        present = [written.pop(key) for key in map(header_key, (name, *aliases)) if key in written]
        if present:
            twins = _first_with_values(frame, present)
            cells[name] = _coalesce(frame, twins, path)
            headers[name] = str(twins[0])
    for key, twins in written.items():
        cells.setdefault(key, frame[twins[0]].to_numpy())
        headers.setdefault(key, str(twins[0]))
        for twin in twins[1:]:
            if header_unit(str(twin)) != header_unit(str(twins[0])) or "%" in f"{twin}{twins[0]}":
                cells[str(twin)] = frame[twin].to_numpy()  # "Heavy (%)" beside "Heavy"
                headers[str(twin)] = str(twin)
    return Table(Path(path), pd.DataFrame(cells, index=frame.index, dtype=object), headers)


def _first_with_values(frame: gpd.GeoDataFrame, candidates: list[list[str]]) -> list[str]:
    """The first group of columns that is not all blank, or else the last."""
    for twins in candidates[:-1]:
        if not all(map(is_blank, frame[twins].to_numpy().ravel())):
            return twins
    return candidates[-1]


def _coalesce(frame: gpd.GeoDataFrame, twins: list[str], path: str | Path) -> np.ndarray:
    """One column from those whose names differ only in case or spacing, as merged files have."""
    values = frame[twins[0]].to_numpy()
    for twin in twins[1:]:
        values = values.astype(object)
        for position, other in enumerate(frame[twin]):
            if is_blank(values[position]):
                values[position] = other
            elif not is_blank(other) and cell_text(other) != cell_text(values[position]):
                raise InputError(
                    f"{path}, {frame.index[position]}",
                    f"its columns {twins[0]} and {twin} disagree",
                    "keep one of them",
                )
    return values


def _parts_of_kind(shapes: np.ndarray, kind: Kind) -> np.ndarray:
    """Each shape's points, lines or polygons; None where it has none, or has coordinates that are not numbers."""
    shapes = shapes.copy()
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~np.isfinite(coordinates).all(axis=1)]] = None
    for position in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[position])
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts = shapely.get_parts(parts)
        dimensions = shapely.get_dimensions(parts)
        dimension = _DIMENSIONS[kind][0] if len(_DIMENSIONS[kind]) == 1 else dimensions.max(initial=0)
        build = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
        shapes[position] = build(parts[dimensions == dimension]) if dimension in dimensions else None
    wrong = ~np.isin(shapely.get_dimensions(shapes), _DIMENSIONS[kind])
    shapes[wrong | shapely.is_empty(shapes)] = None
    return shapes
