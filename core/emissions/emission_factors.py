"""The road dust equations of the US EPA's AP-42, on arrays.

Each gives kg/VKT, with a last axis of PM2.5, PM10 and TSP. Constants that come in threes are in that order.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..traffic.fleet import WEIGHT_EXPONENT

KG_VKT_PER_LB_VMT = 0.281849
KM_PER_MILE = 1.609344
TONNES_PER_SHORT_TON = 0.90718474

REFERENCE_SILT_PCT = 12.0  # of both unpaved equations

INDUSTRIAL_K_KG_VKT = (0.042, 0.423, 1.381)
INDUSTRIAL_SILT_EXPONENT = (0.9, 0.9, 0.7)  # a
INDUSTRIAL_WEIGHT_EXPONENT = WEIGHT_EXPONENT  # b
INDUSTRIAL_REFERENCE_WEIGHT_T = 2.72

PUBLIC_K_LB_VMT = (0.18, 1.8, 6.0)
PUBLIC_MOISTURE_EXPONENT = (0.2, 0.2, 0.3)  # c
PUBLIC_SPEED_EXPONENT = (0.5, 0.5, 0.3)  # d
PUBLIC_WEAR_LB_VMT = (0.00036, 0.00047, 0.00047)  # C
PUBLIC_REFERENCE_SPEED_MPH = 30.0
PUBLIC_REFERENCE_MOISTURE_PCT = 0.5

PAVED_K_KG_VKT = (0.15e-3, 0.62e-3, 3.23e-3)
PAVED_LOADING_EXPONENT = 0.91
PAVED_WEIGHT_EXPONENT = 1.02


def industrial(silt_pct: ArrayLike, weight_t: ArrayLike) -> np.ndarray:
    """Unpaved industrial roads: AP-42 section 13.2.2, in the metric form of the method statement's Equation 2.

        EF = k (s / 12)^a (W / 2.72)^b

    EF and k are in kg/VKT, the silt content s in %, and the mean vehicle weight W in tonnes.
    """
    silt_term = (_by_pollutant(silt_pct) / REFERENCE_SILT_PCT) ** np.array(INDUSTRIAL_SILT_EXPONENT)
    weight_term = (_by_pollutant(weight_t) / INDUSTRIAL_REFERENCE_WEIGHT_T) ** INDUSTRIAL_WEIGHT_EXPONENT
    return np.array(INDUSTRIAL_K_KG_VKT) * silt_term * weight_term


def public(silt_pct: ArrayLike, speed_kmh: ArrayLike, moist_pct: ArrayLike) -> np.ndarray:
    """Unpaved public roads: AP-42 section 13.2.2.

        EF = k (s / 12) (S / 30)^d / (M / 0.5)^c − C, and never below 0

    k and C are in lb/VMT, the silt s and the moisture M in %, and the speed S in mph. C takes off the exhaust, brake
    and tyre wear of the vehicles that the equation was fitted to. The result is converted to kg/VKT.
    """
    speed_mph = _by_pollutant(speed_kmh) / KM_PER_MILE
    silt_term = _by_pollutant(silt_pct) / REFERENCE_SILT_PCT
    speed_term = (speed_mph / PUBLIC_REFERENCE_SPEED_MPH) ** np.array(PUBLIC_SPEED_EXPONENT)
    moisture_term = (_by_pollutant(moist_pct) / PUBLIC_REFERENCE_MOISTURE_PCT) ** np.array(PUBLIC_MOISTURE_EXPONENT)
    with_wear_lb_vmt = np.array(PUBLIC_K_LB_VMT) * silt_term * speed_term / moisture_term
    dust_lb_vmt = np.maximum(with_wear_lb_vmt - np.array(PUBLIC_WEAR_LB_VMT), 0)
    return dust_lb_vmt * KG_VKT_PER_LB_VMT


def paved(sl_gm2: ArrayLike, weight_t: ArrayLike, k: ArrayLike = PAVED_K_KG_VKT) -> np.ndarray:
    """Paved roads, before the rain term: AP-42 section 13.2.1.

        EF = k sL^0.91 W^1.02

    The silt loading sL is in g/m², and the mean vehicle weight W in short tons. EF has the unit of `k`.
    """
    loading_term = _by_pollutant(sl_gm2) ** PAVED_LOADING_EXPONENT
    weight_term = (_by_pollutant(weight_t) / TONNES_PER_SHORT_TON) ** PAVED_WEIGHT_EXPONENT
    return np.asarray(k) * loading_term * weight_term


def complete_measured(measured: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    """`measured`, with its gaps filled: from `modelled` where nothing was measured, else in its proportions.

    The equation's own value beside a measurement could give more PM2.5 than PM10.
    """
    is_measured = ~np.isnan(measured)
    if not is_measured.any():
        return modelled
    # An equation that gives nothing has no proportions, so those of the industrial constants stand in.
    gives_dust = (modelled > 0).all(axis=-1, keepdims=True)
    proportions = np.where(gives_dust, modelled, INDUSTRIAL_K_KG_VKT)

    # The gaps are scaled as PM10 is. Without PM10, the other two sizes give the scale.
    pm25_scale, pm10_scale, tsp_scale = np.moveaxis(measured / proportions, -1, 0)
    scale = np.sqrt(pm25_scale * tsp_scale)
    scale = np.where(np.isnan(scale), np.fmax(pm25_scale, tsp_scale), scale)
    scale = np.where(np.isnan(pm10_scale), scale, pm10_scale)
    filled = np.where(is_measured, measured, proportions * scale[..., None])

    lowest_pm10 = np.fmax(measured[..., 0], 0)
    highest_pm10 = np.fmin(measured[..., 2], np.inf)
    filled[..., 1] = np.clip(filled[..., 1], lowest_pm10, highest_pm10)
    return np.where(is_measured.any(axis=-1, keepdims=True), filled, modelled)


def _by_pollutant(values: ArrayLike) -> np.ndarray:
    """The values with a last axis, for the pollutants to broadcast along."""
    return np.asarray(values, dtype=float)[..., None]
