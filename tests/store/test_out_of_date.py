"""Each way in which a result was once wrongly called current, or wrongly called out of date."""

import json
import shutil
from dataclasses import replace

import geopandas as gpd
import pytest
import shapely
from store import project_folder as folders

import roaddust
from roaddust.core.commands import plan_roads
from roaddust.core.errors import InputError
from roaddust.core.store.made_from import Uses, made_from
from roaddust.core.store.out_of_date import Present, check
from roaddust.core.study.study_file import create_study, save_study
from support import CRS, DOMAIN, X0, Y0, roads, snapshot


def share_avoided(project):
    kg = roaddust.load_inventory(project / "out").summary["roads_kg"]
    return kg["avoided"]["pm10"] / kg["baseline"]["pm10"]


def warnings_of(project):
    journal = roaddust.Journal()
    roaddust.load_inventory(project / "out", journal=journal)
    return " ".join(journal.warnings)


def test_a_plan_at_80_pct_does_not_outlive_a_run_at_50(project):
    roaddust.plan(project / "out", km=0.5, name="a")
    folders.run(project, {"mitigation.efficiency_pct": 50})
    assert folders.reasons(project)["plans/a"] == "the setting “Treatments: flyash, Control efficiency” has changed"
    with pytest.raises(InputError, match="out of date"):
        roaddust.apply_plan(project / "out", "a")
    assert share_avoided(project) == pytest.approx(0.5)


def test_a_plan_outlives_what_it_did_not_use(project):
    roaddust.plan(project / "out", km=0.5, name="a", treatments="watering")
    unused = {
        "sources.elevation_m": 10,
        "sources.max_length_m": 30,
        "mitigation.efficiency_pct": 50,
        "mitigation.treatments.watering_often.efficiency_pct": 60,
        "emissions.sl_gm2": 9,
        "plan.budget_km": 3,
        "uncertainty.silt": [0.9, 1.1],
    }
    folders.write_homes(project, 1)  # every road has its own traffic
    folders.run(project, unused)
    assert folders.out_of_date(project) == set()
    folders.run(project, {"mitigation.treatments.watering.life_years": 2})
    assert folders.out_of_date(project) == {"plans/a"}


def test_withdrawing_a_plan_restores_the_runs_own_treatments_even_after_a_repeat(project):
    out = project / "out"
    roaddust.plan(out, km=0.5, name="own")
    roaddust.plan(out, km=9, name="weak", overrides=["mitigation.efficiency_pct=60"], apply=True)
    assert share_avoided(project) == pytest.approx(0.6)
    assert folders.out_of_date(project) == set()
    later = roaddust.plan(out, km=9).data
    assert later["avoided_kg"]["pm10"] / later["baseline_kg"]["pm10"] == pytest.approx(0.8)
    assert "no longer applied" not in folders.run(project, settings="out/settings.json")
    assert "fly ash (80 %) on every unpaved road" in roaddust.apply_plan(out, "none").text
    assert share_avoided(project) == pytest.approx(0.8)


def test_applying_a_plan_leaves_itself_and_the_counts_current_with_site_sources_and_homes(tmp_path):
    project = folders.create_and_run(tmp_path / "project", **{"site.road_erosion": True, "traffic.area_km2": 0.2})
    roaddust.counts(project / "out")
    before = roaddust.load_inventory(project / "out").summary["parts"]
    roaddust.plan(project / "out", km=0.5, name="a", force_in="Street 3", apply=True)  # which changes the ranking
    after = roaddust.load_inventory(project / "out").summary["parts"]
    assert {name for name in before if before[name] != after[name]} == {"treatments", "mitigated"}
    assert folders.reasons(project) == {"inventory": "", "counts": "", "plans/a": ""}
    assert "The plan a is no longer applied" in folders.run(project)


def test_a_setting_that_is_asked_for_now_beats_the_one_that_the_screening_was_given(project):
    roaddust.screen(project / "out", overrides={"air.background_pm10": 20})
    assert folders.out_of_date(project) == set()
    assert folders.out_of_date(project, {"air.background_pm10": 20}) == set()
    for value in (35, 0):  # 0 is also what the folder's settings hold
        assert "“PM10 background”" in folders.reasons(project, {"air.background_pm10": value})["air/screening"]
    report = roaddust.report(project / "out", overrides={"air.background_pm10": 35}).data
    assert not any("screening" in section for section in report["sections"])


def test_a_plan_by_exposure_follows_the_people_and_one_by_tonnes_does_not(project):
    out = project / "out"
    roaddust.screen(out)
    roaddust.plan(out, km=0.5, measure="exposure", name="people")
    before = roaddust.plan(out, km=0.5, name="tonnes").data["exposure_avoided"]
    roaddust.screen(out, overrides={"air.background_pm10": 20})
    assert folders.out_of_date(project) == set()
    roaddust.screen(out, overrides={"exposure.people_per_home": 7})
    assert folders.out_of_date(project) == {"plans/people"}
    assert roaddust.compare_plans(out).data["plans"]["tonnes"]["exposure_avoided"] == pytest.approx(2 * before)


