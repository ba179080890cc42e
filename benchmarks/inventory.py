"""`roaddust run` against QGIS's own tools, and how its time and memory grow with the roads.

    .venv/bin/python benchmarks/inventory.py ROADS [QGIS_PYTHON]

Every road counts as unpaved, the grid holds them all, and every output is written. Start-up is left out on both
sides, and each figure is the median of its repeats.
"""

import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import pandas as pd

import roaddust

REPEATS = 15  # a shared machine changes its speed every few seconds
EVERY_ROAD = {"domain.fit": True, "roads.unknown_surface": "unpaved", "roads.surfaces": {"paved": "unpaved"}}


def timed_run(roads: Path) -> tuple[float, dict]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        summary = roaddust.run(roads, folder, EVERY_ROAD).data
        return time.perf_counter() - start, summary


def timed_peer(python: str, roads: Path, crs: str) -> float:
    """The second of two runs in one process, since the first loads QGIS's drivers."""
    command = [python, Path(__file__).with_name("qgis_chain.py"), roads, crs, "2"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"})
    return json.loads(done.stdout)[-1] if done.stdout else sys.exit(done.stderr)


def medians(*timers: Callable[[], float]) -> list[float]:
    """They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[timer() for timer in timers] for _ in range(REPEATS)]
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def tiled(roads: gpd.GeoDataFrame, copies: int, path: Path) -> Path:
    west, south, east, north = roads.total_bounds
    side = math.ceil(math.sqrt(copies))
    shifts = (((east - west) * 1.01 * (n % side), (north - south) * 1.01 * (n // side)) for n in range(copies))
    pd.concat([roads.set_geometry(roads.translate(*shift)) for shift in shifts], ignore_index=True).to_file(path)
    return path


def main() -> None:
    roads = Path(sys.argv[1])
    qgis_python = sys.argv[2] if len(sys.argv) > 2 else "/usr/bin/python3"
    _, summary = timed_run(roads)  # imports, which are start-up
    ours, peer = medians(lambda: timed_run(roads)[0], lambda: timed_peer(qgis_python, roads, summary["crs"]))
    print(f"{summary['length_km']:,.0f} km, {summary['segments']:,} segments, {summary['sources']:,} sources")
    print(f"QGIS's chain {peer:.2f} s, RoadDust {ours:.2f} s: {peer / ours:.1f} times faster (target 3)")

    frame = gpd.read_file(roads).to_crs(summary["crs"]).dropna(axis=1, how="all")
    with tempfile.TemporaryDirectory() as folder:
        one, ten = (tiled(frame, n, Path(folder, f"{n}.gpkg")) for n in (1, 10))
        once, tenfold = medians(lambda: timed_run(one)[0], lambda: timed_run(ten)[0])
        print(
            f"Ten times the roads: {tenfold:.2f} s against {once:.2f} s, {tenfold / once:.1f} times (target at most 11)"
        )
        copies = math.ceil(100_000 / len(frame))
        large = tiled(frame, copies, Path(folder, "large.gpkg"))
        settings = Path(folder, "settings.json")
        settings.write_text(json.dumps(EVERY_ROAD))
        command = [sys.executable, "-m", "roaddust", "run", large, "--out", Path(folder, "out"), "--settings", settings]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        peak_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024**2
        print(
            f"{copies * len(frame):,} roads: {time.perf_counter() - start:.0f} s, peak memory {peak_gb:.2f} "
            "GB (target 2)"
        )


if __name__ == "__main__":
    main()
