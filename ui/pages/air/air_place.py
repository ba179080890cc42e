"""Click a place, and see which roads its dust comes from."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from qgis.core import QgsUnitTypes
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ....core.air.receptors import read_places
from ....core.errors import RoadDustError
from ....core.files.crs import WGS84, transform
from ....core.journal import Journal
from ....core.models.screening.live_screening import Screening
from ....core.number_text import figure
from ...layers import styles
from ...layers.map_views import MapView
from ...map.map_tools import point_picker
from ...qt import tr
from ...session.air_results import AirResults, file_stamps
from ...session.session import Session
from ...widgets.page import button, combo, label, row
from ...widgets.readouts import Cell, StateLine, Table
from .air_live import LiveScreening

_SNAP_PX, _LISTED = 10, 50
_SHARE_BREAKS_PCT = (0.2, 0.5, 1, 2, 5)


@dataclass(frozen=True)
class Answer:
    place: gpd.GeoDataFrame  # one point, with its `name`
    sources: gpd.GeoDataFrame
    label: str
    weather: str


class PlaceSection(QWidget):
    def __init__(self, session: Session, live: LiveScreening) -> None:
        super().__init__()
        self.session, self.live, self.view = session, live, MapView("contributions")
        self.answer: Answer | None = None
        self.places: gpd.GeoDataFrame | None = None  # in longitude and latitude
        self._key = self._places_from = None
        self.choice = combo({}, tr("The named places, such as schools and clinics, given under Inputs."))
        tip = tr("Click any point on the map. A right click ends it.")
        self.pick = button(tr("Click the map"), tip, lambda: None, "mActionIdentify")
        self.picker = point_picker(session.canvas, self.pick, self._clicked, once=False)
        self.clear = button("", tr("Clear this answer"), self._clear, "mIconClose")
        self.state, self.text = StateLine(), label()
        self.table = Table(
            {
                tr("From"): tr("Segments of one name are added up. Click rows to select their roads."),
                tr("µg/m³"): tr("The mean PM10 that it causes there, untreated."),
                tr("Share"): tr("Its part of the modelled PM10 there."),
            },
            most_rows=5,
        )
        self.table.link(session)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.choice, self.pick, self.clear))
        for widget in (self.state, self.text, self.table):
            layout.addWidget(widget)
        self.choice.activated.connect(lambda position: self._ask_named(position - 1) if position else self._clear())
        AirResults.of(session).changed.connect(self._refresh)
        session.study_changed.connect(self._clear)
        self._refresh()

    def showEvent(self, _: Any) -> None:
        self._list_places()

    def _list_places(self) -> None:
        settings = self.session.settings
        source: Any = settings.air.places, settings.roads.crs, file_stamps(settings, ["air"])
        if source == self._places_from:
            return
        self._places_from, self.places = source, None
        try:
            self.places = read_places(settings, WGS84, Journal())
        except RoadDustError as error:
            self.session.fail(error)
        self.choice.clear()
        self.choice.addItems([tr("No named places")] if self.places is None else [tr("A place…"), *self.places["name"]])
        self.choice.setEnabled(self.places is not None)

    def _clicked(self, longitude: float, latitude: float) -> None:
        """A click on a named place's mark means that place."""
        self._list_places()
        if self.places is not None:
            canvas, points = self.session.canvas, self.places.geometry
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
        def question(screening: Screening, journal: Journal) -> Answer:
            crs = screening.inventory.grid.crs
            (x,), (y,) = transform(np.array([longitude]), np.array([latitude]), WGS84, crs)
            place = gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.Point(x, y)], crs=crs)
            return Answer(place, screening.contributions(x, y, journal), screening.label, screening.case.weather.name)

        self.live.ask(tr("Tracing the dust back"), question, self._answered)

    def _answered(self, answer: Answer, key: Any) -> None:
        self.answer, self._key, sources = answer, key, answer.sources
        name = answer.place["name"].iloc[0]
        totals = (figure(sources[column].sum()) for column in ("pm10", "pm10_m"))
        text = tr("{}: mean PM10 {} µg/m³, or {} when mitigated (screening, {}).")
        self.text.setText(text.format(name, *totals, answer.weather))
        streets = sources.groupby(sources["name"].where(sources["name"] != "", sources["seg_id"]).rename("street"))
        sums = streets.agg({"pm10": "sum", "share_pct": "sum", "distance_m": "min", "seg_id": list, "kind": "first"})
        first = sums.nlargest(_LISTED, "pm10")
        self.table.fill(
            [
                [
                    Cell(each.Index, tr("{}, {:,.0f} m away").format(each.Index, each.distance_m)),
                    figure(each.pm10),
                    f"{each.share_pct:.1f} %",
                ]
                for each in first.itertuples()
            ],
            first["seg_id"],
        )
        self.view.begin(tr("Dust at {} (screening)").format(name))
        self.view.add_places(answer.place, tr("The place"))
        is_road = sources["kind"] == "road"
        for part, title, rows in (
            ("roads", tr("Each segment's share ({})"), sources[is_road]),
            ("site", tr("Each site source's share ({})"), sources[~is_road]),
        ):
            if len(rows):
                layer = self.view.add(part, title.format(tr(answer.label)), rows)
                styles.graduate(layer, "share_pct", _SHARE_BREAKS_PCT, "%", opacity=1)
        self.view.show()
        self._refresh()

    def _clear(self) -> None:
        self.answer = None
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
        stale = self.answer is not None and self._key != self.live.key()
        self.state.say_stale(tr("the study has changed since. Choose the place again.") * stale)
        for widget in (self.text, self.table, self.clear):
            widget.setVisible(self.answer is not None)
        self.text.setEnabled(not stale)
        self.table.setEnabled(not stale)
        self.view.mark(stale or self.answer is None)
