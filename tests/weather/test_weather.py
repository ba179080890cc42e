"""Every weather format, against values read from the files by other means."""

import datetime as dt
import runpy

import numpy as np
import openpyxl
import pandas as pd
import pytest
from air.helpers import SHARPEVILLE, read

from roaddust.core.commands.check_weather import summarise_weather
from roaddust.core.documents.wind_rose import wind_shares_pct
from roaddust.core.errors import InputError
from roaddust.core.weather import boundary_layer as layer
from support import ROOT, shared

DENVER = (-104.658, 39.833)
HEAD = "time,wind_speed,wind_direction"


def table(tmp_path, *lines, name="met.csv"):
    (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return tmp_path / name


def hours(count, tail=""):
    times = pd.date_range("2023-07-01", periods=count, freq="60min")
    return [f"{time:%Y-%m-%d %H:%M},{2 + n % 5},{n * 37 % 360}{tail}" for n, time in enumerate(times)]


@pytest.fixture(scope="module")
def denver():
    return read(shared("data/met-aermet/DEN_2016.SFC"), DENVER)[0]


def test_aermet_hours_end_at_their_stamp_and_missing_codes_are_gaps(denver):
    raw = np.loadtxt(shared("data/met-aermet/DEN_2016.SFC"), skiprows=1, usecols=range(25))
    assert (denver.times[0], len(denver.times)) == (pd.Timestamp("2016-01-01 00:00"), 8784)
    assert (denver.wind_speed_ms[0], denver.wind_from_deg[0], denver.mixing_height_m[0]) == (3.86, 240, 345)
    assert denver.temperature_c[0] == pytest.approx(-12.25)
    assert (denver.calm == (raw[:, 15] == 0)).all()
    assert (~denver.valid == ((raw[:, 15] > 90) | (raw[:, 16] > 900))).all()
    assert (denver.rain_mm.sum(), (denver.rain_mm > 0).sum()) == (pytest.approx(202.5), 219)
    assert (denver.roughness_m, denver.utc_offset_h) == (0.089, -7)
    assert denver.wind_speed_ms.max() < 30


def test_weather_from_far_away_is_named_and_keeps_its_own_sun(denver):
    moved, warnings = read(shared("data/met-aermet/DEN_2016.SFC"))
    assert "km from the study" in warnings
    assert (moved.stability == denver.stability).all()


def test_derived_classes_and_heights_follow_aermet(denver, tmp_path):
    """Only Denver's wind goes in. Turner's scheme and AERMET's heat balance share nothing else."""
    columns = {"time": denver.times, "wind_speed": denver.wind_speed_ms, "wind_direction": denver.wind_from_deg}
    pd.DataFrame(columns).to_csv(tmp_path / "wind.csv", index=False)
    derived, _ = read(tmp_path / "wind.csv", DENVER, roughness_m=0.089)
    blowing = denver.valid & ~denver.calm
    assert (abs(derived.stability - denver.stability)[blowing] <= 1).mean() > 0.9
    ratio = (derived.mixing_height_m / denver.mixing_height_m)[blowing]
    assert 0.8 < np.median(ratio) < 1.25
    assert ((ratio > 0.5) & (ratio < 2)).mean() > 0.8


def test_isc_flow_vectors_are_turned_round():
    weather, _ = read(shared("data/met-isc/met_5801.isc"))
    assert (weather.times[0], weather.times[-1]) == (pd.Timestamp("2005-01-01"), pd.Timestamp("2005-12-31 23:00"))
    assert weather.wind_from_deg[:3] == pytest.approx([246.9, 298.0, 163.9])
    assert list(weather.stability[:3]) == [3, 4, 5]
    assert weather.rain_mm is None


@pytest.mark.parametrize(
    "line",
    [
        "99123124  90.0000   2.0000 288.0 7  200.0 1400.0   0.1800      60.0  0.1000   1   2.50",
        "99123124  90.0000   2.0000 288.0 7  200.0 1400.0   0.1800      60.0  0.1000   500.0   2.000   1   2.50",
        "99,12,31,24,90,2,288,7,200,1400,0.18,60,0.1,1,2.5",
    ],
)
def test_isc_layouts(tmp_path, line):
    weather, _ = read(table(tmp_path, "  1  99  1  99", line), urban=True)
    assert list(weather.times[weather.valid]) == [pd.Timestamp("1999-12-31 23:00")]
    found = weather.wind_from_deg, weather.stability, weather.mixing_height_m, weather.rain_mm
    assert [each[23] for each in found] == [270, 5, 1400, 2.5]
    assert weather.roughness_m == 0.1


def test_saaqis_export():
    weather, warnings = read(shared("data/saaqis/EmbaSouth.xlsx"))
    at = weather.times.get_loc("2023-02-01 04:00")  # the row stamped 05:00
    assert (weather.wind_speed_ms[at], weather.wind_from_deg[at], weather.temperature_c[at]) == (0.52, 74.05, 17.51)
    raw = pd.DataFrame(list(openpyxl.load_workbook(shared("data/saaqis/EmbaSouth.xlsx")).active.values)[3:])
    speed, direction = raw[8].astype(float), raw[9].astype(float)
    assert weather.valid.sum() == ((speed.notna() & direction.notna()) | (speed < 0.5)).sum()
    assert "longest gap is 945 hours" in warnings


def test_saaqis_as_text_with_flags_units_and_a_footer(tmp_path):
    lines = ["Station: synthetic", "Date Time;Wind Speed;Wind Direction;Temperature", ";km/h;Deg;C°"]
    lines += ["23:00 13/02/2023;36;90;17,5", "24:00 13/02/2023;18;180;NoData", "01:00 14/02/2023;InVld;10;16"]
    weather, _ = read(table(tmp_path, *lines, "Minimum;18;10;16", "MinDate;24:00 13/02/2023;;", "Data[%];66;100;66"))
    assert list(weather.times[weather.valid].hour) == [22, 23]
    assert weather.wind_speed_ms[weather.valid] == pytest.approx([10, 5])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("date,time", "2023-07-01,22:00", "2023-07-01,23:00"),
        ("date,time", "2023-07-01,2300", "2023-07-01,2400"),
        ("date,hour", "2023-07-01,23", "2023-07-01,24"),
        ("Year,Month,Day,Hour", "2023,7,1,22", "2023,7,1,23"),
        ("date", "2023-07-01T22:00+02:00", "2023-07-01T23:00+02:00"),
        ("time", "2023-07-01 23:00", "2023-07-01 24:00"),
        ("time", "2023-07-01 21:59:59", "2023-07-01 22:59:59"),
    ],
)
def test_ways_to_write_the_last_two_hours_of_a_day(tmp_path, header, first, second):
    weather, _ = read(table(tmp_path, f"{header},ws,wd", f"{first},3,90", f"{second},4,NW"))
    assert list(weather.times[weather.valid]) == list(pd.to_datetime(["2023-07-01 22:00", "2023-07-01 23:00"]))
    assert list(weather.wind_from_deg[-2:]) == [90, 315]


