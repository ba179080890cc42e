"""A large layer goes to GDAL by whole columns, and a small one row by row. Both must give the same file."""

import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS

from roaddust.core.files.gdal_vector import read_layer
from roaddust.core.files.geopackage_tables import connect
from roaddust.core.files.layer_writer import write_layers

ROWS = 1500
NO_CODE = "+proj=tmerc +lon_0=27.5 +datum=WGS84 +units=m"


def lines(crs):
    shapes = [shapely.LineString([(row, 7e6), (row, 7e6 + 5)]) for row in range(ROWS)]
    shapes[1] = shapely.MultiLineString([[(0, 7e6), (1, 7e6)], [(3, 7e6), (4, 7e6)]])
    shapes[2] = None
    table = {
        "name": ["Mbeki é", None, ""] * (ROWS // 3),
        "aadt": [1.5, np.nan, 0] * (ROWS // 3),
        "rank": np.arange(ROWS),
        "bridge": np.arange(ROWS) % 2 == 0,
    }
    return gpd.GeoDataFrame(table, geometry=shapes, crs=crs)


@pytest.mark.parametrize("crs", ["EPSG:32735", NO_CODE])
def test_a_large_layer_is_written_as_a_small_one_is(tmp_path, crs):
    frame = lines(crs)
    write_layers({"large": frame, "small": frame.head(9)}, tmp_path / "a.gpkg")
    large = read_layer(tmp_path / "a.gpkg", "large")
    small = read_layer(tmp_path / "a.gpkg", "small")

    assert len(large) == ROWS
    pd.testing.assert_frame_equal(large.head(9).to_wkt(), small.to_wkt())
    assert small.geometry.iloc[0].wkt == "MULTILINESTRING ((0 7000000, 0 7000005))"
    assert large.crs.equals(CRS(crs))
    with connect(tmp_path / "a.gpkg") as database:
        assert database.execute("SELECT count(DISTINCT srs_id) FROM gpkg_contents").fetchone() == (1,)
    assert frame.geometry.iloc[0].geom_type == "LineString"


def test_other_files_still_wait_for_the_disk_after_results_were_written_or_failed(tmp_path):
    write_layers({"a": lines("EPSG:32735").head(3)}, tmp_path / "a.gpkg")
    with pytest.raises(OSError, match=r"a\.gpkg"):
        write_layers({"a": lines("EPSG:32735").head(3)}, tmp_path / "no such folder" / "a.gpkg")
    if "qgis.core" in sys.modules:
        from osgeo.gdal import GetConfigOption as option
    else:
        from pyogrio import get_gdal_config_option as option
    assert [option("OGR_SQLITE_SYNCHRONOUS"), option("OGR_SQLITE_JOURNAL")] == [None, None]
