"""Prepared files through the real CALPUFF 5.8, which CALPUFF_EXE names. Its mass balance file shows what it emitted."""

import os
import re
import shutil
import subprocess
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from models.calpuff.helpers import (
    HOURS,
    LAMBERT,
    SMALL,
    UNEVEN,
    VALUES,
    assert_same,
    calmet,
    calmet_template,
    control,
    go,
    names,
    point_file,
    rates_gs,
    result,
    said,
    study,
    study_in,
    template,
    weather,
    with_receptors,
)
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.models.calpost import read_grd
from roaddust.core.models.calpuff.conc_dat import open_output
from support import model, roads, shared


@pytest.fixture
def calpuff():
    return model("CALPUFF_EXE")


def emitted_gs(folder, batch, species="PM10"):
    lines = (folder / "calpuff/runs" / batch / "massbal.dat").read_text().split("\n")
    return np.array([float(line.split()[4]) for line in lines if line.split()[3:4] == [species]]) / 3600


def hourly(folder, batches):
    total = 0
    for batch in batches:
        with open_output(folder / "calpuff/runs" / batch / "conc.dat") as output:
            total = total + np.vstack([fields["PM10"] for _, fields in output.blocks(["PM10"])]).astype(float)
    return total


@pytest.mark.parametrize("route", ["met", "template"])
def test_three_batches_add_up_to_the_single_run(tmp_path, calpuff, route):
    files = {"met": weather(tmp_path, days=2)} if route == "met" else {"template": template(tmp_path)}
    one, three = (study(tmp_path, {"time.hours": HOURS}, name, **UNEVEN) for name in ("one", "three"))
    assert names(go(one, calpuff, **files)) == ["roads_001"]
    batches = names(go(three, calpuff, "calpuff.batch_size=4", **files))
    assert len(batches) == 3
    assert_same(result(one), result(three))
    whole = hourly(one, ["roads_001"])
    np.testing.assert_allclose(hourly(three, batches), whole, rtol=1e-4, atol=1e-9 * whole.max())


@pytest.mark.parametrize(("columns", "method"), [({}, "scaled"), (UNEVEN, "species")])
def test_one_run_gives_what_a_run_for_each_scenario_does(tmp_path, calpuff, columns, method):
    folder, met = study(tmp_path, **columns), weather(tmp_path)
    assert go(folder, calpuff, met=met).data["scenarios"] == {"roads": method}
    together = result(folder)
    assert len(names(go(folder, calpuff, "calpuff.scenarios=separate", met=met))) == 2
    assert_same(together, result(folder))


@pytest.mark.parametrize("timing", ["factors", "hourly"])
@pytest.mark.parametrize("by_month", [False, True])
def test_the_hours_emit_the_intended_mass_across_a_new_year(tmp_path, calpuff, timing, by_month):
    months = [2.0, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2] if by_month else [1.0] * 12
    folder = study(tmp_path, {"time.hours": HOURS, "time.months": months}, **UNEVEN)
    go(folder, calpuff, f"calpuff.timing={timing}", met=weather(tmp_path, days=2, start="2022-12-31"))
    factors = np.tile(HOURS, 2) / 12.5 * (2 * 365 / (365 + 90) if by_month else 1)
    for species, column in (("PM10", "pm10_gs"), ("TSP_M", "tsp_gs_m")):
        np.testing.assert_allclose(emitted_gs(folder, "roads_001", species), rates_gs(folder)[column] * factors, 1e-4)


def test_months_scale_by_the_calendar(tmp_path, calpuff):
    folder = study(tmp_path, {"time.months": [1.0] * 6 + [3.0] + [1.0] * 5})
    go(folder, calpuff, met=weather(tmp_path, days=2, start="2023-06-30"))
    # The model takes the month from an hour's end, so each month starts an hour early.
    expected = np.repeat([1, 3], [23, 25]) * 365 / (365 + 62) * rates_gs(folder)["pm10_gs"]
    np.testing.assert_allclose(emitted_gs(folder, "roads_001"), expected, 1e-4)


def test_hourly_sources_disperse_as_constant_ones_do(tmp_path, calpuff):
    folder, met = study(tmp_path, {"time.hours": HOURS}), weather(tmp_path)
    go(folder, calpuff, met=met)
    by_factors = result(folder)
    go(folder, calpuff, "calpuff.timing=hourly", met=met)
    assert abs(result(folder)[VALUES] / by_factors[VALUES] - 1).max().max() < 0.02


