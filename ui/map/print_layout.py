"""An A4 page of the map as it stands, with a title, legend, north arrow, coordinates, scale bar and credits."""

import datetime as dt
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetricsF

from ...core.geometry.map_extent import round_length_m, with_margin, with_shape
from ...core.study.inventory import Inventory
from ...core.study.scenario_wording import mitigated_means
from ...core.version import __version__
from ..layers import project_layers as layers
from ..layers.frames import qgis_crs
from ..qt import set_font, tr
from ..session.session import Session
from .imagery import credits_due, imagery_layers
from .layout_copies import FOLDER, kept_layers
from .layout_legend import fill_legend, font
from .layout_watch import NOTICE, record_results, shown_view
from .result_layers import CAPTION

Box = tuple[float, float, float, float]  # mm from the page's left and top, width and height
_TITLE: Box = 10, 7, 277, 9
_CAPTION: Box = 10, 16, 277, 6.5
_NOTICE: Box = 10, 22.5, 208, 6
_MAP: Box = 15, 29, 203, 158
_LEGEND: Box = 220, 27, 69, 146
_NORTH: Box = 277, 174, 10, 14
_SCALE: Box = 221, 179, 0, 0
_CREDIT: Box = 10, 193, 277, 11
_MAX_SCALE_BAR_MM = 48
_MIN_FONT_PT = 6
_NOTICE_COLOUR = QColor("#e00000")
_NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"  # one of QGIS's own resources


def make_layout(session: Session, inventory: Inventory) -> QgsPrintLayout:
    """It keeps what the map shows now, and says so above the map once those results are out of date."""
    project = QgsProject.instance()
    name, folder = _new_name(session)
    kept = kept_layers(layers.shown_layers(), folder)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(name)
    layout.setCustomProperty(FOLDER, folder.name)
    record_results(layout, session, inventory)

    frame = _map(layout, session, inventory, kept)
    _coordinates(frame)
    _north_arrow(layout, frame)
    _scale_bar(layout, frame)
    legend = _add(layout, QgsLayoutItemLegend(layout), "legend", _LEGEND)
    legend.setLinkedMap(frame)
    imagery = imagery_layers()
    left_out = fill_legend(legend, [layer for layer in kept if layer not in imagery], *_LEGEND[2:])
    if left_out:
        session.notify(tr("The legend has no room for: {}.").format(", ".join(left_out)), "warning")

    report = session.settings.report
    made = tr("RoadDust {}, {}").format(__version__, dt.date.today().isoformat())
    credit = " · ".join(filter(None, [made, frame.crs().description(), report.author, *credits_due(session)]))
    _text(layout, "title", report.title, 17, _TITLE, bold=True)
    mitigated = tr("“Mitigated” means {}.").format(mitigated_means(inventory))
    _text(layout, "caption", f"{_what_is_shown()} {mitigated}", 10, _CAPTION)
    _text(layout, "credit", f"{credit}\n{report.note}".strip(), 7.5, _CREDIT)
    _notice(layout)
    project.layoutManager().addLayout(layout)
    return layout


def _new_name(session: Session) -> tuple[str, Path]:
    """One that neither a layout nor the files of an earlier one have, and its folder beside the study."""
    study = session.study.path if session.study else Path.home() / "RoadDust"
    for number in count(1):
        name = "RoadDust" if number == 1 else f"RoadDust {number}"
        folder = study.with_name(f"{study.stem} layouts") / name
        if QgsProject.instance().layoutManager().layoutByName(name) is None and not folder.exists():
            break
    return name, folder


def _what_is_shown() -> str:
    view = shown_view()
    if view is None:
        return QgsProject.instance().customVariables().get(CAPTION, "")
    return f"{layers.group(view.role).name()}."


def _add(layout: QgsPrintLayout, item: Any, name: str, box: Box) -> Any:
    left, top, width, height = box
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(left, top))
    if width:
        item.attemptResize(QgsLayoutSize(width, height))
    return item


