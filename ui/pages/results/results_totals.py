"""The tonnes a year, and what sets that answer."""

import html

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLabel

from ....core.columns import POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ....core.commands.queries import results_queries
from ....core.number_text import tonnes
from ....core.study.inventory import Inventory
from ...layers import project_layers as layers
from ...layers.frames import qgis_crs
from ...map.domain_layer import DomainLayer
from ...map.homes_layer import LEFT_OUT
from ...qt import on_any, tr
from ...session.session import Session
from ...setting_text import choice_label, in_the_dock_s_words
from ...widgets.page import Page, button, caption, label, row


class TotalsPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Totals"), tr("The tonnes a year, and what sets that answer."))
        self.cells: dict[tuple[str, str], QLabel] = {}  # by scenario and pollutant
        self.by_routes = label()
        self.extent = label(faint=True)
        self.basis = label()
        self.basis.setTextFormat(Qt.TextFormat.RichText)
        self.left_out = label()
        tip = tr("They stand far from every mapped road, so a street is probably missing.")
        self.show_left_out = button(tr("Show"), tip, self._zoom_to_left_out, "mActionZoomToLayer")
        tip = tr("More of the township lies outside the domain than inside it. This can be undone.")
        self.recentre = button(tr("Centre the domain on the homes"), tip, self._centre_on_homes, "mIconWarning")
        self._homes_centre: tuple[float, float] | None = None
        self.body.addLayout(self._table())
        self.body.addWidget(self.recentre)
        self.body.addWidget(self.by_routes)
        self.body.addWidget(self.extent)
        self.body.addLayout(row(self.left_out, self.show_left_out, wide=self.left_out))
        self.section(tr("What sets the answer"), self.basis).layout().setContentsMargins(3, 3, 1, 0)
        self.body.setSpacing(3)
        on_any(self._fill, session.inventory_changed, session.settings_changed)

    def _table(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(1)
        grid.addWidget(caption(tr("Tonnes a year"), faint=True), 0, 0)
        for across, shown in enumerate(POLLUTANT_LABELS.values(), 1):
            grid.addWidget(caption(shown, faint=True), 0, across, Qt.AlignmentFlag.AlignRight)
        for down, scenario in enumerate(SCENARIO_SUFFIXES, 1):
            line = [caption(choice_label(scenario))]
            for pollutant in POLLUTANT_LABELS:
                cell = label()
                cell.setAlignment(Qt.AlignmentFlag.AlignRight)
                self.cells[scenario, pollutant] = cell
                line.append(cell)
            for across, cell in enumerate(line):
                font = cell.font()
                font.setBold(scenario == "avoided")
                cell.setFont(font)
                grid.addWidget(cell, down, across)
        return grid

    def _fill(self) -> None:
        inventory = self.session.inventory
        if inventory is None:
            return
        for (scenario, pollutant), cell in self.cells.items():
            cell.setText(tonnes(inventory.summary["emissions_kg"][scenario][pollutant]))
        self.by_routes.setText(in_the_dock_s_words(results_queries.by_routes_sentence(inventory)))
        self.by_routes.setVisible(bool(self.by_routes.text()))
        self.extent.setText(_extent(inventory))
        lines = []
        for name, text in results_queries.what_sets_the_answer(inventory, self.session.settings):
            words = html.escape(in_the_dock_s_words(text), quote=False)
            lines.append(f'<p style="margin: 0 0 3px 0"><b>{tr(name)}.</b> {words}</p>')
        self.basis.setText("".join(lines))
        self._homes_centre = results_queries.centre_of_homes_if_missed(inventory)
        self.recentre.setVisible(self._homes_centre is not None)
        count = len(inventory.layers.get(LEFT_OUT, ()))
        self.left_out.setText(tr("Buildings left out, with no mapped street: {:,}.").format(count))
        self.left_out.setVisible(count > 0)
        self.show_left_out.setVisible(count > 0)

    def _centre_on_homes(self) -> None:
        if self._homes_centre is not None:
            with self.session.explaining():
                self.session.findChild(DomainLayer).centre_on(*self._homes_centre)

    def _zoom_to_left_out(self) -> None:
        inventory = self.session.inventory
        if inventory is not None:
            layers.tick(LEFT_OUT)
            layers.zoom_to(self.session.canvas, inventory.layers[LEFT_OUT].total_bounds, qgis_crs(inventory.grid.crs))


def _extent(inventory: Inventory) -> str:
    summary = inventory.summary
    parts = [tr("{:,.1f} km of road, {:,} sources").format(summary["length_km"], summary["sources"])]
    if summary["outside_km"]:
        parts.append(tr("{:,.2f} km outside the domain is not counted").format(summary["outside_km"]))
    if summary["skipped"].get("unknown surface"):
        parts.append(tr("roads of unknown surface left out: {:,}").format(summary["skipped"]["unknown surface"]))
    if summary["site_kg"]:
        parts.append(tr("the totals include site sources"))
    return "; ".join(parts) + "."
