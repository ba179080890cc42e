"""The headline belongs to the township: not to the grid, and equal to a plain calculation at every home."""

import cases
import direct
import numpy as np
import pandas as pd
import pytest
import shapely

import roaddust
from roaddust.core.air.particles import Particle
from roaddust.core.columns import CORNER_COLUMNS
from roaddust.core.commands.choose_homes import check_judged_points, choose_judged_points
from roaddust.core.journal import Journal
from roaddust.core.models.screening import dustiest_points, screening_case
from roaddust.core.models.screening.plume import Hours, Land, Release
from support import X0, Y0, roads

pytestmark = pytest.mark.usefixtures("no_maps", "weather_read_once")


def township(folder, seed, with_homes=True):
    """Crossing streets in the middle of the domain, with homes along them. Gives the roads and the settings."""
    rng = np.random.default_rng(seed)
    across = [[(250, y + rng.uniform(-20, 20)), (750, y + rng.uniform(-20, 20))] for y in (330, 500, 670)]
    along = [[(x + rng.uniform(-20, 20), 250), (x + rng.uniform(-20, 20), 750)] for x in (380, 620)]
    lines = np.array([shapely.LineString(each) for each in across + along])
    settings = cases.SMALL | {
        "weather.file": str(cases.write_weather(folder / "met.csv", 8, seed)),
        "screening.pixel_m": 100,
    }
    if with_homes:
        kerbs = shapely.offset_curve(rng.choice(lines, 150), rng.choice([-1, 1], 150) * rng.uniform(8, 30, 150))
        homes = shapely.line_interpolate_point(kerbs, rng.random(150), normalized=True)
        settings["traffic.homes"] = cases.layer(folder / "homes.gpkg", homes)
    return roads(*across, *along, aadt=rng.uniform(150, 500, 5), ce_pct=rng.uniform(20, 90, 5)), settings


def screened(folder, lines, settings):
    roaddust.run(lines, folder, overrides=settings)
    return roaddust.screen(folder).data


@pytest.mark.parametrize(("seed", "at"), [(1, "homes"), (2, "roadside")])
def test_moving_the_grid_moves_neither_the_headline_nor_a_verdict(tmp_path, seed, at):
    lines, settings = township(tmp_path, seed, at == "homes")
    shift = np.random.default_rng(seed).uniform(-130, -20, 2).round()
    moved = {"domain.origin": [X0 + shift[0], Y0 + shift[1]], "domain.spacing_m": 140, "domain.nx": 8, "domain.ny": 8}
    first = screened(tmp_path / "first", lines, settings)
    second = screened(tmp_path / "second", lines, settings | moved)
    assert first["headline"].pop("at") == second["headline"].pop("at") == at
    assert (first["headline"]["pw_pm10"] is None) == (at == "roadside")
    for key, value in first["headline"].items():
        assert second["headline"][key] == (None if value is None else pytest.approx(value, rel=0.005)), key
    assert any(row["verdict"].startswith("exceeds") for row in first["compliance"])
    for row, other in zip(first["compliance"], second["compliance"], strict=True):
        assert (other["verdict"], other["homes"]) == (row["verdict"], row["homes"])
    on_grid = [summary["rasters"][0]["highest"] for summary in (first, second)]
    assert on_grid[1] != pytest.approx(on_grid[0], rel=0.05)  # which is why the grid is not judged


