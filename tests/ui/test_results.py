"""The result layers, the priority table, and what happens to them when they no longer match."""

import threading

from gestures import click, go_to, pick, wait_until
from qgis.core import QgsProject, QgsRenderContext
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from roaddust.core.study import pipeline
from roaddust.ui.layers import project_layers as layers
from roaddust.ui.layers import road_layer
from roaddust.ui.map.result_layers import result_layer
from support import roads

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
        (tmp_path / "homes.csv").write_text(f"lon,lat,homes\n27.8375,-26.7222,{number}\n")

    write_homes(5)
    session = open_roads(STREETS, DRY | {"traffic.homes": tmp_path / "homes.csv"})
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
    before, calculate = (session.folder / "summary.json").read_bytes(), pipeline.calculate
    click(dock.footer.live)
    session.set({"emissions.wet_days": 0})
    monkeypatch.setattr(pipeline, "calculate", lambda *given: (began.set(), go_on.wait(30), calculate(*given))[-1])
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
