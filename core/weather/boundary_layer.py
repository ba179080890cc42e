"""Stability and mixing height for weather that lacks them."""

import numpy as np
import pandas as pd

MIXING_RANGE_M = (50.0, 3000.0)  # CALPUFF's default bounds
KNOT_MS = 1852 / 3600
VON_KARMAN = 0.4

# Turner (1964). A row for each band of wind speed; columns: net radiation index 4 down to -2. His class G counts as F.
_TURNER_FROM_KNOTS = (2, 4, 6, 7, 8, 10, 11, 12)
_TURNER_ROWS = ("AABCDFF", "ABBCDFF", "ABCDDEF", "BBCDDEF", "BBCDDDE", "BCCDDDE", "CCDDDDE", "CCDDDDD", "CDDDDDD")
_TURNER = np.array([[ord(letter) - ord("A") for letter in row] for row in _TURNER_ROWS])
_INSOLATION_FROM_DEG = (15, 35, 60)

# Golder's (1972) curves as 1/L = a + b log10(z0), for A to F (Seinfeld and Pandis 2006, equation 16.83).
_GOLDER_A = np.array([-0.096, -0.037, -0.002, 0.0, 0.004, 0.035])
_GOLDER_B = np.array([0.029, 0.029, 0.018, 0.0, -0.018, -0.036])
# The boundaries between his classes as |L| = a ÷ (ln z0 − b), from AERMOD's routine LTOPG.
_UNSTABLE_BOUNDARIES = ((-70, 4.35), (-85.2, 0.502), (-245, 0.05))  # A to B, B to C, C to D
_STABLE_BOUNDARIES = ((-327, 0.627), (-70, 0.295))  # D to E, E to F

# The growth of the mixed layer by day (Carson 1973).
_ENTRAINMENT = 0.2
_AIR_HEAT_CAPACITY_J_M3_K = 1200
_GRADIENT_ALOFT_K_M = 0.005  # assumed


def in_southern_africa(location: tuple[float, float]) -> bool:
    """Whether a longitude and latitude lie where every country keeps UTC+2."""
    longitude, latitude = location
    return 11 < longitude < 41 and -36 < latitude < -17


def nominal_utc_offset(location: tuple[float, float]) -> float:
    """Hours ahead of UTC: 2 in southern Africa, and elsewhere those of the nearest standard meridian."""
    if in_southern_africa(location):
        return 2.0
    return float(round(location[0] / 15))


def sun_elevation_deg(moments: pd.DatetimeIndex, location: tuple[float, float], utc_offset_h: float) -> np.ndarray:
    """The sun's height above the horizon, by Spencer's (1971) series, good to about half a degree."""
    utc_hour = moments.hour.to_numpy() + moments.minute.to_numpy() / 60 - utc_offset_h
    year_angle = 2 * np.pi / 365 * (moments.day_of_year.to_numpy() - 1 + (utc_hour - 12) / 24)
    harmonics = np.outer(year_angle, [1, 2, 3])
    cosines = np.cos(harmonics)
    sines = np.sin(harmonics)
    declination = 0.006918 + cosines @ [-0.399912, -0.006758, -0.002697] + sines @ [0.070257, 0.000907, 0.00148]
    equation_of_time = 0.000075 + cosines @ [0.001868, -0.014615, 0] + sines @ [-0.032077, -0.040849, 0]
    longitude, latitude = np.radians(location)
    hour_angle = (utc_hour - 12) * np.pi / 12 + longitude + equation_of_time
    sine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))


def wind_at_10m_ms(wind_ms: np.ndarray, height_m: float, roughness_m: float) -> np.ndarray:
    """u(10) = u(z) ln(10/z0) ÷ ln(z/z0): the logarithmic wind profile of neutral air."""
    return wind_ms * (np.log(10 / roughness_m) / np.log(height_m / roughness_m))


