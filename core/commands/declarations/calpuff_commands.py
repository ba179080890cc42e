"""Commands for CALPUFF."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command, Parameter

COMMANDS: tuple[Command, ...] = (
    Command(
        ("calpuff", "prepare"),
        "Prepare CALPUFF runs",
        "Air quality",
        "Write complete control files in batches, from your own CALPUFF.INP or from a weather file, and estimate the "
        "run time.",
        "commands.calpuff_prepare:prepare",
        (
            RESULTS,
            Parameter("template", "file", "Template", "Your own CALPUFF.INP, of version 5, 6 or 7."),
            Parameter(
                "met",
                "file",
                "Weather file",
                "Hourly weather for a single-station run. With a template, it only gives the rain and wind that "
                "emissions follow.",
            ),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("calpuff", "run"),
        "Run CALPUFF",
        "Air quality",
        "Run the prepared batches in parallel. Finished batches are kept, so running it again resumes.",
        "commands.calpuff_run:run",
        (
            RESULTS,
            Parameter("exe", "file", "CALPUFF executable", "Your own CALPUFF program.", required=True),
            Parameter("jobs", "integer", "Batches at a time", "By default one for each processor core."),
        ),
    ),
    Command(
        ("calpuff", "collect"),
        "Collect CALPUFF results",
        "Air quality",
        "Add up the batches, and assess the baseline, the mitigated scenario and their difference against the limits.",
        "commands.calpuff_collect:collect",
        (RESULTS, SETTINGS, OVERRIDES),
    ),
)
