"""What the map shows, and the roads to treat first."""

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QCheckBox

from ....core.columns import POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ....core.commands.queries import results_queries
from ....core.number_text import tonnes
from ...layers import project_layers as layers
from ...map.map_selection import select_button
from ...map.result_layers import ResultLayers
from ...qt import tr
from ...session.session import Session
from ...setting_text import choice_label
from ...widgets.page import Page, button, combo, label, row
from ...widgets.priority_table import PriorityTable


class RoadsPart(Page):
    def __init__(self, session: Session, result_layers: ResultLayers) -> None:
        super().__init__(session, tr("Map and roads"), tr("What the map shows, and the roads to treat first."))
        self.layers = result_layers
        self.pollutant = combo(POLLUTANT_LABELS, tr("The pollutant of the map and the table."))
        self.pollutant.setCurrentIndex(self.pollutant.findData(result_layers.pollutant))
        scenarios = {name: choice_label(name) for name in SCENARIO_SUFFIXES}
        self.scenario = combo(scenarios, tr("Untreated, treated, or the difference."))
        self.shown = {}
        for kind, text in (("segments", tr("Roads")), ("sources", tr("Area sources")), ("grid", tr("Grid cells"))):
            self.shown[kind] = QCheckBox(text, toolTip=tr("Show this layer on the map."))
            self.shown[kind].clicked.connect(lambda on, kind=kind: self._show_layer(kind, on))
        self.table = PriorityTable(session)
        self.share = label()
        self.select = select_button(session)
        self.zoom = button("", tr("Zoom to the selection"), result_layers.zoom_to_selection, "mActionZoomToSelected")
        self.body.setSpacing(4)
        self.body.addLayout(row(self.pollutant, self.scenario))
        self.body.addLayout(row(*self.shown.values(), None))
        self.body.addWidget(self.table, 1)
        self.body.addLayout(row(self.share, self.select, self.zoom))

        self.pollutant.currentIndexChanged.connect(self._switch)
        self.scenario.currentIndexChanged.connect(self._switch)
        self.table.doubleClicked.connect(result_layers.zoom_to_selection)
        session.inventory_changed.connect(self._fill)
        session.selection_changed.connect(self._show_share)
        result_layers.changed.connect(self._tick)
        QgsProject.instance().layerTreeRoot().visibilityChanged.connect(self._tick)

    def showEvent(self, _: Any) -> None:
        self._fill()

    def unload(self) -> None:
        QgsProject.instance().layerTreeRoot().visibilityChanged.disconnect(self._tick)

    def _switch(self) -> None:
        self.layers.show(self.pollutant.currentData(), self.scenario.currentData())
        self._fill()

    def _fill(self) -> None:
        if not self.isVisible():  # a table that is out of sight must not slow down a live update
            return
        inventory = self.session.inventory
        segments = None if inventory is None else inventory.segments
        self.table.priorities.fill(segments, self.layers.pollutant, self.layers.scenario)
        self._show_share()

    def _show_share(self) -> None:
        inventory = self.session.inventory
        if inventory is None:
            return
        pollutant = self.layers.pollutant
        scenario = self.layers.scenario
        if self.session.selection:
            share = results_queries.share_of(inventory, self.session.selection, pollutant, scenario)
            pattern = tr(
                "Selected: {:,.2f} km, {:.1f}\xa0% of the length, with {:.1f}\xa0% of the roads' {} {} ({} t a year)."
            )
            text = pattern.format(
                share.length_km, share.length_pct, share.mass_pct,
                tr(scenario), POLLUTANT_LABELS[pollutant], tonnes(share.mass_kg),
            )  # fmt: skip
        elif results_queries.order_matters(inventory):
            text = tr("Treat from the top. Select roads here or on the map to see their share.")
        else:
            text = tr("Every road avoids the same per km, so the order says nothing. Add paved roads or counts.")
        self.share.setText(text)

    def _show_layer(self, kind: str, on: bool) -> None:
        layers.tick(f"results/{kind}", on)
        if on and kind == "sources":  # the wider road lines would hide them
            layers.tick("results/segments", False)

    def _tick(self, *_: Any) -> None:
        for kind, box in self.shown.items():
            box.setChecked(layers.is_shown(f"results/{kind}"))
