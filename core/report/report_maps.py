"""The report's maps of the roads: the site, the priorities and the plan."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import fill, shorten
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..documents import figures
from ..documents.figures import BLUE, GREEN, GREY, HALO, ORANGE, PURPLE, RED, SKY, draw_lines, plain
from ..study.inventory import Inventory
from .map_imagery import ROAD_MAP_SHAPE, Imagery, draw_imagery, road_view
from .street_ends import Stretch

_DIRT = "#b5651d"
_DIRT_ON_IMAGERY = "#ffd23f"
_UNTREATED = "#8f7850"
_PAVED = "#777777"
_PAVED_ON_IMAGERY = "#d4d4d4"
_MAP_HEIGHT_IN = 3.6
_MAX_NAMED_PLACES = 15
_MANY_HOMES = 1000  # more are drawn smaller,
_MANY_LINES = 2000  # and more of these thinner
_PLACE_NAME: dict[str, Any] = {"fontsize": 8, "path_effects": HALO, "zorder": 6}
_PRIORITY_BREAKS = 5  # between six classes


def draw_roads(inventory: Inventory, imagery: Imagery | None = None, places: gpd.GeoDataFrame | None = None) -> Figure:
    """What was mapped: the roads by surface, the homes, the named places, the site and the edge of the domain."""
    figure, axes, key = _road_map(inventory, imagery, pale=False)
    segments = inventory.segments
    layers = inventory.layers
    dirt = _DIRT if imagery is None else _DIRT_ON_IMAGERY
    draw_lines(axes, segments.geometry[~segments["paved"]], color=dirt, linewidth=0.8)
    key.insert(0, _line_key(dirt, 1.5, "Unpaved road"))
    if "homes" in layers:
        size_pt = 0.9 if len(layers["homes"]) > _MANY_HOMES else 1.6
        key.append(_draw_homes(axes, layers["homes"], "Home", "#222233", size_pt))
    if "homes_left_out" in layers:
        key.append(_draw_homes(axes, layers["homes_left_out"], "Home with no street", "#e6007e", 2.2))
    if places is not None and len(places):
        key.append(draw_places(axes, places, named=len(places) <= _MAX_NAMED_PLACES))
    if "site" in layers:
        draw_lines(axes, layers["site"].boundary, color=PURPLE, linewidth=1.2)
        key.append(_line_key(PURPLE, 1.2, "Site source"))
    edge = shapely.box(*inventory.grid.bounds).exterior
    if edge.intersects(shapely.box(*road_view(inventory))):
        draw_lines(axes, [edge], color=BLUE, linestyle="--", linewidth=0.8)
        key.append(Line2D([], [], color=BLUE, linestyle="--", linewidth=0.8, label="Edge of the domain"))
    _add_key(axes, key)
    return figure


def _draw_homes(axes: Axes, homes: gpd.GeoDataFrame, label: str, colour: str, size_pt: float) -> Line2D:
    points = shapely.get_coordinates(homes.geometry.to_numpy())
    axes.plot(*points.T, "s", color=colour, markersize=size_pt, markeredgewidth=0)
    return Line2D([], [], linestyle="", marker="s", color=colour, markersize=3, label=label)


def draw_places(axes: Axes, places: gpd.GeoDataFrame, named: bool) -> Line2D:
    """Draw them as triangles, and return their entry for the map's key."""
    style: dict[str, Any] = {"linestyle": "", "marker": "^", "color": "white", "markeredgecolor": "black"}
    points = shapely.get_coordinates(places.geometry.to_numpy())
    axes.plot(*points.T, markersize=6 if named else 3.5, markeredgewidth=0.6, zorder=5, **style)
    if named:
        right_edge = np.quantile(axes.get_xlim(), 0.7)  # beyond it, a name on the right would leave the map
        for name, point in zip(places["name"], points, strict=True):
            label = plain(shorten(name, 32, placeholder="…"))
            offset, side = ((-5, 3), "right") if point[0] > right_edge else ((5, 3), "left")
            axes.annotate(label, point, offset, textcoords="offset points", ha=side, **_PLACE_NAME)
    return Line2D([], [], markersize=6, label="Named place", **style)


def priority_classes(per_km_t: np.ndarray) -> tuple[np.ndarray, list[str], list[str]]:
    """The class of each segment, with 0 the lowest; and each class's label and colour."""
    round_numbers = np.array([float(f"{step}e{power}") for power in range(-9, 9) for step in (1, 2, 5)])
    breaks = round_numbers[round_numbers < per_km_t.max()][-_PRIORITY_BREAKS:]
    shown = [f"{value:,g}" for value in breaks]
    labels = [f"{low} to {high}" for low, high in zip(["0", *shown], shown, strict=False)]
    labels.append(f"over {shown[-1]}" if shown else "0")
    colours = [to_hex(colour) for colour in colormaps["inferno_r"](np.linspace(0.14, 0.85, len(labels)))]
    return np.searchsorted(breaks, per_km_t), labels, colours


