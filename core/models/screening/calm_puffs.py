"""A calm: the dust stays where it was raised, as puffs that grow with their age.

A source of 1 g/s gives `shares(...) @ footprints(r)` g/m³ at r metres in any direction: a sum over the puffs' ages.
The growth is Draxler's and then Heffter's, with the constants and the least turbulence of CALPUFF's defaults.
"""

import numpy as np

from ...air.particles import Particle
from .plume import LEAST_SIGMA_Z_M, WAKE_M, Hours, Land, Release, fall_speeds, lid_of, shares_of_depth

LONGEST_H = 12  # by then the sun has changed the stability, whatever the anemometer says
_SIGMA_V_MS, _SIGMA_W_MS = 0.5, (0.2, 0.12, 0.08, 0.06, 0.03, 0.016)
_HEFFTER_FROM_M, _HEFFTER_MS = 550.0, 0.5  # a puff this wide goes on to grow in proportion to time
# Every whole hour is an edge, so that a calm can end there.
_EDGES_S = np.r_[0, np.geomspace(0.5, 1000, 56), 1200:10_800:200, 10_800 : 3600 * LONGEST_H + 1 : 600]
_AGES_S = (_EDGES_S[1:] + _EDGES_S[:-1]) / 2


def hours_left(calm: np.ndarray) -> np.ndarray:
    """From the start of each hour to the end of its calm; 0 where the wind blows."""
    hour = np.arange(len(calm))
    next_wind = np.minimum.accumulate(np.where(calm, len(calm), hour)[::-1])[::-1]
    return np.minimum(next_wind - hour, LONGEST_H)


def footprints(distance_m: np.ndarray) -> np.ndarray:
    """A puff's share per square metre, as [ages, distances]."""
    grown = _SIGMA_V_MS * _AGES_S / (1 + 0.9 * np.sqrt(_AGES_S / 1000))
    since_s = _AGES_S - np.interp(_HEFFTER_FROM_M, grown, _AGES_S)
    variance = np.where(since_s > 0, _HEFFTER_FROM_M + _HEFFTER_MS * since_s, grown)[:, None] ** 2 + WAKE_M**2
    return np.exp(-np.minimum(0.5 * distance_m**2 / variance, 200)) / (2 * np.pi * variance)


def shares(hours: Hours, which: np.ndarray, land: Land, release: Release, particle: Particle | None) -> np.ndarray:
    """The seconds spent at each age, times the share per metre of depth at the receptor, as [`which` hours, ages]."""
    stability, lid = hours.stability[which], lid_of(hours.mixing_m[which], release)
    settling, deposition = fall_speeds(particle, hours.speed_ms[which], stability, land)
    spread = np.array([_sigma_z(each, release.sigma_z_m) for each in range(6)])[stability]
    height = np.broadcast_to(np.maximum(release.height_m - settling * _AGES_S, 0), spread.shape)
    ground, sampled = shares_of_depth(height, spread, lid, release.receptor_m)

    step = np.diff(_EDGES_S)
    landing = np.maximum(ground * step * deposition[:, None], 1e-12)
    airborne = np.exp(-np.minimum(np.cumsum(landing, axis=1) - landing, 50)) * -np.expm1(-landing) / landing
    return sampled * step * airborne * (3600 * hours.calm_h[which, None] > _AGES_S)


def _sigma_z(stability: int, initial_m: float) -> np.ndarray:
    """At each age. The puff starts as far along the curve as it takes to reach its initial spread."""

    def curve(age: np.ndarray) -> np.ndarray:
        slowing = 0.9 * np.sqrt(age / 500) if stability < 3 else 0.945 * (age / 100) ** 0.806
        return _SIGMA_W_MS[stability] * age / (1 + slowing)

    trial = np.geomspace(1, 1e14, 600)
    head_start = np.exp(np.interp(np.log(max(initial_m, LEAST_SIGMA_Z_M)), np.log(curve(trial)), np.log(trial)))
    return curve(_AGES_S + head_start)
