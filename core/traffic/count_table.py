"""Read a table or point layer of traffic counts into rows: where, when, for how long and how many."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.crs import WGS84, settle_crs, transform
from ..files.numbers import TONNES, Quantity, is_blank
from ..files.tables import Table, cell_text, header_key, read_table
from ..files.vector import as_table, read_features, split_layer_name
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .count_columns import COUNT_COLUMNS

_COLUMNS = {column.name: column.aliases for column in COUNT_COLUMNS}
PLACE = ["site", "seg_id", "road_id", "name", "x", "y"]
GIVEN_DAILY = ["aadt", "adt_wkday", "adt_wkend"]
MAX_ROWS = 2_000_000

_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0) | {"d": 24.0, "day": 24.0, "days": 24.0}
_HOURS |= dict.fromkeys(["min", "mins", "minutes"], 1 / 60)
_VEHICLES = Quantity(low=0, high=1e9, counts=True)
_CLOCK = r"\d{1,2}(?:[:h]\d\d(?::\d\d)?)?\s*(?:[ap]\.?m\.?)?"
_SPAN = re.compile(rf"({_CLOCK})\s*(?:-|–|to)\s*({_CLOCK})", re.IGNORECASE)
_SUMS_UP = re.compile(r"(grand |sub-? ?|daily )?(totals?|totaal|sum|average|mean):?", re.IGNORECASE)
_NO_DATE = "2001-01-01"


@dataclass(frozen=True)
class CountRows:
    """`rows` is indexed by position in `table`, and has `PLACE`, `GIVEN_DAILY`, `weight_t` and:

    `direction`, `lane` and `class`; `start`, a time; `dated` and `timed`, whether the file gave a date and a time of
    day; `hours`, NaN if not given; `count`, all vehicles. `by_class` is [position, fleet class], 0 if not given.
    """

    table: Table
    rows: pd.DataFrame
    by_class: np.ndarray


def read_count_rows(settings: Settings, crs: Any, journal: Journal) -> CountRows:
    """The rows of `counts.file` that hold a count, with positions in `crs`."""
    classes = {name: _spellings(name) for name in settings.traffic.fleet}
    table, points = _open(settings, classes, journal)
    if points is None:
        table = _without_totals(table, journal)
    rows = pd.DataFrame({name: pd.Series(table.text(name), dtype=object) for name in (*PLACE[:4], "direction", "lane")})
    rows["x"], rows["y"] = _positions(table, points, settings, crs, journal)
    for name in GIVEN_DAILY:
        rows[name] = table.numbers(name, _VEHICLES)
    rows["weight_t"] = table.numbers("weight_t", Quantity(TONNES, 0.05, 700))
    rows = rows.assign(**_times(table))
    rows["count"], by_class = _vehicles(table, classes, rows, journal)
    rows["class"] = _classes_by_row(table, classes, rows["count"].to_numpy(), by_class)

    empty = rows[["count", *GIVEN_DAILY]].isna().all(axis=1).to_numpy()
    if empty.all():
        remedy = "fill in a column called count or aadt, or one for each vehicle class, or map yours in counts.columns"
        raise InputError(table.path, "it holds no counts", remedy)
    if empty.any():
        journal.warn(
            f"{table.path}: {counted(empty.sum(), 'row')} with no count left out, and not taken as 0 "
            f"({first_few(table.where(row).rpartition(', ')[2] for row in np.flatnonzero(empty).tolist())})."
        )
    return CountRows(table, rows[~empty], by_class)


def _spellings(name: str) -> tuple[str, ...]:
    return (f"{name}s", f"{name}es", *_COLUMNS.get(name, ()))


def _open(
    settings: Settings, classes: dict[str, tuple[str, ...]], journal: Journal
) -> tuple[Table, gpd.GeoSeries | None]:
    """The table, and its rows' points if it has a geometry."""
    path, mapping = str(settings.counts.file), settings.counts.columns
    columns = _COLUMNS | classes
    for name in mapping.keys() - columns.keys():
        raise InputError(
            f"setting counts.columns.{name}",
            "there is no such column of counts or class in traffic.fleet",
            f"put yours on the right, and on the left one of {', '.join(columns)}",
        )
    taken = set(map(header_key, mapping.values()))
    # A mapped column goes under a key of its own, so that it beats one that happens to have our name.
    known = {name: [each for each in columns[name] if each not in taken] for name in columns.keys() - mapping.keys()}
    known = {name: known[name] for name in columns if name in known and name not in taken}
    known |= {header_key(theirs): [] for theirs in mapping.values()}
    file, points = split_layer_name(path)[0], None
    table = read_table(file, known, (), journal) if file.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") else None
    if table is None or table.has("wkt"):
        features = read_features(path, "point", journal, crs=settings.roads.crs)
        table, points = as_table(features, file, known), features.geometry
        if (several := shapely.get_num_geometries(points.to_numpy()) > 1).any():
            raise InputError(table.where(int(np.argmax(several))), "it is several points", "give each count one point")
    if len(table) > MAX_ROWS:
        raise InputError(file, f"it has over {MAX_ROWS:,} rows", "add its counts up by hour or by day")
    for name, theirs in mapping.items():
        if not table.has(header_key(theirs)):
            cause = f"it has no column {theirs!r}, which counts.columns.{name} names"
            raise InputError(file, cause, f"use one of: {first_few(table.headers.values(), 20)}")
    keys = {key: key for key in table.headers if key not in taken}
    keys |= {name: header_key(theirs) for name, theirs in mapping.items()}
    cells = table.cells[list(keys.values())].set_axis(list(keys), axis=1)
    return Table(file, cells, {name: table.headers[key] for name, key in keys.items()}), points


