"""The physics, against published values and conservation of mass."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

from roaddust.core.air.particles import Particle
from roaddust.core.models.screening import calm_puffs as calm
from roaddust.core.models.screening import plume
from roaddust.core.models.screening.plume import Hours, Land, Release

RURAL = Land(False, 0.25)
X = np.concatenate([[0], np.geomspace(0.1, 30_000, 1500)])


@pytest.mark.parametrize(
    ("stability", "sigma_y", "sigma_z"),
    [(0, 209, 454), (1, 154, 109), (2, 103, 61), (3, 68, 32), (4, 51, 21.6), (5, 34, 14)],
)
def test_the_rural_curves_pass_through_the_pasquill_gifford_values_at_a_kilometre(stability, sigma_y, sigma_z):
    assert plume.sigma_y(np.array(1000.0), stability, False) == pytest.approx(sigma_y, rel=0.01)
    assert plume.sigma_z(np.array(1000.0), stability, False, 0) == pytest.approx(sigma_z, rel=0.03)


@pytest.mark.parametrize(
    ("stability", "sigma_y", "sigma_z"), [(0, 270.4, 339.4), (2, 185.9, 200), (3, 135.2, 122.8), (5, 93.0, 50.6)]
)
def test_the_urban_curves_are_briggs_formulas_worked_by_hand_at_a_kilometre(stability, sigma_y, sigma_z):
    assert plume.sigma_y(np.array(1000.0), stability, True) == pytest.approx(sigma_y, rel=0.002)
    assert plume.sigma_z(np.array(1000.0), stability, True, 0) == pytest.approx(sigma_z, rel=0.01)


@pytest.mark.parametrize("urban", [False, True])
@pytest.mark.parametrize("stability", range(6))
def test_sigma_z_starts_at_its_initial_value_and_has_no_step(stability, urban):
    sigma = plume.sigma_z(np.concatenate([[0], np.geomspace(0.01, 100_000, 20_000)]), stability, urban, 3.16)
    assert sigma[0] == pytest.approx(3.16, rel=1e-3)
    assert np.abs(np.diff(np.log(sigma))).max() < 0.003


def test_far_from_the_source_the_plume_is_mixed_up_to_the_lid():
    profile = plume.vertical(X, 1, np.array([4.0]), np.array([300.0]), RURAL, Release(2, 1.5), None)
    assert profile[0, -1] == pytest.approx(1 / (4 * 300), rel=1e-6)


@pytest.mark.parametrize(("stability", "height"), [(1, 2), (3, 25), (5, 2)])
def test_what_has_landed_and_what_is_still_aloft_add_up_to_what_was_emitted(stability, height):
    speed, lid, particle = np.array([2.0]), np.array([120.0]), Particle(15, 1.5, 2.5)
    x, levels = X[X < 2000], np.linspace(0, 120, 61)
    profiles = [plume.vertical(x, stability, speed, lid, RURAL, Release(height, 1.5, z), particle)[0] for z in levels]
    wind = 2.0 * max(height / 10, 1) ** 0.15
    aloft = wind * trapezoid([profile[-1] for profile in profiles], levels)
    landed = plume.fall_speeds(particle, speed, np.array([stability]), RURAL)[1][0] * trapezoid(profiles[0], x)
    assert landed > 0.1
    assert aloft + landed == pytest.approx(1, abs=0.002)


def test_a_calm_s_dust_is_followed_to_the_end_of_the_calm():
    assert list(calm.hours_left(np.array([1, 1, 0, 0, 1, 0, 1, 1, 1], bool))) == [2, 1, 0, 0, 1, 0, 3, 2, 1]
    assert list(calm.hours_left(np.ones(14, bool))[:4]) == [12, 12, 12, 11]


def test_in_a_calm_no_more_lands_than_was_emitted_and_coarse_dust_all_does():
    hours = Hours(np.full(2, 0.5), np.full(2, np.nan), np.array([5, 1]), np.array([50.0, 900]), np.array([6, 1]))
    particle = Particle(15)
    ground = calm.shares(hours, np.arange(2), RURAL, Release(1.7, 1.6), particle) @ calm.footprints(X)
    landed = plume.fall_speeds(particle, hours.speed_ms, hours.stability, RURAL)[1] * trapezoid(
        2 * np.pi * X * ground, X
    )
    assert landed[0] == pytest.approx(1, abs=0.002)
    assert 0.1 < landed[1] < 0.9


def test_a_ten_micrometre_water_drop_settles_at_three_millimetres_a_second():
    settling, deposition = plume.fall_speeds(Particle(10, 1, 1), np.array([0.3, 8]), np.array([5, 3]), RURAL)
    assert settling == pytest.approx(0.00306, rel=0.01)
    assert deposition[0] == pytest.approx(settling, rel=0.02)  # in still air nothing else brings it down
    assert 10 * settling < deposition[1] < settling + 0.4**2 * 8 / np.log(40) ** 2  # at most 1/Ra more


def test_the_neutral_surface_layer_follows_the_logarithmic_law():
    friction, resistance = plume.surface_layer(np.full(3, 5.0), np.array([1, 3, 5]), 0.1)
    assert friction[1] == pytest.approx(0.4343, rel=1e-3)
    assert resistance[1] == pytest.approx(5 / 0.4343**2, rel=1e-3)
    assert friction[0] > friction[1] > friction[2]
