"""What a release saved must open in every later one. Never regenerate a fixture; add one for a new format.

format1.zip is a synthetic study with its output folder: a township of 1 km², which gives the method statement's
27,726.3 kg of PM10, and a 400 m track with 50 vehicles a day, 12 % silt and 2.72 t, whose factor is the equation's k.
"""

import hashlib
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

import roaddust
from roaddust.core.air.saved_air import saved_results
from roaddust.core.models.calpuff.preparation import batch_states
from roaddust.core.planning.saved_plans import saved_plans
from roaddust.core.store.out_of_date import Present
from roaddust.core.store.survey import survey
from roaddust.core.study.study_file import fingerprint, open_study, written_fingerprint
from support import ROOT

BASELINE_KG = 27_726.3 + 0.4 * 50 * 365 * 0.423 * 294 / 365


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/format1.zip") as archive:
        archive.extractall(tmp_path / "moved é")
    return tmp_path / "moved é"


def test_the_study_opens_whole_and_gives_the_same_segments(folder):
    study = open_study(folder / "study.gpkg")
    assert (study.folder, study.credits) == (folder, ("Synthetic roads",))
    assert study.settings == roaddust.load_settings(folder / "settings.toml")
    assert study.settings.mitigation.treatments["flyash"].cost_per_km == 1000
    again, saved = roaddust.calculate(study.path, study.settings), roaddust.load_inventory(folder)
    assert again.summary["emissions_kg"]["baseline"]["pm10"] == pytest.approx(BASELINE_KG, rel=1e-5)
    assert set(again.segments["seg_id"]) == set(saved.segments["seg_id"])
    assert "Crèche Street" in set(again.segments["name"])


def test_the_output_folder_opens_with_every_result_current(folder):
    journal = roaddust.Journal()
    inventory = roaddust.load_inventory(folder, journal=journal)
    assert inventory.segments["pm10_base"].sum() == pytest.approx(BASELINE_KG, rel=1e-5)
    assert journal.warnings == []
    plans = saved_plans(folder, inventory)
    assert {name: (plan["stale"], plan["applied"]) for name, plan in plans.items()} == {
        "first": (False, True),
        "second": (False, False),
    }
    results = saved_results(folder)
    assert [(each.model, each.stale) for each in results] == [("calpuff", False), ("screening", False)]
    assert all(raster.path.is_file() for each in results for raster in each.rasters)
    assert [batch.state for batch in batch_states(folder)] == ["waiting"]
    report = roaddust.report(folder).data
    assert report["notices"] == []
    assert {"The plan", "Air quality by CALPUFF", "Air quality by the screening model"} <= set(report["sections"])


def test_its_settings_repeat_the_run_and_its_other_plan_applies(folder):
    saved = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["emissions_kg"]
    again = roaddust.calculate(folder / "study.gpkg", folder / "settings.json").summary["emissions_kg"]
    assert again["avoided"] == pytest.approx(saved["avoided"], rel=1e-9)
    planned = json.loads((folder / "plans/second/summary.json").read_text(encoding="utf-8"))["avoided_kg"]
    roaddust.apply_plan(folder, "second")
    assert roaddust.load_inventory(folder).summary["emissions_kg"]["avoided"] == pytest.approx(planned, rel=1e-9)


def standings(folder):
    return {name: each.reason for name, each in survey(Present.of_folder(folder)).items()}


def test_a_first_run_in_format_2_keeps_the_results_that_it_does_not_touch(folder):
    before = standings(folder)
    assert set(before.values()) == {""}
    assert set(before) >= {"aermod", "air/calpuff", "air/comparison", "calpuff/runs", "report", "uncertainty"}
    roaddust.apply_plan(folder, "first")  # which is in force already
    assert json.loads((folder / "summary.json").read_text(encoding="utf-8"))["format"] == 2
    assert standings(folder) == before
    roaddust.apply_plan(folder, "second")
    assert {name for name, reason in standings(folder).items() if not reason} == {"plans/first", "plans/second"}
    assert " hidden>" not in (folder / "report.html").read_text(encoding="utf-8")
    roaddust.apply_plan(folder, "first")
    assert standings(folder) == before


def test_its_results_still_follow_their_files_and_settings(folder):
    asked = Present.of_folder(folder, overrides=["air.background_pm10=35"])
    assert {name for name, each in survey(asked).items() if each.reasons} == {
        "air/screening",
        "air/calpuff",
        "air/comparison",
    }
    with (folder / "inputs/weather.csv").open("a") as file:
        file.write("\n")
    reasons = standings(folder)
    assert (reasons["air/screening"], reasons["plans/first"]) == ("weather.csv has changed", "")


def test_the_default_depth_of_a_stand_is_corrected_and_a_chosen_one_kept(tmp_path):
    for number, saved_m, read_m in ((1, 200, 35), (1, 150, 150), (2, 200, 200)):
        (tmp_path / "settings.json").write_text(json.dumps({"format": number, "traffic": {"home_within_m": saved_m}}))
        assert roaddust.load_settings(tmp_path / "settings.json").traffic.home_within_m == read_m


def test_a_plan_that_applying_made_stale_holds_while_it_does_what_it_promised(folder):
    for path in folder.glob("plans/*/summary.json"):
        summary = json.loads(path.read_text(encoding="utf-8"))
        path.write_text(json.dumps(summary | {"basis_id": "changed"}), encoding="utf-8")
    plans = saved_plans(folder, roaddust.load_inventory(folder))
    assert {name: plan["stale"] for name, plan in plans.items()} == {"first": False, "second": True}


def test_a_study_still_knows_what_it_wrote(folder):
    with closing(sqlite3.connect(folder / "study.gpkg")) as database, database:
        record = json.loads(database.execute("SELECT record FROM roaddust_study").fetchone()[0])
        sections = list(record["settings"].values())[1:11]  # from `domain` to `sources`
        text = "".join(json.dumps(part, sort_keys=True) for part in ("the roads", sections, ["", {}]))
        record["written"] = {"run_id": "", "fingerprint": hashlib.sha256(text.encode()).hexdigest()[:16]}
        database.execute("UPDATE roaddust_study SET record = ?", [json.dumps(record)])
    study = open_study(folder / "study.gpkg")
    assert written_fingerprint(study, "the roads") == fingerprint("the roads", study.settings)
    assert written_fingerprint(study, "other roads") != fingerprint("other roads", study.settings)


def test_the_first_new_run_says_how_the_total_has_moved(folder):
    told = []
    for _ in range(2):
        journal = roaddust.Journal()
        roaddust.run(folder / "study.gpkg", folder, overrides=["traffic.area_km2=2"], journal=journal)
        told.append("gave 30.2 t in this folder" in " ".join(journal.warnings))
    assert told == [True, False]
