"""Symbols that read over imagery, in colours that are safe for colour-blind readers."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMapUnitScale,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..qt import tr

# ColorBrewer's YlOrRd for dust, and its YlGnBu for dust avoided.
DUST = ("#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#f03b20", "#bd0026")
BENEFIT = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494")
GOOD = "#0072b2"
BAD = "#d55e00"
NEUTRAL = "#bbbbbb"
SELECTED = "#00e5ff"
_CASING = "#262626"


def line(colour: str, width_mm: float = 0.8, casing: str = _CASING, dashed: bool = False) -> QgsLineSymbol:
    """A line with a casing, which sets it off from any ground."""
    ends = {"capstyle": "square", "joinstyle": "round"}  # round caps would double the time to draw
    symbol = QgsLineSymbol.createSimple({"color": casing, "width": str(width_mm + 0.35), **ends})
    top = {"color": colour, "width": str(width_mm), "line_style": "dash" if dashed else "solid", **ends}
    inner = QgsLineSymbol.createSimple(top)
    symbol.appendSymbolLayer(inner.symbolLayer(0).clone())
    symbol.symbolLayer(1).setRenderingPass(1)
    return symbol


def hairline() -> QgsLineSymbol:
    """Faint, in a grey that shows on paper and on imagery."""
    return QgsLineSymbol.createSimple({"color": "170,170,170,170", "width": "0.15"})


def fill(colour: str, opacity: float = 1.0, outline: str = _CASING, outline_mm: float = 0.1) -> QgsFillSymbol:
    symbol = QgsFillSymbol.createSimple({"outline_color": outline, "outline_width": str(outline_mm)})
    inside = QColor(colour)
    inside.setAlphaF(opacity)
    symbol.setColor(inside)
    return symbol


def marker(colour: str, shape: str = "circle", size_mm: float = 3.0, outline: str = "white") -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size_mm), "outline_color": outline, "outline_width": "0.3"}
    )


def size_on_the_ground(symbol: QgsMarkerSymbol, size_m: float, min_mm: float, max_mm: float) -> None:
    """Let a marker grow as the map is zoomed in, between two sizes on the screen."""
    limits = QgsMapUnitScale()
    limits.minSizeMMEnabled = True
    limits.minSizeMM = min_mm
    limits.maxSizeMMEnabled = True
    limits.maxSizeMM = max_mm
    symbol.setSizeUnit(QgsUnitTypes.RenderUnit.RenderMapUnits)
    symbol.setSize(size_m)
    symbol.setSizeMapUnitScale(limits)


def round_breaks(highest: float, count: int = len(DUST) - 1) -> list[float]:
    """The `count` numbers of the series 1, 2, 5, 10... that come last below `highest`."""
    if not highest > 0:  # zero, or not a number
        highest = 1.0
    top = math.floor(math.log10(highest))
    series = [float(f"{digit}e{power}") for power in range(top - count, top + 1) for digit in (1, 2, 5)]
    return [value for value in series if value < highest][-count:]


def graduate(
    layer: QgsVectorLayer,
    expression: str,
    breaks: Sequence[float],
    unit: str,
    colours: Sequence[str] = DUST,
    opacity: float = 0.6,
) -> None:
    """Colour a layer by a field or expression, in classes that are open at both ends. `opacity` is for polygons."""
    ranges = []
    count = len(breaks) + 1
    for index, (low, high) in enumerate(pairwise([-1e300, *breaks, 1e300])):
        colour = _pick(colours, index, count)
        symbol: QgsSymbol
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            symbol = line(colour, 0.45 + 0.95 * index / max(count - 1, 1))
            symbol.symbolLayer(1).setRenderingPass(1 + index)
        elif layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            symbol = fill(colour, opacity, colour if opacity == 1 else "transparent", 0.2)
        else:
            symbol = marker(colour, outline=_CASING)
        ranges.append(QgsRendererRange(low, high, symbol, f"{_class_label(breaks, index)} {unit}"))
    renderer = QgsGraduatedSymbolRenderer(expression, ranges[::-1])
    renderer.setUsingSymbolLevels(True)
    _apply(layer, renderer)


def categorise(layer: QgsVectorLayer, expression: str, classes: Mapping[Any, tuple[str, QgsSymbol]]) -> None:
    """`classes` gives each value its label and symbol."""
    categories = [QgsRendererCategory(value, symbol, label) for value, (label, symbol) in classes.items()]
    renderer = QgsCategorizedSymbolRenderer(expression, categories)
    renderer.setUsingSymbolLevels(True)
    _apply(layer, renderer)


def graduate_raster(
    layer: QgsRasterLayer, breaks: Sequence[float], unit: str, colours: Sequence[str] = DUST, opacity: float = 0.65
) -> None:
    """Classes as in `graduate`; values up to the first break are clear."""
    items = [QgsColorRampShader.ColorRampItem(breaks[0], QColor(255, 255, 255, 0), f"{_class_label(breaks, 0)} {unit}")]
    for index, high in enumerate([*breaks[1:], math.inf]):
        colour = QColor(_pick(colours, index, len(breaks)))
        items.append(QgsColorRampShader.ColorRampItem(high, colour, f"{_class_label(breaks, index + 1)} {unit}"))
    ramp = QgsColorRampShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(items)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setOpacity(opacity)
    _apply(layer, renderer)


def _apply(layer: Any, renderer: Any) -> None:
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def _pick(colours: Sequence[str], index: int, count: int) -> str:
    return colours[round(index * (len(colours) - 1) / max(count - 1, 1))]


def _class_label(breaks: Sequence[float], index: int) -> str:
    shown = [f"{value:,.10f}".rstrip("0").rstrip(".") for value in breaks]
    if index == 0:
        return tr("up to {}").format(shown[0])
    if index == len(breaks):
        return tr("over {}").format(shown[-1])
    return f"{shown[index - 1]} – {shown[index]}"
