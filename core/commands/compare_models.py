"""`roaddust compare`: the screening model against a CALPUFF result, at CALPUFF's receptors and on its days."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..air.air_summary import ModelledPeriod
from ..air.daily_statistics import Period
from ..air.limits import UNITS
from ..air.people import around
from ..air.saved_air import SavedResult, saved_results
from ..errors import InputError
from ..files.crs import transform
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.tables import read_table
from ..journal import Journal
from ..models.screening.live_screening import Screening
from ..models.screening.screening_case import LABEL, PM10, Case, prepare_case, progress_of
from ..models.screening.screening_pictures import SCORED_SHARE, draw_comparison, percent
from ..models.screening.screening_record import EXPOSURE_IGNORES, record_for, screened_settings, uses_of
from ..outcome import Outcome
from ..settings import Settings
from ..settings.load_settings import Overrides, SettingsSource, load_settings, settings_from_dict
from ..store.saving import saving
from ..study.provenance import describe_files

_FOLDER = Path("air", "comparison")
_DIFFERENT = "different weather"
_DUSTFALL = ("dustfall", "baseline")
_STATISTICS = {
    "pm10_mean": ("pm10", "PM10 mean"),
    "pm10_max24": ("pm10", "PM10 highest 24-hour mean"),
    "dustfall": ("dustfall", "Dustfall mean"),
}
# These change CALPUFF's result, but not its baseline on the grid, which is all that is compared.
_NOT_COMPARED = (*(name for name in EXPOSURE_IGNORES if name != "screening.pixel_m"), "homes", "exposure", "air.places")


def compare(
    folder: str | PathLike[str], met: str | PathLike[str] | None = None, settings: SettingsSource = None,
    overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:  # fmt: skip
    """Plot and score the screening model against the folder's CALPUFF result, in air/comparison/.

    Args:
        folder: The output folder of `run`.
        met: A weather file; by default CALPUFF's if it had one, or else that of the folder's last screening.
        settings: A settings file, dict or `Settings`. It may not change the inventory's own.
        overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
        journal: Receives the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    journal = journal or Journal()
    base = screened_settings(folder)
    result = calpuff_result(folder)
    if result is None:
        raise InputError(folder, "it holds no CALPUFF result to compare with", "run `roaddust calpuff collect` first")
    if result.stale:
        raise InputError(
            result.folder, f"it is out of date: {result.standing.reason}", "prepare, run and collect CALPUFF again"
        )
    if met is None:
        base = _with_weather_of(result, base, folder)
    screening = Screening.open(folder, met, load_settings(settings, base=base), overrides, journal, as_screened=False)
    return write_comparison(screening, result, folder, journal)


def calpuff_result(folder: Path) -> SavedResult | None:
    return next((result for result in saved_results(folder) if result.model == "calpuff"), None)


def write_comparison(
    screening: Screening, result: SavedResult, folder: Path, journal: Journal
) -> Outcome[dict[str, Any]]:
    inventory = screening.inventory
    uses = uses_of(inventory, but=("screening.pixel_m", "air.receptor_height_m"))
    record = record_for(uses, inventory, folder, built_on={"air/calpuff": _NOT_COMPARED})
    pairs, note = _pairs(_at_ground_level(screening.case), result, journal)
    if not _same_weather(record["inputs"], result, journal):
        note = _DIFFERENT
    if result.summary["model_facts"].get("template_sources"):
        journal.warn("CALPUFF's result includes its template's own sources, which the screening model lacks.")
    record["inputs"] += [{**entry, "role": f"calpuff: {entry['role']}"} for entry in result.summary["inputs"]]
    record["inputs"] += describe_files({"calpuff: result": result.files["receptors"]}, folder)
    scores = _scores(pairs)
    if not scores:
        raise InputError(result.folder, "it has no PM10 or dustfall above zero", "check the CALPUFF run")
    summary = {"model": LABEL, "label": screening.label, "period": note, "scores": scores, **record}
    summary["warnings"] = list(journal.warnings)

    files = {"plot": "screening_vs_calpuff.png", "pairs": "screening_vs_calpuff.csv", "summary": "summary.json"}
    with saving(folder, "screening_compared", inventory, journal) as stage:
        target = stage / _FOLDER
        target.mkdir(parents=True)
        draw_comparison(target / files["plot"], pairs, scores, note)
        write_csv(pairs, target / files["pairs"])
        write_record(target / files["summary"], summary)
    paths = {role: folder / _FOLDER / name for role, name in files.items()}
    return Outcome(f"{_describe(scores, note)}\nThe plot is {paths['plot']}", summary, paths)


def agreement(ours: np.ndarray, theirs: np.ndarray) -> dict[str, Any]:
    """How `ours` compares, at the receptors where `theirs` is over 1 % of its peak."""
    scored = theirs > SCORED_SHARE * theirs.max()
    ratio = ours[scored] / theirs[scored]
    score = {"receptors": int(scored.sum()), "median_ratio": float(np.median(ratio))}
    for factor in (1.5, 2):
        score[f"within_{factor:g}"] = float(((ratio >= 1 / factor) & (ratio <= factor)).mean())
    return score


