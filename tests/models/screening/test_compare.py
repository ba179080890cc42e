"""`roaddust compare`, against a stand-in result whose ratio to the screening is known, and against real CALPUFF."""

import cases
import numpy as np
import pytest

import roaddust
from roaddust.core.air import write_assessment as results
from roaddust.core.air.assessment import DailyMeans, assess
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.models.screening.live_screening import Screening
from roaddust.core.models.screening.screening_case import KEYS
from roaddust.core.store.out_of_date import Present, check
from support import model


def test_a_result_of_known_ratio_on_its_own_days_and_weather(tmp_path, no_maps, request):
    out, met = cases.study(tmp_path), cases.write_weather(tmp_path / "met.csv", 4)
    screening = Screening.open(out, met)
    case, receptors = screening.case, screening.receptors
    days = case.model.series(case.rates(KEYS), receptors.x, receptors.y, 24, lambda _: None)
    daily = DailyMeans(
        case.weather.days[1:3], case.weather.valid_hours[1:3], {key: days[key][1:3] / 1.7 for key in KEYS}
    )
    found = assess(screening.inventory, receptors, daily, "calpuff", Journal())
    results.write_assessment(found, screening.inventory, out, out, Journal(), {}, ["weather"])

    outcome = roaddust.compare(out)  # there is no screening yet, and the run names no weather
    assert outcome.data["period"] == "2023-01-02 to 2023-01-03"
    assert len(outcome.data["scores"]) == 3
    for score in outcome.data["scores"].values():
        assert (score["median_ratio"], score["within_1.5"], score["within_2"]) == (pytest.approx(1.7, rel=1e-4), 0, 1)

    request.getfixturevalue("no_pictures")  # the plot has been drawn once
    other = roaddust.compare(out, met=cases.write_weather(tmp_path / "other.csv", 4, seed=5)).data
    assert other["period"] == "different weather"
    assert any("CALPUFF ran with other weather" in warning for warning in other["warnings"])
    assert not check(other, Present.of_folder(out)).reason
    cases.write_weather(met, 4, seed=6)
    assert check(other, Present.of_folder(out)).reason == "met.csv has changed"
    with pytest.raises(InputError, match=r"out of date: met\.csv has changed"):
        roaddust.compare(out)


def test_a_calm_night_and_light_winds_do_not_read_low_against_real_calpuff(tmp_path):
    night = np.arange(24) < 8
    speed = np.r_[0.6, 0.7, 0.1, 0, 0.2, 0.1, 0.6, 0.8, np.full(16, 3)]
    columns = {"wind_speed": speed, "stability": np.where(night, "F", "C"), "mixing_height": np.where(night, 50, 900)}
    exe, met = model("CALPUFF_EXE"), cases.write_weather(tmp_path / "met.csv", 1, **columns)
    roaddust.run(cases.roads([(440, 490), (540, 510)], aadt=[400.0]), tmp_path, overrides=cases.SMALL)
    roaddust.calpuff_prepare(tmp_path, met=met, overrides={"calpuff.version": 5})
    roaddust.calpuff_run(tmp_path, exe=exe)
    roaddust.calpuff_collect(tmp_path)
    score = roaddust.compare(tmp_path).data["scores"]["pm10_max24"]
    assert score["within_2"] >= 0.9
    assert 0.9 <= score["median_ratio"] <= 1.5


def test_screen_plots_itself_against_a_real_calpuff_run(tmp_path):
    exe, met = model("CALPUFF_EXE"), cases.write_weather(tmp_path / "met.csv", 2, wind_speed=4, stability="D")
    lines = cases.roads([(380, 430), (470, 540), (610, 560)], aadt=[400.0])
    roaddust.run(lines, tmp_path, overrides=cases.SMALL | {"calpuff.version": 5, "weather.file": str(met)})
    roaddust.calpuff_prepare(tmp_path, met=met)
    roaddust.calpuff_run(tmp_path, exe=exe)
    roaddust.calpuff_collect(tmp_path)
    outcome = roaddust.screen(tmp_path)
    assert outcome.files["comparison"].is_file()
    for score in roaddust.compare(tmp_path).data["scores"].values():
        assert score["within_1.5"] >= 0.9
        assert 0.8 <= score["median_ratio"] <= 1.25
