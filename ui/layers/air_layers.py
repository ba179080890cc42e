"""A model's result on the map: a raster in classes, its contours, and the named places."""

from pathlib import Path

import geopandas as gpd
from qgis.core import QgsMapLayerLegendUtils, QgsProject, QgsRasterLayer

from ...core.air.saved_air import SavedRaster, SavedResult
from ...core.errors import InputError
from ...core.files.gdal_vector import read_layer
from ...core.number_text import figure
from ..qt import tr
from . import styles
from .map_views import MapView, add_labels, draw_with


def styled_raster(path: Path, name: str, levels: list[float], unit: str, benefit: bool = False) -> QgsRasterLayer:
    layer = QgsRasterLayer(str(path), name, "gdal")
    if not layer.isValid():
        raise InputError(path, tr("it is missing or damaged"), tr("run the model again"))
    ramp = styles.BENEFIT if benefit else styles.DUST
    styles.graduate_raster(layer, levels[-len(ramp) :] or [0.0], unit, ramp)
    return layer


def head_legend_with_unit(layer: QgsRasterLayer, unit: str) -> None:
    """In place of QGIS's "Band 1 (Gray)". Hiding that line would also hide the extra classes of a user's style."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, tr("In {}").format(unit) if unit else tr("Values"))
    layer.legendChanged.emit()


def draw_result(
    view: MapView, result: SavedResult, raster: SavedRaster, contours: bool, places: gpd.GeoDataFrame | None
) -> None:
    """The line where the limit is reached is always drawn; the other `contours` by choice."""
    name = tr("Dust (screening)") if result.model == "screening" else tr("Dust ({})").format(result.label)
    view.begin(name, f"{result.model}/{raster.path.name}")
    view.add_places(places, tr("Named places"))
    if "contours" in result.files:
        _draw_contours(view, result.files["contours"], raster, contours)
    layer = styled_raster(raster.path, raster.title, raster.levels, raster.unit, raster.scenario == "difference")
    view.add("raster", raster.title, layer)
    head_legend_with_unit(layer, raster.unit)


def _draw_contours(view: MapView, path: Path, raster: SavedRaster, all_levels: bool) -> None:
    lines = read_layer(path, "contours")
    for key in ("quantity", "statistic", "scenario"):
        lines = lines[lines[key] == getattr(raster, key)]
    at_limit = lines[lines["is_limit"] == 1]
    if len(at_limit):
        title = tr("At the limit's {:g} {}").format(raster.limit, raster.unit)
        if raster.background:
            title += tr(", with a background of {}").format(figure(raster.background))
        draw_with(view.add("limit", title, at_limit), styles.line("#56b4e9", 0.45))
    others = lines[lines["is_limit"] == 0]
    if all_levels and len(others):
        layer = view.add("contours", tr("Contours, {}").format(raster.unit), others)
        draw_with(layer, styles.line("white", 0.12))
        add_labels(layer, '"level"', along_lines=True)
