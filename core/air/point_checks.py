"""What can make the judged points a poor witness to the township's air."""

import numpy as np
import shapely

from ..journal import Journal
from ..study.inventory import Inventory
from .judged_points import HOMES, JudgedPoints

_MIN_SHARE_OF_HOMES = 1 / 3  # of those that the township's area implies
_NEAR_EDGE_M = 200.0


def too_few_homes(points: JudgedPoints, inventory: Inventory) -> bool:
    """Whether the layer of homes holds only a small part of the township whose traffic is modelled."""
    traffic = inventory.summary.get("traffic")
    if points.at != HOMES or not traffic or traffic["area_from"] != "setting":
        return False
    implied = (traffic["area_km2"] or 0) * inventory.settings.traffic.homes_per_km2
    return bool(points.homes.sum() < _MIN_SHARE_OF_HOMES * implied)


def report_doubts(points: JudgedPoints, mean: np.ndarray, inventory: Inventory, journal: Journal) -> None:
    """`mean` is the baseline's at each of the points."""
    if too_few_homes(points, inventory):
        journal.warn(
            f"The air is judged at only {points.homes.sum():,.0f} homes, far fewer than traffic.area_km2 implies, so "
            "the dustiest may be missing. Complete traffic.homes, or leave it out to judge the air beside every road."
        )
    worst = int(np.argmax(np.where(points.in_verdicts, mean, -1)))
    spot = shapely.Point(points.x[worst], points.y[worst])
    noun = "home" if points.at == HOMES else "roadside point"
    where = f"The dustiest {noun}, at {spot.x:.0f}, {spot.y:.0f},"
    to_edge_m = shapely.box(*inventory.grid.bounds).exterior.distance(spot)
    if to_edge_m < _NEAR_EDGE_M and inventory.summary.get("outside_km"):
        journal.warn(
            f"{where} is {to_edge_m:.0f} m from the domain's edge. Roads and homes beyond the edge are left out, so "
            "the headline depends on where it lies. Move or enlarge the domain to hold the whole township."
        )
    if points.at == HOMES and _is_on_a_road(spot, inventory):
        journal.warn(
            f"{where} lies on a road, which raises the highest values. Check that the homes and the roads line up."
        )


def _is_on_a_road(spot: shapely.Point, inventory: Inventory) -> bool:
    segments = inventory.segments
    return bool((shapely.distance(segments.geometry.to_numpy(), spot) < segments["width_m"].to_numpy() / 2).any())
