"""Tracing roads with QGIS's own digitising tool, snapping and undo stack."""

from typing import Any

from qgis.core import QgsFeature, QgsProject, QgsSnappingConfig, QgsTolerance
from qgis.gui import QgsMapToolCapture, QgsMapToolDigitizeFeature
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...layers import road_layer
from ...map.map_tools import ToolSwitch
from ...qt import snap_to_lines, tr
from ...session.session import Session
from ...widgets.page import button, combo, label, row

_SNAP_PIXELS = 10


class DrawSection(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        tip = tr("Trace a road's centre line. It snaps to the other roads.")
        self.draw = button(tr("Draw road"), tip, lambda: None, "mActionCaptureLine")
        self.surface = combo({}, tr("The surface of the roads that you draw next."))
        self.reshape = button("", tr("Move, add or delete vertices"), self._reshape, "mActionVertexToolActiveLayer")
        self.undo = button("", tr("Undo"), lambda: self._step(-1), "mActionUndo")
        self.redo = button("", tr("Redo"), lambda: self._step(1), "mActionRedo")
        self.save = button("", tr("Save the edits in the study"), session.save_roads, "mActionSaveEdits")
        self.hint = label(faint=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(row(self.draw, self.surface, self.reshape, self.undo, self.redo, self.save))
        layout.addWidget(self.hint)

        mode = QgsMapToolCapture.CaptureMode.CaptureLine
        self.tool = QgsMapToolDigitizeFeature(session.canvas, session.iface.cadDockWidget(), mode)
        self.switch = ToolSwitch(session.canvas, self.tool, self.draw, self._prepare)
        self.tool.digitizingCompleted.connect(self._drawn)
        self.draw.toggled.connect(self._refresh)
        self.surface.activated.connect(lambda: road_layer.set_new_surface(session.roads, self.surface.currentData()))
        session.canvas.currentLayerChanged.connect(self._layer_changed)
        session.study_changed.connect(self._study_changed)
        session.settings_changed.connect(self._offer)
        session.roads_changed.connect(self._refresh)
        self._study_changed()

    def unload(self) -> None:
        self.session.canvas.currentLayerChanged.disconnect(self._layer_changed)
        self.switch.unload()

    def hideEvent(self, event: QEvent) -> None:
        if not event.spontaneous():  # on another page, a click on the map must not start a road
            self._stop()

    def _study_changed(self) -> None:
        self._stop()
        if (roads := self.session.roads) is not None:
            roads.editingStopped.connect(self._stop)
        self._refresh()

    def _stop(self) -> None:
        self.switch.switch(False)

    def _layer_changed(self, layer: Any) -> None:
        if layer is not self.session.roads:
            self._stop()

    def _offer(self) -> None:
        if (roads := self.session.roads) is None:
            return
        now = roads.defaultValueDefinition(roads.fields().indexOf("surface")).expression().strip("'")
        self.surface.clear()
        for value, text in road_layer.choices("surface", self.session.settings).items():
            self.surface.addItem(text, value)
        self.surface.setCurrentIndex(self.surface.findData(now))

    def _prepare(self) -> bool:
        roads, project = self.session.roads, QgsProject.instance()
        with self.session.explaining():
            road_layer.start_editing(roads)
        if not roads.isEditable():
            return False
        if node := project.layerTreeRoot().findLayer(roads.id()):
            node.setItemVisibilityCheckedParentRecursive(True)
        self.session.iface.setActiveLayer(roads)
        if not (config := QgsSnappingConfig(project.snappingConfig())).enabled():  # the user's own set-up stays
            snap_to_lines(config)
            config.setTolerance(_SNAP_PIXELS)
            config.setUnits(QgsTolerance.UnitType.Pixels)
            config.setEnabled(True)
            project.setSnappingConfig(config)
        return True

    def _drawn(self, feature: QgsFeature) -> None:
        with self.session.explaining():
            road_layer.add_road(self.session.roads, feature.geometry())

    def _reshape(self) -> None:
        if self._prepare():
            self.session.iface.actionVertexToolActiveLayer().trigger()

    def _step(self, by: int) -> None:
        stack = self.session.roads.undoStack()
        stack.setIndex(max(stack.index() + by, 0))
        self.session.roads.triggerRepaint()
        self._refresh()

    def _refresh(self, *_: Any) -> None:
        if (roads := self.session.roads) is None:
            return
        self.undo.setEnabled(roads.undoStack().canUndo())
        self.redo.setEnabled(roads.undoStack().canRedo())
        self.save.setEnabled(roads.isModified())
        if self.draw.isChecked():
            self.hint.setText(tr("Click along the road, and right-click to end it. Backspace takes back a point."))
        elif roads.featureCount() > 0:
            unsaved = tr(", with unsaved edits") if roads.isModified() else ""
            self.hint.setText(tr("Roads in the study: {:,}").format(roads.featureCount()) + unsaved + ".")
        else:
            self.hint.setText(tr("Draw the paved roads too: traffic is routed to them."))
