"""What the Emissions page asks about an inventory's traffic."""

from ...study.inventory import Inventory
from ...traffic.traffic_wording import describe


def how_traffic_was_found(inventory: Inventory) -> list[str]:
    """What was assumed and found about the traffic, a paragraph each."""
    return describe(inventory.summary["traffic"])
