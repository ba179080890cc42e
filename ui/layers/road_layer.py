"""A study's road layer: its form, its look, and edits that go through QGIS's undo stack."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qgis.core import (
    QgsAttributeEditorContainer,
    QgsAttributeEditorField,
    QgsCategorizedSymbolRenderer,
    QgsDefaultValue,
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ...core.columns import ROAD_ATTRIBUTES
from ...core.errors import InputError
from ...core.files.study_record import ROADS_LAYER
from ...core.roads.road_edits import RoadEdits
from ...core.roads.surfaces import MAIN_CLASSES, ROAD_CLASSES, surface_class
from ...core.settings import Settings
from ...core.study.study_file import Study
from ..qt import NULL_CHOICE, tr
from ..setting_text import choice_label
from . import project_layers as layers
from . import styles
from .frames import Features, Snapshot, feature_label
from .number_editor import number_setup

SURFACES = ("gravel", "dirt", "sand", "unpaved", "asphalt", "concrete", "paved")


def load(study: Study) -> QgsVectorLayer:
    """Add the study's roads to the project, in a group of its name."""
    layer = QgsVectorLayer(f"{study.path}|layername={ROADS_LAYER}", tr("Roads"), "ogr")
    if not layer.isValid():
        raise InputError(study.path, tr("QGIS cannot open its roads"), tr("open a backup"))
    layers.label_fields(layer)
    _lay_out_form(layer)
    set_editors(layer, study.settings)
    colour_by_surface(layer, study.settings)
    layer.setDisplayExpression("""coalesce(nullif("name", ''), "fid")""")
    return layers.add_layer(layer, "roads", layers.group("study", study.path.stem))


def choices(name: str, settings: Settings) -> dict[str, str]:
    """The values that a drop-down offers for an attribute, with their labels."""
    offered = {
        "surface": (*SURFACES, *settings.roads.surfaces),
        "highway": (*sorted(ROAD_CLASSES - MAIN_CLASSES), *sorted(MAIN_CLASSES)),
        "control": ("none", *settings.mitigation.treatments),
        "plan": ("in", "out"),
    }
    return {value: choice_label(value) for value in offered.get(name, ())}


def set_editors(layer: QgsVectorLayer, settings: Settings) -> None:
    """How QGIS's form and attribute table take each attribute."""
    for index, name in enumerate(layer.fields().names()):
        if name not in ROAD_ATTRIBUTES:
            continue
        offered = choices(name, settings)
        if offered:
            entries = [{tr("Not set"): NULL_CHOICE}]
            entries += [{text: value} for value, text in offered.items()]
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": entries}))
        elif ROAD_ATTRIBUTES[name].kind is float:
            layer.setEditorWidgetSetup(index, number_setup())
        elif ROAD_ATTRIBUTES[name].kind is bool:
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("CheckBox", {}))


def drop_default_surface(layer: QgsVectorLayer) -> None:
    """Projects of release 0.1.0 have one, which QGIS gives to any road of unknown surface that is split or pasted."""
    index = layer.fields().indexOf("surface")
    if layer.defaultValueDefinition(index).isValid():
        layer.setDefaultValueDefinition(index, QgsDefaultValue())


def surface_kind(value: Any, settings: Settings) -> str:
    """As the core's `surface_class`, of an attribute that may be NULL."""
    return surface_class(" ".join(value.split()), settings.roads.surfaces) if isinstance(value, str) else ""


def count_unknown(roads: Snapshot, settings: Settings) -> int:
    """How many roads have no surface, or one that is not understood."""
    if "surface" not in roads.columns:
        return len(roads.ids)
    position = roads.columns.index("surface")
    words = Counter(values[position] for values in roads.rows)
    return sum(count for word, count in words.items() if not surface_kind(word, settings))


def colour_by_surface(layer: QgsVectorLayer, settings: Settings) -> None:
    """Unpaved, paved or unknown, as the core reads each word. A style of the user's own is left alone."""
    in_use = layer.uniqueValues(layer.fields().indexOf("surface"))
    words = {*SURFACES, *(word for word in in_use if isinstance(word, str))}
    kinds = {word: surface_kind(word, settings) for word in sorted(words)}
    expression = _kind_expression(kinds)
    our_last = layer.customProperty("roaddust/classes")
    if expression == our_last:
        return
    renderer = layer.renderer()
    is_still_ours = isinstance(renderer, QgsCategorizedSymbolRenderer) and renderer.classAttribute() == our_last
    if our_last and not is_still_ours:
        return
    layer.setCustomProperty("roaddust/classes", expression)
    classes = {
        "unpaved": (tr("Unpaved"), styles.line("#e69f00", 0.45)),
        "paved": (tr("Paved"), styles.line("#d9d9d9", 0.6)),
        "unknown": (tr("Surface unknown"), styles.line("#cc79a7", 0.6, "white", dashed=True)),
    }
    if "skip" in kinds.values():
        classes["skip"] = tr("Left out"), styles.line("#777777", 0.2, dashed=True)
    styles.categorise(layer, expression, classes)


def _kind_expression(kinds: dict[str, str]) -> str:
    """A QGIS expression that gives the kind of each surface word."""
    cases = []
    for kind in ("unpaved", "paved", "skip"):
        words = [QgsExpression.quotedString(word) for word in kinds if kinds[word] == kind]
        if words:
            cases.append(f"""WHEN "surface" IN ({", ".join(words)}) THEN '{kind}'""")
    return f"CASE {' '.join(cases)} ELSE 'unknown' END"


