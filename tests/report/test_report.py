"""The report and its workbook, read as a reader would."""

import re
import shutil
from html import unescape

import openpyxl
import pandas as pd
import pytest

import roaddust
from roaddust import InputError, Journal
from roaddust.core.files.gdal_vector import write_layer
from support import DOMAIN, ROOT, audit, roads

STREETS = [[(1000, 1000), (1400, 1000)], [(1000, 2000), (1600, 2000)]]
NASTY = '=1+1 <script>alert("x")</script> $a^$'


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def words(folder):
    return unescape(re.sub(r"<[^>]+>", " ", page(folder).partition("</style>")[2]))


def sheet(folder, name):
    head, *rows = openpyxl.load_workbook(folder / "report.xlsx")[name].values
    return pd.DataFrame(rows, columns=head)


def study(folder, settings=None, **columns):
    roaddust.run(roads(*STREETS, **columns), folder, DOMAIN | {"traffic.area_km2": 1} | (settings or {}))
    return roaddust.report(folder)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    roaddust.demo(folder)
    return folder


def test_the_demo_ends_with_a_whole_report_that_needs_no_network(demo):
    text = words(demo)
    for expected in (
        "Synthetic example",
        "5-95 % range",
        "not for regulatory use",
        "budget curve",
        "by exposure",
        "Mass balance",
    ):
        assert expected in text
    assert page(demo).count("data:image/png") >= 8
    assert not re.search(r"https?:|<script|<link|url\(", re.sub(r"base64,[^\"]*", "", page(demo)))
    assert str(demo.parent) not in text
    assert {"roads.geojson", "homes.geojson", "weather.csv"} <= set(sheet(demo, "Checksums")["File"])
    assert sheet(demo, "Mass balance")["Largest difference, %"].max() < 1e-4
    assert audit(demo) == []


def test_a_rerun_marks_the_page_and_stale_results_are_left_out(demo, tmp_path):
    folder, journal = shutil.copytree(demo, tmp_path / "copy"), Journal()
    example = roaddust.load_inventory(folder).summary["inputs"][0]["path"]
    assert " hidden>Stale" in page(folder)
    roaddust.run(example, folder, folder / "settings.json", ["emissions.silt_pct=4"], journal=journal)
    assert " hidden>Stale" not in page(folder)
    assert "air/screening/, report.html" in journal.warnings[-1]
    outcome = roaddust.report(folder)
    assert [notice.rpartition(": ")[2] for notice in outcome.data["notices"]] == [
        "the results in air/screening.",
        "the plan first-5-km.",
    ]
    assert "claims no ambient benefit" in words(folder)
    assert not any("Air quality" in section or "plan" in section for section in outcome.data["sections"])


def test_the_headline_is_the_method_statements_and_empty_sections_are_left_out(tmp_path):
    outcome = study(tmp_path)
    assert (
        "emit an estimated 27.7 t of PM10 a year. Treating 1.0 km with fly ash avoids 22.2 t of it, or 80 %"
        in words(tmp_path)
    )
    assert sheet(tmp_path, "Totals").iloc[0, 2:].tolist() == pytest.approx([2.75297, 27.7263, 97.4465], rel=2e-6)
    assert "none comes before another" in words(tmp_path)
    assert not {"The plan", "Other sources on the site", "Paving credits"} & set(outcome.data["sections"])


@pytest.mark.parametrize(
    ("settings", "columns"),
    [
        ({}, {}),
        ({"emissions.per_class": True, "emissions.snow_days": 9}, {}),
        ({"emissions.equation": "public", "mitigation.control": "speed_limit"}, {"moist_pct": 2.5}),
        ({"mitigation.control": "paving", "sources.mode": "cells"}, {"ef_pm10": 0.4, "aadt": [50, 90]}),
        ({"emissions.include_paved": True, "mitigation.control": "none"}, {"surface": "tar", "aadt": [500, 90]}),
    ],
)
def test_the_worked_arithmetic_holds_when_done_again(tmp_path, settings, columns):
    study(tmp_path, settings, **columns)
    working = re.search(r"VKT = .*?Figures are rounded", words(tmp_path), re.DOTALL)[0]
    sums = re.findall(r" = (.+) = ([\d,.]+)", working)
    assert len(sums) >= 5
    for written, result in sums:
        python = re.sub(r"vehicles a day|km|,", "", written).translate({ord("×"): "*", ord("−"): "-", ord("^"): "**"})
        assert eval(python) == pytest.approx(float(result.replace(",", "")), rel=3e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("settings", "published"),
    [
        (  # the method statement's Equation 2 and Table 2
            {},
            "EF = k × (s / 12)^a × (W / 2.72)^0.45 kg/VKT\nk = 0.042, 0.423, 1.381 and a = 0.9, 0.9, 0.7 for",
        ),
        (  # AP-42, section 13.2.2
            {"emissions.equation": "public"},
            "EF = 0.281849 × (k × (s / 12) × (S / 30)^d / (M / 0.5)^c − C) kg/VKT\n"
            "k = 0.18, 1.8, 6; d = 0.5, 0.5, 0.3; c = 0.2, 0.2, 0.3; C = 0.00036, 0.00047, 0.00047 for",
        ),
        (  # AP-42, section 13.2.1
            {"mitigation.control": "paving"},
            "1 − P / 4N: \n EF = k × sL^0.91 × W^1.02 g/VKT\nk = 0.15, 0.62, 3.23 for",
        ),
    ],
)
def test_the_printed_equations_are_the_published_ones(tmp_path, settings, published):
    study(tmp_path, settings)
    assert published in words(tmp_path)
    assert "E = VKT × EF × ADJ × (1 − CE / 100)\nADJ = (working days − wet days − snow days) /" in words(tmp_path)


