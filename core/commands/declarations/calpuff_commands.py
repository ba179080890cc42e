"""Commands for CALPUFF."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command, Parameter

_TEMPLATE = Parameter(
    "template", "file", "Template", "Your own CALPUFF.INP, of version 5, 6 or 7. A CALMET.DAT needs none."
)
_MET = Parameter(
    "met",
    "file",
    "CALMET.DAT or other weather",
    "A CALMET.DAT, a folder of consecutive ones, or one station's hourly weather. With a template, it only gives the "
    "rain and wind that emissions follow.",
)
_EXE = Parameter("exe", "file", "CALPUFF executable", "Your own CALPUFF program.", required=True)
_JOBS = Parameter("jobs", "integer", "Batches at a time", "By default one for each processor core.")

COMMANDS: tuple[Command, ...] = (
    Command(
        ("calpuff", "prepare"),
        "Prepare CALPUFF runs",
        "Air quality",
        "Write complete control files in batches, from a CALMET.DAT, other weather or your own CALPUFF.INP, and "
        "estimate the run time. Finished batches are rescaled and kept wherever they can be.",
        "commands.calpuff_prepare:prepare",
        (RESULTS, _TEMPLATE, _MET, SETTINGS, OVERRIDES),
    ),
    Command(
        ("calpuff", "run"),
        "Run CALPUFF",
        "Air quality",
        "Run CALPUFF on the prepared batches, in parallel. Finished batches are kept, so running it again resumes.",
        "commands.calpuff_run:run",
        (RESULTS, _EXE, _JOBS),
    ),
    Command(
        ("calpuff", "status"),
        "Show CALPUFF's progress",
        "Air quality",
        "Tell the state of each batch, wherever it runs, and the CPU time that is still needed.",
        "commands.calpuff_status:status",
        (RESULTS,),
    ),
    Command(
        ("calpuff", "collect"),
        "Collect CALPUFF results",
        "Air quality",
        "Add up the batches, and assess the baseline, the mitigated scenario and their difference against the limits.",
        "commands.calpuff_collect:collect",
        (RESULTS, SETTINGS, OVERRIDES),
    ),
    Command(
        ("calpuff", "check-fast"),
        "Check CALPUFF's fast mode",
        "Air quality",
        "Run a few days both in full and in the fast mode, and save the difference for the report.",
        "commands.calpuff_check_fast:check_fast",
        (
            RESULTS,
            _EXE,
            Parameter("days", "integer", "Days", "How many to run; 3 by default."),
            Parameter("start", "text", "First day", "Such as 2023-07-01. By default, that of the whole run."),
            _JOBS,
            _TEMPLATE,
            _MET,
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("calpuff", "clean"),
        "Delete unused CALPUFF batches",
        "Air quality",
        "Delete the earlier batches that the prepared ones do not use. Going back to them then takes a new run.",
        "commands.calpuff_clean:clean",
        (RESULTS,),
    ),
)
