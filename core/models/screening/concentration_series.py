"""Concentrations at receptors, period by period: hours, days or any other weighted sums of hours.

Each receptor sorts the emissions around it by distance and bearing, once. The Fourier series of that picture, times
the series of the periods' plumes, is then one matrix product for all the weather.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, sparse

from .plume import WAKE_M, sigma_y
from .plume_spectra import THREADS, Polar, RingTables
from .quadrature import Pieces, rules, spread_taps

_BLOCK = 256  # receptors in one matrix product
_PAIRS_AT_ONCE = 24_000  # of a receptor and a piece, sorted in one go
_MAX_RECEPTORS_AT_ONCE = 16
# A quadrilateral's middle, its long side and its short side, from its corners.
_MIDDLE_AND_SIDES = np.array([[1, 1, 1, 1], [-2, 2, 2, -2], [-2, -2, 2, 2]], np.float32) / 4


@dataclass(frozen=True)
class Field:
    """One quantity to add up, such as mitigated PM10."""

    spectra: RingTables
    period_terms: np.ndarray
    rates: np.ndarray  # one a source
    total: np.ndarray  # [periods, receptors], which is added to


class _Product(NamedTuple):
    """One pattern of rates under one series of plumes, and the totals that take a multiple of the result."""

    pattern: int
    tables: RingTables
    period_terms: np.ndarray
    totals: list[tuple[np.ndarray, float]]


class _Points(NamedTuple):
    """Gauss points on the sources, as some receptors see them."""

    east_m: np.ndarray  # from the receptor
    north_m: np.ndarray
    share: np.ndarray  # of its source's emission
    receptor: np.ndarray
    piece: np.ndarray


def add_series(
    pieces: Pieces, fields: Sequence[Field], x: np.ndarray, y: np.ndarray, progress: Callable[[float], None]
) -> None:
    """Add what the sources give at the receptors (`x`, `y`) to each field's total."""
    patterns, uses = distinct_patterns([field.rates for field in fields])
    if not patterns:
        return
    piece_rates = [pattern[pieces.owner].astype(np.float32) for pattern in patterns]
    # Fields that share their plumes and their pattern differ only by a factor, and are calculated once.
    products: dict[tuple[int, int], _Product] = {}
    for field, (pattern, factor) in zip(fields, uses, strict=True):
        if factor:
            product = _Product(pattern, field.spectra, field.period_terms, [])
            products.setdefault((pattern, id(field.period_terms)), product).totals.append((field.total, factor))
    polar = fields[0].spectra.polar

    def add_block(start: int) -> None:
        block = slice(start, start + _BLOCK)
        receptor_terms: dict[tuple[int, int], list[np.ndarray]] = {key: [] for key in products}
        for pattern, first_ring, around in _surroundings(pieces, piece_rates, polar, x[block], y[block]):
            for key, product in products.items():
                if product.pattern == pattern:
                    receptor_terms[key].append(product.tables.receptor_terms(around, first_ring))
        for key, product in products.items():
            values = np.maximum(product.period_terms @ np.concatenate(receptor_terms.pop(key), axis=1), 0)
            for total, factor in product.totals:
                total[:, block] += factor * values

    starts = range(0, len(x), _BLOCK)
    pool = ThreadPoolExecutor(THREADS)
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
        if not top:
            uses.append((0, 0.0))
            continue
        matches = [np.allclose(rate, pattern * top, rtol=1e-6, atol=0) for pattern in patterns]
        if not any(matches):
            patterns.append(rate / top)
            matches.append(True)
        uses.append((matches.index(True), top))
    return patterns, uses


