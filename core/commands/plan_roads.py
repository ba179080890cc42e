"""`roaddust plan`, `apply-plan`, `compare-plans` and `uncertainty`."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd

from ..documents.figures import save_figure
from ..errors import InputError
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal
from ..models.screening.exposure_file import FOLDER, read_exposure
from ..outcome import Outcome
from ..planning import plan_wording as wording
from ..planning.apply_plans import apply_saved, treatments_to_plan_with
from ..planning.plan import make_plan
from ..planning.plan_columns import comparison_table
from ..planning.plan_pictures import draw_comparison, draw_uncertainty
from ..planning.plan_summary import PlanSummary, SavedPlanSummary
from ..planning.range_summary import RangeSummary
from ..planning.saved_plans import PLANS, find_plan, plan_files, plan_name, save_plan, saved_plans
from ..planning.uncertainty import estimate
from ..settings import Settings
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..store.made_from import Uses, made_from
from ..store.out_of_date import Present
from ..store.output_folder import later_settings, load_inventory
from ..store.result_record import RANGE_PARTS
from ..store.saving import saving
from ..study.inventory import Inventory, InventorySummary
from ..study.scenario_wording import mitigated_means

Folder = str | PathLike[str]
Names = str | Sequence[str] | None


def plan(
    folder: Folder,
    budget: float | None = None,
    km: float | None = None,
    target: float | None = None,
    measure: str | None = None,
    treatments: Names = None,
    whole_streets: bool = False,
    force_in: Names = None,
    force_out: Names = None,
    name: str | None = None,
    apply: bool = False,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[SavedPlanSummary]:
    """Choose the roads and treatments that avoid the most dust, and save them in plans/NAME of a results folder.

    Give one of `budget`, `km` and `target`. The arguments beat the `plan` settings.

    Args:
        folder: An output folder of `run`.
        budget: Money to spend, in the currency of the treatments' prices.
        km: A length of road to treat, which needs no prices.
        target: Tonnes of PM10 to avoid each year, at the least cost or on the least road.
        measure: "pm10" to avoid the most tonnes, or "exposure" to avoid the most of what people breathe, which needs
            `screen` first.
        treatments: The treatments to choose from, as a list or with commas between. By default those with a price,
            or for `km` the run's own.
        whole_streets: Treat each street from end to end in one way, or not at all.
        force_in: Street names, road ids or segment ids that must be treated. A name may hold a comma.
        force_out: Those that must not be.
        name: The name to save it under, in place of any plan that has it. By default from the goal, such as "km-5".
        apply: Also make it the folder's mitigated scenario, as `apply_plan` does.
        settings: A settings file or dictionary. Its treatments and prices may differ from the run's.
        overrides: Settings that beat those, such as ["plan.years=10"].
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data is the plan's summary.json.
    """
    folder = Path(folder)
    journal = journal or Journal()
    if name:
        name = plan_name(name)  # so that a name which cannot be used is refused before the search
    arguments = {
        "measure": measure,
        "treatments": treatments,
        "whole_streets": whole_streets,
        "force_in": force_in,
        "force_out": force_out,
    }
    given: dict[str, Any] = {key: _listed(value) for key, value in arguments.items() if value}
    if (budget, km, target) != (None, None, None):
        given |= {"budget": budget, "budget_km": km, "target_t": target}
    inventory, asked = _open_for_planning(folder, settings, overrides, journal)
    asked = load_settings(asked, {"plan": given})
    present = Present.of_folder(folder, settings, overrides).with_inventory(inventory)
    exposure = _exposure(inventory, present, journal, needed=asked.plan.measure == "exposure")
    made = make_plan(inventory, asked, exposure, journal.part(0, 0.5))
    made.summary["warnings"] = list(journal.warnings)

    journal.step("Saving the plan", 0.5)
    name = name or _usual_name(made.summary)
    saved = f"Saved in {folder / PLANS / name}"
    if plan_files(folder, name)["summary"].is_file():
        saved += ", in place of the earlier plan of that name"
    files = save_plan(made, inventory, folder, name, journal)
    lines = [*wording.describe_plan(made.summary), "", f"{saved}."]
    if apply:
        lines.append(_now_mitigated(apply_saved(inventory, folder, name, journal.part(0.6, 1))))
        files["results"] = folder / "results.gpkg"
    else:
        typed = f'"{folder}"' if " " in str(folder) else folder
        lines.append(f"The mitigated scenario is still {mitigated_means(inventory)}.")
        lines.append(f"To make it this plan, apply it: roaddust apply-plan {typed} {name}")
    data = cast(SavedPlanSummary, {"name": name, "applied": bool(apply), **made.summary})
    return Outcome("\n".join(lines), data, files)


def apply_plan(folder: Folder, name: str, journal: Journal | None = None) -> Outcome[InventorySummary]:
    """Rewrite the inventory and the area sources so that only the roads of a saved plan are treated.

    Args:
        folder: An output folder of `run`.
        name: A saved plan, or "none" to go back to the run's own treatments on every road.
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data is the folder's new summary.json.
    """
    inventory = apply_saved(load_inventory(folder, journal=journal), folder, name, journal)
    files = {"folder": Path(folder), "results": Path(folder, "results.gpkg")}
    return Outcome(_now_mitigated(inventory), inventory.summary, files)


def compare_plans(folder: Folder, names: Names = None, journal: Journal | None = None) -> Outcome:
    """Set saved plans side by side, in plans/comparison.csv and a chart.

    Args:
        folder: An output folder of `run`.
        names: The plans to compare, as a list or with commas between. By default all.
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data holds each plan's summary under "plans".
    """
    folder = Path(folder)
    journal = journal or Journal()
    inventory = load_inventory(folder, journal=journal)
    plans = saved_plans(folder, inventory)
    if names:
        asked = names.split(",") if isinstance(names, str) else names
        plans = {plan_name(name): find_plan(plans, name, folder) for name in asked if name.strip()}
    if not plans:
        raise InputError(folder, "it has no saved plan", "make one with `roaddust plan`")
    for name, summary in plans.items():
        if summary["stale"]:
            summary["exposure_avoided"] = None
            journal.warn(f"The plan {name} is out of date: {summary['out_of_date']}. Make it again.")

    files = {"table": Path(PLANS, "comparison.csv"), "chart": Path(PLANS, "comparison.png")}
    holding = {f"{PLANS}/{name}": () for name, summary in plans.items() if not summary["stale"]}
    record = made_from(Uses(("segments", "treatments")), inventory, folder, built_on=holding)
    with saving(folder, "plans_compared", inventory, journal) as stage:
        (stage / PLANS).mkdir()
        write_csv(comparison_table(plans), stage / files["table"])
        save_figure(draw_comparison(plans), stage / files["chart"])
        write_record(stage / PLANS / "summary.json", {"plans": list(plans), "made_from": record})
    text = "\n".join([*wording.describe_side_by_side(plans), "", f"Written to {folder / files['table']}."])
    return Outcome(text, {"plans": plans}, {role: folder / path for role, path in files.items()})


def uncertainty(
    folder: Folder, settings: SettingsSource = None, overrides: Overrides = None, journal: Journal | None = None
) -> Outcome[RangeSummary]:
    """Work out the 5-95 % range of the roads' totals and which assumed input matters most, in uncertainty/.

    Args:
        folder: An output folder of `run`.
        settings: A settings file or dictionary, whose `uncertainty` section gives the inputs' ranges.
        overrides: Settings that beat those, such as ["uncertainty.silt=[0.8, 1.3]"].
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data is uncertainty/summary.json.
    """
    folder = Path(folder)
    journal = journal or Journal()
    inventory = load_inventory(folder, settings, overrides, journal)
    result = estimate(inventory, journal)
    summary = result.summary
    summary["warnings"] = list(journal.warnings)
    summary["made_from"] = made_from(Uses(RANGE_PARTS, ("uncertainty",)), inventory, folder)
    names = {"summary": "summary.json", "table": "inputs.csv", "chart": "uncertainty.png"}
    with saving(folder, "uncertainty", inventory, journal) as stage:
        inside = stage / "uncertainty"
        inside.mkdir()
        write_csv(result.inputs, inside / names["table"])
        save_figure(draw_uncertainty(result), inside / names["chart"])
        write_record(inside / names["summary"], summary)
    files = {role: folder / "uncertainty" / name for role, name in names.items()}
    lines = [f"Mitigated means {mitigated_means(inventory)}.", "", *wording.describe_range(summary)]
    return Outcome("\n".join([*lines, "", f"Written to {folder / 'uncertainty'}."]), summary, files)


def _open_for_planning(
    folder: Path, settings: SettingsSource, overrides: Overrides, journal: Journal
) -> tuple[Inventory, Settings]:
    """The inventory, and the settings to plan with. A plan starts from the baseline, so its treatments may differ."""
    inventory = load_inventory(folder, journal=journal)
    later = later_settings(folder, settings, overrides, free=["mitigation"])
    start = replace(inventory.settings, mitigation=treatments_to_plan_with(folder, inventory))
    asked = replace(later, mitigation=load_settings(settings, overrides, start).mitigation)
    return replace(inventory, settings=replace(later, mitigation=inventory.settings.mitigation)), asked


def _listed(value: object) -> object:
    """Any sequence of names as a list. A text is split by the settings, which know of quotes."""
    if isinstance(value, str | bool):
        return value
    return list(cast(Sequence[str], value))


def _exposure(inventory: Inventory, present: Present, journal: Journal, needed: bool) -> pd.Series | None:
    try:
        return read_exposure(present.folder, inventory, present)["exp_per_kg"]
    except InputError as error:
        if needed:
            raise
        if (present.folder / FOLDER / "exposure.csv").is_file():
            journal.warn(f"The exposure avoided is not shown. {error}")
        return None


def _usual_name(summary: PlanSummary) -> str:
    """Such as "km-2_5" or "budget-5000-exposure-streets"."""
    goal = {"budget": "budget", "budget_km": "km", "target_t": "target"}[summary["goal"]]
    amount = f"{summary['amount']:.3f}".rstrip("0").rstrip(".").replace(".", "_")
    words = [goal, amount]
    if summary["measure"] == "exposure":
        words.append("exposure")
    if summary["settings"]["plan"]["whole_streets"]:
        words.append("streets")
    return "-".join(words)


def _now_mitigated(inventory: Inventory) -> str:
    avoided = wording.masses(inventory.summary["roads_kg"]["avoided"])
    return f"The mitigated scenario is now {mitigated_means(inventory)}. It avoids {avoided} a year."
