"""Tracing roads, giving them their values, and checking them."""

import random

import geopandas as gpd
import numpy as np
import pytest
from gestures import click, click_map, go_to, look_at, pick, trace, type_in
from qgis.core import QgsDefaultValue, QgsGeometry, QgsPointXY, QgsProject
from qgis.gui import QgsAttributeDialog, QgsAttributeForm, QgsDualView, QgsMapToolPan
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDialogButtonBox

import roaddust
from roaddust.core.columns import ROAD_ATTRIBUTES
from roaddust.core.files.layer_writer import write_layer
from roaddust.ui.layers import road_layer
from roaddust.ui.layers.frames import Snapshot
from roaddust.ui.layers.number_editor import NumberEdit
from roaddust.ui.qt import plain_values
from support import CRS, X0, Y0, roads

STREETS = roads(
    *([(100, y), (600, y)] for y in (100, 300, 500, 700)),
    surface=["gravel", "", "", "Tar"],
    width_m=[5, 7, None, None],
)


def column(session, name):
    return plain_values([road[name] for road in session.roads.getFeatures()])


def shapes(session):
    """The roads in the order that they were made, in metres from the domain's corner."""
    return session.calculation.snapshot().frame().geometry.to_crs(CRS).translate(-X0, -Y0).tolist()


def test_a_value_is_set_on_the_whole_selection_as_one_step(open_roads, dock, settle):
    session, page = open_roads(STREETS, calculate=False), go_to(dock, "Roads")
    width = page.values.editors["width_m"]
    assert not width.isEnabled()
    session.roads.selectByIds([1, 2, 3])
    assert width.placeholderText() == "mixed" and page.values.editors["surface"].currentText() == "Mixed"
    type_in(width, "6,5 m")
    type_in(page.values.editors["aadt"], "1,200")
    pick(page.values.editors["control"], "chemical")
    type_in(page.values.editors["name"], "Seeiso  Street, North")
    assert column(session, "width_m") == [6.5, 6.5, 6.5, None] and column(session, "aadt") == [1200] * 3 + [None]
    assert column(session, "control") == ["chemical"] * 3 + [None]
    assert column(session, "name") == ["Seeiso Street, North"] * 3 + [None]
    type_in(width, "")
    settle()
    assert column(session, "width_m") == [None] * 4
    for _ in range(5):
        click(page.drawing.undo)
    assert column(session, "width_m") == [5, 7, None, None] and not session.roads.isModified()


def test_a_refused_value_stays_blocks_calculate_and_is_still_for_its_own_roads(open_roads, dock, settle):
    session, page = open_roads(STREETS, calculate=False), go_to(dock, "Roads")
    width = page.values.editors["width_m"]
    session.roads.selectByIds([1])
    type_in(width, "600")
    session.roads.selectByIds([2])
    click(dock.footer.calculate)
    settle()
    assert width.text() == "600" and width.is_refused and session.inventory is None
    type_in(width, "6,0")
    settle()
    assert column(session, "width_m") == [6, 7, None, None] and width.text() == "7"


def test_the_form_has_every_attribute_and_changes_nothing_by_itself(open_roads):
    layer = open_roads(STREETS.assign(silt_pct=[0.123456789, None, None, None]), calculate=False).roads
    setup = {field.name(): field.editorWidgetSetup() for field in layer.fields()}
    assert setup["surface"].type() == setup["control"].type() == "ValueMap"
    assert {field.name() for box in layer.editFormConfig().tabs() for field in box.children()} == set(ROAD_ATTRIBUTES)
    road_layer.start_editing(layer)
    for road in layer.getFeatures():
        assert QgsAttributeForm(layer, road).save()
    assert not layer.isModified()


