"""RoadDust's layers in the project. Each has a role, by which it is found again when the project is reopened."""

import json
from collections.abc import Callable
from contextlib import suppress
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
    QgsReadWriteContext,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...core.columns import COLUMNS
from ..setting_text import titled

if TYPE_CHECKING:
    from .frames import Features

_ROLE = "roaddust/role"  # a property of a group
# The project itself lists each role's layer. A property of the layer would travel to the user's own layers with
# Duplicate Layer and Paste Style, and RoadDust would then empty and refill those.
_LAYER_LIST = "RoadDust", "layers"
_FIELDS = "roaddust/source"  # a property of a memory layer: the geometry type and fields that it was made with
_ORDER = ("results", "roads", "homes_left_out", "homes", "domain")  # in the study's group, from the top down
_METRES_A_DEGREE = 111_000


def find_layer(role: str) -> Any:
    return _layers_by_role().get(role)


def role_of(layer: QgsMapLayer | None) -> str:
    """Empty for a layer of the user's."""
    return next((role for role, ours in _layers_by_role().items() if ours is layer), "")


def _layers_by_role() -> dict[str, QgsMapLayer]:
    project = QgsProject.instance()
    text, has_list = project.readEntry(*_LAYER_LIST)
    listed = json.loads(text) if has_list else _first_release_list()
    found = {}
    for role, (layer_id, provider) in listed.items():
        layer = project.mapLayer(layer_id)
        if layer is not None and layer.providerType() == provider:  # Make Permanent turns it into the user's file
            found[role] = layer
    return found


def _first_release_list() -> dict[str, tuple[str, str]]:
    """Projects of release 0.1.0 have the role on each layer."""
    listed = {}
    for layer in QgsProject.instance().mapLayers().values():
        provider = "memory" if layer.customProperty(_FIELDS) else layer.providerType()
        if layer.customProperty(_ROLE) and layer.providerType() == provider:
            listed[layer.customProperty(_ROLE)] = (layer.id(), provider)
    return listed


def _give_role(layer: QgsMapLayer, role: str) -> None:
    ours = _layers_by_role() | {role: layer}
    listed = {name: (each.id(), each.providerType()) for name, each in ours.items()}
    QgsProject.instance().writeEntry(*_LAYER_LIST, json.dumps(listed))


def find_group(role: str = "study") -> QgsLayerTreeGroup | None:
    return _find_group_below(QgsProject.instance().layerTreeRoot(), role)


def _find_group_below(parent: QgsLayerTreeGroup, role: str) -> QgsLayerTreeGroup | None:
    for child in parent.findGroups():
        if child.customProperty(_ROLE) == role:
            return child
        found = _find_group_below(child, role)
        if found is not None:
            return found
    return None


def group(role: str = "study", name: str = "", at_bottom: bool = False) -> QgsLayerTreeGroup:
    """The study's group, or one inside it, made if need be. A `name` renames it."""
    found = find_group(role)
    if found is None:
        parent = QgsProject.instance().layerTreeRoot() if role == "study" else group()
        found = parent.insertGroup(-1 if at_bottom else 0, name or "RoadDust")
        found.setCustomProperty(_ROLE, role)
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
        roles = [_role_of_node(node) for node in parent.children()]
        position = next((index for index, other in enumerate(roles) if other in later), -1)
    _give_role(layer, role)
    QgsProject.instance().addMapLayer(layer, False)
    node = parent.insertLayer(position, layer)
    node.setItemVisibilityChecked(visible)
    node.setExpanded(visible)
    if parent.isExpanded() and len(parent.children()) == 1:  # the panel does not unfold a group that began empty
        parent.setExpanded(False)
        parent.setExpanded(True)
    return layer


def _role_of_node(node: Any) -> str:
    return node.customProperty(_ROLE) if isinstance(node, QgsLayerTreeGroup) else role_of(node.layer())


def shown_layers() -> list[QgsMapLayer]:
    """All that the map draws, the user's too, from the top down."""
    root = QgsProject.instance().layerTreeRoot()
    checked = root.checkedLayers()
    return [layer for layer in root.layerOrder() if layer in checked and layer.isValid()]


def is_shown(role: str) -> bool:
    """Whether the layer is ticked, with every group that holds it."""
    node = _node_of(role)
    return node is not None and node.isVisible()


def tick(role: str, on: bool = True) -> None:
    node = _node_of(role)
    if node is None:
        return
    if on:
        node.setItemVisibilityCheckedParentRecursive(True)
    else:
        node.setItemVisibilityChecked(False)
    node.setExpanded(on)


