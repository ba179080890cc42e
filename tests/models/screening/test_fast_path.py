"""The fast paths against brute force and closed forms. The weather is continuous: nothing falls on a table's node."""

import direct
import numpy as np
import pytest
import shapely

from roaddust.core.air.particles import Particle
from roaddust.core.geometry.grid import Grid
from roaddust.core.models.screening import plume
from roaddust.core.models.screening.plume import Hours, Land, Release
from roaddust.core.models.screening.quadrature import Pieces, rules
from roaddust.core.models.screening.screening_model import Group, Model, Physics

PM10, DUSTFALL = ("pm10", "baseline"), ("dustfall", "baseline")
RURAL, ROAD, DUST = Land(False, 0.25), Release(1.7, 1.6), Particle(8, 1.5, 2.5)
ORIGIN = np.array([587_000.0, 7_048_000.0])  # large coordinates, which single precision would spoil


def quiet(fraction):
    assert 0 <= fraction <= 1


def model_of(corners, hours, land=RURAL, release=ROAD, factors=None, deposition=True, counted=None):
    factors = np.ones(len(hours.speed_ms)) if factors is None else factors
    group = Group(np.arange(len(corners)), release, {PM10: factors, DUSTFALL: factors})
    physics = Physics(land, {"pm10": DUST, "tsp": DUST}, deposition, release.receptor_m)
    return Model(corners, [group], hours, factors >= 0 if counted is None else counted, physics, 18_000)


