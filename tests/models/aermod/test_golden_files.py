"""Small include files that AERMOD 24142 has accepted. The first test needs no model; the last runs them again.

To change a golden file, copy the new one over it and run this module with AERMOD_EXE set.
"""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roaddust
from support import DOMAIN, X0, Y0, model, roads

GOLDEN = Path(__file__).with_name("golden")
HEIGHT_M, SIGMA_Z_M = 1.5, 2.25
HOURS = pd.date_range("2023-07-03", periods=48, freq="60min")
RUSH_HOUR = 7  # from 07:00 to 08:00, the only hour with traffic


def write_weather(folder):
    """Synthetic AERMET files: a steady west wind, and rain at noon on the second day."""
    surface = ["  26.700S   27.850E          UA_ID: 1  SF_ID: 1  OS_ID:           VERSION: 24142"]
    profile = []
    for time in HOURS:
        day, hour = f"{time:%y} {time.month} {time.day}", time.hour + 1
        rain_mm = 5.0 if time == pd.Timestamp("2023-07-04 12:00") else 0.0
        surface.append(
            f"{day} {time.day_of_year} {hour} -10.0 0.400 -9.000 -9.000 -999. 600. 500.0 0.2500 1.00 1.00 4.00 270.0 "
            f"10.0 288.0 2.0 0 {rain_mm:.2f} 50. 850. 5 NAD-SFC NoSubs"
        )
        profile.append(f"{day} {hour} 10.0 1 270.0 4.00 14.9 99.00 99.00")
    (folder / "met.sfc").write_text("\n".join(surface) + "\n")
    (folder / "met.pfl").write_text("\n".join(profile) + "\n")
    return folder / "met.sfc"


def export(folder, by_hour):
    settings = DOMAIN | {
        "domain.nx": 3, "domain.ny": 3, "sources.height_m": HEIGHT_M, "sources.sigma_z_m": SIGMA_Z_M,
        "time.hours": [float(hour == RUSH_HOUR) for hour in range(24)], "time.rain_rule": "daily",
    }  # fmt: skip
    roaddust.run(roads([(250, 260), (250, 340)], aadt=[500]), folder, settings)
    roaddust.aermod_export(folder, write_weather(folder) if by_hour else None, "pm10", deposition=by_hour)
    return folder / "aermod"


def cards(path):
    return [line for line in path.read_text().splitlines() if not line.startswith("**")]


@pytest.mark.parametrize("case", ["calendar", "hourly"])
def test_the_export_is_the_golden_file(tmp_path, case):
    written = export(tmp_path, case == "hourly")
    golden_files = sorted((GOLDEN / case).iterdir())
    assert len(golden_files) >= 2
    for golden in golden_files:
        assert cards(written / golden.name) == cards(golden)


def test_the_golden_files_say_what_the_study_does():
    """By AERMOD's layouts: rate, height, vertices, sigma-z; and hours numbered 1 to 24 by their end."""
    source = next(line.split() for line in cards(GOLDEN / "calendar/baseline_pm10.inc") if "SRCPARAM" in line)
    assert [float(word) for word in source[4:]] == [HEIGHT_M, 4, SIGMA_Z_M]
    hours = [line.split() for line in cards(GOLDEN / "hourly/baseline_pm10.hre")]
    assert [row[2:6] for row in hours if float(row[7])] == [["23", "7", "3", str(RUSH_HOUR + 1)]]


@pytest.mark.parametrize(("case", "days"), [("calendar", ["03", "04"]), ("hourly", ["03"])])
def test_aermod_accepts_the_golden_files_and_emits_in_the_rush_hour(tmp_path, case, days):
    executable = model("AERMOD_EXE")
    write_weather(tmp_path)
    for golden in (GOLDEN / case).iterdir():
        (tmp_path / golden.name).write_bytes(golden.read_bytes())
    (tmp_path / "aermod.inp").write_text(
        "CO STARTING\nCO TITLEONE Golden\nCO MODELOPT CONC FLAT\nCO AVERTIME 1\nCO POLLUTID OTHER\nCO RUNORNOT RUN\n"
        "CO FINISHED\nSO STARTING\nSO INCLUDED baseline_pm10.inc\nSO FINISHED\nRE STARTING\nRE INCLUDED receptors.inc\n"
        "RE FINISHED\nME STARTING\nME SURFFILE met.sfc\nME PROFFILE met.pfl\nME SURFDATA 1 2023\nME UAIRDATA 1 2023\n"
        "ME PROFBASE 1480.0\nME FINISHED\nOU STARTING\nOU POSTFILE 1 ROADS PLOT hours.txt\nOU FINISHED\n"
    )
    subprocess.run([executable], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    assert "AERMOD Finishes Successfully" in (tmp_path / "aermod.out").read_text(errors="replace")
    rows = np.loadtxt(tmp_path / "hours.txt", comments="*", usecols=(0, 1, 2, 8))
    downwind = rows[(rows[:, 0] == X0 + 300) & (rows[:, 1] == Y0 + 300)]
    assert [f"{stamp:.0f}" for stamp in downwind[downwind[:, 2] > 0, 3]] == [f"2307{day}08" for day in days]
