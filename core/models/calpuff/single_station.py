"""A single-station run: the control file that stands in for a template, and its ISCMET.DAT."""

import numpy as np
import pandas as pd

from ...files.crs import location_of, parse_crs, true_north_deg
from ...geometry.grid import Grid
from ...journal import Journal
from ...study.inventory import Inventory
from ...weather import Weather
from ...weather.boundary_layer import MIXING_RANGE_M, friction_velocity_ms, inverse_obukhov
from .own_control import Values, check_stock_size, met_grid_values, own_template, run_values, whole_grid_values
from .template import Template

MET_FILE = "iscmet.dat"
ISC_FORMAT = 2  # METFM
_NEUTRAL_OBUKHOV_M = 10_000.0
_RURAL_LAND_USE = 20
_URBAN: Values = {"ILANDUIN": 10, "PLX0": [0.15, 0.15, 0.2, 0.25, 0.3, 0.3]}  # PLX0: wind profile, A to F
_WGS84_UTM_HEMISPHERES = {326: "N", 327: "S"}  # by the EPSG code's hundreds


def station_template(inventory: Inventory, weather: Weather, journal: Journal) -> Template:
    """On the domain's grid and flat ground. It has no species or sources yet."""
    grid = inventory.grid
    options = inventory.settings.calpuff
    check_stock_size("The domain", grid.nx, grid.ny, options.version, journal)
    end = weather.times[-1] + pd.Timedelta(hours=1)
    one_layer_m = [0.0, MIXING_RANGE_M[1]]
    given: dict[str, Values] = {
        "files": {"ISCDAT": f"../{MET_FILE}", "BALDAT": "massbal.dat", "LCFILES": "T", "NMETDAT": 0},
        "run": run_values(options.version, weather.times[0], end, weather.utc_offset_h, ISC_FORMAT, 3600),
        "options": {"MCTADJ": 0, "MSLUG": int(options.slugs)},
        "grid": _projection(grid) | met_grid_values(grid, one_layer_m) | whole_grid_values(grid, is_sampled=True),
        "dispersion": _ground_and_station(inventory, weather),
    }
    title = "Single-station run on flat ground"
    return own_template(weather.name, options.version, grid.crs, title, "Flat ground", given)


def iscmet(weather: Weather, grid: Grid, calm_ms: float) -> str:
    """The extended ISC format, as CALPUFF's RDISC reads it."""
    times = weather.times
    speed_ms = np.maximum(weather.wind_speed_ms, calm_ms)  # dust settles in a calm too
    inverse_per_m = inverse_obukhov(weather.stability, weather.roughness_m)
    is_neutral = np.abs(inverse_per_m) * _NEUTRAL_OBUKHOV_M < 1
    mixing_m = np.clip(weather.mixing_height_m, *MIXING_RANGE_M)
    columns = (
        ("%2d", times.year % 100),
        ("%2d", times.month),
        ("%2d", times.day),
        ("%2d", times.hour + 1),  # an hour is named by its end
        ("%9.4f", (weather.wind_from_deg + 180 + true_north_deg(grid)) % 360),  # blowing to, from the grid's north
        ("%9.4f", weather.wind_speed_ms),
        ("%6.1f", weather.temperature_c + 273.15),
        ("%2d", weather.stability + 1),  # 1 is class A
        ("%7.1f", mixing_m),  # rural
        ("%7.1f", mixing_m),  # urban
        ("%9.4f", friction_velocity_ms(speed_ms, weather.stability, weather.wind_height_m, weather.roughness_m)),
        ("%10.1f", 1 / np.where(is_neutral, 1 / _NEUTRAL_OBUKHOV_M, inverse_per_m)),  # the Obukhov length
    )
    no_rain = "   0   0.00"
    line = "".join(form for form, _ in columns) + f"{weather.roughness_m:8.4f}{no_rain}\n"
    rows = zip(*(values.tolist() for _, values in columns), strict=True)
    year = times[0].year % 100
    stations = f"{1:6d}{year:7d}{1:7d}{year:7d}\n"
    return stations + "".join(line % row for row in rows)


def _ground_and_station(inventory: Inventory, weather: Weather) -> Values:
    settings = inventory.settings
    longitude, latitude = location_of(inventory.grid)
    values: Values = {
        "ILANDUIN": _RURAL_LAND_USE,
        "Z0IN": weather.roughness_m,
        "XLAIIN": 1.0,
        "ELEVIN": round(float(inventory.sources["elev_m"].median()), 1),
        "XLATIN": round(latitude, 3),
        "XLONIN": round(-longitude, 3),  # west is positive
        "ANEMHT": weather.wind_height_m,
        "WSCALM": settings.weather.calm_ms,
        "MXNEW": settings.calpuff.puffs_an_hour,
    }
    if settings.weather.urban:
        values |= _URBAN
    return values


def _projection(grid: Grid) -> Values:
    """With one station CALPUFF only records it, so any other system is described by one that agrees at the middle."""
    hundreds, zone = divmod(parse_crs(grid.crs, "domain.crs").to_epsg() or 0, 100)
    if hundreds in _WGS84_UTM_HEMISPHERES and 1 <= zone <= 60:
        return {"PMAP": "UTM", "IUTMZN": zone, "UTMHEM": _WGS84_UTM_HEMISPHERES[hundreds], "DATUM": "WGS-84"}
    longitude, latitude = location_of(grid)
    west, south, east, north = grid.bounds
    return {
        "PMAP": "TTM",
        "FEAST": (west + east) / 2000,
        "FNORTH": (south + north) / 2000,
        "RLAT0": f"{abs(latitude):.6f}{'S' if latitude < 0 else 'N'}",
        "RLON0": f"{abs(longitude):.6f}{'W' if longitude < 0 else 'E'}",
        "DATUM": "WGS-84",
    }