def _node_of(role: str) -> Any:
    layer = find_layer(role)
    return None if layer is None else QgsProject.instance().layerTreeRoot().findLayer(layer.id())


def remove_layer(role: str) -> None:
    layer = find_layer(role)
    if layer is not None:
        QgsProject.instance().removeMapLayer(layer.id())


def remove_group(role: str) -> None:
    """Layers that the user dragged into it are kept."""
    found = find_group(role)
    if found is None:
        return
    project = QgsProject.instance()
    for node in found.findLayers():
        if not role_of(node.layer()):
            project.layerTreeRoot().insertChildNode(0, node.clone())
    project.removeMapLayers([node.layerId() for node in found.findLayers() if role_of(node.layer())])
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
    source = f"{features.geometry_type}?{fields}"
    layer = find_layer(role)
    is_new = layer is None or layer.customProperty(_FIELDS) != source
    if is_new:
        options = QgsVectorLayer.LayerOptions()
        options.skipCrsValidation = True
        layer = QgsVectorLayer(source, name, "memory", options)
        layer.setCustomProperty(_FIELDS, source)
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
    if is_new:
        add_layer(layer, role, parent, visible, position)
    return layer


def label_fields(layer: QgsVectorLayer) -> None:
    """Show each declared column under its label and unit."""
    for index, name in enumerate(layer.fields().names()):
        column = COLUMNS.get(name)
        if column:
            layer.setFieldAlias(index, titled(column))


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def release(place: Path) -> Callable[[], None]:
    """Let go of the loaded files at or below `place`, which Windows would not let us replace.

    Call the result afterwards: it loads the new files into the same layers.
    """
    project = QgsProject.instance()
    held = {}
    as_saved = {}
    for layer in project.mapLayers().values():
        path = file_of(layer)
        if path is None or not layer.isValid() or not path.resolve().is_relative_to(place.resolve()):
            continue
        # The study may itself lie in its results folder, and a layer being edited would lose its edits.
        if role_of(layer) == "roads" or layer.isEditable():
            continue
        style = QgsMapLayerStyle()
        style.readFromLayer(layer)
        held[layer.id()] = (layer.source(), style)
        as_saved[layer.id()] = _as_a_project_saves_it(layer)
        _set_source(layer, str(path.with_name(path.name + ".released")))

    def save_as_it_was(layer: QgsMapLayer, element: QDomElement, document: QDomDocument) -> None:
        """A project that is saved meanwhile must not name the stand-in file."""
        if layer.id() not in as_saved:
            return
        while element.hasChildNodes():
            element.removeChild(element.firstChild())
        earlier = document.importNode(as_saved[layer.id()].documentElement(), True)
        while earlier.hasChildNodes():
            element.appendChild(earlier.firstChild())

    project.writeMapLayer.connect(save_as_it_was)

    def restore() -> None:
        with suppress(TypeError):  # it has been called before
            project.writeMapLayer.disconnect(save_as_it_was)
        for layer_id, (source, style) in held.items():
            layer = project.mapLayer(layer_id)
            if layer is not None:
                _set_source(layer, source)
                style.writeToLayer(layer)
                layer.triggerRepaint()

    return restore


def _as_a_project_saves_it(layer: QgsMapLayer) -> QDomDocument:
    document = QDomDocument()
    element = document.createElement("maplayer")
    document.appendChild(element)
    layer.writeLayerXml(element, document, QgsReadWriteContext())
    return document


def _set_source(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())


def reproject(shape: Any, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem) -> Any:
    """A point or a rectangle in another system; None where that does not reach."""
    transform = QgsCoordinateTransform(source, target, QgsProject.instance())
    try:
        if isinstance(shape, QgsRectangle):
            return transform.transformBoundingBox(shape)
        return transform.transform(shape)
    except QgsCsException:
        return None


def zoom_to(canvas: Any, bounds: Any, crs: QgsCoordinateReferenceSystem, min_width_m: float = 150) -> None:
    """Show a rectangle or (west, south, east, north), with a margin and at least `min_width_m` across."""
    box = QgsRectangle(bounds) if isinstance(bounds, QgsRectangle) else QgsRectangle(*map(float, bounds))
    min_width = min_width_m / _METRES_A_DEGREE if crs.isGeographic() else min_width_m
    width = max(box.width(), box.height())
    box.grow(max(0.05 * width, (min_width - width) / 2))
    box = reproject(box, crs, canvas.mapSettings().destinationCrs())
    if box is not None:
        canvas.setExtent(box)
        canvas.refresh()
