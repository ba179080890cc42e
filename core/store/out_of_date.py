"""The one answer to "does this result still hold, and if not, why?", for the command line, the report and the dock."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.formats import read_record
from ..files.saved_paths import path_to
from ..files.vector import split_layer_name
from ..settings import Settings
from ..settings.flat_settings import default_values, is_among, path_keys
from ..settings.load_settings import Overrides, SettingsSource, given_keys, load_settings
from ..settings.setting_labels import in_labels
from ..study.inventory import InputFile, Inventory
from ..study.provenance import INVENTORY_SECTIONS, inventory_files, parts_of
from .format_1 import Format1Inventory, inferred_record
from .result_record import AS_CONTROL, PARTS, MadeFrom, Uses, result_label, setting_values
from .saved_inventory import format_1_of, read_summary, run_settings, settings_were_edited
from .standing import Standing, by_role, check_files, check_named_file

RUN_INPUTS = "run_inputs"  # in `changed` and `ignoring`: the files that the inventory itself was read from
# The parts of an inventory that rest on an input, by the start of its role. Any other input may change them all.
_PARTS_FED = {
    "sources.": ("elevation",),
    "mitigation.": ("treatments", "mitigated"),
    "site.": ("site", "sources", "elevation", "timing", "mitigated"),
    "emissions.": ("segments", "sources", "timing", "treatments", "mitigated"),
    "samples.": ("segments", "sources", "treatments", "mitigated"),
}


@dataclass(frozen=True)
class Present:
    """A study as it now stands, which results are compared with. Make a new one after any change."""

    folder: Path
    run_id: str
    parts: Mapping[str, str]
    values: Mapping[str, Any]  # of the settings, by dotted key
    # Settings that the user is asking for now. A result may differ from any other, if it was given its own value.
    given: Collection[str]
    inputs: Sequence[InputFile]  # of the inventory, with full paths
    format_1: Format1Inventory | None = None
    input_files: Mapping[str, Path] | None = None  # by role, where the settings may name others than `inputs`
    behind: str = ""  # why the inventory is not that of the roads and settings, where the caller knows

    @classmethod
    def of_folder(
        cls, folder: str | PathLike[str], settings: SettingsSource = None, overrides: Overrides = None
    ) -> "Present":
        """An output folder's last run, with any settings that a later command was given."""
        folder = Path(folder)
        summary = read_summary(folder)
        format_1 = format_1_of(folder, summary)
        of_run = run_settings(folder, summary)
        asked = load_settings(settings, overrides, of_run)
        asked = replace(asked, **{section: getattr(of_run, section) for section in INVENTORY_SECTIONS})
        given = [key for key in given_keys(settings, overrides) if not is_among(key, INVENTORY_SECTIONS)]
        parts = summary.get("parts") or (format_1["parts"] if format_1 else {})
        behind = "settings.json was edited after the run" if settings_were_edited(folder, summary) else ""
        values = setting_values(asked)
        return cls(folder, summary["run_id"], parts, values, given, summary["inputs"], format_1, behind=behind)

    @classmethod
    def of_study(cls, folder: Path, inventory: Inventory, settings: Settings, is_current: bool = True) -> "Present":
        """A study that is open, and may be ahead of its folder. `is_current` is whether `inventory` is up to date."""
        try:
            format_1 = format_1_of(folder, read_summary(folder))
        except InputError:  # nothing is written yet
            format_1 = None
        return cls(
            folder,
            inventory.run_id,
            parts_of(inventory),
            setting_values(settings),
            given_keys(settings),
            [entry for entry in inventory.summary["inputs"] if entry["role"] != "roads"],  # those are the layer's
            format_1,
            inventory_files(settings),
            "" if is_current else "the roads or the settings have changed",
        )

    def with_inventory(self, inventory: Inventory) -> "Present":
        """The same, for an inventory that may not be the folder's."""
        return replace(self, run_id=inventory.run_id, parts=parts_of(inventory), inputs=inventory.summary["inputs"])

    @cached_property
    def of_inputs(self) -> Standing:
        standing = Standing()
        for role, entries in by_role(self.inputs).items():
            if self.input_files and role in self.input_files:
                check_named_file(standing, role, entries, self.input_files[role])
            else:
                check_files(standing, entries, self.folder)
        return standing


def check_inventory(present: Present) -> Standing:
    """Whether the inventory is still that of its roads, settings and other inputs."""
    standing = copy.deepcopy(present.of_inputs)
    standing.label = "the inventory"
    if present.behind:
        standing.add(RUN_INPUTS, present.behind)
    return standing


def check(summary: Mapping[str, Any], present: Present, ignoring: Collection[str] = ()) -> Standing:
    """Whether the result with this summary still holds. `ignoring` are parts and settings that do not matter."""
    standing = Standing()
    try:
        _check_record(standing, record_of(summary, present), present, ignoring)
    except (KeyError, TypeError, AttributeError, InputError):
        standing.add("summary", "its summary is not as RoadDust saved it")
    return standing


