"""Statistics and verdicts, against pandas and against cases worked by hand."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely
from air.helpers import at_homes, bare_inventory, days_of, points, row_of

from roaddust.core.air.assessment import DailyMeans, assess, breaks_limit
from roaddust.core.air.limits import read_limits
from roaddust.core.air.receptors import Receptors, make_receptors
from roaddust.core.air.saved_air import saved_results
from roaddust.core.air.write_assessment import write_assessment
from roaddust.core.errors import InputError
from roaddust.core.files.gdal_vector import read_layer
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.raster import sample_raster
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.store.out_of_date import Present
from support import CRS, X0, Y0


def daily(days, hours, values, quantity="pm10"):
    return DailyMeans(days, hours, {(quantity, "baseline"): values, (quantity, "mitigated"): values * 0.2})


def judged(days, hours, values, quantity="pm10", homes=None, **air):
    inventory = bare_inventory(homes=homes, **air)
    return assess(inventory, Receptors(inventory.grid), daily(days, hours, values, quantity), "calpuff", Journal())


def test_statistics_equal_pandas_on_gappy_years():
    random = np.random.default_rng(5)
    days, hours = days_of("2023-01-01", "2025-12-31")
    hours[random.choice(len(days), 60, replace=False)] = random.integers(0, 24, 60)
    values = random.lognormal(3.3, 0.6, (len(days), 6)).astype(np.float32)
    values[hours == 0] = np.nan
    frame, weights = pd.DataFrame(values.astype(float), days), pd.Series(hours, days)
    totals, good = frame.mul(weights, axis=0).fillna(0), frame[hours >= 18]
    fields = judged(days, hours, values, background_pm10=10).fields
    expected = {
        "mean": totals.sum() / hours.sum(),
        "annual": totals.groupby(days.year).sum().div(weights.groupby(days.year).sum(), axis=0).max(),
        "max24": good.max(),
        "p99": np.percentile(good, 99, axis=0, method="inverted_cdf"),
        "days": (good + 10 > 75).groupby(good.index.year).sum().max(),
    }
    for name, wanted in expected.items():
        assert fields["pm10", name, "baseline"] == pytest.approx(np.array(wanted), rel=1e-6), name
    assert fields["pm10", "max24", "difference"] == pytest.approx(0.8 * good.max().to_numpy(), rel=1e-6)
    running = totals.rolling(30).sum().div(weights.rolling(30).sum(), axis=0)[(weights >= 18).rolling(30).sum() >= 27]
    found = judged(days, hours, values, "dustfall").fields["dustfall", "max30", "baseline"]
    assert found == pytest.approx(running.max().to_numpy(), rel=1e-6)


def test_four_days_are_allowed_in_each_calendar_year_and_the_limit_itself_is_no_exceedance():
    days, hours = days_of("2023-01-01", "2024-12-31")
    values = np.zeros((len(days), 6))
    values[361:369, 0] = 100  # four days each side of New Year
    values[:5, 1] = 75.01
    values[:50, 2] = 75
    homes = points((10, 10), (210, 10), (390, 190), (-50, 0), homes=[1, 2, 5, 100])
    found = judged(days, hours, values, homes=homes)
    wanted = ["verdict", "times_over", "area_km2", "homes", "once_km2", "once_homes"]
    assert list(row_of(found, "24-hour")[wanted]) == ["exceeds", 5, 0.04, 7, 0.08, 8]
    assert list(row_of(found, "24-hour", 2024)[wanted]) == ["meets", 4, 0, 0, 0.04, 1]
    assert row_of(found, "24-hour", scenario="mitigated")["verdict"] == "meets"
    assert row_of(found, "24-hour", scenario="difference")["homes"] == 7


@pytest.mark.parametrize(("added", "verdict"), [(10, "meets"), (10.1, "exceeds")])
def test_background_counts_towards_the_limit_only(added, verdict):
    days, hours = days_of("2023-01-01", "2023-12-31")
    found = judged(days, hours, np.full((365, 6), 30.0), background_pm10=added)
    assert (row_of(found, "annual")["verdict"], row_of(found, "annual")["highest"]) == (
        verdict,
        pytest.approx(30 + added),
    )
    assert found.fields["pm10", "mean", "baseline"] == pytest.approx(30)


def test_a_short_period_can_break_a_limit_but_never_meet_one():
    days, hours = days_of("2023-07-01", "2023-07-14")
    values = np.full((14, 6), 80.0)
    found = judged(days, hours, values)
    assert row_of(found, "24-hour")["verdict"] == "exceeds"
    for each in (row_of(found, "annual"), row_of(found, "24-hour", scenario="mitigated")):
        assert (each["verdict"], "no compliance is claimed" in each["note"]) == ("not assessed", True)
        assert np.isnan(each["area_km2"])
    assert ("pm10", "p99", "baseline") not in found.fields
    assert ("dustfall", "max30", "baseline") not in judged(days, hours, values, "dustfall").fields
    limit, settings = found.limits.on("pm10", "24-hour"), load_settings()
    assert breaks_limit(daily(days, hours, values), ("pm10", "baseline"), limit, settings).all()
    assert breaks_limit(daily(days, hours, values), ("pm10", "mitigated"), limit, settings) is None


@pytest.mark.parametrize(("lost", "verdict"), [(36, "meets"), (37, "not assessed")])
def test_a_year_needs_nine_days_in_ten(lost, verdict):
    days, hours = days_of("2023-01-01", "2023-12-31")
    hours[:lost] = 17
    found = judged(days, hours, np.ones((365, 6)))
    assert row_of(found, "annual")["verdict"] == row_of(found, "24-hour")["verdict"] == verdict


@pytest.mark.parametrize(
    ("months", "land_use", "verdicts"),
    [
        (["2023-03", "2023-05"], "residential", ["meets", "meets"]),
        (["2023-03", "2023-04"], "residential", ["exceeds", "meets"]),
        (["2023-03", "2023-05", "2023-07"], "residential", ["exceeds", "meets"]),
        (["2023-12", "2024-01"], "residential", ["meets", "exceeds"]),
        (["2023-03", "2023-04"], "other", ["meets", "meets"]),
    ],
)
def test_dustfall_may_be_exceeded_twice_but_not_in_a_row(months, land_use, verdicts):
    days, hours = days_of("2023-01-01", "2024-12-31")
    values = np.where(days.strftime("%Y-%m").isin(months), 700.0, 600.0)[:, None] * np.ones(6)
    found = judged(days, hours, values, "dustfall", land_use=land_use)
    assert [row_of(found, "30-day", year)["verdict"] for year in (2023, 2024)] == verdicts


def test_a_result_that_is_not_a_number_is_refused():
    days, hours = days_of("2023-07-01", "2023-07-02")
    with pytest.raises(InputError, match="not a number"):
        judged(days, hours, np.full((2, 6), np.nan))


def test_limits_are_dated():
    def pm25(first_day=None, **air):
        return [limit.value for limit in read_limits(load_settings({"air": air}), Journal(), first_day).to_meet("pm25")]

    assert pm25(limit_year=2029) == [40, 20, 25, 15]
    assert pm25(limit_year=2030) == pm25(dt.date(2031, 1, 1)) == [25, 15]


def limits_from(tmp_path, *rows):
    (tmp_path / "limits.csv").write_text("\n".join(["Pollutant,Period,Limit,Allowed,From", *rows]), encoding="utf-8")
    return read_limits(load_settings({"air.limits": str(tmp_path / "limits.csv")}), Journal())


def test_a_users_limits(tmp_path):
    limits = limits_from(tmp_path, "PM 10,24 hours,45 µg/m³,3,2021", "pm10,24-hour,50,35,")
    assert str(limits.on("pm10", "24-hour")) == "PM10 24-hour 45 µg/m³, 3 days a year allowed, from 2021-01-01"
    assert limits.on("pm10", "24-hour", pd.Timestamp("2020-12-31")).allowed == 35


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["SO2,annual,50,,"], "SO2"),
        (["PM10,30-day,50,,"], "no 30-day statistic"),
        (["PM10,annual,,,"], "empty"),
        (["PM10,annual,40,4,"], "none for an annual"),
        (["PM10,annual,40 mg/m2/day,,"], "row 2"),
        (["PM10,annual,40,,2020", "PM10,annual,30,,2020"], "row 3"),
        ([], "no limit"),
    ],
)
def test_faulty_limits(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        limits_from(tmp_path, *rows)


def test_places_follow_the_grid_and_those_outside_are_named(tmp_path):
    places = points((50, 60), (5000, 0), (300, 300), NAME=["School", "Far clinic", None]).to_crs("EPSG:4326")
    write_layer(places, tmp_path / "places.gpkg", "places")
    journal = Journal()
    receptors = make_receptors(bare_inventory(places=str(tmp_path / "places.gpkg")), journal)
    assert receptors.names == ["School", "Place 3"]
    assert receptors.x - X0 == pytest.approx([100, 300, 500, 100, 300, 500, 50, 300], abs=1e-3)
    assert "Far clinic" in journal.warnings[0]


def test_the_files_hold_each_value_at_its_place_and_say_screening(tmp_path):
    inventory = bare_inventory(background_pm10=5)
    receptors = Receptors(inventory.grid, points((50, 60), name=["=School $_$"]))
    days, hours = days_of("2023-01-01", "2023-12-31")
    values = np.ones((365, 1)) * ((receptors.x - X0) / 10 + (receptors.y - Y0) / 1000)
    values[:, -1] = 90
    found = assess(inventory, receptors, daily(days, hours, values), "screening", Journal())
    outcome = write_assessment(found, inventory, tmp_path, tmp_path, Journal(), {"own": 1}, ["weather"])
    assert "PM10 annual 40 µg/m³" in outcome.text
    assert (
        "baseline: exceeds the limit in 2023: 1 named place\n    mitigated: below the limit, with the background"
        in outcome.text
    )
    assert outcome.data["headline"]["at"] == "grid"
    table = pd.read_csv(outcome.files["receptors"])
    assert list(table["pm10_max24_m"]) == pytest.approx([2.02, 6.02, 10.02, 2.06, 6.06, 10.06])
    place = pd.read_csv(outcome.files["places"]).iloc[0]
    assert (place["name"], place["pm10_days"]) == ("'=School $_$", 365)
    assert place["exceeds"] == "PM10 24-hour 75 µg/m³; PM10 annual 40 µg/m³"
    assert list(pd.read_csv(outcome.files["years"])["pm10_days"]) == [0] * 6 + [365]
    for role in ("receptors", "places", "years", "compliance"):
        assert pd.read_csv(outcome.files[role])["model"].str.lower().str.contains("screening").all()

    (saved,) = saved_results(tmp_path, Present(tmp_path, "one", {}, {}, (), ()))
    assert all("Screening" in raster.title and raster.path.is_file() for raster in saved.rasters)
    mean = saved.rasters[0]
    assert (mean.statistic, mean.scenario, mean.unit, mean.limit, mean.background) == (
        "mean",
        "baseline",
        "µg/m³",
        40,
        5,
    )
    assert sample_raster(mean.path, table["x"].to_numpy(), table["y"].to_numpy(), CRS) == pytest.approx(values[0, :6])
    contours = read_layer(saved.files["contours"], "contours").query("is_limit == 1 and statistic == 'mean'")
    x, y = (shapely.get_coordinates(contours.geometry) - (X0, Y0)).T
    assert x / 10 + y / 1000 == pytest.approx([35, 35])
    mapped, grid = mean.read()
    assert (grid, mapped.ravel()) == (inventory.grid, pytest.approx(values[0, :6]))


def test_a_neutral_climate_has_means_only(tmp_path):
    inventory = bare_inventory()
    means = DailyMeans.means_only({("pm10", "baseline"): np.full(6, 500.0), ("pm10", "mitigated"): np.zeros(6)})
    found = assess(inventory, Receptors(inventory.grid), means, "screening", Journal())
    outcome = write_assessment(found, inventory, tmp_path, tmp_path, Journal())
    assert set(found.compliance["verdict"]) == {"not assessed"}
    assert {(raster["statistic"], raster["limit"]) for raster in outcome.data["rasters"]} == {("mean", None)}
    assert pd.read_csv(outcome.files["receptors"])["pm10_max24"].isna().all()


def test_the_thin_air_of_the_highveld_is_reported():
    """At 1,500 m the standard atmosphere has 84.56 kPa: 101.325 / 84.56 x 288.15 / 298.15 = 1.158."""
    inventory, journal = bare_inventory(), Journal()
    inventory.sources["elev_m"] = 1500.0
    assess(
        inventory,
        Receptors(inventory.grid, None, at_homes([1])),
        daily(*days_of("2023-01-01", "2023-12-31"), np.ones((365, 7))),
        "calpuff",
        journal,
    )
    assert ["16% higher" in warning for warning in journal.warnings] == [True]
