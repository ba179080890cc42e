"""Preparing on CALMET's weather, with no template and with one."""

from datetime import datetime

import numpy as np
import pytest
from models.calpuff.helpers import (
    calmet,
    calmet_template,
    control,
    hillside,
    point_file,
    said,
    study,
    template,
    with_receptors,
)
from scipy.interpolate import RegularGridInterpolator

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.models.calpuff.receptor_grids import regular_grids
from roaddust.core.models.calpuff.template import read_template
from support import CRS, X0, Y0, shared

DOMAIN_GRID = {"crs": CRS, "x0": X0, "y0": Y0, "nx": 8, "ny": 7, "spacing_m": 200}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    places = point_file(home, "places.csv", (730, 750, {"name": "Clinic"}))
    return study(home, {"air.places": places, "sources.elevation_m": 1507})


def prepare(folder, *overrides, **files):
    return roaddust.calpuff_prepare(folder, overrides=overrides, **files)


def models_ground_m(x, y):
    """Bilinear between the centres of the synthetic CALMET's cells."""
    xs, ys = X0 - 1500 + 1000 * np.arange(6), Y0 - 1500 + 1000 * np.arange(6)
    return RegularGridInterpolator((xs, ys), hillside(*np.meshgrid(xs, ys, indexing="ij")))(np.column_stack([x, y]))


def assert_on_the_ground(batch):
    count, blocks = batch.groups["areas"].integer("NAR1"), batch.items["areas"]
    x, y = (np.array([np.mean(each.numbers(key)) * 1000 for each in blocks[count:]]) for key in ("XVERT", "YVERT"))
    assert [each.numbers("X")[1] for each in blocks[:count]] == pytest.approx(models_ground_m(x, y), abs=0.06)
    x, y, ground_m, _ = batch.discrete_receptors.T
    assert (count, ground_m) == (12, pytest.approx(models_ground_m(x, y), abs=0.06))


@pytest.mark.parametrize(("version", "dataset"), [(5, "2.0"), (7, "2.0"), (7, "2.1")])
def test_a_calmet_file_alone_gives_the_grid_ground_period_and_clock(tmp_path, folder, version, dataset):
    met = calmet(tmp_path, dataset=dataset, start=datetime(2023, 7, 1, 5), hours=30, rain=False)
    outcome = prepare(folder, f"calpuff.version={version}", met=met)
    batch = control(folder)
    assert (batch.version, batch.reads_calmet, batch.utc_offset_h) == (version, True, 2)
    assert batch.period == (datetime(2023, 7, 1, 5), datetime(2023, 7, 2, 11))
    grid = batch.groups["grid"]
    assert [grid.number(key) for key in ("NX", "NZ", "DGRIDKM", "XORIGKM", "MESHDN")] == [6, 4, 1, 581, 5]
    assert grid.numbers("ZFACE") == [0, 20, 100, 500, 2000]
    assert (batch.sampling_step_m, batch.groups["options"].integer("MCTADJ")) == (200, 3)
    assert (folder / "calpuff/runs/roads_001" / batch.groups["files"].values["METDAT"]).samefile(met)
    assert outcome.data["grid"] == DOMAIN_GRID
    assert "stand on it" in dict(outcome.data["options"])["Terrain"]
    assert_on_the_ground(batch)


def test_only_the_files_of_the_period_are_listed_and_utc_is_not_local_time(tmp_path, folder):
    for day in (1, 2, 3, 4):
        calmet(tmp_path, f"met/{9 - day}.dat", start=datetime(2023, 7, day), utc_offset_h=0)
    outcome = prepare(folder, "weather.start=2023-07-03", "weather.end=2023-07-03", met=tmp_path / "met")
    batch = control(folder)
    assert (batch.period, outcome.data["clock_shift_h"]) == ((datetime(2023, 7, 2, 22), datetime(2023, 7, 3, 22)), 2)
    assert [block.values["METDAT"][-5:] for block in batch.items["files"] if "METDAT" in block] == ["7.dat", "6.dat"]
    assert batch.groups["files"].integer("NMETDAT") == 2


