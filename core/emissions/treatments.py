"""What a treatment is called, what it does and what it leaves."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..columns import POLLUTANTS
from ..errors import InputError
from ..settings import Settings
from ..settings.emission_settings import MitigationSettings, Treatment
from ..weather.rain import WetDays, wet_days
from . import emission_factors as factors
from .road_conditions import Conditions, conditions_of
from .sanding import reduction_pct

NONE = "none"

# Matched against the letters and digits of what was typed.
_SPELLINGS = {
    NONE: r"no(ne|thing|control|treatment)?|n|nil|un(treated|controlled)|donothing|geen",
    "watering": r"water(ing|ed|sprays?|truck|cart)?((twice|2x?|2times|twotimes)(aday|perday|daily|day))?",
    "watering_often": r"water(ing|ed)?(more)?(often|frequent(ly)?|than(twice|2x?|2times)(aday|perday|daily))"
    r"|frequentwatering|water(ing|ed)?([3-9]x?|[3-9]times|threetimes)(aday|perday|daily|day)",
    "chemical": r"chemicals?|(chemical)?(dust)?supp?ress(ants?|ion)|chemicalstabili[sz](ation|er)",
    "flyash": r"flyash(solution|treatment)?",
    "paving": r"pav(e|ed|ing|ement)|tar(red|ring)?|asphalt|seal(ed|ing)?",
    "speed_limit": r"speed(limit|restriction|control)",
    "sweeping": r"(street|road)?(sweep(ing)?|swept)",
    "custom": r"own|other",
}
_SURFACE_BY_KIND = {"paving": "unpaved", "speed limit": "unpaved", "sweeping": "paved"}


@dataclass(frozen=True)
class Effects:
    """What is done to each segment. At most one of the arrays has a value for it; the others hold NaN."""

    efficiency_pct: np.ndarray
    paved_sl_gm2: np.ndarray
    limit_kmh: np.ndarray


def remaining_share(
    segments: pd.DataFrame, control: str, settings: Settings, efficiency_pct: float | None = None
) -> np.ndarray:
    """The share of its baseline that `control` would leave on each segment of an inventory: [segments, 3 pollutants].

    `control` is as a person would type it, and `efficiency_pct` beats its own when new. The share is 1 where the
    treatment is not for that surface, and never above 1. What the segments say of their own treatment plays no part.
    """
    name = treatment_name(control, settings.mitigation, "treatment")
    if efficiency_pct is not None and not 0 <= efficiency_pct <= 100:
        raise InputError("efficiency", f"{efficiency_pct:g} is out of range", "give 0 to 100 %")
    if efficiency_pct and name == NONE:
        name = "custom"
    if efficiency_pct is None and name == treatment_name(settings.mitigation.control, settings.mitigation):
        efficiency_pct = settings.mitigation.efficiency_pct
    if efficiency_pct is not None:
        check_percentage(efficiency_pct, "efficiency")
        efficiency_pct = mean_over_life_pct(name, efficiency_pct, settings.mitigation)
    suited = suits(name, segments["paved"].to_numpy(dtype=bool), settings.mitigation)
    names = np.where(suited, name, NONE)
    effects = effects_of(names, np.nan if efficiency_pct is None else efficiency_pct, settings)
    return share_left(conditions_of(segments, settings), effects, settings, wet_days(settings))


def share_left(conditions: Conditions, effects: Effects, settings: Settings, wet: WetDays) -> np.ndarray:
    """The share of the baseline that each treatment leaves, by pollutant. No treatment is taken to add dust."""
    by_efficiency = 1 - np.nan_to_num(effects.efficiency_pct) / 100
    share = by_efficiency[..., None] * np.ones(len(POLLUTANTS))
    paving = ~np.isnan(effects.paved_sl_gm2)
    if paving.any():
        before = conditions.factors(settings.emissions.equation) * wet.unpaved
        after = once_paved(conditions, effects, wet)
        share = np.where(paving[..., None], _share_at_most_one(after, before), share)
    limited = ~np.isnan(effects.limit_kmh)
    if limited.any():
        before = factors.public(conditions.silt_pct, conditions.speed_kmh, conditions.moist_pct)
        after = factors.public(conditions.silt_pct, effects.limit_kmh, conditions.moist_pct)
        share = np.where(limited[..., None], _share_at_most_one(after, before), share)
    return share


def efficiency_when_new_pct(name: str, settings: MitigationSettings) -> float | None:
    """That of a treatment on a road with no efficiency of its own; None if it works by an equation."""
    if name == NONE:
        return None
    if settings.efficiency_pct is not None and name == treatment_name(settings.control, settings):
        return settings.efficiency_pct
    return settings.treatments[name].efficiency_pct


def mean_over_life_pct(name: str, new_pct: float, settings: MitigationSettings) -> float:
    """The mean efficiency of a treatment that has `new_pct` when new, and wears in a straight line over its life."""
    return (new_pct + end_of_life_pct(name, new_pct, settings)) / 2


def end_of_life_pct(name: str, new_pct: float, settings: MitigationSettings) -> float:
    """The efficiency just before it is renewed of a treatment that has `new_pct` when new."""
    end_pct = settings.treatments.get(name, Treatment()).end_efficiency_pct
    return new_pct if end_pct is None else min(end_pct, new_pct)


def check_percentage(efficiency_pct: float | None, where: str) -> None:
    """Refuse an efficiency that is far more likely a fraction than a percentage."""
    if efficiency_pct is not None and 0 < efficiency_pct <= 1:
        cause = f"{efficiency_pct:g} would mean {efficiency_pct:g} %, which removes almost no dust"
        raise InputError(where, cause, f"for {100 * efficiency_pct:g} % write {100 * efficiency_pct:g}")


def once_paved(conditions: Conditions, effects: Effects, wet: WetDays) -> np.ndarray:
    """kg/VKT after paving, with the paved road's own rain term; NaN where the road is not to be paved."""
    return factors.paved(effects.paved_sl_gm2, conditions.weight_t) * wet.paved


