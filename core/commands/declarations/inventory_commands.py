"""Commands that make an inventory, and report on it."""

from .command import CRS, LAYER, OVERRIDES, RESULTS, SETTINGS, Command, Parameter

COMMANDS: tuple[Command, ...] = (
    Command(
        ("run",),
        "Calculate emissions and area sources",
        "Inventory",
        "Turn roads into an emission inventory, shapefiles and CALPUFF area sources, and rank the roads to treat.",
        "commands.run_inventory:run",
        (
            Parameter("roads", "roads", "Roads", "A file of road centre lines.", positional=True),
            Parameter("out", "folder_out", "Output folder", "Where to write.", required=True, key="OUTPUT"),
            SETTINGS,
            OVERRIDES,
            LAYER,
            CRS,
        ),
    ),
    Command(
        ("demo",),
        "Run the example",
        "Inventory",
        "Do the whole job on the built-in example, a synthetic township at Sharpeville.",
        "commands.demo:demo",
        (Parameter("out", "folder_out", "Output folder", "Where to write; by default demo-output.", key="OUTPUT"),),
    ),
)

REPORT = Command(
    ("report",),
    "Write the study report",
    "Inventory",
    "Write the report as report.html and report.docx, its tables as report.xlsx, and results.kmz for Google Earth, "
    "from all the current results in a folder.",
    "commands.write_report:report",
    (
        RESULTS,
        SETTINGS,
        OVERRIDES,
        Parameter("imagery", "file", "Imagery", "An aerial picture, such as a GeoTIFF, for the maps to lie over."),
        Parameter("imagery_credit", "text", "Imagery credit", "Printed with every map that shows it."),
    ),
)
