"""Every hour's plume as a short series, so that hours can be summed before any source meets any receptor.

Around a source, a plume is a function of distance and of the angle from the wind. As a Fourier series in that angle,
turning it to the hour's wind is a phase factor. Wind speed, lid and deposition only change its profile along the
wind, and within a stability class all those profiles are blends of a few. So no weather is put into bins.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, sparse

from ...air.particles import Particle
from ...machine import cores
from . import calm_puffs as calm
from .plume import Hours, Land, Release, crosswind, sigma_y, vertical

THREADS = min(cores(), 3)  # numpy works without Python's lock; each thread takes about 100 MB
_CORE_M, _RING_STEP, _INNER_RINGS = 1.5, 0.135, 4  # rings are 0.2 m apart at the centre, and 14 % apart far out
_PROFILE_TOLERANCE = 3e-3
_PERIODS_AT_ONCE = 32


class Polar:
    """The rings and angles on which plumes are tabulated, out to `reach_m`."""

    def __init__(self, reach_m: float, stabilities: np.ndarray, urban: bool) -> None:
        self.reach_m, self.urban = max(reach_m, 1000.0), urban
        self.rings = int(self.ring_of(np.array(self.reach_m))) + 5
        self.radii = _CORE_M * np.expm1((np.arange(self.rings) - _INNER_RINGS) * _RING_STEP)
        self.narrowest = int(stabilities.max())
        self.angles = fft.next_fast_len(4 * self.harmonics(self.narrowest), real=True)

    def harmonics(self, stability: int) -> int:
        """Enough terms for the class's narrowest plume: the last is 3e-4 of the first."""
        return max(40, int(4 * self.reach_m / sigma_y(np.array(self.reach_m), stability, self.urban)))

    @staticmethod
    def ring_of(distance_m: np.ndarray) -> np.ndarray:
        return np.log(1 + distance_m * (1 / _CORE_M)) * (1 / _RING_STEP) + _INNER_RINGS


@dataclass(frozen=True)
class _Class:
    """The windy hours of one stability class, or all the calm ones."""

    hours: np.ndarray
    blend: np.ndarray  # [hours, profiles]
    table: np.ndarray  # [harmonics, profiles, rings], as quadratic spline coefficients in ring and angle


