"""Give every segment its traffic: its own figure, else a count, else its share of the township profile."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import DAYS_A_YEAR
from ..geometry.grid import Grid
from ..journal import Journal, counted, first_few
from ..number_text import figure
from ..roads.project_roads import emits
from ..roads.road_warning import RoadWarning
from ..settings import Settings
from .calibration import calibration_factor, compare, counted_sites
from .count_days import week_mean
from .count_table import GIVEN_DAILY
from .counts import counts_by_segment
from .fleet import Fleet
from .homes import PlacedHomes
from .spread_profile import Estimate, spread_profile
from .township_area import Roads
from .traffic_facts import TrafficFacts, Travel

_WEIGHTS = ["weight_t", "weight_eq"]
_UNEVEN = 3


def assign_traffic(
    network: gpd.GeoDataFrame, homes: PlacedHomes | None, grid: Grid, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, TrafficFacts]:
    """The network with its traffic, its vehicles' weights and where those came from; and the facts for the summary.

    The profile is spread over the counted roads too, so that a count changes only its own road.
    """
    fleet = Fleet.of(settings.traffic)
    dirt = ~network["paved"].to_numpy(dtype=bool) & ~network["skipped"].to_numpy(dtype=bool)
    roads = Roads.of(network, dirt, grid)

    own = _own_traffic(network, journal)
    has_own = ~np.isnan(own)
    joined = counts_by_segment(network, fleet, settings, journal) if settings.counts.file else None
    if joined is not None:
        _warn_of_unused_counts(joined, network, has_own, settings, journal)
    counts = _mean_by_segment(joined, len(network))
    known = _known(network, own, counts)
    is_known = ~np.isnan(known["aadt"])

    # Where every road is counted the estimate is only for comparison, and its assumptions need no warning.
    is_needed = (dirt & ~is_known & (roads.inside_m > 0)).any()
    estimate = spread_profile(roads, homes, is_known, fleet, settings, journal if is_needed else Journal())
    estimated = estimate.traffic.sum(axis=1)
    if joined is not None:
        _warn_of_uneven_streets(joined[(dirt & ~has_own)[joined["segment"]]], estimated, settings, journal)
    is_access = estimate.source == "access"
    comparison = compare(network, dirt, own, joined, estimated, settings, journal, is_access)

    def calibrated(which: Estimate) -> np.ndarray:
        aadt = which.traffic.sum(axis=1)
        if settings.counts.calibrate:
            return aadt * (calibration_factor(counted_sites(network, dirt, own, joined, aadt, is_access)) or 1)
        return aadt

    columns = _merged(known, calibrated(estimate), estimate, fleet)
    columns["aadt_est"] = np.where(dirt, estimated, np.nan)
    columns |= _sources(network, has_own, counts, estimate, settings.counts.calibrate)
    for name in ("adt_wkday", "adt_wkend"):
        columns[name] = np.where(has_own, network[name], counts[name])
    other = dict.fromkeys(known, np.full(len(network), np.nan))
    if estimate.other is not None and is_needed:
        other = _merged(known, calibrated(estimate.other), estimate.other, fleet)
    columns |= {"aadt_alt": other["aadt"], "weight_alt": other["weight_t"], "wt_eq_alt": other["weight_eq"]}
    _warn_of_paved_without_traffic(network, is_known, settings, journal)

    by_source = _by_source(roads, columns["aadt"], columns["traf_src"])
    facts: TrafficFacts = {**estimate.facts, **fleet.facts(), "by_source": by_source, "counts": comparison}
    if not is_needed:
        facts["area_km2"] = None
        facts["area_from"] = None
        facts["routing"] = None
    return network.assign(**columns), facts


def _own_traffic(network: gpd.GeoDataFrame, journal: Journal) -> np.ndarray:
    """Each road's `aadt`, or else the mean of its weekday and weekend counts; NaN for none."""
    aadt = network["aadt"].to_numpy(dtype=float)
    weekday = network["adt_wkday"].to_numpy(dtype=float)
    weekend = network["adt_wkend"].to_numpy(dtype=float)
    half_a_week = np.isnan(aadt) & (np.isnan(weekday) != np.isnan(weekend))
    if half_a_week.any():
        features = network["feature"][half_a_week].unique()
        text = (
            f"Only one of adt_wkday and adt_wkend is given on {counted(len(features), 'road')} "
            f"({first_few(features)}), and it was taken for the whole week."
        )
        journal.warn(RoadWarning(text, features))
    return np.where(np.isnan(aadt), week_mean(weekday, weekend), aadt)


def _mean_by_segment(joined: pd.DataFrame | None, segments: int) -> dict[str, np.ndarray]:
    """The counted traffic and weights of each segment; NaN for none."""
    names = [*GIVEN_DAILY, *_WEIGHTS]
    if joined is None:
        return {name: np.full(segments, np.nan) for name in names}
    means = joined.groupby("segment")[names].mean().reindex(range(segments))
    return {name: means[name].to_numpy(dtype=float) for name in names}


