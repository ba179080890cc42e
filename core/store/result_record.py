"""The record of what a result was made from, which it saves as `made_from` in its summary."""

import glob
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from ..emissions.treatments import NONE, treatment_name
from ..errors import InputError
from ..files.saved_paths import path_from
from ..settings import Settings
from ..settings.flat_settings import flat_settings, is_among, path_keys
from ..study.inventory import InputFile

_ROADS_CHANGED = "the roads or their emissions have changed"
_TREATMENTS_CHANGED = "the treatments have changed"
# The parts of an inventory that a result may use, and what is said when one changes. An earlier one explains a later.
PARTS = {
    "segments": _ROADS_CHANGED,  # their shapes, traffic, surface values and baseline dust
    "site": "the site's sources have changed",
    "sources": _ROADS_CHANGED,  # the grid, and the untreated area sources' shapes, heights and rates
    "own_treatments": "the treatments that roads name for themselves have changed",  # and which are forced in plans
    "treatments": _TREATMENTS_CHANGED,  # each segment's treatment and mitigated dust
    "mitigated": _TREATMENTS_CHANGED,  # the area sources' mitigated rates
    "elevation": "the elevation of the ground has changed",
    "timing": "the hours in which dust is raised have changed",
    "homes": "the homes have changed",
    "traffic": "the traffic or its counts have changed",
    "names": "the names of the roads have changed",
}
RANGE_PARTS = ("segments", "own_treatments", "treatments", "traffic", "names")
AS_CONTROL = ".as_control"  # in the key under which `mitigation.efficiency_pct` is filed with its treatment
_LABELS = {
    "air/screening": "the screening",
    "air/calpuff": "the CALPUFF results",
    "air/comparison": "the comparison of models",
    "calpuff/runs": "the CALPUFF batches",
    "calpuff/check": "the check of CALPUFF's fast mode",
    "aermod": "the AERMOD files",
    "counts": "the comparison with counts",
    "credits": "the paving credits",
    "samples": "the places to sample",
    "plans": "the comparison of plans",
    "site": "the summary of the site",
    "uncertainty": "the range of the result",
    "report": "the report",
}


@dataclass(frozen=True)
class Uses:
    """What one kind of result reads. Leave out whatever could change without changing it."""

    inventory: Collection[str] = ()  # keys of `PARTS`
    settings: Collection[str] = ()  # sections ("air"), or the start of keys ("air.background")
    but: Collection[str] = ()  # those of `settings` that it does not read

    def __post_init__(self) -> None:
        unknown = set(self.inventory) - set(PARTS)
        if unknown:
            raise ValueError(f"an inventory has no part called {sorted(unknown)}")

    def covers(self, key: str) -> bool:
        return is_among(key, self.settings) and not is_among(key, self.but)


class BuiltOn(TypedDict):
    """Another saved result that this one read."""

    made_from: "MadeFrom"
    ignoring: list[str]  # its parts and settings that do not matter here


class MadeFrom(TypedDict):
    inventory: dict[str, str]  # the checksum of each part used
    uses: list[str]  # `Uses.settings`
    but: list[str]
    settings: dict[str, Any]  # the values used, by dotted key; one that is absent was the default
    folder_settings: dict[str, Any]  # what settings.json held instead, where the command was given another value
    files: list[InputFile]
    built_on: dict[str, BuiltOn]  # by the other result's folder
    arguments: dict[str, Any]  # what else it was asked, which tells it from another result of the same name


def result_label(name: str) -> str:
    """What people call the result in the folder `name`."""
    if name.startswith("plans/"):
        return f"the plan {name.removeprefix('plans/')}"
    return _LABELS.get(name, f"the results in {name}")


def plan_uses(summary: Mapping[str, Any]) -> Uses:
    """What the plan with this summary read. Its goal is no part of that: another goal makes another plan."""
    names = [*summary["offered"], *summary["treatments"]]
    keys = treatment_keys(names)
    if not summary["settings"]["plan"]["treatments"]:  # then what is on offer follows from these
        if summary["spend_in"] == "km":
            keys += ["mitigation.control", "mitigation.paved_control"]
        if summary["goal"] != "budget_km":
            keys.append("mitigation.treatments.*.cost_per_")
    treatments = summary["settings"]["mitigation"]["treatments"]
    if any(treatments[name]["paving"] and treatments[name]["sl_gm2"] is None for name in names):
        keys.append("emissions.sl_gm2")
    return Uses(("segments", "own_treatments", "names"), keys)


def treatment_keys(names: Iterable[str]) -> list[str]:
    """The patterns for all the settings of these treatments."""
    return [f"mitigation.treatments.{glob.escape(name)}." for name in dict.fromkeys(names)]


def setting_values(settings: Settings) -> dict[str, Any]:
    """By dotted key, with `mitigation.efficiency_pct` also filed under the treatment that it belongs to."""
    values = flat_settings(settings)
    mitigation = settings.mitigation
    if mitigation.efficiency_pct is not None:
        with suppress(InputError):  # the calculation says what is wrong with the name
            name = treatment_name(mitigation.control, mitigation)
            if name != NONE and mitigation.efficiency_pct != mitigation.treatments[name].efficiency_pct:
                values[f"mitigation.treatments.{name}{AS_CONTROL}.efficiency_pct"] = mitigation.efficiency_pct
    return values


def new_record(
    uses: Uses,
    parts: Mapping[str, str],
    used: Mapping[str, Any],
    of_folder: Mapping[str, Any],
    files: Iterable[InputFile],
    folder: Path,
) -> MadeFrom:
    """`used` and `of_folder` are the values of the command's settings and of settings.json."""
    keys = [key for key in {**of_folder, **used} if uses.covers(key)]

    def saved(key: str, value: Any) -> Any:
        if key in path_keys() and value is not None:
            return path_from(folder, value)
        return value

    return {
        "inventory": {name: parts.get(name, "unknown") for name in uses.inventory},
        "uses": list(uses.settings),
        "but": list(uses.but),
        "settings": {key: saved(key, used.get(key)) for key in keys},
        "folder_settings": {key: saved(key, of_folder.get(key)) for key in keys if of_folder.get(key) != used.get(key)},
        "files": list(files),
        "built_on": {},
        "arguments": {},
    }
