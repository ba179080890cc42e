"""AP-42's road dust equations on arrays. Each gives kg/VKT, with a last axis of PM2.5, PM10 and TSP."""

import numpy as np
from numpy.typing import ArrayLike

KG_VKT_PER_LB_VMT = 0.281849
KM_PER_MILE = 1.609344
TONNES_PER_SHORT_TON = 0.90718474
PAVED_K_KG_VKT = (0.15e-3, 0.62e-3, 3.23e-3)


def industrial(silt_pct: ArrayLike, weight_t: ArrayLike) -> np.ndarray:
    """Unpaved industrial roads, in the metric form of the Sharpeville method statement's Equation 2."""
    k, a = np.array([0.042, 0.423, 1.381]), np.array([0.9, 0.9, 0.7])
    return k * (_column(silt_pct) / 12) ** a * (_column(weight_t) / 2.72) ** 0.45


def public(silt_pct: ArrayLike, speed_kmh: ArrayLike, moist_pct: ArrayLike) -> np.ndarray:
    """Unpaved public roads, less the exhaust, brake and tyre wear that the equation was fitted with."""
    k, c, d = np.array([0.18, 1.8, 6.0]), np.array([0.2, 0.2, 0.3]), np.array([0.5, 0.5, 0.3])
    speed_mph = _column(speed_kmh) / KM_PER_MILE
    lb_vmt = k * (_column(silt_pct) / 12) * (speed_mph / 30) ** d / (_column(moist_pct) / 0.5) ** c
    return np.maximum(lb_vmt - np.array([0.00036, 0.00047, 0.00047]), 0) * KG_VKT_PER_LB_VMT


def paved(sl_gm2: ArrayLike, weight_t: ArrayLike, k: ArrayLike = PAVED_K_KG_VKT) -> np.ndarray:
    """Paved roads, before the rain term. With another `k` the result is in that one's unit."""
    return np.asarray(k) * _column(sl_gm2) ** 0.91 * (_column(weight_t) / TONNES_PER_SHORT_TON) ** 1.02


def complete_measured(measured: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    """`measured`, with its gaps filled: from `modelled` where nothing was measured, else in its proportions.

    The equation's own value beside a measurement could give more PM2.5 than PM10.
    """
    known = ~np.isnan(measured)
    if not known.any():
        return modelled
    # An equation that gives nothing has no proportions, so those of its constants stand in.
    shape = np.where((modelled > 0).all(axis=-1, keepdims=True), modelled, industrial(12, 2.72))
    fine, middle, coarse = np.moveaxis(measured / shape, -1, 0)
    between = np.where(np.isnan(fine), coarse, np.where(np.isnan(coarse), fine, np.sqrt(fine * coarse)))
    filled = np.where(known, measured, shape * np.where(np.isnan(middle), between, middle)[..., None])
    filled[..., 1] = np.clip(filled[..., 1], np.fmax(measured[..., 0], 0), np.fmin(measured[..., 2], np.inf))
    return np.where(known.any(axis=-1, keepdims=True), filled, modelled)


def _column(values: ArrayLike) -> np.ndarray:
    return np.asarray(values, dtype=float)[..., None]
