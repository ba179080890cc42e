"""The pictures of plans and ranges. Each function gives a matplotlib figure."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..documents.figures import (
    BLUE,
    GREEN,
    GREY,
    HALO,
    ORANGE,
    PAVED_GREY,
    PURPLE,
    RED,
    SKY,
    draw_lines,
    new_figure,
    new_map,
    plain,
)
from ..number_text import tonnes
from ..study.inventory import Inventory
from . import plan_wording as wording
from .plan import Plan
from .plan_summary import PlanSummary, SavedPlanSummary
from .uncertainty import Uncertainty

_UNTREATED = "#cdb792"
_TREATMENT_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
_MAX_BOLD_SEGMENTS = 2000
_AVOIDED = "PM10 avoided, tonnes a year"


def spend_worth_showing(spend: np.ndarray, gain: np.ndarray, planned_spend: float) -> float:
    """Where a chart of the curve ends: a dear treatment's long, flat tail would squeeze the plan into the axis."""
    for_most_of_the_gain = float(np.interp(0.8 * gain[-1], gain, spend))
    end = min(spend[-1], max(8 * planned_spend, for_most_of_the_gain))
    return 1.03 * (end or 1)


def plan_point(summary: PlanSummary) -> tuple[float, float]:
    """A plan's place on its chart: the money or km that it spends, and the exposure or tonnes that it avoids."""
    spend = summary["cost"] if summary["spend_in"] == "money" else summary["length_km"]
    gain = summary["exposure_avoided"] if summary["measure"] == "exposure" else summary["avoided_kg"]["pm10"] / 1000
    return spend or 0.0, gain or 0.0


def draw_curve(plan: Plan) -> Figure:
    """The most that each spend can avoid, with the plan marked."""
    summary = plan.summary
    spend = plan.curve["spend"].to_numpy()
    x, y = plan_point(summary)
    if summary["measure"] == "exposure":
        gain = plan.curve["exp_avoid"].to_numpy()
        gained = f"{y:,.0f}"
        y_label = "Exposure avoided, person·µg/m³"
        title = "Exposure avoided against spend, best roads first"
    else:
        gain = plan.curve["pm10_avoid"].to_numpy() / 1000
        gained = f"{tonnes(summary['avoided_kg']['pm10'])} t"
        y_label = _AVOIDED
        title = "Dust avoided against spend, best roads first"
    if summary["spend_in"] == "money":
        spent = wording.money(x, summary)
        x_label = wording.cost_title(summary)
    else:
        spent = f"{x:,.2f} km"
        x_label = "Road treated, km"

    figure, axes = new_figure()
    axes.plot(spend, gain, color=BLUE, linewidth=2)
    axes.plot([0, x, x], [y, y, 0], color=GREY, linewidth=0.8, linestyle=":")
    axes.plot([x], [y], "o", color=RED, markersize=7, clip_on=False, zorder=5)
    right = spend_worth_showing(spend, gain, x)
    to_the_left = x > right * 0.55
    below = y > gain[-1] * 0.1
    axes.annotate(
        plain(f"This plan: {gained} for {spent}"),
        (x, y),
        (-9 if to_the_left else 9, -16 if below else 6),
        textcoords="offset points",
        ha="right" if to_the_left else "left",
        fontsize=9,
        color=RED,
        path_effects=HALO,
    )
    axes.set(xlim=(0, right), ylim=(0, 1.05 * (gain[-1] or 1)), xlabel=plain(x_label), ylabel=y_label)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.grid(color="#eeeeee")
    axes.set_title(title, loc="left", fontsize=11)
    return figure


