"""The results folder and the report."""

import base64
import io
import os
import re
from pathlib import Path

import pytest
from gestures import click, editor, field, go_to, type_in
from PIL import Image
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtTest import QTest

import roaddust
from roaddust.core.study.study_file import open_study
from roaddust.ui.layers import road_layer
from roaddust.ui.map import imagery
from roaddust.ui.pages.export import export_page
from support import DOMAIN, audit, roads

STREETS = roads([(100, 100), (1100, 100)], [(100, 500), (600, 900)], surface=["gravel"] * 2, aadt=[100, 10])


def test_the_dock_writes_what_the_command_does(open_roads, tmp_path):
    session = open_roads(STREETS)
    roaddust.run(session.study.path, other := tmp_path / "other")

    def listing(folder):
        return sorted(path.relative_to(folder) for path in folder.rglob("*"))

    assert set(listing(session.folder)) - set(listing(other)) == {Path("roads_used.gpkg")}
    assert set(listing(other)) <= set(listing(session.folder))
    for name in ("segments.csv", "sources.csv", "grid.csv", "calpuff/mitigated_001.inp"):
        assert (session.folder / name).read_bytes() == (other / name).read_bytes()
    assert audit(session.folder) == []


def test_loaded_results_are_let_go_of_and_come_back_new(open_roads, dock, settle, monkeypatch):
    session, page = open_roads(STREETS), go_to(dock, "Export")
    sources = f"{session.folder}/results.gpkg|layername=segments", f"{session.folder}/shapefiles/segments.shp"
    loaded = [QgsProject.instance().addMapLayer(QgsVectorLayer(source, "mine", "ogr")) for source in sources]
    loaded[0].setOpacity(0.5)
    held, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (held.extend(each.isValid() for each in loaded), replace(*paths)))
    road_layer.set_values(session.roads, [2], {"surface": "asphalt"})
    click(page.write)
    settle()
    assert held and not any(held)  # Windows would refuse to replace them
    assert [each.featureCount() for each in loaded] == [1, 1] and loaded[0].opacity() == 0.5
    assert page.state.text().startswith("Up to date")


def test_another_folder_keeps_the_user_s_own_files(open_roads, dock, settle, choose, tmp_path):
    session, page = open_roads(STREETS), go_to(dock, "Export")
    (tmp_path / "notes.txt").write_text("mine")
    choose(tmp_path)
    click(page.choose)
    assert not session.is_written
    click(page.write)
    settle()
    assert (
        session.is_written and (tmp_path / "sources.csv").is_file() and (tmp_path / "notes.txt").read_text() == "mine"
    )


def test_a_folder_with_other_results_is_not_taken_without_a_question(open_roads, dock, choose, unanswered, tmp_path):
    session = open_roads(STREETS)
    own = session.folder
    roaddust.run(STREETS[:1], tmp_path / "other", DOMAIN)
    choose(tmp_path / "other")
    click(go_to(dock, "Export").choose)
    assert "holds other results" in unanswered.pop()[1] and session.folder == own


@pytest.fixture
def opened(monkeypatch):
    """The files that were handed to the system to open."""
    paths = []
    monkeypatch.setattr(export_page, "open_folder", paths.append)
    return paths


def test_the_report_is_of_the_roads_and_the_text_as_they_stand(open_roads, dock, settle, opened):
    session, page = open_roads(STREETS), go_to(dock, "Export")
    assert not page.open_word.isEnabled()
    type_in(editor(page, "report.title"), "Wards <3> & 4")
    conclusions = field(dock, "report.conclusions")
    QTest.keyClicks(conclusions, "Treat it.")
    QTest.keyClick(conclusions, Qt.Key.Key_Return)
    QTest.keyClick(conclusions, Qt.Key.Key_Return)
    QTest.keyClicks(conclusions, "Soon.")
    road_layer.set_values(session.roads, [1], {"name": "Renamed Street"})
    click(page.report)
    page.report.click()  # a double click writes one report
    settle()
    assert opened == [session.folder / "report.html"]
    text = opened[0].read_text("utf-8")
    assert "Wards &lt;3&gt; &amp; 4" in text and "Renamed Street" in text and "roads_used.gpkg" in text
    assert '<p class="">Treat it.</p>\n<p class="">Soon.</p>' in text
    assert open_study(session.study.path).settings.report.conclusions == "Treat it.\n\nSoon."

    assert page.report_state.text() == "The report is up to date."
    click(page.open_word)
    click(page.open_earth)
    assert [path.name for path in opened if path.is_file()] == ["report.html", "report.docx", "results.kmz"]
    type_in(editor(page, "report.client"), "A client")
    assert page.report_state.text() == "Out of date: the setting “Client” has changed."
    assert not page.open_word.isEnabled()


def site_map(folder):
    html = (folder / "report.html").read_text("utf-8")
    encoded, caption = re.search(r'base64,([^"]*)"><figcaption>(.*?)</figcaption>', html).groups()
    return QImage.fromData(base64.b64decode(encoded)), caption


def test_the_maps_lie_over_the_imagery_that_is_showing(open_roads, dock, settle, opened, server, messages):
    session, page = open_roads(STREETS), go_to(dock, "Export")
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), (40, 120, 60)).save(tile, "png")
    server.reply = 200, tile.getvalue()
    tiles = imagery.add_tiles(server.url + "/green/{z}/{x}/{y}.png", "Synthetic tiles", 15)
    click(page.report)
    settle()
    picture, caption = site_map(session.folder)
    assert picture.pixelColor(500, 100).getRgb()[:3] == pytest.approx((40, 120, 60), abs=4)
    assert caption.endswith("Base map: Synthetic tiles.")

    QgsProject.instance().layerTreeRoot().findLayer(tiles).setItemVisibilityChecked(False)
    server.reply = 404, b""
    imagery.add_tiles(server.url + "/none/{z}/{x}/{y}.png", "Tiles that never came", 15)
    click(page.report)
    settle()
    picture, caption = site_map(session.folder)
    assert picture.pixelColor(500, 100).name() == "#ffffff" and "Base map" not in caption
    assert "the maps have no imagery" in messages[-1][1]
