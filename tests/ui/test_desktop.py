"""The zip in QGIS's real programs, whose libraries and threads differ from pytest's."""

import json
import os
import runpy
import shutil
import subprocess
import venv
from pathlib import Path

import pytest

from support import ROOT

desktop = runpy.run_path(str(ROOT / "scripts/desktop.py"))


def test_the_zip_does_a_study_in_the_desktop_and_repeats_it_under_qgis_process(tmp_path, monkeypatch):
    if not (shutil.which("qgis") and shutil.which("xvfb-run")):
        pytest.skip("needs the QGIS desktop and xvfb-run")
    venv.create(tmp_path / "active")  # as after the README's `source .venv/bin/activate`
    monkeypatch.setenv("PATH", str(tmp_path / "active/bin"), prepend=os.pathsep)
    assert desktop["run"](Path(__file__).with_name("desktop_journey.py"), tmp_path) == []
    found = json.loads((tmp_path / "found.json").read_text())

    def qgis_process(*arguments):
        program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper is broken
        environment = desktop["environment"](tmp_path) | {"QT_QPA_PLATFORM": "offscreen"}
        return subprocess.run([program, *arguments], env=environment, cwd=tmp_path, capture_output=True, text=True)

    qgis_process("plugins", "enable", "roaddust")
    run = "run", "roaddust:run", "--", f"ROADS={tmp_path}/Straße 1.gpkg", f"OUTPUT={tmp_path}/out"
    ended = qgis_process(*run, "MITIGATION_EFFICIENCY_PCT=40")
    assert ended.returncode == 0, ended.stdout + ended.stderr
    kg = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))["emissions_kg"]
    assert (kg["baseline"]["pm10"], kg["avoided"]["pm10"]) == pytest.approx([found["pm10_kg"], 0.4 * found["pm10_kg"]])

    ended = qgis_process(*run, "SET=emissions.silt=3")
    assert ended.returncode == 1 and "silt_pct" in ended.stderr and "Traceback" not in ended.stderr, ended.stderr
