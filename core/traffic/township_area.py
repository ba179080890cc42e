"""The township that the profile is applied to: where its people live, and how much of it is inside the domain."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..files.vector import read_features
from ..geometry.clipping import clip_lines
from ..geometry.grid import Grid
from ..geometry.polylines import parts_of
from ..journal import Journal
from ..number_text import figure
from ..settings import Settings
from .corridor import corridor_by_line_m2
from .flow import Edges
from .homes import PlacedHomes, Stops
from .township_streets import built_up_streets, is_track, sum_by_township, townships_of, trails_off

# With less than these, the homes are farmhouses along a road, or one point that stands for a whole village.
MIN_HOMES_PER_KM = 5
MIN_HOMES_OF_A_TOWNSHIP = 20
MIN_STREET_OF_A_TOWNSHIP_M = 300
# A few roads, too few to have the layout of a township, are taken for its streets up to these lengths.
MAX_FEW_ROADS_M = 10_000
MAX_LONE_STREET_M = 5000

_AT_EDGE_M = 1.0
_FAR_OUTSIDE_M = 1000.0  # a street that runs on for longer beyond the domain is a track there


class Roads(NamedTuple):
    """The network as the township profile sees it. The arrays are by segment."""

    network: gpd.GeoDataFrame
    edges: Edges
    dirt: np.ndarray  # known to be unpaved
    grid: Grid
    inside_shapes: np.ndarray  # the part in the domain; the whole, for a segment that has none there
    inside_m: np.ndarray  # the length in the domain

    @classmethod
    def of(cls, network: gpd.GeoDataFrame, dirt: np.ndarray, grid: Grid) -> "Roads":
        """The `network` in the domain `grid`."""
        edges = Edges.of(network)
        return cls(network, edges, dirt, grid, *clip_lines(network.geometry.to_numpy(), edges.length_m, grid))


@dataclass(frozen=True)
class Township:
    """The township that the unpaved roads serve. The arrays are by segment."""

    area_from: str
    inside_km2: np.ndarray  # what each serves inside the domain
    whole_km2: np.ndarray  # the same, inside and out
    is_street: np.ndarray  # lined with homes, as a road past a few farms is not
    stops: Stops | None = None  # where the homes stand; None if they are spread evenly along each segment

    def homes(self, homes_per_km2: float) -> Stops | np.ndarray:
        """The homes, as routing takes them."""
        return self.whole_km2 * homes_per_km2 if self.stops is None else self.stops


def find_township(roads: Roads, homes: PlacedHomes | None, settings: Settings, journal: Journal) -> Township:
    """From the homes, else the outline, else the layout of the streets. A set area says how large it is."""
    options = settings.traffic
    if homes is not None:
        if options.outline:
            journal.warn("traffic.outline was not used, as the homes show where the township is.")
        township = _from_homes(roads, homes, settings)
    elif options.outline:
        township = _from_outline(roads, settings, journal)
    elif options.area_km2 is not None:
        street_m = _street_m(roads, area_is_set=True)  # stands for the area until it is scaled
        township = Township("setting", np.minimum(roads.inside_m, street_m), street_m, street_m > 0)
    else:
        township = _from_streets(roads, settings, journal)
    if options.area_km2 is not None:
        township = _scaled_to(options.area_km2, township, roads, journal)
    if homes is not None:
        township = replace(township, is_street=_lined_with_homes(roads, township.whole_km2 * options.homes_per_km2))
    return township


def _from_homes(roads: Roads, homes: PlacedHomes, settings: Settings) -> Township:
    options = settings.traffic
    if not homes.tally["unpaved"]:
        cause = f"none of its homes stands on an unpaved road, within {options.home_within_m:g} m of it"
        remedy = "check its coordinate system and the roads' surfaces, or raise traffic.home_within_m"
        raise InputError(options.homes or "the homes", cause, remedy)
    stops = homes.stops
    stop_km2 = stops.homes * roads.dirt[stops.segment] / options.homes_per_km2
    whole_km2 = np.bincount(stops.segment, stop_km2, len(roads.dirt))
    inside_km2 = np.bincount(stops.segment, stop_km2 * homes.in_domain, len(roads.dirt))
    return Township("homes", inside_km2, whole_km2, whole_km2 > 0, stops)


def _lined_with_homes(roads: Roads, homes: np.ndarray) -> np.ndarray:
    is_lined = homes >= MIN_HOMES_PER_KM * roads.edges.length_m / 1000
    township = townships_of(roads.edges, is_lined)
    has_enough_homes = sum_by_township(township, homes) >= MIN_HOMES_OF_A_TOWNSHIP
    has_enough_street = sum_by_township(township, roads.edges.length_m * is_lined) >= MIN_STREET_OF_A_TOWNSHIP_M
    return is_lined & has_enough_homes & has_enough_street


def _street_m(roads: Roads, area_is_set: bool) -> np.ndarray:
    """Each segment's length of unpaved township street, where nothing but the roads shows where the township is."""
    length_m = roads.edges.length_m
    tracks = is_track(roads.network)
    built_up = np.zeros(len(tracks), dtype=bool)
    # The two sides of the domain's edge are judged apart, so that no road outside can make a street of one inside.
    for side in (roads.inside_m > 0, roads.inside_m == 0):
        if roads.dirt[side].any():
            built_up[side] = built_up_streets(roads.inside_shapes[side], tracks[side]) & roads.dirt[side]
    runs_far_out = (roads.inside_m > 0) & (length_m - roads.inside_m > _FAR_OUTSIDE_M)
    street_m = np.where(runs_far_out, roads.inside_m, length_m) * built_up
    if roads.inside_m[built_up].any():
        return street_m

    road_m = roads.network.groupby("feature")["length_m"].transform("sum").to_numpy()
    few = roads.dirt & (road_m <= MAX_LONE_STREET_M)
    if few.any():
        # One road that leads far away from two or more others is a track beside their streets.
        streets = few & ~trails_off(roads.network, roads.edges, few)
        if roads.network["feature"][streets].nunique() >= 2:
            few = streets
    if area_is_set:  # the user says that there is a township
        return length_m * (few if roads.inside_m[few].any() else roads.dirt)
    few &= ~tracks
    if roads.inside_m[few].sum() > MAX_FEW_ROADS_M:
        return street_m
    return np.where(few, length_m, street_m)


