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
    table, caused = _trace_back(case, people.x, people.y, people.count, progress)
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
    table, caused = _trace_back(case, np.array([x]), np.array([y]), np.ones(1), progress)
    total = caused["baseline"].sum()
    table = table.assign(
        distance_m=shapely.distance(table.geometry.to_numpy(), shapely.Point(x, y)).round(1),
        pm10=caused["baseline"],
        pm10_m=caused["mitigated"],
        share_pct=100 * caused["baseline"] / (total or 1),
        model=LABEL,
    )
    return table.sort_values("pm10", ascending=False, kind="stable").reset_index()


def by_street(contributions: gpd.GeoDataFrame) -> pd.DataFrame:
    """A `contribution_table` with the segments that share a name as one row, largest first."""
    names = contributions["name"].where(contributions["name"] != "", "unnamed " + contributions["seg_id"])
    sums = {"pm10": "sum", "pm10_m": "sum", "share_pct": "sum", "distance_m": "min", "seg_id": list}
    streets = contributions.groupby(names.rename("name")).agg(sums)
    return streets.sort_values("pm10", ascending=False).reset_index()


def _trace_back(
    case: Case, x: np.ndarray, y: np.ndarray, weights: np.ndarray, progress: Progress
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """The segments and site sources, and the weighted PM10 that each causes at the points.

    The second table has it for the `baseline`, when `mitigated`, and `per_kg` emitted in a year.
    """
    keys = [PM10, PM10_MITIGATED]
    per_gs = case.model.reversed_means(keys, x, y, weights, progress)
    rates = case.rates(keys)
    seg_id = case.sources["seg_id"].to_numpy(dtype=object)
    # A road without traffic today still has an exposure per kilogram: share that kilogram by area.
    emits = pd.Series(rates[PM10]).groupby(seg_id).transform("sum").to_numpy() > 0
    share = np.where(emits, rates[PM10], case.sources["area_m2"].to_numpy())
    by_source = pd.DataFrame(
        {
            "baseline": per_gs[PM10] * rates[PM10],
            "mitigated": per_gs[PM10_MITIGATED] * rates[PM10_MITIGATED],
            "share": share,
            "weighted": per_gs[PM10] * share,
        }
    )
    emitters = _emitters(case.inventory)
    sums = by_source.groupby(seg_id).sum().reindex(emitters.index)
    sums["per_kg"] = sums["weighted"] / sums["share"] / KG_A_YEAR_PER_G_S
    return emitters, sums.fillna(0.0)


def _emitters(inventory: Inventory) -> gpd.GeoDataFrame:
    columns = ["seg_id", "name", "kind", "length_m", "pm10_base", "geometry"]
    frames = [inventory.segments.assign(kind="road")[columns]]
    if "site" in inventory.layers:
        frames.append(inventory.layers["site"].assign(length_m=0.0)[columns])
    return pd.concat(frames).set_index("seg_id")
