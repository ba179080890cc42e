"""Colour the roads on the map by a new calculation before the rest of it is done.

Cutting the sources and filling a layer again take as long as finding the segments' emissions. A draft changes only
what the map draws.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
from qgis.core import QgsVectorLayer

from ...core.columns import MASS_COLUMNS
from ..layers.frames import Features

_MAX_NEW_SEGMENTS = 200  # with more, the finished results would be on the map almost as soon


def feature_table(layer: QgsVectorLayer, segments: gpd.GeoDataFrame) -> pd.DataFrame:
    """By seg_id, the feature `id` and `length_m` of each segment in a layer that was just filled with them."""
    columns = {"id": sorted(layer.allFeatureIds()), "length_m": segments["length_m"].to_numpy()}
    return pd.DataFrame(columns, index=segments["seg_id"].to_numpy())


def draw_draft(
    layer: QgsVectorLayer, shown: pd.DataFrame, segments: gpd.GeoDataFrame, column: str
) -> pd.DataFrame | None:
    """Give the layer the shapes of `segments` and their values in one mass `column`, and return its `feature_table`.

    `shown` is the table of what it holds now. None if too much has changed, and the layer was left alone.
    """
    seg_ids = segments["seg_id"].to_numpy()
    length_m = segments["length_m"].to_numpy()
    before = shown.reindex(seg_ids)
    is_kept = before["length_m"].to_numpy() == length_m  # the domain's edge may cut a segment that keeps its id
    if np.count_nonzero(~is_kept) > _MAX_NEW_SEGMENTS:
        return None
    provider = layer.dataProvider()
    ids = before["id"].fillna(0).to_numpy(dtype=int, copy=True)
    kept_ids = ids[is_kept].tolist()
    provider.deleteFeatures(list(set(shown["id"].tolist()).difference(kept_ids)))
    field = layer.fields().indexOf(column)
    masses = segments[column].to_numpy()[is_kept].tolist()
    provider.changeAttributeValues({each: {field: kg} for each, kg in zip(kept_ids, masses, strict=True)})
    if not is_kept.all():
        new = segments.loc[~is_kept, ["seg_id", "length_m", *MASS_COLUMNS, "geometry"]]
        new = new.reindex(columns=[*layer.fields().names(), "geometry"])
        _, added = provider.addFeatures(Features.of(new).features)
        ids[~is_kept] = [feature.id() for feature in added]
    provider.dataChanged.emit()
    layer.triggerRepaint()
    return pd.DataFrame({"id": ids, "length_m": length_m}, index=seg_ids)
