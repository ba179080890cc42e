"""Changes to a study's roads, worked out here and carried out by whoever holds the layer."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely.ops import substring

from ..geometry.polylines import Polylines, Stretches
from .contacts import TOUCH_M
from .duplicates import ALONGSIDE_M, without

_REJOIN_M = 2 * ALONGSIDE_M
_SHORTEST_PIECE_M = 1.0


@dataclass(frozen=True)
class RoadEdits:
    """Roads are named by their labels, and all shapes are in the roads' own coordinate system."""

    shapes: dict[str, list[shapely.LineString]] = field(default_factory=dict)  # what each becomes; no line deletes it
    values: dict[str, dict[str, Any]] = field(default_factory=dict)  # None empties an attribute
    added: gpd.GeoDataFrame | None = None


class Pieces(NamedTuple):
    """What has become of some lines, in metres."""

    shapes: np.ndarray
    line: np.ndarray  # the line that each piece is from
    changed: set[int]  # the lines that are no longer as they were, or are gone


def cut_out(lines: Polylines, removed: Stretches) -> Pieces:
    removed = removed.merged(_SHORTEST_PIECE_M)
    rest = without(lines, removed)
    shapes = lines.cut(rest).shapes() if len(rest.line) else np.empty(0, dtype=object)
    return Pieces(shapes, rest.line, set(removed.line.tolist()))


def rejoin(pieces: Pieces, gone: np.ndarray, is_kept: np.ndarray, may_move: np.ndarray, snap_m: float) -> Pieces:
    """Bring the ends that met the `gone` shapes to the roads that take their place, so that no junction is lost.

    `is_kept` and `may_move` say, for each line, whether it can take their place and whether its ends may move.
    """
    if not len(gone) or not len(pieces.shapes):
        return pieces
    shapes = pieces.shapes.copy()
    changed = set(pieces.changed)
    kept = np.flatnonzero(is_kept[pieces.line])
    kept_tree = shapely.STRtree(shapes[kept])
    gone_tree = shapely.STRtree(gone)
    met_gone = np.unique(gone_tree.query(shapes, "dwithin", max(snap_m, TOUCH_M))[0])
    for piece in met_gone[may_move[pieces.line[met_gone]]]:
        for _ in ("one end", "the other"):
            shapes[piece] = shapes[piece].reverse()
            end = shapely.get_point(shapes[piece], -1)
            if not len(gone_tree.query(end, "dwithin", ALONGSIDE_M)):
                continue
            near = kept[kept_tree.query(end, "dwithin", _REJOIN_M)]
            moved = _end_on(shapes[piece], shapes[near[near != piece]])
            if moved is not None:
                shapes[piece] = moved
                changed.add(int(pieces.line[piece]))
    return Pieces(shapes, pieces.line, changed)


def _end_on(line: shapely.LineString, roads: np.ndarray) -> shapely.LineString | None:
    """`line`, cut back or carried on so that it ends on one of `roads`. None if it does already, or there are none."""
    if not len(roads):
        return None
    target = shapely.union_all(roads)
    end = shapely.get_point(line, -1)
    if end.distance(target) <= TOUCH_M:
        return None
    crossings = shapely.points(shapely.get_coordinates(line.intersection(target)))
    last_crossing_m = shapely.line_locate_point(line, crossings).max(initial=0)
    if last_crossing_m > max(line.length - _REJOIN_M, _SHORTEST_PIECE_M):
        return substring(line, 0, last_crossing_m)
    return shapely.LineString([*line.coords, shapely.shortest_line(end, target).coords[1]])


def extend(pieces: Pieces, line: int, link: shapely.LineString) -> None:
    """Carry on the piece of `line` that ends where `link` starts, to where `link` ends."""
    start, finish = link.coords
    for piece in np.flatnonzero(pieces.line == line):
        points = list(pieces.shapes[piece].coords)
        if np.hypot(*np.subtract(points[-1], start)) <= TOUCH_M:
            points.append(finish)
        elif np.hypot(*np.subtract(points[0], start)) <= TOUCH_M:
            points.insert(0, finish)
        else:
            continue
        pieces.shapes[piece] = shapely.LineString(points)
        pieces.changed.add(line)
        return


def changed_shapes(pieces: Pieces, labels: np.ndarray, crs: Any, own_crs: Any) -> dict[str, list[shapely.LineString]]:
    """`RoadEdits.shapes` for the roads that changed. `labels` names each line's road, and the pieces are in `crs`."""
    shapes: dict[str, list[shapely.LineString]] = {labels[line]: [] for line in sorted(pieces.changed)}
    wanted = np.array([label in shapes for label in labels[pieces.line]], dtype=bool)
    moved = gpd.GeoSeries(pieces.shapes[wanted], crs=crs).to_crs(own_crs)
    for label, shape in zip(labels[pieces.line[wanted]], moved, strict=True):
        shapes[label].append(shape)
    return shapes
