"""What the report's maps show of the ground, and the imagery that lies under them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..documents.figures import PRINT_DPI
from ..files.aerial_picture import read_aerial
from ..geometry.map_extent import Bounds, with_margin, with_shape
from ..journal import Journal
from ..study.inventory import Inventory

ROAD_MAP_SHAPE = 1.4  # its width over its height
_AIR_MAP_SHAPES = (1.15, 1.4)  # the least and the most
_DRIFT_M = 300
_LUMA = np.array([0.299, 0.587, 0.114])  # ITU-R BT.601


@dataclass(frozen=True)
class Imagery:
    path: Path
    credit: str

    @property
    def caption(self) -> str:
        """The sentence that ends the caption of each map that lies over it."""
        return f"Base map: {self.credit.rstrip('.')}."


def usable_imagery(path: Path, credit: str, inventory: Inventory, journal: Journal) -> Imagery | None:
    """None, with a warning, if it is of some other place, or blank."""
    opacity = read_aerial(path, inventory.grid.crs, imagery_bounds(inventory), width_px=100)[..., 3]
    if not opacity.any():
        journal.warn(f"The imagery ({credit or path.name}) shows nothing at the roads, so the maps have no imagery.")
        return None
    return Imagery(path, credit or path.name)


def road_view(inventory: Inventory) -> Bounds:
    return with_shape(with_margin(inventory.sources.total_bounds, 0.06), ROAD_MAP_SHAPE, ROAD_MAP_SHAPE)


def air_view(source_bounds: Bounds) -> Bounds:
    """Wider than the sources, since the dust drifts."""
    drifted = np.add(source_bounds, np.array([-1, -1, 1, 1]) * _DRIFT_M)
    return with_shape(with_margin(tuple(drifted), 0.02), *_AIR_MAP_SHAPES)


def imagery_bounds(inventory: Inventory) -> Bounds:
    """The ground that any of the report's maps may show."""
    views = np.array([road_view(inventory), air_view(inventory.sources.total_bounds)])
    return with_margin((*views[:, :2].min(axis=0), *views[:, 2:].max(axis=0)), 0.02)


def draw_imagery(panels: list[Axes], imagery: Imagery | None, crs: str, pale: bool) -> None:
    """Draw it under maps of one size and view. Pale grey imagery leaves the colours drawn over it true to their key."""
    if imagery is None:
        return
    west, east = panels[0].get_xlim()
    south, north = panels[0].get_ylim()
    width_in = panels[0].get_position().width * panels[0].figure.get_figwidth()  # type: ignore[union-attr]
    pixels = read_aerial(imagery.path, crs, (west, south, east, north), round(width_in * PRINT_DPI))
    if pale:
        grey = pixels[..., :3] @ _LUMA
        pixels[..., :3] = (255 - 0.5 * (255 - grey))[..., None]
    for axes in panels:
        axes.imshow(pixels, extent=(west, east, south, north), interpolation="nearest", zorder=0)
