"""CALMET.DAT: the known answers of files that the real CALMET wrote, and synthetic files for all the rest."""

import shutil
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer
from scipy.interpolate import RegularGridInterpolator
from synthetic_calmet import write_calmet

from roaddust import InputError, Journal
from roaddust.core.files.crs import location_of
from roaddust.core.weather.calmet import is_calmet, open_calmet
from support import CRS, shared

REAL = {"1km_v2.0": "2.0", "1km_v2.1": "2.1"}


def location(x, y, crs=CRS):
    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)


def hours(path, place=None, utc_offset_h=2):
    return open_calmet(path).weather_at(place, utc_offset_h, Journal()).rows.set_index("time")


@pytest.mark.parametrize("name", REAL)
def test_the_header_of_a_real_file(name):
    calmet = open_calmet(shared(f"reference/calmet/{name}/calmet.dat"))
    grid = calmet.grid
    assert (grid.crs, grid.x0, grid.y0, grid.nx, grid.ny, grid.spacing_m) == (CRS, 573e3, 7034e3, 20, 20, 1000)
    assert (calmet.dataset, calmet.utc_offset_h, len(calmet.z_faces_m)) == (REAL[name], 2, 5)
    assert (calmet.start, calmet.end) == (datetime(2021, 7, 30), datetime(2021, 8, 1))
    corners = calmet.ground_m(np.array([573.5e3, 592.5e3]), np.array([7034.5e3, 7053.5e3]), CRS)
    assert corners == pytest.approx([1402.5, 1497.5])
    x, y = grid.centres()
    in_town = np.hypot(x - 583e3, y - 7044e3) <= 1500
    assert (calmet.files[0].land_use.ravel() == np.where(in_town, 10, 30)).all()


@pytest.mark.parametrize("name", REAL)
def test_the_weather_of_a_real_file(name):
    path = shared(f"reference/calmet/{name}/calmet.dat")
    found = hours(path, location(582.5e3, 7043.5e3))
    first = found.iloc[0]
    assert first.name == pd.Timestamp("2021-07-30 00:00")
    assert first["wind_speed"] == pytest.approx(1.38, abs=0.005)
    assert first["wind_direction"] == pytest.approx(302, abs=1)
    assert (first["stability"], round(first["mixing_height"], 1), round(first["temperature"] + 273.15)) == (
        5,
        62.2,
        279,
    )
    rain = found["rain"][found["rain"] > 0]
    assert rain.round(3).to_dict() == {pd.Timestamp(2021, 7, 31, hour): mm for hour, mm in ((14, 1), (15, 4), (16, 2))}
    assert list(found.index[found["wind_speed"] < 0.5]) == list(
        pd.date_range("2021-07-31 02:00", periods=2, freq="60min")
    )
    more = open_calmet(path).files[0].read_cell(9 * 20 + 9, ["USTAR", "EL"], Journal())
    assert (round(more["USTAR"][0], 3), round(more["EL"][0], 1)) == (0.120, 20.4)


def test_real_monthly_files_are_read_in_the_order_of_their_weather(tmp_path):
    shutil.copyfile(shared("reference/calmet/1km_v2.1/calmet.dat"), tmp_path / "july.met")
    shutil.copyfile(shared("reference/calmet/1km_v2.1_next_day/calmet.dat"), tmp_path / "august.met")
    shutil.copyfile(shared("reference/calmet/1km_v2.1/calmet.inp"), tmp_path / "calmet.inp")
    assert [path.name for path in open_calmet(tmp_path).paths] == ["july.met", "august.met"]
    assert list(hours(tmp_path).index) == list(pd.date_range("2021-07-30", periods=72, freq="60min"))


