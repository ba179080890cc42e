"""Every hour's plume as a short series, so that hours can be summed before any source meets any receptor.

Around a source, a plume is a function of distance and of the angle from the wind. As a Fourier series in that angle,
turning it to the hour's wind is a phase factor. Wind speed, mixing height and deposition only change its profile along
the wind, and within a stability class all those profiles are blends of a few. So no weather is put into bins.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, sparse

from ...air.particles import Particle
from ...machine import cores
from . import calm_puffs
from .plume import Hours, Land, Release, crosswind, sigma_y, vertical

THREADS = min(cores(), 3)  # numpy works without Python's lock; each thread takes about 100 MB
# Rings are 0.2 m apart at the centre, and 14 % apart far out.
_CORE_M = 1.5
_RING_STEP = 0.135
_INNER_RINGS = 4  # at negative radii, for the spline's sake
_NODES_A_RING = 3  # at which a profile along the wind is calculated
_ANGLES_A_HARMONIC = 2.4  # with fewer, aliasing shows in the flanks of the narrowest plume
_PROFILE_TOLERANCE = 3e-3
_PERIODS_AT_ONCE = 32


class Polar:
    """The rings and angles on which plumes are tabulated, out to `reach_m`."""

    def __init__(self, reach_m: float, stabilities: np.ndarray, urban: bool) -> None:
        self.reach_m = max(reach_m, 1000.0)
        self.urban = urban
        self.rings = int(self.ring_of(np.array(self.reach_m))) + 5
        self.radii = _CORE_M * np.expm1((np.arange(self.rings) - _INNER_RINGS) * _RING_STEP)
        self.narrowest = int(stabilities.max())
        # A multiple of 64 is quick to transform.
        self.angles = 64 * math.ceil(_ANGLES_A_HARMONIC * self.harmonics(self.narrowest) / 64)

    def harmonics(self, stability: int) -> int:
        """Enough terms for the class's narrowest plume: the last is 3e-4 of the first."""
        return max(40, int(4 * self.reach_m / sigma_y(np.array(self.reach_m), stability, self.urban)))

    @staticmethod
    def ring_of(distance_m: np.ndarray) -> np.ndarray:
        return np.log(1 + distance_m * (1 / _CORE_M)) * (1 / _RING_STEP) + _INNER_RINGS


class RingTables:
    """How each term of a series of plumes varies with distance.

    Each table is [harmonics, profiles, rings], as quadratic spline coefficients in ring and angle, and comes with its
    first harmonic. Terms are numbered by table, harmonic and profile, and then real before imaginary.
    """

    def __init__(self, polar: Polar, tables: list[tuple[int, np.ndarray]]) -> None:
        self.polar = polar
        self._tables = tables

    def receptor_terms(self, surroundings: np.ndarray, first_ring: int = 0) -> np.ndarray:
        """[terms, receptors], from the emissions around each: [harmonics, rings, real and imaginary, receptors]."""
        harmonics, rings, _, receptors = surroundings.shape
        flat = surroundings.swapaxes(2, 3).reshape(harmonics, rings, -1)
        products = []
        for first, table in self._tables:
            product = table[:, :, first_ring : first_ring + rings] @ flat[first : first + len(table)]
            products.append(product.reshape(-1, receptors, 2))
        return np.concatenate(products).swapaxes(1, 2).reshape(-1, receptors)


@dataclass(frozen=True)
class _Class:
    """The windy hours of one stability class, or all the calm ones."""

    hours: np.ndarray
    blend: np.ndarray  # [hours, profiles]
    table: np.ndarray  # [harmonics, profiles, rings]


