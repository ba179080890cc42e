"""The report quotes the results that hold, and no others, however the analyst has kept the folder."""

import json
import shutil
import zipfile

import pandas as pd
from store import project_folder as folders

import roaddust
from roaddust.core.report.audit_sections import balance_rows, unbalanced
from roaddust.core.report.current_results import gather
from support import ROOT


def gathered(out):
    return gather(out, roaddust.load_inventory(out), roaddust.Journal())


def test_a_backup_beside_a_result_is_not_taken_for_it(project):
    out = project / "out"
    roaddust.screen(out)
    roaddust.plan(out, km=0.5, name="a")
    shutil.copytree(out / "air/screening", out / "air/screening - Copy")
    shutil.copytree(out / "plans/a", out / "plans/a - Copy")
    shutil.copy(out / "calpuff/baseline_001.inp", out / "calpuff/baseline_001 - Copy.inp")
    folders.write_weather(project, wind_ms=6.0)
    latest = roaddust.screen(out).data["headline"]
    assert [result.folder.name for result in roaddust.saved_results(out)] == ["screening"]
    study = gathered(out)
    assert [result.summary["headline"] for result in study.air] == [latest]
    assert (list(study.plans), study.notices, unbalanced(balance_rows(study))) == (["a"], [], [])

    shutil.rmtree(out / ".roaddust")  # which is hidden, and so is easily left behind
    assert gathered(out).quoted == ["air/screening", "plans/a"]


def test_plans_and_ranges_keep_the_run_s_wet_days_when_its_rain_file_is_edited_or_unplugged(project):
    def write_rain(every):
        days = pd.date_range("2023-01-01", "2023-12-31")
        pd.DataFrame({"date": days, "rain_mm": 5.0 * (days.day % every == 0)}).to_csv(project / "rain.csv", index=False)

    def figures():
        return roaddust.plan(out, km=0.5, name="a").data["avoided_kg"], gathered(out).uncertainty.draws_kg.tolist()

    out = project / "out"
    write_rain(every=10)
    folders.run(project, {"emissions.rain_file": project / "rain.csv", "mitigation.control": "paving"})
    as_run = figures()
    write_rain(every=2)
    assert figures() == as_run
    (project / "rain.csv").unlink()
    assert figures() == as_run
    assert "rain.csv" in gathered(out).notices[-1]


def test_the_ranges_of_a_later_run_beat_those_given_to_the_range_command(project):
    out = project / "out"
    roaddust.uncertainty(out, overrides={"uncertainty.silt": [0.9, 3]})
    for of_the_run, printed in (({"emissions.wet_days": 60}, (0.9, 3)), ({"uncertainty.silt": [0.8, 1.2]}, (0.8, 1.2))):
        folders.run(project, of_the_run)
        assert gathered(out).uncertainty.summary["settings"]["uncertainty"]["silt"] == printed


def test_a_plan_by_exposure_of_format_1_is_left_out_once_the_exposure_differs(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/format1.zip") as archive:
        archive.extractall(tmp_path)
    path = tmp_path / "plans/second/summary.json"
    summary = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps(summary | {"measure": "exposure", "exposure_avoided": 1.0}), encoding="utf-8")
    study = gathered(tmp_path)
    assert (list(study.plans), study.left_out) == (["first"], ["the plan second"])
