"""Contours and pictures of a gridded result."""

from pathlib import Path

import contourpy
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D

from ..documents.figures import BLUE, HALO, draw_lines, new_map, plain, save_figure
from ..geometry.grid import Grid
from ..study.inventory import Inventory
from .receptors import Receptors

_MOST_LABELS = 15


def nice_levels(peak: float, count: int = 7) -> list[float]:
    """The `count` highest of 1, 2, 5, 10, ... below `peak`: dust falls by factors with distance from a road."""
    if not peak > 1e-30:
        return []
    top = int(np.floor(np.log10(peak)))
    steps = [float(f"{step}e{power}") for power in range(top - count, top + 1) for step in (1, 2, 5)]
    return [level for level in steps if level < peak][-count:]


def contour_lines(values: np.ndarray, grid: Grid, levels: list[float]) -> dict[float, shapely.MultiLineString]:
    """Linear between the cells' centres. A level that is crossed nowhere is left out."""
    if min(grid.nx, grid.ny) < 2:
        return {}
    x, y, z = (np.reshape(each, (grid.ny, grid.nx)) for each in (*grid.centres(), values))
    generator = contourpy.contour_generator(x, y, z, line_type="Separate")
    lines = {level: [shapely.linestrings(line) for line in generator.lines(level) if len(line) > 1] for level in levels}
    return {level: shapely.multilinestrings(parts) for level, parts in lines.items() if parts}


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
    west, south, east, north = inventory.sources.total_bounds
    margin = max(east - west, north - south, 4 * grid.spacing_m) * 0.3
    view = np.array([west - margin, south - margin, east + margin, north + margin])
    view = np.clip(view, grid.bounds[:2] * 2, grid.bounds[2:] * 2)
    figure, axes = new_map(inventory, title, tuple(view) if (view[2:] > view[:2]).all() else grid.bounds)
    if levels:
        colours = colormaps["YlOrRd"](np.linspace(0.03, 0.95, len(levels)))
        scale = ListedColormap(colours[:-1] if len(levels) > 1 else colours).with_extremes(
            under="white", over=colours[-1]
        )
        x0, y0, x1, y1 = grid.bounds
        # Cells are drawn as they are: smoothing would show detail that the receptors do not have.
        image = axes.imshow(
            np.reshape(values, (grid.ny, grid.nx)),
            cmap=scale,
            norm=BoundaryNorm(levels, scale.N),
            origin="lower",
            extent=(x0, x1, y0, y1),
            interpolation="nearest",
        )
        bar = figure.colorbar(image, ax=axes, extend="max", shrink=0.7, ticks=levels, format="%g", label=unit)
        bar.ax.tick_params(labelsize=9)
    draw_lines(axes, inventory.segments.geometry, color="#333333", linewidth=0.35, alpha=0.6)
    if limit and (outline := list(contour_lines(values, grid, [limit[0]]).values())):
        draw_lines(axes, np.array(outline, dtype=object), color=BLUE, linewidth=1.1, zorder=3)
        axes.legend([Line2D([], [], color=BLUE)], [limit[1]], loc="lower right", fontsize=8, framealpha=0.9)
    x, y = receptors.x[receptors.n_grid :], receptors.y[receptors.n_grid :]
    axes.scatter(x, y, 22, "white", marker="^", edgecolors="black", linewidths=0.8, zorder=5)
    if len(x) <= _MOST_LABELS:
        for name, point in zip(receptors.names, zip(x, y, strict=True), strict=True):
            label = plain(name if len(name) <= 32 else name[:31] + "…")
            axes.annotate(label, point, (5, 3), textcoords="offset points", fontsize=7.5, path_effects=HALO, zorder=6)
    save_figure(figure, path)
