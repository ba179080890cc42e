"""Make a saved plan the mitigated scenario, or go back to the run's own treatments."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import shapely

from ..emissions.plan_table import PLACES_LAYER, REACH_M
from ..errors import InputError
from ..files.atomic import replacing_file
from ..files.csv_out import write_csv
from ..files.layer_writer import write_layer
from ..journal import Journal
from ..settings import Settings
from ..settings.emission_settings import MitigationSettings
from ..settings.flat_settings import is_among
from ..settings.load_settings import load_settings
from ..store.output_folder import rewrite_inventory
from ..store.result_record import setting_values, treatment_keys
from ..store.saved_inventory import read_summary, run_settings
from ..store.saving import check_same_run
from ..study.inventory import Inventory
from ..study.pipeline import reassess
from .plan_summary import SavedPlanSummary
from .saved_plans import NO_PLAN, PLAN_AGAIN, PLANS, applied_file_name, find_plan, plan_name, read_rows, saved_plans
from .treatment_options import is_priced

_APPLIED = "_applied"


def apply_saved(
    inventory: Inventory, folder: str | PathLike[str], name: str, journal: Journal | None = None
) -> Inventory:
    """Make a saved plan the folder's mitigated scenario, and give the new inventory. "none" withdraws any plan."""
    folder = Path(folder).absolute()
    journal = journal or Journal()
    check_same_run(folder, inventory)
    own = replace(run_settings(folder, read_summary(folder)).mitigation, plan=None)
    expected_kg = {"baseline": inventory.summary["roads_kg"]["baseline"]["pm10"]}
    mitigation = own
    if name.strip().lower() != NO_PLAN:
        summary = find_plan(saved_plans(folder, inventory), name, folder)
        if summary["stale"]:
            raise InputError(f"plan {name}", f"it is out of date: {summary['out_of_date']}", PLAN_AGAIN)
        copy = write_applied_copy(inventory, folder, plan_name(name), summary, folder / PLANS / _APPLIED)
        mitigation = replace(_with_treatments_of(summary, own), plan=copy)
        expected_kg["avoided"] = summary["avoided_kg"]["pm10"]

    treated = reassess(inventory, replace(inventory.settings, mitigation=mitigation), journal.part(0, 0.5))
    for scenario, kg in expected_kg.items():
        if not np.isclose(treated.summary["roads_kg"][scenario]["pm10"], kg, rtol=1e-6):
            raise InputError(folder, "an input has changed since the run", f"run `roaddust run`, then {PLAN_AGAIN}")
    brings_others = replace(mitigation, plan=None) != own
    rewrite_inventory(inventory, treated, own if brings_others else None, folder, journal.part(0.5, 1))
    return treated


def write_applied_copy(inventory: Inventory, folder: Path, name: str, summary: SavedPlanSummary, target: Path) -> Path:
    """Copy a plan that holds to the folder `target`, with the places of its roads, and give the table's path.

    The settings name this copy, which never changes, so they repeat the run even if the plan is made anew.
    """
    rows = read_rows(folder, name, summary)
    table = target / applied_file_name(name, summary)
    segments = inventory.segments
    planned = segments.geometry[segments["seg_id"].isin(rows["seg_id"])].to_numpy()
    _, near = shapely.STRtree(segments.geometry.to_numpy()).query(shapely.buffer(planned, REACH_M, quad_segs=2))
    places = segments[["seg_id", "name", "geometry"]].iloc[np.unique(near)]
    if len(places):
        with replacing_file(table.with_suffix(".gpkg")) as temporary:
            write_layer(places, temporary, PLACES_LAYER)
    with replacing_file(table) as temporary:
        write_csv(rows[["seg_id", "control"]].sort_values("seg_id"), temporary)
    return table


def treatments_to_plan_with(folder: Path, inventory: Inventory) -> MitigationSettings:
    """The run's own, whatever plan is applied. Prices and treatments that came with that plan are kept."""
    own = run_settings(folder, inventory.summary).mitigation
    treatments = dict(inventory.settings.mitigation.treatments)
    for name, treatment in own.treatments.items():
        applied = treatments.get(name, treatment)
        if not is_priced(treatment):
            treatment = replace(treatment, cost_per_km=applied.cost_per_km, cost_per_m2=applied.cost_per_m2)
            treatment = replace(treatment, life_years=treatment.life_years or applied.life_years)
        treatments[name] = treatment
    return replace(own, treatments=treatments, plan=inventory.settings.mitigation.plan)


def _with_treatments_of(summary: SavedPlanSummary, own: MitigationSettings) -> MitigationSettings:
    """The run's own settings, changed no more than it takes for the plan's treatments to be as they were planned."""
    planned = load_settings(summary["settings"]).mitigation
    names = [*summary["offered"], *summary["treatments"]]
    mitigation = replace(own, treatments=own.treatments | {name: planned.treatments[name] for name in names})

    def effects(candidate: MitigationSettings) -> dict[str, object]:
        values = setting_values(Settings(mitigation=candidate))
        return {key: value for key, value in values.items() if is_among(key, treatment_keys(names))}

    if effects(mitigation) == effects(planned):
        return mitigation
    return replace(planned, treatments=own.treatments | planned.treatments)
