"""The pictures of the exposure ranking, a place's contributions, a what-if and the comparison with CALPUFF."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...air.assessment import MODEL_LABELS
from ...documents.figures import BLUE, GREY, HALO, RED, draw_lines, new_figure, new_map, plain, save_figure
from ...geometry.map_extent import with_margin
from ...study.inventory import Inventory
from .live_screening import WhatIf
from .screening_case import LABEL

SCORED_SHARE = 0.01  # of CALPUFF's peak, above which a receptor counts in the comparison
_PLAIN_NUMBER = FuncFormatter(lambda value, _: f"{value:,.10g}")
_NUMBERED = 10  # the first segments, on the map of exposure
_ROADS = ListedColormap(colormaps["plasma_r"](np.linspace(0.13, 1, 128)))  # its pale end is lost on white


def draw_exposure(path: Path, inventory: Inventory, table: gpd.GeoDataFrame, weather: str) -> None:
    roads = table[table["kind"] == "road"]
    figure, axes = new_map(inventory, f"PM10 exposure caused per km of road\n{MODEL_LABELS[LABEL]}; {weather}")
    _colour_roads(figure, axes, roads, roads["exposure"] / roads["length_m"] * 1000, "person·µg/m³ per km")
    _mark_sites(axes, table, table["exposure"])
    first = roads[:_NUMBERED]
    middles = shapely.get_coordinates(shapely.point_on_surface(first.geometry.to_numpy()))
    badge = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5}
    for rank, (x, y) in zip(first["exp_rank"], middles, strict=True):
        axes.text(x, y, f"{rank:.0f}", fontsize=6, ha="center", va="center", bbox=badge, zorder=7 - rank / 100)
    axes.set_xlabel("Numbers mark the first segments to treat", fontsize=8)
    save_figure(figure, path)


def draw_contributions(
    path: Path, inventory: Inventory, table: gpd.GeoDataFrame, name: str, point: tuple[float, float], weather: str
) -> None:
    roads = table[table["kind"] == "road"]
    corners = inventory.sources.total_bounds.reshape(2, 2)
    bounds = with_margin(shapely.MultiPoint([point, *corners]).bounds, 0.07)
    figure, axes = new_map(inventory, f"Where the PM10 at {name} comes from\n{MODEL_LABELS[LABEL]}; {weather}", bounds)
    _colour_roads(figure, axes, roads, roads["pm10"] / roads["length_m"] * 1000, "µg/m³ at the place per km of road")
    _mark_sites(axes, table, table["pm10"])
    axes.scatter(*point, 60, "white", marker="^", edgecolors="black", zorder=6)
    axes.annotate(plain(name), point, (7, 4), textcoords="offset points", fontsize=8, path_effects=HALO, zorder=6)
    save_figure(figure, path)


def draw_what_if(path: Path, inventory: Inventory, result: WhatIf) -> None:
    summary = result.summary
    peak = float(result.benefit.max())
    title = f"Fall in mean PM10 from {summary['control']} on {summary['length_km']:.2f} km of road"
    figure, axes = new_map(inventory, f"{title}\n{summary['label']}; {summary['weather']}")
    if peak > 0:
        west, south, east, north = result.grid.bounds
        image = axes.imshow(
            np.ma.masked_less(result.benefit, peak / 300), "YlGnBu", LogNorm(peak / 300, peak), origin="lower",
            extent=(west, east, south, north), interpolation="nearest",
        )  # fmt: skip
        _colour_bar(figure, axes, image, "µg/m³")
    segments = inventory.segments
    draw_lines(axes, segments.geometry, color="#555555", linewidth=0.35)
    draw_lines(axes, segments.geometry[segments["seg_id"].isin(result.seg_ids)], color="black", linewidth=1.3)
    handles: list[Any] = [Line2D([], [], color="black", linewidth=1.3, label="Treated")]
    if result.homes is not None:
        under = result.homes["under"]
        handles.append(_mark_homes(axes, result.homes[~under], "still above a limit", s=3, c=RED, linewidths=0))
        handles.append(_mark_homes(axes, result.homes[under], "brought under", s=9, c="white", linewidths=0.4))
    axes.legend(handles=handles, loc="lower right", fontsize=8, framealpha=0.9)
    save_figure(figure, path)


def draw_comparison(path: Path, pairs: pd.DataFrame, scores: dict[str, dict[str, Any]], note: str) -> None:
    """One panel for each statistic in `scores`. `pairs` has its `_screening` and `_calpuff` columns."""
    figure, first = new_figure(3.5 * len(scores) + 0.3, 4.3)
    first.remove()
    for axes, (name, score) in zip(figure.subplots(1, len(scores), squeeze=False)[0], scores.items(), strict=True):
        screening = pairs[f"{name}_{LABEL}"].to_numpy()
        calpuff = pairs[f"{name}_calpuff"].to_numpy()
        ends = np.array([calpuff.max() / 1000, 2 * max(calpuff.max(), screening.max())])
        scored = calpuff > SCORED_SHARE * calpuff.max()
        axes.fill_between(ends, ends / 2, ends * 2, color="#eeeeee", label="Within a factor of 2")
        axes.plot(ends, ends, color="black", linewidth=0.7)
        axes.scatter(calpuff[~scored], screening[~scored], 3, GREY, linewidths=0, label="Under 1 % of the peak")
        axes.scatter(calpuff[scored], screening[scored], 8, BLUE, linewidths=0, label="Scored")
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
        axes.set_xlabel(f"CALPUFF, {score['unit']}", fontsize=9)
        axes.set_ylabel(f"Screening, {score['unit']}", fontsize=9)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(_PLAIN_NUMBER)
        axes.tick_params(labelsize=8)
        agreement = f"median ratio {score['median_ratio']:.2f}; {percent(score['within_2'])} within a factor of 2"
        axes.set_title(f"{score['title']}\n{agreement}", loc="left", fontsize=9)
    figure.axes[0].legend(loc="upper left", fontsize=7.5, frameon=False)
    figure.suptitle(plain(f"Screening against CALPUFF, baseline; {note}"), x=0.01, ha="left", fontsize=11)
    save_figure(figure, path)


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(100 * share + 1e-9)}%"


def _mark_homes(axes: Axes, homes: gpd.GeoDataFrame, state: str, **style: Any) -> PathCollection:
    label = f"Homes {state}: {homes['homes'].sum():,.0f}"
    return axes.scatter(homes.geometry.x, homes.geometry.y, label=label, edgecolors="black", zorder=4, **style)


def _mark_sites(axes: Axes, table: gpd.GeoDataFrame, values: pd.Series) -> None:
    """Site sources have no length to be coloured by, so the legend gives their share."""
    sites = table["kind"] != "road"
    if not sites.any():
        return
    x, y = shapely.get_coordinates(shapely.point_on_surface(table.geometry[sites].to_numpy())).T
    label = f"Site sources: {values[sites].sum() / (values.sum() or 1):.0%} of the total"
    marks = axes.scatter(x, y, 25, "black", marker="s", edgecolors="white", linewidths=0.6, zorder=5, label=label)
    axes.legend(handles=[marks], loc="lower right", fontsize=8, framealpha=0.9)


def _colour_roads(figure: Figure, axes: Axes, roads: gpd.GeoDataFrame, values: pd.Series, unit: str) -> None:
    top = float(values.max()) if values.max() > 0 else 1.0
    low = float(np.clip(values.quantile(0.02), top / 1000, top / 4))
    order = np.argsort(values.to_numpy())
    shown = np.maximum(values.to_numpy()[order], low)
    widths = 0.8 + 2.4 * np.log(shown / low) / np.log(top / low)
    lines = draw_lines(axes, roads.geometry.iloc[order], shown, cmap=_ROADS, norm=LogNorm(low, top), linewidth=widths)
    _colour_bar(figure, axes, lines, unit)


def _colour_bar(figure: Figure, axes: Axes, coloured: Any, unit: str) -> None:
    ticks = LogLocator(subs=(1, 2, 5))
    bar = figure.colorbar(coloured, ax=axes, shrink=0.7, label=unit, ticks=ticks, format=_PLAIN_NUMBER)
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.ax.tick_params(labelsize=9)
