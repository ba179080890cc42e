"""Estimated against counted traffic, and the one factor that brings the estimates to the counts."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, counted
from ..number_text import figure
from ..settings import Settings
from .traffic_facts import CountFacts

MAX_LISTED = 5000  # counts kept in summary.json; the factor is from all of them
# Assumptions. A calibration on fewer places, or by a factor further from 1, needs the user's word.
MIN_COUNTED_PLACES = 5
MAX_FACTOR = 3.0

_SITE_COLUMNS = ["site", "joined_by", "seg_id", "segments", "length_m", "hours", "counted", "estimated"]


def compare(
    network: gpd.GeoDataFrame,
    dirt: np.ndarray,
    own: np.ndarray,
    joined: pd.DataFrame | None,
    estimated: np.ndarray,
    settings: Settings,
    journal: Journal,
    is_access: np.ndarray | None = None,
) -> CountFacts | None:
    """The facts on counts; None if no unpaved road has one. A calibration that is asked for but unsound is refused.

    `own` is the roads' own traffic, NaN for none. `is_access` marks the roads whose estimates are known to be too low.
    """
    sites = counted_sites(network, dirt, own, joined, estimated, is_access)
    factor = calibration_factor(sites)
    if settings.counts.calibrate and factor is None:
        cause = "no township street has both a count and an estimate above 0"
        raise InputError("setting counts.calibrate", cause, "give counts on the busier unpaved streets, or turn it off")
    if sites is None:
        return None

    doubt = None if factor is None else _doubt(factor, sites.loc[sites["calibrates"], "seg_id"].nunique())
    if settings.counts.calibrate and doubt:
        if not settings.counts.accept_doubtful:
            remedy = "count more of the busier streets, or set counts.accept_doubtful to true to apply it all the same"
            raise InputError("setting counts.calibrate", doubt[0].lower() + doubt[1:], remedy)
        journal.warn(f"{doubt} It was applied because counts.accept_doubtful is set.")

    listed = sites[_SITE_COLUMNS].head(MAX_LISTED)
    return {
        "sites": len(sites),
        "factor": factor,
        "calibrated": settings.counts.calibrate,
        "doubt": doubt,
        "sites_in_factor": int(sites["calibrates"].sum()),
        "within_two": _within_a_factor_of_two(sites["estimated"], sites["counted"]),
        "within_two_calibrated": _within_a_factor_of_two(sites["estimated"] * (factor or 1), sites["counted"]),
        "comparison": listed.astype(object).where(listed.notna(), None).to_dict("records"),
    }


def calibration_factor(sites: pd.DataFrame | None) -> float | None:
    """The sum of the counts ÷ the sum of their estimates; None if either is 0."""
    if sites is None:
        return None
    counted_sum, estimated_sum = sites.loc[sites["calibrates"], ["counted", "estimated"]].sum()
    return float(counted_sum / estimated_sum) if counted_sum and estimated_sum else None


def counted_sites(
    network: gpd.GeoDataFrame,
    dirt: np.ndarray,
    own: np.ndarray,
    joined: pd.DataFrame | None,
    estimated: np.ndarray,
    is_access: np.ndarray | None = None,
) -> pd.DataFrame | None:
    """A row for each count on an unpaved road, the highest first; None if there is none.

    One that covers several segments meets their mean estimate, and still counts once. It `calibrates` only where the
    profile is meant to give the road's traffic: a count on a farm track says nothing of the township's streets.
    """
    rows = _counted_segments(network, own, joined)
    if rows is None or not dirt[rows["segment"]].any():
        return None
    rows = rows[dirt[rows["segment"]]]
    segment = rows["segment"].to_numpy()
    length_m = network["length_m"].to_numpy()[segment]
    rows = rows.assign(
        length_m=length_m,
        travel=estimated[segment] * length_m,
        seg_id=network["seg_id"].to_numpy(dtype=object)[segment],
        is_access=False if is_access is None else is_access[segment],
    )
    by_site = rows.sort_values("seg_id").groupby("number")
    sites = by_site[["label", "joined_by", "seg_id", "hours", "aadt"]].first()
    sites = sites.rename(columns={"label": "site", "aadt": "counted"})
    sites["segments"] = by_site.size()
    sites["length_m"] = by_site["length_m"].sum()
    sites["hours"] = sites["hours"].where(sites["hours"] > 0)
    sites["estimated"] = by_site["travel"].sum() / sites["length_m"]
    sites["calibrates"] = (sites["estimated"] > 0) & ~by_site["is_access"].any()
    return sites.sort_values(["counted", "seg_id"], ascending=[False, True])


def _counted_segments(network: gpd.GeoDataFrame, own: np.ndarray, joined: pd.DataFrame | None) -> pd.DataFrame | None:
    """A row for each site and segment. A road with its own figure is a site, with a `number` below 0."""
    parts = []
    with_own = np.flatnonzero(~np.isnan(own))
    if len(with_own):
        feature = network["feature"].to_numpy(dtype=object)[with_own]
        name = network["name"].to_numpy(dtype=object)[with_own]
        road_number, _ = pd.factorize(feature)
        columns = {
            "number": -1 - road_number,
            "segment": with_own,
            "label": np.where(name == "", feature, name),
            "aadt": own[with_own],
            "joined_by": "road",
            "hours": 0.0,
        }
        parts.append(pd.DataFrame(columns))
    if joined is not None:
        used = joined[np.isnan(own)[joined["segment"]]]
        if len(used):
            parts.append(used[["number", "segment", "label", "aadt", "joined_by", "hours"]])
    return pd.concat(parts, ignore_index=True) if parts else None


def _doubt(factor: float, places: int) -> str | None:
    """Why the factor should not be applied without the user's word; None if it may be."""
    reasons = []
    if places < MIN_COUNTED_PLACES:
        reasons.append(f"rests on only {counted(places, 'counted place')} ({MIN_COUNTED_PLACES} are needed)")
    if not 1 / MAX_FACTOR <= factor <= MAX_FACTOR:
        reasons.append(f"changes the estimates more than {MAX_FACTOR:g} times")
    if not reasons:
        return None
    why = " and ".join(reasons)
    return f"The factor of {figure(factor)} multiplies the dust of every uncounted road, yet it {why}."


def _within_a_factor_of_two(estimates: pd.Series, counts: pd.Series) -> int:
    return int(((estimates <= counts * 2) & (counts <= estimates * 2)).sum())
