"""Who breathes the dust: homes, a population layer or raster, and weighted places, all as weighted points."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..files.numbers import Quantity
from ..files.raster import read_raster
from ..files.tables import header_key
from ..files.vector import as_table, read_features, split_layer_name
from ..geometry.grid import Grid
from ..geometry.polylines import spread
from ..journal import Journal, counted, first_few
from ..study.inventory import Inventory

BEYOND_DOMAIN_M = 5000.0  # people this far outside the domain still count

_RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".bil")
_COUNT_NAMES = ("population", "pop", "persons", "residents", "total_pop", "tot_pop", "pop_total")
_COUNT = Quantity(low=0, high=1e9, counts=True)
_SPACING_M, _MOST_POINTS = 10.0, 1_000_000  # of the points that stand for an area

Points = tuple[np.ndarray, np.ndarray, np.ndarray]  # x, y and people
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class People:
    x: np.ndarray
    y: np.ndarray
    count: np.ndarray
    facts: dict[str, Any]  # for the summary


def around(grid: Grid) -> Bounds:
    """The domain and its surroundings: as far as the model calculates."""
    west, south, east, north = grid.bounds
    return west - BEYOND_DOMAIN_M, south - BEYOND_DOMAIN_M, east + BEYOND_DOMAIN_M, north + BEYOND_DOMAIN_M


def gather_people(inventory: Inventory, places: gpd.GeoDataFrame | None, journal: Journal) -> People | None:
    """Everyone in and around the domain, or None if the study knows of nobody."""
    options, crs = inventory.settings.exposure, inventory.grid.crs
    bounds = around(inventory.grid)
    parts: dict[str, Points] = {}
    if options.population:
        if split_layer_name(options.population)[0].suffix.lower() in _RASTERS:
            points = _from_raster(options.population, bounds, crs, options.raster_unit == "per_km2", journal)
        else:
            points = _from_layer(options.population, bounds, inventory, journal)
        parts["population"] = _within(points, bounds)
        if not parts["population"][2].sum():
            raise InputError(
                options.population,
                f"it has nobody within {BEYOND_DOMAIN_M / 1000:g} km of the domain",
                "check that it covers the study's area, and its coordinate system",
            )
    elif "homes" in inventory.layers:
        homes = inventory.layers["homes"]
        people = homes["homes"].to_numpy(float) * options.people_per_home
        parts["homes"] = _within((homes.geometry.x.to_numpy(), homes.geometry.y.to_numpy(), people), bounds)
        if far := len(homes) - len(parts["homes"][2]):
            journal.warn(
                f"The exposure leaves out {counted(far, 'building')} over {BEYOND_DOMAIN_M / 1000:g} km "
                "from the domain."
            )
    if places is not None and len(places):
        parts["places"] = (
            places.geometry.x.to_numpy(),
            places.geometry.y.to_numpy(),
            _weights(places, inventory, journal),
        )
    totals = {name: float(points[2].sum()) for name, points in parts.items()}
    if not sum(totals.values()):
        return None
    x, y, count = (np.concatenate(column) for column in zip(*parts.values(), strict=True))
    return People(x[count > 0], y[count > 0], count[count > 0], {"people": sum(totals.values()), "from": totals})


def _within(points: Points, bounds: Bounds) -> Points:
    x, y, count = points
    kept = (x >= bounds[0]) & (x <= bounds[2]) & (y >= bounds[1]) & (y <= bounds[3])
    return x[kept], y[kept], count[kept]


def _weights(places: gpd.GeoDataFrame, inventory: Inventory, journal: Journal) -> np.ndarray:
    path = inventory.settings.air.places or "air.places"
    weights = as_table(places, path, {"people": ("weight", *_COUNT_NAMES)}).numbers("people", _COUNT)
    missing, default = np.isnan(weights), inventory.settings.exposure.place_people
    if missing.any() and not default:
        journal.warn(
            f"{counted(int(missing.sum()), 'place')} ({first_few(places['name'][missing])}) without a `people` or `weight` "
            "value: left out of the exposure ranking. Add that column, or set exposure.place_people."
        )
    return np.where(missing, default, weights)


def _from_layer(path: Path, bounds: Bounds, inventory: Inventory, journal: Journal) -> Points:
    crs, column = inventory.grid.crs, inventory.settings.exposure.column
    frame = read_features(path, "place", journal, crs=inventory.settings.roads.crs)
    name = header_key(column or "people")
    table = as_table(frame, path, {name: () if column else _COUNT_NAMES})
    if not table.has(name):
        cause = f"it has no column called {column or 'people, population or pop'}"
        raise InputError(path, cause, f"set exposure.column to one of: {first_few(table.headers.values(), 20)}")
    count = table.numbers(name, _COUNT)
    if (blank := np.isnan(count)).any():
        journal.warn(
            f"{path}: {counted(int(blank.sum()), 'feature')} with no number of people ({first_few(frame.index[blank])}), "
            "taken as empty."
        )
    shapes = shapely.make_valid(frame.geometry.to_crs(crs).to_numpy())
    near = (count > 0) & shapely.intersects(shapes, shapely.box(*bounds))
    shapes, count = shapes[near], count[near]
    area = shapely.area(shapes)
    corners, owner = shapely.get_coordinates(shapes[area == 0], return_index=True)
    points = corners[:, 0], corners[:, 1], count[area == 0][owner] / np.bincount(owner)[owner]
    clipped = shapely.intersection(shapes[area > 0], shapely.box(*bounds))
    areas = _fill(clipped, count[area > 0] * shapely.area(clipped) / area[area > 0])
    x, y, count = (np.concatenate(pair) for pair in zip(points, areas, strict=True))
    return x, y, count


def _fill(polygons: np.ndarray, count: np.ndarray) -> Points:
    """Each polygon's people, shared evenly among a lattice of points inside it."""
    west, south, east, north = shapely.bounds(polygons).T
    spacing = max(_SPACING_M, np.sqrt(((east - west) * (north - south)).sum() / _MOST_POINTS))
    columns, rows = (np.maximum(np.ceil(side / spacing), 1).astype(np.int64) for side in (east - west, north - south))
    owner, number = spread(columns * rows)
    row, column = np.divmod(number, columns[owner])
    x = west[owner] + (column + 0.5) * ((east - west) / columns)[owner]
    y = south[owner] + (row + 0.5) * ((north - south) / rows)[owner]
    shapely.prepare(polygons)
    inside = shapely.intersects_xy(polygons[owner], x, y)
    slivers = np.flatnonzero(np.bincount(owner[inside], minlength=len(polygons)) == 0)
    spare = shapely.get_coordinates(shapely.point_on_surface(polygons[slivers]))
    owner = np.concatenate([owner[inside], slivers])
    return np.r_[x[inside], spare[:, 0]], np.r_[y[inside], spare[:, 1]], count[owner] / np.bincount(owner)[owner]


