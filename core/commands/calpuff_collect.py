"""`roaddust calpuff collect`: add up the batches and assess them."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..air.assessment import assess
from ..air.write_assessment import write_assessment
from ..errors import InputError
from ..files.atomic import replacing
from ..geometry.grid import Grid
from ..journal import Journal, first_few
from ..models.calpuff.batches import PREPARE_AGAIN, RUNS, Batch, current_batches, state_of
from ..models.calpuff.conc_dat import open_output
from ..models.calpuff.daily_means import WeightedOutput, daily_means
from ..models.calpuff.kept_settings import SECTIONS, changed_settings, prepared_settings
from ..models.calpuff.template_fit import receptors_of
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..store.output_folder import load_inventory
from ..study.inventory import Inventory

_FACTS = ("preparation_id", "route", "version", "sources", "timing", "scenarios", "template_sources", "weather")


def collect(
    folder: str | PathLike[str], settings: SettingsSource = None, overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:  # fmt: skip
    """Add up CALPUFF's finished batches, judge them against the limits, and write air/calpuff/.

    Args:
        folder: An output folder of `run`, whose batches have all finished.
        settings: A settings file or a mapping, for the settings of this step.
        overrides: More settings, as "section.key=value" or a mapping. They beat `settings`.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    journal.step("Checking the batches", 0.0)
    prepared = current_batches(folder)
    summary, batches = prepared.summary, prepared.batches
    _check_finished(batches, folder)
    shares = [_share(batch, name) for batch in batches for name in batch.outputs]
    try:
        inventory = _inventory(folder, summary, settings, overrides, journal)
        places = summary["places"]
        receptors = receptors_of(Grid(**summary["grid"]), places["name"], np.array(places["x"]), np.array(places["y"]))
        facts = {key: summary[key] for key in _FACTS} | {"batches": len(batches)}
        shift_h, gaps = summary["clock_shift_h"], summary["gaps"]
        journal.warnings += [each for each in summary["warnings"] if each not in journal.warnings]  # for the record
    except (KeyError, TypeError):
        raise InputError(folder / RUNS / "summary.json", "it is not as RoadDust saved it", PREPARE_AGAIN) from None
    daily = daily_means(shares, len(receptors), journal.part(0.02, 0.9), shift_h, gaps)
    with open_output(shares[0].path) as output:
        facts["model_version"] = output.model_version
    inventory = _in_system_of(receptors.grid, inventory)
    found = assess(inventory, receptors, daily, "calpuff", journal)
    with replacing(folder, "calpuff_results") as stage:
        outcome = write_assessment(found, inventory, stage, folder, journal, facts, SECTIONS)
    text = f"{outcome.text}\nTo plot the screening model against this: roaddust compare {folder}"
    return replace(outcome, text=text)


def _share(batch: Batch, file: str) -> WeightedOutput:
    held = {name: (each["pollutant"], each["weights"]) for name, each in batch.species.items() if each["file"] == file}
    return WeightedOutput(batch.file(file), held)


def _check_finished(batches: list[Batch], folder: Path) -> None:
    faults: dict[str, list[str]] = {}
    for state in (state for state in map(state_of, batches) if state.state != "done"):
        usual = "still running" if state.state == "running" else "not run yet, so the result is missing"
        faults.setdefault(f"{'stale: ' * (state.state == 'stale')}{state.detail or usual}", []).append(state.name)
    if faults:
        listed = "; ".join(f"{first_few(names, 50)} ({fault})" for fault, names in faults.items())
        remedy = "run `roaddust calpuff run`, which does only those"
        raise InputError(folder / RUNS, f"not every batch has a whole, current result: {listed}", remedy)


def _inventory(
    folder: Path, summary: dict[str, Any], settings: SettingsSource, overrides: Overrides, journal: Journal
) -> Inventory:
    """With the settings that the batches were prepared with, and any newer ones for judging the result."""
    prepared = prepared_settings(summary, folder)
    inventory = load_inventory(folder, load_settings(settings, base=prepared), overrides, journal)
    if changed := changed_settings(summary, folder, inventory.settings):
        raise InputError(f"setting {first_few(changed)}", "the batches were prepared with another value", PREPARE_AGAIN)
    weather = prepared.weather if summary["weather"] else replace(prepared.weather, file=None)
    return replace(inventory, settings=replace(inventory.settings, weather=weather, calpuff=prepared.calpuff))


def _in_system_of(grid: Grid, inventory: Inventory) -> Inventory:
    """So that the homes and the roads lie where the receptors do."""
    if grid.crs == inventory.grid.crs:
        return inventory
    frames = {name: getattr(inventory, name).to_crs(grid.crs) for name in ("segments", "sources", "cells")}
    layers = {name: layer.to_crs(grid.crs) for name, layer in inventory.layers.items()}
    return replace(inventory, grid=grid, layers=layers, **frames)
