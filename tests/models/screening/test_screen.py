"""`roaddust screen`, from a results folder to its files."""

import shutil

import cases
import direct
import numpy as np
import pandas as pd
import pytest
import shapely
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.air.particles import Particle
from roaddust.core.air.saved_air import saved_results
from roaddust.core.columns import CORNER_COLUMNS
from roaddust.core.commands import screen as run
from roaddust.core.commands.compare_models import agreement
from roaddust.core.errors import Cancelled, InputError
from roaddust.core.files.crs import true_north_deg
from roaddust.core.files.raster import sample_raster
from roaddust.core.geometry.grid import Grid
from roaddust.core.journal import Journal
from roaddust.core.models.screening import screening_case as case_module
from roaddust.core.models.screening.exposure_file import read_exposure
from roaddust.core.models.screening.live_screening import Screening
from roaddust.core.models.screening.plume import Hours, Land, Release
from roaddust.core.models.screening.screening_case import PM10, PM10_MITIGATED
from support import CRS, X0, Y0, shared


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("screened")
    out = cases.study(folder)
    return out, roaddust.screen(out, met=cases.write_weather(out / "met.csv", 2))


def exact_hours(sources, rates, x, y, met, release, north_deg=0.38):
    """µg/m³ of PM10 by brute force, from the weather table as it was written."""
    stability = met["stability"].map("ABCDEF".index).to_numpy()
    hours = Hours(met["wind_speed"], met["wind_direction"] + north_deg, stability, met["mixing_height"], 0 * stability)
    corners = sources[CORNER_COLUMNS].to_numpy().reshape(-1, 4, 2)
    return 1e6 * direct.hourly(corners, rates, np.array(x), np.array(y), hours, Land(False, 0.25), release, Particle(5))


def daily(screening, key, x, y):
    case = screening.case
    return case.model.series(case.rates([key]), np.array(x), np.array(y), 24, lambda _: None)[key]


def test_the_receptor_table_matches_direct_integration(screened):
    out, _ = screened
    table, sources = pd.read_csv(out / "air/screening/receptors.csv"), pd.read_csv(out / "sources.csv")
    release = Release(sources["height_m"][0], sources["sigma_z_m"][0])
    exact = exact_hours(sources, sources["pm10_gs"], table["x"], table["y"], pd.read_csv(out / "met.csv"), release)
    assert direct.worst_error(table["pm10_mean"].to_numpy(), exact.mean(axis=0)) < 0.02
    assert direct.worst_error(table["pm10_max24"].to_numpy(), exact.reshape(2, 24, -1).mean(1).max(0)) < 0.02
    assert table["pm10_mean_m"].to_numpy() == pytest.approx(0.2 * table["pm10_mean"].to_numpy(), rel=1e-4)


def test_the_fine_map_shows_a_single_street(screened):
    path = screened[0] / "air/screening/screening_pm10_mean_baseline_fine.tif"
    across = sample_raster(path, X0 + np.full(3, 250.0), Y0 + np.array([790.0, 850, 910]), CRS)
    assert across[1] > 2 * max(across[0], across[2]) > 0


def test_every_output_says_screening(screened):
    out, outcome = screened
    assert "Screening model, not for regulatory use" in outcome.text
    for path in (out / "air/screening").glob("*.csv"):
        assert pd.read_csv(path)["model"].str.contains("screening", case=False).all(), path
    assert all(path.name.startswith("screening_") for path in (out / "air/screening").glob("*.tif"))
    assert all(path.stat().st_size for path in outcome.files.values())
    assert {"wind_rose", "exposure", "exposure_map", "map"} <= set(outcome.files)


