"""The fast mode, with the stand-in for the model, whose result falls with the square of the distance."""

import json

import numpy as np
import pytest
from models.calpuff.helpers import (
    SMALL,
    assert_same,
    calmet,
    calmet_template,
    control,
    go,
    names,
    point_file,
    result,
    run_only,
    study,
    weather,
    with_receptors,
)

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.models.calpuff.fast_check import saved_check
from roaddust.core.models.calpuff.mass_audit import emitted_kg
from support import roads

STREETS = [[(750, y), (1350, y + 30)] for y in range(1120, 1800, 95)]  # in two tiles


@pytest.fixture(autouse=True)
def places_matter(monkeypatch):
    monkeypatch.setenv("STAND_IN", "distance")


def township(tmp_path, name="out", **columns):
    places = point_file(tmp_path, "places.csv", (1010, 1330, {"name": "Near"}), (2900, 100, {"name": "Far"}))
    settings = {"domain.nx": 15, "domain.ny": 15, "calpuff.puffs_an_hour": 99, "sources.max_length_m": 70}
    streets = roads(*STREETS, **{"aadt": np.geomspace(20, 2000, len(STREETS))} | columns)
    roaddust.run(streets, tmp_path / name, SMALL | settings | {"air.places": places})
    return tmp_path / name


@pytest.mark.parametrize("route", ["calmet", "discrete grid"])
def test_near_and_far_keep_the_mass_and_add_up_to_nearly_the_full_result(tmp_path, exe, route):
    folder = township(tmp_path)
    files = {"met": calmet(tmp_path)}
    if route == "discrete grid":
        points = [(x, y, 1400.0) for x in range(100, 3000, 200) for y in range(100, 3000, 200)]
        files = {"template": with_receptors(calmet_template(tmp_path, MXNEW=99), points)}
    estimate = go(folder, exe, **files).data["estimate"]
    full = [result(folder, table) for table in ("receptors", "places")]
    fast = go(folder, exe, "calpuff.fast=true", **files)
    assert names(fast) == ["far_001", "near01_001", "near01_less_001", "near02_001", "near02_less_001"]
    assert fast.data["estimate"]["cpu_hours"] == estimate["fast_cpu_hours"]
    assert fast.data["estimate"]["full_cpu_hours"] == 0  # it has run
    assert {control(folder, name).groups["dispersion"].integer("MXNEW") for name in names(fast)} == {8}

    wanted = json.loads((folder / "summary.json").read_text())["emissions_kg"]["mitigated"]["pm10"]
    rain_free = 365 / (365 - 71) if route == "calmet" else 1
    assert emitted_kg(folder)["mitigated"]["pm10"] == pytest.approx(wanted * rain_free, rel=1e-5)
    for table, expected in zip(("receptors", "places"), full, strict=True):
        np.testing.assert_allclose(result(folder, table)["pm10_mean"], expected["pm10_mean"], rtol=0.08)
    assert result(folder)["pm10_mean"].max() == pytest.approx(full[0]["pm10_mean"].max(), rel=1e-4)


def test_a_plan_recombines_in_the_fast_mode_too(tmp_path, exe):
    met, plan = weather(tmp_path), {"ce_pct": [0.0] * 7 + [80.0]}
    first = run_only(township(tmp_path), exe, "calpuff.fast=true", met=met).data["sources_to_run"]
    kept, new = (township(tmp_path, name, **plan) for name in ("out", "new"))
    assert go(kept, exe, "calpuff.fast=true", met=met).data["sources_to_run"] < first / 2
    go(new, exe, "calpuff.fast=true", met=met)
    assert_same(result(new), result(kept))


def test_a_few_sources_only_get_fewer_puffs(tmp_path):
    folder = study(tmp_path, {"calpuff.puffs_an_hour": 99})
    assert names(roaddust.calpuff_prepare(folder, met=weather(tmp_path), overrides=["calpuff.fast=true"])) == [
        "roads_001"
    ]
    assert control(folder).groups["dispersion"].integer("MXNEW") == 8


def test_the_result_quotes_the_check_that_holds_for_its_study(tmp_path, exe):
    def quoted():
        return roaddust.calpuff_collect(folder).data["model_facts"]["fast"]["text"]

    folder = township(tmp_path)
    run_only(folder, exe, "calpuff.fast=true", met=weather(tmp_path, days=4))
    assert "was not measured" in quoted()
    with pytest.raises(InputError, match="leaves out 2024-01-01"):
        roaddust.calpuff_check_fast(folder, exe, start="2024-01-01")
    checked = roaddust.calpuff_check_fast(folder, exe, days=2, start="2023-07-02")
    assert (checked.data["start"], checked.data["end"], checked.data["days"]) == ("2023-07-02", "2023-07-03", 2)
    grid = checked.data["differences"]["pm10"]["baseline"]["grid"]
    assert 0 < grid["p95_pct"] <= grid["worst_pct"] < 8
    assert f"no more than {grid['p95_pct']:.1f} %" in quoted()
    assert saved_check(township(tmp_path, aadt=100.0)) is None
    assert saved_check(township(tmp_path)) is not None
    roaddust.calpuff_prepare(folder, met=weather(tmp_path, name="windy.csv", wind_speed=9))
    assert saved_check(folder) is None
