"""Concentrations at receptors, period by period: hours, days or any other weighted sums of hours.

Each receptor sorts the emissions around it by distance and bearing, once. The Fourier series of that picture, times
the series of the periods' plumes, is then one matrix product for all the weather.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from .plume import WAKE_M, sigma_y
from .plume_spectra import THREADS, Polar, Spectra
from .quadrature import Pieces, rules, spread_taps

_BLOCK = 128  # receptors in one matrix product
_PAIRS, _MOST_RECEPTORS = 16_000, 16  # sorted in one go: about what the processor's cache holds


@dataclass(frozen=True)
class Field:
    """One quantity to add up, such as mitigated PM10."""

    spectra: Spectra
    period_terms: np.ndarray
    rates: np.ndarray  # one a source
    total: np.ndarray  # [periods, receptors], which is added to


def add_series(
    pieces: Pieces, fields: Sequence[Field], x: np.ndarray, y: np.ndarray, progress: Callable[[float], None]
) -> None:
    """Add what the sources give at the receptors (`x`, `y`) to each field's total."""
    patterns, uses = distinct_patterns([field.rates for field in fields])
    if not patterns:
        return
    polar = fields[0].spectra.polar
    rates = [pattern[pieces.owner].astype(np.float32) for pattern in patterns]

    def add_block(start: int) -> None:
        block = slice(start, start + _BLOCK)
        around = _surroundings(pieces, rates, polar, x[block], y[block])
        done: dict[tuple[int, int], np.ndarray] = {}
        for field, (pattern, factor) in zip(fields, uses, strict=True):
            if factor:
                key = pattern, id(field.period_terms)
                if key not in done:
                    done[key] = np.maximum(field.period_terms @ field.spectra.receptor_terms(around[pattern]), 0)
                field.total[:, block] += factor * done[key]

    pool, starts = ThreadPoolExecutor(THREADS), range(0, len(x), _BLOCK)
    try:
        for number, _ in enumerate(pool.map(add_block, starts)):
            progress(number / len(starts))
    finally:
        pool.shutdown(cancel_futures=True)


def distinct_patterns(rates: Sequence[np.ndarray]) -> tuple[list[np.ndarray], list[tuple[int, float]]]:
    """The patterns among `rates`, and each one's (pattern, factor). Pollutants and scenarios often share one."""
    patterns: list[np.ndarray] = []
    uses = []
    for rate in rates:
        top = float(rate.max(initial=0))
        same = [n for n, pattern in enumerate(patterns) if np.allclose(rate, pattern * top, rtol=1e-6, atol=0)]
        if top and not same:
            same = [len(patterns)]
            patterns.append(rate / top)
        uses.append((same[0] if top else 0, top))
    return patterns, uses


def _surroundings(pieces: Pieces, rates: list[np.ndarray], polar: Polar, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The emissions around each receptor, as [patterns, harmonics, rings, real and imaginary, receptors]."""
    harmonics, columns = polar.harmonics(polar.narrowest), polar.angles + 3
    around = np.empty((len(rates), len(x), polar.rings, harmonics), np.complex64)
    step = int(np.clip(_PAIRS // len(pieces.owner), 1, _MOST_RECEPTORS))
    for start in range(0, len(x), step):
        some = slice(start, start + step)
        matrix = _sorting_matrix(pieces, polar, x[some], y[some])
        for pattern, rate in enumerate(rates):
            picture = (matrix @ rate).reshape(-1, polar.rings, columns)
            picture[..., :3] += picture[..., -3:]
            around[pattern, some] = fft.rfft(picture[..., :-3])[..., :harmonics]
    # Column 0 is one step short of the bearing -pi.
    around *= np.exp(1j * np.arange(harmonics) * (np.pi + 2 * np.pi / polar.angles)).astype(np.complex64)
    return np.ascontiguousarray(around.view(np.float32).reshape(*around.shape, 2).transpose(0, 3, 2, 4, 1))


def _sorting_matrix(pieces: Pieces, polar: Polar, x: np.ndarray, y: np.ndarray) -> sparse.coo_matrix:
    """[receptors × rings × angles, pieces]: where each piece lies, seen from each receptor."""
    count, columns = len(pieces.owner), polar.angles + 3
    east = (x[:, None, None] - pieces.x).astype(np.float32).reshape(-1, 4)
    north = (y[:, None, None] - pieces.y).astype(np.float32).reshape(-1, 4)
    density = pieces.density.astype(np.float32)
    parts = []
    for pairs, shape, weight in rules(*_points_needed(pieces, polar, east, north)):
        receptor, piece = np.divmod(pairs.astype(np.int32), count)
        points = (
            east.take(pairs, axis=0) @ shape,
            north.take(pairs, axis=0) @ shape,
            density.take(piece, axis=0) @ weight,
        )
        parts.append([*(each.ravel() for each in points), *(np.repeat(n, shape.shape[1]) for n in (receptor, piece))])
    dx, dy, share, receptor, piece = (np.concatenate(column) for column in zip(*parts, strict=True))
    bearing = np.arctan2(dy, dx) * (polar.angles / (2 * np.pi)) + (polar.angles / 2 + 1)
    index, weight = spread_taps(Polar.ring_of(np.sqrt(dx * dx + dy * dy)), bearing, share, columns)
    index += receptor * (polar.rings * columns)
    size = len(x) * polar.rings * columns, count
    return sparse.coo_matrix((weight.ravel(), (index.ravel(), np.tile(piece, 9))), shape=size)


def _points_needed(pieces: Pieces, polar: Polar, east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points along and across each piece that resolve the narrowest plume where it meets the receptor."""
    middle = np.array([[1, -2, -2], [1, 2, -2], [1, 2, 2], [1, -2, 2]], np.float32).T / 4
    (x, *sides_x), (y, *sides_y) = ((middle @ each.T).reshape(3, -1, len(pieces.owner)) for each in (east, north))
    length, width = pieces.length_m.astype(np.float32), pieces.width_m.astype(np.float32)
    nearest = np.maximum(np.sqrt(x * x + y * y) - np.hypot(length, width) / 2, 1e-3)
    across_wind, along_wind = sigma_y(nearest, polar.narrowest, polar.urban), WAKE_M + 0.2 * nearest
    needed = []
    for side, other, side_x, side_y in zip((length, width), (width, length), sides_x, sides_y, strict=True):
        seen = np.minimum((np.abs(x * side_y - y * side_x) + side * other) / nearest, side)  # across the line of sight
        needed.append((0.85 * np.sqrt((seen / across_wind) ** 2 + (side / along_wind) ** 2) + 0.85).ravel())
    return needed[0], needed[1]
