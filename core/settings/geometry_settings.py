"""Settings for where things are: the domain and the area sources."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class DomainSettings:
    """The modelling grid."""

    crs: str | None = setting(
        None, "Coordinate system", "A projected system in metres, such as EPSG:32735.",
        unset="the WGS 84 UTM zone of the roads",
    )  # fmt: skip
    origin: tuple[float, ...] | None = setting(
        None, "South-west corner", "[x, y] in the domain's coordinate system.", unit="m", size=2, low=-1e8, high=1e8,
        unset="centred on the bulk of the unpaved roads",
    )  # fmt: skip
    centre: tuple[float, ...] | None = setting(
        None, "Centre", "[longitude, latitude], in place of the corner. The corner falls on a multiple of the spacing.",
        unit="degrees", size=2, low=-180, high=180,
    )  # fmt: skip
    nx: int = setting(40, "Columns", "Cells from west to east.", low=1, high=10_000)
    ny: int = setting(40, "Rows", "Cells from south to north.", low=1, high=10_000)
    spacing_m: float = setting(200.0, "Cell size", "The side of a grid cell.", unit="m", low=5, high=50_000)
    fit: bool = setting(
        False, "Grow to hold every road", "Grow the grid until it holds every emitting road.", common=True
    )


@dataclass(frozen=True)
class SourceSettings:
    """How roads become area sources."""

    mode: str = setting(
        "segments", "Sources",
        "`segments` follows the roads; `cells` gives one square per grid cell, for quick model runs.",
        choices=("segments", "cells"), common=True,
    )  # fmt: skip
    max_length_m: float = setting(
        100.0, "Longest source", "Receptors within four lengths of a road need shorter pieces.",
        unit="m", low=2, high=5000, common=True,
    )  # fmt: skip
    tolerance_m: float = setting(
        1.0, "Tolerance", "How far a source's centre line may stray from the road's.", unit="m", low=0, high=100
    )
    vehicle_height_m: float = setting(
        2.0, "Vehicle height",
        "The dust plume's top is 1.7 times this. The default is an assumption for cars and taxis.",
        unit="m", low=0.5, high=15,
    )  # fmt: skip
    height_m: float | None = setting(
        None, "Release height", "Above the ground.", unit="m", low=0, high=100, unset="half the plume's top"
    )
    sigma_z_m: float | None = setting(
        None, "Initial sigma-z", "The plume's initial vertical spread.", unit="m", low=0, high=100,
        unset="the plume's top ÷ 2.15",
    )  # fmt: skip
    widen_m: float = setting(
        0.0, "Widen by", "Added to each source's width for the vehicles' wake; US guidance uses 6 m for two lanes.",
        unit="m", low=0, high=50,
    )  # fmt: skip
    elevation_m: float | None = setting(
        None, "Ground elevation", "Above sea level; also fills gaps in the elevation file.",
        unit="m", low=-450, high=6500, common=True, unset="0, with a warning",
    )  # fmt: skip
    dem: Path | None = setting(
        None, "Elevation file", "An elevation raster in metres, a GEO.DAT, or a CALMET.DAT (or a folder of them).",
        common=True, folder=True,
    )  # fmt: skip
