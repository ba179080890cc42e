"""Either model's results: the maps, the verdicts, the named places, and one model against the other."""

from typing import Any

import geopandas as gpd
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox

from ....core.commands.queries.air_queries import SavedRaster, SavedResult, mapped_quantities, values_at_places
from ....core.errors import RoadDustError
from ....core.number_text import figure
from ....core.outcome import Outcome
from ...layers.air_layers import draw_result
from ...layers.map_views import MapView
from ...qt import rich, tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.page import Page, button, combo, label, row
from ...widgets.readouts import Sheet, StateLine, Table, is_running
from .air_limits import fill_verdicts, full_table, verdict_table

_MAX_PLACES = 500


class MapsPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Maps"), tr("Each model's maps, and its verdicts against the limits."))
        self.air, self.view = AirResults.of(session), MapView("air")
        self._shown: tuple[SavedResult | None, bool] = (None, False)  # and whether as stale
        self.model = combo({}, tr("The model whose result is shown."))
        self.quantity, self.statistic = combo({}, tr("The pollutant.")), combo({}, tr("The statistic."))
        self.scenario = combo(
            {"baseline": tr("Baseline"), "mitigated": tr("Mitigated"), "difference": tr("Benefit")},
            tr("The benefit is the baseline less the mitigated scenario."),
        )
        self.fine = QCheckBox(tr("Fine map"), checked=True)
        self.fine.setToolTip(rich(tr("Cells small enough to show single streets. For the screening's means only.")))
        self.contours = QCheckBox(
            tr("Contours"), toolTip=rich(tr("Labelled lines, from the finest map that there is."))
        )
        self.state, self.text = StateLine(), label(faint=True)
        self.body.addWidget(self.model)
        self.body.addWidget(self.state)
        first, second = row(self.quantity, self.statistic), row(self.scenario, self.fine, self.contours)
        first.setStretch(0, 2)
        first.setStretch(1, 4)
        self.verdicts = verdict_table()
        self.details = button(
            tr("Full table…"), tr("Every figure behind the verdicts."), self._details, "mActionOpenTable"
        )
        tip = tr("Plot the screening model against CALPUFF. Both results must be up to date.")
        self.compare = button(tr("Compare models…"), tip, self._compare, "histogram")
        self.places = Table({tr("Place"): "", tr("Baseline"): "", tr("Mitigated"): ""})
        self.places_title, self.notes = label(faint=True), label()
        self.boxes = (
            self.section(tr("Map"), first, second, self.text),
            self.section(tr("Against the limits"), self.verdicts, row(self.details, self.compare)),
            self.section(tr("At the named places"), self.places_title, self.places, folded=True),
            self.section(tr("Notes on this run"), self.notes, folded=True),
        )
        for box in (self.model, self.quantity, self.statistic, self.scenario):
            box.activated.connect(lambda _: self._chosen())
        for tick in (self.fine, self.contours):
            tick.clicked.connect(lambda _: self._chosen())
        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(self._enable)
        self._refresh()

    @property
    def result(self) -> SavedResult | None:
        return self.air.results.get(self.model.currentData())

    @property
    def raster(self) -> SavedRaster | None:
        alike = self._alike()
        return next((each for each in alike if each.fine == self.fine.isChecked()), alike[0] if alike else None)

    def choose_model(self, model: str) -> None:
        self.model.setCurrentIndex(self.model.findData(model))
        self._chosen()

    def showEvent(self, event: Any) -> None:
        if not event.spontaneous() and self.result is not None and self.model.isEnabled():
            self._refresh(draw=not self.view.exists)
            self.view.show()

    def _alike(self) -> list[SavedRaster]:
        wanted = tuple(box.currentData() for box in (self.quantity, self.statistic, self.scenario))
        rasters = self.result.rasters if self.result else []
        return [each for each in rasters if (each.quantity, each.statistic, each.scenario) == wanted]

    def _chosen(self) -> None:
        self._refresh(draw=True)
        self.view.show()

    def _refresh(self, draw: bool = False) -> None:
        if self._shown[0] is None:
            self._resume()
        _offer(self.model, {name: tr(result.label) for name, result in self.air.results.items()})
        result, stale = self.result, self.air.why_stale(self.model.currentData())
        is_new = result is not self._shown[0]
        if result is not None and (is_new or draw):
            self._fill(result, draw or self.view.exists)
        if result is not None and (is_new or bool(stale) != self._shown[1]):
            is_screening = result.model == "screening"
            self.boxes[1].setTitle(tr("Against the limits (screening)") if is_screening else tr("Against the limits"))
            fill_verdicts(self.verdicts, result.summary, bool(stale))
        if result is None and self.session.study is not None:
            self.view.remove()
        self._shown = result, bool(stale)
        for widget in (self.model, *self.boxes):
            widget.setVisible(result is not None and (widget is not self.boxes[2] or "places" in result.files))
        hint = "" if result else tr("No result yet. Run the screening, or CALPUFF.")
        self.state.say_stale(stale and stale + " " + tr("Run the model again."), hint)
        for widget in (self.text, self.verdicts, self.places, self.details):
            widget.setEnabled(not stale)
        self.view.mark(bool(stale) or result is None)
        self._enable()

    def _resume(self) -> None:
        """Take up the choice of map that the project was saved with."""
        model, _, file = self.view.subject.partition("/")
        result = self.air.results.get(model)
        for raster in (each for each in result.rasters if each.path.name == file) if result else ():
            boxes = (self.model, self.quantity, self.statistic, self.scenario)
            for box, value in zip(boxes, (model, raster.quantity, raster.statistic, raster.scenario), strict=True):
                if box.findData(value) < 0:
                    box.addItem("", value)
                box.setCurrentIndex(box.findData(value))
            self.fine.setChecked(raster.fine or raster.statistic != "mean")

    def _enable(self) -> None:
        """Loading a file while it is being replaced would fail on Windows."""
        idle = not is_running(self.session, "screen", "calpuff_collect")
        self.model.setEnabled(idle)
        self.boxes[0].setEnabled(idle)
        both = {"screening", "calpuff"} <= self.air.results.keys()
        self.compare.setEnabled(both and idle and not any(map(self.air.why_stale, self.air.results)))

    def _fill(self, result: SavedResult, draw: bool) -> None:
        statistics = {
            "mean": tr("Mean"),
            "annual": tr("Highest annual mean"),
            "max24": tr("Highest 24 hours"),
            "p99": tr("99th percentile day"),
            "days": tr("Days above the limit"),
            "max30": tr("Highest 30 days"),
            "months": tr("Months above the limit"),
        }
        _offer(self.quantity, {name: tr(text) for name, text in mapped_quantities(result).items()})
        rasters = [each for each in result.rasters if each.quantity == self.quantity.currentData()]
        _offer(self.statistic, {each.statistic: statistics.get(each.statistic, each.statistic) for each in rasters})
        self.fine.setEnabled(len(self._alike()) > 1)
        self.notes.setText("\n\n".join(result.summary["warnings"]) or tr("None."))
        if (raster := self.raster) is None:
            return
        period = result.summary["period"]
        when = tr("{start} to {end}").format(**period) if period else tr("A direction-neutral climate")
        self.text.setText(
            tr("Highest: {} {}, with no background. {}.").format(figure(raster.highest), raster.unit, when)
            if raster.statistic not in ("days", "months")
            else tr("Most in a year: {} {}. {}.").format(figure(raster.highest), tr(raster.unit), when)
        )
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
        worst = places.sort_values("baseline", ascending=False, kind="stable")[:_MAX_PLACES]
        self.places.fill(
            [[place.name, figure(place.baseline), figure(place.mitigated)] for place in worst.itertuples()]
        )
        self.places_title.setText(f"{self.quantity.currentText()}: {self.statistic.currentText()} ({tr(raster.unit)})")
        return places[["name", "geometry"]]

    def _details(self) -> None:
        if (result := self.result) is not None:
            limits = [each["text"] + f" [{each['status']}]" * bool(each["status"]) for each in result.summary["limits"]]
            table = full_table(result.summary["compliance"])
            self.sheet = Sheet(self, tr(result.label), tr(result.label), table, "\n".join(limits), folder=result.folder)

    def _compare(self) -> None:
        def show(outcome: Outcome) -> None:
            plot = outcome.files["plot"]
            text = outcome.text.rpartition("\n")[0]
            self.sheet = Sheet(self, tr("Screening against CALPUFF"), plot, text, folder=plot.parent)

        self.session.run_command("compare", show, replaces=None)


def _offer(box: QComboBox, choices: dict[str, str]) -> None:
    """Change a drop-down's choices, and keep the chosen one if it is among them."""
    if choices != {box.itemData(at): box.itemText(at) for at in range(box.count())}:
        chosen = box.currentData()
        box.clear()
        for value, text in choices.items():
            box.addItem(text, value)
        box.setCurrentIndex(max(box.findData(chosen), 0))
