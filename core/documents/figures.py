"""The look that all our charts and maps share. It avoids pyplot, whose global state is not safe inside QGIS."""

import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..study.inventory import Inventory

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#9a9a9a",
)
HALO = [withStroke(linewidth=2.5, foreground="white")]


def plain(text: str) -> str:
    """A user's text for a label: matplotlib would read what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def new_figure(width_in: float = 7.0, height_in: float = 4.0) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    return figure, axes


def new_map(inventory: Inventory, title: str, bounds: tuple[float, ...] | None = None) -> tuple[Figure, Axes]:
    """A map with the paved roads, a scale bar and a north arrow, over `bounds` or else round the emitting roads."""
    if bounds is None:
        west, south, east, north = inventory.sources.total_bounds
        margin = max(east - west, north - south, 200) * 0.07
        bounds = west - margin, south - margin, east + margin, north + margin
    west, south, east, north = bounds
    width, height = max(east - west, (north - south) * 0.8), max(north - south, (east - west) * 0.4)
    figure, axes = new_figure(6.8, 5.2 * min(height / width, 1) + 0.5)
    x, y = (west + east - width) / 2, (south + north - height) / 2
    axes.set(xlim=(x, x + width), ylim=(y, y + height), aspect="equal", xticks=[], yticks=[])
    axes.set_autoscale_on(False)
    for spine in axes.spines.values():
        spine.set(visible=True, color=GREY, linewidth=0.6)
    axes.set_title(plain(title), loc="left", fontsize=11)
    if "paved" in inventory.layers:
        draw_lines(axes, inventory.layers["paved"].geometry, color="#c4c4c4", linewidth=2.2, zorder=1.5)
    bar_m = max(size for power in range(7) for size in (10**power, 2 * 10**power, 5 * 10**power) if size <= width / 4)
    left, bottom = x + width * 0.03, y + height * 0.03
    axes.plot([left, left + bar_m], [bottom, bottom], color="black", linewidth=2.5, solid_capstyle="butt", zorder=9)
    label = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m} m"
    axes.annotate(label, (left, bottom), (0, 4), textcoords="offset points", fontsize=8, path_effects=HALO, zorder=9)
    axes.text(
        0.97, 0.98, "↑\nN", transform=axes.transAxes, ha="center", va="top", fontsize=10, path_effects=HALO, zorder=9
    )
    return figure, axes


def draw_lines(axes: Axes, lines: Any, values: Any = None, **style: Any) -> LineCollection:
    """Draw (multi)lines, coloured by `values` if given; `style` is that of a LineCollection."""
    parts, owner = shapely.get_parts(np.asarray(lines), return_index=True)
    paths = np.split(shapely.get_coordinates(parts), np.cumsum(shapely.get_num_coordinates(parts)))[:-1]
    style = {key: value[owner] if isinstance(value, np.ndarray) else value for key, value in style.items()}
    collection = LineCollection(paths, **{"capstyle": "round", "joinstyle": "round", "zorder": 2, **style})
    if values is not None:
        collection.set_array(np.asarray(values)[owner])
    axes.add_collection(collection, autolim=False)
    return collection


def save_figure(figure: Figure, path: Path | BinaryIO) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the bundled font lacks
        figure.savefig(
            path, format="png", dpi=150, facecolor="white", bbox_inches="tight", metadata={"Software": "RoadDust"}
        )
