"""What the results of format 1 were made from. They name their inventory by a checksum that is no longer in use.

So the first run into such a folder keeps those checksums, beside today's for each part of that same inventory.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np

from ..emissions.mitigated_scenario import own_treatments
from ..emissions.segment_columns import text_column
from ..settings.flat_settings import default_values
from ..settings.load_settings import settings_from_dict
from ..study.inventory import Inventory, Masses
from ..study.provenance import digest, parts_of
from .result_record import PARTS, RANGE_PARTS, MadeFrom, Uses, new_record, plan_uses, setting_values

_MODEL_PARTS = ("sources", "elevation", "timing", "mitigated")
_TREATED_PARTS = ("treatments", "mitigated")
_MODELLED_AIR = ("air.places", "air.receptor_height_m", "air.diameters_um")


class Format1Inventory(TypedDict):
    run_id: str
    baseline_id: str
    basis_id: str
    parts: dict[str, str]
    roads_kg: NotRequired[Masses]
    settings: dict[str, Any]  # its settings.json


def describe_inventory(inventory: Inventory, saved_settings: dict[str, Any]) -> Format1Inventory:
    """Of an inventory that was read from a folder of format 1."""
    return {
        "run_id": inventory.run_id,
        "baseline_id": inventory.summary["baseline_id"],
        "basis_id": basis_id(inventory),
        "parts": parts_of(inventory),
        "roads_kg": inventory.summary["roads_kg"],
        "settings": saved_settings,
    }


def basis_id(inventory: Inventory) -> str:
    """The checksum by which a plan of format 1 names all that it starts from."""
    segments = inventory.segments.sort_values("seg_id")
    own_control, own_pct = own_treatments(segments)
    words = [own_control.tolist(), text_column(segments, "plan").tolist(), text_column(segments, "name").tolist()]
    sizes = segments[["length_m", "width_m", "pm10_base"]].assign(own=np.nan_to_num(own_pct, nan=-1))
    return digest(inventory.summary["baseline_id"], words, sizes)


def inferred_record(summary: Mapping[str, Any], inventory: Format1Inventory, folder: Path) -> MadeFrom:
    """The record that a summary without one would have saved. `inventory` is the one that it may be made from."""
    sections = _sections(summary)
    used = _values(sections, folder)
    of_folder = _values(_folder_sections(summary, inventory), folder)
    if "basis_id" in summary:  # a plan
        used["emissions.sl_gm2"] = of_folder["emissions.sl_gm2"]
        if _was_run_again(summary, inventory):
            # Its efficiencies are then taken for those of the earlier run, and not for ones that it was given.
            of_folder |= {key: used.get(key) for key in {*used, *of_folder} if key.endswith(".efficiency_pct")}
    files = [{"role": "input"} | entry for entry in summary.get("inputs", ()) if "sha256" in entry]
    record = new_record(_uses(summary, sections), _parts(summary, inventory), used, of_folder, files, folder)
    record["arguments"] = {key: summary[key] for key in ("plan_id", "preparation_id") if key in summary}
    return record


def _uses(summary: Mapping[str, Any], sections: Mapping[str, Any]) -> Uses:
    """Each kind of result is told by a key that only it has."""
    if "basis_id" in summary:
        return plan_uses(summary)
    if "range_kg" in summary:
        return Uses(RANGE_PARTS, ("uncertainty",))
    if "comparison" in summary:
        return Uses(("traffic",))
    if "preparation_id" in summary:
        weather = ("weather",) if summary["weather"] else ()  # a template has its own
        return Uses(_MODEL_PARTS, (*weather, "calpuff", *_MODELLED_AIR))
    if summary.get("model") == "calpuff" and not summary["model_facts"].get("weather"):
        return Uses((*_MODEL_PARTS, "homes"), ("calpuff", "air"))
    if summary.get("model") == "screening":  # it takes the ground as flat
        return Uses(("sources", "timing", "mitigated", "homes"), tuple(sections))
    if "model" in summary:
        return Uses((*_MODEL_PARTS, "homes"), tuple(sections))
    return Uses(tuple(PARTS), tuple(sections))


def _parts(summary: Mapping[str, Any], inventory: Format1Inventory) -> dict[str, str]:
    """Those that are known to be as they were when the result was made."""
    parts = inventory["parts"]
    if "basis_id" in summary:
        return parts if summary["basis_id"] == inventory["basis_id"] or _is_in_force(summary, inventory) else {}
    if summary.get("run_id") == inventory["run_id"]:
        return parts
    if summary.get("model_facts", {}).get("baseline_id") == inventory["baseline_id"]:
        return {name: value for name, value in parts.items() if name not in _TREATED_PARTS}
    return {}


def _is_in_force(plan: Mapping[str, Any], inventory: Format1Inventory) -> bool:
    """Applied, and doing just what it promised. With site sources, applying a plan changed format 1's checksum."""
    table = inventory["settings"]["mitigation"]["plan"] or ""
    if not table.endswith(f".{plan['plan_id']}.csv") or "roads_kg" not in inventory:
        return False
    found = [inventory["roads_kg"][scenario]["pm10"] for scenario in ("baseline", "avoided")]
    return np.allclose(found, [plan["baseline_kg"]["pm10"], plan["avoided_kg"]["pm10"]], rtol=1e-9, atol=0)


def _was_run_again(plan: Mapping[str, Any], inventory: Format1Inventory) -> bool:
    """Whether the run's treatments changed after the plan was made, other than by applying a plan."""
    return plan["run_id"] != inventory["run_id"] and not inventory["settings"]["mitigation"]["plan"]


def _sections(summary: Mapping[str, Any]) -> dict[str, Any]:
    settings = summary.get("settings", {})
    if "notice_days" in settings:  # the paving credits saved their one section bare
        return {"credit": settings}
    known = {key.partition(".")[0] for key in default_values()}
    return {name: values for name, values in settings.items() if name in known and isinstance(values, Mapping)}


def _folder_sections(summary: Mapping[str, Any], inventory: Format1Inventory) -> Mapping[str, Any]:
    """settings.json as it stood when the result was made, as far as that is known."""
    return summary.get("run_settings") or summary.get("settings_of_run") or inventory["settings"]


def _values(sections: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    return setting_values(settings_from_dict(sections, folder))
