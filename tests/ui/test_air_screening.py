"""The Air page's screening, in a steady south wind: dust goes north, and nowhere else."""

import shutil

import dock_driver as user
import numpy as np
import pandas as pd
import pytest
from documents.blank_pictures import save_blank_pictures
from qgis.core import QgsCoordinateReferenceSystem, QgsLayerTreeModel, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLabel

from roaddust.ui.layers import project_layers as layers
from roaddust.ui.pages.air.air_page import AirPage
from roaddust.ui.widgets.readouts import Table
from support import CRS, X0, Y0

SCHOOL, CLINIC = (950, 830), (950, 200)


@pytest.fixture
def page(dock, open_roads, tmp_path):
    files = {
        "weather.file": user.weather(tmp_path / "weather.csv", hours=24 * 6),
        "air.places": user.points(tmp_path / "places.geojson", [SCHOOL, CLINIC], name=["<i>School</i>", "Clinic"]),
        "traffic.homes": user.points(tmp_path / "homes.geojson", [(900, 430), (1000, 430), (950, 300)]),
    }
    open_roads(user.streets(), user.SMALL | files | {"screening.pixel_m": 100})
    return dock.show_page(AirPage)


@pytest.fixture
def screen(page, settle, monkeypatch):
    save_blank_pictures(monkeypatch)

    def run():
        page.show_part(page.screening)
        page.screening.run.click()
        settle()

    return run


def at(x, y):
    return layers.find_layer("air_raster").dataProvider().sample(QgsPointXY(X0 + x, Y0 + y), 1)[0]


def test_maps_verdicts_and_ranking(page, screen, session):
    session.set({"screening.pixel_m": 40})
    tree = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot())
    screen()
    maps = page.maps
    heading, *classes = tree.layerLegendNodes(tree.rootGroup().findLayer(layers.find_layer("air_raster")))
    assert heading.data(0) == "In µg/m³" and classes[0].data(0).startswith("up to")
    del tree, heading, classes
    assert maps.isVisible()
    assert "not for regulatory use" in maps.model.currentText()
    assert "not for regulatory use" in layers.find_layer("air_raster").name()
    assert layers.find_layer("air_raster").rasterUnitsPerPixelX() == 40
    assert at(950, 460) > 1000 * at(950, 300)
    baseline = at(950, 460)
    user.pick(maps.scenario, "difference")
    assert at(950, 460) == pytest.approx(0.8 * baseline, rel=1e-4)

    user.pick(maps.scenario, "mitigated")
    maps.fine.click()
    maps.contours.click()
    user.pick(maps.quantity, "pm25")
    user.pick(maps.statistic, "max24")
    receptors = pd.read_csv(session.folder / "air/screening/receptors.csv").set_index(["x", "y"])
    assert at(900, 500) == pytest.approx(receptors["pm25_max24_m"][X0 + 900, Y0 + 500], rel=1e-4)
    for field, value in (("quantity", "pm25"), ("statistic", "max24"), ("scenario", "mitigated")):
        assert set(user.values("air_contours", field)) == {value}
    (school, before, after), clinic = user.cells(maps.places)
    assert (school, clinic[0]) == ("<i>School</i>", "Clinic")
    assert user.number(after) == pytest.approx(0.2 * user.number(before), rel=0.01)

    # Six days can break the 24-hour limit, which allows four, but can show no limit to be met.
    verdicts = {row[0].partition("\n")[0]: row[1:] for row in user.cells(maps.verdicts)}
    assert verdicts["PM10 24-hour"][0] == "Exceeds\n2 homes"
    assert verdicts["PM10 annual"] == ["Not\nassessed"] * 2
    homes = pd.read_csv(session.folder / "air/screening/homes.csv")
    average, worst = user.cells(maps.headline.table)[:2]
    assert average[0].startswith("Average person")
    assert user.number(average[1]) == pytest.approx(np.average(homes["pm10_mean"], weights=homes["people"]), rel=0.005)
    assert user.number(worst[2]) == pytest.approx(homes["pm10_mean_m"].max(), rel=0.005)
    assert "Judged at: 3 homes" in maps.headline.basis.text()
    assert "Hours of traffic: " in maps.headline.basis.text()
    assert "Background: none" in maps.headline.basis.text()
    maps.details.click()
    assert maps.sheet.findChild(Table).rowCount() == len(pd.read_csv(session.folder / "air/screening/compliance.csv"))
    maps.sheet.close()

    page.show_part(page.screening)
    assert user.cells(page.screening.table)[0] == ["1", "Busy", "500", "100.0 %"]
    user.click_cell(page.screening.table, 0, 1)
    assert session.selection == {user.seg_id(session, "Busy")}
    page.screening.show_ranking.click()
    assert len(user.values("exposure_roads", "exposure")) == 4
    assert layers.find_group("exposure").isVisible()
    assert not layers.find_group("air").isVisible()


