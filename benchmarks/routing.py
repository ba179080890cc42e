"""What routing adds to the time of `roaddust run` on a synthetic town of 100,000 roads.

    .venv/bin/python benchmarks/routing.py [ROADS]

The town is a grid of 80 m blocks, so that equal routes are everywhere, with every twentieth street paved. It is run
with traffic spread by length and then routed, first with homes spread along the streets and then with a layer of
three homes a road. Times are CPU seconds, and every output is written.
"""

import math
import shutil
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import roaddust

CORNER = np.array([570_000.0, 7_030_000.0])
BLOCK_M = 80
CRS = "EPSG:32735"


def write_town(roads: int, folder: Path) -> int:
    side = math.ceil(math.sqrt(roads / 2))
    along, across = (each.ravel() for each in np.meshgrid(np.arange(side), np.arange(side + 1)))
    eastward = np.stack([np.c_[along, across], np.c_[along + 1, across]], axis=1)
    lines = shapely.linestrings(np.r_[eastward, eastward[..., ::-1]] * BLOCK_M + CORNER)
    surface = np.tile(np.where(across % 20, "gravel", "asphalt"), 2)
    gpd.GeoDataFrame({"surface": surface}, geometry=lines, crs=CRS).to_file(folder / "roads.gpkg")
    homes = np.random.default_rng(1).uniform(0, side * BLOCK_M, (3 * len(lines), 2)) + CORNER
    gpd.GeoDataFrame(geometry=shapely.points(homes), crs=CRS).to_file(folder / "homes.gpkg")
    return len(lines)


def seconds(folder: Path, settings: dict) -> float:
    start = time.process_time()
    roaddust.run(folder / "roads.gpkg", folder / "out", {"domain.fit": True} | settings)
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_town(100, folder)
        seconds(folder, {})  # imports, which are start-up
        roads = write_town(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000, folder)
        print(f"{roads:,} roads")
        for title, has_homes in (("Homes along the streets", False), ("A layer of homes", True)):
            taken_s = {}
            for allocation in ("length", "routed"):
                given = {"traffic.allocation": allocation}
                if has_homes:  # a file for each run, so that neither finds the homes already read
                    given["traffic.homes"] = shutil.copy(folder / "homes.gpkg", folder / f"{allocation}.gpkg")
                taken_s[allocation] = seconds(folder, given)
            added = taken_s["routed"] / taken_s["length"] - 1
            print(
                f"{title}: {taken_s['length']:.1f} s by length and {taken_s['routed']:.1f} s routed, {added:+.0%} "
                "(target at most +50%)"
            )


if __name__ == "__main__":
    main()
