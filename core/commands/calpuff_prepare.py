"""`roaddust calpuff prepare`: complete control files in batches, from CALMET.DAT, other weather or a template."""

from os import PathLike
from pathlib import Path

from ..air.judged_points import JudgedPoints
from ..errors import InputError
from ..files.formats import write_record
from ..journal import Journal
from ..models.calpuff.base_control import ModelSetup, set_up_model
from ..models.calpuff.batch_plan import BatchPlan, check_plan, plan_batches, with_free_names
from ..models.calpuff.batches import RUNS
from ..models.calpuff.calpuff_wording import describe
from ..models.calpuff.finished_batches import (
    FinishedBatch,
    check_none_is_running,
    finished_batches,
    names_with_results,
    remove_empty_folders,
    superseded,
)
from ..models.calpuff.preparation import PointChoice, PreparationSummary, read_summary
from ..models.calpuff.preparation_summary import summarise
from ..models.calpuff.slurm import SCRIPT
from ..models.calpuff.windows_script import WINDOWS_SCRIPT
from ..models.calpuff.write_batches import write_batches
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..study.inventory import Inventory
from .calpuff_inputs import check_points, choose_points, in_mode, with_files

_MAX_EARLIER_CHOICES = 4


def prepare(
    folder: str | PathLike[str],
    template: str | PathLike[str] | None = None,
    met: str | PathLike[str] | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[PreparationSummary]:
    """Write CALPUFF's control files in batches, to calpuff/runs/ in a results folder, and estimate the run time.

    Finished batches are rescaled and recombined wherever that gives the same result, so only what is new has to run.
    No result is deleted.

    Args:
        folder: An output folder of `run`.
        template: Your own CALPUFF.INP, of version 5, 6 or 7.
        met: A CALMET.DAT, a folder of consecutive ones, or one station's hourly weather. With a template, it only
            gives the rain and wind that emissions follow.
        settings: A settings file or a mapping, for the settings of this step.
        overrides: More settings, as "section.key=value" or a mapping. They beat `settings`.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    runs = folder / RUNS
    journal = (journal or Journal()).part(0, 1)
    journal.step("Reading the inventory", 0.0)
    inventory = with_files(load_inventory(folder, settings, overrides, journal), template, met)
    check_none_is_running(runs)
    setup = set_up_model(inventory, runs, met is not None, journal.part(0.02, 0.1))

    finished = finished_batches(runs)
    earlier = _earlier_choices(folder) if finished else []
    plan = _plan(setup, inventory, finished, earlier, journal.part(0.1, 0.4))
    check_plan(plan, str(folder), journal)
    check_points(plan.setup, inventory, journal.part(0.4, 0.5))
    plan = with_free_names(plan, names_with_results(runs))
    other_mode = _plan_of_other_mode(plan, inventory, finished)

    with saving(folder, "calpuff_runs", inventory, journal, inputs=setup.inputs.found) as stage:
        written = write_batches(plan, finished, stage / RUNS, journal.part(0.5, 1))
        summary = summarise(plan, other_mode, written, inventory, folder)
        others = [choice for choice in earlier if choice["points"] != summary["points"]]
        summary["earlier_points"] = others[:_MAX_EARLIER_CHOICES]
        summary["superseded"] = superseded(runs, [batch.name for batch in written.batches])
        summary["warnings"] = list(journal.warnings)
        write_record(stage / RUNS / "summary.json", summary)
        check_none_is_running(runs)
    remove_empty_folders(runs)
    files = {"runs": runs, "slurm": runs / SCRIPT, "windows": runs / WINDOWS_SCRIPT, "summary": runs / "summary.json"}
    return Outcome(describe(summary, folder), summary, files)


def _plan(
    setup: ModelSetup, inventory: Inventory, finished: list[FinishedBatch], earlier: list[PointChoice], journal: Journal
) -> BatchPlan:
    """A finished batch serves only with its own receptors. So earlier homes are kept if that saves most of the work."""
    asked = inventory.settings.calpuff.home_receptors
    for choice in earlier:
        points = None if choice["points"] is None else JudgedPoints.from_record(choice["points"])
        if choice["asked"] != asked or (points is not None and not points.hold_for(inventory)):
            continue
        trial = Journal(is_cancelled=journal.is_cancelled)
        plan = plan_batches(setup.with_points(points, trial), inventory, finished, trial)
        if plan.kept_cpu_s > plan.new_cpu_s:
            for warning in trial.warnings:
                journal.warn(warning)
            if points is None and asked is None:
                journal.warn(
                    "The finished batches have no receptors at homes, so the air is judged on the grid. To judge it at "
                    "the homes, set calpuff.home_receptors, to 400 say, which takes a whole new run."
                )
            return plan
    points = choose_points(setup, inventory, journal)
    return plan_batches(setup.with_points(points, journal), inventory, finished, journal)


def _earlier_choices(folder: Path) -> list[PointChoice]:
    """The latest first."""
    try:
        summary = read_summary(folder)
    except InputError:  # preparing again is what mends it
        return []
    if summary is None:
        return []
    asked = summary["settings"].get("calpuff", {}).get("home_receptors")
    return [PointChoice(asked=asked, points=summary.get("points")), *summary.get("earlier_points", [])]


def _plan_of_other_mode(plan: BatchPlan, inventory: Inventory, finished: list[FinishedBatch]) -> BatchPlan | None:
    try:
        return plan_batches(plan.setup, in_mode(inventory, not inventory.settings.calpuff.fast), finished, Journal())
    except InputError:  # this template rules the fast mode out
        return None
