"""A calm: the dust stays where it was raised, as puffs that grow with their age.

A source of 1 g/s gives `shares(...) @ footprints(r)` g/m³ at r metres in any direction: a sum over the puffs' ages.
The growth is Draxler's and then Heffter's, as in CALPUFF 5.8.5 (SIGTY, SIGTZ), with its default least turbulence.
"""

import numpy as np

from ...air.particles import Particle
from .plume import WAKE_M, Hours, Land, Release, fall_speeds, reflecting_height_m, shares_of_depth, virtual_start

MAX_CALM_H = 12  # by then the sun has changed the stability, whatever the anemometer says
_SIGMA_V_MS = 0.5
_SIGMA_W_MS = (0.2, 0.12, 0.08, 0.06, 0.03, 0.016)  # by stability class
_HEFFTER_FROM_M = 550.0  # a puff this wide goes on to grow in proportion to time
_HEFFTER_GROWTH_MS = 0.5
# The ages are summed in steps. Every whole hour is an edge, so that a calm can end there.
_EDGES_S = np.r_[0, np.geomspace(0.5, 1000, 56), 1200:10_800:200, 10_800 : 3600 * MAX_CALM_H + 1 : 600]
_AGES_S = (_EDGES_S[1:] + _EDGES_S[:-1]) / 2


def hours_left(calm: np.ndarray) -> np.ndarray:
    """From the start of each hour to the end of its calm; 0 where the wind blows."""
    hour = np.arange(len(calm))
    hour_if_windy = np.where(calm, len(calm), hour)
    next_wind = np.minimum.accumulate(hour_if_windy[::-1])[::-1]
    return np.minimum(next_wind - hour, MAX_CALM_H)


def footprints(distance_m: np.ndarray) -> np.ndarray:
    """A puff's share per square metre, exp(-r² / 2σy²) / (2π σy²), as [ages, distances]."""
    draxler_m = _SIGMA_V_MS * _AGES_S / (1 + 0.9 * np.sqrt(_AGES_S / 1000))
    since_transition_s = _AGES_S - np.interp(_HEFFTER_FROM_M, draxler_m, _AGES_S)
    heffter_m = _HEFFTER_FROM_M + _HEFFTER_GROWTH_MS * since_transition_s
    variance = np.where(since_transition_s > 0, heffter_m, draxler_m)[:, None] ** 2 + WAKE_M**2
    return np.exp(-np.minimum(0.5 * distance_m**2 / variance, 200)) / (2 * np.pi * variance)


def shares(hours: Hours, which: np.ndarray, land: Land, release: Release, particle: Particle | None) -> np.ndarray:
    """The seconds spent at each age, times the share per metre of depth at the receptor, as [`which` hours, ages]."""
    stability = hours.stability[which]
    lid_m = reflecting_height_m(hours.mixing_m[which], release)
    settling_ms, deposition_ms = fall_speeds(particle, hours.speed_ms[which], stability, land)
    spread_m = np.array([_sigma_z(each, release.sigma_z_m) for each in range(6)])[stability]
    height_m = np.broadcast_to(np.maximum(release.height_m - settling_ms * _AGES_S, 0), spread_m.shape)
    at_ground, at_receptor = shares_of_depth(height_m, spread_m, lid_m, release.receptor_m)

    # Source depletion, averaged over each step of age.
    step_s = np.diff(_EDGES_S)
    lost_in_step = np.maximum(at_ground * step_s * deposition_ms[:, None], 1e-12)
    lost_before = np.cumsum(lost_in_step, axis=1) - lost_in_step
    airborne = np.exp(-np.minimum(lost_before, 50)) * -np.expm1(-lost_in_step) / lost_in_step
    still_calm = 3600 * hours.calm_h[which, None] > _AGES_S
    return at_receptor * step_s * airborne * still_calm


def _sigma_z(stability: int, initial_m: float) -> np.ndarray:
    """Draxler's σz = σw t f(t) at each age t, in metres. A virtual age allows for the initial spread."""

    def curve(age_s: np.ndarray) -> np.ndarray:
        if stability < 3:
            return _SIGMA_W_MS[stability] * age_s / (1 + 0.9 * np.sqrt(age_s / 500))
        return _SIGMA_W_MS[stability] * age_s / (1 + 0.945 * (age_s / 100) ** 0.806)

    return curve(_AGES_S + virtual_start(curve, initial_m, np.geomspace(1, 1e14, 600)))
