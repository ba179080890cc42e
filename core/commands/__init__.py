"""Every command, in the order of a study."""

from .declarations import air_commands as air
from .declarations import calpuff_commands as calpuff
from .declarations import field_commands as field
from .declarations import inventory_commands as inventory
from .declarations import planning_commands as planning
from .declarations import screening_commands as screening
from .declarations import traffic_commands as traffic
from .declarations.command import Command

COMMANDS: tuple[Command, ...] = (
    *inventory.COMMANDS,
    *traffic.COMMANDS,
    *planning.COMMANDS,
    *screening.COMMANDS,
    *calpuff.COMMANDS,
    *air.COMMANDS,
    *field.COMMANDS,
    inventory.REPORT,
)
