"""RoadDust: dust from unpaved roads. This folder is both the QGIS plugin and the Python package.

Every command is a function here: `roaddust run` is `roaddust.run`, and `roaddust calpuff prepare` is
`roaddust.calpuff_prepare`. Each returns an `Outcome`, and raises `InputError` for a fault in what it was given.

    import roaddust

    outcome = roaddust.run("roads.gpkg", "results")
    print(outcome.text)
    print(outcome.data["emissions_kg"]["avoided"]["pm10"])
    roaddust.plan("results", km=5, apply=True)
    roaddust.report("results")
"""

from typing import TYPE_CHECKING, Any

from .core.version import __version__ as __version__

# Editors and type checkers read these imports. Python makes each one on first use, in `__getattr__` below, so that
# the plugin loads even where a library is missing.
if TYPE_CHECKING:
    from .core.air.saved_air import saved_results
    from .core.commands.aermod_export import aermod_export
    from .core.commands.blank_templates import template
    from .core.commands.calpuff_check_fast import check_fast as calpuff_check_fast
    from .core.commands.calpuff_clean import clean as calpuff_clean
    from .core.commands.calpuff_collect import collect as calpuff_collect
    from .core.commands.calpuff_prepare import prepare as calpuff_prepare
    from .core.commands.calpuff_run import run as calpuff_run
    from .core.commands.calpuff_status import status as calpuff_status
    from .core.commands.check_roads import check
    from .core.commands.check_weather import summarise_weather as weather
    from .core.commands.compare_counts import compare_counts as counts
    from .core.commands.compare_models import compare
    from .core.commands.credit_paving import credit_paving
    from .core.commands.credit_sanding import credit_sanding
    from .core.commands.demo import demo
    from .core.commands.field_test import field
    from .core.commands.plan_roads import apply_plan, compare_plans, plan, uncertainty
    from .core.commands.run_inventory import run
    from .core.commands.screen import screen
    from .core.commands.screening_questions import contributions, what_if
    from .core.commands.site_summary import site
    from .core.commands.suggest_samples import samples_suggest
    from .core.commands.write_report import report
    from .core.errors import Cancelled, InputError, RoadDustError
    from .core.journal import Journal
    from .core.models.aermod.plot_file import aermod_load
    from .core.models.calpost import calpost_load
    from .core.models.screening.live_screening import Screening
    from .core.outcome import Outcome
    from .core.roads.read_roads import read_roads
    from .core.settings import Settings
    from .core.settings.load_settings import load_settings
    from .core.store.output_folder import load_inventory
    from .core.study.inventory import Inventory
    from .core.study.pipeline import calculate

__all__ = [
    "Cancelled",
    "InputError",
    "Inventory",
    "Journal",
    "Outcome",
    "RoadDustError",
    "Screening",
    "Settings",
    "aermod_export",
    "aermod_load",
    "apply_plan",
    "calculate",
    "calpost_load",
    "calpuff_check_fast",
    "calpuff_clean",
    "calpuff_collect",
    "calpuff_prepare",
    "calpuff_run",
    "calpuff_status",
    "check",
    "compare",
    "compare_plans",
    "contributions",
    "counts",
    "credit_paving",
    "credit_sanding",
    "demo",
    "field",
    "load_inventory",
    "load_settings",
    "plan",
    "read_roads",
    "report",
    "run",
    "samples_suggest",
    "saved_results",
    "screen",
    "site",
    "template",
    "uncertainty",
    "weather",
    "what_if",
]

# Where the public names that are not commands are, below `core`.
_BESIDE_COMMANDS = {
    "Cancelled": "errors:Cancelled",
    "InputError": "errors:InputError",
    "Inventory": "study.inventory:Inventory",
    "Journal": "journal:Journal",
    "Outcome": "outcome:Outcome",
    "RoadDustError": "errors:RoadDustError",
    "Screening": "models.screening.live_screening:Screening",
    "Settings": "settings:Settings",
    "calculate": "study.pipeline:calculate",
    "load_inventory": "store.output_folder:load_inventory",
    "load_settings": "settings.load_settings:load_settings",
    "read_roads": "roads.read_roads:read_roads",
    "saved_results": "air.saved_air:saved_results",
}


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .plugin import RoadDustPlugin

    return RoadDustPlugin(iface)


if not TYPE_CHECKING:  # a checker that saw `__getattr__` would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .core.commands import COMMANDS
        from .core.commands.declarations.command import look_up

        commands = {command.name: command.function for command in COMMANDS}
        return look_up((_BESIDE_COMMANDS | commands)[name])

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