def test_rain_stops_the_roads_and_a_site_source_keeps_its_hours(tmp_path, calpuff):
    met = weather(tmp_path, days=3, rain=np.where(np.arange(72) == 30, 5.0, 0))
    haul = {"name": "Haul", "kind": "haul", "preset": "dampier-pp-haul", "vkt_day": 4, "vkt_night": 0}
    site = {"site.file": point_file(tmp_path, "site.csv", (1200, 900, haul)), "site.weather": str(met)}
    folder = study(tmp_path, site | {"time.rain_rule": "daily"})
    assert names(go(folder, calpuff, met=met)) == ["roads_001", "site_001"]
    sources = pd.read_csv(folder / "sources.csv")
    is_site = sources["src_id"].str.startswith("S")
    dry_gs = sources["pm10_gs"][~is_site].sum() * 365 / (365 - 71)
    np.testing.assert_allclose(emitted_gs(folder, "roads_001"), np.repeat([dry_gs, 0, dry_gs], 24), 1e-4)
    site_gs = emitted_gs(folder, "site_001")
    assert site_gs.mean() == pytest.approx(sources["pm10_gs"][is_site].sum(), rel=1e-4)
    assert np.flatnonzero(site_gs[:24]).tolist() == list(range(6, 18))


@pytest.mark.parametrize("unit", [2, 3, 4, 7])
def test_the_templates_units_and_species_order_keep_the_mass(tmp_path, calpuff, unit):
    folder = study(tmp_path)
    go(folder, calpuff, template=template(tmp_path, IARU=unit, IRLG=2))
    for species, column in (("PM2.5", "pm25_gs"), ("PM10", "pm10_gs"), ("TSP", "tsp_gs")):
        np.testing.assert_allclose(emitted_gs(folder, "roads_001", species), [rates_gs(folder)[column]] * 2, 1e-4)
    assert not emitted_gs(folder, "roads_001", "CO").any()


def test_the_templates_sources_count_once_in_both_scenarios(tmp_path, calpuff):
    folder, host = study(tmp_path, {"calpuff.batch_size": 4}), template(tmp_path)
    go(folder, calpuff, template=host)
    alone = result(folder)
    batches = names(go(folder, calpuff, "calpuff.template_sources=once", template=host))
    own_gs = 0.2 + 1e-5 * 125**2
    total_gs = sum(emitted_gs(folder, batch) for batch in batches)
    np.testing.assert_allclose(total_gs, rates_gs(folder)["pm10_gs"] + own_gs, 1e-4)
    for name in ("pm10_mean", "pm10_mean_m"):
        added = hourly(folder, ["template"]).mean(axis=0) * 1e6
        np.testing.assert_allclose(result(folder)[name], alone[name] + added, 1e-4)


def test_the_job_array_keeps_a_batch_that_was_run_by_hand(tmp_path, calpuff):
    runs = roaddust.calpuff_prepare(study(tmp_path, {}), met=weather(tmp_path)).files["runs"]
    subprocess.run([calpuff, "calpuff.inp"], cwd=runs / "roads_001", check=True, capture_output=True)
    by_hand = (runs / "roads_001/conc.dat").read_bytes()
    first_task = os.environ | {"SLURM_ARRAY_TASK_ID": "1"}
    subprocess.run(["bash", "slurm.sh", "/bin/false"], cwd=runs, env=first_task, check=True)
    assert (runs / "roads_001/conc.dat").read_bytes() == by_hand


def test_the_plume_goes_downwind_by_true_north(tmp_path, calpuff):
    """6.93 degrees east of the meridian of its zone at 26.73 S, true north is 3.1 degrees clockwise of the grid's."""
    x0, y0 = 1_190_000.0, 7_025_000.0
    line = (
        roads([(0, 0), (10, 0)]).translate(x0 + 995 - 583_000, y0 + 100 - 7_044_000).set_crs(32734, allow_override=True)
    )
    domain = {"crs": "EPSG:32734", "origin": [x0, y0], "nx": 40, "ny": 30, "spacing_m": 50}
    settings = {"domain": domain, "calpuff.version": 5, "calpuff.home_receptors": 0}
    roaddust.run(line.to_frame("geometry"), tmp_path / "out", settings)
    go(tmp_path / "out", calpuff, met=weather(tmp_path, wind_direction=180, wind_speed=1))
    row = result(tmp_path / "out").query(f"y == {y0 + 1125}")
    bearing = np.degrees(np.arctan2(np.average(row["x"], weights=row["pm25_mean"]) - x0 - 1000, 1025))
    assert bearing == pytest.approx(
        np.degrees(np.arctan(np.tan(np.radians(6.93)) * np.sin(np.radians(26.73)))), abs=0.1
    )