def start_editing(layer: QgsVectorLayer) -> None:
    if layer.isEditable():
        return
    if not layer.startEditing():
        remedy = tr("copy the study to a folder that you can write in")
        raise InputError(layers.file_of(layer) or layer.name(), tr("its roads cannot be edited"), remedy)
    layer.triggerRepaint()  # the file's journal changes, which ends a drawing that is under way


def read_road(layer: QgsVectorLayer, feature_id: int) -> QgsFeature:
    """A connection from before editing began may fail without a word, so it is read again if need be."""
    if not layer.getFeature(feature_id).isValid():
        layer.dataProvider().reloadData()
    road = layer.getFeature(feature_id)
    if not road.isValid():
        remedy = tr("save your edits, and open the study again")
        raise InputError(layer.name(), tr("QGIS could not read a road"), remedy)
    return road


@contextmanager
def editing(layer: QgsVectorLayer, title: str) -> Iterator[None]:
    """One step for Undo."""
    start_editing(layer)
    layer.beginEditCommand(title)
    try:
        yield
    except BaseException:
        layer.destroyEditCommand()
        raise
    layer.endEditCommand()
    layer.triggerRepaint()


def step_history(layer: QgsVectorLayer, steps: int) -> None:
    """-1 is Undo, and 1 is Redo."""
    stack = layer.undoStack()
    stack.setIndex(max(stack.index() + steps, 0))
    layer.triggerRepaint()


def add_road(layer: QgsVectorLayer, line: QgsGeometry, values: Mapping[str, Any] | None = None) -> int:
    """Give the new road's id. Attributes that are not in `values` take the layer's defaults."""
    fields = layer.fields()
    given = {fields.indexOf(name): value for name, value in (values or {}).items() if fields.indexOf(name) >= 0}
    with editing(layer, tr("Draw road")):
        layer.addFeature(QgsVectorLayerUtils.createFeature(layer, line, given))
    return min(layer.editBuffer().addedFeatures())  # unsaved features are numbered downwards


def set_values(layer: QgsVectorLayer, ids: Iterable[int], values: Mapping[str, Any]) -> None:
    """The same values on all these roads. None empties an attribute."""
    set_each(layer, dict.fromkeys(ids, values), tr("Change roads"))


def set_each(layer: QgsVectorLayer, values_by_id: Mapping[int, Mapping[str, Any]], title: str) -> None:
    with editing(layer, title):
        for feature_id, values in values_by_id.items():
            _change_values(layer, feature_id, values)


def apply_edits(layer: QgsVectorLayer, edits: RoadEdits, ids: Iterable[int], title: str) -> None:
    """As one step of Undo. `ids` are those of the roads that the edits were worked out from."""
    has_new_roads = edits.added is not None and len(edits.added) > 0
    if not (edits.shapes or edits.values or has_new_roads):
        return
    id_of = {feature_label(feature_id): feature_id for feature_id in ids}
    with editing(layer, title):
        for label, values in edits.values.items():
            _change_values(layer, id_of[label], values)
        for label, shapes in edits.shapes.items():
            _reshape(layer, id_of[label], [qgis_shape(shape) for shape in shapes])
        if has_new_roads:
            layer.addFeatures(_with_fields(Features.of(edits.added), layer.fields()))


def qgis_shape(shape: Any) -> QgsGeometry:
    """From shapely's."""
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    return geometry


def _change_values(layer: QgsVectorLayer, feature_id: int, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        index = layer.fields().indexOf(name)
        if index < 0:
            raise InputError(layer.name(), tr("its field {} was removed").format(name), tr("add it again"))
        layer.changeAttributeValue(feature_id, index, value)


def _reshape(layer: QgsVectorLayer, feature_id: int, lines: list[QgsGeometry]) -> None:
    """The road becomes the first line, and each further line a road with the same values."""
    if not lines:
        layer.deleteFeature(feature_id)
        return
    layer.changeGeometry(feature_id, lines[0])
    for line in lines[1:]:
        piece = read_road(layer, feature_id)
        piece.setGeometry(line)
        for index in layer.primaryKeyAttributes():
            piece.setAttribute(index, None)
        layer.addFeature(piece)


def _with_fields(roads: Features, fields: QgsFields) -> list[QgsFeature]:
    names = list(roads.fields)
    positions = [names.index(name) if name in names else None for name in fields.names()]
    features = []
    for road in roads.features:
        values = road.attributes()
        feature = QgsFeature(fields)
        feature.setGeometry(road.geometry())
        feature.setAttributes([None if position is None else values[position] for position in positions])
        features.append(feature)
    return features


def _lay_out_form(layer: QgsVectorLayer) -> None:
    boxes = {
        tr("Road"): ("name", "road_id", "surface", "highway", "width_m", "bridge"),
        tr("Traffic"): ("aadt", "weight_t", "adt_wkday", "adt_wkend", "speed_kmh", "bus_route", "exit"),
        tr("Treatment"): ("control", "ce_pct", "plan"),
        tr("Measured dust"): ("silt_pct", "moist_pct", "sl_gm2", "ef_pm25", "ef_pm10", "ef_tsp"),
    }
    form = layer.editFormConfig()
    form.setLayout(QgsEditFormConfig.EditorLayout.TabLayout)
    form.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
    form.clearTabs()
    for title, names in boxes.items():
        box = QgsAttributeEditorContainer(title, form.invisibleRootContainer())
        box.setColumnCount(2)
        for name in names:
            index = layer.fields().indexOf(name)
            if index >= 0:
                box.addChildElement(QgsAttributeEditorField(name, index, box))
        form.addTab(box)
    layer.setEditFormConfig(form)
