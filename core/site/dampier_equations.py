"""PM10 from each kind of site source, by the equations of the Dampier Port study (Environmental Alliances, 2007)."""

from typing import Any

import numpy as np

LOADING_K = 0.35
DOZER_K = 0.34
DOZER_POWER = 1.3
G_S_PER_KG_H = 1000 / 3600  # the study's Equation 1 divides by 60, which gives grams a minute
_LIGHT_WIND_MS = 2.0
_LOAD_SURFACE_PER_WIDTH = 0.72  # Table 13: 1.08 m² a metre on a belt of 1,500 mm, and 1.30 on one of 1,800 mm


def lift_off(k: float, wind_ms: Any, threshold_ms: float) -> Any:
    """Q = K U³ (1 − Ut²/U²) above the threshold Ut, and 0 below it.

    Equation 7 (section 7.1.2) gives g/s for a conveyor, and Equation 9 (section 8) g/s/m² for an open area.
    """
    return k * wind_ms * np.maximum(wind_ms**2 - threshold_ms**2, 0)


def activity_gs(k: float, wind_ms: Any, power: float, added_gs: float = 0.0, calm_gs: float = np.nan) -> Any:
    """Q = K Uᵖ in g/s: Equation 6 (section 7.1.1), with the modifiers of Table 12.

    For a belt it is Equation 11 (Appendix 1), and `k` is that of the belt's whole length.
    """
    rate_gs = k * wind_ms**power
    if not np.isnan(calm_gs):
        rate_gs = np.where(wind_ms < _LIGHT_WIND_MS, calm_gs, rate_gs)
    return rate_gs + added_gs


def forcing_wind_ms(wind_ms: Any, wind_from_deg: Any, belt_ms: float, bearing_deg: float) -> Any:
    """The wind that the load on a moving belt meets: a wind from where the belt is heading adds to its speed."""
    angle = np.radians(wind_from_deg - bearing_deg)
    return np.hypot(wind_ms * np.cos(angle) + belt_ms, wind_ms * np.sin(angle))


def strands_m2_t(width_m: Any, belt_ms: Any, capacity_t_h: Any) -> tuple[Any, Any]:
    """SA′ × Ub ÷ C for the top strand and for the bottom one: Equation 8 (section 7.1.2).

    It is the surface that passes through the air for each tonne carried, to which a belt's dust is proportional. SA′ is
    the load's surface on the top strand, and the belt's width on the bottom one. Table 13 heads these m²/g, but its
    figures are m² a tonne.
    """
    bottom_m2_t = width_m * belt_ms / (capacity_t_h / 3600)
    return _LOAD_SURFACE_PER_WIDTH * bottom_m2_t, bottom_m2_t


def loading_kg_t(wind_ms: Any, moist_pct: float, k: float = LOADING_K) -> Any:
    """E = k × 0.0016 (U/2.2)^1.3 (M/2)^−1.4 in kg a tonne: Equation 2 (section 6.1), for one drop."""
    return k * 0.0016 * (wind_ms / 2.2) ** 1.3 * (moist_pct / 2) ** -1.4


def dozer_kg_h(silt_pct: float, moist_pct: float, k: float = DOZER_K, power: float = DOZER_POWER) -> float:
    """E = k s^1.5 / M^power in kg an hour: Equation 4 (section 6.1).

    The study prints a `power` of 1.3, where the manual that it cites is said to have 1.4.
    """
    return k * silt_pct**1.5 / moist_pct**power