def test_exposure_equals_running_each_segment_alone(screened):
    out, _ = screened
    screening, table = Screening.open(out), pd.read_csv(out / "air/screening/exposure.csv").set_index("seg_id")
    homes, case = screening.inventory.layers["homes"].geometry, screening.case
    x, y, people = np.r_[homes.x, X0 + 690], np.r_[homes.y, Y0 + 350], np.r_[np.full(120, 3.5), 100]
    for seg_id, row in table.iterrows():
        rates = {PM10: (case.sources["pm10_gs"] * (case.sources["seg_id"] == seg_id)).to_numpy()}
        alone = case.model.series(rates, x, y, 48, lambda _: None)[PM10][0] @ people
        assert row["exposure"] == pytest.approx(alone, rel=0.002)
        assert row["pw_conc"] == pytest.approx(alone / 520, rel=0.002)
        assert row["exp_km"] == pytest.approx(0.8 * alone / row["length_m"] * 1000, rel=0.002)
    assert list(table["name"][2:]) == ["Busy Road", "'=Empty Lane"]  # the most tonnes, but nobody lives there
    assert (table["exp_per_kg"] > 0).all()


def test_the_saved_ranking_outlives_new_treatments_and_a_move_but_not_new_emissions(screened, tmp_path):
    out = shutil.copytree(screened[0], tmp_path / "moved")
    before = read_exposure(out, roaddust.load_inventory(out))
    assert Screening.open(out).inventory.settings.weather.file == out / "met.csv"
    roaddust.run(cases.streets(ce_pct=[50, 0, 0, 0]), out, settings=out / "settings.json")
    inventory = roaddust.load_inventory(out)
    after = read_exposure(out, inventory)
    assert after["exposure"].to_dict() == pytest.approx(before["exposure"].to_dict())
    assert list(inventory.segments["name"][after["exp_rank"].to_numpy() == 1]) == ["Busy Road"]
    assert after["exp_avoid"].sum() == pytest.approx(0.5 * after["exposure"][after["exp_rank"] == 1].sum())

    path = out / "air/screening/exposure.csv"
    table = pd.read_csv(path)
    for damaged, cause in ((table[1:], "lacks or repeats"), (table.assign(exp_per_kg=1), "numbers were changed")):
        damaged.to_csv(path, index=False)
        with pytest.raises(InputError, match=cause):
            read_exposure(out, inventory)
    cases.write_weather(out / "met.csv", 2, seed=9)
    with pytest.raises(InputError, match=r"out of date: met\.csv has changed"):
        read_exposure(out, inventory)
    roaddust.run(cases.streets(silt_pct=[5, 9, 9, 9]), out, settings=out / "settings.json")
    with pytest.raises(InputError, match="out of date: the roads"):
        read_exposure(out, roaddust.load_inventory(out))


@pytest.mark.parametrize("name", ["met.csv", "places.gpkg"])
def test_a_result_is_stale_once_a_file_that_it_read_changes(screened, name):
    out, outcome = screened
    (path,) = (out / entry["path"] for entry in outcome.data["inputs"] if entry["path"].endswith(name))
    before = path.read_bytes()
    try:
        path.write_bytes(before + b"\n")
        assert saved_results(out)[0].stale
    finally:
        path.write_bytes(before)
    assert not saved_results(out)[0].stale


def test_questions_follow_the_last_screening_except_where_a_later_run_says_otherwise(screened, tmp_path):
    out = shutil.copytree(screened[0], tmp_path / "out")
    roaddust.run(cases.streets(), out, out / "settings.json", {"air.background_pm10": 30})
    settings = Screening.open(out).inventory.settings
    assert (settings.weather.file, settings.air.background_pm10) == (out / "met.csv", 30)
    assert len(read_exposure(out, roaddust.load_inventory(out))) == 4  # a background changes no ranking
    other = cases.write_weather(tmp_path / "other.csv", 1)
    roaddust.run(cases.streets(), out, out / "settings.json", {"weather.file": str(other)})
    assert Screening.open(out).inventory.settings.weather.file == other
    with pytest.raises(InputError, match=r"out of date: other\.csv is not the file"):
        read_exposure(out, roaddust.load_inventory(out))


def test_too_much_work_is_refused_at_once(screened, monkeypatch):
    monkeypatch.setattr(run, "MAX_PAIRS", 1000)
    with pytest.raises(InputError, match="at 102 receptors is over the limit of 1,000 pairs"):
        roaddust.screen(screened[0], met=screened[0] / "met.csv")
    monkeypatch.setattr(case_module, "MAX_GROUPS", 0)
    with pytest.raises(InputError, match="their own hours or height"):
        Screening.open(screened[0])


