"""Coordinate systems as files and people give them, South Africa's Lo systems above all."""

import re
from functools import lru_cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import ProjError

from ..errors import InputError
from ..geometry.grid import Grid
from ..journal import Journal

WGS84 = "EPSG:4326"
_HARTEBEESTHOEK94 = 4148
_LO_MERIDIANS = range(11, 35, 2)
_AREA_OF_USE_MARGIN_DEG = 6
_ASK = "say what it is in with --crs (the setting roads.crs), such as EPSG:32735, EPSG:4326 or Lo27"
_RELABEL = "give the right one with --crs and --set roads.override_crs=true"


def parse_crs(text: str, where: str | Path) -> CRS:
    """An EPSG code, WKT or PROJ string, or "Lo27" and its siblings (Hartebeesthoek94, east and north)."""
    if lo := re.fullmatch(r"(?:lo|wg)\s*(1[579]|2[13579]|3[13])", text.strip().lower()):
        return _east_north_lo(int(lo[1]), CRS.from_epsg(_HARTEBEESTHOEK94))
    try:
        return CRS.from_user_input(f"EPSG:{text}" if text.isdigit() else text)
    except ProjError:
        raise InputError(
            where, f"{text[:60]!r} is not a known coordinate system", "give a code such as EPSG:32735"
        ) from None


def settle_crs(
    frame: gpd.GeoDataFrame, where: str | Path, journal: Journal, given: str | None = None, override: bool = False
) -> gpd.GeoDataFrame:
    """`frame` in a system that pyproj can transform and that its coordinates fit. `given` is for a frame with none."""
    crs = _choose_crs(frame.crs, given, override, where, journal)
    x, y = np.median(_sample_points(frame, 2000), axis=0)
    if crs is None:
        raise InputError(where, f"it does not say what its coordinates (near {x:.7g}, {y:.7g}) are in", _ASK)
    frame = frame.set_crs(crs, allow_override=True)
    if crs.is_geographic:
        if abs(y) > 90 or abs(x) > 360:
            swapped = abs(x) <= 90 and abs(y) <= 180
            cause = f"its coordinates (near {x:.7g}, {y:.7g}) are not a longitude and a latitude"
            raise InputError(where, cause, "swap them: longitude comes first" if swapped else _RELABEL)
        return frame
    if _looks_like_degrees(frame, x, y):
        raise InputError(where, f"its coordinates look like degrees, but {crs.name} is in metres or feet", _RELABEL)
    frame = _settle_lo(frame, x, y, where, journal)
    _check_place(frame, where, journal)
    return frame


def transform(x: np.ndarray, y: np.ndarray, source: CRS | str, target: CRS | str) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in another system; infinite where it does not reach."""
    transformer = _transformer(source, target)
    if np.size(x) != 1:
        return transformer.transform(x, y)
    # Lists, since some pyproj releases mistake an array of one value for a scalar.
    new_x, new_y = transformer.transform(np.ravel(x).tolist(), np.ravel(y).tolist())
    return np.reshape(new_x, np.shape(x)), np.reshape(new_y, np.shape(y))


@lru_cache(maxsize=32)
def _transformer(source: CRS | str, target: CRS | str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _choose_crs(own: CRS | None, given: str | None, override: bool, where: str | Path, journal: Journal) -> CRS | None:
    """The file's own system, unless it has none that can be used or the user overrides it."""
    asked = parse_crs(given, "--crs") if given else None
    if own is None or not (own.is_geographic or own.is_projected) or own.name.lower().startswith("undefined"):
        return asked
    if asked and override:
        return asked
    if asked and not own.equals(asked, ignore_axis_order=True):
        journal.warn(
            f"{where} says that it is in {own.name}, so --crs {given} was not used. If the file is wrong, set "
            "roads.override_crs."
        )
    return own


def _sample_points(frame: gpd.GeoDataFrame, features: int) -> np.ndarray:
    """The vertices of about this many features, spread through the frame."""
    stride = 1 + len(frame) // features
    return shapely.get_coordinates(frame.geometry.to_numpy()[::stride])


def _looks_like_degrees(frame: gpd.GeoDataFrame, x: float, y: float) -> bool:
    if abs(x) > 180 or abs(y) > 90:
        return False
    has_decimals = bool(x % 1 or y % 1)
    return has_decimals and np.median(shapely.length(frame.geometry.to_numpy())) < 0.2


