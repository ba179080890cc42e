"""What the dock's Results page asks of an inventory."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ...columns import SCENARIO_SUFFIXES
from ...number_text import tonnes
from ...settings import Settings
from ...settings.setting_labels import choice_label
from ...study.inventory import Inventory
from ...study.inventory_summary import is_ranked
from ...traffic.traffic_wording import describe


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


def mitigated_sentence(inventory: Inventory) -> str:
    """What "mitigated" means for this inventory."""
    mitigation = inventory.settings.mitigation
    if mitigation.plan is not None:
        return f"Mitigated: the plan '{mitigation.plan.stem}'."
    return f"Mitigated: {choice_label(mitigation.control).lower()} on every road that names no treatment itself."


def by_routes_sentence(inventory: Inventory) -> str:
    """The baseline by the routes' own lengths, beside the profile's; "" where traffic was not routed."""
    traffic: Any = inventory.summary["traffic"]
    by_routes_kg = traffic.get("by_routes_pm10_kg")
    if by_routes_kg is None:
        return ""
    return f"By the routes' own lengths, the baseline is {tonnes(by_routes_kg)} t of PM10."


def what_sets_the_answer(inventory: Inventory, settings: Settings) -> list[tuple[str, str]]:
    """A name and a sentence for each thing that the totals, and the air results after them, rest on."""
    return [("Traffic", " ".join(describe(inventory.summary["traffic"])))]
