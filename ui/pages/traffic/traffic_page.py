"""The Emissions page: the settings for traffic, surface and rain, treatment and the site's other sources."""

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QLabel

from ....core.commands.queries.traffic_queries import (
    how_traffic_was_found,
    what_sets_the_traffic,
    what_treatment_claims,
)
from ....core.study.inventory import Inventory
from ...qt import tr
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, label
from ...widgets.readouts import TabbedPage
from .counts_section import CountsSection

_TOWNSHIP = ["traffic.homes", "traffic.outline", "traffic.area_km2", "traffic.home_within_m"]
_TRAVEL = ["traffic.allocation", "time.hours_preset", "traffic.fleet"]
_TRAFFIC_PATTERNS = ["time.hours", "time.weekdays", "time.months"]
_SURFACE = ["emissions.equation", "emissions.silt_pct", "emissions.silt_preset"]
_RAIN = ["emissions.wet_days", "emissions.rain_file"]
_MORE_ON_RAIN = [
    "emissions.wet_days_by_month",
    "emissions.wet_day_mm",
    "emissions.rain_columns",
    "emissions.rain_units",
    "emissions.snow_days",
    "emissions.working_days",
    "time.rain_rule",
]
_DAY_AND_NIGHT = ["time.day_night", "time.day_night_preset", "time.daytime", "emissions.day_night_measured"]


class TrafficPage(TabbedPage):
    icon_name = "mActionOptions"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Emissions"), tr("Traffic, silt, rain and treatment, where a road has no value."))
        self.counts = CountsSection(session)
        self.answer = _finding(session, what_sets_the_traffic)
        self.found = _finding(session, how_traffic_was_found)
        self.claim = _finding(session, what_treatment_claims)
        self.set_parts(self._traffic(), self._surface_and_rain(), self._treatment(), self._site())

    def _traffic(self) -> Page:
        part = Page(self.session, tr("Traffic"), tr("The township, its vehicles and their hours, and traffic counts."))
        part.section(tr("Township"), self._form(_TOWNSHIP))
        part.section(tr("Travel"), self._form(_TRAVEL))
        part.section(tr("What sets the answer"), self.answer)
        part.section(tr("Traffic counts"), self.counts, folded=True)
        part.section(tr("How the traffic was worked out"), self.found, folded=True)
        part.section(tr("Your own hours, days and months"), self._form(_TRAFFIC_PATTERNS), folded=True)
        part.section(tr("More on traffic"), self._form(keys_of("traffic", without=_TOWNSHIP + _TRAVEL)), folded=True)
        return part

    def _surface_and_rain(self) -> Page:
        part = Page(self.session, tr("Silt and rain"), tr("The emission equation, the roads' surface, and wet days."))
        part.section(tr("Surface"), self._form(_SURFACE))
        part.section(tr("Rain"), self._form(_RAIN))
        part.section(tr("Surface samples"), self._form(keys_of("samples")), folded=True)
        shown = _TRAVEL + _TRAFFIC_PATTERNS + _SURFACE + _RAIN + _MORE_ON_RAIN + _DAY_AND_NIGHT
        part.section(tr("More on the surface"), self._form(keys_of("emissions", "time", without=shown)), folded=True)
        part.section(tr("More on rain and snow"), self._form(_MORE_ON_RAIN), folded=True)
        part.section(tr("Day and night"), self._form(_DAY_AND_NIGHT), folded=True)
        return part

    def _treatment(self) -> Page:
        part = Page(self.session, tr("Treatment"), tr("What is done to the roads in the mitigated scenario."))
        keys = [*keys_of("mitigation", common=True), "mitigation.treatments"]
        part.section(tr("Where a road names none"), self._form(keys))
        part.section(tr("What the claim assumes"), self.claim)
        part.section(tr("More on treatment"), self._form(keys_of("mitigation", without=keys)), folded=True)
        return part

    def _site(self) -> Page:
        part = Page(self.session, tr("Site"), tr("Stockpiles, conveyors and other sources of dust than roads."))
        part.section(tr("Sources other than roads"), self._form(keys_of("site")))
        return part

    def _form(self, keys: list[str]) -> SettingsForm:
        return SettingsForm(self.session, keys)


def _finding(session: Session, paragraphs: Callable[[Inventory], list[str]]) -> QLabel:
    """A label that says something about the inventory, for as long as that is current."""
    made = label()

    def refresh() -> None:
        if session.inventory is not None and session.is_current:
            made.setText("\n\n".join(paragraphs(session.inventory)))
        else:
            made.setText(tr("Calculate to see this."))

    session.state_changed.connect(refresh)
    refresh()
    return made
