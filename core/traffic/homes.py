"""Where people live, and which road each home stands on."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.checksums import content_id
from ..files.crs import transform
from ..files.numbers import Quantity
from ..files.side_files import files_of
from ..files.tables import Table
from ..files.vector import as_table, read_features, split_layer_name
from ..geometry.grid import Grid
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.traffic_settings import STAND_DEPTH_M
from .traffic_facts import HomeTally

_COLUMNS = {
    "homes": ("households", "dwellings", "houses"),
    "building": (),
    "area_in_meters": ("area_in_me",),  # Open Buildings' footprint in m², and what a shapefile leaves of that name
}
# Values of OpenStreetMap's `building` that nobody lives in.
_NOT_HOMES = (
    "no", "barn", "carport", "cathedral", "chapel", "church", "civic", "college", "commercial", "cowshed",
    "farm_auxiliary", "garage", "garages", "government", "grandstand", "greenhouse", "hangar", "hospital", "industrial",
    "kindergarten", "kiosk", "mosque", "office", "parking", "public", "retail", "roof", "ruins", "school", "service",
    "shed", "silo", "stable", "stadium", "storage_tank", "supermarket", "synagogue", "temple", "toilets",
    "train_station", "university", "warehouse",
)  # fmt: skip
_EQUALLY_NEAR_M = 0.05
_MANY_SET_BACK = 0.1  # of the homes on unpaved roads


class Stops(NamedTuple):
    """Homes on the network. One that is equally near several segments is shared between them."""

    segment: np.ndarray
    along_m: np.ndarray
    homes: np.ndarray

    def where(self, keep: np.ndarray) -> "Stops":
        return Stops(*(column[keep] for column in self))


class PlacedHomes(NamedTuple):
    """A layer of homes, each on its nearest road, whatever the surface."""

    stops: Stops
    in_domain: np.ndarray  # by stop: whether its home is
    left_out: np.ndarray  # by row of the layer: in the domain, but on no road
    tally: HomeTally


def read_homes(settings: Settings, crs: Any, journal: Journal) -> gpd.GeoDataFrame | None:
    """The layer `traffic.homes` as points in `crs`, with the number of `homes` at each."""
    path = settings.traffic.homes
    if path is None:
        return None
    # The dock calculates after every edit of a road, and reading the homes again would take most of that time.
    homes, reading = _remembered(path, _contents_of(path), settings.roads.crs, crs, settings.traffic.min_home_m2)
    for warning in reading.warnings:
        journal.warn(warning)
    journal.skipped.update(reading.skipped)
    return homes.copy()


def _contents_of(path: Path) -> object:
    """What is equal for as long as the layer is the same. If that cannot be told, something that is never equal."""
    file, layer = split_layer_name(path)
    with suppress(OSError):  # the reader says what is wrong
        if file.is_file():
            return tuple(content_id(part, layer) for part in files_of(file))
    return object()


@lru_cache(maxsize=1)
def _remembered(
    path: Path, _contents: object, file_crs: str | None, crs: Any, min_home_m2: float
) -> tuple[gpd.GeoDataFrame, Journal]:
    journal = Journal()
    return _homes_in(path, file_crs, crs, min_home_m2, journal), journal


def _homes_in(path: Path, file_crs: str | None, crs: Any, min_home_m2: float, journal: Journal) -> gpd.GeoDataFrame:
    features = _read(path, file_crs, journal)
    table = as_table(features, path, _COLUMNS)
    homes = table.numbers("homes", Quantity(low=0, high=1e6, counts=True))
    blank = np.isnan(homes)

    is_line = _is_open_line(features.geometry.to_numpy())
    if is_line.any():
        lines = features.index[is_line]
        journal.warn(f"{path}: {counted(len(lines), 'line')} left out of the homes ({first_few(lines)}).")
    unlived = _nobody_lives_in(table, blank & ~is_line, min_home_m2, journal)
    keep = ~is_line & ~unlived & (homes != 0)
    if not keep.any():
        raise InputError(path, "it holds no homes", "choose a layer of buildings or points")
    assumed = features.index[blank & keep]
    if len(assumed) and not blank.all():
        journal.warn(
            f"{path}: {table.headers['homes']} is empty on {counted(len(assumed), 'feature')} ({first_few(assumed)}), "
            "and was taken as 1."
        )
    return _as_points(features.geometry[keep], homes[keep], crs, str(path), journal)


def _read(path: Path, crs: str | None, journal: Journal) -> gpd.GeoDataFrame:
    """The points and polygons, and not the roads of the same file. CAD, though, draws buildings as closed lines."""
    file, _ = split_layer_name(path)
    if file.suffix.lower() != ".dxf":
        with suppress(InputError):  # the second reading repeats any fault but the lack of points and polygons
            return read_features(path, "place", journal, crs=crs)
    return read_features(path, "any", journal, crs=crs)


def _is_open_line(shapes: np.ndarray) -> np.ndarray:
    is_line = shapely.get_dimensions(shapes) == 1
    is_line[is_line] = ~shapely.is_closed(shapes[is_line])
    return is_line


def _nobody_lives_in(table: Table, unnumbered: np.ndarray, min_m2: float, journal: Journal) -> np.ndarray:
    """Which of the buildings that give no number of homes have another use, or are too small."""
    use = pd.Series(table.text("building"), dtype=object).str.lower()
    has_other_use = unnumbered & use.isin(_NOT_HOMES).to_numpy()
    if has_other_use.any():
        uses = first_few(use[has_other_use].value_counts().index, 5)
        journal.warn(f"{table.path}: {counted(has_other_use.sum(), 'building')} not counted as homes ({uses}).")
    is_small = unnumbered & ~has_other_use & (table.numbers("area_in_meters", Quantity(low=0)) < min_m2)
    if is_small.any():
        journal.warn(
            f"{table.path}: {counted(is_small.sum(), 'building')} under {min_m2:g} m² taken as outbuildings, not "
            "homes (traffic.min_home_m2)."
        )
    return has_other_use | is_small


def _as_points(shapes: gpd.GeoSeries, homes: np.ndarray, crs: Any, where: str, journal: Journal) -> gpd.GeoDataFrame:
    """A point for each building, and for each part of a multipoint."""
    centres = shapes.to_numpy().copy()
    is_outline = shapely.get_dimensions(centres) > 0
    centres[is_outline] = shapely.centroid(centres[is_outline])
    xy, feature = shapely.get_coordinates(centres, return_index=True)
    points_of_feature = np.bincount(feature)[feature]
    homes_at_point = np.nan_to_num(homes[feature] / points_of_feature, nan=1.0)
    twins = int(pd.DataFrame(xy).duplicated().sum())
    if twins:
        journal.warn(f"{where}: {counted(twins, 'home')} at the very place of another, and counted as well.")
    x, y = transform(xy[:, 0], xy[:, 1], shapes.crs, crs)
    return gpd.GeoDataFrame({"homes": homes_at_point}, geometry=gpd.points_from_xy(x, y), crs=crs)


def nearest_segments(lines: np.ndarray, points: np.ndarray, within_m: float) -> tuple[np.ndarray, ...]:
    """Pairs of a point and its nearest line (several if they tie), and how far along the line it stands."""
    point, line, _ = _nearest_lines(lines, points, within_m)
    return point, line, shapely.line_locate_point(lines[line], points[point])


def _nearest_lines(lines: np.ndarray, points: np.ndarray, within_m: float) -> tuple[np.ndarray, ...]:
    """Pairs of a point and its nearest line (several if they tie), and the distance between them."""
    tree = shapely.STRtree(lines)
    finite = np.flatnonzero(np.isfinite(shapely.get_x(points)))
    (near, _), gap_m = tree.query_nearest(points[finite], within_m, return_distance=True, all_matches=False)
    near = finite[near]
    if not len(near):
        return near, near, gap_m
    point, line = tree.query(points[near], "dwithin", gap_m + _EQUALLY_NEAR_M)
    return near[point], line, gap_m[point]


def without_street(lines: np.ndarray, homes: gpd.GeoDataFrame, settings: Settings) -> np.ndarray:
    """Which homes are more than a stand's depth from every one of the lines, and so give no traffic."""
    on_a_road, _, _ = _nearest_lines(lines, homes.geometry.to_numpy(), settings.traffic.home_within_m)
    return np.bincount(on_a_road, minlength=len(homes)) == 0


