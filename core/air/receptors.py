"""Where a model calculates: the centres of a grid's cells, the named places, and the judged points."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from ..errors import InputError
from ..files.vector import as_table, read_features
from ..geometry.grid import Grid
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..study.inventory import Inventory
from .judged_points import JudgedPoints
from .people import people_at_places

MAX_PLACES = 10_000  # what a stock CALPUFF takes
_SAME_PLACE_M = 1.0
_NAME_HEADERS = ("place", "label", "title", "receptor", "site", "facility", "naam")


@dataclass(frozen=True)
class Receptors:
    """All in the grid's system, and in this order. `places` are points with a `name`."""

    grid: Grid
    places: gpd.GeoDataFrame | None = None
    points: JudgedPoints | None = None

    @property
    def n_grid(self) -> int:
        return self.grid.nx * self.grid.ny

    @property
    def names(self) -> list[str]:
        """Of the places."""
        return [] if self.places is None else list(self.places["name"])

    @property
    def place_columns(self) -> slice:
        return slice(self.n_grid, self.n_grid + (0 if self.places is None else len(self.places)))

    @property
    def point_columns(self) -> slice:
        first = self.place_columns.stop
        return slice(first, first + (0 if self.points is None else len(self.points)))

    @property
    def judged_at(self) -> str:
        """Either "homes" or "roadside", or "grid" for a model run that has no judged points."""
        return "grid" if self.points is None else self.points.at

    @cached_property
    def judged(self) -> np.ndarray:
        """Whether each receptor counts in the highest values and the verdicts."""
        judged = np.ones(len(self), bool)
        if self.points is not None:
            judged[: self.n_grid] = False
            judged[self.point_columns] = self.points.in_verdicts
        return judged

    @property
    def homes(self) -> np.ndarray:
        """The homes that each receptor stands for."""
        homes = np.zeros(len(self))
        if self.points is not None:
            homes[self.point_columns] = self.points.homes
        return homes

    @cached_property
    def x(self) -> np.ndarray:
        return self._positions[:, 0]

    @cached_property
    def y(self) -> np.ndarray:
        return self._positions[:, 1]

    @cached_property
    def _positions(self) -> np.ndarray:
        parts = [np.column_stack(self.grid.centres())]
        if self.places is not None:
            parts.append(np.column_stack([self.places.geometry.x, self.places.geometry.y]))
        if self.points is not None:
            parts.append(np.column_stack([self.points.x, self.points.y]))
        return np.concatenate(parts)

    def __len__(self) -> int:
        return self.point_columns.stop


def people_at(receptors: Receptors, inventory: Inventory, journal: Journal) -> np.ndarray | None:
    """The people that each receptor stands for. None if the study knows of nobody, or there are no judged points."""
    if receptors.points is None:
        return None
    exposure = inventory.settings.exposure
    people = np.zeros(len(receptors))
    if exposure.population:
        people[receptors.point_columns] = receptors.points.residents
    else:
        people[receptors.point_columns] = receptors.points.homes * exposure.people_per_home

    # A model run may have receptors of its own among its places, and keeps only their names and positions.
    named = read_places(inventory.settings, receptors.grid.crs, Journal())
    if receptors.places is not None and named is not None:
        tree = KDTree(shapely.get_coordinates(receptors.places.geometry.to_numpy()))
        distance_m, nearest = tree.query(shapely.get_coordinates(named.geometry.to_numpy()))
        modelled = distance_m < _SAME_PLACE_M
        weights = people_at_places(named[modelled], inventory, journal)
        people[receptors.place_columns] = np.bincount(nearest[modelled], weights, len(receptors.places))
    return people if people.any() else None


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
