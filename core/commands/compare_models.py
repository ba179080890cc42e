"""`roaddust compare`: the screening model against a CALPUFF result, at CALPUFF's receptors and on its days."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..air.daily_statistics import Period
from ..air.limits import UNITS
from ..air.people import around
from ..air.saved_air import SavedResult, saved_results
from ..errors import InputError
from ..files.atomic import replacing
from ..files.crs import transform
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.tables import read_table
from ..journal import Journal
from ..models.screening.live_screening import Screening
from ..models.screening.screening_case import LABEL, Case, progress_of
from ..models.screening.screening_pictures import draw_comparison, percent
from ..models.screening.screening_record import made_from, screened_settings
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, load_settings, settings_from_dict
from ..study.provenance import describe_files

_OWN = Path("air", "comparison")
_DIFFERENT = "different weather"
_STATISTICS = {
    "pm10_mean": ("pm10", "PM10 mean"),
    "pm10_max24": ("pm10", "PM10 highest 24-hour mean"),
    "dustfall": ("dustfall", "Dustfall mean"),
}


def compare(
    folder: str | PathLike[str], met: str | PathLike[str] | None = None, settings: SettingsSource = None,
    overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome:  # fmt: skip
    """Plot and score the screening model against the folder's CALPUFF result, in air/comparison/.

    Args:
        folder: The output folder of `run`.
        met: A weather file; by default CALPUFF's if it had one, or else that of the folder's last screening.
        settings: A settings file, dict or `Settings`. It may not change the inventory's own.
        overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
        journal: Receives the progress and the warnings, and can cancel.
    """
    folder, journal = Path(folder), journal or Journal()
    base, result = screened_settings(folder), calpuff_result(folder)
    if result is None:
        raise InputError(folder, "it holds no CALPUFF result to compare with", "run `roaddust calpuff collect` first")
    if result.stale:
        raise InputError(result.folder, "it is stale: the inventory or its inputs have changed", "run CALPUFF again")
    theirs = result.summary["settings"]
    if met is None and theirs.get("weather", {}).get("file"):
        air = {key: theirs["air"][key] for key in ("receptor_height_m", "diameters_um")}
        base = settings_from_dict({"weather": theirs["weather"], "air": air}, folder, base)
    screening = Screening.open(folder, met, load_settings(settings, base=base), overrides, journal, as_screened=False)
    return write_comparison(screening, result, folder, journal)


def calpuff_result(folder: Path) -> SavedResult | None:
    return next((result for result in saved_results(folder) if result.model == "calpuff"), None)


def write_comparison(screening: Screening, result: SavedResult, folder: Path, journal: Journal) -> Outcome:
    record = made_from(screening.inventory.settings, folder)
    pairs, note = _pairs(screening.case, result, journal)
    if not _same_weather(record["inputs"], result, journal):
        note = _DIFFERENT
    if result.summary["model_facts"].get("template_sources"):
        journal.warn("CALPUFF's result includes its template's own sources, which the screening model lacks.")
    theirs = [entry | {"role": f"calpuff: {entry['role']}"} for entry in result.summary["inputs"]]
    record["inputs"] += theirs + describe_files({"calpuff: result": result.files["receptors"]}, folder)
    scores: dict[str, dict[str, Any]] = {
        name: agreement(pairs[f"{name}_{LABEL}"].to_numpy(), pairs[f"{name}_calpuff"].to_numpy())
        | {"title": title, "unit": UNITS[quantity]}
        for name, (quantity, title) in _STATISTICS.items()
        if f"{name}_{LABEL}" in pairs and (pairs[f"{name}_calpuff"] > 0).any()
    }
    if not scores:
        raise InputError(result.folder, "it has no PM10 or dustfall above zero", "check the CALPUFF run")
    summary = {
        "model": LABEL,
        "label": screening.label,
        "run_id": screening.inventory.run_id,
        "period": note,
        "scores": scores,
        **record,
        "warnings": list(journal.warnings),
    }
    files = {"plot": "screening_vs_calpuff.png", "pairs": "screening_vs_calpuff.csv", "summary": "summary.json"}
    with replacing(folder, "screening_compared") as stage:
        (stage / _OWN).mkdir(parents=True)
        draw_comparison(stage / _OWN / files["plot"], pairs, scores, note)
        write_csv(pairs, stage / _OWN / files["pairs"])
        write_record(stage / _OWN / files["summary"], summary)
    lines = [
        f"  {score['title']}: median ratio {score['median_ratio']:.2f}; of {score['receptors']:,} receptors, "
        f"{percent(score['within_1.5'])} within a factor of 1.5 and {percent(score['within_2'])} within 2"
        for score in scores.values()
    ]
    heading = f"Screening ÷ CALPUFF, where CALPUFF is over 1 % of its peak ({note}):"
    text = "\n".join([heading, *lines, f"The plot is {folder / _OWN / files['plot']}"])
    return Outcome(text, summary, {role: folder / _OWN / name for role, name in files.items()})


def agreement(ours: np.ndarray, theirs: np.ndarray) -> dict[str, Any]:
    """How `ours` compares, at the receptors where `theirs` is over 1 % of its peak."""
    counted = theirs > 0.01 * theirs.max()
    ratio = ours[counted] / theirs[counted]
    within = {f"within_{factor:g}": float(((ratio >= 1 / factor) & (ratio <= factor)).mean()) for factor in (1.5, 2)}
    return {"receptors": int(counted.sum()), "median_ratio": float(np.median(ratio)), **within}


def _same_weather(inputs: list[dict[str, str]], result: SavedResult, journal: Journal) -> bool:
    """Equal dates are not enough. A template's weather cannot be checked, and is taken to be the same."""
    ours, theirs = (
        {entry["sha256"] for entry in entries if entry["role"] == "weather.file"}
        for entries in (inputs, result.summary["inputs"])
    )
    if not theirs:
        journal.warn("CALPUFF's weather came from its template, and may differ from the screening's on the same days.")
    elif ours != theirs:
        journal.warn("CALPUFF ran with other weather than the screening. `roaddust compare` alone uses CALPUFF's.")
    return not theirs or ours == theirs


