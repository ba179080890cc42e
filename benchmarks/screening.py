"""The screening model's speed: 3,000 sources, 1,600 receptors, 10,000 homes and three years of hours, all synthetic.

    python benchmarks/screening.py [RELEASE]

It times the whole `roaddust screen` command, from starting Python to the last picture, and compares its CPU time per
source-hour with a plain numpy sum over hours and, if CALPUFF_EXE is set, with real CALPUFF on the same receptors.
RELEASE is an earlier release's `roaddust` folder, whose `screen` is then timed on the same study.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import roaddust
from roaddust.core.models.screening import plume
from roaddust.core.models.screening.live_screening import Screening

ROOT = Path(__file__).resolve().parents[1]
X0 = 583_000
Y0 = 7_044_000
CRS = "EPSG:32735"
SOURCES = 3000
HOMES = 10_000
HOURS = 26_280
SETTINGS = {"domain.crs": CRS, "domain.origin": [X0, Y0], "sources.elevation_m": 1480, "calpuff.version": 5}


def township(count: int, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Streets of one source each, over 5 km.

    Silt and treatment vary, so no two of the six results are in proportion.
    """
    side = int(np.ceil(np.sqrt(count)))
    middle = np.column_stack(np.divmod(np.arange(count), side)) * 5000 / side + [X0 + 1500, Y0 + 1500]
    angle = rng.uniform(0, np.pi, count)
    half = 42 * np.column_stack([np.cos(angle), np.sin(angle)])
    columns = {
        "aadt": rng.uniform(20, 400, count),
        "silt_pct": rng.uniform(4, 20, count),
        "ce_pct": rng.uniform(5, 90, count),
    }
    columns["ef_pm25"] = rng.uniform(0.01, 0.015, count)
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings(np.stack([middle - half, middle + half], 1)), crs=CRS)


def weather(hours: int, rng: np.random.Generator) -> pd.DataFrame:
    """No two hours are alike."""
    times = pd.date_range("2021-01-01", periods=hours, freq=pd.Timedelta(hours=1))
    by_day = (times.hour >= 7) & (times.hour < 18)
    return pd.DataFrame(
        {
            "time": times.strftime("%Y-%m-%d %H:%M"),
            "wind_speed": 3.8 * rng.weibull(2, hours),
            "wind_direction": rng.uniform(0, 360, hours),
            "stability": np.where(by_day, rng.choice(list("ABCD"), hours), rng.choice(list("DEF"), hours)),
            "mixing_height": np.where(by_day, rng.uniform(200, 2500, hours), rng.uniform(50, 600, hours)),
            "temperature": 18,
        }
    ).round({"wind_speed": 2, "wind_direction": 1, "mixing_height": 0})


def timed_command(*arguments: object, source: Path = ROOT) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak GB of a command and its children, with `source` as the `roaddust` package."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "roaddust", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(source.parent)},
        cwd=source.parent,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    messages = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(messages)
    return (
        time.perf_counter() - start,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6),
    )


def time_release(release: Path, work: Path, roads: gpd.GeoDataFrame) -> tuple[float, float, float]:
    """`timed_command` for the release's screening of the same roads, homes and weather."""
    roads.to_file(work / "roads.gpkg")
    settings = SETTINGS | {"traffic.homes": str(work / "homes.gpkg")}
    overrides = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    timed_command("run", work / "roads.gpkg", "--out", work / "release", *overrides, source=release)
    return timed_command("screen", work / "release", "--met", work / "met.csv", source=release)


