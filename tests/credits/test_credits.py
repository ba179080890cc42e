"""Imperial County Rule 214.2 and Colorado Regulation 16."""

import json

import numpy as np
import pandas as pd
import pytest

import roaddust
from roaddust.cli.main import main
from roaddust.core.commands.blank_templates import EXAMPLES
from roaddust.core.credits.paving_credit import paving_credits, rounded_miles
from roaddust.core.credits.paving_credit_upkeep import upkeep
from roaddust.core.emissions.sanding import reduction_pct
from roaddust.core.errors import InputError
from support import DOMAIN, roads

MILE = 1609.344
MEASURED = {"silt_pct": 8.3, "moist_pct": 1.0, "adt_wkday": 200, "adt_wkend": 130}
MAIN = [(1000, 1000), (1000 + 1.2 * MILE, 1000)]


def credits(frame, **settings):
    settings = DOMAIN | {key.replace("__", "."): value for key, value in settings.items()}
    journal = roaddust.Journal()
    roadways, segments = paving_credits(roaddust.calculate(frame, roaddust.load_settings(None, settings)), journal)
    return roadways, segments, " ".join(journal.warnings)


def test_the_check_values_through_the_command(tmp_path):
    frame = roads(MAIN, name="=<b>$Main$</b>", speed_kmh=80, weight_t=20, **MEASURED)  # the rule fixes speed and weight
    roaddust.run(frame, tmp_path, overrides=DOMAIN)
    assert main(["credit", "paving", str(tmp_path)]) == 0
    row = pd.read_csv(tmp_path / "paving_credits.csv").iloc[0]
    assert (row["ef_unpaved"], row["ef_paved"]) == pytest.approx((0.884478, 0.0149651), rel=3e-6)
    assert (row["miles"], row["vmt"], round(row["credit_tpy"], 3)) == (1.2, 78840, 34.276)
    assert pd.isna(row["assumed"])
    assert row["name"].startswith("'=")
    page = (tmp_path / "credits/plan.html").read_text(encoding="utf-8")
    assert "34.276" in page
    assert "=&lt;b&gt;$Main$" in page
    assert " hidden>" in page
    roaddust.run(frame.assign(silt_pct=5), tmp_path, overrides=DOMAIN)
    page = (tmp_path / "credits/plan.html").read_text(encoding="utf-8")
    assert " hidden>" not in page  # it now says that it is out of date


def test_the_records_reach_the_page_and_the_table(tmp_path, sheet):
    roaddust.run(roads(MAIN, name="Main", **MEASURED), tmp_path / "out", overrides=DOMAIN)
    records = sheet("road,paved,report,score,submitted", "Main,2020-03-01,2025-01-10,29,2025-02-01")
    files = roaddust.credit_paving(tmp_path / "out", records, "2025-06-30").files
    assert pd.read_csv(files["upkeep"])[["status", "due"]].to_numpy().tolist() == [["degraded", "2026-02-01"]]
    assert "On 2025-06-30, 34.276 tons a year must be replaced." in files["plan"].read_text(encoding="utf-8")


def test_side_streets_do_not_round_a_road_away():
    sides = [[(1000 + 70 * n, 1000), (1000 + 70 * n, 1050)] for n in range(1, 27)]
    frame = roads(MAIN, *sides, name=["Main"] + [""] * 26, **MEASURED)
    roadways, _, warnings = credits(frame)
    assert (roadways["miles"][0], round(roadways["credit_tpy"].sum(), 3)) == (1.2, 34.276)
    assert len(roadways["seg_ids"][0].split()) == 27
    assert roadways.geometry[0].geom_type == "LineString"
    assert "nothing is earned by 26 roadway segments" in warnings
    assert "earns nothing" in roadways["note"][1]
    apart, _, warnings = credits(frame, credit__join="none", credit__roads=["main"])
    assert apart["miles"].sum() == 0.1  # only the last piece, of 111 m, reaches 0.05 mile
    assert "the true lengths give 34.28" in warnings