def draw_priorities(
    inventory: Inventory,
    per_km_t: np.ndarray,
    label: str,
    imagery: Imagery | None = None,
    first: Sequence[Stretch] = (),
) -> Figure:
    """The segments coloured by `per_km_t`. The streets in `first` are numbered from 1."""
    figure, axes, key = _road_map(inventory, imagery, pale=True)
    classes, labels, colours = priority_classes(per_km_t)
    for number, (text, colour) in enumerate(zip(labels, colours, strict=True)):
        width = 0.8 + 0.5 * number
        draw_lines(axes, inventory.segments.geometry[classes == number], color=colour, linewidth=width)
        key.insert(0, _line_key(colour, width, text))
    _number(axes, first)
    _add_key(axes, key, label)
    return figure


def treatment_colours(stretches: Sequence[Stretch]) -> dict[str, str]:
    treatments = sorted({stretch.treatment for stretch in stretches})
    return dict(zip(treatments, cycle([BLUE, RED, GREEN, PURPLE, ORANGE, SKY])))


def draw_plan(inventory: Inventory, stretches: Sequence[Stretch], imagery: Imagery | None, numbered: int) -> Figure:
    """The roads to treat, in a colour for each treatment. The first few are `numbered` from 1."""
    figure, axes, paved_key = _road_map(inventory, imagery, pale=True)
    draw_lines(axes, inventory.segments.geometry, color=_UNTREATED, linewidth=0.6)
    key = []
    for treatment, colour in treatment_colours(stretches).items():
        treated = [stretch for stretch in stretches if stretch.treatment == treatment]
        lines = np.concatenate([stretch.segments.geometry.to_numpy() for stretch in treated])
        draw_lines(axes, lines, color=colour, linewidth=2.6 if len(lines) < _MANY_LINES else 1.2, zorder=3)
        length_km = sum(stretch.length_m for stretch in treated) / 1000
        key.append(_line_key(colour, 2.6, f"{treatment.capitalize()}, {length_km:,.2f} km"))
    _number(axes, stretches[:numbered])
    _add_key(axes, [*key, _line_key(_UNTREATED, 1, "Not treated"), *paved_key])
    return figure


def draw_length_curve(inventory: Inventory) -> Figure:
    """PM10 avoided as ever more road is treated in the order of the ranking."""
    figure = figures.blank_figure(7, 2.4)
    axes = figures.axes_at(figure, 0.75, 0.45, 6.1, 1.85)
    length_km = np.r_[0, inventory.segments["length_m"].cumsum() / 1000]
    avoided_t = np.r_[0, inventory.segments["pm10_avoid"].cumsum() / 1000]
    axes.plot(length_km, avoided_t, color=BLUE, linewidth=2, label="in the order of the ranking")
    axes.plot([0, length_km[-1]], [0, avoided_t[-1]], color=GREY, linestyle=":", label="in no order")
    axes.set(xlim=(0, length_km[-1]), ylim=(0, avoided_t[-1] * 1.05))
    axes.set_xlabel("Road treated, km", fontsize=9)
    axes.set_ylabel("PM10 avoided, t a year", fontsize=9)
    axes.tick_params(labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#eeeeee")
    axes.legend(frameon=False, fontsize=9, loc="lower right")
    return figure


def _road_map(inventory: Inventory, imagery: Imagery | None, pale: bool) -> tuple[Figure, Axes, list[Line2D]]:
    """A map as wide as the page, with its coordinates, imagery and paved roads, and their entry for its key."""
    figure = figures.blank_figure(7, _MAP_HEIGHT_IN + 0.28)
    axes = figures.axes_at(figure, 0.25, 0.25, _MAP_HEIGHT_IN * ROAD_MAP_SHAPE, _MAP_HEIGHT_IN)
    figures.frame_map(axes, road_view(inventory))
    for axis, direction in ((axes.xaxis, "E"), (axes.yaxis, "N")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_major_formatter("{x:,.0f} " + direction)
    axes.tick_params(labelsize=7.5, length=3, color=GREY)
    for text in axes.get_yticklabels():
        text.set(rotation=90, va="center")
    draw_imagery([axes], imagery, inventory.grid.crs, pale)
    key = []
    if "paved" in inventory.layers:
        paved = _PAVED if imagery is None or pale else _PAVED_ON_IMAGERY
        draw_lines(axes, inventory.layers["paved"].geometry, color=paved, linewidth=2, zorder=1.5)
        key.append(_line_key(paved, 2, "Paved road"))
    figures.draw_scale_and_north(axes)
    return figure, axes, key


def _line_key(colour: str, width: float, label: str) -> Line2D:
    return Line2D([], [], color=colour, linewidth=width, label=plain(fill(label, 20, max_lines=3, placeholder="…")))


def _add_key(axes: Axes, key: list[Line2D], title: str = "") -> None:
    """To the right of the map."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "alignment": "left"}
    axes.legend(handles=key, title=fill(title, 20), frameon=False, fontsize=8.5, title_fontsize=9, **place)


def _number(axes: Axes, streets: Sequence[Stretch]) -> None:
    badge = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.6}
    for number, street in enumerate(streets, 1):
        lines = street.segments.geometry.to_numpy()
        whole = shapely.geometrycollections(lines)
        x, y = shapely.get_coordinates(shapely.shortest_line(whole, whole.centroid))[0]
        order = 7 - number / 100  # where two overlap, the first stays on top
        axes.text(x, y, str(number), fontsize=7.5, weight="bold", ha="center", va="center", bbox=badge, zorder=order)