def _with_weather_of(result: SavedResult, settings: Settings, folder: Path) -> Settings:
    """With CALPUFF's weather and particles, if it ran on a weather file."""
    used = result.summary["settings"]
    if not used.get("weather", {}).get("file"):
        return settings
    air = {"diameters_um": used["air"]["diameters_um"]}
    return settings_from_dict({"weather": used["weather"], "air": air}, folder, settings)


def _at_ground_level(case: Case) -> Case:
    """Where CALPUFF's grid of receptors is, whatever `air.receptor_height_m` says."""
    settings = case.inventory.settings
    if not settings.air.receptor_height_m:
        return case
    on_ground = replace(settings, air=replace(settings.air, receptor_height_m=0.0))
    return prepare_case(replace(case.inventory, settings=on_ground), Journal())


def _scores(pairs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    scores = {}
    for name, (quantity, title) in _STATISTICS.items():
        calpuff = pairs[f"{name}_calpuff"].to_numpy()
        if f"{name}_{LABEL}" in pairs and (calpuff > 0).any():
            score = agreement(pairs[f"{name}_{LABEL}"].to_numpy(), calpuff)
            scores[name] = score | {"title": title, "unit": UNITS[quantity]}
    return scores


def _describe(scores: dict[str, dict[str, Any]], note: str) -> str:
    lines = [f"Screening ÷ CALPUFF, where CALPUFF is over 1 % of its peak ({note}):"]
    for score in scores.values():
        lines.append(
            f"  {score['title']}: median ratio {score['median_ratio']:.2f}; of {score['receptors']:,} receptors, "
            f"{percent(score['within_1.5'])} within a factor of 1.5 and {percent(score['within_2'])} within 2"
        )
    return "\n".join(lines)


def _same_weather(inputs: list[Any], result: SavedResult, journal: Journal) -> bool:
    """Equal dates are not enough. A template's weather cannot be checked, and is taken to be the same."""
    of_calpuff = _weather_checksums(result.summary["inputs"])
    if not of_calpuff:
        journal.warn("CALPUFF's weather came from its template, and may differ from the screening's on the same days.")
        return True
    if of_calpuff != _weather_checksums(inputs):
        journal.warn("CALPUFF ran with other weather than the screening. `roaddust compare` alone uses CALPUFF's.")
        return False
    return True


def _weather_checksums(inputs: list[Any]) -> set[str]:
    return {entry["sha256"] for entry in inputs if entry["role"] == "weather.file"}


def _pairs(case: Case, result: SavedResult, journal: Journal) -> tuple[pd.DataFrame, str]:
    """Both models' statistics at CALPUFF's receptors, and the days compared in words."""
    pairs = _calpuff_receptors(case, result, journal)
    if result.summary["period"] is None:
        raise InputError(result.folder, "it has no modelled days", "run `roaddust calpuff collect` again")
    days, note = _common_days(case, result.summary["period"], journal)
    weather = case.weather
    period = Period(weather.days[days], weather.valid_hours[days], case.inventory.settings.air.min_coverage_pct)
    progress = progress_of(journal, "Screening at CALPUFF's receptors")
    daily = case.model.series(case.rates([PM10, _DUSTFALL]), pairs["x"].to_numpy(), pairs["y"].to_numpy(), 24, progress)
    screened = {
        "pm10_mean": period.mean(daily[PM10][days]),
        "pm10_max24": period.highest_day(daily[PM10][days]) if case.has_weather else None,
        "dustfall": period.mean(daily[_DUSTFALL][days]),
    }
    columns = {f"{name}_{LABEL}": values for name, values in screened.items() if values is not None}
    return pairs.assign(**columns), note


def _calpuff_receptors(case: Case, result: SavedResult, journal: Journal) -> pd.DataFrame:
    """Those that the screening model can reach, in the domain's system and with CALPUFF's statistics."""
    grid = case.inventory.grid
    table = read_table(result.files["receptors"], dict.fromkeys(["x", "y", *_STATISTICS], ()), ("x", "y"))
    x, y = transform(table.numbers("x"), table.numbers("y"), result.summary["grid"]["crs"], grid.crs)
    receptors = pd.DataFrame({"x": x, "y": y} | {f"{name}_calpuff": table.numbers(name) for name in _STATISTICS})
    west, south, east, north = around(grid)
    near = receptors["x"].between(west, east) & receptors["y"].between(south, north)
    if not near.any():
        raise InputError(result.folder, "none of its receptors is near the domain", "check the template's grid")
    if not near.all():
        journal.warn(f"{(~near).sum():,} of CALPUFF's receptors are too far from the domain to be compared.")
    return receptors[near]


def _common_days(case: Case, calpuff: ModelledPeriod, journal: Journal) -> tuple[np.ndarray, str]:
    """Which of the screening's days CALPUFF ran on; all of them if its weather does not cover CALPUFF's period."""
    weather = case.weather
    days = (weather.days >= calpuff["start"]) & (weather.days <= calpuff["end"])
    note = f"{calpuff['start']} to {calpuff['end']}"
    if not case.has_weather or days.sum() != len(pd.date_range(calpuff["start"], calpuff["end"])):
        journal.warn(f"CALPUFF ran from {note}, which the screening's weather does not cover: expect them to differ.")
        return np.ones(len(days), bool), _DIFFERENT
    hours = weather.valid_hours[days].sum()
    if hours != calpuff["hours"]:
        journal.warn(f"CALPUFF's result holds {calpuff['hours']:,} hours, the screening's {hours:,}.")
    return days, note
