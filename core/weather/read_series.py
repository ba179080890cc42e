"""The one reader of tables of times and values: weather, rain and a monitor's record."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.headers import header_key
from ..files.tables import Table, cell_text
from ..journal import Journal, counted, first_few
from .find_columns import Found, UserMapping, find_columns, likely_columns
from .layouts import PLAIN, Layout
from .measures import MEASURES
from .open_series import open_series
from .series_times import Times, read_times
from .series_values import Values, read_values
from .study_clock import StudyClock
from .weather_record import HOUR, Location

_WIND_PARTS = ("wind_u", "wind_v")
_DEGREES = r"-?\d{1,3}(?:\.\d+)?"


@dataclass(frozen=True)
class Series:
    """A table as it was understood."""

    path: Path
    layout: Layout
    mapped: UserMapping
    rows: pd.DataFrame  # `time` on the study's clock and each quantity in our unit, indexed by row number in the file
    times: Times
    columns: dict[str, Values]  # by quantity
    unused: dict[str, str]  # columns that could hold a quantity that was not found, and that quantity
    undated: list[int]  # the rows that have a value but no time
    location: Location | None  # where the file says that it was measured
    wind_height_m: float | None

    def read_as(self) -> str:
        """In one line: what was read, in which units and on which clock, and which likely columns were not."""
        line = f"{', '.join(map(self._column_words, self.columns))}; {self._clock_words()}"
        if len(self.unused) == 1:
            line += f"; the column {first_few(self.unused)} was not used"
        elif self.unused:
            line += f"; the columns {first_few(self.unused, 6)} were not used"
        return f"{line[0].upper()}{line[1:]}."

    def report(self, journal: Journal) -> None:
        """Say how the table was read, unless it is in our own layout and holds nothing else."""
        assumed = [name for name in self.columns if name != "wind_direction" and self.is_assumed(name)]
        converted = self.times.study_offset_h is not None or self.times.period_ending
        if self.layout == PLAIN and not (assumed or converted or self.unused or any(self.mapped.units.values())):
            return
        kind = "" if self.layout == PLAIN else f" ({self.layout.name})"
        line = f"{self.path.name}{kind} was read as follows. {self.read_as()}"
        if self.unused:
            column, name = next(iter(self.unused.items()))
            if name == "cloud":  # it was found, but with no unit
                line += f" To use one, set {self.mapped.units_key}.cloud."
            else:
                line += f" To use one, set {self.mapped.columns_key}.{name} = {column!r}."
        if self.layout.often_utc and not self.times.clock_stated and not self.times.daily:
            line += f' Many such files are on UTC: if this one is, set {self.mapped.units_key}.time = "UTC".'
        journal.warn(line)

    def is_assumed(self, name: str) -> bool:
        """Whether nothing gave the quantity's unit. Our own header stands for our own unit."""
        read = self.columns[name]
        return not read.stated and header_key(read.column) != name

    def _column_words(self, name: str) -> str:
        read = self.columns[name]
        words = MEASURES[name].label if name.startswith("pm") else MEASURES[name].label.lower()
        if header_key(read.column) not in (name, header_key(words)):
            words += f" from {read.column!r}"
        if read.unit and name != "wind_direction":
            words += f" in {read.unit} (assumed)" if self.is_assumed(name) else f" in {read.unit}"
        return words

    def _clock_words(self) -> str:
        times = self.times
        if times.daily:
            return "one row a day"
        words = f"times on {times.clock}"
        if not times.clock_stated and (self.layout.clock or self.layout.often_utc):
            words += " (assumed)"
        if times.study_offset_h is not None and times.study_offset_h != times.clock.offset_h:
            words += f", converted to UTC{times.study_offset_h:+g}"
        return f"{words}, at the {'end' if times.period_ending else 'start'} of each period"


