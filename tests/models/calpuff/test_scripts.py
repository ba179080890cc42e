"""The scripts that run batches without RoadDust."""

import os
import shutil
import subprocess
import sys
import time

import pytest
from models.calpuff.helpers import study, weather

import roaddust
from roaddust.core.models.calpuff.batch_lock import in_use, locked_streams
from roaddust.core.models.calpuff.slurm import job_array


@pytest.mark.skipif(not shutil.which("flock"), reason="the job array is for Linux")
def test_an_array_stays_within_slurms_indices_and_still_runs_every_batch(tmp_path):
    names = [f"roads_{number:03d}" for number in range(1, 2002)]
    script = job_array(names, 3600)
    assert "#SBATCH --array=1-1000\n" in script
    assert "#SBATCH --time=12:00:00\n" in script
    for name in names[::1000]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "calpuff.inp").write_text("RoadDust batch 0123")
    (tmp_path / "model").write_text("#!/bin/sh\necho TERMINATION PHASE\n")
    (tmp_path / "model").chmod(0o755)
    environment = os.environ | {"SLURM_ARRAY_TASK_ID": "1"}
    subprocess.run(["bash", "-c", script, "slurm.sh", "./model"], cwd=tmp_path, env=environment, check=True)
    assert sorted(path.parent.name for path in tmp_path.glob("*/console.txt")) == sorted(names[::1000])


@pytest.fixture
def runs(tmp_path):
    folder = study(tmp_path, {"calpuff.batch_size": 4}, name="My results (1)")
    return roaddust.calpuff_prepare(folder, met=weather(tmp_path)).files["runs"]


def test_the_windows_script_lists_each_batch_with_its_stamp(runs):
    script = (runs / "run_batches.bat").read_bytes()
    assert script.count(b"\n") == script.count(b"\r\n")
    calls = [line.split() for line in script.decode().splitlines() if line.startswith("call :batch ")]
    assert sorted(call[3] for call in calls) == ["roads_001", "roads_002", "roads_003"]
    for _, _, _, name, checksum, _ in calls:
        assert f"RoadDust batch {checksum} " in (runs / name / "calpuff.inp").read_text()


@pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows")
def test_the_windows_script_runs_each_batch_once(runs, tmp_path):
    model = tmp_path / "a model.bat"
    model.write_text("@echo off\n>>..\\started.txt echo started\n>conc.dat echo result\necho TERMINATION PHASE\n")
    for _ in range(2):
        subprocess.run(["cmd", "/c", "run_batches.bat", str(model), "1"], cwd=runs, check=True)
        assert len((runs / "started.txt").read_text().split()) == 3
    assert (runs / "roads_001/console.txt").read_text().split()[-1] == "0"
    (runs / "roads_002/conc.dat").unlink()
    model.write_text("@echo FATAL\n")
    assert subprocess.run(["cmd", "/c", "run_batches.bat", str(model), "1"], cwd=runs, check=False).returncode == 1


def test_a_script_keeps_a_batch_that_was_run_by_hand_to_its_end(runs):
    for name, ending in (("roads_001", " End of run -- Clock time: 23:06:58"), ("roads_002", "")):
        (runs / name / "conc.dat").write_text("by hand")
        (runs / name / "calpuff.lst").write_text(f"CALPUFF\n{ending}\n")
    (runs / "model.bat").write_text("@echo FATAL\n")
    if sys.platform == "win32":
        subprocess.run(["cmd", "/c", "run_batches.bat", "model.bat", "1"], cwd=runs, check=False)
    else:
        for task in "12":
            environment = os.environ | {"SLURM_ARRAY_TASK_ID": task}
            subprocess.run(["bash", "slurm.sh", "/bin/false"], cwd=runs, env=environment, check=False)
    assert [path.parent.name for path in runs.glob("*/conc.dat")] == ["roads_001"]


@pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows")
def test_the_windows_script_shares_the_batches_among_windows(runs, exe):
    subprocess.run(["cmd", "/c", "run_batches.bat", str(exe), "2"], cwd=runs, check=True)
    deadline = time.monotonic() + 90
    while {batch["state"] for batch in roaddust.calpuff_status(runs.parents[1]).data["batches"]} != {"done"}:
        assert time.monotonic() < deadline
        time.sleep(0.5)
    assert sorted((runs / "started.txt").read_text().split()) == ["roads_001", "roads_002", "roads_003"]


def test_a_batch_runs_while_its_model_does_and_not_while_its_log_is_open(tmp_path):
    console = tmp_path / "console.txt"
    with locked_streams(console):
        assert in_use(console)
    with console.open("rb"), console.open("ab"):
        assert not in_use(console)
