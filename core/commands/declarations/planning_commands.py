"""Commands that choose roads and weigh the result."""

from .command import OVERRIDES, RESULTS, SETTINGS, Command, Parameter

_ROADS = "Street names, road ids or segment ids, with commas between."

COMMANDS: tuple[Command, ...] = (
    Command(
        ("plan",),
        "Plan which roads to treat",
        "Planning",
        "Choose the roads and treatments that avoid the most for a budget in money or kilometres, or that meet a "
        "target in tonnes with the least. Give one of the three.",
        "commands.plan_roads:plan",
        (
            RESULTS,
            Parameter("budget", "number", "Budget", "Money, in the currency of your treatments' prices."),
            Parameter("km", "number", "Length to treat, km", "A budget in kilometres of road."),
            Parameter("target", "number", "Target, tonnes", "The PM10 to avoid each year."),
            Parameter(
                "measure",
                "choice",
                "Avoid the most",
                "PM10, or people's exposure to it, which needs `roaddust screen` first.",
                choices=("pm10", "exposure"),
            ),
            Parameter("treatments", "text", "Treatments", "Those to choose from, with commas between."),
            Parameter("whole_streets", "flag", "Whole streets", "Treat each street from end to end, or not at all."),
            Parameter("force_in", "text", "Always treat", _ROADS),
            Parameter("force_out", "text", "Never treat", _ROADS),
            Parameter("name", "text", "Name", "To save the plan under; by default from its goal, such as km-5."),
            Parameter("apply", "flag", "Make it the mitigated scenario", "Rewrite the results with this plan."),
            SETTINGS,
            OVERRIDES,
        ),
    ),
    Command(
        ("apply-plan",),
        "Make a plan the mitigated scenario",
        "Planning",
        "Rewrite the inventory and the area sources so that only the roads of a saved plan are treated.",
        "commands.plan_roads:apply_plan",
        (RESULTS, Parameter("name", "text", "Plan", "A saved plan's name; `none` withdraws it.", positional=True)),
    ),
    Command(
        ("compare-plans",),
        "Compare saved plans",
        "Planning",
        "Set the saved plans side by side, in a table and a chart.",
        "commands.plan_roads:compare_plans",
        (RESULTS, Parameter("names", "text", "Plans", "Their names, with commas between; by default all.")),
    ),
    Command(
        ("uncertainty",),
        "Estimate how sure the result is",
        "Planning",
        "Give a 5-95 % range for the tonnes avoided, from ranges of the assumed inputs, and show which matters most, "
        "how firmly the top streets hold their places, and where a count would settle most.",
        "commands.plan_roads:uncertainty",
        (RESULTS, SETTINGS, OVERRIDES),
    ),
)
