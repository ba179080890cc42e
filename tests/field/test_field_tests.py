"""Maricopa County Appendix C and the drum test. Expected values are the publications' or worked by hand."""

import datetime as dt
import json
import math
import random

import openpyxl
import pytest

import roaddust
from roaddust.cli.main import main
from roaddust.core.commands.blank_templates import EXAMPLES, header, template_columns
from roaddust.core.commands.declarations.command import look_up
from roaddust.core.commands.declarations.field_commands import FIELD_METHODS, TEMPLATES
from roaddust.core.commands.field_test import METHODS
from roaddust.core.errors import InputError
from roaddust.core.field.drum import extinction_moisture_pct
from roaddust.core.field.ground import correction_factor


@pytest.fixture
def judge(sheet):
    def one(method, *rows):
        (test,) = roaddust.field(method, sheet(*rows)).data["tests"]
        return test

    return one


@pytest.mark.parametrize(
    ("surface", "total_oz", "pan_oz", "loading", "content", "verdict", "laboratory"),
    [
        ("road", 2, 0.8, 0.304, 15.2, "stable", False),  # by its loading alone
        ("road", 19, 3, 1.14, 6.0, "stable", True),  # on the limit
        ("road", 19, 3.1, 1.178, 6.2, "not stable", True),
        ("road", 19, 4.1, 1.558, 8.2, "not stable", False),
        ("Parking lot", 55, 8, 4.4, 8.0, "stable", True),
        ("lot", 2, 0.6, 0.33, 16.5, "not stable", False),  # 0.33 is not under 0.33
    ],
)
def test_silt_in_both_systems_of_units(judge, surface, total_oz, pan_oz, loading, content, verdict, laboratory):
    us = judge("silt", "surface,total (oz),pan (oz)", f"{surface},{total_oz},{pan_oz}", *[f",{total_oz},{pan_oz}"] * 2)
    metric = judge(
        "silt", "surface,total_kg,pan", *[f"{surface},{total_oz * 0.028349523125:.12f},{pan_oz * 28.349523125} g"] * 3
    )
    for test in (us, metric):
        assert (test["loading_oz_ft2"], test["silt_pct"]) == pytest.approx((loading, content))
        assert (test["verdict"], test["laboratory_recommended"]) == (verdict, laboratory)


def test_silt_averages_the_samples_percentages_and_uses_the_area_swept(judge):
    test = judge("silt", "total (oz),pan (oz),swept (ft2)", "10,1,", "20,4,2", "40,12,4")
    assert test["silt_pct"] == pytest.approx((3.8 + 7.6 + 11.4) / 3)
    assert test["loading_oz_ft2"] == pytest.approx(0.38 * (1 + 2 + 3) / 3)


def test_a_laboratory_result_over_the_limit_still_needs_the_loading(judge):
    assert judge("silt", "silt", "5", "6", "7")["verdict"] == "stable"
    assert "weight of each sample" in judge("silt", "silt", "9", "9", "9")["missing"][0]
    assert judge("silt", "silt,total (oz)", *["9,3"] * 3)["verdict"] == "stable"  # 0.27 oz/ft²


@pytest.mark.parametrize(
    ("method", "rows", "missing"),
    [
        ("silt", ["total (g),pan (g)", "100,5", "100,5"], "1 more sample"),
        ("silt", ["total (g),pan (g)", "100,5", "100,", "100,5"], "pan_g in row 3"),
        ("opacity", ["opacity_0s,opacity_5s", *["10,10"] * 5, "x,10"], "1 more reading"),
        ("opacity", ["time,opacity_0s,opacity_5s", *[f"9:{n}0,5,5" for n in range(5)], "10:01,5,5"], "61.0 minutes"),
        ("opacity", ["date,time,opacity", *["3 May,9:00,5"] * 6, *["4 May,9:00,5"] * 6], "within one hour"),
        ("drop-ball", ["drop_1,drop_2,drop_3", *["pass,pass,pass"] * 2], "1 more survey area"),
        ("drop-ball", ["drop_1,drop_2,drop_3", *["pass,pass,pass"] * 2, "pass,fail,"], "drop_3 in row 4"),
        ("tfv", ["sieve", "1", "1", "1"], "rock cover of three"),
        ("rock", ["area,count,length (cm),width (cm)", "a,14,10,10", "b,14,10,10", "c,14,10,10"], "multiplied by 3"),
        ("rock", ["area,count,length (cm),width (cm)", "a,14,20,20", ",14,20,20", "b,14,20,20"], "1 more survey area"),
        ("flat-vegetation", ["hits", "60"], "2 more transects"),
        ("standing-vegetation", ["survey (ft2),count,height (ft),width (ft)", "9,1,1,1"], "grid_points"),
        ("standing-vegetation", ["survey (ft2),count,height (ft),width (ft)", "100,20,1,1"], "must reach 43"),
        ("drum", ["moisture,dust_number", "2,10", "3,20", "4,40"], "dust falls"),
    ],
)
def test_an_incomplete_test_says_what_it_lacks(judge, method, rows, missing):
    test = judge(method, *rows)
    assert test["verdict"] == "incomplete"
    assert missing in " ".join(test["missing"])


