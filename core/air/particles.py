"""The particle sizes that every model deposits with."""

from dataclasses import dataclass

from ..columns import POLLUTANTS
from ..settings import Settings


@dataclass(frozen=True)
class Particle:
    """A log-normal spread of sizes. Diameters are aerodynamic, hence the unit density."""

    diameter_um: float
    geometric_sd: float = 1.5
    density_g_cm3: float = 1.0


def particles(settings: Settings) -> dict[str, Particle]:
    """By pollutant."""
    return dict(zip(POLLUTANTS, map(Particle, settings.air.diameters_um), strict=True))
