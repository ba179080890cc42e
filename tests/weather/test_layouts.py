"""One synthetic record, written as each service and logger would write it, must read as the same weather."""

import gzip
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from air.helpers import read

from roaddust.core.errors import InputError

LOCAL = pd.date_range("2023-07-11", periods=72, freq="60min")  # the start of each hour, on UTC+2
SPEED_MS = np.where((LOCAL.hour >= 6) & (LOCAL.hour < 18), 4.0, 2.0)
FROM_DEG = np.arange(72) % 4 * 90 + 90
CELSIUS = 5.0 + LOCAL.hour % 12
RAIN_MM = np.where(np.isin(np.arange(72), [30, 31]), 2.54, 0.0)
HOUR = pd.Timedelta(hours=1)


def hours():
    for n, time in enumerate(LOCAL):
        speed, angle, celsius, rain = SPEED_MS[n], FROM_DEG[n], CELSIUS[n], RAIN_MM[n]
        yield SimpleNamespace(
            n=n, t=time, end=time + HOUR, utc=time - 2 * HOUR, west=time - 7 * HOUR, hour24=time.hour + 1,
            unix=int((time - 2 * HOUR).timestamp()),
            ms=speed, kmh=speed * 3.6, kt=speed * 3600 / 1852, mph=speed * 3600 / 1609.344, tenths=round(speed * 10),
            deg=angle, point="ESWN"[n % 4],
            u=-speed * math.sin(math.radians(angle)), v=-speed * math.cos(math.radians(angle)),
            c=celsius, f=celsius * 1.8 + 32, k=celsius + 273.15, c10=round(celsius * 10),
            mm=rain, inch=rain / 25.4, m=rain / 1000, mm10=rain * 10, mm_day=rain * 24, so_far=RAIN_MM[: n + 1].sum(),
        )  # fmt: skip


def written(tmp_path, head, row, name="met.csv"):
    (tmp_path / name).write_text(head + "\n" + "".join(row.format(**vars(h)) + "\n" for h in hours()), encoding="utf-8")
    return tmp_path / name


def check(weather, rain=True):
    assert list(weather.times[weather.valid]) == list(LOCAL)
    assert weather.wind_speed_ms[weather.valid] == pytest.approx(SPEED_MS)
    assert np.cos(np.radians(weather.wind_from_deg[weather.valid] - FROM_DEG)) == pytest.approx(1)
    assert weather.temperature_c[weather.valid] == pytest.approx(CELSIUS)
    if rain:
        assert weather.rain_mm[weather.valid] == pytest.approx(RAIN_MM)


PLAIN_ROW = ",{ms},{deg},{c},{mm}"
PLAIN = "wind_speed,wind_direction,temperature,rain"
EPW = (
    "LOCATION,Synthetic,-,ZAF,-,0,-26.7,27.9,{},1500\n" + "COMMENTS,\n" * 6 + "DATA PERIODS,1,1,Data,Tuesday,7/11,7/13"
)
EPW_VALUES = ",60,?,{c}" + ",0" * 13 + ",{deg},{ms},99" + ",0" * 10 + ",{mm},1"
POWER = "-BEGIN HEADER-\nDates: 07/11/2023 through 07/13/2023 in {}\nPRECTOTCORR  Precipitation ({}) \n-END HEADER-\n"
POWER += "YEAR,MO,DY,HR,WS50M,WD50M,T2M,PRECTOTCORR,WS10M,WD10M"
OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n-26.7,27.9,1500,{}\n\n"
OPEN_METEO += "time,temperature_2m (°C),precipitation (mm),rain (mm),wind_speed_100m (km/h),wind_speed_10m ({}),"
OPEN_METEO += "wind_direction_10m (°),wind_gusts_10m (km/h)"

