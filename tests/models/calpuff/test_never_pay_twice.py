"""Finished batches serve again after an edit, and none is deleted unasked. The model is the stand-in."""

import json
import shutil
import zipfile

import numpy as np
import pytest
from models.calpuff.helpers import (
    LINES,
    SMALL,
    assert_same,
    calmet,
    control,
    go,
    names,
    point_file,
    result,
    run_only,
    said,
    study,
    template,
    weather,
)
from scipy import sparse

import roaddust
from roaddust.cli.main import main
from roaddust.core.errors import InputError
from roaddust.core.models.calpuff.mass_audit import emitted_kg
from roaddust.core.models.calpuff.recombination import _fit
from support import ROOT, roads

PLAN = {"ce_pct": [0.0, 90.0, 0.0]}


@pytest.fixture(autouse=True)
def places_matter(monkeypatch):
    monkeypatch.setenv("STAND_IN", "distance")


@pytest.fixture
def edit(tmp_path):
    """Makes the inventory again, with these settings and columns."""
    usual = {"calpuff.batch_size": 12, "weather.file": str(weather(tmp_path))}
    return lambda settings=None, name="out", **columns: study(tmp_path, usual | (settings or {}), name, **columns)


def to_run(folder, *overrides, **files):
    return roaddust.calpuff_prepare(folder, overrides=overrides, **files).data["sources_to_run"]


def outputs(folder):
    return sorted(path.read_bytes() for path in folder.glob("calpuff/runs/*/conc.dat"))


