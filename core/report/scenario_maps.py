"""A model's baseline, mitigated and difference maps side by side, on one scale."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ..air.contours import contour_lines
from ..air.saved_air import SavedRaster
from ..documents import figures
from ..documents.figures import GREY, draw_lines
from ..study.inventory import Inventory
from .map_imagery import Imagery, air_view, draw_imagery
from .report_maps import draw_places

SCENARIOS = ("baseline", "mitigated", "difference")
_TITLES = ("Baseline", "Mitigated", "Difference: the gain")
_RAMPS = ("YlOrRd", "YlOrRd", "GnBu")
_LIMIT_COLOUR = "#0038a8"
_PANEL_IN = 2.28
_GAP_IN = 0.06
_KEY_IN = 0.42  # the room under the maps
_TITLE_IN = 0.2
_OPACITY_ON_IMAGERY = 0.65


class ScenarioMaps:
    """The ground is drawn once, and each statistic in turn over it, since most of the time goes into the ground."""

    def __init__(
        self, inventory: Inventory, crs: str, imagery: Imagery | None, places: gpd.GeoDataFrame | None
    ) -> None:
        view = air_view(inventory.sources.to_crs(crs).total_bounds)
        west, south, east, north = view
        height_in = _PANEL_IN * (north - south) / (east - west)
        self._has_imagery = imagery is not None
        self._figure = figures.blank_figure(7, _KEY_IN + height_in + _TITLE_IN)
        self._panels: list[Axes] = []
        roads = inventory.segments.geometry.to_crs(crs)
        for number, title in enumerate(_TITLES):
            axes = figures.axes_at(self._figure, 0.02 + number * (_PANEL_IN + _GAP_IN), _KEY_IN, _PANEL_IN, height_in)
            figures.frame_map(axes, view)
            axes.set_axis_off()
            axes.add_patch(Rectangle((0, 0), 1, 1, transform=axes.transAxes, fill=False, color=GREY, zorder=8))
            axes.text(0, 1.02, title, transform=axes.transAxes, fontsize=9, va="bottom")
            draw_lines(axes, roads, color="#333333", linewidth=0.25, alpha=0.75)
            if places is not None and len(places):
                draw_places(axes, places.to_crs(crs), named=False)
            self._panels.append(axes)
        figures.draw_scale_and_north(self._panels[0])
        draw_imagery(self._panels, imagery, crs, pale=True)
        self._dust_key = figures.axes_at(self._figure, 0.02, 0, 2 * _PANEL_IN + _GAP_IN, _KEY_IN)
        self._gain_key = figures.axes_at(self._figure, 0.02 + 2 * (_PANEL_IN + _GAP_IN), 0, _PANEL_IN, _KEY_IN)
        for key in (self._dust_key, self._gain_key):
            key.set(xlim=(0, 1), ylim=(0, 1))
            key.set_axis_off()

    def draw(self, rasters: Sequence[SavedRaster], limit_level: float | None) -> tuple[bytes, bool]:
        """The picture of one statistic's three rasters, and whether a line at `limit_level` shows on it."""
        ground = set(self._drawn())
        levels = rasters[0].levels or [rasters[0].highest]  # a single day has no round number below it
        is_outlined = False
        for axes, raster, ramp in zip(self._panels, rasters, _RAMPS, strict=True):
            values, grid = raster.read()
            west, south, east, north = grid.bounds
            colours = self._colours(ramp, len(levels))
            # Cells are drawn as they are: smoothing would show detail that the receptors do not have.
            classes = np.digitize(np.nan_to_num(values), levels)
            pixels = np.vstack([np.zeros(4), colours])[classes]
            axes.imshow(pixels, origin="lower", extent=(west, east, south, north), interpolation="nearest", zorder=1)
            if limit_level is not None and raster.scenario != "difference":
                for lines in contour_lines(values, grid, [limit_level]).values():
                    draw_lines(axes, np.array([lines], dtype=object), color=_LIMIT_COLOUR, linewidth=0.8, zorder=3)
                    is_outlined = True
        self._draw_key(self._dust_key, _RAMPS[0], levels, rasters[0].unit)
        self._draw_key(self._gain_key, _RAMPS[2], levels, rasters[0].unit)
        picture = figures.figure_bytes(self._figure, self._has_imagery)
        for artist in set(self._drawn()) - ground:
            artist.remove()
        return picture, is_outlined

    def _drawn(self) -> list[Artist]:
        return [artist for axes in self._figure.axes for artist in axes.get_children()]

    def _colours(self, ramp: str, count: int) -> np.ndarray:
        colours = colormaps[ramp](np.linspace(0.08 if count > 3 else 0.45, 0.95, count))
        colours[:, 3] = _OPACITY_ON_IMAGERY if self._has_imagery else 1
        return colours

    def _draw_key(self, axes: Axes, ramp: str, levels: Sequence[float], unit: str) -> None:
        """A box for each class, with the value at which it starts."""
        width = 0.92 / max(len(levels), 4)
        for number, (level, colour) in enumerate(zip(levels, self._colours(ramp, len(levels)), strict=True)):
            left = 0.06 + number * width
            axes.add_artist(Rectangle((left, 0.66), width, 0.22, facecolor=colour, linewidth=0))
            axes.text(left, 0.58, f"{level:,g}", fontsize=7.5, ha="center", va="top")
        axes.text(0.06 + len(levels) * width / 2, 0.02, unit, fontsize=8, ha="center", va="bottom")
