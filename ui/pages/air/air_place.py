"""Click a place, and see which roads its dust comes from."""

import json
from typing import Any

import geopandas as gpd
import numpy as np
from qgis.core import QgsUnitTypes
from qgis.PyQt.QtWidgets import QWidget

from ....core.commands.queries.screening_queries import PlaceSources, ScreeningQuestions, named_places, places_stamp
from ....core.errors import RoadDustError
from ....core.journal import Journal
from ....core.number_text import figure
from ...layers import styles
from ...layers.map_views import MapView
from ...map.map_tools import point_picker
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.page import button, combo, label, row, stack
from ...widgets.readouts import Cell, StateLine, Table
from .air_live import LiveScreening

_SNAP_PX = 10
_MAX_ROWS = 50
_SHARE_BREAKS_PCT = (0.2, 0.5, 1, 2, 5)


class PlaceSection(QWidget):
    def __init__(self, session: Session, live: LiveScreening) -> None:
        super().__init__()
        self.session = session
        self.live = live
        self.view = MapView("contributions")
        self.answer: PlaceSources | None = None
        self.places: gpd.GeoDataFrame | None = None  # in longitude and latitude
        self._model: ScreeningQuestions | None = None  # that gave the answer
        self._places_from: Any = None

        self.choice = combo({}, tr("The named places, such as schools and clinics, given under Inputs."))
        tip = tr("Click any point on the map. A right click ends it.")
        self.pick = button(tr("Click the map"), tip, lambda: None, "mActionIdentify")
        self.picker = point_picker(session.canvas, self.pick, self._clicked, once=False)
        self.clear = button("", tr("Clear this answer"), self._clear, "mIconClose")
        self.state = StateLine()
        self.text = label()
        self.table = Table(
            {
                tr("From"): tr("Segments of one name are added up. Click rows to select their roads."),
                tr("µg/m³"): tr("The mean PM10 that it causes there, untreated."),
                tr("Share"): tr("Its part of the modelled PM10 there."),
            },
            max_rows=5,
        )
        self.table.link(session)
        stack(self, row(self.choice, self.pick, self.clear), self.state, self.text, self.table)
        self.choice.activated.connect(self._chosen)
        AirResults.of(session).changed.connect(self._refresh)
        session.study_changed.connect(self._clear)
        self._refresh()

    def showEvent(self, _: Any) -> None:
        self._list_places()

    def _list_places(self) -> None:
        settings = self.session.settings
        source = places_stamp(settings)
        if source == self._places_from:
            return
        self._places_from = source
        self.places = None
        try:
            self.places = named_places(settings)
        except RoadDustError as error:
            self.session.fail(error)
        self.choice.clear()
        if self.places is None:
            self.choice.addItem(tr("No named places"))
        else:
            self.choice.addItems([tr("A place…"), *self.places["name"]])
        self.choice.setEnabled(self.places is not None)

    def _chosen(self, position: int) -> None:
        """The first choice is the prompt."""
        if position == 0:
            self._clear()
        else:
            self._ask_named(position - 1)

    def _clicked(self, longitude: float, latitude: float) -> None:
        """A click on a named place's mark means that place."""
        self._list_places()
        if self.places is not None:
            canvas = self.session.canvas
            points = self.places.geometry
            to_degrees = QgsUnitTypes.fromUnitToUnitFactor(canvas.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceDegrees)
            away = np.hypot(points.x.to_numpy() - longitude, points.y.to_numpy() - latitude)
            if away.min() <= _SNAP_PX * canvas.mapUnitsPerPixel() * to_degrees:
                self._ask_named(int(away.argmin()))
                return
        self.choice.setCurrentIndex(0)
        self._ask(f"{longitude:.5f}, {latitude:.5f}", longitude, latitude)

    def _ask_named(self, position: int) -> None:
        if self.places is not None:
            self.choice.setCurrentIndex(position + 1)
            point = self.places.geometry.iloc[position]
            self._ask(self.places["name"].iloc[position], point.x, point.y)

    def _ask(self, name: str, longitude: float, latitude: float) -> None:
        def question(model: ScreeningQuestions, journal: Journal) -> PlaceSources:
            return model.sources_at(name, longitude, latitude, journal)

        self.live.ask(tr("Tracing the dust back"), question, self._answered)

    def _answered(self, answer: PlaceSources, model: ScreeningQuestions) -> None:
        self.answer = answer
        self._model = model
        name = answer.place["name"].iloc[0]
        baseline = figure(answer.sources["pm10"].sum())
        mitigated = figure(answer.sources["pm10_m"].sum())
        text = tr("{}: mean PM10 {} µg/m³, or {} when mitigated (screening, {}).")
        self.text.setText(text.format(name, baseline, mitigated, answer.weather))

        streets = answer.streets[:_MAX_ROWS]
        rows: list[list[str | Cell]] = []
        for street in streets.itertuples():
            tip = tr("{}, {:,.0f} m away").format(street.name, street.distance_m)
            rows.append([Cell(street.name, tip), figure(street.pm10), f"{street.share_pct:.1f} %"])
        self.table.fill(rows, streets["seg_id"])
        self._draw(answer, name, model)
        self._refresh()

    def _draw(self, answer: PlaceSources, name: str, model: ScreeningQuestions) -> None:
        self.view.begin(tr("Dust at {} (screening)").format(name), json.dumps(model.record))
        self.view.add_places(answer.place, tr("The place"))
        is_road = answer.sources["kind"] == "road"
        self._draw_shares("roads", tr("Each segment's share ({})"), answer.sources[is_road])
        self._draw_shares("site", tr("Each site source's share ({})"), answer.sources[~is_road])
        self.view.show()

    def _draw_shares(self, part: str, title: str, sources: gpd.GeoDataFrame) -> None:
        if len(sources):
            layer = self.view.add(part, title.format(tr(ScreeningQuestions.label)), sources)
            styles.graduate(layer, "share_pct", _SHARE_BREAKS_PCT, "%", opacity=1)

    def _clear(self) -> None:
        self.answer = None
        self._model = None
        self.live.withdraw(tr("Tracing the dust back"))
        self.choice.setCurrentIndex(0)
        if self.session.study is not None:
            self.view.remove()
        else:
            self.picker.switch(False)
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            self._list_places()
        reason = self.live.why_out_of_date(self._model)
        self.state.say_out_of_date(reason, tr("Choose the place again."))
        for widget in (self.text, self.table, self.clear):
            widget.setVisible(self.answer is not None)
        self.text.setEnabled(not reason)
        self.table.setEnabled(not reason)
        self.view.mark(bool(reason) or self.answer is None)