@pytest.mark.parametrize("dataset", ["2.0", "2.1"])
@pytest.mark.parametrize("framing", ["<i", ">i", "<q"])
def test_each_value_comes_from_its_own_cell_and_hour(tmp_path, dataset, framing):
    cells = np.arange(35.0).reshape(5, 7)
    path = write_calmet(
        tmp_path / "a.dat", dataset, datetime(2020, 12, 31, 12), size=(7, 5), framing=framing, u=3, v=0, IPGT=2,
        ZI=lambda time: 100 * time.hour + cells + 1, RMM=lambda time: 2.5 * (time.hour == 23),
    )  # fmt: skip
    found = hours(path, location(581e3 + 4900, 7042e3 + 2100))
    assert list(found.index) == list(pd.date_range("2020-12-31 12:00", periods=24, freq="60min"))
    assert list(found["mixing_height"]) == list(100 * found.index.hour + 2 * 7 + 4 + 1)
    assert found["rain"].idxmax() == pd.Timestamp("2020-12-31 23:00")
    # Grid north is off true north by the longitude from the zone's meridian times the sine of the latitude.
    longitude, latitude = location(585_500, 7_044_500)
    west_wind = 270 + (longitude - 27) * np.sin(np.radians(latitude))
    expected = {"wind_speed": 3, "wind_direction": west_wind, "stability": 1, "temperature": 15}
    assert found.iloc[0][list(expected)].to_dict() == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(("dataset", "own_clock"), [("2.0", 0), ("2.0", -5), ("2.1", 0), ("2.1", -5), ("2.1", 5.5)])
def test_times_are_moved_to_the_studys_clock(tmp_path, dataset, own_clock):
    path = write_calmet(tmp_path / "a.dat", dataset, utc_offset_h=own_clock, hours=2)
    assert open_calmet(path).utc_offset_h == own_clock
    assert hours(path).index[0] == datetime(2021, 7, 30) + timedelta(hours=2 - own_clock)


def test_steps_shorter_than_an_hour_share_its_rain(tmp_path):
    found = hours(write_calmet(tmp_path / "a.dat", "2.1", hours=2, step_s=900, RMM=4.0))
    assert (len(found), found["rain"].sum()) == (8, 8.0)


def test_a_file_made_without_rain_has_none_and_not_zero(tmp_path):
    assert "rain" not in hours(write_calmet(tmp_path / "a.dat", rain=False))


def test_a_lambert_grid_lies_around_its_origin(tmp_path):
    lambert = ("LCC", "NWS-84", 0.0, 0.0, "S", -999, -26.685, 27.87, -25.0, -28.0)
    calmet = open_calmet(write_calmet(tmp_path / "a.dat", corner=(-6000, -6000), projection=lambert, hours=1))
    assert calmet.projection.angles == ("26.685S", "27.87E", "25.0S", "28.0S")
    assert location_of(calmet.grid) == pytest.approx((27.87, -26.685), abs=1e-6)


def test_the_ground_is_bilinear_and_keeps_its_slope_to_the_edge(tmp_path):
    random = np.random.default_rng(4)
    heights = random.uniform(1400, 1500, (5, 7)).astype("f4")
    calmet = open_calmet(write_calmet(tmp_path / "a.dat", size=(7, 5), ground=heights, hours=1))
    x, y = 581e3 + random.uniform(0, 7000, 300), 7042e3 + random.uniform(0, 5000, 300)
    centres = 7042.5e3 + 1000 * np.arange(5), 581.5e3 + 1000 * np.arange(7)
    expected = RegularGridInterpolator(centres, heights.astype(float), bounds_error=False, fill_value=None)((y, x))
    assert calmet.ground_m(x, y, CRS) == pytest.approx(expected, abs=1e-6)
    assert np.isnan(calmet.ground_m(np.array([580_999.0]), np.array([7043e3]), CRS)).all()


@pytest.mark.parametrize(
    ("spacing_m", "cells", "expected"), [(1000, 20, 40), (200, 20, 20), (4000, 5, 40), (100, 30, 13)]
)
def test_the_domain_stays_inside_the_grid_on_calpuffs_receptors(tmp_path, spacing_m, cells, expected):
    calmet = open_calmet(write_calmet(tmp_path / "a.dat", size=(cells, cells), spacing_m=spacing_m, hours=1))
    west, south, east, north = calmet.grid.bounds
    for centre in np.random.default_rng(1).uniform([west - 9e3, south - 9e3], [east + 9e3, north + 9e3], (20, 2)):
        domain = calmet.domain(tuple(centre))
        assert (domain.nx, domain.ny, domain.spacing_m) == (expected, expected, 200)
        assert calmet.grid.holds(np.array(domain.bounds[::2]), np.array(domain.bounds[1::2])).all()
        assert (domain.centres()[0][0] - west - spacing_m / 2) % 200 == 0


