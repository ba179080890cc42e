"""CALPOST's and AERMOD's plot files."""

import numpy as np
import pytest

from roaddust.core.errors import InputError
from roaddust.core.files.gdal_vector import read_layer
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.raster import sample_raster, write_geotiff
from roaddust.core.geometry.grid import Grid
from roaddust.core.journal import Journal
from roaddust.core.models.aermod.plot_file import aermod_load
from roaddust.core.models.calpost import calpost_load, read_dat, read_grd
from roaddust.core.study.study_file import create_study
from support import CRS, X0, Y0, roads, shared

SHARPEVILLE_GRID = {"crs": CRS, "x0": X0, "y0": Y0, "nx": 40, "ny": 40, "spacing_m": 200}
DAT_HEAD = " 24 HOUR AVERAGE CONCENTRATION VALUES (mg/m**3)\n\n PM10 1\n\n RECEPTOR (x,y) km VALUE\n\n"


@pytest.mark.parametrize("version", ["5", "7"])
@pytest.mark.parametrize(
    ("name", "listed", "column", "factor"),
    [
        ("rank(0)_pm10_72hr_conc_cg.grd", "rank(0)_pm10_72hr_conc_cd.dat", None, 1),
        ("rank(2)_tsp_24hr_dflx_fg.grd", "rank(all)_tsp_24hr_dflx_fd.dat", None, 86_400),
        ("rank(all)_pm10_24hr_conc_cd.dat", "rank(all)_pm10_24hr_conc_cd.dat", "2", 1),
    ],
)
def test_calpost_values_land_on_their_receptors(tmp_path, version, name, listed, column, factor):
    folder = shared(f"reference/calpuff{version}")
    outcome = calpost_load(folder / name, tmp_path / "a.tif", CRS, column=column)
    assert outcome.data["grid"] == SHARPEVILLE_GRID
    rows = np.loadtxt(folder / listed, skiprows=6)
    found = sample_raster(tmp_path / "a.tif", rows[:, 0] * 1000, rows[:, 1] * 1000, CRS)
    assert found == pytest.approx(rows[:, -1] * factor, rel=1e-6)
    assert (read_dat(folder / listed)[2] == rows[:, 2:]).all()


@pytest.mark.parametrize(
    ("name", "corner", "shape", "peak"),
    [
        ("qaterr.grd", (757_000, 5_035_000), (20, 16), 8.188),
        ("rank(0)_odor_8760hr_conc.grd", (737_600, 5_081_100), (101, 101), 26.60),
        ("rank(1)_nox_1hr_conc.grd", (735_609, 5_071_016), (101, 101), 27.22),
    ],
)
def test_other_peoples_grids(tmp_path, name, corner, shape, peak):
    data = calpost_load(shared(f"data/calpost/{name}"), tmp_path / "a.tif", "EPSG:32632").data
    assert (data["grid"]["x0"], data["grid"]["y0"]) == pytest.approx(corner, abs=1.5)
    assert (read_grd(shared(f"data/calpost/{name}"))[0].shape, data["highest"]) == (
        shape,
        pytest.approx(peak, abs=0.01),
    )


@pytest.mark.parametrize("name", ["period.plt", "high1_24h.plt"])
def test_aermod_plot_files(tmp_path, name):
    assert aermod_load(shared(f"reference/aermod/{name}"), tmp_path / "a.tif", CRS).data["grid"] == SHARPEVILLE_GRID
    x, y, values = np.loadtxt(shared(f"reference/aermod/{name}"), comments="*", usecols=(0, 1, 2)).T
    assert sample_raster(tmp_path / "a.tif", x, y, CRS) == pytest.approx(values, rel=1e-6)


