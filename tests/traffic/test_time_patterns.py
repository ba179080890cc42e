"""Time patterns keep the annual total, and rain is taken off once."""

import re

import numpy as np
import pandas as pd
import pytest

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.traffic.time_patterns import HOUR_PRESETS, describe_hours, factor_table, hourly_factors
from roaddust.core.weather.rain import MONTH_DAYS, dry_hours, read_wet_days, wet_days
from support import DOMAIN, roads, shared

SUMMER_RAIN = [12, 9, 8, 6, 2, 1, 0, 1, 3, 8, 10, 11]  # synthetic; 71 days
ONE_ROAD = [(100, 100), (1100, 100)]


def hours_of(year):
    return pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")


def daily_record(path, years=(2021, 2022), change=lambda table: table):
    """5 mm on the first days of each month, as many as `SUMMER_RAIN` says; 0.2 mm, which is not wet, on the 20th."""
    days = pd.date_range(f"{years[0]}-01-01", f"{years[-1]}-12-31")
    rain = np.where(days.day <= np.array(SUMMER_RAIN)[days.month - 1], 5.0, 0.2 * (days.day == 20))
    change(pd.DataFrame({"Date": days.strftime("%Y-%m-%d"), "Rainfall (mm)": rain})).to_csv(path, index=False)
    return path


def test_with_no_pattern_every_hour_is_the_same():
    assert (factor_table(load_settings()) == np.ones((12, 7, 24))).all()


@pytest.mark.parametrize("year", [2023, 2024])
def test_any_pattern_keeps_the_total_of_a_calendar_year(year):
    rng = np.random.default_rng(year)
    for _ in range(5):
        time = {
            key: rng.uniform(0, 9, size).tolist()
            for key, size in (("hours", 24), ("weekdays", 7), ("months", 12), ("day_night", 2))
        }
        settings = load_settings({"time": time, "emissions.wet_days_by_month": rng.uniform(0, 28, 12).tolist()})
        assert hourly_factors(settings, hours_of(year)).mean() == pytest.approx(1, rel=1e-12)
        assert np.average(factor_table(settings).mean(axis=(1, 2)), weights=MONTH_DAYS) == pytest.approx(1)


def test_each_factor_falls_on_its_own_hour_day_and_month():
    time = {"hours": np.eye(24)[7].tolist(), "weekdays": np.eye(7)[0].tolist(), "months": np.eye(12)[6].tolist()}
    times = hours_of(2023)
    factors = hourly_factors(load_settings({"time": time}), times)
    assert times[factors > 0].tolist() == [pd.Timestamp(2023, 7, monday, 7) for monday in (3, 10, 17, 24, 31)]
    assert factors.max() == pytest.approx(8760 / 5)


def test_the_dry_winter_carries_the_dust():
    settings = load_settings(DOMAIN | {"emissions.wet_days_by_month": SUMMER_RAIN, "traffic.area_km2": 1})
    assert factor_table(settings)[[0, 6], 0, 0] == pytest.approx([19 / 31 * 365 / 294, 365 / 294])
    summary = roaddust.calculate(roads(ONE_ROAD), settings).summary
    assert summary["emissions_kg"]["baseline"]["pm10"] == pytest.approx(27726.3, rel=2e-6)


def test_wet_days_by_month_replace_the_annual_figure_and_say_so():
    journal = Journal()
    wet = wet_days(
        load_settings({"emissions": {"wet_days_by_month": [5] * 12, "working_days": 292}}).emissions, journal
    )
    assert (wet.count, wet.unpaved) == pytest.approx((48, 305 / 365))
    assert "48.0 wet days a year" in journal.warnings[0]


def test_dampiers_table_4_is_the_published_one():
    text = shared("publications/dampier-port-dust.txt").read_text(encoding="utf-8")
    published = dict(re.findall(r"(\d\d)00-\d\d00\t([\d.]+)", text.partition("**Table 4 Hourly")[2][:700]))
    assert HOUR_PRESETS["dampier"] == tuple(float(published[f"{hour:02d}"]) for hour in range(24))


def test_dampiers_presets_are_marked_as_specific_to_its_site():
    assert sum(HOUR_PRESETS["dampier"]) == pytest.approx(287.4)
    settings = load_settings(DOMAIN | {"time.hours_preset": "dampier", "time.day_night_preset": "dampier"})
    day = factor_table(settings)[0, 0]
    assert day[[5, 17, 18]] / day[6] == pytest.approx(np.array([11.7 * 0.8, 13.4 * 0.34, 9.1 * 0.8]) / (9.0 * 0.34))
    warnings = roaddust.calculate(roads(ONE_ROAD), settings).summary["warnings"]
    assert sum("specific to one site" in each for each in warnings) == 2


