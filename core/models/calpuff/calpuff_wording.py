"""What was prepared and how far it has got, in a few lines for a person."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from ...journal import counted, first_few
from ...machine import cores
from ...number_text import figure
from .batch_status import Status
from .batches import RUNS
from .preparation import PreparationSummary
from .run_time import duration
from .slurm import SCRIPT
from .windows_script import WINDOWS_SCRIPT

_TIMINGS = {"hourly": "hour by hour in BAEMARB.DAT", "constant": "constant rates"}
_METHODS = {
    "scaled": "mitigation is uniform, so the baseline is scaled",
    "species": "both scenarios in one run, as separate species",
    "separate": "each scenario in runs of its own",
    "recombined": "finished batches are rescaled and added",
}


def describe(summary: PreparationSummary, folder: Path) -> str:
    sources = counted(summary["sources"] + summary["template_sources"], "source")
    mode = ", in the fast mode" if summary.get("fast") else ""
    batches = _batches(len(summary["batches"]))
    lines = [f"Prepared {sources} in {batches} for CALPUFF {summary['version']}{mode}, in {folder / RUNS}"]
    for part, timing in summary["timing"].items():
        how = _TIMINGS.get(timing, f"scale factors ({timing})")
        lines.append(f"  {part.capitalize()}: {how}; {_METHODS[summary['scenarios'][part]]}.")
    if summary.get("kept"):
        lines.append(describe_kept(summary))
    if summary.get("superseded"):
        lines.append(f"{describe_superseded(summary['superseded'])} To delete them: roaddust calpuff clean {folder}")
    if len(summary.get("kept", ())) == len(summary["batches"]):
        return "\n".join([*lines, f"Next: roaddust calpuff collect {folder}"])

    estimate = summary["estimate"]
    period = "each modelled year" if estimate["hours"] is None else counted(estimate["hours"], "modelled hour")
    lines.append(
        f"Rough estimate of the run time, for {period}: {cpu_hours(estimate['cpu_hours'])}, or "
        f"{duration(estimate['hours_here'] * 3600)} here with {estimate['jobs']} at a time. Up to "
        f"{disk_space(estimate['disk_gb'] * 1e9)} of output."
    )
    if describe_other_mode(summary):
        lines.append(describe_other_mode(summary))
    if estimate["hours_here"] > 1 and estimate["jobs"] < cores():
        lines.append(f"A smaller calpuff.batch_size would use all {cores()} cores.")
    scripts = f"on Windows also {WINDOWS_SCRIPT}, on a cluster {SCRIPT}"
    return "\n".join([*lines, f"Next: roaddust calpuff run {folder} --exe PATH ({scripts})"])


def describe_kept(summary: PreparationSummary) -> str:
    """What a preparation kept and what it left to run. Empty if it kept nothing."""
    kept = summary.get("kept", [])
    if not kept:
        return ""
    text = f"Kept {counted(len(kept), 'finished batch', 'finished batches')} ({first_few(kept)})."
    to_run = len(summary["batches"]) - len(kept)
    if not to_run:
        return f"{text} Nothing has to run."
    return f"{text} To run: {counted(summary['sources_to_run'], 'source')} in {_batches(to_run)}."


def describe_other_mode(summary: PreparationSummary) -> str:
    """What the run would take with `calpuff.fast` the other way. Empty if that is not possible."""
    estimate = summary["estimate"]
    fast_cpu_hours = estimate.get("fast_cpu_hours")
    if fast_cpu_hours is None or not estimate["cpu_hours"]:
        return ""
    other_mode = "A full run, without calpuff.fast," if summary["fast"] else "With calpuff.fast it"
    hours = estimate["full_cpu_hours"] if summary["fast"] else fast_cpu_hours
    return f"{other_mode} would take {cpu_hours(hours) if hours else 'no time, as those batches have finished'}."


def describe_superseded(sizes: Mapping[str, int]) -> str:
    return (
        f"Kept but no longer in use: {counted(len(sizes), 'earlier batch', 'earlier batches')} ({first_few(sizes)}), "
        f"{disk_space(sum(sizes.values()))}."
    )


def describe_status(status: Status, folder: Path) -> str:
    width = max(len(batch.name) for batch in status.batches)
    lines = []
    for batch in status.batches:
        state = "out of date" if batch.state == "stale" else batch.state
        if batch.state == "running":
            state += f", {batch.fraction:.0%}"
        if batch.detail and not status.stale:
            state += f": {batch.detail}"
        lines.append(f"{batch.name:{width}}  {counted(batch.sources, 'source'):>13}  {state}")

    counts = Counter(batch.state for batch in status.batches)
    left = f"{cpu_hours(sum(status.cpu_s_left.values()) / 3600)}, or {status.estimate}"
    if status.stale:
        lines.append(f"The batches are out of date: {status.stale}. Finished ones are kept where they can be used.")
        next_step = f"Next: roaddust calpuff prepare {folder}"
    elif counts["done"] == len(status.batches):
        lines.append("All have finished, and no more CPU time is needed.")
        next_step = f"Next: roaddust calpuff collect {folder}"
    else:
        lines.append(
            f"Finished: {counts['done']} of {_batches(len(status.batches))}. Rough estimate of the rest: {left}."
        )
        next_step = "" if counts["running"] else f"Next: roaddust calpuff run {folder} --exe PATH"
    if status.superseded:
        lines.append(f"{describe_superseded(status.superseded)} To delete them: roaddust calpuff clean {folder}")
    return "\n".join([*lines, next_step]).rstrip()


def cpu_hours(hours: float) -> str:
    """To two digits, since it is rough."""
    if 0 < hours < 0.01:
        return "under 0.01 CPU hours"
    return f"{figure(float(f'{hours:.2g}'), 2)} CPU hours"


def disk_space(size_bytes: float) -> str:
    if size_bytes >= 1e9:
        return f"{size_bytes / 1e9:,.1f} GB"
    return f"{math.ceil(size_bytes / 1e6)} MB"


def _batches(count: int) -> str:
    return counted(count, "batch", "batches")
