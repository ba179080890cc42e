"""Either model's results: the headline, the maps, the verdicts, the named places, and one model against the other."""

from typing import Any

import geopandas as gpd
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox

from ....core.commands.queries.air_queries import (
    SavedRaster,
    SavedResult,
    limits_used,
    mapped_quantities,
    notes_on,
    values_at_places,
)
from ....core.errors import RoadDustError
from ....core.number_text import figure
from ....core.outcome import Outcome
from ...layers.air_layers import draw_result
from ...layers.map_views import MapView
from ...qt import on_any, rich, tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.page import Page, button, combo, label, offer, row
from ...widgets.readouts import Sheet, StateLine, Table
from .air_headline import HeadlineSection
from .air_limits import fill_verdicts, full_table, verdict_table

_MAX_PLACES = 500
_COUNTS = ("days", "months")


class FindingsPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Results"), tr("What people breathe by each model, its maps, and its verdicts."))
        self.air = AirResults.of(session)
        self.view = MapView("air")
        self._shown: SavedResult | None = None
        self._shown_out_of_date = False

        self.model = combo({}, tr("The model whose result is shown."))
        self.state = StateLine()
        self.body.addWidget(self.model)
        self.body.addWidget(self.state)
        self.headline = HeadlineSection()
        self._headline_box = self.section(tr("What people breathe"), self.headline, folded=False)
        self._add_map_choice()
        self._add_verdicts()
        self.places = Table({tr("Place"): "", tr("Baseline"): "", tr("Mitigated"): ""})
        self.places_title = label(faint=True)
        self._places_box = self.section(tr("At the named places"), self.places_title, self.places, folded=True)
        self.notes = label()
        self._notes_box = self.section(tr("Notes on this run"), self.notes, folded=True)

        on_any(self._chosen, self.model.activated, self.quantity.activated, self.statistic.activated)
        on_any(self._chosen, self.scenario.activated, self.fine.clicked, self.contours.clicked)
        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(self._enable)
        self._refresh()

    @property
    def result(self) -> SavedResult | None:
        return self.air.results.get(self.model.currentData())

    @property
    def raster(self) -> SavedRaster | None:
        """The chosen map, on the fine grid if that is ticked and there is one."""
        rasters = self._chosen_rasters()
        as_ticked = [raster for raster in rasters if raster.fine == self.fine.isChecked()]
        return next(iter(as_ticked or rasters), None)

    def choose_model(self, model: str) -> None:
        self.model.setCurrentIndex(self.model.findData(model))
        self._chosen()

    def showEvent(self, event: Any) -> None:
        if not event.spontaneous() and self.result is not None and self.model.isEnabled():
            self._refresh(draw=not self.view.exists)
            self.view.show()

    def _add_map_choice(self) -> None:
        self.quantity = combo({}, tr("The pollutant."))
        self.statistic = combo({}, tr("The statistic."))
        scenarios = {"baseline": tr("Baseline"), "mitigated": tr("Mitigated"), "difference": tr("Benefit")}
        self.scenario = combo(scenarios, tr("The benefit is the baseline less the mitigated scenario."))
        self.fine = QCheckBox(tr("Fine map"), checked=True)
        self.fine.setToolTip(rich(tr("Cells small enough to show single streets. For the screening's means only.")))
        self.contours = QCheckBox(tr("Contours"))
        self.contours.setToolTip(rich(tr("Labelled lines, from the finest map that there is.")))
        self.text = label(faint=True)
        what = row(self.quantity, self.statistic)
        what.setStretch(0, 2)
        what.setStretch(1, 4)
        self._map_box = self.section(tr("Map"), what, row(self.scenario, self.fine, self.contours), self.text)

    def _add_verdicts(self) -> None:
        self.verdicts = verdict_table()
        tip = tr("Every figure behind the verdicts.")
        self.details = button(tr("Full table…"), tip, self._show_details, "mActionOpenTable")
        tip = tr("Plot the screening model against CALPUFF. Both results must be up to date.")
        self.compare = button(tr("Compare models…"), tip, self._compare, "histogram")
        self._limits_box = self.section(tr("Against the limits"), self.verdicts, row(self.details, self.compare))

    def _chosen_rasters(self) -> list[SavedRaster]:
        if self.result is None:
            return []
        wanted = tuple(box.currentData() for box in (self.quantity, self.statistic, self.scenario))
        return [each for each in self.result.rasters if (each.quantity, each.statistic, each.scenario) == wanted]

    def _chosen(self) -> None:
        self._refresh(draw=True)
        self.view.show()

    def _refresh(self, draw: bool = False) -> None:
        if self._shown is None:
            self._resume()
        models = {name: tr(result.label) for name, result in self.air.results.items()}
        offer(self.model, models, self.model.currentData())
        result = self.result
        reason = self.air.why_model_out_of_date(self.model.currentData())
        if result is not None:
            self._show(result, bool(reason), draw)
        elif self.session.study is not None:
            self.view.remove()
        self._shown = result
        self._shown_out_of_date = bool(reason)

        for widget in (self.model, self._headline_box, self._map_box, self._limits_box, self._notes_box):
            widget.setVisible(result is not None)
        self._places_box.setVisible(result is not None and "places" in result.files)
        hint = tr("No result yet. Run the screening, or CALPUFF.") if result is None else result.standing.notice
        self.state.say_out_of_date(reason, tr("Run the model again."), otherwise=hint)
        for widget in (self.headline, self.text, self.verdicts, self.places, self.details):
            widget.setEnabled(not reason)
        self.view.mark(bool(reason) or result is None)
        self._enable()

    def _show(self, result: SavedResult, out_of_date: bool, draw: bool) -> None:
        is_new = result is not self._shown
        if is_new:
            self.headline.fill(result.summary)
            self.notes.setText(notes_on(result.summary) or tr("None."))
            is_screening = result.model == "screening"
            title = tr("Against the limits (screening)") if is_screening else tr("Against the limits")
            self._limits_box.setTitle(title)
        if is_new or draw:
            self._offer_maps(result)
            self._show_map(result, draw or self.view.exists)
        if is_new or out_of_date != self._shown_out_of_date:
            fill_verdicts(self.verdicts, result.summary, out_of_date)

    def _resume(self) -> None:
        """Take up the choice of map that the project was saved with."""
        model, _, file = self.view.subject.partition("/")
        result = self.air.results.get(model)
        if result is None:
            return
        raster = next((each for each in result.rasters if each.path.name == file), None)
        if raster is None:
            return
        _choose(self.model, model)
        _choose(self.quantity, raster.quantity)
        _choose(self.statistic, raster.statistic)
        _choose(self.scenario, raster.scenario)
        self.fine.setChecked(raster.fine or raster.statistic != "mean")

    def _enable(self) -> None:
        """Loading a file while it is being replaced would fail on Windows."""
        idle = not self.session.commands.is_running("screen", "calpuff_collect")
        self.model.setEnabled(idle)
        self._map_box.setEnabled(idle)
        both = {"screening", "calpuff"} <= self.air.results.keys()
        self.compare.setEnabled(both and idle and not any(map(self.air.why_model_out_of_date, self.air.results)))

    def _offer_maps(self, result: SavedResult) -> None:
        statistics = {
            "mean": tr("Mean"),
            "annual": tr("Highest annual mean"),
            "max24": tr("Highest 24 hours"),
            "p99": tr("99th percentile day"),
            "days": tr("Days above the limit"),
            "max30": tr("Highest 30 days"),
            "months": tr("Months above the limit"),
        }
        quantities = {name: tr(text) for name, text in mapped_quantities(result).items()}
        offer(self.quantity, quantities, self.quantity.currentData())
        mapped = [each.statistic for each in result.rasters if each.quantity == self.quantity.currentData()]
        offer(self.statistic, {name: statistics.get(name, name) for name in mapped}, self.statistic.currentData())
        self.fine.setEnabled(len(self._chosen_rasters()) > 1)

    def _show_map(self, result: SavedResult, draw: bool) -> None:
        raster = self.raster
        if raster is None:
            return
        period = result.summary["period"]
        when = tr("{start} to {end}").format(**period) if period else tr("A direction-neutral climate")
        if raster.statistic in _COUNTS:
            self.text.setText(tr("In the worst year, with any background. {}.").format(when))
        else:
            self.text.setText(tr("In {}, with no background. {}.").format(raster.unit, when))
        try:
            places = self._fill_places(result, raster)
            if draw:
                draw_result(self.view, result, raster, self.contours.isChecked(), places)
        except RoadDustError as error:
            self.session.fail(error)

    def _fill_places(self, result: SavedResult, raster: SavedRaster) -> gpd.GeoDataFrame | None:
        self.places.fill([])
        places = values_at_places(result, raster)
        if places is None:
            return None
        written = "{:,.0f}".format if raster.statistic in _COUNTS else figure
        worst = places.sort_values("baseline", ascending=False, kind="stable")[:_MAX_PLACES]
        self.places.fill([[each.name, written(each.baseline), written(each.mitigated)] for each in worst.itertuples()])
        self.places_title.setText(f"{self.quantity.currentText()}: {self.statistic.currentText()} ({tr(raster.unit)})")
        return places[["name", "geometry"]]

    def _show_details(self) -> None:
        result = self.result
        if result is not None:
            title = tr(result.label)
            table = full_table(result.summary)
            self.sheet = Sheet(self, title, title, table, limits_used(result.summary), folder=result.folder)

    def _compare(self) -> None:
        def show(outcome: Outcome[Any]) -> None:
            plot = outcome.files["plot"]
            text = outcome.text.rpartition("\n")[0]
            self.sheet = Sheet(self, tr("Screening against CALPUFF"), plot, text, folder=plot.parent)

        self.session.commands.run("compare", show)


def _choose(box: QComboBox, value: str) -> None:
    """Choose a value that may not be on offer yet. `offer` gives it its label later."""
    if box.findData(value) < 0:
        box.addItem("", value)
    box.setCurrentIndex(box.findData(value))
