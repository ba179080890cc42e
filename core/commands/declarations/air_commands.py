"""Commands for the weather, AERMOD and other programs' results."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command, Parameter

_PLOT_PARAMETERS = (
    Parameter("file", "file", "Plot file", "The file to load.", positional=True),
    Parameter(
        "out", "file_out", "Output", "A .tif for the grid, or a .gpkg for every receptor as a point.",
        required=True, key="OUTPUT",
    ),
    Parameter("crs", "text", "Coordinate system", "The system that the model ran in, such as EPSG:32735."),
    Parameter("results", "results", "Results folder", "An output folder to take the system and the grid from."),
    Parameter("column", "text", "Column", "Where the file has several: a rank such as 2, or dry_deposition."),
)  # fmt: skip

COMMANDS: tuple[Command, ...] = (
    Command(
        ("weather",),
        "Check a weather file",
        "Air quality",
        "Summarise a weather file's period, gaps, calms and rain, and draw its wind rose.",
        "commands.check_weather:summarise_weather",
        (
            Parameter("file", "file", "Weather file", "A table, or an AERMET, ISC or SAAQIS file.", positional=True),
            Parameter("out", "folder_out", "Output folder", "For the wind rose and the hourly table.", key="OUTPUT"),
            Parameter(
                "location", "text", "Station",
                "LONGITUDE,LATITUDE, for deriving stability and mixing height; by default the settings' domain.",
            ),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("calpost", "load"),
        "Load a CALPOST plot file",
        "Air quality",
        "Turn a .GRD or .DAT file of CALPOST into a GeoTIFF, in µg/m³ or mg/m²/day.",
        "models.calpost:calpost_load",
        _PLOT_PARAMETERS,
    ),
    Command(
        ("aermod", "export"),
        "Export sources for AERMOD",
        "Air quality",
        "Write the sources of both scenarios as AERMOD include files, with their time patterns and groups.",
        "commands.aermod_export:aermod_export",
        (
            RESULTS,
            Parameter(
                "met", "file", "Surface file", "AERMOD's weather, to write rain and wind-driven sources hour by hour."
            ),
            Parameter("pollutant", "choice", "Pollutant", "By default all three.", choices=("pm25", "pm10", "tsp")),
            Parameter("deposition", "flag", "Deposition", "Add particle sizes, for dry deposition and depletion."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("aermod", "load"),
        "Load an AERMOD plot file",
        "Air quality",
        "Turn a PLOTFILE of AERMOD into a GeoTIFF.",
        "models.aermod.plot_file:aermod_load",
        _PLOT_PARAMETERS,
    ),
)  # fmt: skip
