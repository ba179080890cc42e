"""The vehicles of the township profile, and the mean weight of a mix of them."""

from dataclasses import dataclass

import numpy as np

from ..columns import DAYS_A_YEAR
from ..errors import InputError
from ..settings.traffic_settings import FLEET, TrafficSettings
from .traffic_facts import FleetFacts, VehicleFacts

WEIGHT_EXPONENT = 0.45  # b of the industrial equation, the same for every particle size


@dataclass(frozen=True)
class Fleet:
    """Arrays by vehicle class. Trips and travel are a day's, in one km² of township."""

    names: list[str]
    trips: np.ndarray
    travel_km: np.ndarray
    weight_t: np.ndarray
    on_routes: np.ndarray  # whether the class keeps to routes, as buses do, and not to the ways from homes

    @classmethod
    def of(cls, options: TrafficSettings) -> "Fleet":
        """The fleet that the settings describe."""
        for name, each in options.fleet.items():
            if each.weight_t is None:
                raise InputError(
                    f"setting traffic.fleet.{name}",
                    "this vehicle class has no weight",
                    f"give it a weight_t, or correct its name if you meant one of {', '.join(FLEET)}",
                )
        classes = options.fleet.values()
        trips = np.array([each.vehicles * each.trips_a_day for each in classes])
        travel_km = trips * [each.trip_km for each in classes]
        if not travel_km.sum():
            raise InputError("setting traffic.fleet", "no vehicle travels", "give a class vehicles, trips and trip_km")
        weight_t = np.array([each.weight_t for each in classes], dtype=float)
        on_routes = np.array([each.follows == "routes" for each in classes])
        return cls(list(options.fleet), trips, travel_km, weight_t, on_routes)

    def weights_t(self, traffic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the equivalent weight of traffic[..., class]; those of the whole fleet where there is none.

        The equivalent weight gives the same factor as the classes' own factors would add up to.
        """
        has_traffic = traffic.sum(axis=-1, keepdims=True) > 0
        mix = np.where(has_traffic, traffic, self.travel_km)
        shares = mix / mix.sum(axis=-1, keepdims=True)
        mean_t = (shares * self.weight_t).sum(axis=-1)
        mean_weight_term = (shares * self.weight_t**WEIGHT_EXPONENT).sum(axis=-1)
        return mean_t, mean_weight_term ** (1 / WEIGHT_EXPONENT)

    def facts(self) -> FleetFacts:
        """The profile, for the summary."""
        classes: dict[str, VehicleFacts] = {}
        for name, travel_km, weight_t in zip(self.names, self.travel_km.tolist(), self.weight_t.tolist(), strict=True):
            is_assumed = name in FLEET and FLEET[name].weight_t == weight_t
            classes[name] = {"vkt_per_km2": travel_km * DAYS_A_YEAR, "weight_t": weight_t, "weight_assumed": is_assumed}
        mean_t, _ = self.weights_t(self.travel_km)
        return {
            "vkt_per_km2": float(self.travel_km.sum() * DAYS_A_YEAR),
            "fleet_weight_t": float(mean_t),
            "fleet": classes,
        }
