"""Three years of daily means at 1,600 receptors: our statistics against pandas on the same numbers, and the files."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from roaddust.core.air.assessment import SCENARIOS, DailyMeans, assess
from roaddust.core.air.receptors import Receptors
from roaddust.core.air.write_assessment import write_assessment
from roaddust.core.geometry.grid import Grid
from roaddust.core.journal import Journal
from roaddust.core.settings import Settings
from roaddust.core.study.inventory import Inventory


def main() -> None:
    grid = Grid("EPSG:32735", 583_000, 7_044_000, 40, 40, 200)
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([(585e3, 7047e3), (589e3, 7049e3)])], crs=grid.crs)
    inventory = Inventory(Settings(), grid, road, road, road, {"run_id": "synthetic"})
    days = pd.date_range("2021-01-01", "2023-12-31")
    near = 1 / (1 + shapely.distance(shapely.points(*grid.centres()), road.geometry[0]) / 100) ** 1.5
    weather = np.random.default_rng(1).lognormal(0, 0.6, (len(days), 1600))
    values = {
        (quantity, scenario): (weather * near * scale * share).astype(np.float32)
        for quantity, scale in (("pm10", 60), ("pm25", 6), ("dustfall", 900))
        for scenario, share in zip(SCENARIOS, (1, 0.2), strict=True)
    }
    daily = DailyMeans(days, np.full(len(days), 24), values)

    start = time.process_time()
    found = assess(inventory, Receptors(grid), daily, "calpuff", Journal())
    ours = time.process_time() - start
    start = time.process_time()
    for (quantity, _), array in values.items():
        frame = pd.DataFrame(array, days)
        if quantity == "dustfall":
            frame.rolling(30).mean().max(), frame.groupby([days.year, days.month]).mean()
        else:
            years = frame.groupby(days.year)
            frame.quantile(0.99), years.mean(), years.max(), years.quantile(0.99), (frame > 75).groupby(days.year).sum()
    plain = time.process_time() - start
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        start = time.process_time()
        write_assessment(found, inventory, folder, folder, Journal())
        writing = time.process_time() - start
    tracemalloc.start()
    assess(inventory, Receptors(grid), daily, "calpuff", Journal())
    peak, given = tracemalloc.get_traced_memory()[1], sum(array.nbytes for array in values.values())
    print(f"statistics and verdicts: {ours:.2f} s of CPU, {plain / ours:.1f} times faster than pandas")
    print(f"tables, rasters, contours and maps: {writing:.2f} s")
    print(f"peak memory: {peak / 1e6:.0f} MB, {peak / given:.2f} of the daily means themselves")


if __name__ == "__main__":
    main()
