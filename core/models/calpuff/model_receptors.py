"""Where CALPUFF samples: a grid at the domain's spacing, the template's own receptors, the places and the homes."""

import math
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...air.receptors import Receptors, make_receptors
from ...files.crs import transform
from ...geometry.grid import Grid
from ...journal import Journal, counted, first_few
from ...study.inventory import Inventory
from .control_file import Block
from .model_ground import Ground
from .own_control import check_stock_size
from .receptor_grids import ReceptorGrid, regular_grids
from .template import Template
from .template_fit import bounds_in, centres_of, extent_text

UNUSED = -1
_COARSEST = 1.25  # of a template's grid that will do, as a share of the domain's spacing: 250 m for 200
_GROUP_NAME = "RD_PLACES"


@dataclass(frozen=True)
class Columns:
    """For each receptor that the model writes, gridded ones first: its column in our results, or UNUSED.

    CALPUFF deposits nothing on a raised receptor, so a second one on the ground beneath it gives its dustfall.
    """

    in_air: np.ndarray
    on_ground: np.ndarray

    @classmethod
    def same(cls, columns: np.ndarray) -> "Columns":
        return cls(columns, columns)

    def __len__(self) -> int:
        return len(self.in_air)

    def __add__(self, more: "Columns") -> "Columns":
        return Columns(np.append(self.in_air, more.in_air), np.append(self.on_ground, more.on_ground))

    def __getitem__(self, receptors: np.ndarray) -> "Columns":
        return Columns(self.in_air[receptors], self.on_ground[receptors])


def set_receptors(
    template: Template, inventory: Inventory, sources: pd.DataFrame, ground: Ground, journal: Journal
) -> tuple[Template, Receptors, Columns]:
    """With receptors for the map, the template's other ones, and the named places. `sources` are in its system."""
    own = template.discrete_receptors
    grids = regular_grids(own[:, :2], ground.crs)
    own_map = None
    if not _samples_finely(template, inventory.grid):
        own_map = next((each for each in grids if _can_be_map(each, own, inventory.grid, sources)), None)

    own_columns = np.full(len(own), UNUSED)
    if own_map:
        template = template.set("grid", {"LSAMP": "F"})
        grid = own_map.grid
        gridded_columns = np.zeros(0, dtype=int)
        own_columns[own_map.receptors] = np.arange(len(own_map.receptors))
    else:
        template, grid, gridded_columns = _sampling_grid(template, inventory.grid, ground.crs, journal)
    _report_grid(grid, inventory.grid, journal)

    is_kept = _without_other_grids(len(own), [each for each in grids if each is not own_map], journal)
    is_place = is_kept & (own_columns == UNUSED)
    own_columns[is_place] = grid.nx * grid.ny + np.arange(is_place.sum())
    template = keep_receptors(template, is_kept)
    columns = Columns.same(np.append(gridded_columns, own_columns[is_kept]))

    names, places = named_places(template, inventory, ground, journal)
    template = with_receptors(template, places, names)
    columns += Columns.same(grid.nx * grid.ny + is_place.sum() + np.arange(len(names)))
    template, columns = _with_ground_beneath(template, columns)

    names = [f"Template receptor {number + 1}" for number in np.flatnonzero(is_place)] + names
    x, y = np.vstack([own[is_place], places])[:, :2].T
    return template, receptors_of(grid, names, x, y), columns


def sample_domain(template: Template, domain: Grid, crs: str, journal: Journal) -> Template:
    """With gridded receptors over the domain, nested to its spacing, unless it has fine enough ones already."""
    if _samples_finely(template, domain):
        return template
    west, south, east, north = bounds_in(domain, crs)
    half_m = domain.spacing_m / 2
    cells = template.cells_around((west + half_m, south + half_m, east - half_m, north - half_m))
    nesting = math.ceil(round(template.met_cell_m / domain.spacing_m, 6))
    template = template.set("grid", {"LSAMP": "T", "MESHDN": nesting}).with_cells("SAMP", cells)
    sampled = template.grid("SAMP")
    check_stock_size("The sampling grid", sampled.nx, sampled.ny, template.version, journal)
    return template


def receptors_of(grid: Grid, names: list[str], x: np.ndarray, y: np.ndarray) -> Receptors:
    if not names:
        return Receptors(grid)
    return Receptors(grid, gpd.GeoDataFrame({"name": names}, geometry=shapely.points(x, y), crs=grid.crs))


def with_receptors(template: Template, receptors: np.ndarray, labels: list[str]) -> Template:
    """With more discrete receptors, given as `Template.discrete_receptors` gives them. A label is only a comment."""
    if not labels:
        return template
    group = template.groups["receptors"]
    group_count = group.integer("NRGRP", 0)
    key = "X"
    if group_count:  # then every receptor must be in a group
        key = _GROUP_NAME
        items = template.items["receptors"]
        if not any(block.word("RGRPNAM") == key for block in items[:group_count]):
            items = [*items[:group_count], Block(f"! RGRPNAM = {key} ! !END!\n"), *items[group_count:]]
            template = template.edit("receptors", group.set({"NRGRP": group_count + 1}), items)
    blocks = template.receptor_blocks
    for label, (x, y, ground_m, height_m) in zip(labels, receptors, strict=True):
        comment = "".join(letter if " " <= letter <= "~" and letter != "!" else "?" for letter in label[:60])
        values = f"{x / 1000:.4f}, {y / 1000:.4f}, {ground_m:.1f}, {height_m:g}"
        blocks.append(Block(f"! {key} = {values} ! !END!  {comment}\n"))
    return template.with_receptor_blocks(blocks)


