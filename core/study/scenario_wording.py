"""What "mitigated" means for an inventory, in words."""

import pandas as pd

from ..emissions.segment_columns import text_column
from ..emissions.treatment_wording import treatment_label
from ..emissions.treatments import NONE
from ..number_text import figure
from .inventory import Inventory


def mitigated_means(inventory: Inventory) -> str:
    """Such as "fly ash (80 %) on every unpaved road", or "the plan km-5, with fly ash (80 %) on 5.00 of 59.1 km"."""
    segments = inventory.segments
    control = text_column(segments, "control")
    is_treated = control != NONE
    paved = segments["paved"].to_numpy(dtype=bool)
    if not is_treated.any():
        words = "no treatment on any road"
    else:
        names = _listed(
            [_treatment(name, segments["ce_pct"][control == name]) for name in sorted(set(control) - {NONE})]
        )
        if is_treated.all() and paved.any():
            words = f"{names} on every road"
        elif (is_treated == ~paved).all():
            words = f"{names} on every unpaved road"
        else:
            treated_km = segments["length_m"][is_treated].sum() / 1000
            words = f"{names} on {figure(treated_km)} of {figure(inventory.summary['length_km'])} km"
    plan = inventory.summary["emissions"]["plan"]
    if plan:
        words = f"the plan {plan}, with {words}"
    site_kg = inventory.summary["site_kg"]
    if site_kg and site_kg["avoided"]["pm10"] > 0:
        words += ", and the controls of the site's other sources"
    return words


def _listed(items: list[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _treatment(name: str, efficiency_pct: pd.Series) -> str:
    lowest = f"{efficiency_pct.min():.0f}"
    highest = f"{efficiency_pct.max():.0f}"
    efficiency = lowest if lowest == highest else f"{lowest} to {highest}"
    return f"{treatment_label(name)} ({efficiency} %)"
