"""The table of verdicts: each limit, calendar year and scenario, with the area, homes and places above it."""

import calendar
from typing import Any

import numpy as np

from ..journal import Journal
from ..study.inventory import Inventory
from .daily_statistics import YearResult
from .limits import LABELS, UNITS, Limit
from .receptors import Receptors

# fmt: off
COLUMNS = ["model", "pollutant", "period", "year", "scenario", "verdict", "limit", "unit", "allowed", "limit_from",
           "background", "valid_days", "highest", "x", "y", "times_over", "area_km2", "homes", "places", "once_km2",
           "once_homes", "note"]
# fmt: on
EXCEEDS, MEETS, NOT_ASSESSED = "exceeds", "meets", "not assessed"
NO_DAYS = "a direction-neutral climate gives means for ranking, and no claim about limits"
BETWEEN_RECEPTORS = "the limit is broken between the receptors"
_SUBTRACTED = ("highest", "times_over", "area_km2", "homes", "places", "once_km2", "once_homes")

Row = dict[str, Any]


def homes_by_cell(inventory: Inventory, receptors: Receptors, journal: Journal) -> np.ndarray | None:
    """A home takes the result of the grid cell that holds it."""
    homes, grid = inventory.layers.get("homes"), receptors.grid
    if homes is None:
        return None
    x, y, count = homes.geometry.x.to_numpy(), homes.geometry.y.to_numpy(), homes["homes"].to_numpy(dtype=float)
    inside = grid.holds(x, y)
    if not inside.all():
        journal.warn(f"{count[~inside].sum():,.0f} homes lie outside the receptor grid and were not assessed.")
    return np.bincount(grid.index_of(x[inside], y[inside]), count[inside], receptors.n_grid)


def limit_cells(limit: Limit, background: float) -> Row:
    return {
        "pollutant": LABELS[limit.quantity],
        "period": limit.period,
        "limit": limit.value,
        "unit": UNITS[limit.quantity],
        "allowed": limit.allowed,
        "limit_from": limit.start.isoformat() if limit.start.year > 1 else "",
        "background": background,
    }


def year_row(
    result: YearResult, limit: Limit, background: float, receptors: Receptors, homes: np.ndarray | None
) -> Row:
    """Too few days can show that a limit is broken, but never that it is met."""
    broken = result.above is not None and bool(result.above.any())
    verdict = EXCEEDS if broken else MEETS if result.complete else NOT_ASSESSED
    row = limit_cells(limit, background) | {"year": result.year, "valid_days": result.valid_days, "verdict": verdict}

    def extent(flags: np.ndarray) -> tuple[float, float | None]:
        cells = flags[: receptors.n_grid]
        return int(cells.sum()) * receptors.grid.spacing_m**2 / 1e6, None if homes is None else float(
            homes[cells].sum()
        )

    if result.highest is not None:
        worst = int(np.argmax(result.highest))
        row |= {"highest": float(result.highest[worst]) + background, "x": receptors.x[worst], "y": receptors.y[worst]}
    if result.exceedances is not None:
        row["times_over"] = int(result.exceedances.max())
        row["once_km2"], row["once_homes"] = extent(result.exceedances > 0)
    if result.above is not None and verdict != NOT_ASSESSED:
        row["area_km2"], row["homes"] = extent(result.above)
        row["places"] = int(result.above[receptors.n_grid :].sum()) if receptors.names else None
    notes, year_days = [], 365 + calendar.isleap(result.year)
    if not result.complete:
        short = "too few for all 12 months" if limit.period == "30-day" else "too few for a calendar year"
        outcome = "the figures are lower bounds" if broken else "no compliance is claimed"
        notes.append(f"valid days: {result.valid_days} of {year_days}, {short}, so {outcome}")
    elif result.valid_days < year_days:
        notes.append(f"valid days: {result.valid_days} of {year_days}")
    if not background:
        notes.append("modelled sources only, with no background")
    return row | {"note": "; ".join(notes)}


def difference_row(baseline: Row, mitigated: Row) -> Row:
    """Baseline less mitigated, wherever both have a figure."""
    shared = {key: value for key, value in baseline.items() if key not in (*_SUBTRACTED, "x", "y")}
    both = [key for key in _SUBTRACTED if baseline.get(key) is not None and mitigated.get(key) is not None]
    figures = {key: baseline[key] - mitigated[key] for key in both}
    return shared | figures | {"scenario": "difference", "verdict": "", "note": "baseline less mitigated"}