def test_joining_by_name_stops_at_gaps_and_at_other_counts():
    lines = [[(x, 1000), (x + 0.24 * MILE, 1000)] for x in (1000, 1000 + 0.24 * MILE, 1000 + 0.48 * MILE, 3000)]
    frame = roads(*lines, name="Main", **MEASURED | {"adt_wkday": [200, 200, 300, 200]})
    assert sorted(credits(frame, credit__join="name")[0]["miles"]) == [0.2, 0.2, 0.5]
    assert sorted(credits(frame)[0]["miles"]) == [0.2] * 4


def test_a_half_rounds_up():
    assert rounded_miles(np.array([0.0499, 0.05, 0.15, 0.25, 1.249]) * MILE).tolist() == [0, 0.1, 0.2, 0.3, 1.2]


@pytest.mark.parametrize(
    ("lacking", "flag"), [("silt_pct", "silt"), ("moist_pct", "moisture"), ("adt_wkend", "traffic")]
)
def test_assumed_values_are_flagged(lacking, flag):
    roadways, _, warnings = credits(roads(MAIN, aadt=180, **{k: v for k, v in MEASURED.items() if k != lacking}))
    assert roadways["assumed"].tolist() == [flag]
    assert "only an estimate" in warnings


def test_one_sample_stands_for_its_roadway_segment_and_says_so(layer):
    frame = roads(MAIN, [(1500, 1000), (1500, 1300)], adt_wkday=200, adt_wkend=130)
    samples = layer(("POINT (1200 1000)", {"total (g)": 380, "pan (g)": 166, "moisture": 1}))
    main_road, side = (row for _, row in credits(frame, samples__file=str(samples))[0].iterrows())
    assert (main_road["silt_pct"], main_road["assumed"], side["assumed"]) == (pytest.approx(16.6), "", "silt, moisture")
    assert "measured on a part" in main_road["note"]
    assert "field sieve" in main_road["note"]


@pytest.mark.parametrize(("days", "short"), [((29, 30, 26, 27), False), ((29, 26), True)])
def test_counts_from_a_file_must_cover_two_periods_of_48_hours(sheet, days, short):
    counts = sheet("name,date,count", *(f"Main,2025-07-{day},{200 if day > 27 else 130}" for day in days))
    frame = roads(MAIN, [(1500, 1000), (1500, 1300)], name=["Main", "Side"], silt_pct=8.3, moist_pct=1.0)
    roadways, _, warnings = credits(frame, counts__file=str(counts))
    assert (roadways["vmt"][0], roadways["assumed"].tolist()) == (pytest.approx(78840), ["", "traffic"])
    assert ["48 hours" in note for note in roadways["note"]] == [short, False]
    assert ("48 hours" in warnings) == short


def test_choosing_the_roads():
    frame = roads(MAIN, [(1000, 2000), (1500, 2000)], name=["A", "B"], control=["", "paving"], **MEASURED)
    assert credits(frame, credit__control="paving")[0]["name"].tolist() == ["B"]
    with pytest.raises(InputError, match="name or id 'C'"):
        credits(frame, credit__roads=["A", "C"])


def test_a_street_s_name_and_a_treatment_are_matched_as_everywhere_else():
    names = ["Main", "North", "Main, North", "O'Neil", "O\N{RIGHT SINGLE QUOTATION MARK}Neil"]
    frame = roads(*([(100, 100 * n), (900, 100 * n)] for n in range(1, 6)), name=names, **MEASURED)
    roadways, _, _ = credits(frame, credit__roads="Main, North, o'neil", credit__control="Fly ash")
    assert sorted(roadways["name"]) == names[2:]


@pytest.fixture(scope="module")
def main_road():
    return credits(roads(MAIN, name="Main", **MEASURED))[:2]


