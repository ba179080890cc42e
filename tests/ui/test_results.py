"""The result layers, the priority table, and what happens to them when they no longer match."""

import threading

import pytest
from dock_driver import points
from gestures import click, go_to, pick, wait_until
from qgis.core import QgsPointXY, QgsProject, QgsRenderContext
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

import roaddust
from roaddust import InputError
from roaddust.core.number_text import tonnes
from roaddust.core.study import pipeline
from roaddust.ui.layers import project_layers as layers
from roaddust.ui.layers import road_layer
from roaddust.ui.layers.frames import Snapshot
from roaddust.ui.map.result_layers import result_layer
from support import X0, Y0, roads

# With a measured 1 kg/VKT and no rain, a road gives 0.365 t/km a year for each vehicle a day.
STREETS = roads(
    [(100, 100), (1100, 100)], [(100, 500), (600, 500)], [(100, 900), (2100, 900)],
    name=["Busy", "Quiet", "Long"], surface=["gravel"] * 3, aadt=[100, 4, 24], ef_pm10=[1.0] * 3,
)  # fmt: skip
DRY = {"emissions.wet_days": 0}


def legend_of(layer, name):
    """The label of the class that a road is drawn in."""
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    (road,) = layer.getFeatures(f"name = '{name}'")
    context.expressionContext().setFeature(road)
    renderer.startRender(context, layer.fields())
    (key,) = renderer.legendKeysForFeature(road, context)
    renderer.stopRender(context)
    return next(item.label() for item in renderer.legendSymbolItems() if item.ruleKey() == key)


def shown(table, column):
    return [table.model().index(at, column).data() for at in range(table.model().rowCount())]


def test_totals_colours_and_table_follow_the_pollutant_and_scenario(open_roads, dock):
    open_roads(STREETS, DRY)
    assert go_to(dock, "Results", "Totals").cells["avoided", "pm10"].text() == "43.8"  # 80 % of 36.5 + 0.73 + 17.52
    page, layer = go_to(dock, "Results", "Map and roads"), result_layer("segments")
    assert [legend_of(layer, name) for name in ("Busy", "Quiet")] == ["over 20 t/km a year", "1 – 2 t/km a year"]
    assert shown(page.table, 1) == ["Busy", "Long", "Quiet"] and shown(page.table, 5) == ["36.5", "8.76", "1.46"]
    pick(page.scenario, "mitigated")
    assert legend_of(layer, "Busy") == "5 – 10 t/km a year" and shown(page.table, 5)[0] == "7.30"
    pick(page.pollutant, "tsp")
    assert result_layer("grid").name() == "Grid cells: TSP, mitigated"
    click(page.shown["sources"])
    assert [box.isChecked() for box in page.shown.values()] == [False, True, False]


def test_the_table_and_the_map_share_their_selection(open_roads, dock):
    session, page = open_roads(STREETS, DRY), go_to(dock, "Results", "Map and roads")
    table, layer = page.table, result_layer("segments")
    QTest.mouseClick(
        table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(table.model().index(0, 1)).center()
    )
    assert [road["name"] for road in layer.selectedFeatures()] == ["Busy"]
    assert "28.6\xa0% of the length, with 66.7\xa0%" in page.share.text()

    def picked():
        return [index.data() for index in table.selectionModel().selectedRows(1)]

    table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    assert shown(table, 2) == ["2,000", "1,000", "500"] and picked() == ["Busy"]
    layer.selectByExpression("name = 'Quiet'")
    assert picked() == ["Quiet"]
    session.roads.selectByExpression("name = 'Long'")
    assert picked() == ["Long"] and "32.0\xa0%" in page.share.text()


def test_a_live_update_follows_an_edit_and_leaves_the_folder_marked_as_behind(open_roads, dock, settle):
    session = open_roads(STREETS, DRY)
    road_layer.set_values(session.roads, [2], {"aadt": 400.0})
    assert not session.is_current
    settle()
    assert "127 t a year" in dock.footer.state.text() and legend_of(result_layer("segments"), "Quiet").startswith(
        "over"
    )
    assert "out of date" in go_to(dock, "Export").state.text()


