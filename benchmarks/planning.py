"""Plans for 5,000 synthetic segments, against making their inventory and against scipy's integer programming.

Run from the repository's root: python benchmarks/planning.py [SEGMENTS]. Times are CPU seconds.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp

import roaddust
from roaddust.core.planning.plan import make_plan
from roaddust.core.planning.uncertainty import estimate

PEER_LIMIT_S = 20
SETTINGS = {
    "domain.fit": True,
    "sources.elevation_m": 0,
    "plan.years": 10,
    "mitigation.treatments": {  # made-up prices
        "watering": {"cost_per_km": 15_000, "life_years": 1},
        "flyash": {"cost_per_m2": 12, "life_years": 2},
        "paving": {"cost_per_km": 1_500_000, "life_years": 20},
    },
}


def synthetic_roads(count: int, equal: bool) -> gpd.GeoDataFrame:
    """Separate roads of 20 to 180 m, five to a street. With `equal` traffic, all avoid the same per km."""
    random = np.random.default_rng(1)
    number = np.arange(count)
    side = 5 * int(count**0.5 / 10 + 1)
    start = np.column_stack([583_000 + number % side * 200, 7_044_000 + number // side * 50])
    end = start + np.outer(random.uniform(20, 180, count), [1, 0])
    columns = {
        "name": [f"Street {each // 5}" for each in number],
        "aadt": np.full(count, 50.0) if equal else random.lognormal(3, 1, count),
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings(np.stack([start, end], axis=1)), crs="EPSG:32735")


def timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments, **keywords), time.process_time() - start


def main(count: int) -> None:
    roaddust.calculate(synthetic_roads(10, True), SETTINGS)  # so that no timing holds the imports
    for equal in (False, True):
        inventory, inventory_s = timed(roaddust.calculate, synthetic_roads(count, equal), SETTINGS)
        km = inventory.segments["length_m"].to_numpy() / 1000
        avoided_kg = inventory.segments["pm10_avoid"].to_numpy()
        traffic = "equal benefit per km" if equal else "varied traffic"
        print(f"\n{len(km):,} segments, {traffic}; the inventory takes {inventory_s:.2f} s")
        goals = {
            "kilometres": {"budget_km": km.sum() / 5},
            "money, 3 treatments": {"budget": km.sum() * 200_000},
            "target, 3 treatments": {"target_t": avoided_kg.sum() / 1000 * 0.8},
            "money, whole streets": {"budget": km.sum() * 200_000, "whole_streets": True},
        }
        results = {}
        for label, goal in goals.items():
            settings = roaddust.load_settings(inventory.settings, {"plan": goal})
            plan, seconds = results[label] = timed(make_plan, inventory, settings)
            gap_pct = plan.summary["gap_pct"]
            print(f"  {label:<22}{seconds:6.2f} s {seconds / inventory_s:6.1f} × the inventory, gap {gap_pct:.1g} %")
        seconds = timed(estimate, inventory)[1]
        print(f"  {'uncertainty':<22}{seconds:6.2f} s {seconds / inventory_s:6.1f} × the inventory")

        peer, peer_s = timed(
            milp,
            -avoided_kg,
            integrality=1,
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(km, ub=km.sum() / 5),
            options={"mip_rel_gap": 1e-7, "time_limit": PEER_LIMIT_S},
        )
        plan, seconds = results["kilometres"]
        ours = "it found no plan"
        if peer.x is not None:
            ours = f"ours avoids {plan.summary['avoided_kg']['pm10'] / -peer.fun:.8f} × as much"
        stopped = " (stopped at its time limit)" if peer.status == 1 else ""
        print(f"  milp on kilometres    {peer_s:6.2f} s {peer_s / seconds:6.1f} × ours{stopped}; {ours}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5000)
