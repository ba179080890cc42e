"""What the Plan page asks of the saved plans and of the range, in the words and figures that it shows."""

from dataclasses import dataclass
from pathlib import Path
from typing import cast

import geopandas as gpd
import numpy as np

from ...emissions.plan_table import PLAN_LAYER
from ...errors import InputError
from ...files.atomic import replacing
from ...files.formats import read_record
from ...files.gdal_vector import read_layer
from ...files.tables import read_table
from ...number_text import tonnes
from ...planning import plan_wording as wording
from ...planning.apply_plans import write_applied_copy
from ...planning.input_ranges import INPUTS, area_range, check_range
from ...planning.plan import GOALS
from ...planning.plan_pictures import plan_point
from ...planning.plan_summary import SavedPlanSummary
from ...planning.range_summary import RangeSummary
from ...planning.saved_plans import plan_files, plan_group, saved_plans
from ...planning.street_doubt import TOP_STREETS
from ...planning.streets import no_longer_there
from ...settings import Settings
from ...settings.declare_settings import fields_of
from ...settings.planning_settings import UncertaintySettings
from ...settings.typed_numbers import read_number
from ...store.out_of_date import Present
from ...study.inventory import Inventory

_PUBLIC_EQUATION_ONLY = ("speed", "moisture")


@dataclass(frozen=True)
class SavedPlan:
    """A plan as the page shows it."""

    name: str
    folder: Path  # the results folder
    summary: SavedPlanSummary

    @property
    def goal(self) -> str:
        return wording.goal(self.summary)

    @property
    def own_folder(self) -> Path:
        return plan_files(self.folder, self.name)["table"].parent

    def figures(self) -> str:
        """What it was asked, what it avoids and how surely, and what it costs."""
        summary = self.summary
        avoided = f"{tonnes(summary['avoided_kg']['pm10'])} t a year"
        sentences = [
            f"{self.goal} ({wording.proof(summary)}).",
            f"It treats {summary['length_km']:,.2f} of {summary['roads_km']:,.2f} km and avoids {avoided},",
            f"{wording.share_avoided_pct(summary):.1f}\u00a0% of the roads' PM10.",
        ]
        if "range_kg" in summary and summary["segments"]:
            sentences.append(f"That could be {wording.plan_range(summary)} (5-95\u00a0%).")
        if summary["cost_per_t"] is not None:
            cost = f"{wording.money(summary['cost'], summary)} {wording.period(summary)}"
            per_tonne = wording.money(summary["cost_per_t"], summary)
            sentences.append(f"It costs {cost}; over the treatments' lives, {per_tonne} a tonne.")
        return " ".join(sentences)

    def notes(self) -> list[str]:
        """On the routing, on its treatments' wear, and on where to count."""
        notes = [wording.even_traffic(self.summary), wording.wear(self.summary)]
        if self.summary.get("count_at"):
            notes.append(wording.where_to_count(self.summary["count_at"][0]))
        return [note for note in notes if note]

    def by_treatment(self) -> dict[str, list[str]]:
        """The kilometres, tonnes and cost of each."""
        rows = {}
        for name, treated in self.summary["treatments"].items():
            cost = wording.money(treated["cost"], self.summary)
            rows[name] = [f"{treated['length_km']:,.2f}", tonnes(treated["avoided_kg"]["pm10"]), cost]
        return rows

    def compared(self) -> dict[str, str]:
        """Its column beside other plans, by the label of each row."""
        return wording.compared(self.summary)

    def read_segments(self) -> gpd.GeoDataFrame:
        return read_layer(plan_files(self.folder, self.name)["layer"], PLAN_LAYER)

    def read_curve(self) -> tuple[np.ndarray, np.ndarray, tuple[float, float], tuple[str, str]]:
        """What is spent and what that avoids, the plan's own point, and the titles of the two axes."""
        summary = self.summary
        by_exposure = summary["measure"] == "exposure"
        columns = ("spend", "exp_avoid" if by_exposure else "pm10_avoid")
        table = read_table(self.own_folder / "curve.csv", dict.fromkeys(columns, ()), columns)
        spend, gain = map(table.numbers, columns)
        x_title = wording.cost_title(summary) if summary["spend_in"] == "money" else "Road treated, best first (km)"
        if by_exposure:
            return spend, gain, plan_point(summary), (x_title, "Exposure avoided, screening (person·µg/m³)")
        return spend, gain / 1000, plan_point(summary), (x_title, "PM10 avoided (t/year)")

    def copy_beside(self, study_file: Path, inventory: Inventory) -> Path:
        """The table for `mitigation.plan`, in a folder beside the study, where it outlasts the results folder."""
        target = study_file.with_name(f"{study_file.stem}_plans")
        return write_applied_copy(inventory, self.folder, self.name, self.summary, target)

    def delete(self) -> None:
        """Only the files that RoadDust wrote for it."""
        with replacing(self.folder, plan_group(self.name)):
            pass