def weather(rng, count):
    stability = np.where(np.arange(count) % 2, 5, np.arange(count) // 2 % 6)  # half are the narrow class F
    speed, direction, lid = rng.uniform(0.5, 8, count), rng.uniform(0, 360, count), np.exp(rng.uniform(4, 7.6, count))
    return Hours(speed, direction, stability, lid, np.zeros(count, int))


def becalmed(hours, which, left):
    hours.speed_ms[which], hours.direction_deg[which], hours.calm_h[which] = 0.5, np.nan, left
    return hours


def streets(rng, count=4):
    corners = direct.strips(ORIGIN + rng.uniform(-300, 300, (count, 2)), rng.uniform(0, 360, count), 100, 6)
    return corners, rng.uniform(0.5, 2, count)


def beside(rng, corners):
    """On the roads, at their corners, and up to some tens of metres off."""
    middles = np.repeat(corners.mean(axis=1), 8, axis=0)
    return np.concatenate([corners[:, 0], *(middles + rng.normal(0, off, middles.shape) for off in (3, 30))])


@pytest.mark.parametrize(
    ("land", "release"), [(RURAL, ROAD), (Land(True, 1.0), Release(1.7, 1.6, 1.5))], ids=["rural", "urban"]
)
@pytest.mark.parametrize("reach", [0, 700, 4000])
def test_every_single_hour_is_within_two_percent_of_direct_integration(land, release, reach):
    rng = np.random.default_rng(reach)
    hours, (corners, rates) = weather(rng, 24), streets(rng)
    along = np.degrees(np.arctan2(*(corners[0, 1] - corners[0, 0])))
    hours.direction_deg[[1, 3, 5]] = along + np.array([0, 1.7, 184])  # class F, along a road
    x, y = (ORIGIN + rng.uniform(-reach, reach, (150, 2)) if reach else beside(rng, corners)).T
    fast = model_of(corners, hours, land, release).series({PM10: rates}, x, y, 1, quiet)[PM10]
    assert direct.worst_error(fast, 1e6 * direct.hourly(corners, rates, x, y, hours, land, release, DUST)) < 0.02


@pytest.mark.parametrize("release", [ROAD, Release(12, 4, 1.5)], ids=["road", "raised"])
def test_every_calm_hour_is_within_two_percent_of_direct_integration(release):
    rng = np.random.default_rng(4)
    hours, (corners, rates) = becalmed(weather(rng, 12), slice(None), np.arange(12, 0, -1)), streets(rng, 2)
    for points in (beside(rng, corners), ORIGIN + rng.uniform(-2500, 2500, (60, 2))):
        fast = model_of(corners, hours, release=release).series({PM10: rates}, *points.T, 1, quiet)[PM10]
        exact = direct.hourly(corners, rates, *points.T, hours, RURAL, release, DUST)
        assert direct.worst_error(fast, 1e6 * exact) < 0.02


def test_days_and_dustfall_with_timing_calms_and_missing_hours():
    rng = np.random.default_rng(5)
    hours, (corners, rates) = becalmed(weather(rng, 48), [23, 24], [2, 1]), streets(rng, 2)
    hours.direction_deg[7] = np.nan
    factors, counted = rng.uniform(0, 3, 48), np.arange(48) % 11 > 0
    x, y = np.concatenate([beside(rng, corners), ORIGIN + rng.uniform(-900, 900, (40, 2))]).T
    fast = model_of(corners, hours, factors=factors, counted=counted).series(
        {PM10: rates, DUSTFALL: 3 * rates}, x, y, 24, quiet
    )
    exact = direct.hourly(corners, rates, x, y, hours, RURAL, ROAD, DUST) * (factors * counted)[:, None]
    flux = 3 * exact * plume.fall_speeds(DUST, hours.speed_ms, hours.stability, RURAL)[1][:, None]
    for key, hourly in ((PM10, exact * 1e6), (DUSTFALL, flux * 8.64e7)):
        daily = hourly.reshape(2, 24, -1).sum(axis=1) / counted.reshape(2, 24).sum(axis=1)[:, None]
        assert direct.worst_error(fast[key], daily) < 0.02


def test_a_raised_source_a_yard_and_a_triangle():
    rng = np.random.default_rng(6)
    shapes = [[(0, 0), (260, 20), (200, 190), (30, 150)], [(400, 0), (480, 10), (430, 70), (430, 70)]]
    corners, rates, hours, release = ORIGIN + np.array(shapes), np.array([2.0, 1]), weather(rng, 12), Release(18, 2)
    x, y = (ORIGIN + np.concatenate([rng.uniform(-200, 600, (60, 2)), rng.uniform(-2000, 2000, (150, 2))])).T
    fast = model_of(corners, hours, release=release).series({PM10: rates}, x, y, 1, quiet)[PM10]
    assert direct.worst_error(fast, 1e6 * direct.hourly(corners, rates, x, y, hours, RURAL, release, DUST)) < 0.02


@pytest.mark.parametrize(("stability", "a", "b"), [(2, 61.141, 0.91465), (3, 34.459, 0.86974), (5, 15.209, 0.81558)])
def test_a_long_crosswind_line_matches_the_closed_form(stability, a, b):
    """C = 2 q exp(-H²/2σz²) / (√(2π) σz u), with σz = a km^b started from where it equals the initial spread."""
    line = direct.strips(ORIGIN[None] - [0, 2000], np.array([0.0]), 4000, 0.5)
    hours = Hours(np.array([3.0]), np.array([270.0]), np.array([stability]), np.array([2000.0]), np.zeros(1))
    distance = np.array([15.0, 40, 80, 130])
    fast = model_of(line, hours, deposition=False).series(
        {PM10: np.array([4.0])}, ORIGIN[0] + distance, ORIGIN[1] + 0 * distance, 1, quiet
    )
    sigma = a * (distance / 1000 + (1.6 / a) ** (1 / b)) ** b
    closed = 1e6 * 2 * 0.001 * np.exp(-0.5 * (1.7 / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma * 3)
    assert fast[PM10][0] == pytest.approx(closed, rel=0.005)


def test_the_walk_across_a_road_is_finite_and_smooth():
    road = direct.strips(ORIGIN[None] - [0, 50], np.array([0.0]), 100, 6)
    hours = Hours(np.array([1.0]), np.array([262.0]), np.array([5]), np.array([100.0]), np.zeros(1))
    x = ORIGIN[0] + np.arange(-30, 30, 0.25)
    walk = model_of(road, hours).series({PM10: np.ones(1)}, x, np.full_like(x, ORIGIN[1]), 1, quiet)[PM10][0]
    assert 0 < walk.max() < 1e6 * 0.01 * np.sqrt(2 / np.pi) / 1.6  # what an undiluted ground-level line would give
    assert np.abs(np.diff(walk)).max() < 0.05 * walk.max()


@pytest.mark.parametrize("pixel_m", [8, 20, 50])
def test_the_fine_map_holds_each_cell_s_average(pixel_m):
    rng = np.random.default_rng(7)
    hours, (corners, rates) = becalmed(weather(rng, 6), 3, 2), streets(rng, 2)
    hours.direction_deg[1] = 270  # straight along the lattice, the hardest direction for it
    grid = Grid("", *(ORIGIN - 1203), 2400 // pixel_m, 2400 // pixel_m, pixel_m)
    fast = model_of(corners, hours).maps({PM10: rates}, grid, quiet)[PM10].ravel()
    ranked = np.argsort(-fast)[: (fast > 0.005 * fast.max()).sum()]
    cells = np.r_[ranked[:8], rng.choice(ranked, 16, replace=False)]
    nodes, weights = np.polynomial.legendre.leggauss(3 + pixel_m // 4)
    x, y = grid.centres(cells)
    x, y = np.broadcast_arrays(x[:, None, None] + nodes[:, None] * pixel_m / 2, y[:, None, None] + nodes * pixel_m / 2)
    exact = direct.hourly(corners, rates, x.ravel(), y.ravel(), hours, RURAL, ROAD, DUST).mean(axis=0).reshape(x.shape)
    assert direct.worst_error(fast[cells], 1e6 * exact @ weights @ weights / 4) < 0.02


def test_the_reversed_pass_gives_what_each_source_gives_alone():
    rng = np.random.default_rng(8)
    hours, (corners, _) = becalmed(weather(rng, 24), 9, 5), streets(rng)
    corners[3] += 3000  # only the coarse bands reach this one
    x, y = np.concatenate([beside(rng, corners[:2]), ORIGIN + rng.uniform(-1500, 1500, (100, 2))]).T
    people = rng.uniform(1, 9, len(x))
    fast = model_of(corners, hours).reversed_means([PM10], x, y, people, quiet)[PM10]
    alone = [direct.hourly([quad], [1], x, y, hours, RURAL, ROAD, DUST).mean(axis=0) @ people for quad in corners]
    assert fast == pytest.approx(1e6 * np.array(alone), rel=0.005)


def test_cutting_into_points_keeps_each_source_s_mass_and_centroid():
    rng = np.random.default_rng(9)
    angles = np.sort(rng.uniform(0, 2 * np.pi, (200, 4)), axis=1)
    corners = np.stack([np.cos(angles), np.sin(angles)], axis=2) * rng.uniform(1, 600, (200, 1, 2))
    corners[::5, 3] = corners[::5, 2]
    pieces, moments = Pieces(corners), np.zeros((200, 3))
    for which, shape, weight in rules(*rng.uniform(2, 9, (2, len(pieces.owner)))):
        share = pieces.density[which] @ weight
        sums = [(share * value).sum(axis=1) for value in (1, pieces.x[which] @ shape, pieces.y[which] @ shape)]
        np.add.at(moments, pieces.owner[which], np.transpose(sums))
    assert moments[:, 0] == pytest.approx(1, rel=1e-6)
    assert moments[:, 1:] == pytest.approx(
        shapely.get_coordinates(shapely.centroid(shapely.polygons(corners))), abs=0.01
    )
