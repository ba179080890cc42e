"""Give every segment its traffic: its own figure, else a count, else its share of the township profile."""

from typing import cast

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import DAYS_A_YEAR
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .calibration import compare
from .count_days import week_mean
from .count_table import GIVEN_DAILY
from .counts import counts_by_segment
from .fleet import Fleet
from .spread_profile import estimate_traffic
from .traffic_facts import TrafficFacts

_WEIGHTS = ["weight_t", "weight_eq"]
_UNEVEN = 3


def add_traffic(
    network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame | None, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, TrafficFacts]:
    """The network with `aadt`, `aadt_est`, `weight_t`, `weight_eq`, `traf_src` and `wt_src`, and facts for the summary.

    The profile is spread over every unpaved road, counted or not, so that a count changes only its own road.
    """
    fleet = Fleet.of(settings.traffic)
    dirt = ~(network["paved"] | network["skipped"]).to_numpy(dtype=bool)
    own = _own_traffic(network, journal)
    joined = counts_by_segment(network, fleet, settings, journal) if settings.counts.file else None
    if joined is not None:
        _report_unused(joined, network, own, settings, journal)
    count = _mean_by_segment(joined, network.index)
    measured = np.where(np.isnan(own), count["aadt"], own)
    known = ~np.isnan(measured)

    # Where every road is counted the estimate is only for comparison, and its assumptions need no warning.
    needed = (dirt & ~known).any()
    estimate = estimate_traffic(network, dirt, homes, fleet, settings, journal if needed else Journal())
    estimated = estimate.traffic.sum(axis=1)
    if joined is not None:
        _report_uneven(joined[(dirt & np.isnan(own))[joined["segment"]]], estimated, settings, journal)
    comparison = compare(network, dirt, own, joined, estimated, settings, journal)
    calibrated = comparison is not None and comparison["calibrated"]
    aadt = np.where(known, measured, estimated * (comparison["factor"] if comparison and calibrated else 1))
    source = np.where(dirt & calibrated, estimate.source + "+cal", estimate.source)

    # A counted road's traffic is not the routed traffic, so neither is its mix of vehicles.
    mean_t, equivalent_t = fleet.weights_t(estimate.traffic * ~known[:, None])
    own_t, of_fleet = network["weight_t"].to_numpy(), (mean_t * np.where(known, 1, estimate.weight_scale), equivalent_t)
    weights = {
        name: np.where(np.isnan(own_t), np.where(count[name].isna(), fleet_t, count[name]), own_t)
        for name, fleet_t in zip(_WEIGHTS, of_fleet, strict=True)
    }
    network = network.assign(
        aadt=aadt,
        aadt_est=np.where(dirt, estimated, np.nan),
        traf_src=np.select([~np.isnan(own), known], ["road", "count"], source),
        wt_src=np.select([~np.isnan(own_t), count["weight_t"].notna()], ["road", "count"], "fleet").astype(object),
        **weights,
        **{name: network[name].where(~np.isnan(own), count[name]) for name in GIVEN_DAILY[1:]},
    )
    _report_paved(network, known, settings, journal)
    facts = {**estimate.facts, **fleet.facts(), "by_source": _by_source(network[dirt]), "counts": comparison}
    if not needed:
        facts |= {"area_km2": None, "area_from": None, "routing": None}
    return network, cast(TrafficFacts, facts)


def _own_traffic(network: gpd.GeoDataFrame, journal: Journal) -> np.ndarray:
    aadt, weekday, weekend = (network[name].to_numpy(dtype=float) for name in GIVEN_DAILY)
    if (half := np.isnan(aadt) & (np.isnan(weekday) != np.isnan(weekend))).any():
        roads = network["feature"][half].unique()
        journal.warn(
            f"Only one of adt_wkday and adt_wkend is given on {counted(len(roads), 'road')} ({first_few(roads)}), "
            "and it was taken for the whole week."
        )
    return np.where(np.isnan(aadt), week_mean(weekday, weekend), aadt)


def _mean_by_segment(joined: pd.DataFrame | None, segments: pd.Index) -> pd.DataFrame:
    if joined is None:
        return pd.DataFrame(np.nan, index=segments, columns=[*GIVEN_DAILY, *_WEIGHTS])
    return joined.groupby("segment")[[*GIVEN_DAILY, *_WEIGHTS]].mean().reindex(segments)


def _report_unused(
    joined: pd.DataFrame, network: gpd.GeoDataFrame, own: np.ndarray, settings: Settings, journal: Journal
) -> None:
    silent = network["skipped"] | (network["paved"] & (not settings.emissions.include_paved))
    for reason, unused in (
        ("on roads that have their own traffic figure, which was kept", ~np.isnan(own)),
        ("on paved or skipped roads, which emit nothing in this inventory", silent.to_numpy()),
    ):
        wholly = pd.Series(unused[joined["segment"]]).groupby(joined["number"]).transform("all")
        if len(labels := joined["label"][wholly.to_numpy(dtype=bool)].unique()):
            journal.warn(f"{settings.counts.file}: {counted(len(labels), 'site')} {reason} ({first_few(labels)}).")


def _report_uneven(joined: pd.DataFrame, estimated: np.ndarray, settings: Settings, journal: Journal) -> None:
    """A count at the mouth of a collector, given to the whole street, would overstate its far end."""
    spans = joined.assign(estimate=estimated[joined["segment"]]).groupby(["number", "label"])["estimate"]
    if len(labels := spans.max().index[spans.max() > _UNEVEN * spans.min()].unique("label")):
        journal.warn(
            f"{settings.counts.file}: {counted(len(labels), 'count')} given to a whole street whose estimated traffic "
            f"varies over {_UNEVEN} times along it ({first_few(labels)}). To count only the place where it was taken, "
            "give a position or a seg_id."
        )


def _report_paved(network: gpd.GeoDataFrame, known: np.ndarray, settings: Settings, journal: Journal) -> None:
    empty = network["paved"] & ~known
    if settings.emissions.include_paved and empty.any():
        journal.warn(
            f"{network['length_m'][empty].sum() / 1000:,.1f} km of paved road has no aadt or count "
            f"({first_few(network['feature'][empty].unique())}), so it emits nothing: the profile is for "
            "unpaved roads only."
        )


def _by_source(dirt: pd.DataFrame) -> dict[str, dict[str, float]]:
    """The length and travel of the whole unpaved network, by `traf_src`."""
    length_km = dirt["length_m"] / 1000
    totals = pd.DataFrame({"length_km": length_km, "vkt": length_km * dirt["aadt"] * DAYS_A_YEAR})
    return totals.groupby(dirt["traf_src"]).sum().to_dict("index")
