"""Whether a control file's grid fits the study, and the study's sources in its coordinates."""

import json

import numpy as np
import pandas as pd

from ...columns import CORNER_COLUMNS
from ...errors import InputError
from ...files.crs import transform
from ...geometry.grid import Grid
from ...geometry.single_precision import is_sound, stored_km
from ...journal import Journal, counted, first_few
from ...sources.input_group_14 import corners_of
from ...study.inventory import Inventory
from .own_control import crs_name
from .template import Bounds, Template, domain_of

_NUDGES = 30
_NUDGE_M = 0.01
_SAME_PLACE_M = 1.0


def fit_sources(template: Template, inventory: Inventory, journal: Journal) -> tuple[pd.DataFrame, str]:
    """The sources in a template's coordinates, and its system. Refuses a template that they do not fit.

    A projection of the model's own, such as CALMET's usual Lambert cone, may be too coarse to measure roads in, so
    the sources are moved into it. Another UTM zone or datum is more likely a mistake, and is refused.
    """
    run = template.groups["run"]
    options = template.groups["options"]
    remedy = f"use a template made for this place, or make its grid the domain with {_adopting(template)}"
    if template.groups["grid"].word("PMAP", "UTM") == "UTM" and not _is_same_system(inventory.grid, template.crs):
        raise InputError(template.where, _two_systems(template, inventory.grid), remedy)
    sources, crs = move_sources(template, inventory, remedy, journal)
    if run.integer("IOUTU", 1) != 1:
        raise run.fault("IOUTU", "its results are odour or radiation, not mass", "set IOUTU = 1")
    if options.integer("MFOG", 0):
        raise options.fault("MFOG", "it is set up for the fog model", "set MFOG = 0")
    return sources, crs


def move_sources(template: Template, inventory: Inventory, remedy: str, journal: Journal) -> tuple[pd.DataFrame, str]:
    """The sources in the model's coordinates, and its system. `remedy` is for sources that lie off its grid."""
    domain = inventory.grid
    if _is_same_system(domain, template.crs):
        _check_on_grid(template, inventory.sources, domain.bounds, "", remedy)
        return inventory.sources, domain.crs

    systems = _two_systems(template, domain)
    domain_bounds = bounds_in(domain, template.crs)
    if not np.isfinite(domain_bounds).all():
        raise InputError(template.where, systems, remedy)
    sources = _transformed(inventory.sources, domain.crs, template.crs)
    _check_on_grid(template, sources, domain_bounds, f" ({systems})", remedy)
    too_thin = sources["src_id"][~is_sound(corners_of(sources))]
    if len(too_thin):
        cause = f"the sources {first_few(too_thin)} are too thin for CALPUFF in its projection"
        raise InputError(template.where, cause, "lower sources.max_length_m, and run `roaddust run` again")
    journal.warn(f"Sources, places and results are in the model's projection, {_projection(template)}.")
    return sources, template.crs


def centres_of(sources: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """x and y from which CALPUFF releases each source's puffs: the mean of the vertices as it holds them."""
    x, y = stored_km(corners_of(sources)).mean(axis=1).T * 1000
    return x, y


def bounds_in(grid: Grid, crs: str) -> Bounds:
    """The box around a grid's corners, in another system."""
    west, south, east, north = grid.bounds
    x, y = transform(np.array([west, west, east, east]), np.array([south, north, south, north]), grid.crs, crs)
    return x.min(), y.min(), x.max(), y.max()


def extent_text(bounds: Bounds) -> str:
    west, south, east, north = (f"{round(metres / 1000, 3):.10g}" for metres in bounds)
    return f"x {west} to {east} km and y {south} to {north} km"


def _is_same_system(domain: Grid, crs: str) -> bool:
    x, y = np.reshape(domain.bounds, (2, 2)).T
    moved_x, moved_y = transform(x, y, domain.crs, crs)
    return bool((np.hypot(moved_x - x, moved_y - y) < _SAME_PLACE_M).all())


def _check_on_grid(template: Template, sources: pd.DataFrame, domain: Bounds, note: str, remedy: str) -> None:
    x, y = centres_of(sources)
    computational = template.grid("COMP").bounds
    west, south, east, north = computational
    off = ~((x >= west) & (x < east) & (y >= south) & (y < north))
    if off.any():
        cause = (
            f"{off.sum():,} of the {counted(len(off), 'source')} ({first_few(sources['src_id'][off])}) lie off its "
            f"computational grid, which covers {extent_text(computational)}; the study's domain covers "
            f"{extent_text(domain)}{note}"
        )
        raise InputError(template.where, cause, remedy)


def _transformed(sources: pd.DataFrame, source_crs: str, target_crs: str) -> pd.DataFrame:
    """In another system. A shape that CALPUFF's rounding would spoil there is nudged on a spiral until it is sound."""
    corners = corners_of(sources)
    exact = np.stack(transform(corners[..., 0], corners[..., 1], source_crs, target_crs), axis=2)
    nudged = exact.copy()
    for step in range(1, _NUDGES):
        unsound = ~is_sound(nudged)
        nudged[unsound] = exact[unsound] + _NUDGE_M * step * np.array([np.cos(step), np.sin(step)])
    moved = pd.DataFrame(sources).copy()
    moved[CORNER_COLUMNS] = nudged.reshape(-1, 8)
    return moved


def _adopting(template: Template) -> str:
    options = []
    for key, value in domain_of(template).items():
        text = value if isinstance(value, str) else json.dumps(value)
        options.append(f'--set "{key}={text}"')
    return f"`roaddust run` and {' '.join(options)}"


def _two_systems(template: Template, domain: Grid) -> str:
    return f"its projection is {_projection(template)}, but the study's is {crs_name(domain.crs)}"


def _projection(template: Template) -> str:
    grid = template.groups["grid"]
    pmap = grid.word("PMAP", "UTM")
    if pmap == "UTM":
        place = f"zone {grid.word('IUTMZN')}{grid.word('UTMHEM', 'N')}"
    else:
        place = f"at {grid.word('RLAT0')}, {grid.word('RLON0')}"
    return f"{pmap} {place} on the datum {grid.word('DATUM', 'WGS-84')}"
