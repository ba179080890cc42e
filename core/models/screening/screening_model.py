"""The screening model for one set of sources and one run of weather."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from ...air.particles import Particle
from ...geometry.grid import Grid
from .concentration_series import Field, add_series, distinct_patterns
from .lattice import MeanPlume, mean_maps, reversed_means, rough_means
from .plume import Hours, Land, Release, fall_speeds
from .plume_spectra import Polar, Spectra
from .quadrature import Pieces

POLLUTANT_OF = {"pm25": "pm25", "pm10": "pm10", "dustfall": "tsp"}
_MICROGRAMS, _MG_A_DAY = 1e6, 1000 * 86_400
_GROUPS_KEPT = 12  # whose plumes keep their Fourier transforms, at some 20 MB each

Key = tuple[str, str]  # quantity and scenario
Rates = Mapping[Key, np.ndarray]  # g/s of the quantity's pollutant, one a source
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Physics:
    land: Land
    particles: Mapping[str, Particle]  # by pollutant
    deposition: bool = True
    receptor_m: float = 0.0


@dataclass(frozen=True)
class Group:
    """Sources that share a release and a timing."""

    positions: np.ndarray
    release: Release
    factors: Mapping[Key, np.ndarray]  # each hour's multiplier of the rates


class Model:
    """Gives µg/m³ of PM2.5 and PM10, and mg/m²/day of dustfall, for any rates on its sources.

    Its tables are made on first use and never changed, so several threads may call it at once.
    """

    def __init__(
        self, corners: np.ndarray, groups: Sequence[Group], hours: Hours, counted: np.ndarray,
        physics: Physics, reach_m: float,
    ) -> None:  # fmt: skip
        """`counted` marks the hours that go into means. No receptor may be further than `reach_m` from a source."""
        self._corners, self._groups, self._hours, self._physics = corners, _merged(groups), hours, physics
        self._counted, self._all_hours = counted, np.zeros(len(counted), int)
        self._polar = Polar(reach_m, hours.stability, physics.land.urban)
        self._spectra: dict[tuple[Release, str], Spectra] = {}
        # These are large, so only what questions need again and again is kept: the first group's (roads), and PM10.
        self._terms: dict[tuple[int, Key, bytes], np.ndarray] = {}
        self._plumes: dict[tuple[int, Key, bytes], MeanPlume] = {}

    @property
    def group_count(self) -> int:
        return len(self._groups)

    def series(
        self, rates: Rates, x: np.ndarray, y: np.ndarray, hours_each: int, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """Means over each run of `hours_each` hours (24 for days), as [periods, receptors]."""
        if len(x) and len(self._corners):
            points = self._corners.reshape(-1, 2)
            span = np.maximum(points.max(axis=0) - [x.min(), y.min()], [x.max(), y.max()] - points.min(axis=0))
            if np.hypot(*span) > self._polar.reach_m * 1.001:
                raise ValueError("a receptor lies beyond the model's reach")
        period = np.arange(len(self._counted)) // hours_each
        totals = {key: np.zeros((period[-1] + 1, len(x)), np.float32) for key in rates}
        for number, group, positions, step in self._emitting(rates, progress):
            timings = {key: _timing(group, key) for key in rates}
            terms = {timing: self._kept_terms(number, timing, period) for timing in set(timings.values())}
            fields = [
                Field(self._spectra_of(group, key[0]), terms[timings[key]], rate[positions], totals[key])
                for key, rate in rates.items()
            ]
            add_series(Pieces(self._corners[positions]), fields, x, y, step)
        return totals

    def maps(self, rates: Rates, grid: Grid, progress: Progress) -> dict[Key, np.ndarray]:
        """The mean over all hours and over each cell of `grid`, as [ny, nx]."""
        return self._means(rates, self._all_hours, (grid.ny, grid.nx), partial(mean_maps, grid=grid), progress)

    def rough_highest(
        self, rates: Rates, period_of_day: np.ndarray, x: np.ndarray, y: np.ndarray, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """At points, the mean over one period, or an upper bound on the means over several. Day -1 is in none.

        It is quick, but blurred within some metres of a source.
        """
        return self._means(rates, np.repeat(period_of_day, 24), (len(x),), partial(rough_means, x=x, y=y), progress)

    def reversed_means(
        self, keys: Sequence[Key], x: np.ndarray, y: np.ndarray, weights: np.ndarray, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """For each source, Σ weight × the mean that 1 g/s from it gives at each point."""
        totals = {key: np.zeros(len(self._corners)) for key in keys}
        everything = {keys[0]: np.ones(len(self._corners))}
        for number, group, positions, step in self._emitting(everything, progress):
            pieces = Pieces(self._corners[positions])
            for timing in dict.fromkeys(_timing(group, key) for key in keys):
                found = reversed_means(pieces, self._mean_plume(number, timing, self._all_hours), x, y, weights, step)
                for key in keys:
                    if _timing(group, key) == timing:
                        totals[key][positions] = found
        return totals

    def _means(
        self, rates: Rates, period: np.ndarray, shape: tuple[int, ...], convolve: Callable[..., np.ndarray],
        progress: Progress,
    ) -> dict[Key, np.ndarray]:  # fmt: skip
        totals = {key: np.zeros(shape, np.float32) for key in rates}
        for number, group, positions, step in self._emitting(rates, progress):
            patterns, uses = distinct_patterns([rate[positions] for rate in rates.values()])
            jobs = {key: (_timing(group, key), pattern) for key, (pattern, _) in zip(rates, uses, strict=True)}
            distinct = list(dict.fromkeys(jobs.values()))
            plumes = {timing: self._mean_plume(number, timing, period) for timing in dict(distinct)}
            fields = [(plumes[timing], patterns[pattern]) for timing, pattern in distinct]
            found = convolve(Pieces(self._corners[positions]), fields, progress=step)
            for key, (_, factor) in zip(rates, uses, strict=True):
                totals[key] += factor * found[distinct.index(jobs[key])]
        return totals

    def _emitting(self, rates: Rates, progress: Progress) -> Iterator[tuple[int, Group, np.ndarray, Progress]]:
        """Each group that emits: its number, itself, its emitting sources, and its part of the progress."""
        emits = np.any([rate > 0 for rate in rates.values()], axis=0)
        work = np.cumsum([0, *(500 + len(group.positions) for group in self._groups)])
        for number, group in enumerate(self._groups):
            if emits[group.positions].any():

                def step(fraction: float, span: np.ndarray = work[number : number + 2] / work[-1]) -> None:
                    progress(float(span[0] + fraction * (span[1] - span[0])))

                step(0)
                yield number, group, group.positions[emits[group.positions]], step

    def _spectra_of(self, group: Group, quantity: str) -> Spectra:
        if (group.release, quantity) not in self._spectra:
            physics = self._physics
            release = replace(group.release, receptor_m=0.0 if quantity == "dustfall" else physics.receptor_m)
            particle = physics.particles[POLLUTANT_OF[quantity]] if physics.deposition else None
            self._spectra[group.release, quantity] = Spectra(self._polar, self._hours, physics.land, release, particle)
        return self._spectra[group.release, quantity]

    def _hourly_scale(self, group: Group, key: Key) -> np.ndarray:
        """What turns each hour's g/m³ at the mean rate into the quantity."""
        if key[0] != "dustfall":
            return group.factors[key] * _MICROGRAMS
        hours, physics = self._hours, self._physics
        _, velocity = fall_speeds(physics.particles["tsp"], hours.speed_ms, hours.stability, physics.land)
        return group.factors[key] * velocity * _MG_A_DAY

    def _period_terms(self, group: Group, key: Key, period: np.ndarray) -> np.ndarray:
        """For the mean over each period. `period` numbers each hour's, and is -1 for an hour in none."""
        hour = np.flatnonzero(self._counted & (period >= 0))
        share = self._hourly_scale(group, key)[hour] / np.bincount(period[hour])[period[hour]]
        weights = sparse.csr_matrix((share, (period[hour], hour)), shape=(period.max() + 1, len(period)))
        return self._spectra_of(group, key[0]).period_terms(weights)

    def _kept_terms(self, number: int, key: Key, period: np.ndarray) -> np.ndarray:
        if (terms := self._terms.get(name := (number, key, period.tobytes()))) is None:
            terms = self._period_terms(self._groups[number], key, period)
            if number == 0:
                self._terms[name] = terms
        return terms

    def _mean_plume(self, number: int, key: Key, period: np.ndarray) -> MeanPlume:
        if (plume := self._plumes.get(name := (number, key, period.tobytes()))) is None:
            group = self._groups[number]
            plume = MeanPlume(self._spectra_of(group, key[0]).highest_plume(self._period_terms(group, key, period)))
            if period.max() == 0 and (number == 0 or key[0] == "pm10"):
                self._plumes[name] = plume
        return plume if number < _GROUPS_KEPT else plume.afresh()


def _timing(group: Group, key: Key) -> Key:
    """The key whose plumes serve for `key`: the baseline's, unless mitigation changes the timing."""
    baseline = key[0], "baseline"
    return baseline if np.array_equal(group.factors[key], group.factors[baseline]) else key


def _merged(groups: Sequence[Group]) -> list[Group]:
    """Each group has a fixed cost, so join those that behave alike."""
    alike: dict[tuple[Release, bytes], list[Group]] = {}
    for group in groups:
        timing = b"".join(group.factors[key].tobytes() for key in sorted(group.factors))
        alike.setdefault((group.release, timing), []).append(group)
    return [replace(same[0], positions=np.concatenate([each.positions for each in same])) for same in alike.values()]
