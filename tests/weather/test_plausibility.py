"""Readings that are possible but not likely: a wrong unit, a wrong clock, a code, or swapped dates."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from air.helpers import read

from roaddust.core.errors import InputError
from roaddust.core.files.missing_values import find_codes
from roaddust.core.files.swapped_dates import unswap
from support import shared

TIMES = pd.date_range("2023-02-01", periods=60 * 24, freq="60min")


def record(seed=1):
    """Sixty synthetic days: a mean wind of 3 m/s, warmest at 15:00, and showers on every fourth day."""
    rng = np.random.default_rng(seed)
    showers = (TIMES.day % 4 == 0) & np.isin(TIMES.hour, [14, 15, 17])
    columns = {
        "ws": (rng.weibull(2, len(TIMES)) * 3.4).round(1),
        "wd": rng.integers(1, 361, len(TIMES)),
        "temp": (18 + 7 * np.cos((TIMES.hour - 15) / 24 * 2 * np.pi)).to_numpy().round(1),
        "rainfall": (showers * rng.uniform(0.3, 5, len(TIMES))).round(1),
    }
    return pd.DataFrame({"time": TIMES, **columns})


def saved(tmp_path, table):
    table.to_csv(tmp_path / "met.csv", index=False)
    return tmp_path / "met.csv"


def since_midnight(table):
    return table["rainfall"].groupby(TIMES.date).cumsum()


@pytest.mark.parametrize(
    ("change", "name", "unit"),
    [
        (lambda table: {"ws": table["ws"] * 3.6}, "wind_speed", "km/h"),
        (lambda table: {"wd": np.ceil(table["wd"] / 10)}, "wind_direction", "tens of degrees"),
        (lambda table: {"wd": np.radians(table["wd"])}, "wind_direction", "radians"),
        (lambda table: {"temp": table["temp"] * 1.8 + 32}, "temperature", "°F"),
        (lambda table: {"rainfall": table["rainfall"] / 25.4}, "rain", "inches"),
        (lambda table: {"rainfall": table["rainfall"] / 1000}, "rain", "m"),
        (lambda table: {"rainfall": table["rainfall"] * 10}, "rain", "0.1 mm"),
        (lambda table: {"rainfall": table["rainfall"].cumsum()}, "rain", "mm accumulated"),
        (lambda table: {"rainfall": since_midnight(table)}, "rain", "mm accumulated"),
    ],
)
def test_a_wrong_unit_is_refused_and_the_setting_that_it_names_settles_it(tmp_path, change, name, unit):
    table = record()
    path = saved(tmp_path, table.assign(**change(table)))
    with pytest.raises(InputError, match=f'weather.units.{name} = "{unit}"'):
        read(path)
    weather, _ = read(path, units={name: unit})
    assert weather.wind_speed_ms == pytest.approx(table["ws"])
    assert weather.rain_mm == pytest.approx(table["rainfall"])
    assert weather.temperature_c == pytest.approx(table["temp"])


@pytest.mark.parametrize("seed", range(3))
def test_likely_weather_passes_without_a_doubt(tmp_path, seed):
    _, warnings = read(saved(tmp_path, record(seed)))
    assert "weather.units" not in warnings
    assert "code" not in warnings


def test_a_gale_whose_unit_is_stated_is_believed(tmp_path):
    table = record()
    weather, _ = read(saved(tmp_path, table.assign(ws=table["ws"] * 3).rename(columns={"ws": "ws (m/s)"})))
    assert weather.facts["mean_wind_ms"] == pytest.approx(9, abs=0.3)


def test_light_winds_in_steps_of_one_mile_an_hour_are_km_an_hour(tmp_path):
    table = record()
    with pytest.raises(InputError, match=r"steps of 1\.61"):
        read(saved(tmp_path, table.assign(ws=(table["ws"].round() * 1.609344).round(1))))


def test_a_speed_with_no_unit_is_doubted_beside_fahrenheit(tmp_path):
    with pytest.raises(InputError, match='wind_speed = "mph"'):
        read(saved(tmp_path, record().rename(columns={"temp": "temp (F)"}).assign(**{"temp (F)": 60})))


def test_the_warmest_hour_shows_a_clock_that_is_utc(tmp_path):
    on_utc = record().assign(time=TIMES - pd.Timedelta(hours=2))
    assert 'weather.units.time = "UTC"' in read(saved(tmp_path, on_utc))[1]
    meteostat = on_utc.rename(columns={"ws": "wspd", "wd": "wdir"}).assign(coco=2)
    with pytest.raises(InputError, match="warmest at about 13:00"):
        read(saved(tmp_path, meteostat))
    assert read(tmp_path / "met.csv", units={"time": "UTC"})[0].times[0] == TIMES[0]
    with pytest.raises(InputError, match="fits UTC better"):
        read(saved(tmp_path, record().assign(time=TIMES + pd.Timedelta(hours=7))), (-104.7, 39.8))


@pytest.mark.parametrize(("column", "code"), [("rainfall", 99.9), ("rainfall", 99.99), ("rainfall", 100), ("ws", 50)])
def test_a_value_repeated_at_an_extreme_is_a_gap(tmp_path, column, code):
    table = record()
    clean = table.copy()
    table.loc[5:9, column] = code
    weather, warnings = read(saved(tmp_path, table))
    assert f"{code:g} in '{column}' was taken as a code for no value, in 5 rows" in warnings
    assert weather.rain_mm == pytest.approx(clean["rainfall"])
    assert weather.wind_speed_ms.max() == clean["ws"].max()


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([0, 5, 80, 99, 99, 120], []),
        ([*range(20), 99], []),
        ([*range(20), 99, 99], [99]),
        ([*range(20), 999.9], [999.9]),
        ([*range(20), 120, *[99.9] * 6], [99.9]),
        ([99] * 10, []),
        ([1, 2, -9, -99.9, 32767], [-99.9, -9, 32767]),
    ],
)
def test_nines_are_a_code_only_where_they_stand_apart(values, codes):
    values = np.array(values, dtype=float)
    assert list(np.unique(values[find_codes(values, (values >= 0) & (values <= 2000), values >= 90)])) == codes


def test_mostly_blank_rain_is_no_record_and_a_few_blanks_are_marked(tmp_path):
    table = record()
    weather, warnings = read(saved(tmp_path, table.assign(rainfall=table["rainfall"].where(table["rainfall"] > 0))))
    assert weather.rain_mm is None
    assert "wet days allow for rain instead" in warnings
    table.loc[:99, "rainfall"] = np.nan
    weather, _ = read(saved(tmp_path, table))
    assert np.array_equal(weather.measured_rain_mm, table["rainfall"], equal_nan=True)
    assert not np.isnan(weather.rain_mm).any()


def as_a_spreadsheet_leaves_it(start):
    """The hour that starts at `start`, stamped by its end, after a US spreadsheet has read the day as the month."""
    if start.day > 12:
        return f"{start.hour + 1:02d}:00 {start:%d/%m/%Y}"
    return dt.datetime(start.year, start.day, start.month) + dt.timedelta(hours=start.hour + 1)


def test_swapped_days_and_months_are_swapped_back(tmp_path):
    table = record()
    book = openpyxl.Workbook()
    book.active.append(["Date Time", "Amb Wspeed", "Amb WDirection"])
    for row in table.itertuples():
        book.active.append([as_a_spreadsheet_leaves_it(row.time), row.ws, row.wd])
    book.save(tmp_path / "met.xlsx")
    weather, warnings = read(tmp_path / "met.xlsx")
    assert list(weather.times) == list(TIMES)
    assert weather.wind_speed_ms == pytest.approx(table["ws"])
    assert "swapped back, so the record runs from February 2023 to April 2023" in warnings


@pytest.mark.parametrize("seed", range(20))
def test_dates_in_order_or_shuffled_are_never_changed_and_swapped_ones_are_mended(seed):
    rng = np.random.default_rng(seed)
    days = pd.date_range(
        pd.Timestamp("2021-01-01") + pd.Timedelta(days=rng.integers(365)), periods=rng.integers(45, 700)
    )
    days = days.delete(slice(len(days) // 2, len(days) // 2 + rng.integers(0, len(days) // 4)))
    swapped = pd.DatetimeIndex([day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in days])
    for times in (days, days[::-1], days[rng.permutation(len(days))]):
        assert unswap(times, times.day <= 12).equals(times)
    assert list(unswap(swapped, swapped.day <= 12)) == list(days)


def test_swapped_dates_that_cannot_be_mended_are_refused(tmp_path):
    table = record()
    is_swapped = (TIMES.day <= 12) & (TIMES.day > 4) & (TIMES.day % 2 == 0)
    table["time"] = [
        t.replace(month=t.day, day=t.month) if swap else t for t, swap in zip(TIMES, is_swapped, strict=True)
    ]
    with pytest.raises(InputError, match="jump back and forth"):
        read(saved(tmp_path, table))


def test_secunda_runs_from_february_to_july():
    weather, warnings = read(shared("data/saaqis/Secunda.xlsx"), (29.07, -26.55))
    assert (weather.facts["start"], weather.facts["end"]) == ("2023-02-01", "2023-07-30")
    assert weather.wind_speed_ms[weather.times.get_loc("2023-02-12 23:00")] == 4.09  # its 24:00 became 3 December
    assert "swapped" in warnings
    assert "warmest" not in warnings