def effects_of(names: np.ndarray, efficiency_pct: ArrayLike, settings: Settings) -> Effects:
    """The effect of each segment's named treatment. `efficiency_pct` takes its place wherever that is not NaN."""
    given_pct = np.where(names == NONE, np.nan, efficiency_pct)
    effects = Effects(given_pct, np.full(len(names), np.nan), np.full(len(names), np.nan))
    by_name = np.isnan(given_pct) & (names != NONE)
    for name in pd.unique(names[by_name]):
        which = by_name & (names == name)
        effect = _effect(str(name), settings)
        effects.efficiency_pct[which] = effect.efficiency_pct
        effects.paved_sl_gm2[which] = effect.paved_sl_gm2
        effects.limit_kmh[which] = effect.limit_kmh
    return effects


def treatment_name(typed: str, settings: MitigationSettings, where: str = "setting mitigation.control") -> str:
    """The key in `settings.treatments`, or "none", that `typed` stands for."""
    known = [NONE, *settings.treatments]
    if typed.lower() in known:
        return typed.lower()
    letters = _letters(typed)
    for name, treatment in settings.treatments.items():
        if letters == _letters(name) or _names_its_speed(letters, treatment):
            return name
    for name, spellings in _SPELLINGS.items():
        if name in known and re.fullmatch(spellings, letters):
            return name
    remedy = f"use one of {', '.join(known)}, or describe it in the settings as mitigation.treatments.NAME"
    raise InputError(where, f"{typed[:60]!r} is not a known treatment", remedy)


def says_untreated_or_paved(typed: str) -> bool:
    """Whether what was typed as a road's treatment is a word for none, or for paving."""
    return any(re.fullmatch(_SPELLINGS[name], _letters(typed)) for name in (NONE, "paving"))


def suits(name: str, paved: np.ndarray, settings: MitigationSettings) -> np.ndarray:
    """Which segments have a surface that the treatment is for."""
    surface = "any"
    if name != NONE:
        surface = _SURFACE_BY_KIND.get(kind_of(name, settings), settings.treatments[name].surface)
    if surface == "any":
        return np.ones(len(paved), dtype=bool)
    return paved if surface == "paved" else ~paved


