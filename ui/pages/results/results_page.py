"""The totals, what the map shows, and the roads to treat first."""

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from ....core.columns import POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ....core.commands.queries import results_queries
from ....core.number_text import tonnes
from ...map.map_tools import select_on_map
from ...map.result_layers import ResultLayers, result_layer
from ...qt import tr
from ...session.session import Session
from ...setting_text import choice_label, in_the_dock_s_words
from ...widgets.footer import tint
from ...widgets.page import Page, TextDialog, button, caption, combo, label, open_dialog, row
from ...widgets.priority_table import PriorityTable


class ResultsPage(Page):
    icon_name = "mActionOpenTable"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Results"), tr("The totals, the map, and the roads to treat first."))
        self.layers, self.table = ResultLayers(session), PriorityTable(session)
        self.state, self.extent, self.share = label(), label(faint=True), label()
        self.warnings = button(
            tr("Warnings"), tr("All that was skipped, clipped or assumed."), self._warn, "mIconWarning"
        )
        self.pollutant = combo(POLLUTANT_LABELS, tr("The pollutant of the map and the table."))
        self.pollutant.setCurrentIndex(self.pollutant.findData(self.layers.pollutant))
        scenarios = {name: choice_label(name) for name in SCENARIO_SUFFIXES}
        self.scenario = combo(scenarios, tr("Untreated, treated, or the difference."))
        self.shown = {}
        for kind, text in (("segments", tr("Roads")), ("sources", tr("Area sources")), ("grid", tr("Grid cells"))):
            box = self.shown[kind] = QCheckBox(text, toolTip=tr("Show this layer on the map."))
            box.clicked.connect(lambda on, kind=kind: self._show_layer(kind, on))
        self.select = button("", tr("Select roads on the map"), self._select, "mActionSelectRectangle")
        self.zoom = button("", tr("Zoom to the selection"), self.layers.zoom_to_selection, "mActionZoomToSelected")

        self.figures = QWidget()
        column = QVBoxLayout(self.figures)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(self._totals())
        about = row(self.extent, self.warnings)
        about.setStretch(0, 1)
        column.addLayout(about)
        column.addLayout(row(self.pollutant, self.scenario))
        column.addLayout(row(*self.shown.values(), None))
        column.addWidget(self.table, 1)
        column.addLayout(row(self.share, self.select, self.zoom))
        self.body.addWidget(self.state, 0, Qt.AlignmentFlag.AlignTop)
        self.body.addWidget(self.figures, 1)

        for box in (self.pollutant, self.scenario):
            box.currentIndexChanged.connect(self._switch)
        self.table.doubleClicked.connect(self.layers.zoom_to_selection)
        session.inventory_changed.connect(self._fill)
        session.state_changed.connect(self._mark)
        session.selection_changed.connect(self._show_share)
        self.layers.changed.connect(self._tick)
        QgsProject.instance().layerTreeRoot().visibilityChanged.connect(self._tick)
        self._fill()
        self._mark()

    def unload(self) -> None:
        QgsProject.instance().layerTreeRoot().visibilityChanged.disconnect(self._tick)

    def _totals(self) -> QGridLayout:
        grid, right = QGridLayout(), Qt.AlignmentFlag.AlignRight
        grid.setVerticalSpacing(1)
        grid.addWidget(caption(tr("Tonnes a year"), faint=True), 0, 0)
        self.totals: dict[tuple[str, str], QLabel] = {}
        for across, (pollutant, shown) in enumerate(POLLUTANT_LABELS.items(), 1):
            grid.addWidget(heading := label(shown, faint=True), 0, across)
            heading.setAlignment(right)
            for down, scenario in enumerate(SCENARIO_SUFFIXES, 1):
                cell = self.totals[scenario, pollutant] = label()
                cell.setAlignment(right)
                grid.addWidget(cell, down, across)
        for down, scenario in enumerate(SCENARIO_SUFFIXES, 1):
            grid.addWidget(label(choice_label(scenario)), down, 0)
        for across in range(grid.columnCount()):
            cell = grid.itemAtPosition(len(SCENARIO_SUFFIXES), across).widget()
            font = cell.font()
            font.setBold(True)
            cell.setFont(font)
        return grid

    def _switch(self) -> None:
        self.layers.show(self.pollutant.currentData(), self.scenario.currentData())
        self._fill()

    def _fill(self) -> None:
        inventory = self.session.inventory
        segments = None if inventory is None else inventory.segments
        self.table.priorities.fill(segments, self.layers.pollutant, self.layers.scenario)
        if inventory is None:
            return
        summary = inventory.summary
        for (scenario, pollutant), cell in self.totals.items():
            cell.setText(tonnes(summary["emissions_kg"][scenario][pollutant]))
        parts = [tr("{:,.1f} km of road, {:,} sources").format(summary["length_km"], summary["sources"])]
        if summary["outside_km"]:
            parts.append(tr("{:,.2f} km outside the domain is not counted").format(summary["outside_km"]))
        if unknown := summary["skipped"].get("unknown surface"):
            parts.append(tr("roads of unknown surface left out: {:,}").format(unknown))
        if summary["site_kg"]:
            parts.append(tr("the totals include site sources"))
        self.extent.setText("; ".join(parts) + ".")
        self.warnings.setVisible(bool(summary["warnings"]))
        self.warnings.setText(tr("Warnings ({})").format(len(summary["warnings"])))
        self._show_share()

    def _mark(self) -> None:
        session = self.session
        self.figures.setVisible(session.inventory is not None)
        self.figures.setEnabled(not session.is_stale)
        self.state.setVisible(session.inventory is None or session.is_stale)
        self.state.setStyleSheet(tint("warning") + "padding: 3px;" if session.is_stale else "")
        stale = tr("Out of date: the roads, settings or input files have changed since these were calculated.")
        self.state.setText(stale if session.is_stale else tr("There are no results yet. Press Calculate, below."))

    def _show_share(self) -> None:
        if (inventory := self.session.inventory) is None:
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

    def _warn(self) -> None:
        if (inventory := self.session.inventory) is not None:
            warnings = [in_the_dock_s_words(text) for text in inventory.summary["warnings"]]
            open_dialog(TextDialog(tr("Skipped, clipped or assumed"), warnings, self))

    def _select(self) -> None:
        if (layer := result_layer("segments")) is not None:
            select_on_map(self.session.iface, layer)

    def _node(self, kind: str) -> Any:
        layer = result_layer(kind)
        return None if layer is None else QgsProject.instance().layerTreeRoot().findLayer(layer.id())

    def _show_layer(self, kind: str, on: bool) -> None:
        if (node := self._node(kind)) is not None:
            (node.setItemVisibilityCheckedParentRecursive if on else node.setItemVisibilityChecked)(on)
            node.setExpanded(on)
            if on and kind == "sources":  # the wider road lines would hide them
                self._show_layer("segments", False)

    def _tick(self, *_: Any) -> None:
        for kind, box in self.shown.items():
            node = self._node(kind)
            box.setChecked(node is not None and node.isVisible())
