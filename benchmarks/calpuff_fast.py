"""CALPUFF's fast mode against a full run, on the example: the ratio of CPU time, and the errors.

Set CALPUFF_EXE to CALPUFF 5.8. Each case runs the real model both ways, on the example with a plan of 5 km applied.
A day of the whole example takes about 8 CPU minutes in full, so keep the runs with --folder: finished batches are
never run again, and a folder that holds a study already is used as it is.

    python benchmarks/calpuff_fast.py --weather station --days 7 --folder /tmp/station
    python benchmarks/calpuff_fast.py --weather calmet --days 7 --folder /tmp/calmet

The CALMET weather is synthetic: the example's hours over a hillside, in cells of 1 km, with a wind that turns across
the grid. `--weather PATH` takes a real CALMET.DAT that covers the example instead.
"""

import argparse
import os
import runpy
import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import roaddust
from roaddust.core.columns import RATE_COLUMNS
from roaddust.core.commands.calpuff_check_fast import run_both_ways
from roaddust.core.commands.calpuff_inputs import choose_points
from roaddust.core.models.calpuff.base_control import set_up_model
from roaddust.core.models.calpuff.fast_check import CHECK
from roaddust.core.weather import read_weather
from roaddust.core.weather.boundary_layer import friction_velocity_ms, inverse_obukhov

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "resources/example"
START = datetime(2023, 7, 1)  # dry, with calm and stable nights
write_calmet = runpy.run_path(str(ROOT / "tests/synthetic_calmet.py"))["write_calmet"]


def synthetic_calmet(path: Path, days: int) -> Path:
    weather = read_weather(EXAMPLE / "weather.csv", roaddust.load_settings(None), roaddust.Journal(), (27.87, -26.685))
    speed_ms = np.maximum(weather.wind_speed_ms, 0.3)
    inverse_per_m = inverse_obukhov(weather.stability, 0.25)
    turn = np.radians(np.linspace(-15, 15, 16))  # from west to east

    def hourly(values: np.ndarray) -> Callable[[datetime], np.ndarray]:
        return lambda time: values[weather.times.get_loc(time)]

    towards = np.radians(weather.wind_from_deg + 180)[:, None] + turn
    return write_calmet(
        path, start=START, hours=24 * days, corner=(579_000, 7_040_000), size=(16, 16), rain=False,
        ground=lambda x, y: 1450 + (x - 579_000) / 200 + 30 * np.exp(-np.hypot(x - 588_000, y - 7_049_000) / 2000),
        u=hourly(speed_ms[:, None] * np.sin(towards)), v=hourly(speed_ms[:, None] * np.cos(towards)),
        IPGT=hourly(weather.stability + 1), ZI=hourly(np.clip(weather.mixing_height_m, 50, 2000)),
        USTAR=hourly(friction_velocity_ms(speed_ms, weather.stability, 10, 0.25)),
        EL=hourly(1 / np.where(np.abs(inverse_per_m) < 1e-4, 1e-4, inverse_per_m)),
    )  # fmt: skip


def make_study(folder: Path, weather: str, days: int) -> None:
    settings = {"calpuff.version": 5}
    if weather == "station":
        settings |= {"weather.start": f"{START:%F}", "weather.end": f"{START + timedelta(days=days - 1):%F}"}
    else:
        met = synthetic_calmet(folder / "calmet.dat", days) if weather == "calmet" else Path(weather).absolute()
        settings["weather.file"] = str(met)
    roaddust.run(EXAMPLE / "roads.geojson", folder, EXAMPLE / "settings.toml", settings)
    roaddust.plan(folder, km=5, apply=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--weather", default="station", help="station, calmet, or the path of a CALMET.DAT")
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--sources", type=int, help="model only so many, which lie all over the township")
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--set", action="append", default=[], help="section.key=value")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.folder or Path(scratch)
        if not (folder / "summary.json").exists():
            make_study(folder, given.weather, given.days)
        journal = roaddust.Journal()
        inventory = roaddust.load_inventory(folder, overrides=given.set)
        setup = set_up_model(inventory, folder / CHECK, False, journal)
        setup = setup.with_points(choose_points(setup, inventory, journal), journal)
        start, end = setup.template.period
        setup = setup.with_period(start, min(end, start + timedelta(days=given.days)))
        sources = setup.sources.copy()
        emitting = sources[sources["pm10_gs"] > 0].sort_values("src_id")
        sources.loc[emitting.index[given.sources or len(emitting) :], RATE_COLUMNS] = 0.0
        exe = Path(os.environ["CALPUFF_EXE"])
        found = run_both_ways(replace(setup, sources=sources), inventory, folder, exe, given.jobs, journal)

    full_s, fast_s = found["cpu_s"]["full"], found["cpu_s"]["fast"]
    print(f"{(sources['pm10_gs'] > 0).sum()} of {len(emitting)} sources, {found['days']} days from {found['start']}")
    print(f"CPU: {full_s:.0f} s in full, {fast_s:.1f} s fast, {full_s / fast_s:.1f} times less (target 10)")
    print("errors in %: of the highest mean (target 2); 95th percentile (target 5) and worst above 1 % of it;")
    print("of the highest day")
    for quantity, by_scenario in found["differences"].items():
        for scenario, by_group in by_scenario.items():
            for group, each in by_group.items():
                errors = f"{each['highest_pct']:+6.2f} {each['p95_pct']:6.2f} {each['worst_pct']:6.2f}"
                errors += f" {each['highest_day_pct']:+6.2f}"
                print(f"{quantity:9}{scenario:10}{group:7}{each['receptors']:5} receptors {errors}")


if __name__ == "__main__":
    main()
