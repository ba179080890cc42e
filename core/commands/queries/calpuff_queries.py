"""What the dock's CALPUFF page asks of the core between commands."""

from pathlib import Path
from typing import Any

from ...machine import cores
from ...models.calpuff.batches import RUNS, BatchState
from ...models.calpuff.template import domain_settings

__all__ = ["BatchState", "batches_folder", "domain_of_template", "usual_jobs"]


def batches_folder(folder: Path) -> Path:
    """Where a results folder keeps its batches."""
    return folder / RUNS


def domain_of_template(template: Path) -> dict[str, Any]:
    """The settings that make a template's grid the study's domain, in place of however it was placed."""
    return domain_settings(template) | {"domain.centre": None, "domain.fit": False}


def usual_jobs() -> int:
    """How many batches this computer runs at a time, unless the user says otherwise."""
    return cores()
