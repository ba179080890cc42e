"""How far the fast mode is from a full run, measured on a few days of the user's own study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from ...air.assessment import SCENARIOS, DailyMeans
from ...air.receptors import Receptors
from ...errors import InputError
from ...files.formats import read_record
from ...journal import counted
from ...number_text import figure
from ...store.made_from import MadeFrom
from ...store.out_of_date import Present, check
from .kept_settings import prepared_settings
from .preparation import read_summary

CHECK = Path("calpuff", "check")
NOTABLE_SHARE = 0.01  # of the highest value: lower ones are not compared
# A check of one plan says much about another, and may have been made with either mode set.
NOT_OF_CHECK = ("calpuff.fast", "calpuff.batch_size")
_FAST_MODE = "CALPUFF ran in RoadDust's fast mode, with fewer puffs and, where many, with distant sources merged."


class Differences(TypedDict):
    """Between the fast and the full run's mean over the days, in per cent of the full one's."""

    highest_pct: float  # of the highest value; positive where the fast mode is higher
    p95_pct: float  # 95 % of the receptors above NOTABLE_SHARE of the highest differ by no more
    worst_pct: float
    highest_day_pct: float  # the same as `highest_pct`, of the highest daily mean
    receptors: int  # that are above that share


class FastCheck(TypedDict):
    start: str  # the first and the last day
    end: str
    days: int
    quantity: str  # that the text quotes
    # By quantity, then scenario, then "grid" or "judged" (the homes or roadside, and the named places).
    differences: dict[str, dict[str, dict[str, Differences]]]
    judged_at: str
    cpu_s: dict[str, float] | None  # for "full" and "fast", where the listings give them
    made_from: MadeFrom
    warnings: list[str]


class FastFacts(TypedDict):
    text: str
    check: FastCheck | None


def differences(
    full: DailyMeans, fast: DailyMeans, receptors: Receptors
) -> dict[str, dict[str, dict[str, Differences]]]:
    """See `FastCheck`. A set of receptors that gets no dust at all is left out."""
    is_grid = np.arange(len(receptors)) < receptors.n_grid
    groups = {"grid": is_grid, "judged": receptors.judged & ~is_grid}
    found: dict[str, dict[str, dict[str, Differences]]] = {}
    for quantity, scenario in full.values:
        full_days = full.values[quantity, scenario]
        fast_days = fast.values[quantity, scenario]
        found.setdefault(quantity, {})[scenario] = {
            name: _compare(full_days[:, chosen], fast_days[:, chosen], full.hours)
            for name, chosen in groups.items()
            if full_days[:, chosen].any()
        }
    return found


def describe_check(found: FastCheck) -> str:
    """It quotes the scenario in which each figure is worse."""
    label = {"pm10": "PM10", "pm25": "PM2.5", "dustfall": "dustfall"}[found["quantity"]]
    judged = {"homes": "homes", "roadside": "roadside points"}.get(found["judged_at"], "named places")
    sentences = [f"On {counted(found['days'], 'day')} of this study from {found['start']}, it was run both ways."]
    by_scenario = found["differences"][found["quantity"]]
    for group, receptors in (("judged", judged), ("grid", "map's receptors")):
        each = [by_scenario[scenario][group] for scenario in SCENARIOS if group in by_scenario[scenario]]
        if each:
            highest = _per_cent(max(abs(one["highest_pct"]) for one in each))
            highest_day = _per_cent(max(abs(one["highest_day_pct"]) for one in each))
            p95 = _per_cent(max(one["p95_pct"] for one in each))
            sentences.append(
                f"Among the {receptors}, the highest mean {label} differed by {highest} and the highest day by "
                f"{highest_day}. Of the means above {100 * NOTABLE_SHARE:g} % of the highest, 19 in 20 differed by "
                f"no more than {p95.removeprefix('under ')}."
            )
    cpu_s = found["cpu_s"]
    if cpu_s:
        sentences.append(f"The full run took {figure(cpu_s['full'] / cpu_s['fast'], 2)} times as long.")
    return " ".join(sentences)


def fast_facts(folder: Path, model_facts: Mapping[str, Any], present: Present | None = None) -> FastFacts | None:
    """What to say of the fast mode, with the latest check that holds. None for a result that did not use it."""
    if not model_facts.get("fast"):
        return None
    found = saved_check(folder, present)
    if found is None:
        return FastFacts(
            text=f"{_FAST_MODE} Its difference from a full run was not measured on this study.", check=None
        )
    return FastFacts(text=f"{_FAST_MODE} {describe_check(found)}", check=found)


def saved_check(folder: Path, present: Present | None = None) -> FastCheck | None:
    """None unless there is one that holds for the study's baseline, and for the prepared weather and options."""
    path = folder / CHECK / "summary.json"
    if not path.is_file():
        return None
    studies = [present or Present.of_folder(folder)]
    try:
        found: Any = read_record(path)
        prepared = read_summary(folder)
        if prepared:  # it may have been given other weather or settings than the study's own
            studies.append(Present.of_folder(folder, prepared_settings(prepared, folder)))
    except InputError:
        return None
    if any(check(found, study, ignoring=["mitigated"]).reasons for study in studies):
        return None
    return found


def _per_cent(value: float) -> str:
    return "under 0.1 %" if value < 0.1 else f"{value:.1f} %"


def _compare(full_days: np.ndarray, fast_days: np.ndarray, hours: np.ndarray) -> Differences:
    """Each is [days, receptors], and `hours` are those of each day."""
    full = np.average(full_days, axis=0, weights=hours)
    fast = np.average(fast_days, axis=0, weights=hours)
    notable = full > NOTABLE_SHARE * full.max()
    apart_pct = 100 * np.abs(fast[notable] / full[notable] - 1)
    return Differences(
        highest_pct=float(100 * (fast.max() / full.max() - 1)),
        p95_pct=float(np.percentile(apart_pct, 95)),
        worst_pct=float(apart_pct.max()),
        highest_day_pct=float(100 * (fast_days.max() / full_days.max() - 1)),
        receptors=int(notable.sum()),
    )
