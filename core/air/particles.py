"""The particle sizes that every model deposits with."""

from dataclasses import dataclass
from typing import NamedTuple

from ..columns import POLLUTANTS
from ..settings import Settings

# The mass-mean diameters between which the dust that settles may lie: an assumption. TSP ends at about 30 µm, and a
# dust bucket collects coarser particles too, so nothing finer than the usual 15 µm is tried.
PLAUSIBLE_TSP_UM = (15.0, 30.0)


class DustfallFactors(NamedTuple):
    """The least and the most that other plausible particle sizes would multiply the highest dustfall by."""

    diameters_um: tuple[float, ...]  # the finest and the coarsest that were tried
    factors: tuple[float, ...]


@dataclass(frozen=True)
class Particle:
    """A log-normal spread of sizes. Diameters are aerodynamic, hence the unit density."""

    diameter_um: float
    geometric_sd: float = 1.5
    density_g_cm3: float = 1.0


def particles(settings: Settings) -> dict[str, Particle]:
    """By pollutant."""
    return dict(zip(POLLUTANTS, map(Particle, settings.air.diameters_um), strict=True))