def is_marked(dock):
    marks = {
        "out of date" in layers.find_group("results").name(),
        "out of date" in result_layer("segments").name(),
        result_layer("segments").opacity() < 1,
        "out of date" in dock.footer.state.text(),
        not dock.pages[3].totals.isEnabled(),
        "OUT OF DATE" in QgsProject.instance().customVariables()["roaddust_caption"],
    }
    assert len(marks) == 1
    return marks.pop()


def test_every_kind_of_change_shows_as_stale_until_it_is_taken_back(open_roads, dock, settle, tmp_path):
    def write_homes(number):
        points(tmp_path / "homes.geojson", [(500, 110)], homes=[number])

    write_homes(5)
    session = open_roads(STREETS, DRY | {"traffic.homes": tmp_path / "homes.geojson"})
    click(dock.footer.live)
    layer = session.roads
    for change, take_back in (
        (lambda: session.set({"emissions.silt_pct": 9}), lambda: session.set({"emissions.silt_pct": 8.3})),
        (lambda: road_layer.set_values(layer, [1], {"width_m": 9.0}), layer.undoStack().undo),
        (lambda: layer.translateFeature(1, 1e-5, 0), layer.rollBack),
        (lambda: layer.setSubsetString("name <> 'Long'"), lambda: layer.setSubsetString("")),
        (lambda: write_homes(6), lambda: write_homes(5)),
    ):
        assert not is_marked(dock)
        change()
        settle()
        assert is_marked(dock)
        take_back()
        settle()
    session.set({"report.title": "Another title"})
    assert not is_marked(dock) and session.is_written


def test_a_live_update_that_fails_leaves_the_results_stale(open_roads, dock, settle, messages):
    session = open_roads(STREETS)
    road_layer.set_values(session.roads, [1, 2, 3], {"surface": "asphalt"})
    settle()
    assert is_marked(dock) and "none of its roads is known to be unpaved" in messages[-1][1]
    session.roads.undoStack().undo()
    settle()
    assert not is_marked(dock) and not dock.notice.isVisible()


def test_results_of_discarded_edits_are_stale_when_the_study_is_reopened(open_roads, dock, settle):
    session = open_roads(STREETS, calculate=False)
    click(dock.footer.live)
    road_layer.set_values(session.roads, [1], {"aadt": 999.0})
    session.calculate()
    settle()
    session.roads.rollBack()
    session.open(session.study.path)
    settle()
    assert is_marked(dock)


def test_cancel_keeps_the_earlier_results(open_roads, dock, settle, monkeypatch, messages):
    session, began, go_on = open_roads(STREETS), threading.Event(), threading.Event()
    before, finish = (session.folder / "summary.json").read_bytes(), pipeline.finish_inventory
    click(dock.footer.live)
    session.set({"emissions.wet_days": 0})
    monkeypatch.setattr(pipeline, "finish_inventory", lambda *given: (began.set(), go_on.wait(30), finish(*given))[-1])
    click(dock.footer.calculate)
    wait_until(began.is_set)
    assert dock.footer.progress.isVisible() and not dock.footer.calculate.isEnabled()
    click(dock.footer.cancel)
    go_on.set()
    settle()
    assert messages[-1][1].startswith("Cancelled") and is_marked(dock)
    assert (session.folder / "summary.json").read_bytes() == before


def test_roads_that_qgis_fails_to_read_stop_the_calculation(open_roads, settle, messages, monkeypatch):
    session = open_roads(STREETS, calculate=False)
    monkeypatch.setattr(session.roads, "getFeatures", lambda: [session.roads.getFeature(1)])
    session.roads.dataChanged.emit()
    session.calculate()
    settle()
    assert session.inventory is None and "could not read 2 of its features" in messages[-1][1]


