"""What doubt about the traffic means street by street: how firm the ranking is, and where a count would settle most.

In each draw the shared traffic is moved some way toward an even spread, and each street's is then multiplied by an
error of its own, keeping the total. Counted traffic stays as it is.
"""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..emissions.segment_columns import text_column
from ..files.crs import WGS84
from .input_ranges import multiples_at
from .range_summary import CountSite, StreetPlace
from .streets import street_numbers

TOP_STREETS = 10
MAX_COUNT_SITES = 3
_MAX_DRAWS = 1000
_MAX_STREETS = 1000  # the rest are too far down to reach the top, and too many for their errors not to cancel


class StreetDraws:
    """Each street's PM10 in each draw of the traffic."""

    def __init__(
        self,
        segments: gpd.GeoDataFrame,
        even_kg: Mapping[str, np.ndarray],
        assumed: Mapping[str, np.ndarray],
        multiples: Mapping[str, np.ndarray],
        street_range: tuple[float, ...],
        random: np.random.RandomState,
    ) -> None:
        """`even_kg` holds each segment's `pm10_base` and `pm10_avoid` with the shared traffic spread evenly."""
        self._segments = segments
        self._even_kg = even_kg
        self._estimated = assumed["traffic"]
        self._shared = assumed["routing"]
        self._street = street_numbers(segments)
        self._km = np.bincount(self._street, segments["length_m"]) / 1000
        self._level = (multiples["traffic"] * multiples["area"])[:_MAX_DRAWS, None]
        self._routed_share = multiples["routing"][:_MAX_DRAWS, None]

        # Only the streets that stand highest, by dust per km or by dust avoided, get an error of their own.
        places = [_places(self._sum("pm10_base") / self._km), _places(self._sum("pm10_avoid"))]
        self._drawn = np.argsort(np.minimum(*places), kind="stable")[:_MAX_STREETS]
        errors = multiples_at(random.random_sample((len(self._level), len(self._drawn))), *street_range)
        shared_kg = self._sum("pm10_base", self._shared)[self._drawn]
        mean_error = errors @ shared_kg / shared_kg.sum() if shared_kg.any() else np.ones(len(errors))
        self._errors = errors / mean_error[:, None]

    def avoided_multiples(self) -> np.ndarray:
        """What the streets' own errors alone do to the PM10 avoided, in each draw."""
        avoided_kg = self._sum("pm10_avoid").sum()
        if not avoided_kg:
            return np.ones(1)
        shared_kg = self._sum("pm10_avoid", self._shared)[self._drawn]
        return 1 + (self._errors - 1) @ shared_kg / avoided_kg

    def places(self, column: str) -> list[StreetPlace]:
        """The top streets by `column` per km, each with the places that it takes in nine draws out of ten."""
        per_km = (self._sum(column) / self._km)[self._drawn]
        drawn_per_km = self._draws(column) / self._km[self._drawn]
        found: list[StreetPlace] = []
        for rank, position in enumerate(np.argsort(-per_km, kind="stable")[:TOP_STREETS], 1):
            if not per_km[position]:
                break
            ranks = 1 + (drawn_per_km > drawn_per_km[:, [position]] * (1 + 1e-9)).sum(axis=1)
            best, worst = np.percentile(ranks, [5, 95], method="nearest")
            rows = self._segments[self._street == self._drawn[position]]
            found.append(
                {
                    "name": _name(rows),
                    "seg_ids": sorted(rows["seg_id"]),
                    "length_km": float(self._km[self._drawn[position]]),
                    "rank": rank,
                    "best_rank": min(int(best), rank),
                    "worst_rank": max(int(worst), rank),
                    "top_share_pct": float(100 * (ranks <= TOP_STREETS).mean()),
                }
            )
        return found

    def count_sites(self, column: str) -> list[CountSite]:
        """On the streets whose `column` is most in doubt, the uncounted segment that has the most of it."""
        low_kg, high_kg = np.percentile(self._draws(column), [5, 95], axis=0)
        squares = (high_kg - low_kg) ** 2
        found: list[CountSite] = []
        for position in np.argsort(-squares, kind="stable")[:MAX_COUNT_SITES]:
            if high_kg[position] - low_kg[position] <= 1e-9 * high_kg[position]:
                break
            rows = self._segments[(self._street == self._drawn[position]) & self._estimated]
            busiest = rows.iloc[[int(np.argmax(rows[column].to_numpy()))]]
            middle = shapely.line_interpolate_point(busiest.geometry.to_numpy(), 0.5, normalized=True)
            point = gpd.GeoSeries(middle, crs=rows.crs).to_crs(WGS84).iloc[0]
            found.append(
                {
                    "name": _name(rows),
                    "seg_id": busiest["seg_id"].iloc[0],
                    "longitude": round(point.x, 6),
                    "latitude": round(point.y, 6),
                    "aadt": float(busiest["aadt"].iloc[0]),
                    "low_kg": float(low_kg[position]),
                    "high_kg": float(high_kg[position]),
                    "share_pct": float(100 * squares[position] / squares.sum()),
                }
            )
        return found

    def _sum(self, column: str, where: np.ndarray | bool = True) -> np.ndarray:
        return np.bincount(self._street, np.where(where, self._segments[column], 0))

    def _draws(self, column: str) -> np.ndarray:
        """[draws, streets]."""
        counted = self._sum(column, ~self._estimated)[self._drawn]
        not_shared = self._sum(column, self._estimated & ~self._shared)[self._drawn]
        routed = self._sum(column, self._shared)[self._drawn]
        even = np.bincount(self._street, self._even_kg[column])[self._drawn]
        shared = (self._routed_share * routed + (1 - self._routed_share) * even) * self._errors
        return counted + self._level * (not_shared + shared)


def _places(values: np.ndarray) -> np.ndarray:
    return np.argsort(-values, kind="stable").argsort()


def _name(rows: pd.DataFrame) -> str:
    return text_column(rows, "name")[0] or f"Unnamed road at {min(rows['seg_id'])}"
