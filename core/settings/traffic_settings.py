"""Settings for how much traffic each road carries."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class VehicleClass:
    """One kind of vehicle in a km² of township."""

    vehicles: float = setting(0.0, "Vehicles", "How many there are.", unit="per km²", low=0, high=1e6)
    trips_a_day: float = setting(1.0, "Trips", "Round trips by each vehicle.", unit="per day", low=0, high=1000)
    trip_km: float = setting(1.0, "Trip length", "There and back, on unpaved road.", unit="km", low=0, high=2000)
    weight_t: float | None = setting(None, "Weight", "Loaded, on average.", unit="t", low=0.05, high=700)
    follows: str = setting(
        "homes", "Where it drives",
        "In routed traffic: from `homes` to the nearest exit, or on `routes` (marked ones, or else the busier roads).",
        choices=("homes", "routes"),
    )  # fmt: skip


# The method statement's Table 1. It gives no weights: those are assumptions.
FLEET = {
    "car": VehicleClass(250.0, 1.0, 1.0, 1.5, "homes"),
    "taxi": VehicleClass(1.0, 2.0, 20.0, 2.5, "routes"),
    "bus": VehicleClass(1.0, 1.0, 20.0, 12.0, "routes"),
    "truck": VehicleClass(1.0, 1.0, 10.0, 10.0, "routes"),
}
STAND_DEPTH_M = 35.0  # from the middle of a street to the back of the stands along it; an assumption
CLASS_WEIGHTS = {
    "motorway": 10.0, "trunk": 10.0, "primary": 8.0, "secondary": 6.0, "tertiary": 4.0, "unclassified": 2.0,
    "residential": 1.0, "living_street": 0.5, "service": 0.5, "track": 0.25, "other": 1.0,
}  # fmt: skip


@dataclass(frozen=True)
class TrafficSettings:
    """The township profile and how it is spread."""

    allocation: str = setting(
        "auto", "Spread traffic by",
        "`length` gives every street the same; `class` weights them by road class; `routed` sends each home's trips "
        "to the nearest paved road. `auto` routes when there are paved roads or marked exits, and otherwise uses "
        "length.",
        choices=("auto", "length", "class", "routed"), common=True,
    )  # fmt: skip
    area_km2: float | None = setting(
        None, "Township area", "The area that the profile is applied to. If the domain cuts the township, only the "
        "part inside counts.",
        unit="km²", low=1e-6, high=1e6, common=True,
        unset="from the homes, the outline, or the land beside the streets",
    )  # fmt: skip
    homes: Path | None = setting(
        None, "Homes", "A layer of buildings or points. A `homes` column gives the number at each.",
        common=True, unset="spread evenly along the unpaved roads",
    )  # fmt: skip
    outline: Path | None = setting(None, "Township outline", "Polygons whose area is used when there are no homes.")
    exits: Path | None = setting(None, "Exits", "Points where traffic leaves the unpaved roads, as at a paved one.")
    homes_per_km2: float = setting(
        1000.0, "Homes per km²", "In the township that the fleet describes.", unit="per km²", low=0.01, high=1e6
    )
    home_within_m: float = setting(
        STAND_DEPTH_M, "Furthest home",
        "A stand's depth. Homes further than this from every road are left out, as their street is probably missing.",
        unit="m", low=1, high=20_000,
    )  # fmt: skip
    corridor_m: float = setting(
        50.0, "Land beside a road", "With no area, homes or outline, land this near an unpaved street is township.",
        unit="m", low=5, high=2000,
    )  # fmt: skip
    fleet: dict[str, VehicleClass] = setting(
        FLEET, "Fleet", "The vehicles in a km² of township, by class. The default weights are assumptions."
    )
    class_weights: dict[str, float] = setting(
        CLASS_WEIGHTS, "Class weights",
        "Relative traffic by `highway` for the `class` allocation; `other` is for the rest. These are assumptions.",
        low=0, high=1e6,
    )  # fmt: skip
    scale_to_profile: bool = setting(
        True, "Keep the profile's total",
        "Scale routed traffic to the profile's travel and dust. If off, each trip from a home goes to its exit and "
        "back, so that paving a collector shortens it. Both totals are always reported.",
    )  # fmt: skip
    through_pct: float = setting(
        0.0, "Through traffic", "The share of routed traffic that is spread by length, so that no road is empty.",
        unit="%", low=0, high=100,
    )  # fmt: skip
    tie_m: float = setting(
        1.0, "Equal routes", "At a junction, ways out that differ by no more than this share the traffic.",
        unit="m", low=0.001, high=100,
    )  # fmt: skip
    min_home_m2: float = setting(
        10.0, "Smallest home", "In Open Buildings' files, a building with a smaller footprint is an outbuilding.",
        unit="m²", low=0, high=1000,
    )  # fmt: skip
