"""Who breathes the dust: homes, a population layer or raster, and weighted places, all as weighted points."""

from collections.abc import Iterable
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
_SPACING_M = 10.0  # of the points that stand for an area
_MAX_POINTS = 1_000_000

Points = tuple[np.ndarray, np.ndarray, np.ndarray]  # x, y and people
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class People:
    """Points in the domain's system, with the `count` of people at each."""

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
    parts: dict[str, Points] = {}
    if inventory.settings.exposure.population:
        parts["population"] = read_population(inventory.settings.exposure.population, inventory, journal)
    elif "homes" in inventory.layers:
        parts["homes"] = _from_homes(inventory, journal)
    if places is not None and len(places):
        weights = people_at_places(places, inventory, journal)
        parts["places"] = (places.geometry.x.to_numpy(), places.geometry.y.to_numpy(), weights)
    totals = {name: float(count.sum()) for name, (_, _, count) in parts.items()}
    if not sum(totals.values()):
        return None
    x, y, count = _joined(parts.values())
    lived_in = count > 0
    return People(x[lived_in], y[lived_in], count[lived_in], {"people": sum(totals.values()), "from": totals})


def read_population(path: Path, inventory: Inventory, journal: Journal) -> Points:
    """The people of a layer or raster who are in and around the domain."""
    bounds = around(inventory.grid)
    file, _ = split_layer_name(path)
    if file.suffix.lower() in _RASTERS:
        per_km2 = inventory.settings.exposure.raster_unit == "per_km2"
        points = _from_raster(path, bounds, inventory.grid.crs, per_km2, journal)
    else:
        points = _from_layer(path, bounds, inventory, journal)
    x, y, count = _within(points, bounds)
    if not count.sum():
        cause = f"it has nobody within {BEYOND_DOMAIN_M / 1000:g} km of the domain"
        raise InputError(path, cause, "check that it covers the study's area, and its coordinate system")
    return x, y, count


def people_at_places(places: gpd.GeoDataFrame, inventory: Inventory, journal: Journal) -> np.ndarray:
    """How many people each named place counts as."""
    path = inventory.settings.air.places or "air.places"
    weights = as_table(places, path, {"people": ("weight", *_COUNT_NAMES)}).numbers("people", _COUNT)
    missing = np.isnan(weights)
    default = inventory.settings.exposure.place_people
    if missing.any() and not default:
        which = f"{counted(int(missing.sum()), 'place')} ({first_few(places['name'][missing])})"
        journal.warn(
            f"{which} without a `people` or `weight` value: left out of the population-weighted figures. Add that "
            "column, or set exposure.place_people."
        )
    return np.where(missing, default, weights)


def _from_homes(inventory: Inventory, journal: Journal) -> Points:
    homes = inventory.layers["homes"]
    people = homes["homes"].to_numpy(float) * inventory.settings.exposure.people_per_home
    x, y, count = _within((homes.geometry.x.to_numpy(), homes.geometry.y.to_numpy(), people), around(inventory.grid))
    if len(x) < len(homes):
        far = counted(len(homes) - len(x), "building")
        journal.warn(f"The exposure leaves out {far} over {BEYOND_DOMAIN_M / 1000:g} km from the domain.")
    return x, y, count


def _joined(parts: Iterable[Points]) -> Points:
    x, y, count = zip(*parts, strict=True)
    return np.concatenate(x), np.concatenate(y), np.concatenate(count)


def _within(points: Points, bounds: Bounds) -> Points:
    x, y, count = points
    west, south, east, north = bounds
    kept = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    return x[kept], y[kept], count[kept]


def _from_layer(path: Path, bounds: Bounds, inventory: Inventory, journal: Journal) -> Points:
    frame = read_features(path, "place", journal, crs=inventory.settings.roads.crs)
    count = _counts(frame, path, inventory.settings.exposure.column, journal)
    shapes = shapely.make_valid(frame.geometry.to_crs(inventory.grid.crs).to_numpy())
    box = shapely.box(*bounds)
    near = (count > 0) & shapely.intersects(shapes, box)
    area = shapely.area(shapes)

    is_point = near & (area == 0)
    coordinates, owner = shapely.get_coordinates(shapes[is_point], return_index=True)
    at_points = coordinates[:, 0], coordinates[:, 1], _shared(count[is_point], owner)

    is_polygon = near & (area > 0)
    clipped = shapely.intersection(shapes[is_polygon], box)
    in_polygons = _fill(clipped, count[is_polygon] * shapely.area(clipped) / area[is_polygon])
    return _joined([at_points, in_polygons])