def _known(network: gpd.GeoDataFrame, own: np.ndarray, counts: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """`aadt` and the weights: the road's own, else a count's, else NaN."""
    own_weight_t = network["weight_t"].to_numpy(dtype=float)
    return {
        "aadt": _first_given(own, counts["aadt"]),
        "weight_t": _first_given(own_weight_t, counts["weight_t"]),
        "weight_eq": _first_given(own_weight_t, counts["weight_eq"]),
    }


def _merged(known: dict[str, np.ndarray], aadt: np.ndarray, estimate: Estimate, fleet: Fleet) -> dict[str, np.ndarray]:
    """`known`, with its gaps filled from an estimate whose calibrated traffic is `aadt`."""
    # A counted road's traffic is not the routed traffic, so it has the whole fleet's mix of vehicles.
    is_estimated = np.isnan(known["aadt"])
    mean_t, equivalent_t = fleet.weights_t(estimate.traffic * is_estimated[:, None])
    mean_t = np.where(is_estimated, mean_t * estimate.weight_scale, mean_t)
    return {
        "aadt": _first_given(known["aadt"], aadt),
        "weight_t": _first_given(known["weight_t"], mean_t),
        "weight_eq": _first_given(known["weight_eq"], equivalent_t),
    }


def _first_given(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(first), second, first)


def _sources(
    network: gpd.GeoDataFrame, has_own: np.ndarray, counts: dict[str, np.ndarray], estimate: Estimate, calibrated: bool
) -> dict[str, np.ndarray]:
    """`traf_src` and `wt_src`."""
    traffic_from = estimate.source.copy()
    if calibrated:
        traffic_from[~np.isin(traffic_from, ["none", "track"])] += "+cal"
    traffic_from[~np.isnan(counts["aadt"])] = "count"
    traffic_from[has_own] = "road"
    weight_from = np.full(len(network), "fleet", dtype=object)
    weight_from[~np.isnan(counts["weight_t"])] = "count"
    weight_from[network["weight_t"].notna().to_numpy()] = "road"
    return {"traf_src": traffic_from, "wt_src": weight_from}


def _by_source(roads: Roads, aadt: np.ndarray, source: np.ndarray) -> dict[str, Travel]:
    """The length and travel of the unpaved roads in the domain, by `traf_src`."""
    length_km = roads.inside_m * roads.dirt / 1000
    totals: dict[str, Travel] = {}
    for name in sorted(set(source[length_km > 0])):
        its_km = length_km * (source == name)
        totals[name] = {"length_km": float(its_km.sum()), "vkt": float(its_km @ aadt * DAYS_A_YEAR)}
    return totals


def _warn_of_unused_counts(
    joined: pd.DataFrame, network: gpd.GeoDataFrame, has_own: np.ndarray, settings: Settings, journal: Journal
) -> None:
    unused_because = {
        "on roads that have their own traffic figure, which was kept": has_own,
        "on paved or skipped roads, which emit nothing in this inventory": ~emits(network, settings),
    }
    for reason, unused in unused_because.items():
        on_such_a_segment = pd.Series(unused[joined["segment"]], index=joined.index)
        wholly = on_such_a_segment.groupby(joined["number"]).transform("all").to_numpy(dtype=bool)
        labels = joined["label"][wholly].unique()
        if len(labels):
            journal.warn(f"{settings.counts.file}: {counted(len(labels), 'site')} {reason} ({first_few(labels)}).")


def _warn_of_uneven_streets(joined: pd.DataFrame, estimated: np.ndarray, settings: Settings, journal: Journal) -> None:
    """A count at the mouth of a collector, given to the whole street, would overstate its far end."""
    estimates = joined.assign(estimate=estimated[joined["segment"]]).groupby(["number", "label"])["estimate"]
    is_uneven = estimates.max() > _UNEVEN * estimates.min()
    labels = is_uneven.index[is_uneven].unique("label")
    if len(labels):
        journal.warn(
            f"{settings.counts.file}: {counted(len(labels), 'count')} given to a whole street whose estimated traffic "
            f"varies over {_UNEVEN} times along it ({first_few(labels)}). To count only the place where it was taken, "
            "give a position or a seg_id."
        )


def _warn_of_paved_without_traffic(
    network: gpd.GeoDataFrame, is_known: np.ndarray, settings: Settings, journal: Journal
) -> None:
    empty = network["paved"].to_numpy(dtype=bool) & ~is_known
    if settings.emissions.include_paved and empty.any():
        features = network["feature"][empty].unique()
        text = (
            f"{figure(network['length_m'][empty].sum() / 1000)} km of paved road has no aadt or count "
            f"({first_few(features)}), so it emits nothing: the profile is for unpaved roads only."
        )
        journal.warn(RoadWarning(text, features))
