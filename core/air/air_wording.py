"""An assessment in words, the same for the command line, the dock and the report.

Every function also takes a summary of release 0.1.0, which was judged on the grid and has no headline.
"""

from typing import Literal

from ..journal import counted
from ..number_text import figure
from .air_summary import AirSummary, ComplianceRow, ExceedanceDays, LimitEntry, MonitorFacts
from .compliance import BETWEEN_RECEPTORS, EXCEEDS, MEETS, NOT_ASSESSED
from .judged_points import HOMES, ROADSIDE
from .limits import LABELS, UNITS

VerdictKind = Literal["exceeded", "below", "below alone", "below on the grid", "unclear", "unjudged"]

_VERDICT_WORDS: dict[VerdictKind, str] = {
    "exceeded": "exceeds the limit",
    "below": "below the limit, with the background",
    "below alone": "road dust alone is below the limit",
    "below on the grid": "below the limit at the grid's receptors, but not between them",
    "unclear": "no clear verdict",
    "unjudged": NOT_ASSESSED,
}
_WORST_POINT = {HOMES: "the worst home", ROADSIDE: "the worst roadside point"}


def describe(summary: AirSummary) -> str:
    """The whole result, for the command line."""
    lines = [f"{summary['label']}: {period_words(summary)}.", *headline_sentences(summary)]
    lines += [f"{label}: {text}." for label, text in what_sets_it(summary)]
    if not summary["period"]:
        return "\n".join([*lines, "No limit is assessed without a weather file."])
    lines.append(f"Against {summary['limits_file']}:")
    for limit in summary["limits"]:
        lines.append(f"  {limit_words(limit)}")
        for scenario in ("baseline", "mitigated"):
            lines.append(f"    {scenario}: {_worst_verdict(_rows_of(summary, limit, scenario))}")
    return "\n".join(lines)


def headline_sentences(summary: AirSummary) -> list[str]:
    """What people breathe, the worst point, the homes and days over the 24-hour limit, and the dustfall."""
    sentences = [
        population_sentence(summary),
        _highest_sentence(summary),
        homes_over_sentence(summary),
        days_sentence(summary),
        dustfall_sentence(summary),
    ]
    return [sentence for sentence in sentences if sentence]


def what_sets_it(summary: AirSummary) -> list[tuple[str, str]]:
    """The choices that the figures rest on, each as a label and a phrase."""
    phrases = [("Judged at", judged_words(summary))]
    if "traffic_hours" in summary:
        phrases.append(("Hours of traffic", summary["traffic_hours"]))
    phrases.append(("Background", background_words(summary)))
    return phrases


def population_sentence(summary: AirSummary) -> str:
    """Empty where the study knows of nobody."""
    if "headline" not in summary or summary["headline"]["pw_pm10"] is None:
        return ""
    headline = summary["headline"]
    people = counted(round(summary["judged"]["people"] or 0), "person", "people")
    return (
        f"The modelled sources add {figure(headline['pw_pm10'])} µg/m³ to the mean PM10 that {people} breathe "
        f"(population-weighted), and {figure(headline['pw_pm10_m'])} when mitigated."
    )


def homes_over_sentence(summary: AirSummary) -> str:
    """The homes that break the 24-hour PM10 limit in force, in the worst year. Empty if none is shown to."""
    limit = next(
        (each for each in summary["limits"] if (each["quantity"], each["period"]) == ("pm10", "24-hour")), None
    )
    if limit is None:
        return ""
    baseline = _rows_of(summary, limit, "baseline")
    mitigated = _rows_of(summary, limit, "mitigated")
    if not any(row["homes"] for row in baseline):
        return ""
    about = "about " if "judged" in summary and summary["judged"]["sampled"] else ""
    counts = f"{about}{_homes_count(baseline)} of the {counted(round(summary['homes'] or 0), 'home')}"
    after = f"{_homes_count(mitigated)} when mitigated"
    if all(row["homes"] is None for row in mitigated):
        after = "none is shown to when mitigated, on too few days for a verdict"
    if summary["background"].get("pm10"):
        return f"With the background, {counts} break the 24-hour PM10 limit, and {after}."
    return f"From road dust alone, with no background, {counts} break the 24-hour PM10 limit, and {after}."


