"""The output folder of `roaddust run`: writing it, and opening it again."""

from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..errors import InputError
from ..files.atomic import replacing
from ..files.formats import FORMAT, write_record
from ..files.manifest import BOOKKEEPING
from ..files.saved_paths import ORIGIN_FILE, path_from, read_origin, tidy
from ..journal import Journal, first_few
from ..number_text import tonnes
from ..settings import Settings
from ..settings.emission_settings import MitigationSettings
from ..settings.load_settings import Overrides, SettingsSource, load_settings, settings_to_dict
from ..study.inventory import InputFile, Inventory, InventorySummary
from ..study.provenance import INVENTORY_SECTIONS, describe_files, parts_of
from ..study.scenario_wording import mitigated_means
from .inventory_files import ROADS_USED, write_inventory_files, write_roads
from .out_of_date import Present, check_inventory
from .saved_inventory import RUN_AGAIN, format_1_of, read_inventory, read_summary, run_stamp, settings_id
from .saving import check_same_run, inputs_of
from .survey import mark_pages, survey

_MAX_READINGS = 3
_NOTABLE_CHANGE = 0.01


def write_inventory(
    inventory: Inventory,
    folder: str | PathLike[str],
    journal: Journal | None = None,
    roads: gpd.GeoDataFrame | None = None,
) -> InventorySummary:
    """Write every file of a run in place of those of an earlier one, and give its summary with the roads listed.

    Later commands' results stay. `roads` are those that it was calculated from, if they are in no file: they are kept
    in the folder, and listed among the inputs.
    """
    folder = Path(folder)
    journal = journal or Journal()
    earlier = _earlier_summary(folder)
    was_used = (folder / BOOKKEEPING).exists()
    summary = _write(inventory, folder, journal, roads, _own_mitigation_kept(inventory, folder, earlier))
    if earlier and earlier["format"] == 1:
        _tell_of_the_new_method(earlier, summary, journal)
    earlier_plan = earlier and earlier["emissions"]["plan"]
    if earlier_plan and inventory.settings.mitigation.plan is None:
        journal.warn(f"The plan {earlier_plan} is no longer applied. Mitigated now means {mitigated_means(inventory)}.")
    if was_used:
        _tell_what_is_out_of_date(folder, journal)
    return summary


def rewrite_inventory(
    loaded: Inventory, treated: Inventory, own: MitigationSettings | None, folder: Path, journal: Journal
) -> None:
    """Replace the run that `loaded` was read from by the same roads with other treatments, unless it is gone.

    `own` are the run's own treatments, to go back to when the plan that brought others is withdrawn.
    """
    saved_own = None
    if own is not None:
        saved_own = settings_to_dict(replace(treated.settings, mitigation=own), folder)["mitigation"]
    _write(treated, folder, journal, None, saved_own, loaded)
    _tell_what_is_out_of_date(folder, journal)