@dataclass(frozen=True)
class InputRange:
    """An assumed input, and the least and most multiple that is in force for it."""

    name: str
    label: str
    help: str
    ends: tuple[float, ...]


def list_plans(inventory: Inventory, present: Present) -> dict[str, SavedPlan]:
    """Each plan in the study's results folder, by name."""
    summaries = saved_plans(present.folder, inventory, present)
    return {name: SavedPlan(name, present.folder, summary) for name, summary in summaries.items()}


def goal_in_force(settings: Settings) -> str | None:
    """The key of the budget or target that has a value."""
    return next((key for key in GOALS if getattr(settings.plan, key) is not None), None)


def goal_changes(settings: Settings, goal: str, typed: str) -> dict[str, str | float | None]:
    """The settings that make `typed` the amount of this goal, and withdraw the others."""
    changes: dict[str, str | float | None] = {f"plan.{key}": None for key in GOALS}
    if typed and goal == "budget":
        changes["plan.budget"] = read_number(typed, "plan.budget", settings.plan.currency)
    elif typed:
        changes[f"plan.{goal}"] = typed
    return changes


def forced_roads_gone(inventory: Inventory | None, settings: Settings) -> set[str]:
    """The names and ids that are forced in or out of plans, and that no road has any more."""
    if inventory is None:
        return set()
    return no_longer_there(inventory.segments, settings.plan)


def input_ranges(inventory: Inventory | None, settings: Settings) -> list[InputRange]:
    """Those of the inputs that the study's equation has."""
    found = []
    for name in INPUTS:
        if name in _PUBLIC_EQUATION_ONLY and settings.emissions.equation != "public":
            continue
        spec = fields_of(UncertaintySettings)[name].spec
        ends = getattr(settings.uncertainty, name) or area_range(inventory.summary["traffic"] if inventory else None)
        found.append(InputRange(name, spec.label, spec.help, ends))
    return found


def range_changes(in_force: InputRange, end: int, typed: str) -> dict[str, list[float] | None]:
    """The setting that makes `typed` the least (0) or the most (1) multiple. Refuses a range that leaves out 1."""
    key = f"uncertainty.{in_force.name}"
    if not typed and in_force.name == "area":
        return {key: None}
    ends = list(in_force.ends)
    ends[end] = read_number(typed, key, "×")
    check_range(in_force.name, *ends)
    return {key: ends}


def saved_range(folder: Path) -> RangeSummary | None:
    """What `uncertainty` last saved, if anything."""
    path = folder / "uncertainty" / "summary.json"
    if not path.is_file():
        return None
    summary = read_record(path)
    if not summary.keys() >= {"range_kg", "inputs", "settings"}:
        raise InputError(path, "it is not as RoadDust saved it", "work out the range again")
    return cast(RangeSummary, summary)


def range_paragraphs(summary: RangeSummary) -> list[str]:
    lines = []
    for scenario, label in (("avoided", "PM10 avoided"), ("baseline", "Baseline PM10")):
        spread = summary["range_kg"][scenario]["pm10"]
        ends = f"from {tonnes(spread['p5'])} to {tonnes(spread['p95'])} t"
        lines.append(f"{label}: {tonnes(spread['estimate'])} t a year, {ends}.")
    if summary["inputs"]:
        lines.append(wording.what_matters_most(summary))
    return lines


def street_rows(summary: RangeSummary) -> list[tuple[list[str], list[str]]]:
    """Each top street's name, place, range of places and share of draws in the top, with its segments."""
    rows = []
    for street in summary.get("streets", ()):
        cells = [street["name"], str(street["rank"]), wording.places(street), f"{street['top_share_pct']:.0f} %"]
        rows.append((cells, street["seg_ids"]))
    return rows


def count_rows(summary: RangeSummary) -> list[tuple[list[str], list[str]]]:
    """Each place to count: its street, the estimate there and the tonnes at stake, with the segment."""
    rows = []
    for site in summary.get("count_at", ()):
        rows.append(([site["name"], f"{site['aadt']:,.0f}", wording.at_stake(site)], [site["seg_id"]]))
    return rows


def top_streets_title() -> str:
    return f"In top {TOP_STREETS}"
