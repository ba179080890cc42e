"""The assumed inputs, the range of each, and the segments that rest on each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..emissions.segment_columns import number_column, text_column
from ..errors import InputError
from ..settings.planning_settings import AREA_RANGES, UncertaintySettings

# A seed gives each input its draws in this order, so a new one goes last.
INPUTS = ("silt", "weight", "traffic", "efficiency", "speed", "moisture", "silt_loading", "area", "routing", "street")
_MEASURED_TRAFFIC = ("road", "count")
# A lone track has no traffic and a township's way out has all of it, however the streets share theirs.
_NOT_SHARED = (*_MEASURED_TRAFFIC, "track", "access")


def ranges_for(asked: UncertaintySettings, traffic: Mapping[str, Any] | None) -> dict[str, tuple[float, ...]]:
    """The least and the most multiple of each input. `traffic` is that of the inventory's summary."""
    ranges = {name: getattr(asked, name) for name in INPUTS}
    if asked.area is None:
        ranges["area"] = area_range(traffic)
    for name, (low, high) in ranges.items():
        check_range(name, low, high)
    return ranges


def check_range(name: str, low: float, high: float) -> None:
    """Refuse a range that leaves out the value used, as one typed in the input's own unit would."""
    if not low <= 1 <= high:
        remedy = "give multiples of the value used, one up to 1 and one from 1, such as [0.5, 2]"
        raise InputError(f"setting uncertainty.{name}", f"{low:g} to {high:g} does not include 1", remedy)


def multiples_at(shares: np.ndarray, low: float, high: float) -> np.ndarray:
    """Quantiles of two half triangles that meet at 1: the value used is both the likeliest and the median."""
    way_to_the_end = 1 - np.sqrt(2 * np.minimum(shares, 1 - shares))
    end = np.where(shares < 0.5, low, high)
    return 1 + way_to_the_end * (end - 1)


def assumed_on(segments: pd.DataFrame) -> dict[str, np.ndarray]:
    """For each input, the segments that have no value of their own for it."""
    paved = segments["paved"].to_numpy(dtype=bool)
    traffic_from = text_column(segments, "traf_src")
    estimated = ~np.isin(traffic_from, _MEASURED_TRAFFIC)
    shared = ~np.isin(traffic_from, _NOT_SHARED) & ~paved
    return {
        "silt": text_column(segments, "silt_src") == "setting",
        # A count by class measures the mix of vehicles, but their weights are still the fleet's.
        "weight": text_column(segments, "wt_src") != "road",
        "traffic": estimated,
        "efficiency": np.isnan(number_column(segments, "own_ce")),
        "speed": text_column(segments, "speed_src") == "setting",
        "moisture": text_column(segments, "moist_src") == "setting",
        "silt_loading": ~paved | (text_column(segments, "sl_src") == "setting"),
        "area": estimated,
        "routing": shared,
        "street": shared,
    }


def area_range(traffic: Mapping[str, Any] | None) -> tuple[float, ...]:
    """An area that the user gave is not varied, nor one that calibration to the counts has made up for."""
    if traffic is None or (traffic["counts"] and traffic["counts"]["calibrated"]):
        return (1.0, 1.0)
    return AREA_RANGES.get(traffic["area_from"], (1.0, 1.0))
