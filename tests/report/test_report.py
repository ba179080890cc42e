"""The report and its workbook, read as a reader would."""

import re
import shutil
import sys
from html import unescape

import openpyxl
import pytest
from report.helpers import KML, STREETS, first_page, page, run, section, sheet, study, word_paragraphs, words, xml_part

import roaddust
from roaddust import InputError, Journal
from roaddust.core.columns import COLUMNS
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.report.method_section import method
from roaddust.core.settings import Settings
from roaddust.core.settings.declare_settings import walk
from support import DOMAIN, ROOT, audit, roads

NASTY = '=1+1 <script>alert("x")</script> $a^$ `b`'


def test_the_demo_ends_with_a_whole_report_that_needs_no_network(demo):
    text = words(demo)
    for expected in (
        "Synthetic example",
        "not for regulatory use",
        "26.6827° S, 27.8675° E",
        "Base map: Synthetic picture",
        "8,760 of 8,760 hours",
        "Pasquill-Gifford rural",
        "claims no conformity",
        "Prairie Grass",
        "Its life was not given",
        "budget curve",
        "by exposure",
    ):
        assert expected in text
    for mapped in ("PM10 annual mean", "PM10 99th", "PM10 days", "PM2.5 annual mean", "PM2.5 99th", "Dustfall highest"):
        assert f'<img alt="{mapped}' in page(demo)
    assert not re.search(r"https?:|<script|<link|url\(", re.sub(r"base64,[^\"]*", "", page(demo)))
    assert str(demo.parent) not in text and str(ROOT) not in text
    assert {"roads.geojson", "homes.geojson", "weather.csv"} <= set(sheet(demo, "Checksums")["File"])
    assert sheet(demo, "Mass balance")["Largest difference, %"].max() < 1e-4
    assert xml_part(demo / "report.xlsx", "xl/workbook.xml")[0].tag.endswith("bookViews")
    assert audit(demo) == []


def test_word_holds_every_sentence_and_cell_of_the_page(demo):
    in_word = "".join("".join(word_paragraphs(demo)).split())
    pieces = re.split(r"<[^>]+>|&ensp;", page(demo).partition("</h1>")[2])
    assert [piece for piece in pieces if "".join(unescape(piece).split()) not in in_word] == []


def test_the_reader_meets_no_key_column_name_or_jargon(demo):
    tokens = set(re.findall(r"[\w.]*\w", words(demo)))
    keys = {declared.key for declared in walk(Settings)}
    assert not tokens & (keys | {name for name in COLUMNS if "_" in name} | {"flyash", "stale", "meets"})


def test_priorities_name_each_street_once_with_its_ends_and_how_firm_it_is(demo):
    streets, segments = sheet(demo, "First streets"), sheet(demo, "Segments")
    assert streets["Street"].is_unique and streets["Per km, t/year"].round(9).is_monotonic_decreasing
    avoided_t = segments.groupby("name")["pm10_avoid"].sum() / 1000
    assert streets["PM10 avoided, t/year"].tolist() == pytest.approx(avoided_t[streets["Street"]].tolist())
    assert re.fullmatch(r"At Main Road\n-26\.\d{5}, 27\.\d{5}", streets["From"][0])
    assert streets["Could rank"][:10].notna().all()
    works = sheet(demo, "Works")
    assert works["Length, m"].sum() == pytest.approx(5000, abs=5)
    assert re.search(r"avoids 40.8 t of PM10 a year \(5-95 % range: [\d.]+ to [\d.]+ t\)", words(demo))


def test_google_earth_gets_the_roads_the_plan_and_the_contours(demo):
    document = xml_part(demo / "results.kmz", "doc.kml")[0]
    folders = {folder[0].text: folder for folder in document.findall(f"{KML}Folder")}
    assert "Synthetic example" in document.find(f"{KML}description").text
    balloons = [each.text for each in folders["Roads by priority"].iter(f"{KML}description")]
    avoided_kg = [float(re.search(r"avoided</td><td>([\d,.]+) kg", each)[1].replace(",", "")) for each in balloons]
    segments = sheet(demo, "Segments")
    assert (len(balloons), sum(avoided_kg)) == pytest.approx((len(segments), segments["pm10_avoid"].sum()), rel=1e-3)
    assert len(folders["The plan “first-5-km”"].findall(f"{KML}Placemark")) == len(sheet(demo, "Works"))
    contours = folders["Contours: Screening model, not for regulatory use"]
    assert "40 µg/m³: the limit is reached" in {name.text for name in contours.iter(f"{KML}name")}
    points = [point for each in document.iter(f"{KML}coordinates") for point in each.text.split()]
    assert all(point.startswith(("27.8", "27.9")) and ",-26." in point for point in points)


def test_a_rerun_marks_the_page_and_what_is_out_of_date_is_left_out(demo, tmp_path, blank_pictures):
    folder, journal = shutil.copytree(demo, tmp_path / "copy"), Journal()
    example = ROOT / "resources/example"
    assert " hidden>Out of date" in page(folder)
    roaddust.run(
        example / "roads.geojson", folder, example / "settings.toml", ["emissions.silt_pct=4"], journal=journal
    )
    assert " hidden>Out of date" not in page(folder)
    outcome = roaddust.report(folder)
    assert [notice.partition(", since")[0] for notice in outcome.data["notices"]] == [
        "Left out as out of date: the screening",
        "Left out as out of date: the plan first-5-km",
    ]
    assert " hidden>Out of date" in page(folder)
    assert "claims no ambient benefit" in words(folder)
    assert not any("Air quality" in section or "plan" in section for section in outcome.data["sections"])
    in_earth = {name.text for name in xml_part(folder / "results.kmz", "doc.kml").iter(f"{KML}name")}
    assert not any(name.startswith(("Contours", "The plan")) for name in in_earth)


