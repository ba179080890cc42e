"""`roaddust plan`, `apply-plan`, `compare-plans` and `uncertainty`."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..columns import POLLUTANT_LABELS
from ..documents.figures import save_figure
from ..errors import InputError
from ..files.atomic import replacing
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal, first_few
from ..models.screening.exposure_file import FOLDER, read_exposure
from ..number_text import tonnes
from ..outcome import Outcome
from ..planning import plan_wording as wording
from ..planning.plan import GOALS, make_plan
from ..planning.plan_columns import COMPARED_COLUMNS
from ..planning.plan_pictures import draw_comparison, draw_uncertainty
from ..planning.plan_summary import PlanSummary
from ..planning.saved_plans import (
    PLANS,
    apply_saved,
    find_plan,
    plan_files,
    plan_name,
    read_rows,
    save_plan,
    saved_plans,
)
from ..planning.uncertainty import estimate
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..store.output_folder import later_settings, load_inventory
from ..study.inventory import Inventory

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
) -> Outcome:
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
        force_in: Street names, road ids or segment ids that must be treated.
        force_out: Those that must not be.
        name: The name to save it under, in place of any plan that has it. By default from the goal, such as "km-5".
        apply: Also make it the folder's mitigated scenario, as `apply_plan` does.
        settings: A settings file or dictionary. Its treatments and prices may differ from the run's.
        overrides: Settings that beat those, such as ["plan.years=10"].
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data is the plan's summary.json.
    """
    folder, journal, name = Path(folder), journal or Journal(), name and plan_name(name)
    lists = {"treatments": treatments, "force_in": force_in, "force_out": force_out}
    flags: dict[str, Any] = {key: _split(value) for key, value in lists.items() if value}
    flags |= {key: value for key, value in (("measure", measure), ("whole_streets", whole_streets)) if value}
    if (budget, km, target) != (None, None, None):
        flags |= dict(zip(GOALS, (budget, km, target), strict=True))
    inventory = load_inventory(folder, journal=journal)
    # A plan starts from the baseline, so its treatments may differ from the run's.
    asked = later_settings(folder, settings, overrides, free=["mitigation"])
    inventory = replace(inventory, settings=replace(asked, mitigation=inventory.settings.mitigation))
    asked = load_settings(asked, {"plan": flags})
    exposure = _exposure(folder, inventory, journal, needed=asked.plan.measure == "exposure")
    made = make_plan(inventory, asked, exposure, journal.part(0, 0.5))
    made.summary["warnings"] = list(journal.warnings)

    journal.step("Saving the plan", 0.5)
    name = name or _usual_name(made.summary)
    replaced = ", in place of the earlier plan of that name" * plan_files(folder, name)["summary"].is_file()
    files = save_plan(made, inventory, folder, name)
    lines = [*wording.describe_plan(made.summary), "", f"Saved in {files['table'].parent}{replaced}."]
    if apply:
        lines.append(_now_mitigated(apply_saved(inventory, folder, name, journal.part(0.6, 1))))
        files["results"] = folder / "results.gpkg"
    else:
        typed = f'"{folder}"' if " " in str(folder) else folder
        lines.append(f"To make it the mitigated scenario, apply it: roaddust apply-plan {typed} {name}")
    return Outcome("\n".join(lines), {"name": name, "applied": bool(apply), **made.summary}, files)


def apply_plan(folder: Folder, name: str, journal: Journal | None = None) -> Outcome:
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
    return Outcome(_now_mitigated(inventory), dict(inventory.summary), files)


