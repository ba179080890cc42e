"""What the dock's Results page asks of an inventory."""

from collections.abc import Collection
from dataclasses import dataclass

from ...columns import SCENARIO_SUFFIXES
from ...study.inventory import Inventory
from ...study.inventory_summary import is_ranked


@dataclass(frozen=True)
class Share:
    """Some of the segments, and their part of all the roads."""

    length_km: float
    length_pct: float
    mass_kg: float
    mass_pct: float


def share_of(inventory: Inventory, seg_ids: Collection[str], pollutant: str, scenario: str) -> Share:
    segments = inventory.segments
    chosen = segments[segments["seg_id"].isin(seg_ids)]
    mass_column = f"{pollutant}_{SCENARIO_SUFFIXES[scenario]}"
    length_m = chosen["length_m"].sum()
    mass_kg = chosen[mass_column].sum()
    total_kg = segments[mass_column].sum()
    return Share(
        length_km=length_m / 1000,
        length_pct=100 * length_m / segments["length_m"].sum(),
        mass_kg=mass_kg,
        mass_pct=100 * mass_kg / total_kg if total_kg else 0.0,
    )


def order_matters(inventory: Inventory) -> bool:
    """False where several roads all avoid the same per km, so that their ranks say nothing."""
    return len(inventory.segments) == 1 or is_ranked(inventory.segments)
