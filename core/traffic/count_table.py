"""Read a table or point layer of traffic counts into rows: where, when, for how long and how many."""

import re
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.crs import WGS84, settle_crs, transform
from ..files.headers import header_key, header_words
from ..files.numbers import TONNES, Quantity, is_blank
from ..files.table_rows import is_table_file, read_rows
from ..files.tables import Table, table_by_header
from ..files.vector import read_features, split_layer_name
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..weather.weather_record import Location
from .count_headers import CountColumns, HeaderRoles, assign_columns, columns_of_numbers
from .count_times import count_periods, hourly_counts, with_a_row_for_each_hour
from .count_vehicles import GIVEN_DAILY, VehicleReader

_NAMES = ("site", "seg_id", "road_id", "name")
PLACE = [*_NAMES, "x", "y"]
MAX_ROWS = 2_000_000

_SUMS_UP = re.compile(r"(grand |sub-? ?|daily )?(totals?|totaal|sum|average|mean):?", re.IGNORECASE)
_COUNT_UNIT = re.compile(r"[(\[]?(veh\w*|vp[hd]|%|no\.?|count)(/\w+)?[)\]]?", re.IGNORECASE)
_RATE = re.compile(r"(/|per)(h|min)|^vph$")
_THOUSANDS = re.compile(r"thousand|^(in|x|×)?\W?1?\W?000\W?s?$")
# In the words of a header: "Total (12 h)", "Volume (AM peak)", "Count (06:00-18:00)", "Vehicles (per week)".
_NOT_A_DAY = re.compile(
    r"\b(hourly|peak|(week|month|year)(s|ly)?|annual|annum|(?!24 )\d+ (h|hrs?|hours?|mins?|minutes?)|(?!1 )\d+ days?"
    r"|\d\d? \d\d (to )?\d\d? \d\d)\b"
)
_OF_ONE_VEHICLE = re.compile(r"speed|axle|veh(icle)?_(no|number|id)|length|headway|gap")


@dataclass(frozen=True)
class CountRows:
    """The counts of a table. `rows` has `PLACE`, `GIVEN_DAILY`, `weight_t` and:

    `direction`, `lane` and `class`; `start`, a time; `dated` and `timed`, whether the file gave a date and a time of
    day; `hours`, NaN if not given; `count`, all vehicles. It is indexed by position in `table`, and so is `by_class`,
    which is [position, fleet class], 0 if not given.
    """

    table: Table
    rows: pd.DataFrame
    by_class: np.ndarray
    read_as: str = ""  # one line on how the columns were understood


def read_count_rows(settings: Settings, crs: Any, journal: Journal, location: Location | None = None) -> CountRows:
    """The rows of `counts.file` that hold a count, with positions in `crs`. `location` gives the study's clock."""
    roles = HeaderRoles(settings)
    table, points = open_counts(settings, roles, journal)
    columns = assign_columns(table, roles)
    table = _with_our_names(table, columns)
    if points is None:
        table = _without_totals(table, journal)
    rows = pd.DataFrame({name: pd.Series(table.text(name), dtype=object) for name in (*_NAMES, "direction", "lane")})
    rows["x"], rows["y"] = _positions(table, points, settings, crs, journal)
    rows["weight_t"] = table.numbers("weight_t", Quantity(TONNES, 0.05, 700))
    rows = rows.join(count_periods(table, settings, location, journal))
    _check_units(table, columns, rows["hours"])

    listed = _lists_vehicles(table, columns, rows["start"])
    if listed and rows["road_id"].is_unique:  # it numbers the vehicles
        rows["road_id"] = ""
    site = _site_numbers(rows)
    period = rows.groupby([site, "direction", "lane", "start"]).ngroup().to_numpy()
    vehicles = VehicleReader(table, columns, roles, site, period, settings, journal).read(listed)
    rows = rows.assign(**vehicles.given_daily, count=vehicles.count)
    rows["class"] = vehicles.own_class
    rows.loc[vehicles.whole_day, "hours"] = 24.0
    rows.loc[vehicles.skipped, "count"] = 0.0
    _check_periods(table, columns, rows)
    by_class = np.nan_to_num(vehicles.by_class)
    if listed:
        rows, by_class = hourly_counts(rows, by_class, site)
        table = replace(table, cells=table.cells.iloc[rows.index])
        rows = rows.reset_index(drop=True)
    parts = columns.vehicles.get("count", [])
    if len(parts) == 1 and parts[0] in columns.parts and not table.has("direction"):
        rows["direction"] = parts[0]  # so that a lone "Northbound" is reported as one direction
    read_as = _read_as(table, columns, roles, listed)
    if listed or columns.shares or columns.parts or columns.wordy:
        journal.warn(f"{table.path.name} was read as follows. {read_as}")
    return CountRows(table, _with_a_count(rows, table, journal), by_class, read_as)


