"""`roaddust calpuff check-fast`: run a few days both ways, and measure what the fast mode costs in accuracy."""

from dataclasses import replace
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..files.formats import write_record
from ..journal import Journal
from ..models.calpuff.base_control import ModelSetup, set_up_model
from ..models.calpuff.batch_plan import check_plan, plan_batches, with_free_names
from ..models.calpuff.batches import Batch, cpu_seconds_used
from ..models.calpuff.daily_means import daily_means, outputs_of
from ..models.calpuff.fast_check import CHECK, NOT_OF_CHECK, FastCheck, describe_check, differences
from ..models.calpuff.finished_batches import check_none_is_running, finished_batches, names_with_results
from ..models.calpuff.kept_settings import prepared_settings
from ..models.calpuff.preparation import read_summary
from ..models.calpuff.preparation_summary import batches_made_from
from ..models.calpuff.run_batches import find_executable, run_batches
from ..models.calpuff.write_batches import write_batches
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..study.inventory import Inventory
from .calpuff_inputs import choose_points, in_mode, with_files

DAYS = 3


def check_fast(
    folder: str | PathLike[str],
    exe: str | PathLike[str],
    days: int = DAYS,
    start: str | None = None,
    jobs: int | None = None,
    template: str | PathLike[str] | None = None,
    met: str | PathLike[str] | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[FastCheck]:
    """Run CALPUFF for a few days both in full and in the fast mode, and save the difference for the report.

    It uses the weather and settings of the prepared batches, if there are any, and leaves those batches alone.

    Args:
        folder: An output folder of `run`.
        exe: Your own CALPUFF executable.
        days: How many days to run, at most.
        start: The first day, such as "2023-07-01". By default, that of the whole run.
        jobs: How many batches run at a time. By default, one for each processor core.
        template: Your own CALPUFF.INP, as for `calpuff_prepare`.
        met: The weather, as for `calpuff_prepare`.
        settings: A settings file or a mapping, for the settings of this step.
        overrides: More settings, as "section.key=value" or a mapping. They beat `settings`.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    program = find_executable(exe, jobs)
    journal.step("Reading the inventory", 0.0)
    prepared = read_summary(folder)
    if prepared:
        settings = load_settings(settings, base=prepared_settings(prepared, folder))
    inventory = with_files(load_inventory(folder, settings, overrides, journal), template, met)
    setup = set_up_model(inventory, folder / CHECK, met is not None, journal.part(0, 0.01))
    setup = setup.with_points(choose_points(setup, inventory, journal.part(0.01, 0.03)), journal)
    setup = setup.with_period(*_period(setup, days, start))
    found = run_both_ways(setup, inventory, folder, program, jobs, journal.part(0.03, 1))
    found["warnings"] = list(journal.warnings)
    with saving(folder, "calpuff_check", inventory, journal) as stage:
        (stage / CHECK).mkdir(parents=True)
        write_record(stage / CHECK / "summary.json", found)
    return Outcome(describe_check(found), found, {"summary": folder / CHECK / "summary.json"})


def run_both_ways(
    setup: ModelSetup, inventory: Inventory, folder: Path, program: Path, jobs: int | None, journal: Journal
) -> FastCheck:
    """Batches that an earlier check finished are not run again."""
    means = {}
    cpu_s = {}
    # The fast mode goes first, so that a fault shows soon.
    for mode, progress in (("fast", journal.part(0, 0.1)), ("full", journal.part(0.1, 1))):
        batches = _prepare_batches(setup, in_mode(inventory, mode == "fast"), folder, progress.part(0, 0.01))
        run_batches(batches, program, jobs, progress.part(0.01, 0.99))
        means[mode] = daily_means(outputs_of(batches), len(setup.receptors), progress.part(0.99, 1), setup.shift_h)
        cpu_s[mode] = sum(cpu_seconds_used(batch) or 0 for batch in batches)

    found = differences(means["full"], means["fast"], setup.receptors)
    quantity = next(name for name in ("pm10", "pm25", "dustfall") if name in found)
    if not found[quantity]["baseline"]:
        raise InputError("--start", "no dust is raised on these days", "choose days that are dry")
    days = means["full"].days
    return FastCheck(
        start=f"{days[0]:%Y-%m-%d}",
        end=f"{days[-1]:%Y-%m-%d}",
        days=max(round(means["full"].hours.sum() / 24), 1),
        quantity=quantity,
        differences=found,
        judged_at=setup.receptors.judged_at,
        cpu_s=cpu_s if all(cpu_s.values()) else None,
        made_from=batches_made_from(setup, inventory, folder, but=NOT_OF_CHECK),
        warnings=[],
    )


def _prepare_batches(setup: ModelSetup, inventory: Inventory, folder: Path, journal: Journal) -> list[Batch]:
    runs = folder / CHECK
    check_none_is_running(runs)
    finished = finished_batches(runs)
    plan = plan_batches(setup, inventory, finished, journal)
    check_plan(plan, str(folder), journal)
    plan = with_free_names(plan, names_with_results(runs))
    with saving(folder, "calpuff_check_runs", inventory, journal, inputs=setup.inputs.found) as stage:
        written = write_batches(plan, finished, stage / CHECK, journal)
    return [replace(batch, folder=runs / batch.name) for batch in written.batches]


def _period(setup: ModelSetup, days: int, start: str | None) -> tuple[datetime, datetime]:
    """The start and end of the check, on the model's clock."""
    if days < 1:
        raise InputError("--days", f"{days} days would show nothing", "give 1 or more")
    if setup.template.period is None:
        cause = "its weather file decides the period (METRUN = 1), so a few days cannot be chosen"
        raise InputError(setup.template.where, cause, "give the dates in the template")
    first, end = setup.template.period
    if start:
        try:
            midnight = datetime.strptime(start.strip(), "%Y-%m-%d") - timedelta(hours=setup.shift_h)
        except (ValueError, OverflowError):
            raise InputError("--start", f"{start!r} is not a day", "write it as 2023-07-01") from None
        if not first - timedelta(days=1) < midnight < end:
            cause = f"the run goes from {first:%Y-%m-%d} to {end:%Y-%m-%d}, which leaves out {start}"
            raise InputError("--start", cause, "give a day within it")
        first = max(first, midnight)
    if days < (end - first) / timedelta(days=1):
        end = first + timedelta(days=days)
    return first, end
