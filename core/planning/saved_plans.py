"""Plans in an output folder: saving them, listing them, and making one the mitigated scenario."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from ..documents.figures import save_figure
from ..errors import InputError
from ..files.atomic import replacing, replacing_file
from ..files.csv_out import write_csv
from ..files.formats import read_record, write_record
from ..files.gdal_vector import write_layer
from ..files.tables import read_table
from ..journal import Journal, first_few
from ..settings.load_settings import load_settings
from ..store.format_1 import basis_id
from ..store.output_folder import write_inventory
from ..study.inventory import Inventory
from ..study.pipeline import reassess
from ..study.provenance import digest
from .plan import Plan
from .plan_pictures import draw_curve, draw_map
from .plan_summary import PlanSummary, SavedPlanSummary

PLANS = "plans"
NO_PLAN = "none"

_FILES = {"table": "plan.csv", "layer": "plan.gpkg", "curve": "curve.png", "map": "map.png", "summary": "summary.json"}
_APPLIED = "_applied"
_WINDOWS_DEVICES = r"con|prn|aux|nul|(com|lpt)\d"
_PLAN_AGAIN = "run `roaddust plan` again"


def plan_name(name: str) -> str:
    """A name as its folder is called: in lower case, so that it means the same on every system."""
    folded = "-".join(name.lower().split())
    if not re.fullmatch(r"[^\W_][\w-]{0,59}", folded) or re.fullmatch(f"{NO_PLAN}|{_WINDOWS_DEVICES}", folded):
        remedy = "use up to 60 letters, digits and hyphens, such as phase-1"
        raise InputError("the plan's name", f"{name[:80]!r} cannot be used for a folder", remedy)
    return folded


def plan_files(folder: str | PathLike[str], name: str) -> dict[str, Path]:
    """A saved plan's files, by role."""
    return {role: Path(folder, PLANS, plan_name(name), file) for role, file in _FILES.items()}


def save_plan(plan: Plan, inventory: Inventory, folder: str | PathLike[str], name: str) -> dict[str, Path]:
    """Write `plan` to plans/<name> in the inventory's folder, in place of one of that name, and give its files."""
    name = plan_name(name)
    with replacing(Path(folder), f"plan-{name}") as stage:
        files = plan_files(stage, name)
        files["table"].parent.mkdir(parents=True)
        write_csv(plan.segments, files["table"])
        write_layer(plan.segments, files["layer"], "plan", None if len(plan.segments) else "MultiLineString")
        write_csv(plan.curve, files["curve"].with_suffix(".csv"))
        save_figure(draw_curve(plan), files["curve"])
        save_figure(draw_map(plan, inventory), files["map"])
        plan_id = _plan_id(plan.segments, plan.summary)
        write_record(files["summary"], {"name": name, "plan_id": plan_id, **plan.summary})
    return plan_files(folder, name)


def saved_plans(folder: str | PathLike[str], inventory: Inventory) -> dict[str, SavedPlanSummary]:
    """Each saved plan's summary by name, with `stale` (the roads have changed since) and `applied`."""
    basis, applied, found = basis_id(inventory), inventory.settings.mitigation.plan, {}
    for path in sorted(Path(folder, PLANS).glob("*/summary.json")):
        summary = read_record(path)
        if not summary.keys() >= {"plan_id", "basis_id", "avoided_kg", "settings", "treatments"}:
            raise InputError(path, "it is not as RoadDust saved it", f"{_PLAN_AGAIN}, or remove its folder")
        in_force = applied is not None and applied.name == f"{path.parent.name}.{summary['plan_id']}.csv"
        standing = {"stale": summary["basis_id"] != basis, "applied": in_force}
        found[path.parent.name] = cast(SavedPlanSummary, summary | standing)
    return found


def find_plan(plans: dict[str, SavedPlanSummary], name: str, folder: str | PathLike[str]) -> SavedPlanSummary:
    """The summary of the plan that the user named."""
    if plan_name(name) not in plans:
        remedy = f"use one of {first_few(plans, 20)}" if plans else "make one with `roaddust plan`"
        raise InputError(folder, f"it has no plan called {name!r}", remedy)
    return plans[plan_name(name)]


def read_rows(folder: str | PathLike[str], name: str, summary: SavedPlanSummary) -> pd.DataFrame:
    """`seg_id`, `control` and `pm10_avoid` of a saved plan, which must still be as it was saved."""
    columns = ("seg_id", "control", "pm10_avoid")
    table = read_table(plan_files(folder, name)["table"], dict.fromkeys(columns, ()), columns)
    rows = pd.DataFrame({key: table.text(key) for key in columns[:2]}).assign(pm10_avoid=table.numbers("pm10_avoid"))
    if _plan_id(rows, summary) != summary["plan_id"]:
        remedy = f"{_PLAN_AGAIN} with roads forced in or out, or give your table to `roaddust run` as mitigation.plan"
        raise InputError(table.path, "it was edited, so the plan's figures no longer hold", remedy)
    return rows


def apply_saved(
    inventory: Inventory, folder: str | PathLike[str], name: str, journal: Journal | None = None
) -> Inventory:
    """Make a saved plan the folder's mitigated scenario, and give the new inventory. "none" treats every road again."""
    folder, journal, settings = Path(folder).absolute(), journal or Journal(), inventory.settings
    if name.strip().lower() == NO_PLAN:
        mitigation, promised_kg = replace(settings.mitigation, plan=None), None
    else:
        summary = find_plan(saved_plans(folder, inventory), name, folder)
        if summary["stale"]:
            raise InputError(
                f"plan {name}", "it is stale: the roads or their emissions have changed since", _PLAN_AGAIN
            )
        # The settings name a copy that never changes, so they repeat this run even if the plan is made anew.
        copy = folder / PLANS / _APPLIED / f"{plan_name(name)}.{summary['plan_id']}.csv"
        rows = read_rows(folder, name, summary)
        with replacing_file(copy) as temporary:
            write_csv(rows[["seg_id", "control"]].sort_values("seg_id"), temporary)
        mitigation = replace(load_settings(summary["settings"]).mitigation, plan=copy)
        promised_kg = summary["avoided_kg"]["pm10"]
    applied = reassess(inventory, replace(settings, mitigation=mitigation), journal.part(0, 0.5))
    before, after = inventory.summary["roads_kg"], applied.summary["roads_kg"]
    kept = promised_kg is None or np.isclose(after["avoided"]["pm10"], promised_kg, rtol=1e-6)
    if not kept or not np.isclose(after["baseline"]["pm10"], before["baseline"]["pm10"], rtol=1e-6):
        raise InputError(folder, "an input has changed since the run", f"run `roaddust run`, then {_PLAN_AGAIN}")
    write_inventory(applied, folder, journal.part(0.5, 1))
    return applied


def _plan_id(rows: pd.DataFrame, summary: PlanSummary) -> str:
    return digest(sorted(zip(rows["seg_id"], rows["control"], strict=True)), summary["settings"]["mitigation"])[:8]
