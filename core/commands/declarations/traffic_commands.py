"""Commands for traffic counts."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command

COMMANDS: tuple[Command, ...] = (
    Command(
        ("counts",),
        "Compare traffic with counts",
        "Inventory",
        "List and plot estimated against counted traffic, with the factor that counts.calibrate would apply.",
        "commands.compare_counts:compare_counts",
        (RESULTS, SETTINGS, OVERRIDES),
    ),
)