def test_inputs_are_marked_by_where_they_came_from(tmp_path):
    study(tmp_path, {"emissions.wet_days": 60, "report.measured": ["sources.elevation_m"]}, silt_pct=[12, None])
    found = {(row.Input, row.Value): row.Status for row in sheet(tmp_path, "Inputs").itertuples()}
    assert found["Silt", "12 %, on 0.40 km"] == "measured"
    assert found["Silt", "8.3 %, on 0.60 km"] == "published default"
    assert found["Wet days", "60 a year"] == "assumption"
    assert found["Fleet weights", "car 1.5 t, taxi 2.5 t, bus 12 t, truck 10 t"] == "assumption"
    assert found["Efficiency of fly ash", "80 %, on 1.00 km"] == "assumption"
    assert found["Ground elevation", "1,480 m"] == "measured"
    with pytest.raises(InputError, match="'silt' is not a setting"):
        roaddust.report(tmp_path, overrides=['report.measured=["silt"]'])


def test_users_text_stays_text(tmp_path):
    study(tmp_path, {"report.title": NASTY, "report.author": NASTY}, name=[NASTY, "Crèche"], aadt=[90, 10])
    assert "<script" not in page(tmp_path)
    assert words(tmp_path).count(NASTY) >= 4
    cells = [cell for each in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in each for cell in row]
    assert {cell.data_type for cell in cells if cell.value == NASTY} == {"s"}


def test_a_lost_batch_and_a_changed_input_are_noticed(tmp_path):
    write_layer(roads(*STREETS), tmp_path / "roads.gpkg")
    roaddust.run(tmp_path / "roads.gpkg", tmp_path / "out", DOMAIN | {"calpuff.batch_size": 4})
    assert roaddust.report(tmp_path / "out").data["notices"] == []
    (tmp_path / "out/calpuff/mitigated_002.inp").unlink()
    write_layer(roads(STREETS[0]), tmp_path / "roads.gpkg", "more")
    stale, unbalanced = roaddust.report(tmp_path / "out").data["notices"]
    assert "roads.gpkg changed after the run" in stale
    assert "does not balance in: CALPUFF source lists" in unbalanced
    assert unbalanced in words(tmp_path / "out")


def test_roads_with_no_traffic(tmp_path):
    assert "Which roads to treat first" not in study(tmp_path, aadt=0).data["sections"]


@pytest.mark.parametrize(
    ("timing", "stage", "tonnes"), [("factors", "control files", 27.7263), ("hourly", "hourly", 34.422)]
)
def test_the_balance_reaches_the_prepared_calpuff_files(tmp_path, timing, stage, tonnes):
    """A dry day emits at the rate of a year with no wet days: 27.7263 t × 365 / 294."""
    one_dry_day = {"weather.start": "2023-07-01", "weather.end": "2023-07-01", "calpuff.timing": timing}
    roaddust.run(roads(*STREETS), tmp_path, DOMAIN | {"traffic.area_km2": 1} | one_dry_day)
    roaddust.calpuff_prepare(tmp_path, met=ROOT / "resources/example/weather.csv")
    assert roaddust.report(tmp_path).data["notices"] == []
    last = sheet(tmp_path, "Mass balance").iloc[-1]
    assert stage in last["Stage"]
    assert (last["PM10 baseline"], last["PM10 mitigated"]) == pytest.approx((tonnes, tonnes / 5), rel=1e-4)
