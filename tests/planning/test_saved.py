"""The commands, on a results folder."""

import json
import shutil

import pandas as pd
import pytest
from documents.blank_pictures import save_blank_pictures

import roaddust
from roaddust.cli.main import main
from roaddust.core.columns import COLUMNS
from roaddust.core.errors import InputError
from roaddust.core.files.gdal_vector import read_layer
from roaddust.core.planning.plan_columns import CURVE_COLUMNS, PLAN_COLUMNS
from roaddust.core.planning.saved_plans import saved_plans
from support import DOMAIN, roads

LINES = [[(100, 100 + 50 * n), (100 + length, 100 + 50 * n)] for n, length in enumerate([600, 500, 500, 300])]
PRICE = [
    "mitigation.treatments.paving.cost_per_km=1000",
    "plan.currency=$",
    "mitigation.treatments.watering.cost_per_km=10",
]


def source(**columns):
    usual = {"name": ["=A", "B $x$", "C", "D"], "aadt": [100, 90, 80, 10], "control": ["", "", "", "Watering"]}
    return roads(*LINES, **usual | columns)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made") / "out"
    roaddust.run(source(), folder, DOMAIN)
    roaddust.plan(folder, km=1, name="Phase 1")
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "out")


@pytest.fixture
def no_pictures(monkeypatch):
    save_blank_pictures(monkeypatch)


def states(folder):
    plans = saved_plans(folder, roaddust.load_inventory(folder))
    return {name: (summary["applied"], summary["stale"]) for name, summary in plans.items()}


def test_a_saved_plan_has_a_table_a_layer_and_pictures_and_changes_nothing_else(made):
    inside = made / "plans" / "phase-1"
    assert pd.read_csv(inside / "plan.csv")["name"].tolist() == ["B $x$", "C"]
    declared = {*COLUMNS, *(column.name for column in (*PLAN_COLUMNS, *CURVE_COLUMNS))}
    assert {*pd.read_csv(inside / "plan.csv"), *pd.read_csv(inside / "curve.csv")} <= declared
    assert read_layer(inside / "plan.gpkg", "plan").length.sum() == pytest.approx(1000)
    assert all((inside / name).read_bytes()[:4] == b"\x89PNG" for name in ("curve.png", "map.png"))
    assert roaddust.load_inventory(made).segments["control"].tolist() == ["flyash"] * 3 + ["watering"]


def test_applying_makes_it_the_mitigated_scenario_and_the_settings_repeat_it(folder, tmp_path, request):
    before = roaddust.load_inventory(folder).summary
    plan = roaddust.plan(folder, budget=700, overrides=PRICE, apply=True)  # with prices that the run did not have
    assert set(plan.data["treatments"]) == {"paving", "watering"}
    after = roaddust.load_inventory(folder)
    assert after.summary["emissions_kg"]["avoided"] == pytest.approx(plan.data["avoided_kg"])
    assert (after.sources["pm10_gs"] - after.sources["pm10_gs_m"]).sum() * 31_536 == pytest.approx(
        plan.data["avoided_kg"]["pm10"]
    )
    assert after.summary["baseline_id"] == before["baseline_id"] and after.run_id != before["run_id"]
    assert states(folder) == {"budget-700": (True, False), "phase-1": (False, False)}

    request.getfixturevalue("no_pictures")  # those with a dollar sign have been drawn
    assert roaddust.plan(folder, budget=700, name="again").data["cost"] == plan.data["cost"]  # its prices are kept
    assert "in place of the earlier plan" in roaddust.plan(folder, km=0.3, name="budget-700").text
    assert states(folder)["budget-700"] == (False, False)
    moved = folder.rename(tmp_path / "moved")
    again = roaddust.run(source(), tmp_path / "again", moved / "settings.json")
    assert again.data["run_id"] == after.run_id