def compare_plans(folder: Folder, names: Names = None, journal: Journal | None = None) -> Outcome:
    """Set saved plans side by side, in plans/comparison.csv and a chart.

    Args:
        folder: An output folder of `run`.
        names: The plans to compare, as a list or with commas between. By default all.
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data holds each plan's summary under "plans".
    """
    folder, journal = Path(folder), journal or Journal()
    inventory = load_inventory(folder, journal=journal)
    plans = saved_plans(folder, inventory)
    if names:
        plans = {plan_name(name): find_plan(plans, name, folder) for name in _split(names)}
    if not plans:
        raise InputError(folder, "it has no saved plan", "make one with `roaddust plan`")
    if stale := [name for name, summary in plans.items() if summary["stale"]]:
        journal.warn(
            f"Stale, as the roads or their emissions have changed since: {first_few(stale, 10)}. Plan them again."
        )
    # Exposure is worked out afresh, so that every plan's comes from the same screening run.
    per_kg = _exposure(folder, inventory, journal, needed=False)
    for name, summary in plans.items():
        summary["exposure_avoided"] = None
        if per_kg is not None and not summary["stale"]:
            rows = read_rows(folder, name, summary)
            summary["exposure_avoided"] = float(per_kg[rows["seg_id"]].to_numpy() @ rows["pm10_avoid"].to_numpy())

    table = pd.DataFrame(_compared(name, summary) for name, summary in plans.items())
    files = {"table": Path(PLANS, "comparison.csv"), "chart": Path(PLANS, "comparison.png")}
    with replacing(folder, "plans_compared") as stage:
        (stage / PLANS).mkdir()
        write_csv(table, stage / files["table"])
        save_figure(draw_comparison(plans), stage / files["chart"])
    text = "\n".join([*wording.describe_side_by_side(plans), "", f"Written to {folder / files['table']}."])
    return Outcome(text, {"plans": plans}, {role: folder / path for role, path in files.items()})


def uncertainty(
    folder: Folder, settings: SettingsSource = None, overrides: Overrides = None, journal: Journal | None = None
) -> Outcome:
    """Work out the 5-95 % range of the roads' totals and which assumed input matters most, in uncertainty/.

    Args:
        folder: An output folder of `run`.
        settings: A settings file or dictionary, whose `uncertainty` section gives the inputs' ranges.
        overrides: Settings that beat those, such as ["uncertainty.silt=[0.8, 1.3]"].
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data is uncertainty/summary.json.
    """
    journal = journal or Journal()
    result = estimate(load_inventory(folder, settings, overrides, journal), journal)
    summary = result.summary
    summary["warnings"] = list(journal.warnings)
    names = {"summary": "summary.json", "table": "inputs.csv", "chart": "uncertainty.png"}
    with replacing(Path(folder), "uncertainty") as stage:
        inside = stage / "uncertainty"
        inside.mkdir()
        write_csv(result.inputs, inside / names["table"])
        save_figure(draw_uncertainty(result), inside / names["chart"])
        write_record(inside / names["summary"], dict(summary))
    files = {role: Path(folder, "uncertainty", name) for role, name in names.items()}
    lines = [*wording.describe_range(summary), "", f"Written to {files['summary'].parent}."]
    return Outcome("\n".join(lines), dict(summary), files)


def _compared(name: str, summary: PlanSummary) -> dict[str, Any]:
    row = dict(summary) | {
        "plan": name,
        "treatments": " ".join(summary["treatments"]),
        "years": summary["settings"]["plan"]["years"],
        "cost_yr": summary["cost_a_year"],
        "exp_avoid": summary["exposure_avoided"],
    }
    masses = {f"{pollutant}_avoid": kg for pollutant, kg in summary["avoided_kg"].items()}
    return {column.name: row[column.name] for column in COMPARED_COLUMNS} | masses


def _exposure(folder: Path, inventory: Inventory, journal: Journal, needed: bool) -> pd.Series | None:
    try:
        return read_exposure(folder, inventory)["exp_per_kg"]
    except InputError as error:
        if needed:
            raise
        if (folder / FOLDER / "exposure.csv").is_file():
            journal.warn(f"The exposure avoided is not shown. {error}")
        return None


def _split(names: str | Sequence[str]) -> list[str]:
    return [name.strip() for name in (names.split(",") if isinstance(names, str) else names) if name.strip()]


def _usual_name(summary: PlanSummary) -> str:
    word = {"budget": "budget", "budget_km": "km", "target_t": "target"}[summary["goal"]]
    amount = f"{summary['amount']:.3f}".rstrip("0").rstrip(".").replace(".", "_")
    streets = summary["settings"]["plan"]["whole_streets"]
    return f"{word}-{amount}" + "-exposure" * (summary["measure"] == "exposure") + "-streets" * streets


def _now_mitigated(inventory: Inventory) -> str:
    name, avoided = inventory.summary["emissions"]["plan"], inventory.summary["roads_kg"]["avoided"]
    masses = ", ".join(f"{tonnes(avoided[key])} t of {label}" for key, label in POLLUTANT_LABELS.items())
    scenario = f"the plan {name}" if name else f"{inventory.settings.mitigation.control} on every unpaved road"
    return (
        f"The mitigated scenario is now {scenario}, which avoids {masses} a year.\n"
        "Run again any model, range or report that was made from the last one."
    )