def dampier_kg_an_hour(day_night, sealed_m):
    """PM10 at noon and at midnight from 1 km of road with 25 vehicles an hour by day and 7.6 by night."""
    time = {"hours": [7.6] * 6 + [25] * 12 + [7.6] * 6, "day_night": day_night}
    common = DOMAIN | {"emissions": {"wet_days": 0, "day_night_measured": True}}
    total = np.zeros(2)
    for length_m, factors in ((1000 - sealed_m, day_night), (sealed_m, [0.13, 0.13])):
        if length_m:
            settings = load_settings(common | {"time": time | {"day_night": factors}})
            inventory = roaddust.calculate(roads([(100, 100), (100 + length_m, 100)], aadt=[12 * 32.6]), settings)
            total += inventory.sources["pm10_gs"].sum() * 3.6 * factor_table(settings)[0, 0, [12, 0]]
    return total


def test_dampiers_equation_1_and_table_7():
    before, after = dampier_kg_an_hour([0.34, 0.80], 0), dampier_kg_an_hour([0.34, 0.72], 150)
    assert before.mean() / 3.6 == pytest.approx(2.025)
    assert (after / [25, 7.6]).round(2).tolist() == [0.31, 0.63]
    assert round(after.sum() / before.sum(), 2) == 0.86


def test_the_rolling_rule_stops_the_24_hours_after_more_than_2_4_mm():
    times, rain = hours_of(2023)[:96], np.zeros(96)
    rain[[10, 60]] = 2.5, 2.4
    assert np.flatnonzero(~dry_hours(times, rain, "rolling")).tolist() == list(range(10, 34))
    assert dry_hours(times, np.full(96, 0.1), "rolling").all()


def test_the_daily_rule_stops_a_whole_day_with_a_hundredth_of_an_inch():
    times, rain = hours_of(2023)[:72], np.zeros(72)
    rain[[3, 30, 47, 50]] = 0.25, 0.2, 0.054, np.nan
    assert np.flatnonzero(~dry_hours(times, rain, "daily")).tolist() == list(range(24, 48))


def test_hourly_rain_replaces_the_wet_days_and_is_never_added_to_them():
    times, by_month = hours_of(2023), {"emissions.wet_days_by_month": SUMMER_RAIN}
    rain = 1.0 * ((times.day <= np.array(SUMMER_RAIN)[times.month - 1]) & (times.hour == 15))
    factors = hourly_factors(load_settings(by_month | {"time.rain_rule": "daily"}), times, rain)
    assert factors.mean() == pytest.approx(1)  # the same 71 days, taken off once
    assert np.unique(factors.round(9)) == pytest.approx([0, 365 / 294])
    kept = load_settings(by_month | {"time.rain_rule": "none"})
    assert (hourly_factors(kept, times, rain) == hourly_factors(kept, times)).all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"time.hours": [0] * 24}, "time.hours"),
        ({"time.hours": [1] * 24, "time.hours_preset": "dampier"}, "hours_preset is given too"),
        ({"time.daytime": [18, 6]}, "time.daytime"),
        ({"emissions.day_night_measured": True}, "time.day_night is not given"),
        ({"emissions.wet_days_by_month": [30] * 12}, "February has 30 wet days of 28"),
    ],
)
def test_a_pattern_that_cannot_be_used_stops_the_run(settings, words):
    with pytest.raises(InputError, match=words):
        roaddust.calculate(roads(ONE_ROAD), DOMAIN | settings)


def test_a_daily_record_gives_each_months_wet_days(tmp_path):
    settings = load_settings({"emissions.rain_file": daily_record(tmp_path / "rain.csv")})
    wet = wet_days(settings.emissions)
    assert wet.by_month == pytest.approx(SUMMER_RAIN)
    assert wet.unpaved == pytest.approx(0.805479, abs=5e-7)


def test_an_hourly_record_is_added_up_by_day(tmp_path):
    times = hours_of(2023)
    rain = 0.004 * ((times.day <= np.array(SUMMER_RAIN)[times.month - 1]) & (times.hour < 3))  # 0.3 mm in all
    pd.DataFrame({"time": times, "rain (in)": rain}).to_csv(tmp_path / "rain.csv", index=False)
    assert read_wet_days(tmp_path / "rain.csv", 0.2, Journal()) == pytest.approx(SUMMER_RAIN)