def test_the_form_reads_numbers_as_people_type_them_and_keeps_what_it_refuses(open_roads, qtbot):
    session = open_roads(STREETS, calculate=False)
    road_layer.start_editing(session.roads)
    form = QgsAttributeDialog(session.roads, session.roads.getFeature(1), False)
    qtbot.addWidget(form)
    form.show()
    ok = form.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    fields = {edit.checker.column.name: edit for edit in form.findChildren(NumberEdit)}

    def write(name, text):
        fields[name].selectAll()
        QTest.keyClicks(fields[name], text)

    write("width_m", "8,5")
    write("silt_pct", "125%")
    write("ef_pm10", "0,125")
    assert fields["silt_pct"].text() == "125%" and not ok.isEnabled()
    write("silt_pct", "12.5%")
    click(ok)
    road = session.roads.getFeature(1)
    assert (road["width_m"], road["silt_pct"], road["ef_pm10"]) == (8.5, 12.5, 0.125)


def test_the_attribute_table_says_so_when_it_leaves_a_refused_number(open_roads, messages, qtbot):
    session = open_roads(STREETS, calculate=False)
    road_layer.start_editing(session.roads)
    table = QgsDualView()
    qtbot.addWidget(table)
    table.init(session.roads, session.canvas)
    table.setView(QgsDualView.ViewMode.AttributeTable)
    table.show()
    view = table.tableView()
    cell = view.model().index(0, session.roads.fields().indexOf("width_m"))
    for text, width_m in (("seven", 5), ("7,25 m", 7.25)):
        view.setCurrentIndex(cell)
        view.edit(cell)
        (edit,) = (each for each in view.findChildren(NumberEdit) if each.isVisible())
        edit.selectAll()
        QTest.keyClicks(edit, text)
        view.setCurrentIndex(view.model().index(1, 0))
        assert column(session, "width_m")[0] == width_m
    assert [text[:48] for _, text in messages] == ["The road keeps its earlier value. Width: 'seven'"]


def test_a_saved_project_does_not_need_the_plugin_for_its_form(open_roads, settle, tmp_path):
    session = open_roads(STREETS, calculate=False)
    assert QgsProject.instance().write(str(tmp_path / "project.qgs"))
    assert "RoadDustNumber" not in (tmp_path / "project.qgs").read_text("utf-8")
    assert QgsProject.instance().read(str(tmp_path / "project.qgs"))
    settle()
    assert session.roads.fields().field("width_m").editorWidgetSetup().type() == "RoadDustNumber"


def test_a_traced_street_is_named_and_repeated_with_a_click_each(open_roads, dock, settle):
    avenues = roads([(100, 0), (100, 400)], [(300, 0), (340, 400)], surface=["asphalt", "gravel"])
    session, page = open_roads(avenues, calculate=False), go_to(dock, "Roads")
    canvas = session.canvas
    look_at(canvas, (X0, Y0, X0 + 400, Y0 + 400))
    pick(page.drawing.surface, "dirt")
    click(page.drawing.draw)
    trace(canvas, [(X0 + 100, Y0 + 50), (X0 + 305, Y0 + 50)])
    type_in(page.values.editors["width_m"], "4")
    type_in(page.values.editors["aadt"], "30")
    click(page.drawing.repeat)
    for y in (120, 190, 260, 120):  # the last is on a copy, and so only picks it
        click_map(canvas, (X0 + 200, Y0 + y))
    click_map(canvas, (X0 + 200, Y0 + 330), button=Qt.MouseButton.RightButton)
    settle()
    west, east, *streets = shapes(session)
    assert not page.drawing.repeat.isChecked()
    assert [street.length for street in streets] == pytest.approx([205, 212, 219, 226], abs=2)
    assert all(street.distance(west) < 0.02 and street.distance(east) < 0.02 for street in streets)
    made = sorted(session.roads.getFeatures(), key=lambda road: -road.id())[2:]
    assert [road["name"] for road in made] == [f"Traced road {number}" for number in (1, 2, 3, 4)]
    assert plain_values([made[3][name] for name in ("surface", "width_m", "aadt")]) == ["dirt", 4, None]
    click(page.drawing.undo)
    assert session.roads.featureCount() == 5


