"""Plans in an output folder: saving them, and telling how each stands."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from ..documents.figures import save_figure
from ..emissions.plan_table import PLAN_LAYER
from ..errors import InputError
from ..files.csv_out import write_csv
from ..files.formats import read_record, write_record
from ..files.layer_writer import write_layer
from ..files.tables import read_table
from ..journal import Journal, first_few
from ..models.screening.exposure_file import read_exposure
from ..models.screening.screening_record import EXPOSURE_IGNORES
from ..settings.load_settings import load_settings
from ..store.made_from import made_from
from ..store.out_of_date import Present, check
from ..store.result_record import plan_uses
from ..store.saving import saving
from ..study.inventory import Inventory
from ..study.provenance import digest
from .plan import Plan
from .plan_pictures import draw_curve, draw_map
from .plan_range import plan_range, range_id
from .plan_summary import PlanSummary, SavedPlanSummary

PLANS = "plans"
NO_PLAN = "none"
PLAN_AGAIN = "run `roaddust plan` again"

_FILES = {"table": "plan.csv", "layer": "plan.gpkg", "curve": "curve.png", "map": "map.png", "summary": "summary.json"}
_NAME = re.compile(r"[^\W_][\w-]{0,59}")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_NEEDED_KEYS = {"plan_id", "basis_id", "avoided_kg", "settings", "treatments"}
_SCREENING = "air/screening"


def plan_name(name: str) -> str:
    """A name as its folder is called: in lower case, so that it means the same on every system."""
    folded = "-".join(name.lower().split())
    if not _NAME.fullmatch(folded) or folded == NO_PLAN or _WINDOWS_DEVICES.fullmatch(folded):
        remedy = "use up to 60 letters, digits and hyphens, such as phase-1"
        raise InputError("the plan's name", f"{name[:80]!r} cannot be used for a folder", remedy)
    return folded


def plan_files(folder: str | PathLike[str], name: str) -> dict[str, Path]:
    """A saved plan's files, by role."""
    return {role: Path(folder, PLANS, plan_name(name), file) for role, file in _FILES.items()}


def plan_group(name: str) -> str:
    """The name under which a plan's files are replaced."""
    return f"plan-{plan_name(name)}"


def applied_file_name(name: str, summary: SavedPlanSummary) -> str:
    """That of the copy which `mitigation.plan` names. It differs for another plan of the same name."""
    return f"{name}.{summary['plan_id']}.csv"


def save_plan(
    plan: Plan, inventory: Inventory, folder: str | PathLike[str], name: str, journal: Journal | None = None
) -> dict[str, Path]:
    """Write `plan` to plans/<name> in the inventory's folder, in place of one of that name, and give its files."""
    folder = Path(folder)
    name = plan_name(name)
    plan_id = _plan_id(plan.segments, plan.summary)
    by_screening = plan.summary["measure"] == "exposure" and (folder / _SCREENING / "summary.json").is_file()
    record = made_from(
        plan_uses(plan.summary),
        replace(inventory, settings=plan.settings),
        folder,
        built_on={_SCREENING: EXPOSURE_IGNORES} if by_screening else None,
        arguments={"plan_id": plan_id, "plan": plan.summary["settings"]["plan"]},
    )
    with saving(folder, plan_group(name), inventory, journal) as stage:
        files = plan_files(stage, name)
        files["table"].parent.mkdir(parents=True)
        write_csv(plan.segments, files["table"])
        write_layer(plan.segments, files["layer"], PLAN_LAYER, None if len(plan.segments) else "MultiLineString")
        write_csv(plan.curve, files["curve"].with_suffix(".csv"))
        save_figure(draw_curve(plan), files["curve"])
        save_figure(draw_map(plan, inventory), files["map"])
        write_record(files["summary"], {"name": name, "plan_id": plan_id, **plan.summary, "made_from": record})
    return plan_files(folder, name)