def _counts(frame: gpd.GeoDataFrame, path: Path, column: str | None, journal: Journal) -> np.ndarray:
    """Each feature's people; NaN where it gives none."""
    name = header_key(column or "people")
    table = as_table(frame, path, {name: () if column else _COUNT_NAMES})
    if not table.has(name):
        cause = f"it has no column called {column or 'people, population or pop'}"
        raise InputError(path, cause, f"set exposure.column to one of: {first_few(table.headers.values(), 20)}")
    count = table.numbers(name, _COUNT)
    blank = frame.index[np.isnan(count)]
    if len(blank):
        journal.warn(
            f"{path}: {counted(len(blank), 'feature')} with no number of people ({first_few(blank)}), taken as empty."
        )
    return count


def _shared(count: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Each feature's people, shared evenly among the points that it owns."""
    return count[owner] / np.bincount(owner)[owner]


def _fill(polygons: np.ndarray, count: np.ndarray) -> Points:
    """Each polygon's people, on a lattice of points inside it."""
    west, south, east, north = shapely.bounds(polygons).T
    width_m = east - west
    height_m = north - south
    spacing_m = max(_SPACING_M, np.sqrt((width_m * height_m).sum() / _MAX_POINTS))
    columns = np.maximum(np.ceil(width_m / spacing_m), 1).astype(np.int64)
    rows = np.maximum(np.ceil(height_m / spacing_m), 1).astype(np.int64)
    owner, number = spread(columns * rows)
    row, column = np.divmod(number, columns[owner])
    x = west[owner] + (column + 0.5) * (width_m / columns)[owner]
    y = south[owner] + (row + 0.5) * (height_m / rows)[owner]
    shapely.prepare(polygons)
    inside = shapely.intersects_xy(polygons[owner], x, y)

    # A polygon that the lattice misses gets one point of its own.
    slivers = np.flatnonzero(np.bincount(owner[inside], minlength=len(polygons)) == 0)
    sliver_x, sliver_y = shapely.get_coordinates(shapely.point_on_surface(polygons[slivers])).T
    owner = np.concatenate([owner[inside], slivers])
    return np.append(x[inside], sliver_x), np.append(y[inside], sliver_y), _shared(count, owner)


def _from_raster(path: Path, bounds: Bounds, crs: str, per_km2: bool, journal: Journal) -> Points:
    raster = read_raster(path, bounds, crs)
    negative = int((raster.values < 0).sum())
    if negative:
        journal.warn(f"{path}: {counted(negative, 'cell')} below zero, taken as having no data.")
    lived_in = raster.values > 0
    if not lived_in.any():
        return np.empty(0), np.empty(0), np.empty(0)
    count = raster.values[lived_in].astype(float)
    if count.max() > _COUNT.high:
        raise InputError(path, "it holds values too large to be people", "declare its no-data value")

    def centres(right: int, down: int) -> np.ndarray:
        """x and y of the cells that lie this many columns and rows from those with people."""
        x0, dx, skew_x, y0, skew_y, dy = raster.geotransform
        moved = x0 + right * dx + down * skew_x, dx, skew_x, y0 + right * skew_y + down * dy, skew_y, dy
        x, y = replace(raster, geotransform=moved).centres(crs)
        return np.array([x[lived_in], y[lived_in]])

    middle = centres(0, 0)
    across = centres(1, 0) - middle
    down = centres(0, 1) - middle
    area_m2 = np.abs(across[0] * down[1] - across[1] * down[0])
    if per_km2:
        count *= area_m2 / 1e6

    # People live all over a cell, not at its centre, which may happen to lie on a road.
    wanted_cuts = np.ceil(np.sqrt(area_m2.mean()) / _SPACING_M)
    cuts = int(max(1, min(wanted_cuts, np.sqrt(_MAX_POINTS / len(count)))))
    u, v = (np.indices((cuts, cuts)).reshape(2, -1) + 0.5) / cuts - 0.5
    x, y = (middle[..., None] + across[..., None] * u + down[..., None] * v).reshape(2, -1)
    return x, y, np.repeat(count / cuts**2, cuts**2)