# fmt: off
KNOWN = [
    ("Meteostat", "time,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt", "{t},{c},1,50,{mm},,{deg},{kmh},40"),
    ("Open-Meteo", OPEN_METEO.format("0,GMT,GMT", "km/h"), "{utc:%Y-%m-%dT%H:%M},{c},{mm},{mm},50,{kmh},{deg},60"),
    ("Open-Meteo", OPEN_METEO.format("7200,Africa/Johannesburg,GMT+2", "kn"), "{t},{c},{mm},{mm},50,{kt},{deg},60"),
    ("Iowa Mesonet", "#DEBUG: Format Typ -> comma\nstation,valid,tmpf,dwpf,drct,sknt,p01i,gust",
     "XXXX,{utc:%Y-%m-%d %H:%M},{f},30,{deg},{kt},{inch},M"),
    ("ERA5", "valid_time,u10,v10,t2m,tp,latitude,longitude", "{utc},{u},{v},{k},{m},-26.75,27.75"),
    ("NASA POWER", POWER.format("LST", "mm/hour"), "{t.year},{t.month},{t.day},{t.hour},9,5,{c},{mm},{ms},{deg}"),
    ("NASA POWER", POWER.format("UTC", "mm/day"), "{utc:%Y,%m,%d,%H},9,5,{c},{mm_day},{ms},{deg}"),
    ("EnergyPlus", EPW.format("2.0"), "{t.year},{t.month},{t.day},{hour24}" + EPW_VALUES),
    ("Campbell", '"TOA5","Synthetic","CR300"\n"TIMESTAMP","RECORD","WS_ms_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT",'
     '"WS_ms_Max","PTemp_C","AirTF_Avg","Rain_in_Tot"\n"TS","RN","meters/second","Deg","Deg","m/s","Deg C","Deg F",'
     '"inch"\n"","","WVc","WVc","WVc","Max","Smp","Avg","Tot"', '"{end}",{n},{ms},{deg},12,9,"NAN",{f},{inch}'),
    ("Davis", "\t\tTemp\tHi\tWind\tWind\tWind\tHi\tHi\t\tRain\tIn \nDate\tTime\tOut\tTemp\tSpeed\tDir\tRun\tSpeed\t"
     "Dir\tRain\tRate\tTemp", "{end:%d/%m/%y}\t{end:%I:%M %p}\t{c}\t30\t{ms}\t{point}\t9\t9\t---\t{mm}\t7\t21"),
    ("South African", "ClimNo,StasName,DateT,WindDir,WindSpeed,Humidity,Rain,Temperature",
     "0000001 1,SYNTHETIC,{t:%Y/%m/%d %H:%M},{deg},{ms},50,{mm},{c}"),
]
OTHERS = [
    (f"Time (UTC),{PLAIN}", "{utc}" + PLAIN_ROW),
    (f"date_gmt,hour,{PLAIN}", "{utc:%Y%m%d},{utc.hour}" + PLAIN_ROW),
    (f"# All times are GMT\ntime,{PLAIN}", "{utc}" + PLAIN_ROW),
    (f"Exported on 2023-08-01 10:00 UTC\ntime,{PLAIN}", "{t}" + PLAIN_ROW),
    (f"Time zone: local time (UTC+02:00)\ntime,{PLAIN}", "{t}" + PLAIN_ROW),
    (f"Time zone: America/Bogota\ntime,{PLAIN}", "{west}" + PLAIN_ROW),
    (f"UTC offset (h),-5\ntime,{PLAIN}", "{west}" + PLAIN_ROW),
    (f"Station: EST\ntime,{PLAIN}", "{t}" + PLAIN_ROW),
    ("time,Wspd,Wdir,Temp,RHum,Rain", "{t},{ms},{deg},{c},50,{mm}"),  # like Meteostat's headers, but not its km/h
    (f"time,{PLAIN}", "{utc:%Y-%m-%dT%H:%M:%S}Z" + PLAIN_ROW),
    (f"time,{PLAIN}", "{west}-05:00" + PLAIN_ROW),
    (f"time,{PLAIN}", "{t} SAST" + PLAIN_ROW),
    (f"dt_iso,{PLAIN}", "{utc} +0000 UTC" + PLAIN_ROW),
    (f"timestamp,{PLAIN}", "{unix}000" + PLAIN_ROW),
    (f"time,timezone,{PLAIN}", "{utc},UTC" + PLAIN_ROW),
    (f"time_utc,time_local,{PLAIN}", "{utc},{t}" + PLAIN_ROW),
    (f'"Date Time, GMT-05:00",{PLAIN}', "{west:%m/%d/%y %I:%M:%S %p}" + PLAIN_ROW),
    (f",{PLAIN}", "{t}" + PLAIN_ROW),
    (f"Period end,{PLAIN}", "{end}" + PLAIN_ROW),
    (f"Date,Time,{PLAIN}", "{t:%d %b %Y},{t:%H:%M} - {end:%H:%M}" + PLAIN_ROW),
    (f"Year,DOY,HHMM,{PLAIN}", "{t:%Y},{t.day_of_year},{t.hour}00" + PLAIN_ROW),
    ("#YY MM DD hh mm WDIR WSPD GST Temp Rain\n#yr mo dy hr mn degT m/s m/s degC mm",
     "{t:%y %m %d %H %M} {deg} {ms} 99.0 {c} {mm}"),
    ("DateTime;WindSpeedKMH;WindDirectionDegrees;TemperatureF;HourlyPrecipIn", "{t};{kmh};{deg};{f};{inch}"),
    ("Date & Time,Avg Wind Speed - km/h,Wind Direction,High Wind Speed - km/h,Temp - °C,Inside Temp - °C,Rain - mm,"
     "Rain Rate - mm/h", "{t},{kmh},{point},50,{c},21,{mm},9"),
    ("Time,Wind,Speed,Gust,Temperature,Precip.", "{t},{point},{mph:.9f} mph,30 mph,{f} °F,{inch} in"),
    ("Tyd,Windspoed [knots],Windrigting,Temperatuur,Reënval", "{t},{kt},{deg},{c},{mm}"),
    ("time,u_wind [m s-1],v_wind [m s-1],air_temperature [K],precipitation [0.1 mm]", "{t},{u},{v},{k},{mm10}"),
    ("Station,Datetime,Mean wind speed (10 m) (m/s),Wind dir (10 m),Max temp,Air temp (avg),Total rainfall",
     "A,{t},{ms},{deg},40,{c},{mm}"),
]
# fmt: on


