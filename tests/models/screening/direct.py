"""The model by brute force: each hour, source and receptor integrated on its own.

It shares only the dispersion curves and the deposition velocity with the product (test_plume.py checks those). Across
the wind the integral is exact, by the error function; along it, it is Simpson's rule in small steps.
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.optimize import brentq
from scipy.special import ndtr

from roaddust.core.models.screening import plume

EXPONENTS = {False: (0.07, 0.07, 0.1, 0.15, 0.35, 0.55), True: (0.15, 0.15, 0.2, 0.25, 0.3, 0.3)}


def along_wind(speed, stability, mixing, land, release, particle):
    """The crosswind-integrated concentration of 1 g/s, as a function of distance."""
    x = np.concatenate([[0], np.geomspace(0.02, 60_000, 2000)])
    settling, deposition = plume.fall_speeds(particle, np.array([speed]), np.array([stability]), land)
    wind = speed * (max(release.height_m, 10) / 10) ** EXPONENTS[land.urban][stability]
    lid = max(mixing, 50, release.height_m)
    sigma = np.minimum(plume.sigma_z(x, stability, land.urban, release.sigma_z_m), 3 * lid)  # mixed by then
    height = np.maximum(release.height_m - settling * x / wind, 0)

    def at(z):
        return _depth_share(z, height, sigma, lid) / wind

    values = at(release.receptor_m) * np.exp(-deposition[0] * cumulative_trapezoid(at(0), x, initial=0))
    return lambda distance: np.interp(distance, x, values)


def one_hour(corners, rates, x, y, direction, stability, profile, urban, steps=32):
    """g/m³ at each receptor."""
    angle = np.radians(direction)
    down, side = np.array([-np.sin(angle), -np.cos(angle)]), np.array([np.cos(angle), -np.sin(angle)])
    total = np.zeros(len(x))
    simpson = np.array([1, *([4, 2] * (steps // 2))[:-1], 1]) / 3
    for quad, rate in zip(corners, rates, strict=True):
        a, c = (quad - quad[0]) @ down, (quad - quad[0]) @ side
        area = abs(a @ np.roll(c, 1) - c @ np.roll(a, 1)) / 2
        offset = np.column_stack([x, y]) - quad[0]
        reached = offset @ down > a.min() - 6 * plume.WAKE_M
        along, across = (offset[reached] @ down)[:, None], (offset[reached] @ side)[:, None]
        stops, weights = [], []
        for start, end in zip(np.sort(a)[:-1], np.sort(a)[1:], strict=True):
            if end - start > 1e-6:
                # Where a side runs nearly across the wind, the strip's end moves fast and needs smaller steps.
                spanning = (np.minimum(a, np.roll(a, -1)) < end) & (np.maximum(a, np.roll(a, -1)) > start)
                slant = max(1, np.abs((np.roll(c, -1) - c)[spanning] / (np.roll(a, -1) - a)[spanning]).max())
                edges = np.linspace(start + 1e-8, end - 1e-8, int((end - start) * slant / 30) + 2)
                stops += [np.linspace(*pair, steps + 1) for pair in pairwise(edges)]
                weights += [simpson * (edges[1] - edges[0]) / steps] * (len(edges) - 1)
        stops, weights = np.concatenate(stops), np.concatenate(weights)
        with np.errstate(all="ignore"):
            part = (stops - a[:, None]) / (np.roll(a, -1) - a)[:, None]
            cuts = np.where((part >= 0) & (part <= 1), c[:, None] + part * (np.roll(c, -1) - c)[:, None], np.nan)
        distance = along - stops
        sigma = plume.sigma_y(distance, stability, urban)
        strip = ndtr((across - np.nanmin(cuts, axis=0)) / sigma) - ndtr((across - np.nanmax(cuts, axis=0)) / sigma)
        total[reached] += rate / area * (strip * ndtr(distance / plume.WAKE_M) * profile(distance)) @ weights
    return total


def one_calm(corners, rates, x, y, hours, hour, land, release, particle):
    """g/m³ at each receptor: Draxler's puffs of every age, from points a metre apart all over each rectangle."""
    stability, lid = hours.stability[hour], max(hours.mixing_m[hour], 50, release.height_m)
    settling, deposition = plume.fall_speeds(particle, np.array([hours.speed_ms[hour]]), np.array([stability]), land)

    def depth(t):
        slowing = 0.9 * (t / 500) ** 0.5 if stability < 3 else 0.945 * (t / 100) ** 0.806
        return (0.2, 0.12, 0.08, 0.06, 0.03, 0.016)[stability] * t / (1 + slowing)

    age = np.concatenate([[0], np.geomspace(0.05, 3600 * hours.calm_h[hour], 600)])
    sigma = np.minimum(depth(age + brentq(lambda t: depth(t) - max(release.sigma_z_m, 1), 0, 1e12)), 3 * lid)
    height = np.maximum(release.height_m - settling * age, 0)
    landed = deposition[0] * cumulative_trapezoid(_depth_share(0, height, sigma, lid), age, initial=0)
    vertical = _depth_share(release.receptor_m, height, sigma, lid) * np.exp(-landed)
    width = np.maximum(0.5 * age / (1 + 0.9 * (age / 1000) ** 0.5), 550 + 0.5 * (age - 2738.3))  # 550 m at that age
    variance, r = width**2 + 4, np.r_[0, np.geomspace(0.1, 20_000, 900)]
    radial = trapezoid(np.exp(-0.5 * r[:, None] ** 2 / variance) / (2 * np.pi * variance) * vertical, age)
    total = np.zeros(len(x))
    for quad, rate in zip(corners, rates, strict=True):
        sides = quad[1] - quad[0], quad[3] - quad[0]
        u, v = ((np.arange(n) + 0.5) / n for n in (int(np.hypot(*side)) + 1 for side in sides))
        points = (quad[0] + u[:, None, None] * sides[0] + v[:, None] * sides[1]).reshape(-1, 2)
        total += rate * np.interp(np.hypot(x[:, None] - points[:, 0], y[:, None] - points[:, 1]), r, radial).mean(1)
    return total


