"""The study's file, the domain, the imagery and the settings' forms."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from gestures import click, dialog, editor, field, go_to, look_at, pick, type_in, wait_until
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QBuffer
from qgis.PyQt.QtGui import QColor, QImage

from roaddust.core.settings import Settings
from roaddust.core.settings.declare_settings import walk
from roaddust.core.study.study_file import create_study, open_study
from roaddust.ui.layers import project_layers as layers
from roaddust.ui.map import imagery
from roaddust.ui.widgets.forms import SettingsForm
from support import X0, Y0, roads

STREET = roads([(100, 100), (1100, 100)], surface=["gravel"], aadt=[100])


def test_the_example_is_a_new_copy_each_time_and_calculates(example, dock, settle, tmp_path):
    click(dock.footer.calculate)
    settle()
    assert example.is_written and (example.folder / "calpuff/mitigated_001.inp").is_file()
    click(go_to(dock, "Study").example)
    assert example.study.path.parent == tmp_path / "RoadDust example 2"
    assert example.inventory is None and len(QgsProject.instance().layerTreeRoot().children()) == 1


def test_a_new_study_never_replaces_other_data(dock, choose, messages, tmp_path):
    (tmp_path / "survey.gpkg").write_bytes(b"a year of field work")
    for name in ("survey.gpkg", "survey"):
        choose(tmp_path / name)
        click(dock.pages[0].new)
    assert [level for level, _ in messages] == ["error", "error"]
    assert (tmp_path / "survey.gpkg").read_bytes() == b"a year of field work"


def test_a_newer_or_cut_short_study_is_refused_and_the_open_one_stays(open_roads, messages, tmp_path):
    session = open_roads(STREET, calculate=False)
    newer, short = (create_study(tmp_path / name).path for name in ("newer.gpkg", "short.gpkg"))
    with closing(sqlite3.connect(newer)) as database, database:
        database.execute("UPDATE roaddust_study SET record = ?", [json.dumps({"format": 99})])
    short.write_bytes(short.read_bytes()[:20_000])
    assert not session.open(newer) and not session.open(short)
    assert "newer RoadDust" in messages[0][1] and "cut short" in messages[1][1]
    assert session.study.path.name == "study.gpkg"


def test_a_study_that_is_moved_with_its_results_is_still_current(open_roads, settle, tmp_path):
    session = open_roads(STREET)
    session.close()
    (moved := tmp_path / "elsewhere").mkdir()
    for name in ("study.gpkg", "study_results"):
        shutil.move(tmp_path / name, moved)
    session.open(moved / "study.gpkg")
    settle()
    assert session.is_written


def test_the_domain_is_typed_or_fitted_and_drawn(open_roads, dock, settle, messages):
    session, page = open_roads(STREET, calculate=False), go_to(dock, "Study").place
    click(page.fit)
    settle()
    assert layers.find_layer("domain").extent().toRectF().getCoords() == (X0 - 200, Y0 - 200, X0 + 1400, Y0 + 400)
    lines = next(layers.find_layer("domain").getFeatures("part = 'cells'")).geometry()
    assert lines.length() == pytest.approx(7 * 600 + 2 * 1600)

    type_in(page.longitude, "17,08")
    type_in(page.latitude, "-22.57")
    assert session.settings.domain.centre == (17.08, -22.57) and page.domain.grid.crs == "EPSG:32733"
    type_in(page.latitude, "south")
    assert messages[-1][0] == "error" and page.latitude.text() == "south" and not session.ready()
    type_in(page.latitude, "22 30 S")
    assert session.settings.domain.centre == (17.08, -22.5) and page.latitude.text() == "-22.5" and session.ready()


def test_imagery_comes_with_its_credit(open_roads, dock, server, iface):
    tile, buffer = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    tile.fill(QColor("#336633"))
    tile.save(buffer, "PNG")
    server.reply = 200, buffer.data().data()
    session, page = open_roads(STREET, calculate=False), go_to(dock, "Study")
    click(page.satellite)
    click(page.satellite)
    assert [node.name() for node in QgsProject.instance().layerTreeRoot().children()][1:] == ["Imagery from 127.0.0.1"]

    click(page.tiles)
    asking = dialog(dock)
    asking.url.setText(server.url + "/tiles")
    asking.accept()
    assert "not the address of map tiles" in asking.problem.text()
    asking.url.setText(server.url + "/own/{z}/{x}/{y}.png?key=a&style=b")
    asking.credit.setText("<b>Our survey</b>")
    asking.accept()
    look_at(session.canvas, (X0, Y0, X0 + 1200, Y0 + 600))
    wait_until(lambda: any(path.startswith("/own/") for path, _ in server.requests), 30)
    assert all(path.endswith(".png?key=a&style=b") for path, _ in server.requests if path.startswith("/own/"))
    assert page.credit.isVisible() and page.credit.text() == "<b>Our survey</b>"


def test_the_default_imagery_is_esri_s():
    assert imagery.ESRI_URL.endswith("/World_Imagery/MapServer/tile/{z}/{y}/{x}") and "Esri" in imagery.ESRI_CREDIT


def test_a_picture_with_no_place_is_refused(open_roads, dock, choose, messages, tmp_path):
    open_roads(STREET, calculate=False)
    QImage(8, 8, QImage.Format.Format_RGB32).save(str(tmp_path / "photo.png"))
    choose(tmp_path / "photo.png")
    click(go_to(dock, "Study").raster)
    assert "no coordinate system" in messages[-1][1]


def test_settings_are_checked_saved_and_exchanged(open_roads, dock, choose, tmp_path):
    session = open_roads(STREET, calculate=False)
    type_in(silt := field(dock, "emissions.silt_pct"), "9,5")
    pick(field(dock, "mitigation.control"), "watering")
    type_in(field(dock, "time.weekdays"), "1,5; 1; 1; 1; 1; 0,5; 0,5")
    click(field(dock, "traffic.fleet"))
    table = dialog(dock)
    table.table.item(0, 1).setText("300")
    table.accept()
    saved = open_study(session.study.path).settings
    assert (saved.emissions.silt_pct, saved.mitigation.control) == (9.5, "watering")
    assert saved.time.weekdays == (1.5, 1, 1, 1, 1, 0.5, 0.5) and saved.traffic.fleet["car"].vehicles == 300

    choose(tmp_path / "kept.json")
    dock.pages[0].save.click()
    type_in(silt, "")
    assert session.settings.emissions.silt_pct == 8.3
    dock.pages[0].load.click()
    assert session.settings == saved and silt.text() == "9.5"


def test_every_setting_of_the_inventory_has_a_field_with_a_tooltip(dock):
    editors = {key: each for form in dock.findChildren(SettingsForm) for key, each in form.editors.items()}
    sections = ("domain", "roads", "traffic", "samples", "emissions", "mitigation", "time", "site", "sources", "report")
    wanted = {each.key for each in walk(Settings) if each.key.split(".")[0] in sections}
    elsewhere = {"domain.centre", "roads.layer", "roads.crs", "roads.override_crs", "roads.columns"}
    assert wanted - editors.keys() == elsewhere
    assert all(len(editors[key].toolTip()) > 15 for key in wanted - elsewhere)


def test_a_message_leads_to_its_field_and_leaves_with_the_page_unless_it_is_an_error(open_roads, dock, session):
    open_roads(roads([(0, 900), (500, 900)]))
    session.notify("Give one with --met.", "warning")
    assert dock.notice.text.text() == "Give one with “Weather file”."
    go_to(dock, "Export")
    assert not dock.notice.isVisible()
    session.notify("Set emissions.snow_days.", "error")
    go_to(dock, "Roads")
    assert dock.notice.text.text() == "Set “Snow days”."
    click(dock.notice.buttons["Go to “Snow days”"])
    wait_until(lambda: not editor(dock, "emissions.snow_days").visibleRegion().isEmpty(), 5)