def test_without_weather_the_climate_has_no_direction_and_makes_no_claim(tmp_path, no_pictures):
    lines = cases.roads([(450, 500), (550, 500)], aadt=[400.0])
    roaddust.run(lines, tmp_path, overrides=cases.SMALL)
    outcome = roaddust.screen(tmp_path)
    table = pd.read_csv(tmp_path / "air/screening/receptors.csv")
    mean = table["pm10_mean"].to_numpy().reshape(10, 10)
    assert mean.min() > 0
    assert mean == pytest.approx(mean[::-1], rel=0.002)
    assert mean == pytest.approx(mean[:, ::-1], rel=0.002)
    assert table["pm10_max24"].isna().all()
    assert set(pd.read_csv(outcome.files["compliance"])["verdict"]) == {"not assessed"}
    assert "direction-neutral" in outcome.text
    assert any("no exposure ranking" in warning for warning in outcome.data["warnings"])
    assert not {"wind_rose", "exposure"} & set(outcome.files)
    with pytest.raises(InputError, match="no exposure ranking"):
        read_exposure(tmp_path, roaddust.load_inventory(tmp_path))


def test_cancelling_keeps_the_earlier_result(screened):
    out, _ = screened
    before, calls = (out / "air/screening/summary.json").read_bytes(), []
    journal = Journal(lambda doing, _: calls.append(doing), None, lambda: "Making the fine map" in calls)
    with pytest.raises(Cancelled):
        roaddust.screen(out, out / "met.csv", overrides={"air.background_pm10": 30}, journal=journal)
    assert (out / "air/screening/summary.json").read_bytes() == before


def test_rain_calms_gaps_and_a_low_anemometer(screened, tmp_path):
    """A day each of steady wind, rain, calm, and wind with hours missing."""
    speed = np.repeat([4.0, 4, 0, 4], 24)
    speed[80:84] = np.nan
    columns = {"wind_speed": speed, "wind_direction": 270, "stability": "D", "rain": np.repeat([0, 1, 0, 0], 24)}
    met = cases.write_weather(tmp_path / "met.csv", 4, mixing_height=800, **columns)
    overrides = {"time.rain_rule": "daily"}
    out = cases.study(tmp_path, cases.roads([(500, 450), (500, 550)], aadt=[400.0]), **overrides)
    points = [X0 + 400, X0 + 600], [Y0 + 500] * 2
    wind, rain, calm, gaps = daily(Screening.open(out, met), PM10, *points)
    assert wind[1] > 1000 * wind[0]
    assert not rain.any()
    assert calm[0] == pytest.approx(calm[1], rel=0.001)
    assert calm[0] > 0.3 * wind[1]
    assert gaps[1] == pytest.approx(wind[1], rel=1e-4)
    low = daily(
        Screening.open(out, met, overrides=["weather.wind_height_m=2", "screening.deposition=false"]), PM10, *points
    )
    high = daily(Screening.open(out, met, overrides=["screening.deposition=false"]), PM10, *points)
    assert high[0, 1] / low[0, 1] == pytest.approx(5**0.15, rel=0.001)
    assert high[0, 1] > wind[1]


