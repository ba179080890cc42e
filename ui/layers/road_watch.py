"""A copy of a study's roads that keeps up with their edits."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt import sip

from ..qt import tr
from .frames import Snapshot

# The layer's signals that tell of a change to one road, and those after which any road may differ.
_ONE_ROAD_SIGNALS = ("featureAdded", "featureDeleted", "geometryChanged", "attributeValueChanged")
_WHOLE_LAYER_SIGNALS = (
    "afterRollBack", "afterCommitChanges", "updatedFields", "subsetStringChanged", "dataSourceChanged", "dataChanged",
    "crsChanged",
)  # fmt: skip


class RoadWatch:
    """Reading every feature would take a quarter of a live update's time, so after an edit only those touched are."""

    def __init__(self, layer: QgsVectorLayer, on_edit: Callable[[], None]) -> None:
        self._layer = layer
        self._on_edit = on_edit
        self._copy: Snapshot | None = None
        self._touched: set[int] = set()
        self._fingerprint = ""
        self._fingerprinted: dict[int, bytes] = {}
        self._links: list[tuple[str, Callable[..., None]]] = [(name, self._one_changed) for name in _ONE_ROAD_SIGNALS]
        self._links += [(name, self._all_changed) for name in _WHOLE_LAYER_SIGNALS]
        for name, slot in self._links:
            getattr(layer, name).connect(slot)

    def stop(self) -> None:
        if sip.isdeleted(self._layer):
            return
        for name, slot in self._links:
            getattr(self._layer, name).disconnect(slot)

    def forget(self) -> None:
        """The next copy is read whole."""
        self._copy = None

    def snapshot(self) -> Snapshot:
        if self._copy is not None and not self._touched:
            return self._copy
        self._copy = replace(_in_saved_order(self._read()), name=tr("Roads"))
        self._touched = set()
        self._fingerprint = ""
        return self._copy

    def fingerprint(self) -> str:
        copy = self.snapshot()
        if not self._fingerprint:
            self._fingerprint = copy.fingerprint(self._fingerprinted)
        return self._fingerprint

    def _read(self) -> Snapshot:
        layer = self._layer
        # A joined or virtual field may depend on other features, so such a layer is always read whole.
        has_own_fields_only = layer.fields().count() == layer.dataProvider().fields().count()
        if self._copy is not None and has_own_fields_only:
            copy = self._patched(self._copy)
            if len(copy.ids) == layer.featureCount():
                return copy
        self._fingerprinted = {}
        return Snapshot.of_all(layer, layer)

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
        self._fingerprinted.pop(feature_id, None)
        self._on_edit()

    def _all_changed(self, *_: Any) -> None:
        self.forget()
        self._on_edit()


def _in_saved_order(roads: Snapshot) -> Snapshot:
    """In the order that the roads will have once saved, which decides between two copies of one road."""
    order = sorted(range(len(roads.ids)), key=lambda at: (roads.ids[at] < 0, abs(roads.ids[at])))
    return replace(
        roads,
        ids=[roads.ids[at] for at in order],
        rows=[roads.rows[at] for at in order],
        shapes=[roads.shapes[at] for at in order],
    )