def saved_plans(
    folder: str | PathLike[str], inventory: Inventory, present: Present | None = None
) -> dict[str, SavedPlanSummary]:
    """Each saved plan's summary by name, with whether it is `applied`, and why it is `out_of_date` if it is `stale`.

    The exposure and the range of a plan that holds follow the latest screening and `inventory.settings.uncertainty`,
    so that plans can be compared. `present` is by default the folder with this inventory.
    """
    folder = Path(folder)
    summaries = {path.parent.name: _read_summary(path) for path in sorted(folder.glob(f"{PLANS}/*/summary.json"))}
    if not summaries:
        return {}
    present = present or Present.of_folder(folder).with_inventory(inventory)
    applied = inventory.settings.mitigation.plan
    for name, summary in summaries.items():
        summary["applied"] = applied is not None and applied.name == applied_file_name(name, summary)
        summary["out_of_date"] = check(summary, present).reason
    holding = {name: summary for name, summary in summaries.items() if not summary["out_of_date"]}
    per_kg = _exposure_per_kg(folder, inventory, present) if holding else None
    for name, summary in holding.items():
        _bring_up_to_date(summary, folder, name, inventory, per_kg)
    for summary in summaries.values():
        summary["stale"] = bool(summary["out_of_date"])
    return summaries


def find_plan(plans: dict[str, SavedPlanSummary], name: str, folder: str | PathLike[str]) -> SavedPlanSummary:
    """The summary of the plan that the user named."""
    if plan_name(name) not in plans:
        remedy = f"use one of {first_few(plans, 20)}" if plans else "make one with `roaddust plan`"
        raise InputError(folder, f"it has no plan called {name!r}", remedy)
    return plans[plan_name(name)]


def read_rows(folder: str | PathLike[str], name: str, summary: SavedPlanSummary) -> pd.DataFrame:
    """`seg_id`, `control`, `ce_pct` and `pm10_avoid` of a saved plan, which must still be as it was saved."""
    columns = ("seg_id", "control", "ce_pct", "pm10_avoid")
    table = read_table(plan_files(folder, name)["table"], dict.fromkeys(columns, ()), columns)
    rows = pd.DataFrame({"seg_id": table.text("seg_id"), "control": table.text("control")})
    rows["ce_pct"] = table.numbers("ce_pct")
    rows["pm10_avoid"] = table.numbers("pm10_avoid")
    if _plan_id(rows, summary) != summary["plan_id"]:
        remedy = f"{PLAN_AGAIN} with roads forced in or out, or give your table to `roaddust run` as mitigation.plan"
        raise InputError(table.path, "it was edited, so the plan's figures no longer hold", remedy)
    return rows


def _read_summary(path: Path) -> SavedPlanSummary:
    summary = read_record(path)
    if not summary.keys() >= _NEEDED_KEYS:
        raise InputError(path, "it is not as RoadDust saved it", f"{PLAN_AGAIN}, or remove its folder")
    return cast(SavedPlanSummary, summary)


def _exposure_per_kg(folder: Path, inventory: Inventory, present: Present) -> pd.Series | None:
    try:
        return read_exposure(folder, inventory, present)["exp_per_kg"]
    except InputError:  # there is no screening that holds
        return None


def _bring_up_to_date(
    summary: SavedPlanSummary, folder: Path, name: str, inventory: Inventory, per_kg: pd.Series | None
) -> None:
    by_exposure = summary["measure"] == "exposure"
    has_range = summary.get("range_id") == range_id(inventory, inventory.settings)
    exposure = None
    if per_kg is not None or not has_range:
        try:
            rows = read_rows(folder, name, summary)
        except InputError:  # applying it says so; its figures are still those that it was saved with
            return
        if per_kg is not None:
            exposure = float(per_kg.reindex(rows["seg_id"]).to_numpy() @ rows["pm10_avoid"].to_numpy())
        if not has_range:
            settings = replace(inventory.settings, mitigation=load_settings(summary["settings"]).mitigation)
            summary.update(plan_range(inventory, rows, settings, Journal()))
    if not by_exposure:
        summary["exposure_avoided"] = exposure
        return
    # Format 1 did not record which screening a plan used, so only its figure can tell.
    is_the_same = exposure is not None and np.isclose(exposure, summary["exposure_avoided"] or 0, rtol=1e-5)
    if "made_from" not in summary and not is_the_same:
        summary["out_of_date"] = "the weather, the people or the screening have changed"


def _plan_id(rows: pd.DataFrame, summary: PlanSummary) -> str:
    return digest(sorted(zip(rows["seg_id"], rows["control"], strict=True)), summary["settings"]["mitigation"])[:8]
