"""A small chart of what is avoided against what is spent, in the theme's own colours."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QToolTip

from ...core.number_text import figure
from ..qt import rich, tr

_LINE, _MARK = "#2f8fd0", "#e8681a"
_DRAWN_POINTS = 200


class Curve(QLabel):
    """A label, because that is what a theme's style sheet gives its text colour to."""

    def __init__(self) -> None:
        super().__init__(mouseTracking=True)
        self.spend = self.gain = np.zeros(0)
        self.mark, self.titles, self._most = (0.0, 0.0), ("", ""), (1.0, 1.0)
        self._ticks: list[list[float]] = [[0], [0]]
        self.setFixedHeight(self.fontMetrics().lineSpacing() * 9)
        self.setAccessibleName(tr("What is avoided against what is spent"))

    def plot(self, spend: np.ndarray, gain: np.ndarray, mark: tuple[float, float], titles: tuple[str, str]) -> None:
        """`mark` is the plan, and `titles` are those of the two axes."""
        self.spend, self.gain, self.mark, self.titles = spend, gain, mark, titles
        # A dear treatment's long, flat tail would squeeze the plan into the axis.
        right = min(spend[-1], max(8 * mark[0], float(np.interp(0.8 * gain[-1], gain, spend))))
        self._most = 1.03 * (right or 1), 1.05 * (gain[-1] or 1)
        locator = MaxNLocator(5, steps=[1, 2, 5, 10])
        self._ticks = [[tick for tick in locator.tick_values(0, most) if 0 <= tick <= most] for most in self._most]
        self.update()

    def clear(self) -> None:
        self.spend = self.gain = np.zeros(0)
        self.update()

    def paintEvent(self, _: Any) -> None:
        if not len(self.spend):
            return
        painter, box, line = QPainter(self), self._box(), self.fontMetrics().lineSpacing()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        ink, flags = self.palette().color(QPalette.ColorRole.WindowText), Qt.AlignmentFlag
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

        spend = np.linspace(self.spend[0], min(self._most[0], self.spend[-1]), _DRAWN_POINTS)
        painter.setPen(QPen(QColor(_LINE) if self.isEnabled() else ink, 2))
        painter.drawPolyline(QPolygonF(list(map(self._at, spend, np.interp(spend, self.spend, self.gain)))))
        x, y = self.mark
        painter.setPen(QPen(ink, 1, Qt.PenStyle.DotLine))
        painter.drawPolyline(QPolygonF([self._at(0, y), self._at(x, y), self._at(x, 0)]))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_MARK) if self.isEnabled() else ink)
        painter.drawEllipse(self._at(x, y), 4.5, 4.5)

    def mouseMoveEvent(self, event: Any) -> None:
        box = self._box()
        spend = (event.pos().x() - box.left()) / box.width() * self._most[0]
        if len(self.spend) and self.spend[0] <= spend <= self.spend[-1]:
            gain = float(np.interp(spend, self.spend, self.gain))
            text = f"{self.titles[0]}: {figure(spend)}\n{self.titles[1]}: {tr('about')} {figure(gain)}"
            QToolTip.showText(self.mapToGlobal(event.pos()), rich(text), self)

    def _box(self) -> QRectF:
        metrics = self.fontMetrics()
        left = max(metrics.horizontalAdvance(_short(value)) for value in self._ticks[1]) + 8
        line = metrics.lineSpacing()
        return QRectF(left, 1.5 * line, self.width() - left - 16, self.height() - 3.6 * line)

    def _at(self, spend: float, gain: float) -> QPointF:
        box = self._box()
        return QPointF(
            box.left() + box.width() * spend / self._most[0], box.bottom() - box.height() * gain / self._most[1]
        )


def _short(value: float) -> str:
    return f"{value / 1e6:,.6g} M" if value >= 1e6 else f"{value:,.6g}"
