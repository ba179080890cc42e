"""The pictures that the report draws itself."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ..documents.figures import BLUE, GREY, HALO, RED, draw_lines, new_figure, new_map
from ..number_text import figure as spelled
from ..study.inventory import Inventory

_DIRT = "#a6761d"
_LABELLED = 10


def draw_roads(inventory: Inventory) -> Figure:
    """What was mapped: the roads by surface, the homes, the site and the edge of the domain."""
    figure, axes = new_map(inventory, "")
    segments, layers = inventory.segments, inventory.layers
    draw_lines(axes, segments.geometry[~segments["paved"]], color=_DIRT, linewidth=1)
    key = [Line2D([], [], color=_DIRT, label="unpaved road")]
    if "paved" in layers:
        key.append(Line2D([], [], color="#c4c4c4", linewidth=2.2, label="paved road"))
    if "homes" in layers:
        homes = layers["homes"].geometry
        key += axes.plot(
            homes.x.to_numpy(), homes.y.to_numpy(), "s", color="#445", markersize=0.9, markeredgewidth=0, label="home"
        )
    if "site" in layers:
        draw_lines(axes, layers["site"].boundary, color=RED, linewidth=1.2)
        key.append(Line2D([], [], color=RED, label="site source"))
    west, south, east, north = inventory.grid.bounds
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if left < west or right > east or bottom < south or top > north:
        edge = Rectangle(
            (west, south), east - west, north - south, fill=False, edgecolor=BLUE, linestyle="--", linewidth=0.8
        )
        axes.add_patch(edge)
        key.append(Line2D([], [], color=BLUE, linestyle="--", linewidth=0.8, label="domain"))
    axes.legend(
        handles=key, loc="upper left", bbox_to_anchor=(0, -0.005), ncol=5, frameon=False, fontsize=9, markerscale=4
    )
    return figure


def draw_priorities(inventory: Inventory, per_km_t: np.ndarray, label: str) -> Figure:
    """The segments coloured by `per_km_t`, with the first few numbered."""
    figure, axes = new_map(inventory, "")
    segments = inventory.segments
    top = per_km_t.max()
    steps = np.array([step * 10.0**power for power in range(-9, 9) for step in (1, 2, 5)])
    breaks = np.r_[0, steps[steps < top * 0.95][-6:], top * 1.0001]
    colours = ListedColormap(colormaps["inferno_r"](np.linspace(0.12, 0.9, len(breaks) - 1)))
    order = np.argsort(per_km_t)
    lines = draw_lines(
        axes, segments.geometry.to_numpy()[order], per_km_t[order], cmap=colours, norm=BoundaryNorm(breaks, colours.N),
        linewidths=0.9 + 2.6 * np.sqrt(per_km_t[order] / top),
    )  # fmt: skip
    bar = figure.colorbar(lines, ax=axes, shrink=0.7, pad=0.02, ticks=breaks, label=label)
    bar.set_ticklabels([*(f"{value:g}" for value in breaks[:-1]), spelled(top)], fontsize=9)
    first = segments.head(_LABELLED)
    for rank, point in zip(first["rank"], first.representative_point(), strict=True):
        axes.annotate(
            str(rank),
            (point.x, point.y),
            (4, -3),
            textcoords="offset points",
            fontsize=8,
            weight="bold",
            path_effects=HALO,
        )
    return figure


def draw_length_curve(inventory: Inventory) -> Figure:
    """PM10 avoided as ever more road is treated in the order of the ranking."""
    figure, axes = new_figure(7, 3.2)
    km, avoided_t = (np.r_[0, inventory.segments[name].cumsum() / 1000] for name in ("length_m", "pm10_avoid"))
    axes.plot(km, avoided_t, color=BLUE, linewidth=2, label="in the order of the ranking")
    axes.plot(km[[0, -1]], avoided_t[[0, -1]], color=GREY, linestyle=":", label="in no order")
    axes.set(
        xlim=(0, km[-1]),
        ylim=(0, avoided_t[-1] * 1.05),
        xlabel="Road treated, km",
        ylabel="PM10 avoided, tonnes a year",
    )
    axes.grid(color="#eeeeee")
    axes.legend(frameon=False, fontsize=9, loc="lower right")
    return figure