def keep_receptors(template: Template, is_kept: np.ndarray) -> Template:
    """With only these of its discrete receptors."""
    blocks = template.receptor_blocks
    return template.with_receptor_blocks([blocks[row] for row in np.flatnonzero(is_kept)])


def _samples_finely(template: Template, domain: Grid) -> bool:
    return template.has_sampling_grid and template.grid("SAMP").spacing_m <= _COARSEST * domain.spacing_m


def _can_be_map(found: ReceptorGrid, own: np.ndarray, domain: Grid, sources: pd.DataFrame) -> bool:
    covers_roads = found.grid.holds(*centres_of(sources)).all()
    is_raised = own[found.receptors, 3].any()
    return bool(covers_roads and not is_raised and found.grid.spacing_m <= _COARSEST * domain.spacing_m)


def _sampling_grid(template: Template, domain: Grid, crs: str, journal: Journal) -> tuple[Template, Grid, np.ndarray]:
    """The template with a sampling grid, the grid of the results, and each gridded receptor's cell in that."""
    is_own_choice = _samples_finely(template, domain)
    template = sample_domain(template, domain, crs, journal)
    sampled = replace(template.grid("SAMP"), crs=crs)
    x, y = sampled.centres()
    # Nested receptors run between the centres of met cells, and so past the domain.
    west, south, east, north = bounds_in(domain, crs)
    inside = (x >= west) & (x < east) & (y >= south) & (y < north)
    if is_own_choice or not inside.any():
        return template, sampled, np.arange(len(x))
    half_m = sampled.spacing_m / 2
    x0 = round(float(x[inside].min()) - half_m, 6)
    y0 = round(float(y[inside].min()) - half_m, 6)
    grid = Grid(crs, x0, y0, len(np.unique(x[inside])), len(np.unique(y[inside])), sampled.spacing_m)
    return template, grid, np.where(inside, np.cumsum(inside) - 1, UNUSED)


def _report_grid(grid: Grid, domain: Grid, journal: Journal) -> None:
    bounds = bounds_in(domain, grid.crs)
    if (grid.nx, grid.ny) != (domain.nx, domain.ny) or not np.allclose(grid.bounds, bounds, rtol=0, atol=0.5):
        journal.warn(
            f"Maps will be on the model's receptors ({extent_text(grid.bounds)}, every {grid.spacing_m:g} m), "
            f"not on the study's domain ({extent_text(bounds)}, every {domain.spacing_m:g} m)."
        )


def _without_other_grids(count: int, grids: list[ReceptorGrid], journal: Journal) -> np.ndarray:
    """Which of a template's receptors to keep. A grid is not a list of places where people are."""
    is_kept = np.ones(count, dtype=bool)
    for found in grids:
        is_kept[found.receptors] = False
    if not is_kept.all():
        journal.warn(
            f"Left out {counted((~is_kept).sum(), 'discrete receptor')} of the template that form other grids than the "
            "map's. Give any that matter as air.places."
        )
    return is_kept


def named_places(
    template: Template, inventory: Inventory, ground: Ground, journal: Journal
) -> tuple[list[str], np.ndarray]:
    """Those on the computational grid: their names, and their rows for `with_receptors`."""
    height_m = inventory.settings.air.receptor_height_m
    if height_m:
        journal.warn("air.receptor_height_m holds for the named places only: CALPUFF's others are at ground level.")
    places = make_receptors(inventory, journal).places
    if places is None:
        return [], np.zeros((0, 4))
    x, y = transform(places.geometry.x.to_numpy(), places.geometry.y.to_numpy(), inventory.grid.crs, ground.crs)
    inside = template.grid("COMP").holds(x, y)
    if not inside.all():
        off = places["name"][~inside]
        journal.warn(f"Left out {counted(len(off), 'named place')} off the computational grid: {first_few(off)}.")
    if not inside.any():
        return [], np.zeros((0, 4))
    ground_m = ground.elevation_m(x[inside], y[inside], journal, "named places")
    heights_m = np.full(len(ground_m), height_m)
    return list(places["name"][inside]), np.column_stack([x[inside], y[inside], ground_m, heights_m])


def _with_ground_beneath(template: Template, columns: Columns) -> tuple[Template, Columns]:
    """With a receptor on the ground under each raised one, which takes over its column of dustfall."""
    discrete = template.discrete_receptors
    raised = np.flatnonzero(discrete[:, 3] > 0)
    beneath = discrete[raised] * [1, 1, 1, 0]
    template = with_receptors(template, beneath, ["For the dustfall beneath a raised receptor"] * len(raised))
    rows = len(columns) - len(discrete) + raised
    on_ground = columns.on_ground.copy()
    on_ground[rows] = UNUSED
    return template, Columns(columns.in_air, on_ground) + Columns(np.full(len(rows), UNUSED), columns.in_air[rows])
