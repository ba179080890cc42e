"""The Results group of the layer tree. It follows the inventory, shows when that is stale, and shares the selection."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from qgis.core import QgsExpressionContextUtils, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.columns import KG_A_YEAR_PER_G_S, POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ...core.number_text import tonnes
from ...core.study.pipeline import Draft
from ..layers import project_layers as layers
from ..layers import styles
from ..layers.frames import Snapshot
from ..layers.result_styles import result_name, style_results
from ..qt import tr
from ..session.session import Session
from .draft_colours import draw_draft, feature_table

KINDS = ("segments", "sources", "grid")
CAPTION = "roaddust_caption"  # a project variable, so that a print layout follows the results
_STALE_OPACITY = 0.35
_ON_THE_ROAD_M = 0.25
_CATCH_UP_MS = 400  # after a live update, hidden layers wait until the map has been drawn


def result_layer(kind: str) -> Any:
    return layers.find_layer(f"results/{kind}")


def _highest_t_per_km(segments: pd.DataFrame, pollutant: str) -> float:
    return (segments[f"{pollutant}_base"] / segments["length_m"]).max()


class ResultLayers(QObject):
    changed = pyqtSignal()  # the layers were filled, made or removed

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.pollutant = "pm10"
        self.scenario = "baseline"
        self._styled: dict[str, Any] = {}  # so that a user's own style lasts while the classes do
        self._features = pd.DataFrame({"id": [], "length_m": []})  # those of the segments' layer, by seg_id
        self._draft: Draft | None = None  # while the segments' layer is ahead of the inventory
        self._linked = ""  # the id of the layer whose selection is followed
        self._busy = False  # while this object itself changes that selection
        self._behind: set[str] = set()  # the hidden layers that still hold the earlier inventory
        self._catch_up_soon = QTimer(self, singleShot=True, interval=_CATCH_UP_MS, timeout=self._catch_up)
        session.calculation.drafted.connect(self._drafted)
        session.canvas.mapCanvasRefreshed.connect(self._map_drawn)
        session.inventory_changed.connect(self._fill)
        session.state_changed.connect(self._mark)
        session.selection_changed.connect(self._show_selection)
        session.study_changed.connect(self._study_changed)

    def show(self, pollutant: str, scenario: str) -> None:
        self.pollutant = pollutant
        self.scenario = scenario
        if self._draft is not None:
            self._fill()
        self._style()
        self._mark()

    def zoom_to_selection(self) -> None:
        """Or to all the roads, if none is selected."""
        layer = result_layer("segments")
        if self.session.inventory is None or layer is None:
            return
        segments = self.session.inventory.segments
        if self.session.selection:
            segments = segments[segments["seg_id"].isin(self.session.selection)]
        layers.zoom_to(self.session.canvas, segments.total_bounds, layer.crs(), min_width_m=400)

    def _study_changed(self) -> None:
        if self.session.roads is not None:
            self.session.roads.selectionChanged.connect(self._roads_selected)

    def _drafted(self, draft: Draft, fingerprint: str) -> None:
        if layers.is_shown("results/segments"):
            self._draw_draft(draft, fingerprint)
        if self._draft is not draft:
            self.session.calculation.draft_drawn.set()

    def _map_drawn(self) -> None:
        if self._draft is not None:
            self.session.calculation.draft_drawn.set()

    def _draw_draft(self, draft: Draft, fingerprint: str) -> None:
        layer = result_layer("segments")
        if layer is None or layer.id() != self._linked or not self.session.calculation.is_made_from_now(fingerprint):
            return
        if self.session.inventory is None or draft.grid.crs != self.session.inventory.grid.crs:
            return
        column = f"{self.pollutant}_{SCENARIO_SUFFIXES[self.scenario]}"
        features = draw_draft(layer, self._features, draft.segments, column)
        if features is not None:
            self._features = features
            self._draft = draft
            self._style_layer("segments", _highest_t_per_km(draft.segments, self.pollutant))

    def _fill(self) -> None:
        inventory = self.session.inventory
        features = self.session.calculation.features
        self._behind = set()
        self._draft = None
        if inventory is None or features is None:
            return
        self._busy = True
        for kind in KINDS:
            if features.is_built(kind) or result_layer(kind) is None or layers.is_shown(f"results/{kind}"):
                self._fill_layer(kind)
            else:
                self._behind.add(kind)
                self._catch_up_soon.start()
        layer = result_layer("segments")
        self._features = feature_table(layer, inventory.segments)
        if self._linked != layer.id():
            self._linked = layer.id()
            layer.selectionChanged.connect(self._segments_selected)
            layer.setDisplayExpression("""coalesce(nullif("name", ''), "seg_id")""")
        self._busy = False
        self._style()
        self._show_selection()
        self.changed.emit()

    def _fill_layer(self, kind: str) -> None:
        features: Any = self.session.calculation.features
        name = result_name(kind, self.pollutant, self.scenario)
        group = layers.group("results", tr("Results"))
        is_ticked = kind == "segments"
        layer = layers.show_features(features.get(kind), f"results/{kind}", name, group, is_ticked, KINDS.index(kind))
        layer.removeSelection()

    def _catch_up(self) -> None:
        if self.session.calculation.is_updating:
            self._catch_up_soon.start()
        elif self._behind:
            while self._behind:
                self._fill_layer(self._behind.pop())
            self._style()
            self._mark()

    def _style(self) -> None:
        inventory = self.session.inventory
        if inventory is None:
            return
        sources = inventory.sources
        source_kg_per_m2 = sources[f"{self.pollutant}_gs"] * KG_A_YEAR_PER_G_S / sources["area_m2"]
        self._style_layer("segments", _highest_t_per_km(inventory.segments, self.pollutant))
        self._style_layer("sources", source_kg_per_m2.max())
        self._style_layer("grid", inventory.cells[f"{self.pollutant}_base"].max() / 1000)

    def _style_layer(self, kind: str, highest: float) -> None:
        layer = result_layer(kind)
        if layer is None:
            return
        look = (layer.id(), self.pollutant, self.scenario, styles.round_breaks(highest))
        if self._styled.get(kind) != look:
            self._styled[kind] = look
            style_results(layer, kind, self.pollutant, self.scenario, highest)

    def _mark(self) -> None:
        session = self.session
        if self._draft is not None and not session.calculation.is_updating:  # that update did not finish
            self._fill()
        if session.inventory is None:
            if not session.calculation.is_updating and layers.find_group("results") is not None:
                self._linked = ""
                layers.remove_group("results")
                self._caption(tr("There are no results."))
                self.changed.emit()
            return
        is_stale = session.is_stale
        note = " " + tr("(out of date)") if is_stale else ""
        group = layers.find_group("results")
        if group is not None:
            group.setName(tr("Results") + note)
        for kind in KINDS:
            layer = result_layer(kind)
            if layer is not None:
                layer.setName(result_name(kind, self.pollutant, self.scenario) + note)
                if is_stale != (layer.opacity() == _STALE_OPACITY):
                    layer.setOpacity(_STALE_OPACITY if is_stale else 1)
                    layer.triggerRepaint()
        kg = session.inventory.summary["emissions_kg"]
        masses = [tonnes(kg[scenario][self.pollutant]) for scenario in ("baseline", "mitigated", "avoided")]
        pattern = tr("{}: {} t a year untreated and {} t mitigated, so {} t avoided.")
        totals = pattern.format(POLLUTANT_LABELS[self.pollutant], *masses)
        self._caption(tr("OUT OF DATE: the roads or settings have changed.") if is_stale else totals)

    def _caption(self, text: str) -> None:
        project = QgsProject.instance()
        if project.customVariables().get(CAPTION) != text:
            QgsExpressionContextUtils.setProjectVariable(project, CAPTION, text)

    def _show_selection(self) -> None:
        layer = result_layer("segments")
        if layer is not None and not self._busy:
            self._busy = True
            chosen = self._features.index.isin(self.session.selection)
            layer.selectByIds(self._features["id"][chosen].tolist())
            self._busy = False

    def _segments_selected(self, *_: Any) -> None:
        layer = result_layer("segments")
        if not self._busy and layer is not None:
            self._busy = True
            self.session.select(feature["seg_id"] for feature in layer.getSelectedFeatures())
            self._busy = False

    def _roads_selected(self, *_: Any) -> None:
        """By place, since a road's feature id changes when its edits are saved."""
        inventory = self.session.inventory
        roads = self.session.roads
        if inventory is None or roads is None:
            return
        chosen = Snapshot.of(roads, roads.getSelectedFeatures()).frame().to_crs(inventory.segments.crs)
        shapes = chosen.geometry.to_numpy()
        middles = shapely.line_interpolate_point(inventory.segments.geometry.to_numpy(), 0.5, normalized=True)
        shapes = shapes[np.isfinite(shapely.length(shapes))]
        _, on_chosen = shapely.STRtree(middles).query(shapes, "dwithin", _ON_THE_ROAD_M)
        self.session.select(inventory.segments["seg_id"].iloc[on_chosen])