def open_counts(settings: Settings, roles: HeaderRoles, journal: Journal) -> tuple[Table, gpd.GeoSeries | None]:
    """The table with its columns named by their headers, and its rows' points if it has a geometry."""
    path = str(settings.counts.file)
    file, _ = split_layer_name(path)
    points = None
    table = table_by_header(file, read_rows(file, roles.meaning, journal)) if is_table_file(file) else None
    if table is None or "wkt" in map(roles.meaning, table.headers):
        features = read_features(path, "point", journal, crs=settings.roads.crs)
        points = features.geometry
        cells = pd.DataFrame(features.drop(columns=points.name), dtype=object).rename(columns=str)
        table = Table(file, cells, {header: header for header in cells})
        several = shapely.get_num_geometries(points.to_numpy()) > 1
        if several.any():
            raise InputError(table.where(int(np.argmax(several))), "it is several points", "give each count one point")
    else:
        table = with_a_row_for_each_hour(_with_units_in_headers(table))
    if len(table) > MAX_ROWS:
        raise InputError(file, f"it has over {MAX_ROWS:,} rows", "add its counts up by hour or by day")
    return table, points


def _with_units_in_headers(table: Table) -> Table:
    if not len(table):
        return table
    first = {column: str(cell).strip() for column, cell in table.cells.iloc[0].items() if not is_blank(cell)}
    units = [column for column, text in first.items() if _COUNT_UNIT.fullmatch(text)]
    if units and not any(re.search(r"\d", text) for text in first.values()):
        return table.with_unit_row(units)
    return table


def _with_our_names(table: Table, columns: CountColumns) -> Table:
    """The columns of places and times under our names, beside those of vehicles and the unused under their own."""
    names = {column: column for column in (*columns.counted, *columns.unused)} | columns.single
    cells = table.cells[list(names.values())].set_axis(list(names), axis=1)
    return replace(table, cells=cells, headers={name: table.headers[column] for name, column in names.items()})


def _without_totals(table: Table, journal: Journal) -> Table:
    """A spreadsheet's last row would otherwise be a site, and might even have a position."""
    sums_up = np.zeros(len(table), dtype=bool)
    for name in filter(table.has, (*_NAMES, "date", "time")):
        sums_up |= np.array([bool(_SUMS_UP.fullmatch(text)) for text in table.text(name)], dtype=bool)
    if sums_up.any():
        journal.warn(
            f"{table.where(int(np.argmax(sums_up)))}: left out as a total or mean of other rows, with "
            f"{counted(sums_up.sum() - 1, 'more such row')}. If that is the name of a site, give it another."
        )
    return replace(table, cells=table.cells[~sums_up])


