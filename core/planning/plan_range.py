"""How sure a plan's tonnes are, and how they fall as its treatments wear."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from ..columns import PM10
from ..emissions.mitigated_scenario import own_treatments
from ..emissions.treatments import NONE
from ..journal import Journal
from ..settings import Settings
from ..settings.emission_settings import MitigationSettings
from ..study.inventory import Inventory
from ..study.provenance import digest
from .input_ranges import ranges_for
from .plan_summary import PlanRange, Wear
from .uncertainty import SCENARIOS, Draws, spread_of


def plan_range(inventory: Inventory, rows: pd.DataFrame, settings: Settings, journal: Journal) -> PlanRange:
    """`rows` hold the `seg_id`, `control`, `ce_pct` and `pm10_avoid` of the planned segments."""
    planned = rows.set_index("seg_id").reindex(inventory.segments["seg_id"])
    segments = inventory.segments.assign(
        control=planned["control"].to_numpy(dtype=object, na_value=NONE),
        ce_pct=planned["ce_pct"].to_numpy(dtype=float, na_value=0.0),
        pm10_avoid=planned["pm10_avoid"].to_numpy(dtype=float, na_value=0.0),
    )
    draws = Draws(segments, inventory, settings)
    avoided_kg = draws.totals_kg(draws.shares, journal)[:, SCENARIOS.index("avoided"), PM10]
    return {
        "range_kg": spread_of(rows["pm10_avoid"].sum(), avoided_kg),
        "even_traffic_kg": draws.even_avoided_kg,
        "count_at": draws.streets.count_sites("pm10_avoid"),
        "range_id": range_id(inventory, settings),
    }


def range_id(inventory: Inventory, settings: Settings) -> str:
    """A checksum of what a plan's range rests on and the plan itself does not."""
    return digest(asdict(settings.uncertainty), ranges_for(settings.uncertainty, inventory.summary["traffic"]))


def wear_of(inventory: Inventory, rows: pd.DataFrame, mitigation: MitigationSettings) -> Wear | None:
    """None if no treatment of the plan loses efficiency. A road's own efficiency is taken to hold all its life."""
    _, own_pct = own_treatments(inventory.segments)
    has_own = rows["seg_id"].isin(inventory.segments["seg_id"][~np.isnan(own_pct)])
    end_pct = rows["control"].map({name: each.end_efficiency_pct for name, each in mitigation.treatments.items()})
    # The fall is a straight line, so the mean is as far below the start as it is above the end.
    fall_pct = (rows["ce_pct"] - end_pct.astype(float)).clip(lower=0).fillna(0)
    fall_kg = float((rows["pm10_base"] * fall_pct / 100)[~has_own].sum())
    mean_kg = float(rows["pm10_avoid"].sum())
    if fall_kg <= 1e-9 * mean_kg:
        return None
    return {"new_kg": mean_kg + fall_kg, "worn_kg": mean_kg - fall_kg}
