"""A small chart of what is avoided against what is spent, in the theme's own colours."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QToolTip

from ...core.number_text import figure
from ...core.planning.plan_pictures import spend_worth_showing
from ..qt import rich, tr

_LINE = "#2f8fd0"
_MARK = "#e8681a"
_DRAWN_POINTS = 200


class Curve(QLabel):
    """A label, because that is what a theme's style sheet gives its text colour to."""

    def __init__(self) -> None:
        super().__init__(mouseTracking=True)
        self.spend = np.zeros(0)
        self.gain = np.zeros(0)
        self.mark = (0.0, 0.0)
        self.titles = ("", "")
        self._ends = (1.0, 1.0)  # of the two axes
        self._ticks: list[list[float]] = [[0], [0]]
        self.setFixedHeight(self.fontMetrics().lineSpacing() * 9)
        self.setAccessibleName(tr("What is avoided against what is spent"))

    def plot(self, spend: np.ndarray, gain: np.ndarray, mark: tuple[float, float], titles: tuple[str, str]) -> None:
        """`mark` is the plan, and `titles` are those of the two axes."""
        self.spend = spend
        self.gain = gain
        self.mark = mark
        self.titles = titles
        self._ends = (spend_worth_showing(spend, gain, mark[0]), 1.05 * (gain[-1] or 1))
        locator = MaxNLocator(5, steps=[1, 2, 5, 10])
        self._ticks = [[tick for tick in locator.tick_values(0, end) if 0 <= tick <= end] for end in self._ends]
        self.update()

    def clear(self) -> None:
        self.spend = np.zeros(0)
        self.gain = np.zeros(0)
        self.update()

    def paintEvent(self, _: Any) -> None:
        if not len(self.spend):
            return
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        ink = self.palette().color(QPalette.ColorRole.WindowText)
        self._paint_axes(painter, ink)

        spend = np.linspace(self.spend[0], min(self._ends[0], self.spend[-1]), _DRAWN_POINTS)
        gain = np.interp(spend, self.spend, self.gain)
        painter.setPen(QPen(QColor(_LINE) if self.isEnabled() else ink, 2))
        painter.drawPolyline(QPolygonF(list(map(self._at, spend, gain))))
        x, y = self.mark
        painter.setPen(QPen(ink, 1, Qt.PenStyle.DotLine))
        painter.drawPolyline(QPolygonF([self._at(0, y), self._at(x, y), self._at(x, 0)]))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_MARK) if self.isEnabled() else ink)
        painter.drawEllipse(self._at(x, y), 4.5, 4.5)

    def mouseMoveEvent(self, event: Any) -> None:
        box = self._box()
        spend = (event.pos().x() - box.left()) / box.width() * self._ends[0]
        if len(self.spend) and self.spend[0] <= spend <= self.spend[-1]:
            gain = float(np.interp(spend, self.spend, self.gain))
            text = f"{self.titles[0]}: {figure(spend)}\n{self.titles[1]}: {tr('about')} {figure(gain)}"
            QToolTip.showText(self.mapToGlobal(event.pos()), rich(text), self)

    def _paint_axes(self, painter: QPainter, ink: QColor) -> None:
        box = self._box()
        line = self.fontMetrics().lineSpacing()
        flags = Qt.AlignmentFlag
        faint = QColor(ink.red(), ink.green(), ink.blue(), 45)
        for value in self._ticks[1]:
            y = self._at(0, value).y()
            painter.setPen(faint)
            painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
            painter.setPen(ink)
            painter.drawText(QRectF(0, y - line / 2, box.left() - 4, line), flags.AlignRight, _short(value))
        for value in self._ticks[0]:
            place = QRectF(self._at(value, 0).x() - 40, box.bottom() + 2, 80, line)
            painter.drawText(place, flags.AlignHCenter, _short(value))
        painter.drawText(QRectF(0, 0, self.width(), line), flags.AlignLeft, self.titles[1])
        painter.drawText(QRectF(0, self.height() - line, box.right(), line), flags.AlignRight, self.titles[0])

    def _box(self) -> QRectF:
        metrics = self.fontMetrics()
        left = max(metrics.horizontalAdvance(_short(value)) for value in self._ticks[1]) + 8
        line = metrics.lineSpacing()
        return QRectF(left, 1.5 * line, self.width() - left - 16, self.height() - 3.6 * line)

    def _at(self, spend: float, gain: float) -> QPointF:
        box = self._box()
        x = box.left() + box.width() * spend / self._ends[0]
        y = box.bottom() - box.height() * gain / self._ends[1]
        return QPointF(x, y)


def _short(value: float) -> str:
    return f"{value / 1e6:,.6g} M" if value >= 1e6 else f"{value:,.6g}"