def read_series(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    mapped: UserMapping,
    study: StudyClock,
    journal: Journal,
) -> Series:
    """The `required` and `optional` quantities of `MEASURES`, from a table in any layout."""
    names = quantities_to_find(required, optional)
    table, layout = open_series(path, names, mapped, journal)
    found = find_columns(table, names, layout, mapped)
    if "wind_speed" in found and "wind_direction" in found:
        found = {name: each for name, each in found.items() if name not in _WIND_PARTS}
    elif all(name in found for name in _WIND_PARTS):
        found = {name: each for name, each in found.items() if name not in ("wind_speed", "wind_direction")}
        required = _WIND_PARTS
    if "cloud" in found and not (found["cloud"].unit or found["cloud"].in_layout or mapped.units.get("cloud")):
        del found["cloud"]  # tenths, oktas and percentages look alike
        if mapped.columns.get("cloud"):
            remedy = f"set {mapped.units_key}.cloud to one of {', '.join(MEASURES['cloud'].offered)}"
            raise InputError(path, "its cloud has no unit", remedy)
    _check_required(table, found, required, mapped)
    unused = likely_columns(table, found, [name for name in optional if not mapped.columns.get(name)])

    location = _own_location(table, layout)
    times = read_times(table, found, layout, mapped, replace(study, location=study.location or location), journal)
    has_value = np.array([bool(re.search(r"\d", text)) for text in table.text(found[required[0]].column)], dtype=bool)
    undated = table.cells.index[times.undated & has_value].tolist()
    table = replace(table, cells=table.cells[times.kept])
    columns = {
        name: read_values(table, name, found[name], mapped, times.times, times.step / HOUR, journal)
        for name in names
        if name in found
    }
    rows = pd.DataFrame({name: read.values for name, read in columns.items()}, index=table.cells.index)
    rows.insert(0, "time", times.times)
    rows = _with_speed_and_direction(rows)
    rows = _with_rain_of_each_row(rows, layout, path, journal)
    wind = found.get("wind_speed") or found.get("wind_u")
    wind_height_m = wind.height_m if wind else None
    return Series(path, layout, mapped, rows, times, columns, unused, undated, location, wind_height_m)


def quantities_to_find(required: Sequence[str], optional: Sequence[str]) -> tuple[str, ...]:
    """A wind may come as its two components."""
    parts = _WIND_PARTS if "wind_speed" in required else ()
    return (*required, *parts, *optional)


def report_undated(series: Series, journal: Journal) -> None:
    if series.undated:
        rows = counted(len(series.undated), "row")
        journal.warn(f"Left out {rows} with no time; the first is {series.path}, row {series.undated[0]}.")


def _check_required(table: Table, found: dict[str, Found], required: Sequence[str], mapped: UserMapping) -> None:
    missing = [name for name in required if name not in found]
    if not missing:
        return
    likely = likely_columns(table, found, missing[:1])
    example = next(iter(likely), "HEADER")
    cause = f"it has no column called {' or '.join(missing)} (its headers are {first_few(table.headers, 12)})"
    raise InputError(table.path, cause, f"name yours, as in {mapped.columns_key}.{missing[0]} = {example!r}")


def _own_location(table: Table, layout: Layout) -> Location | None:
    """The longitude and latitude that a known layout gives, above its header or in its first row."""
    if layout == PLAIN or not len(table):
        return None
    labelled = {header_key(column): cell_text(cell) for column, cell in table.cells.iloc[0].items()}
    for labels, values in pairwise(table.preamble):
        labelled |= dict(zip(labels, values, strict=False))
    for cells in table.preamble:
        labelled |= dict(re.findall(rf"(latitude|longitude)\W+?({_DEGREES})", " ".join(cells).lower()))
    if layout.zone_cell is not None:  # the latitude and the longitude stand before it
        labelled = dict(zip(("latitude", "longitude"), table.preamble[0][layout.zone_cell - 2 :], strict=False))
    texts = [labelled.get(name, "") for name in ("longitude", "latitude")]
    if not all(re.fullmatch(_DEGREES, text) for text in texts):
        return None
    longitude, latitude = map(float, texts)
    if abs(latitude) > 90:
        return None
    return (longitude + 180) % 360 - 180, latitude


def _with_speed_and_direction(rows: pd.DataFrame) -> pd.DataFrame:
    if "wind_u" not in rows or "wind_v" not in rows:
        return rows
    east = rows.pop("wind_u")
    north = rows.pop("wind_v")
    return rows.assign(wind_speed=np.hypot(east, north), wind_direction=np.degrees(np.arctan2(-east, -north)) % 360)


def _with_rain_of_each_row(rows: pd.DataFrame, layout: Layout, path: Path, journal: Journal) -> pd.DataFrame:
    if "rain" not in rows:
        return rows
    if layout.zero_rain_is_unmeasured and rows["rain"].count() > 30 * 24 and not (rows["rain"] > 0).any():
        journal.warn(f"{path.name} has no rain at all, as such files do where there is no gauge. It was not used.")
        return rows.assign(rain=np.nan)
    if layout.rain_since_hourly_reset:
        # An airport's special reports repeat the hour's rain so far, so only the highest of each hour counts.
        hour = rows["time"].dt.floor(HOUR)
        highest = rows["rain"].groupby(hour).transform("max")
        return rows.assign(rain=highest.mask(hour.duplicated() & highest.notna(), 0.0))
    return rows
