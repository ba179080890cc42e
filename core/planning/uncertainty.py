"""How sure the roads' totals are, given ranges for the inputs that were assumed.

An assumption is wrong in the same way on every road that uses it, so each draw scales them all together. Errors drawn
road by road would cancel, and give a range far too narrow.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd

from ..columns import POLLUTANTS, Column
from ..emissions.mitigated_scenario import usual_treatments
from ..emissions.road_conditions import Conditions, conditions_of
from ..emissions.segment_columns import number_column, text_column
from ..emissions.treatments import Effects, effects_of, kind_of, share_left
from ..errors import InputError
from ..journal import Journal
from ..settings import Settings
from ..settings.declare_settings import fields_of
from ..settings.planning_settings import UncertaintySettings
from ..study.inventory import Inventory
from ..weather.rain import WetDays, wet_days
from .range_summary import RangeSummary, Spread

INPUTS = ("silt", "weight", "traffic", "efficiency", "speed", "moisture", "silt_loading")
INPUT_COLUMNS = (
    Column("input", str, "Input", "Its key in `[uncertainty]`. One that changes nothing is left out."),
    Column("label", str, "Label", "Its name in words."),
    Column("least", float, "Least", "The low end of its range, as a multiple of the value used."),
    Column("most", float, "Most", "The high end of its range."),
    Column("assumed_km", float, "Assumed on", "The road that has no value of its own for it.", "km"),
    Column("low_kg", float, "Low input", "PM10 avoided with it alone at its 5th percentile.", "kg/year"),
    Column(
        "high_kg", float, "High input", "The same at its 95th. With nothing treated, both are baselines.", "kg/year"
    ),
    Column("share_pct", float, "Share", "The square of its swing, as a share of all the inputs' squares.", "%"),
)
_SCENARIOS = ("baseline", "mitigated", "avoided")
_VALUES_AT_ONCE = 200_000


@dataclass(frozen=True)
class Uncertainty:
    inputs: pd.DataFrame  # those that change the result, the one that matters most first
    draws_kg: np.ndarray  # [draws, baseline | mitigated | avoided, pollutants]
    summary: RangeSummary


@dataclass(frozen=True)
class _Roads:
    """The segments, with those alike in all but their travel merged."""

    conditions: Conditions
    effects: Effects
    vkt: np.ndarray
    assumed: Mapping[str, np.ndarray]  # by input: where it may be varied


def estimate(inventory: Inventory, journal: Journal | None = None) -> Uncertainty:
    """The 5-95 % ranges that `inventory.settings.uncertainty` gives, and each input's part. Nothing is written."""
    settings, journal = inventory.settings, (journal or Journal()).part(0, 1)
    asked, segments, wet = settings.uncertainty, inventory.segments, wet_days(settings.emissions)
    ranges = np.array([getattr(asked, name) for name in INPUTS])
    for name, (low, high) in zip(INPUTS, ranges, strict=True):
        if not low <= 1 <= high:
            remedy = "give multiples of the value used, one up to 1 and one from 1, such as [0.5, 2]"
            raise InputError(f"setting uncertainty.{name}", f"{low:g} to {high:g} does not include 1", remedy)
    assumed = _assumed(segments)
    roads = _merged(segments, assumed, settings)

    # A Latin hypercube. RandomState's stream is frozen, so a seed gives the same range with every numpy.
    random = np.random.RandomState(asked.seed)
    shares = np.column_stack([(random.permutation(asked.draws) + 0.5) / asked.draws for _ in INPUTS])
    # Then no input varied, and each alone at its 5th and its 95th percentile.
    alone = 0.5 + np.vstack([np.zeros(len(INPUTS)), -0.45 * np.eye(len(INPUTS)), 0.45 * np.eye(len(INPUTS))])
    multiples = _multiples(np.vstack([shares, alone]), ranges)
    parts = np.array_split(multiples, min(len(multiples), 1 + len(multiples) * len(roads.vkt) // _VALUES_AT_ONCE))
    found = []
    for number, part in enumerate(parts):
        journal.step("Trying other inputs", number / len(parts))
        found.append(_totals_kg(roads, part, settings, wet))
    draws, centre, lows, highs = np.split(np.concatenate(found), np.cumsum([asked.draws, 1, len(INPUTS)]))

    stated = np.array([[inventory.summary["roads_kg"][each][name] for name in POLLUTANTS] for each in _SCENARIOS])
    if not np.allclose(centre[0], stated, rtol=0, atol=1e-4 * stated[0]):
        cause = "its inputs no longer give its totals, so one of them has changed"
        raise InputError("the inventory", cause, "run `roaddust run` again")
    ranked = 2 if stated[2, 1] else 0
    inputs = _inputs(segments, assumed, ranges, lows[:, ranked, 1], highs[:, ranked, 1])
    if inputs.empty:
        draws = np.broadcast_to(stated, draws.shape)
        journal.warn("No assumed input is varied, so the range is empty. Measurements and equations have errors too.")
    if "site" in inventory.layers:
        journal.warn("The range is that of the roads. Site sources are not in it.")
    spread = np.concatenate([stated[None], np.percentile(draws, [5, 50, 95], axis=0)])
    summary: RangeSummary = {
        "range_kg": {
            scenario: {name: _spread(*spread[:, row, column].tolist()) for column, name in enumerate(POLLUTANTS)}
            for row, scenario in enumerate(_SCENARIOS)
        },
        "ranked_by": _SCENARIOS[ranked],
        "matters_most": inputs["input"].iloc[0] if len(inputs) else None,
        "inputs": inputs.to_dict("records"),
        "run_id": inventory.run_id,
        "settings": {"uncertainty": asdict(asked)},
        "warnings": list(journal.warnings),
    }
    return Uncertainty(inputs, draws, summary)


def _spread(estimate: float, p5: float, p50: float, p95: float) -> Spread:
    return {"estimate": estimate, "p5": p5, "p50": p50, "p95": p95}


def _multiples(shares: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Quantiles of two half triangles that meet at 1: the value used is both the likeliest and the median."""
    reach = 1 - np.sqrt(2 * np.minimum(shares, 1 - shares))
    return 1 + reach * (np.where(shares < 0.5, ranges[:, 0], ranges[:, 1]) - 1)


def _assumed(segments: pd.DataFrame) -> dict[str, np.ndarray]:
    return {
        "silt": text_column(segments, "silt_src") == "setting",
        # A count by class measures the mix of vehicles, but their weights are still the fleet's.
        "weight": text_column(segments, "wt_src") != "road",
        "traffic": ~np.isin(text_column(segments, "traf_src"), ["road", "count"]),
        "efficiency": np.isnan(number_column(segments, "own_ce")),
        "speed": text_column(segments, "speed_src") == "setting",
        "moisture": text_column(segments, "moist_src") == "setting",
        "silt_loading": ~segments["paved"].to_numpy(dtype=bool) | (text_column(segments, "sl_src") == "setting"),
    }


def _merged(segments: pd.DataFrame, assumed: Mapping[str, np.ndarray], settings: Settings) -> _Roads:
    control, conditions = text_column(segments, "control"), conditions_of(segments, settings)
    by_equation = [
        name for name in pd.unique(control) if kind_of(name, settings.mitigation) in ("paving", "speed limit")
    ]
    fixed = ~np.isin(control, by_equation) | ~assumed["efficiency"]
    if settings.mitigation.efficiency_pct is not None:
        fixed |= (control == usual_treatments(settings.mitigation)[0]) & (text_column(segments, "own_ctrl") == "")
    effects = effects_of(control, np.where(fixed, number_column(segments, "ce_pct"), np.nan), settings)
    # Routing gives every segment its own weight. Those within 0.5 % share their mean, which is good to 1e-6.
    weights = {name: getattr(conditions, name) for name in ("weight_t", "industrial_t")}
    binned = replace(conditions, **{name: np.round(np.log(values) * 200) for name, values in weights.items()})
    keys = np.column_stack([*vars(binned).values(), *vars(effects).values(), *assumed.values()])
    _, first, group = np.unique(np.nan_to_num(keys, nan=-1e9), axis=0, return_index=True, return_inverse=True)
    travel = segments["vkt"].to_numpy() + 1e-30
    vkt = np.bincount(group.ravel(), travel)
    means = {name: np.bincount(group.ravel(), travel * values) / vkt for name, values in weights.items()}
    return _Roads(
        Conditions(**{each.name: getattr(conditions, each.name)[first] for each in fields(conditions)} | means),
        Effects(*(values[first] for values in vars(effects).values())),
        np.bincount(group.ravel(), segments["vkt"].to_numpy()),
        {name: where[first] for name, where in assumed.items()},
    )


def _totals_kg(roads: _Roads, multiples: np.ndarray, settings: Settings, wet: WetDays) -> np.ndarray:
    """[draws, scenarios, pollutants], by the inventory's own equations."""
    by = {name: np.where(roads.assumed[name], multiples[:, [column]], 1.0) for column, name in enumerate(INPUTS)}
    used = roads.conditions
    conditions = replace(
        used,
        silt_pct=np.minimum(used.silt_pct * by["silt"], 100),
        moist_pct=np.minimum(used.moist_pct * by["moisture"], 100),
        speed_kmh=used.speed_kmh * by["speed"],
        sl_gm2=used.sl_gm2 * by["silt_loading"],
        weight_t=used.weight_t * by["weight"],
        industrial_t=used.industrial_t * by["weight"],
    )
    effects = replace(
        roads.effects,
        efficiency_pct=np.minimum(roads.effects.efficiency_pct * by["efficiency"], 100),
        paved_sl_gm2=roads.effects.paved_sl_gm2 * by["silt_loading"],
    )
    baseline = (roads.vkt * by["traffic"])[..., None] * conditions.factors(settings.emissions.equation)
    baseline *= conditions.after_rain(wet)
    mitigated = baseline * share_left(conditions, effects, settings, wet)
    return np.stack([masses.sum(axis=1) for masses in (baseline, mitigated, baseline - mitigated)], axis=1)


def _inputs(
    segments: pd.DataFrame, assumed: Mapping[str, np.ndarray], ranges: np.ndarray, low: np.ndarray, high: np.ndarray
) -> pd.DataFrame:
    swing, length_m = np.abs(high - low), segments["length_m"].to_numpy()
    table = pd.DataFrame(
        {
            "input": INPUTS,
            "label": [fields_of(UncertaintySettings)[name].spec.label for name in INPUTS],
            "least": ranges[:, 0],
            "most": ranges[:, 1],
            "assumed_km": [length_m[assumed[name]].sum() / 1000 for name in INPUTS],
            "low_kg": low,
            "high_kg": high,
            "share_pct": 100 * swing**2 / ((swing**2).sum() or 1),
        }
    )
    return table[swing > 1e-9 * high].sort_values("share_pct", ascending=False, kind="stable", ignore_index=True)
