"""What a user does with the mouse and keyboard, as real events. Used under pytest and in the QGIS desktop."""

import time
from contextlib import contextmanager

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog, QFileDialog

LEFT, RIGHT, NO_KEY = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.004)


def pause(seconds):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


def settle(session):
    pause(0.08)
    wait_until(lambda: not session.tasks.jobs and not session.calculation.is_updating)


def click(button):
    assert button.isVisible() and button.isEnabled(), f"{button.accessibleName() or button.text()} cannot be clicked"
    QTest.mouseClick(button, LEFT, NO_KEY, QPoint(8, button.height() // 2))


def go_to(dock, title, part=None):
    """Click a page's tab and give the page; or also one of its sub-tabs, and give that."""
    (position,) = [at for at, page in enumerate(dock.pages) if page.title == title]
    click(dock.tabs.button(position))
    QCoreApplication.processEvents()
    page = dock.pages[position]
    if part is None:
        return page
    (at,) = [at for at, each in enumerate(page.parts) if each.title == part]
    QTest.mouseClick(page.bar, LEFT, NO_KEY, page.bar.tabRect(at).center())
    QCoreApplication.processEvents()
    return page.parts[at]


def type_in(edit, text):
    assert edit.isEnabled()
    edit.selectAll()
    QTest.keyClick(edit, Qt.Key.Key_Delete)
    QTest.keyClicks(edit, text)
    QTest.keyClick(edit, Qt.Key.Key_Return)


def pick(combo, value):
    assert combo.isEnabled() and combo.findData(value) >= 0
    combo.setCurrentIndex(combo.findData(value))
    combo.activated.emit(combo.currentIndex())


def editor(page, key):
    """The widget of a setting, on a page or anywhere in the dock."""
    from roaddust.ui.widgets.forms import SettingsForm

    return next(form.editors[key] for form in page.findChildren(SettingsForm) if key in form.editors)


def field(dock, key):
    """Go to a setting's field, on whichever page it is, and give it."""
    found = editor(dock, key)
    dock.reveal(found)
    QCoreApplication.processEvents()
    return found


def dialog(parent):
    wait_until(lambda: any(each.isVisible() for each in parent.findChildren(QDialog)), 30)
    return next(each for each in parent.findChildren(QDialog) if each.isVisible())


@contextmanager
def choosing(path):
    """Answers the system's file dialogs."""
    before = QFileDialog.getOpenFileName, QFileDialog.getSaveFileName
    QFileDialog.getOpenFileName = QFileDialog.getSaveFileName = lambda *_: (str(path), "")
    try:
        yield
    finally:
        QFileDialog.getOpenFileName, QFileDialog.getSaveFileName = before


def _to_map(canvas, crs):
    source = QgsCoordinateReferenceSystem(crs)
    return QgsCoordinateTransform(source, canvas.mapSettings().destinationCrs(), QgsProject.instance())


def look_at(canvas, bounds, crs="EPSG:32735"):
    canvas.setExtent(_to_map(canvas, crs).transformBoundingBox(QgsRectangle(*bounds)))
    canvas.refresh()
    pause(0.05)


def click_map(canvas, point, crs="EPSG:32735", button=LEFT):
    pixel = canvas.getCoordinateTransform().transform(_to_map(canvas, crs).transform(QgsPointXY(*point)))
    at, nothing = QPoint(round(pixel.x()), round(pixel.y())), Qt.MouseButton.NoButton
    assert canvas.viewport().rect().contains(at), f"{point} is off the map"
    for _ in range(2):  # the first move starts the snapping index
        QApplication.sendEvent(
            canvas.viewport(), QMouseEvent(QEvent.Type.MouseMove, QPointF(at), nothing, nothing, NO_KEY)
        )
        pause(0.02)
        wait_until(lambda: not _is_indexing(canvas))
    QTest.mouseClick(canvas.viewport(), button, NO_KEY, at)


def _is_indexing(canvas):
    layer = canvas.currentLayer()
    return hasattr(layer, "getFeatures") and canvas.snappingUtils().locatorForLayer(layer).isIndexing()


def trace(canvas, points, crs="EPSG:32735"):
    for point in points:
        click_map(canvas, point, crs)
    click_map(canvas, points[-1], crs, RIGHT)
