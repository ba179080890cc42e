"""Synthetic inputs for the air-quality tests."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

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
        geometry=[shapely.LineString([(X0 + 50, Y0 + 150), (X0 + nx * 150, Y0 + ny * 150)])], crs=CRS
    )
    settings = load_settings({"air": {"limit_year": 2026} | air})
    layers = {} if homes is None else {"homes": homes}
    return Inventory(settings, Grid(CRS, X0, Y0, nx, ny, 200.0), road, road, road, {"run_id": "one"}, layers)


def days_of(start, end):
    days = pd.date_range(start, end)
    return days, np.full(len(days), 24)
