"""The Plan page, on four streets whose best plans can be worked out by hand."""

import shutil

import dock_driver as user
import pytest
from documents.blank_pictures import save_blank_pictures
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox

from roaddust.core.study.study_file import open_study
from roaddust.ui.layers import project_layers as layers
from roaddust.ui.pages.plan.plan_page import PlanPage
from roaddust.ui.widgets.readouts import Table
from support import roads


@pytest.fixture
def page(dock, open_roads, monkeypatch):
    save_blank_pictures(monkeypatch)
    open_roads(user.streets(), user.SMALL)
    return dock.show_page(PlanPage)


@pytest.fixture
def make(page, settle):
    def make_plan(goal, amount, name=""):
        page.show_part(page.choose)
        user.pick(page.choose.goal, goal)
        user.type_in(page.choose.amount, amount)
        user.type_in(page.choose.name, name)
        page.choose.make.click()
        settle()

    return make_plan


def treated():
    return dict(zip(user.values("plan_treated", "name"), user.values("plan_treated", "control"), strict=True))


def baseline_kg(session):
    return session.inventory.summary["roads_kg"]["baseline"]["pm10"]


def price(page, treatment, text, column=1):
    page.show_part(page.choose)
    user.type_in_cell(page.choose.prices, page.choose.prices.names.index(treatment), column, text)


def test_a_length_buys_the_busiest_streets_and_becomes_the_scenario(page, make, session, settle, messages):
    make("budget_km", "1,05")
    assert page.saved.isVisible()
    assert treated() == {"Busy": "flyash", "Second": "flyash"}
    assert layers.find_group("plan").isVisible()
    assert not layers.find_group("results").isVisible()
    assert "56.0\u00a0% of the roads' PM10" in page.saved.text.text()  # 80 % of 7,000 in 10,000 vehicles
    assert page.saved.curve.spend == pytest.approx([0, 0.5, 1, 1.5, 2])
    assert page.saved.curve.gain * 1000 / baseline_kg(session) == pytest.approx([0, 0.32, 0.56, 0.72, 0.8])
    assert not page.saved.curve.grab().isNull()
    user.click_cell(page.saved.table, 0)
    assert session.selection == {user.seg_id(session, name) for name in ("Busy", "Second")}
    settle()
    assert page.selection.band.asGeometry().constGet().numGeometries() == 2

    page.saved.apply.click()
    settle()
    assert session.is_written
    assert session.inventory.summary["roads_kg"]["avoided"]["pm10"] == pytest.approx(0.56 * baseline_kg(session))
    assert messages[-1][0] == "success"
    assert "the plan km-1_05" in page.saved.scenario.text()
    assert not user.is_marked_stale("plan")

    # The study keeps the plan, even without its results folder.
    path, folder = session.study.path, session.folder
    assert session.close()
    shutil.rmtree(folder)
    assert session.open(path)
    session.calculate()
    settle()
    assert session.inventory.summary["roads_kg"]["avoided"]["pm10"] == pytest.approx(0.56 * baseline_kg(session))
    page.saved.withdraw.click()
    settle()
    assert session.inventory.summary["roads_kg"]["avoided"]["pm10"] == pytest.approx(0.8 * baseline_kg(session))
    assert open_study(path).settings.mitigation.plan is None


def test_a_budget_uses_the_typed_prices(page, make, session, messages):
    make("budget", 300)
    assert "has no price" in messages[-1][1]
    price(page, "watering", "100")
    price(page, "chemical", "400")
    assert open_study(session.study.path).settings.mitigation.treatments["chemical"].cost_per_km == 400
    assert page.choose.prices.offered() == ["watering", "chemical"]
    # Watering all four costs 200. The other 150 buy chemical for the busiest: 0.8 x 0.4 + 0.55 x 0.6.
    make("budget", 351)
    assert treated() == {"Busy": "chemical"} | dict.fromkeys(["Second", "Third", "<b>Quiet</b>"], "watering")
    assert "65.0\u00a0%" in page.saved.text.text()
    assert [row[3] for row in user.cells(page.saved.table)] == ["200", "150"]

    price(page, "chemical", "dear")
    assert messages[-1][0] == "error"
    assert page.choose.prices.item(page.choose.prices.names.index("chemical"), 1).text() == "dear"
    make("budget", 351, "blocked")
    assert "blocked" not in page.plans.saved
    price(page, "chemical", "1 500")
    assert session.settings.mitigation.treatments["chemical"].cost_per_km == 1500
    assert user.is_marked_stale("plan")
    page.choose.prices.item(page.choose.prices.names.index("chemical"), 0).setCheckState(Qt.CheckState.Unchecked)
    make("budget", 351)
    assert set(treated().values()) == {"watering"}
    assert not user.is_marked_stale("plan")