def test_a_place_on_a_cells_centre_has_that_cells_result(tmp_path, calpuff):
    places = point_file(tmp_path, "places.csv", (700, 700, {"name": "Crèche!"}))
    folder = study(tmp_path, {"air.places": places})
    go(folder, calpuff, met=weather(tmp_path))
    place, cell = result(folder, "places").iloc[0], result(folder).iloc[3 * 8 + 3]
    assert (place["name"], place["x"], place["y"]) == ("Crèche!", cell["x"], cell["y"])
    assert place[VALUES].tolist() == pytest.approx(cell[VALUES].tolist(), rel=0.01)


def test_a_finer_part_of_the_grid_is_placed_where_the_model_samples_it(tmp_path, calpuff):
    places = point_file(tmp_path, "places.csv", (600, 700, {"name": "A"}), (1000, 400, {"name": "B"}))
    folder = study(tmp_path, {"air.places": places})
    go(folder, calpuff, template=template(tmp_path, MESHDN=2, IBSAMP=3, IESAMP=7, JBSAMP=2, JESAMP=5))
    both = result(folder, "places").merge(result(folder), on=["x", "y"])
    assert (len(result(folder)), len(both)) == (9 * 7, 2)
    np.testing.assert_allclose(both["pm10_mean_x"], both["pm10_mean_y"], 0.01)


def test_a_domain_that_is_not_utm_runs(tmp_path, calpuff):
    lo27 = "+proj=tmerc +lon_0=27 +datum=WGS84 +units=m"
    settings = {"domain": {"crs": lo27, "nx": 8, "ny": 8}, "calpuff.version": 5, "calpuff.puffs_an_hour": 6}
    roaddust.run(roads([(0, 0), (150, 40)]), tmp_path / "out", settings)
    go(tmp_path / "out", calpuff, met=weather(tmp_path))
    np.testing.assert_allclose(emitted_gs(tmp_path / "out", "roads_001"), rates_gs(tmp_path / "out")["pm10_gs"], 1e-4)


def test_a_lambert_template_gives_the_places_what_a_utm_one_does(tmp_path, calpuff):
    places = point_file(tmp_path, "places.csv", (600, 800, {"name": "A"}), (1100, 500, {"name": "B"}))
    folder = study(tmp_path, {"air.places": places})
    go(folder, calpuff, template=template(tmp_path, MXNEW=99))
    in_utm = result(folder, "places")
    go(folder, calpuff, template=template(tmp_path, MXNEW=99, **LAMBERT))
    np.testing.assert_allclose(emitted_gs(folder, "roads_001"), rates_gs(folder)["pm10_gs"], 1e-4)
    np.testing.assert_allclose(result(folder, "places")["pm10_mean"], in_utm["pm10_mean"], 0.03)


@pytest.mark.parametrize("case", ["T", "F"])
def test_paths_work_from_folders_of_any_name(tmp_path, calpuff, case):
    home = tmp_path / "My Models, Sasolburg é"
    (home / "Met").mkdir(parents=True)
    host = template(home, ISCDAT=r"..\My?", LCFILES=case)
    host.write_text(host.read_text().replace(r"..\My?", r"met\station.dat"))
    (home / "iscmet.dat").rename(home / "Met" / "Station.DAT")
    folder = study(tmp_path, name="Results")
    go(folder, calpuff, "calpuff.timing=hourly", template=host)
    assert result(folder)["pm10_mean"].max() > 0
    assert sorted(path.name for path in home.rglob("*")) == ["Met", "Station.DAT", "host.inp"]


