"""Fewer judged points, for a model that cannot afford them all: the dustiest, and a sample that stands for the rest."""

from dataclasses import replace

import numpy as np

from .judged_points import JudgedPoints

SEED = 1
NEIGHBOURHOOD_M = 150.0  # the smallest square whose dustiest point is taken


def sample_points(points: JudgedPoints, dust: np.ndarray, count: int, resident_count: int) -> JudgedPoints:
    """At most `count` homes or roadside points, and `resident_count` of a population layer's.

    Their weights keep the totals. `dust` estimates the mean PM10 at each of `points`.
    """
    judged = np.flatnonzero(points.in_verdicts)
    chosen, weights = _dustiest_and_sample(points.take(judged), dust[judged], count)
    kept_judged = judged[chosen]
    homes = np.zeros(len(points))
    homes[kept_judged] = weights

    kept_residents = np.flatnonzero(~points.in_verdicts)
    residents = points.residents.copy()
    if len(kept_residents) > resident_count:
        chosen, weights = _systematic_sample(dust[kept_residents], residents[kept_residents], max(resident_count, 1))
        kept_residents = kept_residents[chosen]
        residents[kept_residents] = weights
    sampled = bool(points.homes.any()) and len(judged) > count
    reweighted = replace(points, homes=homes, residents=residents, sampled=sampled)
    return reweighted.take(np.append(kept_judged, kept_residents))


def _dustiest_and_sample(points: JudgedPoints, dust: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the chosen points, and the homes that each stands for.

    The dustiest give the highest values, and stand for themselves alone. The roadside has nobody to stand for.
    """
    if len(points) <= count:
        return np.arange(len(points)), points.homes
    if not points.homes.any():
        return _dustiest(points, dust, count), np.zeros(count)
    dustiest = _dustiest(points, dust, count // 2)
    rest = np.setdiff1d(np.arange(len(points)), dustiest)
    sample, weights = _systematic_sample(dust[rest], points.homes[rest], count - len(dustiest))
    return np.append(dustiest, rest[sample]), np.append(points.homes[dustiest], weights)


def _dustiest(points: JudgedPoints, dust: np.ndarray, count: int) -> np.ndarray:
    """Two thirds are the dustiest of their neighbourhoods, since a plan may leave any street as the worst."""
    order = np.argsort(-dust, kind="stable")
    side_m = NEIGHBOURHOOD_M
    while True:
        squares = np.column_stack([points.x - points.x.min(), points.y - points.y.min()])[order] // side_m
        _, firsts = np.unique(squares, axis=0, return_index=True)
        if len(firsts) <= max(2 * count // 3, 1):
            break
        side_m *= 1.2
    others = np.setdiff1d(np.arange(len(order)), firsts)
    return order[np.sort(np.append(firsts, others)[:count])]


def _systematic_sample(dust: np.ndarray, weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """With the points in order of dust, one is drawn from each of `count` runs of equal weight, and stands for it."""
    order = np.argsort(-dust, kind="stable")
    cumulative = np.cumsum(weights[order])
    run = cumulative[-1] / count
    # Draws are mirrored in pairs, so that what one lies above its run's mean, the next lies below.
    within_run = np.random.default_rng(SEED).random(count)
    within_run[1::2] = 1 - within_run[:-1:2]
    drawn = np.searchsorted(cumulative, (np.arange(count) + within_run) * run)
    distinct, times = np.unique(np.minimum(drawn, len(order) - 1), return_counts=True)
    return order[distinct], times * run
