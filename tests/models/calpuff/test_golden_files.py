"""Prepared files against those in golden/, which release 0.1.0 wrote.

CALPUFF 5.8.5 runs the version 5 files below. Version 7 is not at hand, but 7.2.1 has run the release's files, so
never write those again with later code: a difference is a change that no model has seen.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from models.calpuff.golden_cases import CASES, prepare

from support import model

GOLDEN = Path(__file__).with_name("golden")


def golden_text(case, name):
    return (GOLDEN / name if name == "iscmet.dat" else GOLDEN / case / name).read_text()


@pytest.mark.parametrize("case", CASES)
def test_the_prepared_files_are_the_golden_ones(tmp_path, case):
    if case == "v7_template" and sys.platform == "win32":
        pytest.skip("the path to its weather is written with Windows's separator")
    written = prepare(tmp_path, case)
    assert {path.name for path in (GOLDEN / case).iterdir()} == set(written) - {"iscmet.dat"}
    for name, text in written.items():
        assert text == golden_text(case, name), name


def test_the_golden_files_hold_the_weather_and_the_clock_as_the_model_counts_them():
    rows = (GOLDEN / "iscmet.dat").read_text().splitlines()[1:]
    assert [int(row[6:8]) for row in rows] == list(range(1, 25))  # an hour is named by its end
    assert [int(row[32:34]) for row in rows] == [1, 2, 3, 4, 5, 6] * 4  # A to F
    heights_m = np.clip(20 + 140 * np.arange(24), 50, 3000).tolist()
    assert [float(row[34:41]) for row in rows] == heights_m  # rural
    assert [float(row[41:48]) for row in rows] == heights_m  # urban
    assert "! XBTZ = -2.0 !" in golden_text("v5_factors", "calpuff.inp")  # hours west
    assert "! ABTZ = UTC+0200 !" in golden_text("v7_hour24", "calpuff.inp")


@pytest.mark.parametrize("case", ["v5_factors", "v5_hourly"])
def test_the_real_model_runs_the_version_5_files_and_emits_their_mass(tmp_path, case):
    shutil.copy(GOLDEN / "iscmet.dat", tmp_path)
    batch = shutil.copytree(GOLDEN / case, tmp_path / "batch")
    ended = subprocess.run([model("CALPUFF_EXE"), "calpuff.inp"], cwd=batch, capture_output=True, text=True, check=True)
    assert "TERMINATION PHASE" in ended.stdout + ended.stderr
    rows = [line.split() for line in (batch / "massbal.dat").read_text().splitlines()]
    grams = sum(float(row[4]) for row in rows if row[3:4] == ["PM10"])
    # AP-42 13.2.2, Equation 1a, for 8.3 % silt, vehicles of 2.72 t and 71 wet days.
    km_a_day = 300 * np.hypot(80, 40) / 1000 + 100 * np.hypot(30, 80) / 1000
    kg_vkt = 0.423 * (8.3 / 12) ** 0.9 * (365 - 71) / 365
    assert grams == pytest.approx(1000 * km_a_day * kg_vkt, rel=1e-3)