@pytest.mark.parametrize(("stamps", "first"), [("start", 0), ("end", 10)])
def test_ten_minute_rows_are_averaged_across_north(tmp_path, stamps, first):
    times = pd.date_range("2023-07-01 05:00", periods=6, freq="10min") + pd.Timedelta(minutes=first)
    rows = [f"{time},{1 + n},{(350, 20)[n % 2]},0.5" for n, time in enumerate(times)]
    weather, _ = read(table(tmp_path, f"{HEAD},rain", *rows[::-1]), stamps=stamps)
    assert list(np.flatnonzero(weather.valid)) == [5]
    assert (weather.wind_speed_ms[5], weather.wind_from_deg[5], weather.rain_mm[5]) == pytest.approx((3.5, 5, 3))


def test_a_rate_of_rain_is_not_added_up_like_an_amount(tmp_path):
    rows = [f"2023-07-01 05:{minute}0,3,90,6" for minute in range(6)]
    assert read(table(tmp_path, f"{HEAD},rain (mm/h)", *rows))[0].rain_mm.sum() == pytest.approx(6)


def test_a_workbook_with_the_clock_in_its_own_column(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "WS", "WD"])
    for clock in (dt.time(22), dt.time(23), dt.timedelta(hours=24)):
        book.active.append([dt.date(2023, 7, 1), clock, 3, 90])
    book.save(tmp_path / "met.xlsx")
    assert list(np.flatnonzero(read(tmp_path / "met.xlsx")[0].valid)) == [21, 22, 23]


