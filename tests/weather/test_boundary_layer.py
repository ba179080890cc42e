"""Derived mixing heights, against the published equations worked by hand."""

import numpy as np
import pytest

from roaddust.core.weather.boundary_layer import mixing_height_m

CLEAR = np.zeros(24)


def test_the_mechanical_mixing_height_at_night():
    """2400 × 0.25^1.5 = 300 m."""
    assert mixing_height_m(np.full(24, 0.25), np.full(24, -30.0), CLEAR) == pytest.approx(np.full(24, 300.0))


def test_the_convective_mixing_height_grows_with_the_heat_of_the_day():
    """A sun at 30° gives 465 W/m², and so a heat flux of 146. To the middle of its third hour that is 1.314 MJ/m²."""
    sun_deg = np.full(24, -30.0)
    sun_deg[8:11] = 30.0
    heights_m = mixing_height_m(np.full(24, 0.09), sun_deg, CLEAR)
    assert heights_m[10] == pytest.approx(783.07, abs=0.01)  # √(2 × 1.4 × 1,314,000 ÷ (1,200 × 0.005))
    assert heights_m[11] == pytest.approx(64.8)  # the sun has gone: 2400 × 0.09^1.5
