"""Where people live, and which road each home stands on."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.crs import transform
from ..files.numbers import Quantity
from ..files.vector import as_table, read_features, split_layer_name
from ..journal import Journal, counted, first_few
from ..settings import Settings

_COLUMNS = {"homes": ("households", "dwellings", "houses"), "building": ()}
# Values of OpenStreetMap's `building` that nobody lives in.
_NOT_HOMES = (
    "no", "barn", "carport", "cathedral", "chapel", "church", "civic", "college", "commercial", "cowshed",
    "farm_auxiliary", "garage", "garages", "government", "grandstand", "greenhouse", "hangar", "hospital", "industrial",
    "kindergarten", "kiosk", "mosque", "office", "parking", "public", "retail", "roof", "ruins", "school", "service",
    "shed", "silo", "stable", "stadium", "storage_tank", "supermarket", "synagogue", "temple", "toilets",
    "train_station", "university", "warehouse",
)  # fmt: skip
_EQUALLY_NEAR_M = 0.05


class Stops(NamedTuple):
    """Homes on the network. One that is equally near several segments is shared between them."""

    segment: np.ndarray
    along_m: np.ndarray
    homes: np.ndarray


def read_homes(settings: Settings, crs: Any, journal: Journal) -> gpd.GeoDataFrame | None:
    """The layer `traffic.homes` as points in `crs`, with the number of `homes` at each."""
    path = settings.traffic.homes
    if path is None:
        return None
    features = _read(path, settings.roads.crs, journal)
    is_line = shapely.get_dimensions(features.geometry.to_numpy()) == 1
    is_line[is_line] = ~shapely.is_closed(features.geometry.to_numpy()[is_line])
    table = as_table(features, path, _COLUMNS)
    homes = table.numbers("homes", Quantity(low=0, high=1e6, counts=True))
    blank = np.isnan(homes)
    use = pd.Series(table.text("building"), dtype=object).str.lower()
    unlived = blank & use.isin(_NOT_HOMES).to_numpy() & ~is_line
    if is_line.any():
        journal.warn(
            f"{path}: {counted(is_line.sum(), 'line')} left out of the homes ({first_few(features.index[is_line])})."
        )
    if unlived.any():
        kinds = first_few(use[unlived].value_counts().index, 5)
        journal.warn(f"{path}: {counted(unlived.sum(), 'building')} not counted as homes ({kinds}).")
    keep = ~is_line & ~unlived & (homes != 0)
    if not keep.any():
        raise InputError(path, "it holds no homes", "choose a layer of buildings or points")
    if not blank.all() and (assumed := blank & keep).any():
        journal.warn(
            f"{path}: {table.headers['homes']} is empty on {counted(assumed.sum(), 'feature')} "
            f"({first_few(features.index[assumed])}), and was taken as 1."
        )
    return _as_points(features.geometry[keep], homes[keep], crs, str(path), journal)


def _read(path: Path, crs: str | None, journal: Journal) -> gpd.GeoDataFrame:
    """The points and polygons, and not the roads of the same file. CAD, though, draws buildings as closed lines."""
    if split_layer_name(path)[0].suffix.lower() != ".dxf":
        with suppress(InputError):  # the second reading repeats any fault but the lack of points and polygons
            return read_features(path, "place", journal, crs=crs)
    return read_features(path, "any", journal, crs=crs)


def _as_points(shapes: gpd.GeoSeries, homes: np.ndarray, crs: Any, where: str, journal: Journal) -> gpd.GeoDataFrame:
    """A point for each building, and for each part of a multipoint."""
    centres = shapes.to_numpy().copy()
    drawn = shapely.get_dimensions(centres) > 0
    centres[drawn] = shapely.centroid(centres[drawn])
    xy, owner = shapely.get_coordinates(centres, return_index=True)
    each = np.nan_to_num(homes / np.maximum(np.bincount(owner, minlength=len(homes)), 1), nan=1.0)[owner]
    if twins := int(pd.Series(xy[:, 0] + 1j * xy[:, 1]).duplicated().sum()):
        journal.warn(f"{where}: {counted(twins, 'home')} at the very place of another, and counted as well.")
    x, y = transform(xy[:, 0], xy[:, 1], shapes.crs, crs)
    return gpd.GeoDataFrame({"homes": each}, geometry=gpd.points_from_xy(x, y), crs=crs)


def nearest_segments(lines: np.ndarray, points: np.ndarray, within_m: float) -> tuple[np.ndarray, ...]:
    """Pairs of a point and its nearest line (several if they tie), and how far along the line it stands."""
    tree = shapely.STRtree(lines)
    finite = np.flatnonzero(np.isfinite(shapely.get_x(points)))
    (near, _), gap_m = tree.query_nearest(points[finite], within_m, return_distance=True, all_matches=False)
    near = finite[near]
    point, line = tree.query(points[near], "dwithin", gap_m + _EQUALLY_NEAR_M) if len(near) else (near, near)
    return near[point], line, shapely.line_locate_point(lines[line], points[near[point]])


def place_homes(
    network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> tuple[Stops, dict[str, float]]:
    """Put each home on its nearest road, whatever the surface. Also gives how many stand on each kind of road."""
    options, numbers = settings.traffic, homes["homes"].to_numpy(dtype=float)
    home, segment, along_m = nearest_segments(
        network.geometry.to_numpy(), homes.geometry.to_numpy(), options.home_within_m
    )
    sharing = np.bincount(home, minlength=len(homes))
    stops = Stops(segment, along_m, numbers[home] / sharing[home])
    paved, skipped = (network[name].to_numpy(dtype=bool)[segment] for name in ("paved", "skipped"))
    tally = {
        "total": float(numbers.sum()),
        "unpaved": float(stops.homes[~paved & ~skipped].sum()),
        "paved": float(stops.homes[paved].sum()),
        "unknown_surface": float(stops.homes[skipped & ~paved].sum()),
        "too_far": float(numbers[sharing == 0].sum()),
    }
    if tally["too_far"]:
        journal.warn(
            f"{options.homes}: {counted(round(tally['too_far']), 'home')} left out, being over "
            f"{options.home_within_m:g} m from every road. To count them, raise traffic.home_within_m."
        )
    if tally["unknown_surface"] >= 1:
        journal.warn(
            f"{options.homes}: {counted(round(tally['unknown_surface']), 'home')} on roads of unknown surface, and so "
            "not among those served by unpaved roads."
        )
    return stops, tally
