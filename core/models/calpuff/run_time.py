"""How long a batch will take, and how much disk it needs. docs/validation.md compares this with real runs."""

from typing import Any

import numpy as np

from ...machine import cores
from .linearity import Job
from .template import Template

# CALPUFF 5.8.5 with 3 species on 40 x 40 cells of 200 m, in a wind of 3 m/s.
_CPU_S_A_SOURCE_HOUR = 0.025
_PUFFS_AN_HOUR, _CELLS_A_SIDE, _RECEPTORS = 55, 40, 1600
_RECEPTORS_SHARE, _SHARE_OF_A_SPECIES, _SLUGS = 5 / 6, 0.02, 5
_USUAL_WIND_MS = np.array([3.0])


def cpu_seconds(job: Job, control: Template, receptors: int, hours: float, wind_ms: np.ndarray | None) -> float:
    """A puff is let go for each cell that the wind crosses, and is then sampled in each cell until it leaves."""
    grid, options = control.grid("COMP"), control.groups["dispersion"]
    spacing_m = grid.spacing_m * max(options.number("XMXLEN", 1), 0.01)
    released = np.floor((_USUAL_WIND_MS if wind_ms is None else wind_ms) * _step_s(control) / spacing_m) + 1
    puffs = np.minimum(released, options.integer("MXNEW", 99)).mean() * 3600 / _step_s(control)
    work = puffs / _PUFFS_AN_HOUR * np.sqrt(grid.nx * grid.ny) / _CELLS_A_SIDE
    work *= 1 + _RECEPTORS_SHARE * (receptors / _RECEPTORS - 1)
    work *= 1 + _SHARE_OF_A_SPECIES * (len(control.species) - 3)
    work *= _SLUGS if control.groups["options"].integer("MSLUG", 0) else 1
    return float(_CPU_S_A_SOURCE_HOUR * _emitting(job) * hours * work)


def output_bytes(control: Template, receptors: int, hours: float) -> float:
    """At most: zeros take no room in a compressed file."""
    fields = sum(sum(control.groups["output"].numbers(name)[1:6:2]) for name in control.species)
    return 4 * fields * receptors * hours * 3600 / _step_s(control)


def whole_run(cpu_s: list[float], disk_bytes: float) -> dict[str, Any]:
    """On this machine, with the longest batches first."""
    queues = [0.0] * min(cores(), len(cpu_s))
    for seconds in sorted(cpu_s, reverse=True):
        queues[queues.index(min(queues))] += seconds
    here = {"hours_here": max(queues) / 3600, "jobs": len(queues)}
    return {"cpu_hours": sum(cpu_s) / 3600, **here, "disk_gb": disk_bytes / 1e9}


def duration(seconds: float) -> str:
    for unit, length, least in (("days", 86_400, 3), ("hours", 3600, 1.5), ("minutes", 60, 1.5)):
        if seconds >= least * length:
            return f"{float(f'{seconds / length:.2g}'):,.{int(seconds < 10 * length)}f} {unit}"
    return "a minute" if seconds > 45 else "under a minute"


def _emitting(job: Job) -> float:
    """The sources that emit in an average hour."""
    if job.part is None:
        return job.template.own_sources
    if job.part.hours is None:
        return len(job.part.sources) * (
            float(np.mean(np.greater(job.part.factors.values, 0))) if job.part.factors else 1
        )
    return float((job.part.hours.factors["baseline"] > 0).mean(axis=0)[job.part.sources["profile"]].sum())


def _step_s(control: Template) -> int:
    return max(control.groups["run"].integer("NSECDT", 3600), 1)