def record_of(summary: Mapping[str, Any], present: Present) -> MadeFrom:
    """What the result with this summary was made from."""
    if "made_from" in summary:
        return summary["made_from"]
    inventory = present.format_1
    is_of_todays_run = summary.get("run_id") == present.run_id
    if inventory is None or (is_of_todays_run and inventory["run_id"] != present.run_id):
        # No inventory of format 1 was kept for it, so it is held against today's, which only its run's id can match.
        inventory = {
            "run_id": present.run_id,
            "baseline_id": "",
            "basis_id": summary.get("basis_id", "") if is_of_todays_run else "",
            "parts": dict(present.parts),
            "settings": read_record(present.folder / "settings.json"),
        }
    return inferred_record(summary, inventory, present.folder)


def _check_record(standing: Standing, record: MadeFrom, present: Present, ignoring: Collection[str]) -> None:
    parts = {name: value for name, value in record["inventory"].items() if name not in ignoring}
    changed = [name for name in PARTS if name in parts and parts[name] != present.parts.get(name)]
    for name in changed:
        standing.add(name, PARTS[changed[0]])  # the first change explains the others
    if parts and RUN_INPUTS not in ignoring:
        _check_run_inputs(standing, parts, present)

    uses = Uses(settings=record["uses"], but=[*record["but"], *ignoring])
    files = by_role(record["files"])
    for key in filter(uses.covers, {**record["settings"], **present.values}):
        _check_setting(standing, key, record, files.get(key, []), present)
    for role, entries in files.items():
        is_named_by_a_setting = role in path_keys() and is_among(role, record["uses"])
        if not is_named_by_a_setting and not is_among(role, ignoring):
            check_files(standing, entries, present.folder)

    for name, other in record["built_on"].items():
        if name not in ignoring:
            not_mattering = [*ignoring, *other["ignoring"]]
            _check_record(standing, other["made_from"], present, not_mattering)
            _check_not_replaced(standing, name, other["made_from"], present, not_mattering)


def _check_run_inputs(standing: Standing, parts: Collection[str], present: Present) -> None:
    """A result rests on the inventory's inputs too, through the parts that it uses."""
    if present.behind:
        standing.add(RUN_INPUTS, present.behind)
    for role in sorted(present.of_inputs.changed):
        fed = next((names for start, names in _PARTS_FED.items() if role.startswith(start)), PARTS)
        if set(fed) & set(parts):
            name = Path(by_role(present.inputs)[role][0]["path"]).name
            standing.add(RUN_INPUTS, f"{name} has changed since the run")


def _check_setting(standing: Standing, key: str, record: MadeFrom, files: list[InputFile], present: Present) -> None:
    """Hold the value that the result `used` against the one that is `wanted` now."""
    used = record["settings"].get(key, default_values().get(key))
    of_folder = record["folder_settings"].get(key, used)
    if key in path_keys():
        used = used and path_to(present.folder, used)
        of_folder = of_folder and path_to(present.folder, of_folder)
    wanted = present.values.get(key)
    if wanted == of_folder and not is_among(key, present.given):
        wanted = used  # the folder's value is as it was, so the one that the command was given still beats it

    differs = wanted != used
    if key in path_keys() and files and wanted and used:  # a file counts by its layer and contents, not by its path
        differs = split_layer_name(wanted)[1] != split_layer_name(used)[1]
        check_named_file(standing, key, files, wanted)
    if differs:
        standing.add(key, f"the setting {in_labels(key.replace(AS_CONTROL, ''))} has changed")


def _check_not_replaced(
    standing: Standing, name: str, record: MadeFrom, present: Present, ignoring: Collection[str]
) -> None:
    """A result that was deleted since takes nothing from those built on it, but one made from other inputs does."""
    path = present.folder / name / "summary.json"
    if not path.is_file():
        return
    latest = record_of(read_record(path), present)
    if _deciding_inputs(latest, ignoring) != _deciding_inputs(record, ignoring):
        standing.add(name, f"there is a newer version of {result_label(name)}")


def _deciding_inputs(record: MadeFrom, ignoring: Collection[str]) -> list[Any]:
    """What must be the same in two records for their results to be. Files count by their contents alone."""
    parts = {name: checksum for name, checksum in record["inventory"].items() if name not in ignoring}
    settings = {}
    for key, value in record["settings"].items():
        if value != default_values().get(key) and key not in path_keys() and not is_among(key, ignoring):
            settings[key] = value
    files = [entry for entry in record["files"] if not is_among(entry["role"], ignoring)]
    contents = sorted((entry["role"], entry.get("content", entry["sha256"])) for entry in files)
    built_on = {}
    for name, other in record["built_on"].items():
        if name not in ignoring:
            built_on[name] = _deciding_inputs(other["made_from"], [*ignoring, *other["ignoring"]])
    return [parts, settings, contents, built_on, record["arguments"]]
