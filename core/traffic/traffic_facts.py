"""What summary.json says about the traffic, under `traffic`. Format 1 lacks the keys that are not required."""

from typing import NotRequired, TypedDict


class HomeTally(TypedDict):
    """How many homes of the whole layer stand on each kind of road."""

    total: float
    unpaved: float
    paved: float
    unknown_surface: float
    too_far: float  # from every road, and left out
    within_m: NotRequired[float]  # how far from its road a home could stand
    left_out: NotRequired[float]  # those of them that are in the domain


class RoutingFacts(TypedDict):
    """What routing found in the domain. Trips are there and back, on unpaved road."""

    mean_trip_km: float | None
    profile_trip_km: float | None
    scaled: bool  # whether the profile's total was kept
    no_exit_km: float  # unpaved road with no way out
    empty_km: float  # unpaved road on no home's way out
    heavy_on: str | None  # where buses, taxis and trucks drive: "marked" or "busier"
    weight_scale: float  # what the routed roads' mean weights were multiplied by, on average
    access_km: NotRequired[float]  # long rural roads by which a township is left


class VehicleFacts(TypedDict):
    """One vehicle class of the township profile."""

    vkt_per_km2: float
    weight_t: float
    weight_assumed: bool


class FleetFacts(TypedDict):
    """The township profile: a year's travel in one km², and the vehicles' mean weight."""

    vkt_per_km2: float
    fleet_weight_t: float
    fleet: dict[str, VehicleFacts]


class CountedSite(TypedDict):
    """One count beside its estimate, both in vehicles a day. The estimate is before any calibration."""

    site: str
    joined_by: str
    seg_id: str
    segments: int
    length_m: float
    hours: float | None
    counted: float
    estimated: float


class CountFacts(TypedDict):
    """The counts on unpaved roads, against the estimates."""

    sites: int
    factor: float | None  # counted ÷ estimated
    calibrated: bool
    doubt: NotRequired[str | None]  # why calibrating needs the user's explicit word
    sites_in_factor: NotRequired[int]  # a count on a road that the profile does not serve takes no part in it
    within_two: int  # sites whose estimate is within a factor of two of their count
    within_two_calibrated: int
    comparison: list[CountedSite]


class Travel(TypedDict):
    """A length of road and a year's vehicle-kilometres on it."""

    length_km: float
    vkt: float


class ProfileFacts(TypedDict):
    """How the township profile was applied. The area is None where every unpaved road has a figure of its own."""

    allocation: str | None  # "length", "class" or "routed"
    area_km2: float | None  # of township inside the domain
    area_from: str | None  # "setting", "homes", "outline" or "corridor"
    homes: HomeTally | None
    profile_vkt: float | None
    estimated_vkt: float | None
    routing: RoutingFacts | None
    outside_km2: NotRequired[float]  # of township that the file has beyond the domain
    no_traffic_km: NotRequired[float]  # uncounted unpaved road in the domain that has no homes and is on no route


class TrafficFacts(ProfileFacts, FleetFacts):
    """All that was assumed and found about the traffic."""

    by_source: dict[str, Travel]  # by `traf_src`, over the unpaved roads in the domain
    counts: CountFacts | None
    # The roads' baseline PM10 with the profile's travel, and with each trip at its routed length. None without routing.
    by_profile_pm10_kg: NotRequired[float | None]
    by_routes_pm10_kg: NotRequired[float | None]