@pytest.mark.parametrize(
    ("method", "rows", "message"),
    [
        ("silt", ["total,pan", "100,5"], "row 2, column total: its unit is not given"),
        ("silt", ["total (g),pan (g)", "5,100"], "row 2, column pan .g.: the pan holds more"),
        ("silt", ["total (stone),pan (g)", "5,1"], "'stone' is not known"),
        ("silt", ["total (g),silt", "1.900,9"], "could be 1.9 or 1900"),
        ("silt", ["total (g),pan (g)"], "no rows"),
        ("silt", ["silt", "0.083", "0.09", "0.1"], "row 2, column silt: 0.083 looks like a fraction"),
        ("opacity", ["time,opacity", "12:55,5", "1:02,5"], "row 3, column time: it is earlier"),
        ("opacity", ["opacity", "0.25"], "in percent"),
        ("drop-ball", ["drop_1", "yes"], "one of pass, fail"),
        ("tfv", ["sieve", "No. 4"], "not one of the test's sieves"),
        ("tfv", ["sieve (mm)", "5"], "not one of the test's sieves"),
        ("rock", ["area,count,length (mm),width (mm)", "a,5,6,4"], "only rocks over 1 cm"),
        ("rock", ["area,count,length (cm),width (cm),survey (m2)", "a,5,6,4,1", ",5,6,4,2"], "row 3.*differs"),
        ("flat-vegetation", ["hits,points", "60,50"], "more hits than points"),
        ("flat-vegetation", ["hits", "0.4"], "not a whole number"),
    ],
)
def test_a_doubtful_sheet_is_refused(sheet, method, rows, message):
    with pytest.raises(InputError, match=message):
        roaddust.field(method, sheet(*rows))


@pytest.mark.parametrize("method", ["opacity", "opacity-intermittent"])
def test_opacity_is_the_mean_of_twelve_readings_and_twenty_passes(judge, method):
    rows = ["time,opacity_0s,opacity_5s", "9:00,30,10", "9:05,x,x", *["9:30,25,15"] * 4]
    assert [judge(method, *rows, "10:00,20,20")[key] for key in ("opacity_pct", "verdict")] == [20, "compliant"]
    assert judge(method, *rows, "10:00,25,20")["verdict"] == "not compliant"


def test_a_bad_run_is_not_diluted_by_further_readings(judge):
    test = judge("opacity-continuous", "opacity", *["0"] * 7, *["25"] * 6, "X", *["25"] * 6, *["0"] * 9)
    assert (test["opacity_pct"], test["verdict"], test["readings"]) == (25, "not compliant", 28)


