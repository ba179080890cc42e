"""Map tools that a button of the dock switches on and off, and marks that they draw on the map."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractButton

from ..layers.project_layers import reproject

MARK_COLOUR = "#ff1f1f"  # unlike any road's own, and plain on imagery


class ToolSwitch(QObject):
    """Keeps `button` down while `tool` is the canvas's, and gives back the earlier tool afterwards."""

    def __init__(
        self, canvas: QgsMapCanvas, tool: QgsMapTool, button: QAbstractButton, prepare: Callable[[], bool] | None = None
    ) -> None:
        """The tool is not switched on if `prepare` returns False."""
        super().__init__(button)
        self.canvas = canvas
        self.tool = tool
        self.button = button
        self._prepare = prepare
        self._before: Any = None
        button.setCheckable(True)
        button.clicked.connect(self.switch)
        tool.deactivated.connect(self._deactivated)

    def switch(self, on: bool) -> None:
        if on and (self._prepare is None or self._prepare()):
            if self.canvas.mapTool() is not self.tool:
                self._before = self.canvas.mapTool()
            self.canvas.setMapTool(self.tool)
            self.canvas.setFocus()
        elif self.canvas.mapTool() is self.tool:
            self.canvas.unsetMapTool(self.tool)
            if self._before is not None and self._before.action() is not None:  # one of QGIS's own, such as Pan
                self.canvas.setMapTool(self._before)
        self.button.setChecked(self.canvas.mapTool() is self.tool)

    def unload(self) -> None:
        self.switch(False)
        self.tool.deleteLater()

    def _deactivated(self) -> None:
        self.button.setChecked(False)


def point_picker(
    canvas: QgsMapCanvas, button: QAbstractButton, on_pick: Callable[[float, float], Any], once: bool = True
) -> ToolSwitch:
    """While `button` is down, a click on the map calls `on_pick(longitude, latitude)`."""
    switch = ToolSwitch(canvas, QgsMapToolEmitPoint(canvas), button)

    def clicked(point: Any, mouse_button: Any) -> None:
        place = reproject(point, canvas.mapSettings().destinationCrs(), QgsCoordinateReferenceSystem("EPSG:4326"))
        is_left = mouse_button == Qt.MouseButton.LeftButton
        if once or not is_left:
            switch.switch(False)
        if is_left and place is not None:
            on_pick(place.x(), place.y())

    switch.tool.canvasClicked.connect(clicked)
    return switch


def select_on_map(iface: Any, layer: QgsVectorLayer) -> None:
    """Switch on QGIS's own Select tool, for `layer`."""
    iface.setActiveLayer(layer)
    iface.actionSelect().trigger()


class Overlay:
    """Shapes drawn over the map for a while, with no layer in the project."""

    def __init__(self, canvas: QgsMapCanvas, colour: str, width_px: int, fill_alpha: int = 0) -> None:
        self._canvas = canvas
        self._colour = QColor(colour)
        self._fill = QColor(colour)
        self._fill.setAlpha(fill_alpha)
        self._width_px = width_px
        self._band: QgsRubberBand | None = None

    def show(self, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
        self.clear()
        if shape.isEmpty():
            return
        self._band = QgsRubberBand(self._canvas, shape.type())
        self._band.setStrokeColor(self._colour)
        self._band.setFillColor(self._fill)
        self._band.setWidth(self._width_px)
        self._band.setToGeometry(shape, crs)

    def clear(self) -> None:
        if self._band is not None and not sip.isdeleted(self._band):
            sip.delete(self._band)
        self._band = None