@pytest.mark.parametrize(("kind", "head", "row"), KNOWN, ids=[kind for kind, *_ in KNOWN])
def test_known_layouts(tmp_path, kind, head, row):
    weather, warnings = read(written(tmp_path, head, row))
    check(weather)
    assert kind in weather.facts["kind"]
    assert weather.facts["read_as"] in warnings


@pytest.mark.parametrize(("head", "row"), OTHERS)
def test_headers_that_explain_themselves(tmp_path, head, row):
    check(read(written(tmp_path, head, row))[0])


def test_our_own_layout_needs_no_word_and_may_be_gzipped(tmp_path):
    path = written(tmp_path, f"time,{PLAIN}", "{t}" + PLAIN_ROW)
    (tmp_path / "met.csv.gz").write_bytes(gzip.compress(path.read_bytes()))
    weather, warnings = read(tmp_path / "met.csv.gz")
    check(weather)
    assert "was read as follows" not in warnings


def test_a_second_table_under_the_first_is_left_out(tmp_path):
    path = written(tmp_path, f"time,{PLAIN}", "{t}" + PLAIN_ROW)
    with path.open("a") as file:
        file.write("\ntime,rain_sum (mm)\n2023-07-11,9\n")
    weather, warnings = read(path)
    check(weather)
    assert "another table starts in row 75" in warnings


def test_isd_unpacks_its_cells_and_drops_what_failed_its_checks(tmp_path):
    row = '"1","{utc:%Y-%m-%dT%H:%M:%S}","FM-15","{deg:03d},1,N,{tenths:04d},1","{c10:+05d},1","01,{mm10:04.0f},9,1"'
    path = written(tmp_path, '"STATION","DATE","REPORT_TYPE","WND","TMP","AA1"', row)
    with path.open("a") as file:
        for hour in range(8):  # synoptic reports of the same times, with six hours' rain
            file.write(f'"1","2023-07-11T0{hour}:00:00","FM-12","010,1,N,0090,1","+9999,9","06,0500,9,1"\n')
        file.write('"1","2023-07-11T09:30:00","FM-16","010,3,N,0400,3","+0500,3",\n')
    weather, _ = read(path)
    check(weather, rain=False)
    assert weather.rain_mm.sum() == pytest.approx(5.0)  # it holds whole tenths


def test_an_airports_special_reports_do_not_add_the_hours_rain_again(tmp_path):
    rows = ["station,valid,drct,sknt,p01i", "X,2023-07-11 10:15,90,5,0.05", "X,2023-07-11 10:38,90,5,0.08"]
    rows += ["X,2023-07-11 10:53,90,5,0.10", "X,2023-07-11 11:53,90,5,T"]
    (tmp_path / "asos.csv").write_text("\n".join(rows))
    assert read(tmp_path / "asos.csv")[0].rain_mm[12:14] == pytest.approx([2.54, 0])


def test_any_other_layout_is_mapped_by_the_user(tmp_path):
    path = written(tmp_path, "STN;JJJJMMDD;UUR;DD10;FH;T;RH", "1;{utc:%Y%m%d};{utc.hour};{deg};{tenths};{c10};{so_far}")
    with pytest.raises(InputError, match=r"no column called wind_speed.*weather\.columns\.wind_speed"):
        read(path)
    columns = {"date": "jjjjmmdd", "hour": "UUR", "wind_speed": "FH", "wind_direction": "DD10", "temperature": "T"}
    units = {"time": "UTC", "wind_speed": "0.1 m/s", "temperature": "tenths of °C", "rain": "mm accumulated"}
    check(read(path, columns=columns | {"rain": "RH"}, units=units)[0])


def test_the_one_line_names_the_units_the_clock_and_what_was_not_used(tmp_path):
    path = written(tmp_path, "Time UTC,WS,WD,Tipping bucket,Battery", "{utc},{ms},{deg},{mm},12.5")
    weather, warnings = read(path)
    assert weather.facts["read_as"] == (
        "Wind speed from 'WS' in m/s (assumed), wind direction from 'WD'; times on UTC, converted to UTC+2, at the "
        "start of each period; the column Tipping bucket was not used."
    )
    assert "weather.columns.rain = 'Tipping bucket'" in warnings


