"""`roaddust calpuff collect`: add up the batches and assess them."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..air.assessment import assess
from ..air.judged_points import JudgedPoints
from ..air.receptors import Receptors
from ..air.write_assessment import write_assessment
from ..documents.wind_rose import draw_wind_rose
from ..errors import InputError
from ..files.crs import location_of
from ..geometry.grid import Grid
from ..journal import Journal, first_few
from ..models.calpuff.batches import RUNS, Batch, state_of
from ..models.calpuff.conc_dat import open_output
from ..models.calpuff.daily_means import daily_means, outputs_of
from ..models.calpuff.fast_check import fast_facts
from ..models.calpuff.kept_settings import SECTIONS, prepared_settings
from ..models.calpuff.model_receptors import receptors_of
from ..models.calpuff.preparation import PreparationSummary, current_batches, damaged
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, load_settings, settings_from_dict
from ..store.made_from import Uses, made_from
from ..store.out_of_date import Present
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..study.inventory import Inventory
from ..weather import read_weather

# What the result rests on, besides all that its batches were made from.
_USES = Uses(inventory=("homes",), settings=("air", "exposure.population", "exposure.people_per_home"))
_UNFINISHED = {"running": "still running", "waiting": "not run yet, so the result is missing"}


def collect(
    folder: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """Add up CALPUFF's finished batches, judge them against the limits, and write air/calpuff/.

    Args:
        folder: An output folder of `run`, whose batches have all finished.
        settings: A settings file or a mapping, for limits, backgrounds and people.
        overrides: More settings, as "section.key=value" or a mapping. They beat `settings`.
        journal: Takes the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    journal.step("Checking the batches", 0.0)
    prepared = current_batches(folder, Present.of_folder(folder, settings, overrides))
    summary = prepared.summary
    _check_finished(prepared.batches, folder)
    try:
        inventory = _inventory(folder, summary, settings, overrides, journal)
        receptors = _receptors(summary)
    except (KeyError, TypeError):
        raise damaged(folder) from None
    journal.warnings += [each for each in summary["warnings"] if each not in journal.warnings]  # for the record

    outputs = outputs_of(prepared.batches, have_records="made_from" in summary)
    daily = daily_means(outputs, len(receptors), journal.part(0.02, 0.9), summary["clock_shift_h"], summary["gaps"])
    with open_output(outputs[0].path) as output:
        facts = _facts(summary, folder) | {"model_version": output.model_version}
    record = made_from(_USES, inventory, folder, built_on={RUNS.as_posix(): ()})
    in_model = _in_system_of(receptors.grid, inventory)
    found = assess(in_model, receptors, daily, "calpuff", journal)
    with saving(folder, "calpuff_results", inventory, journal) as stage:
        outcome = write_assessment(found, in_model, stage, folder, journal, facts, SECTIONS, made_from=record)
        _draw_wind_rose(summary, inventory, folder, stage / "air/calpuff/wind_rose.png")
    return replace(outcome, text=f"{outcome.text}\nTo plot the screening model against this: roaddust compare {folder}")


def _check_finished(batches: list[Batch], folder: Path) -> None:
    names_by_fault: dict[str, list[str]] = {}
    for state in map(state_of, batches):
        if state.state != "done":
            names_by_fault.setdefault(state.detail or _UNFINISHED[state.state], []).append(state.name)
    if names_by_fault:
        listed = "; ".join(f"{first_few(names, 50)} ({fault})" for fault, names in names_by_fault.items())
        remedy = "run `roaddust calpuff run`, which does only those"
        raise InputError(folder / RUNS, f"not every batch has a whole, current result: {listed}", remedy)


def _inventory(
    folder: Path, summary: PreparationSummary, settings: SettingsSource, overrides: Overrides, journal: Journal
) -> Inventory:
    """With the settings that the batches were prepared with, and any newer ones for judging the result."""
    prepared = prepared_settings(summary, folder)
    inventory = load_inventory(folder, load_settings(settings, base=prepared), overrides, journal)
    weather = prepared.weather if summary["weather"] else replace(prepared.weather, file=None)
    return replace(inventory, settings=replace(inventory.settings, weather=weather, calpuff=prepared.calpuff))


def _receptors(summary: PreparationSummary) -> Receptors:
    places = summary["places"]
    receptors = receptors_of(Grid(**summary["grid"]), places["name"], np.array(places["x"]), np.array(places["y"]))
    points = summary.get("points")
    return replace(receptors, points=JudgedPoints.from_record(points)) if points else receptors


def _facts(summary: PreparationSummary, folder: Path) -> dict[str, Any]:
    """What the result's summary says of the run."""
    facts: dict[str, Any] = {
        "preparation_id": summary["preparation_id"],
        "route": summary["route"],
        "version": summary["version"],
        "sources": summary["sources"],
        "template_sources": summary["template_sources"],
        "batches": len(summary["batches"]),
        "timing": summary["timing"],
        "scenarios": summary["scenarios"],
        "weather": summary.get("model_weather") or summary["weather"],
        "fast": fast_facts(folder, summary),
    }
    if "options" in summary:
        facts["options"] = summary["options"]
    return facts


def _in_system_of(grid: Grid, inventory: Inventory) -> Inventory:
    """The inventory in the grid's system, so that the homes and the roads lie where the receptors do."""
    if grid.crs == inventory.grid.crs:
        return inventory
    frames = {name: getattr(inventory, name).to_crs(grid.crs) for name in ("segments", "sources", "cells")}
    layers = {name: layer.to_crs(grid.crs) for name, layer in inventory.layers.items()}
    return replace(inventory, grid=grid, layers=layers, **frames)


def _draw_wind_rose(summary: PreparationSummary, inventory: Inventory, folder: Path, path: Path) -> None:
    """Of the model's own weather, unless that is on another computer."""
    saved = summary.get("model_weather_settings")
    if not saved:
        return
    settings = settings_from_dict({"weather": saved}, folder)
    if settings.weather.file and settings.weather.file.exists():
        draw_wind_rose(read_weather(settings.weather.file, settings, Journal(), location_of(inventory.grid)), path)