@pytest.mark.parametrize(
    ("records", "today", "status", "due"),
    [
        (["2020-03-01,,,,"], "2020-02-01", "not paved", ""),
        (["2017-04-18,,,,"], "2020-02-01", "not eligible", ""),
        (["2020-03-01,,,,"], "2024-08-01", "good", "2025-03-01"),
        (["2020-03-01,,,,"], "2025-03-01", "report due", "2025-03-01"),
        (["2020-03-01,,,,"], "2025-03-02", "degraded", "2026-03-01"),
        (["2020-03-01,,,,"], "2026-03-02", "overdue", "2026-03-01"),
        (["2020-03-01,2025-01-10,30,2025-02-01,"], "2026-01-01", "good", "2030-01-10"),
        (["2020-03-01,2025-01-10,29,2025-02-01,"], "2026-01-01", "degraded", "2026-02-01"),
        (["2020-03-01,2025-01-10,29,2025-02-01,"], "2024-01-01", "good", "2025-03-01"),
        (["2020-03-01,2025-01-10,80,,"], "2025-03-11", "submit report", "2025-03-11"),
        (["2020-03-01,2025-01-10,80,,"], "2025-03-12", "degraded", "2026-03-11"),
        (["2020-03-01,2025-04-01,80,2025-04-02,"], "2025-05-01", "degraded", "2026-03-01"),  # too late
        (
            ["2020-03-01,2022-01-10,20,2022-01-11,", ",2022-06-01,90,2022-06-02,"],
            "2022-07-01",
            "degraded",
            "2023-01-11",
        ),
        (["2020-03-01,2022-01-10,20,2022-01-11,", "2022-09-01,,,,"], "2023-07-01", "good", "2027-09-01"),
        (["2020-03-01,2022-01-10,20,2022-01-11,2022-12-01"], "2024-01-01", "replaced", ""),
        (["01/03/2020,25/01/2025,80,01/02/2025,"], "2026-01-01", "good", "2030-01-25"),
    ],
)
def test_upkeep(sheet, main_road, records, today, status, due):
    path = sheet("road,paved,report,score,submitted,replaced", *(f"main,{row}" for row in records))
    row = upkeep(path, *main_road, pd.Timestamp(today), 180, roaddust.Journal()).iloc[0]
    assert (row["status"], row["due"]) == (status, due)
    assert round(row["owed_tpy"], 3) == (34.276 if status in ("degraded", "overdue") else 0)


def test_a_road_that_left_the_inventory_needs_its_approved_credit(sheet, main_road):
    def check(credit):
        path = sheet("road,paved,credit (tpy)", f"Gone,2018-01-01,{credit}", "Main,2018-01-01,30")
        return upkeep(path, *main_road, pd.Timestamp("2025-01-01"), 180, roaddust.Journal())

    assert check(5)["owed_tpy"].tolist() == [30, 5]
    with pytest.raises(InputError, match=r"row 2.*'Gone'"):
        check("")


def test_the_parts_of_a_roadway_segment_cannot_have_histories_of_their_own(sheet):
    frame = roads(MAIN, [(1500, 1000), (1500, 1300)], name=["Main", "Side"], **MEASURED)
    joined = credits(frame)[:2]
    west, east = joined[0]["seg_ids"][0].split()

    def owed_tpy(roadways, of_west, of_east):
        path = sheet("road,paved,credit (tpy)", f"{west},{of_west}", f"{east},{of_east}")
        return upkeep(path, *roadways, pd.Timestamp("2025-01-01"), 180, roaddust.Journal())["owed_tpy"].sum()

    assert round(owed_tpy(joined, "2018-01-01,", "2018-01-01,"), 3) == 34.276
    for records in (("2018-01-01,", "2024-01-01,"), ("2018-01-01,5", "2018-01-01,5")):
        with pytest.raises(InputError, match=r"row 3.*paving dates or credits of their own.*credit\.join"):
            owed_tpy(joined, *records)
    apart = credits(frame, credit__join="none")[:2]
    assert owed_tpy(apart, "2018-01-01,5", "2018-01-01,5") == 10
    assert owed_tpy(apart, "2018-01-01,5", "2024-01-01,5") == 5


