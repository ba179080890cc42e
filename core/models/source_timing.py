"""When each source emits. Every dispersion model takes its timing from here."""

from dataclasses import dataclass

import numpy as np

from ..columns import KG_A_YEAR_PER_G_S
from ..errors import InputError
from ..journal import Journal
from ..site.site_rates import Conditions, hourly_gs
from ..study.inventory import Inventory
from ..traffic.time_patterns import hourly_factors
from ..weather import Weather

_NOTABLE = 0.01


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
    factors = hourly_factors(inventory.settings, weather.times, weather.rain_mm, journal)
    profiles = [Profile("road", positions["road"], factors, factors)]
    if "site" not in inventory.layers:
        return profiles
    now, mean_gs = Conditions.of(weather, inventory.settings.time.rain_rule), 0.0
    for source in inventory.layers["site"].to_dict("records"):
        rates = hourly_gs(source, now)
        annual = source["pm10_base"] / KG_A_YEAR_PER_G_S, source["pm10_mit"] / KG_A_YEAR_PER_G_S
        if any(hours.any() and not mean for hours, mean in zip(rates, annual, strict=True)):
            cause = f"the site source {source['name']} emits in this weather, but never in that of the inventory"
            raise InputError(weather.name, cause, "set site.weather to this file, and run `roaddust run` again")
        baseline, mitigated = (hours / (mean or 1) for hours, mean in zip(rates, annual, strict=True))
        profiles.append(Profile(source["seg_id"], positions[source["seg_id"]], baseline, mitigated))
        mean_gs += rates[0][now.valid].mean()
    annual_gs = inventory.layers["site"]["pm10_base"].sum() / KG_A_YEAR_PER_G_S
    if abs(mean_gs - annual_gs) > _NOTABLE * annual_gs:
        journal.warn(
            f"In these hours of {weather.name} the site sources emit {mean_gs:.3g} g/s of PM10 on average, against "
            f"{annual_gs:.3g} g/s in the inventory's totals. The model follows these hours."
        )
    return profiles
