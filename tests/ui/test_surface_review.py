"""The sheet of road pictures. The tests know each road's surface by its name, and never from the picture."""

import threading
from contextlib import suppress

import geopandas as gpd
import numpy as np
import pytest
from gestures import click, dialog, go_to, wait_until
from osgeo import gdal
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QImage
from qgis.PyQt.QtTest import QTest

from roaddust.ui.map import imagery, imagery_pictures
from roaddust.ui.qt import plain_values
from support import CRS, X0, Y0, roads


def streets(count):
    """Each is 150 m long, and busier than the one before."""
    lines = [
        [(200 * (at % 15) + 20, 100 * (at // 15) + 50), (200 * (at % 15) + 170, 100 * (at // 15) + 50)]
        for at in range(count)
    ]
    return roads(*lines, name=[f"Street {at}" for at in range(count)], aadt=10.0 + np.arange(count))


@pytest.fixture
def picture(tmp_path):
    """Synthetic imagery of 3 × 2 km: red in its southern 50 m, and green elsewhere."""
    path = tmp_path / "picture.tif"
    file = gdal.GetDriverByName("GTiff").Create(str(path), 300, 200, 3)
    file.SetGeoTransform((X0, 10, 0, Y0 + 2000, 0, -10))
    file.SetProjection(CRS)
    is_south = np.repeat(np.arange(200)[:, None] >= 195, 300, axis=1)
    file.GetRasterBand(1).WriteArray(200 * is_south)
    file.GetRasterBand(2).WriteArray(200 * ~is_south)
    file.FlushCache()
    return path


@pytest.fixture
def surfaces(dock, open_roads, picture, settle):
    """`surfaces(frame)` opens a study of these roads over the picture, and gives the Surfaces tab."""

    def show(frame):
        open_roads(frame, calculate=False)
        imagery.add_raster(picture)
        page = go_to(dock, "Roads")
        page.show_part(page.surfaces)
        settle()
        return page.surfaces

    return show


def drawn(sheet):
    wait_until(sheet.accept_page.isEnabled, 30)
    return sheet


def words(session):
    return {road["name"]: plain_values([road["surface"]])[0] for road in session.roads.getFeatures()}


def test_300_roads_with_a_tenth_paved_take_under_60_actions(surfaces, session, settle):
    part = surfaces(streets(300))
    paved = {f"Street {at}" for at in np.random.default_rng(1).choice(300, 30, replace=False)}
    assert "hangs on 300 roads" in part.stake.text()
    session.roads_changed.disconnect(part.follower.follow)  # the next test has the stake worked out after each page
    click(part.review)
    sheet, actions = dialog(part), 1
    assert sheet.cards[0].view.name == "Street 299"
    for page in range(sheet.pages):
        for card in drawn(sheet).cards:
            if card.view.name in paved:
                if page % 2:
                    QTest.mouseClick(card, Qt.MouseButton.LeftButton)
                else:
                    QTest.keyClick(sheet, card.key.lower())
                actions += 1
        QTest.keyClick(sheet, Qt.Key.Key_Return)
        actions += 1
    part.follower.follow()
    settle()
    assert actions <= 60 and part.stake.text() == "Every road has a surface."
    assert words(session) == {f"Street {at}": "paved" if f"Street {at}" in paved else "unpaved" for at in range(300)}


def test_back_undo_and_cannot_tell(surfaces, session, settle, messages):
    part = surfaces(streets(45))
    click(part.review)
    sheet = drawn(dialog(part))
    stake = sheet.stake.text()
    QTest.keyClick(sheet, "a")
    QTest.keyClick(sheet, "b")
    QTest.keyClick(sheet, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    QTest.mouseClick(sheet.cards[2], Qt.MouseButton.RightButton)
    click(sheet.accept_page)
    settle()
    assert [words(session)[f"Street {at}"] for at in (44, 43, 42, 24)] == ["paved", "unpaved", None, None]
    assert "hangs on 26 roads" in sheet.stake.text()

    QTest.keyClick(sheet, "x")  # most of the second page is paved, which must not change the first
    QTest.keyClick(sheet, Qt.Key.Key_Backspace)
    QTest.keyClick(drawn(sheet), "A", Qt.KeyboardModifier.ShiftModifier)
    click(sheet.accept_page)
    click(drawn(sheet).accept_page)
    assert [words(session)[f"Street {at}"] for at in (44, 43, 24, 4)] == [None, "unpaved", "paved", None]
    while sheet.undo.isEnabled():
        click(sheet.undo)
    settle()
    assert sheet.page == 0 and not session.roads.isModified() and sheet.stake.text() == stake
    QTest.keyClick(sheet, Qt.Key.Key_Escape)
    assert not [text for _, text in messages if text.startswith("Reviewed")]


def test_a_picture_shows_its_own_road_turned_to_run_across_it(surfaces):
    """One runs east along the red's edge, and the other runs north across it, so that south is on the right."""
    part = surfaces(roads([(100, 50), (300, 50)], [(900, 0), (900, 100)], aadt=[90, 10]))
    click(part.review)
    along, across = (card.grab().toImage() for card in drawn(dialog(part)).cards[:2])

    def is_red(image, right, down):
        return QColor(image.pixel(int(right * image.width()), int(down * image.height()))).red() > 150

    assert is_red(along, 0.5, 0.7) and not is_red(along, 0.5, 0.1)
    assert is_red(across, 0.75, 0.1) and not is_red(across, 0.25, 0.1)


def test_a_road_that_nobody_could_see_keeps_its_unknown_surface(open_roads, dock, server, settle, messages):
    session, page = open_roads(streets(2), calculate=False), go_to(dock, "Roads")
    page.show_part(page.surfaces)
    settle()
    click(page.surfaces.review)
    assert "No imagery is showing" in messages[-1][1]
    imagery.add_tiles(**imagery.tile_source())  # whose server has no tile
    click(page.surfaces.review)
    click(drawn(dialog(page)).accept_page)
    assert server.requests and set(words(session).values()) == {None}
    assert "Left as they were: 2" in messages[-1][1]


def tile_column(x_m):
    """At zoom 18, by the formula of OpenStreetMap's tile scheme."""
    longitude = gpd.GeoSeries.from_xy([X0 + x_m], [Y0], crs=CRS).to_crs(4326).x[0]
    return int((longitude + 180) / 360 * 2**18)


def test_tiles_that_are_slow_missing_or_never_come(open_roads, dock, server, settle, monkeypatch, tmp_path):
    tile = QImage(256, 256, QImage.Format.Format_RGB32)
    tile.fill(QColor(200, 0, 0))
    tile.save(str(tmp_path / "tile.png"))
    faults = {tile_column(1100): "missing", tile_column(2100): "stuck"}
    released = threading.Event()

    def answer(handler):
        zoom, column = map(int, handler.path.split("/")[1:3])
        fault = faults.get(column) if zoom == 18 else "missing"
        released.wait(30 if fault == "stuck" else 0.1)
        content = b"" if fault else (tmp_path / "tile.png").read_bytes()
        with suppress(OSError):  # QGIS may have stopped waiting
            handler.send_response(404 if fault else 200)
            handler.send_header("Content-Type", "image/png")
            handler.send_header("Content-Length", str(len(content)))
            handler.end_headers()
            handler.wfile.write(content)

    server.reply = answer
    monkeypatch.setattr(imagery_pictures, "PATIENCE_MS", 3000)
    lines = [[(x, 0), (x + 200, 0)] for x in (0, 1000, 2000)]
    session = open_roads(roads(*lines, name=["Seen", "Missing", "Stuck"], aadt=[30, 20, 10]), calculate=False)
    session.canvas.setRenderFlag(False)
    imagery.add_tiles(**imagery.tile_source())
    part = go_to(dock, "Roads", "Surfaces")
    settle()
    try:
        click(part.review)
        sheet = dialog(part)
        QTest.keyClick(sheet, Qt.Key.Key_Return)  # too soon
        assert sheet.isVisible() and not session.roads.isModified()
        picture = drawn(sheet).cards[0].grab().toImage()
        assert QColor(picture.pixel(picture.width() // 2, picture.height() // 8)).red() == 200
        click(sheet.accept_page)
        assert words(session) == {"Seen": "unpaved", "Missing": None, "Stuck": None}

        settle()
        click(part.review)
        QTest.keyClick(dialog(part), Qt.Key.Key_Escape)  # while it waits for a tile
        faults.clear()
    finally:
        released.set()
    click(part.review)
    click(drawn(dialog(part)).accept_page)
    assert set(words(session).values()) == {"unpaved"}


def test_the_example_has_a_labelled_picture_and_a_second_look_keeps_its_words(example, dock, settle):
    assert imagery.credits_due(example) == ["Synthetic picture, not a photograph"]
    page = go_to(dock, "Roads")
    page.show_part(page.surfaces)
    example.roads.selectByExpression("name IN ('Main Road', 'Aloe Avenue 1', 'Dam Track')")
    click(page.surfaces.review_again)
    sheet = drawn(dialog(page))
    assert [card.surface for card in sheet.cards[:3]].count("paved") == 1
    click(sheet.accept_page)
    assert not example.roads.isModified()
    example.close()
    assert not imagery.imagery_layers()
