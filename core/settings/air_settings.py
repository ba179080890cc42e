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
        0.0, "PM10 background", "From all other sources; added to every day before it is compared with a limit. With a "
        "monitor record, it fills only the gaps.",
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
    setback_m: float = setting(
        10.0, "Roadside set-back", "With no homes, the air is judged at points this far from the roads' edges.",
        unit="m", low=1, high=500, common=True,
    )  # fmt: skip
    background_file: Path | None = setting(
        None, "Monitor record", "A daily or hourly table of time, PM10 and optionally PM2.5, or a SAAQIS export. Each "
        "day's value is the background of that modelled day.", common=True, unset="the constant backgrounds",
    )  # fmt: skip
    background_pairing: str = setting(
        "date", "Pair the monitor's days by", "The day of the year lets a record of other years serve. That keeps the "
        "seasons, but not the link between a day's weather and its background.", choices=("date", "calendar"),
        choice_labels={"date": "Date", "calendar": "Day of the year"},
    )  # fmt: skip
    background_columns: dict[str, str] = setting(
        {}, "Monitor columns", "Your header for `time`, `pm10` or `pm25`, where it is not recognised."
    )
    background_units: dict[str, str] = setting(
        {}, "Monitor units", "The unit of `pm10` or `pm25`, or the clock of `time`, such as `time = \"UTC\"`, where "
        "the file does not say.",
    )  # fmt: skip
