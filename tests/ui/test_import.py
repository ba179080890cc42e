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
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

import roaddust
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.study.study_file import create_study, open_study
from roaddust.ui.pages.roads import overpass
from support import CRS, DOMAIN, X0, Y0, roads, shared


@pytest.fixture
def page(dock, tmp_path, settle):
    """The Roads page of an empty study at Sharpeville."""
    dock.session.open(create_study(tmp_path / "study.gpkg").path)
    click(dock.pages[0].place.preset)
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


def test_a_layer_that_qgis_reads_only_in_part_is_not_imported(page, session, settle, messages, tmp_path, monkeypatch):
    write_layer(roads([(0, 900), (500, 900)], [(0, 1200), (300, 1200)]), tmp_path / "register.gpkg")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(tmp_path / "register.gpkg")))
    monkeypatch.setattr(layer, "getFeatures", lambda: [layer.getFeature(1)])
    click(page.layer)
    dialog(page).accept()
    settle()
    assert session.roads.featureCount() == 0 and "could not read 1 of its features" in messages[-1][1]


def test_an_import_keeps_to_the_domain_and_says_what_it_left(page, session, choose, settle, messages, tmp_path):
    write_layer(
        roads([(100, 100), (900, 100)], [(7000, 0), (12_000, 0)], [(0, -3000), (500, -3000)]), tmp_path / "a.gpkg"
    )
    choose(tmp_path / "a.gpkg")
    session.set(DOMAIN)
    click(page.file)
    dialog(page).accept()
    settle()
    assert "Left out for lying over 1 km from the domain: 3.50 km, with 1 whole road." in messages[-1][1]
    assert length_m(session) == pytest.approx(800 + 2000)
    click(page.file)
    asking = dialog(page)
    click(asking.near)
    asking.accept()
    settle()
    assert length_m(session) == pytest.approx(800 + 5000 + 500, abs=0.1)


def length_m(session):
    return session.calculation.snapshot().frame().to_crs(CRS).length.sum()


def test_where_imported_roads_lie_along_traced_ones_either_can_be_kept(open_roads, dock, choose, settle, tmp_path):
    session = open_roads(roads([(100, 100), (700, 100)], name=["Mine"], surface=["gravel"]), calculate=False)
    page = go_to(dock, "Roads")
    write_layer(roads([(100, 105), (400, 103), (900, 106)], name=["Theirs"]), tmp_path / "theirs.gpkg")
    choose(tmp_path / "theirs.gpkg")
    for choice, names, total_m in (
        ("keep_study", {"Mine", "Theirs"}, 805),
        ("keep_new", {"Theirs"}, 800),
        ("keep_both", {"Mine", "Theirs"}, 1400),
    ):
        click(page.file)
        dialog(page).accept()
        settle()
        asking = dialog(session.iface.mainWindow())
        assert asking.question.text().startswith("0.600 km of the new roads lies along")
        click(getattr(asking, choice))
        settle()
        assert {road["name"] for road in session.roads.getFeatures()} == names
        assert length_m(session) == pytest.approx(total_m, abs=1)
        assert choice != "keep_new" or next(session.roads.getFeatures())["surface"] == "gravel"
        click(page.drawing.undo)
        assert length_m(session) == pytest.approx(600)


def test_a_real_openstreetmap_file_brings_its_credit_and_its_buildings(page, session, choose, settle):
    choose(shared("data/swellendam/swellendam_roads_buildings.gpkg"))
    session.set({"domain.crs": None, "domain.centre": (20.44, -34.03)})
    click(page.file)
    dialog(page).accept()
    settle()
    assert 400 < session.roads.featureCount() < 650 and "OpenStreetMap" in open_study(session.study.path).credits[0]
    assert str(session.settings.traffic.homes).endswith("layername=buildings")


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
    assert north - south == pytest.approx(10 / 110.8, rel=0.02)
    assert session.roads.featureCount() == 1 and session.study.credits == (overpass.OSM_CREDIT,)
    assert "check on the imagery" in messages[-1][1]
    session.calculate()
    settle()
    assert session.inventory.summary["traffic"]["homes"]["total"] == 2  # nobody lives in the school


def test_the_server_is_told_who_asks(page, server, settle):
    agents = []

    def answer(handler):
        agents.append(handler.headers["User-Agent"])
        handler.send_error(504)

    server.reply = answer
    download(page, server)
    settle()
    QgsNetworkAccessManager.blockingGet(QNetworkRequest(QUrl(server.url + "/interpreter")))
    assert agents[0].startswith(f"RoadDust/{roaddust.__version__} ") and "RoadDust" not in agents[1]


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
        ((406, b""), "does not accept requests from this program"),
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
