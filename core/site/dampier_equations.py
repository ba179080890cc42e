"""PM10 from each kind of site source, by the equations of the Dampier Port study (Environmental Alliances, 2007)."""

from typing import Any

import numpy as np

LOADING_K, DOZER_K, DOZER_POWER = 0.35, 0.34, 1.3
G_S_PER_KG_H = 1000 / 3600  # the study's Equation 1 divides by 60, which gives grams a minute
_LIGHT_WIND_MS = 2.0


def lift_off(k: float, wind_ms: Any, threshold_ms: float) -> Any:
    """Equations 7 and 9, K U³ (1 − Ut²/U²) above the threshold: g/s for a conveyor, g/s/m² for an open area."""
    return k * wind_ms * np.maximum(wind_ms**2 - threshold_ms**2, 0)


def activity_gs(k: float, wind_ms: Any, power: float, added_gs: float = 0.0, calm_gs: float = np.nan) -> Any:
    """Equation 6 with the modifiers of Table 12. For a belt, Equation 11, `k` is that of its whole length."""
    return np.where((wind_ms < _LIGHT_WIND_MS) & ~np.isnan(calm_gs), calm_gs, k * wind_ms**power) + added_gs


def forcing_wind_ms(wind_ms: Any, wind_from_deg: Any, belt_ms: float, bearing_deg: float) -> Any:
    """The wind that the load on a moving belt meets: a wind from where the belt is heading adds to its speed."""
    angle = np.radians(wind_from_deg - bearing_deg)
    return np.hypot(wind_ms * np.cos(angle) + belt_ms, wind_ms * np.sin(angle))


def loading_kg_t(wind_ms: Any, moist_pct: float, k: float = LOADING_K) -> Any:
    """Equation 2, for one drop: loading and dumping are two."""
    return k * 0.0016 * (wind_ms / 2.2) ** 1.3 * (moist_pct / 2) ** -1.4


def dozer_kg_h(silt_pct: float, moist_pct: float, k: float = DOZER_K, power: float = DOZER_POWER) -> float:
    """Equation 4. The study prints a `power` of 1.3, where the manual that it cites is said to have 1.4."""
    return k * silt_pct**1.5 / moist_pct**power