def test_a_run_as_long_as_its_weather_is_collected(tmp_path, calpuff):
    folder = study(tmp_path)
    go(folder, calpuff, template=template(tmp_path))
    dated = result(folder)
    go(folder, calpuff, template=template(tmp_path, METRUN=1))
    assert_same(dated, result(folder))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ISCDAT": "absent.dat"}, "Cannot open file.*absent.dat"),
        ({"IBDY": "1 ! ! COLOUR = 3"}, "not found in variable dictionary Variable: COLOUR"),
        ({"MREG": 1}, "MCTADJ does not match regulatory"),
        ({"IPTU": 9}, "invalid units for PT1"),
        ({"MREG": "0 ! ! MTILT = 1"}, "FATAL FLAW.*only available for a single"),
        ({"MHILL": 7}, "Invalid value of MHILL"),
    ],
)
def test_a_fatal_error_is_shown_in_the_models_words(tmp_path, calpuff, changes, cause):
    folder = study(tmp_path)
    roaddust.calpuff_prepare(folder, template(tmp_path, **changes))
    with pytest.raises(InputError, match=f"roads_001 failed.*{cause}"):
        roaddust.calpuff_run(folder, calpuff)


def test_too_many_sources_and_too_new_a_version_get_their_remedies(tmp_path, calpuff):
    folder, met = study(tmp_path, {"sources.max_length_m": 4}), weather(tmp_path)
    for setting, cause in (("batch_size=500", "too many area sources.*smaller"), ("version=7", "calpuff.version=5")):
        roaddust.calpuff_prepare(folder, met=met, overrides=[f"calpuff.{setting}"])
        with pytest.raises(InputError, match=cause):
            roaddust.calpuff_run(folder, calpuff, jobs=1)


def test_the_reference_template_gives_calposts_plot_files(tmp_path, calpuff):
    home = shutil.copytree(shared("reference/calpuff5"), tmp_path / "home")
    folder = study(tmp_path, {"domain.nx": 40, "domain.ny": 40}, aadt=[0.0] * 3)
    assert names(go(folder, calpuff, "calpuff.template_sources=once", template=home / "calpuff.inp")) == ["template"]
    theirs = read_grd(home / "rank(1)_pm10_24hr_conc_cg.grd")[0].ravel()
    np.testing.assert_allclose(result(folder)["pm10_max24"], theirs, 1e-3)


def test_calpuffs_own_sample_runs_with_calmet_terrain_chemistry_and_rain(tmp_path, calpuff):
    text = shared("data/calpuff-inp/epa585_sample.inp").read_text()
    host = tmp_path / "CALPUFF.INP"
    host.write_text(text.replace("! MOZ =  1", "! MOZ =  0").replace("! IMBAL =  0", "! IMBAL =  1"))
    # Synthetic: a westerly with light rain, over ground that rises eastward.
    write_calmet(
        tmp_path / "CMET.DAT", start=datetime(1990, 1, 9, 4), hours=4, utc_offset_h=-5, corner=(310_000, 4_820_000),
        size=(99, 99), ground=lambda x, _: x / 1000 - 310, faces=(0, 20, 40, 80, 160, 300, 600, 1000, 1500, 2200, 3000),
        projection=("UTM", "NAS-C", 0, 0, "N", 19, 0, 0, 0, 0), u=4.0, v=0.0, RMM=0.2, IPCODE=1,
    )  # fmt: skip
    folder = study_in(tmp_path, host, {"calpuff.add_species": True, "calpuff.template_sources": "once"})
    outcome = go(folder, calpuff, template=host)
    assert names(outcome) == ["roads_001", "template"]
    assert "0.48 µm" in said(outcome)
    shutil.copy(folder / "calpuff/runs/roads_001/MASSBAL.DAT", folder / "calpuff/runs/roads_001/massbal.dat")
    for species, column in (("PM10", "pm10_gs"), ("PM25_M", "pm25_gs_m"), ("TSP", "tsp_gs")):
        expected = rates_gs(folder)[column] * np.array(HOURS[4:8]) / 12.5
        np.testing.assert_allclose(emitted_gs(folder, "roads_001", species), expected, 1e-4)
    table = result(folder)
    assert table["dustfall"].max() > table["dustfall_m"].max() > 0
    go(folder, calpuff, "calpuff.scenarios=separate", template=host)
    # So the added species are washed out as their twins are. Four hours have no daily mean.
    assert_same(table, result(folder), [name for name in VALUES if "max24" not in name])


