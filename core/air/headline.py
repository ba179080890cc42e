"""The figures that a reader takes away from an assessment. All are of the judged points, never of the grid."""

from ..study.inventory import Inventory
from .air_summary import DustfallRange, ExceedanceDays, Headline, Highest, JudgedFacts
from .assessment import Assessment
from .judged_points import ROADSIDE
from .limits import LABELS
from .point_checks import too_few_homes
from .statistic_names import keys_of, statistic_title, unit_of


def headline(found: Assessment) -> Headline:
    return Headline(
        at=found.receptors.judged_at,
        pm10_mean=found.highest(("pm10", "mean", "baseline")),
        pm10_mean_m=found.highest(("pm10", "mean", "mitigated")),
        pm10_max24=found.highest(("pm10", "max24", "baseline")),
        pm10_max24_m=found.highest(("pm10", "max24", "mitigated")),
        pw_pm10=found.population_weighted(("pm10", "mean", "baseline")),
        pw_pm10_m=found.population_weighted(("pm10", "mean", "mitigated")),
    )


def judged_facts(found: Assessment, inventory: Inventory) -> JudgedFacts:
    points = found.receptors.points
    at = found.receptors.judged_at
    return JudgedFacts(
        at=at,
        points=found.receptors.n_grid if points is None else int(points.in_verdicts.sum()),
        homes=None if found.homes is None else round(float(found.homes.sum()), 6),
        people=None if found.people is None else round(float(found.people.sum()), 6),
        sampled=points is not None and points.sampled,
        setback_m=inventory.settings.air.setback_m if at == ROADSIDE else None,
        too_few=points is not None and too_few_homes(points, inventory),
    )


def highest_values(found: Assessment) -> list[Highest]:
    """Of every statistic that the period gives."""
    values = []
    for quantity, statistic, scenario in keys_of(found.quantities):
        baseline = found.highest((quantity, statistic, "baseline"))
        mitigated = found.highest((quantity, statistic, "mitigated"))
        if scenario != "baseline" or baseline is None or mitigated is None:
            continue
        entry = Highest(
            quantity=quantity,
            statistic=statistic,
            title=f"{LABELS[quantity]} {statistic_title(statistic, found.period)}",
            unit=unit_of(quantity, statistic),
            baseline=baseline,
            mitigated=mitigated,
        )
        values.append(entry)
    return values


def exceedance_days(found: Assessment) -> list[ExceedanceDays]:
    """For each 24-hour limit in force, the days above it in the worst year, and those that the treatment removes."""
    entries = []
    for quantity in found.quantities:
        limit = found.limits.on(quantity, "24-hour")
        baseline = found.highest((quantity, "days", "baseline"))
        mitigated = found.highest((quantity, "days", "mitigated"))
        if found.period is None or limit is None or baseline is None or mitigated is None:
            continue
        years = found.period.judge(found.period.no_dust, limit, found.background.daily[quantity])
        entry = ExceedanceDays(
            quantity=quantity,
            limit=limit.value,
            baseline=round(baseline),
            mitigated=round(mitigated),
            removed=round(baseline - mitigated),
            pw_baseline=found.population_weighted((quantity, "days", "baseline")),
            pw_mitigated=found.population_weighted((quantity, "days", "mitigated")),
            pw_removed=found.population_weighted((quantity, "days", "difference")),
            background_alone=max(int(year.exceedances[0]) for year in years if year.exceedances is not None),
        )
        entries.append(entry)
    return entries


def dustfall_range(found: Assessment) -> DustfallRange | None:
    """The highest dustfall, from the finest to the coarsest plausible dust."""
    sizes = found.dustfall_factors
    statistic = "max30" if ("dustfall", "max30", "baseline") in found.fields else "mean"
    baseline = found.highest(("dustfall", statistic, "baseline"))
    mitigated = found.highest(("dustfall", statistic, "mitigated"))
    if sizes is None or baseline is None or mitigated is None:
        return None
    return DustfallRange(
        diameters_um=list(sizes.diameters_um),
        factors=list(sizes.factors),
        statistic=statistic,
        baseline=[baseline * factor for factor in sizes.factors],
        mitigated=[mitigated * factor for factor in sizes.factors],
    )