def _without_totals(table: Table, journal: Journal) -> Table:
    """A spreadsheet's last row would otherwise be a site, and might even have a position."""
    words = [[bool(_SUMS_UP.fullmatch(text)) for text in table.text(name)] for name in (*PLACE[:4], "date", "time")]
    sums_up = np.array(words, dtype=bool).any(axis=0)
    if sums_up.any():
        journal.warn(
            f"{table.where(int(np.argmax(sums_up)))}: left out as a total or mean of other rows, with "
            f"{counted(sums_up.sum() - 1, 'more such row')}. If that is the name of a site, give it another."
        )
    return replace(table, cells=table.cells[~sums_up])


def _positions(
    table: Table, points: gpd.GeoSeries | None, settings: Settings, crs: Any, journal: Journal
) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.full((2, len(table)), np.nan)
    placed = np.ones(len(table), dtype=bool)
    if points is None:
        in_degrees = table.has("lon") or table.has("lat")
        names, limit = (("lon", "lat"), 360) if in_degrees else (("x", "y"), 1e8)
        east, north = (table.numbers(name, Quantity(low=-limit, high=limit)) for name in names)
        if (half := np.isnan(east) != np.isnan(north)).any():
            raise InputError(table.where(int(np.argmax(half))), "it has half a position", f"give {' and '.join(names)}")
        if not (placed := ~np.isnan(east)).any():
            return x, y
        frame = gpd.GeoDataFrame(
            geometry=gpd.points_from_xy(east[placed], north[placed]), crs=WGS84 if in_degrees else None
        )
        points = settle_crs(frame, table.path, journal, None if in_degrees else settings.roads.crs).geometry
    xy = shapely.get_coordinates(points.to_numpy())
    x[placed], y[placed] = transform(xy[:, 0], xy[:, 1], points.crs, crs)
    return x, y


def _is_clock(cell: Any) -> bool:
    return isinstance(cell, dt.time | dt.timedelta) or bool(re.fullmatch(_CLOCK, cell_text(cell), re.IGNORECASE))


def _cells(table: Table, name: str) -> list[Any]:
    return [None if is_blank(cell) else cell for cell in table.cells[name]] if table.has(name) else [None] * len(table)


