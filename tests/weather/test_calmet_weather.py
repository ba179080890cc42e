"""A CALMET.DAT as the study's weather and as its record of rain."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from air.helpers import read
from pyproj import Transformer
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.weather.rain import wet_days
from support import shared

TO_DEGREES = Transformer.from_crs(32735, 4326, always_xy=True).transform
WEST = TO_DEGREES(581_500, 7_042_500)
EAST = TO_DEGREES(583_500, 7_042_500)
SMALL = {"size": (3, 3), "faces": (0, 20, 100)}


def test_a_folder_on_utc_gives_the_townships_cell_on_the_local_clock(tmp_path):
    def wind(time):
        return np.array([1.0, 2.0, 3.0]) * (2 if time.hour == 10 else 1)

    for day in (30, 31):
        start = datetime(2021, 7, day)
        write_calmet(tmp_path / "met" / f"{day}.dat", start=start, utc_offset_h=0, u=wind, v=0.0, **SMALL)
    weather, _ = read(tmp_path / "met", EAST)
    assert (weather.utc_offset_h, weather.valid.sum(), weather.facts["kind"]) == (2, 48, "CALMET.DAT 2.0")
    assert list(weather.times[weather.wind_speed_ms > 5].hour) == [12, 12]
    assert read(tmp_path / "met", WEST)[0].wind_speed_ms.max() == pytest.approx(2)
    assert weather.facts["derived_hours"] == {"stability": 0, "mixing_height": 0}


def test_the_command_needs_no_location_and_gives_a_domain_that_a_run_can_use(tmp_path):
    write_calmet(tmp_path / "calmet.dat")
    outcome = roaddust.weather(tmp_path / "calmet.dat", out=tmp_path / "out")
    (tmp_path / "domain.toml").write_text(outcome.text[outcome.text.index("[domain]") :].rpartition("\n")[0])
    domain = load_settings(tmp_path / "domain.toml").domain
    assert (domain.crs, domain.nx, domain.spacing_m) == ("EPSG:32735", 40, 200)
    assert 581_000 <= domain.origin[0] <= 593_000 - 8000
    assert outcome.data["calmet"]["domain"]["origin"] == list(domain.origin)
    assert outcome.files["wind_rose"].is_file()


def test_a_years_rain_is_that_of_the_domains_cell(tmp_path):
    def rain(time):
        day = time.timetuple().tm_yday - 1
        return np.array([day % 5 == 0, False, day % 73 == 0]) * 2.0 * (time.hour == 15)

    path = tmp_path / "calmet.dat"
    write_calmet(path, start=datetime(2021, 1, 1), hours=8760, size=(3, 2), faces=(0, 20), RMM=rain)
    for centre, expected in ((WEST, 73), (EAST, 5)):
        settings = load_settings({"emissions.rain_file": path, "domain.centre": centre})
        assert wet_days(settings).count == pytest.approx(expected)


def test_a_calmet_with_no_rain_and_a_folder_with_no_calmet_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds no CALMET\.DAT"):
        read(tmp_path)
    write_calmet(tmp_path / "calmet.dat", rain=False, **SMALL)
    with pytest.raises(InputError, match="run without rain"):
        wet_days(load_settings({"emissions.rain_file": tmp_path / "calmet.dat"}))
    assert read(tmp_path / "calmet.dat", WEST)[0].rain_mm is None


def test_the_real_calmets_rain_falls_in_its_three_hours():
    weather, _ = read(shared("reference/calmet/1km_v2.0/calmet.dat"), None)
    wet = pd.Series(weather.rain_mm, weather.times.strftime("%d %H"))
    assert wet[wet > 0].to_dict() == pytest.approx({"31 14": 1, "31 15": 4, "31 16": 2}, abs=0.01)