class Spectra(RingTables):
    """The plumes of one release and one particle, for all hours."""

    def __init__(self, polar: Polar, hours: Hours, land: Land, release: Release, particle: Particle | None) -> None:
        self._heading = np.radians(270 - hours.direction_deg)  # where the wind goes, anticlockwise from east
        windy = np.unique(hours.stability[hours.calm_h == 0])
        with ThreadPoolExecutor(THREADS) as pool:
            self._classes = list(pool.map(lambda each: _tabulate(polar, hours, each, land, release, particle), windy))
        if hours.calm_h.any():
            self._classes.append(_tabulate_calms(polar, hours, land, release, particle))
        super().__init__(polar, [(0, each.table) for each in self._classes])

    def period_terms(self, weights: sparse.csr_matrix) -> np.ndarray:
        """[periods, terms] for `weights` [periods, hours]. Times `receptor_terms`, it gives the weighted sums."""
        periods = weights.shape[0]
        blocks = []
        for each in self._classes:
            harmonics, profiles, _ = each.table.shape
            chosen = weights[:, each.hours].tocoo()
            # A row for each period and profile.
            blended = (chosen.data[:, None] * each.blend[chosen.col]).astype(np.float32)
            rows = chosen.row[:, None] * profiles + np.arange(profiles)
            where = rows.ravel(), chosen.col.repeat(profiles)
            matrix = sparse.csr_matrix((blended.ravel(), where), shape=(periods * profiles, len(each.hours)))
            block = matrix @ _turns(self._heading[each.hours], harmonics)
            blocks.append(block.reshape(periods, profiles, harmonics, 2).swapaxes(1, 2).reshape(periods, -1))
        return np.concatenate(blocks, axis=1)

    def harmonic(self, period_terms: np.ndarray, harmonic: int) -> np.ndarray:
        """One harmonic of each period's plume, as [periods, real and imaginary, rings]."""
        coefficients = [np.empty((len(period_terms), 0, 2), np.float32)]
        profiles = [np.empty((0, self.polar.rings), np.float32)]
        for table, terms in self._by_class(period_terms):
            if harmonic < len(table):
                coefficients.append(terms[:, harmonic])
                profiles.append(table[harmonic])
        by_part = np.concatenate(coefficients, axis=1).swapaxes(1, 2).reshape(2 * len(period_terms), -1)
        return (by_part @ np.concatenate(profiles)).reshape(len(period_terms), 2, -1)

    def highest_plume(self, period_terms: np.ndarray) -> np.ndarray:
        """The highest of the periods' plumes at each offset, as spline coefficients [rings, angles] for `look_up`.

        It is exact for one period. For several it is an upper bound, since a spline's weights are positive.
        """
        highest = np.full((self.polar.rings, self.polar.angles), -np.inf)
        for start in range(0, len(period_terms), _PERIODS_AT_ONCE):
            some = period_terms[start : start + _PERIODS_AT_ONCE]
            series = np.zeros((self.polar.angles // 2 + 1, len(some), self.polar.rings), np.complex64)
            for table, terms in self._by_class(some):
                real, imaginary = np.ascontiguousarray(terms.transpose(3, 1, 0, 2))
                series.real[: len(table)] += real @ table
                series.imag[: len(table)] += imaginary @ table
            series[1:] /= 2
            plumes = fft.irfft(series.transpose(1, 2, 0), self.polar.angles, norm="forward")
            highest = np.maximum(highest, plumes.max(axis=0))
        return highest

    def _by_class(self, period_terms: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each class's table, and its terms as [periods, harmonics, profiles, real and imaginary]."""
        parts = []
        start = 0
        for each in self._classes:
            harmonics, profiles, _ = each.table.shape
            end = start + harmonics * profiles * 2
            parts.append((each.table, period_terms[:, start:end].reshape(-1, harmonics, profiles, 2)))
            start = end
        return parts


def look_up(plume: np.ndarray, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    """The value of a `highest_plume` this far from its source."""
    angles = plume.shape[1]
    ring = Polar.ring_of(np.hypot(east_m, north_m))
    angle = np.arctan2(north_m, east_m) * angles / (2 * np.pi) % angles
    wrapped = np.concatenate([plume[:, -1:], plume, plume[:, :2]], axis=1)
    return ndimage.map_coordinates(wrapped, [ring, angle + 1], order=2, prefilter=False, mode="nearest")


def _turns(heading: np.ndarray, harmonics: int) -> np.ndarray:
    """The phase factors that turn a plume to each heading, as [hours, harmonics × real and imaginary]."""
    phase = np.outer(np.nan_to_num(heading), np.arange(harmonics)).astype(np.float32)
    turns = np.stack([np.cos(phase), -np.sin(phase)], axis=2)
    # Each harmonic stands for its negative too. Of an hour with no direction, only the mean is left.
    turns[:, 1:] *= np.where(np.isnan(heading), 0, 2).astype(np.float32)[:, None, None]
    return turns.reshape(len(heading), -1)


def _tabulate(
    polar: Polar, hours: Hours, stability: int, land: Land, release: Release, particle: Particle | None
) -> _Class:
    in_class = np.flatnonzero((hours.stability == stability) & (hours.calm_h == 0))
    # Hours of the same speed and mixing height have the same profile. As one complex number, the pairs sort quickly.
    states, state_of = np.unique(hours.speed_ms[in_class] + 1j * hours.mixing_m[in_class], return_inverse=True)
    steps = np.arange(_NODES_A_RING * (polar.rings - _INNER_RINGS))
    nodes_m = _CORE_M * np.expm1(steps * _RING_STEP / _NODES_A_RING)
    profiles = vertical(nodes_m, stability, states.real, states.imag, land, release, particle)
    blend, shapes, scale = _few_profiles(profiles)

    harmonics = polar.harmonics(stability)
    angle = np.linspace(0, np.pi, 2 * harmonics + 1)  # half a turn, since a plume is symmetric
    downwind_m = np.outer(polar.radii, np.cos(angle))
    across_m = np.outer(polar.radii, np.sin(angle))
    wanted = Polar.ring_of(np.maximum(downwind_m, 0))
    known = Polar.ring_of(nodes_m)
    common = crosswind(downwind_m, across_m, stability, land.urban) * np.exp(np.interp(wanted, known, np.log(scale)))
    plumes = np.stack([common * np.interp(wanted, known, shape) for shape in shapes])
    series = fft.dct(plumes, type=1)[..., :harmonics] / (4 * harmonics)
    series /= np.sinc(np.arange(harmonics) / polar.angles) ** 3  # undoes the blur of the spline in angle
    table = ndimage.spline_filter1d(series, order=2, axis=1).transpose(2, 0, 1)
    table[np.abs(table) < 1e-24] = 0  # denormal numbers are slow
    return _Class(in_class, blend[state_of], np.ascontiguousarray(table, np.float32))


def _tabulate_calms(polar: Polar, hours: Hours, land: Land, release: Release, particle: Particle | None) -> _Class:
    """A calm has no direction, so one harmonic serves, and its profiles are the puffs of each age."""
    calm = np.flatnonzero(hours.calm_h)
    table = ndimage.spline_filter1d(calm_puffs.footprints(polar.radii), order=2, axis=1)[None]
    blend = calm_puffs.shares(hours, calm, land, release, particle)
    # Denormal numbers are slow.
    table[np.abs(table) < 1e-20] = 0
    blend[blend < 1e-12] = 0
    return _Class(calm, blend.astype(np.float32), table.astype(np.float32))


def _few_profiles(profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(blend, shapes, scale) such that `blend @ shapes * scale` is every one of `profiles` to the tolerance."""
    # The error is relative, except where values are too small to matter: before a raised plume reaches the ground,
    # and where a depleted one has fallen far below what it was at a tenth of the distance.
    decade = int(_NODES_A_RING * np.log(10) / _RING_STEP)
    size = profiles + 1e-3 * np.maximum.accumulate(profiles[:, ::-1], axis=1)[:, ::-1]
    size[:, decade:] += 0.05 * profiles[:, :-decade]
    scale = np.exp(np.log(profiles + 1e-3 * size).mean(axis=0))
    allowed = (_PROFILE_TOLERANCE * size / scale).astype(np.float32)

    # The shapes are the principal components, the largest first.
    scaled = profiles / scale
    unit_length = scaled / np.linalg.norm(scaled, axis=1, keepdims=True)
    _, components = np.linalg.eigh(unit_length.T @ unit_length)
    shapes = components.T[::-1].astype(np.float32)
    error = scaled.astype(np.float32)
    blend = []
    for shape in shapes:
        blend.append(error @ shape)
        error -= np.outer(blend[-1], shape)
        if (np.abs(error) <= allowed).all():
            break
    return np.column_stack(blend), shapes[: len(blend)], scale
