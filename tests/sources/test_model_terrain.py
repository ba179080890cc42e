"""The ground from CALMET's own files, as `sources.dem`."""

import numpy as np
import pytest
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.sources.geodat import geodat_terrain
from roaddust.core.weather.calmet import open_calmet
from support import CRS, X0, Y0, roads, shared


def slope(x, y):
    return 1400 + 0.01 * (x - X0) + 0.03 * (y - Y0)


def write_geodat(path):
    x, y = np.meshgrid(X0 + 500 + 1000 * np.arange(3), Y0 + 500 + 1000 * np.arange(2))
    rows = "\n".join(" ".join(map(str, row)) for row in slope(x, y)[::-1])
    header = "GEO.DAT         2.0\n1\nSynthetic\nUTM\n  35S\nWGS-84  02-21-2003\n 3 2 583.0 7044.0 1.0 1.0\nKM  M\n"
    path.write_text(f"{header}0\n30 30 30\n30 30 30\n1.0 - TERRAIN heights - HTFAC\n{rows}\n")
    return path


@pytest.mark.parametrize("write", [write_geodat, lambda path: write_calmet(path, ground=slope, hours=1)])
def test_sources_stand_on_the_slope_and_not_on_the_cells_steps(tmp_path, write):
    settings = {"domain.crs": CRS, "domain.origin": [X0, Y0], "sources.dem": str(write(tmp_path / "ground.dat"))}
    sources = roaddust.calculate(roads([(100, 100), (2900, 1900)], aadt=[50]), settings).sources
    x, y = (sources[[f"{axis}{corner}" for corner in "1234"]].mean(axis=1) for axis in "xy")
    assert list(sources["elev_m"]) == pytest.approx(list(slope(x, y)), abs=0.06)


@pytest.mark.parametrize("name", ["1km_v2.0", "200m_v2.0"])
def test_a_real_geo_dat_gives_the_ground_that_calmet_made_of_it(name):
    terrain = geodat_terrain(shared(f"reference/calmet/{name}/geo.dat"))
    calmet = open_calmet(shared(f"reference/calmet/{name}/calmet.dat"))
    west, south, east, north = calmet.grid.bounds
    x, y = np.random.default_rng(0).uniform([west, south], [east, north], (200, 2)).T
    assert terrain.ground_m(x, y) == pytest.approx(calmet.ground_m(x, y, CRS), abs=0.001)
