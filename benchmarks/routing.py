"""What routing adds to the time of `roaddust run` on a synthetic town of 100,000 roads.

    .venv/bin/python benchmarks/routing.py [ROADS]

The town is a grid of 80 m blocks, so that equal routes are everywhere, with every twentieth street paved. It is run
with traffic spread by length and then routed, first with homes spread along the streets and then with a layer of
three homes a road. Times are CPU seconds, and every output is written.
"""

import math
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import shapely

import roaddust
from roaddust.core.study import pipeline

CORNER, BLOCK_M, CRS = np.array([570_000.0, 7_030_000.0]), 80, "EPSG:32735"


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


def seconds(folder: Path, settings: dict) -> tuple[float, float]:
    """Those of the whole run, and of its traffic step."""
    add_traffic, marks = pipeline.add_traffic, []

    def timed(*arguments: object) -> object:
        marks.append(time.process_time())
        result = add_traffic(*arguments)
        marks.append(time.process_time())
        return result

    with patch.object(pipeline, "add_traffic", timed):
        start = time.process_time()
        roaddust.run(folder / "roads.gpkg", folder / "out", {"domain.fit": True} | settings)
        return time.process_time() - start, marks[1] - marks[0]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_town(100, folder)
        seconds(folder, {})  # imports, which are start-up
        print(f"{write_town(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000, folder):,} roads")
        for title, given in (
            ("Homes along the streets", {}),
            ("A layer of homes", {"traffic.homes": folder / "homes.gpkg"}),
        ):
            (plain, plain_step), (routed, routed_step) = (
                seconds(folder, given | {"traffic.allocation": each}) for each in ("length", "routed")
            )
            print(
                f"{title}: {plain:.1f} s by length and {routed:.1f} s routed, {routed / plain - 1:+.0%} "
                "(target at most "
                f"+50%). The traffic step took {plain_step:.2f} s and {routed_step:.2f} s."
            )


if __name__ == "__main__":
    main()