def test_only_what_is_new_runs_and_the_result_is_that_of_a_new_run(edit, exe):
    how = {"calpuff.timing": "hourly"}
    run_only(edit(how), exe)
    assert to_run(edit(how, aadt=[600.0, 400.0, 200.0])) == 0
    assert to_run(edit(how | {"emissions.silt_pct": 12, "mitigation.efficiency_pct": 50})) == 0
    planned = run_only(edit(how, **PLAN), exe)
    assert planned.data["sources_to_run"] == 4
    assert "Kept 1 finished batch (roads_001). To run: 4 sources in 1 batch." in planned.text
    assert to_run(edit(how)) == 0  # the plan is withdrawn
    assert to_run(edit(how, ce_pct=[0.0, 35.0, 0.0])) == 0  # it comes back, with another treatment

    last = {"aadt": [300.0, 200.0, 170.0], **PLAN}
    folder = edit(how, **last)
    assert go(folder, exe).data["sources_to_run"] == 4
    go(edit(how, "new", **last), exe)
    assert_same(result(folder.with_name("new")), result(folder))
    wanted = json.loads((folder / "summary.json").read_text())["emissions_kg"]
    assert emitted_kg(folder)["mitigated"] == pytest.approx(wanted["mitigated"], rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_any_rates_are_made_up_exactly_and_a_few_changes_leave_only_those(seed):
    rng = np.random.default_rng(seed)
    before_gs = rng.lognormal(-7, 2, 300)
    batch = rng.integers(0, 3, 300)
    treated = rng.random(300) < 0.2
    columns = [before_gs * (batch == number) for number in range(3)] + [0.8 * before_gs * treated]
    finished_gs = sparse.csc_matrix(np.column_stack(columns))
    changed = rng.random(300) < 0.1
    wanted_gs = rng.lognormal(0, 3) * before_gs * np.where(treated, rng.random(), 1)
    wanted_gs[changed] *= rng.uniform(0, 5, changed.sum())
    weights, rest_gs = _fit(finished_gs, wanted_gs)
    np.testing.assert_allclose(finished_gs @ weights + rest_gs, wanted_gs, rtol=1e-6)
    assert ((rest_gs != 0) == changed).all()


@pytest.mark.parametrize("scenarios", ["auto", "separate"])
def test_names_change_nothing(tmp_path, edit, exe, scenarios):
    def with_names(school, street):
        places = point_file(tmp_path, "places.csv", (700, 750, {"name": school}))
        usual = {"weather.file": str(tmp_path / "met.csv"), "air.places": places, "calpuff.scenarios": scenarios}
        roaddust.run(roads(*LINES, aadt=100.0, name=street), tmp_path / "out", SMALL | usual)
        return tmp_path / "out"

    run_only(with_names("School", "First Street"), exe)
    folder = with_names("Primary school", "Main Street")
    assert go(folder, exe).data["sources_to_run"] == 0
    assert result(folder, "places")["name"].tolist() == ["Primary school"]


def test_a_road_that_is_gone_costs_only_its_own_batch(tmp_path, edit, exe):
    folder = edit({"calpuff.batch_size": 4})
    run_only(folder, exe)
    for name in ("out", "new"):
        moved = roads(*LINES[:2], [(500, 1100), (780, 930)], aadt=[300.0, 200.0, 100.0])
        roaddust.run(moved, tmp_path / name, SMALL | {"weather.file": str(tmp_path / "met.csv")})
    assert go(folder, exe).data["sources_to_run"] == 4
    go(tmp_path / "new", exe)
    assert_same(result(tmp_path / "new"), result(folder))


def test_what_is_not_a_change_of_rates_runs_again(edit, exe):
    folder = edit()
    run_only(folder, exe)
    for change in ("weather.roughness_m=0.5", "air.diameters_um=[1,4,15]", "calpuff.slugs=true"):
        assert to_run(folder, change) == 12, change
    for change in ({"time.hours": [1.0] * 12 + [2.0] * 12}, {"sources.height_m": 3}, {"domain.nx": 9}):
        assert to_run(edit(change)) == 12, change


def test_superseded_results_stay_until_the_user_deletes_them(tmp_path, edit, exe):
    folder = edit()
    go(folder, exe)
    first, before = result(folder), outputs(folder)
    (folder / "calpuff/runs/roads_001/my notes.txt").write_text("mine")
    other = run_only(folder, exe, met=weather(tmp_path, name="other.csv", days=2))
    assert (names(other), list(other.data["superseded"])) == (["roads_002"], ["roads_001"])
    assert set(before) < set(outputs(folder))
    assert go(folder, exe).data["kept"] == ["roads_001"]
    assert result(folder).equals(first)

    assert to_run(folder, met=tmp_path / "other.csv") == 0
    edit({"emissions.silt_pct": 12})
    with pytest.raises(InputError, match="out of date"):  # it is not known yet what the study needs
        roaddust.calpuff_clean(folder)
    assert to_run(folder, met=tmp_path / "other.csv") == 0
    assert roaddust.calpuff_clean(folder).data["deleted"] == ["runs/roads_001"]
    assert [path.name for path in folder.glob("calpuff/runs/roads_001/*")] == ["my notes.txt"]
    assert "nothing was deleted" in roaddust.calpuff_clean(folder).text
    roaddust.calpuff_collect(folder)


def test_nothing_is_rescaled_where_puffs_split(tmp_path, exe):
    host = template(tmp_path, MSPLIT=1)
    folder = study(tmp_path)
    run_only(folder, exe, template=host)
    assert to_run(folder, template=host) == 0
    assert to_run(study(tmp_path, aadt=[600.0, 400.0, 200.0]), template=host) == 24
    with pytest.raises(InputError, match=r"fast mode .* not valid where puffs split"):
        to_run(folder, "calpuff.fast=true", template=host)


def test_a_result_does_not_serve_once_another_species_carries_its_pollutant(tmp_path, exe):
    host = template(tmp_path)
    host.write_text(host.read_text().replace("! CO = 1, 1, 0, 0 !", "! CO = 1, 1, 2, 0 !"))
    folder = study(tmp_path)
    run_only(folder, exe, template=host)
    assert to_run(folder, 'calpuff.species={tsp="CO"}', template=host) == 12
    assert to_run(folder, template=host) == 0


def test_a_copied_or_moved_project_keeps_its_batches(tmp_path, exe):
    home = tmp_path / "project"
    home.mkdir()
    run_only(study(home), exe, template=template(home))
    for folder in (shutil.copytree(home, tmp_path / "copy") / "out", home.rename(tmp_path / "moved é") / "out"):
        assert [batch["state"] for batch in roaddust.calpuff_status(folder).data["batches"]] == ["done"]
        roaddust.calpuff_collect(folder)
        assert to_run(folder, template=folder.with_name("host.inp")) == 0


def test_a_moved_projects_batches_still_reach_weather_that_needed_a_link(tmp_path, exe):
    home = tmp_path / "project"
    met = calmet(home, "Weather, é/CALMET.DAT")
    roaddust.calpuff_prepare(study(home), met=met)
    folder = home.rename(tmp_path / "moved") / "out"
    roaddust.calpuff_run(folder, exe)
    read = folder / "calpuff/runs/roads_001" / control(folder).groups["files"].values["METDAT"]
    assert read.samefile(tmp_path / "moved/Weather, é/CALMET.DAT")


def test_homes_get_receptors_that_outlast_new_traffic(tmp_path, edit, exe):
    points = [(x, y + 20, {"name": ""}) for x, y in np.linspace((400, 500), (700, 540), 150)]
    homes = {"traffic.homes": point_file(tmp_path, "homes.csv", *points), "calpuff.home_receptors": None}
    folder = edit(homes)
    go(folder, exe)
    chosen = control(folder).discrete
    assert 10 < len(chosen) < 150
    judged = result(folder, "homes")
    assert len(judged) == len(chosen)
    sources = roaddust.load_inventory(folder).sources
    distance_m = np.hypot(*(judged[[axis]].to_numpy() - getattr(sources.centroid, axis).to_numpy() for axis in "xy"))
    by_formula = (sources["pm10_gs"].to_numpy() / (100 + distance_m) ** 2).sum(axis=1) * 12.5e6
    np.testing.assert_allclose(judged["pm10_mean"], by_formula, rtol=5e-3)
    edit(homes, aadt=[300.0, 200.0, 9000.0])
    assert to_run(folder, "calpuff.slugs=true") == 12  # and these have other homes
    assert not np.array_equal(control(folder, "roads_002").discrete, chosen)
    assert to_run(folder) == 4


def test_batches_that_the_release_finished_are_collected_and_then_rescaled(tmp_path, exe):
    with zipfile.ZipFile(ROOT / "tests/fixtures/format1.zip") as archive:
        archive.extractall(tmp_path / "out")
    folder = tmp_path / "out"
    roaddust.calpuff_run(folder, exe)
    assert roaddust.calpuff_collect(folder).data["headline"]["at"] == "grid"
    before = result(folder)
    prepared = roaddust.calpuff_prepare(folder)
    assert (prepared.data["kept"], names(prepared)) == (["roads_001"], ["roads_001"])
    assert "no receptors at homes" in said(prepared)
    roaddust.calpuff_collect(folder)
    assert_same(before, result(folder))


def test_status_tells_each_batch_and_the_time_that_is_left(edit, exe, monkeypatch, capsys):
    folder = edit({"calpuff.batch_size": 6})
    with pytest.raises(InputError, match="calpuff prepare"):
        roaddust.calpuff_status(folder)
    batches = roaddust.calpuff_prepare(folder).data["batches"]
    monkeypatch.setenv("STAND_IN", "fatal roads_002")
    with pytest.raises(InputError):
        roaddust.calpuff_run(folder, exe)
    assert main(["calpuff", "status", str(folder), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [(each["name"], each["state"]) for each in found["batches"]] == [
        ("roads_001", "done"),
        ("roads_002", "failed"),
    ]
    assert found["cpu_hours_left"] == pytest.approx(batches[1]["cpu_s"] / 3600)
    assert "failed: CALPUFF stopped" in roaddust.calpuff_status(folder).text
    # The other batch is as large as the one that took two hours.
    (folder / "calpuff/runs/roads_001/calpuff.lst").write_text("End of run\n CPU Time:    7200.0 (seconds)\n")
    assert roaddust.calpuff_status(folder).data["cpu_hours_left"] == pytest.approx(2)
