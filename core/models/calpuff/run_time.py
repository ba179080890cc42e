"""How long a batch will take, and how much disk it needs. docs/validation.md compares this with real runs."""

import math
from typing import TypedDict

import numpy as np

from ...machine import cores
from ...number_text import figure
from .linearity import Job
from .template import Template

HOURS_A_YEAR = 8760
# Fitted to runs of CALPUFF 5.8.5, for a puff in a wind of 2 m/s and a sampling step of 200 m.
_CPU_S_A_STEP = 2.5e-6  # to move it one sampling step
_CPU_S_A_RECEPTOR_KM = 9e-8  # for each receptor, and each kilometre of its way among them
_MAX_WAY_AMONG_RECEPTORS_KM = 4.0
_WIND_EXPONENT = -0.75  # a slow puff stays longer, and grows over more receptors
_STEP_EXPONENT = -0.6
_CPU_S_A_MET_CELL = 1e-6  # each hour, to read the weather
_DISCRETE_AS_GRIDDED = 1.7
_SHARE_OF_A_SPECIES = 0.02  # that each one after the third adds
_SLUGS = 5  # times the cost of puffs
_USUAL_WIND_MS = np.array([3.0])


class Estimate(TypedDict):
    cpu_hours: float
    hours_here: float
    jobs: int  # at a time
    disk_gb: float


def cpu_seconds(job: Job, control: Template, receptors: int, hours: float, wind_ms: np.ndarray | None) -> float:
    """A puff is released for each XMXLEN cells of wind, and is then moved and sampled until it leaves the grid."""
    options = control.groups["dispersion"]
    step_s = _step_s(control)
    wind_ms = _USUAL_WIND_MS if wind_ms is None else wind_ms
    between_puffs_m = control.met_cell_m * max(options.number("XMXLEN", 1), 0.01)
    puffs_a_step = np.minimum(np.floor(wind_ms * step_s / between_puffs_m) + 1, options.integer("MXNEW", 99))
    as_in_2_ms = puffs_a_step * (np.maximum(wind_ms, 0.5) / 2) ** _WIND_EXPONENT
    puffs = _emitting_sources(job) * hours * 3600 / step_s * as_in_2_ms.mean()

    cpu_s_a_puff = _cpu_s_a_puff(control, receptors)
    cpu_s_a_puff *= 1 + _SHARE_OF_A_SPECIES * (len(control.species) - 3)
    if control.groups["options"].integer("MSLUG", 0):
        cpu_s_a_puff *= _SLUGS
    met_cells = control.groups["grid"].integer("NX") * control.groups["grid"].integer("NY")
    return float(puffs * cpu_s_a_puff + hours * met_cells * _CPU_S_A_MET_CELL)


def affordable_receptors(control: Template, receptors: int, added_share: float) -> int:
    """How many more discrete receptors add this share to the time of a run that has `receptors` now."""
    return int(added_share * _cpu_s_a_puff(control, receptors) / (_cpu_s_a_receptor(control) * _DISCRETE_AS_GRIDDED))


def output_bytes(control: Template, receptors: int, hours: float) -> float:
    """At most: zeros take no room in a compressed file."""
    saved_fields = 0.0
    for name in control.species:
        saved_fields += sum(control.groups["output"].numbers(name)[1:6:2])  # concentration, dry flux and wet flux
    return 4 * saved_fields * receptors * hours * 3600 / _step_s(control)


def whole_run(cpu_s: list[float], disk_bytes: float) -> Estimate:
    """For batches with these estimates on this machine, the longest first."""
    queues_s = [0.0] * min(cores(), len(cpu_s))
    for seconds in sorted(cpu_s, reverse=True):
        queues_s[queues_s.index(min(queues_s))] += seconds
    hours_here = max(queues_s, default=0) / 3600
    return Estimate(cpu_hours=sum(cpu_s) / 3600, hours_here=hours_here, jobs=len(queues_s), disk_gb=disk_bytes / 1e9)


def duration(seconds: float) -> str:
    """To two digits: "3.5 hours"."""
    for unit, length_s, least in (("days", 86_400, 3), ("hours", 3600, 1.5), ("minutes", 60, 1.5)):
        if seconds >= least * length_s:
            rounded = float(f"{seconds / length_s:.2g}")
            return f"{figure(rounded, 2)} {unit}"
    return "a minute" if seconds > 45 else "under a minute"


def _cpu_s_a_puff(control: Template, receptors: int) -> float:
    steps = 1 + 1000 * _way_km(control) / max(control.sampling_step_m, 1)
    as_gridded = receptors + (_DISCRETE_AS_GRIDDED - 1) * len(control.receptor_blocks)
    return _CPU_S_A_STEP * steps + _cpu_s_a_receptor(control) * as_gridded


def _cpu_s_a_receptor(control: Template) -> float:
    """For each puff."""
    way_km = min(_way_km(control), _MAX_WAY_AMONG_RECEPTORS_KM)
    return _CPU_S_A_RECEPTOR_KM * way_km * (max(control.sampling_step_m, 1) / 200) ** _STEP_EXPONENT


def _way_km(control: Template) -> float:
    """From the middle of the computational grid to its edge."""
    grid = control.grid("COMP")
    return grid.spacing_m * math.sqrt(grid.nx * grid.ny) / 2000


def _emitting_sources(job: Job) -> float:
    """How many emit in an average hour."""
    part = job.part
    if part is None:
        return job.template.own_sources
    if part.hours:
        share_of_hours = (part.hours.factors["baseline"] > 0).mean(axis=0)
        return float(share_of_hours[part.sources["profile"]].sum())
    if part.factors:
        return len(part.sources) * float(np.mean(np.greater(part.factors.values, 0)))
    return len(part.sources)


def _step_s(control: Template) -> int:
    return max(control.groups["run"].integer("NSECDT", 3600), 1)
