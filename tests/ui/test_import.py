"""Roads from files, loaded layers and a stand-in for an Overpass server."""

import json
import re
import time
from urllib.parse import parse_qs

import pytest
from gestures import click, dialog, go_to, pick, wait_until
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsNetworkAccessManager,
    QgsProject,
    QgsVectorLayer,
)

from roaddust.core.files.gdal_vector import write_layer
from roaddust.core.study.study_file import create_study, open_study
from roaddust.ui.pages.roads import overpass
from support import CRS, X0, Y0, roads, shared


@pytest.fixture
def page(dock, tmp_path, settle):
    """The Roads page of an empty study at Sharpeville."""
    dock.session.open(create_study(tmp_path / "study.gpkg").path)
    click(dock.pages[0].preset)
    settle()
    return go_to(dock, "Roads")


def test_a_file_is_mapped_placed_and_never_doubled(page, session, choose, settle, messages, tmp_path):
    lines = roads([(0, 900), (500, 900)], [(0, 1200), (300, 1200)], VERKEER=[40, 80], width=[25, 25], fid=[7, 7])
    write_layer(lines, tmp_path / "register.shp")
    (tmp_path / "register.prj").unlink()
    before = (tmp_path / "register.dbf").read_bytes()
    choose(tmp_path / "register.shp")
    for _ in range(2):
        click(page.file)
        asking = dialog(page)
        assert asking.columns["width_m"].currentText() == "width"
        asking.columns["width_m"].setCurrentIndex(1)  # it is the road reserve's
        pick(asking.columns["aadt"], "VERKEER")
        asking.crs.setCrs(QgsCoordinateReferenceSystem(CRS))
        asking.accept()
        settle()
    assert messages[-1][1].startswith("Roads added: 0. Already in the study, and left as they are: 2.")
    session.calculate()
    settle()
    assert session.inventory.summary["vkt"] == pytest.approx(365 * (0.5 * 40 + 0.3 * 80))
    assert set(session.inventory.segments["width_m"]) == {6} and (tmp_path / "register.dbf").read_bytes() == before
    click(page.drawing.undo)
    assert session.roads.featureCount() == 0


def test_a_layer_is_read_with_its_unsaved_edits_and_selection(page, session, settle, messages):
    click(page.layer)
    assert "no other layer" in messages[-1][1]
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"LineStringZ?crs={CRS}&field=Name:string", "x", "memory"))
    layer.startEditing()
    for name, y in (("Kept", 0), ("Not selected", 100)):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"LINESTRING Z ({X0} {Y0 + y} 5, {X0 + 400} {Y0 + y} 9)"))
        feature["Name"] = name
        layer.addFeature(feature)
    layer.selectByExpression("Name = 'Kept'")
    click(page.layer)
    asking = dialog(page)
    asking.selected.setChecked(True)
    asking.accept()
    settle()
    assert [road["name"] for road in session.roads.getFeatures()] == ["Kept"] and session.save_roads()


def test_a_real_openstreetmap_layer_keeps_its_credit(page, session, choose, settle):
    choose(shared("data/swellendam/swellendam_roads_buildings.gpkg"))
    click(page.file)
    dialog(page).accept()
    settle()
    assert session.roads.featureCount() > 600 and "OpenStreetMap" in open_study(session.study.path).credits[0]


def way(number, lat, **tags):
    return {"type": "way", "id": number, "tags": tags, "geometry": [{"lon": x, "lat": lat} for x in (27.87, 27.875)]}


def building(number, kind):
    return {
        "type": "way",
        "id": number,
        "tags": {"building": kind},
        "center": {"lon": 27.871, "lat": -26.685 + number / 1e5},
    }


ROADS = [way(1, -26.685, highway="residential", surface="dirt"), way(2, -26.686, highway="footway")]
REPLY = json.dumps({"elements": [*ROADS, building(3, "house"), building(4, "yes"), building(5, "school")]}).encode()


def download(page, server):
    click(page.download)
    asking = dialog(page)
    assert asking.server.text().startswith(server.url)
    asking.accept()


def test_the_domain_s_roads_and_buildings_are_downloaded_once(page, session, server, settle, messages):
    server.reply = 200, REPLY
    for _ in range(2):
        download(page, server)
        settle()
    asked = parse_qs(server.requests[0][1].decode())["data"][0]
    south, west, north, east = map(float, re.search(r'way\["highway"\]\((.+?)\)', asked)[1].split(","))
    assert ((west + east) / 2, (south + north) / 2) == pytest.approx((27.87, -26.685), abs=0.001)
    assert north - south == pytest.approx(8 / 110.8, rel=0.02)
    assert session.roads.featureCount() == 1 and session.study.credits == (overpass.OSM_CREDIT,)
    assert "Compare them with the imagery" in messages[-1][1]
    session.calculate()
    settle()
    assert session.inventory.summary["traffic"]["homes"]["total"] == 2  # nobody lives in the school


def cut_short(handler):
    handler.send_response(200)
    handler.send_header("Content-Length", str(len(REPLY)))
    handler.end_headers()
    handler.wfile.write(REPLY[:100])


def test_a_failed_download_is_explained_and_adds_nothing(page, session, server, settle, messages):
    partial = json.dumps({"elements": ROADS, "remark": "runtime error: Query timed out"}).encode()
    timeout_ms = QgsNetworkAccessManager.timeout()
    for reply, words in (
        ((429, b""), "too many requests"),
        ((504, b""), "too busy"),
        ((400, b""), "refused the request (400)"),
        ((200, partial), "incomplete"),
        ((200, REPLY[:100]), "cut short"),
        (cut_short, "cut short"),
        ((200, b"<html>Log in to the hotel's network</html>"), "not map data"),
        ((200, b'{"elements": []}'), "no roads in the domain"),
        (lambda _: time.sleep(2), "did not answer in time"),
    ):
        server.reply = reply
        QgsNetworkAccessManager.setTimeout(300 if "in time" in words else timeout_ms)
        try:
            download(page, server)
            settle()
        finally:
            QgsNetworkAccessManager.setTimeout(timeout_ms)
        assert messages[-1][0] == "error" and words in messages.pop()[1]
    assert session.roads.featureCount() == 0 and session.settings.traffic.homes is None


def test_a_download_can_be_cancelled_and_has_a_limit(page, dock, session, server, settle, messages):
    server.reply = lambda _: time.sleep(2)
    download(page, server)
    wait_until(lambda: server.requests)
    click(dock.footer.cancel)
    settle()
    assert messages[-1][1].startswith("Cancelled")
    session.set({"domain.nx": 2000})
    click(page.download)
    assert "3,200 km² is over" in messages[-1][1] and len(server.requests) == 1
    assert overpass.PUBLIC_SERVER == "https://overpass-api.de/api/interpreter"