def test_a_workbook_with_clock_cells_percent_cells_and_merged_sites(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Site", "Time", "Opacity"])
    for site, reading, minutes in (("A", 0.25, 1), ("B", 0.1, 6)):
        for n in range(12):
            book.active.append([None if n else site, dt.time(9 + n * minutes // 60, n * minutes % 60), reading])
            book.active.cell(book.active.max_row, 3).number_format = "0%"
    book.save(tmp_path / "book.xlsx")
    tests = roaddust.field("opacity-continuous", tmp_path / "book.xlsx").data["tests"]
    assert [(test["site"], test["verdict"]) for test in tests] == [("A", "not compliant"), ("B", "incomplete")]


def test_every_area_must_pass_two_drops_of_three(judge):
    assert (
        judge("drop-ball", "drop_1,drop_2,drop_3", "pass,fail,pass", "F,P,P", "pass,pass,pass")["verdict"] == "stable"
    )
    assert judge("drop-ball", "drop_1,drop_2,drop_3", "pass,pass,pass", "fail,pass,fail")["verdict"] == "not stable"


@pytest.mark.parametrize(
    ("spellings", "tfv"),
    [
        (["4", "No. 5", "4 mm"], 135),
        (["2", "#10", "9"], 100),
        (["1.0", "18", "no 16"], 76),
        (["0.5", "35", "32"], 58),
        ([".25", "60", '"0,25"'], 43),
        (["pan", "Pan", "collector pan"], 30),
    ],
)
def test_table_1(judge, spellings, tfv):
    test = judge("tfv", "rock_cover,sieve", *[f"0,{each}" for each in spellings])
    assert (test["corrected_tfv_cm_s"], test["verdict"]) == (tfv, "stable" if tfv >= 100 else "not stable")


def test_table_2():
    assert [correction_factor(cover) for cover in (0, 0.99, 1, 4.99, 5, 9.99, 10, 60)] == [1, 1, 2, 2, 3, 3, 5, 5]


def test_the_appendix_rock_example(judge):
    metric = judge(
        "rock", "area,count,length (cm),width (cm),tfv", "a,14,10,10,30", "b,7,10,10,", ",7,10,10,", "c,35,8,5,"
    )
    assert (metric["cover_pct"], metric["correction_factor"], metric["corrected_tfv_cm_s"]) == (7, 3, 90)
    assert metric["verdict"] == "not stable"
    us = judge("rock", "area,count,length (in),width (in),survey (ft2)", *[f"{area},36,3,2.4,9" for area in "abc"])
    assert (us["cover_pct"], us["verdict"]) == (10, "stable")


def test_the_appendix_flat_cover_examples(judge):
    assert judge("flat-vegetation", "hits,points", *["20,50"] * 3)["cover_pct"] == 40
    assert judge("flat-vegetation", "hits", *["35"] * 3)["cover_pct"] == 35
    assert judge("flat-vegetation", "hits,points", "20,50", "60,", "5,10")["verdict"] == "stable"


@pytest.mark.parametrize(
    ("plant", "silhouette_ft2"),
    [
        ("dense,,", 2),
        ("cylinder,20,14", 2),
        ("cone,20,2", 1),
        ("sphere,20,2", 1.57),
        ("cone,20,18", 2 * 0.5),
        (",25,21", 2 * 0.4**0.5),
    ],
)
def test_the_silhouette_equations(judge, plant, silhouette_ft2):
    test = judge(
        "standing-vegetation",
        "survey (ft2),count,height (ft),width (in),shape,grid_points,open_points,tfv",
        f"9,1,2,12,{plant},43",
    )
    assert test["cover_pct"] == pytest.approx(100 * silhouette_ft2 / 9)


@pytest.mark.parametrize(
    ("plants", "tfv", "verdict"),
    [(30, "", "stable"), (29, 43, "stable"), (10, 43, "stable"), (29, 42, "not stable"), (9, 135, "not stable")],
)
def test_standing_cover_with_the_friction_velocity(judge, plants, tfv, verdict):
    assert (
        judge("standing-vegetation", "survey (m2),count,height (m),width (m),tfv", f"100,{plants},1,1,{tfv}")["verdict"]
        == verdict
    )


def test_dust_extinction_moisture(judge):
    assert round(extinction_moisture_pct(7.0, -0.7), 1) == 6.7
    rows = [f"{moisture},2,40,{40 + math.exp(7 - 0.7 * moisture) * 2000 / 1e5}" for moisture in (3, 5, 8)]
    test = judge("drum", "moisture,sample_weight (kg),bag_before (g),bag_after (g)", *rows)
    assert (test["ln_b"], test["mcs"], test["dem_pct"]) == pytest.approx((7.0, -0.7, 6.7106), rel=1e-5)


def test_a_misspelt_column_is_reported(sheet):
    assert "pionts" in roaddust.field("flat-vegetation", sheet("hits,pionts", "20,50")).data["warnings"][0]


def test_the_command_line_prints_json(capsys):
    assert main(["field", "silt", str(EXAMPLES / "silt.csv"), "--json"]) == 0
    assert [test["verdict"] for test in json.loads(capsys.readouterr().out)["tests"]] == ["not stable", "incomplete"]
    assert tuple(METHODS) == FIELD_METHODS


@pytest.mark.parametrize("method", FIELD_METHODS)
def test_a_mangled_sheet_gives_a_result_or_a_message(sheet, method):
    chance, lines = random.Random(method), (EXAMPLES / f"{method}.csv").read_text().splitlines()[1:]
    results = 0
    for _ in range(25):
        cells = [line.split(",") for line in lines[: chance.randint(2, len(lines))]]
        for _ in range(chance.randint(1, 4)):
            row = chance.choice(cells)
            row[chance.randrange(len(row))] = chance.choice(["", "", "", "0", "x", "1", "-1", "1e9", "n/a", "12:00"])
        try:
            outcome = roaddust.field(method, sheet(*map(",".join, cells)))
        except InputError:
            continue
        results += "nan" not in outcome.text.split()
        assert " nan" not in outcome.text
        json.dumps(outcome.data, allow_nan=False)
    assert results


@pytest.mark.parametrize("units", ["metric", "us"])
@pytest.mark.parametrize("name", [name for name in TEMPLATES if name != "counts"])
def test_a_template_is_read_back_in_its_own_units(tmp_path, name, units):
    """A 1 under each header comes back as that unit's size, by factors that are written out here."""
    sizes = {"oz": 28.349523, "ft": 0.3048, "in": 2.54, "ft2": 0.09290304, "oz/ft2": 305.15173, "mph": 0.44704}
    sizes |= {"lb/h": 0.12599788, "short tons/h": 0.90718474, "VMT/h": 1.609344, "lb/VMT": 0.28184923}
    sizes |= {"t": 1.1023113, "t/year": 1.1023113, "km": 0.62137119, "kg/lane-km": 3.5479962}
    path = roaddust.template(name, tmp_path / "blank.csv", units).files["template"]
    declared = METHODS[name].sheet if name in METHODS else look_up(TEMPLATES[name])
    columns = template_columns(name)
    values = [min(max(1, column.low * 4), column.high) for column in columns]
    path.write_text(path.read_text() + ",".join(map(str, values)) + "\n")
    rows = declared.read(path, roaddust.Journal())
    for column, value in zip(columns, values, strict=True):
        if column in declared.columns and column.kind is not str and not (column.kind is int and value % 1):
            unit = header(column, units).partition("(")[2].rstrip(")")
            assert rows.numbers(column.name)[0] == pytest.approx(value * sizes.get(unit, 1), rel=1e-7), column.name
    assert (EXAMPLES / f"{name}.csv").read_text().startswith("# Synthetic")


def test_a_template_never_replaces_a_filled_sheet(sheet):
    path = sheet("hits", "20")
    with pytest.raises(InputError, match="may hold your readings"):
        roaddust.template("silt", path)
    assert path.read_text() == "hits\n20\n"


def test_a_row_of_units_is_read_and_a_row_of_means_is_not_a_sample(sheet):
    outcome = roaddust.field("silt", sheet("sample,total,pan", "-,oz,[oz]", "1,19,3", "2,19,3", "Average,19,3"))
    (test,) = outcome.data["tests"]
    assert (test["samples"], test["loading_oz_ft2"], test["verdict"]) == (2, pytest.approx(1.14), "incomplete")
    assert "row 5" in outcome.data["warnings"][0]


def test_a_remark_does_not_make_a_sample_a_row_of_means(judge):
    assert judge("flat-vegetation", "hits,notes", "10,sparse", "20,average", "60,")["cover_pct"] == 30


def test_a_continuous_plume_is_read_every_ten_seconds(judge):
    def notes(step_s):
        times = [f"9:{n * step_s // 60:02d}:{n * step_s % 60:02d},5" for n in range(12)]
        return judge("opacity-continuous", "time,opacity", *times)["notes"]

    assert notes(10) == []
    assert "15 s apart" in notes(15)[0]
