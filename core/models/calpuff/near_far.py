"""The fast mode: true sources only where their shapes matter, and far fewer stand-ins everywhere else.

The model is linear, so

    result = stand-ins on the whole grid + for each tile (its true sources - their stand-ins) in a window around it.

A stand-in is a rectangle with the centre of mass and the spread of the sources that it stands for. So the term in
brackets fades within a few hundred metres, and the window can be small.

Sources are grouped by their shares of the baseline, which no plan and no uniform change alters. So a fast result is
rescaled and recombined as exactly as any other.
"""

import heapq
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...columns import CORNER_COLUMNS, RATE_COLUMNS
from ...sources.input_group_14 import corners_of
from .emission_timing import InventoryPart
from .model_receptors import Columns, keep_receptors
from .template import Cells, Template
from .template_fit import centres_of

TILE_M = 1000.0
MARGIN_M = 500.0  # of a window, around its tile
MAX_PUFFS_AN_HOUR = 8
SOURCES_A_STAND_IN = 8  # on average, at most
MAX_REACH_M = 300.0  # from a stand-in to the farthest of its sources
MIN_SOURCES = 50  # fewer are not worth merging
SIDES_M = (30.0, 250.0)  # of a stand-in, at least and at most. CALPUFF gives too little downwind of a larger area
_HEIGHTS = ["height_m", "elev_m", "sigma_z_m"]
_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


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
    sources = pd.DataFrame(whole.part.sources).sort_values(CORNER_COLUMNS).reset_index(drop=True)
    centres = np.column_stack(centres_of(sources))
    by_window = _rows_by_window(template, centres, sources["pm10_gs"].to_numpy() > 0)
    by_window.pop(template.cells("COMP"), None)  # sources whose window would be the whole grid need no stand-ins
    near_count = sum(len(rows) for rows in by_window.values())
    if near_count < MIN_SOURCES:
        return [replace(whole, template=template)]

    # In 32 bits, so that the shares are the very same after all rates are scaled.
    shares = (sources["pm10_gs"] / sources["pm10_gs"].sum()).to_numpy().astype(np.float32).astype(float)
    groups = _group(centres, shares, list(by_window.values()))
    if 2 * len(groups) > near_count:  # there would be little to gain
        return [replace(whole, template=template)]
    stand_ins = _stand_ins(sources, centres, shares, groups)

    rest = sources.drop(np.concatenate(groups))
    far = replace(whole.part, name="far", sources=pd.concat([stand_ins, rest], ignore_index=True))
    windows = [Window(template, whole.columns, far)]
    first_rows = [rows[0] for rows in groups]
    for number, (cells, rows) in enumerate(sorted(by_window.items()), 1):
        near, columns = _within(template, whole.columns, cells)
        if not len(columns):
            continue
        taken_away = stand_ins[np.isin(first_rows, rows)].copy()
        taken_away[RATE_COLUMNS] *= -1
        both = pd.concat([sources.iloc[rows], taken_away], ignore_index=True)
        windows.append(Window(near, columns, replace(whole.part, name=f"near{number:02d}", sources=both)))
    return windows


def _rows_by_window(template: Template, centres: np.ndarray, emits: np.ndarray) -> dict[Cells, np.ndarray]:
    """The sources that emit in each window. Tiles share a window where the met cells are larger than they are."""
    corner = np.array(template.grid("COMP").bounds[:2])
    tiles = np.floor((centres - corner) / TILE_M)
    by_window: dict[Cells, np.ndarray] = {}
    for tile in np.unique(tiles[emits], axis=0):
        west, south = corner + tile * TILE_M
        around = (west - MARGIN_M, south - MARGIN_M, west + TILE_M + MARGIN_M, south + TILE_M + MARGIN_M)
        cells = template.cells_around(around)
        rows = np.flatnonzero(emits & (tiles == tile).all(axis=1))
        by_window[cells] = np.union1d(by_window.get(cells, rows), rows)
    return by_window


def _group(centres: np.ndarray, shares: np.ndarray, windows: list[np.ndarray]) -> list[np.ndarray]:
    """Halve each window's sources again and again, always where merging would do most harm. Gives each group's rows.

    The harm is the spread of a group's dust about its middle. The square root of a share stands for its dust, so that
    quiet streets still count: they are what is left when a plan has treated the busy ones.
    """
    weights = np.sqrt(shares)

    def queued(rows: np.ndarray) -> tuple[bool, float, int, np.ndarray]:
        """Groups that reach too far sort first, and then the most harmful. The first row breaks a tie."""
        points = centres[rows]
        harm = _spread(points, weights[rows]).sum()
        reach_m = np.hypot(*(points - np.average(points, axis=0, weights=shares[rows])).T).max()
        return bool(reach_m <= MAX_REACH_M), -harm, rows[0], rows

    wanted = sum(map(len, windows)) / SOURCES_A_STAND_IN
    queue = sorted(map(queued, windows))
    while True:
        is_within_reach, _, _, rows = queue[0]
        axis = np.argmax(_spread(centres[rows], weights[rows]))
        is_before = centres[rows, axis] < np.average(centres[rows, axis], weights=weights[rows])
        if (is_within_reach and len(queue) >= wanted) or is_before.all() or not is_before.any():
            return sorted((rows for *_, rows in queue), key=lambda rows: rows[0])
        heapq.heapreplace(queue, queued(rows[is_before]))
        heapq.heappush(queue, queued(rows[~is_before]))


def _spread(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum of squared distances from the mean, along x and along y."""
    return weights @ np.square(points - np.average(points, axis=0, weights=weights))


def _stand_ins(
    sources: pd.DataFrame, centres: np.ndarray, shares: np.ndarray, groups: list[np.ndarray]
) -> pd.DataFrame:
    """One for each group. It is at the mean height of its sources, so that its plume is like theirs."""
    places = np.column_stack([centres, sources[_HEIGHTS].to_numpy()])
    means = np.array([np.average(places[rows], axis=0, weights=shares[rows]) for rows in groups])
    corners = corners_of(sources)
    outlines = np.array([_outline(corners[rows], shares[rows]) for rows in groups])
    rates_gs = sources[RATE_COLUMNS].to_numpy()
    table = pd.DataFrame((means[:, None, :2] + outlines).reshape(-1, 8), columns=CORNER_COLUMNS)
    table["src_id"] = [f"FAR{number:05d}" for number in range(1, len(groups) + 1)]
    table[_HEIGHTS] = means[:, 2:]
    table[RATE_COLUMNS] = np.array([rates_gs[rows].sum(axis=0) for rows in groups])
    if "profile" in sources:
        table["profile"] = sources["profile"].iloc[0]
    return table


def _outline(corners: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The corners, from its middle, of the rectangle that spreads dust as widely in each direction as these sources.

    Dust that is even over a length L has the variance L² / 12, and a rectangle's own corners have three times that.
    """
    centres = corners.mean(axis=1)
    to_corners = corners - centres[:, None]
    to_centres = centres - np.average(centres, axis=0, weights=shares)
    within_m2 = np.einsum("sci,scj->sij", to_corners, to_corners) / 4 / 3  # the covariance of each source's own dust
    between_m2 = np.einsum("si,sj->sij", to_centres, to_centres)
    variances_m2, axes = np.linalg.eigh(np.average(between_m2 + within_m2, axis=0, weights=shares))
    sides_m = np.clip(np.sqrt(12 * np.maximum(variances_m2, 0)), *SIDES_M)
    return (_SQUARE * sides_m) @ axes.T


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