def draw_map(plan: Plan, inventory: Inventory) -> Figure:
    """The roads to treat, in a colour for each treatment."""
    figure, axes = new_map(inventory, wording.goal(plan.summary))
    draw_lines(axes, inventory.segments.geometry, color=_UNTREATED, linewidth=0.7)
    width = 2.4 if len(plan.segments) < _MAX_BOLD_SEGMENTS else 1.2
    key = []
    for (name, rows), colour in zip(plan.segments.groupby("control"), cycle(_TREATMENT_COLOURS)):
        draw_lines(axes, rows.geometry, color=colour, linewidth=width, zorder=3)
        label = f"{name}: {rows['length_m'].sum() / 1000:,.2f} km, {tonnes(rows['pm10_avoid'].sum())} t of PM10 a year"
        key.append(Line2D([], [], color=colour, linewidth=2.4, label=plain(label)))
    key.append(Line2D([], [], color=_UNTREATED, linewidth=1, label="not treated"))
    if "paved" in inventory.layers:
        key.append(Line2D([], [], color=PAVED_GREY, linewidth=2.2, label="paved already"))
    axes.legend(handles=key, loc="upper left", bbox_to_anchor=(0, -0.005), ncol=2, frameon=False, fontsize=9)
    return figure


def draw_comparison(summaries: Mapping[str, SavedPlanSummary]) -> Figure:
    """What each named plan avoids, with its length and cost."""
    plans = list(summaries.values())
    rows = np.arange(len(plans))
    avoided_t = [each["avoided_kg"]["pm10"] / 1000 for each in plans]
    figure, axes = new_figure(7, 1.2 + 0.45 * len(plans))
    bars = axes.barh(rows, avoided_t, 0.6, color=[GREY if each["stale"] else BLUE for each in plans])
    axes.bar_label(bars, [plain(_bar_label(each)) for each in plans], padding=5, fontsize=9)
    axes.set_yticks(rows, list(summaries))
    axes.set(xlim=(0, 1.8 * (max(avoided_t) or 1)), ylim=(len(rows) - 0.5, -0.5), xlabel=_AVOIDED)
    axes.set_title("Saved plans", loc="left", fontsize=11)
    return figure


def draw_uncertainty(result: Uncertainty) -> Figure:
    """The range of PM10 with all inputs varied, and under it the range that each gives alone."""
    scenario = result.summary["ranked_by"]
    together = result.summary["range_kg"][scenario]["pm10"]
    ends_kg = np.array([(together["p5"], together["p95"]), *result.inputs[["low_kg", "high_kg"]].to_numpy()])
    low_kg = ends_kg.min(axis=1)
    high_kg = ends_kg.max(axis=1)
    rows = np.arange(len(ends_kg))
    figure, axes = new_figure(7, 1.5 + 0.42 * len(rows))
    colours = [BLUE] + [SKY] * len(result.inputs)
    axes.barh(rows, (high_kg - low_kg) / 1000, 0.55, low_kg / 1000, color=colours)
    axes.axvline(together["estimate"] / 1000, color="black", linewidth=1)
    style: dict[str, Any] = {"textcoords": "offset points", "va": "center", "fontsize": 9, "path_effects": HALO}
    for row in rows:
        axes.annotate(tonnes(low_kg[row]), (low_kg[row] / 1000, row), (-4, 0), ha="right", **style)
        axes.annotate(tonnes(high_kg[row]), (high_kg[row] / 1000, row), (4, 0), ha="left", **style)
    axes.set_yticks(rows, ["All together", *(f"{label} alone" for label in result.inputs["label"])])
    axes.set(xlim=(0, 1.12 * (high_kg.max() / 1000 or 1)), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(_AVOIDED if scenario == "avoided" else "Baseline PM10, tonnes a year")
    axes.set_title(f"5-95 % range round the estimate of {tonnes(together['estimate'])} t", loc="left", fontsize=11)
    return figure


def _bar_label(summary: SavedPlanSummary) -> str:
    label = f"{tonnes(summary['avoided_kg']['pm10'])} t on {summary['length_km']:,.1f} km"
    if summary["cost"] is not None:
        label += f", for {wording.money(summary['cost'], summary)}"
    if summary["stale"]:
        label += " (out of date)"
    return label