def test_months_follow_the_local_clock_on_weather_in_utc(tmp_path):
    calmet(tmp_path, start=datetime(2023, 6, 30), hours=48, utc_offset_h=0)
    folder = study(tmp_path, {"time.months": [1.0] * 6 + [3.0] * 6})
    prepare(folder, template=calmet_template(tmp_path, XBTZ=0.0, IBMO=6, IBDY=30, IRLG=48))
    lines = (folder / "calpuff/runs/roads_001/baemarb.dat").read_text().splitlines()
    # The hour that ends at 22:00 UTC is the last of June.
    assert [line for line in lines if line[0] == "2"] == ["2023181 1 2023181 22", "2023181 23 2023183 0"]


def test_what_calmet_cannot_give_is_refused(tmp_path, folder):
    with pytest.raises(InputError, match=r"dataset 2\.1, which CALPUFF 5\.8 cannot read"):
        prepare(folder, met=calmet(tmp_path, dataset="2.1"))
    with pytest.raises(InputError, match="does not hold the middle of the domain"):
        prepare(folder, met=calmet(tmp_path, corner=(X0 + 9000, Y0)))
    with pytest.raises(InputError, match=r"4 of the 12 sources .* lie off its computational grid"):
        prepare(folder, met=calmet(tmp_path, corner=(X0 - 5150, Y0 - 2000)))


def test_a_template_on_coarse_calmet_is_nested_stood_on_its_ground_and_offered_a_shorter_step(tmp_path, folder):
    calmet(tmp_path)
    host = with_receptors(calmet_template(tmp_path), [(300, 900, 1500.0)])
    outcome = prepare(folder, template=host)
    assert (outcome.data["grid"], control(folder).sampling_step_m) == (DOMAIN_GRID, 1000)
    assert "sampling step is 1,000 m" in said(outcome)
    assert "Stood 1 receptor of the template on the model's ground" in said(outcome)
    assert_on_the_ground(control(folder))
    assert "sampling step" not in said(prepare(folder, "calpuff.sampling_step_m=200", template=host))
    assert control(folder).groups["dispersion"].number("XSAMLEN") == 0.2


def test_a_single_station_template_that_adjusts_for_terrain_has_the_sources_on_its_flat_ground(tmp_path, folder):
    prepare(folder, template=template(tmp_path, MCTADJ=3, ELEVIN=12.0))
    batch = control(folder)
    assert {block.numbers("X")[1] for block in batch.items["areas"][:12]} == {12} == set(batch.discrete_receptors[:, 2])


def test_a_grid_of_discrete_receptors_becomes_the_map_and_the_rest_stay_places(tmp_path, folder):
    calmet(tmp_path)
    points = [(x, y, 1400.0) for x in range(50, 1600, 150) for y in range(50, 1400, 150)] + [(333, 777, 1400.0)]
    outcome = prepare(folder, template=with_receptors(calmet_template(tmp_path), points))
    assert outcome.data["grid"] == {"crs": CRS, "x0": X0 - 25, "y0": Y0 - 25, "nx": 11, "ny": 9, "spacing_m": 150}
    assert outcome.data["places"]["name"] == ["Template receptor 100", "Clinic"]
    assert not control(folder).has_sampling_grid


@pytest.mark.parametrize("seed", range(8))
def test_a_grid_is_found_in_any_order_among_other_receptors(seed):
    rng = np.random.default_rng(seed)
    nx, ny = rng.integers(6, 30, 2)
    spacing_m = rng.choice([50, 100, 200, 250, 62.5])
    corner = np.array([X0, Y0]) + rng.integers(0, 1000, 2)
    grid = corner + spacing_m * np.array([(column, row) for row in range(ny) for column in range(nx)])
    fence = corner + np.column_stack([np.arange(20) * spacing_m, np.full(20, -3 * spacing_m)])
    points = np.vstack([grid, fence, corner + rng.uniform(-2000, 4000, (15, 2))])
    points = rng.permutation(points)
    (found,) = regular_grids(points, CRS)
    assert (found.grid.nx, found.grid.ny, found.grid.spacing_m) == (nx, ny, spacing_m)
    np.testing.assert_allclose(points[found.receptors], np.column_stack(found.grid.centres()), rtol=0, atol=1.1)


def test_a_real_interfaces_receptors_are_one_grid():
    (found,) = regular_grids(read_template(shared("data/calpuff-inp/ydopku.inp"), roaddust.Journal()).discrete, CRS)
    assert (found.grid.nx, found.grid.ny) == (50, 50)