def _surroundings(
    pieces: Pieces, piece_rates: list[np.ndarray], polar: Polar, x: np.ndarray, y: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray]]:
    """For a few receptors at a time and for each pattern: its number, the first ring that holds any emission, and
    the emissions from that ring outwards as [harmonics, rings, real and imaginary, receptors].
    """
    step = int(np.clip(_PAIRS_AT_ONCE // len(pieces.owner), 1, _MAX_RECEPTORS_AT_ONCE))
    for start in range(0, len(x), step):
        some = slice(start, start + step)
        matrix, first_ring = _sorting_matrix(pieces, polar, x[some], y[some])
        for pattern, rates in enumerate(piece_rates):
            picture = (matrix @ rates).reshape(polar.angles + 3, -1, len(x[some]))
            # The first angle and the last two are the spline's overhang, which wraps round the circle.
            picture[-3] += picture[0]
            picture[1:3] += picture[-2:]
            series = fft.rfft(picture[1:-2], axis=0)
            yield pattern, first_ring, series.view(np.float32).reshape(*series.shape, 2).swapaxes(2, 3)


def _sorting_matrix(pieces: Pieces, polar: Polar, x: np.ndarray, y: np.ndarray) -> tuple[sparse.coo_matrix, int]:
    """[angles × rings × receptors, pieces]: where each piece lies, seen from each receptor. Also its first ring."""
    points = _gauss_points(pieces, polar, x, y)
    ring = Polar.ring_of(np.sqrt(points.east_m**2 + points.north_m**2))
    first_ring = int(np.rint(ring.min())) - 1
    rings = int(np.rint(ring.max())) + 2 - first_ring
    # The angle at which the dust travels, from 0 to 2π: opposite to the point's bearing.
    angle = np.arctan2(points.north_m, points.east_m) * (polar.angles / (2 * np.pi)) + (polar.angles / 2 + 1)
    index, weight = spread_taps(angle, ring - first_ring, points.share, rings)
    index *= len(x)
    index += points.receptor
    shape = (polar.angles + 3) * rings * len(x), len(pieces.owner)
    return sparse.coo_matrix((weight.ravel(), (index.ravel(), np.tile(points.piece, 9))), shape=shape), first_ring


def _gauss_points(pieces: Pieces, polar: Polar, x: np.ndarray, y: np.ndarray) -> _Points:
    """Each piece gets as many points as it needs for each receptor."""
    east_m = (pieces.x - x[:, None, None]).astype(np.float32).reshape(-1, 4)
    north_m = (pieces.y - y[:, None, None]).astype(np.float32).reshape(-1, 4)
    density = pieces.density.astype(np.float32)
    parts = []
    for pairs, shape, weight in rules(*_points_needed(pieces, polar, east_m, north_m)):
        receptor, piece = np.divmod(pairs.astype(np.int32), len(pieces.owner))
        part = _Points(
            east_m=east_m.take(pairs, axis=0) @ shape,
            north_m=north_m.take(pairs, axis=0) @ shape,
            share=density.take(piece, axis=0) @ weight,
            receptor=receptor.repeat(shape.shape[1]),
            piece=piece.repeat(shape.shape[1]),
        )
        parts.append(part)
    return _Points(*(np.concatenate(column, axis=None) for column in zip(*parts, strict=True)))


def _points_needed(
    pieces: Pieces, polar: Polar, east_m: np.ndarray, north_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points along and across each piece that resolve the narrowest plume where it meets the receptor."""
    x, long_x, short_x = (_MIDDLE_AND_SIDES @ east_m.T).reshape(3, -1, len(pieces.owner))
    y, long_y, short_y = (_MIDDLE_AND_SIDES @ north_m.T).reshape(3, -1, len(pieces.owner))
    length_m = pieces.length_m.astype(np.float32)
    width_m = pieces.width_m.astype(np.float32)
    nearest_m = np.maximum(np.sqrt(x * x + y * y) - np.hypot(length_m, width_m) / 2, 1e-3)
    # The distances over which the plume changes.
    across_wind_m = sigma_y(nearest_m, polar.narrowest, polar.urban)
    along_wind_m = WAKE_M + 0.2 * nearest_m

    def needed(side_m: np.ndarray, side_x: np.ndarray, side_y: np.ndarray) -> np.ndarray:
        across_sight_m = np.minimum((np.abs(x * side_y - y * side_x) + length_m * width_m) / nearest_m, side_m)
        scales = np.sqrt((across_sight_m / across_wind_m) ** 2 + (side_m / along_wind_m) ** 2)
        return (0.85 * scales + 0.85).ravel()

    return needed(length_m, long_x, long_y), needed(width_m, short_x, short_y)
