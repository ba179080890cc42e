"""Commands for the road map itself."""

from .command import CRS, LAYER, OVERRIDES, SETTINGS, Command, Parameter

COMMANDS: tuple[Command, ...] = (
    Command(
        ("check",),
        "Check the roads",
        "Inventory",
        "List gaps in the routes, homes with no street, doubled roads and odd values, and say how much dust hangs on "
        "roads of unknown surface.",
        "commands.check_roads:check",
        (
            Parameter("roads", "roads", "Roads", "A file of road centre lines, or a study.", positional=True),
            Parameter("out", "file_out", "Findings", "A .csv file for every finding, with its place.", key="OUTPUT"),
            SETTINGS,
            OVERRIDES,
            LAYER,
            CRS,
        ),
    ),
)
