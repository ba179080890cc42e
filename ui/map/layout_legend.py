"""A print layout's legend, made to fit the room beside the map."""

from textwrap import fill
from typing import Any

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
    QgsRasterSymbolLegendNode,
    QgsSimpleLegendNode,
)
from qgis.PyQt.QtGui import QFont

from ..qt import set_font

_FONT_SIZES_PT = (8.5, 7.5, 6.5)
_LINE_CHARACTERS = 28


def font(points: float, bold: bool = False) -> QFont:
    made = QFont()
    made.setPointSizeF(points)
    made.setBold(bold)
    return made


def fill_legend(legend: QgsLayoutItemLegend, listed: list[QgsMapLayer], width_mm: float, height_mm: float) -> list[str]:
    """Give the names of any layers for which there is no room even in the smallest type."""
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setSymbolHeight(3)
    model = legend.model()
    root = model.rootGroup()
    root.clear()
    for layer in listed:
        _add_layer(model, layer)

    left_out = []
    while root.children() and not _shrink_to_fit(legend, width_mm, height_mm):
        longest = max(reversed(root.children()), key=lambda node: len(model.layerLegendNodes(node)))
        left_out.append(longest.layer().name())
        root.removeChildNode(longest)
    legend.setResizeToContents(False)
    legend.attemptResize(QgsLayoutSize(width_mm, height_mm))
    return left_out


def _shrink_to_fit(legend: QgsLayoutItemLegend, width_mm: float, height_mm: float) -> bool:
    """Give it the largest type in which it fits, and say whether there is one."""
    for points in _FONT_SIZES_PT:
        set_font(legend.rstyle(QgsLegendStyle.Style.Subgroup), font(points, bold=True))
        set_font(legend.rstyle(QgsLegendStyle.Style.SymbolLabel), font(points))
        size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if size.width() <= width_mm and size.height() <= height_mm:
            return True
    return False


def _add_layer(model: Any, layer: QgsMapLayer) -> None:
    node = model.rootGroup().addLayer(layer)
    node.setCustomProperty("legend/title-label", _wrapped(layer.name()))
    entries = model.layerOriginalLegendNodes(node)
    for position, entry in enumerate(entries):
        text = str(entry.data(0) or "")
        if _wrapped(text) != text:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, position, _wrapped(text))
    if isinstance(layer, QgsRasterLayer):
        # QGIS heads a raster's classes with a line of plain text, "Band 1 (Gray)".
        classes = [position for position, entry in enumerate(entries) if not _is_plain_text(entry)]
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, classes)
    model.refreshLayerLegend(node)


def _is_plain_text(entry: Any) -> bool:
    return isinstance(entry, QgsSimpleLegendNode) and not isinstance(entry, QgsRasterSymbolLegendNode)


def _wrapped(text: str) -> str:
    """A zero-width space keeps a legend from evaluating what stands in [% %]."""
    return fill(text.replace("[%", "[\u200b%"), _LINE_CHARACTERS, max_lines=5, placeholder="…")
