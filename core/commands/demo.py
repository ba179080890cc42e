"""`roaddust demo`: the whole job on the built-in example."""

from os import PathLike
from pathlib import Path

from ..journal import Journal
from ..outcome import Outcome
from .plan_roads import plan
from .run_inventory import run
from .screen import screen
from .write_report import report

EXAMPLE = Path(__file__).resolve().parents[2] / "resources" / "example"
_PLAN_KM = 5


def demo(out: str | PathLike[str] = "demo-output", journal: Journal | None = None) -> Outcome:
    """Make the inventory, dust maps, exposure ranking, a plan and the report of a synthetic township, in `out`."""
    journal = journal or Journal()
    steps = {
        "Inventory": run(EXAMPLE / "roads.geojson", out, EXAMPLE / "settings.toml", journal=journal.part(0, 0.15)),
        "Dust in the air": screen(out, journal=journal.part(0.15, 0.7)),
        f"The best {_PLAN_KM} km to treat": plan(
            out, km=_PLAN_KM, name=f"first-{_PLAN_KM}-km", journal=journal.part(0.7, 0.8)
        ),
        "Report": report(out, journal=journal.part(0.8, 1)),
    }
    text = "\n\n".join(f"== {title}\n{outcome.text}" for title, outcome in steps.items())
    files = steps["Inventory"].files | steps["Report"].files
    return Outcome(
        f"The example is a synthetic township: nothing in it is real.\n\n{text}", steps["Inventory"].data, files
    )