def days_sentence(summary: AirSummary) -> str:
    """The days of exceedance that the treatment removes. Empty where there are none to remove."""
    days = next((each for each in summary.get("exceedance_days", []) if each["quantity"] == "pm10"), None)
    if days is None or not days["baseline"]:
        return ""
    valid_days = summary["period"]["valid_days"] if summary["period"] else {}
    when = "in the worst year" if len(valid_days) > 1 else f"of the {sum(valid_days.values()):,} modelled"
    basis = "with the background" if summary["background"]["pm10"] else "road dust alone"
    sentence = f"Days with PM10 above {days['limit']:g} µg/m³, {when} ({basis}): {_days_removed(summary, days)}."
    if days["background_alone"]:
        sentence += f" The background alone is above it on {counted(days['background_alone'], 'day')}."
    return sentence


def dustfall_sentence(summary: AirSummary) -> str:
    """Empty for a result that has no range."""
    dustfall = summary.get("dustfall_range")
    if dustfall is None:
        return ""
    statistic = "30-day" if dustfall["statistic"] == "max30" else "mean"
    finest, coarsest = dustfall["diameters_um"]
    baseline = " to ".join(map(figure, dustfall["baseline"]))
    mitigated = " to ".join(map(figure, dustfall["mitigated"]))
    return (
        f"The highest {statistic} dustfall from these sources is {baseline} {UNITS['dustfall']}, for particles of "
        f"{finest:g} to {coarsest:g} µm, and {mitigated} when mitigated."
    )


def period_words(summary: AirSummary) -> str:
    period = summary["period"]
    if not period:
        return "a direction-neutral climate"
    return f"{period['start']} to {period['end']}, {counted(sum(period['valid_days'].values()), 'valid day')}"


def judged_words(summary: AirSummary) -> str:
    """Where the highest values, the verdicts and the counts come from."""
    places = f", and {counted(summary['places'], 'named place')}" if summary["places"] else ""
    judged = summary.get("judged")
    if judged is None or judged["at"] not in _WORST_POINT:
        return f"the grid's receptors{places}, so the figures depend on where its cells lie"
    if judged["at"] == ROADSIDE:
        points = counted(judged["points"], "point")
        return f"{points} set back {judged['setback_m']:g} m from the roads' edges, for want of homes{places}"
    homes = counted(round(judged["homes"] or 0), "home")
    if judged["sampled"]:
        return f"{judged['points']:,} of the {homes} (the dustiest, and a sample that stands for the rest){places}"
    few = ", which are far fewer than the township's area implies" if judged.get("too_few") else ""
    return f"{homes}, each where it stands{few}{places}"


def background_words(summary: AirSummary) -> str:
    """What was added before comparing with the limits."""
    monitor = summary.get("background_record")
    measured = monitor["quantities"] if monitor else {}
    parts = [_monitor_words(monitor)] if monitor else []
    for quantity, value in summary["background"].items():
        if value and quantity not in measured:
            parts.append(f"{LABELS[quantity]} {value:g} {UNITS[quantity]} on every day")
    if not parts:
        return "none, so the verdicts are for road dust alone and not for the air as it is"
    lacking = [LABELS[quantity] for quantity, value in summary["background"].items() if not value]
    if lacking:
        parts.append(f"none for {' or '.join(lacking).replace('Dustfall', 'dustfall')}")
    return "; ".join(parts)


def limit_words(limit: LimitEntry) -> str:
    """With what the limits file says of how sure it is."""
    return f"{limit['text']} [{limit['status']}]" if limit["status"] else limit["text"]


def verdict_kind(row: ComplianceRow) -> VerdictKind:
    verdict = row["verdict"] or ""
    if row.get("unclear"):
        return "unclear"
    if verdict.startswith(EXCEEDS):
        return "exceeded"
    if not verdict.startswith(MEETS):
        return "unjudged"
    if BETWEEN_RECEPTORS in (row["note"] or ""):
        return "below on the grid"
    return "below" if row["background"] else "below alone"


def verdict_words(row: ComplianceRow) -> str:
    """A verdict for a reader, who must not take a limit to be met where the other sources were left out."""
    return _VERDICT_WORDS[verdict_kind(row)] if row["verdict"] else ""


