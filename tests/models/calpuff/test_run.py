"""Running and collecting, with a stand-in for the model."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from models.calpuff import stand_in
from models.calpuff.helpers import LAMBERT, UNEVEN, go, point_file, rates_gs, result, study, template, weather

import roaddust
from roaddust.cli.main import main
from roaddust.core.air.saved_air import saved_results
from roaddust.core.commands import compare_models
from roaddust.core.errors import Cancelled, InputError
from roaddust.core.journal import Journal
from roaddust.core.models.calpuff.batch_status import status
from roaddust.core.models.calpuff.preparation import batch_states
from roaddust.core.settings.load_settings import load_settings

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it uses POSIX's signals and programs")
RUNS = Path("calpuff/runs")


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    """A study and its weather, with three batches: once as prepared, and once as finished."""
    prepared = tmp_path_factory.mktemp("prepared")
    settings = {"calpuff.batch_size": 4, "weather.file": str(weather(prepared, days=2))}
    roaddust.calpuff_prepare(study(prepared, settings))
    finished = shutil.copytree(prepared, tmp_path_factory.mktemp("finished"), dirs_exist_ok=True)
    roaddust.calpuff_run(finished / "out", stand_in.install(tmp_path_factory.mktemp("model")))
    return {"prepared": prepared, "finished": finished}


@pytest.fixture
def folder(tmp_path, projects):
    return shutil.copytree(projects["prepared"], tmp_path, dirs_exist_ok=True) / "out"


@pytest.fixture
def finished(tmp_path, projects):
    return shutil.copytree(projects["finished"], tmp_path, dirs_exist_ok=True) / "out"


def states(folder):
    return [each.state for each in batch_states(folder)]


def started(folder):
    names = sorted((folder / RUNS / "started.txt").read_text().split())
    (folder / RUNS / "started.txt").write_text("")
    return names


def alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True, check=False).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def pids(folder):
    return [int(pid) for path in folder.glob("calpuff/runs/*/pids") for pid in path.read_text().split()]


@pytest.mark.parametrize(
    ("columns", "overrides"),
    [({}, []), (UNEVEN, ["calpuff.scenarios=separate"]), (UNEVEN, ["calpuff.timing=hourly", "calpuff.version=7"])],
)
def test_batches_add_up_to_the_stand_ins_formula(tmp_path, exe, overrides, columns):
    folder = study(tmp_path, {"calpuff.batch_size": 5}, **columns)
    roaddust.calpuff_prepare(folder, met=weather(tmp_path, days=2), overrides=overrides)
    roaddust.calpuff_run(folder, exe)
    roaddust.calpuff_collect(folder)
    table, gs, receptor = result(folder), rates_gs(folder), np.arange(1, 57) * 1e-9
    for end in ("", "_m"):
        np.testing.assert_allclose(table[f"pm10_mean{end}"], gs[f"pm10_gs{end}"] * receptor * 24.5 * 1e6, 1e-4)
        np.testing.assert_allclose(table[f"pm25_max24{end}"], gs[f"pm25_gs{end}"] * receptor * 36.5 * 1e6, 1e-4)
        np.testing.assert_allclose(table[f"dustfall{end}"], gs[f"tsp_gs{end}"] * receptor * 24.5 * 8.64e7, 1e-4)


def test_the_command_line_goes_round_and_records_its_inputs(tmp_path, exe, maps, capsys):
    places = point_file(tmp_path, "places.csv", (700, 750, {"name": "Clinic"}))
    folder, met = study(tmp_path, {"air.places": places}), weather(tmp_path, wind_speed=[np.nan] * 4 + [3.0] * 20)
    for words in (["prepare", "--met", met, "--set", "air.background_pm10=20"], ["run", "--exe", exe], ["collect"]):
        assert main(["calpuff", words[0], str(folder), *map(str, words[1:])]) == 0
    assert "roaddust compare" in capsys.readouterr().out
    (saved,) = saved_results(folder)
    assert [(each["role"], Path(each["path"]).name) for each in saved.summary["inputs"]] == [
        ("weather.file", "met.csv"),
        ("air.places", "places.csv"),
    ]
    assert (saved.stale, saved.summary["period"]["hours"], saved.summary["background"]["pm10"]) == (False, 20, 20)
    assert saved.summary["model_facts"]["preparation_id"] == status(folder).preparation_id
    assert all(each.path.is_file() for each in saved.rasters)
    # The four hours without wind count for nothing.
    assert result(folder, "places")["pm10_mean"][0] == pytest.approx(
        rates_gs(folder)["pm10_gs"] * 57 * 14.5e-3, rel=1e-4
    )


def test_days_follow_the_local_clock_and_homes_a_lambert_grid(tmp_path, exe, maps):
    homes = point_file(tmp_path, "homes.csv", (900, 450, {"name": "a"}), (500, 535, {"name": "b"}))
    folder = study(tmp_path, {"traffic.homes": homes, "weather.utc_offset_h": 2, "calpuff.home_receptors": 5})
    roaddust.calpuff_prepare(folder, template(tmp_path, XBTZ=0.0, **LAMBERT))
    roaddust.calpuff_run(folder, exe)
    summary = roaddust.calpuff_collect(folder).data
    assert (summary["homes"], summary["period"]["end"], "lcc" in summary["grid"]["crs"]) == (2, "2023-07-02", True)
    assert result(folder)["pm10_max24"][0] == pytest.approx(rates_gs(folder)["pm10_gs"] * 11.5e-3, rel=1e-4)  # 22 hours


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("fatal", "too many area sources.*calpuff.batch_size"),
        ("crash", "ended with status 3"),
        ("short", "conc.dat is cut short"),
    ],
)
def test_a_failed_batch_is_named_and_only_it_runs_again(folder, exe, monkeypatch, fault, cause):
    monkeypatch.setenv("STAND_IN", f"{fault} roads_002")
    with pytest.raises(InputError, match=f"roads_002 failed.*{cause}"):
        roaddust.calpuff_run(folder, exe, jobs=2)
    assert (states(folder), len(started(folder))) == (["done", "failed", "done"], 3)
    with pytest.raises(InputError, match=f"roads_002 .*{cause}"):
        roaddust.calpuff_collect(folder)
    monkeypatch.delenv("STAND_IN")
    assert roaddust.calpuff_run(folder, exe).data["kept"] == 2
    assert (states(folder), started(folder)) == (["done"] * 3, ["roads_002"])


@needs_posix
def test_cancelling_stops_the_models_and_their_children(folder, exe, monkeypatch):
    monkeypatch.setenv("STAND_IN", "hang")
    seen, deadline = [], time.monotonic() + 60

    def cancelled():
        if len(pids(folder)) < 4 and time.monotonic() < deadline:
            return False
        seen.extend(batch_states(folder))
        for refused in (lambda: roaddust.calpuff_run(folder, exe), lambda: roaddust.calpuff_prepare(folder)):
            with pytest.raises(InputError, match=r"running.* in roads_00"):
                refused()
        return True

    with pytest.raises(Cancelled):
        roaddust.calpuff_run(folder, exe, jobs=2, journal=Journal(is_cancelled=cancelled))
    assert sorted((each.state, round(each.fraction, 1)) for each in seen) == [("running", 0.5)] * 2 + [("waiting", 0)]
    wait_for(lambda: not any(map(alive, pids(folder))))
    assert states(folder) == ["waiting"] * 3
    monkeypatch.delenv("STAND_IN")
    roaddust.calpuff_run(folder, exe)
    assert states(folder) == ["done"] * 3


@needs_posix
def test_a_terminated_command_leaves_no_model_running(folder, exe):
    command = [sys.executable, "-m", "roaddust", "calpuff", "run", folder, "--exe", exe, "--jobs", "1"]
    with subprocess.Popen(command, env=os.environ | {"STAND_IN": "hang"}, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: pids(folder))
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
    wait_for(lambda: not any(map(alive, pids(folder))))


@needs_posix
def test_what_cannot_be_run_is_refused(folder, tmp_path):
    (tmp_path / "notes.txt").write_text("not a program")
    for arguments, cause in (
        ({"exe": tmp_path / "absent"}, "no such program"),
        ({"exe": tmp_path / "notes.txt"}, "notes.txt: it cannot be started"),
        ({"exe": "true", "jobs": 0}, "--jobs"),
        ({"exe": "true"}, "roads_00. failed. CALPUFF stopped before the end, and gave no cause"),
    ):
        with pytest.raises(InputError, match=cause):
            roaddust.calpuff_run(folder, **arguments)
    with pytest.raises(InputError, match="calpuff prepare"):
        roaddust.calpuff_run(study(tmp_path, name="bare"), "true")
    assert batch_states(tmp_path / "bare") == []


def test_missing_short_and_foreign_results_are_refused_by_name(folder, exe):
    with pytest.raises(InputError, match=r"roads_001, roads_002, roads_003 \(not run yet"):
        roaddust.calpuff_collect(folder)
    roaddust.calpuff_run(folder, exe)
    runs = folder / RUNS
    shutil.copy(runs / "roads_001/conc.dat", runs / "roads_003")
    (runs / "roads_001/dflx.dat").unlink()
    os.truncate(runs / "roads_002/conc.dat", (runs / "roads_002/conc.dat").stat().st_size - 10)
    cause = r"roads_001 \(dflx.dat is missing\); roads_002 \(conc.dat is cut short\); roads_003 \(its result is from"
    with pytest.raises(InputError, match=cause):
        roaddust.calpuff_collect(folder)
    assert not (folder / "air").exists()


def test_a_run_sets_aside_a_whole_result_that_is_not_its_own(finished, exe):
    shutil.copy(finished / RUNS / "roads_001/conc.dat", finished / RUNS / "roads_002")
    assert roaddust.calpuff_run(finished, exe).data["ran"] == ["roads_002"]
    assert list(roaddust.calpuff_status(finished).data["superseded"]) == ["roads_002_earlier1"]


def test_a_batch_whose_control_file_was_edited_is_not_used_again(finished):
    path = finished / RUNS / "roads_001/calpuff.inp"
    path.write_text(path.read_text().replace("MDRY = 1", "MDRY = 0"))
    assert roaddust.calpuff_prepare(finished).data["kept"] == ["roads_002", "roads_003"]


def test_batches_go_stale_with_the_inventory_the_weather_the_settings_or_an_edit(tmp_path, finished):
    folder = finished

    def refused(cause, **arguments):
        with pytest.raises(InputError, match=cause):
            roaddust.calpuff_collect(folder, **arguments)

    refused("the setting “Receptor height” has changed", overrides=["air.receptor_height_m=2"])
    assert "Slugs" in status(folder, load_settings(folder / "settings.json", ["calpuff.slugs=true"])).stale
    assert "inventory" in status(folder, run_id="another").stale
    for path, cause in (
        (folder / RUNS / "roads_002/calpuff.inp", "input files of roads_002"),
        (tmp_path / "met.csv", "met.csv has changed"),
    ):
        before = path.read_bytes()
        path.write_bytes(before.replace(b"600", b"700").replace(b"E-0", b"E+0"))
        refused(cause)
        assert states(folder) == ["stale"] * 3
        path.write_bytes(before)
    same = {"calpuff.batch_size": 4, "weather.file": str(tmp_path / "met.csv")}
    study(tmp_path, same | {"weather.calm_ms": 1})
    refused("“Calm below” has changed")
    study(tmp_path, same | {"emissions.silt_pct": 12})
    refused(r"\(roads_001, roads_002, roads_003\) are out of date: the roads or their emissions have changed")


def test_a_replaced_weather_file_of_the_template_makes_its_results_stale(tmp_path, exe):
    folder, host = study(tmp_path), template(tmp_path)
    roaddust.calpuff_prepare(folder, host)
    roaddust.calpuff_run(folder, exe)
    (tmp_path / "iscmet.dat").write_text((tmp_path / "iscmet.dat").read_text().replace("600.0", "300.0"))
    assert "iscmet.dat has changed" in batch_states(folder)[0].detail
    roaddust.calpuff_prepare(folder, host)
    assert [(each.name, each.state) for each in batch_states(folder)] == [("roads_002", "waiting")]


def test_a_template_that_needs_none_of_the_studys_weather_does_not_rest_on_it(tmp_path, folder, exe):
    roaddust.calpuff_prepare(folder, template(tmp_path))
    roaddust.calpuff_run(folder, exe)
    roaddust.calpuff_collect(folder)
    weather(tmp_path, wind_speed=9)
    (saved,) = saved_results(folder)
    assert (saved.stale, [each["role"] for each in saved.summary["inputs"]]) == (False, ["calpuff.template"])
    template(tmp_path, MXNEW=3)
    assert saved_results(folder)[0].stale


def test_another_uniform_treatment_needs_no_new_run_even_in_a_moved_folder(tmp_path, finished, exe):
    study(
        tmp_path, {"calpuff.batch_size": 4, "weather.file": str(tmp_path / "met.csv"), "mitigation.efficiency_pct": 25}
    )
    roaddust.calpuff_prepare(finished)
    folder = finished.rename(tmp_path / "moved")
    assert roaddust.calpuff_run(folder, exe).data["ran"] == []
    roaddust.calpuff_collect(folder, overrides=["air.background_pm10=5"])
    np.testing.assert_allclose(result(folder)["pm10_mean_m"], 0.75 * result(folder)["pm10_mean"], 1e-5)


def test_the_screening_is_compared_at_ground_level_where_calpuffs_grid_is(finished, exe, monkeypatch):
    def screened(height_m):
        go(finished, exe, f"air.receptor_height_m={height_m}")
        compared = roaddust.compare(finished, overrides={"air.receptor_height_m": height_m})
        return pd.read_csv(compared.files["pairs"])["pm10_mean_screening"].tolist()

    monkeypatch.setattr(compare_models, "draw_comparison", lambda *_: None)
    assert screened(10) == screened(0)


def test_a_damaged_record_of_the_batches_is_a_plain_message(finished):
    path = finished / RUNS / "summary.json"
    whole = json.loads(path.read_text())
    for key in ("batches", "run_id", "grid", "places", "settings", "gaps", "estimate"):
        path.write_text(json.dumps({name: value for name, value in whole.items() if name != key}))
        with pytest.raises(InputError, match="not as RoadDust saved it"):
            roaddust.calpuff_collect(finished)


@pytest.mark.skipif(not shutil.which("flock"), reason="the job array is for Linux")
def test_the_job_arrays_tasks_run_fail_and_resume(folder, exe):
    def task(number, fault=""):
        env = os.environ | {"SLURM_ARRAY_TASK_ID": str(number), "STAND_IN": fault}
        command = ["bash", "slurm.sh", os.path.relpath(exe, folder / RUNS)]
        return subprocess.run(command, cwd=folder / RUNS, env=env, capture_output=True, check=False).returncode

    assert "#SBATCH --array=1-3\n" in (folder / RUNS / "slurm.sh").read_text()
    assert [task(number, "fatal roads_002") for number in (1, 2, 3)] == [0, 1, 0]
    assert (states(folder), len(started(folder))) == (["done", "failed", "done"], 3)
    assert [task(number) for number in (1, 2, 3)] == [0, 0, 0]
    assert (states(folder), started(folder)) == (["done"] * 3, ["roads_002"])
