"""`roaddust run` from end to end."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import roaddust
from roaddust import InputError, Journal, calculate, load_inventory
from roaddust.cli.main import main
from roaddust.core.errors import Cancelled
from roaddust.core.files.gdal_vector import list_layers, read_layer
from roaddust.core.files.layer_writer import write_layer
from support import DOMAIN, ROOT, audit, model, roads, shared, snapshot

STREETS = [[(1000, 1000), (1250, 1000), (1400, 1130)], [(1100, 900), (1100, 1300)]]
ONE_KM2 = DOMAIN | {"traffic.area_km2": 1}


@pytest.fixture
def road_file(tmp_path):
    write_layer(roads(*STREETS, name=["=HYPERLINK(1)", "Crèche Road!"]), tmp_path / "roads.gpkg")
    return tmp_path / "roads.gpkg"


def test_the_method_statements_square_kilometre():
    summary = calculate(roads(*STREETS), ONE_KM2).summary
    assert summary["vkt"] == pytest.approx(116_800)
    for scenario, share in (("baseline", 1), ("mitigated", 0.2), ("avoided", 0.8)):
        expected = {"pm25": 2752.97 * share, "pm10": 27726.3 * share, "tsp": 97446.5 * share}
        assert summary["emissions_kg"][scenario] == pytest.approx(expected, rel=2e-6)
        assert summary["roads_kg_per_km2"][scenario] == pytest.approx(expected, rel=2e-6)


def test_road_outside_keeps_its_own_share():
    summary = calculate(roads([(7700, 500), (8100, 500)]), ONE_KM2).summary
    assert (summary["length_km"], summary["outside_km"], summary["vkt"]) == pytest.approx((0.3, 0.1, 116_800 * 0.75))
    assert any("25.0% of the travel" in warning and "domain.fit" in warning for warning in summary["warnings"])
    fitted = calculate(roads([(7700, 500), (8100, 500)]), ONE_KM2 | {"domain.fit": True}).summary
    assert (fitted["domain"]["nx"], fitted["outside_km"], fitted["vkt"]) == (41, 0, pytest.approx(116_800))


@pytest.mark.parametrize("mode", ["segments", "cells"])
@pytest.mark.parametrize("seed", range(4))
def test_mass_is_conserved_wherever_the_grid_lines_fall(seed, mode):
    random = np.random.default_rng(seed)
    frame = roads(*(random.uniform(1000, 3000, (15, 1, 2)) + np.cumsum(random.normal(0, 60, (15, 8, 2)), axis=1)))
    shifted = {
        "domain.origin": (DOMAIN["domain.origin"] + random.uniform(-99, 99, 2)).tolist(),
        "domain.spacing_m": 170,
    }
    first, second = (calculate(frame, DOMAIN | {"sources.mode": mode} | more) for more in ({}, shifted))
    for inventory in (first, second):
        found = (
            inventory.segments["tsp_mit"].sum(),
            inventory.cells["tsp_mit"].sum(),
            inventory.sources["tsp_gs_m"].sum() * 31_536,
        )
        assert found == pytest.approx([first.summary["emissions_kg"]["mitigated"]["tsp"]] * 3, rel=1e-9)
        assert inventory.cells["length_m"].sum() == pytest.approx(frame.length.sum(), rel=0.01)


def test_the_promised_files_and_columns(road_file, tmp_path):
    out = tmp_path / "Ergebnisse für Sharpeville"
    roaddust.run(road_file, out, DOMAIN, ["calpuff.batch_size=4"])
    promised = {
        "segments": "seg_id name surface length_m width_m aadt vkt silt_pct weight_t ef_P P_base P_mit P_avoid rank",
        "sources": "src_id seg_id cell_id x1 y1 x4 y4 area_m2 height_m elev_m sigma_z_m P_gs P_gs_m",
        "grid": "cell_id x y length_m vkt P_base P_mit P_avoid",
    }
    for name, columns in promised.items():
        table, shapefile = pd.read_csv(out / f"{name}.csv"), read_layer(out / f"shapefiles/{name}.shp", name)
        assert {
            each.replace("P", pollutant) for each in columns.split() for pollutant in ("pm25", "pm10", "tsp")
        } <= set(table)
        assert (
            list(table) == list(shapefile.columns.drop("geometry")) == list(read_layer(out / "results.gpkg", name))[:-1]
        )
        assert shapefile.crs.to_epsg() == 32735
        np.testing.assert_allclose(
            shapefile[table.select_dtypes("float").columns].astype(float), table.select_dtypes("float"), rtol=1e-8
        )
    assert set(pd.read_csv(out / "segments.csv")["name"]) == {"'=HYPERLINK(1)", "Crèche Road!"}
    assert list_layers(out / "results.gpkg") == ["segments", "sources", "grid", "domain"]
    counts = [int(re.search(r"NAR1 = (\d+)", path.read_text())[1]) for path in sorted(out.glob("calpuff/baseline_*"))]
    assert counts == [4, 4, 1]  # 100 m, 150 + 198 m, 100 m and 300 m of road
    roaddust.run(road_file, out, DOMAIN)
    assert sorted(path.name for path in out.glob("calpuff/*")) == ["baseline_001.inp", "mitigated_001.inp"]


def test_a_four_metre_truck_and_widening():
    source = calculate(
        roads([(10, 10), (110, 10)]), DOMAIN | {"sources.vehicle_height_m": 4, "sources.widen_m": 6}
    ).sources.iloc[0]
    assert (source["height_m"], source["sigma_z_m"], source["area_m2"]) == pytest.approx((3.4, 3.16, 1200), abs=0.005)


def test_settings_json_repeats_the_run_and_the_folder_reopens(road_file, tmp_path):
    first = roaddust.run(road_file, tmp_path / "a", overrides=["emissions.silt_pct=12", "domain.nx=9"])
    second = roaddust.run(road_file, tmp_path / "b", tmp_path / "a/settings.json")
    assert first.data == second.data
    assert (tmp_path / "a/sources.csv").read_bytes() == (tmp_path / "b/sources.csv").read_bytes()
    opened, made = load_inventory(tmp_path / "a"), calculate(road_file, tmp_path / "a/settings.json")
    assert (opened.grid, opened.settings, opened.run_id) == (made.grid, made.settings, made.run_id)
    names = opened.segments.columns.drop("geometry")
    assert opened.segments[names].astype(str).to_dict() == made.segments[names].astype(str).to_dict()


def test_results_that_no_longer_match_are_out_of_date(road_file, tmp_path):
    out, journal = tmp_path / "out", Journal()
    roaddust.run(road_file, out, DOMAIN)
    with pytest.raises(InputError, match=r"emissions\.silt_pct: the inventory .* another value"):
        load_inventory(out, overrides=["emissions.silt_pct=3"])
    assert load_inventory(out, DOMAIN, ["calpuff.version=5"]).settings.calpuff.version == 5
    write_layer(roads(STREETS[0]), road_file, "more")
    load_inventory(out, journal=journal)
    assert "out of date" in journal.warnings[0]
    (out / "settings.json").write_text((out / "settings.json").read_text().replace('"wet_days": 71', '"wet_days": 7'))
    with pytest.raises(InputError, match="changed after the run"):
        load_inventory(out)
    (out / "summary.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="newer RoadDust"):
        load_inventory(out)


def test_a_stray_road_on_another_continent_changes_nothing():
    frame = roads(*STREETS, STREETS[0]).to_crs(4326)
    frame.loc[2, "geometry"] = frame.translate(-100, 60).iloc[2]
    with_stray, without = calculate(frame).summary, calculate(frame[:2]).summary
    assert (with_stray["domain"], with_stray["emissions_kg"]) == (without["domain"], without["emissions_kg"])
    assert with_stray["skipped"] == {"too far away": 1}
    assert with_stray["outside_km"] > 0.4


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("domain.centre=[-26.685, 27.87]", "swapped"),
        ("domain.crs=EPSG:3857", "wrong by 1[23]%"),
        ("domain.crs=EPSG:4326", "not a projected system"),
        ("domain.crs=EPSG:2052", "west and south"),
        ("domain.crs=nonsense", "not a known coordinate system"),
        ("domain.origin=[100000, 7044000]", "no unpaved road is in the domain"),
        ("domain.nx=10000000", "out of range"),
        ("roads.unknown_surface=paved", "none of its roads is known to be unpaved"),
        ("sources.dem=missing.tif", "no such file"),
        ("emissions.silt=3", "emissions.silt_p"),
    ],
)
def test_a_fault_exits_with_2_and_one_message(road_file, tmp_path, capsys, setting, message):
    assert main(["run", str(road_file), "--out", str(tmp_path / "out"), "--set", setting]) == 2
    printed = capsys.readouterr()
    assert re.search(f"^Error: .*{message}", printed.err.splitlines()[-1])
    assert not printed.out
    assert not (tmp_path / "out").exists()


def test_a_lo_domain(road_file, tmp_path):
    summary = roaddust.run(road_file, tmp_path / "out", overrides=["domain.crs=Lo27"]).data
    assert summary["domain"]["y0"] < -2.9e6
    assert load_inventory(tmp_path / "out").segments.length.sum() == pytest.approx(848.5 / 0.9997, abs=0.2)


def test_cancelling_at_any_step_replaces_nothing(road_file, tmp_path):
    steps = []
    roaddust.run(road_file, tmp_path / "out", DOMAIN, journal=Journal(lambda *step: steps.append(step[1])))
    assert steps == sorted(steps)
    before = snapshot(tmp_path)
    for fraction in sorted(set(steps)):
        seen = [0]
        journal = Journal(
            lambda _, done, seen=seen: seen.append(done),
            None,
            lambda seen=seen, at=fraction: seen[-1] >= min(at, steps[-2]),
        )
        with pytest.raises(Cancelled):
            roaddust.run(road_file, tmp_path / "out", ONE_KM2, journal=journal)
    assert snapshot(tmp_path) == before


ON_A_FULL_DISK = """
import resource, sys
from roaddust.cli.main import main
for limit in (110_000, 60_000, 2_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    print(main(sys.argv[1:]))
"""


def test_a_full_disk_replaces_nothing(road_file, tmp_path):
    pytest.importorskip("resource", reason="Windows has no limit on a file's size to stand in for a full disk")
    roaddust.run(road_file, tmp_path / "out", DOMAIN)
    before = snapshot(tmp_path)
    command = [sys.executable, "-B", "-c", ON_A_FULL_DISK, "run", road_file, "--out", tmp_path / "out"]
    ended = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert ended.stdout.split() == ["2", "2", "2"]
    assert (ended.stderr.count("nothing was replaced"), "Traceback" in ended.stderr) == (3, False)
    assert snapshot(tmp_path) == before


REAL = [
    "swellendam/swellendam_roads_buildings.gpkg", "swellendam/roads_33S.shp", "windhoek/windhoek_overpass.json",
    "windhoek/windhoek_converted.osm", "ijebu/roads.geojson", "djibouti/roads.gpkg", "gpx/korita-zbevnica.gpx",
    "djibouti/djibouti-latest_filter-road-secondary.osm.pbf", "kml/NASUGBU EVACUATION ROUTE.kmz",
    "kml/Untitled Path.kml", "dxf/barnsbury_extended1.dxf", "traffic/highways.shp",
]  # fmt: skip


@pytest.mark.parametrize("name", REAL)
def test_real_roads_pass_the_independent_audit(name, tmp_path):
    roaddust.run(shared(f"data/{name}"), tmp_path, crs="EPSG:27700" if "dxf" in name else None)
    assert audit(tmp_path) == []


def test_real_terrain_and_cells_mode_pass_the_audit(tmp_path):
    settings = {"sources": {"dem": shared("data/swellendam/srtm_41_19_4326.tif"), "mode": "cells"}}
    roaddust.run(shared(f"data/{REAL[0]}"), tmp_path, settings)
    assert audit(tmp_path) == []
    assert 80 < pd.read_csv(tmp_path / "sources.csv")["elev_m"].median() < 200  # the town lies at about 130 m


def test_real_calpuff_lists_the_intended_rates(tmp_path):
    executable, control = model("CALPUFF_EXE"), shared("reference/calpuff5/calpuff.inp").read_text()
    awkward = [[(0.2, 3000), (0.2, 3100)], [(500, 500), (590, 500), (500, 503)], [(700, 700), (700.2, 700.1)]]
    example = roaddust.read_roads(ROOT / "resources/example/roads.geojson").to_crs(32735)[:70]
    roaddust.run(pd.concat([example, roads(*awkward, surface="dirt")], ignore_index=True), tmp_path, DOMAIN)
    control = (
        control[: control.index("! NAR1")]
        + (tmp_path / "calpuff/baseline_001.inp").read_text()
        + control[control.index("! NLINES") :]
    )
    control = control.replace("PM10", "@").replace("PM25", "PM10").replace("@", "PM25").replace("IRLG = 72", "IRLG = 1")
    (tmp_path / "calpuff.inp").write_text(control)
    (tmp_path / "iscmet.dat").write_bytes(shared("reference/calpuff5/iscmet.dat").read_bytes())
    assert "TERMINATION PHASE" in subprocess.run([executable], cwd=tmp_path, capture_output=True, text=True).stderr
    listing = (tmp_path / "calpuff.lst").read_text()
    listed = [[float(number) for number in row.split()] for row in re.findall(r"qar1\s*=(.*)", listing, re.IGNORECASE)]
    intended = pd.read_csv(tmp_path / "sources.csv")[["pm25_gs", "pm10_gs", "tsp_gs"]][:200]
    np.testing.assert_allclose(listed, intended, rtol=1e-4)


def test_json_output(road_file, tmp_path, capsys):
    assert main(["run", str(road_file), "--out", str(tmp_path / "out"), "--json"]) == 0
    assert (
        json.loads(capsys.readouterr().out)["emissions_kg"]
        == json.loads((tmp_path / "out/summary.json").read_text())["emissions_kg"]
    )
