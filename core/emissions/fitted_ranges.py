"""Warnings for inputs outside the range that an equation was fitted to."""

import numpy as np
import pandas as pd

from ..journal import Journal
from .emission_factors import KM_PER_MILE, TONNES_PER_SHORT_TON
from .road_conditions import Conditions
from .segment_columns import warn_about
from .treatments import Effects

# By equation and input: the range in the tests behind AP-42 sections 13.2.1 and 13.2.2, and its unit.
_FITTED = {
    ("industrial", "silt"): (1.8, 25.2, "%"),
    ("industrial", "mean weight"): (2 * TONNES_PER_SHORT_TON, 290 * TONNES_PER_SHORT_TON, "t"),
    ("public", "silt"): (1.8, 35, "%"),
    ("public", "mean weight"): (1.5 * TONNES_PER_SHORT_TON, 3 * TONNES_PER_SHORT_TON, "t"),
    ("public", "speed"): (10 * KM_PER_MILE, 55 * KM_PER_MILE, "km/h"),
    ("public", "speed limit"): (10 * KM_PER_MILE, 55 * KM_PER_MILE, "km/h"),
    ("public", "moisture"): (0.03, 13, "%"),
    ("paved", "silt loading"): (0.03, 400, "g/m²"),
    ("paved", "mean weight"): (2 * TONNES_PER_SHORT_TON, 42 * TONNES_PER_SHORT_TON, "t"),
}


def warn_outside_ranges(segments: pd.DataFrame, conditions: Conditions, effects: Effects, journal: Journal) -> None:
    """One warning for each input of each equation, over the segments with traffic whose factor comes from it."""
    paving = ~np.isnan(effects.paved_sl_gm2)
    inputs = {
        "silt": conditions.silt_pct,
        "mean weight": conditions.weight_t,
        "speed": conditions.speed_kmh,
        "speed limit": effects.limit_kmh,
        "moisture": conditions.moist_pct,
        "silt loading": np.where(paving, effects.paved_sl_gm2, conditions.sl_gm2),
    }
    source = segments["ef_src"].to_numpy(dtype=object)
    uses = {"industrial": source == "industrial", "public": source == "public", "paved": (source == "paved") | paving}
    has_traffic = segments["vkt"].to_numpy() > 0
    for (equation, label), (low, high, unit) in _FITTED.items():
        values = inputs[label]
        outside = uses[equation] & has_traffic & ((values < low) | (values > high))
        if outside.any():
            fitted = f"{low:.3g} to {high:.3g} {unit}"
            found = f"The {label} is {_span(values[outside])} {unit} on"
            fault = f", outside the range of {fitted} that the {equation} equation was fitted to. It was used as it is."
            warn_about(segments, outside, found, fault, journal)


def _span(values: np.ndarray) -> str:
    lowest = f"{values.min():.3g}"
    highest = f"{values.max():.3g}"
    return lowest if lowest == highest else f"{lowest} to {highest}"
