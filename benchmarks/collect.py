"""`roaddust calpuff collect` on three years in 15 batches: its peak memory against 1 GB, and its speed.

The batches are prepared by the product, for 3,000 sources on 40 x 40 cells. Their CONC.DAT and DFLX.DAT are synthetic
and compressed, with both scenarios as separate species and half the receptors at zero: about 9 GB, in a temporary
folder. `--years 1` needs a third of that.
"""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import roaddust

write_output = runpy.run_path(str(Path(__file__).parents[1] / "tests/models/calpuff/stand_in.py"))["write_output"]
X0, Y0, SIDE, TARGET_MB = 583_000, 7_044_000, 40, 1000


def prepare(folder: Path, years: int) -> dict:
    starts = [(X0 + 1000 + 120 * column, Y0 + 1000 + 100 * row) for column in range(50) for row in range(60)]
    lines = [shapely.LineString([(x, y), (x + 90, y)]) for x, y in starts]
    roads = gpd.GeoDataFrame({"aadt": 100, "ce_pct": 5 + np.arange(3000) % 85}, geometry=lines, crs="EPSG:32735")
    roaddust.run(roads, folder, {"domain": {"crs": "EPSG:32735", "origin": [X0, Y0]}, "calpuff.version": 5})
    times = pd.date_range("2021-01-01", periods=8760 * years, freq=pd.Timedelta(hours=1))
    count = np.arange(len(times))
    weather = pd.DataFrame({"time": times, "wind_speed": 2 + count % 3, "wind_direction": count * 47 % 360})
    weather.to_csv(folder / "met.csv", index=False)
    return roaddust.calpuff_prepare(folder, met=folder / "met.csv", overrides=["calpuff.home_receptors=0"]).data


def write_results(folder: Path, batches: list[dict], hours: int) -> np.ndarray:
    """The mean that one batch adds at each receptor."""
    rng, fields, packed = np.random.default_rng(1), [], []
    for _ in range(73):  # which divides a year's hours, and not a day's
        rows, zeros = rng.lognormal(-13, 1, (SIDE, SIDE)).astype("f4"), SIDE // 2
        packed.append((np.column_stack([np.full(SIDE, -zeros, "f4"), rows[:, zeros:]]).tobytes(),))
        fields.append(np.where(np.arange(SIDE) < zeros, 0, rows).ravel())
    for batch in batches:
        for file in ("conc.dat", "dflx.dat"):
            species = [name for name, each in batch["species"].items() if each["file"] == file]
            path, stamp = folder / "calpuff/runs" / batch["name"] / file, f"RoadDust batch {batch['checksum']}"
            write_output(path, datetime(2021, 1, 1), hours, (SIDE, SIDE), species, lambda _, h: packed[h % 73], [stamp])
    return np.mean(fields, axis=0, dtype=float) * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=3, choices=(1, 2, 3))
    years = parser.parse_args().years
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        start = time.process_time()
        batches = prepare(folder, years)["batches"]
        preparing = time.process_time() - start
        each = write_results(folder, batches, 8760 * years)
        files = sorted(folder.glob("calpuff/runs/*/*.dat"))

        start = time.process_time()
        for path in files:  # the least that any reader does: fetch the bytes and look at each number
            with path.open("rb") as file:
                while block := file.read(4_000_000):
                    np.frombuffer(block, "u4", len(block) // 4).sum()
        plain = time.process_time() - start
        command = [sys.executable, "-m", "roaddust", "calpuff", "collect", scratch]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit("collect failed")
        found = pd.read_csv(folder / "air/calpuff/receptors.csv")["pm10_mean"]
        error = np.abs(found - len(batches) * each).max() / found.max()
        size_mb = sum(path.stat().st_size for path in files) / 1e6
    peak_mb, cpu = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), usage.ru_utime + usage.ru_stime
    print(f"{years} years in {len(batches)} batches, {size_mb:,.0f} MB; run and prepare took {preparing:.1f} s of CPU")
    print(f"peak memory: {peak_mb:.0f} MB, {peak_mb / TARGET_MB:.2f} of the target of {TARGET_MB:,} MB")
    print(f"collect: {cpu:.0f} s of CPU, {size_mb / cpu:.0f} MB a second, {cpu / plain:.1f} times a plain read")
    print(f"largest error of the mean, against the numbers written: {error:.1e} of its peak")


if __name__ == "__main__":
    main()
