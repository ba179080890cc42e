"""Tracing roads with QGIS's own digitising tool, snapping and undo stack."""

from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsSnappingConfig, QgsTolerance
from qgis.gui import QgsMapToolCapture, QgsMapToolDigitizeFeature
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QWidget

from ....core.commands.queries.road_queries import traced_name
from ...layers import road_layer
from ...map.map_tools import ToolSwitch
from ...qt import snap_to_lines, tr
from ...session.session import Session
from ...widgets.page import button, combo, label, offer, row, stack
from .repeat_tool import RepeatTool

_SNAP_PIXELS = 10


class DrawSection(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        tip = tr("Trace a road's centre line. It snaps to the other roads.")
        self.draw = button(tr("Draw road"), tip, lambda: None, "mActionCaptureLine")
        tip = tr("Copy a street across its block with a click each. Every copy is trimmed to the roads at its ends.")
        self.repeat = button(tr("Repeat"), tip, lambda: None, "mActionOffsetCurve")
        self.surface = combo({}, tr("The surface of the roads that you draw next."))
        self.reshape = button("", tr("Move, add or delete vertices"), self._reshape, "mActionVertexToolActiveLayer")
        self.undo = button("", tr("Undo"), lambda: road_layer.step_history(session.roads, -1), "mActionUndo")
        self.redo = button("", tr("Redo"), lambda: road_layer.step_history(session.roads, 1), "mActionRedo")
        self.save = button("", tr("Save the edits in the study"), session.save_roads, "mActionSaveEdits")
        self.hint = label(faint=True)
        self._just_added: list[int] = []  # by the latest edit
        # An edit must not begin while the last is still ending.
        self._complete_soon = QTimer(self, singleShot=True, interval=0, timeout=self._complete_qgis_road)
        tools = row(self.draw, self.repeat, self.surface, self.reshape)
        stack(self, tools, row(self.hint, self.undo, self.redo, self.save, wide=self.hint), spacing=3)

        mode = QgsMapToolCapture.CaptureMode.CaptureLine
        self.tool = QgsMapToolDigitizeFeature(session.canvas, session.iface.cadDockWidget(), mode)
        self.switch = ToolSwitch(session.canvas, self.tool, self.draw, self._prepare)
        self.tool.digitizingCompleted.connect(self._drawn)
        self.repeat_tool = RepeatTool(session, self._add)
        self.repeat_switch = ToolSwitch(session.canvas, self.repeat_tool, self.repeat, self._prepare)
        self.repeat_tool.finished.connect(self._stop)
        self.repeat.toggled.connect(self._refresh)
        self.draw.toggled.connect(self._refresh)
        session.canvas.currentLayerChanged.connect(self._layer_changed)
        session.study_changed.connect(self._study_changed)
        session.settings_changed.connect(self._offer_surfaces)
        session.roads_changed.connect(self._refresh)
        self._study_changed()

    def unload(self) -> None:
        self.session.canvas.currentLayerChanged.disconnect(self._layer_changed)
        self.switch.unload()
        self.repeat_switch.unload()

    def hideEvent(self, event: QEvent) -> None:
        if not event.spontaneous():  # on another page, a click on the map must not start a road
            self._stop()

    def _study_changed(self) -> None:
        self._stop()
        roads = self.session.roads
        self.surface.clear()
        if roads is not None:
            road_layer.drop_default_surface(roads)
            roads.editingStopped.connect(self._stop)
            roads.selectionChanged.connect(self._refresh)
            roads.editCommandStarted.connect(self._edit_started)
            roads.featureAdded.connect(self._road_added)
            roads.editCommandEnded.connect(self._complete_soon.start)
        self._refresh()

    def _stop(self) -> None:
        self.switch.switch(False)
        self.repeat_switch.switch(False)

    def _layer_changed(self, layer: Any) -> None:
        if layer is not self.session.roads:
            self._stop()

    def _offer_surfaces(self) -> None:
        offer(self.surface, road_layer.choices("surface", self.session.settings), self.surface.currentData())

    def _prepare(self) -> bool:
        roads = self.session.roads
        project = QgsProject.instance()
        with self.session.explaining():
            road_layer.start_editing(roads)
        if not roads.isEditable():
            return False
        node = project.layerTreeRoot().findLayer(roads.id())
        if node is not None:
            node.setItemVisibilityCheckedParentRecursive(True)
        self.session.iface.setActiveLayer(roads)
        config = QgsSnappingConfig(project.snappingConfig())
        if not config.enabled():  # the user's own set-up stays
            snap_to_lines(config)
            config.setTolerance(_SNAP_PIXELS)
            config.setUnits(QgsTolerance.UnitType.Pixels)
            config.setEnabled(True)
            project.setSnappingConfig(config)
        return True

    def _drawn(self, feature: QgsFeature) -> None:
        self._add(feature.geometry(), {"surface": self.surface.currentData()})

    def _add(self, line: QgsGeometry, values: dict[str, Any]) -> None:
        """The new road is left selected, to be named or repeated."""
        roads = self.session.roads
        with self.session.explaining():
            roads.selectByIds([road_layer.add_road(roads, line, values | {"name": self._next_name()})])

    def _next_name(self) -> str:
        roads = self.session.roads
        return traced_name(roads.uniqueValues(roads.fields().indexOf("name")))

    def _edit_started(self, _: str) -> None:
        self._just_added = []

    def _road_added(self, feature_id: int) -> None:
        self._just_added.append(feature_id)

    def _complete_qgis_road(self) -> None:
        """A road from QGIS's own Add Line Feature tool gets a name and the surface too, as an edit of its own."""
        roads = self.session.roads
        tool = self.session.canvas.mapTool()
        action = None if tool is None else tool.action()
        is_drawn = action is not None and action.objectName() == "mActionAddFeature" and len(self._just_added) == 1
        if roads is None or not is_drawn:
            return
        with self.session.explaining():
            road = road_layer.read_road(roads, self._just_added[0])
            values = {"name": self._next_name(), "surface": self.surface.currentData()}
            lacking = {name: values[name] for name in roads.fields().names() if name in values and not road[name]}
            if lacking:
                road_layer.set_values(roads, [road.id()], lacking)

    def _reshape(self) -> None:
        if self._prepare():
            self.session.iface.actionVertexToolActiveLayer().trigger()

    def _refresh(self, *_: Any) -> None:
        roads = self.session.roads
        if roads is None:
            return
        self.undo.setEnabled(roads.undoStack().canUndo())
        self.redo.setEnabled(roads.undoStack().canRedo())
        self.save.setEnabled(roads.isModified())
        if self.draw.isChecked():
            self.hint.setText(tr("Click along the road, and right-click to end it. Backspace takes back a point."))
        elif self.repeat.isChecked() and roads.selectedFeatureCount() == 1:
            self.hint.setText(tr("Click on each street that is like the selected one. Right-click to stop."))
        elif self.repeat.isChecked():
            self.hint.setText(tr("Click the traced street that you want to repeat."))
        elif roads.featureCount() > 0:
            unsaved = tr(", with unsaved edits") if roads.isModified() else ""
            self.hint.setText(tr("Roads in the study: {:,}").format(roads.featureCount()) + unsaved + ".")
        else:
            self.hint.setText(tr("Draw the paved roads too: traffic is routed to them."))
