"""Stability and mixing height for weather that lacks them. docs/weather.md gives the sources."""

import numpy as np
import pandas as pd

MIXING_RANGE_M = (50.0, 3000.0)  # CALPUFF's default bounds
KNOT_MS = 1852 / 3600

# Turner (1964). Columns: net radiation index 4 down to -2. His class G counts as F.
_TURNER_FROM_KNOTS = (2, 4, 6, 7, 8, 10, 11, 12)
_TURNER_ROWS = ("AABCDFF", "ABBCDFF", "ABCDDEF", "BBCDDEF", "BBCDDDE", "BCCDDDE", "CCDDDDE", "CCDDDDD", "CDDDDDD")
_TURNER = np.array([[ord(letter) - ord("A") for letter in row] for row in _TURNER_ROWS])

# Golder's (1972) curves as 1/L = a + b log10(z0), for A to F (Seinfeld and Pandis 2006, equation 16.83).
_GOLDER_A = np.array([-0.096, -0.037, -0.002, 0.0, 0.004, 0.035])
_GOLDER_B = np.array([0.029, 0.029, 0.018, 0.0, -0.018, -0.036])


def nominal_utc_offset(location: tuple[float, float]) -> float:
    longitude, latitude = location
    return 2.0 if 11 < longitude < 41 and -36 < latitude < -17 else float(round(longitude / 15))


def sun_elevation_deg(moments: pd.DatetimeIndex, location: tuple[float, float], utc_offset_h: float) -> np.ndarray:
    """By Spencer's (1971) series, good to about half a degree."""
    hour = moments.hour.to_numpy() + moments.minute.to_numpy() / 60 - utc_offset_h
    year = 2 * np.pi / 365 * (moments.day_of_year.to_numpy() - 1 + (hour - 12) / 24)
    cos, sin = (np.array([wave(turns * year) for turns in (1, 2, 3)]).T for wave in (np.cos, np.sin))
    declination = 0.006918 + cos @ [-0.399912, -0.006758, -0.002697] + sin @ [0.070257, 0.000907, 0.00148]
    equation_of_time = 0.000075 + cos @ [0.001868, -0.014615, 0] + sin @ [-0.032077, -0.040849, 0]
    longitude, latitude = np.radians(location)
    angle = (hour - 12) * np.pi / 12 + longitude + equation_of_time
    sine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))


def turner_class(wind_10m_ms: np.ndarray, sun_deg: np.ndarray, night: np.ndarray, cloud: np.ndarray) -> np.ndarray:
    """`cloud` is in tenths. No ceiling is known, so a full cover is taken as low and a broken one as middling."""
    by_day = np.maximum(1 + np.searchsorted([15, 35, 60], sun_deg) - (cloud > 5), 1)
    index = np.where(cloud > 9.5, 0, np.where(night, np.where(cloud <= 4, -2, -1), by_day))
    return _TURNER[np.searchsorted(_TURNER_FROM_KNOTS, np.round(wind_10m_ms / KNOT_MS), side="right"), 4 - index]


def golder_class(obukhov_m: np.ndarray, roughness_m: np.ndarray) -> np.ndarray:
    """The class of each Obukhov length (NaN for NaN), by the fit to Golder (1972) that AERMOD uses."""
    log = np.log(np.clip(roughness_m, 0.01, 0.5))
    unstable = sum(-obukhov_m > slope / (log - at) for slope, at in ((-70, 4.35), (-85.2, 0.502), (-245, 0.05)))
    stable = 3 + sum(obukhov_m < slope / (log - at) for slope, at in ((-327, 0.627), (-70, 0.295)))
    return np.where(np.isnan(obukhov_m), np.nan, np.where(obukhov_m < 0, unstable, stable))


def inverse_obukhov(stability: np.ndarray, roughness_m: float) -> np.ndarray:
    """1/L, in 1/m, typical of each class. The fit holds for roughness up to 0.5 m."""
    return _GOLDER_A[stability] + _GOLDER_B[stability] * np.log10(np.clip(roughness_m, 0.001, 0.5))


def friction_velocity_ms(wind_ms: np.ndarray, stability: np.ndarray, height_m: float, roughness_m: float) -> np.ndarray:
    """From the logarithmic wind profile with the Businger-Dyer correction for stability."""

    def correction(z_m: float) -> np.ndarray:
        ratio = z_m * inverse_obukhov(stability, roughness_m)
        x = (1 - 16 * np.minimum(ratio, 0)) ** 0.25
        unstable = np.log((1 + x) ** 2 * (1 + x * x) / 8) - 2 * np.arctan(x) + np.pi / 2
        return np.where(ratio < 0, unstable, -5 * ratio)

    return 0.4 * wind_ms / (np.log(height_m / roughness_m) - correction(height_m) + correction(roughness_m))


def mixing_height_m(friction_ms: np.ndarray, sun_deg: np.ndarray, cloud: np.ndarray) -> np.ndarray:
    """For whole days: the mechanical height or, while the sun heats the ground, the convective one if greater."""
    mechanical = 2400 * friction_ms**1.5  # Venkatram (1980)
    sunshine = (990 * np.sin(np.radians(sun_deg)) - 30) * (1 - 0.75 * (cloud / 10) ** 3.4)  # Holtslag and van Ulden
    heat_w_m2 = np.maximum(0.4 * (sunshine - 100), 0)  # Smith (1990)
    so_far_j_m2 = (heat_w_m2.reshape(-1, 24).cumsum(axis=1).ravel() - heat_w_m2 / 2) * 3600
    # Carson (1973): entrainment 0.2, air of 1,200 J/m³/K, and 0.005 K/m above the layer.
    convective = np.sqrt(2 * 1.4 * so_far_j_m2 / (1200 * 0.005)) * (heat_w_m2 > 0)
    return np.clip(np.maximum(mechanical, convective), *MIXING_RANGE_M)
