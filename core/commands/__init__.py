"""Every command, in the order of a study."""

from .declarations import (
    air_commands,
    calpuff_commands,
    field_commands,
    inventory_commands,
    planning_commands,
    road_commands,
    screening_commands,
    traffic_commands,
)
from .declarations.command import Command

COMMANDS: tuple[Command, ...] = (
    *inventory_commands.COMMANDS,
    *road_commands.COMMANDS,
    *traffic_commands.COMMANDS,
    *planning_commands.COMMANDS,
    *screening_commands.COMMANDS,
    *calpuff_commands.COMMANDS,
    *air_commands.COMMANDS,
    *field_commands.COMMANDS,
    inventory_commands.REPORT,
)
