"""Everything in an output folder that is current, gathered for the report."""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..air.saved_air import SavedResult, saved_results
from ..documents.blocks import Picture, Table
from ..documents.figures import save_figure
from ..files.formats import read_record
from ..files.text import read_bytes
from ..journal import Journal
from ..planning.saved_plans import saved_plans
from ..planning.uncertainty import Uncertainty, estimate
from ..settings.load_settings import load_settings
from ..study.inventory import Inventory
from ..study.provenance import changed_files

# Other commands' results that the report shows, by their folder.
_OTHERS = {
    "air/comparison": "the comparison of models",
    "credits": "the paving credits",
    "counts": "the comparison with counts",
}
_MODEL_ORDER = ("calpuff", "aermod", "screening")


@dataclass
class Study:
    folder: Path
    inventory: Inventory
    uncertainty: Uncertainty
    air: list[SavedResult] = field(default_factory=list)  # the regulatory models first
    plans: dict[str, dict[str, Any]] = field(default_factory=dict)
    others: dict[str, dict[str, Any]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)  # as stale

    @property
    def plan_name(self) -> str | None:
        """The plan in force, or else the latest one made."""
        return max(
            self.plans,
            key=lambda name: (
                self.plans[name]["applied"],
                (self.folder / "plans" / name / "summary.json").stat().st_mtime,
            ),
            default=None,
        )


def gather(folder: Path, inventory: Inventory, journal: Journal) -> Study:
    study = Study(folder, inventory, estimate(_with_saved_ranges(folder, inventory), journal))
    for result in sorted(saved_results(folder), key=lambda result: (*_MODEL_ORDER, result.model).index(result.model)):
        if result.stale:
            study.left_out.append(f"the results in air/{result.model}")
        else:
            study.air.append(result)
    for name, summary in saved_plans(folder, inventory).items():
        if summary["stale"]:
            study.left_out.append(f"the plan {name}")
        else:
            study.plans[name] = summary
    for name, label in _OTHERS.items():
        if (path := folder / name / "summary.json").is_file():
            summary = read_record(path)
            if summary.get("run_id") == inventory.run_id and not changed_files(summary.get("inputs", ()), folder):
                study.others[name] = summary
            else:
                study.left_out.append(label)
    return study


def _with_saved_ranges(folder: Path, inventory: Inventory) -> Inventory:
    """The ranges last given to `roaddust uncertainty` hold, unless the report was given others."""
    saved = folder / "uncertainty" / "summary.json"
    if not saved.is_file() or inventory.settings.uncertainty != load_settings(folder / "settings.json").uncertainty:
        return inventory
    return replace(inventory, settings=load_settings(read_record(saved).get("settings"), base=inventory.settings))


def drawn(figure: Figure, caption: str, small: bool = False) -> Picture:
    png = io.BytesIO()
    save_figure(figure, png)
    return Picture(png.getvalue(), caption, small)


def saved_picture(path: Path | None, caption: str, small: bool = False) -> list[Picture]:
    return [Picture(read_bytes(path), caption, small)] if path and path.is_file() else []


def frame_table(name: str, caption: str, frame: pd.DataFrame, **options: Any) -> Table:
    """A table of a frame's columns, without its geometry."""
    frame = pd.DataFrame(frame).drop(columns="geometry", errors="ignore")
    return Table(
        name,
        caption,
        list(frame.columns),
        frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
        **options,
    )
