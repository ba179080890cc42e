"""A small synthetic project, laid out as an analyst would: its inputs in one folder, and the results in `out`."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import roaddust
from roaddust.core.store.out_of_date import Present, check_inventory
from roaddust.core.store.survey import survey
from support import CRS, X0, Y0, roads

STREETS = {f"Street {n}": [(100, 100 + 120 * n), (400 + 60 * n, 100 + 120 * n)] for n in range(4)}
SETTINGS = {
    "domain.crs": CRS,
    "domain.origin": [X0, Y0],
    "domain.nx": 4,
    "domain.ny": 4,
    "sources.elevation_m": 1480,
    "traffic.homes": "homes.geojson",
    "weather.file": "weather.csv",
    "screening.pixel_m": 100,
}


def create(project, **settings):
    project.mkdir(parents=True)
    write_roads(project)
    write_homes(project)
    write_weather(project)
    write_settings(project, settings)
    return project


def create_and_run(project, **settings):
    run(create(project, **settings))
    return project


def write_roads(project, first_name="Street 0", first_aadt=400.0):
    names = [first_name, *list(STREETS)[1:]]
    roads(*STREETS.values(), name=names, aadt=[first_aadt, 300, 200, 100]).to_file(project / "roads.geojson")


def write_homes(project, street=3):
    points = shapely.points(X0 + np.linspace(120, 380, 12), Y0 + 115 + 120 * street)
    gpd.GeoDataFrame(geometry=points, crs=CRS).to_file(project / "homes.geojson")


def write_weather(project, wind_ms=3.0):
    times = pd.date_range("2023-07-03", periods=24, freq=pd.Timedelta(hours=1)).strftime("%Y-%m-%d %H:%M")
    table = pd.DataFrame(
        {"time": times, "wind_speed": wind_ms + np.arange(24) % 3, "wind_direction": np.arange(24) * 15}
    )
    table.assign(stability="D", mixing_height=800).to_csv(project / "weather.csv", index=False)


def write_settings(project, changes):
    lines = [f"{key} = {json.dumps(value)}" for key, value in (SETTINGS | changes).items()]
    (project / "settings.toml").write_text("\n".join(lines), encoding="utf-8")


def run(project, overrides=None, settings="settings.toml"):
    """Its warnings."""
    journal = roaddust.Journal()
    roaddust.run(project / "roads.geojson", project / "out", project / settings, overrides, journal=journal)
    return " ".join(journal.warnings)


def reasons(project, overrides=None):
    """Why each result is out of date; "" for one that holds."""
    present = Present.of_folder(project / "out", overrides=overrides)
    return {"inventory": check_inventory(present).reason} | {
        name: each.reason for name, each in survey(present).items()
    }


def out_of_date(project, overrides=None):
    return {name for name, reason in reasons(project, overrides).items() if reason}