def _times(table: Table) -> dict[str, Any]:
    """The columns `start`, `dated`, `timed` and `hours`."""
    date, time, end = (_cells(table, name) for name in ("date", "time", "end"))
    for row, cell in enumerate(time):
        if isinstance(cell, str) and (span := _SPAN.fullmatch(cell.strip())):
            time[row], end[row] = span.groups()
        elif cell is not None and not _is_clock(cell):
            if date[row] is not None:
                raise InputError(table.where(row, "time"), f"{str(cell)[:40]!r} is not a time of day", "write 07:00")
            date[row], time[row] = cell, None

    def parse(days: list[Any], clocks: list[Any], column: str) -> pd.DatetimeIndex:
        cells = pd.DataFrame({column: days, "clock": clocks}, index=table.cells.index, dtype=object)
        return replace(table, cells=cells, headers={column: column} | table.headers).times(column, "clock")

    dated = np.array([cell is not None for cell in date], dtype=bool)
    date = [_NO_DATE if cell is None else cell for cell in date]
    start = parse(date, time, "date" if table.has("date") else "time")
    hours = table.numbers("hours", Quantity(_HOURS, 1 / 60, 8784))
    hours = np.where(np.isnan(hours), table.numbers("minutes", Quantity(low=1, high=527_040)) / 60, hours)
    if any(cell is not None for cell in end):
        by_clock = np.array([_is_clock(cell) for cell in end])
        days = np.where(by_clock, start.strftime("%Y-%m-%d"), np.array(end, dtype=object))
        ends = parse(list(days), [cell if clock else None for cell, clock in zip(end, by_clock, strict=True)], "end")
        lasted = ((ends - start) / pd.Timedelta(hours=1)).to_numpy()
        lasted = np.where(by_clock & (lasted <= 0), lasted + 24, lasted)
        whole_days = ~by_clock & (ends == ends.normalize()) & (start == start.normalize()) & np.isnan(hours)
        if (wrong := whole_days | (lasted < 1 / 60) | (lasted > 8784) | (np.abs(lasted - hours) > 0.02)).any():
            cause = "its start, end and duration do not make one clear period"
            raise InputError(table.where(int(np.argmax(wrong)), "end"), cause, "give its start and its hours only")
        hours = np.where(np.isnan(hours), lasted, hours)
    timed = np.array([cell is not None for cell in time], dtype=bool) | (start != start.normalize())
    return {"start": start, "dated": dated, "timed": timed, "hours": hours}


def _vehicles(
    table: Table, classes: dict[str, tuple[str, ...]], rows: pd.DataFrame, journal: Journal
) -> tuple[np.ndarray, np.ndarray]:
    """All vehicles, and those of each class. A count that is a day's by its header gets its `hours` in `rows`."""
    by_class = np.column_stack([table.numbers(name, _VEHICLES) for name in classes])
    classified = np.where(np.isnan(by_class).all(axis=1), np.nan, np.nansum(by_class, axis=1))
    total, daily = table.numbers("count", _VEHICLES), table.numbers("daily", _VEHICLES)
    for name in ("count", *classes):
        if re.search(r"(/|per)(h|min)|^vph$", table.unit(name)) and not (rows["hours"] == 1).all():
            cause = "it is a rate, not a number of vehicles"
            raise InputError(f"{table.path}, column {table.headers[name]}", cause, "add a column `hours` that holds 1")
    is_daily = ~np.isnan(daily) | bool(re.search(r"(/|per)d|^vpd$", table.unit("count")))
    rows.loc[is_daily, "hours"] = 24.0
    total = np.where(np.isnan(daily), total, daily)

    if (over := classified > total + 0.5).any():
        row = int(np.argmax(over))
        cause = f"its classes add up to {classified[row]:g}, more than its total of {total[row]:g}"
        raise InputError(table.where(row), cause, "correct one of them")
    if (under := classified < total - 0.5).any():
        journal.warn(
            f"{table.where(int(np.argmax(under)))}: the total is more than the classes add up to, here and in "
            f"{counted(under.sum() - 1, 'other row')}. The rest count as traffic, and are taken to be of the same mix."
        )
    unused = [
        header
        for key, header in table.headers.items()
        if key not in _COLUMNS | classes and any(text.isdigit() for text in table.text(key))
    ]
    if unused and not np.isnan(classified).all() and np.isnan(total).any():
        journal.warn(
            f"{table.path}: not counted: {first_few(unused, 8)}. If such a column holds vehicles, add its class to "
            "traffic.fleet with a weight_t, or map it in counts.columns."
        )
    return np.where(np.isnan(total), classified, total), np.nan_to_num(by_class)


def _classes_by_row(
    table: Table, classes: dict[str, tuple[str, ...]], count: np.ndarray, by_class: np.ndarray
) -> np.ndarray:
    """Where each class has its own row: its position in the fleet, or -1. Such counts are copied into `by_class`."""
    known = {header_key(word): at for at, name in enumerate(classes) for word in (*classes[name], name)}
    known |= dict.fromkeys(["", "all", "total"], -1)
    codes, words = pd.factorize(np.array(table.text("class"), dtype=object))
    for code, word in enumerate(words):
        if header_key(word) not in known:
            raise InputError(
                table.where(int(np.argmax(codes == code)), "class"),
                f"{word[:40]!r} is not a vehicle class",
                f"use one of {', '.join(classes)}, or add it to traffic.fleet with a weight_t",
            )
    position = np.array([known[header_key(word)] for word in words], dtype=int)[codes]
    by_class[position >= 0, position[position >= 0]] = np.nan_to_num(count[position >= 0])
    return position
