"""A monitor's record as daily means."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.weather.background_record import read_background
from support import shared

HOURS = pd.date_range("2023-07-11", periods=72, freq="60min")
DAILY = [41.5, 51.5, 61.5]
PM10 = (30 + 10 * (HOURS.day - 11) + HOURS.hour).to_numpy()


def read(tmp_path, *lines, **mapping):
    (tmp_path / "pm.csv").write_text("\n".join(lines), encoding="utf-8")
    journal = Journal()
    record = read_background(tmp_path / "pm.csv", load_settings(), journal, (27.87, -26.69), **mapping)
    return record, "\n".join(journal.warnings)


def hourly(row):
    times = {"t": HOURS, "utc": HOURS - pd.Timedelta(hours=2), "end": HOURS + pd.Timedelta(hours=1)}
    values = {**times, "hour24": HOURS.hour + 1, "pm10": PM10, "pm25": PM10 / 2, "mg": PM10 / 1000, "mg25": PM10 / 2000}
    return [row.format(**{name: column[n] for name, column in values.items()}) for n in range(72)]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("time,pm10,pm25", "{t},{pm10},{pm25}"),
        ("time (UTC),PM10 (mg/m³),PM2.5 (mg/m³)", "{utc},{mg},{mg25}"),
        ("Date Time;SO2;PM2.5;PM10;PM10_s\n;ppb;µg/m3;µg/m3;µg/m3", "{hour24:02d}:00 {t:%d/%m/%Y};1;{pm25};{pm10};2"),
        ("Date From,Date To,PM10_ugm3,pm2_5", "{t},{end},{pm10},{pm25}"),
        ("location,parameter,value,unit,datetimeUtc",
         "A,pm10,{pm10},µg/m³,{utc}Z\nA,o3,0.02,ppm,{utc}Z\nA,pm25,{pm25},µg/m³,{utc}Z"),
    ],
)  # fmt: skip
def test_hours_give_the_means_of_the_studys_days(tmp_path, head, row):
    record, warnings = read(tmp_path, head, *hourly(row))
    assert list(record.daily.index) == list(HOURS[::24])
    assert record.daily["pm10"].tolist() == pytest.approx(DAILY)
    assert record.daily["pm25"].tolist() == pytest.approx(np.divide(DAILY, 2))
    assert (record.facts["step"], record.facts["valid_days"]) == ("hourly", {"pm10": 3, "pm25": 3})
    assert "repeated" not in warnings


@pytest.mark.parametrize("stamp", ["2023-07-{}", "2023-07-{}T00:00:00Z", "24:00 {}/07/2023"])
def test_a_daily_record_keeps_its_dates_and_its_gaps(tmp_path, stamp):
    rows = [f"{stamp.format(day)},{value}," for day, value in ((11, 40), (12, -999), (14, "InVld"), (15, 60))]
    record, warnings = read(tmp_path, "date,pm10,pm25", *rows)
    assert list(record.daily) == ["pm10"]
    assert record.daily["pm10"].dropna().to_dict() == {pd.Timestamp("2023-07-11"): 40, pd.Timestamp("2023-07-15"): 60}
    assert "PM10 is missing on 3 of its 5 days" in warnings


def test_a_day_that_is_stamped_with_its_midnight_in_utc_keeps_its_local_date(tmp_path):
    record, _ = read(tmp_path, "time,pm10", "2023-07-10T22:00Z,40", "2023-07-11T22:00Z,50")
    assert list(record.daily.index.day) == [11, 12]


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("TOA5,Synthetic,CR300", "2023-07-12 00:00:00", "2023-07-13 00:00:00"),
        ("TOA5,Synthetic,CR300", "45119", "45120"),  # as a spreadsheet holds them
        ("Our station", "2023-07-12 00:00:00", "2023-07-13 00:00:00"),
    ],
)
def test_a_loggers_daily_mean_is_stamped_with_the_midnight_that_ends_its_day(tmp_path, title, first, second):
    record, _ = read(tmp_path, title, "TIMESTAMP,RECORD,PM10_Avg", "TS,RN,ug/m3", f"{first},1,40", f"{second},2,50")
    assert record.daily["pm10"].to_dict() == {pd.Timestamp("2023-07-11"): 40, pd.Timestamp("2023-07-12"): 50}


def test_a_day_needs_eighteen_hours(tmp_path):
    rows = hourly("{t},{pm10}")
    record, _ = read(tmp_path, "time,pm10", *rows[6:24], *rows[31:])
    assert np.array_equal(record.daily["pm10"], [30 + 14.5, np.nan, 61.5], equal_nan=True)


def test_a_monitor_that_reads_zero_for_a_day_was_not_measuring(tmp_path):
    values = np.where(HOURS.day == 12, 0, PM10 + np.arange(72) / 100)
    rows = [f"{time},{value}" for time, value in zip(HOURS, values, strict=True)]
    later = [f"{time + pd.Timedelta(days=3)},{5 + n}" for n, time in enumerate(HOURS[:24])]
    record, warnings = read(tmp_path, "time,pm10", *rows, *later)
    assert record.daily["pm10"].isna().tolist() == [False, True, False, False]
    assert "exactly 0" in warnings


@pytest.mark.parametrize(
    ("head", "row", "words"),
    [
        ("time,pm10", "{t},{mg}", 'air.background_units.pm10 = "mg/m³"'),
        ("time,pm10,pm25", "{t},{pm25},{pm10}", "PM2.5 is above its PM10.*air.background_columns"),
        ("time,dust", "{t},{pm10}", "air.background_columns.pm10"),
        ("time,PM10,PM10", "{t},{pm10},{pm25}", "'PM10' and 'PM10 #2' could both be"),
        ("time,pm10", "{t},{pm10}\n{t},{pm25}", "one station"),
        ("time,pm10", "{t},NoData", "no day has a PM10 value"),
    ],
)
def test_refusals(tmp_path, head, row, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, head, *hourly(row))


def test_one_of_two_stations_can_be_chosen(tmp_path):
    record, _ = read(
        tmp_path, "time,PM10,PM10", *hourly("{t},1,{mg}"), columns={"pm10": "PM10 #2"}, units={"pm10": "mg/m3"}
    )
    assert record.daily["pm10"].tolist() == pytest.approx(DAILY)


def test_secunda_serves_as_a_background():
    """Its rows are unbroken hours from 1 February, so their order alone gives the days."""
    path = shared("data/saaqis/Secunda.xlsx")
    hours = pd.Series(
        [row[8] for row in list(openpyxl.load_workbook(path, read_only=True).active.values)[3:]], dtype=float
    )
    days = hours.groupby(np.arange(len(hours)) // 24)
    expected = days.mean().where(days.count() >= 18)
    record = read_background(path, load_settings(), Journal(), (29.07, -26.55))
    assert record.daily.index[0] == pd.Timestamp("2023-02-01")
    assert record.daily["pm10"].to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
