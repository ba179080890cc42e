"""When each source emits. Every dispersion model takes its timing from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..columns import KG_A_YEAR_PER_G_S
from ..errors import InputError
from ..journal import Journal
from ..number_text import figure
from ..site.site_rates import Conditions, hourly_gs
from ..study.inventory import Inventory
from ..traffic.time_patterns import hourly_factors
from ..weather import Weather

_NOTABLE_SHARE = 0.01  # of the site sources' annual rate, by which these hours may differ without a warning


@dataclass(frozen=True)
class Profile:
    """Sources that rise and fall together. The multipliers of their annual rates hold for every pollutant."""

    group: str
    sources: np.ndarray  # positions in `inventory.sources`
    baseline: np.ndarray  # [hours], times `_gs`
    mitigated: np.ndarray  # [hours], times `_gs_m`

    def of(self, scenario: str) -> np.ndarray:
        return {"baseline": self.baseline, "mitigated": self.mitigated}[scenario]


def hourly_profiles(inventory: Inventory, weather: Weather, journal: Journal) -> list[Profile]:
    """The roads' profile, then one for each site source.

    A site source emits what its equation gives in this weather, even if its annual rate is the mean of other weather.
    So its multipliers need not average 1.
    """
    positions = inventory.sources.groupby("group", sort=False).indices
    factors = hourly_factors(inventory.settings, weather.times, weather.measured_rain_mm, journal)
    profiles = [Profile("road", positions["road"], factors, factors)]
    if "site" in inventory.layers:
        profiles += _site_profiles(inventory, positions, weather, journal)
    return profiles


def _site_profiles(
    inventory: Inventory, positions: Mapping[Any, np.ndarray], weather: Weather, journal: Journal
) -> list[Profile]:
    site = inventory.layers["site"]
    conditions = Conditions.of(weather, inventory.settings.time.rain_rule)
    profiles = []
    mean_gs = 0.0
    for source in site.to_dict("records"):
        baseline_gs, mitigated_gs = hourly_gs(source, conditions)
        baseline = _multipliers(baseline_gs, source["pm10_base"], source["name"], weather)
        mitigated = _multipliers(mitigated_gs, source["pm10_mit"], source["name"], weather)
        profiles.append(Profile(source["seg_id"], positions[source["seg_id"]], baseline, mitigated))
        mean_gs += baseline_gs[conditions.valid].mean()
    annual_gs = site["pm10_base"].sum() / KG_A_YEAR_PER_G_S
    if abs(mean_gs - annual_gs) > _NOTABLE_SHARE * annual_gs:
        journal.warn(
            f"In these hours of {weather.name} the site sources emit {figure(mean_gs)} g/s of PM10 on average, against "
            f"{figure(annual_gs)} g/s in the inventory's totals. The model follows these hours."
        )
    return profiles


def _multipliers(rates_gs: np.ndarray, annual_kg: float, name: str, weather: Weather) -> np.ndarray:
    """A site source's hourly rates, as multiples of its annual mean rate."""
    if annual_kg:
        return rates_gs / (annual_kg / KG_A_YEAR_PER_G_S)
    if rates_gs.any():
        cause = f"the site source {name} emits in this weather, but never in that of the inventory"
        raise InputError(weather.name, cause, "set site.weather to this file, and run `roaddust run` again")
    return rates_gs
