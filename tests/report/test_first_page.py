"""The page that a manager reads."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from documents.blank_pictures import save_blank_pictures
from report.helpers import first_page, page, run, sheet, words

import roaddust

HOMES = [(f"POINT ({x} {y})", {}) for x in range(1020, 1400, 40) for y in (1012, 2025)]
SMALL = {"domain.nx": 10, "domain.ny": 12, "screening.pixel_m": 100}


def record(path):
    return json.loads(path.read_text(encoding="utf-8"))


def numbers_in(text):
    """Each number with half a unit of its last digit, but for those that are part of a name or a date."""
    text = re.sub(r"PM2\.5|PM10|5-95 %|24-hour|30-day|Table 1|\d{4}-\d\d-\d\d|.*RoadDust \S+|1\s+Summary", " ", text)
    written = re.findall(r"\d[\d,]*(?:\.\d+)?", text)
    return [(float(each.replace(",", "")), 0.5 * 10.0 ** -len(each.partition(".")[2])) for each in written]


def test_each_number_is_in_the_saved_results(demo):
    inventory, settings = record(demo / "summary.json"), record(demo / "settings.json")
    air, ranges = record(demo / "air/screening/summary.json"), record(demo / "report.json")["range_kg"]["avoided"]
    kg, traffic, days = inventory["roads_kg"], inventory["traffic"], air["exceedance_days"][0]
    homes = pd.read_csv(demo / "air/screening/homes.csv").query("kind == 'home'")
    saved = [
        *(value for key, value in air["headline"].items() if key != "at"),
        *(mass / 1000 for scenario in kg.values() for mass in scenario.values()),
        *(spread[end] / 1000 for spread in ranges.values() for end in ("p5", "p95")),
        *(days[key] for key in ("limit", "baseline", "mitigated", "removed", "pw_baseline", "pw_removed")),
        *(value for key in ("diameters_um", "baseline", "mitigated") for value in air["dustfall_range"][key]),
        *(traffic[key] / 1000 for key in ("by_routes_pm10_kg", "by_profile_pm10_kg")),
        100 * kg["avoided"]["pm10"] / kg["baseline"]["pm10"],
        inventory["length_km"],
        traffic["area_km2"],
        traffic["no_traffic_km"],
        settings["traffic"]["home_within_m"],
        len(homes),
        (homes["pm10_days"] > 4).sum(),
        air["judged"]["people"],
        air["places"],
        air["period"]["valid_days"]["2023"],
    ]
    printed = numbers_in(first_page(demo))
    assert [number for number, half in printed if not any(abs(number - value) <= half for value in saved)] == []
    assert [value for value in saved if not any(abs(number - value) <= half for number, half in printed)] == []
    assert printed[0][0] == pytest.approx(air["headline"]["pw_pm10"], abs=0.05)  # it leads


def test_the_range_is_that_of_the_range_command(tmp_path, blank_pictures):
    run(tmp_path)
    spread = roaddust.uncertainty(tmp_path, overrides={"uncertainty.silt": [0.9, 3]}).data["range_kg"]
    roaddust.report(tmp_path)
    assert record(tmp_path / "report.json")["range_kg"] == spread


def test_it_names_what_sets_the_answer(demo):
    text = " ".join(first_page(demo).split())
    for expected in (
        "“Mitigated” means Fly ash (80 %) on every unpaved road.",
        "Township area 2.32 km², from the 2,316 homes",
        "Calibration None",
        "Hours of traffic A residential day",
        "Background None, so the verdicts are for road dust alone",
        "after paving, compare the totals by the routes",
        "The share avoided is firmer than any concentration",
    ):
        assert expected in text


def test_with_a_monitor_every_count_says_that_it_has_the_background(tmp_path, weather, layer):
    days = pd.date_range("2023-07-03", periods=8)
    monitor = pd.DataFrame({"time": days, "pm10": [90, 74.9, 74.9, np.nan, 74.9, 74.9, 74.9, 20]})
    monitor.to_csv(tmp_path / "monitor.csv", index=False)
    folder = tmp_path / "out"
    run(folder, SMALL | {"traffic.homes": layer(*HOMES), "air.background_file": tmp_path / "monitor.csv"})
    with pytest.MonkeyPatch.context() as for_the_screening:
        save_blank_pictures(for_the_screening)
        roaddust.screen(folder, met=weather(2, direction=180, hours=8 * 24))
    assert roaddust.report(folder).data["notices"] == []
    points = re.findall(r"<(?:li|small)>(.*?)<", page(folder).partition("<nav>")[0])
    counts = [point for point in points if re.search(r"break the|Days with|worst point", point)]
    assert len(counts) == 3
    assert all("with the background" in count.lower() and "without" not in count for count in counts)
    assert "monitor.csv, paired day by day" in first_page(folder)
    assert sheet(folder, "Monitor").iloc[0].tolist() == pytest.approx(["PM10", 7, 1, 1, 484.5 / 7, 90, 1])
    verdicts = sheet(folder, "Screening verdicts").set_index("Limit")["Background"]
    assert (verdicts["PM10 24-hour, 75 µg/m³"], verdicts["PM2.5 24-hour, 40 µg/m³"]) == ("69.2", "none")
    assert "PM10 days above the limit in the worst year, with the background" in words(folder)
