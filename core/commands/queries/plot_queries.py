"""What the dock shows of another program's plot file before it is loaded."""

from dataclasses import dataclass
from pathlib import Path

from ...air.air_maps import nice_levels
from ...files.text import read_head
from ...models import calpost
from ...models.aermod import plot_file
from ...models.plotted_values import grid_of
from ...outcome import Outcome

_CLASSES = 6


@dataclass(frozen=True)
class PlotPreview:
    command: str  # the one that loads it
    title: str
    receptors: int
    columns: list[str]
    is_grid: bool


def preview_plot(file: Path) -> PlotPreview:
    is_aermod = b"PLOT FILE OF" in read_head(file, 4000).replace(b"\0", b"")  # the zeros are those of UTF-16
    plot = plot_file.read_plot(file) if is_aermod else calpost.read_plot(file)
    command = "aermod_load" if is_aermod else "calpost_load"
    return PlotPreview(command, plot.title, len(plot.x), list(plot.columns), grid_of(plot, "") is not None)


def class_limits(loaded: Outcome) -> list[float]:
    """Round values that divide a loaded plot into classes for the map."""
    return list(nice_levels(loaded.data["highest"] or 0, _CLASSES))