def _depth_share(z, height, sigma, lid):
    images = 2 * lid * np.arange(-7, 8)[:, None]
    terms = sum(np.exp(-0.5 * ((z + sign * height + images) / sigma) ** 2) for sign in (1, -1))
    return terms.sum(axis=0) / (np.sqrt(2 * np.pi) * sigma)


def hourly(corners, rates, x, y, hours, land, release, particle):
    """g/m³ as [hours, receptors]. A windy hour without a direction is the average over the compass."""
    rows = []
    for hour, (speed, direction, stability, mixing) in enumerate(
        zip(hours.speed_ms, hours.direction_deg, hours.stability, hours.mixing_m, strict=True)
    ):
        if hours.calm_h[hour]:
            rows.append(one_calm(corners, rates, x, y, hours, hour, land, release, particle))
            continue
        profile = along_wind(speed, stability, mixing, land, release, particle)
        directions = np.arange(0.3, 360, 2.5) if np.isnan(direction) else [direction]
        rows.append(np.mean([one_hour(corners, rates, x, y, d, stability, profile, land.urban) for d in directions], 0))
    return np.array(rows)


def strips(starts, bearings_deg, length, width):
    """Rectangles as [n, 4, 2]."""
    angle = np.radians(bearings_deg)
    ahead = np.column_stack([np.sin(angle), np.cos(angle)])
    left, ahead = ahead[:, ::-1] * [-1, 1] * width / 2, ahead * length
    return np.stack([starts - left, starts + ahead - left, starts + ahead + left, starts + left], axis=1)


def worst_error(fast, exact):
    """The largest relative error wherever `exact` is over 1 % of its peak, each row being a field of its own."""
    counted = exact > 0.01 * exact.max(axis=-1, keepdims=True)
    return np.abs(fast[counted] / exact[counted] - 1).max()
