"""The weather as a file gives it, and as the models get it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

CLASSES = "ABCDEF"
MIN_HOURS = 18  # of a day's 24, for its mean to count: the usual 75 % rule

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


@dataclass(frozen=True)
class Observations:
    """A file's rows, in the units of `RANGES` but not yet checked."""

    kind: str
    rows: pd.DataFrame  # `time` and any of RANGES, indexed by row number in the file
    hour_ending: bool
    wind_height_m: float | None = None
    roughness_m: float | None = None
    location: tuple[float, float] | None = None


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
    facts: dict[str, Any] = field(default_factory=dict)  # JSON data: the period, gaps, calms and what was derived

    @property
    def days(self) -> pd.DatetimeIndex:
        return self.times[::24]

    @property
    def valid_hours(self) -> np.ndarray:
        """Of each day."""
        return self.valid.reshape(-1, 24).sum(axis=1)
