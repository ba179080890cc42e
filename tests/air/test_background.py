"""A monitor's record as the background, against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from air.helpers import assessed, days_of, row_of, summary_of

from roaddust.core.air import air_wording
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal

DAYS, HOURS = days_of("2023-01-01", "2023-12-31")
WOBBLE = np.resize([-1.0, 0.3, 1.0, -0.3, 0.0], 365)  # a real monitor never reads the same for long; its mean is 0


def monitor(tmp_path, pm10, days=DAYS, **more):
    path = tmp_path / "monitor.csv"
    pd.DataFrame({"time": days.strftime("%Y-%m-%d"), "pm10": pm10, **more}).to_csv(path, index=False)
    return str(path)


def road_dust(on_days, value=50.0, otherwise=5.0):
    values = np.full((365, 1), otherwise)
    values[on_days] = value
    return values


@pytest.mark.parametrize(("dusty_days", "over"), [(slice(100, 110), 10), (slice(200, 210), 0)])
def test_a_day_exceeds_only_where_its_own_background_and_its_own_road_dust_add_up(tmp_path, dusty_days, over):
    pm10 = 20 + WOBBLE
    pm10[100:110] += 40
    found = assessed(road_dust(dusty_days), background_file=monitor(tmp_path, pm10))
    row = row_of(found, "24-hour")
    assert (row["times_over"], row["verdict"]) == (over, "exceeds" if over else "meets")
    assert row["highest"] == pytest.approx(111 if over else 71)
    assert row_of(found, "annual")["highest"] == pytest.approx(20 + 400 / 365 + 5 + 450 / 365)
    assert found.highest(("pm10", "max24", "baseline")) == 50


def test_the_days_that_the_treatment_removes_leave_those_of_the_background(tmp_path):
    pm10 = 30 + WOBBLE
    pm10[:20] += 60
    journal = Journal()
    found = assessed(road_dust(slice(10, 45)), journal=journal, background_file=monitor(tmp_path, pm10))
    summary = summary_of(found, tmp_path)
    (days,) = summary["exceedance_days"]
    assert [days[key] for key in ("baseline", "mitigated", "removed", "background_alone")] == [45, 20, 25, 20]
    assert days["pw_removed"] == 25
    assert "background alone breaks PM10 24-hour 75" in "".join(journal.warnings)
    assert air_wording.homes_over_sentence(summary).startswith("With the background, 1 of the 1 home ")
    assert (
        "45 at the worst home, and 20 when mitigated. For the average person the treatment removes 25.0"
        in air_wording.days_sentence(summary)
    )
    assert "monitor.csv, paired day by day (PM10 averages 33.3" in air_wording.background_words(summary)
    assert pd.read_csv(tmp_path / "air/calpuff/background.csv")["pm10"].to_numpy() == pytest.approx(pm10)
    limits = {raster["statistic"]: raster["limit"] for raster in summary["rasters"] if raster["scenario"] == "baseline"}
    assert limits == {"mean": 40, "max24": None, "p99": None, "days": 4}


@pytest.mark.parametrize(("gap", "verdict"), [(36, "meets"), (37, "not assessed")])
def test_gaps_are_reported_and_count_against_a_complete_year(tmp_path, gap, verdict):
    pm10 = 30 + WOBBLE
    pm10[50 : 50 + gap] = np.nan
    journal = Journal()
    found = assessed(road_dust([]), journal=journal, background_file=monitor(tmp_path, pm10))
    assert row_of(found, "24-hour")["verdict"] == row_of(found, "annual")["verdict"] == verdict
    assert f"no PM10 on {gap} of the 365 modelled days; the longest gap is {gap} days" in "".join(journal.warnings)
    assert f"{gap} have no background" in row_of(found, "annual")["note"]
    # A complete record's days stand for the year. Of a shorter one, only a lower bound is known.
    expected = np.nanmean(pm10) if verdict == "meets" else np.nansum(pm10) / 365
    assert row_of(found, "annual")["highest"] == pytest.approx(5 + expected)


def test_road_dust_alone_can_break_a_limit_in_a_gap_and_a_constant_fills_gaps(tmp_path):
    pm10 = 10 + WOBBLE
    pm10[100:300] = np.nan
    file = monitor(tmp_path, pm10)
    assert row_of(assessed(road_dust(slice(150, 155), 76), background_file=file), "24-hour")["verdict"] == "exceeds"
    filled = assessed(road_dust(slice(150, 153), 60), background_file=file, background_pm10=20)
    assert list(row_of(filled, "24-hour")[["verdict", "times_over", "highest"]]) == ["meets", 3, 80]


def test_a_record_of_other_years_is_refused_unless_the_user_pairs_it_by_the_calendar(tmp_path):
    pm10 = 20 + WOBBLE
    pm10[100:110] += 40
    file = monitor(tmp_path, pm10, pd.date_range("2019-01-01", periods=365))
    with pytest.raises(InputError, match=r"2019-01-01 to 2019-12-31, and none on a modelled day.*background_pairing"):
        assessed(road_dust(slice(100, 110)), background_file=file)
    found = assessed(road_dust(slice(100, 110)), background_file=file, background_pairing="calendar")
    assert row_of(found, "24-hour")["times_over"] == 10
    assert "not by the date" in air_wording.background_words(summary_of(found, tmp_path))


def test_with_no_background_a_reader_is_never_told_that_a_limit_is_met(tmp_path):
    summary = summary_of(assessed(road_dust(slice(0, 9), 80)), tmp_path)
    text = air_wording.describe(summary)
    assert "meets" not in text
    assert "mitigated: road dust alone is below the limit" in text
    assert "From road dust alone, with no background, 1 of the 1 home" in text
    assert set(pd.read_csv(tmp_path / "air/calpuff/compliance.csv")["verdict"].dropna()) == {"exceeds", "meets"}
