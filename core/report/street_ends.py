"""Where a street or a stretch of one begins and ends, in words and coordinates that a works crew can use."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..emissions.road_emissions import without_noise
from ..emissions.segment_columns import text_column
from ..emissions.treatment_wording import treatment_label
from ..files.crs import transform
from ..planning.streets import street_numbers, street_table
from ..study.inventory import Inventory
from ..traffic.street_names import name_key

UNNAMED = "Unnamed road"
MAX_STREETS = 50
_COLUMNS = ["seg_id", "name", "control", "length_m", "aadt", "pm10_base", "pm10_avoid", "geometry"]
_TOUCHING_M = 1.0  # two segments of one stretch
_AT_THE_CORNER_M = 15.0  # a traced street often stops at the edge of the road that it joins
_SAME_RANK_RATIO = 1.001  # if no segment has more dust per km than this times another's, none comes first
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class StreetEnd:
    landmark: str  # "At Main Road", "80 m east of Church Street"
    longitude: float
    latitude: float

    def __str__(self) -> str:
        """Latitude first and to a metre, as a phone's map takes it."""
        return f"{self.landmark}\n{self.latitude:.5f}, {self.longitude:.5f}"


@dataclass(frozen=True)
class Stretch:
    """Segments that are treated as one job."""

    name: str
    segments: gpd.GeoDataFrame
    start: StreetEnd  # the end that its dust lies nearer to
    end: StreetEnd

    @property
    def length_m(self) -> float:
        return float(self.segments["length_m"].sum())

    @property
    def avoided_kg(self) -> float:
        """PM10 a year."""
        return float(self.segments["pm10_avoid"].sum())

    @property
    def vehicles_a_day(self) -> float:
        """The mean along it."""
        return float(np.average(self.segments["aadt"], weights=self.segments["length_m"]))

    @property
    def treatment(self) -> str:
        return ", ".join(map(treatment_label, self.segments["control"].unique()))


@dataclass(frozen=True)
class Ranking:
    """What roads are ranked by, per km."""

    column: str
    label: str

    @classmethod
    def of(cls, inventory: Inventory) -> "Ranking":
        """Under a plan, or with no treatment, a road that avoids nothing may yet be the next to treat."""
        summary = inventory.summary
        if summary["emissions"]["plan"] or not summary["roads_kg"]["avoided"]["pm10"]:
            return cls("pm10_base", "Baseline PM10")
        return cls("pm10_avoid", "PM10 avoided")

    def per_km_t(self, roads: pd.DataFrame) -> np.ndarray:
        return (roads[self.column] / roads["length_m"]).to_numpy()  # kg/m is t/km


def ranked_streets(inventory: Inventory) -> list[Stretch]:
    """The first whole streets. There are none if every segment ranks the same."""
    segments = inventory.segments
    ranking = Ranking.of(inventory)
    per_km_t = ranking.per_km_t(segments)
    if per_km_t.max() <= per_km_t.min() * _SAME_RANK_RATIO:
        return []
    streets = street_table(segments)
    streets = streets.iloc[np.argsort(-without_noise(ranking.per_km_t(streets)), kind="stable")]
    first = streets[streets[ranking.column] > 0].head(MAX_STREETS)
    needed = segments[_COLUMNS]
    return _with_ends([needed[needed["seg_id"].isin(seg_ids)] for seg_ids in first["seg_ids"]], inventory)


def plan_stretches(treated: gpd.GeoDataFrame, inventory: Inventory) -> list[Stretch]:
    """A plan's segments as jobs, the one that avoids most first."""
    if treated.empty:
        return []
    groups = [group for _, group in treated.reindex(columns=_COLUMNS).groupby(_joined(treated))]
    return sorted(_with_ends(groups, inventory), key=lambda stretch: -stretch.avoided_kg)


def _joined(segments: gpd.GeoDataFrame) -> np.ndarray:
    """A number for each unbroken run of one street that has one treatment."""
    shapes = segments.geometry.to_numpy()
    one, other = shapely.STRtree(shapes).query(shapes, "dwithin", _TOUCHING_M)
    street = street_numbers(segments)
    treatment = text_column(segments, "control")
    alike = (street[one] == street[other]) & (treatment[one] == treatment[other])
    links = sparse.coo_matrix((np.ones(alike.sum()), (one[alike], other[alike])), (len(shapes), len(shapes)))
    return connected_components(links, directed=False)[1]


