"""The control file for a run on CALMET's weather, made from the CALMET.DAT alone."""

from datetime import datetime
from pathlib import Path

from ...errors import InputError
from ...journal import Journal
from ...study.inventory import Inventory
from ...weather.calmet import Calmet
from .batch_control import in_met_cells
from .control_file import Block
from .own_control import (
    MAX_SAMPLING_STEP_M,
    Values,
    check_stock_size,
    met_grid_values,
    own_template,
    run_values,
    whole_grid_values,
)
from .template import Template
from .template_fit import bounds_in
from .template_paths import InputFiles, name_from_batch

MARGIN_M = 2000  # of the computational grid around the domain, from which a puff can still come back
_CALMET_FORMAT = 1  # METFM
_PARTIAL_PLUME_PATH = 3  # MCTADJ
_MAX_FILES_OF_5 = 48  # MXMETDAT, in a stock executable


def calmet_template(
    inventory: Inventory, calmet: Calmet, period: tuple[datetime, datetime], runs: Path, journal: Journal
) -> tuple[Template, InputFiles]:
    """On CALMET's grid, ground and clock, for batches in `runs`. It has no receptors, species or sources yet."""
    settings = inventory.settings
    version = settings.calpuff.version
    if version == 5 and calmet.dataset != "2.0":
        cause = f"it is of dataset {calmet.dataset}, which CALPUFF 5.8 cannot read"
        raise InputError(calmet.path, cause, "set calpuff.version=7 and run that version, or use CALMET 5.8")
    check_stock_size("CALMET's grid", calmet.grid.nx, calmet.grid.ny, version, journal)

    start, end = period
    inputs = InputFiles()
    paths = [file.path.resolve() for file in calmet.files if file.start < end and file.end > start]
    names = [name_from_batch(path, runs, str.lower, inputs) for path in paths]
    if version == 5 and len(names) > _MAX_FILES_OF_5:
        journal.warn(f"The period takes {len(names)} CALMET files, and a stock CALPUFF 5 stops at {_MAX_FILES_OF_5}.")
    files: Values = {"BALDAT": "massbal.dat", "LCFILES": "T", "NMETDAT": len(names)}
    listed = []
    if len(names) == 1:
        files["METDAT"] = names[0]
    else:
        listed = [Block(f"! METDAT = {name} ! !END!\n") for name in names]

    step_s = int(calmet.step.total_seconds())
    given: dict[str, Values] = {
        "files": files,
        "run": run_values(version, start, end, calmet.utc_offset_h, _CALMET_FORMAT, step_s),
        "options": {"MCTADJ": _PARTIAL_PLUME_PATH, "MSLUG": int(settings.calpuff.slugs)},
        "grid": grid_values(calmet) | whole_grid_values(calmet.grid, is_sampled=False),
        "dispersion": {"WSCALM": settings.weather.calm_ms, "MXNEW": settings.calpuff.puffs_an_hour},
    }
    title = "On CALMET's winds and ground"
    template = own_template(str(calmet.path), version, calmet.grid.crs, title, "CALMET's ground", given)
    template = template.append("files", listed)
    if template.met_cell_m > MAX_SAMPLING_STEP_M:
        # A puff for each kilometre of wind would be too few for receptors that are 200 m apart.
        template = template.set("dispersion", {"XMXLEN": in_met_cells(template, MAX_SAMPLING_STEP_M)})
    return template, inputs


def around_domain(template: Template, inventory: Inventory) -> Template:
    """With the computational grid cut to the domain and its margin. Following puffs farther only costs time."""
    west, south, east, north = bounds_in(inventory.grid, template.crs)
    cells = template.cells_around((west - MARGIN_M, south - MARGIN_M, east + MARGIN_M, north + MARGIN_M))
    return template.with_cells("COMP", cells)


def grid_values(calmet: Calmet) -> Values:
    """The values of Input Group 4 that CALPUFF compares with the file's."""
    projection = calmet.projection
    values: Values = {"PMAP": projection.pmap}
    if projection.pmap == "UTM":
        values |= {"IUTMZN": projection.utm_zone, "UTMHEM": projection.hemisphere}
    else:
        values |= dict(zip(("FEAST", "FNORTH"), projection.false_km, strict=True))
        values |= dict(zip(("RLAT0", "RLON0", "XLAT1", "XLAT2"), projection.angles, strict=False))
    return values | {"DATUM": projection.datum} | met_grid_values(calmet.grid, calmet.z_faces_m)
