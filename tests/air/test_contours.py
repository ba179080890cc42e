"""Contours, against closed forms and against the cells that they must enclose."""

import numpy as np
import pytest
import shapely

from roaddust.core.air.contours import contour_bands, contour_lines
from roaddust.core.geometry.grid import Grid

GRID = Grid("EPSG:32735", 583_000, 7_044_000, 60, 50, 10.0)


def test_a_cone_s_contours_are_circles():
    x, y = GRID.centres()
    cone = 300 - np.hypot(x - 583_303, y - 7_044_248)
    lines = contour_lines(cone, GRID, [100, 200, 400])
    assert {level: line.length for level, line in lines.items()} == pytest.approx(
        {100: 400 * np.pi, 200: 200 * np.pi}, rel=0.002
    )
    assert [shapely.get_num_geometries(line) for line in lines.values()] == [1, 1]
    areas = [band.area for band in contour_bands(cone, GRID, [100, 200])]
    assert areas == pytest.approx([np.pi * (200**2 - 100**2), np.pi * 100**2], rel=0.003)


@pytest.mark.parametrize("whole_numbers", [False, True])
def test_each_cell_s_centre_lies_in_its_own_band_alone(whole_numbers):
    """Noise is full of saddles, holes and islands in holes. Whole numbers also fall on the levels themselves."""
    values = np.random.default_rng(3).uniform(0, 4, GRID.nx * GRID.ny)
    if whole_numbers:
        values = values.round()
    bands = contour_bands(values, GRID, [1, 2, 3])
    for band, low, high in zip(bands, (1, 2, 3), (2, 3, np.inf), strict=True):
        assert band.is_valid
        assert list(shapely.contains_xy(band, *GRID.centres())) == list((values > low) & (values <= high))


def test_a_single_row_has_no_lines():
    assert contour_lines(np.arange(3.0), Grid("", 0, 0, 3, 1, 10), [1.5]) == {}
