"""Long-term means by FFT convolution, forwards (sources to a map) or reversed (people to sources).

The mean plume is the same around every source. It is cut into bands of distance, each on a lattice just fine enough
for it: 1.3 m beside the source and three times coarser with each band. Only tiles that hold sources are worked on.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from ...geometry.grid import Grid
from .plume_spectra import look_up
from .quadrature import Pieces, rules, spline_taps, spread_taps

_FINEST_M, _COARSER = 4 / 3, 3
_FADE = 120, 198  # in nodes: where a band hands over to the next
_SIZE, _MARGIN = 800, 206  # nodes: a window, and what it holds around its tile
_TILE = _SIZE - 2 * _MARGIN
_COARSE_PIXEL_M = 16  # pixels this large average away the detail of the finest band


class MeanPlume:
    """A `Spectra.highest_plume`, with the Fourier transform of each band kept once it has been needed."""

    def __init__(self, plume: np.ndarray) -> None:
        self._plume = plume
        self._bands: dict[tuple[int, bool], np.ndarray] = {}

    def afresh(self) -> "MeanPlume":
        """A copy whose transforms are dropped with it."""
        return MeanPlume(self._plume)

    def band(self, level: int, innermost: bool) -> np.ndarray:
        if (level, innermost) not in self._bands:
            self._bands[level, innermost] = self._transform(level, innermost)
        return self._bands[level, innermost]

    def _transform(self, level: int, innermost: bool) -> np.ndarray:
        spacing = _FINEST_M * _COARSER**level
        nodes = np.arange(-_FADE[1], _FADE[1] + 1)
        east, north = np.meshgrid(nodes, nodes)
        distance = np.hypot(east, north)
        share = _fading(distance) - (0 if innermost else _fading(distance * _COARSER))
        values = np.zeros_like(share)
        values[share > 0] = look_up(self._plume, east[share > 0] * spacing, north[share > 0] * spacing)
        if innermost and level:
            # This lattice would step over the plume's narrow start, so sample that finely and filter it down.
            core, fine = np.flatnonzero(np.abs(nodes) <= 30), np.arange(-102, 103) / 3
            gap = nodes[core, None] - fine
            lanczos = np.sinc(gap) * np.sinc(gap / 4) * (np.abs(gap) < 4)
            lanczos /= lanczos.sum(axis=1, keepdims=True)
            values[np.ix_(core, core)] = lanczos @ look_up(self._plume, *np.meshgrid(*[fine * spacing] * 2)) @ lanczos.T
        kernel = np.zeros((_SIZE, _SIZE), np.float32)
        kernel[np.ix_(nodes, nodes)] = values * share
        blur = (0.75 + 0.25 * np.cos(2 * np.pi * fft.fftfreq(_SIZE))) ** 2  # of the splines at both ends
        return fft.rfft2(kernel) / np.outer(blur, blur[: _SIZE // 2 + 1]).astype(np.float32)


@dataclass(frozen=True)
class _Window:
    """A square of lattice nodes whose first is at (`x0`, `y0`), around one tile of sources."""

    level: int
    spacing: float
    x0: float
    y0: float
    sources: sparse.coo_matrix  # [nodes, sources]

    def points(self, x: np.ndarray, y: np.ndarray) -> sparse.coo_matrix:
        """[nodes, points], empty for the points outside."""
        row, column = (y - self.y0) / self.spacing, (x - self.x0) / self.spacing
        inside = np.flatnonzero((np.minimum(row, column) > 1) & (np.maximum(row, column) < _SIZE - 2))
        index, share = spread_taps(row[inside], column[inside], np.ones(len(inside)), _SIZE)
        return sparse.coo_matrix((share.ravel(), (index.ravel(), np.tile(inside, 9))), shape=(_SIZE**2, len(x)))


def mean_maps(
    pieces: Pieces, fields: list[tuple[MeanPlume, np.ndarray]], grid: Grid, progress: Callable[[float], None]
) -> np.ndarray:
    """For each (plume, rates), the average over every cell of `grid`, as [fields, ny, nx]."""
    maps = np.zeros((len(fields), grid.ny, grid.nx), np.float32)
    first = int(grid.spacing_m >= _COARSE_PIXEL_M)
    for window in _windows(pieces, grid.bounds, first, progress):
        rows, down = _cell_averages(grid.y0 - window.y0, grid.spacing_m, grid.ny, window.spacing)
        columns, across = _cell_averages(grid.x0 - window.x0, grid.spacing_m, grid.nx, window.spacing)
        for result, (plume, rates) in zip(maps, fields, strict=True):
            field = _convolve(
                window.sources @ rates.astype(np.float32), plume.band(window.level, window.level == first)
            )
            result[rows, columns] += (across @ (down @ field).T).T
    return np.maximum(maps, 0)


def rough_means(
    pieces: Pieces, fields: list[tuple[MeanPlume, np.ndarray]], x: np.ndarray, y: np.ndarray,
    progress: Callable[[float], None],
) -> np.ndarray:  # fmt: skip
    """For each (plume, rates), the means at points.

    It skips the finest band, so a roadside is blurred by some metres.
    """
    means = np.zeros((len(fields), len(x)), np.float32)
    for window in _windows(pieces, (x.min(), y.min(), x.max(), y.max()), 1, progress):
        points = window.points(x, y)
        for result, (plume, rates) in zip(means, fields if points.nnz else (), strict=False):
            band = plume.band(window.level, window.level == 1)
            result += points.T @ _convolve(window.sources @ rates.astype(np.float32), band).ravel()
    return np.maximum(means, 0)


def reversed_means(
    pieces: Pieces, plume: MeanPlume, x: np.ndarray, y: np.ndarray, weights: np.ndarray,
    progress: Callable[[float], None],
) -> np.ndarray:  # fmt: skip
    """For each source, the weighted sum of the concentrations that 1 g/s from it gives at the points."""
    total = np.zeros(pieces.sources)
    for window in _windows(pieces, (x.min(), y.min(), x.max(), y.max()), 0, progress):
        points = window.points(x, y)
        if points.nnz:
            band = plume.band(window.level, not window.level).conj()
            total += window.sources.T @ _convolve(points @ weights.astype(np.float32), band).ravel()
    return np.maximum(total, 0)


def _windows(
    pieces: Pieces, bounds: tuple[float, float, float, float], first: int, progress: Callable[[float], None]
) -> Iterator[_Window]:
    """Every tile of sources, at every level, whose band can reach into `bounds`."""
    low = np.column_stack([pieces.x.min(axis=1), pieces.y.min(axis=1)])
    high = np.column_stack([pieces.x.max(axis=1), pieces.y.max(axis=1)])
    gap = np.hypot(*np.maximum(np.maximum(bounds[:2] - high, low - bounds[2:]), 0).T)
    reach = np.hypot(*np.maximum(bounds[2:] - low, high - bounds[:2]).T).max()
    origin = low.min(axis=0) - 1
    tiles = []
    for level in range(first, first + 20):
        spacing = _FINEST_M * _COARSER**level
        near = gap < _FADE[1] * spacing
        start, end = ((corner[near] - origin) // (_TILE * spacing) for corner in (low, high))
        # A piece is smaller than a tile, so the corners of its bounds find every tile that it touches.
        touched = np.concatenate([a[:, 0] + 1j * b[:, 1] for a in (start, end) for b in (start, end)])
        tiles += [(level, spacing, np.array([tile.real, tile.imag])) for tile in np.unique(touched)]
        if _FADE[0] * spacing >= reach:
            break
    for done, (level, spacing, tile) in enumerate(tiles):
        progress(done / len(tiles))
        corner = origin + tile * _TILE * spacing
        mine = np.flatnonzero(((high >= corner) & (low <= corner + _TILE * spacing)).all(axis=1))
        x0, y0 = corner - _MARGIN * spacing
        yield _Window(level, spacing, x0, y0, _spread_sources(pieces, mine, origin, spacing, tile))


def _spread_sources(
    pieces: Pieces, mine: np.ndarray, origin: np.ndarray, spacing: float, tile: np.ndarray
) -> sparse.coo_matrix:
    parts = []
    for which, shape, weight in rules(*(0.8 * side[mine] / spacing + 1 for side in (pieces.length_m, pieces.width_m))):
        chosen = mine[which]
        # Counted from the common origin, so that neighbouring tiles agree on which of them holds a point.
        column, row = (
            sum((corners[chosen, n, None] - start) / spacing * shape[n] for n in range(4)) - count * _TILE
            for corners, start, count in zip((pieces.x, pieces.y), origin, tile, strict=True)
        )
        inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < _TILE)
        owner = pieces.owner[chosen].astype(np.int32)[np.nonzero(inside)[0]]
        parts.append((row[inside], column[inside], (pieces.density[chosen] @ weight)[inside], owner))
    row, column, share, owner = (np.concatenate(each) for each in zip(*parts, strict=True))
    index, share = spread_taps(row + _MARGIN, column + _MARGIN, share, _SIZE)
    return sparse.coo_matrix((share.ravel(), (index.ravel(), np.tile(owner, 9))), shape=(_SIZE**2, pieces.sources))


def _cell_averages(start_m: float, cell_m: float, cells: int, spacing: float) -> tuple[slice, sparse.csr_matrix]:
    """Along one axis: the cells that meet a window, and the matrix [cells, nodes] that averages over each."""
    first, last = np.clip([-start_m // cell_m, (_SIZE * spacing - start_m) // cell_m + 1], 0, cells).astype(int)
    samples = int(2 * cell_m / spacing) + 2
    sample = np.arange(first * samples, last * samples)
    position = (start_m + (sample + 0.5) * cell_m / samples) / spacing
    inside = (position > 1) & (position < _SIZE - 2)
    node, weights = spline_taps(position[inside])
    where = np.tile(sample[inside] // samples - first, 3), (node + np.arange(3)[:, None]).ravel()
    return slice(first, last), sparse.csr_matrix((weights.ravel() / samples, where), shape=(last - first, _SIZE))


def _convolve(nodes: np.ndarray, band: np.ndarray) -> np.ndarray:
    return fft.irfft2(fft.rfft2(nodes.reshape(_SIZE, _SIZE)) * band, overwrite_x=True)


def _fading(distance: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.cos(np.pi * np.clip((distance - _FADE[0]) / (_FADE[1] - _FADE[0]), 0, 1))
