"""Selecting roads while a plan or a dust map stands in place of the emissions on the map."""

from typing import Any

import shapely
from qgis.core import QgsProject, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QPushButton

from ..layers.project_layers import is_shown
from ..layers.road_layer import qgis_shape
from ..qt import tr
from ..session.session import Session
from ..widgets.page import button
from .map_tools import select_on_map
from .result_layers import result_layer


def select_button(session: Session) -> QPushButton:
    def start() -> None:
        layer = result_layer("segments")
        if layer is not None:
            select_on_map(session.iface, layer)
        else:
            session.calculate(start)

    return button("", tr("Select roads on the map"), start, "mActionSelectRectangle")


class SelectionBand(QObject):
    """Draws the session's selection whenever the layer that holds it is hidden."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.band: Any = QgsRubberBand(session.canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.band.setSecondaryStrokeColor(QColor("#262626"))
        self.band.setWidth(2)
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self._draw)
        self._signals = (
            session.selection_changed,
            session.inventory_changed,
            session.canvas.destinationCrsChanged,
            QgsProject.instance().layerTreeRoot().visibilityChanged,
        )
        for signal in self._signals:
            signal.connect(self._changed)

    def unload(self) -> None:
        for signal in self._signals:
            signal.disconnect(self._changed)
        self._soon.stop()
        self.session.canvas.scene().removeItem(self.band)

    def _changed(self, *_: Any) -> None:
        self._soon.start()

    def _draw(self) -> None:
        session = self.session
        layer = result_layer("segments")
        self.band.reset(QgsWkbTypes.GeometryType.LineGeometry)
        if session.inventory is None or not session.selection or layer is None or is_shown("results/segments"):
            return
        segments = session.inventory.segments
        chosen = segments.geometry[segments["seg_id"].isin(session.selection)].to_numpy()
        lines = qgis_shape(shapely.multilinestrings(shapely.get_parts(chosen)))
        self.band.setColor(session.canvas.selectionColor())
        self.band.setToGeometry(lines, layer)