def _with_ends(groups: Sequence[gpd.GeoDataFrame], inventory: Inventory) -> list[Stretch]:
    """Each group of segments, with its ends placed by the inventory's other roads."""
    if not groups:
        return []
    ends = np.array([_two_ends(group) for group in groups])  # [group, start or end, x or y]
    longitudes, latitudes = transform(ends[..., 0], ends[..., 1], inventory.grid.crs, "EPSG:4326")
    landmarks = _Landmarks(inventory)
    stretches = []
    for number, group in enumerate(groups):
        name = text_column(group, "name")[0]
        words = landmarks.describe(ends[number], group.geometry.to_numpy(), name)
        start, end = map(StreetEnd, words, longitudes[number].tolist(), latitudes[number].tolist())
        stretches.append(Stretch(name or UNNAMED, group, start, end))
    return stretches


def _two_ends(segments: gpd.GeoDataFrame) -> np.ndarray:
    """The two loose ends that lie farthest apart, the dustier first. A ring has none, so any of its corners will do."""
    shapes = segments.geometry.to_numpy()
    parts = shapely.get_parts(shapes)
    corners = shapely.get_coordinates([shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    _, first_seen, times_seen = np.unique(corners.round(1), axis=0, return_index=True, return_counts=True)
    loose = corners[first_seen[times_seen == 1]]
    candidates = loose if len(loose) >= 2 else corners
    one = _farthest(candidates, candidates[0])
    other = _farthest(candidates, one)
    middles = shapely.get_coordinates(shapely.centroid(shapes))
    weights = segments["pm10_base"].to_numpy() + 1e-12  # a street may have no dust at all
    centre_of_dust = np.average(middles, axis=0, weights=weights)
    if np.hypot(*(other - centre_of_dust)) < np.hypot(*(one - centre_of_dust)):
        return np.array([other, one])
    return np.array([one, other])


def _farthest(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    return points[np.argmax(np.hypot(*(points - origin).T))]


def _compass(origin: np.ndarray, target: np.ndarray) -> str:
    east_m, north_m = target - origin
    return _COMPASS[round(np.degrees(np.arctan2(east_m, north_m)) / 45) % len(_COMPASS)]


class _Landmarks:
    """The named roads. The paved ones come first, and so name a corner where several roads meet."""

    def __init__(self, inventory: Inventory) -> None:
        frames = [inventory.segments]
        if "paved" in inventory.layers:
            frames.insert(0, inventory.layers["paved"])
        roads = pd.concat([frame[text_column(frame, "name") != ""][["name", "geometry"]] for frame in frames])
        self.names = roads["name"].to_numpy(dtype=object)
        self.tree = shapely.STRtree(roads["geometry"].to_numpy())

    def describe(self, ends: np.ndarray, lines: np.ndarray, own_name: str) -> list[str]:
        """Each end by the nearest road that meets the street. One that runs beside it would not tell them apart."""
        _, met = self.tree.query(lines, "dwithin", _AT_THE_CORNER_M)
        crossing = [road for road in np.unique(met) if name_key(self.names[road]) != name_key(own_name)]
        if not crossing:
            first, last = ends
            return [f"{_compass(last, first).capitalize()} end", f"{_compass(first, last).capitalize()} end"]
        landmarks = []
        for end in ends:
            ways = shapely.shortest_line(self.tree.geometries[crossing], shapely.Point(end))
            nearest = np.argmin(np.maximum(shapely.length(ways), _AT_THE_CORNER_M))  # at a corner, the first listed
            name = self.names[crossing[nearest]]
            distance_m = ways[nearest].length
            if distance_m <= _AT_THE_CORNER_M:
                landmarks.append(f"At {name}")
            else:
                direction = _compass(*shapely.get_coordinates(ways[nearest]))
                landmarks.append(f"{round(distance_m, -1):,.0f} m {direction} of {name}")
        return landmarks
