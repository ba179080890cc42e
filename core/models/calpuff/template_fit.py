"""Whether a template fits the study, and the receptors that its batches will have."""

import json
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...air.receptors import MAX_PLACES, Receptors, make_receptors
from ...columns import CORNER_COLUMNS
from ...errors import InputError
from ...files.crs import parse_crs, transform
from ...geometry.grid import Grid
from ...geometry.single_precision import is_sound, stored_km
from ...journal import Journal, counted, first_few
from ...sources.elevation import ground_elevation
from ...sources.input_group_14 import corners_of
from ...study.inventory import Inventory
from .control_file import Block
from .template import Template, domain_of

_NUDGES = 30
_SAME_PLACE_M = 1.0
_NOTABLE_HEIGHT_M = 10.0


def fit_sources(template: Template, inventory: Inventory, journal: Journal) -> tuple[pd.DataFrame, str]:
    """The sources in the template's coordinates, and its system. Refuses a template that they do not fit.

    A projection of the model's own, such as CALMET's usual Lambert cone, may be too coarse to measure roads in, so
    the sources are moved into it. Another UTM zone or datum is more likely a mistake, and is refused.
    """
    ours, theirs, sources = inventory.grid, template.grid("COMP"), inventory.sources
    remedy = "use a template made for this place, or make its grid the domain with `roaddust run` and " + " ".join(
        f'--set "{key}={value if isinstance(value, str) else json.dumps(value)}"'
        for key, value in domain_of(template).items()
    )
    x, y = np.reshape(ours.bounds, (2, 2)).T
    moved_x, moved_y = transform(x, y, ours.crs, theirs.crs)
    crs, systems = ours.crs, ""
    if not (np.hypot(moved_x - x, moved_y - y) < _SAME_PLACE_M).all():
        systems = f"its projection is {_projection(template)}, but the study's is {_name(ours.crs)}"
        if template.groups["grid"].word("PMAP", "UTM") == "UTM" or not np.isfinite([moved_x, moved_y]).all():
            raise InputError(template.where, systems, remedy)
        crs, sources = theirs.crs, _moved(sources, ours.crs, theirs.crs)
    x, y = stored_km(corners_of(sources)).mean(axis=1).T * 1000
    west, south, east, north = theirs.bounds
    if (off := ~((x >= west) & (x < east) & (y >= south) & (y < north))).any():
        cause = (
            f"{off.sum():,} of the {counted(len(off), 'source')} ({first_few(sources['src_id'][off])}) lie off its "
            f"computational grid, which covers {_extent(theirs.bounds)}; the study's domain covers "
            f"{_extent(_bounds_in(ours, crs))}{f' ({systems})' * bool(systems)}"
        )
        raise InputError(template.where, cause, remedy)
    if systems:
        if not (sound := is_sound(corners_of(sources))).all():
            cause = f"the sources {first_few(sources['src_id'][~sound])} are too thin for CALPUFF in its projection"
            raise InputError(template.where, cause, "lower sources.max_length_m, and run `roaddust run` again")
        journal.warn(f"Sources, places and results are in the template's projection, {_projection(template)}.")
    run, options = template.groups["run"], template.groups["options"]
    if run.integer("IOUTU", 1) != 1:
        raise run.fault("IOUTU", "its results are odour or radiation, not mass", "set IOUTU = 1")
    if options.integer("MFOG", 0):
        raise options.fault("MFOG", "it is set up for the fog model", "set MFOG = 0")
    _check_ground(template, inventory, journal)
    return sources, crs


def sample_domain(template: Template, domain: Grid, crs: str, journal: Journal) -> Template:
    """With a sampling grid, which the maps and the areas above a limit need. `crs` is the template's."""
    bounds = _bounds_in(domain, crs)
    if not template.groups["grid"].flag("LSAMP", True):
        whole, (i1, j1, i2, j2) = template.grid("COMP"), template.cells("COMP")
        west, south, east, north = (np.subtract(bounds, whole.bounds[:2] * 2) / whole.spacing_m).round(6)
        cells = {"IBSAMP": max(i1, i1 + math.floor(west)), "JBSAMP": max(j1, j1 + math.floor(south))}
        cells |= {"IESAMP": min(i2, i1 + math.ceil(east) - 1), "JESAMP": min(j2, j1 + math.ceil(north) - 1)}
        template = template.set("grid", {"LSAMP": "T", **cells})
        journal.warn("The template has no gridded receptors (LSAMP = F), so they were switched on over the domain.")
    grid = template.grid("SAMP")
    if (grid.nx, grid.ny) != (domain.nx, domain.ny) or not np.allclose(grid.bounds, bounds, rtol=0, atol=0.5):
        journal.warn(
            f"Results will be on the template's sampling grid ({_extent(grid.bounds)}, every {grid.spacing_m:g} m), "
            f"not on the study's domain ({_extent(bounds)}, every {domain.spacing_m:g} m)."
        )
    return template