def load_inventory(
    folder: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Inventory:
    """Open the inventory in an output folder.

    Args:
        folder: An output folder of `run`.
        settings: A settings file or dictionary. It may change what belongs to later steps, and nothing else.
        overrides: Settings that beat those, such as ["air.background_pm10=35"].
        journal: Receives a warning if an input has changed since the run, or is missing.
    """
    folder = Path(folder)
    journal = journal or Journal()
    inventory = _read_one_run(folder)
    inventory = replace(inventory, settings=later_settings(folder, settings, overrides))
    standing = check_inventory(Present(folder, inventory.run_id, {}, {}, (), inventory.summary["inputs"]))
    if standing.reasons:
        journal.warn(f"These results are out of date: {standing.reason} since the run. To update them, {RUN_AGAIN}.")
    if standing.missing:
        journal.warn(standing.notice)
    return inventory


def later_settings(
    folder: Path, settings: SettingsSource, overrides: Overrides, free: Collection[str] = ()
) -> Settings:
    """The folder's settings under these. A change to the inventory's own is refused, but for the `free` sections."""
    used = load_settings(folder / "settings.json")
    asked = load_settings(settings, overrides, base=used)
    fixed = [section for section in INVENTORY_SECTIONS if section not in free]
    # A study's own settings file may be given again, and it places the domain in its own way.
    if load_settings(None, overrides, used).domain == used.domain:
        asked = replace(asked, domain=used.domain)
    before = settings_to_dict(used)
    after = settings_to_dict(asked)
    changed = [f"{name}.{key}" for name in fixed for key in before[name] if before[name][key] != after[name][key]]
    if changed:
        cause = f"the inventory in {folder} was made with another value"
        raise InputError(f"setting {first_few(changed)}", cause, f"{RUN_AGAIN} with the new one first")
    return replace(asked, domain=used.domain)


def _read_one_run(folder: Path) -> Inventory:
    """If a run ends while its files are being read, they are read again."""
    for _ in range(_MAX_READINGS):
        stamp = run_stamp(folder)
        try:
            inventory = read_inventory(folder)
        except InputError:
            if run_stamp(folder) == stamp:
                raise
            continue
        if run_stamp(folder) == stamp:
            inventory.summary.setdefault("saved", {})["stamp"] = stamp
            return inventory
    raise InputError(folder, "another RoadDust run is writing here", "wait for it to end")


def _write(
    inventory: Inventory,
    folder: Path,
    journal: Journal,
    roads: gpd.GeoDataFrame | None,
    own_mitigation: dict[str, Any] | None,
    replaces: Inventory | None = None,
) -> InventorySummary:
    summary = inventory.summary.copy()
    if roads is not None:
        summary["inputs"] = [entry for entry in summary["inputs"] if entry["role"] != "roads"]
    protected = inputs_of(replace(inventory, summary=summary))
    with replacing(folder, "run", protected) as stage:
        if replaces:
            check_same_run(folder, replaces)
        earlier = _earlier_summary(folder)
        write_inventory_files(inventory, stage, journal)
        if roads is not None:
            write_roads(roads, stage / ROADS_USED, inventory.settings.roads.layer or "roads")
            kept = describe_files({"roads": stage / ROADS_USED})[0]
            kept["path"] = str(tidy(folder / ROADS_USED))
            summary["inputs"] = [kept, *summary["inputs"]]
        settings = settings_to_dict(inventory.settings, folder)
        bookkeeping = {
            "layers": list(inventory.layers),
            "own_mitigation": own_mitigation,
            "format_1": earlier and format_1_of(folder, earlier),
        }
        summary["format"] = FORMAT
        summary["parts"] = parts_of(inventory)
        summary["settings_id"] = settings_id(settings)
        summary["saved"] = {key: value for key, value in bookkeeping.items() if value is not None}
        (stage / ORIGIN_FILE).parent.mkdir()
        write_record(stage / ORIGIN_FILE, read_origin(folder).saved_at(folder, protected))
        write_record(stage / "settings.json", settings)
        write_record(stage / "summary.json", {**summary, "inputs": _as_saved(summary["inputs"], folder)})
    return summary


def _as_saved(inputs: list[InputFile], folder: Path) -> list[InputFile]:
    return [{**entry, "path": path_from(folder, entry["path"])} for entry in inputs]


def _earlier_summary(folder: Path) -> InventorySummary | None:
    try:
        summary = read_summary(folder)
    except InputError:  # there is none, or it is damaged
        return None
    return summary if summary.keys() >= {"emissions", "roads_kg", "version"} else None


def _own_mitigation_kept(inventory: Inventory, folder: Path, earlier: InventorySummary | None) -> dict[str, Any] | None:
    """A run that repeats the folder's applied plan can still go back to the treatments from before it."""
    own = earlier.get("saved", {}).get("own_mitigation") if earlier else None
    if own is None:
        return None
    try:
        repeats_it = load_settings(folder / "settings.json").mitigation == inventory.settings.mitigation
    except InputError:
        return None
    return own if repeats_it else None


def _tell_of_the_new_method(earlier: InventorySummary, summary: InventorySummary, journal: Journal) -> None:
    before_kg = earlier["roads_kg"]["baseline"]["pm10"]
    now_kg = summary["roads_kg"]["baseline"]["pm10"]
    if abs(now_kg - before_kg) > _NOTABLE_CHANGE * before_kg:
        journal.warn(
            f"The roads' baseline is now {tonnes(now_kg)} t of PM10 a year, where RoadDust {earlier['version']} gave "
            f"{tonnes(before_kg)} t in this folder. Besides any changes of yours, the method has been corrected since: "
            "only the township inside the domain counts, and a home belongs only to a road that it stands on."
        )


def _tell_what_is_out_of_date(folder: Path, journal: Journal) -> None:
    mark_pages(folder, journal)
    labels = [each.label for each in survey(Present.of_folder(folder)).values() if each.reasons]
    if labels:
        journal.warn(f"Now out of date, and to be made again: {first_few(labels, 8)}.")
