"""The wind rose."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ..weather.weather_record import Weather
from .figures import HALO, new_figure, plain, save_figure

SECTORS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
SPEED_EDGES_MS = (2, 4, 6, 8, 11)
_SECTOR_DEG = 360 / len(SECTORS)
_PETAL_DEG = 20


def wind_shares_pct(weather: Weather) -> np.ndarray:
    """[speed band, sector that the wind blows from], as a share of the measured hours. Calms make up the rest."""
    blowing = weather.valid & ~weather.calm
    direction_deg = weather.wind_from_deg[blowing]
    # Directions reported to the nearest 10° would favour N, E, S and W, which hold three of them where the other
    # sectors hold two, so each is spread over the 10° that it stands for.
    is_in_tens = not (direction_deg % 10).any()
    offsets_deg = np.arange(-4.875, 5, 0.25) if is_in_tens else np.zeros(1)
    spread_deg = direction_deg[:, None] + offsets_deg
    sector = ((spread_deg + _SECTOR_DEG / 2) // _SECTOR_DEG).astype(int) % len(SECTORS)
    band = np.searchsorted(SPEED_EDGES_MS, weather.wind_speed_ms[blowing], side="right")
    band_and_sector = band[:, None] * len(SECTORS) + sector
    counts = np.bincount(band_and_sector.ravel(), minlength=(len(SPEED_EDGES_MS) + 1) * len(SECTORS))
    hours = counts.reshape(-1, len(SECTORS)) / len(offsets_deg)
    return hours / weather.valid.sum() * 100


def draw_wind_rose(weather: Weather, path: Path) -> None:
    shares_pct = wind_shares_pct(weather)
    figure, flat_axes = new_figure(5.4, 3.2)
    flat_axes.remove()
    axes = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1, axisbelow=True)
    angles = np.radians(np.arange(len(SECTORS)) * _SECTOR_DEG)
    labels = _band_labels()
    colours = colormaps["viridis_r"](np.linspace(0.05, 0.95, len(labels)))
    outer_pct = shares_pct.cumsum(axis=0)
    inner_pct = outer_pct - shares_pct
    for inner, outer, label, colour in zip(inner_pct, outer_pct, labels, colours, strict=True):
        petals = PolyCollection(_petals(angles, inner, outer), fc=colour, ec="white", linewidth=0.4, label=label)
        axes.add_collection(petals, autolim=False)
    axes.set_xticks(angles[::2], SECTORS[::2], fontsize=9)
    _draw_rings(axes, outer_pct[-1])
    axes.legend(title="Wind speed, m/s", loc="center left", bbox_to_anchor=(1.15, 0.5), frameon=False, fontsize=9)
    axes.set_title(_title(weather), loc="left", fontsize=9, pad=8)
    save_figure(figure, path)


def _petals(angles: np.ndarray, inner: np.ndarray, outer: np.ndarray) -> list[np.ndarray]:
    """The outline of one speed band in each sector, as angle and radius. They draw much faster than bars."""
    arc = np.radians(np.linspace(-_PETAL_DEG / 2, _PETAL_DEG / 2, 9))
    outline_angles = angles[:, None] + np.r_[arc, arc[::-1]]
    radii = np.repeat(np.column_stack([inner, outer]), len(arc), axis=1)
    return list(np.stack([outline_angles, radii], axis=-1))


def _band_labels() -> list[str]:
    between = [f"{low} to {high}" for low, high in pairwise(SPEED_EDGES_MS)]
    return [f"under {SPEED_EDGES_MS[0]}", *between, f"{SPEED_EDGES_MS[-1]} or more"]


def _draw_rings(axes: Any, sector_pct: np.ndarray) -> None:
    """Their labels go between the two neighbouring sectors that have the least wind."""
    emptiest = np.argmin(sector_pct + np.roll(sector_pct, -1))
    axes.set(ylim=(0, max(sector_pct.max() * 1.08, 1)), rlabel_position=_SECTOR_DEG * emptiest + 11)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter("{x:g} %")
    axes.tick_params(axis="y", labelsize=8)
    for text in axes.get_yticklabels():
        text.set(path_effects=HALO)
    axes.grid(color="#dddddd", linewidth=0.6)
    axes.spines["polar"].set_color("#bbbbbb")


def _title(weather: Weather) -> str:
    name = plain(weather.name)
    if weather.facts.get("synthetic"):
        name += " (synthetic)"
    period = f"{weather.days[0]:%Y-%m-%d} to {weather.days[-1]:%Y-%m-%d}"
    calm = weather.calm.sum() / weather.valid.sum()
    missing = 1 - weather.valid.mean()
    return f"Where the wind blows from: {name}\n{period}; calm {calm:.1%}, missing {missing:.1%}"
