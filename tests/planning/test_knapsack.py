"""The search, against brute force and against scipy's integer programming."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from roaddust.core.errors import Cancelled
from roaddust.core.journal import Journal
from roaddust.core.planning import knapsack
from roaddust.core.planning.knapsack import best_steps, solve, total


def case(rng, units, options, kind):
    length = rng.choice([50.0, 100.0, 150.0], units) if kind == "grid" else rng.uniform(10, 300, units)
    traffic = np.ones(units) if kind == "ties" else rng.lognormal(0, 1, units)
    weight = length[:, None] * np.append(0, rng.choice([0, 1, 1, 2.5, 7] if kind == "free" else [1, 2.5, 7], options))
    value = (length * traffic)[:, None] * np.append(0, rng.uniform(0.3, 1, options))
    return weight, value, np.ones(weight.shape, dtype=bool)


def brute_force(weight, value, allowed, capacity):
    choices = np.array(list(itertools.product(*map(np.flatnonzero, allowed))))
    rows = np.arange(len(weight))
    return value[rows, choices].sum(axis=1)[weight[rows, choices].sum(axis=1) <= capacity + 1e-9].max(initial=-np.inf)


@pytest.mark.parametrize("kind", ["random", "ties", "grid", "free"])
@pytest.mark.parametrize("sign", [1, -1], ids=["budget", "target"])
def test_small_cases_equal_brute_force(kind, sign):
    rng = np.random.default_rng(1)
    for _ in range(80):
        options = rng.integers(1, 4)
        weight, value, allowed = case(rng, rng.integers(1, [13, 8, 7][options - 1]), options, kind)
        allowed[:, :-1] = rng.random((len(weight), options)) > 0.1
        if sign < 0:
            weight, value = -value, -weight
        capacity = sign * rng.random() * np.abs(weight).max(axis=1).sum()
        expected, found = (
            brute_force(weight, value, allowed, capacity),
            solve(weight, value, allowed, capacity, 0, Journal()),
        )
        if found is None:
            assert expected == -np.inf
            continue
        assert total(value, found.choice) == pytest.approx(expected, rel=1e-9)
        assert total(weight, found.choice) <= capacity + 1e-6
        assert allowed[np.arange(len(weight)), found.choice].all()
        assert found.gap < 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_middling_cases_equal_integer_programming(seed):
    weight, value, allowed = case(np.random.default_rng(seed), 80, 3, "random")
    capacity, one_each = weight.max(axis=1).sum() / 5, sparse.kron(sparse.eye(80), np.ones((1, 4)))
    constraints = [LinearConstraint(weight.ravel(), ub=capacity), LinearConstraint(one_each, 1, 1)]
    peer = milp(-value.ravel(), integrality=1, bounds=Bounds(0, 1), constraints=constraints, options={"mip_rel_gap": 0})
    assert total(value, solve(weight, value, allowed, capacity, 0, Journal()).choice) == pytest.approx(-peer.fun)


def test_a_search_cut_short_states_a_gap_that_holds(monkeypatch):
    monkeypatch.setattr(knapsack, "_MAX_STATES", 2)
    monkeypatch.setattr(knapsack, "_MAX_SWAPS", 0)
    rng, missed = np.random.default_rng(2), 0
    for _ in range(60):
        weight, value, allowed = case(rng, 10, 1, "ties")
        found, best = solve(weight, value, allowed, 700, 0, Journal()), brute_force(weight, value, allowed, 700)
        assert total(value, found.choice) >= best * (1 - found.gap - 1e-12)
        missed += total(value, found.choice) < best * (1 - 1e-9)
    assert missed > 10


@pytest.mark.parametrize(("kind", "options"), [("ties", 1), ("ties", 3), ("random", 3), ("grid", 1)])
def test_5000_units_are_solved_to_the_default_gap(kind, options):
    weight, value, allowed = case(np.random.default_rng(3), 5000, options, kind)
    found = solve(weight, value, allowed, 123_456.7, 1e-7, Journal())
    assert found.gap <= 1e-7
    assert total(weight, found.choice) <= 123_456.7 * (1 + 1e-10)


def test_equal_blocks_are_proved_optimal_though_the_budget_is_not_used_up():
    weight = np.tile([0, 0.1], (5000, 1))
    found = solve(weight, weight * 3, weight >= 0, 12.35, 1e-7, Journal())
    assert (found.choice.sum(), found.gap < 1e-7) == (123, True)
    assert solve(weight, weight * 3, weight >= 0, 0.3, 1e-7, Journal()).choice.sum() == 3  # 0.1 + 0.1 + 0.1 > 0.3


def test_the_curve_is_concave_and_ends_with_the_best_of_everything():
    weight, value, allowed = case(np.random.default_rng(4), 200, 3, "random")
    steps = best_steps(weight, value, allowed)
    slopes = np.diff(steps.totals(value)) / np.diff(steps.totals(weight))
    assert (np.diff(slopes) <= 1e-8).all()
    assert steps.totals(value)[-1] == pytest.approx(value.max(axis=1).sum())


def test_the_search_can_be_cancelled():
    with pytest.raises(Cancelled):
        solve(*case(np.random.default_rng(5), 50, 2, "ties"), 1000, 0, Journal(is_cancelled=lambda: True))
