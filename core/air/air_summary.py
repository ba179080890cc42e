"""What `air/MODEL/summary.json` holds. Concentrations are in µg/m³, and dustfall in mg/m²/day.

The keys that are not required are absent from the results of release 0.1.0.
"""

from typing import Any, NotRequired, TypedDict

from ..store.made_from import MadeFrom
from ..study.inventory import InputFile
from ..weather.background_record import BackgroundFacts


class Headline(TypedDict):
    """PM10 from the modelled sources, without background. `_m` marks the mitigated scenario."""

    at: str  # "homes" or "roadside"; "grid" for a CALPUFF run that has receptors at neither
    pm10_mean: float | None  # the highest mean, there or at a named place
    pm10_mean_m: float | None
    pm10_max24: float | None  # the highest day; None for the direction-neutral climate
    pm10_max24_m: float | None
    pw_pm10: float | None  # the population-weighted mean; None with no people
    pw_pm10_m: float | None


class JudgedFacts(TypedDict):
    at: str
    points: int  # without the named places
    homes: float | None  # that the points stand for
    people: float | None
    sampled: bool  # whether some homes stand for others
    setback_m: float | None  # of roadside points
    too_few: bool  # whether the homes are only a small part of those that the traffic was estimated for


class Highest(TypedDict):
    """A statistic's highest value at the judged points and named places."""

    quantity: str
    statistic: str
    title: str
    unit: str
    baseline: float
    mitigated: float


class ExceedanceDays(TypedDict):
    """Days above the 24-hour limit in force, with the background, in the worst calendar year."""

    quantity: str
    limit: float
    baseline: int  # at the worst point of each scenario
    mitigated: int
    removed: int
    pw_baseline: float | None  # for the average person
    pw_mitigated: float | None
    pw_removed: float | None
    background_alone: int


class DustfallRange(TypedDict):
    """The highest dustfall over plausible particle sizes, without background. Each list is the low and high end."""

    diameters_um: list[float]
    factors: list[float]  # of the modelled dustfall
    statistic: str  # "max30", or "mean" for a period too short to have one
    baseline: list[float]
    mitigated: list[float]


class PairedDays(TypedDict):
    """One quantity of a monitor's record, on the valid modelled days."""

    paired_days: int
    gap_days: int
    longest_gap_days: int
    mean: float
    max24: float


class MonitorFacts(TypedDict):
    file: str
    pairing: str  # "date" or "calendar"
    read: BackgroundFacts  # the whole record, as it was read
    quantities: dict[str, PairedDays]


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
    background: float  # its mean over the modelled days that have one
    valid_days: int | None
    highest: float | None  # the limit's own statistic at the worst judged point, with the background
    x: float | None  # where that is
    y: float | None
    times_over: int | None  # the most days or months above the limit's value at one point
    area_km2: float | None  # the grid's cells, the homes and the named places that break the limit
    homes: float | None
    places: int | None
    once_km2: float | None  # the area and homes that are above its value at least once
    once_homes: float | None
    note: str | None
    judged_at: NotRequired[str | None]  # as the headline's `at`
    unclear: NotRequired[bool | None]  # the verdict on dustfall turns on the particles' size, so none is given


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
    headline: NotRequired[Headline]
    judged: NotRequired[JudgedFacts]
    highest: NotRequired[list[Highest]]
    exceedance_days: NotRequired[list[ExceedanceDays]]
    dustfall_range: NotRequired[DustfallRange | None]
    traffic_hours: NotRequired[str]  # the daily pattern of traffic, in words
    grid: dict[str, Any]  # the fields of the receptors' `Grid`
    places: int
    homes: float | None
    period: ModelledPeriod | None  # None for the direction-neutral climate
    limits_file: str
    limits_on: str  # the day whose limits were taken to be in force
    limits: list[LimitEntry]
    background: dict[str, float]  # by quantity: its mean over the modelled days that have one
    background_record: NotRequired[MonitorFacts | None]
    compliance: list[ComplianceRow]
    rasters: list[RasterEntry]
    files: dict[str, str]  # file names, by role
    inputs: list[InputFile]
    model_facts: dict[str, Any]  # the model's own
    settings: dict[str, dict[str, Any]]  # the sections that the model used
    warnings: list[str]
    made_from: NotRequired[MadeFrom]  # which tells whether the result still holds