def test_repeated_rows_do_not_double_the_rain_and_a_spike_is_dropped(tmp_path):
    rows = hours(24, ",1")
    rows[3] = rows[3][:-1] + "9831.3"
    weather, warnings = read(table(tmp_path, f"{HEAD},rain", *rows, *rows[5:9]))
    assert weather.rain_mm.sum() == 23
    assert "4 rows repeated a time" in warnings
    assert "9831.3 in row 5" in warnings


def test_codes_calms_and_gaps(tmp_path):
    cells = ["3,99", "-999,10", "3,999", "0,0", "0.2,", "calm,calm", "99.9,20", "4,360"]
    weather, _ = read(table(tmp_path, HEAD, *(f"2023-07-01 {n:02d}:00,{each}" for n, each in enumerate(cells))))
    assert list(weather.valid[:9]) == [1, 0, 0, 1, 1, 1, 0, 1, 0]
    assert list(np.flatnonzero(weather.calm)) == [3, 4, 5]
    assert list(weather.wind_speed_ms[:8]) == [3, 3, 3, 0, 0.2, 0, 0, 4]
    assert (weather.wind_from_deg[0], weather.wind_from_deg[7], list(weather.valid_hours)) == (99, 0, [5])


@pytest.mark.parametrize(
    ("header", "cell"), [("temp (K)", 283.15), ("temp", 283.15), ("temp (°F)", 50), ("temp", "10 °C")]
)
def test_temperature_units(tmp_path, header, cell):
    assert read(table(tmp_path, f"{HEAD},{header}", *hours(24, f",{cell}")))[0].temperature_c == pytest.approx(10)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([HEAD, *hours(48)[::3]], "3 hours apart"),
        ([HEAD, *hours(24), *(row + ".5" for row in hours(9))], "one station"),
        ([HEAD, "2023-07-01 00:00,3,90", "2023-07-01 24:00,3,90"], "weather.stamps"),
        ([HEAD, *hours(3), "2123-07-01 05:00,3,90"], "mistyped year"),
        ([HEAD, "2023-07-01 00:00,,90"], "no hour has both"),
        ([HEAD, "2023-07-01 00:00,brisk,90"], "row 2, column wind_speed"),
        ([f"{HEAD},stability", *hours(2, ",0")], "not a stability class"),
        ([f"{HEAD},temp", *(f"{row},{70 + n}" for n, row in enumerate(hours(24)))], "unit"),
        ([f"{HEAD},rain", *(f"{row},{1 + n // 20}" for n, row in enumerate(hours(200)))], "running total"),
        (["time,wind_speed (furlongs),wind_direction", *hours(2)], "furlongs"),
        (["  1  23  1  23", "23 230 1  20.0000   2.0000 288.0 5  200.0  200.0"], "line 2: year 23, month 2, day 30"),
        (["  1  23  1  23", "23 2 3 1  20.0000   2.0000 288.0 5  200.0"], "not a whole record"),
    ],
)
def test_refusals(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        read(table(tmp_path, *lines))


def test_doubtful_columns_and_sensors_are_reported(tmp_path):
    rows = [f"{row.rpartition(',')[0]},45,0" for row in hours(72)]
    _, warnings = read(table(tmp_path, f"{HEAD},Rain gauge 2", *rows))
    assert "Rain gauge 2 was not used" in warnings
    assert "direction does not change for 72 hours" in warnings


def test_the_period_can_be_cut(tmp_path):
    weather, _ = read(table(tmp_path, HEAD, *hours(96)), start="2023-07-02", end="2023-07-03")
    assert (list(weather.days.day), weather.wind_from_deg[0]) == ([2, 3], 24 * 37 % 360)


def test_the_sun_at_the_solstices():
    """At noon it stands 90° less the angle between the latitude and the declination."""
    for day, expected in (("2023-06-21", 90 - 26.685 - 23.44), ("2023-12-22", 90 - 26.685 + 23.44)):
        minutes = pd.date_range(day, periods=1440, freq="1min")
        sun = layer.sun_elevation_deg(minutes, SHARPEVILLE, 2)
        assert sun.max() == pytest.approx(expected, abs=0.2)
        assert sun.argmax() == pytest.approx(720 + (30 - 27.87) * 4, abs=3)
    assert layer.nominal_utc_offset((18.4, -33.9)) == 2  # Cape Town


@pytest.mark.parametrize(
    ("wind", "sun", "cloud", "expected"),
    [(1, 70, 0, "A"), (4, 50, 0, "C"), (8, 70, 0, "C"), (1, 70, 10, "D"), (1, -20, 0, "F"), (4, -20, 0, "E"),
     (4, -20, 7, "D"), (7, -20, 0, "D")],
)  # fmt: skip
def test_turner_agrees_with_pasquills_table(wind, sun, cloud, expected):
    assert "ABCDEF"[layer.turner_class(*map(np.array, ([wind], [sun], [sun < 0], [cloud])))[0]] == expected


def test_two_independent_fits_to_golder_agree():
    classes = np.array([0, 1, 2, 4, 5])
    assert list(layer.golder_class(1 / layer.inverse_obukhov(classes, 0.1), np.full(5, 0.1))) == list(classes)


def test_the_rose_points_where_the_wind_comes_from(tmp_path):
    cells = ["3,91", "3,89", "12,225", "0,0"]
    weather, _ = read(table(tmp_path, HEAD, *(f"2023-07-01 {n:02d}:00,{each}" for n, each in enumerate(cells))))
    shares = wind_shares_pct(weather)
    assert (shares[1, 4], shares[5, 10], shares.sum()) == (50, 25, 75)


def test_directions_in_tens_favour_no_sector(tmp_path):
    rows = [f"{row.rpartition(',')[0]},{n * 10}" for n, row in enumerate(hours(36))]
    assert wind_shares_pct(read(table(tmp_path, HEAD, *rows))[0]).sum(axis=0) == pytest.approx(100 / 16)


def test_the_command_writes_hours_that_read_back_the_same(tmp_path):
    source = table(tmp_path, f"{HEAD},rain", *hours(40, ",0.1"), name="$_a$.csv")
    with pytest.raises(InputError, match="--location"):
        summarise_weather(source)
    outcome = summarise_weather(source, tmp_path / "out", "27.87,-26.685")
    assert "2023: 1 valid day, too few" in outcome.text
    assert outcome.files["wind_rose"].read_bytes().startswith(b"\x89PNG")
    first, again = read(source)[0], read(outcome.files["hours"])[0]
    assert (first.valid == again.valid).all()
    assert again.mixing_height_m[:40] == pytest.approx(first.mixing_height_m[:40], abs=0.05)
    assert again.facts["derived_hours"] == {"stability": 0, "mixing_height": 0}


def test_the_example_is_labelled_and_is_what_its_script_makes():
    weather, warnings = read(ROOT / "resources/example/weather.csv")
    assert "synthetic" in warnings
    made = runpy.run_path(str(ROOT / "scripts/example_weather.py"))["synthetic_year"]()
    assert weather.wind_speed_ms == pytest.approx(made["wind_speed"].to_numpy())
    assert (weather.valid.all(), weather.facts["wet_days"]) == (True, 71)