def test_withdrawing_a_plan_gives_back_each_roads_own_treatment(folder):
    before = (folder / "segments.csv").read_text()
    roaddust.apply_plan(folder, "phase 1")
    rows = roaddust.load_inventory(folder).segments
    assert rows[["name", "control"]].to_numpy().tolist() == [
        ["B $x$", "flyash"],
        ["C", "flyash"],
        ["=A", "none"],
        ["D", "none"],
    ]
    roaddust.apply_plan(folder, "none")
    assert (folder / "segments.csv").read_text() == before


@pytest.mark.parametrize("columns", [{"aadt": [100, 90, 80, 500]}, {"control": ["", "none", "", ""]}])
def test_a_plan_for_roads_that_have_changed_is_stale(folder, columns):
    roaddust.run(source(**columns), folder, DOMAIN)
    with pytest.raises(InputError, match="out of date"):
        roaddust.apply_plan(folder, "phase-1")
    assert "out of date" in roaddust.compare_plans(folder).text


def test_an_edited_plan_is_refused_but_can_be_given_to_a_run(folder):
    table = folder / "plans" / "phase-1" / "plan.csv"
    table.write_text(table.read_text().replace("flyash", "Watering twice a day", 1))
    with pytest.raises(InputError, match="it was edited"):
        roaddust.apply_plan(folder, "phase-1")
    settings = DOMAIN | {"mitigation.plan": table}
    assert roaddust.calculate(source(), settings).segments.sort_values("name")["ce_pct"].tolist() == [0, 55, 80, 0]
    assert "1 segment of the plan" in " ".join(roaddust.calculate(source().drop(index=1), settings).summary["warnings"])
    with pytest.raises(InputError, match="none of its segments"):
        roaddust.calculate(source().drop(index=[1, 2]), settings)


def test_plans_side_by_side_with_one_that_treats_nothing(folder):
    empty = roaddust.plan(folder, km=0.1, apply=True)
    assert "too small for any segment" in empty.data["warnings"][0]
    applied = roaddust.load_inventory(folder).summary
    assert applied["emissions_kg"]["avoided"]["pm10"] == 0
    assert "nothing is treated" in " ".join(applied["warnings"])
    table = pd.read_csv(roaddust.compare_plans(folder).files["table"])
    assert table[["plan", "length_km", "applied"]].to_numpy().tolist() == [["km-0_1", 0, 1], ["phase-1", 1, 0]]
    assert table["pm10_low"][1] < table["pm10_avoid"][1] < table["pm10_high"][1]
    with pytest.raises(InputError, match="one of km-0_1, phase-1"):
        roaddust.compare_plans(folder, "phase-2")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--km", "1", "--name", "../up"], "cannot be used for a folder"),
        (["--km", "1", "--name", "CON"], "cannot be used for a folder"),
        (["--km", "-1"], "out of range"),
        (["--km", "1", "--set", "emissions.silt_pct=20"], "made with another value"),
        (["--km", "1", "--measure", "exposure"], "roaddust screen"),
    ],
)
def test_faults_end_the_command_with_status_2(made, capsys, arguments, words):
    assert main(["plan", str(made), *arguments]) == 2
    assert words in capsys.readouterr().err


def test_a_street_name_may_hold_a_comma(tmp_path, no_pictures):
    roaddust.run(source(name=["Main", "Main, North", "C", "D"]), tmp_path, DOMAIN)
    for typed in ("Main, North, C", '"Main, North", C', ["Main, North", "C"]):
        files = roaddust.plan(tmp_path, km=9, force_out=typed).files
        assert pd.read_csv(files["table"])["name"].tolist() == ["Main", "D"], typed


def test_json_is_all_that_reaches_standard_output(folder, capfd):
    assert main(["plan", str(folder), "--target", "5", "--force-out", "C, D", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["length_km"] == pytest.approx(1.1)
    assert main(["uncertainty", str(folder), "--set", "uncertainty.silt=[0.1, 5]", "--json"]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert printed["matters_most"] == "silt"
    assert json.loads((folder / "uncertainty" / "summary.json").read_text()) == {"format": 2, **printed}
