"""Our shapefile writer, judged by GDAL."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from roaddust.core.files.column_text import columns_as_text
from roaddust.core.files.gdal_vector import read_layer
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.shapefile import write_shapefile

LINES = [
    "LINESTRING (0 0, 1 1.5, 3 2)",
    "MULTILINESTRING ((5 5, 6 6), (7 7, 8 9, 9 9), (1 2, 3 4))",
    "LINESTRING (9 0, 0 9)",
]
POLYGONS = ["POLYGON ((0 0, 2 0, 2 1, 0 0))", "POLYGON ((5 5, 8 5, 8 7, 5 9, 5 5))", "POLYGON ((1 1, 9 2, 3 3, 1 1))"]


@pytest.mark.parametrize("shapes", [LINES, LINES[::2] + LINES[:1], POLYGONS])
def test_gdal_reads_it_and_writes_the_same_shapes(tmp_path, shapes):
    values = {
        "name": ["Crèche", "", "é" * 200],
        "rate": [-1.234567891e-112, np.nan, 7044000.125],
        "rank": [1, 2, 300],
        "ok": [True, False, True],
    }
    frame = gpd.GeoDataFrame(values, geometry=shapely.from_wkt(shapes), crs=32735)
    write_shapefile(frame.geometry, columns_as_text(frame), tmp_path / "ours.shp")
    write_layer(frame[["geometry"]].assign(n=1), tmp_path / "gdal.shp")
    for suffix in ("shp", "shx"):
        assert (tmp_path / f"ours.{suffix}").read_bytes() == (tmp_path / f"gdal.{suffix}").read_bytes()
    found = read_layer(tmp_path / "ours.shp", "ours")
    assert found.crs.to_epsg() == 32735
    assert found["name"].fillna("").tolist() == ["Crèche", "", "é" * 127]
    np.testing.assert_array_equal(found["rate"], values["rate"])
    assert (found["rank"].tolist(), found["ok"].tolist()) == ([1, 2, 300], [1, 0, 1])
