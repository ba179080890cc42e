"""What both models need: the weather, the places and people, and the limits."""

from ....core.commands.queries.air_queries import location_text
from ....core.outcome import Outcome
from ...qt import on_any, tr
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Sheet, is_running

_WEATHER = ("weather.file", "weather.start", "weather.end")
_PEOPLE = ("air.places", "exposure.population")
_OF_THE_MODELS = ("air.receptor_height_m", "air.diameters_um")


class InputsPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Inputs"), tr("The weather, places, people and limits that both models use."))
        self.weather = SettingsForm(session, _WEATHER)
        tip = tr("Check the file's period, gaps, calms and rain, and draw its wind rose.")
        self.rose = button(tr("Wind rose…"), tip, self._check_weather, "north_arrow")
        self.no_weather = label(tr("With no file, the screening ranks roads but judges no limit."), faint=True)
        self.section(tr("Weather"), self.weather, self.no_weather, row(None, self.rose))

        self.people = SettingsForm(session, _PEOPLE)
        self.people.editors["exposure.population"].setPlaceholderText(tr("the homes"))
        self.homes = label(faint=True)
        self.section(tr("Places and people"), self.people, self.homes)

        self.limits = SettingsForm(session, keys_of("air", without=(*_PEOPLE, *_OF_THE_MODELS)))
        self.section(tr("Limits and background"), self.limits, folded=True)
        rare = [*keys_of("weather", without=_WEATHER), *_OF_THE_MODELS]
        self.section(tr("More on the weather and dust"), SettingsForm(session, rare), folded=True)
        self.section(tr("More on people"), SettingsForm(session, keys_of("exposure", without=_PEOPLE)), folded=True)
        on_any(self._refresh, session.settings_changed, session.tasks.changed)
        self._refresh()

    def _refresh(self) -> None:
        settings = self.session.settings
        self.rose.setEnabled(settings.weather.file is not None and not is_running(self.session, "weather"))
        self.no_weather.setVisible(settings.weather.file is None)
        if settings.traffic.homes:
            self.homes.setText(tr("The homes are those on the Traffic page: {}.").format(settings.traffic.homes.name))
        else:
            self.homes.setText(tr("To count the homes above a limit, give them on the Traffic page."))

    def _check_weather(self) -> None:
        session = self.session
        domain = session.settings.domain

        def show(outcome: Outcome) -> None:
            rose = outcome.files["wind_rose"]
            self.sheet = Sheet(self, tr("Weather"), rose, outcome.text.rpartition("\n")[0], folder=rose.parent)

        def start() -> None:
            location = None
            if session.inventory is not None and session.is_current:
                location = location_text(session.inventory.grid)
            session.run_command(
                "weather",
                show,
                replaces=None,
                file=session.settings.weather.file,
                out=session.folder / "weather" if session.folder else None,
                location=location,
                settings=session.settings,
            )

        # Stability depends on the sun, and a domain that follows the roads has no place until they are calculated.
        if session.is_current or domain.centre or (domain.origin and domain.crs):
            start()
        else:
            session.calculate(start)
