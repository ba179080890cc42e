"""Where lines start and end."""

import numpy as np
import shapely


def line_ends(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last point of each shape, [shapes, 2], even if it has several parts."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    is_first = np.diff(line, prepend=-1) > 0
    is_last = np.diff(line, append=len(lines)) > 0
    return points[is_first], points[is_last]