def kind_of(name: str, settings: MitigationSettings) -> str:
    """How a treatment works: "efficiency", "paving", "speed limit" or "sweeping"; "" if it does not say."""
    treatment = settings.treatments.get(name, Treatment())
    sweeping = (treatment.sand_reduction_pct, treatment.mechanical_pct, treatment.vacuum_pct)
    given = {
        "efficiency": treatment.efficiency_pct is not None,
        "paving": treatment.paving,
        "speed limit": treatment.speed_kmh is not None,
        "sweeping": any(value is not None for value in sweeping),
    }
    kinds = [kind for kind, is_given in given.items() if is_given]
    if len(kinds) > 1:
        remedy = "keep one, and make the other a treatment with a name of its own"
        raise InputError(f"setting mitigation.treatments.{name}", f"it is given as {' and as '.join(kinds)}", remedy)
    return kinds[0] if kinds else ""


class _Effect(NamedTuple):
    """One treatment's row of `Effects`."""

    efficiency_pct: float = np.nan
    paved_sl_gm2: float = np.nan
    limit_kmh: float = np.nan


def _effect(name: str, settings: Settings) -> _Effect:
    treatment = settings.mitigation.treatments[name]
    kind = kind_of(name, settings.mitigation)
    where = f"setting mitigation.treatments.{name}"
    if treatment.efficiency_pct is not None:
        return _Effect(efficiency_pct=mean_over_life_pct(name, treatment.efficiency_pct, settings.mitigation))
    if kind == "paving":
        return _Effect(paved_sl_gm2=settings.emissions.sl_gm2 if treatment.sl_gm2 is None else treatment.sl_gm2)
    if treatment.speed_kmh is not None:
        if settings.emissions.equation != "public":
            cause = "a speed limit works through the public equation only, for the industrial one has no speed in it"
            remedy = "set emissions.equation to public, or choose another treatment"
            raise InputError(f"treatment {name}", cause, remedy)
        return _Effect(limit_kmh=treatment.speed_kmh)
    if kind == "sweeping":
        mechanical_pct = treatment.mechanical_pct or 0
        vacuum_pct = treatment.vacuum_pct or 0
        if mechanical_pct + vacuum_pct > 100:
            raise InputError(where, "more than the whole road is swept", "lower mechanical_pct or vacuum_pct")
        return _Effect(efficiency_pct=reduction_pct(treatment.sand_reduction_pct or 0, mechanical_pct, vacuum_pct))
    keys = "mechanical_pct, vacuum_pct or sand_reduction_pct" if name == "sweeping" else "efficiency_pct"
    raise InputError(where, "it is used, but does not say what it does", f"give its {keys}")


def check_treatments(settings: MitigationSettings) -> None:
    """Refuse efficiencies that cannot be meant, whether or not a road has that treatment yet."""
    check_percentage(settings.efficiency_pct, "setting mitigation.efficiency_pct")
    for name, treatment in settings.treatments.items():
        where = f"setting mitigation.treatments.{name}"
        check_percentage(treatment.efficiency_pct, f"{where}.efficiency_pct")
        check_percentage(treatment.end_efficiency_pct, f"{where}.end_efficiency_pct")
        if treatment.end_efficiency_pct is None:
            continue
        kind = kind_of(name, settings)
        if kind not in ("efficiency", ""):
            cause = f"{kind} works by its own equation, and has no efficiency to lose"
            raise InputError(f"{where}.end_efficiency_pct", cause, "empty it")
        if treatment.efficiency_pct is not None and treatment.end_efficiency_pct > treatment.efficiency_pct:
            cause = f"it is above the {treatment.efficiency_pct:g} % that the treatment has when new"
            raise InputError(f"{where}.end_efficiency_pct", cause, "lower it")


def _share_at_most_one(after: np.ndarray, before: np.ndarray) -> np.ndarray:
    after, before = np.broadcast_arrays(after, before)
    return np.divide(after, before, out=np.ones(after.shape), where=after < before)


def _names_its_speed(letters: str, treatment: Treatment) -> bool:
    """Whether the letters are such as "20kmh" or "limit20", for a speed limit of 20 km/h. A bare number is not."""
    if not treatment.speed_kmh or letters.isdigit():
        return False
    return bool(re.fullmatch(rf"(speed)?(limit)?(of)?{treatment.speed_kmh:g}(kmh|kph)?", letters))


def _letters(text: str) -> str:
    """The text's letters and digits, and the signs that change its meaning: ">2x a day" is not "2x a day"."""
    text = text.lower().replace(">", "morethan").replace("×", "x")
    return re.sub(r"[^\w<+.]|_|\.(?!\d)", "", text)
