"""The picture of a gridded result, and its class breaks."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..documents.figures import BLUE, HALO, draw_lines, new_map, plain, save_figure
from ..geometry.grid import Grid
from ..study.inventory import Inventory
from .contours import contour_lines
from .receptors import Receptors

_MAX_LABELS = 15


def nice_levels(peak: float, count: int = 7) -> list[float]:
    """The `count` highest of 1, 2, 5, 10, ... below `peak`: dust falls by factors with distance from a road."""
    if not peak > 1e-30:
        return []
    top = int(np.floor(np.log10(peak)))
    steps = [float(f"{step}e{power}") for power in range(top - count, top + 1) for step in (1, 2, 5)]
    return [level for level in steps if level < peak][-count:]


def draw_map(
    path: Path,
    inventory: Inventory,
    receptors: Receptors,
    grid: Grid,
    values: np.ndarray,
    levels: list[float],
    title: str,
    unit: str,
    limit: tuple[float, str] | None = None,
) -> None:
    """`limit` is a level to outline, and its label."""
    figure, axes = new_map(inventory, title, _view(inventory, grid))
    if levels:
        _draw_cells(figure, axes, grid, values, levels, unit)
    draw_lines(axes, inventory.segments.geometry, color="#333333", linewidth=0.35, alpha=0.6)
    if limit:
        _outline_limit(axes, grid, values, *limit)
    if receptors.places is not None:
        _mark_places(axes, receptors.places)
    save_figure(figure, path)


def _view(inventory: Inventory, grid: Grid) -> tuple[float, ...]:
    """The sources with a margin, as far as the grid goes."""
    west, south, east, north = inventory.sources.total_bounds
    margin = max(east - west, north - south, 4 * grid.spacing_m) * 0.3
    south_west = np.clip([west - margin, south - margin], grid.bounds[:2], grid.bounds[2:])
    north_east = np.clip([east + margin, north + margin], grid.bounds[:2], grid.bounds[2:])
    if (north_east > south_west).all():
        return (*south_west, *north_east)
    return grid.bounds


def _draw_cells(figure: Figure, axes: Axes, grid: Grid, values: np.ndarray, levels: list[float], unit: str) -> None:
    """Cells are drawn as they are: smoothing would show detail that the receptors do not have."""
    colours = colormaps["YlOrRd"](np.linspace(0.03, 0.95, len(levels)))
    between_levels = colours[:-1] if len(levels) > 1 else colours
    scale = ListedColormap(between_levels).with_extremes(under="white", over=colours[-1])
    west, south, east, north = grid.bounds
    image = axes.imshow(
        np.reshape(values, (grid.ny, grid.nx)),
        cmap=scale,
        norm=BoundaryNorm(levels, scale.N),
        origin="lower",
        extent=(west, east, south, north),
        interpolation="nearest",
    )
    bar = figure.colorbar(image, ax=axes, extend="max", shrink=0.7, ticks=levels, format="%g", label=unit)
    bar.ax.tick_params(labelsize=9)


def _outline_limit(axes: Axes, grid: Grid, values: np.ndarray, level: float, label: str) -> None:
    outline = contour_lines(values, grid, [level]).get(level)
    if outline is not None:
        draw_lines(axes, shapely.get_parts(outline), color=BLUE, linewidth=1.1, zorder=3)
        axes.legend([Line2D([], [], color=BLUE)], [label], loc="lower right", fontsize=8, framealpha=0.9)


def _mark_places(axes: Axes, places: gpd.GeoDataFrame) -> None:
    points = places.geometry
    axes.scatter(points.x, points.y, 22, "white", marker="^", edgecolors="black", linewidths=0.8, zorder=5)
    if len(places) > _MAX_LABELS:
        return
    for name, point in zip(places["name"], points, strict=True):
        label = plain(name if len(name) <= 32 else name[:31] + "…")
        axes.annotate(
            label, (point.x, point.y), (5, 3), textcoords="offset points", fontsize=7.5, path_effects=HALO, zorder=6
        )
