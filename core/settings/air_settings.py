"""Settings for judging any model's result."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class AirSettings:
    """Receptors, limits and background."""

    places: Path | None = setting(
        None, "Named places", "A point layer of schools, clinics and the like, with a `name`.", common=True
    )
    receptor_height_m: float = setting(0.0, "Receptor height", "Above the ground.", unit="m", low=0, high=50)
    limits: Path | None = setting(
        None, "Limits file", "Your own copy of resources/limits.csv.", unset="South Africa's national limits"
    )
    limit_year: int | None = setting(
        None, "Limits of the year", "Judge by the limits in force at the end of this year, and by any later ones.",
        low=1990, high=2100, unset="those in force today, or on the first modelled day if that is later",
    )  # fmt: skip
    land_use: str = setting(
        "residential", "Land use", "Chooses the dustfall limit.", choices=("residential", "other"), common=True
    )
    background_pm10: float = setting(
        0.0, "PM10 background", "From all other sources; added to every day before it is compared with a limit.",
        unit="µg/m³", low=0, high=1000, common=True,
    )  # fmt: skip
    background_pm25: float = setting(
        0.0, "PM2.5 background", "As for PM10.", unit="µg/m³", low=0, high=1000, common=True
    )
    background_dustfall: float = setting(
        0.0, "Dustfall background", "As for PM10.", unit="mg/m²/day", low=0, high=10_000
    )
    min_coverage_pct: float = setting(
        90.0, "Data needed", "The share of a year's or a month's days that must be valid for it to meet a limit.",
        unit="%", low=75, high=100,
    )  # fmt: skip
    diameters_um: tuple[float, ...] = setting(
        (1.0, 5.0, 15.0), "Particle diameters", "The mass-mean diameters of PM2.5, PM10 and TSP, for deposition.",
        unit="µm", size=3, low=0.1, high=100,
    )  # fmt: skip
