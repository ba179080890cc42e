"""Everything in an output folder that is current, gathered for the report."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from matplotlib.figure import Figure

from ..air.saved_air import SavedResult, saved_results
from ..documents.blocks import Picture, Table
from ..documents.figures import figure_bytes
from ..files.gdal_vector import read_layer
from ..files.tables import read_table
from ..files.text import read_bytes
from ..journal import Journal, first_few
from ..planning.plan_summary import SavedPlanSummary
from ..planning.saved_plans import plan_files, saved_plans
from ..planning.uncertainty import Uncertainty, estimate
from ..settings.load_settings import load_settings
from ..store.out_of_date import Present, Standing, check, check_inventory
from ..store.result_record import result_label
from ..store.survey import read_result
from ..study.inventory import Inventory
from .map_imagery import Imagery
from .street_ends import Stretch, plan_stretches, ranked_streets

_OTHER_RESULTS = ("air/comparison", "credits", "counts")  # by their folders
_MODEL_ORDER = ("calpuff", "screening")


@dataclass
class Study:
    """What the report's sections are written from."""

    folder: Path
    inventory: Inventory
    uncertainty: Uncertainty
    air: list[SavedResult] = field(default_factory=list)  # CALPUFF first
    plans: dict[str, SavedPlanSummary] = field(default_factory=dict)
    others: dict[str, dict[str, Any]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)  # the results that are out of date
    notices: list[str] = field(default_factory=list)  # for the top of the first page
    imagery: Imagery | None = None
    present: Present | None = None  # what the results were held against

    @property
    def plan_name(self) -> str | None:
        """The plan in force, or else the latest one made."""

        def precedence(name: str) -> tuple[bool, float]:
            return self.plans[name]["applied"], plan_files(self.folder, name)["summary"].stat().st_mtime

        return max(self.plans, key=precedence, default=None)

    @cached_property
    def planned(self) -> list[Stretch]:
        """The stretches of that plan, the one that avoids most first."""
        if self.plan_name is None:
            return []
        return plan_stretches(read_layer(plan_files(self.folder, self.plan_name)["layer"], "plan"), self.inventory)

    @cached_property
    def streets(self) -> list[Stretch]:
        """The first streets to treat, in order."""
        return ranked_streets(self.inventory)

    @cached_property
    def places(self) -> gpd.GeoDataFrame | None:
        """The named places of the first model that has any, in the inventory's coordinate system."""
        for result in self.air:
            if "places" in result.files:
                table = read_table(result.files["places"], {"name": ()})
                points = gpd.points_from_xy(table.numbers("x"), table.numbers("y"), crs=result.summary["grid"]["crs"])
                return gpd.GeoDataFrame({"name": table.text("name")}, geometry=points).to_crs(self.inventory.grid.crs)
        return None

    @property
    def quoted(self) -> list[str]:
        """The folders of the saved results that the report shows."""
        models = [f"air/{result.model}" for result in self.air]
        return [*models, *(f"plans/{name}" for name in self.plans), *self.others]

    def map_picture(self, figure: Figure, caption: str) -> Picture:
        return Picture(figure_bytes(figure, self.imagery is not None), self.map_caption(caption))

    def map_caption(self, caption: str) -> str:
        return f"{caption} {self.imagery.caption}" if self.imagery else caption


def gather(folder: Path, inventory: Inventory, journal: Journal, present: Present | None = None) -> Study:
    """`present` is what the results are held against; by default the folder as it stands."""
    present = present or Present.of_folder(folder)
    with_ranges = _with_saved_ranges(folder, inventory, present)
    study = Study(folder, inventory, estimate(with_ranges, journal), present=present)
    roads = check_inventory(present)
    if roads.reason:
        study.notices.append(f"This report is out of date: {roads.reason}. Calculate the emissions again.")

    air = {f"air/{each.model}": each for each in saved_results(folder, present)}
    # A folder that is not named as its plan is the analyst's own copy.
    plans = {name: plan for name, plan in saved_plans(folder, with_ranges, present).items() if plan["name"] == name}
    summaries = {name: folder / name / "summary.json" for name in _OTHER_RESULTS}
    others = {name: read_result(path) for name, path in summaries.items() if path.is_file()}

    standings = {name: result.standing for name, result in air.items()}
    standings |= {f"plans/{name}": _plan_standing(plan, present) for name, plan in plans.items()}
    standings |= {name: check(summary, present) for name, summary in others.items()}
    current = _give_notices(study, standings, roads.missing)

    study.air = [result for name, result in air.items() if name in current]
    study.air.sort(key=lambda result: _MODEL_ORDER.index(result.model))
    study.plans = {name: plan for name, plan in plans.items() if f"plans/{name}" in current}
    study.others = {name: summary for name, summary in others.items() if name in current}
    return study


def _plan_standing(plan: SavedPlanSummary, present: Present) -> Standing:
    """A plan by exposure of format 1 has no record of its screening, so only `saved_plans` can tell of a change."""
    standing = check(plan, present)
    if plan["stale"] and not standing.reasons:
        standing.add("air/screening", plan["out_of_date"])
    return standing


def _give_notices(study: Study, standings: dict[str, Standing], missing_inputs: list[Path]) -> set[str]:
    """Note what is out of date and which files are missing, and return the names of the results that hold."""
    current = set()
    missing_files = list(missing_inputs)
    for name, standing in standings.items():
        if standing.reason:
            study.left_out.append(result_label(name))
            study.notices.append(f"Left out as out of date: {result_label(name)}, since {standing.reason}.")
        else:
            current.add(name)
            missing_files += standing.missing
    if missing_files:
        names = first_few(dict.fromkeys(path.name for path in missing_files))
        study.notices.append(f"An input is missing, so the results could not be checked against it: {names}.")
    return current


def _with_saved_ranges(folder: Path, inventory: Inventory, present: Present) -> Inventory:
    """The ranges last given to `roaddust uncertainty` hold, until a later run or this report asks for others."""
    path = folder / "uncertainty" / "summary.json"
    if not path.is_file():
        return inventory
    saved = read_result(path)
    if any(key.startswith("uncertainty.") for key in check(saved, present).changed):
        return inventory
    return replace(inventory, settings=load_settings(saved.get("settings"), base=inventory.settings))


def drawn(figure: Figure, caption: str, small: bool = False) -> Picture:
    return Picture(figure_bytes(figure), caption, small)


def saved_picture(path: Path | None, caption: str, small: bool = False) -> list[Picture]:
    """The picture in a file, as a list that is empty if there is no such file."""
    return [Picture(read_bytes(path), caption, small)] if path and path.is_file() else []


def frame_table(name: str, caption: str, frame: pd.DataFrame, **options: Any) -> Table:
    """A table of a frame's columns, without its geometry."""
    frame = pd.DataFrame(frame).drop(columns="geometry", errors="ignore")
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Table(name, caption, list(frame.columns), rows, **options)
