"""Make as much as possible of a scenario from batches that have finished.

Concentrations are in proportion to emissions. So if a weighted sum of finished batches emits what a scenario does, the
same sum of their results is the scenario's result. The weights are those of least absolute deviations, which match most
sources exactly and leave a few with a difference. Only those few have to run.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from ...columns import RATE_SUFFIXES
from ...geometry.single_precision import stored_km
from ...sources.input_group_14 import corners_of
from ...study.provenance import digest
from .emission_timing import InventoryPart
from .finished_batches import Emitted, FinishedBatch
from .linearity import SpeciesLoad, rate_column

# A control file holds a rate to seven digits.
_SAME_RATE = 1e-6
# Large weights of opposite signs would magnify the rounding in the model's output.
_MAX_WEIGHT = 10.0
_COST_OF_WEIGHT = 1e-4  # so that no batch is used without need

Weights = dict[str, dict[str, float]]  # by species, then by scenario


@dataclass(frozen=True)
class Recombination:
    weights: dict[str, Weights]  # by the name of each finished batch that is used
    rest: InventoryPart  # what is still to be added, or where negative taken away


def with_keys(part: InventoryPart) -> InventoryPart:
    """With two more columns for each scenario, by which a source is known in a finished batch whatever its name.

    `key_` stands for its shape, its heights and its pattern in time. `peak_` is that pattern's highest factor.
    """
    sources = pd.DataFrame(part.sources).reset_index(drop=True)
    numbers = np.column_stack(
        [
            stored_km(corners_of(sources)).reshape(-1, 8),
            sources["elev_m"].round(1),
            sources[["height_m", "sigma_z_m"]].round(3),
        ]
    )
    shapes = pd.Series([digest(row) for row in numbers.tolist()], dtype=object)
    shapes += "." + shapes.groupby(shapes).cumcount().astype(str).astype(object)  # two may be alike
    for scenario in RATE_SUFFIXES:
        patterns, peaks = _patterns(part, scenario)
        sources[f"key_{scenario}"] = shapes + "." + patterns
        sources[f"peak_{scenario}"] = peaks
    return replace(part, sources=sources)


def emitted(sources: pd.DataFrame, load: SpeciesLoad) -> Emitted:
    """What a species emits from sources that have their keys."""
    peak_gs = sources[load.column] * sources[f"peak_{load.scenario}"]
    emits = peak_gs != 0
    return dict(zip(sources[f"key_{load.scenario}"][emits], peak_gs[emits].tolist(), strict=True))


def recombine(part: InventoryPart, pollutants: Sequence[str], finished: Sequence[FinishedBatch]) -> Recombination:
    """`part` has its keys, and `finished` all ran on the same set-up as it will."""
    rest = part.sources.copy()
    weights: dict[str, Weights] = {}
    for scenario in RATE_SUFFIXES:
        keys = pd.Index(rest[f"key_{scenario}"])
        peaks = rest[f"peak_{scenario}"].to_numpy()
        for pollutant in pollutants:
            owners, results_gs = _finished_rates(finished, pollutant, keys)
            if not owners:
                continue
            column = rate_column(pollutant, scenario)
            found, rest_gs = _fit(sparse.hstack(results_gs, format="csc"), rest[column].to_numpy() * peaks)
            rest[column] = rest_gs / peaks
            for (batch, species), weight in zip(owners, found.tolist(), strict=True):
                if weight:
                    weights.setdefault(batch, {}).setdefault(species, {})[scenario] = weight

    columns = [rate_column(pollutant, scenario) for pollutant in pollutants for scenario in RATE_SUFFIXES]
    if _sources_to_run(rest[columns]) >= _sources_to_run(part.sources[columns]):
        return Recombination({}, part)
    return Recombination(weights, replace(part, sources=rest))


def _patterns(part: InventoryPart, scenario: str) -> tuple[np.ndarray | str, np.ndarray | float]:
    """Each source's pattern in time, as a checksum that a common factor does not change, and its highest factor."""
    if part.factors:
        return digest(part.factors.kind, np.round(part.factors.values, 9).tolist())[:8], 1.0
    if part.hours is None:
        return "constant", 1.0
    factors = part.hours.factors[scenario].astype(float)
    peaks = factors.max(axis=0)
    peaks[peaks == 0] = 1.0
    patterns = [digest(hours.tolist())[:8] for hours in np.round(factors / peaks, 9).T]
    profile = part.sources["profile"].to_numpy()
    return np.array(patterns, dtype=object)[profile], peaks[profile]


def _finished_rates(
    finished: Sequence[FinishedBatch], pollutant: str, keys: pd.Index
) -> tuple[list[tuple[str, str]], list[sparse.csc_matrix]]:
    """The batch and species of each result that can be used, and its rates as a column, with a row for each of `keys`.

    A result cannot be used if it holds a source that is no longer in the inventory.
    """
    owners = []
    columns = []
    for each in finished:
        for species, rates_gs in each.emitted.items():
            if each.batch.species[species]["pollutant"] != pollutant or not rates_gs:
                continue
            rows = keys.get_indexer(list(rates_gs))
            if (rows >= 0).all():
                owners.append((each.batch.name, species))
                columns.append(sparse.csc_matrix((list(rates_gs.values()), rows, [0, len(rows)]), (len(keys), 1)))
    return owners, columns


def _fit(finished_gs: sparse.csc_matrix, wanted_gs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight of each result, and the rates that are still wanted after them."""
    # Every source counts alike, however little it emits, and every result is of about the size that is wanted.
    source_size = finished_gs.max(axis=1).toarray().ravel()
    rows = np.flatnonzero(source_size)
    matrix = sparse.diags(1 / source_size[rows]) @ finished_gs.tocsr()[rows]
    result_size = matrix.max(axis=0).toarray().ravel()
    matrix = matrix @ sparse.diags(1 / result_size)
    wanted = wanted_gs[rows] / source_size[rows]
    wanted_size = np.abs(wanted).max()
    if not wanted_size:
        return np.zeros(len(result_size)), wanted_gs

    weights = _least_absolute_deviations(matrix, wanted / wanted_size) * wanted_size / result_size
    rest_gs = wanted_gs - finished_gs @ weights
    rest_gs[np.abs(rest_gs) <= _SAME_RATE * (finished_gs @ np.abs(weights))] = 0
    return weights, rest_gs


def _least_absolute_deviations(matrix: sparse.spmatrix, wanted: np.ndarray) -> np.ndarray:
    """The weights that minimise sum |wanted - matrix @ weights|, as a linear programme. Zeros if it is not solved."""
    rows, results = matrix.shape
    # Each weight and each deviation is the difference of two variables that are never negative.
    identity = sparse.identity(rows)
    weight_costs = _COST_OF_WEIGHT * np.asarray(matrix.sum(axis=0)).ravel()
    solution = linprog(
        np.concatenate([weight_costs, weight_costs, np.ones(2 * rows)]),
        A_eq=sparse.hstack([matrix, -matrix, identity, -identity]),
        b_eq=wanted,
        bounds=[(0, _MAX_WEIGHT)] * (2 * results) + [(0, None)] * (2 * rows),
        method="highs-ds",  # the simplex method ends on a vertex, where the matches are exact
    )
    if not solution.success:
        return np.zeros(results)
    weights = solution.x[:results] - solution.x[results : 2 * results]
    return np.where(np.abs(weights) > 1e-12, weights, 0)


def _sources_to_run(rates_gs: pd.DataFrame) -> int:
    """A source that has rates both to add and to take away runs twice."""
    return int((rates_gs > 0).any(axis=1).sum() + (rates_gs < 0).any(axis=1).sum())
