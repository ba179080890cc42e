"""Released functions of the inventory that our own code no longer needs."""

from ..study.inventory import Inventory, InventorySummary
from ..study.inventory_summary import summarise


def totals(inventory: Inventory) -> InventorySummary:
    """The inventory's summary, with its totals worked out again from the tables."""
    saved = inventory.summary
    summary = summarise(
        inventory.grid,
        inventory.segments,
        inventory.sources,
        inventory.layers.get("site"),
        roads=saved,
        emissions=saved["emissions"],
        site_facts=saved["site"],
        inputs=saved["inputs"],
        warnings=saved["warnings"],
    )
    summary["baseline_id"] = saved.get("baseline_id", "")
    summary["run_id"] = saved.get("run_id", "")
    return summary
