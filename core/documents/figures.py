"""The look that all our charts and maps share. It avoids pyplot, whose global state is not safe inside QGIS."""

import io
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

from ..geometry.map_extent import Bounds, round_length_m, with_margin, with_shape
from ..study.inventory import Inventory

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"

GREY = "#9a9a9a"
PAVED_GREY = "#c4c4c4"
HALO = [withStroke(linewidth=2.5, foreground="white")]
PRINT_DPI = 180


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


def blank_figure(width_in: float, height_in: float) -> Figure:
    """For `axes_at`."""
    figure = Figure(figsize=(width_in, height_in))
    figure.set_layout_engine(None)
    FigureCanvasAgg(figure)
    return figure


def axes_at(figure: Figure, left_in: float, bottom_in: float, width_in: float, height_in: float) -> Axes:
    across_in, up_in = figure.get_size_inches()
    return figure.add_axes((left_in / across_in, bottom_in / up_in, width_in / across_in, height_in / up_in))


def new_map(inventory: Inventory, title: str, bounds: Bounds | None = None) -> tuple[Figure, Axes]:
    """A map with the paved roads, a scale bar and a north arrow, over `bounds` or else round the emitting roads."""
    if bounds is None:
        bounds = with_margin(inventory.sources.total_bounds, 0.07)
    view = with_shape(bounds, 0.8, 2.5)
    west, south, east, north = view
    height_by_width = (north - south) / (east - west)
    figure, axes = new_figure(6.8, 5.2 * min(height_by_width, 1) + 0.5)
    frame_map(axes, view)
    axes.set_title(plain(title), loc="left", fontsize=11)
    if "paved" in inventory.layers:
        draw_lines(axes, inventory.layers["paved"].geometry, color=PAVED_GREY, linewidth=2.2, zorder=1.5)
    draw_scale_and_north(axes)
    return figure, axes


def frame_map(axes: Axes, view: Bounds) -> None:
    """Make the axes a map of `view`, which nothing drawn later will move."""
    west, south, east, north = view
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xticks=[], yticks=[])
    axes.set_autoscale_on(False)
    for spine in axes.spines.values():
        spine.set(visible=True, color=GREY, linewidth=0.6)


def draw_scale_and_north(axes: Axes) -> None:
    west, east = axes.get_xlim()
    south, north = axes.get_ylim()
    bar_m = round_length_m((east - west) / 4)
    left = west + (east - west) * 0.03
    bottom = south + (north - south) * 0.03
    axes.plot([left, left + bar_m], [bottom, bottom], color="black", linewidth=2.5, solid_capstyle="butt", zorder=9)
    on_top: dict[str, Any] = {"path_effects": HALO, "zorder": 9}
    label = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m} m"
    axes.annotate(label, (left, bottom), (0, 4), textcoords="offset points", fontsize=8, **on_top)
    corner: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "center", "va": "top"}
    axes.annotate("↑\nN", (1, 1), (-10, -4), fontsize=10, **corner, **on_top)


def draw_lines(axes: Axes, lines: Any, values: Any = None, **style: Any) -> LineCollection:
    """Draw (multi)lines, coloured by `values` if given. `style` is a LineCollection's; an array in it is by line."""
    parts, line_of_part = shapely.get_parts(np.asarray(lines), return_index=True)
    ends = np.cumsum(shapely.get_num_coordinates(parts))
    paths = np.split(shapely.get_coordinates(parts), ends)[:-1]
    options: dict[str, Any] = {"capstyle": "round", "joinstyle": "round", "zorder": 2}
    for name, value in style.items():
        options[name] = value[line_of_part] if isinstance(value, np.ndarray) else value
    collection = LineCollection(paths, **options)
    if values is not None:
        collection.set_array(np.asarray(values)[line_of_part])
    axes.add_collection(collection, autolim=False)
    return collection


def save_figure(figure: Figure, path: Path | BinaryIO) -> None:
    """As a PNG file, trimmed to what is drawn."""
    _save(figure, path, format="png", dpi=150, bbox_inches="tight", metadata={"Software": "RoadDust"})


def figure_bytes(figure: Figure, is_photograph: bool = False) -> bytes:
    """For a document, at the figure's own size: trimming it would double the time."""
    file = io.BytesIO()
    if is_photograph:
        _save(figure, file, format="jpeg", dpi=PRINT_DPI, pil_kwargs={"quality": 88, "subsampling": 0})
    else:
        _save(figure, file, format="png", dpi=PRINT_DPI, pil_kwargs={"compress_level": 3})
    return file.getvalue()


def _save(figure: Figure, path: Path | BinaryIO, **options: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the bundled font lacks
        figure.savefig(path, facecolor="white", **options)