def test_only_a_road_that_is_drawn_gets_the_chosen_surface(open_roads, dock, settle, tmp_path):
    session, project = open_roads(STREETS[1:2], calculate=False), QgsProject.instance()
    as_the_first_release_did = session.roads.fields().indexOf("surface"), QgsDefaultValue("'gravel'")
    session.roads.setDefaultValueDefinition(*as_the_first_release_did)
    assert project.write(str(tmp_path / "project.qgz")) and project.read(str(tmp_path / "project.qgz"))
    settle()
    pick(go_to(dock, "Roads").drawing.surface, "asphalt")
    layer = session.roads
    line = road_layer.read_road(layer, 1).geometry()
    x, y = line.centroid().asPoint()
    with road_layer.editing(layer, "Split"):
        layer.splitFeatures([QgsPointXY(x, y - 0.01), QgsPointXY(x, y + 0.01)])
    settle()
    assert column(session, "surface") == [None, None]

    add_line_feature = QgsMapToolPan(session.canvas)
    add_line_feature.setAction(QAction(session.canvas, objectName="mActionAddFeature"))
    session.canvas.setMapTool(add_line_feature)
    drawn = road_layer.add_road(layer, line)
    settle()
    assert [layer.getFeature(drawn)[name] for name in ("name", "surface")] == ["Traced road 1", "asphalt"]


def headings(checks):
    items = map(checks.tree.topLevelItem, range(checks.tree.topLevelItemCount()))
    return {item.text(0): item for item in items}


def click_item(checks, item):
    checks.tree.scrollToItem(item)
    QTest.mouseClick(checks.tree.viewport(), Qt.MouseButton.LeftButton, pos=checks.tree.visualItemRect(item).center())


def test_each_finding_is_listed_zoomed_to_and_mended_by_a_click(open_roads, dock, settle):
    faulty = roads(
        [(100, 100), (900, 100)], [(900, 100), (100, 100)], [(500, 600), (500, 109.75)], [(100, 900), (400, 900)],
        [(7900, 2000), (8300, 2000)], [(-3000, 0), (-3000, 500)], [(-4000, 0), (-4000, 500)],
        surface=["asphalt", "asphalt", "gravel", "", "gravel", "dirt", "dirt"], width_m=[6, 6, 60, 6, 6, 6, 6],
    )  # fmt: skip
    session, page = open_roads(faulty, calculate=False), go_to(dock, "Roads")
    checks = page.checks
    page.show_part(checks)
    settle()
    assert list(headings(checks)) == [
        "Gaps in the routes (1)", "Roads that are there twice (1)", "Odd values (1)", "Unknown surfaces (1)",
        "Far from the domain (2)", "Just outside the domain (1)",
    ]  # fmt: skip
    click_item(checks, headings(checks)["Gaps in the routes (1)"].child(0))
    assert tuple(session.canvas.center()) == pytest.approx((X0 + 500, Y0 + 105), abs=1)
    assert session.roads.selectedFeatureIds() == [3] and checks.mends[0].text() == "Join them"

    click(checks.mend_all)
    settle()
    assert len(headings(checks)) == 4 and session.roads.featureCount() == 6
    assert shapes(session)[1].length == pytest.approx(500, abs=0.001)
    click(checks.undo)
    settle()
    assert len(headings(checks)) == 6 and not session.roads.isModified()

    click_item(checks, headings(checks)["Far from the domain (2)"])
    assert checks.mends[0].text() == "Cut off (all 2)"
    click(checks.mends[0])
    settle()
    while headings(checks):
        click_item(checks, checks.tree.topLevelItem(0).child(0))
        click(checks.mends[0])
        settle()
    assert checks.verdict.text() == "Nothing found." and session.settings.domain.nx == 42
    assert column(session, "width_m") == [6, None, 6, 6] and column(session, "surface")[2] == "unpaved"


