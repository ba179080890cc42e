"""Synthetic inputs for the air-quality tests."""

from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from roaddust.core.air import write_assessment as writing
from roaddust.core.air.assessment import DailyMeans, assess
from roaddust.core.air.judged_points import JudgedPoints
from roaddust.core.air.receptors import Receptors
from roaddust.core.geometry.grid import Grid
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.study.inventory import Inventory
from roaddust.core.weather import read_weather
from support import CRS, X0, Y0

SHARPEVILLE = (27.87, -26.685)


def read(path, location=SHARPEVILLE, **weather):
    """The weather, and its warnings as one text."""
    journal = Journal()
    return read_weather(path, load_settings({"weather": weather}), journal, location), "\n".join(journal.warnings)


def points(*offsets, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(np.add(offsets, (X0, Y0))), crs=CRS)


def bare_inventory(nx=3, ny=2, homes=None, **air):
    """One road on cells of 200 m, with only what an assessment reads."""
    road = gpd.GeoDataFrame(
        {"width_m": [6.0]},
        geometry=[shapely.LineString([(X0 + 50, Y0 + 150), (X0 + nx * 150, Y0 + ny * 150)])],
        crs=CRS,
    )
    settings = load_settings({"air": {"limit_year": 2026} | air})
    layers = {} if homes is None else {"homes": homes}
    return Inventory(settings, Grid(CRS, X0, Y0, nx, ny, 200.0), road, road, road, {"run_id": "one"}, layers)


def days_of(start, end):
    days = pd.date_range(start, end)
    return days, np.full(len(days), 24)


def at_homes(counts, sizes=None):
    """Judged points in a row, with these numbers of homes."""
    x = X0 + 10.0 + np.arange(len(counts))
    y = np.full(len(counts), Y0 + 10.0)
    return JudgedPoints("homes", x, y, np.array(counts, float), np.zeros(len(counts)), dustfall=sizes)


def assessed(at_home, quantity="pm10", journal=None, sizes=None, **air):
    """2023 at one home, with the same values on the grid. The treatment leaves a fifth."""
    inventory = bare_inventory(**air)
    values = np.tile(at_home, 7)
    means = {(quantity, "baseline"): values, (quantity, "mitigated"): values / 5}
    daily = DailyMeans(*days_of("2023-01-01", "2023-12-31"), means)
    return assess(
        inventory, Receptors(inventory.grid, None, at_homes([1], sizes)), daily, "calpuff", journal or Journal()
    )


def row_of(found, period, year=2023, scenario="baseline"):
    rows = found.compliance
    return rows[(rows["period"] == period) & (rows["year"] == year) & (rows["scenario"] == scenario)].iloc[0]


def summary_of(found, folder):
    """Write the assessment, without its slow rasters and pictures."""
    with mock.patch.multiple(writing, write_rasters=lambda *_: None, draw_maps=lambda *_: {}):
        return writing.write_assessment(found, bare_inventory(), folder, folder, Journal()).data
