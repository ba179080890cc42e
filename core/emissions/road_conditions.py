"""What the equations need to know about each segment, and the factors that follow from it."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from ..columns import PM10, POLLUTANTS, for_pollutants
from ..errors import InputError
from ..field.silt import SILT_FRACTION_UP_TO
from ..settings import Settings
from ..settings.emission_settings import SILT_PRESETS, EmissionSettings
from ..traffic.time_patterns import mean_day_night_factor
from ..weather.rain import WetDays
from . import emission_factors as factors
from .segment_columns import number_column, number_columns, road_at, text_column

# Each input that a road may have of its own, and the column that says where its value came from.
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
    paved = segments["paved"].to_numpy(dtype=bool)
    measured = own_factors(segments)
    if settings.emissions.day_night_measured:
        unmeasured = ~paved & np.isnan(measured).all(axis=1)
        measured[unmeasured, PM10] = mean_day_night_factor(settings.time)
    return Conditions(
        paved=paved,
        silt_pct=number_column(segments, "silt_pct"),
        moist_pct=number_column(segments, "moist_pct"),
        speed_kmh=number_column(segments, "speed_kmh"),
        sl_gm2=number_column(segments, "sl_gm2"),
        weight_t=number_column(segments, "weight_t"),
        industrial_t=number_column(segments, "weight_eq" if settings.emissions.per_class else "weight_t"),
        measured=measured,
    )


def fill_inputs(segments: pd.DataFrame, settings: EmissionSettings) -> dict[str, np.ndarray]:
    """The columns of `SOURCE_COLUMNS`, with the setting wherever a segment has no value of its own."""
    columns = {}
    for name, source_name in SOURCE_COLUMNS.items():
        values = number_column(segments, name)
        source = text_column(segments, source_name)
        is_own = ~np.isnan(values) & (source != "setting")
        setting = silt_pct(settings) if name == "silt_pct" else getattr(settings, name)
        columns[name] = np.where(is_own, values, setting)
        own_source = np.where(source == "", "road", source)
        columns[source_name] = np.where(is_own, own_source, "setting")
    _check_silt(segments, columns["silt_pct"], columns["silt_src"])
    # The setting's silt loading is for paved roads only.
    no_loading = ~segments["paved"].to_numpy(dtype=bool) & (columns["sl_src"] == "setting")
    columns["sl_gm2"][no_loading] = np.nan
    columns["sl_src"][no_loading] = ""
    return columns


def _check_silt(segments: pd.DataFrame, used_pct: np.ndarray, source: np.ndarray) -> None:
    """Refuse a silt content that is likelier a fraction of 1. A sample's was checked when it was read."""
    is_low = (used_pct > 0) & (used_pct <= SILT_FRACTION_UP_TO) & ~segments["paved"].to_numpy(dtype=bool)
    is_fraction = is_low & (source != "sample")
    if not is_fraction.any():
        return
    first = int(is_fraction.argmax())
    value = used_pct[first]
    where = f"roads, {road_at(segments, first)}, silt_pct" if source[first] == "road" else "setting emissions.silt_pct"
    remedy = f"write {value * 100:g} for {value * 100:g} %, or give a measured {value:g}% as a sample"
    raise InputError(where, f"a silt content of {value:g} % looks like a fraction", remedy)


def silt_pct(settings: EmissionSettings) -> float:
    """The silt content of a road that has none of its own."""
    if not settings.silt_preset:
        return settings.silt_pct
    preset_pct = SILT_PRESETS[settings.silt_preset]
    if settings.silt_pct not in (EmissionSettings.silt_pct, preset_pct):
        raise InputError("setting emissions.silt_preset", "emissions.silt_pct is given too", "keep one of them")
    return preset_pct


def own_factors(segments: pd.DataFrame) -> np.ndarray:
    """The factors measured on each road. Once the others have been filled in, `ef_src` says which those were."""
    values = number_columns(segments, for_pollutants("ef_{}"))
    codes, sources = pd.factorize(text_column(segments, "ef_src"))
    is_own = np.ones((len(sources), len(POLLUTANTS)), dtype=bool)
    for code, source in enumerate(sources):
        if source not in ("", "measured"):
            is_own[code] = np.isin(POLLUTANTS, re.split(r"\W", source))
    return np.where(is_own[codes], values, np.nan)


def factor_sources(segments: pd.DataFrame, settings: EmissionSettings) -> np.ndarray:
    """`ef_src`: an equation, "day and night", "measured", or such as "measured pm10+tsp"."""
    unpaved_source = "day and night" if settings.day_night_measured else settings.equation
    sources = np.where(segments["paved"].to_numpy(dtype=bool), "paved", unpaved_source).astype(object)
    is_measured = ~np.isnan(own_factors(segments))
    for sizes in np.unique(is_measured[is_measured.any(axis=1)], axis=0):
        source = "measured" if sizes.all() else "measured " + "+".join(compress(POLLUTANTS, sizes))
        sources[(is_measured == sizes).all(axis=1)] = source
    return sources
