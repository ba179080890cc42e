"""The screening model: running it, the exposure ranking, and its two quick questions."""

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal

from ....core.commands.queries.air_queries import SavedResult
from ....core.commands.queries.screening_queries import Ranking, ScreeningQuestions, exposure_ranking
from ....core.errors import RoadDustError
from ...layers import styles
from ...layers.map_views import MapView, label_columns
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Cell, StateLine, Table
from .air_live import LiveScreening
from .air_place import PlaceSection
from .air_what_if import WhatIfSection

_MAX_ROWS = 200


class ScreeningPart(Page):
    finished = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Screening"), tr("The built-in model: dust maps and rankings in seconds."))
        self.air = AirResults.of(session)
        self.live = LiveScreening(session)
        self.view = MapView("exposure")
        self._result: SavedResult | None = None
        self._ranking: Ranking | None = None

        self.state = StateLine()
        self.banner = StateLine()
        self.banner.say(tr(ScreeningQuestions.label) + ".", "info")
        tip = tr("Map the dust, judge it against the limits, and rank the roads by the people who breathe their dust.")
        self.run = button(tr("Run the screening"), tip, self._run, "mActionStart")
        for widget in (self.banner, self.run, self.state):
            self.body.addWidget(widget)

        self.what_if = WhatIfSection(session, self.live)
        self.place = PlaceSection(session, self.live)
        self.section(tr("What if these roads were treated?"), self.what_if, folded=False)
        self.section(tr("Where a place's dust comes from"), self.place, folded=False)
        self.table = Table(
            {
                tr("Rank"): tr("1 = its treatment in the mitigated scenario spares people the most dust for each km."),
                tr("Road"): tr("Click rows to select their roads."),
                tr("m"): tr("The segment's length."),
                tr("Share"): tr("Its part of all the exposure that the roads cause."),
            },
            max_rows=6,
            wide=1,
        )
        self.table.link(session)
        self.people = label(faint=True)
        self.show_ranking = button(tr("Map"), tr("Colour the roads by exposure."), self._show, "mActionShowAllLayers")
        heading = row(self.people, self.show_ranking, wide=self.people)
        self.ranking = self.section(tr("Roads ranked by exposure"), heading, self.table, folded=False)
        self.section(tr("Model settings"), SettingsForm(session, keys_of("screening")), folded=True)

        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(lambda: self.run.setEnabled(not session.commands.is_running("screen")))
        self._refresh()

    def showEvent(self, _: Any) -> None:
        self.live.warm_up()

    def unload(self) -> None:
        self.place.picker.unload()

    def _run(self) -> None:
        self.session.notify("")
        self.session.commands.run("screen", lambda _: self.finished.emit(), replaces="air/screening")

    def _refresh(self) -> None:
        result = self.air.results.get("screening")
        reason = self.air.why_model_out_of_date("screening")
        if result is not self._result:
            self._result = result
            self._fill(result)
        self.state.say_out_of_date(reason, tr("Run it again."))
        self.ranking.setVisible(self._ranking is not None)
        self.table.setEnabled(not reason)
        self.people.setEnabled(not reason)
        self.view.mark(bool(reason) or self._ranking is None)
        if self.isVisible():
            self.live.warm_up()

    def _fill(self, result: SavedResult | None) -> None:
        self._ranking = None
        try:
            if result is not None:
                self._ranking = exposure_ranking(result, self.session.inventory)
        except RoadDustError as error:
            self.session.fail(error)
        if result is None or self._ranking is None:
            self.table.fill([])
            if self.session.study is not None:
                self.view.remove()
            return
        facts = result.summary["model_facts"]["exposure"]
        first = self._ranking.roads[:_MAX_ROWS]
        rows: list[list[str | Cell]] = []
        for road in first.itertuples():
            name = Cell(road.name or road.seg_id, f"{road.name or ''} ({road.seg_id})".strip())
            share_pct = 100 * road.exposure / facts["roads"] if facts["roads"] else 0.0
            rows.append([f"{road.exp_rank:,.0f}", name, f"{road.length_m:,.0f}", f"{share_pct:.1f} %"])
        self.table.fill(rows, [[seg_id] for seg_id in first["seg_id"]])
        self.people.setText(tr("By the dust that {:,.0f} people breathe.").format(facts["people"]))
        if self.view.exists:
            self._draw()

    def _show(self) -> None:
        self._draw()
        self.view.mark(bool(self.air.why_model_out_of_date("screening")))
        self.view.show()

    def _draw(self) -> None:
        if self._ranking is None:
            return
        roads = self._ranking.roads
        self.view.begin(tr("Exposure (screening)"))
        # By what a road causes, which needs no treatment: under a plan, most roads avoid nothing.
        layer = self.view.add("roads", tr("Exposure caused ({})").format(tr(ScreeningQuestions.label)), roads)
        label_columns(layer, self._ranking.columns)
        highest = float((roads["exposure"] / roads["length_m"]).quantile(0.99)) * 1000
        styles.graduate(layer, '1000 * "exposure" / "length_m"', styles.round_breaks(highest), tr("person·µg/m³/km"))
