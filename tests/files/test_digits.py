"""Whole arrays as text, against Python's own formatting."""

import numpy as np
import pytest

from roaddust.core.files.digits import formatted, joined


def awkward():
    rng = np.random.default_rng(1)
    powers = 10.0 ** np.arange(-30, 31)
    sizes = [
        10 ** rng.uniform(-25, 15, 20_000),
        rng.integers(0, 2**63, 3000).view(float),
        rng.integers(0, 10**11, 5000) / 10.0 ** rng.integers(0, 14, 5000),  # a tenth are ties at ten digits
        rng.integers(0, 10**4, 3000) * 10.0 ** rng.integers(-8, 9, 3000),
        rng.uniform(0, 10_500, 5000).astype(np.float32),
        *(powers * (1 + step) for step in (0, 2e-16, -2e-16, -4e-11, -5e-11, -6e-11, -4e-8, -5e-8, -6e-8)),
        [0, np.inf, np.nan, 5e-324, 1.7e308, 0.5, 0.05, 0.0005, 0.00000049],
    ]
    return np.concatenate([np.concatenate(sizes), -np.concatenate(sizes)])


@pytest.mark.parametrize("pattern", ["%.10g", "%.6E", "%.6f", "%.3f", "%.1f"])
def test_every_value_is_spelled_as_python_spells_it(pattern):
    values = awkward()
    found = joined([formatted(values, pattern), b"\n"], len(values)).decode().splitlines()
    assert [(text, value) for text, value in zip(found, values.tolist(), strict=True) if text != pattern % value] == []


def test_no_values():
    assert joined([formatted(np.array([]), "%.10g"), b"\n"], 0) == b""


@pytest.mark.parametrize(
    "values", [[2.5] * 3, [0.0, -0.0], [np.nan] * 2, [1e-99, 9.9999999999e98, 1e100, 1234567891.0]]
)
def test_columns_of_one_value_and_the_longest_forms(values):
    found = joined([formatted(np.array(values), "%.10g"), b"\n"], len(values)).decode().splitlines()
    assert found == [f"{value:.10g}" for value in values]
