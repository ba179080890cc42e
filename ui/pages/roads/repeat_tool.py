"""The map tool that repeats the selected street, a click for each copy."""

from collections.abc import Callable
from typing import Any

import shapely
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from ....core.commands.queries.road_queries import repeat_reach, repeated_street
from ....core.errors import InputError
from ...layers import road_layer, styles
from ...map.map_tools import Overlay
from ...qt import plain_values, tr
from ...session.session import Session

_PICK_PIXELS = 4
_COPIED = ("surface", "highway", "width_m")  # a count or a sample belongs to the street where it was taken


class RepeatTool(QgsMapTool):
    """A click on a mapped road makes it the pattern. Each copy is the pattern for the next."""

    finished = pyqtSignal()

    def __init__(self, session: Session, add: Callable[[QgsGeometry, dict[str, Any]], None]) -> None:
        super().__init__(session.canvas)
        self._session = session
        self._add = add
        self._preview = Overlay(session.canvas, styles.SELECTED, 2)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.deactivated.connect(self._preview.clear)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        self._preview.clear()
        pattern = self._pattern()
        if pattern is None or self._road_at(event.mapPoint()) is not None:
            return
        try:
            self._preview.show(self._copy(pattern, event.mapPoint()), self._session.roads.crs())
        except InputError:
            return  # a click here says why

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self._preview.clear()
        if event.button() == Qt.MouseButton.RightButton:
            self.finished.emit()
            return
        if event.button() != Qt.MouseButton.LeftButton:
            return
        clicked = self._road_at(event.mapPoint())
        pattern = self._pattern()
        if clicked is not None:
            self._session.roads.selectByIds([clicked])
        elif pattern is None:
            self._session.notify(tr("First click the traced street that you want to repeat."))
        else:
            values = dict(zip(pattern.fields().names(), plain_values(pattern.attributes()), strict=True))
            with self._session.explaining():
                self._add(self._copy(pattern, event.mapPoint()), {name: values.get(name) for name in _COPIED})

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.finished.emit()

    def _pattern(self) -> QgsFeature | None:
        roads = self._session.roads
        selected = roads.selectedFeatures() if roads.selectedFeatureCount() == 1 else []
        return selected[0] if selected and selected[0].hasGeometry() else None

    def _road_at(self, point: QgsPointXY) -> int | None:
        reach = _PICK_PIXELS * self.canvas().mapUnitsPerPixel()
        box = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
        request = QgsFeatureRequest(self.toLayerCoordinates(self._session.roads, box)).setNoAttributes()
        request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        return next((road.id() for road in self._session.roads.getFeatures(request)), None)

    def _copy(self, pattern: QgsFeature, map_point: QgsPointXY) -> QgsGeometry:
        roads = self._session.roads
        degrees = self.toLayerCoordinates(roads, map_point)
        point = shapely.Point(degrees.x(), degrees.y())
        line = max(shapely.get_parts(_shape_of(pattern)), key=shapely.length)
        request = QgsFeatureRequest(QgsRectangle(*repeat_reach(line, point))).setNoAttributes()
        others = [_shape_of(road) for road in roads.getFeatures(request) if road.id() != pattern.id()]
        return road_layer.qgis_shape(repeated_street(line, point, others))


def _shape_of(road: QgsFeature) -> Any:
    geometry = road.geometry()
    geometry.convertToStraightSegment()
    return shapely.from_wkb(geometry.asWkb().data())
