"""Where a model calculates: the centres of a grid's cells, then the named places."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np

from ..errors import InputError
from ..files.vector import as_table, read_features
from ..geometry.grid import Grid
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..study.inventory import Inventory

MAX_PLACES = 10_000  # what a stock CALPUFF takes
_NAME_HEADERS = ("place", "label", "title", "receptor", "site", "facility", "naam")


@dataclass(frozen=True)
class Receptors:
    """`places` are points with a `name`, in the grid's system."""

    grid: Grid
    places: gpd.GeoDataFrame | None = None

    @property
    def n_grid(self) -> int:
        return self.grid.nx * self.grid.ny

    @property
    def names(self) -> list[str]:
        """Of the places."""
        return [] if self.places is None else list(self.places["name"])

    @cached_property
    def x(self) -> np.ndarray:
        return np.append(self.grid.centres()[0], [] if self.places is None else self.places.geometry.x)

    @cached_property
    def y(self) -> np.ndarray:
        return np.append(self.grid.centres()[1], [] if self.places is None else self.places.geometry.y)

    def __len__(self) -> int:
        return self.n_grid + len(self.names)


def make_receptors(inventory: Inventory, journal: Journal) -> Receptors:
    """The inventory's grid, and those of `air.places` that lie in it."""
    grid = inventory.grid
    places = read_places(inventory.settings, grid.crs, journal)
    if places is None:
        return Receptors(grid)
    inside = grid.holds(places.geometry.x.to_numpy(), places.geometry.y.to_numpy())
    where = str(inventory.settings.air.places)
    if not inside.any():
        raise InputError(where, "none of its places lies in the domain", "check its coordinate system, or the domain")
    if inside.sum() > MAX_PLACES:
        raise InputError(where, f"it has over {MAX_PLACES:,} places in the domain", "keep those that need a result")
    if not inside.all():
        outside = places["name"][~inside]
        journal.warn(f"Left out {counted(len(outside), 'named place')} outside the domain: {first_few(outside)}.")
    return Receptors(grid, places[inside])


def read_places(settings: Settings, crs: str, journal: Journal) -> gpd.GeoDataFrame | None:
    """`air.places` as points in `crs`, each with a `name`. An outline, such as a school's, gives a point inside it."""
    path = settings.air.places
    if path is None:
        return None
    places = read_features(path, "place", journal, crs=settings.roads.crs).to_crs(crs)
    names = as_table(places, path, {"name": _NAME_HEADERS}).text("name")
    shapes = int((places.geom_type != "Point").sum())
    if shapes:
        journal.warn(f"{path.name}: one point stands for each of {counted(shapes, 'place')} drawn as another shape.")
    places = places.drop(columns=[header for header in places.columns if str(header).lower() == "name"])
    places.insert(0, "name", [name or f"Place {number}" for number, name in enumerate(names, 1)])
    return places.set_geometry(places.geometry.representative_point())
