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
from .uncertainty import Uncertainty

_UNTREATED = "#cdb792"
_AVOIDED = "PM10 avoided, tonnes a year"


def draw_curve(plan: Plan) -> Figure:
    """The most that each spend can avoid, with the plan marked."""
    summary, curve = plan.summary, plan.curve
    by_exposure, in_money = summary["measure"] == "exposure", summary["spend_in"] == "money"
    gain = curve["exp_avoid"].to_numpy() if by_exposure else curve["pm10_avoid"].to_numpy() / 1000
    x = summary["cost" if in_money else "length_km"]
    y = summary["exposure_avoided"] if by_exposure else summary["avoided_kg"]["pm10"] / 1000
    figure, axes = new_figure()
    axes.plot(curve["spend"].to_numpy(), gain, color=BLUE, linewidth=2)
    axes.plot([0, x, x], [y, y, 0], color=GREY, linewidth=0.8, linestyle=":")
    axes.plot([x], [y], "o", color=RED, markersize=7, clip_on=False, zorder=5)
    # A dear treatment's long, flat tail would squeeze the plan into the axis.
    most = curve["spend"].iloc[-1]
    right = 1.03 * (min(most, max(8 * x, float(np.interp(0.8 * gain[-1], gain, curve["spend"])))) or 1)
    spent = wording.money(x, summary) if in_money else f"{x:,.2f} km"
    label = f"This plan: {f'{y:,.0f}' if by_exposure else tonnes(y * 1000) + ' t'} for {spent}"
    side = -1 if x > right * 0.55 else 1
    axes.annotate(
        plain(label), (x, y), (9 * side, -16 if y > gain[-1] * 0.1 else 6), textcoords="offset points",
        ha="left" if side > 0 else "right", fontsize=9, color=RED, path_effects=HALO,
    )  # fmt: skip
    currency = plan.settings.plan.currency
    cost = f"Cost {wording.period(summary)}{f' ({currency})' * bool(currency)}"
    axes.set(xlim=(0, right), ylim=(0, 1.05 * (gain[-1] or 1)), xlabel=plain(cost) if in_money else "Road treated, km")
    axes.set_ylabel("Exposure avoided, person·µg/m³" if by_exposure else _AVOIDED)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(_grouped))
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.grid(color="#eeeeee")
    axes.set_title(
        f"{'Exposure' if by_exposure else 'Dust'} avoided against spend, best roads first", loc="left", fontsize=11
    )
    return figure


def draw_map(plan: Plan, inventory: Inventory) -> Figure:
    """The roads to treat, in a colour for each treatment."""
    figure, axes = new_map(inventory, wording.goal(plan.summary))
    draw_lines(axes, inventory.segments.geometry, color=_UNTREATED, linewidth=0.7)
    key = []
    for (name, rows), colour in zip(plan.segments.groupby("control"), cycle([BLUE, RED, GREEN, PURPLE, ORANGE, SKY])):
        draw_lines(axes, rows.geometry, color=colour, linewidth=2.4 if len(plan.segments) < 2000 else 1.2, zorder=3)
        label = f"{name}: {rows['length_m'].sum() / 1000:,.2f} km, {tonnes(rows['pm10_avoid'].sum())} t of PM10 a year"
        key.append(Line2D([], [], color=colour, linewidth=2.4, label=plain(label)))
    key.append(Line2D([], [], color=_UNTREATED, linewidth=1, label="not treated"))
    if "paved" in inventory.layers:
        key.append(Line2D([], [], color="#c4c4c4", linewidth=2.2, label="paved already"))
    axes.legend(handles=key, loc="upper left", bbox_to_anchor=(0, -0.005), ncol=2, frameon=False, fontsize=9)
    return figure


def draw_comparison(summaries: Mapping[str, Mapping[str, Any]]) -> Figure:
    """What each named plan avoids, with its length and cost."""
    figure, axes = new_figure(7, 1.2 + 0.45 * len(summaries))
    plans, rows = list(summaries.values()), np.arange(len(summaries))
    avoided_t = [each["avoided_kg"]["pm10"] / 1000 for each in plans]
    bars = axes.barh(rows, avoided_t, 0.6, color=[GREY if each["stale"] else BLUE for each in plans])
    labels = [
        f"{tonnes(each['avoided_kg']['pm10'])} t on {each['length_km']:,.1f} km"
        + ("" if each["cost"] is None else f", for {wording.money(each['cost'], each)}")
        + " (stale)" * each["stale"]
        for each in plans
    ]
    axes.bar_label(bars, [plain(label) for label in labels], padding=5, fontsize=9)
    axes.set_yticks(rows, list(summaries))
    axes.set(xlim=(0, 1.8 * (max(avoided_t) or 1)), ylim=(len(rows) - 0.5, -0.5), xlabel=_AVOIDED)
    axes.set_title("Saved plans", loc="left", fontsize=11)
    return figure


def draw_uncertainty(result: Uncertainty) -> Figure:
    """The range of PM10 with all inputs varied, and under it the range that each gives alone."""
    summary = result.summary
    whole = summary["range_kg"][summary["ranked_by"]]["pm10"]
    ends = np.array([(whole["p5"], whole["p95"]), *result.inputs[["low_kg", "high_kg"]].to_numpy()])
    low, high, rows = ends.min(axis=1), ends.max(axis=1), np.arange(len(ends))
    figure, axes = new_figure(7, 1.5 + 0.42 * len(rows))
    axes.barh(rows, (high - low) / 1000, 0.55, low / 1000, color=[BLUE] + [SKY] * (len(rows) - 1))
    axes.axvline(whole["estimate"] / 1000, color="black", linewidth=1)
    for side, values in ((-1, low), (1, high)):
        for row, kg in enumerate(values):
            axes.annotate(
                tonnes(kg), (kg / 1000, row), (4 * side, 0), textcoords="offset points", va="center", fontsize=9,
                ha="left" if side > 0 else "right", path_effects=HALO,
            )  # fmt: skip
    axes.set_yticks(rows, ["All together", *(f"{label} alone" for label in result.inputs["label"])])
    axes.set(xlim=(0, 1.12 * (high.max() / 1000 or 1)), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(_AVOIDED if summary["ranked_by"] == "avoided" else "Baseline PM10, tonnes a year")
    axes.set_title(f"5-95 % range round the estimate of {tonnes(whole['estimate'])} t", loc="left", fontsize=11)
    return figure


def _grouped(value: float, _position: int) -> str:
    return f"{value:,.10g}"
