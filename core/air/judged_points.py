"""Where the air is judged: at every home or, with no homes, at points set back from the roads.

None of them depends on where the grid's cells lie.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..files.crs import transform
from ..journal import Journal, counted
from ..study.inventory import Inventory
from ..study.provenance import digest
from .particles import DustfallFactors
from .people import Points, read_population

HOMES = "homes"
ROADSIDE = "roadside"
ROADSIDE_SPACING_M = 50.0  # at most, along the line at the set-back; each of its corners has a point too
_ARRAYS = ("x", "y", "homes", "residents")
_NO_POINTS: Points = (np.empty(0), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class JudgedPoints:
    """Points in metres, each with what it stands for.

    Points with `residents` come from `exposure.population`. They may fall anywhere, on a road too, so they weigh in
    the population-weighted figures and in no verdict.
    """

    at: str  # HOMES or ROADSIDE
    x: np.ndarray
    y: np.ndarray
    homes: np.ndarray
    residents: np.ndarray
    origin_id: str = ""  # a checksum of all the points that these were chosen from
    sampled: bool = False  # whether some homes stand for others
    dustfall: DustfallFactors | None = None  # as the screening model found them at the dustiest of the points

    def __len__(self) -> int:
        return len(self.x)

    @property
    def in_verdicts(self) -> np.ndarray:
        """Which points are homes or roadside points, and not a population layer's."""
        return self.residents == 0

    def take(self, which: np.ndarray) -> "JudgedPoints":
        return replace(self, **{name: getattr(self, name)[which] for name in _ARRAYS})

    def to_crs(self, source: str, target: str) -> "JudgedPoints":
        x, y = transform(self.x, self.y, source, target)
        return replace(self, x=x, y=y)

    def hold_for(self, inventory: Inventory) -> bool:
        """Whether these still stand for the inventory's homes. Traffic, treatments and names play no part."""
        return self.origin_id == all_judged_points(inventory, Journal()).origin_id

    def record(self) -> dict[str, Any]:
        """As JSON data."""
        arrays = {name: getattr(self, name).tolist() for name in _ARRAYS}
        dustfall = None if self.dustfall is None else [list(pair) for pair in self.dustfall]
        return {"at": self.at, **arrays, "origin_id": self.origin_id, "sampled": self.sampled, "dustfall": dustfall}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "JudgedPoints":
        x, y, homes, residents = (np.array(record[name], float) for name in _ARRAYS)
        dustfall = None
        if record["dustfall"] is not None:
            diameters_um, factors = record["dustfall"]
            dustfall = DustfallFactors(tuple(diameters_um), tuple(factors))
        return cls(record["at"], x, y, homes, residents, record["origin_id"], record["sampled"], dustfall)


def all_judged_points(inventory: Inventory, journal: Journal) -> JudgedPoints:
    """The homes in the domain, or else the roadside, and then the people of a population layer."""
    at = HOMES
    x, y, homes = homes_in_domain(inventory, journal)
    if not len(x):
        at = ROADSIDE
        x, y = _roadside(inventory)
        homes = np.zeros(len(x))
    resident_x, resident_y, residents = _residents(inventory, journal)
    points = JudgedPoints(
        at,
        np.append(x, resident_x),
        np.append(y, resident_y),
        homes=np.append(homes, np.zeros(len(residents))),
        residents=np.append(np.zeros(len(x)), residents),
    )
    return replace(points, origin_id=_origin_id(points, inventory))


def homes_in_domain(inventory: Inventory, journal: Journal) -> Points:
    """x, y and the number of homes at each. Beyond the domain the roads are not modelled, so no home is judged."""
    if "homes" not in inventory.layers:
        return _NO_POINTS
    layer = inventory.layers["homes"]
    x = layer.geometry.x.to_numpy()
    y = layer.geometry.y.to_numpy()
    homes = layer["homes"].to_numpy(float)
    inside = inventory.grid.holds(x, y)
    outside = round(homes[~inside].sum())
    if outside:
        journal.warn(f"The air is not judged at {counted(outside, 'home')} outside the domain.")
    kept = inside & (homes > 0)
    return x[kept], y[kept], homes[kept]


def _roadside(inventory: Inventory) -> tuple[np.ndarray, np.ndarray]:
    """Points along the line that keeps `air.setback_m` from the edge of every emitting road and site source."""
    setback_m = inventory.settings.air.setback_m
    segments = inventory.segments
    distance_m = segments["width_m"].to_numpy(float) / 2 + setback_m
    strips = list(shapely.buffer(segments.geometry.to_numpy(), distance_m, quad_segs=4))
    if "site" in inventory.layers:
        site_sources = inventory.sources.geometry[inventory.sources["group"] != "road"]
        strips += list(shapely.buffer(site_sources.to_numpy(), setback_m, quad_segs=4))
    outline = shapely.simplify(shapely.union_all(strips), setback_m / 20).boundary
    corners = shapely.get_coordinates(shapely.segmentize(outline, ROADSIDE_SPACING_M))
    x, y = np.unique(corners, axis=0).T
    inside = inventory.grid.holds(x, y)
    if not inside.any():
        cause = f"no point of the domain is {setback_m:g} m from the roads"
        raise InputError("setting air.setback_m", cause, "give a shorter distance, or a larger domain")
    return x[inside], y[inside]


def _residents(inventory: Inventory, journal: Journal) -> Points:
    path = inventory.settings.exposure.population
    if path is None:
        return _NO_POINTS
    x, y, people = read_population(path, inventory, journal)
    kept = inventory.grid.holds(x, y) & (people > 0)
    return x[kept], y[kept], people[kept]


def _origin_id(points: JudgedPoints, inventory: Inventory) -> str:
    """It is the same for any order of the points, and ignores differences of a few millimetres."""
    table = np.column_stack([points.x, points.y, points.homes, points.residents]).round(1)
    table = table[np.lexsort(table.T)]
    return digest(points.at, table.tobytes().hex(), inventory.settings.air.diameters_um[-1])
