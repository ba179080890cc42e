"""Colorado Regulation 16: the dust avoided on paved roads by sanding less and sweeping more."""

from dataclasses import dataclass
from typing import TypedDict

from ..errors import InputError

REQUIRED_PCT = {"metro": 30.0, "foothills": 20.0}
MECHANICAL_CREDIT = 0.37  # the share of a road's dust that each kind of sweeping removes
VACUUM_CREDIT = 0.61
_DUST_SHARE = 0.36  # of a sanded road's emissions, that which is not from the sand
_SAND_SHARE = 0.64
_SAND_EXPONENT = 0.8
_REALITE_FACTOR = 1.1
_LB_A_TON = 2000.0


def reduction_pct(sand_reduction_pct: float, mechanical_pct: float = 0.0, vacuum_pct: float = 0.0) -> float:
    """The reduction in emissions, from the cut in sand and the shares of the network swept within four days.

        reduction = 1 − (0.36 + 0.64 (1 − sand reduction)^0.8) (1 − Σ credit × share swept)

    The formula is from the regulation's memorandum, whose brackets are misplaced: as printed, doing nothing would earn
    128 %.
    """
    if sand_reduction_pct > 100:
        raise InputError("the sand reduction", f"{sand_reduction_pct:g} % is more than all the sand", "correct it")
    left_by_less_sand = _DUST_SHARE + _SAND_SHARE * (1 - sand_reduction_pct / 100) ** _SAND_EXPONENT
    left_by_sweeping = 1 - _sweeping_credit(mechanical_pct, vacuum_pct)
    return 100 * (1 - left_by_less_sand * left_by_sweeping)


def corrected_tons(sand_tons: float, ice_slicer_tons: float, realite_tons: float) -> float:
    """The annual report's "as corrected" total."""
    return sand_tons + ice_slicer_tons + _REALITE_FACTOR * realite_tons


def application_rate(tons: float, miles: float) -> float:
    """The sand spread, in lb a lane mile."""
    return tons * _LB_A_TON / miles


def _sweeping_credit(mechanical_pct: float, vacuum_pct: float, where: str = "the shares swept") -> float:
    """The share of the whole network's dust that the sweeping removes."""
    if min(mechanical_pct, vacuum_pct) < 0 or mechanical_pct + vacuum_pct > 100 + 1e-9:
        cause = f"{mechanical_pct:g} % mechanical and {vacuum_pct:g} % vacuum are not shares of one network"
        raise InputError(where, cause, "give each from 0 to 100, with a sum of at most 100")
    return (MECHANICAL_CREDIT * mechanical_pct + VACUUM_CREDIT * vacuum_pct) / 100


@dataclass(frozen=True)
class Season:
    """One agency's sanding and sweeping in one area. The two rates are in the same unit."""

    baseline_rate: float
    rate: float
    mechanical_pct: float = 0.0
    vacuum_pct: float = 0.0
    area: str = "metro"


class SeasonAssessment(TypedDict):
    """A season against the reduction that its area requires."""

    area: str
    baseline_rate: float
    rate: float
    sand_reduction_pct: float
    mechanical_pct: float
    vacuum_pct: float
    swept_pct: float
    weighted_credit: float
    reduction_pct: float
    required_pct: float
    shortfall_pct: float
    meets_target: bool
    highest_rate: float  # of sanding that would meet the target with this sweeping
    more_vacuum_pct: float | None  # of the network that would meet it with this sand; None if too little is unswept


def assess_season(season: Season, where: str) -> SeasonAssessment:
    """The working, the shortfall, and what would close it: less sand alone, or more vacuum sweeping alone."""
    if not season.baseline_rate > 0 or not season.rate >= 0:
        cause = f"a baseline rate of {season.baseline_rate:g} and a rate of {season.rate:g} cannot be compared"
        raise InputError(where, cause, "give a baseline above 0 and a rate of 0 or more")
    if season.area not in REQUIRED_PCT:
        raise InputError(where, f"{season.area!r} is not an area of the regulation", "write metro or foothills")
    credit = _sweeping_credit(season.mechanical_pct, season.vacuum_pct, where)
    swept_pct = season.mechanical_pct + season.vacuum_pct
    sand_pct = 100 * (season.baseline_rate - season.rate) / season.baseline_rate
    achieved_pct = reduction_pct(sand_pct, season.mechanical_pct, season.vacuum_pct)
    required_pct = REQUIRED_PCT[season.area]
    shortfall_pct = max(round(required_pct - achieved_pct, 9), 0.0)

    # The formula of `reduction_pct`, solved for the sand and for the share swept by vacuum.
    allowed_before_sweeping = (1 - required_pct / 100) / (1 - credit)
    allowed_sand_share = ((allowed_before_sweeping - _DUST_SHARE) / _SAND_SHARE) ** (1 / _SAND_EXPONENT)
    more_vacuum_pct = 100 * (1 - credit) * shortfall_pct / (100 - achieved_pct) / VACUUM_CREDIT
    return {
        "area": season.area,
        "baseline_rate": season.baseline_rate,
        "rate": season.rate,
        "sand_reduction_pct": sand_pct,
        "mechanical_pct": season.mechanical_pct,
        "vacuum_pct": season.vacuum_pct,
        "swept_pct": swept_pct,
        "weighted_credit": 100 * credit / swept_pct if swept_pct else 0.0,
        "reduction_pct": achieved_pct,
        "required_pct": required_pct,
        "shortfall_pct": shortfall_pct,
        "meets_target": shortfall_pct == 0,
        "highest_rate": season.baseline_rate * allowed_sand_share,
        "more_vacuum_pct": more_vacuum_pct if swept_pct + more_vacuum_pct <= 100 else None,
    }
