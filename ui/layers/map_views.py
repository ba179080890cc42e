"""Groups of layers that each show one result. They cover the same roads, so one is ticked at a time."""

from collections.abc import Iterable
from typing import Any

import geopandas as gpd
from qgis.core import (
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.columns import Column
from ..qt import tr
from ..setting_text import titled
from . import project_layers as layers
from . import styles
from .frames import Features

_VIEWS = ("results", "plan", "air", "exposure", "contributions", "what_if")
# Custom properties that hold what a layer gets back once it is no longer out of date.
_NAME = "roaddust/name"
_OPACITY = "roaddust/opacity"
_FADED = 0.4


def show_only(role: str) -> None:
    """Tick this view's group and untick the others. Nothing changes if there is no such group."""
    if layers.find_group(role) is None:
        return
    for other in _VIEWS:
        group = layers.find_group(other)
        if group is not None:
            group.setItemVisibilityChecked(other == role)
            group.setExpanded(False)  # the panel folds a group that was emptied, without telling it
            group.setExpanded(other == role)


class MapView:
    """One group. It keeps no layer, since the user may remove any at any time."""

    def __init__(self, role: str) -> None:
        self.role = role

    @property
    def exists(self) -> bool:
        return layers.find_group(self.role) is not None

    @property
    def subject(self) -> str:
        """What `begin` was told that it shows. This is saved with the project."""
        group = layers.find_group(self.role)
        return "" if group is None else str(group.customProperty("roaddust/subject", ""))

    def begin(self, title: str, subject: str = "", keep: bool = False) -> None:
        """Make the group, or empty it unless told to `keep` its layers. Then add the layers from the top down."""
        group = layers.group(self.role, title)
        if not keep:
            for layer in self._layers():
                layers.remove_layer(layers.role_of(layer))
        group.setCustomProperty(_NAME, title)
        group.setCustomProperty("roaddust/subject", subject)

    def add(self, part: str, name: str, data: gpd.GeoDataFrame | Features | QgsMapLayer) -> Any:
        role = f"{self.role}_{part}"
        group = layers.group(self.role)
        if isinstance(data, QgsMapLayer):
            layer = layers.add_layer(data, role, group)
        else:
            features = data if isinstance(data, Features) else Features.of(data)
            layer = layers.show_features(features, role, name, group)
        layer.setName(name)
        layer.setCustomProperty(_NAME, name)
        return layer

    def add_places(self, places: gpd.GeoDataFrame | None, name: str) -> None:
        if places is not None and len(places):
            layer = self.add("places", name, places[["name", "geometry"]])
            draw_with(layer, styles.marker("white", "triangle", 3.6, "black"))
            add_labels(layer, '"name"')

    def mark(self, stale: bool) -> None:
        """A stale result is faded, and says so in every name that a legend could show."""
        group = layers.find_group(self.role)
        if group is None:
            return
        for each in (group, *self._layers()):
            name = each.customProperty(_NAME, each.name())
            each.setCustomProperty(_NAME, name)  # Paste Style wipes a layer's properties
            each.setName(tr("Out of date: {}").format(name) if stale else name)
        for layer in self._layers():
            if not layer.isValid():  # its file is being replaced, and its style will be put back
                continue
            before = layer.customProperty(_OPACITY)
            if stale and before is None:
                layer.setCustomProperty(_OPACITY, layer.opacity())
                layer.setOpacity(layer.opacity() * _FADED)
                layer.triggerRepaint()
            elif not stale and before is not None:
                layer.removeCustomProperty(_OPACITY)
                layer.setOpacity(float(before))
                layer.triggerRepaint()

    def show(self) -> None:
        show_only(self.role)

    def remove(self) -> None:
        """The emissions come back, if this view stood in their place."""
        group = layers.find_group(self.role)
        if group is not None:
            was_shown = group.itemVisibilityChecked()
            layers.remove_group(self.role)
            if was_shown and self.role in _VIEWS:
                show_only("results")

    def _layers(self) -> list[Any]:
        found = (node.layer() for node in layers.group(self.role).findLayers())
        return [layer for layer in found if layers.role_of(layer).startswith(f"{self.role}_")]


def draw_with(layer: QgsVectorLayer, symbol: QgsSymbol) -> None:
    """A new renderer, for the legend does not follow a change to the old one's symbol."""
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    layer.triggerRepaint()


def add_labels(layer: QgsVectorLayer, expression: str, along_lines: bool = False) -> None:
    """Dark text in a white halo, which reads over any ground."""
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor("#1a1a1a"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.8)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName = expression
    settings.isExpression = True
    if along_lines:
        settings.placement = QgsPalLayerSettings.Placement.Line
    else:
        settings.dist = 1.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def label_columns(layer: QgsVectorLayer, columns: Iterable[Column]) -> None:
    """For the columns that a result has beside the inventory's."""
    for column in columns:
        index = layer.fields().indexOf(column.name)
        if index >= 0:
            layer.setFieldAlias(index, titled(column))