def test_the_homes_over_the_limit_are_those_of_direct_integration(tmp_path, monkeypatch):
    monkeypatch.setattr(screening_case, "_VALUES_AT_ONCE", 8 * 40)  # so that the homes span several blocks
    rng = np.random.default_rng(4)
    homes = shapely.points(np.column_stack([rng.uniform(440, 560, 24), rng.uniform(470, 530, 24)]))
    met = cases.write_weather(tmp_path / "met.csv", 6)
    settings = {
        "traffic.homes": cases.layer(tmp_path / "homes.gpkg", homes),
        "weather.file": str(met),
        "air.background_pm10": 30,
    }
    summary = screened(tmp_path / "out", roads([(450, 495), (540, 505)], aadt=[1500.0]), cases.SMALL | settings)

    sources = pd.read_csv(tmp_path / "out/sources.csv")
    table = pd.read_csv(tmp_path / "out/air/screening/homes.csv")
    weather = pd.read_csv(met)
    stability = weather["stability"].map("ABCDEF".index).to_numpy()
    hours = Hours(
        weather["wind_speed"], weather["wind_direction"] + 0.38, stability, weather["mixing_height"], 0 * stability
    )
    corners = sources[CORNER_COLUMNS].to_numpy().reshape(-1, 4, 2)
    release = Release(sources["height_m"][0], sources["sigma_z_m"][0])
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    hourly = 1e6 * direct.hourly(corners, sources["pm10_gs"], x, y, hours, Land(False, 0.25), release, Particle(5))
    daily = hourly.reshape(6, 24, -1).mean(axis=1)
    days_over = (daily + 30 > 75).sum(axis=0)
    assert len(table) == 24
    assert list(table["pm10_days"]) == list(days_over)
    assert 3 < summary["compliance"][0]["homes"] == (days_over > 4).sum() < 21
    assert summary["headline"]["pw_pm10"] == pytest.approx(daily.mean(), rel=0.005)
    shares = {"calm": 0, "stable": hourly[stability >= 4].sum() / hourly.sum()}
    assert summary["model_facts"]["shares_by_weather"] == pytest.approx(shares, abs=0.02)
    assert summary["headline"]["pm10_max24"] == pytest.approx(daily.max(), rel=0.01)


def test_a_population_layer_sets_the_weighted_mean_and_no_verdict(tmp_path):
    lines, settings = township(tmp_path, 3)
    ward = cases.layer(tmp_path / "ward.gpkg", [shapely.box(200, 200, 800, 800)], pop=[5000])
    summary = screened(tmp_path / "out", lines, settings | {"exposure.population": ward})
    table = pd.read_csv(tmp_path / "out/air/screening/homes.csv")
    exposure = summary["model_facts"]["exposure"]
    assert table["people"].sum() == pytest.approx(5000)
    assert summary["headline"]["pw_pm10"] == pytest.approx(exposure["total"] / 5000, rel=0.005)
    at_homes = table["pm10_mean"][table["kind"] == "home"]
    assert len(at_homes) == 150
    assert summary["headline"]["pm10_mean"] == pytest.approx(at_homes.max())
    assert table["pm10_mean"].max() > at_homes.max()  # some of the ward's points lie on a road


def test_the_homes_chosen_for_another_model_stand_for_them_all(tmp_path, monkeypatch):
    lines, settings = township(tmp_path, 5)
    summary = screened(tmp_path / "out", lines, settings)
    table = pd.read_csv(tmp_path / "out/air/screening/homes.csv")
    inventory = roaddust.load_inventory(tmp_path / "out")
    chosen = choose_judged_points(inventory, 40, Journal())
    means = table["pm10_mean"].to_numpy()[np.abs(table["x"].to_numpy() - chosen.x[:, None]).argmin(axis=1)]
    assert len(chosen) <= 40
    assert means.max() == pytest.approx(summary["headline"]["pm10_mean"])
    assert np.average(means, weights=chosen.homes) == pytest.approx(summary["headline"]["pw_pm10"], rel=0.02)
    assert chosen.hold_for(roaddust.calculate(lines.assign(aadt=50.0, ce_pct=0.0), inventory.settings))

    journal = Journal()
    check_judged_points(inventory, chosen.take(means < 0.8 * means.max()), journal)
    assert "the baseline scenario is dustiest at" in journal.warnings[0]
    journal = Journal()
    check_judged_points(inventory, chosen, journal)
    assert not any("baseline" in warning for warning in journal.warnings)

    # The range's upper end is what a whole run with the coarser dust gives.
    coarse = roaddust.screen(tmp_path / "out", overrides={"air.diameters_um": [1, 5, 30]}).data
    assert coarse["dustfall_range"]["baseline"] == pytest.approx(summary["dustfall_range"]["baseline"], rel=0.002)
    assert coarse["dustfall_range"]["factors"][1] == 1

    monkeypatch.setattr(dustiest_points, "MAX_PAIRS", 40 * len(inventory.sources))
    sampled = roaddust.screen(tmp_path / "out")
    assert sampled.data["judged"] | {"points": 40} == summary["judged"] | {"points": 40, "sampled": True}
    assert "too many homes" in "".join(sampled.data["warnings"])
