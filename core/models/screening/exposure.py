"""What each road causes: to everyone together (exposure), or at one place (contributions). Both reverse the plume."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...air.people import People
from ...columns import KG_A_YEAR_PER_G_S
from ...study.inventory import Inventory
from .exposure_file import rank_by_exposure
from .screening_case import LABEL, PM10, PM10_MITIGATED, Case
from .screening_model import Progress


def exposure_table(case: Case, people: People, progress: Progress) -> gpd.GeoDataFrame:
    """Roads in the order to treat them, then site sources. Exposure is Σ people × mean PM10, in person·µg/m³."""
    table, caused = _caused(case, people.x, people.y, people.count, progress)
    table = table.assign(
        exposure=caused["baseline"],
        exp_avoid=caused["baseline"] - caused["mitigated"],
        exp_per_kg=caused["per_kg"],
        pw_conc=caused["baseline"] / people.count.sum(),
    )
    roads = table["kind"] == "road"
    ranked = rank_by_exposure(table["exp_per_kg"][roads], case.inventory.segments)
    table = table.assign(exp_km=ranked["exp_km"], exp_rank=ranked["exp_rank"], model=LABEL)
    table.loc[roads, "exp_avoid"] = ranked["exp_avoid"]
    return table.sort_values(["exp_rank", "exposure"], ascending=[True, False]).reset_index()


def contribution_table(case: Case, x: float, y: float, progress: Progress) -> gpd.GeoDataFrame:
    """The mean PM10 (µg/m³) that each segment and site source causes at a point, largest first."""
    table, caused = _caused(case, np.array([x]), np.array([y]), np.ones(1), progress)
    total = caused["baseline"].sum()
    table = table.assign(
        distance_m=shapely.distance(table.geometry.to_numpy(), shapely.Point(x, y)).round(1),
        pm10=caused["baseline"],
        pm10_m=caused["mitigated"],
        share_pct=100 * caused["baseline"] / (total or 1),
        model=LABEL,
    )
    return table.sort_values("pm10", ascending=False, kind="stable").reset_index()


def _caused(
    case: Case, x: np.ndarray, y: np.ndarray, weights: np.ndarray, progress: Progress
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    keys = [PM10, PM10_MITIGATED]
    unit, rates = case.model.reversed_means(keys, x, y, weights, progress), case.rates(keys)
    seg_id = case.sources["seg_id"].to_numpy(dtype=object)
    # A road without traffic today still has an exposure per kilogram: share that kilogram by area.
    emits = pd.Series(rates[PM10]).groupby(seg_id).transform("sum").to_numpy() > 0
    share = np.where(emits, rates[PM10], case.sources["area_m2"].to_numpy())
    parts = {key[1]: unit[key] * rates[key] for key in keys} | {"share": share, "weighted": unit[PM10] * share}
    emitters = _emitters(case.inventory)
    sums = pd.DataFrame(parts).groupby(seg_id).sum().reindex(emitters.index)
    return emitters, sums.assign(per_kg=sums["weighted"] / sums["share"] / KG_A_YEAR_PER_G_S).fillna(0.0)


def _emitters(inventory: Inventory) -> gpd.GeoDataFrame:
    columns = ["seg_id", "name", "kind", "length_m", "pm10_base", "geometry"]
    frames = [inventory.segments.assign(kind="road")[columns]]
    if "site" in inventory.layers:
        frames.append(inventory.layers["site"].assign(length_m=0.0)[columns])
    return pd.concat(frames).set_index("seg_id")