def test_the_domain_is_centred_where_there_is_room(tmp_path):
    calmet = open_calmet(write_calmet(tmp_path / "a.dat", hours=1))
    assert calmet.domain((587_030, 7_047_980)).bounds == (583e3, 7044e3, 591e3, 7052e3)


def test_a_place_outside_the_grid_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not cover the study"):
        hours(write_calmet(tmp_path / "a.dat", hours=1), (20.4, -34.0))


@pytest.mark.parametrize("dataset", ["2.0", "2.1"])
def test_a_file_cut_anywhere_is_refused(tmp_path, dataset):
    whole = write_calmet(tmp_path / "a.dat", dataset, hours=3, size=(2, 2)).read_bytes()
    for length in [*range(20, len(whole), 4), len(whole) - 1]:
        (tmp_path / "a.dat").write_bytes(whole[:length])
        with pytest.raises(InputError, match="cut short"):
            open_calmet(tmp_path / "a.dat")


def test_damage_gives_a_message_or_weather_and_never_a_traceback(tmp_path):
    whole = write_calmet(tmp_path / "a.dat", "2.1", hours=2, size=(2, 2)).read_bytes()
    random = np.random.default_rng(2)
    refused = 0
    for position in range(0, 1400, 12):
        (tmp_path / "a.dat").write_bytes(whole[:position] + random.bytes(4) + whole[position + 4 :])
        try:
            hours(tmp_path / "a.dat")
        except InputError:
            refused += 1
    assert refused > 25


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.replace(b"2.0  ", b"1.6  ", 1), "of dataset 1.6"),
        (lambda data: data.replace(b"CALMET.DAT", b"CONC.DAT  ", 1), "this is a CONC.DAT"),
        (lambda data: b"CALMET.INP  2.1  Hour start and end times", "not a CALMET.DAT"),
        (lambda data: b"\xfd\x81\x01" + data[4:], "framed in a way"),
        (lambda data: data + data, "joined end to end"),
        (lambda data: data[: len(data) // 2].ljust(len(data), b"\0"), "12:00 is damaged"),
    ],
)
def test_foreign_and_damaged_files_are_refused_by_cause(tmp_path, change, cause):
    path = write_calmet(tmp_path / "a.dat")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        hours(path)


def test_a_file_of_winds_only_is_refused(tmp_path):
    with pytest.raises(InputError, match="IRTYPE = 1"):
        open_calmet(write_calmet(tmp_path / "a.dat", irtype=0, hours=1))


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"start": datetime(2021, 7, 31, 1)}, "no weather from 2021-07-31 00:00 to 2021-07-31 01:00"),
        ({"start": datetime(2021, 7, 30)}, "both hold"),
        ({"spacing_m": 500}, "grid"),
        ({"utc_offset_h": 0}, "time zone"),
        ({"ground": 1481.0}, "terrain"),
        ({"dataset": "2.1"}, "dataset"),
    ],
)
def test_files_that_make_no_single_run_are_refused(tmp_path, second, cause):
    write_calmet(tmp_path / "a.dat")
    write_calmet(tmp_path / "b.dat", **({"start": datetime(2021, 7, 31)} | second))
    with pytest.raises(InputError, match=cause):
        open_calmet(tmp_path)


def test_monthly_folders_may_overlap(tmp_path):
    write_calmet(tmp_path / "07" / "calmet.dat", hours=26, ZI=500)
    write_calmet(tmp_path / "08" / "calmet.dat", start=datetime(2021, 7, 31), ZI=700)
    assert list(hours(tmp_path)["mixing_height"]) == [500] * 26 + [700] * 22


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_table_that_names_calmet_is_not_taken_for_it(tmp_path, encoding):
    (tmp_path / "a.csv").write_text("From CALMET.DAT\ntime,wind_speed,wind_direction\n", encoding=encoding)
    assert (is_calmet(tmp_path / "a.csv"), is_calmet(tmp_path), is_calmet(tmp_path / "none")) == (False, False, False)