@pytest.mark.parametrize(
    ("version", "changes", "weather", "cause"),
    [
        (5, {"NX": 7}, {}, "it has NX = 7. Set NX = 6"),
        (5, {"ZFACE": "0, 20, 80, 500, 2000"}, {}, "Set ZFACE = 0.0, 20.0, 100.0"),
        (5, {"XORIGKM": 581.5}, {}, "Set XORIGKM = 581"),
        (5, {}, {"spacing_m": 900}, r"Set DGRIDKM = 0\.9"),
        (5, {"XBTZ": 2.0}, {}, r"UTC-2, but that of calmet\.dat is UTC\+2\. Set XBTZ = -2"),
        (7, {}, {"utc_offset_h": 0}, r"Set ABTZ = UTC\+0000"),
        (5, {"IRLG": 25}, {}, "to 2023-07-02 01:00, but its weather covers only 2023-07-01 00:00 to 2023-07-02 00:00"),
        (5, {"IBHR": 0}, {}, "period is 2023-06-30 23:00.*IBHR is the end of the first hour"),
        (7, {"IEHR": 1}, {"dataset": "2.1"}, "its weather covers only"),
        (5, {}, {"dataset": "2.1"}, r"cannot read calmet\.dat, a CALMET\.DAT of dataset 2\.1"),
    ],
)
def test_a_template_is_checked_against_its_calmet_before_any_run(tmp_path, folder, version, changes, weather, cause):
    calmet(tmp_path, **weather)
    with pytest.raises(InputError, match=f"host.inp.*{cause}"):
        prepare(folder, template=calmet_template(tmp_path, version, **changes))


def test_a_template_is_checked_against_its_stations_period(tmp_path, folder):
    with pytest.raises(InputError, match="its weather covers only 2023-07-01 00:00 to 2023-07-02 00:00"):
        prepare(folder, template=template(tmp_path, IRLG=30))


def test_a_file_on_another_machines_drive_is_found_beside_the_template(tmp_path, folder):
    met, host = calmet(tmp_path, "Met/CALMET.DAT"), calmet_template(tmp_path, METRUN=1)
    host.write_text(host.read_text().replace("calmet.dat", r"D:\Projects\Sasol\met\calmet.dat"))
    assert "names files of another computer" in said(prepare(folder, template=host))
    batch = control(folder)
    assert (folder / "calpuff/runs/roads_001" / batch.groups["files"].values["METDAT"].lower()).samefile(met)
    assert batch.period == (datetime(2023, 7, 1), datetime(2023, 7, 2))
    met.unlink()
    assert "no CALMET.DAT that RoadDust can read is here" in said(prepare(folder, template=host))


def test_counts_with_no_default_are_written_and_the_record_of_plume_rise_is_off(tmp_path, folder):
    prepare(folder, template=template(tmp_path, 7, IMBAL="1 ! ! INRISE = 1"))
    groups = control(folder).groups
    keys = {"points": "NSPT1", "lines": "NSLN1", "volumes": "NSVL1", "output": "INRISE"}
    assert [groups[group].integer(key) for group, key in keys.items()] == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("scheme", "first"), [(1, ["SO2", "SO4", "NOX", "HNO3", "NO3"]), (3, ["SO2", "SO4", "NO", "NO2", "HNO3", "NO3"])]
)
def test_added_species_follow_all_those_that_the_chemistry_needs_first(tmp_path, folder, scheme, first):
    host = template(tmp_path, MCHEM=scheme, NSPEC=2)
    text = host.read_text().replace("! CSPEC = PM10 ! !END!\n! CSPEC = PM2.5 ! !END!\n", "")
    host.write_text(text.replace("TSP", "SO2").replace("= CO ", "= SO4 "))
    prepare(folder, "calpuff.add_species=true", template=host)
    assert control(folder).species == [*first, "PM25", "PM10", "TSP"]


@pytest.mark.parametrize(("version", "method"), [(5, "separate"), (7, "species")])
def test_version_7_has_room_for_more_species(tmp_path, version, method):
    host = template(tmp_path, version, NSPEC=20)
    more = "".join(f"! CSPEC = GAS{number} ! !END!\n" for number in range(16))
    host.write_text(host.read_text().replace("! CSPEC = CO", f"{more}! CSPEC = CO"))
    assert prepare(study(tmp_path, ce_pct=[90.0, 50, 0]), template=host).data["scenarios"] == {"roads": method}