def extent_words(row: ComplianceRow) -> str:
    """Where a limit is broken: "277 homes, 1 named place". Empty for any other verdict."""
    if verdict_kind(row) != "exceeded":
        return ""
    parts = []
    if row["homes"]:
        parts.append(counted(max(round(row["homes"]), 1), "home"))
    if row["places"]:
        parts.append(counted(round(row["places"]), "named place"))
    if parts:
        return ", ".join(parts)
    return "beside the roads" if row.get("judged_at") == ROADSIDE else f"{figure(row['area_km2'])} km²"


def _worst_point(summary: AirSummary) -> str:
    words = _WORST_POINT.get(summary["judged"]["at"], "the worst grid receptor")
    return f"{words} or named place" if summary["places"] else words


def _highest_sentence(summary: AirSummary) -> str:
    if "headline" not in summary:
        return _highest_on_grid(summary)
    headline = summary["headline"]
    if headline["pm10_mean"] is None:
        return ""
    baseline = f"{figure(headline['pm10_mean'])} µg/m³ to the mean PM10"
    mitigated = figure(headline["pm10_mean_m"])
    if headline["pm10_max24"] is not None:
        baseline += f" and {figure(headline['pm10_max24'])} on the highest day"
        mitigated += f" and {figure(headline['pm10_max24_m'])}"
    return f"At {_worst_point(summary)} the modelled sources add {baseline}; when mitigated, {mitigated}."


def _highest_on_grid(summary: AirSummary) -> str:
    highest = {}
    for raster in summary["rasters"]:
        if (raster["quantity"], raster["statistic"]) == ("pm10", "mean") and not raster["fine"]:
            highest[raster["scenario"]] = figure(raster["highest"])
    if not highest:
        return ""
    return (
        f"At the worst grid receptor the modelled sources add {highest['baseline']} µg/m³ to the mean PM10; when "
        f"mitigated, {highest['mitigated']}."
    )


def _days_removed(summary: AirSummary, days: ExceedanceDays) -> str:
    """The worst point need not be the same one in both scenarios."""
    words = f"{days['baseline']:,} at {_worst_point(summary)}, and {days['mitigated']:,} when mitigated"
    if days["pw_removed"] is None or days["pw_baseline"] is None:
        return f"{words}, so the treatment removes {days['removed']:,}"
    return (
        f"{words}. For the average person the treatment removes {days['pw_removed']:,.1f} of {days['pw_baseline']:,.1f}"
    )


def _monitor_words(monitor: MonitorFacts) -> str:
    pairing = "day by day" if monitor["pairing"] == "date" else "by the day of the year, not by the date"
    quantities = []
    for quantity, paired in monitor["quantities"].items():
        days = counted(paired["paired_days"], "day")
        gaps = f", {paired['gap_days']:,} missing" if paired["gap_days"] else ""
        quantities.append(f"{LABELS[quantity]} averages {figure(paired['mean'])} µg/m³ on {days}{gaps}")
    return f"{monitor['file']}, paired {pairing} ({'; '.join(quantities)})"


def _rows_of(summary: AirSummary, limit: LimitEntry, scenario: str) -> list[ComplianceRow]:
    """The limit's rows for one scenario, one for each year."""
    wanted = LABELS[limit["quantity"]], limit["period"], limit["start"], scenario
    return [
        row
        for row in summary["compliance"]
        if (row["pollutant"], row["period"], row["limit_from"] or "0001-01-01", row["scenario"]) == wanted
    ]


def _homes_count(rows: list[ComplianceRow]) -> str:
    return f"{max(row['homes'] or 0 for row in rows):,.0f}"


def _worst_verdict(rows: list[ComplianceRow]) -> str:
    """Of one limit over the years."""
    broken = [row for row in rows if row["verdict"].startswith(EXCEEDS)]
    if broken:
        row = max(broken, key=lambda row: (row["homes"] or 0, row["highest"] or 0))
        return f"{verdict_words(row)} in {row['year']}: {extent_words(row)}"
    if any(row.get("unclear") for row in rows):
        return "no clear verdict, since it turns on the size of the particles"
    met = [row for row in rows if row["verdict"].startswith(MEETS)]
    if not met:
        return "not assessed (too few days)"
    return f"{verdict_words(met[0])} ({', '.join(str(row['year']) for row in met)})"
