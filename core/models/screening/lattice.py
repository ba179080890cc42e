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

_FINEST_M = 4 / 3
_COARSER = 3  # each band's spacing, as a multiple of the last one's
# In nodes of a band's lattice:
_FADE_START = 120  # where the band starts to hand over to the next
_FADE_END = 198
_CORE = 30  # how far from the source a coarse band is filtered
_SIZE = 800  # the side of a window
_MARGIN = 206  # what a window holds around its tile of sources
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
        nodes = np.arange(-_FADE_END, _FADE_END + 1)
        east, north = np.meshgrid(nodes, nodes)
        distance = np.hypot(east, north)
        share = _fading(distance)
        if not innermost:
            share -= _fading(distance * _COARSER)
        in_band = share > 0
        values = np.zeros_like(share)
        values[in_band] = look_up(self._plume, east[in_band] * spacing, north[in_band] * spacing)
        if innermost and level:
            core = np.flatnonzero(np.abs(nodes) <= _CORE)
            values[np.ix_(core, core)] = self._filtered_core(nodes[core], spacing)
        kernel = np.zeros((_SIZE, _SIZE), np.float32)
        kernel[np.ix_(nodes, nodes)] = values * share
        blur = (0.75 + 0.25 * np.cos(2 * np.pi * fft.fftfreq(_SIZE))) ** 2  # of the splines at both ends
        return fft.rfft2(kernel) / np.outer(blur, blur[: _SIZE // 2 + 1]).astype(np.float32)

    def _filtered_core(self, nodes: np.ndarray, spacing: float) -> np.ndarray:
        """A coarse lattice would step over the plume's narrow start, so sample that finely and filter it down."""
        fine = np.arange(-3 * (_CORE + 4), 3 * (_CORE + 4) + 1) / 3  # three to a node; the filter reaches 4 nodes
        gap = nodes[:, None] - fine
        lanczos = np.sinc(gap) * np.sinc(gap / 4) * (np.abs(gap) < 4)
        lanczos /= lanczos.sum(axis=1, keepdims=True)
        east_m, north_m = np.meshgrid(fine * spacing, fine * spacing)
        return lanczos @ look_up(self._plume, east_m, north_m) @ lanczos.T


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
        row = (y - self.y0) / self.spacing
        column = (x - self.x0) / self.spacing
        inside = np.flatnonzero((np.minimum(row, column) > 1) & (np.maximum(row, column) < _SIZE - 2))
        index, share = spread_taps(row[inside], column[inside], np.ones(len(inside)), _SIZE)
        return sparse.coo_matrix((share.ravel(), (index.ravel(), np.tile(inside, 9))), shape=(_SIZE**2, len(x)))


def mean_maps(
    pieces: Pieces, fields: list[tuple[MeanPlume, np.ndarray]], grid: Grid, progress: Callable[[float], None]
) -> np.ndarray:
    """For each (plume, rates), the average over every cell of `grid`, as [fields, ny, nx]."""
    maps = np.zeros((len(fields), grid.ny, grid.nx), np.float32)
    first = 1 if grid.spacing_m >= _COARSE_PIXEL_M else 0
    for window in _windows(pieces, grid.bounds, first, progress):
        rows, down = _cell_averages(grid.y0 - window.y0, grid.spacing_m, grid.ny, window.spacing)
        columns, across = _cell_averages(grid.x0 - window.x0, grid.spacing_m, grid.nx, window.spacing)
        for result, (plume, rates) in zip(maps, fields, strict=True):
            band = plume.band(window.level, window.level == first)
            field = _convolve(window.sources @ rates.astype(np.float32), band)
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
        if not points.nnz:
            continue
        for result, (plume, rates) in zip(means, fields, strict=True):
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
            band = plume.band(window.level, window.level == 0).conj()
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
        near = gap < _FADE_END * spacing
        start = (low[near] - origin) // (_TILE * spacing)
        end = (high[near] - origin) // (_TILE * spacing)
        # A piece is smaller than a tile, so the corners of its bounds find every tile that it touches.
        corners = np.concatenate([start, end, np.c_[start[:, 0], end[:, 1]], np.c_[end[:, 0], start[:, 1]]])
        tiles += [(level, spacing, tile) for tile in np.unique(corners, axis=0)]
        if _FADE_START * spacing >= reach:
            break
    for done, (level, spacing, tile) in enumerate(tiles):
        progress(done / len(tiles))
        corner = origin + tile * _TILE * spacing
        touching = np.flatnonzero(((high >= corner) & (low <= corner + _TILE * spacing)).all(axis=1))
        x0, y0 = corner - _MARGIN * spacing
        yield _Window(level, spacing, x0, y0, _spread_sources(pieces, touching, origin, spacing, tile))


def _spread_sources(
    pieces: Pieces, touching: np.ndarray, origin: np.ndarray, spacing: float, tile: np.ndarray
) -> sparse.coo_matrix:
    """[nodes, sources]: the share of each source that the pieces `touching` a tile put on its window's nodes."""

    def nodes_into_tile(corners: np.ndarray, shape: np.ndarray, axis: int) -> np.ndarray:
        # Counted from the common origin, so that neighbouring tiles agree on which of them holds a point.
        from_origin = (corners - origin[axis]) / spacing
        return sum(from_origin[:, corner, None] * shape[corner] for corner in range(4)) - tile[axis] * _TILE

    points_along = 0.8 * pieces.length_m[touching] / spacing + 1
    points_across = 0.8 * pieces.width_m[touching] / spacing + 1
    parts = []
    for which, shape, weight in rules(points_along, points_across):
        chosen = touching[which]
        column = nodes_into_tile(pieces.x[chosen], shape, 0)
        row = nodes_into_tile(pieces.y[chosen], shape, 1)
        inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < _TILE)
        owner = pieces.owner[chosen].astype(np.int32)[np.nonzero(inside)[0]]
        share = pieces.density[chosen] @ weight
        parts.append((row[inside], column[inside], share[inside], owner))
    row, column, share, owner = (np.concatenate(each) for each in zip(*parts, strict=True))
    index, share = spread_taps(row + _MARGIN, column + _MARGIN, share, _SIZE)
    return sparse.coo_matrix((share.ravel(), (index.ravel(), np.tile(owner, 9))), shape=(_SIZE**2, pieces.sources))


def _cell_averages(start_m: float, cell_m: float, cells: int, spacing: float) -> tuple[slice, sparse.csr_matrix]:
    """Along one axis: the cells that meet a window, and the matrix [cells, nodes] that averages over each."""
    first = int(np.clip(-start_m // cell_m, 0, cells))
    last = int(np.clip((_SIZE * spacing - start_m) // cell_m + 1, 0, cells))
    samples = int(2 * cell_m / spacing) + 2
    sample = np.arange(first * samples, last * samples)
    position = (start_m + (sample + 0.5) * cell_m / samples) / spacing
    inside = (position > 1) & (position < _SIZE - 2)
    node, weights = spline_taps(position[inside])
    cell_of_tap = np.tile(sample[inside] // samples - first, 3)
    node_of_tap = (node + np.arange(3)[:, None]).ravel()
    averages = sparse.csr_matrix((weights.ravel() / samples, (cell_of_tap, node_of_tap)), shape=(last - first, _SIZE))
    return slice(first, last), averages


def _convolve(nodes: np.ndarray, band: np.ndarray) -> np.ndarray:
    return fft.irfft2(fft.rfft2(nodes.reshape(_SIZE, _SIZE)) * band, overwrite_x=True)


def _fading(distance: np.ndarray) -> np.ndarray:
    """A raised cosine, from 1 to 0 over the nodes where one band hands over to the next."""
    return 0.5 + 0.5 * np.cos(np.pi * np.clip((distance - _FADE_START) / (_FADE_END - _FADE_START), 0, 1))
