"""An assessment on its grid: GeoTIFFs, contours and pictures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ..files.layer_writer import write_layer
from ..files.raster import write_geotiff
from ..geometry.grid import Grid
from ..number_text import figure
from ..study.inventory import Inventory
from .air_maps import draw_map, nice_levels
from .air_summary import RasterEntry
from .assessment import MODEL_LABELS, SCENARIOS, Assessment, Key
from .contours import contour_lines
from .limits import LABELS
from .statistic_names import COUNTS, has_whole_years, keys_of, statistic_title, unit_of

_PICTURES = {"baseline": "map", "mitigated": "map_mitigated", "difference": "map_difference"}

Fine = tuple[Grid, Mapping[tuple[str, str], np.ndarray]]  # a finer grid, and the means of each quantity and scenario


@dataclass(frozen=True)
class Layer:
    entry: RasterEntry
    grid: Grid
    values: np.ndarray

    @property
    def key(self) -> Key:
        return self.entry["quantity"], self.entry["statistic"], self.entry["scenario"]

    @property
    def level_of_limit(self) -> float | None:
        """The value at which the limit is reached, with the background."""
        limit = self.entry["limit"]
        return None if limit is None else limit - self.entry["background"]


def layers_of(found: Assessment, fine: Fine | None) -> list[Layer]:
    """Every statistic on the receptors' grid, and then the means on the `fine` one."""
    on_grid = {key: values[: found.receptors.n_grid] for key, values in found.fields.items()}
    layers = list(_layers(found, found.receptors.grid, on_grid, is_fine=False))
    if fine is not None:
        grid, means = fine
        fields = {}
        for quantity in {quantity for quantity, _ in means}:
            baseline = np.ravel(means[quantity, "baseline"])
            mitigated = np.ravel(means[quantity, "mitigated"])
            fields[quantity, "mean", "baseline"] = baseline
            fields[quantity, "mean", "mitigated"] = mitigated
            fields[quantity, "mean", "difference"] = baseline - mitigated
        layers += _layers(found, grid, fields, is_fine=True)
    return layers


def write_rasters(layers: list[Layer], target: Path) -> None:
    for layer in layers:
        entry = layer.entry
        write_geotiff(target / entry["file"], layer.values, layer.grid, f"{entry['title']}, {entry['unit']}")


def write_contours(found: Assessment, layers: list[Layer], target: Path) -> dict[str, str]:
    """From the finest grid that each statistic has. Gives the file's name by role, unless no level is crossed."""
    rows = []
    for key, layer in _finest(layers).items():
        if layer.entry["statistic"] in COUNTS:
            continue
        levels = set(layer.entry["levels"])
        if layer.level_of_limit is not None:
            levels.add(layer.level_of_limit)
        for level, lines in contour_lines(layer.values, layer.grid, sorted(levels)).items():
            is_limit = int(level == layer.level_of_limit)
            rows.append((MODEL_LABELS[found.model], *key, level, layer.entry["unit"], is_limit, lines))
    if not rows:
        return {}
    names = ["model", "quantity", "statistic", "scenario", "level", "unit", "is_limit", "geometry"]
    frame = gpd.GeoDataFrame(pd.DataFrame(rows, columns=names), crs=found.receptors.grid.crs)
    write_layer(frame, target / "contours.gpkg", "contours")
    return {"contours": "contours.gpkg"}


def draw_maps(found: Assessment, inventory: Inventory, layers: list[Layer], target: Path) -> dict[str, str]:
    """The mean of the first quantity, on the finest grid and with one scale for all three scenarios."""
    finest = _finest(layers)
    for scenario, role in _PICTURES.items():
        layer = finest[found.quantities[0], "mean", scenario]
        entry = layer.entry
        limit = None
        if layer.level_of_limit is not None:
            label = f"Annual limit, {entry['limit']:g} {entry['unit']}"
            if entry["background"]:
                label += f", with a background of {figure(entry['background'])}"
            limit = layer.level_of_limit, label
        title = f"{entry['title'].rpartition(' (')[0]}\n{MODEL_LABELS[found.model]}; modelled sources only"
        draw_map(
            target / f"{role}.png", inventory, found.receptors, layer.grid, layer.values, entry["levels"], title,
            entry["unit"], limit,
        )  # fmt: skip
    return {role: f"{role}.png" for role in _PICTURES.values()}


def _finest(layers: list[Layer]) -> dict[Key, Layer]:
    return {layer.key: layer for layer in layers}


def _layers(found: Assessment, grid: Grid, fields: Mapping[Key, np.ndarray], is_fine: bool) -> Iterator[Layer]:
    for quantity, statistic, scenario in keys_of(LABELS):
        if (quantity, statistic, scenario) not in fields:
            continue
        values = fields[quantity, statistic, scenario]
        levels = nice_levels(max(float(fields[quantity, statistic, each].max()) for each in SCENARIOS))
        if statistic in COUNTS:
            levels = [level for level in levels if level >= 1]
        shown = "baseline less mitigated" if scenario == "difference" else scenario
        title = f"{LABELS[quantity]} {statistic_title(statistic, found.period)}, {shown} ({MODEL_LABELS[found.model]})"
        entry = RasterEntry(
            file=f"{found.model}_{quantity}_{statistic}_{scenario}{'_fine' if is_fine else ''}.tif",
            title=title,
            quantity=quantity,
            statistic=statistic,
            scenario=scenario,
            unit=unit_of(quantity, statistic),
            limit=None if scenario == "difference" else _limit_of(found, quantity, statistic),
            background=0.0 if statistic in COUNTS else found.background.mean(quantity),
            highest=float(values.max()),
            levels=levels,
            fine=is_fine,
        )
        yield Layer(entry, grid, values)


def _limit_of(found: Assessment, quantity: str, statistic: str) -> float | None:
    """The limit that a map of the statistic can show, if any."""
    if statistic == "mean" and not has_whole_years(found.period):
        return None
    if statistic in ("max24", "p99") and quantity in found.background.measured:
        return None  # each day has its own background, so only the map of days can show where the limit is broken
    if statistic in ("mean", "annual"):
        period = "annual"
    elif quantity == "dustfall":
        period = "30-day"
    else:
        period = "24-hour"
    limit = found.limits.on(quantity, period)
    if limit is None:
        return None
    return float(limit.allowed if statistic in COUNTS else limit.value)
