"""One batch's control file: the template without its own sources, and with ours."""

import math

import numpy as np

from ...journal import Journal
from ...sources.input_group_14 import RATE_PER_G_S, area_blocks
from .baemarb import HOURLY_FILE
from .control_file import Block
from .emission_timing import InventoryPart
from .linearity import Job
from .scale_factors import with_factors
from .species import emit_only, save_results
from .template import FACTOR_COUNTS, SOURCE_COUNTS, SOURCE_GROUPS, Template
from .template_paths import FILE_COUNTS, path_case

_STRONG_WIND_MS = 20  # up to which MXSAM must not lengthen the sampling step
_EMISSION_FILES = ("PTDAT", "ARDAT", "VOLDAT", "FLDAT", "RDDAT", "LNDAT")
# Version 5 gives these no default, and some builds then stop at random.
_COUNTS_WITHOUT_DEFAULT = {"points": "NSPT1", "lines": "NSLN1", "volumes": "NSVL1"}
_SOURCES_NOTE = (
    "\nSources from RoadDust. X is release height (m), ground elevation (m), initial sigma-z (m), then the rates.\n"
    "Each rate allows for the area that CALPUFF finds from the vertices (km): do not round them.\n"
)


def runnable(template: Template, journal: Journal) -> Template:
    """With the few options changed that would leave nothing to collect."""
    for group, count in _COUNTS_WITHOUT_DEFAULT.items():
        if count not in template.groups[group]:
            template = template.set(group, {count: 0})
    if template.groups["run"].integer("ITEST", 2) != 2:
        journal.warn("The template stops after its set-up (ITEST = 1). The batches run to the end.")
        template = template.set("run", {"ITEST": 2})
    if template.groups["options"].integer("MSOURCE", 0):
        journal.warn("The batches save the total only, not each source's share (MSOURCE = 0).")
    return template.edit("options", template.groups["options"].reset(["MSOURCE"]))


def with_sampling_step(template: Template, step_m: float) -> Template:
    """With puffs sampled at least every `step_m` of their way."""
    if template.sampling_step_m <= step_m:
        return template
    steps_an_hour = max(math.ceil(_STRONG_WIND_MS * 3600 / step_m), template.groups["dispersion"].integer("MXSAM", 99))
    return template.set("dispersion", {"XSAMLEN": in_met_cells(template, step_m), "MXSAM": steps_an_hour})


def in_met_cells(template: Template, length_m: float) -> float:
    """Rounded down, to a number that is short to write."""
    return math.floor(length_m / template.met_cell_m * 1e6 + 1e-6) / 1e6


def without_sources(template: Template) -> Template:
    """With its sources made comments. Boundary conditions and the puffs of a restart file are sources too."""
    for group in SOURCE_GROUPS:
        if group in template.groups:
            counts = template.groups[group].reset(SOURCE_COUNTS + FACTOR_COUNTS)
            template = template.edit(group, counts, [block.as_comment() for block in template.items[group]])
    files = []
    for block in template.items["files"]:
        names_emissions = any(key in block for key in _EMISSION_FILES)
        files.append(block.as_comment() if names_emissions else block)
    template = template.edit("files", template.groups["files"].reset(FILE_COUNTS), files)
    template = template.edit("options", template.groups["options"].reset(["MBCON"]))
    # The record of a plume's rise needs exactly one buoyant source, and that of puffs' tracks only a few steps.
    template = template.edit("output", template.groups["output"].reset(["INRISE", "IPFTRAK"]))
    return template.edit("run", template.groups["run"].reset(["MRESTART", "NRESPD"]))


def control_file(job: Job) -> Template:
    """The job's template with its sources, and with the results that we assess switched on."""
    in_air = [name for name, load in job.loads.items() if load.pollutant != "tsp"]
    on_ground = [name for name, load in job.loads.items() if load.pollutant == "tsp"]
    template = save_results(job.template, in_air, on_ground)
    if job.part is None:
        return template
    template = emit_only(template, list(job.loads))
    if job.part.hours is None:
        return _with_areas(template, job, job.part)
    hourly_file = Block(f"! ARDAT = {path_case(template)(HOURLY_FILE)} ! !END!\n")
    template = template.set("files", {"NARDAT": 1}).append("files", [hourly_file])
    return template.set("areas", {"NAR2": len(job.part.sources)})


def _with_areas(template: Template, job: Job, part: InventoryPart) -> Template:
    sources = part.sources
    species = template.species
    rates_gs = np.zeros((len(sources), len(species)))
    for name, load in job.loads.items():
        rates_gs[:, species.index(name)] = sources[load.column]
    unit = template.groups["areas"].integer("IARU", 1)
    if unit not in RATE_PER_G_S:  # the others are of odour and radiation
        unit = 1
    parameters, vertices = area_blocks(sources, rates_gs, unit)
    template = template.set("areas", {"NAR1": len(sources), "IARU": unit})
    template = template.append("areas", map(Block, (_SOURCES_NOTE, *parameters, *vertices)))
    if part.factors is None:
        return template
    names = sources["src_id"].tolist()
    emitting_pairs = [(names[row], species[column]) for row, column in np.argwhere(rates_gs)]
    return with_factors(template, part.factors, emitting_pairs)