def add_places(template: Template, inventory: Inventory, grid: Grid, journal: Journal) -> tuple[Template, Receptors]:
    """The named places follow the template's own discrete receptors, which are reported as places too."""
    ours, settings, block = make_receptors(inventory, journal), inventory.settings, template.groups["receptors"]
    x, y, own, ground_m = ours.x[ours.n_grid :], ours.y[ours.n_grid :], template.discrete, np.zeros(0)
    if ours.names:
        ground_m = ground_elevation(x, y, ours.grid.crs, settings.sources, journal, "named places")
        x, y = transform(x, y, ours.grid.crs, grid.crs)
    inside = template.grid("COMP").holds(x, y)
    if not inside.all():
        off = np.array(ours.names, dtype=object)[~inside]
        journal.warn(f"Left out {counted(len(off), 'named place')} off the computational grid: {first_few(off)}.")
    x, y, names = x[inside], y[inside], [name for name, kept in zip(ours.names, inside, strict=True) if kept]
    if names:
        template = _with_receptors(
            template, names, np.column_stack([x, y, ground_m[inside]]), settings.air.receptor_height_m
        )
    if len(own) + len(names) > MAX_PLACES >= block.integer("NREC"):
        journal.warn(f"With the named places there are over {MAX_PLACES:,} receptors, where a stock CALPUFF stops.")
    if settings.air.receptor_height_m:
        journal.warn("air.receptor_height_m holds for the named places only: CALPUFF's grid is at ground level.")
    names = [f"Template receptor {number}" for number in range(1, len(own) + 1)] + names
    return template, receptors_of(grid, names, np.append(own[:, 0], x), np.append(own[:, 1], y))


def receptors_of(grid: Grid, names: list[str], x: np.ndarray, y: np.ndarray) -> Receptors:
    if not names:
        return Receptors(grid)
    return Receptors(grid, gpd.GeoDataFrame({"name": names}, geometry=shapely.points(x, y), crs=grid.crs))


def _with_receptors(template: Template, names: list[str], points: np.ndarray, height_m: float) -> Template:
    """`points` are x, y and the ground's elevation, in metres."""
    block, items, key = template.groups["receptors"], list(template.items["receptors"]), "X"
    counts: dict[str, object] = {"NREC": block.integer("NREC") + len(names)}
    if groups := block.integer("NRGRP", 0):
        key, counts["NRGRP"] = "RD_PLACES", groups + 1
        items.insert(groups, Block(f"! RGRPNAM = {key} ! !END!\n"))
    for name, (x_km, y_km, elevation_m) in zip(names, points / [1000, 1000, 1], strict=True):
        label = "".join(letter if " " <= letter <= "~" and letter != "!" else "?" for letter in name[:60])
        items.append(Block(f"! {key} = {x_km:.4f}, {y_km:.4f}, {elevation_m:.1f}, {height_m:g} ! !END!  {label}\n"))
    return template.edit("receptors", block.set(counts), items)


def _check_ground(template: Template, inventory: Inventory, journal: Journal) -> None:
    """The terrain adjustment compares each source's elevation with each receptor's."""
    if not template.groups["options"].integer("MCTADJ", 3):
        return
    if template.groups["run"].integer("METFM", 1) != 1:
        ground_m = template.groups["dispersion"].number("ELEVIN", 0)
        if (apart_m := (inventory.sources["elev_m"] - ground_m).abs().max()) > _NOTABLE_HEIGHT_M:
            journal.warn(
                f"The template's ground is at {ground_m:g} m (ELEVIN), up to {apart_m:,.0f} m from the sources', and "
                "it adjusts for terrain (MCTADJ). Make the two agree, or the concentrations will be wrong."
            )
    elif inventory.settings.sources.dem is None:
        journal.warn(
            f"The template adjusts for CALMET's terrain, but every source is at {inventory.sources['elev_m'].max():g} "
            "m. Where the ground is not, the concentrations will be wrong: set sources.dem to CALMET's GEO.DAT."
        )


def _projection(template: Template) -> str:
    grid = template.groups["grid"]
    kind = grid.word("PMAP", "UTM")
    place = f"zone {grid.word('IUTMZN')}{grid.word('UTMHEM', 'N')}"
    if kind != "UTM":
        place = f"at {grid.word('RLAT0')}, {grid.word('RLON0')}"
    return f"{kind} {place} on the datum {grid.word('DATUM', 'WGS-84')}"


def _moved(sources: pd.DataFrame, source: str, target: str) -> pd.DataFrame:
    """A few centimetres' shift mends a shape whose area CALPUFF would find badly from its newly rounded corners."""
    corners = corners_of(sources)
    moved = corners = np.stack(transform(corners[..., 0], corners[..., 1], source, target), axis=2)
    for step in range(1, _NUDGES):
        moved = np.where(
            is_sound(moved)[:, None, None], moved, corners + 0.01 * step * np.array([np.cos(step), np.sin(step)])
        )
    return pd.DataFrame(sources).assign(**dict(zip(CORNER_COLUMNS, moved.reshape(-1, 8).T, strict=True)))


def _bounds_in(grid: Grid, crs: str) -> tuple[float, ...]:
    x, y = transform(np.array(grid.bounds)[[0, 0, 2, 2]], np.array(grid.bounds)[[1, 3, 1, 3]], grid.crs, crs)
    return x.min(), y.min(), x.max(), y.max()


def _name(crs: str) -> str:
    name = parse_crs(crs, "domain.crs").name
    return crs if name == "unknown" else name


def _extent(bounds: tuple[float, ...]) -> str:
    west, south, east, north = (f"{round(metres / 1000, 3):.10g}" for metres in bounds)
    return f"x {west} to {east} km and y {south} to {north} km"
