"""The area of township that the profile is applied to."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import DAYS_A_YEAR
from ..errors import InputError
from ..files.vector import read_features
from ..journal import Journal
from ..settings import Settings
from .traffic_facts import TrafficFacts

_SCAN_ANGLE = 0.5535743588970452  # its tangent is the golden ratio's inverse, so no street grid lines up with it
_CHORDS = 100_000  # small networks get scan lines close enough to cut about this many
_HOMES_OFF_BY = 5  # times fewer than the streets would hold before we ask whether the layer is complete


def township_area(
    roads: gpd.GeoSeries, homes_served: float | None, settings: Settings, journal: Journal
) -> tuple[float, str]:
    """The area in km² for these unpaved roads, and where it came from."""
    options = settings.traffic
    if options.area_km2 is not None:
        return options.area_km2, "setting"
    if homes_served is not None:
        if options.outline:
            journal.warn("traffic.outline was not used, as the homes give the township's area.")
        area_km2, length_km = homes_served / options.homes_per_km2, roads.length.sum() / 1000
        if area_km2 * _HOMES_OFF_BY < length_km * 2 * options.corridor_m / 1000:
            journal.warn(
                f"Only {homes_served:,.0f} homes stand on {length_km:,.1f} km of unpaved road, and all its estimated "
                "traffic comes from them. If the layer of homes is incomplete, set traffic.area_km2."
            )
        return area_km2, "homes"
    if options.outline:
        return _outline_km2(roads, settings, journal), "outline"
    area_km2 = corridor_m2(roads.to_numpy(), options.corridor_m) / 1e6
    journal.warn(
        f"The {area_km2:,.2f} km² within {options.corridor_m:g} m of the unpaved roads was taken as township, with "
        f"{area_km2 * options.homes_per_km2:,.0f} homes. That is too many for rural roads: to be sure, set "
        "traffic.homes, traffic.outline or traffic.area_km2."
    )
    return area_km2, "corridor"


def area_served_km2(segments: pd.DataFrame, facts: TrafficFacts) -> float:
    """The part of the township whose estimated travel is on `segments`, given `summary["traffic"]`; 0 with no area."""
    if not facts["area_km2"] or not facts["estimated_vkt"]:
        return 0.0
    vkt = (segments["aadt_est"] * segments["length_m"]).sum() / 1000 * DAYS_A_YEAR
    return float(facts["area_km2"] * vkt / facts["estimated_vkt"])


def corridor_m2(lines: np.ndarray, radius_m: float) -> float:
    """The area within `radius_m` of the lines, from the chords that parallel scan lines cut through it.

    A union of buffers gives the same figure some hundred times more slowly.
    """
    xy, line = shapely.get_coordinates(
        shapely.simplify(lines, radius_m / 100, preserve_topology=False), return_index=True
    )
    turned = (xy[:, 0] + 1j * xy[:, 1]) * np.exp(1j * _SCAN_ANGLE)
    turned -= turned.real.min() + 1j * turned.imag.min() - radius_m * (1 + 1j)
    edge = np.flatnonzero(np.diff(line) == 0)
    rises = turned.imag[edge + 1] >= turned.imag[edge]
    low = turned[edge + ~rises]
    step = turned[edge + rises] - low + 1e-9j  # never level, so that it can be divided by
    spacing_m = np.clip((step.imag + 2 * radius_m).sum() / _CHORDS, radius_m / 500, radius_m / 2.5)

    first = np.ceil((low.imag - radius_m) / spacing_m - 0.5).astype(np.int64)
    rows = np.floor((low.imag + step.imag + radius_m) / spacing_m - 0.5).astype(np.int64) - first + 1
    row = np.arange(rows.sum()) + np.repeat(first - np.cumsum(rows) + rows, rows)
    x, dx, dy, lean = (np.repeat(each, rows) for each in (low.real, step.real, step.imag, step.real / np.abs(step)))
    above = (row + 0.5) * spacing_m - np.repeat(low.imag, rows)
    x += row * (turned.real.max() + 2 * radius_m)  # lays the scan lines end to end

    def chord_ends(side: int) -> np.ndarray:
        # Of the discs centred along an edge, this one reaches furthest to that side on the scan line.
        along = np.clip((above + side * radius_m * lean) / dy, 0, 1)
        return np.sort(x + along * dx + side * np.sqrt(np.maximum(radius_m**2 - (above - along * dy) ** 2, 0)))

    starts, ends = chord_ends(-1), chord_ends(1)
    return float((ends - np.maximum(starts, np.r_[starts[0], ends[:-1]])).sum() * spacing_m)


def _outline_km2(roads: gpd.GeoSeries, settings: Settings, journal: Journal) -> float:
    path = str(settings.traffic.outline)
    shapes = read_features(path, "polygon", journal, crs=settings.roads.crs).to_crs(roads.crs).geometry
    outline = shapely.union_all(shapely.make_valid(shapes.to_numpy()))
    shapely.prepare(outline)
    outside = ~shapely.intersects(outline, roads.to_numpy())
    if outside.all() or not outline.area:
        raise InputError(path, "it encloses no unpaved road", "check its coordinate system, or choose another file")
    if outside.any():
        journal.warn(
            f"{path}: {roads.length[outside].sum() / 1000:,.1f} km of unpaved road lies outside this "
            "outline, and shares the traffic of the area inside it."
        )
    return float(outline.area / 1e6)
