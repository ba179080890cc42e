"""The table of verdicts: each limit, calendar year and scenario, with the homes, places and area above it."""

from typing import Any

import numpy as np

from ..journal import Journal
from ..number_text import figure
from ..study.inventory import Inventory
from .air_summary import ComplianceRow
from .daily_statistics import YearResult, days_in
from .judged_points import homes_in_domain
from .limits import LABELS, UNITS, Limit
from .receptors import Receptors

COLUMNS = ["model", *ComplianceRow.__annotations__]
EXCEEDS = "exceeds"
MEETS = "meets"
NOT_ASSESSED = "not assessed"
NO_DAYS = "a direction-neutral climate gives means for ranking, and no claim about limits"
BETWEEN_RECEPTORS = "the limit is broken between the receptors"  # a note in results that were judged on the grid
_SUBTRACTED = ("highest", "times_over", "area_km2", "homes", "places", "once_km2", "once_homes")

Row = dict[str, Any]


def homes_at(receptors: Receptors, inventory: Inventory, journal: Journal) -> np.ndarray | None:
    """The homes that each receptor stands for. None if there are none."""
    if receptors.points is None:
        return homes_by_cell(inventory, receptors, journal)
    return receptors.homes if receptors.points.homes.any() else None


def homes_by_cell(inventory: Inventory, receptors: Receptors, journal: Journal) -> np.ndarray | None:
    """For a model run that has no receptor at any home: each home takes the result of the cell that holds it."""
    if "homes" not in inventory.layers:
        return None
    x, y, homes = homes_in_domain(inventory, journal)
    inside = receptors.grid.holds(x, y)
    if not inside.all():
        journal.warn(f"{homes[~inside].sum():,.0f} homes lie outside the receptor grid and were not assessed.")
    return np.bincount(receptors.grid.index_of(x[inside], y[inside]), homes[inside], receptors.n_grid)


def limit_cells(limit: Limit, background: float) -> Row:
    """The cells of a row that describe its limit."""
    return {
        "pollutant": LABELS[limit.quantity],
        "period": limit.period,
        "limit": limit.value,
        "unit": UNITS[limit.quantity],
        "allowed": limit.allowed,
        "limit_from": limit.start.isoformat() if limit.start.year > 1 else "",
        "background": background,
    }


def verdict_of(result: YearResult, receptors: Receptors) -> str:
    """Too few days can show that a limit is broken, but never that it is met."""
    if result.above is not None and result.above[receptors.judged].any():
        return EXCEEDS
    return MEETS if result.complete else NOT_ASSESSED


def year_row(
    result: YearResult, limit: Limit, background: float, receptors: Receptors, homes: np.ndarray | None
) -> Row:
    """`background` is the mean one. `homes` are those that each receptor stands for, and may end with the grid."""
    judged = np.flatnonzero(receptors.judged)
    verdict = verdict_of(result, receptors)
    row = limit_cells(limit, background)
    row |= {"year": result.year, "valid_days": result.valid_days, "verdict": verdict, "judged_at": receptors.judged_at}

    def area_km2(flags: np.ndarray) -> float:
        return int(flags[: receptors.n_grid].sum()) * receptors.grid.spacing_m**2 / 1e6

    def count_homes(flags: np.ndarray) -> float | None:
        return None if homes is None else round(float(homes @ flags[: len(homes)]), 6)

    if result.highest is not None:
        total = result.highest + background if result.with_background is None else result.with_background
        worst = judged[np.argmax(total[judged])]
        row |= {"highest": float(total[worst]), "x": receptors.x[worst], "y": receptors.y[worst]}
    if result.exceedances is not None:
        row["times_over"] = int(result.exceedances[judged].max())
        row["once_km2"] = area_km2(result.exceedances > 0)
        row["once_homes"] = count_homes(result.exceedances > 0)
    if result.above is not None and verdict != NOT_ASSESSED:
        row["area_km2"] = area_km2(result.above)
        row["homes"] = count_homes(result.above)
        row["places"] = int(result.above[receptors.place_columns].sum()) if receptors.names else None
    return row | {"note": _note(result, limit, verdict, background)}


def unclear_row(row: Row, low: float, high: float) -> Row:
    """A row whose verdict turns on the assumed size of the particles. `low` and `high` include the background."""
    note = f"no clear verdict: plausible particle sizes give {figure(low)} to {figure(high)} {row['unit']}"
    return row | {"verdict": NOT_ASSESSED, "unclear": True, "note": f"{note}; {row['note']}".rstrip("; ")}


def difference_row(baseline: Row, mitigated: Row) -> Row:
    """Baseline less mitigated, wherever both have a figure."""
    row = {key: value for key, value in baseline.items() if key not in (*_SUBTRACTED, "x", "y", "unclear")}
    for key in _SUBTRACTED:
        if baseline.get(key) is not None and mitigated.get(key) is not None:
            row[key] = baseline[key] - mitigated[key]
    return row | {"scenario": "difference", "verdict": "", "note": "baseline less mitigated"}


def _note(result: YearResult, limit: Limit, verdict: str, background: float) -> str:
    notes = []
    days = f"valid days: {result.valid_days} of {days_in(result.year)}"
    if result.background_gaps:
        days += f", of which {result.background_gaps} have no background"
    if not result.complete:
        short = "too few for all 12 months" if limit.period == "30-day" else "too few for a calendar year"
        outcome = "the figures are lower bounds" if verdict == EXCEEDS else "no compliance is claimed"
        notes.append(f"{days}, {short}, so {outcome}")
    elif result.valid_days - result.background_gaps < days_in(result.year):
        notes.append(days)
    if not background:
        notes.append("modelled sources only, with no background")
    return "; ".join(notes)