def test_a_target_is_met_on_the_least_road_and_a_bad_amount_plans_nothing(page, make, session, messages):
    make("target_t", round(0.5 * baseline_kg(session) / 1000, 2))
    assert set(treated()) == {"Busy", "Second"}
    for amount in ("many", "-1", "", "1e8"):
        messages.clear()
        make("target_t", amount, "bad")
        assert messages[-1][0] == "error"
        assert "bad" not in page.plans.saved
        assert page.choose.amount.text() in (amount, "100000000")
    user.pick(page.choose.goal, "budget")
    assert page.choose.amount.text() == ""
    make("budget_km", 0.1)
    assert "too small" in messages[-1][1]
    assert len(user.values("plan_others", "name")) == 4


def test_selected_roads_are_forced_in_and_out(page, make, session, settle):
    choose = page.choose
    assert not choose.always.isEnabled()
    for name, force in (("Third", choose.never), ("Third", choose.always), ("Busy", choose.never)):
        session.select([user.seg_id(session, name)])
        force.click()
    make("budget_km", 1.05)
    assert set(treated()) == {"Second", "Third"}
    assert user.values("plan_barred", "name") == ["Busy"]
    choose.free.click()
    make("budget_km", 1.05)
    assert set(treated()) == {"Busy", "Third"}

    page.show_part(choose)
    session.roads.startEditing()
    session.roads.deleteFeature(next(each.id() for each in session.roads.getFeatures() if each["name"] == "Third"))
    settle()
    assert choose.lost.isVisible()
    choose.forget.click()
    assert session.settings.plan.force_in == ()


def test_whole_streets(dock, open_roads, settle, monkeypatch):
    save_blank_pictures(monkeypatch)
    lines = [(100, 100), (500, 100)], [(500, 100), (900, 100)], [(100, 900), (500, 900)]
    open_roads(roads(*lines, name=["Long", "Long", "Short"], aadt=[900.0, 10.0, 500.0]), user.SMALL)
    page = dock.show_page(PlanPage)
    user.type_in(page.choose.amount, 0.5)
    for expected in ("Long", "Short"):
        page.choose.make.click()
        settle()
        assert list(treated()) == [expected]
        page.choose.streets.editors["plan.whole_streets"].click()


def test_exposure_runs_the_screening_and_treats_the_street_beside_the_homes(page, make, session, tmp_path):
    session.set({"exposure.population": user.points(tmp_path / "a.geojson", [(950, 1620)], people=[100])})
    user.pick(page.choose.measure, "exposure")
    make("budget_km", 0.55)
    assert list(treated()) == ["<b>Quiet</b>"]
    assert not user.is_marked_stale("plan")
    session.set({"exposure.population": user.points(tmp_path / "b.geojson", [(950, 1220)], people=[100])})
    assert user.is_marked_stale("plan")
    make("budget_km", 0.55)
    assert list(treated()) == ["Third"]
    assert not user.is_marked_stale("plan")


def test_plans_are_compared_go_stale_and_are_deleted(page, make, session, settle, monkeypatch):
    make("budget_km", 0.55, "Phase 1")
    user.edit_traffic(session, "Third", 12_000.0)
    assert user.is_marked_stale("plan")  # at once, before any calculation
    settle()
    assert user.is_marked_stale("plan")
    assert page.saved.state.text().startswith(user.STALE)
    assert not page.saved.apply.isEnabled()
    make("budget_km", 1.05, "Phase 2")
    page.saved.compare.click()
    settle()
    rows = {title: rest for title, *rest in user.cells(page.saved.sheet.findChild(Table))}
    page.saved.sheet.close()
    assert rows["State"] == ["out of date", "saved"]
    assert rows["Of the roads' PM10 (%)"] == ["32.0", "64.0"]

    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    page.saved.delete.click()
    assert list(page.plans.saved) == ["phase-1"]
    assert list(treated()) == ["Busy"]
    session.roads.rollBack()
    settle()
    assert not user.is_marked_stale("plan")