def plain_numpy(inventory: roaddust.Inventory, met: pd.DataFrame) -> float:
    """CPU seconds a source-hour. It has the easier job: point sources, one pollutant, no lid and no deposition."""
    x, y = inventory.grid.centres()
    centres = shapely.get_coordinates(inventory.sources.centroid)
    east, north, rates = x[:, None] - centres[:, 0], y[:, None] - centres[:, 1], inventory.sources["pm10_gs"].to_numpy()
    start, total = time.process_time(), np.zeros(len(x))
    for hour in met.itertuples():
        sine, cosine, stability = (
            np.sin(np.radians(hour.wind_direction)),
            np.cos(np.radians(hour.wind_direction)),
            "ABCDEF".index(hour.stability),
        )
        along = -east * sine - north * cosine
        downwind = along > 0
        along, across = along[downwind], (east * cosine - north * sine)[downwind]
        wide, deep = plume.sigma_y(along, stability, False), plume.sigma_z(along, stability, False, 1.6)
        unit = np.zeros(east.shape)
        unit[downwind] = np.exp(-0.5 * ((across / wide) ** 2 + (1.7 / deep) ** 2)) / (np.pi * wide * deep)
        total += unit @ rates / max(hour.wind_speed, 1)
    return (time.process_time() - start) / len(met) / len(rates)


def real_calpuff(work: Path, roads: gpd.GeoDataFrame, met: pd.DataFrame, exe: str) -> float:
    """CPU seconds a source-hour on a sample of the same sources. Equal treatment lets one run give both scenarios."""
    roaddust.run(roads.assign(ce_pct=50.0), work / "small", overrides=SETTINGS)
    met.to_csv(work / "day.csv", index=False)
    roaddust.calpuff_prepare(work / "small", met=work / "day.csv")
    return timed_command("calpuff", "run", work / "small", "--exe", exe)[1] / len(roads) / len(met)


def main() -> None:
    rng = np.random.default_rng(1)
    roads, met = township(SOURCES, rng), weather(HOURS, rng)
    middles = shapely.get_coordinates(roads.centroid)[rng.integers(SOURCES, size=HOMES)]
    homes = gpd.GeoDataFrame(geometry=shapely.points(middles + rng.normal(0, 30, middles.shape)), crs=CRS)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        met.to_csv(work / "met.csv", index=False)
        homes.to_file(work / "homes.gpkg")
        roaddust.run(roads, work / "out", overrides=SETTINGS | {"traffic.homes": str(work / "homes.gpkg")})
        inventory = roaddust.load_inventory(work / "out")
        print(f"{len(inventory.sources):,} sources, 1,600 receptors, {HOURS:,} hours, {HOMES:,} homes")

        wall, cpu, peak_gb = timed_command("screen", work / "out", "--met", work / "met.csv")
        ours = cpu / len(inventory.sources) / HOURS
        judged = roaddust.saved_results(work / "out")[0].summary["judged"]["points"]
        print(
            f"roaddust screen, {judged:,} homes judged: {wall:.1f} s, {cpu:.1f} s of CPU, {peak_gb:.2f} GB (target 1)"
        )
        if len(sys.argv) > 1:
            release_wall, release_cpu, _ = time_release(Path(sys.argv[1]).resolve(), work, roads)
            print(
                f"The release: {release_wall:.1f} s, {release_cpu:.1f} s of CPU; we take {wall / release_wall:.2f} and "
                f"{cpu / release_cpu:.2f} times that (target 2)"
            )
        plain = plain_numpy(inventory, met[:12])
        print(f"Plain numpy: {plain:.2g} s a source-hour, {plain / ours:,.0f} times ours (target 100)")
        if exe := os.environ.get("CALPUFF_EXE"):
            real = real_calpuff(work, roads.sample(20, random_state=1), met[:24], exe)
            print(f"CALPUFF: {real:.2g} s a source-hour, {real / ours:,.0f} times ours (target 10,000)")
        else:
            print("CALPUFF: not measured, since CALPUFF_EXE is not set")

        start = time.perf_counter(), time.process_time()
        screening = Screening.open(work / "out")
        screening.warm_up()
        print(f"Warming up: {time.perf_counter() - start[0]:.1f} s, {time.process_time() - start[1]:.1f} s of CPU")
        ranking = screening.exposure()["seg_id"]
        for count in (10, 100):
            start = time.perf_counter(), time.process_time()
            found = screening.what_if(ranking[:count], "flyash").summary["homes"]
            print(
                f"What if {count} segments are treated: {time.perf_counter() - start[0]:.2f} s (target 2), "
                f"{time.process_time() - start[1]:.2f} s of CPU; "
                f"{found['brought_under']:,.0f} of {found['above_before']:,.0f} homes brought under"
            )


if __name__ == "__main__":
    main()
