"""What was prepared, in a few lines for a person."""

import math
from pathlib import Path
from typing import Any

from ...journal import counted
from ...machine import cores
from .batches import RUNS
from .run_time import duration
from .slurm import SCRIPT

_TIMINGS = {"hourly": "hour by hour in BAEMARB.DAT", "constant": "constant rates"}
_METHODS = {
    "scaled": "mitigation is uniform, so the baseline is scaled",
    "species": "both scenarios in one run, as separate species",
    "separate": "each scenario in runs of its own",
}


def describe(summary: dict[str, Any], folder: Path) -> str:
    estimate, batches = summary["estimate"], counted(len(summary["batches"]), "batch", "batches")
    sources = counted(summary["sources"] + summary["template_sources"], "source")
    lines = [f"Prepared {sources} in {batches} for CALPUFF {summary['version']}, in {folder / RUNS}"]
    for part, timing in summary["timing"].items():
        how = _TIMINGS.get(timing, f"scale factors ({timing})")
        lines.append(f"  {part.capitalize()}: {how}; {_METHODS[summary['scenarios'][part]]}.")
    period = "each modelled year" if estimate["hours"] is None else counted(estimate["hours"], "modelled hour")
    cpu_hours, disk_gb = max(float(f"{estimate['cpu_hours']:.2g}"), 0.01), estimate["disk_gb"]
    disk = f"{disk_gb:,.1f} GB" if disk_gb >= 1 else f"{math.ceil(disk_gb * 1000)} MB"
    lines.append(
        f"Rough estimate of the run time, for {period}: {cpu_hours:,.10g} CPU hours, or "
        f"{duration(estimate['hours_here'] * 3600)} here with {estimate['jobs']} at a time. Up to {disk} of output."
    )
    if estimate["hours_here"] > 1 and estimate["jobs"] < cores():
        lines.append(f"A smaller calpuff.batch_size would use all {cores()} cores.")
    return "\n".join([*lines, f"Next: roaddust calpuff run {folder} --exe PATH (on a cluster: {SCRIPT})"])
