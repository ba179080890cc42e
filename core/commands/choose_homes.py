"""The judged points for a model that can afford only a few hundred receptors beside its grid."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..air.judged_points import JudgedPoints, all_judged_points
from ..air.point_sample import sample_points
from ..errors import InputError
from ..journal import Journal, counted
from ..models.screening.dustiest_points import rough_means, with_dustfall_factors
from ..models.screening.screening_case import PM10, PM10_MITIGATED, prepare_case
from ..settings.screening_settings import ScreeningSettings
from ..study.inventory import Inventory

_RESIDENTS_SHARE = 0.25  # of the receptors, where a population layer needs its own
_MAX_SHORTFALL = 0.1  # of the dustiest receptor below the dustiest home, before it is worth a warning


def choose_judged_points(
    inventory: Inventory, count: int, journal: Journal, within: shapely.Geometry | None = None
) -> JudgedPoints:
    """At most `count` points: the dustiest by the screening model, and a seeded sample that stands for the rest.

    The choice rests on the baseline alone, in the weather of `weather.file` or else in a direction-neutral climate.
    `within` is the area, in the inventory's system, outside which the model can have no receptor.
    """
    points = all_judged_points(inventory, journal)
    if within is not None:
        points = _inside(points, within, journal)
    # The screening model's own assumptions touch only the choice, so its warnings are not the caller's.
    quiet = Journal(journal.on_progress, None, journal.is_cancelled)
    case = prepare_case(_with_default_screening(inventory), quiet.part(0, 0.2))
    dust = rough_means(case, points, PM10, quiet.part(0.2, 0.5))
    residents = int(np.count_nonzero(points.residents))
    spare = count - int(points.in_verdicts.sum())  # once every home has a receptor
    for_residents = min(residents, max(int(count * _RESIDENTS_SHARE), spare))
    chosen = sample_points(points, dust, count - for_residents, for_residents)
    return with_dustfall_factors(case, chosen, quiet.part(0.5, 1))


def check_judged_points(inventory: Inventory, chosen: JudgedPoints, journal: Journal) -> None:
    """Warn if the dustiest home of either scenario now lies well above all the `chosen` ones.

    They are kept after new traffic or a plan, so that the model need not run again. They are in the inventory's system.
    """
    quiet = Journal(journal.on_progress, None, journal.is_cancelled)
    points = all_judged_points(inventory, quiet)
    points = points.take(points.in_verdicts)
    chosen = chosen.take(chosen.in_verdicts)
    if len(chosen) >= len(points):
        return
    case = prepare_case(_with_default_screening(inventory), quiet.part(0, 0.3))
    _, kept = KDTree(np.column_stack([points.x, points.y])).query(np.column_stack([chosen.x, chosen.y]))
    for key in (PM10, PM10_MITIGATED):
        dust = rough_means(case, points, key, quiet.part(0.3, 1))
        if dust[kept].max() < (1 - _MAX_SHORTFALL) * dust.max():
            worst = int(np.argmax(dust))
            journal.warn(
                f"By the screening model, the {key[1]} scenario is dustiest at {points.x[worst]:.0f}, "
                f"{points.y[worst]:.0f}, which has no receptor. The highest receptor is "
                f"{1 - dust[kept].max() / dust.max():.0%} lower, and so may the highest values be. Add that point to "
                "air.places to model it."
            )


def _inside(points: JudgedPoints, area: shapely.Geometry, journal: Journal) -> JudgedPoints:
    inside = shapely.intersects_xy(area, points.x, points.y)
    if not inside[points.in_verdicts].any():
        cause = f"none of the points at the {points.at} lies on the model's grid"
        raise InputError("The domain", cause, "use weather or a template that covers the township")
    left_out = round(points.homes[~inside].sum())
    if left_out:
        journal.warn(f"The air is not judged at {counted(left_out, 'home')} off the model's grid.")
    return points.take(inside)


def _with_default_screening(inventory: Inventory) -> Inventory:
    """So that the screening model's settings never change another model's result."""
    settings = inventory.settings
    return replace(inventory, settings=replace(settings, screening=ScreeningSettings()))
