"""The prepared batches at a glance: how far each has got, and the work that is left."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from ...settings import Settings
from ...store.out_of_date import Present
from .batches import RUNS, BatchState, cpu_seconds_used, state_of
from .finished_batches import superseded
from .preparation import PreparationSummary, Prepared, read_prepared, states_of
from .run_time import duration, whole_run

_MIN_MEASURED_S = 30  # of finished work, before it corrects the estimate


@dataclass(frozen=True)
class Status:
    preparation_id: str  # a collected result records it in `model_facts`
    version: int
    batches: list[BatchState]
    cpu_s: float  # estimated, of the batches that had to run when they were prepared
    estimate: str  # of the time still needed on this computer, in words
    stale: str  # why they no longer match; empty if they do
    cpu_s_left: dict[str, float] = field(default_factory=dict)  # by batch
    superseded: dict[str, int] = field(default_factory=dict)  # bytes, by the name of each batch no longer in use
    summary: PreparationSummary | None = field(default=None, repr=False)


def status(
    folder: str | PathLike[str],
    settings: Settings | None = None,
    run_id: str | None = None,
    present: Present | None = None,
) -> Status | None:
    """None if nothing is prepared. `present`, or `settings` and `run_id`, are of a study ahead of its folder."""
    folder = Path(folder)
    if present is None:
        prepared = read_prepared(folder, settings, run_id)
    else:
        prepared = read_prepared(folder, present=present, ignoring=())
    if prepared is None:
        return None
    summary = prepared.summary
    cpu_s_left = _cpu_s_left(prepared)
    here = whole_run([seconds for seconds in cpu_s_left.values() if seconds], 0)
    estimate = "no time"
    if here["jobs"]:
        estimate = f"{duration(here['hours_here'] * 3600)} with {here['jobs']} at a time"
        if summary["estimate"]["hours"] is None:
            estimate += ", for each modelled year"
    return Status(
        summary["preparation_id"],
        summary["version"],
        states_of(prepared),
        summary["estimate"]["cpu_hours"] * 3600,
        estimate,
        prepared.stale,
        cpu_s_left,
        superseded(folder / RUNS, cpu_s_left),
        summary,
    )


def _cpu_s_left(prepared: Prepared) -> dict[str, float]:
    """The estimates, corrected by what the finished batches really took."""
    left_s = {}
    estimated_s = 0.0
    measured_s = 0.0
    for batch in prepared.batches:
        state = state_of(batch)
        left_s[batch.name] = batch.cpu_s * (1 - state.fraction)
        used_s = cpu_seconds_used(batch) if state.state == "done" else None
        if used_s:
            estimated_s += batch.cpu_s
            measured_s += used_s
    if measured_s < _MIN_MEASURED_S or not estimated_s:
        return left_s
    return {name: seconds * measured_s / estimated_s for name, seconds in left_s.items()}