def _from_streets(roads: Roads, settings: Settings, journal: Journal) -> Township:
    """The land beside the streets, shared by length among those of each township."""
    options = settings.traffic
    whole_street_m = _street_m(roads, area_is_set=False)
    streets = whole_street_m > 0
    township = townships_of(roads.edges, streets)
    street_m = roads.inside_m * streets
    inside = street_m > 0
    corridor_width_m = 2 * options.corridor_m

    # Where the domain's edge cuts a township's streets it cuts their land too.
    is_cut = sum_by_township(township, inside & _reaches_edge(roads)) > 0
    land_m2 = np.zeros(len(streets))
    if inside.any():
        shapes = roads.inside_shapes[inside]
        land_m2[inside] = corridor_by_line_m2(shapes, options.corridor_m, roads.grid.bounds, is_cut[inside])
    width_m = np.full(len(streets), corridor_width_m)
    township_street_m = sum_by_township(township, street_m)
    np.divide(sum_by_township(township, land_m2), township_street_m, out=width_m, where=township_street_m > 0)
    # Without a limit, the one metre of a street that is inside the domain would get the traffic of half a disc of land.
    width_m[is_cut] = np.minimum(width_m[is_cut], 2 * corridor_width_m)

    inside_km2 = street_m * width_m / 1e6
    if inside.any():
        journal.warn(
            f"With no layer of homes, the {figure(inside_km2.sum())} km² within {options.corridor_m:g} m of the "
            f"unpaved streets was taken as township, with {figure(inside_km2.sum() * options.homes_per_km2)} homes. "
            "The dust is in proportion to that: to be sure, set traffic.homes, traffic.outline or traffic.area_km2."
        )
    return Township("corridor", inside_km2, whole_street_m * width_m / 1e6, streets)


