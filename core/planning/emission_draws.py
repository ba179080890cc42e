"""The roads' totals for many sets of inputs at once, by the inventory's own equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..emissions.emission_factors import INDUSTRIAL_WEIGHT_EXPONENT
from ..emissions.mitigated_scenario import usual_treatments
from ..emissions.road_conditions import Conditions, conditions_of
from ..emissions.segment_columns import number_column, text_column
from ..emissions.treatments import Effects, effects_of, kind_of, share_left
from ..settings import Settings
from ..weather.rain import WetDays
from .input_ranges import assumed_on

_WEIGHTS = ("weight_t", "industrial_t")
# Routing gives every segment its own weight. Those within 0.5 % share their mean, which is good to 1e-6.
_WEIGHT_STEP = 0.005
_FIXED, _AS_ROUTED, _EVEN = range(3)


@dataclass(frozen=True)
class Roads:
    """Segments, or groups of them that are alike in all but their travel."""

    conditions: Conditions
    effects: Effects
    vkt: np.ndarray
    assumed: Mapping[str, np.ndarray]  # by input: where it may be varied
    layout: np.ndarray  # whether the travel is certain, as routed, or that of an even spread in its place

    def masses_kg(self, multiples: Mapping[str, np.ndarray], settings: Settings, wet: WetDays) -> np.ndarray:
        """[baseline | mitigated, draws, roads, pollutants], from each input's multiple in each draw."""
        times = {name: np.where(where, multiples[name][:, None], 1.0) for name, where in self.assumed.items()}
        used = self.conditions
        conditions = replace(
            used,
            silt_pct=np.minimum(used.silt_pct * times["silt"], 100),
            moist_pct=np.minimum(used.moist_pct * times["moisture"], 100),
            speed_kmh=used.speed_kmh * times["speed"],
            sl_gm2=used.sl_gm2 * times["silt_loading"],
            weight_t=used.weight_t * times["weight"],
            industrial_t=used.industrial_t * times["weight"],
        )
        effects = replace(
            self.effects,
            efficiency_pct=np.minimum(self.effects.efficiency_pct * times["efficiency"], 100),
            paved_sl_gm2=self.effects.paved_sl_gm2 * times["silt_loading"],
        )
        share_in_layout = np.where(self.layout == _EVEN, 1 - times["routing"], times["routing"])
        vkt = self.vkt * times["traffic"] * times["area"] * share_in_layout
        baseline = vkt[..., None] * conditions.factors(settings.emissions.equation) * conditions.after_rain(wet)
        return np.stack([baseline, baseline * share_left(conditions, effects, settings, wet)])


def as_calculated(segments: pd.DataFrame, settings: Settings) -> Roads:
    assumed = assumed_on(segments)
    layout = np.where(assumed["routing"], _AS_ROUTED, _FIXED)
    effects = _effects(segments, assumed["efficiency"], settings)
    return Roads(conditions_of(segments, settings), effects, segments["vkt"].to_numpy(), assumed, layout)


def evenly_spread(roads: Roads, length_m: np.ndarray) -> Roads:
    """The same segments if their routed traffic were spread by length, with the same travel and the same vehicles.

    A segment whose traffic is not shared out has no travel here.
    """
    shared = roads.assumed["routing"]
    shared_vkt = np.where(shared, roads.vkt, 0)
    if not shared_vkt.any():
        return replace(roads, vkt=shared_vkt, layout=np.full(len(shared), _EVEN))
    vkt = np.where(shared, shared_vkt.sum() * length_m / length_m[shared].sum(), 0)
    of_the_fleet = shared & roads.assumed["weight"]
    weights = {}
    for name in _WEIGHTS:
        weight_t = getattr(roads.conditions, name)
        weights[name] = np.where(of_the_fleet, _equivalent_weight_t(weight_t, shared_vkt * of_the_fleet), weight_t)
    return replace(roads, conditions=replace(roads.conditions, **weights), vkt=vkt, layout=np.full(len(shared), _EVEN))


def merged(*layouts: Roads) -> Roads:
    """All their rows that have travel, with those that are alike as one."""
    vkt = np.concatenate([roads.vkt for roads in layouts])
    keep = vkt > 0
    keep[0] = True

    def joined(tables: list[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
        return {name: np.concatenate([table[name] for table in tables])[keep] for name in tables[0]}

    conditions = joined([vars(roads.conditions) for roads in layouts])
    effects = joined([vars(roads.effects) for roads in layouts])
    assumed = joined([roads.assumed for roads in layouts])
    layout = np.concatenate([roads.layout for roads in layouts])[keep]
    binned = conditions | {name: np.round(np.log(conditions[name]) / _WEIGHT_STEP) for name in _WEIGHTS}
    keys = np.column_stack([*binned.values(), *effects.values(), *assumed.values(), layout])
    _, first, group = np.unique(np.nan_to_num(keys, nan=-1e9), axis=0, return_index=True, return_inverse=True)
    group = group.ravel()

    travel = vkt[keep] + 1e-30  # so that a group with no travel has a mean weight
    of_groups = {name: values[first] for name, values in conditions.items()}
    for name in _WEIGHTS:
        of_groups[name] = np.bincount(group, travel * conditions[name]) / np.bincount(group, travel)
    return Roads(
        Conditions(**of_groups),
        Effects(**{name: values[first] for name, values in effects.items()}),
        np.bincount(group, vkt[keep]),
        {name: values[first] for name, values in assumed.items()},
        layout[first],
    )


def _equivalent_weight_t(weight_t: np.ndarray, vkt: np.ndarray) -> float:
    """The one weight that gives the same dust by AP-42's industrial equation, section 13.2.2, Equation 1a."""
    if not vkt.any():
        return float(np.nanmean(weight_t))
    mean = np.average(weight_t[vkt > 0] ** INDUSTRIAL_WEIGHT_EXPONENT, weights=vkt[vkt > 0])
    return float(mean ** (1 / INDUSTRIAL_WEIGHT_EXPONENT))


def _effects(segments: pd.DataFrame, efficiency_is_assumed: np.ndarray, settings: Settings) -> Effects:
    """Paving and speed limits keep their equations, so that they follow the inputs of each draw."""
    mitigation = settings.mitigation
    control = text_column(segments, "control")
    by_equation = [name for name in pd.unique(control) if kind_of(name, mitigation) in ("paving", "speed limit")]
    by_efficiency = ~np.isin(control, by_equation) | ~efficiency_is_assumed
    if mitigation.efficiency_pct is not None:
        usual, _ = usual_treatments(mitigation)
        by_efficiency |= (control == usual) & (text_column(segments, "own_ctrl") == "")
    return effects_of(control, np.where(by_efficiency, number_column(segments, "ce_pct"), np.nan), settings)
