"""`roaddust calpuff status`: how far each batch has got, and the CPU time that is still needed."""

from os import PathLike
from pathlib import Path
from typing import TypedDict

from ..journal import Journal
from ..models.calpuff import batch_status
from ..models.calpuff.batches import RUNS
from ..models.calpuff.calpuff_wording import describe_status
from ..models.calpuff.preparation import not_prepared
from ..outcome import Outcome


class BatchStatus(TypedDict):
    name: str
    state: str  # "waiting", "running", "done", "failed" or "stale"
    sources: int
    fraction: float  # that is done
    detail: str
    cpu_hours_left: float


class StatusSummary(TypedDict):
    batches: list[BatchStatus]
    cpu_hours_left: float  # estimated, and corrected by what the finished batches took
    out_of_date: str  # why the batches must be prepared again; empty if they need not
    superseded: dict[str, int]  # bytes, by the name of each earlier batch that is kept but not in use


def status(folder: str | PathLike[str], journal: Journal | None = None) -> Outcome[StatusSummary]:
    """Tell the state of each CALPUFF batch, and the CPU time still needed. It changes nothing.

    Args:
        folder: An output folder of `run`, in which `calpuff_prepare` has written the batches.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    found = batch_status.status(folder)
    if found is None:
        raise not_prepared(folder)
    batches = [
        BatchStatus(
            name=batch.name,
            state=batch.state,
            sources=batch.sources,
            fraction=batch.fraction,
            detail=batch.detail,
            cpu_hours_left=found.cpu_s_left[batch.name] / 3600,
        )
        for batch in found.batches
    ]
    summary = StatusSummary(
        batches=batches,
        cpu_hours_left=sum(found.cpu_s_left.values()) / 3600,
        out_of_date=found.stale,
        superseded=found.superseded,
    )
    return Outcome(describe_status(found, folder), summary, {"runs": folder / RUNS})
