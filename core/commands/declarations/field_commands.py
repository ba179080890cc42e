"""Commands for field tests, credits and site sources."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command, Parameter

FIELD_METHODS = (
    "silt", "opacity", "opacity-intermittent", "opacity-continuous", "drop-ball", "tfv", "flat-vegetation",
    "standing-vegetation", "rock", "drum",
)  # fmt: skip
# Where the columns of each input table are declared: a `Sheet`, or a tuple of columns. A field method has its own.
TEMPLATES = dict.fromkeys(FIELD_METHODS, "") | {
    "samples": "field.samples:SAMPLE_SHEET",
    "counts": "traffic.count_columns:TEMPLATE",
    "paving-records": "credits.paving_credit_upkeep:RECORD_SHEET",
    "sanding": "commands.credit_sanding:REPORT_SHEET",
    "site": "site.site_columns:SITE_SHEET",
}
# Where the columns of each output table are declared.
OUTPUT_TABLES = {
    "results.gpkg, layer samples": "field.samples:SAMPLE_RESULT_COLUMNS",
    "samples/suggested.csv": "commands.suggest_samples:SUGGESTION_COLUMNS",
    "results.gpkg, layer site, and site/sources.csv": "site.site_columns:SITE_RESULT_COLUMNS",
    "site/hourly.csv": "site.site_columns:HOURLY_COLUMNS",
    "paving_credits.csv": "credits.paving_credit:CREDIT_COLUMNS",
    "credits/upkeep.csv": "credits.paving_credit_upkeep:UPKEEP_COLUMNS",
}
_FIELD = "Field tests and site"
_CREDITS = "Credits"

COMMANDS: tuple[Command, ...] = (
    Command(
        ("template",),
        "Write a blank table",
        _FIELD,
        "Write the header of an input table as a CSV file to fill in, and say what each column means.",
        "commands.blank_templates:template",
        (
            Parameter("name", "choice", "Table", "Which table.", positional=True, choices=tuple(TEMPLATES)),
            Parameter("out", "file_out", "CSV file", "Where to write; by default NAME.csv.", key="OUTPUT"),
            Parameter("units", "choice", "Units", "Of the headers; by default metric.", choices=("metric", "us")),
            Parameter("example", "flag", "Filled example", "Write a synthetic example in place of the blank table."),
        ),
    ),
    Command(
        ("field",),
        "Work out a field test",
        _FIELD,
        "Give the working and the verdict of a Maricopa County field test, or say what it lacks. `drum` gives the "
        "dust extinction moisture.",
        "commands.field_test:field",
        (
            Parameter("method", "choice", "Test", "Which test.", positional=True, choices=FIELD_METHODS),
            Parameter("file", "file", "Field sheet", "CSV or xlsx, as `roaddust template` writes it.", positional=True),
        ),
    ),
    Command(
        ("samples", "suggest"),
        "Suggest where to sample next",
        _FIELD,
        "List and map the segments with the most dust that rests on assumed surface values.",
        "commands.suggest_samples:samples_suggest",
        (
            RESULTS,
            Parameter("count", "integer", "Places", "How many to suggest; by default 10."),
            Parameter("apart_m", "number", "Least distance apart, m", "Spreads the places out; by default 0."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("site",),
        "List the site sources",
        _FIELD,
        "Tabulate the sources other than roads with their constants, and their PM10 in each hour of the weather.",
        "commands.site_summary:site",
        (
            RESULTS,
            Parameter("met", "file", "Weather file", "By default that of the site's annual totals."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("credit", "paving"),
        "Paving credits",
        _CREDITS,
        "Work out the PM10 credit for paving each road under Imperial County Rule 214.2, with a generation plan's "
        "tables and map.",
        "commands.credit_paving:credit_paving",
        (
            RESULTS,
            Parameter("records", "file", "Paving records", "Paving dates and condition reports, to list what is due."),
            Parameter("on", "text", "As of", "The date to judge the records on, such as 2030-07-31; by default today."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("credit", "sanding"),
        "Sanding and sweeping reduction",
        _CREDITS,
        "Work out the reduction under Colorado Regulation 16, from rates, from tonnages and miles, or from a table.",
        "commands.credit_sanding:credit_sanding",
        (
            Parameter("baseline_rate", "number", "Baseline rate", "Sand in 1989, in lb a lane mile."),
            Parameter("rate", "number", "Rate", "Sand now, in the baseline's unit."),
            Parameter("mechanical", "number", "Mechanical sweeping, %", "The share of the network swept in 4 days."),
            Parameter("vacuum", "number", "Vacuum sweeping, %", "The same, by vacuum or regenerative air."),
            Parameter("area", "choice", "Area", "Sets the target; by default metro.", choices=("metro", "foothills")),
            Parameter("sand_tons", "number", "Sand and salt", "Short tons; with the miles, in place of the rate."),
            Parameter("ice_slicer_tons", "number", "Ice Slicer", "Short tons."),
            Parameter("realite_tons", "number", "Realite", "Short tons as applied."),
            Parameter("miles", "number", "Miles driven", "While sanding."),
            Parameter("report", "file", "Annual reports", "A table in place of these figures, in metric or US units."),
        ),
    ),
)
