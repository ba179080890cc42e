"""A copy of a study's roads that keeps up with their edits."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt import sip

from ..qt import tr
from .frames import Snapshot

_OF_ONE_ROAD = ("featureAdded", "featureDeleted", "geometryChanged", "attributeValueChanged")
_OF_ALL = (
    "afterRollBack", "afterCommitChanges", "updatedFields", "subsetStringChanged", "dataSourceChanged", "dataChanged",
    "crsChanged",
)  # fmt: skip


class RoadWatch:
    """Reading every feature would take a quarter of a live update's time, so after an edit only those touched are."""

    def __init__(self, layer: QgsVectorLayer, on_edit: Callable[[], None]) -> None:
        self._layer, self._on_edit = layer, on_edit
        self._copy: Snapshot | None = None
        self._touched: set[int] = set()
        self._fingerprint = ""
        self._links = [(name, self._one_changed) for name in _OF_ONE_ROAD] + [
            (name, self._all_changed) for name in _OF_ALL
        ]
        for name, slot in self._links:
            getattr(layer, name).connect(slot)

    def stop(self) -> None:
        for name, slot in () if sip.isdeleted(self._layer) else self._links:
            getattr(self._layer, name).disconnect(slot)

    def forget(self) -> None:
        """The next copy is read whole."""
        self._copy = None

    def snapshot(self) -> Snapshot:
        layer, count = self._layer, self._layer.featureCount()
        if self._copy is not None and not self._touched:
            return self._copy
        # A joined or virtual field may depend on other features.
        is_plain = layer.fields().count() == layer.dataProvider().fields().count()
        copy = self._patched(self._copy) if self._copy is not None and is_plain else None
        if copy is None or len(copy.ids) != count:
            copy = Snapshot.of(layer)
        if len(copy.ids) < count:  # a connection from before editing began may fail, without a word
            layer.dataProvider().reloadData()
            copy, count = Snapshot.of(layer), layer.featureCount()
        # In the order that they will have once saved, which decides between two copies of one road.
        order = sorted(range(len(copy.ids)), key=lambda at: (copy.ids[at] < 0, abs(copy.ids[at])))
        lists: dict[str, Any] = {name: [getattr(copy, name)[at] for at in order] for name in ("ids", "rows", "shapes")}
        self._copy = replace(copy, name=tr("Roads"), unread=max(count - len(order), 0), **lists)
        self._touched, self._fingerprint = set(), ""
        return self._copy

    def fingerprint(self) -> str:
        copy = self.snapshot()
        self._fingerprint = self._fingerprint or copy.fingerprint()
        return self._fingerprint

    def _patched(self, old: Snapshot) -> Snapshot:
        new = Snapshot.of(self._layer, self._layer.getFeatures(QgsFeatureRequest().setFilterFids(list(self._touched))))
        for feature_id, values, shape in zip(old.ids, old.rows, old.shapes, strict=True):
            if feature_id not in self._touched:
                new.ids.append(feature_id)
                new.rows.append(values)
                new.shapes.append(shape)
        return new

    def _one_changed(self, feature_id: int, *_: Any) -> None:
        self._touched.add(feature_id)
        self._on_edit()

    def _all_changed(self, *_: Any) -> None:
        self.forget()
        self._on_edit()
