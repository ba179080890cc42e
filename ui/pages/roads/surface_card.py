"""One road's picture on the review sheet, turned so that the road runs across it."""

import shapely
from qgis.PyQt.QtCore import QPointF, QRect, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ....core.commands.queries.road_queries import RoadView
from ....core.number_text import tonnes
from ...map.imagery_pictures import Square
from ...qt import rich, tr

PICTURE_SIDES = 1.25  # a square this many times the card's width still fills the card when it is turned
_VERGE_M = 5.0  # the outline keeps this far off the road, whose surface must stay in sight
_COLOURS = {"unpaved": "#e69f00", "paved": "#0072b2", "": "#a8508a"}


def surface_label(surface: str) -> str:
    return {"unpaved": tr("Unpaved"), "paved": tr("Paved"), "": tr("Can't tell")}[surface]


class SurfaceCard(QWidget):
    clicked = pyqtSignal(bool)  # whether the user cannot tell: a right click, or one with Shift

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key
        self.view: RoadView | None = None
        self.surface = ""
        self._square = Square(0, 0, 1)
        self._image: QImage | None = None
        self._is_blank = False
        self._is_exception = False
        self.setMinimumSize(130, 85)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    def show_road(self, view: RoadView | None) -> None:
        self.view = view
        self.setEnabled(view is not None)
        self.setToolTip(rich(_describe(view)) if view else "")
        self.update()

    def show_picture(self, square: Square, image: QImage | None, is_blank: bool) -> None:
        self._square = square
        self._image = image
        self._is_blank = is_blank
        self.update()

    def show_surface(self, surface: str, is_exception: bool) -> None:
        self.surface = surface
        self._is_exception = is_exception
        self.setAccessibleName(f"{self.key}: {self._title()}, {surface_label(surface)}")
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        with_shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self.clicked.emit(with_shift or event.button() == Qt.MouseButton.RightButton)

    def paintEvent(self, _: QPaintEvent) -> None:
        if self.view is None:
            return
        painter = QPainter(self)
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        painter.fillRect(self.rect(), QColor("#3a3a3a"))
        if self._image is None or self._is_blank:
            painter.setPen(QColor("white"))
            text = tr("No imagery here") if self._is_blank else tr("Drawing…")
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
        else:
            self._paint_ground(painter, self.view, self._image)
        if self._is_exception:
            painter.setPen(QPen(QColor(_COLOURS[self.surface]), 10))
            painter.drawRect(self.rect())
        self._paint_caption(painter)
        painter.end()

    def _paint_ground(self, painter: QPainter, view: RoadView, image: QImage) -> None:
        """The picture, and the road's outline."""
        side_m = self._square.side_m
        width_px = max(self.width(), self.height() * 4 / 3)
        px_a_m = width_px * PICTURE_SIDES / side_m
        painter.save()
        painter.translate(self.width() / 2, (self.height() - self._caption_px()) / 2)
        painter.rotate(view.heading_deg)
        painter.scale(px_a_m, px_a_m)
        painter.drawImage(QRectF(-side_m / 2, -side_m / 2, side_m, side_m), image)
        pen = QPen(QColor(255, 255, 255, 230), 1.2, Qt.PenStyle.DashLine)
        pen.setCosmetic(True)
        painter.setPen(pen)
        near = view.line.intersection(shapely.Point(view.x, view.y).buffer(side_m))
        outline = near.buffer(view.width_m / 2 + _VERGE_M, cap_style="flat").boundary
        for ring in shapely.get_parts(outline):
            painter.drawPolyline(QPolygonF([QPointF(x - view.x, view.y - y) for x, y in ring.coords]))
        painter.restore()

    def _paint_caption(self, painter: QPainter) -> None:
        """The card's key, the road's name and its surface."""
        height_px = self._caption_px()
        bar = QRect(0, self.height() - height_px, self.width(), height_px)
        is_pale = self._is_exception and self.surface == "unpaved"
        painter.fillRect(bar, QColor(_COLOURS[self.surface] if self._is_exception else "#262626"))
        painter.setPen(QColor("black" if is_pale else "white"))
        text_box = bar.adjusted(7, 0, -7, 0)
        left = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
        surface = surface_label(self.surface)
        painter.drawText(text_box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, surface)
        name_box = text_box.adjusted(height_px, 0, -self.fontMetrics().horizontalAdvance(surface) - 8, 0)
        name = self.fontMetrics().elidedText(self._title(), Qt.TextElideMode.ElideRight, name_box.width())
        painter.drawText(name_box, left, name)
        bold = painter.font()
        bold.setBold(True)
        painter.setFont(bold)
        painter.drawText(text_box, left, self.key)

    def _caption_px(self) -> int:
        return self.fontMetrics().height() + 5

    def _title(self) -> str:
        if self.view is None:
            return ""
        return self.view.name or tr("Unnamed, {:,.0f} m").format(self.view.line.length)


def _describe(view: RoadView) -> str:
    about = tr("{}, {:,.0f} m long.").format(view.name or tr("Unnamed"), view.line.length)
    if not view.in_domain:
        return about + " " + tr("It lies outside the domain.")
    if view.surface == "paved":
        return about
    return about + " " + tr("Unpaved, it gives {} t of PM10 a year.").format(tonnes(view.pm10_kg))
