"""What the dock's Results page asks of an inventory."""

from collections.abc import Collection
from dataclasses import dataclass

from ...columns import SCENARIO_SUFFIXES
from ...files.crs import WGS84
from ...settings import Settings
from ...settings.air_settings import AirSettings
from ...study.inventory import Inventory
from ...study.inventory_summary import is_ranked
from ...study.scenario_wording import mitigated_means
from ...traffic import traffic_wording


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


def centre_of_homes_if_missed(inventory: Inventory) -> tuple[float, float] | None:
    """The middle of the homes, in degrees, where more of the township lies outside the domain than inside."""
    traffic = inventory.summary["traffic"]
    homes = inventory.layers.get("homes")
    if homes is None or (traffic.get("outside_km2") or 0) <= (traffic["area_km2"] or 0):
        return None
    points = homes.geometry.to_crs(WGS84)
    return float(points.x.median()), float(points.y.median())


def mitigated_sentence(inventory: Inventory) -> str:
    return f"Mitigated: {mitigated_means(inventory)}."


def by_routes_sentence(inventory: Inventory) -> str:
    """The baseline by the routes' own lengths, beside the profile's; "" where traffic was not routed."""
    return traffic_wording.describe_totals(inventory.summary["traffic"])


def what_sets_the_answer(inventory: Inventory, settings: Settings) -> list[tuple[str, str]]:
    """A name and a sentence for each thing that the totals, and the air results after them, rest on."""
    of_the_traffic = traffic_wording.what_sets_the_answer(inventory.summary["traffic"], inventory.settings)
    return [*of_the_traffic, ("Background", _background(settings.air))]


def _background(air: AirSettings) -> str:
    parts = []
    when = "on every day"
    if air.background_file is not None:
        parts.append(f"the monitor's record in '{air.background_file.name}'")
        when = "on days that it lacks"
    constants = {"PM10": air.background_pm10, "PM2.5": air.background_pm25}
    parts += [f"{name} {value:g} µg/m³ {when}" for name, value in constants.items() if value]
    if air.background_dustfall:
        parts.append(f"dustfall {air.background_dustfall:g} mg/m²/day")
    if not parts:
        return "None, so the air results are for road dust alone."
    return f"The air results add {', and '.join(parts)}."
