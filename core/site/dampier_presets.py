"""The constants that were measured at Dampier Port, on iron ore. They are specific to that site.

EII is East Intercourse Island and PP is Parker Point. Tables and equations are those of Environmental Alliances (2007).
"""

from typing import Any

from .site_columns import WETNESS

WET_TO_DRY_KG_VKT = (0.15, 0.40, 0.80, 3.5)  # Table 5, in the order of WETNESS
SEALED_KG_VKT = 0.13


def _activity(k: float, p: float, **more: float) -> dict[str, Any]:
    return {"kind": "activity", "k": k, "p": p, **more}


def _erosion(k: float, ut_ms: float) -> dict[str, Any]:
    return {"kind": "erosion", "k": k, "ut_ms": ut_ms}


def _haul(*shares_pct: float) -> dict[str, Any]:
    return {"kind": "haul", **dict(zip(WETNESS, shares_pct, strict=True))}


PRESETS: dict[str, dict[str, Any]] = {
    # Table 16
    "dampier-eii-live-stockpiles": _erosion(5.2e-7, 6.0),
    "dampier-pp-stockpiles": _erosion(5.2e-7, 7.5),
    "dampier-eii-bulk-stockpiles": _erosion(8.9e-7, 5.4),
    "dampier-spillage": _erosion(9.7e-7, 5.4),
    "dampier-marra-mamba-fines": _erosion(20.2e-7, 5.4),
    # Table 12
    "dampier-enclosed-transfer": _activity(0.25, 0.5),
    "dampier-eii-reclaiming": _activity(0.18, 1.4, rate_gs=1.0),
    "dampier-screening": _activity(1.22, 0.5),
    "dampier-pp-screening-1": _activity(2.4, 0.5),
    "dampier-ship-loading": _activity(0.19, 1.4),
    "dampier-eii-stacking": _activity(0.080, 1.4, calm_gs=0.1),
    "dampier-eii-transfers-in": _activity(0.060, 1.4, calm_gs=0.1),
    "dampier-eii-transfers-out": _activity(0.095, 1.4),
    "dampier-pp-stacking": _activity(0.21, 1.4, calm_gs=0.1),
    "dampier-pp-transfers-in": _activity(0.14, 1.4),
    "dampier-pp-reclaiming": _activity(0.29, 1.4, calm_gs=0.1),
    "dampier-pp-transfers-out": _activity(0.045, 1.4, calm_gs=0.1),
    # Equation 7, and Equation 11 with its factor of 0.71 for winds that are not square to the belt
    "dampier-conveyor": {"kind": "conveyor", "k": 0.00084, "ut_ms": 5.4},
    "dampier-belt": {"kind": "belt", "k": 0.0016 * 0.71, "p": 0.5},
    # Table 21 counts the baghouse's 0.35 g/s as TSP, so it is not multiplied by 2.8
    "dampier-car-dumper": {"kind": "fixed", "rate_gs": 0.35, "tsp_ratio": 1.0},
    # Tables 5 and 6
    "dampier-eii-haul": _haul(10, 20, 60, 10),
    "dampier-pp-haul": _haul(3, 87, 6.7, 3.3),
    "dampier-yard-traffic": {"kind": "haul", "ef_day": 0.34, "ef_night": 0.80},
    "dampier-paved-traffic": {"kind": "haul", "ef_day": SEALED_KG_VKT},
}
