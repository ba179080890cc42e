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
_SCALE_WARNING, _SCALE_LIMIT = 0.002, 0.02
_GEOD = Geod(ellps="WGS84")


def emits(roads: gpd.GeoDataFrame, settings: Settings) -> np.ndarray:
    """Which roads or segments the inventory counts."""
    return (~roads["skipped"] & (~roads["paved"] | settings.emissions.include_paved)).to_numpy()


def project_roads(
    roads: gpd.GeoDataFrame, where: str, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, str, float]:
    """The roads in the domain's system, that system's name, and the km of emitting road left out as too far away."""
    shapes = roads.geometry.to_numpy()
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    lon, lat = transform(xy[:, 0], xy[:, 1], roads.crs, WGS84)
    place = _middle(lon, lat, owner, emits(roads, settings))
    if centre := settings.domain.centre:
        _check_centre(centre, lon, lat, place, where)
        place = centre[0], centre[1]
    stray = np.bincount(owner, ~(_distance_km(lon, lat, place) <= STRAY_KM), len(roads)) > 0
    crs = settings.domain.crs or utm_zone(*place)
    _check_crs(crs, place, journal)
    crs = _portable_name(crs)
    stray_km = 0.0
    if stray.any():
        journal.skip("too far away", stray.sum())
        journal.warn(
            f"{where}: {counted(stray.sum(), 'road')} left out for reaching over {STRAY_KM:,} km from the rest "
            f"({first_few(roads.index[stray])}). Check for a stray vertex, or swapped longitude and latitude."
        )
        edge = np.flatnonzero((np.diff(owner) == 0) & (stray & emits(roads, settings))[owner[1:]])
        stray_km = float(np.nansum(_distance_km(lon[edge], lat[edge], (lon[edge + 1], lat[edge + 1]))))
    near = ~stray[owner]
    moved = shapely.set_coordinates(
        shapes[~stray], np.column_stack(transform(xy[near, 0], xy[near, 1], roads.crs, crs))
    )
    return roads[~stray].set_geometry(gpd.array.from_shapely(moved, crs=crs)), crs, stray_km


def utm_zone(longitude: float, latitude: float) -> str:
    return f"EPSG:{(32700 if latitude < 0 else 32600) + int((longitude + 180) % 360 // 6) + 1}"


def _portable_name(text: str) -> str:
    """A name that any library reads: an authority's code, or else WKT."""
    crs = parse_crs(text, "setting domain.crs")
    return ":".join(code) if (code := crs.to_authority(min_confidence=100)) else crs.to_wkt()


def _middle(lon: np.ndarray, lat: np.ndarray, owner: np.ndarray, emitting: np.ndarray) -> tuple[float, float]:
    """The start of the median road, which no stray can drag away."""
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    starts = starts[emitting] if emitting.any() else starts
    away = np.abs(lon[starts] - np.quantile(lon[starts], 0.5, method="lower")) + np.abs(
        lat[starts] - np.quantile(lat[starts], 0.5, method="lower")
    )
    nearest = starts[np.argmin(np.nan_to_num(away, nan=np.inf))]
    return float(lon[nearest]), float(lat[nearest])


def _distance_km(lon: np.ndarray, lat: np.ndarray, place: tuple[Any, Any]) -> np.ndarray:
    """Great-circle distance; NaN for what is not a place on Earth."""
    with np.errstate(invalid="ignore"):
        a, b, across = (
            np.radians(np.where(np.abs(lat) <= 90, lat, np.nan)),
            np.radians(place[1]),
            np.radians(lon - place[0]),
        )
        return 12742 * np.arcsin(np.sqrt(np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(across / 2) ** 2))


def _check_centre(
    centre: tuple[float, ...], lon: np.ndarray, lat: np.ndarray, place: tuple[float, float], where: str
) -> None:
    if (_distance_km(lon, lat, (centre[0], centre[1])) <= STRAY_KM).any() and abs(centre[1]) <= 90:
        return
    swapped = (_distance_km(lon, lat, (centre[1], centre[0])) <= STRAY_KM).any()
    raise InputError(
        where,
        f"the roads lie near longitude {place[0]:.3f}, latitude {place[1]:.3f}, far from domain.centre {list(centre)}",
        "longitude and latitude are swapped in one of them: longitude comes first"
        if swapped
        else "move the centre, or check the roads' coordinate system",
    )


def _check_crs(text: str, place: tuple[float, float], journal: Journal) -> None:
    """Lengths and wind directions are taken straight from the domain's system, so it must be true to both."""
    setting, remedy = "setting domain.crs", f"use {utm_zone(*place)}, the UTM zone of the roads"
    crs: CRS = parse_crs(text, setting)
    if not crs.is_projected or any(axis.unit_conversion_factor != 1 for axis in crs.axis_info[:2]):
        raise InputError(setting, f"{crs.name} is not a projected system in metres", remedy)
    lon, lat, _ = _GEOD.fwd([place[0]] * 3, [place[1]] * 3, [0, 90, 0], [0, 100, 100])
    try:
        x, y = transform(np.array(lon), np.array(lat), WGS84, crs)
    except ProjError:
        x = y = np.full(3, np.nan)
    with np.errstate(invalid="ignore"):
        error = np.abs(np.hypot(x[1:] - x[0], y[1:] - y[0]) / 100 - 1).max()
    where = f"at longitude {place[0]:.3f}, latitude {place[1]:.3f}, where the roads are"
    if not error <= _SCALE_LIMIT:
        cause = (
            f"lengths in {crs.name} are wrong by {error:.0%} {where}"
            if np.isfinite(error)
            else f"{crs.name} does not work {where}"
        )
        raise InputError(setting, cause, f"{remedy}, or check whether their longitude and latitude are swapped")
    if x[1] < x[0] or y[2] < y[0]:
        raise InputError(
            setting,
            f"{crs.name} counts west and south, and the models count east and north",
            f"{remedy}, or a name such as Lo27",
        )
    if error > _SCALE_WARNING:
        journal.warn(f"Lengths in {crs.name} are wrong by {error:.1%} {where}. For domain.crs, {remedy}.")
