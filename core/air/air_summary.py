"""What `air/MODEL/summary.json` holds. Concentrations are in µg/m³, and dustfall in mg/m²/day."""

from typing import Any, TypedDict


class ModelledPeriod(TypedDict):
    start: str  # the first day, as 2023-01-01
    end: str  # the last day
    hours: int  # those that count
    valid_days: dict[str, int]  # by calendar year


class LimitEntry(TypedDict):
    """A row of the limits file that was judged by."""

    quantity: str  # "pm10", "pm25" or "dustfall"
    period: str  # "24-hour", "annual" or "30-day"
    value: float
    allowed: int  # days or months above `value` in a calendar year
    consecutive: bool  # whether two of those months may follow each other
    start: str
    source: str
    status: str
    text: str  # all of it in words


class ComplianceRow(TypedDict):
    """One limit, calendar year and scenario. A figure that the period cannot give is None."""

    pollutant: str  # "PM10", "PM2.5" or "Dustfall"
    period: str
    year: int | None
    scenario: str  # "baseline", "mitigated" or "difference"
    verdict: str  # starts with "exceeds", "meets" or "not assessed"; empty for a difference
    limit: float
    unit: str
    allowed: int
    limit_from: str
    background: float
    valid_days: int | None
    highest: float | None  # the limit's own statistic, with the background
    x: float | None  # where that is
    y: float | None
    times_over: int | None  # the most days or months above the limit's value at one point
    area_km2: float | None  # the area, homes and named places that break the limit
    homes: float | None
    places: int | None
    once_km2: float | None  # the area and homes that are above its value at least once
    once_homes: float | None
    note: str | None


class RasterEntry(TypedDict):
    """One GeoTIFF. `SavedRaster` explains the keys."""

    file: str
    title: str
    quantity: str
    statistic: str
    scenario: str
    unit: str
    limit: float | None
    background: float
    highest: float
    levels: list[float]
    fine: bool


class AirSummary(TypedDict):
    """One model's assessment."""

    model: str  # "screening" or "calpuff"
    label: str  # to show wherever the result is
    run_id: str  # of the inventory
    grid: dict[str, Any]  # the fields of the receptors' `Grid`
    places: int
    homes: float | None
    period: ModelledPeriod | None  # None for the direction-neutral climate
    limits_file: str
    limits_on: str  # the day whose limits were taken to be in force
    limits: list[LimitEntry]
    background: dict[str, float]  # by quantity
    compliance: list[ComplianceRow]
    rasters: list[RasterEntry]
    files: dict[str, str]  # file names, by role
    inputs: list[dict[str, str]]  # the role, path and SHA-256 of each file that was read
    model_facts: dict[str, Any]  # the model's own
    settings: dict[str, dict[str, Any]]  # the sections that the model used
    run_settings: dict[str, dict[str, Any]]  # the same sections as `roaddust run` had saved them
    warnings: list[str]
