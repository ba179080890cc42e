"""One batch's control file: the template without its own sources, and with ours."""

import numpy as np

from ...journal import Journal
from ...sources.input_group_14 import RATE_PER_G_S, area_blocks
from .baemarb import HOURLY_FILE
from .control_file import Block
from .emission_timing import Part
from .linearity import Job
from .scale_factors import with_factors
from .species import emit_only, save_results
from .template import FACTOR_COUNTS, SOURCE_COUNTS, Template
from .template_paths import FILE_COUNTS, folding

_SOURCE_GROUPS = ("points", "areas", "lines", "volumes", "flares", "roads", "tables")
_EMISSION_FILES = ("PTDAT", "ARDAT", "VOLDAT", "FLDAT", "RDDAT", "LNDAT")


def runnable(template: Template, journal: Journal) -> Template:
    """With the few options changed that would leave nothing to collect."""
    if template.groups["run"].integer("ITEST", 2) != 2:
        journal.warn("The template stops after its set-up (ITEST = 1). The batches run to the end.")
        template = template.set("run", {"ITEST": 2})
    if template.groups["options"].integer("MSOURCE", 0):
        journal.warn("The batches save the total only, not each source's share (MSOURCE = 0).")
    return template.edit("options", template.groups["options"].reset(["MSOURCE"]))


def without_sources(template: Template) -> Template:
    """They become comments. Boundary conditions and the puffs of a restart file are sources too."""
    for group in (name for name in _SOURCE_GROUPS if name in template.groups):
        comments = [block.as_comment() for block in template.items[group]]
        template = template.edit(group, template.groups[group].reset(SOURCE_COUNTS + FACTOR_COUNTS), comments)
    files = [
        each.as_comment() if any(map(each.__contains__, _EMISSION_FILES)) else each for each in template.items["files"]
    ]
    template = template.edit("files", template.groups["files"].reset(FILE_COUNTS), files)
    template = template.edit("options", template.groups["options"].reset(["MBCON"]))
    return template.edit("run", template.groups["run"].reset(["MRESTART", "NRESPD"]))


def control_file(job: Job) -> Template:
    in_air = [name for name, load in job.loads.items() if load.pollutant != "tsp"]
    on_ground = [name for name in job.loads if name not in in_air]
    template = save_results(job.template, in_air, on_ground)
    if job.part is None:
        return template
    template = emit_only(template, list(job.loads))
    if job.part.hours is None:
        return _with_areas(template, job, job.part)
    named = Block(f"! ARDAT = {folding(template)(HOURLY_FILE)} ! !END!\n")
    template = template.set("files", {"NARDAT": 1}).edit("files", items=[*template.items["files"], named])
    return template.set("areas", {"NAR2": len(job.part.sources)})


def _with_areas(template: Template, job: Job, part: Part) -> Template:
    sources, species = part.sources, template.species
    rates_gs = np.zeros((len(sources), len(species)))
    for name, load in job.loads.items():
        rates_gs[:, species.index(name)] = sources[load.column]
    unit = template.groups["areas"].integer("IARU", 1)
    unit = unit if unit in RATE_PER_G_S else 1  # the others are of odour and radiation
    parameters, vertices = area_blocks(sources, rates_gs, unit)
    note = (
        "\nSources from RoadDust. X is release height (m), ground elevation (m), initial sigma-z (m), then the rates.\n"
        "Each rate allows for the area that CALPUFF finds from the vertices (km): do not round them.\n"
    )
    blocks = [*template.items["areas"], *map(Block, (note, *parameters, *vertices))]
    template = template.set("areas", {"NAR1": len(sources), "IARU": unit}).edit("areas", items=blocks)
    if part.factors is None:
        return template
    names = sources["src_id"].tolist()
    return with_factors(
        template, part.factors, [(names[row], species[column]) for row, column in np.argwhere(rates_gs)]
    )