def test_discrete_receptors_are_reported_or_kept_as_points(tmp_path):
    rows = ["583.1 7044.1 1", "583.3 7044.1 2", "583.1 7044.3 3", "583.3 7044.3 1.5-100", "583.25 7044.17 9"]
    (tmp_path / "a.dat").write_text(DAT_HEAD + "\n".join(rows) + "\n")
    journal = Journal()
    assert calpost_load(tmp_path / "a.dat", tmp_path / "a.tif", CRS, journal=journal).data["highest"] == 3000
    assert "1 receptor after the grid" in journal.warnings[0]
    calpost_load(tmp_path / "a.dat", tmp_path / "a.gpkg", CRS)
    assert list(read_layer(tmp_path / "a.gpkg", "receptors").iloc[:, 0]) == pytest.approx([1000, 2000, 3000, 0, 9000])


@pytest.mark.parametrize(
    ("text", "crs", "words"),
    [
        ("DSAA\n2 2\n583 584\n7044 7045\n0 1\n1 2\n3 4\n", None, "--crs"),
        ("DSAA\n2 2\n583 584\n7044 7045\n0 1\n1 2\n3 4\n", "EPSG:4326", "not projected"),
        ("DSAA\n2 2\n583 584\n7044 7047\n0 1\n1 2\n3 4\n", CRS, "square cells"),
        ("DSAA\n2 2\n583 584\n7044 7045\n0 1\n1 2\n3\n\n 24 HOUR AVERAGE\n", CRS, "cut short"),
        ("DSAA\n2 2\n583 584\n7044 7045\n0 1\n1 2\n3 4\n5 6\n", CRS, "damaged"),
        ("DSAA\n2 2\n583 584\n7044 7045\n0 1\n1.0E-02 2.0E-02\n3.0E-02 4.0", CRS, "cut short"),
        ("DSAA\n2 2\n583000 584000\n7044000 7045000\n0 1\n1 2\n3 4\n", CRS, "in km"),
        (DAT_HEAD + "583.1 7044.1 1.0E-02\n583.3 7044.1 1.0", CRS, "line 8"),
        ("time,wind_speed\n", CRS, "not a CALPOST plot file"),
    ],
)
def test_refusals(tmp_path, text, crs, words):
    (tmp_path / "a.grd").write_text(text)
    with pytest.raises(InputError, match=words):
        calpost_load(tmp_path / "a.grd", tmp_path / "a.tif", crs)
    assert not (tmp_path / "a.tif").exists()


def test_an_aermod_file_that_lost_rows_is_refused(tmp_path):
    (tmp_path / "a.plt").write_text("\n".join(shared("reference/aermod/period.plt").read_text().split("\n")[:808]))
    with pytest.raises(InputError, match="800 rows for 1,600"):
        aermod_load(tmp_path / "a.plt", tmp_path / "a.tif", CRS)


@pytest.fixture
def plot(tmp_path):
    rows = "".join(f" {x} {y} 1.0E+00\n" for y in (7044.1, 7044.3) for x in (583.1, 583.3))
    (tmp_path / "plot.dat").write_text(DAT_HEAD + rows)
    return tmp_path / "plot.dat"


def loaded_and_added_to(path, plot):
    calpost_load(plot, path, CRS)
    write_layer(roads([(0, 0), (9, 9)]), path, "my_roads")


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("study.gpkg", lambda path, plot: create_study(path)),
        ("own.gpkg", lambda path, plot: write_layer(roads([(0, 0), (9, 9)]), path, "receptors")),
        ("loaded.gpkg", loaded_and_added_to),
        ("notes.gpkg", lambda path, plot: path.write_text("not a GeoPackage")),
        ("dem.tif", lambda path, plot: write_geotiff(path, np.ones((2, 2)), Grid(CRS, X0, Y0, 2, 2, 200))),
    ],
)
def test_a_file_that_loading_did_not_write_is_never_replaced(tmp_path, plot, name, make):
    make(tmp_path / name, plot)
    before = (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match="Choose another name"):
        calpost_load(plot, tmp_path / name, CRS)
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize("name", ["a.tif", "a.gpkg"])
def test_a_loaded_plot_can_be_loaded_again(tmp_path, plot, name):
    calpost_load(plot, tmp_path / name, CRS)
    plot.write_text(plot.read_text().replace("1.0E+00", "2.0E+00"))
    assert calpost_load(plot, tmp_path / name, CRS).data["highest"] == 2000
