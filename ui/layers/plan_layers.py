"""A plan on the map."""

from itertools import cycle
from typing import Any

import geopandas as gpd
import numpy as np

from ...core.errors import RoadDustError
from ...core.planning.plan_columns import PLAN_COLUMNS
from ...core.planning.streets import forced
from ...core.settings.load_settings import load_settings
from ...core.study.inventory import Inventory
from ..qt import tr
from ..setting_text import choice_label
from . import styles
from .map_views import MapView, draw_with, label_columns

# Okabe and Ito's, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#000000")


def draw_plan(view: MapView, name: str, summary: dict[str, Any], rows: gpd.GeoDataFrame, inventory: Inventory) -> None:
    view.begin(tr("Plan {}").format(name), name)
    if len(rows):
        layer = view.add("treated", tr("Roads to treat"), rows)
        offered = list(summary["settings"]["mitigation"]["treatments"])
        used = sorted(summary["treatments"], key=offered.index)
        styles.categorise(
            layer,
            "control",
            {
                control: (
                    f"{choice_label(control)}, {summary['treatments'][control]['length_km']:,.2f} km",
                    styles.line(colour, 1.3, "white"),
                )
                for control, colour in zip(used, cycle(_COLOURS))
            },
        )
        label_columns(layer, PLAN_COLUMNS)
    others = inventory.segments[["seg_id", "name", "geometry"]]
    try:
        barred = forced(inventory.segments, load_settings(summary["settings"]).plan) < 0
    except RoadDustError:  # a stale plan names roads that are gone
        barred = np.zeros(len(others), dtype=bool)
    left = ~others["seg_id"].isin(rows["seg_id"]).to_numpy()
    for part, title, which, symbol in (
        ("barred", tr("Never treated"), left & barred, styles.line("white", 0.7, dashed=True)),
        ("others", tr("Not treated"), left & ~barred, styles.line("#efe6d2", 0.55, "#8c826e")),
    ):
        if which.any():
            draw_with(view.add(part, title, others[which]), symbol)