def _east_north_lo(meridian: float, datum: CRS) -> CRS:
    conversion = TransverseMercatorConversion(longitude_natural_origin=meridian)
    projected = ProjectedCRS(conversion, f"{datum.name} / Lo{meridian:.0f} (east, north)", geodetic_crs=datum)
    return CRS.from_wkt(projected.to_wkt())


def _settle_lo(frame: gpd.GeoDataFrame, x: float, y: float, where: str | Path, journal: Journal) -> gpd.GeoDataFrame:
    """Bring either sign convention of a Lo system to east and north.

    In South Africa the sign of y tells which it is.
    """
    crs = frame.crs.source_crs if frame.crs.is_bound else frame.crs
    operation = crs.coordinate_operation
    if operation is None or "transverse mercator" not in operation.method_name.lower().replace("_", " "):
        return frame
    values = {parameter.name.lower(): parameter.value for parameter in operation.params}
    meridian = values.get("longitude of natural origin", 0)
    scale = values.get("scale factor at natural origin", 1)
    at_origin = not any(values.get(name) for name in ("false easting", "false northing", "latitude of natural origin"))
    # ESRI writes westing and southing as a scale factor of -1, which PROJ refuses.
    labelled_south = scale < 0 or any(axis.direction == "south" for axis in crs.axis_info)
    named_lo = re.search(r"(?i)hartebeest|cape|(?<![a-z])(lo|wg)[ _]?\d\d", crs.name + crs.geodetic_crs.name)
    shaped_like_lo = at_origin and abs(scale) == 1 and meridian in _LO_MERIDIANS
    if not shaped_like_lo or not (labelled_south or named_lo):
        return frame
    if abs(x) > 1e6 > abs(y):
        raise InputError(
            where, "its Lo coordinates have the southing (X) first", "swap them: the westing (Y) comes first"
        )
    if (y > 0) != labelled_south:
        found = "westings and southings" if y > 0 else "eastings and northings"
        journal.warn(
            f"{where}: the signs of its Lo{meridian:.0f} coordinates show that they are {found}, and they were read so."
        )
    shapes = frame.geometry.to_numpy()
    if y > 0:
        shapes = shapely.transform(shapes, np.negative)
    return frame.set_geometry(gpd.array.from_shapely(shapes, crs=_east_north_lo(meridian, crs.geodetic_crs)))


def _check_place(frame: gpd.GeoDataFrame, where: str | Path, journal: Journal) -> None:
    """Refuse coordinates that are nowhere on Earth, and warn of those far from where their system is used."""
    x, y = _sample_points(frame, 50).T
    try:
        longitude, latitude = map(np.median, transform(x, y, frame.crs, WGS84))
    except ProjError:
        longitude = latitude = np.inf
    if not np.isfinite(longitude + latitude):
        raise InputError(where, f"its coordinates are not a place on Earth in {frame.crs.name}", _RELABEL)
    area = frame.crs.area_of_use
    if not area or area.west >= area.east:
        return
    degrees_outside = max(area.west - longitude, longitude - area.east, area.south - latitude, latitude - area.north)
    if degrees_outside >= _AREA_OF_USE_MARGIN_DEG:
        journal.warn(
            f"{where}: in {frame.crs.name} it lies at longitude {longitude:.2f}, latitude {latitude:.2f}, far from "
            "where that system is used. Check the coordinate system."
        )


def location_of(grid: Grid) -> tuple[float, float]:
    """Longitude and latitude of the grid's middle."""
    west, south, east, north = grid.bounds
    longitude, latitude = transform(np.array([(west + east) / 2]), np.array([(south + north) / 2]), grid.crs, WGS84)
    return float(longitude[0]), float(latitude[0])


def true_north_deg(grid: Grid) -> float:
    """Where true north lies in the domain, clockwise from the grid's north. Wind directions refer to true north."""
    longitude, latitude = location_of(grid)
    longitude_ahead, latitude_ahead, _ = Geod(ellps="WGS84").fwd(longitude, latitude, az=0, dist=100)
    x, y = transform(np.array([longitude, longitude_ahead]), np.array([latitude, latitude_ahead]), WGS84, grid.crs)
    return float(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0])))