def test_the_user_may_remove_any_layer(open_roads, settle):
    session, project = open_roads(STREETS), QgsProject.instance()
    project.removeMapLayer(result_layer("segments"))
    session.set({"emissions.wet_days": 0})
    settle()
    assert result_layer("segments").featureCount() == 3
    project.removeMapLayer(session.roads)
    assert session.study is None and project.mapLayers() == {}


def drawn(layer):
    roads = layer.getFeatures()
    return {road["seg_id"]: (round(road["pm10_base"], 3), round(road.geometry().length())) for road in roads}


def test_the_map_s_first_colours_are_the_final_ones_and_go_if_the_update_fails(open_roads, settle, monkeypatch):
    session, finish, go_on = open_roads(STREETS, DRY), pipeline.finish_inventory, threading.Event()
    layer, faults = result_layer("segments"), []

    def finish_when_told(*given):
        go_on.wait(30)
        go_on.clear()
        if faults:
            raise faults[0]
        return finish(*given)

    monkeypatch.setattr(pipeline, "finish_inventory", finish_when_told)
    session.roads.startEditing()
    for edit in (
        lambda: road_layer.set_values(session.roads, [2], {"aadt": 400.0}),
        lambda: session.roads.translateFeature(1, 1e-4, 0),
        lambda: session.set({"domain.nx": 8}),  # which cuts the long road
        lambda: session.roads.deleteFeature(2),
    ):
        before = drawn(layer)
        edit()
        wait_until(lambda before=before: drawn(layer) != before, 30)
        first = drawn(layer)
        assert not session.is_current
        go_on.set()
        settle()
        assert session.is_current and first == drawn(layer)

    faults.append(InputError("Sources", "a fault", "mend it"))
    road_layer.set_values(session.roads, [1], {"aadt": 1.0})
    wait_until(lambda: drawn(layer) != first, 30)
    go_on.set()
    settle()
    assert session.is_stale and drawn(layer) == first


def test_hidden_layers_catch_up_with_a_live_update(open_roads, settle):
    session = open_roads(STREETS, DRY)
    road_layer.set_values(session.roads, [2], {"aadt": 400.0})
    settle()

    def total_kg():
        return sum(cell["pm10_base"] for cell in result_layer("grid").getFeatures())

    wait_until(lambda: total_kg() == pytest.approx(36_500 + 73_000 + 17_520), 10)


def test_the_roads_behind_the_files_are_kept_with_them_and_undo_still_works(open_roads, dock, settle):
    session = open_roads(STREETS, DRY)
    road_layer.set_values(session.roads, [2], {"aadt": 400.0})
    click(go_to(dock, "Export").write)
    settle()
    saved = roaddust.load_inventory(session.folder)
    (kept,) = (entry["path"] for entry in saved.summary["inputs"] if entry["role"] == "roads")
    again = roaddust.calculate(kept, saved.settings)
    assert again.summary["emissions_kg"]["baseline"]["pm10"] == pytest.approx(36_500 + 73_000 + 17_520)
    session.roads.undoStack().undo()
    assert session.roads.getFeature(2)["aadt"] == 4


def test_roads_have_the_fingerprint_that_the_first_release_saved_in_its_studies():
    columns = ["fid", "name", "aadt", "exit", "surface"]
    rows = [[1, "Crèche", 5, False, ""], [2, None, 2.5, True, "gravel"]]
    snapshot = Snapshot("Roads", "EPSG:4326", columns, [1, 2], rows, [b"\x01\x02", None])
    assert snapshot.fingerprint() == "f9955729ff11efe806575f1388eae115c1b422898497b37cdf40107ec9bc46e6"


def test_a_missing_input_is_flagged_and_a_changed_one_is_named(open_roads, dock, settle, tmp_path):
    homes = points(tmp_path / "homes.geojson", [(500, 110)])
    session, page = open_roads(STREETS, DRY | {"traffic.homes": homes}), go_to(dock, "Results")
    click(dock.footer.live)
    points(homes, [(500, 110), (600, 110)])
    wait_until(lambda: page.state.text() == "Out of date: homes.geojson has changed.", 10)
    homes.unlink()
    wait_until(lambda: "An input is missing" in page.state.text(), 10)
    assert session.is_current


