"""Placing the grid, clipping to it, and the ground's height."""

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from roaddust import InputError, Journal, load_settings
from roaddust.core.files.raster import write_geotiff
from roaddust.core.geometry.grid import Grid
from roaddust.core.sources.domain import clip_to_domain, place_domain, share_by_cell
from roaddust.core.sources.elevation import ground_elevation
from support import CRS, X0, Y0, roads, shared

GRID = Grid(CRS, X0, Y0, 5, 4, 200)


def clipped(*lines):
    frame = roads(*lines)
    return clip_to_domain(frame.assign(length_m=frame.length), GRID)


def metres_by_cell(segments):
    segment, cell, share = share_by_cell(segments.geometry.to_numpy(), GRID)
    return np.bincount(cell, share * segments["length_m"].to_numpy()[segment], 20)


@pytest.mark.parametrize("seed", range(10))
def test_clipping_equals_geos(seed):
    lines = np.random.default_rng(seed).uniform(-300, 1300, (12, 4, 2))
    expected = [
        shapely.length(shapely.intersection(roads(*lines).geometry.to_numpy(), square)).sum()
        for square in GRID.squares(np.arange(20))
    ]
    segments = clipped(*lines)
    np.testing.assert_allclose(metres_by_cell(segments), expected, atol=1e-4)
    np.testing.assert_allclose(segments.length, segments["length_m"])


def test_roads_on_cell_and_domain_edges_count_once():
    segments = clipped([(0, 200), (400, 200)], [(1000, 900), (1000, 600)], [(-50, 0), (100, 0)], [(1000, 0), (1100, 0)])
    found = metres_by_cell(segments)
    assert {cell: round(metres, 4) for cell, metres in enumerate(found) if metres > 1e-3} == {
        0: 100,
        5: 200,
        6: 200,
        19: 200,
    }


def place(frame, **options):
    return place_domain(frame.geometry.to_numpy(), CRS, load_settings({"domain": options}).domain)


def test_the_domain_centres_on_the_bulk_and_fit_holds_all():
    frame = roads(*([(3000, y), (5000, y)] for y in range(3000, 5001, 500)), [(400_000, 0), (404_000, 0)])
    assert place(frame) == Grid(CRS, X0, Y0, 40, 40, 200)
    assert place(frame, fit=True) == Grid(CRS, X0, Y0, 2020, 40, 200)
    with pytest.raises(InputError, match="over the limit"):
        place(frame, fit=True, spacing_m=10)


def test_a_centre_is_met_to_half_a_cell():
    grid = place(roads(), centre=[27.87, -26.685])
    x, y = Transformer.from_crs(4326, CRS, always_xy=True).transform(27.87, -26.685)
    assert (grid.x0 % 200, grid.y0 % 200) == (0, 0)
    assert (grid.x0 + 4000, grid.y0 + 4000) == pytest.approx((x, y), abs=100)


def heights(x, y, crs=CRS, journal=None, **options):
    return ground_elevation(
        np.array(x, float), np.array(y, float), crs, load_settings({"sources": options}).sources, journal or Journal()
    ).tolist()


def test_elevation_from_a_raster_with_a_void(tmp_path):
    values = 1400.0 + np.arange(20).reshape(4, 5)
    values[0, 1] = np.nan
    write_geotiff(tmp_path / "dem.tif", values, GRID)
    x, y, journal = X0 + np.array([10, 990, 210]), Y0 + np.array([10, 790, 10]), Journal()
    assert heights(x, y, journal=journal, dem=tmp_path / "dem.tif", elevation_m=1480) == [1400, 1419, 1480]
    assert "no height for 1 of the 3" in journal.warnings[0]
    with pytest.raises(InputError, match="no height for 1 of the 3"):
        heights(x, y, dem=tmp_path / "dem.tif")


def test_geo_dat_has_its_north_row_first():
    path = shared("data/geodat/GEO1KM.DAT")  # 99 km square from 310, 4820 km; its first heights are 566.0 and 570.6
    assert heights([310_500, 311_500], [4_918_500] * 2, "EPSG:26719", dem=path) == pytest.approx(
        [566.0, 570.6], abs=0.6
    )


def test_a_synthetic_geo_dat_in_feet_and_one_cut_short(tmp_path):
    text = "GEO.DAT         2.0\n1\nSynthetic\nUTM\n  35S\nWGS-84  02-21-2003\n 2 2 583.0 7044.0 0.2 0.2\n"
    text += "KM  M\n0\n10 10\n10 10\n0.3048 - TERRAIN heights\n1000, 2000\n3000, 4000\n"
    (tmp_path / "geo.dat").write_text(text)
    assert heights([X0 + 100, X0 + 300], [Y0 + 100, Y0 + 300], dem=tmp_path / "geo.dat") == [914.4, 609.6]
    for end in range(1, len(text) - 6, 3):
        (tmp_path / "geo.dat").write_text(text[:end])
        with pytest.raises(InputError, match=r"geo\.dat"):
            heights([X0], [Y0], dem=tmp_path / "geo.dat")
