"""What the equations need to know about each segment, and the factors that follow from it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..columns import POLLUTANTS, for_pollutants
from ..errors import InputError
from ..journal import counted, first_few
from ..settings import Settings
from ..settings.emission_settings import SILT_PRESETS, EmissionSettings
from ..traffic.time_patterns import mean_day_night_factor
from ..weather.rain import WetDays
from . import emission_factors as factors

SOURCE_COLUMNS = {"silt_pct": "silt_src", "moist_pct": "moist_src", "speed_kmh": "speed_src", "sl_gm2": "sl_src"}


@dataclass(frozen=True)
class Conditions:
    """Arrays whose last axis is the segments (for `measured`, the last but one). They broadcast against each other."""

    paved: np.ndarray
    silt_pct: np.ndarray
    moist_pct: np.ndarray
    speed_kmh: np.ndarray
    sl_gm2: np.ndarray
    weight_t: np.ndarray
    industrial_t: np.ndarray  # the weight that the industrial equation takes
    measured: np.ndarray  # kg/VKT by pollutant; NaN where not measured

    def factors(self, equation: str) -> np.ndarray:
        """kg/VKT before rain and control."""
        if equation == "public":
            modelled = factors.public(self.silt_pct, self.speed_kmh, self.moist_pct)
        else:
            modelled = factors.industrial(self.silt_pct, self.industrial_t)
        if self.paved.any():
            modelled = np.where(self.paved[..., None], factors.paved(self.sl_gm2, self.weight_t), modelled)
        return factors.complete_measured(self.measured, modelled)

    def after_rain(self, wet: WetDays) -> np.ndarray:
        """The share of a dry year's dust that is emitted."""
        return np.where(self.paved, wet.paved, wet.unpaved)[..., None]


def conditions_of(segments: pd.DataFrame, settings: Settings) -> Conditions:
    """The conditions of segments that `fill_inputs` has been through."""
    paved, measured = segments["paved"].to_numpy(dtype=bool), own_factors(segments)
    if settings.emissions.day_night_measured:
        measured[~paved & np.isnan(measured).all(axis=1), 1] = mean_day_night_factor(settings.time)
    weight_t = numbers(segments, "weight_t")
    industrial_t = numbers(segments, "weight_eq") if settings.emissions.per_class else weight_t
    silt_pct, moist_pct, speed_kmh, sl_gm2 = (numbers(segments, name) for name in SOURCE_COLUMNS)
    return Conditions(paved, silt_pct, moist_pct, speed_kmh, sl_gm2, weight_t, industrial_t, measured)


def fill_inputs(segments: pd.DataFrame, settings: EmissionSettings) -> dict[str, np.ndarray]:
    """The columns of `SOURCE_COLUMNS`, with the setting wherever a segment has no value of its own."""
    columns = {}
    for name, source in SOURCE_COLUMNS.items():
        values, origin = numbers(segments, name), texts(segments, source)
        own = ~np.isnan(values) & (origin != "setting")
        columns[name] = np.where(own, values, silt_pct(settings) if name == "silt_pct" else getattr(settings, name))
        columns[source] = np.where(own, np.where(origin == "", "road", origin), "setting").astype(object)
    no_loading = ~segments["paved"].to_numpy(dtype=bool) & (columns["sl_src"] == "setting")
    columns["sl_gm2"][no_loading], columns["sl_src"][no_loading] = np.nan, ""
    return columns


def silt_pct(settings: EmissionSettings) -> float:
    """The silt content of a road that has none of its own."""
    if not settings.silt_preset:
        return settings.silt_pct
    if settings.silt_pct not in (EmissionSettings.silt_pct, SILT_PRESETS[settings.silt_preset]):
        raise InputError("setting emissions.silt_preset", "emissions.silt_pct is given too", "keep one of them")
    return SILT_PRESETS[settings.silt_preset]


def own_factors(segments: pd.DataFrame) -> np.ndarray:
    """The factors measured on each road. Once they have been filled in, `ef_src` says which those were."""
    values = np.column_stack([numbers(segments, name) for name in for_pollutants("ef_{}")])
    codes, origins = pd.factorize(texts(segments, "ef_src"))
    own = [[origin in ("", "measured") or name in re.split(r"\W", origin) for name in POLLUTANTS] for origin in origins]
    return np.where(np.array(own, dtype=bool).reshape(-1, 3)[codes], values, np.nan)


def factor_sources(segments: pd.DataFrame, settings: EmissionSettings) -> np.ndarray:
    """`ef_src`: an equation, "day and night", "measured", or such as "measured pm10+tsp"."""
    partly = ["+".join(name for bit, name in enumerate(POLLUTANTS) if code >> bit & 1) for code in range(1, 7)]
    unpaved = "day and night" if settings.day_night_measured else settings.equation
    names = np.array([unpaved, *(f"measured {each}" for each in partly), "measured", "paved"], dtype=object)
    codes = ~np.isnan(own_factors(segments)) @ np.array([1, 2, 4])
    return names[np.where((codes == 0) & segments["paved"].to_numpy(dtype=bool), -1, codes)]


def numbers(segments: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats; NaN if it is absent."""
    return segments[name].to_numpy(dtype=float) if name in segments else np.full(len(segments), np.nan)


def texts(segments: pd.DataFrame, name: str) -> np.ndarray:
    """A column as text; "" where it is empty or absent."""
    if name not in segments:
        return np.full(len(segments), "", dtype=object)
    return segments[name].to_numpy(dtype=object, na_value="")


def road_at(segments: pd.DataFrame, position: int) -> str:
    """The user's road that a segment is from, for a message."""
    row = segments.iloc[[position]]
    feature, name = texts(row, "feature")[0] or f"segment {texts(row, 'seg_id')[0]}", texts(row, "name")[0]
    return f"{feature} ({name})" if name else feature


def those(segments: pd.DataFrame, which: np.ndarray) -> str:
    """How many segments, and the first few roads: "12 segments (feature 3, feature 4, feature 9, ...)"."""
    features = texts(segments, "feature")[which]
    roads = pd.unique(np.where(features == "", texts(segments, "seg_id")[which], features))
    return f"{counted(int(which.sum()), 'segment')} ({first_few(roads)})"
