"""Released functions of the traffic step, which took no domain. They treat the whole network as inside one."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import DAYS_A_YEAR
from ..geometry.grid import Grid
from ..journal import Journal
from ..settings import Settings
from ..traffic.assign_traffic import assign_traffic
from ..traffic.fleet import Fleet
from ..traffic.homes import PlacedHomes, Stops, stand_homes_on_roads
from ..traffic.spread_profile import Estimate, spread_profile
from ..traffic.township_area import Roads, find_township
from ..traffic.traffic_facts import HomeTally, TrafficFacts

_EVERYWHERE = Grid("", -1e9, -1e9, 1, 1, 2e9)


def add_traffic(
    network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame | None, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, TrafficFacts]:
    """The network with its traffic, and the facts for the summary."""
    return assign_traffic(network, _placed(network, homes, settings, journal), _EVERYWHERE, settings, journal)


def estimate_traffic(
    network: gpd.GeoDataFrame,
    dirt: np.ndarray,
    homes: gpd.GeoDataFrame | None,
    fleet: Fleet,
    settings: Settings,
    journal: Journal,
) -> Estimate:
    """What the profile gives each `dirt` segment."""
    roads = Roads.of(network, dirt, _EVERYWHERE)
    none_known = np.zeros(len(dirt), dtype=bool)
    return spread_profile(roads, _placed(network, homes, settings, journal), none_known, fleet, settings, journal)


def place_homes(
    network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> tuple[Stops, HomeTally]:
    """Each home on its nearest road, and how many stand on each kind of road."""
    placed = stand_homes_on_roads(network, homes, _EVERYWHERE, settings, journal)
    return placed.stops, placed.tally


def township_area(
    roads: gpd.GeoSeries, homes_served: float | None, settings: Settings, journal: Journal
) -> tuple[float, str]:
    """The area in km² for these unpaved roads, and where it came from."""
    if settings.traffic.area_km2 is not None:
        return settings.traffic.area_km2, "setting"
    if homes_served is not None:
        return homes_served / settings.traffic.homes_per_km2, "homes"
    ends = np.arange(2 * len(roads))
    network = gpd.GeoDataFrame(geometry=roads.to_numpy(), crs=roads.crs)
    network = network.assign(
        feature=network.index, highway="", length_m=network.length, node_a=ends[::2], node_b=ends[1::2]
    )
    township = find_township(Roads.of(network, np.ones(len(roads), dtype=bool), _EVERYWHERE), None, settings, journal)
    return float(township.inside_km2.sum()), township.area_from


def area_served_km2(segments: pd.DataFrame, facts: TrafficFacts) -> float:
    """The part of the township whose estimated travel is on `segments`, given `summary["traffic"]`; 0 with no area."""
    if not facts["area_km2"] or not facts["estimated_vkt"]:
        return 0.0
    vkt = (segments["aadt_est"] * segments["length_m"]).sum() / 1000 * DAYS_A_YEAR
    return float(facts["area_km2"] * vkt / facts["estimated_vkt"])


def _placed(
    network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame | None, settings: Settings, journal: Journal
) -> PlacedHomes | None:
    return None if homes is None else stand_homes_on_roads(network, homes, _EVERYWHERE, settings, journal)
