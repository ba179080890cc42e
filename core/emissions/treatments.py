"""What a treatment is called, what it does and what it leaves."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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

    `control` is as a person would type it, and `efficiency_pct` beats its own. The share is 1 where the treatment is
    not for that surface, and never above 1. What the segments say of their own treatment plays no part.
    """
    name = treatment_name(control, settings.mitigation, "treatment")
    if efficiency_pct is not None and not 0 <= efficiency_pct <= 100:
        raise InputError("efficiency", f"{efficiency_pct:g} is out of range", "give 0 to 100 %")
    if efficiency_pct and name == NONE:
        name = "custom"
    if efficiency_pct is None and name == treatment_name(settings.mitigation.control, settings.mitigation):
        efficiency_pct = settings.mitigation.efficiency_pct
    names = np.where(suits(name, segments["paved"].to_numpy(dtype=bool), settings.mitigation), name, NONE)
    effects = effects_of(names, np.nan if efficiency_pct is None else efficiency_pct, settings)
    return share_left(conditions_of(segments, settings), effects, settings, wet_days(settings.emissions))


def share_left(conditions: Conditions, effects: Effects, settings: Settings, wet: WetDays) -> np.ndarray:
    """The share of the baseline that each treatment leaves, by pollutant. No treatment is taken to add dust."""
    share = (1 - np.nan_to_num(effects.efficiency_pct) / 100)[..., None] * np.ones(3)
    if (paving := ~np.isnan(effects.paved_sl_gm2)).any():
        before = conditions.factors(settings.emissions.equation) * wet.unpaved
        share = np.where(paving[..., None], _ratio(once_paved(conditions, effects, wet), before), share)
    if (limited := ~np.isnan(effects.limit_kmh)).any():
        before, after = (
            factors.public(conditions.silt_pct, speed_kmh, conditions.moist_pct)
            for speed_kmh in (conditions.speed_kmh, effects.limit_kmh)
        )
        share = np.where(limited[..., None], _ratio(after, before), share)
    return share


def once_paved(conditions: Conditions, effects: Effects, wet: WetDays) -> np.ndarray:
    """kg/VKT after paving, with the paved road's own rain term; NaN where the road is not to be paved."""
    return factors.paved(effects.paved_sl_gm2, conditions.weight_t) * wet.paved


def effects_of(names: np.ndarray, efficiency_pct: ArrayLike, settings: Settings) -> Effects:
    """The effect of each segment's named treatment. `efficiency_pct` takes its place wherever that is not NaN."""
    codes, distinct = pd.factorize(names)
    given = np.where(names == NONE, np.nan, efficiency_pct)
    table = np.full((len(distinct), 3), np.nan)
    for code in np.unique(codes[np.isnan(given) & (names != NONE)]):
        table[code] = _effect(str(distinct[code]), settings)
    values = np.where(np.isnan(given), table[codes].T, np.nan)
    return Effects(np.fmax(values[0], given), values[1], values[2])


def treatment_name(typed: str, settings: MitigationSettings, where: str = "setting mitigation.control") -> str:
    """The key in `settings.treatments`, or "none", that `typed` stands for."""
    if typed.lower() in (NONE, *settings.treatments):
        return typed.lower()
    key = _letters(typed)
    for name, treatment in settings.treatments.items():
        limit = treatment.speed_kmh and re.fullmatch(rf"(speed)?(limit)?(of)?{treatment.speed_kmh:g}(kmh|kph)?", key)
        if key == _letters(name) or (limit and not key.isdigit()):
            return name
    for name, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, key) and name in (NONE, *settings.treatments):
            return name
    choices = ", ".join([NONE, *settings.treatments])
    remedy = f"use one of {choices}, or describe it in the settings as mitigation.treatments.NAME"
    raise InputError(where, f"{typed[:60]!r} is not a known treatment", remedy)


def suits(name: str, paved: np.ndarray, settings: MitigationSettings) -> np.ndarray:
    """Which segments have a surface that the treatment is for."""
    if name == NONE:
        return np.ones(len(paved), dtype=bool)
    treatment = settings.treatments[name]
    surface = {"paving": "unpaved", "speed limit": "unpaved", "sweeping": "paved"}.get(kind_of(name, settings))
    return {"unpaved": ~paved, "paved": paved, "any": paved | ~paved}[surface or treatment.surface]


def kind_of(name: str, settings: MitigationSettings) -> str:
    """ "efficiency", "paving", "speed limit" or "sweeping"; "" for a treatment that does not say what it does."""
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
    return "".join(kinds)


def _effect(name: str, settings: Settings) -> tuple[float | None, float | None, float | None]:
    treatment, where = settings.mitigation.treatments[name], f"setting mitigation.treatments.{name}"
    kind = kind_of(name, settings.mitigation)
    if kind == "paving":
        return None, settings.emissions.sl_gm2 if treatment.sl_gm2 is None else treatment.sl_gm2, None
    if kind == "speed limit" and settings.emissions.equation != "public":
        cause = "a speed limit works through the public equation only, for the industrial one has no speed in it"
        raise InputError(f"treatment {name}", cause, "set emissions.equation to public, or choose another treatment")
    if kind == "sweeping":
        shares = (treatment.sand_reduction_pct or 0, treatment.mechanical_pct or 0, treatment.vacuum_pct or 0)
        if shares[1] + shares[2] > 100:
            raise InputError(where, "more than the whole road is swept", "lower mechanical_pct or vacuum_pct")
        return reduction_pct(*shares), None, None
    if not kind:
        keys = "mechanical_pct, vacuum_pct or sand_reduction_pct" if name == "sweeping" else "efficiency_pct"
        raise InputError(where, "it is used, but does not say what it does", f"give its {keys}")
    return treatment.efficiency_pct, None, treatment.speed_kmh


def _ratio(after: np.ndarray, before: np.ndarray) -> np.ndarray:
    after, before = np.broadcast_arrays(after, before)
    return np.divide(after, before, out=np.ones(after.shape), where=after < before)


def _letters(text: str) -> str:
    """Signs that change the meaning are kept: "watering >2x a day" is not "watering 2x a day"."""
    return re.sub(r"[^\w<+.]|_|\.(?!\d)", "", text.lower().replace(">", "morethan").replace("×", "x"))
