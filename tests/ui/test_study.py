"""The study's file, the domain, the imagery and the settings' forms."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest
from dock_driver import weather
from gestures import click, dialog, editor, field, go_to, look_at, pause, pick, type_in, wait_until
from qgis.core import QgsFeature, QgsGeometry, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QBuffer
from qgis.PyQt.QtGui import QColor, QImage
from qgis.PyQt.QtWidgets import QScrollArea
from synthetic_calmet import write_calmet

from roaddust.core.settings import Settings
from roaddust.core.settings.declare_settings import walk
from roaddust.core.study.study_file import create_study, open_study
from roaddust.ui.layers import project_layers as layers
from roaddust.ui.layers.frames import qgis_crs
from roaddust.ui.map import imagery
from roaddust.ui.widgets.forms import SettingsForm
from roaddust.ui.widgets.readouts import TabbedPage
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


def test_a_domain_is_drawn_in_its_place_however_its_system_is_named(open_roads):
    session = open_roads(STREET, {"domain.origin": None, "domain.centre": (27.85, -26.7)}, calculate=False)
    lambert = "+proj=lcc +lat_0=-26.7 +lon_0=27.9 +lat_1=-25 +lat_2=-28 +datum=WGS84"
    for name in (lambert, "Lo27", "32735"):
        assert session.set({"domain.crs": name})
        domain = layers.find_layer("domain")
        middle = layers.reproject(domain.extent().center(), domain.crs(), session.roads.crs())
        assert (middle.x(), middle.y()) == pytest.approx((27.85, -26.7), abs=0.002), name  # within a cell
        assert qgis_crs(name) == domain.crs()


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


def test_a_new_study_assumes_a_commuter_s_day_and_a_saved_one_keeps_its_hours(open_roads, dock, choose, tmp_path):
    session = open_roads(STREET, calculate=False)
    assert session.settings.time.hours_preset is None
    choose(tmp_path / "new.gpkg")
    click(go_to(dock, "Study").new)
    assert open_study(tmp_path / "new.gpkg").settings.time.hours_preset == "residential"


def test_a_preset_can_be_undone_also_when_it_leaves_no_road_in_the_domain(open_roads, dock, settle):
    far = STREET.set_geometry(STREET.translate(60_000, 0))
    session = open_roads(far, {"domain.origin": [X0 + 60_000, Y0], "domain.nx": 12})
    before, place = session.settings, go_to(dock, "Study").place
    for undo in (lambda: dock.notice.buttons["Undo"], lambda: place.undo):
        click(place.preset)
        settle()
        assert session.settings.domain.nx == 40 and dock.notice.level == "error"
        click(undo())
        settle()
        assert session.settings == before and session.is_current and not place.undo.isEnabled()


def test_a_folder_of_calmet_files_gives_the_projection_the_domain_and_the_ground(open_roads, dock, settle, choose):
    session = open_roads(STREET, {"domain.crs": None, "domain.origin": None, "sources.elevation_m": None}, False)
    folder = session.study.path.parent / "met"
    folder.mkdir()
    for day in (30, 31):
        write_calmet(folder / f"{day}.dat", start=datetime(2021, 7, day), ground=1512.0)
    choose(folder)
    place = go_to(dock, "Study").place
    place.calmet_folder.trigger()
    settle()
    assert "2021-07-30 to 2021-08-01" in dock.notice.text.text() and not place.elevation.isVisible()
    assert session.settings.weather.file == folder and session.settings.emissions.rain_file is None

    def is_inside_calmet_s_grid():
        west, south, east, north = place.domain.grid.bounds
        return 581_000 <= west < east <= 593_000 and 7_042_000 <= south < north <= 7_054_000

    click(dock.footer.calculate)
    settle()
    grid = session.inventory.grid
    assert (grid.crs, grid.nx, grid.spacing_m) == ("EPSG:32735", 40, 200) and is_inside_calmet_s_grid()
    assert session.inventory.sources["elev_m"].tolist() == pytest.approx([1512] * 10)

    go_to(dock, "Study")
    type_in(place.latitude, "-26.64")  # 11 km north of the grid's southern edge
    assert place.domain.grid != grid and is_inside_calmet_s_grid()
    type_in(place.latitude, "-25")
    assert "does not hold" in dock.notice.text.text() and place.latitude.is_refused


def test_a_calmet_file_given_as_the_weather_offers_its_domain(open_roads, dock, settle, choose, tmp_path):
    session = open_roads(STREET, calculate=False)
    write_calmet(tmp_path / "calmet.dat", size=(5, 5))
    choose(tmp_path)
    click(field(dock, "weather.file").folder_button)
    assert session.settings.weather.file == tmp_path and session.settings.domain.nx == 40
    click(dock.notice.buttons["Use them"])
    settle()
    assert session.settings.domain.nx <= 25 and session.settings.sources.dem == tmp_path


def test_sub_tabs_stay_in_sight_and_a_long_message_shows_its_remedy(open_roads, dock):
    session = open_roads(STREET, calculate=False)
    for page in dock.pages:
        go_to(dock, page.title)
        for section in page.findChildren(QgsCollapsibleGroupBoxBasic):
            section.setCollapsed(False)
        pause(0.02)
        for scroll in dock.stack.findChildren(QScrollArea):
            scroll.verticalScrollBar().setValue(10_000)
        for tabbed in page.findChildren(TabbedPage) + [page] * isinstance(page, TabbedPage):
            assert tabbed.bar.visibleRegion().boundingRect().height() == tabbed.bar.height(), page.title
    height = dock.stack.height()
    session.notify("\n\n".join(["A warning of some length, which says what was assumed and why."] * 12), "warning")
    pause(0.02)
    assert dock.notice.text.text() == "There are 12 warnings." and dock.stack.height() > height - 70
    session.notify("A file: " + "it has a fault, " * 200 + "and more. Save it again.", "error")
    pause(0.02)
    text = dock.notice.text
    assert text.text().endswith("… Save it again.") and text.height() >= text.heightForWidth(text.width())
    click(dock.notice.buttons["Read all…"])
    assert dialog(dock).warnings.lines[0].text().count("it has a fault") == 200


def test_a_table_s_columns_open_from_its_field_and_from_a_message(open_roads, dock, tmp_path):
    session = open_roads(STREET, {"weather.file": weather(tmp_path / "weather.csv")}, calculate=False)
    click(field(dock, "weather.file").columns_button)
    first = dialog(dock)
    kind = type(first)
    first.reject()
    session.notify("Name the wind's unit in weather.units.", "error")
    (edit,) = dock.notice.buttons.values()
    click(edit)
    assert type(dialog(dock)) is kind and kind.__module__.endswith("columns_dialog")


def test_the_map_goes_to_a_study_s_first_roads(dock, choose, tmp_path):
    choose(tmp_path / "new.gpkg")
    click(go_to(dock, "Study").new)
    session = dock.session
    pause(0.05)
    session.roads.startEditing()
    session.roads.extent()
    road = QgsFeature(session.roads.fields())
    road.setGeometry(QgsGeometry.fromWkt("LINESTRING (20.44 -34.02, 20.45 -34.03)"))
    session.roads.editBuffer().addFeatures([road])
    session.first_view.emit()
    pause(0.05)
    middle = layers.reproject(session.canvas.center(), QgsProject.instance().crs(), session.roads.crs())
    assert (middle.x(), middle.y()) == pytest.approx((20.445, -34.025), abs=1e-3)
