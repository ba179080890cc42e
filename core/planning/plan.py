"""Choose the roads and treatments that do the most with a budget, or meet a target with the least."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import POLLUTANTS, for_pollutants
from ..emissions.mitigated_scenario import own_treatments
from ..emissions.road_conditions import road_at, texts, those
from ..emissions.road_emissions import without_noise
from ..emissions.treatments import NONE
from ..errors import InputError
from ..journal import Journal
from ..settings import Settings
from ..settings.load_settings import settings_to_dict
from ..settings.planning_settings import PlanSettings
from ..study.inventory import Inventory
from ..study.provenance import digest
from .knapsack import Solution, Steps, best_steps, solve, total
from .streets import forced, street_numbers
from .treatment_options import Options, on_offer, weigh_options

GOALS = ("budget", "budget_km", "target_t")


@dataclass(frozen=True)
class Plan:
    """The roads to treat, and what that does."""

    settings: Settings
    segments: gpd.GeoDataFrame  # those treated, in order of merit
    curve: pd.DataFrame  # `spend`, `km`, `pm10_avoid` and perhaps `exp_avoid`, as ever more roads are treated
    summary: dict[str, Any]


def make_plan(
    inventory: Inventory,
    settings: Settings | None = None,
    exposure_per_kg: pd.Series | None = None,
    journal: Journal | None = None,
) -> Plan:
    """The plan that `settings.plan` asks for, from the treatments of `settings.mitigation`. Nothing is written.

    `settings` are by default the inventory's. `exposure_per_kg` is by `seg_id`, as `read_exposure` gives it.
    """
    settings, journal = settings or inventory.settings, (journal or Journal()).part(0, 1)
    if (settings.emissions, settings.time) != (inventory.settings.emissions, inventory.settings.time):
        raise InputError("settings", "the inventory was made with other emission settings", "calculate it again first")
    asked, goal = settings.plan, _goal(settings.plan, exposure_per_kg)
    journal.step("Weighing the treatments", 0.0)
    # In this order equally good roads are taken street by street, whatever the order of the features.
    segments = inventory.segments.sort_values(["name", "seg_id"], ignore_index=True)
    force, offered = forced(segments, asked), on_offer(segments["paved"].to_numpy(dtype=bool), settings, journal)
    options = weigh_options(segments, offered, force < 0, settings, journal)
    in_money = _in_money(segments, options, goal)
    unit = street_numbers(segments) if asked.whole_streets else np.arange(len(segments))

    amounts = {
        "spend": options.cost if in_money else options.km,
        "km": options.km,
        "pm10_avoid": options.avoided_kg[..., 1],
    }
    if exposure_per_kg is not None:
        amounts["exp_avoid"] = amounts["pm10_avoid"] * _per_segment(exposure_per_kg, segments)[:, None]
    sums = {name: _by_unit(values, unit) for name, values in amounts.items()}
    spend, benefit = sums["spend"], sums["exp_avoid" if asked.measure == "exposure" else "pm10_avoid"]
    allowed = _allowed(segments, options, force > 0, unit, benefit)
    steps = best_steps(spend, benefit, allowed)
    solution = _solve(spend, benefit, allowed, steps, asked, goal, journal)

    journal.step("Listing the roads", 0.9)
    picked = np.arange(len(segments)), solution.choice[unit]
    chosen = np.arange(len(spend)), solution.choice
    merit = without_noise(benefit[chosen] / np.maximum(spend[chosen], 1e-12))
    table = segments[["seg_id", "name", "length_m", "width_m", "aadt", "pm10_base", "geometry"]].assign(
        control=options.control[picked],
        ce_pct=options.efficiency_pct[picked],
        forced=force > 0,
        cost=options.cost[picked],
        cost_yr=options.cost_a_year[picked],
        **dict(zip(for_pollutants("{}_avoid"), options.avoided_kg[picked].T, strict=True)),
        **({"exp_avoid": amounts["exp_avoid"][picked]} if "exp_avoid" in amounts else {}),
    )
    table.insert(0, "order", np.argsort(-merit, kind="stable").argsort()[unit])
    table = table[table["control"] != NONE].sort_values("order", kind="stable", ignore_index=True)
    table["order"] = pd.factorize(table["order"])[0] + 1
    curve = pd.DataFrame({name: steps.totals(values) for name, values in sums.items()})

    _warn(solution, steps, spend, benefit, len(table), asked, journal)
    used = {key: value for key, value in settings_to_dict(settings).items() if key in ("plan", "mitigation")}
    used["mitigation"]["plan"] = None
    summary = _totals(table, inventory) | {
        "goal": goal,
        "amount": getattr(asked, goal),
        "measure": asked.measure,
        "spend_in": "money" if in_money else "km",
        "offered": offered,
        "gap_pct": 100 * solution.gap,
        "optimal": 100 * solution.gap <= max(min(asked.gap_pct, PlanSettings.gap_pct), 1e-7) * 1.01,
        "most_pm10_kg": float(np.where(allowed, sums["pm10_avoid"], 0).max(axis=1).sum()),
        "run_id": inventory.run_id,
        "basis_id": basis_id(inventory),
        "settings": used,
        "warnings": list(journal.warnings),
    }
    return Plan(settings, table, curve, summary)


def basis_id(inventory: Inventory) -> str:
    """A checksum of all that a plan starts from. Applying a plan does not change it."""
    segments = inventory.segments.sort_values("seg_id")
    typed, own_pct = own_treatments(segments)
    words = [each.tolist() for each in (typed, texts(segments, "plan"), texts(segments, "name"))]
    sizes = segments[["length_m", "width_m", "pm10_base"]].assign(own=np.nan_to_num(own_pct, nan=-1))
    return digest(inventory.summary["baseline_id"], words, sizes)


def _goal(asked: PlanSettings, exposure_per_kg: pd.Series | None) -> str:
    given = [key for key in GOALS if getattr(asked, key) is not None]
    if len(given) != 1:
        cause = f"it has {' and '.join(given) or 'no budget or target'}"
        remedy = "give one of --budget, --km and --target, which are plan.budget, plan.budget_km and plan.target_t"
        raise InputError("the plan", cause, remedy)
    if asked.measure == "exposure" and given == ["target_t"]:
        raise InputError("setting plan.measure", "a target is in tonnes of PM10, not exposure", "give a budget instead")
    if asked.measure == "exposure" and exposure_per_kg is None:
        raise InputError("setting plan.measure", "no exposure ranking was given", "run `roaddust screen` first")
    return given[0]


def _in_money(segments: pd.DataFrame, options: Options, goal: str) -> bool:
    """Whether spending is counted in money, for which every treatment needs a price, or in kilometres."""
    unpriced = np.isnan(options.cost)
    if goal == "budget_km" or (goal == "target_t" and unpriced[options.control != NONE].all()):
        return False
    for name in pd.unique(options.control[unpriced]):
        where = those(segments, (options.control == name).any(axis=1))
        remedy = f"give your own as mitigation.treatments.{name}.cost_per_km or .cost_per_m2, or plan with --km"
        raise InputError(f"treatment {name}", f"it has no price, and could be used on {where}", remedy)
    return True


def _per_segment(exposure_per_kg: pd.Series, segments: pd.DataFrame) -> np.ndarray:
    values = exposure_per_kg.reindex(segments["seg_id"]).to_numpy(dtype=float)
    if np.isnan(values).any():
        cause = f"it lacks {those(segments, np.isnan(values))}"
        raise InputError("the exposure ranking", cause, "run `roaddust screen` again")
    return values


def _by_unit(values: np.ndarray, unit: np.ndarray) -> np.ndarray:
    return np.column_stack([np.bincount(unit, column) for column in values.T])


def _allowed(
    segments: pd.DataFrame, options: Options, needed: np.ndarray, unit: np.ndarray, benefit: np.ndarray
) -> np.ndarray:
    """A unit that is forced in may take any option that treats it; another only those that do some good, or none."""
    misses = _by_unit(needed[:, None] & (options.control == NONE), unit)
    allowed = np.where(misses[:, :1] > 0, misses == 0, (benefit > 0) | (np.arange(benefit.shape[1]) == 0))
    for position in np.flatnonzero(needed & ~allowed.any(axis=1)[unit]).tolist():
        cause = "it is forced into the plan, but its control is none or no treatment on offer is for its surface"
        raise InputError(f"roads, {road_at(segments, position)}", cause, "give it a treatment, or do not force it in")
    return allowed


def _solve(
    spend: np.ndarray,
    benefit: np.ndarray,
    allowed: np.ndarray,
    steps: Steps,
    asked: PlanSettings,
    goal: str,
    journal: Journal,
) -> Solution:
    amount, gap = getattr(asked, goal), asked.gap_pct / 100
    if goal == "target_t":
        # The least spend with at least the benefit is the same problem with both signs turned.
        solution = solve(-benefit, -spend, allowed, -amount * 1000, gap, journal)
        most_t = np.floor(steps.totals(benefit)[-1]) / 1000
        cause = f"treating every road that may be treated avoids only {most_t:,.3f} t of PM10 a year"
        remedy = "lower the target, or offer a stronger treatment"
    else:
        solution = solve(spend, benefit, allowed, amount, gap, journal)
        cause = f"the roads that are forced in need {total(spend, steps.start):,.3f}{' km' * (goal == 'budget_km')}"
        remedy = "raise the budget, or force fewer roads in"
    if solution is None:
        raise InputError(f"plan.{goal} = {amount:,.10g}", cause, remedy)
    return solution


def _warn(
    solution: Solution,
    steps: Steps,
    spend: np.ndarray,
    benefit: np.ndarray,
    treated: int,
    asked: PlanSettings,
    journal: Journal,
) -> None:
    if not treated and asked.target_t is None:
        journal.warn(f"The budget is too small for any {'whole street' if asked.whole_streets else 'segment'}.")
    first = steps.before == 0
    merit = benefit[steps.unit, steps.after][first] / np.maximum(spend[steps.unit, steps.after][first], 1e-12)
    taken = solution.choice[steps.unit[first]] > 0
    if taken.any() and not taken.all():
        tied = np.isclose(merit, np.median(merit[taken]), rtol=1e-6, atol=0)
        if (tied & taken).sum() > taken.sum() / 2 and (tied & ~taken).any():
            journal.warn(
                "Most of the roads chosen are no better than others left out, so many plans are as good as this one. "
                "Routed traffic, counts or planning by exposure would tell them apart."
            )


def _totals(table: pd.DataFrame, inventory: Inventory) -> dict[str, Any]:
    def of(rows: pd.DataFrame) -> dict[str, Any]:
        priced = not rows["cost"].isna().any()
        return {
            "segments": len(rows),
            "length_km": float(rows["length_m"].sum() / 1000),
            "cost": float(rows["cost"].sum()) if priced else None,
            "cost_a_year": float(rows["cost_yr"].sum()) if priced else None,
            "avoided_kg": {name: float(rows[f"{name}_avoid"].sum()) for name in POLLUTANTS},
            "exposure_avoided": float(rows["exp_avoid"].sum()) if "exp_avoid" in rows else None,
        }

    whole = of(table)
    priced, tonnes = whole["cost_a_year"] is not None, whole["avoided_kg"]["pm10"] / 1000
    return whole | {
        "cost_per_t": whole["cost_a_year"] / tonnes if priced and tonnes else None,
        "baseline_kg": inventory.summary["roads_kg"]["baseline"],
        "roads_km": inventory.summary["length_km"],
        "treatments": {name: of(rows) for name, rows in table.groupby("control")},
    }