def _map(layout: QgsPrintLayout, session: Session, inventory: Inventory, kept: list[QgsMapLayer]) -> QgsLayoutItemMap:
    frame = _add(layout, QgsLayoutItemMap(layout), "map", _MAP)
    crs = qgis_crs(inventory.grid.crs)  # true to scale, which Web Mercator is not
    frame.setCrs(crs)
    frame.setFrameEnabled(True)
    frame.setLayers(kept)
    frame.setKeepLayerSet(True)
    frame.storeCurrentLayerStyles()
    frame.setKeepLayerStyles(True)

    extent = QgsRectangle(*inventory.cells.total_bounds)
    on_screen = layers.reproject(session.canvas.extent(), session.canvas.mapSettings().destinationCrs(), crs)
    if on_screen is not None and on_screen.intersects(extent):
        extent = on_screen.intersect(extent)
    bounds = extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()
    shape = _MAP[2] / _MAP[3]
    frame.setExtent(QgsRectangle(*with_shape(with_margin(bounds, 0.03), shape, shape)))
    frame.attemptResize(QgsLayoutSize(*_MAP[2:]))
    layout.setReferenceMap(frame)
    return frame


def _coordinates(frame: QgsLayoutItemMap) -> None:
    """Eastings along the bottom and northings up the left."""
    kinds = QgsLayoutItemMapGrid
    grid = frame.grid()
    step_m = round_length_m(frame.extent().height() / 2.5)
    grid.setIntervalX(step_m)
    grid.setIntervalY(step_m)
    grid.setStyle(kinds.GridStyle.FrameAnnotationsOnly)
    grid.setFrameStyle(kinds.FrameStyle.InteriorTicks)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(0)
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, kinds.BorderSide.Left)
    for side in (kinds.BorderSide.Top, kinds.BorderSide.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)
    text = grid.annotationTextFormat()
    text.setSize(7.5)
    grid.setAnnotationTextFormat(text)
    grid.setEnabled(True)
    frame.updateBoundingRect()


def _north_arrow(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> None:
    arrow = _add(layout, QgsLayoutItemPicture(layout), "north", _NORTH)
    arrow.setPicturePath(_NORTH_ARROW, QgsLayoutItemPicture.Format.FormatSVG)
    arrow.setLinkedMap(frame)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)


def _scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> None:
    half_m = round_length_m(frame.extent().width() / _MAP[2] * _MAX_SCALE_BAR_MM) / 2
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(frame)
    if half_m >= 1000:
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers)
        bar.setUnitLabel(tr("km"))
        bar.setUnitsPerSegment(half_m / 1000)
    else:
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
        bar.setUnitLabel(tr("m"))
        bar.setUnitsPerSegment(half_m)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.8)
    bar.setLabelBarSpace(1.2)
    text = bar.textFormat()
    text.setSize(7.5)
    bar.setTextFormat(text)
    _add(layout, bar, "scale", _SCALE)
    bar.refresh()
    bar.resizeToMinimumWidth()


def _text(layout: QgsPrintLayout, name: str, text: str, points: float, box: Box, bold: bool = False) -> None:
    """In smaller type if it would not fit its box, and cut short if that is not enough."""
    while points > _MIN_FONT_PT and not _fits(text, points, bold, box):
        points -= 0.5
    while not _fits(text, points, bold, box):
        text = text[: len(text) * 9 // 10 - 1] + "…"
    if "[%" in text or "$CURRENT_DATE" in text:  # a label would evaluate it
        QgsExpressionContextUtils.setLayoutVariable(layout, f"roaddust_{name}", text)
        text = f"[% @roaddust_{name} %]"
    label = _add(layout, QgsLayoutItemLabel(layout), name, box)
    label.setText(text)
    set_font(label, font(points, bold))


def _fits(text: str, points: float, bold: bool, box: Box) -> bool:
    """Measured at 100 pixels to the letter, so that the screen's resolution plays no part."""
    measured = font(points, bold)
    measured.setPixelSize(100)
    pixels_per_mm = 100 / (points * 25.4 / 72)
    room = QRectF(0, 0, 0.95 * box[2] * pixels_per_mm, box[3] * pixels_per_mm)
    needed = QFontMetricsF(measured).boundingRect(room, Qt.TextFlag.TextWordWrap, text)
    return needed.width() <= room.width() and needed.height() <= room.height()


def _notice(layout: QgsPrintLayout) -> None:
    """Empty while the results hold."""
    label = _add(layout, QgsLayoutItemLabel(layout), "notice", _NOTICE)
    label.setText(f"[% @{NOTICE} %]")
    set_font(label, font(11, bold=True))
    if hasattr(label, "setTextFormat"):  # since QGIS 3.24
        text = label.textFormat()
        text.setColor(_NOTICE_COLOUR)
        label.setTextFormat(text)
    else:
        label.setFontColor(_NOTICE_COLOUR)