def test_a_finding_that_is_as_it_should_be_stays_dismissed_with_the_study(open_roads, dock, settle):
    closes = roads(
        [(0, 100), (900, 100)], [(500, 600), (500, 109)], [(700, 600), (700, 110)], surface=["tar", "dirt", "dirt"]
    )
    session = open_roads(closes, calculate=False)
    checks = go_to(dock, "Roads", "Checks")
    settle()
    click_item(checks, checks.tree.topLevelItem(0).child(0))
    click(checks.dismiss)
    assert list(headings(checks)) == ["Gaps in the routes (1)", "As they should be (1)"]
    click(checks.mend_all)
    settle()
    assert [line.length for line in shapes(session)[1:]] == pytest.approx([491, 500], abs=0.001)

    assert session.save_roads() and session.open(session.study.path)
    go_to(dock, "Roads", "Checks")
    settle()
    assert list(headings(checks)) == ["As they should be (1)"] and checks.verdict.text() == "Nothing found."
    assert roaddust.check(session.study.path).data["findings"] == []
    checks.tree.expandAll()
    click_item(checks, checks.tree.topLevelItem(0).child(0))
    click(checks.dismiss)
    assert list(headings(checks)) == ["Gaps in the routes (1)"]


def test_homes_with_no_street_are_shown_and_drop_out_once_it_is_traced(open_roads, dock, settle, tmp_path):
    homes = gpd.GeoDataFrame(geometry=gpd.points_from_xy(X0 + np.arange(200, 400, 20), [Y0 + 1215] * 10), crs=CRS)
    write_layer(homes, tmp_path / "homes.gpkg", "homes")
    session = open_roads(STREETS.assign(surface="dirt"), {"traffic.homes": tmp_path / "homes.gpkg"}, calculate=False)
    page = go_to(dock, "Roads")
    page.show_part(page.checks)
    settle()
    click_item(page.checks, headings(page.checks)["Homes with no street (1)"].child(0))
    click(page.checks.trace)
    trace(session.canvas, [(X0 + 200, Y0 + 1200), (X0 + 380, Y0 + 1200)])
    page.show_part(page.checks)
    settle()
    assert page.checks.verdict.text() == "Nothing found."


def test_cells_are_stepped_through_and_their_ticks_are_saved(open_roads, dock, settle):
    session = open_roads(roads([(450, 450), (550, 450)], surface=["dirt"]))
    cells = go_to(dock, "Roads").cells
    click(cells.next)
    settle()
    assert tuple(session.canvas.center()) == pytest.approx((X0 + 300, Y0 + 700), abs=1)
    click(cells.next)
    click(cells.skip)
    click(cells.next)
    assert cells.progress.text().startswith("2 of 9 cells done") and session.is_written
    assert tuple(session.canvas.center()) == pytest.approx((X0 + 700, Y0 + 500), abs=1)
    click(cells.back)
    assert cells.tick.isChecked()
    click(cells.tick)

    assert session.open(session.study.path)
    settle()
    go_to(dock, "Roads")
    click(cells.next)
    settle()
    assert cells.progress.text() == "1 of 9 cells done. This is column 3, row 4."
    for _ in range(8):
        click(cells.next)
    assert cells.progress.text() == "9 of 9 cells done." and not cells.next.isEnabled()


def test_the_copy_that_follows_edits_equals_a_whole_reading(open_roads):
    session, dice = open_roads(STREETS, calculate=False), random.Random(3)
    layer = session.roads
    layer.startEditing()

    def change(title, edit):
        with road_layer.editing(layer, title):
            edit(dice.choice(layer.allFeatureIds()))

    steps = [
        lambda: road_layer.add_road(
            layer, QgsGeometry.fromWkt(f"LINESTRING (27.8 -26.7, 27.81 {-26.7 + dice.random()})")
        ),
        lambda: change("move", lambda road: layer.translateFeature(road, 1e-4, 0)),
        lambda: change(
            "count", lambda road: layer.changeAttributeValue(road, layer.fields().indexOf("aadt"), dice.random())
        ),
        lambda: change("delete", layer.deleteFeature) if layer.featureCount() > 2 else None,
        lambda: layer.undoStack().undo(),
        lambda: layer.undoStack().redo(),
    ]
    for number in range(200):
        for step in dice.choices(steps, k=2):
            step()
        if number % 50 == 49:
            session.save_roads()
        kept, whole = session.calculation.snapshot(), Snapshot.of(layer)
        assert sorted(kept.ids) == sorted(whole.ids) and kept.fingerprint() == whole.fingerprint()
