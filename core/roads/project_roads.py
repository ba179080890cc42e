"""Choose the domain's coordinate system and bring the roads into it."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod
from pyproj.exceptions import ProjError

from ..errors import InputError
from ..files.crs import WGS84, parse_crs, transform
from ..journal import Journal, counted, first_few
from ..settings import Settings

STRAY_KM = 1000  # further than this from the rest, a road cannot be measured in the same map projection
_SCALE_WARNING = 0.002
_MAX_SCALE_ERROR = 0.02
_EARTH_DIAMETER_KM = 12742
_GEOD = Geod(ellps="WGS84")


def emits(roads: gpd.GeoDataFrame, settings: Settings) -> np.ndarray:
    """Which roads or segments the inventory counts."""
    counted_surface = ~roads["paved"].to_numpy(dtype=bool) | settings.emissions.include_paved
    return counted_surface & ~roads["skipped"].to_numpy(dtype=bool)


def project_roads(
    roads: gpd.GeoDataFrame, where: str, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, str, float]:
    """The roads in the domain's system, that system's name, and the km of emitting road left out as too far away."""
    shapes = roads.geometry.to_numpy()
    emitting = emits(roads, settings)
    xy, road = shapely.get_coordinates(shapes, return_index=True)
    lon, lat = transform(xy[:, 0], xy[:, 1], roads.crs, WGS84)
    place = _middle(lon, lat, road, emitting)
    centre = settings.domain.centre
    if centre:
        _check_centre(centre, lon, lat, place, where)
        place = (centre[0], centre[1])
    crs = settings.domain.crs or utm_zone(*place)
    _check_crs(crs, place, journal)
    crs = _portable_name(crs)

    is_near = _distance_km(lon, lat, place) <= STRAY_KM
    stray = np.bincount(road, ~is_near, len(roads)) > 0
    stray_km = 0.0
    if stray.any():
        journal.skip("too far away", stray.sum())
        journal.warn(
            f"{where}: {counted(stray.sum(), 'road')} left out for reaching over {STRAY_KM:,} km from the rest "
            f"({first_few(roads.index[stray])}). Check for a stray vertex, or swapped longitude and latitude."
        )
        edge = np.flatnonzero((np.diff(road) == 0) & (stray & emitting)[road[1:]])
        stray_km = float(np.nansum(_distance_km(lon[edge], lat[edge], (lon[edge + 1], lat[edge + 1]))))

    if roads.crs == crs and not stray.any():
        return roads.set_crs(crs, allow_override=True), crs, stray_km
    kept_xy = xy[~stray[road]]
    projected_xy = np.column_stack(transform(kept_xy[:, 0], kept_xy[:, 1], roads.crs, crs))
    projected = shapely.set_coordinates(shapes[~stray], projected_xy)
    return roads[~stray].set_geometry(gpd.array.from_shapely(projected, crs=crs)), crs, stray_km


def utm_zone(longitude: float, latitude: float) -> str:
    """The EPSG name of the WGS 84 UTM zone that holds this place."""
    zone = int((longitude + 180) % 360 // 6) + 1
    hemisphere = 32700 if latitude < 0 else 32600
    return f"EPSG:{hemisphere + zone}"


def _portable_name(text: str) -> str:
    """A name that any library reads: an authority's code, or else WKT."""
    crs = parse_crs(text, "setting domain.crs")
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code else crs.to_wkt()


def _middle(lon: np.ndarray, lat: np.ndarray, road: np.ndarray, emitting: np.ndarray) -> tuple[float, float]:
    """The start of the median road, which no stray can drag away."""
    starts = np.flatnonzero(np.diff(road, prepend=-1))
    if emitting.any():
        starts = starts[emitting]
    median_lon = np.quantile(lon[starts], 0.5, method="lower")
    median_lat = np.quantile(lat[starts], 0.5, method="lower")
    degrees_away = np.abs(lon[starts] - median_lon) + np.abs(lat[starts] - median_lat)
    nearest = starts[np.argmin(np.nan_to_num(degrees_away, nan=np.inf))]
    return float(lon[nearest]), float(lat[nearest])


def _distance_km(lon: np.ndarray, lat: np.ndarray, place: tuple[Any, Any]) -> np.ndarray:
    """Great-circle distance, by the haversine formula; NaN for what is not a place on Earth."""
    with np.errstate(invalid="ignore"):
        from_lat = np.radians(np.where(np.abs(lat) <= 90, lat, np.nan))
        to_lat = np.radians(place[1])
        across = np.radians(lon - place[0])
        haversine = np.sin((from_lat - to_lat) / 2) ** 2 + np.cos(from_lat) * np.cos(to_lat) * np.sin(across / 2) ** 2
        return _EARTH_DIAMETER_KM * np.arcsin(np.sqrt(haversine))


def _check_centre(
    centre: tuple[float, ...], lon: np.ndarray, lat: np.ndarray, place: tuple[float, float], where: str
) -> None:
    """Refuse a centre for the domain that is nowhere near the roads."""
    centre_lon, centre_lat = centre
    if abs(centre_lat) <= 90 and (_distance_km(lon, lat, (centre_lon, centre_lat)) <= STRAY_KM).any():
        return
    cause = (
        f"the roads lie near longitude {place[0]:.3f}, latitude {place[1]:.3f}, far from domain.centre {list(centre)}"
    )
    if (_distance_km(lon, lat, (centre_lat, centre_lon)) <= STRAY_KM).any():
        raise InputError(where, cause, "longitude and latitude are swapped in one of them: longitude comes first")
    raise InputError(where, cause, "move the centre, or check the roads' coordinate system")


def _check_crs(text: str, place: tuple[float, float], journal: Journal) -> None:
    """Lengths and wind directions are taken straight from the domain's system, so it must be true to both."""
    setting = "setting domain.crs"
    remedy = f"use {utm_zone(*place)}, the UTM zone of the roads"
    crs: CRS = parse_crs(text, setting)
    if not crs.is_projected or any(axis.unit_conversion_factor != 1 for axis in crs.axis_info[:2]):
        raise InputError(setting, f"{crs.name} is not a projected system in metres", remedy)

    # The place itself, 100 m to its east, and 100 m to its north.
    lon, lat, _ = _GEOD.fwd([place[0]] * 3, [place[1]] * 3, az=[0, 90, 0], dist=[0, 100, 100])
    try:
        x, y = transform(np.array(lon), np.array(lat), WGS84, crs)
    except ProjError:
        x = y = np.full(3, np.nan)
    with np.errstate(invalid="ignore"):
        measured_m = np.hypot(x[1:] - x[0], y[1:] - y[0])
    error = np.abs(measured_m / 100 - 1).max()

    where = f"at longitude {place[0]:.3f}, latitude {place[1]:.3f}, where the roads are"
    or_swapped = f"{remedy}, or check whether their longitude and latitude are swapped"
    if not np.isfinite(error):
        raise InputError(setting, f"{crs.name} does not work {where}", or_swapped)
    if error > _MAX_SCALE_ERROR:
        raise InputError(setting, f"lengths in {crs.name} are wrong by {error:.0%} {where}", or_swapped)
    if x[1] < x[0] or y[2] < y[0]:
        cause = f"{crs.name} counts west and south, and the models count east and north"
        raise InputError(setting, cause, f"{remedy}, or a name such as Lo27")
    if error > _SCALE_WARNING:
        journal.warn(f"Lengths in {crs.name} are wrong by {error:.1%} {where}. For domain.crs, {remedy}.")