def test_results_go_stale_with_roads_settings_and_files(page, screen, session, settle, qtbot, tmp_path):
    screen()
    page.screening.show_ranking.click()

    def is_stale():
        lines = [part.state.text().startswith(user.STALE) for part in (page.maps, page.screening)]
        marks = {user.is_marked_stale("air"), user.is_marked_stale("exposure"), *lines}
        assert len(marks) == 1
        return marks.pop()

    opacity = layers.find_layer("air_raster").opacity()
    assert not is_stale()
    user.edit_traffic(session, "Busy", 10.0)
    assert is_stale()
    assert layers.find_layer("air_raster").opacity() < opacity
    settle()
    assert is_stale()
    session.roads.rollBack()
    settle()
    assert not is_stale()
    assert layers.find_layer("air_raster").opacity() == opacity
    for key, other, usual in (
        ("air.background_pm10", 20, 0),
        ("screening.curves", "urban", None),
        ("mitigation.control", "watering", "flyash"),
        ("weather.file", None, tmp_path / "weather.csv"),
    ):
        session.set({key: other})
        settle()
        assert is_stale(), key
        session.set({key: usual})
        settle()
        assert not is_stale(), key
    session.set({"plan.budget_km": 1})
    assert not is_stale()

    user.weather(tmp_path / "weather.csv", wind_from=0)
    qtbot.waitUntil(is_stale)
    screen()
    assert not is_stale()
    assert at(950, 340) > 3 * at(950, 460)  # the loaded map is the new one

    user.pick(page.maps.scenario, "mitigated")
    page.show_part(page.inputs)
    project, mitigated = QgsProject.instance(), at(950, 340)
    assert project.write(str(tmp_path / "p.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "p.qgz"))
    settle()
    assert not is_stale()
    assert at(950, 340) == mitigated
    assert user.values("air_places", "name") == ["<i>School</i>", "Clinic"]
    assert len(user.values("exposure_roads", "exposure")) == 4


def test_no_weather_no_people_and_results_that_go_missing(page, screen, session, settle, messages):
    session.set({"weather.file": None, "air.places": None, "traffic.homes": None})
    screen()
    assert {row[1] for row in user.cells(page.maps.verdicts)} == {"Not\nassessed"}
    assert page.screening.ranking.isHidden()
    assert at(950, 1660) > 0
    QgsProject.instance().removeMapLayer(layers.find_layer("air_raster").id())
    user.pick(page.maps.quantity, "dustfall")
    assert "dustfall" in layers.find_layer("air_raster").source()
    assert "error" not in dict(messages)

    (session.folder / "air/screening/screening_pm25_mean_baseline_fine.tif").unlink()
    user.pick(page.maps.quantity, "pm25")
    assert "missing or damaged" in messages[-1][1]
    assert layers.find_layer("air_raster") is None
    shutil.rmtree(session.folder)
    session.calculate()
    settle()
    assert layers.find_group("air") is None
    assert page.maps.state.text().startswith("No result yet")


def test_a_click_lists_the_roads_upwind(page, screen, session, settle, iface):
    screen()
    expected = user.number(user.cells(page.maps.places)[0][1])
    page.show_part(page.screening)
    place, canvas = page.screening.place, iface.mapCanvas()
    system = QgsCoordinateReferenceSystem(CRS)
    layers.zoom_to(canvas, (X0, Y0, X0 + 2000, Y0 + 2000), system)
    place.pick.click()

    def click(x, y):
        point = layers.reproject(QgsPointXY(X0 + x, Y0 + y), system, canvas.mapSettings().destinationCrs())
        pixel = canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
        settle()
        return user.cells(place.table)

    rows = click(SCHOOL[0] + 8, SCHOOL[1] + 8)
    assert place.text.text().startswith("<i>School</i>: ")
    assert [row[0] for row in rows[:2]] == ["Second", "Busy"]
    assert sum(user.number(row[1]) for row in rows[:2]) == pytest.approx(expected, rel=0.03)
    assert click(950, 600)[0][::2] == ["Busy", "100.0 %"]
    assert sum(user.values("contributions_roads", "share_pct")) == pytest.approx(100)
    session.set({"weather.file": None})
    assert user.is_marked_stale("contributions")
    user.pick(place.choice, "Clinic")
    settle()
    assert "neutral" in place.text.text()
    assert not user.is_marked_stale("contributions")
    place.clear.click()
    assert layers.find_group("contributions") is None
    assert layers.find_group("results").isVisible()


def test_what_if_follows_the_selection_and_leaves_the_study_alone(page, session, settle, qtbot, monkeypatch):
    save_blank_pictures(monkeypatch)
    session.set({"screening.pixel_m": 40})
    page.show_part(page.screening)
    what_if, before = page.screening.what_if, session.settings
    assert not what_if.ask.isEnabled()
    session.select([user.seg_id(session, "Busy")])
    user.pick(what_if.control, "watering")
    what_if.ask.click()
    settle()
    assert "exposure falls by 55.0 %" in what_if.text.text()
    assert "0 of the 2 above" in what_if.text.text()
    result, bands = what_if.answer.trial.result, layers.find_layer("what_if_benefit").getFeatures()
    above_m2 = np.sum(result.benefit > what_if.answer.trial.levels[0]) * result.grid.spacing_m**2
    assert sum(band.geometry().area() for band in bands) == pytest.approx(above_m2, rel=0.1)

    session.select([user.seg_id(session, "Third")])
    assert what_if.state.text().startswith(user.STALE)
    qtbot.waitUntil(lambda: not what_if.state.isVisible(), timeout=60_000)
    assert "exposure falls by 0.0 %" in what_if.text.text()
    assert user.values("what_if_roads", "name") == ["Third"]
    assert session.settings == before
    what_if.save.click()
    settle()
    assert (session.folder / "air/what_if/screening_benefit.tif").is_file()

    session.set({"mitigation.treatments.watering.efficiency_pct": 100})
    settle()
    assert user.is_marked_stale("what_if")
    session.select([user.seg_id(session, "Busy")])
    qtbot.waitUntil(lambda: not what_if.state.isVisible(), timeout=60_000)
    assert "2 of the 2 above" in what_if.text.text()


def test_the_wind_rose_and_a_bad_weather_file(page, session, settle, messages, tmp_path):
    page.inputs.rose.click()
    settle()
    shown = page.inputs.sheet.findChildren(QLabel)
    assert shown[0].pixmap().height() > 300
    assert "most often from S 100 %" in shown[1].text()
    page.inputs.sheet.close()
    (tmp_path / "bad.csv").write_text("a,b\n1,2\n")
    user.type_in(page.inputs.weather.editors["weather.file"], "bad.csv")
    for button in (page.inputs.rose, page.screening.run):
        messages.clear()
        button.click()
        settle()
        assert messages[-1][0] == "error"
        assert "bad.csv" in messages[-1][1]
        assert button.isEnabled()