def test_a_result_made_with_another_background_is_not_printed(tmp_path, weather, monkeypatch, blank_pictures):
    monkeypatch.setitem(sys.modules, "contourpy", None)  # which QGIS on macOS lacks
    run(tmp_path, {"domain.nx": 10, "domain.ny": 12, "screening.pixel_m": 100})
    roaddust.screen(tmp_path, met=weather(2, hours=48))
    roaddust.report(tmp_path)
    assert '<img alt="PM10 mean' in page(tmp_path)
    (notice,) = roaddust.report(tmp_path, overrides={"air.background_pm10": 35}).data["notices"]
    assert "the screening, since the setting “PM10 background” has changed" in notice
    assert "µg/m³" not in words(tmp_path)


def test_a_run_that_ends_while_the_report_is_written_is_not_misreported(tmp_path, blank_pictures):
    def rerun_once(doing, _):
        if doing == "Writing the files":
            run(tmp_path, {"emissions.silt_pct": 4})

    run(tmp_path)
    with pytest.raises(InputError, match="another run replaced"):
        roaddust.report(tmp_path, journal=Journal(rerun_once))
    assert not list(tmp_path.glob("report*"))


def test_the_headline_is_the_method_statements_and_empty_sections_are_left_out(tmp_path):
    outcome = study(tmp_path)
    assert "emit an estimated 27.7 t of PM10 a year. Treatment avoids 22.2 t of it, or 80 %" in first_page(tmp_path)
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
def test_the_worked_arithmetic_holds_when_done_again(tmp_path, blank_pictures, settings, columns):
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
            "1 − P / 4N:\nEF = k × sL^0.91 × W^1.02 g/VKT\nk = 0.15, 0.62, 3.23 for",
        ),
    ],
)
def test_the_printed_equations_are_the_published_ones(settings, published):
    text = "\n".join(block.text for block in section(method, settings))
    assert published in text
    assert "E = VKT × EF × ADJ × (1 − CE / 100)\nADJ = (working days − wet days − snow days) /" in text


def test_users_text_stays_text(tmp_path):
    own = {f"report.{key}": NASTY for key in ("title", "author", "note", "conclusions")}
    study(tmp_path, own, name=[NASTY, "Crèche"], aadt=[90, 10])
    assert "<script" not in page(tmp_path)
    assert words(tmp_path).count(NASTY) == 6  # the author twice, the note, the conclusions, and the street twice
    assert "".join(word_paragraphs(tmp_path)).count(NASTY) == 7  # and the title
    assert NASTY in {name.text for name in xml_part(tmp_path / "results.kmz", "doc.kml").iter(f"{KML}name")}
    cells = [cell for each in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in each for cell in row]
    assert {cell.data_type for cell in cells if cell.value == NASTY} == {"s"}


def test_a_lost_batch_and_a_changed_input_are_noticed(tmp_path, blank_pictures):
    write_layer(roads(*STREETS), tmp_path / "roads.gpkg")
    roaddust.run(tmp_path / "roads.gpkg", tmp_path / "out", DOMAIN | {"calpuff.batch_size": 4})
    assert roaddust.report(tmp_path / "out").data["notices"] == []
    (tmp_path / "out/calpuff/mitigated_002.inp").unlink()
    write_layer(roads(STREETS[0]), tmp_path / "roads.gpkg", "more")
    changed, unbalanced = roaddust.report(tmp_path / "out").data["notices"]
    assert "This report is out of date: roads.gpkg has changed" in changed
    assert "does not balance in: CALPUFF source lists" in unbalanced
    assert unbalanced in words(tmp_path / "out")


def test_roads_with_no_traffic(tmp_path):
    assert "Which roads to treat first" not in study(tmp_path, aadt=0).data["sections"]


@pytest.mark.parametrize(
    ("timing", "stage", "tonnes"), [("factors", "control files", 27.7263), ("hourly", "hourly", 34.422)]
)
def test_the_balance_reaches_the_prepared_calpuff_files(tmp_path, blank_pictures, timing, stage, tonnes):
    """A dry day emits at the rate of a year with no wet days: 27.7263 t × 365 / 294."""
    one_dry_day = {"weather.start": "2023-07-01", "weather.end": "2023-07-01", "calpuff.timing": timing}
    roaddust.run(roads(*STREETS), tmp_path, DOMAIN | {"traffic.area_km2": 1} | one_dry_day)
    roaddust.calpuff_prepare(tmp_path, met=ROOT / "resources/example/weather.csv")
    assert roaddust.report(tmp_path).data["notices"] == []
    last = sheet(tmp_path, "Mass balance").iloc[-1]
    assert stage in last["Stage"]
    assert (last["PM10 baseline"], last["PM10 mitigated"]) == pytest.approx((tonnes, tonnes / 5), rel=1e-4)