class Spectra:
    """The plumes of one release and one particle, for all hours."""

    def __init__(self, polar: Polar, hours: Hours, land: Land, release: Release, particle: Particle | None) -> None:
        self.polar = polar
        self._heading = np.radians(270 - hours.direction_deg)  # where the wind goes, anticlockwise from east
        windy = np.unique(hours.stability[hours.calm_h == 0])
        with ThreadPoolExecutor(THREADS) as pool:
            self._classes = list(pool.map(lambda each: _tabulate(polar, hours, each, land, release, particle), windy))
        if hours.calm_h.any():
            self._classes.append(_tabulate_calms(polar, hours, land, release, particle))

    def period_terms(self, weights: sparse.csr_matrix) -> np.ndarray:
        """[periods, terms] for `weights` [periods, hours]. Times `receptor_terms`, it gives the weighted sums."""
        blocks = []
        for each in self._classes:
            harmonics, profiles, _ = each.table.shape
            heading = self._heading[each.hours]
            phase = np.outer(np.nan_to_num(heading), np.arange(harmonics)).astype(np.float32)
            turn = np.stack([np.cos(phase), -np.sin(phase)], axis=2)
            turn[:, 1:] *= np.where(np.isnan(heading), 0, 2)[:, None, None]  # no direction: only the mean is left
            chosen = weights[:, each.hours]
            block = np.empty((weights.shape[0], harmonics, profiles, 2), np.float32)
            for profile in range(profiles):
                blended = sparse.csr_matrix(chosen.multiply(each.blend[:, profile]), dtype=np.float32)
                block[:, :, profile] = (blended @ turn.reshape(len(turn), -1)).reshape(-1, harmonics, 2)
            blocks.append(block.reshape(len(block), -1))
        return np.concatenate(blocks, axis=1)

    def receptor_terms(self, surroundings: np.ndarray) -> np.ndarray:
        """[terms, receptors], from the emissions around each: [harmonics, rings, real and imaginary, receptors]."""
        harmonics, rings, _, receptors = surroundings.shape
        flat = surroundings.reshape(harmonics, rings, -1)
        return np.concatenate([(each.table @ flat[: len(each.table)]).reshape(-1, receptors) for each in self._classes])

    def highest_plume(self, period_terms: np.ndarray) -> np.ndarray:
        """The highest of the periods' plumes at each offset, as spline coefficients [rings, angles] for `look_up`.

        It is exact for one period. For several it is an upper bound, since a spline's weights are positive.
        """
        highest = np.full((self.polar.rings, self.polar.angles), -np.inf)
        for start in range(0, len(period_terms), _PERIODS_AT_ONCE):
            terms = period_terms[start : start + _PERIODS_AT_ONCE]
            series = np.zeros((self.polar.angles // 2 + 1, len(terms), self.polar.rings), np.complex64)
            for each in self._classes:
                harmonics, profiles, _ = each.table.shape
                mine, terms = np.split(terms, [harmonics * profiles * 2], axis=1)
                real, imaginary = np.ascontiguousarray(mine.reshape(-1, harmonics, profiles, 2).transpose(3, 1, 0, 2))
                series.real[:harmonics] += real @ each.table
                series.imag[:harmonics] += imaginary @ each.table
            series[1:] /= 2
            plumes = fft.irfft(series.transpose(1, 2, 0), self.polar.angles, norm="forward")
            highest = np.maximum(highest, plumes.max(axis=0))
        return highest


def look_up(plume: np.ndarray, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    """The value of a `highest_plume` this far from its source."""
    angles = plume.shape[1]
    where = [Polar.ring_of(np.hypot(east_m, north_m)), np.arctan2(north_m, east_m) * angles / (2 * np.pi) % angles + 1]
    wrapped = np.concatenate([plume[:, -1:], plume, plume[:, :2]], axis=1)
    return ndimage.map_coordinates(wrapped, where, order=2, prefilter=False, mode="nearest")


def _tabulate(
    polar: Polar, hours: Hours, stability: int, land: Land, release: Release, particle: Particle | None
) -> _Class:
    mine = np.flatnonzero((hours.stability == stability) & (hours.calm_h == 0))
    states, state_of = np.unique(hours.speed_ms[mine] + 1j * hours.mixing_m[mine], return_inverse=True)
    nodes = _CORE_M * np.expm1(np.arange(3 * (polar.rings - _INNER_RINGS)) * _RING_STEP / 3)
    blend, shapes, scale = _few_profiles(vertical(nodes, stability, states.real, states.imag, land, release, particle))

    harmonics = polar.harmonics(stability)
    angle = np.linspace(0, np.pi, 2 * harmonics + 1)  # half a turn, since a plume is symmetric
    x, y = np.outer(polar.radii, np.cos(angle)), np.outer(polar.radii, np.sin(angle))
    at, known = Polar.ring_of(np.maximum(x, 0)), Polar.ring_of(nodes)
    common = crosswind(x, y, stability, land.urban) * np.exp(np.interp(at, known, np.log(scale)))
    plumes = np.stack([common * np.interp(at, known, shape) for shape in shapes])
    series = fft.dct(plumes, type=1)[..., :harmonics] / (4 * harmonics)
    series /= np.sinc(np.arange(harmonics) / polar.angles) ** 3  # undoes the blur of the spline in angle
    table = ndimage.spline_filter1d(series, order=2, axis=1).transpose(2, 0, 1)
    table[np.abs(table) < 1e-24] = 0  # denormal numbers are slow
    return _Class(mine, blend[state_of], np.ascontiguousarray(table, np.float32))


def _tabulate_calms(polar: Polar, hours: Hours, land: Land, release: Release, particle: Particle | None) -> _Class:
    """A calm has no direction, so one term serves, and its profiles are the puffs of each age."""
    mine = np.flatnonzero(hours.calm_h)
    table = ndimage.spline_filter1d(calm.footprints(polar.radii), order=2, axis=1)[None]
    blend = calm.shares(hours, mine, land, release, particle)
    table[np.abs(table) < 1e-20], blend[blend < 1e-12] = 0, 0  # denormal numbers are slow
    return _Class(mine, blend.astype(np.float32), table.astype(np.float32))


def _few_profiles(profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(blend, shapes, scale) such that `blend @ shapes * scale` is every one of `profiles` to the tolerance."""
    # The error is relative, except where values are too small to matter: before a raised plume reaches the ground,
    # and where a depleted one has fallen far below what it was at a tenth of the distance.
    decade = int(3 * np.log(10) / _RING_STEP)
    size = profiles + 1e-3 * np.maximum.accumulate(profiles[:, ::-1], axis=1)[:, ::-1]
    size[:, decade:] += 0.05 * profiles[:, :-decade]
    scale = np.exp(np.log(profiles + 1e-3 * size).mean(axis=0))
    rest, allowed = profiles / scale, _PROFILE_TOLERANCE * size / scale
    even = rest / np.linalg.norm(rest, axis=1, keepdims=True)
    shapes = np.linalg.eigh(even.T @ even)[1].T[::-1]
    blend = rest @ shapes.T
    rest, allowed, blend, shapes = (each.astype(np.float32) for each in (rest, allowed, blend, shapes))
    for count in range(1, len(shapes) + 1):
        rest -= np.outer(blend[:, count - 1], shapes[count - 1])
        if (np.abs(rest) <= allowed).all():
            break
    return blend[:, :count], shapes[:count], scale