def turner_class(wind_10m_ms: np.ndarray, sun_deg: np.ndarray, night: np.ndarray, cloud: np.ndarray) -> np.ndarray:
    """Stability, 0 to 5 for A to F, by Turner's (1964) net radiation index.

    `cloud` is in tenths. No ceiling is known, so a full cover is taken as low and a broken one as middling.
    """
    insolation = 1 + np.searchsorted(_INSOLATION_FROM_DEG, sun_deg)
    by_day = np.where(cloud > 5, np.maximum(insolation - 1, 1), insolation)
    by_night = np.where(cloud <= 4, -2, -1)
    index = np.where(night, by_night, by_day)
    index = np.where(cloud > 9.5, 0, index)
    wind_band = np.searchsorted(_TURNER_FROM_KNOTS, np.round(wind_10m_ms / KNOT_MS), side="right")
    return _TURNER[wind_band, 4 - index]


def golder_class(obukhov_m: np.ndarray, roughness_m: np.ndarray) -> np.ndarray:
    """The class of each Obukhov length (NaN for NaN), by the fit to Golder (1972) that AERMOD uses."""
    log_roughness = np.log(np.clip(roughness_m, 0.01, 0.5))
    # Each boundary that the length has crossed is one class further from A, or from D.
    unstable = sum(-obukhov_m > a / (log_roughness - b) for a, b in _UNSTABLE_BOUNDARIES)
    stable = 3 + sum(obukhov_m < a / (log_roughness - b) for a, b in _STABLE_BOUNDARIES)
    classes = np.where(obukhov_m < 0, unstable, stable)
    return np.where(np.isnan(obukhov_m), np.nan, classes)


def inverse_obukhov(stability: np.ndarray, roughness_m: float) -> np.ndarray:
    """1/L, in 1/m, typical of each class. The fit holds for roughness up to 0.5 m."""
    return _GOLDER_A[stability] + _GOLDER_B[stability] * np.log10(np.clip(roughness_m, 0.001, 0.5))


def friction_velocity_ms(wind_ms: np.ndarray, stability: np.ndarray, height_m: float, roughness_m: float) -> np.ndarray:
    """u* = k u ÷ (ln(z/z0) − ψ(z/L) + ψ(z0/L)): the logarithmic wind profile with the Businger-Dyer correction ψ."""

    def correction(z_m: float) -> np.ndarray:
        ratio = z_m * inverse_obukhov(stability, roughness_m)
        x = (1 - 16 * np.minimum(ratio, 0)) ** 0.25
        unstable = np.log((1 + x) ** 2 * (1 + x * x) / 8) - 2 * np.arctan(x) + np.pi / 2
        return np.where(ratio < 0, unstable, -5 * ratio)

    return VON_KARMAN * wind_ms / (np.log(height_m / roughness_m) - correction(height_m) + correction(roughness_m))


def mixing_height_m(friction_ms: np.ndarray, sun_deg: np.ndarray, cloud: np.ndarray) -> np.ndarray:
    """For the hours of whole days: the mechanical height or, while the sun heats the ground, the convective if greater.

    Mechanical, in m: 2400 u*^1.5 (Venkatram 1980).
    Sunshine, in W/m²: S = (990 sin φ − 30)(1 − 0.75 N^3.4), for a cloud fraction N (Holtslag and van Ulden 1983).
    Heat flux, in W/m²: H = 0.4 (S − 100) (Smith 1990).
    Convective, in m: √(2 (1 + 2A) ∫H dt ÷ (ρc γ)), for entrainment A and a gradient γ aloft (Carson 1973).
    """
    mechanical_m = 2400 * friction_ms**1.5
    sunshine_w_m2 = (990 * np.sin(np.radians(sun_deg)) - 30) * (1 - 0.75 * (cloud / 10) ** 3.4)
    heat_w_m2 = np.maximum(0.4 * (sunshine_w_m2 - 100), 0)
    to_end_of_hour = heat_w_m2.reshape(-1, 24).cumsum(axis=1).ravel()
    heat_so_far_j_m2 = (to_end_of_hour - heat_w_m2 / 2) * 3600
    warming = 2 * (1 + 2 * _ENTRAINMENT) * heat_so_far_j_m2
    convective_m = np.sqrt(warming / (_AIR_HEAT_CAPACITY_J_M3_K * _GRADIENT_ALOFT_K_M))
    convective_m = np.where(heat_w_m2 > 0, convective_m, 0)
    return np.clip(np.maximum(mechanical_m, convective_m), *MIXING_RANGE_M)
