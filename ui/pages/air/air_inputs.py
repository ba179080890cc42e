"""What both models need: the weather, the places and people, and the limits."""

from typing import Any

from ....core.commands.queries.air_queries import location_text
from ....core.outcome import Outcome
from ...map.domain_layer import is_placed
from ...qt import on_any, tr
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Sheet

_WEATHER = ("weather.file", "weather.start", "weather.end")
_PEOPLE = ("air.places", "exposure.population", "air.setback_m")
_BACKGROUND = ("air.background_file", "air.background_pm10", "air.background_pm25")
_OF_THE_MODELS = ("air.receptor_height_m", "air.diameters_um")


class InputsPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Inputs"), tr("The weather, people, background and limits that both models use."))
        self.weather = SettingsForm(session, _WEATHER)
        tip = tr("Check the file's period, gaps, calms and rain, and draw its wind rose.")
        self.rose = button(tr("Wind rose…"), tip, self._check_weather, "north_arrow")
        self.no_weather = label(tr("With no file, the screening ranks roads but judges no limit."), faint=True)
        self.section(tr("Weather"), self.weather, self.no_weather, row(None, self.rose))

        self.people = SettingsForm(session, _PEOPLE)
        self.people.editors["exposure.population"].setPlaceholderText(tr("the homes"))
        self.homes = label(faint=True)
        self.section(tr("Places and people"), self.people, self.homes)

        self.background = SettingsForm(session, _BACKGROUND)
        self.no_background = label(tr("With none, a verdict speaks for road dust alone."), faint=True)
        self.section(tr("Dust from other sources"), self.background, self.no_background)

        others = keys_of("air", without=(*_PEOPLE, *_BACKGROUND, *_OF_THE_MODELS))
        more = [key for key in others if key.startswith("air.background")]
        self.limits = SettingsForm(session, [key for key in others if key not in more])
        self.section(tr("Limits"), self.limits, folded=True)
        self.section(tr("More on other sources"), SettingsForm(session, more), folded=True)
        rare = [*keys_of("weather", without=_WEATHER), *_OF_THE_MODELS]
        self.section(tr("More on the weather and dust"), SettingsForm(session, rare), folded=True)
        self.section(tr("More on people"), SettingsForm(session, keys_of("exposure", without=_PEOPLE)), folded=True)
        on_any(self._refresh, session.settings_changed, session.tasks.changed)
        self._refresh()

    def _refresh(self) -> None:
        settings = self.session.settings
        self.rose.setEnabled(settings.weather.file is not None and not self.session.commands.is_running("weather"))
        self.no_weather.setVisible(settings.weather.file is None)
        air = settings.air
        self.no_background.setVisible(not (air.background_file or air.background_pm10 or air.background_pm25))
        self.people.editors["air.setback_m"].setEnabled(settings.traffic.homes is None)
        if settings.traffic.homes:
            self.homes.setText(tr("The air is judged at each home of {}.").format(settings.traffic.homes.name))
        else:
            self.homes.setText(
                tr("With no homes, the air is judged beside the roads. Give them on the Emissions page.")
            )

    def _check_weather(self) -> None:
        session = self.session

        def show(outcome: Outcome[Any]) -> None:
            rose = outcome.files["wind_rose"]
            self.sheet = Sheet(self, tr("Weather"), rose, outcome.text.rpartition("\n")[0], folder=rose.parent)

        def start() -> None:
            location = None
            if session.inventory is not None and session.is_current:
                location = location_text(session.inventory.grid)
            session.commands.run(
                "weather",
                show,
                file=session.settings.weather.file,
                out=session.folder / "weather" if session.folder else None,
                location=location,
                settings=session.settings,
            )

        # Stability depends on the sun, and a domain that follows the roads has no place until they are calculated.
        if session.is_current or is_placed(session.settings):
            start()
        else:
            session.calculate(start)