def _pairs(case: Case, result: SavedResult, journal: Journal) -> tuple[pd.DataFrame, str]:
    grid, weather = case.inventory.grid, case.weather
    table = read_table(result.files["receptors"], dict.fromkeys(["x", "y", *_STATISTICS], ()), ("x", "y"))
    x, y = transform(table.numbers("x"), table.numbers("y"), result.summary["grid"]["crs"], grid.crs)
    pairs = pd.DataFrame({"x": x, "y": y} | {f"{name}_calpuff": table.numbers(name) for name in _STATISTICS})
    west, south, east, north = around(grid)
    near = pairs["x"].between(west, east) & pairs["y"].between(south, north)
    if not near.all():
        journal.warn(f"{(~near).sum():,} of CALPUFF's receptors are too far from the domain to be compared.")
    if not near.any():
        raise InputError(result.folder, "none of its receptors is near the domain", "check the template's grid")
    pairs = pairs[near]

    theirs = result.summary["period"]
    if theirs is None:
        raise InputError(result.folder, "it has no modelled days", "run `roaddust calpuff collect` again")
    days = (weather.days >= theirs["start"]) & (weather.days <= theirs["end"])
    note = f"{theirs['start']} to {theirs['end']}"
    if not case.has_weather or days.sum() != len(pd.date_range(theirs["start"], theirs["end"])):
        journal.warn(f"CALPUFF ran from {note}, which the screening's weather does not cover: expect them to differ.")
        days[:], note = True, _DIFFERENT
    elif weather.valid_hours[days].sum() != theirs["hours"]:
        journal.warn(
            f"CALPUFF's result holds {theirs['hours']:,} hours, the screening's {weather.valid_hours[days].sum():,}."
        )
    period = Period(weather.days[days], weather.valid_hours[days], case.inventory.settings.air.min_coverage_pct)
    rates = case.rates([("pm10", "baseline"), ("dustfall", "baseline")])
    progress = progress_of(journal, "Screening at CALPUFF's receptors")
    pm10, dustfall = case.model.series(rates, pairs["x"].to_numpy(), pairs["y"].to_numpy(), 24, progress).values()
    ours = {
        "pm10_mean": period.mean(pm10[days]),
        "pm10_max24": period.highest_day(pm10[days]) if case.has_weather else None,
        "dustfall": period.mean(dustfall[days]),
    }
    return pairs.assign(**{f"{name}_{LABEL}": values for name, values in ours.items() if values is not None}), note
