"""Contour lines and bands of a gridded result.

They need no library but shapely, since some builds of QGIS lack contourpy. Each square between four neighbouring cell
centres is crossed by straight pieces (marching squares), and shapely joins the pieces.
"""

import numpy as np
import shapely

from ..geometry.grid import Grid

# A square's corners count 1, 2, 4 and 8, anticlockwise from the south-west, where they lie above the level. For each
# sum, the sides that a piece joins: 0 is the south, 1 the east, 2 the north and 3 the west.
_SIDES = np.array(
    [(0, 0), (3, 0), (0, 1), (3, 1), (1, 2), (3, 0), (0, 2), (2, 3),
     (2, 3), (0, 2), (0, 1), (1, 2), (3, 1), (0, 1), (3, 0), (0, 0)]
)  # fmt: skip
_SADDLES = (5, 10)  # two opposite corners are above, and a second piece cuts off the other one
_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])  # as row and column
# Each side's two corners. Neighbouring squares take a shared side in the same direction, so that their pieces meet.
_SIDE_ENDS = np.array([(0, 1), (1, 2), (3, 2), (0, 3)])


def contour_lines(values: np.ndarray, grid: Grid, levels: list[float]) -> dict[float, shapely.MultiLineString]:
    """Linear between the cells' centres. A level that is crossed nowhere is left out."""
    field = np.reshape(values, (grid.ny, grid.nx))
    contours = {}
    for level in levels:
        pieces = _pieces(field, level)
        if len(pieces):
            lines = shapely.line_merge(shapely.multilinestrings(_in_metres(pieces, grid)))
            contours[level] = shapely.multilinestrings(shapely.get_parts(lines))
    return contours


def contour_bands(values: np.ndarray, grid: Grid, levels: list[float]) -> list[shapely.MultiPolygon]:
    """For each of the rising, positive `levels`, the area from it up to the next. The last band has no upper end."""
    field = np.pad(np.reshape(values, (grid.ny, grid.nx)), 1)  # a rim of zeros closes every contour
    domain = shapely.box(*grid.bounds)
    above = []
    for level in levels:
        rings = shapely.multilinestrings(_in_metres(_pieces(field, level) - 1, grid))
        above.append(shapely.intersection(shapely.build_area(rings), domain))
    bands = shapely.difference(above, [*above[1:], shapely.Polygon()]) if above else []
    return [_polygons_of(band) for band in bands]


def _pieces(field: np.ndarray, level: float) -> np.ndarray:
    """The straight pieces of one contour, as [pieces, 2 ends, row and column]."""
    is_above = (field > level).astype(np.uint8)
    sums = is_above[:-1, :-1] + 2 * is_above[:-1, 1:] + 4 * is_above[1:, 1:] + 8 * is_above[1:, :-1]
    squares = np.argwhere((sums > 0) & (sums < 15))
    kind = sums[squares[:, 0], squares[:, 1]]
    sides = _SIDES[kind]
    is_saddle = np.isin(kind, _SADDLES)
    squares = np.concatenate([squares, squares[is_saddle]])
    sides = np.concatenate([sides, (sides[is_saddle] + 2) % 4])

    start = squares[:, None] + _CORNERS[_SIDE_ENDS[sides, 0]]
    end = squares[:, None] + _CORNERS[_SIDE_ENDS[sides, 1]]
    at_start = field[start[..., 0], start[..., 1]].astype(float)
    at_end = field[end[..., 0], end[..., 1]].astype(float)
    # A crossing is kept off the corners, where a value equal to the level would make the contour touch itself.
    along = np.clip((level - at_start) / (at_end - at_start), 1e-6, 1 - 1e-6)
    return start + along[..., None] * (end - start)


def _in_metres(pieces: np.ndarray, grid: Grid) -> np.ndarray:
    return shapely.linestrings((pieces[..., ::-1] + 0.5) * grid.spacing_m + [grid.x0, grid.y0])


def _polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shape)
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon)])