def test_a_copy_reads_its_own_inputs_and_says_when_one_is_missing(tmp_path):
    project = folders.create_and_run(tmp_path / "project")
    copy = shutil.copytree(project, tmp_path / "copy")
    assert str(tmp_path) not in (copy / "out/settings.json").read_text()
    assert roaddust.load_settings(copy / "out/settings.json").traffic.homes == copy / "homes.geojson"
    folders.write_homes(copy, 0)
    assert (folders.out_of_date(project), folders.out_of_date(copy)) == (set(), {"inventory"})
    (copy / "homes.geojson").unlink()
    assert "missing" in warnings_of(copy)
    assert str(copy / "homes.geojson") in warnings_of(copy)


def test_an_output_folder_that_moves_alone_still_finds_its_project(tmp_path):
    project = folders.create_and_run(tmp_path / "project")
    roaddust.screen(project / "out")
    (tmp_path / "archive/2024").mkdir(parents=True)
    (project / "out").rename(tmp_path / "archive/2024/out")
    moved = tmp_path / "archive/2024"
    roaddust.apply_plan(moved / "out", "none")  # which saves the paths from the new place
    assert warnings_of(moved) == ""
    assert folders.out_of_date(moved) == set()
    folders.write_weather(project, 7.0)
    assert folders.out_of_date(moved) == {"air/screening"}


@pytest.mark.parametrize("how", [shutil.copytree, shutil.move])
def test_a_project_of_format_1_takes_its_full_paths_along(tmp_path, how):
    project = folders.create_and_run(tmp_path / "project")
    summary = json.loads((project / "out/summary.json").read_text())
    summary["inputs"] = [entry | {"path": str(project / entry["path"][3:])} for entry in summary["inputs"]]
    (project / "out/summary.json").write_text(json.dumps(summary | {"format": 1}))
    (project / "out/settings.json").write_text(
        json.dumps({"format": 1, "weather": {"file": str(project / "weather.csv")}})
    )
    how(project, tmp_path / "new")
    assert roaddust.load_settings(tmp_path / "new/out/settings.json").weather.file == tmp_path / "new/weather.csv"


def test_a_setting_that_a_record_lacks_counts_as_its_default(project):
    out = project / "out"
    record = made_from(Uses(settings=("air",)), roaddust.load_inventory(out), out)
    del record["settings"]["air.background_pm25"]
    assert check({"made_from": record}, Present.of_folder(out)).reasons == []
    asked = Present.of_folder(out, overrides={"air.background_pm25": 9})
    assert check({"made_from": record}, asked).changed == {"air.background_pm25"}


def test_a_run_that_ends_during_plan_apply_is_not_undone(project, monkeypatch):
    save_plan = plan_roads.save_plan

    def save_while_a_run_ends(*arguments):
        folders.run(project, {"air.background_pm10": 35})
        return save_plan(*arguments)

    monkeypatch.setattr(plan_roads, "save_plan", save_while_a_run_ends)
    with pytest.raises(InputError, match="another run replaced"):
        roaddust.plan(project / "out", km=0.5, apply=True)
    assert roaddust.load_inventory(project / "out").settings.air.background_pm10 == 35


def test_roads_that_are_in_no_file_are_kept_through_a_plan_and_repeat_the_run(tmp_path):
    frame = roads(*folders.STREETS.values(), aadt=[4, 3, 2, 1], fid=[7, 7, 7, 7], tags=[(1,), 2.5, None, "x"])
    out = tmp_path / "out"
    first = roaddust.run(frame, out, DOMAIN).data
    assert [(entry["role"], entry["path"]) for entry in first["inputs"]] == [("roads", str(out / "roads_used.gpkg"))]
    roaddust.plan(out, km=0.5, apply=True)
    assert roaddust.run(out / "roads_used.gpkg", out, DOMAIN).data["run_id"] == first["run_id"]
    folders.write_roads(tmp_path)
    roaddust.run(tmp_path / "roads.geojson", out, DOMAIN)
    assert not (out / "roads_used.gpkg").exists()


def test_a_study_that_was_run_counts_by_its_roads_and_the_inventorys_settings(tmp_path):
    lines = roaddust.read_roads(roads(*folders.STREETS.values()))
    study = create_study(tmp_path / "study.gpkg", roaddust.load_settings(DOMAIN), lines)
    roaddust.run(study.path, tmp_path / "out")
    for key, expected in (("air.background_pm10", set()), ("emissions.silt_pct", {"inventory"})):
        save_study(replace(study, settings=roaddust.load_settings(study.settings, {key: 12})))
        assert folders.out_of_date(tmp_path) == expected


def test_layers_added_to_the_results_outlive_runs_and_are_no_part_of_them(project):
    results = project / "out/results.gpkg"
    mine = gpd.GeoDataFrame({"note": ["pothole"]}, geometry=[shapely.Point(X0, Y0)], crs=CRS).to_crs(4326)
    for name in ("my notes", "site"):
        mine.to_file(results, layer=name)
    folders.run(project, {"emissions.silt_pct": 12})
    roaddust.plan(project / "out", km=0.5, apply=True)
    assert gpd.read_file(results, layer="my notes").geom_equals(mine.geometry).all()
    assert set(gpd.read_file(results, layer="segments", bbox=(X0, Y0, X0 + 999, Y0 + 150))["silt_pct"]) == {12}
    assert "site" not in roaddust.load_inventory(project / "out").layers

    before = snapshot(project)
    with pytest.raises(InputError, match="did not write its layer site"):
        folders.run(project, {"site.road_erosion": True})
    assert snapshot(project) == before