def sanding(capsys, *arguments):
    assert main(["credit", "sanding", "--json", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_memorandums_example(capsys):
    result = sanding(capsys, "--baseline-rate", 500, "--rate", 350, "--mechanical", 40, "--vacuum", 10)
    assert (result["weighted_credit"], result["swept_pct"]) == pytest.approx((0.418, 50))
    assert (round(result["reduction_pct"], 3), result["shortfall_pct"]) == (33.467, 0)


def test_doing_nothing_earns_nothing(capsys):
    assert reduction_pct(0) == 0
    assert sanding(capsys, "--baseline-rate", 5, "--rate", 5)["shortfall_pct"] == 30
    assert sanding(capsys, "--baseline-rate", 5, "--rate", 5, "--area", "foothills")["shortfall_pct"] == 20
    assert sanding(capsys, "--baseline-rate", 5, "--rate", 10)["reduction_pct"] == pytest.approx(64 * (1 - 2**0.8))


def test_tonnages_give_the_same_in_either_system(capsys, sheet):
    typed = sanding(
        capsys, "--baseline-rate", 800, "--sand-tons", 4000, "--ice-slicer-tons", 500, "--realite-tons", 1000,
        "--miles", 20000, "--mechanical", 40, "--vacuum", 10,
    )  # fmt: skip
    metric = sheet(
        "baseline_sand (t),baseline_distance (km),sand (t),realite (kg),distance (km),mechanical,vacuum",
        "1000,5000,590,100000,5000,40%,10%",
    )
    results = [
        typed,
        sanding(capsys, "--report", metric),
        sanding(capsys, "--report", EXAMPLES / "sanding.csv")["reports"][0],
    ]
    assert typed["rate"] == pytest.approx(560)
    assert [round(result["reduction_pct"], 3) for result in results] == [33.467] * 3


def test_a_column_with_no_unit_is_reported(sheet):
    def warnings(distance):
        table = sheet(f"baseline (kg/lane-km),sand (t),{distance}", "200,700,5000")
        return " ".join(roaddust.credit_sanding(report=table).data["warnings"])

    assert "distance was taken as miles" in warnings("distance")
    assert warnings("distance (km)") == warnings("distance_km") == warnings("miles_driven") == ""


def test_the_advised_rate_is_enough_as_printed():
    for rate in range(501, 520):
        advised = roaddust.credit_sanding(rate, rate).text.rpartition(" to ")[2].rstrip(".").partition(",")[0]
        assert 30 <= roaddust.credit_sanding(rate, float(advised)).data["reduction_pct"] < 30.02


def test_either_remedy_just_closes_the_shortfall():
    short = roaddust.credit_sanding(100, 95, mechanical=20).data
    assert roaddust.credit_sanding(100, short["highest_rate"], 20).data["reduction_pct"] == pytest.approx(30)
    assert roaddust.credit_sanding(100, 95, 20, short["more_vacuum_pct"]).data["reduction_pct"] == pytest.approx(30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--baseline-rate 0 --rate 5", "baseline above 0"),
        ("--baseline-rate 5 --rate -1", "--rate"),
        ("--baseline-rate 5", "the rate is missing"),
        ("--baseline-rate 5 --rate 4 --sand-tons 3", "both as a rate and as tonnages"),
        ("--baseline-rate 5 --rate 4 --mechanical 70 --vacuum 40", "sum of at most 100"),
    ],
)
def test_impossible_sanding_is_refused(capsys, arguments, message):
    assert main(["credit", "sanding", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_share_swept_that_is_a_fraction_is_refused():
    with pytest.raises(roaddust.InputError, match="looks like a fraction"):
        roaddust.credit_sanding(baseline_rate=100, rate=70, mechanical=0.4)