def test_every_page_says_what_mitigated_means_at_that_moment(open_roads, dock, settle):
    session = open_roads(STREETS, DRY)
    for page in dock.pages:
        go_to(dock, page.title)
        assert not dock.footer.mitigated.visibleRegion().isEmpty()
    assert dock.footer.mitigated.text() == "Mitigated: fly ash (80 %) on every unpaved road."
    road_layer.set_values(session.roads, [3], {"control": "none"})
    settle()
    assert dock.footer.mitigated.text() == "Mitigated: fly ash (80 %) on 1.50 of 3.50 km."


def test_what_sets_the_answer_the_total_by_routes_and_the_buildings_left_out(open_roads, dock, settle, tmp_path):
    lines = [(100, 100), (1100, 100)], [(600, 100), (600, 900)]
    on_the_street = [(620, y) for y in range(200, 900, 35)]
    homes = points(tmp_path / "homes.geojson", [*on_the_street, (1500, 1500), (1530, 1500), (1560, 1500)])
    session = open_roads(roads(*lines, surface=["asphalt", "gravel"]), {"traffic.homes": homes}, calculate=False)
    assert layers.find_layer("homes").featureCount() == 23 and layers.is_shown("homes")

    click(dock.footer.calculate)
    settle()
    page = go_to(dock, "Results", "Totals")
    for words in ("Township area", "0.0200 km²", "20 homes", "Calibration", "Hours of traffic", "road dust alone"):
        assert words in page.basis.text()
    by_routes_kg = session.inventory.summary["traffic"]["by_routes_pm10_kg"]
    assert f"{page.cells['baseline', 'pm10'].text()} t" in page.by_routes.text()
    assert f"{tonnes(by_routes_kg)} t" in page.by_routes.text()
    assert layers.find_layer("homes_left_out").featureCount() == 3 and page.left_out.text().endswith(": 3.")
    click(page.show_left_out)
    assert session.canvas.extent().contains(QgsPointXY(X0 + 1530, Y0 + 1500)) and session.canvas.extent().width() < 900

    session.set({"air.background_pm10": 35, "traffic.homes": None})
    settle()
    assert "PM10 35 µg/m³" in page.basis.text()
    assert layers.find_layer("homes") is None and layers.find_layer("homes_left_out") is None


@pytest.mark.parametrize("then", ["at once", "after saving", "after reopening"])
def test_a_click_on_a_warning_selects_all_its_roads(open_roads, dock, settle, then):
    lines = [[(100, y), (600, y)] for y in range(100, 800, 100)]
    session = open_roads(roads(*lines, surface=["gravel"] * 7, aadt=[50] * 7), calculate=False)
    beyond = session.roads.getFeature(7).geometry()
    for _ in range(5):  # more than a warning names
        beyond.translate(0.1, 0)
        road_layer.add_road(session.roads, beyond)
    session.calculate()
    settle()
    if then != "at once":
        session.save_roads()
    if then == "after reopening":
        session.open(session.study.path)
    settle()
    page = go_to(dock, "Results", "Warnings")
    settle()
    (line,) = (each for each in page.list.lines if "outside" in each.text())
    QTest.mouseClick(line, Qt.MouseButton.LeftButton)
    assert [road.geometry().boundingBox().xMinimum() > 27.9 for road in session.roads.selectedFeatures()] == [True] * 5


def test_a_domain_that_misses_the_township_can_be_centred_on_the_homes(open_roads, dock, settle, tmp_path):
    homes = points(tmp_path / "homes.geojson", [(500, 110), *((x, 110) for x in range(9000, 9500, 50))])
    session = open_roads(roads([(100, 100), (9600, 100)], surface=["gravel"]), {"traffic.homes": homes})
    page = go_to(dock, "Results", "Totals")
    click(page.recentre)
    settle()
    assert session.inventory.summary["traffic"]["area_km2"] == pytest.approx(0.010) and not page.recentre.isVisible()
