"""A plan on the map."""

from itertools import cycle
from typing import Any

import geopandas as gpd
import numpy as np

from ...core.errors import RoadDustError
from ...core.planning.plan_columns import PLAN_COLUMNS
from ...core.planning.plan_summary import PlanSummary
from ...core.planning.streets import forced
from ...core.settings.load_settings import load_settings
from ...core.study.inventory import Inventory
from ..qt import tr
from ..setting_text import choice_label
from . import styles
from .map_views import MapView, draw_with, label_columns

# Okabe and Ito's, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#000000")


def draw_plan(view: MapView, name: str, summary: PlanSummary, rows: gpd.GeoDataFrame, inventory: Inventory) -> None:
    """The roads to treat in a colour for each treatment, over those that are not."""
    view.begin(tr("Plan {}").format(name), name)
    if len(rows):
        layer = view.add("treated", tr("Roads to treat"), rows)
        styles.categorise(layer, "control", _categories(summary))
        label_columns(layer, PLAN_COLUMNS)
    segments = inventory.segments[["seg_id", "name", "geometry"]]
    untreated = ~segments["seg_id"].isin(rows["seg_id"]).to_numpy()
    try:
        barred = forced(inventory.segments, load_settings(summary["settings"]).plan) < 0
    except RoadDustError:  # a plan that is out of date names roads that are gone
        barred = np.zeros(len(segments), dtype=bool)
    if (untreated & barred).any():
        layer = view.add("barred", tr("Never treated"), segments[untreated & barred])
        draw_with(layer, styles.line("white", 0.7, dashed=True))
    if (untreated & ~barred).any():
        layer = view.add("others", tr("Not treated"), segments[untreated & ~barred])
        draw_with(layer, styles.line("#efe6d2", 0.55, "#8c826e"))


def _categories(summary: PlanSummary) -> dict[str, tuple[str, Any]]:
    """In the order of the settings, so that a treatment tends to keep its colour from plan to plan."""
    declared = list(summary["settings"]["mitigation"]["treatments"])
    categories = {}
    for control, colour in zip(sorted(summary["treatments"], key=declared.index), cycle(_COLOURS)):
        label = f"{choice_label(control)}, {summary['treatments'][control]['length_km']:,.2f} km"
        categories[control] = (label, styles.line(colour, 1.3, "white"))
    return categories
