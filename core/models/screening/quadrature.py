"""Area sources as weighted points, and points as weights on a regular lattice."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...geometry.polylines import spread

_MAX_SIDE_M = 128.0
_ORDERS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 34, 44, 58, 80, 110])  # few, so that many pieces share one
_ORDER_FOR = np.searchsorted(_ORDERS, np.arange(_ORDERS[-1] + 1))


class Pieces:
    """Convex quadrilaterals, cut so that no side is long. A piece's `owner` is the source that it came from."""

    def __init__(self, corners: np.ndarray) -> None:
        """`corners` is [sources, 4, 2], in order round each; a triangle repeats one."""
        self.sources = len(corners)
        cuts = np.maximum(np.ceil(_sides(corners) / _MAX_SIDE_M), 1).astype(np.int64)
        self.owner, number = spread(cuts.prod(axis=1))
        cuts = cuts[self.owner]
        along, across = np.divmod(number, cuts[:, 1])
        u = (along[:, None] + [0, 1, 1, 0]) / cuts[:, :1]
        v = (across[:, None] + [0, 0, 1, 1]) / cuts[:, 1:]
        pieces = np.einsum("cpk,pcd->pkd", _bilinear(u, v), corners[self.owner])
        turned = np.diff(_sides(pieces), axis=1)[:, 0] > 0
        pieces[turned] = np.roll(pieces[turned], 1, axis=1)  # so that the first side is the long one

        self.x = pieces[:, :, 0].copy()
        self.y = pieces[:, :, 1].copy()
        self.length_m, self.width_m = _sides(pieces).T
        ahead = np.roll(pieces, -1, axis=1) - pieces
        behind = np.roll(pieces, 1, axis=1) - pieces
        # The bilinear map's Jacobian at the corners; a source without area still emits its mass.
        jacobian = np.abs(ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]) + 1e-9
        source_area = np.bincount(self.owner, jacobian.mean(axis=1), self.sources)
        self.density = jacobian / source_area[self.owner, None]


def rules(along: np.ndarray, across: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Sort pieces by the Gauss rule with at least `along` by `across` points, and yield (which, shape, weight).

    `x[which] @ shape` are the points' coordinates, and `density[which] @ weight` their shares of the source.
    """
    rule_of = (_order_index(along) * len(_ORDERS) + _order_index(across)).astype(np.int16)
    order = np.argsort(rule_of, kind="stable")
    counts = np.bincount(rule_of)
    ends = np.cumsum(counts)
    for rule in np.flatnonzero(counts).tolist():
        shape, weight = _gauss_rule(*divmod(rule, len(_ORDERS)))
        yield order[ends[rule] - counts[rule] : ends[rule]], shape, weight


def spline_taps(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first of the three nodes around each position, and the quadratic B-spline's weights [3, n] on them."""
    nearest = np.rint(position)
    offset = (position - nearest).astype(np.float32, copy=False)
    weights = np.stack([0.5 * (0.5 - offset) ** 2, 0.75 - offset * offset, 0.5 * (0.5 + offset) ** 2])
    return nearest.astype(np.int32) - 1, weights


def spread_taps(row: np.ndarray, column: np.ndarray, weight: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices and weights, both [9, n], that share each point's `weight` among the nodes around it."""
    top, down = spline_taps(row)
    left, across = spline_taps(column)
    steps = (np.arange(3)[:, None] * columns + np.arange(3)).astype(np.int32).reshape(9, 1)
    down *= weight
    return top * columns + left + steps, (down[:, None] * across).reshape(9, len(row))


def _order_index(points: np.ndarray) -> np.ndarray:
    """The position in `_ORDERS` of the first rule with that many points."""
    return _ORDER_FOR[np.clip(np.ceil(points), 1, _ORDERS[-1]).astype(np.intp)]


@cache
def _gauss_rule(along_index: int, across_index: int) -> tuple[np.ndarray, np.ndarray]:
    """The Gauss-Legendre points on a quadrilateral: each corner's part in their position, and in their weight."""
    u, u_weight = np.polynomial.legendre.leggauss(int(_ORDERS[along_index]))
    v, v_weight = np.polynomial.legendre.leggauss(int(_ORDERS[across_index]))
    shape = _bilinear((u[:, None] + 1) / 2, (v + 1) / 2).reshape(4, -1)
    weight = shape * np.outer(u_weight, v_weight).ravel() / 4
    return shape.astype(np.float32), weight.astype(np.float32)


def _bilinear(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])


def _sides(corners: np.ndarray) -> np.ndarray:
    """The longer of each pair of opposite sides, as [n, 2]."""
    sides = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    return np.maximum(sides[:, :2], sides[:, 2:])
