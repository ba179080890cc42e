"""The periods' plumes in the fewest terms that keep their accuracy, for work at many receptors.

`Spectra` has terms for every stability class and profile. Summed into days, each harmonic varies with distance in only
a few ways, and the high harmonics in one or two. A principal-component analysis of each harmonic finds those.
"""

from itertools import groupby

import numpy as np

from .plume_spectra import RingTables, Spectra

# The most that a component which is left out may hold, as a root mean square over the periods and a share of the
# plume's mean round a ring.
TOLERANCE = 1e-3


def compact(spectra: Spectra, period_terms: np.ndarray) -> tuple[RingTables, np.ndarray]:
    """Tables and period terms whose product is that of `spectra` and `period_terms`, to the tolerance."""
    ring_means = np.abs(spectra.harmonic(period_terms, 0)[:, 0])
    if not ring_means.any():
        return spectra, period_terms
    ring_scale = ring_means.mean(axis=0)
    # Errors are relative, except close to a raised source, where the plume has not yet reached the ground.
    ring_scale += 1e-3 * np.maximum.accumulate(ring_scale[::-1])[::-1] + 1e-30 * ring_scale.max()
    period_scale = (ring_means / ring_scale).mean(axis=1)
    period_scale += 1e-3 * period_scale.max()

    tables = []
    terms = []
    for harmonic in range(spectra.polar.harmonics(spectra.polar.narrowest)):
        plumes = spectra.harmonic(period_terms, harmonic) / ring_scale
        relative = (plumes / period_scale[:, None, None]).reshape(-1, len(ring_scale)).astype(float)
        variances, components = np.linalg.eigh(relative.T @ relative / len(plumes))
        kept = components[:, variances > TOLERANCE**2].T.astype(np.float32)
        tables.append(kept * ring_scale)
        terms.append((plumes @ kept.T).swapaxes(1, 2).reshape(len(plumes), -1))
    return RingTables(spectra.polar, _stacked(tables)), np.concatenate(terms, axis=1)


def _stacked(tables: list[np.ndarray]) -> list[tuple[int, np.ndarray]]:
    """Neighbouring harmonics that have equally many components, as one table with its first harmonic."""
    stacks = []
    first = 0
    for components, run in groupby(tables, len):
        stack = np.stack(list(run))
        if components:
            stacks.append((first, stack))
        first += len(stack)
    return stacks