def _from_raster(path: Path, bounds: Bounds, crs: str, per_km2: bool, journal: Journal) -> Points:
    raster = read_raster(path, bounds, crs)
    if negative := int((raster.values < 0).sum()):
        journal.warn(f"{path}: {counted(negative, 'cell')} below zero, taken as having no data.")
    lived_in = raster.values > 0
    if np.isinf(raster.values[lived_in]).any() or raster.values[lived_in].max(initial=0) > _COUNT.high:
        raise InputError(path, "it holds values too large to be people", "declare its no-data value")
    if not lived_in.any():
        return np.empty(0), np.empty(0), np.empty(0)

    def centres(right: int, down: int) -> np.ndarray:
        x0, dx, skew_x, y0, skew_y, dy = raster.geotransform
        moved = x0 + right * dx + down * skew_x, dx, skew_x, y0 + right * skew_y + down * dy, skew_y, dy
        return np.array([each[lived_in] for each in replace(raster, geotransform=moved).centres(crs)])

    middle = centres(0, 0)
    across, down = centres(1, 0) - middle, centres(0, 1) - middle
    area_m2 = np.abs(across[0] * down[1] - across[1] * down[0])
    count = raster.values[lived_in].astype(float) * (area_m2 / 1e6 if per_km2 else 1)
    # People live all over a cell, not at its centre, which may happen to lie on a road.
    cuts = int(max(1, min(np.ceil(np.sqrt(area_m2.mean()) / _SPACING_M), np.sqrt(_MOST_POINTS / len(count)))))
    u, v = (np.indices((cuts, cuts)).reshape(2, -1) + 0.5) / cuts - 0.5
    x, y = (middle[..., None] + across[..., None] * u + down[..., None] * v).reshape(2, -1)
    return x, y, np.repeat(count / cuts**2, cuts**2)
