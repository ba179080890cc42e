"""Commands for the built-in dispersion model."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command, Parameter

_GROUP = "Screening"
_SAME_MET = Parameter("met", "file", "Weather file", "By default, that of the folder's last screening.")

COMMANDS: tuple[Command, ...] = (
    Command(
        ("screen",),
        "Map the dust and rank by exposure (screening)",
        _GROUP,
        "Run the built-in screening model: dust maps, statistics, and the roads ranked by the people who breathe "
        "their dust. CALPUFF stays the regulatory answer.",
        "commands.screen:screen",
        (
            RESULTS,
            Parameter("met", "file", "Weather file", "Hourly weather; by default weather.file, or a neutral climate."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("contributions",),
        "Where a place's dust comes from (screening)",
        _GROUP,
        "List the roads and site sources that cause the mean PM10 at a place, by the screening model.",
        "commands.screening_questions:contributions",
        (
            RESULTS,
            Parameter("place", "text", "Place", "A name, or part of one, from air.places; by default all of them."),
            Parameter("at", "text", "Point", "Any other point, as LONGITUDE,LATITUDE."),
            _SAME_MET,
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("what-if",),
        "What if these roads were treated (screening)",
        _GROUP,
        "Treat some roads, and see the benefit map and the homes brought under the limits, by the screening model.",
        "commands.screening_questions:what_if",
        (
            RESULTS,
            Parameter("roads", "text", "Roads", "Street names or segment ids, separated by commas."),
            Parameter("top", "integer", "Top segments", "Or this many from the top of the exposure ranking."),
            Parameter("control", "text", "Treatment", "By default mitigation.control."),
            Parameter("efficiency_pct", "number", "Efficiency (%)", "By default the treatment's own."),
            _SAME_MET,
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("compare",),
        "Plot screening against CALPUFF",
        _GROUP,
        "Run the screening model at CALPUFF's receptors and on its days, and plot and score the two "
        "against each other.",
        "commands.compare_models:compare",
        (
            RESULTS,
            Parameter("met", "file", "Weather file", "By default CALPUFF's, or that of the folder's last screening."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
)
