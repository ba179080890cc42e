"""The screening model for one set of sources and one run of weather."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from threading import Lock

import numpy as np
from scipy import sparse

from ...air.particles import Particle
from ...geometry.grid import Grid
from ...geometry.map_extent import Bounds
from .compact_series import compact
from .concentration_series import Field, add_series, distinct_patterns
from .lattice import MeanPlume, mean_maps, reversed_means, rough_means
from .plume import Hours, Land, Release, fall_speeds
from .plume_spectra import Polar, RingTables, Spectra
from .quadrature import Pieces

POLLUTANT_OF = {"pm25": "pm25", "pm10": "pm10", "dustfall": "tsp"}
_UG_PER_G = 1e6
_MG_A_DAY_PER_G_S = 1000 * 86_400
_ROADS = 0  # the first group, which has most of the sources
_GROUP_COST = 500  # what any group takes in time, as a number of sources
_GROUPS_KEPT = 12  # whose plumes keep their Fourier transforms, at some 20 MB each

Key = tuple[str, str]  # quantity and scenario
Rates = Mapping[Key, np.ndarray]  # g/s of the quantity's pollutant, one a source
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Physics:
    """What holds for all sources."""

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
        self._corners = corners
        self._groups = _merged(groups)
        self._hours = hours
        self._physics = physics
        self._counted = counted
        self._one_period = np.zeros(len(counted), int)
        self._polar = Polar(reach_m, hours.stability, physics.land.urban)
        self._spectra: dict[tuple[Release, str], Spectra] = {}
        self._making_spectra = Lock()
        # These are large, so only what questions need again and again is kept: that of the roads, and of PM10.
        self._road_series: dict[tuple[Key, bytes], tuple[RingTables, np.ndarray]] = {}
        self._plumes: dict[tuple[int, Key, bytes], MeanPlume] = {}

    @property
    def group_count(self) -> int:
        return len(self._groups)

    def with_particle(self, pollutant: str, particle: Particle) -> "Model":
        """The same sources and weather, with another size for one pollutant."""
        physics = replace(self._physics, particles={**self._physics.particles, pollutant: particle})
        return Model(self._corners, self._groups, self._hours, self._counted, physics, self._polar.reach_m)

    def series(
        self, rates: Rates, x: np.ndarray, y: np.ndarray, hours_each: int, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """Means over each run of `hours_each` hours (24 for days), as [periods, receptors]."""
        self._check_reach(x, y)
        period = np.arange(len(self._counted)) // hours_each
        totals = {key: np.zeros((period[-1] + 1, len(x)), np.float32) for key in rates}
        for number, group, positions, step in self._emitting(rates, progress):
            timings = {key: _timing(group, key) for key in rates}
            plumes = {timing: self._period_plumes(number, timing, period) for timing in set(timings.values())}
            fields = [Field(*plumes[timings[key]], rate[positions], totals[key]) for key, rate in rates.items()]
            add_series(Pieces(self._corners[positions]), fields, x, y, step)
        return totals

    def maps(self, rates: Rates, grid: Grid, progress: Progress) -> dict[Key, np.ndarray]:
        """The mean over all hours and over each cell of `grid`, as [ny, nx]."""
        return self._means(rates, self._one_period, (grid.ny, grid.nx), partial(mean_maps, grid=grid), progress)

    def rough_means(self, rates: Rates, x: np.ndarray, y: np.ndarray, progress: Progress) -> dict[Key, np.ndarray]:
        """At points, the mean over all hours. It is quick, but blurred within some metres of a source."""
        return self._means(rates, self._one_period, (len(x),), partial(rough_means, x=x, y=y), progress)

    def rough_highest(
        self, rates: Rates, period_of_day: np.ndarray, x: np.ndarray, y: np.ndarray, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """The rough mean over one period, or an upper bound on the means over several. Day -1 is in none."""
        return self._means(rates, np.repeat(period_of_day, 24), (len(x),), partial(rough_means, x=x, y=y), progress)

    def rough_part_of_mean(
        self, rates: Rates, hours: np.ndarray, x: np.ndarray, y: np.ndarray, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """What the marked `hours` add to the `rough_means`."""
        share_of_hours = (hours & self._counted).sum() / self._counted.sum()
        if not share_of_hours:
            return {key: np.zeros(len(x)) for key in rates}
        means = self._means(rates, np.where(hours, 0, -1), (len(x),), partial(rough_means, x=x, y=y), progress)
        return {key: share_of_hours * mean for key, mean in means.items()}

    def reversed_means(
        self, keys: Sequence[Key], x: np.ndarray, y: np.ndarray, weights: np.ndarray, progress: Progress
    ) -> dict[Key, np.ndarray]:
        """For each source, Σ weight × the mean that 1 g/s from it gives at each point."""
        totals = {key: np.zeros(len(self._corners)) for key in keys}
        every_source = {keys[0]: np.ones(len(self._corners))}
        for number, group, positions, step in self._emitting(every_source, progress):
            pieces = Pieces(self._corners[positions])
            by_timing: dict[Key, np.ndarray] = {}
            for key in keys:
                timing = _timing(group, key)
                if timing not in by_timing:
                    plume = self._mean_plume(number, timing, self._one_period)
                    by_timing[timing] = reversed_means(pieces, plume, x, y, weights, step)
                totals[key][positions] = by_timing[timing]
        return totals

    def _check_reach(self, x: np.ndarray, y: np.ndarray) -> None:
        if not len(x) or not len(self._corners):
            return
        if farthest_m(self._corners, (x.min(), y.min(), x.max(), y.max())) > self._polar.reach_m * 1.001:
            raise ValueError("a receptor lies beyond the model's reach")

    def _means(
        self, rates: Rates, period: np.ndarray, shape: tuple[int, ...], convolve: Callable[..., np.ndarray],
        progress: Progress,
    ) -> dict[Key, np.ndarray]:  # fmt: skip
        """Keys that share their timing and their pattern of rates are convolved once."""
        totals = {key: np.zeros(shape, np.float32) for key in rates}
        for number, group, positions, step in self._emitting(rates, progress):
            patterns, uses = distinct_patterns([rate[positions] for rate in rates.values()])
            job_of = {key: (_timing(group, key), pattern) for key, (pattern, _) in zip(rates, uses, strict=True)}
            jobs = list(dict.fromkeys(job_of.values()))
            timings = {timing for timing, _ in jobs}
            plumes = {timing: self._mean_plume(number, timing, period) for timing in timings}
            fields = [(plumes[timing], patterns[pattern]) for timing, pattern in jobs]
            results = convolve(Pieces(self._corners[positions]), fields, progress=step)
            for key, (_, factor) in zip(rates, uses, strict=True):
                totals[key] += factor * results[jobs.index(job_of[key])]
        return totals

    def _emitting(self, rates: Rates, progress: Progress) -> Iterator[tuple[int, Group, np.ndarray, Progress]]:
        """Each group that emits: its number, itself, its emitting sources, and its part of the progress."""
        emits = np.any([rate > 0 for rate in rates.values()], axis=0)
        work = np.cumsum([0, *(_GROUP_COST + len(group.positions) for group in self._groups)])
        for number, group in enumerate(self._groups):
            if emits[group.positions].any():
                step = part_of(progress, work[number] / work[-1], work[number + 1] / work[-1])
                step(0)
                yield number, group, group.positions[emits[group.positions]], step

    def _spectra_of(self, group: Group, quantity: str) -> Spectra:
        name = group.release, quantity
        with self._making_spectra:  # or two threads would each spend a second on the same one
            if name not in self._spectra:
                physics = self._physics
                release = replace(group.release, receptor_m=0.0 if quantity == "dustfall" else physics.receptor_m)
                particle = physics.particles[POLLUTANT_OF[quantity]] if physics.deposition else None
                self._spectra[name] = Spectra(self._polar, self._hours, physics.land, release, particle)
            return self._spectra[name]

    def _hourly_scale(self, group: Group, key: Key) -> np.ndarray:
        """What turns each hour's g/m³ at the mean rate into the quantity."""
        quantity, _ = key
        if quantity != "dustfall":
            return group.factors[key] * _UG_PER_G
        tsp = self._physics.particles["tsp"]
        _, deposition_ms = fall_speeds(tsp, self._hours.speed_ms, self._hours.stability, self._physics.land)
        return group.factors[key] * deposition_ms * _MG_A_DAY_PER_G_S

    def _period_terms(self, group: Group, key: Key, period: np.ndarray) -> np.ndarray:
        """For the mean over each period. `period` numbers each hour's, and is -1 for an hour in none."""
        hour = np.flatnonzero(self._counted & (period >= 0))
        hours_in_period = np.bincount(period[hour])[period[hour]]
        share = self._hourly_scale(group, key)[hour] / hours_in_period
        weights = sparse.csr_matrix((share, (period[hour], hour)), shape=(period.max() + 1, len(period)))
        return self._spectra_of(group, key[0]).period_terms(weights)

    def _period_plumes(self, number: int, key: Key, period: np.ndarray) -> tuple[RingTables, np.ndarray]:
        """A group's tables and period terms. Those of the roads are made compact, and kept."""
        group = self._groups[number]
        spectra = self._spectra_of(group, key[0])
        if number != _ROADS:
            return spectra, self._period_terms(group, key, period)
        name = key, period.tobytes()
        if name not in self._road_series:
            self._road_series[name] = compact(spectra, self._period_terms(group, key, period))
        return self._road_series[name]

    def _mean_plume(self, number: int, key: Key, period: np.ndarray) -> MeanPlume:
        name = number, key, period.tobytes()
        plume = self._plumes.get(name)
        if plume is None:
            group = self._groups[number]
            plume = MeanPlume(self._spectra_of(group, key[0]).highest_plume(self._period_terms(group, key, period)))
            if period.max() == 0 and (number == _ROADS or key[0] == "pm10"):
                self._plumes[name] = plume
        return plume if number < _GROUPS_KEPT else plume.afresh()


def farthest_m(corners: np.ndarray, bounds: Bounds) -> float:
    """The greatest distance from a source to a point within `bounds`, or a little more."""
    points = corners.reshape(-1, 2)
    span_m = np.maximum(bounds[2:] - points.min(axis=0), points.max(axis=0) - bounds[:2])
    return float(np.hypot(*span_m))


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda fraction: progress(float(start + fraction * (end - start)))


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
