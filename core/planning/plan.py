"""Choose the roads and treatments that do the most with a budget, or meet a target with the least."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import PM10, POLLUTANTS, for_pollutants
from ..emissions.mitigated_scenario import own_treatments
from ..emissions.plan_table import warn_of_own_treatments
from ..emissions.road_emissions import without_noise
from ..emissions.segment_columns import name_segments, road_at
from ..emissions.treatments import NONE
from ..errors import InputError
from ..journal import Journal
from ..settings import Settings
from ..settings.load_settings import settings_to_dict
from ..settings.planning_settings import PlanSettings
from ..store.format_1 import basis_id
from ..study.inventory import Inventory
from .knapsack import Solution, Steps, best_steps, solve, total
from .plan_range import plan_range, wear_of
from .plan_summary import PlanSummary, TreatedTotals
from .streets import forced, street_numbers
from .treatment_options import Options, on_offer, weigh_options

GOALS = ("budget", "budget_km", "target_t")
_COPIED_COLUMNS = ["seg_id", "name", "length_m", "width_m", "aadt", "pm10_base", "geometry"]
_MIN_SPEND = 1e-12  # so that a free treatment has a merit
_MIN_GAP_PCT = 1e-7  # the search's own rounding


@dataclass(frozen=True)
class Plan:
    """The roads to treat, and what that does."""

    settings: Settings
    segments: gpd.GeoDataFrame  # those treated, in order of merit
    curve: pd.DataFrame  # `spend`, `km`, `pm10_avoid` and perhaps `exp_avoid`, as ever more roads are treated
    summary: PlanSummary


@dataclass(frozen=True)
class _Choices:
    """What the search chooses among. A unit is a segment or a whole street, and the arrays are [units, options]."""

    spend: np.ndarray  # money or kilometres
    benefit: np.ndarray  # PM10 or exposure avoided
    allowed: np.ndarray
    steps: Steps

    def merit(self, unit: np.ndarray, option: np.ndarray) -> np.ndarray:
        return self.benefit[unit, option] / np.maximum(self.spend[unit, option], _MIN_SPEND)


def make_plan(
    inventory: Inventory,
    settings: Settings | None = None,
    exposure_per_kg: pd.Series | None = None,
    journal: Journal | None = None,
) -> Plan:
    """The plan that `settings.plan` asks for, from the treatments of `settings.mitigation`. Nothing is written.

    `settings` are by default the inventory's. `exposure_per_kg` is by `seg_id`, as `read_exposure` gives it.
    """
    settings = settings or inventory.settings
    journal = (journal or Journal()).part(0, 1)
    if settings.emissions != inventory.settings.emissions or settings.time != inventory.settings.time:
        raise InputError("settings", "the inventory was made with other emission settings", "calculate it again first")
    asked = settings.plan
    goal = _goal(asked, exposure_per_kg)

    journal.step("Weighing the treatments", 0.0)
    # In this order equally good roads are taken street by street, whatever the order of the features.
    segments = inventory.segments.sort_values(["name", "seg_id"], ignore_index=True)
    force = forced(segments, asked)
    offered = on_offer(segments["paved"].to_numpy(dtype=bool), settings, journal)
    options = weigh_options(segments, offered, force < 0, settings, journal, inventory.wet_days)
    in_money = _in_money(segments, options, goal)
    amounts = {
        "spend": options.cost if in_money else options.km,
        "km": options.km,
        "pm10_avoid": options.avoided_kg[..., PM10],
    }
    if exposure_per_kg is not None:
        amounts["exp_avoid"] = amounts["pm10_avoid"] * _per_segment(exposure_per_kg, segments)[:, None]

    unit = street_numbers(segments) if asked.whole_streets else np.arange(len(segments))
    sums = {name: _by_unit(values, unit) for name, values in amounts.items()}
    benefit = sums["exp_avoid" if asked.measure == "exposure" else "pm10_avoid"]
    allowed = _allowed(segments, options, force > 0, unit, benefit)
    choices = _Choices(sums["spend"], benefit, allowed, best_steps(sums["spend"], benefit, allowed))
    solution = _solve(choices, asked, goal, journal)

    journal.step("Listing the roads", 0.9)
    every_segment = _chosen_rows(segments, options, solution.choice[unit], force > 0, amounts.get("exp_avoid"))
    planned = every_segment["control"].to_numpy(dtype=object)
    merit = without_noise(choices.merit(np.arange(len(benefit)), solution.choice))
    table = _in_order_of_merit(every_segment, merit, unit)
    curve = pd.DataFrame({name: choices.steps.totals(values) for name, values in sums.items()})
    if table.empty and goal != "target_t":
        journal.warn(f"The budget is too small for any {'whole street' if asked.whole_streets else 'segment'}.")
    _warn_of_ties(choices, solution, journal)
    warn_of_own_treatments(segments, own_treatments(segments), planned, settings.mitigation, journal)

    plain_settings = settings_to_dict(settings)
    used = {"mitigation": plain_settings["mitigation"] | {"plan": None}, "plan": plain_settings["plan"]}
    totals = _totals(table)
    gap_pct = 100 * solution.gap
    optimal_gap_pct = max(min(asked.gap_pct, PlanSettings.gap_pct), _MIN_GAP_PCT)
    summary: PlanSummary = {
        **totals,
        "cost_per_t": _cost_per_tonne(totals),
        "baseline_kg": inventory.summary["roads_kg"]["baseline"],
        "roads_km": inventory.summary["length_km"],
        "treatments": {name: _totals(rows) for name, rows in table.groupby("control")},
        "goal": goal,
        "amount": getattr(asked, goal),
        "measure": asked.measure,
        "spend_in": "money" if in_money else "km",
        "offered": offered,
        "gap_pct": gap_pct,
        "optimal": gap_pct <= optimal_gap_pct * 1.01,
        "most_pm10_kg": float(np.where(allowed, sums["pm10_avoid"], 0).max(axis=1).sum()),
        **plan_range(inventory, table, settings, journal.part(0.9, 1)),
        "wear": wear_of(inventory, table, settings.mitigation),
        "run_id": inventory.run_id,
        "basis_id": basis_id(inventory),
        "settings": used,
        "warnings": list(journal.warnings),
    }
    return Plan(settings, table, curve, summary)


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
    if goal == "budget_km":
        return False
    if goal == "target_t" and unpriced[options.control != NONE].all():
        return False
    if unpriced.any():
        name = options.control[unpriced][0]
        where = name_segments(segments, (options.control == name).any(axis=1))
        remedy = f"give your own as mitigation.treatments.{name}.cost_per_km or .cost_per_m2, or plan with --km"
        raise InputError(f"treatment {name}", f"it has no price, and could be used on {where}", remedy)
    return True


def _per_segment(exposure_per_kg: pd.Series, segments: pd.DataFrame) -> np.ndarray:
    values = exposure_per_kg.reindex(segments["seg_id"]).to_numpy(dtype=float)
    if np.isnan(values).any():
        cause = f"it lacks {name_segments(segments, np.isnan(values))}"
        raise InputError("the exposure ranking", cause, "run `roaddust screen` again")
    return values


def _by_unit(values: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """[segments, options] summed to [units, options]."""
    return np.column_stack([np.bincount(unit, column) for column in values.T])


def _allowed(
    segments: pd.DataFrame, options: Options, forced_in: np.ndarray, unit: np.ndarray, benefit: np.ndarray
) -> np.ndarray:
    """A unit that is forced in may take any option that treats it. Another may take one that does good, or none."""
    forced_but_untreated = _by_unit(forced_in[:, None] & (options.control == NONE), unit)
    is_forced = forced_but_untreated[:, :1] > 0  # the first option treats nothing
    worth_taking = benefit > 0
    worth_taking[:, 0] = True
    allowed = np.where(is_forced, forced_but_untreated == 0, worth_taking)
    untreatable = forced_in & ~allowed[unit].any(axis=1)
    if untreatable.any():
        where = f"roads, {road_at(segments, int(untreatable.argmax()))}"
        cause = "it is forced into the plan, but its control is none or no treatment on offer is for its surface"
        raise InputError(where, cause, "give it a treatment, or do not force it in")
    return allowed


def _solve(choices: _Choices, asked: PlanSettings, goal: str, journal: Journal) -> Solution:
    amount = getattr(asked, goal)
    gap = asked.gap_pct / 100
    if goal == "target_t":
        # The least spend with at least the benefit is the same problem with both signs turned.
        solution = solve(-choices.benefit, -choices.spend, choices.allowed, -amount * 1000, gap, journal)
        most_t = np.floor(choices.steps.totals(choices.benefit)[-1]) / 1000
        cause = f"treating every road that may be treated avoids only {most_t:,.3f} t of PM10 a year"
        remedy = "lower the target, or offer a stronger treatment"
    else:
        solution = solve(choices.spend, choices.benefit, choices.allowed, amount, gap, journal)
        unit = " km" if goal == "budget_km" else ""
        cause = f"the roads that are forced in need {total(choices.spend, choices.steps.start):,.3f}{unit}"
        remedy = "raise the budget, or force fewer roads in"
    if solution is None:
        raise InputError(f"plan.{goal} = {amount:,.10g}", cause, remedy)
    return solution


def _chosen_rows(
    segments: gpd.GeoDataFrame, options: Options, option: np.ndarray, forced_in: np.ndarray, exposure: np.ndarray | None
) -> gpd.GeoDataFrame:
    """Every segment, with the figures of the option that was chosen for it."""
    chosen = (np.arange(len(segments)), option)
    table = segments[_COPIED_COLUMNS].assign(
        control=options.control[chosen],
        ce_pct=options.efficiency_pct[chosen],
        forced=forced_in,
        cost=options.cost[chosen],
        cost_yr=options.cost_a_year[chosen],
    )
    table[for_pollutants("{}_avoid")] = options.avoided_kg[chosen]
    if exposure is not None:
        table["exp_avoid"] = exposure[chosen]
    return table


def _in_order_of_merit(table: gpd.GeoDataFrame, merit: np.ndarray, unit: np.ndarray) -> gpd.GeoDataFrame:
    """The treated segments, numbered from 1 by the merit of their unit."""
    place_of_unit = np.argsort(-merit, kind="stable").argsort()
    table.insert(0, "order", place_of_unit[unit])
    treated = table[table["control"] != NONE].sort_values("order", kind="stable", ignore_index=True)
    treated["order"] = pd.factorize(treated["order"])[0] + 1
    return treated


def _warn_of_ties(choices: _Choices, solution: Solution, journal: Journal) -> None:
    first_steps = choices.steps.before == 0
    units = choices.steps.unit[first_steps]
    merit = choices.merit(units, choices.steps.after[first_steps])
    taken = solution.choice[units] > 0
    if taken.all() or not taken.any():
        return
    tied = np.isclose(merit, np.median(merit[taken]), rtol=1e-6, atol=0)
    if tied[taken].mean() > 0.5 and tied[~taken].any():
        journal.warn(
            "Most of the roads chosen are no better than others left out, so many plans are as good as this one. "
            "Routed traffic, counts or planning by exposure would tell them apart."
        )


def _totals(rows: pd.DataFrame) -> TreatedTotals:
    priced = not rows["cost"].isna().any()
    return {
        "segments": len(rows),
        "length_km": float(rows["length_m"].sum() / 1000),
        "cost": float(rows["cost"].sum()) if priced else None,
        "cost_a_year": float(rows["cost_yr"].sum()) if priced else None,
        "avoided_kg": {name: float(rows[f"{name}_avoid"].sum()) for name in POLLUTANTS},
        "exposure_avoided": float(rows["exp_avoid"].sum()) if "exp_avoid" in rows else None,
    }


def _cost_per_tonne(totals: TreatedTotals) -> float | None:
    avoided_t = totals["avoided_kg"]["pm10"] / 1000
    if totals["cost_a_year"] is None or not avoided_t:
        return None
    return totals["cost_a_year"] / avoided_t
