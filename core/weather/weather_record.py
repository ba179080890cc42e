"""The weather as a file gives it, and as the models get it."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
CLASSES = "ABCDEF"
MIN_HOURS = 18  # of a day's 24, for its mean to count: the usual 75 % rule
MAX_YEARS = 40
WET_DAY_MM = 0.254  # 0.01 inch, as AP-42 section 13.2.2 counts a wet day
ZERO_CELSIUS_K = 273.15

Location = tuple[float, float]  # longitude, latitude

# What an hour can hold, in our units. Anything else is a missing-value code or a fault.
RANGES = {
    "wind_speed": (0.0, 75.0),
    "wind_direction": (0.0, 360.0),
    "stability": (0.0, 5.0),
    "mixing_height": (1.0, 8000.0),
    "temperature": (-70.0, 60.0),
    "rain": (0.0, 200.0),
    "cloud": (0.0, 10.0),
}


Gap = TypedDict("Gap", {"from": str, "hours": int})


class WeatherFacts(TypedDict, total=False):
    """What is saved and reported about a weather record. `read_weather` fills in every key."""

    file: str
    sha256: str
    kind: str  # the format or layout
    synthetic: bool
    stamps: str  # whether the file's times mark the "start" or the "end" of each period
    read_as: str  # one line: which columns, in which units, on which clock
    start: str
    end: str
    hours: int
    missing_hours: int
    gaps: int
    longest_gaps: list[Gap]
    valid_days: dict[str, int]  # by calendar year
    calm_hours: int
    calm_ms: float
    mean_wind_ms: float
    stability_pct: dict[str, float]
    derived_hours: dict[str, int]  # of "stability" and of "mixing_height"
    cloud_measured: bool
    missing_temperature_hours: int
    missing_rain_hours: int
    rain_mm: float | None
    wet_days: int | None
    wind_height_m: float
    roughness_m: float
    utc_offset_h: float


@dataclass(frozen=True)
class Observations:
    """A file's rows, in the units of `RANGES` but not yet checked."""

    kind: str
    rows: pd.DataFrame  # `time` and any of RANGES, indexed by row number in the file
    hour_ending: bool
    wind_height_m: float | None = None
    roughness_m: float | None = None
    location: Location | None = None
    utc_offset_h: float | None = None  # the study's clock, where the rows were brought to it
    read_as: str = ""  # one line on how the file was read


@dataclass(frozen=True)
class Weather:
    """Whole days without a break. Gaps repeat the last measured wind, so that a model can run, and are not `valid`."""

    name: str
    times: pd.DatetimeIndex  # the start of each hour, local standard time
    valid: np.ndarray
    calm: np.ndarray
    wind_speed_ms: np.ndarray
    wind_from_deg: np.ndarray
    stability: np.ndarray  # 0 to 5 for A to F
    mixing_height_m: np.ndarray
    temperature_c: np.ndarray
    rain_mm: np.ndarray | None
    wind_height_m: float = 10.0
    roughness_m: float = 0.25
    utc_offset_h: float = 2.0
    facts: WeatherFacts = field(default_factory=lambda: WeatherFacts())
    rain_gaps: np.ndarray | None = None  # the hours whose rain was not measured

    def __repr__(self) -> str:
        return f"Weather({self.name!r}, {len(self.times):,} hours from {self.times[0]:%Y-%m-%d})"

    @property
    def measured_rain_mm(self) -> np.ndarray | None:
        """`rain_mm` with NaN, not 0, where the rain was not measured."""
        if self.rain_mm is None or self.rain_gaps is None:
            return self.rain_mm
        return np.where(self.rain_gaps, np.nan, self.rain_mm)

    @property
    def days(self) -> pd.DatetimeIndex:
        return self.times[::24]

    @property
    def valid_hours(self) -> np.ndarray:
        """How many hours of each day are valid."""
        return self.valid.reshape(-1, 24).sum(axis=1)
