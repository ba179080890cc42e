"""A study's road layer: its form, its look, and edits that go through QGIS's undo stack."""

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
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ...core.columns import ROAD_ATTRIBUTES
from ...core.errors import InputError
from ...core.files.study_record import ROADS_LAYER
from ...core.roads.surfaces import MAIN_CLASSES, ROAD_CLASSES, surface_class
from ...core.settings import Settings
from ...core.study.study_file import Study
from ..qt import NULL_CHOICE, tr
from ..setting_text import choice_label
from . import project_layers as layers
from . import styles
from .frames import Features

SURFACES = ("gravel", "dirt", "sand", "unpaved", "asphalt", "concrete", "paved")
_DECIMALS = {"vehicles/day": 1, "kg/VKT": 5, "g/m²": 3}


def load(study: Study) -> QgsVectorLayer:
    """Add the study's roads to the project, in a group of its name."""
    layer = QgsVectorLayer(f"{study.path}|layername={ROADS_LAYER}", tr("Roads"), "ogr")
    if not layer.isValid():
        raise InputError(study.path, tr("QGIS cannot open its roads"), tr("open a backup"))
    layers.label_fields(layer)
    _lay_out_form(layer)
    set_choices(layer, study.settings)
    set_new_surface(layer, SURFACES[0])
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


def set_choices(layer: QgsVectorLayer, settings: Settings) -> None:
    for index, name in enumerate(layer.fields().names()):
        offered = choices(name, settings)
        if offered:
            entries = [{tr("Not set"): NULL_CHOICE}]
            entries += [{text: value} for value, text in offered.items()]
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": entries}))


def set_new_surface(layer: QgsVectorLayer, surface: str) -> None:
    """The surface of roads that are drawn from now on, by any of QGIS's tools."""
    default = QgsDefaultValue(QgsExpression.quotedString(surface))
    layer.setDefaultValueDefinition(layer.fields().indexOf("surface"), default)


def surface_kind(value: Any, settings: Settings) -> str:
    """As the core's `surface_class`, of an attribute that may be NULL."""
    return surface_class(" ".join(value.split()), settings.roads.surfaces) if isinstance(value, str) else ""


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
        where = layers.file_of(layer) or layer.name()
        raise InputError(
            where, tr("its roads cannot be edited"), tr("copy the study to a folder that you can write in")
        )
    layer.triggerRepaint()  # the file's journal changes, which ends a drawing that is under way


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


def add_road(layer: QgsVectorLayer, line: QgsGeometry) -> None:
    with editing(layer, tr("Draw road")):
        layer.addFeature(QgsVectorLayerUtils.createFeature(layer, line))


def add_roads(layer: QgsVectorLayer, roads: Features, title: str) -> None:
    """`roads` are in the layer's coordinate system."""
    fields, names, features = layer.fields(), list(roads.fields), []
    positions = [names.index(name) if name in names else None for name in fields.names()]
    for road in roads.features:
        feature, values = QgsFeature(fields), road.attributes()
        feature.setGeometry(road.geometry())
        feature.setAttributes([None if at is None else values[at] for at in positions])
        features.append(feature)
    with editing(layer, title):
        layer.addFeatures(features)


def set_values(layer: QgsVectorLayer, ids: Iterable[int], values: Mapping[str, Any]) -> None:
    """None empties an attribute."""
    if lost := [name for name in values if layer.fields().indexOf(name) < 0]:
        raise InputError(layer.name(), tr("its field {} was removed").format(lost[0]), tr("add it again"))
    with editing(layer, tr("Change roads")):
        for feature_id in ids:
            for name, value in values.items():
                layer.changeAttributeValue(feature_id, layer.fields().indexOf(name), value)


def _lay_out_form(layer: QgsVectorLayer) -> None:
    boxes = {
        tr("Road"): ("name", "road_id", "surface", "highway", "width_m", "bridge"),
        tr("Traffic"): ("aadt", "weight_t", "adt_wkday", "adt_wkend", "speed_kmh", "bus_route", "exit"),
        tr("Treatment"): ("control", "ce_pct", "plan"),
        tr("Measured dust"): ("silt_pct", "moist_pct", "sl_gm2", "ef_pm25", "ef_pm10", "ef_tsp"),
    }
    fields, form = layer.fields(), layer.editFormConfig()
    form.setLayout(QgsEditFormConfig.EditorLayout.TabLayout)
    form.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
    form.clearTabs()
    for title, names in boxes.items():
        box = QgsAttributeEditorContainer(title, form.invisibleRootContainer())
        box.setColumnCount(2)
        for name in (name for name in names if fields.indexOf(name) >= 0):
            column, index = ROAD_ATTRIBUTES[name], fields.indexOf(name)
            box.addChildElement(QgsAttributeEditorField(name, index, box))
            if column.kind is float:
                limits = {"Min": float(column.low), "Max": float(column.high), "Step": 1.0, "AllowNull": True}
                look = {"Style": "SpinBox", "Precision": _DECIMALS.get(column.unit, 2 + (0 < column.low < 0.01))}
                layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", limits | look))
            elif column.kind is bool:
                layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("CheckBox", {}))
        form.addTab(box)
    layer.setEditFormConfig(form)
