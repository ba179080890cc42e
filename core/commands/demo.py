"""`roaddust demo`: the whole job on the built-in example."""

from os import PathLike
from pathlib import Path

from ..journal import Journal
from ..outcome import Outcome
from ..study.inventory import InventorySummary
from .plan_roads import plan
from .run_inventory import run
from .screen import screen
from .write_report import report

EXAMPLE = Path(__file__).resolve().parents[2] / "resources" / "example"
_PICTURE = EXAMPLE / "synthetic_aerial.tif"
_PICTURE_CREDIT = "Synthetic picture, not a photograph"
_PLAN_KM = 5


def demo(out: str | PathLike[str] = "demo-output", journal: Journal | None = None) -> Outcome[InventorySummary]:
    """Do the whole job on a synthetic township: the inventory, dust maps, a plan and the report.

    Args:
        out: The folder to write.
        journal: Receives progress and warnings.
    """
    journal = journal or Journal()
    inventory = run(EXAMPLE / "roads.geojson", out, EXAMPLE / "settings.toml", journal=journal.part(0, 0.15))
    screening = screen(out, journal=journal.part(0.15, 0.7))
    first_plan = plan(out, km=_PLAN_KM, name=f"first-{_PLAN_KM}-km", journal=journal.part(0.7, 0.8))
    reports = report(out, journal=journal.part(0.8, 1), imagery=_PICTURE, imagery_credit=_PICTURE_CREDIT)
    paragraphs = [
        "The example is a synthetic township: nothing in it is real.",
        f"== Inventory\n{inventory.text}",
        f"== Dust in the air\n{screening.text}",
        f"== The best {_PLAN_KM} km to treat\n{first_plan.text}",
        f"== Report\n{reports.text}",
    ]
    return Outcome("\n\n".join(paragraphs), inventory.data, inventory.files | reports.files)
