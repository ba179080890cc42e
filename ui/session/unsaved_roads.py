"""A copy of the road edits that are not saved yet, kept beside the study.

Saving a layer's edits empties its Undo list. So writing results, or saving the project, leaves the edits unsaved and
keeps this copy, as does a timer. They are offered again from it if QGIS ends without saving them.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ...core.files.atomic import replacing_file
from ..layers import road_layer
from ..layers.frames import Snapshot
from ..qt import tr

if TYPE_CHECKING:
    from .session import Session

_KIND = "RoadDust: unsaved road edits"
_KEEP_AFTER_MS = 30_000


class _Road(TypedDict):
    id: int  # of its feature; below zero for a road that was never saved
    wkb: str  # in hexadecimal
    values: dict[str, Any]


class _Edits(TypedDict):
    deleted: list[int]
    roads: list[_Road]  # those added or changed


class UnsavedRoads(QObject):
    def __init__(self, session: "Session") -> None:
        super().__init__(session)
        self.session = session
        self.waiting: _Edits | None = None  # an earlier copy, which the user has yet to take or discard
        self._soon = QTimer(self, singleShot=True, interval=_KEEP_AFTER_MS, timeout=self.keep)
        session.roads_changed.connect(self._edited)

    def attach(self) -> None:
        """Look for edits that were left unsaved when the study was last open."""
        roads = self.session.roads
        roads.afterCommitChanges.connect(self._saved)
        self.waiting = None
        record = _read(self._path())
        if record is not None and not roads.isModified():
            self.waiting = _not_yet_made(record, self.session.calculation.snapshot())
            self.session.state_changed.emit()

    def keep(self) -> None:
        """Write the copy, with any edits that still wait from last time. Remove it if there are none of either."""
        roads = self.session.roads
        if roads is None:
            return
        edits = [] if self.waiting is None else [self.waiting]
        if roads.isModified():
            edits.append(_edits_of(roads, self.session.calculation.snapshot()))
        if edits:
            self._write(edits)
        elif _read(self._path()) is not None:
            with suppress(OSError):  # a copy that stays behind is offered again, or no longer fits and is ignored
                self._path().unlink()

    def discard(self) -> None:
        """Give up the edits that wait from last time."""
        self.waiting = None
        self.keep()
        self.session.calculation.try_again()

    def restore(self) -> None:
        """Make the waiting edits again, as one step of Undo."""
        record = self.waiting
        roads = self.session.roads
        if record is None:
            return
        with self.session.explaining(), road_layer.editing(roads, tr("Restore unsaved edits")):
            present = set(roads.allFeatureIds())
            roads.deleteFeatures(list(present.intersection(record["deleted"])))
            for road in record["roads"]:
                if road["id"] < 0 or road["id"] in present:
                    _put_back(roads, road)
            self.waiting = None
        self.session.state_changed.emit()
        self.session.first_view.emit()

    def _edited(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _saved(self) -> None:
        if self.sender() is self.session.roads:
            self.keep()

    def _write(self, edits: list[_Edits]) -> None:
        record = {
            "kind": _KIND,
            "deleted": [feature_id for each in edits for feature_id in each["deleted"]],
            "roads": [road for each in edits for road in each["roads"]],
        }
        with (
            self.session.explaining(),
            replacing_file(self._path(), is_ours=lambda path: _read(path) is not None) as temporary,
        ):
            temporary.write_text(json.dumps(record, default=str), encoding="utf-8")

    def _path(self) -> Path:
        study = self.session.study
        return Path() if study is None else study.path.with_name(f"{study.path.stem}.unsaved-roads.json")


def _edits_of(roads: QgsVectorLayer, shown: Snapshot) -> _Edits:
    buffer = roads.editBuffer()
    touched = {*buffer.addedFeatures(), *buffer.changedGeometries(), *buffer.changedAttributeValues()}
    edited = [road for road in _as_records(shown) if road["id"] in touched]
    return {"deleted": sorted(buffer.deletedFeatureIds()), "roads": edited}


def _not_yet_made(record: _Edits, saved: Snapshot) -> _Edits | None:
    """Without the edits that the study has since been given another way. None if that leaves none."""
    saved_roads = {road["id"]: road for road in _as_records(saved)}
    saved_shapes = {road["wkb"] for road in saved_roads.values()}
    deleted = [feature_id for feature_id in record["deleted"] if feature_id in saved_roads]
    edited = []
    for road in record["roads"]:
        is_made = road["wkb"] in saved_shapes if road["id"] < 0 else road == saved_roads.get(road["id"])
        if not is_made:
            edited.append(road)
    return {"deleted": deleted, "roads": edited} if deleted or edited else None


def _as_records(roads: Snapshot) -> Iterator[_Road]:
    for feature_id, row, shape in zip(roads.ids, roads.rows, roads.shapes, strict=True):
        values = {name: value for name, value in zip(roads.columns, row, strict=True) if name != "fid"}
        yield {"id": feature_id, "wkb": (shape or b"").hex(), "values": values}


def _put_back(roads: QgsVectorLayer, road: _Road) -> None:
    is_new = road["id"] < 0
    feature = QgsFeature(roads.fields()) if is_new else road_layer.read_road(roads, road["id"])
    geometry = QgsGeometry()
    geometry.fromWkb(bytes.fromhex(road["wkb"]))
    feature.setGeometry(geometry)
    for name, value in road["values"].items():
        if roads.fields().indexOf(name) >= 0:
            feature[name] = value
    if is_new:
        roads.addFeature(feature)
    else:
        roads.updateFeature(feature)


def _read(path: Path) -> _Edits | None:
    """None if there is no such file, or it is not one of these copies."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    is_ours = isinstance(record, dict) and record.get("kind") == _KIND
    return record if is_ours and {"deleted", "roads"} <= record.keys() else None
