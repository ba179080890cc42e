"""Giving roads their values, and checking them."""

import random

import pytest
from gestures import click, go_to, pick, type_in
from qgis.core import QgsGeometry
from qgis.gui import QgsAttributeForm
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from roaddust.core.columns import ROAD_ATTRIBUTES
from roaddust.ui.layers import road_layer
from roaddust.ui.layers.frames import Snapshot
from roaddust.ui.qt import plain_values
from support import X0, Y0, roads

STREETS = roads(
    *([(100, y), (600, y)] for y in (100, 300, 500, 700)),
    surface=["gravel", "", "", "Tar"],
    width_m=[5, 7, None, None],
)


def column(session, name):
    return plain_values([road[name] for road in session.roads.getFeatures()])


def test_a_value_is_set_on_the_whole_selection_as_one_step(open_roads, dock, settle, messages):
    session, page = open_roads(STREETS, calculate=False), go_to(dock, "Roads")
    width = page.values.editors["width_m"]
    assert not width.isEnabled()
    session.roads.selectByIds([1, 2, 3])
    assert width.placeholderText() == "mixed" and page.values.editors["surface"].currentText() == "Mixed"
    type_in(width, "6,5 m")
    type_in(page.values.editors["aadt"], "1,200")
    pick(page.values.editors["control"], "chemical")
    type_in(width, "600")
    assert messages[-1][0] == "error" and width.text() == "6.5"
    assert column(session, "width_m") == [6.5, 6.5, 6.5, None] and column(session, "aadt") == [1200] * 3 + [None]
    assert column(session, "control") == ["chemical"] * 3 + [None]
    type_in(width, "")
    settle()
    assert column(session, "width_m") == [None] * 4
    for _ in range(4):
        click(page.drawing.undo)
    assert column(session, "width_m") == [5, 7, None, None] and not session.roads.isModified()


def test_unknown_surfaces_are_reviewed_one_after_another(open_roads, dock, settle):
    session, section = open_roads(STREETS, calculate=False), go_to(dock, "Roads").values
    assert section.next.text() == "Next unknown (2)"
    click(section.next)
    assert session.canvas.center().y() == pytest.approx(Y0 + 300, abs=1)
    click(section.paved)
    assert session.canvas.center().y() == pytest.approx(Y0 + 500, abs=1)
    click(section.unpaved)
    settle()
    assert column(session, "surface") == ["gravel", "paved", "unpaved", "tar"] and not section.next.isVisible()


def test_the_form_has_every_attribute_and_changes_nothing_by_itself(open_roads):
    layer = open_roads(STREETS, calculate=False).roads
    setup = {field.name(): field.editorWidgetSetup() for field in layer.fields()}
    assert setup["surface"].type() == setup["control"].type() == "ValueMap"
    assert (setup["ce_pct"].config()["Min"], setup["ce_pct"].config()["Max"]) == (0, 100)
    assert {field.name() for box in layer.editFormConfig().tabs() for field in box.children()} == set(ROAD_ATTRIBUTES)
    layer.startEditing()
    for road in layer.getFeatures():
        assert QgsAttributeForm(layer, road).save()
    assert not layer.isModified()


def test_each_finding_is_listed_and_a_click_zooms_to_it(open_roads, dock, settle):
    faulty = roads(
        [(100, 100), (900, 100)], [(900, 100), (100, 100)], [(500, 600), (500, 105)], [(100, 900), (400, 900)],
        [(7900, 2000), (8300, 2000)],
        surface=["gravel", "gravel", "gravel", "", "gravel"], width_m=[6, 6, 60, 6, 6],
    )  # fmt: skip
    session, checks = open_roads(faulty, calculate=False), go_to(dock, "Roads").checks
    click(checks.check)
    settle()

    def kinds():
        return {checks.tree.topLevelItem(at).text(0): at for at in range(checks.tree.topLevelItemCount())}

    assert set(kinds()) == {
        "Duplicates (1)", "Near-miss junctions (1)", "Unknown surfaces (1)", "Odd values (1)", "Outside the domain (1)"
    }  # fmt: skip
    miss = checks.tree.topLevelItem(kinds()["Near-miss junctions (1)"]).child(0)
    QTest.mouseClick(checks.tree.viewport(), Qt.MouseButton.LeftButton, pos=checks.tree.visualItemRect(miss).center())
    assert tuple(session.canvas.center()) == pytest.approx((X0 + 500, Y0 + 105), abs=1)
    assert session.roads.selectedFeatureIds() == [3]

    mended = roads([(500, 600), (500, 100)]).to_crs(4326).geometry[0]
    session.roads.startEditing()
    session.roads.changeGeometry(3, QgsGeometry.fromWkt(mended.wkt))
    settle()
    settle()
    assert len(kinds()) == 4 and "Near-miss junctions (1)" not in kinds()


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
