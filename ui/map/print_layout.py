"""An A4 page of the map as it stands, with a title, legend, scale bar and credits."""

from itertools import count
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtGui import QFont

from ...core.study.inventory import Inventory
from ...core.version import __version__
from ..layers import project_layers as layers
from ..layers.frames import qgis_crs
from ..qt import set_font, tr
from ..session.session import Session
from .imagery import credits_due
from .result_layers import CAPTION

_MAP = 10, 28, 208, 164  # mm from the left and top, width and height
_SIDE = 222


def make_layout(session: Session, inventory: Inventory) -> QgsPrintLayout:
    """The map, the legend and the totals go on following the project, and so show when the results are stale."""
    project, report = QgsProject.instance(), session.settings.report
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (f"RoadDust {number}".removesuffix(" 1") for number in count(1))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))

    frame = _add(layout, QgsLayoutItemMap(layout), "map", *_MAP)
    frame.setCrs(crs := qgis_crs(inventory.grid.crs))  # true to scale, which Web Mercator is not
    frame.setFrameEnabled(True)
    whole = QgsRectangle(*inventory.cells.total_bounds)
    view = layers.reproject(session.canvas.extent(), session.canvas.mapSettings().destinationCrs(), crs)
    extent = view.intersect(whole) if view is not None and view.intersects(whole) else whole
    half = 0.52 * max(extent.width() / _MAP[2], extent.height() / _MAP[3])  # metres for half a mm, with a margin
    x, y, across, up = extent.center().x(), extent.center().y(), half * _MAP[2], half * _MAP[3]
    frame.setExtent(QgsRectangle(x - across, y - up, x + across, y + up))
    frame.attemptResize(QgsLayoutSize(*_MAP[2:]))
    layout.setReferenceMap(frame)

    credit = [f"RoadDust {__version__}", crs.description(), report.author, *credits_due(session)]
    _text(layout, "title", report.title, 17, 10, 8, 277, 10)
    _text(layout, "caption", None, 10.5, 10, 19, 277, 7)
    _text(layout, "credit", " · ".join(filter(None, credit)) + "\n" + report.note, 7.5, 10, 194, 277, 11)
    _legend(layout, frame)
    _scale_bar(layout, frame)
    project.layoutManager().addLayout(layout)
    return layout


def _add(layout: QgsPrintLayout, item: Any, name: str, x: float, y: float, *size: float) -> Any:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(x, y))
    if size:
        item.attemptResize(QgsLayoutSize(*size))
    return item


def _font(points: float, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


def _text(layout: QgsPrintLayout, name: str, text: str | None, points: float, *place: float) -> None:
    """None is the results' caption."""
    label = _add(layout, QgsLayoutItemLabel(layout), name, *place)
    if text is None:
        text = f"[% @{CAPTION} %]"
    elif "[%" in text or "$CURRENT_DATE" in text:  # a label would evaluate it
        QgsExpressionContextUtils.setLayoutVariable(layout, f"roaddust_{name}", text)
        text = f"[% @roaddust_{name} %]"
    label.setText(text)
    set_font(label, _font(points, name == "title"))


def _legend(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> None:
    legend = _add(layout, QgsLayoutItemLegend(layout), "legend", _SIDE, _MAP[1] - 2)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    shown = QgsProject.instance().layerTreeRoot().checkedLayers()
    for node in root.findLayers():
        if node.layer() not in shown or str(node.layer() and node.layer().customProperty(layers.ROLE)).startswith(
            "imagery"
        ):
            node.parent().removeChildNode(node)
    for group in root.findGroups(True):
        QgsLegendRenderer.setNodeLegendStyle(group, QgsLegendStyle.Style.Hidden)
    set_font(legend.rstyle(QgsLegendStyle.Style.Subgroup), _font(8.5, True))
    set_font(legend.rstyle(QgsLegendStyle.Style.SymbolLabel), _font(8.5))
    legend.setSymbolHeight(3)
    legend.setBackgroundEnabled(False)
    legend.adjustBoxSize()


def _scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(frame)
    in_km = frame.extent().width() > 8000
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers if in_km else QgsUnitTypes.DistanceUnit.DistanceMeters)
    bar.setUnitLabel(tr("km") if in_km else tr("m"))
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(25)
    bar.setMaximumBarWidth(52)
    bar.setHeight(1.8)
    bar.setLabelBarSpace(1.2)
    text = bar.textFormat()
    text.setSize(8.5)
    bar.setTextFormat(text)
    _add(layout, bar, "scale", _SIDE, _MAP[1] + _MAP[3] - 8)
    bar.refresh()
    bar.resizeToMinimumWidth()
