"""Using the dock's Plan and Air pages as a person does, and reading what they and the layer tree show."""

import geopandas as gpd
import gestures
import pandas as pd
import shapely
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

from roaddust.ui.layers import project_layers as layers
from support import CRS, X0, Y0, roads

STALE = "Out of date"
SMALL = {"domain.nx": 10, "domain.ny": 10}


def streets():
    """Four streets of 500 m, from west to east. Their dust is in proportion to their traffic."""
    lines = [[(700, y), (1200, y)] for y in (400, 800, 1200, 1600)]
    return roads(*lines, name=["Busy", "Second", "Third", "<b>Quiet</b>"], aadt=[4000.0, 3000.0, 2000.0, 1000.0])


def seg_id(session, name):
    segments = session.inventory.segments
    return segments["seg_id"][segments["name"] == name].item()


def points(path, places, **columns):
    shapes = [shapely.Point(X0 + x, Y0 + y) for x, y in places]
    path.write_text(gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_crs(4326).to_json())
    return path


def weather(path, hours=72, wind_from=180):
    times = pd.date_range("2024-07-01", periods=hours, freq="60min").strftime("%Y-%m-%d %H:%M")
    columns = {"wind_speed": 3, "wind_direction": wind_from, "stability": "D", "mixing_height": 800, "temperature": 15}
    pd.DataFrame({"time": times, **columns}).to_csv(path, index=False)
    return path


def pick(box, value):
    """Choose from a drop-down, by value or by text."""
    position = max(box.findData(value), box.findText(str(value)))
    assert position >= 0
    assert box.isEnabled()
    box.setCurrentIndex(position)
    box.activated.emit(position)


def type_in(edit, value):
    gestures.type_in(edit, str(value))


def click_cell(table, row, column=0):
    middle = table.visualItemRect(table.item(row, column)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def type_in_cell(table, row, column, text):
    table.setCurrentItem(None)
    click_cell(table, row, column)
    type_in([edit for edit in table.findChildren(QLineEdit) if edit.isVisible()][-1], text)
    QApplication.processEvents()
    QApplication.processEvents()


def cells(table):
    return [[table.item(at, column).text() for column in range(table.columnCount())] for at in range(table.rowCount())]


def number(text):
    return float(text.replace(",", "").removesuffix(" %"))


def values(role, field):
    return [feature[field] for feature in layers.find_layer(role).getFeatures()]


def is_marked_stale(role):
    """Whether a group says so in the layer tree. Each of its layers must agree."""
    group = layers.find_group(role)
    marks = {each.name().startswith(STALE) for each in (group, *(node.layer() for node in group.findLayers()))}
    assert len(marks) == 1
    return marks.pop()


def edit_traffic(session, name, aadt):
    session.roads.startEditing()
    feature = next(feature for feature in session.roads.getFeatures() if feature["name"] == name)
    session.roads.changeAttributeValue(feature.id(), session.roads.fields().indexOf("aadt"), aadt)
