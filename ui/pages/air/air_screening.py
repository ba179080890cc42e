"""The screening model: running it, the exposure ranking, and its two quick questions."""

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal

from ....core.air.assessment import MODEL_LABELS
from ....core.air.saved_air import SavedResult
from ....core.errors import RoadDustError
from ....core.files.gdal_vector import read_layer
from ....core.models.screening.exposure_file import EXPOSURE_COLUMNS
from ....core.number_text import figure
from ...layers import styles
from ...layers.map_views import MapView, label_columns
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Cell, StateLine, Table, end_typing, is_running
from .air_live import LiveScreening
from .air_place import PlaceSection
from .air_what_if import WhatIfSection

_LISTED = 200


class ScreeningPart(Page):
    finished = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Screening"), tr("The built-in model: dust maps and rankings in seconds."))
        self.air, self.live, self.view = AirResults.of(session), LiveScreening(session), MapView("exposure")
        self._result: SavedResult | None = None
        self._ranking: Any = None
        self.banner, self.state = StateLine(), StateLine()
        self.banner.say(tr(MODEL_LABELS["screening"]) + ".", "info")
        tip = tr("Map the dust, judge it against the limits, and rank the roads by the people who breathe their dust.")
        self.run = button(tr("Run the screening"), tip, self._run, "mActionStart")
        for widget in (self.banner, self.run, self.state):
            self.body.addWidget(widget)

        self.what_if, self.place = WhatIfSection(session, self.live), PlaceSection(session, self.live)
        self.section(tr("What if these roads were treated?"), self.what_if, folded=False)
        self.section(tr("Where a place's dust comes from"), self.place, folded=False)
        self.table = Table(
            {
                tr("Rank"): tr("1 = its treatment in the mitigated scenario spares people the most dust for each km."),
                tr("Road"): tr("Click rows to select their roads."),
                tr("m"): tr("The segment's length."),
                tr("Share"): tr("Its part of all the exposure that the roads cause."),
            },
            most_rows=6,
            wide=1,
        )
        self.table.link(session)
        self.people = label(faint=True)
        self.show_ranking = button(tr("Map"), tr("Colour the roads by exposure."), self._show, "mActionShowAllLayers")
        heading = row(self.people, self.show_ranking)
        heading.setStretch(0, 1)
        self.ranking = self.section(tr("Roads ranked by exposure"), heading, self.table, folded=False)
        self.section(tr("Model settings"), SettingsForm(session, keys_of("screening")), folded=True)

        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(lambda: self.run.setEnabled(not is_running(session, "screen")))
        self._refresh()

    def showEvent(self, _: Any) -> None:
        self.live.warm_up()

    def unload(self) -> None:
        self.place.picker.unload()

    def _run(self) -> None:
        end_typing()
        self.session.notify("")
        self.session.run_command("screen", lambda _: self.finished.emit(), replaces="air/screening")

    def _refresh(self) -> None:
        result, stale = self.air.results.get("screening"), self.air.why_stale("screening")
        if result is not self._result:
            self._result = result
            self._fill(result)
        self.state.say_stale(stale and stale + " " + tr("Run it again."))
        self.ranking.setVisible(self._ranking is not None)
        self.table.setEnabled(not stale)
        self.people.setEnabled(not stale)
        self.view.mark(bool(stale) or self._ranking is None)
        if self.isVisible():
            self.live.warm_up()

    def _fill(self, result: SavedResult | None) -> None:
        self._ranking = None
        try:
            if result is not None and "exposure_layer" in (files := result.summary["model_facts"].get("files", {})):
                self._ranking = read_layer(result.folder / files["exposure_layer"], "exposure").sort_values("exp_rank")
        except RoadDustError as error:
            self.session.fail(error)
        if result is None or self._ranking is None:
            self.table.fill([])
            if self.session.study is not None:
                self.view.remove()
            return
        facts, first = result.summary["model_facts"]["exposure"], self._ranking[:_LISTED]
        self.table.fill(
            [
                [
                    f"{road.exp_rank:,.0f}",
                    Cell(road.name or road.seg_id, f"{road.name or ''} ({road.seg_id})".strip()),
                    f"{road.length_m:,.0f}",
                    f"{100 * road.exposure / (facts['roads'] or 1):.1f} %",
                ]
                for road in first.itertuples()
            ],
            [[seg_id] for seg_id in first["seg_id"]],
        )
        means = (figure(value / facts["people"]) for value in (facts["total"], facts["total"] - facts["avoided"]))
        self.people.setText(
            tr("{:,.0f} people breathe a mean of {} µg/m³ of PM10, or {} when mitigated.").format(
                facts["people"], *means
            )
        )
        if self.view.exists:
            self._draw()

    def _show(self) -> None:
        self._draw()
        self.view.mark(bool(self.air.why_stale("screening")))
        self.view.show()

    def _draw(self) -> None:
        roads, unit = self._ranking, tr("person·µg/m³/km")
        self.view.begin(tr("Exposure (screening)"))
        # By what a road causes, which needs no treatment: under a plan, most roads avoid nothing.
        layer = self.view.add("roads", tr("Exposure caused ({})").format(tr(MODEL_LABELS["screening"])), roads)
        label_columns(layer, EXPOSURE_COLUMNS)
        highest = float((roads["exposure"] / roads["length_m"]).quantile(0.99)) * 1000
        styles.graduate(layer, '1000 * "exposure" / "length_m"', styles.round_breaks(highest), unit)
