"""Prepared files through the real CALPUFF 5.8, which CALPUFF_EXE names. Its mass balance file shows what it emitted."""

import shutil
import struct

import numpy as np
import pandas as pd
import pytest
from models.calpuff.helpers import (
    HOURS,
    LAMBERT,
    UNEVEN,
    names,
    point_file,
    rates_gs,
    result,
    said,
    study,
    study_in,
    template,
    weather,
)

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.models.calpost import read_grd
from roaddust.core.models.calpuff.conc_dat import open_output
from support import model, roads, shared

VALUES = [f"{name}{end}" for name in ("pm10_mean", "pm10_max24", "pm25_mean", "dustfall") for end in ("", "_m")]


@pytest.fixture
def calpuff():
    return model("CALPUFF_EXE")


def go(folder, calpuff, *overrides, **files):
    outcome = roaddust.calpuff_prepare(folder, overrides=overrides, **files)
    roaddust.calpuff_run(folder, calpuff, jobs=1)
    roaddust.calpuff_collect(folder)
    return outcome


def emitted_gs(folder, batch, species="PM10"):
    lines = (folder / "calpuff/runs" / batch / "massbal.dat").read_text().split("\n")
    return np.array([float(line.split()[4]) for line in lines if line.split()[3:4] == [species]]) / 3600


def hourly(folder, batches):
    total = 0
    for batch in batches:
        with open_output(folder / "calpuff/runs" / batch / "conc.dat") as output:
            total = total + np.vstack([fields["PM10"] for _, fields in output.blocks(["PM10"])]).astype(float)
    return total


def assert_same(one, other, names=VALUES):
    assert (one[names].max() > 0).all()
    for name in names:
        np.testing.assert_allclose(one[name], other[name], rtol=1e-4, atol=1e-7 * one[name].max(), err_msg=name)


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


def test_the_plume_goes_downwind_by_true_north(tmp_path, calpuff):
    """6.93 degrees east of the meridian of its zone at 26.73 S, true north is 3.1 degrees clockwise of the grid's."""
    x0, y0 = 1_190_000.0, 7_025_000.0
    line = (
        roads([(0, 0), (10, 0)]).translate(x0 + 995 - 583_000, y0 + 100 - 7_044_000).set_crs(32734, allow_override=True)
    )
    domain = {"crs": "EPSG:32734", "origin": [x0, y0], "nx": 40, "ny": 30, "spacing_m": 50}
    roaddust.run(line.to_frame("geometry"), tmp_path / "out", {"domain": domain, "calpuff.version": 5})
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
        ({"IRLG": 30}, "End-Of-File found in ISCMET.*does not cover"),
        ({"IBDY": "1 ! ! COLOUR = 3"}, "not found in variable dictionary Variable: COLOUR"),
        ({"MREG": 1}, "MCTADJ does not match regulatory"),
        ({"IBMO": 6}, "current hour not found.*does not cover"),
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


def write_calmet(path, hours):
    """Synthetic, for CALPUFF's own sample: a westerly of 4 m/s with light rain, over ground that rises eastward."""
    with path.open("wb") as file:

        def record(data):
            file.write(struct.pack("<i", len(data)) + data + struct.pack("<i", len(data)))

        def field(label, values, when=0, shape=(99, 99)):
            values = np.broadcast_to(values, shape)
            record(
                label.encode().ljust(8) + struct.pack("<i", when) + values.astype(f"<{values.dtype.kind}4").tobytes()
            )

        record(b"CALMET.DAT".ljust(16) + b"2.0".ljust(80))
        record(struct.pack("<i", 0))
        run = struct.pack(
            "<10i3f9i", 1990, 1, 9, 5, 5, hours, 1, 99, 99, 10, 1e3, 310e3, 4820e3, 1, 1, 1, 1, 0, 14, 50, 55, 0
        )
        record(run + struct.pack("<8s8s12s2f4si4f", b"UTM     ", b"NAS-C   ", b" " * 12, 0, 0, b"N   ", 19, 0, 0, 0, 0))
        field("ZFACE", [0.0, 20, 40, 80, 160, 300, 600, 1000, 1500, 2200, 3000], shape=11)
        for kind in "SUP":
            field(f"X{kind}STA", 0.0, shape=1)
            field(f"Y{kind}STA", 0.0, shape=1)
        for label, values in (("Z0", 0.25), ("ILANDU", 20), ("ELEV", np.arange(99.0)), ("XLAI", 1.0), ("NEARS", 1)):
            field(label, values)
        surface = {"IPGT": 4, "USTAR": 0.4, "ZI": 600.0, "EL": 9999.0, "WSTAR": 0.0, "RMM": 0.2, "TEMPK": 280.0}
        surface |= {"RHO": 1.2, "QSW": 0.0, "IRH": 80, "IPCODE": 1}
        for when in range(199000905, 199000905 + hours):
            for level in range(1, 11):
                field(f"U-LEV{level:3d}", 4.0, when)
                field(f"V-LEV{level:3d}", 0.0, when)
            for label, value in surface.items():
                field(label, value, when)


def test_calpuffs_own_sample_runs_with_calmet_terrain_chemistry_and_rain(tmp_path, calpuff):
    text = shared("data/calpuff-inp/epa585_sample.inp").read_text()
    host = tmp_path / "CALPUFF.INP"
    host.write_text(text.replace("! MOZ =  1", "! MOZ =  0").replace("! IMBAL =  0", "! IMBAL =  1"))
    write_calmet(tmp_path / "CMET.DAT", 4)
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
