"""Translation, icons, and the few places where QGIS releases differ. It imports nothing heavy."""

import html
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsSnappingConfig, QgsTask, QgsTextFormat
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, Qt, QTime, QVariant
from qgis.PyQt.QtGui import QFont, QIcon

ROOT = Path(__file__).parents[1]

# Since 3.26 a task can end without a desktop notification.
SILENT_TASK = getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel)


NULL_CHOICE = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # how a drop-down of a form names NULL


def tr(text: str) -> str:
    """pylupdate files a plain function's strings under "@default"."""
    return QCoreApplication.translate("@default", text.encode())


def icon(name: str = "roaddust") -> QIcon:
    """One of RoadDust's icons, or else of QGIS's, such as "mActionFileOpen"."""
    own = ROOT / f"resources/icons/{name}.svg"
    if own.is_file():
        return QIcon(str(own))
    return QgsApplication.getThemeIcon(f"/{name}.svg")


def rich(text: str) -> str:
    """Plain text for a place that reads HTML, such as a tooltip, with `code` marked."""
    marked = re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text))
    return "<p>" + marked.replace("\n", "<br>") + "</p>"


_QT_TYPES = frozenset([QVariant, QDate, QDateTime, QTime])


def plain_values(values: list[Any]) -> list[Any]:
    """A feature's attributes without Qt's types."""
    return [_plain(value) if type(value) in _QT_TYPES else value for value in values]


def _plain(value: Any) -> str | None:
    if isinstance(value, QVariant):  # how QGIS 3 gives NULL
        return None
    return value.toString(Qt.DateFormat.ISODate)


def snap_to_lines(config: QgsSnappingConfig) -> None:
    """To the vertices and segments of the active layer. These names moved to `Qgis` in 3.26."""
    if hasattr(Qgis, "SnappingType"):
        config.setMode(Qgis.SnappingMode.ActiveLayer)
        config.setTypeFlag(Qgis.SnappingTypes(Qgis.SnappingType.Vertex | Qgis.SnappingType.Segment))
    else:
        config.setMode(QgsSnappingConfig.SnappingMode.ActiveLayer)
        config.setTypeFlag(QgsSnappingConfig.SnappingTypes.VertexFlag | QgsSnappingConfig.SnappingTypes.SegmentFlag)


def set_font(item: Any, font: QFont) -> None:
    """Of a layout's label or legend style. Both have had a text format in its place since 3.30."""
    if hasattr(item, "setTextFormat"):
        text = QgsTextFormat.fromQFont(font)
        text.setForcedBold(font.bold())
        item.setTextFormat(text)
    else:
        item.setFont(font)


def on_any(slot: Callable[[], Any], *signals: Any) -> None:
    for signal in signals:
        signal.connect(slot)
