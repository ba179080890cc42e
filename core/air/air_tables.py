"""An assessment's CSV files."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..files.csv_out import write_csv
from .assessment import MODEL_LABELS, SCENARIOS, Assessment, Key
from .judged_points import HOMES, JudgedPoints
from .limits import LABELS, limit_names
from .statistic_names import SUFFIXES, column_of, keys_of


def write_tables(found: Assessment, target: Path) -> dict[str, str]:
    """Gives the files' names, by role."""
    receptors = found.receptors
    keys = [key for key in keys_of(LABELS) if key[1] != "annual" or key in found.fields]
    everywhere = _statistics_table(found, found.fields, keys)
    tables = {"receptors": everywhere[: receptors.n_grid], "compliance": found.compliance}
    if receptors.names:
        tables["places"] = _places(found, everywhere)
    if receptors.points is not None:
        tables["homes"] = _judged_points(found, receptors.points, everywhere)
    if found.by_year:
        tables["years"] = _years(found)
    if found.period is not None and found.background.measured:
        tables["background"] = pd.DataFrame(
            {"date": found.period.days.strftime("%Y-%m-%d"), **found.background.measured}
        )
    for role, table in tables.items():
        write_csv(table, target / f"{role}.csv")
    return {role: f"{role}.csv" for role in tables}


def _statistics_table(found: Assessment, fields: Mapping[Key, np.ndarray], keys: Iterable[Key]) -> pd.DataFrame:
    """A row for each receptor. A statistic that the period cannot give is an empty column."""
    statistics = {column_of(*key): fields.get(key, np.nan) for key in keys}
    return pd.DataFrame({"x": found.receptors.x, "y": found.receptors.y, **statistics, "model": found.model})


def _places(found: Assessment, everywhere: pd.DataFrame) -> pd.DataFrame:
    places = everywhere[found.receptors.place_columns].assign(model=MODEL_LABELS[found.model])
    places.insert(0, "name", found.receptors.names)
    return places.assign(**_limits_broken(found, places.index.to_numpy()))


def _judged_points(found: Assessment, points: JudgedPoints, everywhere: pd.DataFrame) -> pd.DataFrame:
    """The homes or roadside points, then the named places."""
    receptors = found.receptors
    columns = np.arange(len(receptors))
    rows = np.append(columns[receptors.point_columns], columns[receptors.place_columns])
    kinds = np.where(points.residents > 0, "population", "home" if points.at == HOMES else "roadside")
    table = everywhere.iloc[rows].copy()
    table.insert(2, "people", 0.0 if found.people is None else found.people[rows])
    table.insert(3, "homes", 0.0 if found.homes is None else found.homes[rows])
    table.insert(4, "kind", [*kinds.tolist(), *["place"] * len(receptors.names)])
    table.insert(5, "name", [""] * len(points) + receptors.names)
    return table.assign(**_limits_broken(found, rows))


def _limits_broken(found: Assessment, rows: np.ndarray) -> dict[str, list[str]]:
    """The columns `exceeds` and `exceeds_m`: the limits that each of these receptors is shown to break."""
    columns = {}
    for scenario in SCENARIOS:
        above = {limit: flags[rows] for (limit, each), flags in found.above.items() if each == scenario}
        columns[f"exceeds{SUFFIXES[scenario]}"] = limit_names(above, len(rows))
    return columns


def _years(found: Assessment) -> pd.DataFrame:
    """The grid and the named places, in each calendar year."""
    receptors = found.receptors
    keys = [key for key in keys_of(found.quantities) if key[1] not in ("annual", "max30")]
    tables = []
    for year, fields in found.by_year.items():
        table = _statistics_table(found, fields, keys)[: receptors.place_columns.stop].copy()
        table.insert(0, "year", year)
        table.insert(1, "name", [""] * receptors.n_grid + receptors.names)
        tables.append(table)
    return pd.concat(tables)