def test_the_users_word_beats_the_files_and_can_leave_a_column_out(tmp_path):
    path = written(tmp_path, "time (UTC),wind_speed (m/s),wind_direction,temperature,rain", "{t},{kt},{deg},{c},7")
    weather, warnings = read(path, units={"time": "local", "wind_speed": "knots"}, columns={"rain": "none"})
    check(weather, rain=False)
    assert weather.rain_mm is None
    assert "is in m/s, but it was read as knots" in warnings


def test_the_wind_keeps_the_height_that_its_header_gives(tmp_path):
    weather, _ = read(written(tmp_path, "time,WS50M,WD50M", "{t},{ms},{deg}"))
    assert weather.wind_height_m == 50


@pytest.mark.parametrize(
    ("location", "given", "offset_h"),
    [((77.2, 28.6), {}, 5.5), ((27.9, -26.7), {}, 2), ((77.2, 28.6), {"utc_offset_h": 5}, 5), (None, {}, 5.5)],
)
def test_outside_southern_africa_a_files_own_zone_is_the_studys(tmp_path, location, given, offset_h):
    path = written(tmp_path, "time,ws,wd,stability,mixing_height", "{t}+05:30,{ms},{deg},D,500")
    weather, _ = read(path, location, **given)
    assert weather.utc_offset_h == offset_h
    assert weather.times[weather.valid][0] == (LOCAL[0] + (offset_h - 5.5) * HOUR).floor(HOUR)


def test_summer_time_is_taken_out(tmp_path):
    times = pd.date_range("2023-10-28", periods=72, freq="60min", tz="Europe/Berlin")
    rows = [f"{time:%Y-%m-%d %H:%M},{1 + n / 100},90" for n, time in enumerate(times)]
    (tmp_path / "met.csv").write_text("\n".join(["time,ws,wd", *rows]))
    weather, _ = read(tmp_path / "met.csv", (13.4, 52.5), units={"time": "Europe/Berlin"})
    assert weather.times[weather.valid][0] == pd.Timestamp("2023-10-27 23:00")
    assert weather.wind_speed_ms[weather.valid] == pytest.approx(1 + np.arange(72) / 100)


def test_a_typical_year_is_one_year(tmp_path):
    times = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="60min")
    rows = [f"{2004 + time.month % 5},{time.month},{time.day},{time.hour + 1},{time.month / 4},90" for time in times]
    (tmp_path / "tmy.csv").write_text("\n".join(["year,month,day,hour,ws,wd", *rows]))
    weather, warnings = read(tmp_path / "tmy.csv")
    assert (weather.facts["start"], weather.facts["end"], weather.valid.all()) == ("2005-01-01", "2005-12-31", True)
    assert weather.wind_speed_ms == pytest.approx(times.month / 4)
    assert "typical year" in warnings


@pytest.mark.parametrize(
    ("head", "row", "given", "words"),
    [
        ("time,Wind speed avg,Mean wind speed,wd", "{t},{ms},{kmh},{deg}", {}, "could both be the wind speed"),
        (
            "Times in UTC\nStation keeps UTC+2\ntime,ws,wd",
            "{t},{ms},{deg}",
            {},
            "both UTC and UTC.2.*weather.units.time",
        ),
        ("The clock is two hours ahead of GMT\ntime,ws,wd", "{t},{ms},{deg}", {}, "weather.units.time"),
        ("Times converted from UTC to SAST\ntime,ws,wd", "{t},{ms},{deg}", {}, "weather.units.time"),
        ("time,ws,wd,Daily Rain (mm)", "{t},{ms},{deg},{so_far}", {}, 'weather.units.rain = "mm accumulated"'),
        ("time,ws,wd", "{t},{ms},{deg}", {"units": {"time": "Mars"}}, "'Mars' is not a clock"),
        ("time,ws,wd", "{t},{ms},{deg}", {"units": {"wind_speed": "bft"}}, "weather.units.wind_speed to one of m/s"),
        ("time,ws,wd", "{t},{ms},{deg}", {"units": {"wind": "knots"}}, "weather.units.wind: there is no such"),
        ("time,ws,wd", "{t},{ms},{deg}", {"columns": {"rain": "RR"}}, "no column 'RR', which weather.columns.rain"),
        ("when,ws,wd", "{t},{ms},{deg}", {}, "weather.columns.time"),
    ],
)
def test_what_cannot_be_told_is_refused_with_the_setting_that_settles_it(tmp_path, head, row, given, words):
    with pytest.raises(InputError, match=words):
        read(written(tmp_path, head, row), **given)


def test_utc_needs_the_studys_clock(tmp_path):
    with pytest.raises(InputError, match=r"UTC.*weather\.utc_offset_h"):
        read(written(tmp_path, "time,ws,wd", "{utc}Z,{ms},{deg}"), None)
