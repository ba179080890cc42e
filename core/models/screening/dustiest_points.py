"""The screening model at the judged points: which are dustiest, and what weather and particle size do there."""

from dataclasses import replace

import numpy as np

from ...air.judged_points import ROADSIDE, JudgedPoints, all_judged_points
from ...air.particles import PLAUSIBLE_TSP_UM, DustfallFactors, Particle
from ...air.point_sample import sample_points
from ...journal import Journal, counted
from ...weather.weather_record import CLASSES
from .screening_case import MAX_PAIRS, PM10, PM10_MITIGATED, Case, progress_of
from .screening_model import Key, Model

MAX_ROADSIDE_POINTS = 5000  # nobody is counted there, so the dustiest serve for all
MAX_RESIDENT_POINTS = 1000  # that stand for a population layer
_DUSTFALL = ("dustfall", "baseline")
_TRIED_POINTS = 48  # the dustiest, at which other particle sizes are tried


def points_for_screening(case: Case, journal: Journal) -> JudgedPoints:
    """Every home, unless there are too many to calculate."""
    points = all_judged_points(case.inventory, journal)
    residents = int((points.residents > 0).sum())
    count = MAX_PAIRS // len(case.sources)
    if points.at == ROADSIDE:
        count = min(count, MAX_ROADSIDE_POINTS)
    if len(points) - residents > count or residents > MAX_RESIDENT_POINTS:
        dust = rough_means(case, points, PM10, journal.part(0, 0.3))
        if points.at == ROADSIDE:
            dust = _dustiest_in_either_scenario(case, points, dust, journal.part(0.3, 0.5))
        points = sample_points(points, dust, count, MAX_RESIDENT_POINTS)
    if points.sampled:
        journal.warn(
            f"There are too many homes to calculate each from {counted(len(case.sources), 'source')}. The dustiest "
            "were calculated, and a sample stands for the rest. For exact counts, use a smaller domain."
        )
    return with_dustfall_factors(case, points, journal.part(0.5, 1))


def rough_means(case: Case, points: JudgedPoints, key: Key, journal: Journal) -> np.ndarray:
    """The mean over all hours at each point, good enough to rank them by."""
    progress = progress_of(journal, "Finding the dustiest homes")
    return case.model.rough_means(case.rates([key]), points.x, points.y, progress)[key]


def shares_by_weather(case: Case, points: JudgedPoints, journal: Journal) -> dict[str, float] | None:
    """The shares of the mean PM10 at the points that come in `calm` hours, and in the other `stable` ones.

    Those are the hours in which the model is least sure. None where there is no dust.
    """
    weather = case.weather
    weights = points.homes if points.homes.any() else points.in_verdicts.astype(float)
    progress = progress_of(journal, "Sorting the dust by its weather")
    rates = case.rates([PM10])
    total = float(case.model.rough_means(rates, points.x, points.y, progress)[PM10] @ weights)
    if not total:
        return None

    def share_in(hours: np.ndarray) -> float:
        means = case.model.rough_part_of_mean(rates, hours, points.x, points.y, progress)
        return float(means[PM10] @ weights) / total

    stable = weather.stability >= CLASSES.index("E")
    return {"calm": share_in(weather.calm), "stable": share_in(stable & ~weather.calm)}


def with_dustfall_factors(case: Case, points: JudgedPoints, journal: Journal) -> JudgedPoints:
    """The points, with what other plausible sizes of TSP would do to the highest dustfall among them."""
    judged = points.take(points.in_verdicts)
    dust = rough_means(case, judged, _DUSTFALL, journal.part(0, 0.3))
    dustiest = judged.take(np.argsort(-dust, kind="stable")[:_TRIED_POINTS])
    usual_um = case.inventory.settings.air.diameters_um[-1]
    usual = _highest_dustfall(case, case.model, dustiest, journal)
    if not usual:
        return points
    factors = {usual_um: 1.0}
    for diameter_um in set(PLAUSIBLE_TSP_UM) - {usual_um}:
        model = case.model.with_particle("tsp", Particle(diameter_um))
        factors[diameter_um] = _highest_dustfall(case, model, dustiest, journal) / usual
    ends = DustfallFactors((min(factors), max(factors)), (min(factors.values()), max(factors.values())))
    return replace(points, dustfall=ends)


def _dustiest_in_either_scenario(
    case: Case, points: JudgedPoints, baseline: np.ndarray, journal: Journal
) -> np.ndarray:
    """A measure of dust by which the worst mitigated roadside ranks as high as the worst untreated one."""
    mitigated = rough_means(case, points, PM10_MITIGATED, journal)
    if not mitigated.any():
        return baseline
    either = np.maximum(baseline, mitigated * (baseline.max() / mitigated.max()))
    return np.where(points.in_verdicts, either, baseline)


def _highest_dustfall(case: Case, model: Model, points: JudgedPoints, journal: Journal) -> float:
    """The highest 30-day mean, or the highest mean of a period that has none."""
    progress = progress_of(journal, "Trying other particle sizes", 0.3, 1)
    rates = case.rates([_DUSTFALL])
    values = model.series(rates, points.x, points.y, case.hours_a_period, progress)[_DUSTFALL]
    if not case.has_weather:
        return float(values.max())
    highest = case.period.highest_30_days(values)
    if highest is None:
        highest = case.period.mean(values)
    return 0.0 if highest is None else float(highest.max())
