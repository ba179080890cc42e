"""The wind rose."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from ..weather.weather_record import Weather
from .figures import HALO, new_figure, plain, save_figure

SECTORS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
SPEED_EDGES_MS = (2, 4, 6, 8, 11)


def wind_shares_pct(weather: Weather) -> np.ndarray:
    """[speed band, sector that the wind blows from], as a share of the measured hours. Calms make up the rest."""
    blowing = weather.valid & ~weather.calm
    direction = weather.wind_from_deg[blowing]
    # Directions reported to the nearest 10° would favour N, E, S and W, which hold three of them where the other
    # sectors hold two, so each is spread over the 10° that it stands for.
    spread = np.arange(-4.875, 5, 0.25) if not (direction % 10).any() else np.zeros(1)
    sector = ((direction[:, None] + spread + 11.25) // 22.5).astype(int) % 16
    band = np.searchsorted(SPEED_EDGES_MS, weather.wind_speed_ms[blowing], side="right")
    counts = np.bincount((band[:, None] * 16 + sector).ravel(), minlength=16 * (len(SPEED_EDGES_MS) + 1))
    return counts.reshape(-1, 16) / len(spread) / weather.valid.sum() * 100


def draw_wind_rose(weather: Weather, path: Path) -> None:
    shares = wind_shares_pct(weather)
    figure, flat = new_figure(6.2, 5.0)
    flat.remove()
    axes = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1, axisbelow=True)
    angles = np.radians(np.arange(16) * 22.5)
    labels = [f"{low} to {high}" for low, high in pairwise(SPEED_EDGES_MS)]
    labels = [f"under {SPEED_EDGES_MS[0]}", *labels, f"{SPEED_EDGES_MS[-1]} or more"]
    colours = colormaps["viridis_r"](np.linspace(0.05, 0.95, len(labels)))
    for share, below, label, colour in zip(shares, shares.cumsum(axis=0) - shares, labels, colours, strict=True):
        axes.bar(angles, share, np.radians(20), below, color=colour, edgecolor="white", linewidth=0.4, label=label)
    totals = shares.sum(axis=0)
    axes.set_xticks(angles[::2], SECTORS[::2])
    axes.set(ylim=(0, max(totals.max() * 1.08, 1)), rlabel_position=22.5 * np.argmin(totals + np.roll(totals, -1)) + 11)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter("{x:g} %")
    axes.tick_params(axis="y", labelsize=8)
    for text in axes.get_yticklabels():
        text.set(path_effects=HALO)
    axes.grid(color="#dddddd", linewidth=0.6)
    axes.spines["polar"].set_color("#bbbbbb")
    axes.legend(title="Wind speed, m/s", loc="center left", bbox_to_anchor=(1.08, 0.5), frameon=False, fontsize=9)
    calm, missing = weather.calm.sum() / weather.valid.sum(), 1 - weather.valid.mean()
    period = f"{weather.days[0]:%Y-%m-%d} to {weather.days[-1]:%Y-%m-%d}"
    mark = " (synthetic)" if weather.facts.get("synthetic") else ""
    title = f"Where the wind blows from: {plain(weather.name)}{mark}\n{period}; calm {calm:.1%}, missing {missing:.1%}"
    axes.set_title(title, loc="left", fontsize=10, pad=14)
    save_figure(figure, path)
