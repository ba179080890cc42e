"""`roaddust calpuff clean`: delete the earlier batches that the prepared ones do not use."""

from os import PathLike
from pathlib import Path
from typing import TypedDict

from ..journal import Journal, counted, first_few
from ..models.calpuff.batches import RUNS
from ..models.calpuff.calpuff_wording import disk_space
from ..models.calpuff.fast_check import CHECK
from ..models.calpuff.finished_batches import check_none_is_running, delete_batch, superseded
from ..models.calpuff.preparation import current_batches
from ..outcome import Outcome


class CleanSummary(TypedDict):
    deleted: list[str]  # the batches' folders, below calpuff/
    freed_bytes: int


def clean(folder: str | PathLike[str], journal: Journal | None = None) -> Outcome[CleanSummary]:
    """Delete the CALPUFF batches that the prepared ones do not use, and those of a check of the fast mode.

    Going back to an earlier plan or other weather then takes a new run. The check's result stays.

    Args:
        folder: An output folder of `run`, whose batches are up to date.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    # Batches that are out of date do not show which of the earlier ones the study needs.
    in_use = [batch.name for batch in current_batches(folder).batches]
    sizes: dict[Path, int] = {}
    for runs, kept in ((folder / RUNS, in_use), (folder / CHECK, [])):
        check_none_is_running(runs)
        sizes |= {runs / name: size for name, size in superseded(runs, kept).items()}
    for batch_folder in sizes:
        delete_batch(batch_folder)

    deleted = [f"{path.parent.name}/{path.name}" for path in sizes]
    summary = CleanSummary(deleted=deleted, freed_bytes=sum(sizes.values()))
    text = "Every batch is in use, so nothing was deleted."
    if deleted:
        batches = counted(len(deleted), "earlier batch", "earlier batches")
        text = f"Deleted {batches} ({first_few(deleted)}), which frees {disk_space(summary['freed_bytes'])}."
    return Outcome(text, summary)
