"""The saved exposure ranking, for the steps that rank and plan by it."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ...air.saved_air import superseded
from ...columns import Column
from ...errors import InputError
from ...files.formats import read_record
from ...files.numbers import Quantity
from ...files.tables import read_table
from ...journal import first_few
from ...study.inventory import Inventory
from ...study.provenance import changed_files
from .screening_record import AGAIN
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
_ONLY_JUDGE = ("air.limit", "air.land_use", "air.background", "air.min_coverage", "screening.pixel_m")


def read_exposure(folder: str | PathLike[str], inventory: Inventory) -> pd.DataFrame:
    """Every segment's exposure, indexed by `seg_id` in the inventory's order. A stale ranking is refused.

    Exposure per kilogram does not depend on the treatments, so what is avoided follows those of `inventory`.
    """
    path = Path(folder, FOLDER, "exposure.csv")
    if not path.is_file():
        remedy = "run `roaddust screen` first, with traffic.homes, exposure.population or weighted air.places set"
        raise InputError(folder, "it holds no exposure ranking", remedy)
    try:
        summary = read_record(path.with_name("summary.json"))
        facts = summary["model_facts"]
        baseline_id, people = facts["baseline_id"], float(facts["exposure"]["people"])
        inputs = [entry for entry in summary["inputs"] if not entry["role"].startswith(_ONLY_JUDGE)]
        changed = changed_files(inputs, Path(folder))
        changed += [key for key in superseded(summary, Path(folder)) if not key.startswith(_ONLY_JUDGE)]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(path.with_name("summary.json"), "it is not as RoadDust saved it", AGAIN) from None
    if baseline_id != inventory.summary["baseline_id"]:
        raise InputError(path, "it is stale: the roads or their emissions have changed since", AGAIN)
    if changed:
        raise InputError(path, f"it is stale: {first_few(changed)} changed since", AGAIN)

    table = read_table(path, {"seg_id": (), "exp_per_kg": ()}, ("seg_id", "exp_per_kg"))
    saved = pd.Series(table.numbers("exp_per_kg", Quantity(low=0)), table.text("seg_id"))
    segments = inventory.segments
    per_kg = saved[~saved.index.duplicated(keep=False)].reindex(pd.Index(segments["seg_id"], name="seg_id"))
    if per_kg.isna().any():
        raise InputError(path, f"it lacks or repeats the segments {first_few(per_kg.index[per_kg.isna()])}", AGAIN)
    exposure = per_kg * segments["pm10_base"].to_numpy()
    if not np.isclose(exposure.sum(), facts["exposure"].get("roads", np.nan), rtol=1e-6):
        raise InputError(path, "its numbers were changed, and no longer add up to the summary", AGAIN)
    return rank_by_exposure(per_kg, segments).assign(exposure=exposure, exp_per_kg=per_kg, pw_conc=exposure / people)


def rank_by_exposure(per_kg: pd.Series, segments: pd.DataFrame) -> pd.DataFrame:
    """Rank 1 avoids the most exposure per km; among equals, it causes the most. `per_kg` is in the segments' order."""
    km = segments["length_m"].to_numpy() / 1000
    avoided, caused = (per_kg.to_numpy() * segments[name].to_numpy() for name in ("pm10_avoid", "pm10_base"))
    rank = np.empty(len(km), int)
    rank[np.lexsort((-caused / km, -avoided / km))] = np.arange(1, len(km) + 1)
    return pd.DataFrame({"exp_avoid": avoided, "exp_km": avoided / km, "exp_rank": rank}, per_kg.index)
