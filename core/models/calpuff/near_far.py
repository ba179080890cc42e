"""The fast mode: true sources only where their shapes matter, and far fewer stand-ins everywhere else.

The model is linear, so

    result = stand-ins on the whole grid + for each tile (its true sources - their stand-ins) in a window around it.

Each source's dust is shared among the four nearest stand-ins by bilinear weights, which keeps its mass and its centre.
So the term in brackets fades within a few hundred metres, and the window can be small. Tiles, windows and weights
depend on where the sources lie and never on their rates: a fast result recombines as exactly as any other.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ...columns import CORNER_COLUMNS, RATE_COLUMNS
from .emission_timing import InventoryPart
from .model_receptors import Columns, keep_receptors
from .template import Template
from .template_fit import centres_of

TILE_M = 1000.0
STAND_INS_A_TILE = 3  # spacings along its side
MARGIN_M = 500.0  # of a window, around its tile
MAX_PUFFS_AN_HOUR = 10
_HEIGHTS = ["height_m", "elev_m", "sigma_z_m"]
_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])

Cells = tuple[int, int, int, int]  # as `Template.cells` gives them


@dataclass(frozen=True)
class Window:
    """Sources that are modelled on one grid. A negative rate is one whose result is taken away."""

    template: Template
    columns: Columns
    part: InventoryPart


def near_and_far(whole: Window) -> list[Window]:
    """Windows whose results add up to nearly that of `whole`, whose sources must all follow one pattern in time."""
    puffs = min(whole.template.groups["dispersion"].integer("MXNEW", 99), MAX_PUFFS_AN_HOUR)
    template = whole.template.set("dispersion", {"MXNEW": puffs})
    sources = pd.DataFrame(whole.part.sources).reset_index(drop=True)
    stand_ins, shares = _stand_ins(sources, template)
    if 2 * len(stand_ins) > len(sources):  # there would be little to gain
        return [replace(whole, template=template)]

    rates_gs = sources[RATE_COLUMNS].to_numpy()

    def standing_in_for(rows: np.ndarray, sign: int) -> pd.DataFrame:
        table = stand_ins.copy()
        table[RATE_COLUMNS] = sign * (shares[rows].T @ rates_gs[rows])
        return table[shares[rows].getnnz(axis=0) > 0]

    windows = []
    by_cells = _sources_by_window(sources, template)
    # Sources whose window would be the whole grid need no stand-ins.
    everywhere = by_cells.pop(template.cells("COMP"), np.zeros(0, dtype=int))
    for number, (cells, rows) in enumerate(sorted(by_cells.items()), 1):
        near, columns = _within(template, whole.columns, cells)
        if len(columns):
            both = pd.concat([sources.iloc[rows], standing_in_for(rows, -1)], ignore_index=True)
            windows.append(Window(near, columns, replace(whole.part, name=f"near{number:02d}", sources=both)))
    far = standing_in_for(np.setdiff1d(sources.index, everywhere), 1)
    far = pd.concat([far, sources.iloc[everywhere]], ignore_index=True)
    return [Window(template, whole.columns, replace(whole.part, name="far", sources=far)), *windows]


def _stand_ins(sources: pd.DataFrame, template: Template) -> tuple[pd.DataFrame, sparse.csr_matrix]:
    """Squares on a lattice, without rates, and the share of each source that each carries: [sources, stand-ins]."""
    spacing_m = TILE_M / STAND_INS_A_TILE
    corner = np.array(template.grid("COMP").bounds[:2])
    position = (np.column_stack(centres_of(sources)) - corner) / spacing_m
    south_west = np.floor(position)
    beyond = position - south_west

    nodes = []
    weights = []
    for step in ([0, 0], [1, 0], [0, 1], [1, 1]):
        nodes.append(south_west + step)
        weights.append(np.where(step, beyond, 1 - beyond).prod(axis=1))
    used, node_of_weight = np.unique(np.concatenate(nodes).astype(int), axis=0, return_inverse=True)
    source_of_weight = np.tile(np.arange(len(sources)), 4)
    shares = sparse.csr_matrix((np.concatenate(weights), (source_of_weight, node_of_weight.ravel())))

    # CALPUFF stops at a source whose centre is off the grid.
    inner_bounds = np.reshape(template.grid("COMP").bounds, (2, 2)) + np.array([[2], [-2]])
    centres = np.clip(corner + used * spacing_m, *inner_bounds)
    corners = centres[:, None, :] + _SQUARE * spacing_m
    table = pd.DataFrame(corners.reshape(-1, 8), columns=CORNER_COLUMNS)
    table["src_id"] = [f"F{column:03d}_{row:03d}" for column, row in used]
    # A stand-in is at the mean height of its sources, not on the ground beneath it, so that its plume is like theirs.
    nearby = shares.copy()
    nearby.data += 1e-9
    table[_HEIGHTS] = nearby.T @ sources[_HEIGHTS].to_numpy() / np.asarray(nearby.sum(axis=0)).T
    if "profile" in sources:
        table["profile"] = sources["profile"].iloc[0]
    return table, shares


def _sources_by_window(sources: pd.DataFrame, template: Template) -> dict[Cells, np.ndarray]:
    """The rows of the sources in each window. Tiles share a window where the met cells are larger than they are."""
    corner = np.array(template.grid("COMP").bounds[:2])
    tiles = np.floor((np.column_stack(centres_of(sources)) - corner) / TILE_M)
    by_cells: dict[Cells, np.ndarray] = {}
    for tile in np.unique(tiles, axis=0):
        west, south = corner + tile * TILE_M
        cells = template.cells_around(
            (west - MARGIN_M, south - MARGIN_M, west + TILE_M + MARGIN_M, south + TILE_M + MARGIN_M)
        )
        rows = np.flatnonzero((tiles == tile).all(axis=1))
        by_cells[cells] = np.append(by_cells[cells], rows) if cells in by_cells else rows
    return by_cells


def _within(template: Template, columns: Columns, cells: Cells) -> tuple[Template, Columns]:
    """The template with these cells as its computational grid, and with only the receptors that lie in them."""
    near = template.with_cells("COMP", cells)
    is_near = near.grid("COMP").holds(*template.discrete.T)
    near = keep_receptors(near, is_near)

    gridded = np.zeros(0, dtype=bool)
    sampled_cells = None
    if template.has_sampling_grid:
        sampled_cells = _overlap(template.cells("SAMP"), cells)
        gridded = np.zeros(len(columns) - len(is_near), dtype=bool)
    if sampled_cells:
        near = near.with_cells("SAMP", sampled_cells)
        gridded = near.grid("SAMP").holds(*template.grid("SAMP").centres())
    else:
        near = near.set("grid", {"LSAMP": "F"}).with_cells("SAMP", cells)
    return near, columns[np.append(gridded, is_near)]


def _overlap(one: Cells, other: Cells) -> Cells | None:
    i1, j1 = map(max, one[:2], other[:2])
    i2, j2 = map(min, one[2:], other[2:])
    return (i1, j1, i2, j2) if i1 <= i2 and j1 <= j2 else None
