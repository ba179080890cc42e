"""Fixtures that write small synthetic inputs."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from support import CRS, X0, Y0


@pytest.fixture
def sheet(tmp_path):
    """Writes rows, given as strings, to a CSV file."""

    def write(*rows, name="sheet.csv"):
        (tmp_path / name).write_text("\n".join(rows) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def layer(tmp_path):
    """Writes features, each (WKT in metres from the domain's corner, attributes), to a CSV file."""

    def write(*features, name="layer.csv"):
        shapes = gpd.GeoSeries(shapely.from_wkt([wkt for wkt, _ in features])).translate(X0, Y0)
        table = pd.DataFrame([values for _, values in features])
        table.assign(wkt=[f"SRID={CRS[5:]};{shape.wkt}" for shape in shapes]).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


@pytest.fixture
def weather(tmp_path):
    """Writes synthetic hourly weather; each argument is one value or one an hour."""

    def write(speed, direction=270, rain=None, hours=24, name="weather.csv"):
        columns = {"wind_speed": speed, "wind_direction": direction} | ({} if rain is None else {"rain": rain})
        table = pd.DataFrame({key: np.broadcast_to(value, hours) for key, value in columns.items()})
        table.insert(0, "time", pd.date_range("2023-07-03", periods=hours, freq="h").strftime("%Y-%m-%d %H:%M"))
        table.assign(stability="D", mixing_height=800, temperature=15).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write
