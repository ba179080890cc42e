"""A study's inventory, made ready for the map: calculated or opened by a worker, which touches no layer."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.errors import InputError
from ...core.journal import Journal
from ...core.store.out_of_date import Standing
from ...core.store.output_folder import load_inventory, write_inventory
from ...core.study import pipeline
from ...core.study.inventory import Inventory
from ...core.study.study_file import Study
from ..layers.frames import Snapshot
from ..layers.inventory_features import InventoryFeatures
from ..layers.warned_roads import WarnedRoads
from ..qt import tr

_CALCULATING_SHARE = 0.6  # of the progress bar; writing takes the rest


@dataclass
class Results:
    inventory: Inventory
    features: InventoryFeatures
    made_from: str  # the fingerprint of the roads and settings; "" if that is not known
    warned_roads: WarnedRoads = field(default_factory=WarnedRoads)
    inputs: Standing = field(default_factory=Standing)  # whether the files that it read are still the same
    notes: list[str] = field(default_factory=list)  # the warnings of writing them

    def written_record(self) -> dict[str, str]:
        """What `Study.written` holds once these are in its folder."""
        return {"run_id": self.inventory.run_id, "fingerprint": self.made_from}


def open_results(folder: Path) -> Results:
    inventory = load_inventory(folder)
    features = InventoryFeatures(inventory)
    features.build_all()
    return Results(inventory, features, made_from="")


def calculate_results(
    study: Study,
    roads: Snapshot,
    is_filtered: bool,
    fingerprint: str,
    on_draft: Callable[[pipeline.Draft], None] | None,
    journal: Journal,
) -> Results:
    """Calculate, and write the results folder. A live update is one with an `on_draft`, and writes nothing."""
    if not (roads.ids or roads.unread):
        raise InputError(study.path.name, tr("it has no roads yet"), tr("draw or import some on the Roads page"))
    frame = roads.without_empty_columns().frame()
    draft = pipeline.emissions_by_segment(frame, study.settings, journal.part(0, _CALCULATING_SHARE))
    if on_draft is not None:
        on_draft(draft)
    inventory = pipeline.finish_inventory(draft, journal.part(0, _CALCULATING_SHARE))
    if is_filtered:
        inventory.summary["warnings"].insert(0, tr("The road layer is filtered: only its shown roads count."))
        inventory.summary["road_warnings"] += 1
    warned_roads = WarnedRoads(inventory.summary["warnings"], roads)
    features = InventoryFeatures(inventory)
    if on_draft is not None:
        features.get("segments")  # built now, in the worker; the hidden layers can wait
        return Results(inventory, features, fingerprint, warned_roads)
    features.build_all()
    writing = journal.part(_CALCULATING_SHARE, 1)
    written = replace(inventory, summary=write_inventory(inventory, study.folder, writing, frame))
    return Results(written, features, fingerprint, warned_roads, notes=writing.warnings)