def test_a_site_source_keeps_its_own_hours_height_and_control(tmp_path):
    met = cases.write_weather(tmp_path / "met.csv", 1)
    columns = {
        "kind": "fixed",
        "rate_gs": 2.0,
        "start_h": 8,
        "end_h": 16,
        "ce_pct": 50,
        "ce_start_h": 12,
        "ce_end_h": 16,
    }
    columns |= {"name": "Crusher", "height_m": 9.0, "sigma_z_m": 3.0}
    site = cases.layer(
        tmp_path / "site.gpkg", [shapely.box(500, 500, 530, 540)], **{k: [v] for k, v in columns.items()}
    )
    screening = Screening.open(cases.study(tmp_path, cases.streets(aadt=[0.0] * 4), **{"site.file": site}), met)
    sources = screening.inventory.sources.query("group != 'road'")
    x, y = screening.inventory.grid.centres()
    hours = exact_hours(sources, 2 * sources["area_m2"] / 1200, x, y, pd.read_csv(met), Release(9, 3))
    assert direct.worst_error(daily(screening, PM10, x, y)[0], hours[8:16].sum(0) / 24) < 0.02
    mitigated = (hours[8:12].sum(0) + hours[12:16].sum(0) / 2) / 24
    assert direct.worst_error(daily(screening, PM10_MITIGATED, x, y)[0], mitigated) < 0.02
    worst = mitigated.argmax()
    first = screening.contributions(x[worst], y[worst]).iloc[0]
    assert (first["name"], first["share_pct"]) == ("Crusher", pytest.approx(100))
    assert first["pm10_m"] == pytest.approx(mitigated[worst], rel=0.02)
    assert np.isnan(screening.exposure().set_index("name")["exp_rank"]["Crusher"])


def test_an_inventory_of_cells_is_screened_along_its_roads(screened, tmp_path):
    cells = Screening.open(cases.study(tmp_path, **{"sources.mode": "cells"}), screened[0] / "met.csv")
    saved = pd.read_csv(screened[0] / "air/screening/exposure.csv")
    assert list(cells.exposure()["exposure"]) == pytest.approx(list(saved["exposure"]))
    assert any("follows the roads" in warning for warning in cells.warnings)


def test_wind_directions_are_turned_from_true_north_to_the_grid_s():
    """The convergence is the longitude from the central meridian times the sine of the latitude."""
    assert true_north_deg(Grid(CRS, X0, Y0, 40, 40, 200)) == pytest.approx(0.874 * np.sin(np.radians(26.69)), abs=0.01)
    assert true_north_deg(Grid("EPSG:3413", 1e6, -1e6, 1, 1, 10)) == pytest.approx(-45, abs=0.01)


def test_the_reference_case_agrees_with_calpuff(tmp_path, no_maps):
    case = shared("reference/screening")
    roaddust.run(case / "roads.geojson", tmp_path, settings=case / "settings.toml")
    roaddust.screen(tmp_path, met=case / "met.csv")
    both = pd.read_csv(case / "calpuff.csv").merge(pd.read_csv(tmp_path / "air/screening/receptors.csv"), on=["x", "y"])
    assert len(both) == 1600
    for name, within in (("pm10_mean", "within_1.5"), ("pm10_max24", "within_2"), ("dustfall", "within_1.5")):
        score = agreement(both[f"{name}_y"].to_numpy(), both[f"{name}_x"].to_numpy())
        assert score[within] >= 0.9
        assert 0.8 <= score["median_ratio"] <= 1.25


def test_a_calmet_file_is_screened_in_its_own_wind_class_and_mixing_height(tmp_path, no_pictures):
    """CALMET's wind components are along its grid, so no turn from true north is left in the result."""
    met = tmp_path / "calmet.dat"
    write_calmet(met, u=3.0, v=0.0, IPGT=5, ZI=200.0)
    roaddust.run(cases.roads([(300, 400), (320, 600)], aadt=[400.0]), tmp_path / "out", overrides=cases.SMALL)
    outcome = roaddust.screen(tmp_path / "out", met=met)
    table, sources = pd.read_csv(outcome.files["receptors"]), pd.read_csv(tmp_path / "out/sources.csv")
    hour = pd.DataFrame({"wind_speed": [3.0], "wind_direction": 270.0, "stability": "E", "mixing_height": 200.0})
    release = Release(sources["height_m"][0], sources["sigma_z_m"][0])
    exact = exact_hours(sources, sources["pm10_gs"], table["x"], table["y"], hour, release, north_deg=0)[0]
    assert direct.worst_error(table["pm10_mean"].to_numpy(), exact) < 0.02
    assert outcome.data["period"]["start"] == "2021-07-30"
    assert outcome.files["wind_rose"].is_file()
    assert not saved_results(tmp_path / "out")[0].stale
    write_calmet(met, u=1.0)
    assert saved_results(tmp_path / "out")[0].standing.reason == "calmet.dat has changed"