def stand_homes_on_roads(
    network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame, grid: Grid, settings: Settings, journal: Journal
) -> PlacedHomes:
    """Put each home on its nearest road, whatever the surface, if it is within a stand's depth of it."""
    options = settings.traffic
    lines = network.geometry.to_numpy()
    points = homes.geometry.to_numpy()
    number = homes["homes"].to_numpy(dtype=float)
    home, segment, gap_m = _nearest_lines(lines, points, options.home_within_m)
    roads_of_home = np.bincount(home, minlength=len(homes))
    stops = Stops(segment, shapely.line_locate_point(lines[segment], points[home]), number[home] / roads_of_home[home])

    in_domain = grid.holds(shapely.get_x(points), shapely.get_y(points))
    left_out = in_domain & (roads_of_home == 0)
    on_paved = network["paved"].to_numpy(dtype=bool)[segment]
    on_unknown = network["skipped"].to_numpy(dtype=bool)[segment] & ~on_paved
    on_dirt = ~on_paved & ~on_unknown
    tally: HomeTally = {
        "total": float(number.sum()),
        "unpaved": float(stops.homes[on_dirt].sum()),
        "paved": float(stops.homes[on_paved].sum()),
        "unknown_surface": float(stops.homes[on_unknown].sum()),
        "too_far": float(number[roads_of_home == 0].sum()),
        "within_m": options.home_within_m,
        "left_out": float(number[left_out].sum()),
    }

    if tally["left_out"]:
        journal.warn(
            f"{options.homes}: {_homes(tally['left_out'])} in the domain left out, being over "
            f"{options.home_within_m:g} m from every road. A street is probably missing there: trace it, or for deep "
            "plots raise traffic.home_within_m."
        )
    counted_homes = stops.homes * in_domain[home]
    if counted_homes[on_unknown].sum() >= 1:
        journal.warn(
            f"{options.homes}: {_homes(counted_homes[on_unknown].sum())} in the domain on roads of unknown surface, "
            "and so not among those served by unpaved roads."
        )
    set_back = counted_homes[on_dirt & (gap_m > 2 * STAND_DEPTH_M)].sum()
    if set_back > _MANY_SET_BACK * counted_homes[on_dirt].sum():
        journal.warn(
            f"{options.homes}: {_homes(set_back)} counted on unpaved roads over {2 * STAND_DEPTH_M:g} m away, since "
            f"traffic.home_within_m is {options.home_within_m:g} m. If they stand on streets that are not mapped, the "
            f"dust is too high: set it to {STAND_DEPTH_M:g}."
        )
    return PlacedHomes(stops, in_domain[home], left_out, tally)


def _homes(number: float) -> str:
    return counted(round(number), "home")
