"""Corners as CALPUFF holds them: kilometres in 32 bits, which moves a northing of 7,048 km in steps of 0.49 m."""

import numpy as np

from .polylines import cross

_AREA_TOLERANCE = 5e-5  # half of the 0.01 % that we promise for each source's mass
_PRINTED_DECIMALS = 6


def stored_km(metres: np.ndarray) -> np.ndarray:
    """What CALPUFF holds after reading these coordinates from our files, as 64-bit numbers."""
    printed = np.round((np.asarray(metres) / 1000).astype(np.float32).astype(float), _PRINTED_DECIMALS)
    return printed.astype(np.float32).astype(float)


def quad_area(corners: np.ndarray) -> np.ndarray:
    """The area of each convex quadrilateral in `corners`, [n, 4, 2]."""
    return np.abs(cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])) / 2


def stored_area_m2(corners: np.ndarray) -> np.ndarray:
    """The area that CALPUFF multiplies each source's rate by."""
    return quad_area(stored_km(corners)) * 1e6


def is_sound(corners: np.ndarray) -> np.ndarray:
    """Whether each quadrilateral is convex, stays so when stored, and has an area that CALPUFF works out well."""
    stored = stored_km(corners)
    convex = np.ones(len(corners), dtype=bool)
    for shape in (corners, stored * 1000):
        sides = np.roll(shape, -1, axis=1) - shape
        turns = cross(sides, np.roll(sides, -1, axis=1))
        convex &= (turns.min(axis=1) > 1e-3) | (turns.max(axis=1) < -1e-3)
    area = quad_area(stored) * 1e6
    return convex & (np.abs(_area_by_heron(stored) - area) <= _AREA_TOLERANCE * area)


def _area_by_heron(stored: np.ndarray) -> np.ndarray:
    """CALPUFF halves the sum of the four corner triangles, by Heron's formula in 32 bits. Thin ones lose digits."""
    points = stored.astype(np.float32)
    points = (points - points[:, :1]) * np.float32(1000)
    total = np.zeros(len(points), dtype=np.float32)
    for i, j, k in ((0, 1, 2), (1, 2, 3), (0, 2, 3), (0, 1, 3)):
        a, b, c = (np.sqrt(np.square(points[:, p] - points[:, q]).sum(axis=1)) for p, q in ((i, j), (i, k), (j, k)))
        half = (a + b + c) / np.float32(2)
        total += np.sqrt(np.maximum(half * (half - a) * (half - b) * (half - c), 0))
    return total / 2
