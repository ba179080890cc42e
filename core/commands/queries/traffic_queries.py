"""What the Emissions page asks about an inventory."""

from ...emissions.treatment_wording import describe_upkeep
from ...emissions.treatments import NONE
from ...study.inventory import Inventory
from ...traffic.traffic_wording import describe, describe_totals, what_sets_the_answer


def what_sets_the_traffic(inventory: Inventory) -> list[str]:
    """The township's area, the calibration and the hours, a paragraph each."""
    choices = what_sets_the_answer(inventory.summary["traffic"], inventory.settings)
    return [f"{label}: {text}" for label, text in choices]


def how_traffic_was_found(inventory: Inventory) -> list[str]:
    """The two totals, and what else was assumed and found about the traffic, a paragraph each."""
    facts = inventory.summary["traffic"]
    both_totals = describe_totals(facts)
    return [both_totals, *describe(facts)] if both_totals else describe(facts)


def what_treatment_claims(inventory: Inventory) -> list[str]:
    """The life and upkeep that each treatment of the mitigated scenario assumes, a paragraph each."""
    names = [name for name in inventory.summary["emissions"]["treatments"] if name != NONE]
    if not names:
        return ["No road is treated."]
    return [describe_upkeep(name, inventory.settings.mitigation) for name in names]