def _reaches_edge(roads: Roads) -> np.ndarray:
    west, south, east, north = roads.grid.bounds
    from_edges_m = np.abs(shapely.bounds(roads.inside_shapes) - (west, south, east, north))
    return from_edges_m.min(axis=1) < _AT_EDGE_M


def _from_outline(roads: Roads, settings: Settings, journal: Journal) -> Township:
    """Each polygon's area, shared by length among the unpaved roads that lie mostly in it."""
    path = str(settings.traffic.outline)
    drawn = read_features(path, "polygon", journal, crs=settings.roads.crs).to_crs(roads.network.crs).geometry
    parts, _ = parts_of(np.array([shapely.union_all(shapely.make_valid(drawn.to_numpy()))]))
    polygons = parts[shapely.area(parts) > 0]
    polygon, segment = _roads_of_polygons(polygons, roads)
    if not len(segment):
        raise InputError(path, "it encloses no unpaved road", "check its coordinate system, or choose another file")

    def shared_km2(areas_m2: np.ndarray, length_m: np.ndarray) -> np.ndarray:
        road_m = np.bincount(polygon, length_m[segment])[polygon]
        share = np.divide(length_m[segment], road_m, out=np.zeros(len(segment)), where=road_m > 0)
        return np.bincount(segment, areas_m2[polygon] * share, len(length_m)) / 1e6

    in_domain_m2 = shapely.area(shapely.intersection(polygons, shapely.box(*roads.grid.bounds)))
    inside_km2 = shared_km2(in_domain_m2, roads.inside_m)
    whole_km2 = shared_km2(shapely.area(polygons), roads.edges.length_m)
    roadless_km2 = in_domain_m2.sum() / 1e6 - inside_km2.sum()
    if roadless_km2 > 1e-6:
        journal.warn(f"{path}: {figure(roadless_km2)} km² of the outline has no unpaved road, and was left out.")
    return Township("outline", inside_km2, whole_km2, whole_km2 > 0)


def _roads_of_polygons(polygons: np.ndarray, roads: Roads) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a polygon and an unpaved segment that is mostly in it; or partly, if the polygon has no other."""
    lines = roads.network.geometry.to_numpy()
    polygon, segment = shapely.STRtree(lines).query(polygons, "intersects")
    polygon = polygon[roads.dirt[segment]]
    segment = segment[roads.dirt[segment]]
    # A street along the outline itself counts, whichever side of it it was traced on.
    generous = shapely.buffer(polygons, _AT_EDGE_M)
    shapely.prepare(generous)
    is_mostly_in = shapely.covers(generous[polygon], lines[segment])
    crosses = ~is_mostly_in
    within_m = shapely.length(shapely.intersection(generous[polygon[crosses]], lines[segment[crosses]]))
    is_mostly_in[crosses] = within_m > roads.edges.length_m[segment[crosses]] / 2
    has_none = np.bincount(polygon, is_mostly_in, len(polygons)) == 0
    keep = is_mostly_in | has_none[polygon]
    return polygon[keep], segment[keep]


def _scaled_to(area_km2: float, township: Township, roads: Roads, journal: Journal) -> Township:
    """The set area is that of the townships that reach into the domain, so others in the file take none of it."""
    number = townships_of(roads.edges, township.whole_km2 > 0)
    reaches_in = sum_by_township(number, township.inside_km2) > 0
    if not reaches_in.any():
        return replace(township, area_from="setting")
    scale = area_km2 / township.whole_km2[reaches_in].sum()
    inside_km2 = township.inside_km2 * scale
    if inside_km2.sum() < 0.995 * area_km2:
        journal.warn(
            f"The township reaches beyond the domain, so only {figure(inside_km2.sum())} of the {area_km2:g} km² in "
            "traffic.area_km2 is counted."
        )
    stops = township.stops
    if stops is not None:
        stops = stops._replace(homes=stops.homes * scale)
    return Township("setting", inside_km2, township.whole_km2 * scale, township.is_street, stops)