def test_the_model_reads_a_spliced_template_that_had_100_area_sources(tmp_path, calpuff):
    """Its grid is 273 cells wide, over a stock executable's 265, and its weather is not at hand."""
    text = shared("data/calpuff-inp/dmr2_parallel_test.inp").read_text()
    host = tmp_path / "host.inp"
    host.write_text(text.replace("273", "265"))
    folder = study_in(tmp_path, host, {"calpuff.add_species": True})
    roaddust.calpuff_prepare(folder, host)
    with pytest.raises(InputError, match=r"Cannot open file '/hdfs/dmr/ca_arb-test/secaq22002.dat'"):
        roaddust.calpuff_run(folder, calpuff)
    listing = (folder / "calpuff/runs/roads_001/calpuff.lst").read_text()
    assert "INPUT FILES" in listing  # which follows the reading and its checks


def test_a_real_calmet_file_and_a_road_file_give_a_report_with_the_sources_on_the_models_ground(
    tmp_path, calpuff, maps
):
    met = shared("reference/calmet/1km_v2.0/calmet.dat")
    # Each road is one source, whose centre is a receptor.
    roads([(470, 700), (530, 700)], [(1100, 1270), (1100, 1330)], aadt=[300.0, 100.0]).to_file(tmp_path / "roads.gpkg")
    folder = tmp_path / "out"
    settings = {"weather.file": str(met), "domain.nx": 10, "domain.ny": 10, "calpuff.version": 5}
    roaddust.run(tmp_path / "roads.gpkg", folder, settings)
    go(folder, calpuff)
    assert "Air quality by CALPUFF" in roaddust.report(folder).data["sections"]
    rain_hours = np.flatnonzero(emitted_gs(folder, "roads_001") == 0)
    assert (rain_hours[0], len(result(folder))) == (24 + 15, 100)  # 1 mm falls from 14:00, and 4 mm from 15:00

    batch = shutil.copytree(folder / "calpuff/runs/roads_001", folder / "calpuff/runs/plots")
    plotting = control(folder).set("output", {"IQAPLOT": 1}).set("run", {"IRLG": 1})
    (batch / "calpuff.inp").write_text(plotting.text)
    subprocess.run([calpuff, "calpuff.inp"], cwd=batch, capture_output=True, check=True)
    rows = [line.split() for line in (batch / "qarecg.dat").read_text().splitlines()]
    models_m = {(round(float(x), 2), round(float(y), 2)): float(z) for x, y, z in (row[:3] for row in rows[1:])}
    for line in (batch / "baemarb.dat").read_text().splitlines()[7:9]:
        numbers = np.array(line.split()[1:], dtype=float)
        assert numbers[9] == pytest.approx(models_m[numbers[:4].mean().round(2), numbers[4:8].mean().round(2)], abs=0.1)


def test_monthly_files_that_overlap_in_utc_give_what_one_local_file_does(tmp_path, calpuff):
    def wind(offset_h):
        return {"u": lambda time: 2 + (time.hour + offset_h) % 24 / 12, "rain": False}

    local = calmet(tmp_path, start=datetime(2023, 6, 30, 18), hours=12, **wind(0))
    for name, start, hours in (("b.dat", 16, 7), ("a.dat", 21, 7)):
        calmet(tmp_path, f"Met/{name}", start=datetime(2023, 6, 30, start), hours=hours, utc_offset_h=0, **wind(2))
    settings = {"time.hours": HOURS, "time.months": [1.0] * 6 + [3.0] * 6}
    one, two = (study(tmp_path, settings, name) for name in ("one", "two"))
    go(one, calpuff, "calpuff.timing=hourly", met=local)
    go(two, calpuff, met=tmp_path / "Met")
    np.testing.assert_allclose(emitted_gs(two, "roads_001"), emitted_gs(one, "roads_001"), 1e-5)
    assert_same(result(one), result(two), ["pm10_mean", "dustfall"])


def test_a_grid_of_discrete_receptors_maps_what_a_nested_grid_does(tmp_path, calpuff):
    calmet(tmp_path, hours=4)
    folder = study(tmp_path)
    go(folder, calpuff, template=calmet_template(tmp_path, IRLG=4))
    nested = result(folder)
    points = [(x, y, 0.0) for x in range(100, 1600, 200) for y in range(1300, 0, -200)]
    go(folder, calpuff, template=with_receptors(calmet_template(tmp_path, IRLG=4), points))
    assert control(folder, "roads_002").groups["grid"].word("LSAMP") == "F"
    assert result(folder)[["x", "y"]].equals(nested[["x", "y"]])
    np.testing.assert_allclose(
        result(folder)["pm10_mean"], nested["pm10_mean"], 0.03, 0.005 * nested["pm10_mean"].max()
    )