def _positions(
    table: Table, points: gpd.GeoSeries | None, settings: Settings, crs: Any, journal: Journal
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's x and y in `crs`; NaN where it has none."""
    x, y = np.full((2, len(table)), np.nan)
    placed = np.ones(len(table), dtype=bool)
    if points is None:
        in_degrees = table.has("lon") or table.has("lat")
        names = ("lon", "lat") if in_degrees else ("x", "y")
        limit = 360 if in_degrees else 1e8
        east, north = (table.numbers(name, Quantity(low=-limit, high=limit)) for name in names)
        half = np.isnan(east) != np.isnan(north)
        if half.any():
            raise InputError(table.where(int(np.argmax(half))), "it has half a position", f"give {' and '.join(names)}")
        placed = ~np.isnan(east)
        if not placed.any():
            return x, y
        shapes = gpd.points_from_xy(east[placed], north[placed])
        frame = gpd.GeoDataFrame(geometry=shapes, crs=WGS84 if in_degrees else None)
        points = settle_crs(frame, table.path, journal, None if in_degrees else settings.roads.crs).geometry
    xy = shapely.get_coordinates(points.to_numpy())
    x[placed], y[placed] = transform(xy[:, 0], xy[:, 1], points.crs, crs)
    return x, y


def _site_numbers(rows: pd.DataFrame) -> np.ndarray:
    """A number for each site: by its name if it has one, since it need say where it is only once."""
    place = rows[PLACE].fillna({"x": 0, "y": 0}).astype(str)
    place.loc[rows["site"] != "", PLACE[1:]] = ""
    return place.groupby(PLACE).ngroup().to_numpy()


def _check_units(table: Table, columns: CountColumns, hours: pd.Series) -> None:
    for column in columns.counted:
        where = f"{table.path}, column {table.headers[column]}"
        if _RATE.search(table.unit(column)) and not (hours == 1).all():
            raise InputError(where, "it is a rate, not a number of vehicles", "add a column `hours` that holds 1")
        if _THOUSANDS.search(table.unit(column)):
            raise InputError(
                where, "it is in thousands", "write the numbers of vehicles in full, and correct the header"
            )


def _check_periods(table: Table, columns: CountColumns, rows: pd.DataFrame) -> None:
    """A count with no time and no duration is taken as a day's, which its header must not contradict."""
    taken_as_a_day = rows["count"].notna() & rows["hours"].isna() & ~rows["timed"]
    if not taken_as_a_day.any():
        return
    for column in columns.counted:
        if _NOT_A_DAY.search(" ".join(header_words(table.headers[column]))):
            cause = "its header names a period other than a day, and its rows do not say how long they lasted"
            raise InputError(f"{table.path}, column {table.headers[column]}", cause, "add a column `hours`")


def _lists_vehicles(table: Table, columns: CountColumns, start: pd.Series) -> bool:
    """Whether each row is one vehicle: it has no count, has a class or a speed, and is not stamped at round times."""
    if columns.vehicles or columns.numbered or len(table) < 10:
        return False
    describes_one = table.has("class") or any(_OF_ONE_VEHICLE.search(header_key(name)) for name in columns.unused)
    on_the_interval = (start == start.dt.floor("5min")).mean() > 0.9
    return describes_one and not on_the_interval


def _with_a_count(rows: pd.DataFrame, table: Table, journal: Journal) -> pd.DataFrame:
    empty = rows[["count", *GIVEN_DAILY]].isna().all(axis=1).to_numpy()
    if empty.all():
        remedy = "fill in a column called count or aadt, or one for each vehicle class, or map yours in counts.columns"
        raise InputError(table.path, "it holds no counts", remedy)
    if empty.any():
        journal.warn(
            f"{table.path}: {counted(empty.sum(), 'row')} with no count, or none for one class, left out and not taken "
            f"as 0 ({first_few(map(table.row_label, np.flatnonzero(empty).tolist()))})."
        )
    return rows[~empty]


def _read_as(table: Table, columns: CountColumns, roles: HeaderRoles, listed: bool) -> str:
    parts = ["each row as one vehicle"] if listed else []
    for name, its_columns in columns.vehicles.items():
        label = roles.labels[name].lower()
        how = " as a share of the total" if its_columns[0] in columns.shares else ""
        parts.append(f"{label} from {' + '.join(repr(table.headers[column]) for column in its_columns)}{how}")
    numeric = [table.headers[column] for column in columns_of_numbers(table, columns.unused)]
    line = ", ".join(parts)
    if numeric:
        line += f"; not used: {first_few(map(repr, numeric), 6)}"
    return f"{line[:1].upper()}{line[1:]}."
