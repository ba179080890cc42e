"""How much dust hangs on the roads of unknown surface."""

import pytest

from roaddust import Journal, load_settings
from roaddust.core.study.surface_review import at_stake
from support import DOMAIN, roads


def test_roads_that_turn_out_paved_still_emit_where_paved_roads_are_counted():
    """1 km with 100 vehicles a day of 3 short tons, by AP-42's paved-road equation and its rain term."""
    unknown = roads([(100, 100), (1100, 100)], aadt=100, weight_t=3 * 0.90718474)
    stake = at_stake(unknown, load_settings(DOMAIN, {"emissions.include_paved": True}), Journal())
    assert stake.if_paved_kg == pytest.approx(36_500 * 0.62e-3 * 2.4**0.91 * 3**1.02 * (1 - 71 / (4 * 365)))
