"""The saved exposure ranking, for the steps that rank and plan by it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ...columns import Column
from ...errors import InputError
from ...files.formats import read_record
from ...files.numbers import Quantity
from ...files.tables import read_table
from ...journal import first_few
from ...store.out_of_date import Present, check
from ...store.result_record import setting_values
from ...study.inventory import Inventory
from .screening_record import AGAIN, EXPOSURE_IGNORES
from .screening_record import FOLDER as FOLDER

# fmt: off
EXPOSURE_COLUMNS = (
    Column("exposure", float, "Exposure", "People × the mean PM10 that it causes for them, summed.", "person·µg/m³"),
    Column("exp_avoid", float, "Exposure avoided", "Baseline less mitigated exposure.", "person·µg/m³"),
    Column("exp_per_kg", float, "Exposure per kg", "For each kg of PM10 a year that it emits.", "person·µg/m³ per kg"),
    Column("pw_conc", float, "Population-weighted PM10", "Its exposure ÷ all the people.", "µg/m³"),
    Column("exp_km", float, "Exposure avoided per km", "What the exposure rank is sorted by.", "person·µg/m³/km"),
    Column("exp_rank", int, "Exposure rank", "1 = treat first. Site sources have none."),
)
# fmt: on


def read_exposure(folder: str | PathLike[str], inventory: Inventory, present: Present | None = None) -> pd.DataFrame:
    """Every segment's exposure, indexed by `seg_id` in the inventory's order. One that is out of date is refused.

    Exposure per kilogram does not depend on the treatments, so what is avoided follows those of `inventory`.
    `present` is the study as it stands, where that is ahead of the folder.
    """
    path = Path(folder, FOLDER, "exposure.csv")
    if not path.is_file():
        remedy = "run `roaddust screen` first, with traffic.homes, exposure.population or weighted air.places set"
        raise InputError(folder, "it holds no exposure ranking", remedy)
    summary = read_record(path.with_name("summary.json"))
    if present is None:
        present = Present.of_folder(folder).with_inventory(inventory)
        present = replace(present, values=setting_values(inventory.settings))
    reason = check(summary, present, EXPOSURE_IGNORES).reason
    if reason:
        raise InputError(path, f"it is out of date: {reason}", AGAIN)
    return saved_exposure(Path(folder), inventory.segments)[0]


def saved_exposure(folder: Path, segments: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """As `read_exposure`, for a caller that knows the ranking to hold. Also the total, site sources included."""
    path = folder / FOLDER / "exposure.csv"
    try:
        facts = read_record(path.with_name("summary.json"))["model_facts"]["exposure"]
        people, of_roads, total = (float(facts[key]) for key in ("people", "roads", "total"))
    except (KeyError, TypeError, ValueError):
        raise InputError(path.with_name("summary.json"), "it is not as RoadDust saved it", AGAIN) from None
    table = read_table(path, {"seg_id": (), "exp_per_kg": ()}, ("seg_id", "exp_per_kg"))
    saved = pd.Series(table.numbers("exp_per_kg", Quantity(low=0)), table.text("seg_id"))
    per_kg = saved[~saved.index.duplicated(keep=False)].reindex(pd.Index(segments["seg_id"], name="seg_id"))
    if per_kg.isna().any():
        raise InputError(path, f"it lacks or repeats the segments {first_few(per_kg.index[per_kg.isna()])}", AGAIN)
    exposure = per_kg * segments["pm10_base"].to_numpy()
    if not np.isclose(exposure.sum(), of_roads, rtol=1e-6):
        raise InputError(path, "its numbers were changed, and no longer add up to the summary", AGAIN)
    ranked = rank_by_exposure(per_kg, segments)
    return ranked.assign(exposure=exposure, exp_per_kg=per_kg, pw_conc=exposure / people), total


def rank_by_exposure(per_kg: pd.Series, segments: pd.DataFrame) -> pd.DataFrame:
    """Rank 1 avoids the most exposure per km; among equals, it causes the most. `per_kg` is in the segments' order."""
    km = segments["length_m"].to_numpy() / 1000
    avoided = per_kg.to_numpy() * segments["pm10_avoid"].to_numpy()
    caused = per_kg.to_numpy() * segments["pm10_base"].to_numpy()
    rank = np.empty(len(km), int)
    rank[np.lexsort((-caused / km, -avoided / km))] = np.arange(1, len(km) + 1)
    return pd.DataFrame({"exp_avoid": avoided, "exp_km": avoided / km, "exp_rank": rank}, per_kg.index)