def test_a_raised_place_gets_the_dustfall_of_the_ground_beneath_it(tmp_path, calpuff):
    places = point_file(tmp_path, "places.csv", (700, 700, {"name": "Clinic"}))
    folder = study(tmp_path, {"air.places": places, "air.receptor_height_m": 10})
    go(folder, calpuff, met=weather(tmp_path))
    place, cell = result(folder, "places").iloc[0], result(folder).iloc[3 * 8 + 3]
    assert place["dustfall"] == pytest.approx(cell["dustfall"], rel=0.01)
    assert place["pm10_mean"] < 0.9 * cell["pm10_mean"]


def test_dust_can_be_added_after_two_species_of_the_sulphur_chemistry(tmp_path, calpuff):
    calmet(tmp_path, hours=2)
    host = calmet_template(tmp_path, IRLG=2, MCHEM=1, NSPEC=2, NSE=2)
    text = re.sub(r"! (CSPEC = (PM10|PM2.5) ! !END!|(PM10|PM2.5) = [^!]*!)", "", host.read_text())
    host.write_text(text.replace("TSP", "SO2").replace("= CO ", "= SO4 ").replace("! CO =", "! SO4 ="))
    folder = study(tmp_path)
    go(folder, calpuff, "calpuff.add_species=true", template=host)
    np.testing.assert_allclose(emitted_gs(folder, "roads_001"), [rates_gs(folder)["pm10_gs"]] * 2, 1e-4)


@pytest.mark.parametrize("timing", ["factors", "hourly"])
def test_rescaled_and_recombined_results_equal_new_runs(tmp_path, calpuff, timing):
    usual = {"time.hours": HOURS, "calpuff.timing": timing, "weather.file": str(weather(tmp_path))}
    go(study(tmp_path, usual), calpuff)
    edits = [
        ({"emissions.silt_pct": 12, "emissions.wet_days": 30}, {"aadt": [600.0, 400.0, 200.0]}, 0),
        ({}, {"ce_pct": [0.0, 90.0, 0.0]}, 4),
        ({}, {"aadt": [300.0, 200.0, 40.0], "ce_pct": [0.0, 90.0, 0.0]}, 4),
    ]
    for number, (settings, columns, sources_to_run) in enumerate(edits):
        kept, new = (study(tmp_path, usual | settings, name, **columns) for name in ("out", f"new{number}"))
        assert go(kept, calpuff).data["sources_to_run"] == sources_to_run
        go(new, calpuff)
        assert_same(result(new), result(kept))


def test_the_fast_mode_is_close_to_a_full_run_and_the_check_says_how_close(tmp_path, calpuff):
    calmet(tmp_path, hours=6, u=lambda time: 2 - time.hour / 2, v=1.0, rain=False)
    folder = tmp_path / "out"
    streets = roads(*[[(1100, y), (1900, y)] for y in range(1130, 1900, 130)], aadt=100.0)
    settings = {"domain.nx": 15, "domain.ny": 15, "calpuff.puffs_an_hour": 30, "sources.max_length_m": 80}
    roaddust.run(streets, folder, SMALL | settings | {"weather.file": str(tmp_path / "calmet.dat")})
    assert names(go(folder, calpuff, "calpuff.fast=true")) == ["far_001", "near01_001", "near01_less_001"]
    fast = result(folder)["pm10_mean"]
    go(folder, calpuff)
    full = result(folder)["pm10_mean"]
    measured = roaddust.calpuff_check_fast(folder, calpuff).data["differences"]["pm10"]["baseline"]["grid"]
    apart_pct = 100 * abs(fast / full - 1)[full > 0.01 * full.max()]
    assert measured["p95_pct"] == pytest.approx(np.percentile(apart_pct, 95), abs=0.01)
    assert measured["highest_pct"] == pytest.approx(100 * (fast.max() / full.max() - 1), abs=0.01)
    assert abs(measured["highest_pct"]) < 2
    assert np.median(apart_pct) < 5
