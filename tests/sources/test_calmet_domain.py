"""A study that names a CALMET.DAT takes its map, and a domain inside its grid."""

from datetime import datetime

import numpy as np
import pytest
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.traffic.time_patterns import factor_table
from support import X0, Y0, roads

STREET = roads([(300, 300), (900, 300)], aadt=[100])
UTM_34S = ("UTM", "WGS-84", 0.0, 0.0, "S", 34, -999.0, -999.0, -999.0, -999.0)


@pytest.mark.parametrize("key", ["weather.file", "sources.dem"])
def test_the_domain_moves_inside_calmets_grid_and_is_repeated_from_the_saved_settings(tmp_path, key):
    write_calmet(tmp_path / "calmet.dat", corner=(X0 - 1000, Y0 - 1000), size=(12, 12), hours=1)
    inventory = roaddust.calculate(STREET, {key: tmp_path / "calmet.dat"})
    west, south, east, north = inventory.grid.bounds
    assert X0 - 1000 <= west < X0 + 300 and east <= X0 + 11_000
    assert Y0 - 1000 <= south < Y0 + 300 and north <= Y0 + 11_000
    assert roaddust.calculate(STREET, inventory.settings).grid == inventory.grid


def test_the_map_is_calmets_unless_the_user_has_placed_the_domain(tmp_path):
    street = STREET.translate(-370_000, 0).to_frame("geometry").assign(aadt=100)  # near the west side of zone 35
    x, y, _, _ = street.to_crs("EPSG:32734").total_bounds.round(-3)
    write_calmet(tmp_path / "calmet.dat", corner=(x - 6000, y - 6000), projection=UTM_34S, hours=1)
    given = {"weather.file": tmp_path / "calmet.dat"}
    assert roaddust.calculate(street, given).grid.crs == "EPSG:32734"
    own = roaddust.calculate(street, given | {"domain.crs": "EPSG:32735"}).grid
    assert (own.crs, own.x0 % 200) == ("EPSG:32735", 0)


def test_the_wet_days_are_those_of_the_townships_own_cell(tmp_path):
    def rain_mm(time):  # at noon on every fifth day, and only in the street's cell, which is not the middle one
        cells = np.zeros((4, 4))
        cells[1, 1] = 5.0 * (time.hour == 12 and time.timetuple().tm_yday % 5 == 0)
        return cells

    year = {"start": datetime(2021, 1, 1), "hours": 8760, "faces": (0, 20), "RMM": rain_mm}
    write_calmet(tmp_path / "calmet.dat", corner=(X0 - 2500, Y0 - 2500), size=(4, 4), spacing_m=2000, **year)
    given = {"emissions.rain_file": tmp_path / "calmet.dat", "domain.nx": 6, "domain.ny": 6}
    inventory = roaddust.calculate(STREET, given)
    assert inventory.summary["emissions"]["wet_days"] == pytest.approx(73)
    assert factor_table(inventory.settings).std() > 0
