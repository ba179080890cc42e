"""RoadDust's layers in the project. Each has a role, by which it is found again when the project is reopened."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core.columns import COLUMNS
from ..setting_text import titled

if TYPE_CHECKING:
    from .frames import Features

ROLE = "roaddust/role"
# From the top of the layer tree down. The first word of any other role, or of a group's, puts it first.
_ORDER = ("results", "roads", "homes", "domain")


def find_layer(role: str) -> Any:
    layers = QgsProject.instance().mapLayers().values()
    return next((layer for layer in layers if layer.customProperty(ROLE) == role), None)


def find_group(role: str = "study") -> QgsLayerTreeGroup | None:
    def search(parent: QgsLayerTreeGroup) -> QgsLayerTreeGroup | None:
        for child in parent.findGroups():
            if found := child if child.customProperty(ROLE) == role else search(child):
                return found
        return None

    return search(QgsProject.instance().layerTreeRoot())


def group(role: str = "study", name: str = "", at_bottom: bool = False) -> QgsLayerTreeGroup:
    """The study's group, or one inside it, made if need be. A `name` renames it."""
    found = find_group(role)
    if found is None:
        parent = QgsProject.instance().layerTreeRoot() if role == "study" else group()
        found = parent.insertGroup(-1 if at_bottom else 0, name or "RoadDust")
        found.setCustomProperty(ROLE, role)
    elif name:
        found.setName(name)
    return found


def add_layer(
    layer: QgsMapLayer, role: str, parent: QgsLayerTreeGroup | None = None, visible: bool = True, position: int = -1
) -> Any:
    """Add `layer` to the study's group or to `parent`, in place of any other with that role."""
    remove_layer(role)
    parent = group() if parent is None else parent
    if role in _ORDER:
        later = _ORDER[_ORDER.index(role) + 1 :]
        roles = [_role_of(node) for node in parent.children()]
        position = next((index for index, other in enumerate(roles) if other in later), -1)
    layer.setCustomProperty(ROLE, role)
    QgsProject.instance().addMapLayer(layer, False)
    node = parent.insertLayer(position, layer)
    node.setItemVisibilityChecked(visible)
    node.setExpanded(visible)
    if parent.isExpanded() and len(parent.children()) == 1:  # the panel does not unfold a group that began empty
        parent.setExpanded(False)
        parent.setExpanded(True)
    return layer


def _role_of(node: Any) -> Any:
    return (node if isinstance(node, QgsLayerTreeGroup) or node.layer() is None else node.layer()).customProperty(ROLE)


def remove_layer(role: str) -> None:
    if (layer := find_layer(role)) is not None:
        QgsProject.instance().removeMapLayer(layer.id())


def remove_group(role: str) -> None:
    """Layers that the user dragged into it are kept."""
    if (found := find_group(role)) is None:
        return
    project = QgsProject.instance()
    for node in found.findLayers():
        if not _role_of(node):
            project.layerTreeRoot().insertChildNode(0, node.clone())
    project.removeMapLayers([node.layerId() for node in found.findLayers() if _role_of(node)])
    found.parent().removeChildNode(found)


def show_features(
    features: "Features",
    role: str,
    name: str,
    parent: QgsLayerTreeGroup | None = None,
    visible: bool = True,
    position: int = -1,
) -> QgsVectorLayer:
    """Fill the read-only memory layer of this role, which keeps its place and style and locks no file."""
    from .frames import qgis_crs

    fields = "&".join(f"field={quote(field)}:{kind}" for field, kind in features.fields.items())
    source, layer = f"{features.geometry_type}?{fields}", find_layer(role)
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    is_new = layer is None or layer.customProperty("roaddust/source") != source
    if is_new:
        layer = QgsVectorLayer(source, name, "memory", options)
        layer.setCustomProperty("roaddust/source", source)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # it is filled again when the study is opened
        layer.setReadOnly(True)
        label_fields(layer)
    layer.setName(name)
    layer.setCrs(qgis_crs(features.crs))
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(features.features)
    layer.updateExtents()
    layer.dataProvider().dataChanged.emit()  # an open attribute table reloads
    layer.triggerRepaint()
    return add_layer(layer, role, parent, visible, position) if is_new else layer


def label_fields(layer: QgsVectorLayer) -> None:
    """Show each declared column under its label and unit."""
    for index, name in enumerate(layer.fields().names()):
        if column := COLUMNS.get(name):
            layer.setFieldAlias(index, titled(column))


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def release(place: Path) -> Callable[[], None]:
    """Let go of the loaded files at or below `place`, which Windows would not let us replace.

    Call the result afterwards: it loads the new files into the same layers.
    """
    project, held = QgsProject.instance(), {}
    for layer in project.mapLayers().values():
        path = file_of(layer)
        # The study may itself lie in its results folder, and a layer being edited would lose its edits.
        if path and layer.isValid() and path.resolve().is_relative_to(place.resolve()):
            if layer.customProperty(ROLE) == "roads" or layer.isEditable():
                continue
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            held[layer.id()] = layer.source(), style
            _set_source(layer, str(path.with_name(path.name + ".released")))

    def restore() -> None:
        for layer_id, (source, style) in held.items():
            if (layer := project.mapLayer(layer_id)) is not None:
                _set_source(layer, source)
                style.writeToLayer(layer)
                layer.triggerRepaint()

    return restore


def _set_source(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())


def reproject(shape: Any, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem) -> Any:
    """A point or a rectangle in another system; None where that does not reach."""
    transform = QgsCoordinateTransform(source, target, QgsProject.instance())
    try:
        return (transform.transformBoundingBox if isinstance(shape, QgsRectangle) else transform.transform)(shape)
    except QgsCsException:
        return None


def zoom_to(canvas: Any, bounds: Any, crs: QgsCoordinateReferenceSystem, least_m: float = 150) -> None:
    """Show a rectangle or (west, south, east, north), with a margin and at least `least_m` across."""
    box = QgsRectangle(bounds) if isinstance(bounds, QgsRectangle) else QgsRectangle(*map(float, bounds))
    least = least_m / 111_000 if crs.isGeographic() else least_m
    box.grow(max(0.05 * max(box.width(), box.height()), (least - max(box.width(), box.height())) / 2))
    if (box := reproject(box, crs, canvas.mapSettings().destinationCrs())) is not None:
        canvas.setExtent(box)
        canvas.refresh()
