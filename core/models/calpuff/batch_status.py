"""The prepared batches at a glance, for the dock."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ...settings import Settings
from .batches import BatchState, read_prepared, states_of
from .run_time import duration


@dataclass(frozen=True)
class Status:
    preparation_id: str  # a collected result records it in `model_facts`
    version: int
    batches: list[BatchState]
    cpu_s: float  # estimated, of all batches
    estimate: str  # in words
    stale: str  # why they no longer match; empty if they do


def status(folder: str | PathLike[str], settings: Settings | None = None, run_id: str | None = None) -> Status | None:
    """None if nothing is prepared. `settings` and `run_id` are the study's, where it may be ahead of the folder."""
    prepared = read_prepared(Path(folder), settings, run_id)
    if prepared is None:
        return None
    summary, estimate = prepared.summary, prepared.summary["estimate"]
    words = f"{duration(estimate['hours_here'] * 3600)} with {estimate['jobs']} at a time"
    words += ", for each modelled year" * (estimate["hours"] is None)
    cpu_s = estimate["cpu_hours"] * 3600
    return Status(summary["preparation_id"], summary["version"], states_of(prepared), cpu_s, words, prepared.stale)
