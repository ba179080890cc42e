"""Corners as CALPUFF holds them: kilometres in 32 bits, which moves a northing of 7,048 km in steps of 0.49 m."""

import numpy as np

from .polylines import cross

_AREA_TOLERANCE = 5e-5  # half of the 0.01 % that we promise for each source's mass
_PRINTED_DECIMALS = 6
_MIN_TURN_M2 = 1e-3  # of the cross product of two sides; with less, the corner is straight


def stored_km(metres: np.ndarray) -> np.ndarray:
    """What CALPUFF holds after reading these coordinates from our files, as 64-bit numbers."""
    single = (np.asarray(metres) / 1000).astype(np.float32)
    printed = np.round(single.astype(float), _PRINTED_DECIMALS)
    return printed.astype(np.float32).astype(float)


def quad_centres(corners: np.ndarray) -> np.ndarray:
    """[n, 2]: the mean of each quadrilateral's four corners."""
    return (corners[:, 0] + corners[:, 1] + corners[:, 2] + corners[:, 3]) / 4


def quad_area(corners: np.ndarray) -> np.ndarray:
    """The area of each convex quadrilateral in `corners`, [n, 4, 2]."""
    return np.abs(cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])) / 2


def stored_area_m2(corners: np.ndarray) -> np.ndarray:
    """The area that CALPUFF multiplies each source's rate by."""
    return quad_area(stored_km(corners)) * 1e6


def is_sound(corners: np.ndarray) -> np.ndarray:
    """Whether each quadrilateral is convex, stays so when stored, and has an area that CALPUFF works out well."""
    stored = stored_km(corners)
    area_m2 = quad_area(stored) * 1e6
    has_true_area = np.abs(_area_by_heron(stored) - area_m2) <= _AREA_TOLERANCE * area_m2
    return _is_convex(corners) & _is_convex(stored * 1000) & has_true_area


def _is_convex(corners_m: np.ndarray) -> np.ndarray:
    """Whether every corner turns the same way."""
    sides = np.roll(corners_m, -1, axis=1) - corners_m
    turns_m2 = np.array([cross(sides[:, corner - 1], sides[:, corner]) for corner in range(4)])
    return (turns_m2.min(axis=0) > _MIN_TURN_M2) | (turns_m2.max(axis=0) < -_MIN_TURN_M2)


def _area_by_heron(stored: np.ndarray) -> np.ndarray:
    """CALPUFF halves the sum of the four corner triangles, by Heron's formula in 32 bits. Thin ones lose digits."""
    points = stored.astype(np.float32)
    points = (points - points[:, :1]) * np.float32(1000)

    def side_m(start: int, end: int) -> np.ndarray:
        step = points[:, start] - points[:, end]
        return np.sqrt(np.square(step[:, 0]) + np.square(step[:, 1]))

    total_m2 = np.zeros(len(points), dtype=np.float32)
    for first, second, third in ((0, 1, 2), (1, 2, 3), (0, 2, 3), (0, 1, 3)):
        a = side_m(first, second)
        b = side_m(first, third)
        c = side_m(second, third)
        half = (a + b + c) / np.float32(2)
        total_m2 += np.sqrt(np.maximum(half * (half - a) * (half - b) * (half - c), 0))
    return total_m2 / 2