def test_the_plan_on_the_map_comes_back_with_the_project(page, make, settle, tmp_path):
    make("budget_km", 0.55, "a")
    make("budget_km", 1.05, "b")
    project = QgsProject.instance()
    assert project.write(str(tmp_path / "p.qgz"))
    project.clear()
    assert not page.plans.saved
    assert project.read(str(tmp_path / "p.qgz"))
    settle()
    assert page.saved.name == "b"
    assert set(treated()) == {"Busy", "Second"}
    assert not user.is_marked_stale("plan")


def test_the_range_follows_the_typed_ranges(page, session, settle, messages):
    part = page.range
    page.show_part(part)
    for name in ("silt", "weight"):
        for column in (1, 2):
            user.type_in_cell(part.table, part.names.index(name), column, 1)
    at = part.names.index("efficiency")
    user.type_in_cell(part.table, at, 1, 0.5)
    user.type_in_cell(part.table, at, 2, 1)
    part.estimate.click()
    settle()
    # Traffic is counted, which leaves the efficiency. A half triangle's 5 % lies sqrt(0.1) along its base.
    spread = part.summary["range_kg"]["avoided"]["pm10"]
    assert spread["p5"] / spread["estimate"] == pytest.approx(0.5 + 0.5 * 0.1**0.5, rel=0.002)
    assert f"from {spread['p5'] / 1000:.0f} to {spread['p95'] / 1000:.0f} t" in part.text.text()
    assert "Control efficiency matters most" in part.text.text()
    assert user.cells(part.table)[at][3] == "100 %"

    for refused in ("low", "4"):
        user.type_in_cell(part.table, at, 1, refused)
        assert messages[-1][0] == "error"
        assert user.cells(part.table)[at][1] == refused
        assert not session.ready()
        assert not part.state.isVisible()
    user.type_in_cell(part.table, at, 1, 0.4)
    assert part.state.text().startswith(user.STALE)
    assert not part.chart.isEnabled()


def test_estimated_traffic_gives_places_to_count_and_a_range_for_each_plan(dock, open_roads, settle, monkeypatch):
    save_blank_pictures(monkeypatch)
    lines = [(100, 100), (900, 100)], [(100, 200), (400, 200)]
    open_roads(roads(*lines, name=["Long", "Short"]), user.SMALL | {"traffic.area_km2": 0.2})
    page = dock.show_page(PlanPage)
    session = page.session
    user.type_in(page.choose.amount, "2 km")
    price(page, "flyash", "90", column=4)  # more than it has when new
    assert not session.ready()
    price(page, "flyash", "40 %", column=4)
    page.choose.make.click()
    settle()
    text = page.saved.text.text()
    assert "60.0\u00a0% of the roads' PM10" in text
    assert "when they are new" in page.saved.notes.text()
    assert "A traffic count would settle most on Long" in page.saved.notes.text()
    before = page.plans.saved["km-2"].summary["range_kg"]
    session.set({"uncertainty.traffic": [1, 1]})
    assert not user.is_marked_stale("plan")
    assert page.plans.saved["km-2"].summary["range_kg"]["p95"] < before["p95"]
    assert page.saved.text.text() != text

    page.show_part(page.range)
    page.range.estimate.click()
    settle()
    assert [row[2] for row in user.cells(page.range.streets)] == ["1 to 2", "1 to 2"]
    user.click_cell(page.range.counts, 0)
    assert session.selection == {user.seg_id(session, "Long")}


def test_the_plan_in_use_outlasts_moving_a_vertex(page, make, session, settle):
    make("budget_km", 0.55)
    page.saved.apply.click()
    settle()
    session.roads.startEditing()
    busy = next(each for each in session.roads.getFeatures() if each["name"] == "Busy")
    end = busy.geometry().vertexAt(1)
    assert session.roads.moveVertex(end.x(), end.y() + 0.0002, busy.id(), 1)  # about 22 m
    settle()
    segments = session.inventory.segments
    assert segments.loc[segments["control"] == "flyash", "name"].tolist() == ["Busy"]
    assert "have been redrawn" in " ".join(session.inventory.summary["warnings"])
