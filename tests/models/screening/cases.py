"""A small synthetic study for the tests of the commands."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import roaddust
from support import CRS, DOMAIN, X0, Y0, roads

SMALL = DOMAIN | {"domain.nx": 10, "domain.ny": 10, "domain.spacing_m": 100, "emissions.wet_days": 0}
LINES = {
    "Busy Road": [(100, 820), (400, 880)],
    "Home Street": [(300, 300), (450, 310), (600, 400)],
    "$Church$, East": [(700, 200), (720, 500)],
    "=Empty Lane": [(850, 700), (900, 900)],
}
AADT = [900.0, 300.0, 250.0, 0.0]


def streets(**columns):
    return roads(*LINES.values(), **({"name": list(LINES), "aadt": AADT} | columns))


def layer(path, shapes, **columns):
    """Write shapes given in metres from the domain's corner."""
    moved = shapely.transform(np.array(shapes, dtype=object), lambda xy: xy + np.array([X0, Y0]))
    gpd.GeoDataFrame(columns, geometry=list(moved), crs=CRS).to_file(path)
    return str(path)


def write_weather(path, days, seed=1, **columns):
    rng, hours = np.random.default_rng(seed), 24 * days
    times = pd.date_range("2023-01-01", periods=hours, freq=pd.Timedelta(hours=1))
    table = {
        "time": times.strftime("%Y-%m-%d %H:%M"),
        "wind_speed": rng.uniform(1, 7, hours).round(1),
        "wind_direction": (rng.uniform(0, 360, days).repeat(24) + rng.normal(0, 50, hours)).round(1) % 360,
        "stability": rng.choice(list("ABCDDEFF"), hours),
        "mixing_height": rng.uniform(80, 1500, hours).round(-1),
        "temperature": 15,
    }
    pd.DataFrame(table | columns).to_csv(path, index=False)
    return path


def study(folder, lines=None, **overrides):
    """Run the inventory with 120 homes along Home Street, a school and a monitor."""
    rng = np.random.default_rng(2)
    homes = shapely.points(np.column_stack([rng.uniform(280, 760, 120), rng.uniform(230, 430, 120)]))
    places = shapely.points([(690, 350), (250, 800)])
    inputs = {
        "traffic.homes": layer(folder / "homes.gpkg", homes),
        "air.places": layer(folder / "places.gpkg", places, name=["$School$ <b>", "Monitor"], people=[100, None]),
    }
    roaddust.run(streets() if lines is None else lines, folder / "out", overrides=SMALL | inputs | overrides)
    return folder / "out"
