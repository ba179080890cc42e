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
    is_treated = text_column(segments, "control") != NONE
    treated = segments[["control", "ce_pct", "length_m"]][is_treated]
    paved = segments["paved"].to_numpy(dtype=bool)
    if treated.empty:
        words = "no treatment on any road"
    else:
        names = _listed([_treatment(name, rows) for name, rows in treated.groupby("control")])
        if is_treated.all() and paved.any():
            words = f"{names} on every road"
        elif (is_treated == ~paved).all():
            words = f"{names} on every unpaved road"
        else:
            treated_km = treated["length_m"].sum() / 1000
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


def _treatment(name: str, rows: pd.DataFrame) -> str:
    lowest = f"{rows['ce_pct'].min():.0f}"
    highest = f"{rows['ce_pct'].max():.0f}"
    efficiency = lowest if lowest == highest else f"{lowest} to {highest}"
    return f"{treatment_label(name)} ({efficiency} %)"
