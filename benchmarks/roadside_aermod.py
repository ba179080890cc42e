"""The screening model against real AERMOD beside one road, over a year, and where the gap comes from.

    AERMOD_EXE=aermod .venv/bin/python benchmarks/roadside_aermod.py YEAR.SFC YEAR.PFL

Both models get the same sources and the same AERMET year, with even traffic and no rain or deposition. Each line of the
output takes one more difference between them away. Nothing is fitted.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import roaddust
from roaddust.core.columns import CORNER_COLUMNS
from roaddust.core.models.screening import plume
from roaddust.core.models.screening.climate import model_hours
from roaddust.core.models.screening.screening_model import Group, Model, Physics
from roaddust.core.weather import read_weather

# The road lies on a central meridian, where the grid's north is true north, as AERMOD takes it to be.
CRS = "EPSG:32613"
ROAD_X = 500_000.0
ROAD_Y = 4_410_000.0
HALF_LENGTH_M = 200.0
DISTANCES_M = (15, 30, 100, 300, 1000)
RECEPTOR_X = ROAD_X + np.array([side * distance for distance in DISTANCES_M for side in (-1, 1)], dtype=float)
RECEPTOR_Y = np.full(len(RECEPTOR_X), ROAD_Y)
LIGHT_WIND_MS = 1.0
PLUME_HEIGHT_M = 2.0
PM10 = ("pm10", "baseline")
SETTINGS = {
    "domain.crs": CRS,
    "domain.origin": [ROAD_X - 1200, ROAD_Y - 1200],
    "domain.nx": 12,
    "domain.ny": 12,
    "sources.elevation_m": 0,
    "time.rain_rule": "none",
}


def aermod_hours(folder: Path, surface: Path, profile: Path) -> np.ndarray:
    """µg/m³, [hours, receptors]."""
    shutil.copyfile(surface, folder / "met.sfc")
    shutil.copyfile(profile, folder / "met.pfl")
    header, first_hour = surface.read_text().splitlines()[:2]
    upper_air, station = re.findall(r"(?:UA|SF)_ID:\s*(\w+)", header)
    year = 2000 + int(first_hour.split()[0])
    receptors = "\n".join(f"RE DISCCART {x:.1f} {y:.1f}" for x, y in zip(RECEPTOR_X, RECEPTOR_Y, strict=True))
    (folder / "aermod.inp").write_text(
        "CO STARTING\nCO TITLEONE Roadside\nCO MODELOPT CONC FLAT\nCO AVERTIME 1\nCO POLLUTID OTHER\nCO RUNORNOT RUN\n"
        f"CO FINISHED\nSO STARTING\nSO INCLUDED baseline_pm10.inc\nSO FINISHED\nRE STARTING\n{receptors}\nRE FINISHED\n"
        f"ME STARTING\nME SURFFILE met.sfc\nME PROFFILE met.pfl\nME SURFDATA {station} {year}\n"
        f"ME UAIRDATA {upper_air} {year}\nME PROFBASE 0.0\nME FINISHED\n"
        "OU STARTING\nOU FILEFORM EXP\nOU POSTFILE 1 ROADS PLOT hours.txt\nOU FINISHED\n"
    )
    subprocess.run([os.environ["AERMOD_EXE"]], cwd=folder, check=True, capture_output=True)
    if "AERMOD Finishes Successfully" not in (folder / "aermod.out").read_text(errors="replace"):
        sys.exit("AERMOD stopped with an error.")
    return np.loadtxt(folder / "hours.txt", comments="*", usecols=2).reshape(-1, len(RECEPTOR_X))


def screening_hours(inventory: roaddust.Inventory, hours: plume.Hours, roughness_m: float) -> np.ndarray:
    """µg/m³, [hours, receptors]."""
    sources = inventory.sources
    count = len(hours.speed_ms)
    release = plume.Release(sources["height_m"].iloc[0], sources["sigma_z_m"].iloc[0])
    road = Group(np.arange(len(sources)), release, {PM10: np.ones(count)})
    physics = Physics(plume.Land(False, roughness_m), dict.fromkeys(["pm10"]), deposition=False)
    corners = sources[CORNER_COLUMNS].to_numpy().reshape(-1, 4, 2)
    model = Model(corners, [road], hours, np.ones(count, dtype=bool), physics, 2.0 * max(DISTANCES_M))
    return model.series({PM10: sources["pm10_gs"].to_numpy()}, RECEPTOR_X, RECEPTOR_Y, 1, lambda _: None)[PM10]


def report(name: str, screening: np.ndarray, aermod: np.ndarray) -> None:
    """The ratio of the means at each distance, both sides of the road together."""
    ours, theirs = (each.mean(axis=0).reshape(-1, 2).sum(axis=1) for each in (screening, aermod))
    print(f"{name:<46}{len(screening):>6}" + "".join(f"{ratio:>8.2f}" for ratio in ours / theirs))


def main() -> None:
    surface, profile = map(Path, sys.argv[1:])
    line = shapely.LineString([(ROAD_X, ROAD_Y - HALF_LENGTH_M), (ROAD_X, ROAD_Y + HALF_LENGTH_M)])
    with tempfile.TemporaryDirectory() as name:
        roaddust.run(gpd.GeoDataFrame({"aadt": [200]}, geometry=[line], crs=CRS), name, SETTINGS)
        roaddust.aermod_export(name, pollutant="pm10")
        inventory = roaddust.load_inventory(name)
        aermod = aermod_hours(Path(name) / "aermod", surface, profile)

    weather = read_weather(surface, inventory.settings, roaddust.Journal(), None)
    hours = model_hours(weather, inventory.settings, False, 0.0)
    as_it_is = screening_hours(inventory, hours, weather.roughness_m)
    to_10_m = plume.at_reference_height(np.ones(len(hours.speed_ms)), PLUME_HEIGHT_M, hours.stability, False)
    low_wind = replace(hours, speed_ms=np.maximum(hours.speed_ms / to_10_m, inventory.settings.screening.min_wind_ms))
    with_low_wind = screening_hours(inventory, low_wind, weather.roughness_m)

    modelled_by_aermod = aermod.any(axis=1) & weather.valid  # it passes over calm and missing hours
    windy = modelled_by_aermod & (weather.wind_speed_ms >= LIGHT_WIND_MS)
    stable = windy & (hours.stability >= 4)
    print(f"{'Screening ÷ AERMOD, in the mean':<46}{'hours':>6}" + "".join(f"{each:>6} m" for each in DISTANCES_M))
    report("As it is", as_it_is[weather.valid], aermod[modelled_by_aermod])
    report(f"Without calms and winds under {LIGHT_WIND_MS:g} m/s", as_it_is[windy], aermod[windy])
    report("   of which classes E and F", as_it_is[stable], aermod[stable])
    report("   of which classes A to D", as_it_is[windy & ~stable], aermod[windy & ~stable])
    report(f"... and with the wind at {PLUME_HEIGHT_M:g} m, not 10 m", with_low_wind[windy], aermod[windy])
    report("   of which classes E and F", with_low_wind[stable], aermod[stable])
    report("   of which classes A to D", with_low_wind[windy & ~stable], aermod[windy & ~stable])


if __name__ == "__main__":
    main()