@pytest.mark.parametrize(
    "spelling",
    [
        {"Year": "%Y", "Month": "%m", "Day": "%d"},
        {"Day": "%d", "Month": "%b", "Year": "%Y", "Hour": "8"},
        {"Day": "%d/%m/%Y"},
        {"Date": "%Y-%m-%d", "Day": "%A"},
        {"Day": "%A", "Timestamp": "%Y-%m-%d 08:00"},
    ],
)
def test_the_date_may_be_spread_over_columns(tmp_path, spelling):
    def respell(table):
        days = pd.to_datetime(table.pop("Date"))
        return table.assign(**{name: days.dt.strftime(code) for name, code in spelling.items()})

    path = daily_record(tmp_path / "rain.csv", (2021,), respell)
    assert read_wet_days(path, 0.2, Journal()) == pytest.approx(SUMMER_RAIN)


def test_a_long_record_with_dry_days_left_empty_is_not_taken_as_always_wet(tmp_path):
    path = daily_record(tmp_path / "rain.csv", (2001, 2022), lambda table: table.replace({0.0: np.nan, 0.2: 0.0}))
    with pytest.raises(InputError, match="may list only the days with rain"):
        read_wet_days(path, 0.2, Journal())


def test_a_record_that_is_edited_is_read_again_and_its_warnings_are_repeated(tmp_path):
    path = daily_record(tmp_path / "rain.csv", change=lambda table: table.drop(index=400))
    for journal in (Journal(), Journal()):
        assert read_wet_days(path, 0.2, journal)[0] == 12
        assert "1 day with no rain figure" in journal.warnings[0]
    path.write_text(path.read_text().replace("5.0", "0.0"))
    assert not read_wet_days(path, 0.2, Journal()).any()


def test_missing_days_are_not_taken_as_dry(tmp_path):
    journal = Journal()
    path = daily_record(tmp_path / "rain.csv", change=lambda table: table[~table["Date"].str.startswith("2021-11")])
    assert read_wet_days(path, 0.2, journal) == pytest.approx(SUMMER_RAIN)
    assert "30 days with no rain figure" in journal.warnings[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table[table["Rainfall (mm)"] > 0], "no dry day"),
        (lambda table: table.replace(0.0, np.nan), "no dry day"),
        (lambda table: table[:200], "fewer than 20 whole days in July, August"),
        (lambda table: table[table["Date"].str.endswith("01")], "fewer than 20 whole days in January"),
        (lambda table: pd.concat([table, table[:1].replace(5.0, 7.0)]), "row 732: 2021-01-01 00:00 has two"),
        (lambda table: table.replace("2021-01-03", ""), "row 4: it has rain but no date"),
    ],
)
def test_a_record_that_could_mislead_is_refused(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        read_wet_days(daily_record(tmp_path / "rain.csv", change=change), 0.2, Journal())


def test_a_damaged_record_gives_wet_days_or_a_clear_error(tmp_path):
    rng, path = np.random.default_rng(1), daily_record(tmp_path / "rain.csv", (2021,))
    clean, refused = path.read_bytes(), 0
    for _ in range(80):
        data = bytearray(clean[: rng.choice([len(clean), rng.integers(200)])])
        for position in rng.integers(0, len(data) or 1, 2):
            data[position : position + 1] = rng.choice([b",", b"\n", b"9", b'"', b"-", b"\xff", b""])
        path.write_bytes(data)
        try:
            assert read_wet_days(path, 0.2, Journal()) == pytest.approx(SUMMER_RAIN, abs=2.5)
        except InputError as error:
            refused += "rain.csv" in str(error)
    assert refused > 30


def test_the_residential_day_has_two_peaks_and_gives_way_to_the_users_own_hours():
    residential = load_settings({"time.hours_preset": "residential"})
    day = factor_table(residential)[0, 0]
    assert day.mean() == pytest.approx(1)
    assert sorted(np.argsort(day)[-2:]) == [7, 17]
    assert day[np.r_[22:24, 0:5]].sum() / 24 < 0.05
    assert "an assumption" in describe_hours(residential.time)

    own = load_settings({"time.hours_preset": "residential", "time.hours": [1] * 12 + [3] * 12})
    assert factor_table(own)[0, 0].tolist() == [0.5] * 12 + [1.5] * 12
    assert describe_hours(own.time) == "the study's own hourly pattern"
    assert describe_hours(load_settings().time).startswith("even")
    assert (factor_table(load_settings()) == 1).all()


def test_an_hour_with_no_rain_reading_keeps_the_wet_days():
    times = pd.date_range("2023-07-01", periods=72, freq="h")
    rain_mm = np.r_[np.zeros(24), np.full(24, np.nan), 5, np.full(23, np.nan)]
    factors = hourly_factors(load_settings({"time.rain_rule": "daily"}), times, rain_mm)
    assert factors == pytest.approx(np.repeat([365 / 294, 1, 0], 24))
