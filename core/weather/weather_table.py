"""Weather tables in CSV or xlsx, SAAQIS station exports among them."""

import datetime as dt
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.numbers import KM_AN_HOUR, METRES, Quantity, is_blank, unit_key
from ..files.tables import Table, header_key, read_table
from ..journal import Journal, counted
from .boundary_layer import KNOT_MS
from .weather_record import CLASSES, RANGES, Observations

# fmt: off
_COLUMNS = {
    "time": ("date time", "datetime", "timestamp", "time stamp", "date and time", "local time"),
    "date": (), "year": (), "month": (), "day": (), "hour": ("hr",),
    "wind_speed": ("amb wspeed", "windspeed", "wspeed", "wspd", "ws", "speed", "wind speed ms", "wind speed m s",
                   "wind speed 10m"),
    "wind_direction": ("amb wdirection", "winddirection", "wdirection", "wdir", "wd", "wind dir", "direction",
                       "wind direction deg", "wind direction 10m"),
    "stability": ("stability class", "pg class", "pasquill", "stab"),
    "mixing_height": ("mixing height m", "mixingheight", "mix height", "boundary layer height"),
    "temperature": ("amb temp", "temp", "air temp", "air temperature", "ambient temperature", "temperature c", "temp c",
                    "temperature 2m"),
    "rain": ("rainfall", "precipitation", "precip", "rain mm", "rainfall mm", "amb rain"),
    "cloud": ("cloud cover",),
}
_CELSIUS = ("c", "°c", "c°", "ºc", "degc", "celsius", "degreesc")
_KELVIN, _FAHRENHEIT = ("k", "°k", "degk", "kelvin"), ("f", "°f", "f°", "ºf", "degf", "fahrenheit")
_UNITS: dict[str, dict[str, float]] = {
    "wind_speed": {unit: factor / 3.6 for unit, factor in KM_AN_HOUR.items()}
    | dict.fromkeys(["m/s", "m/sec", "ms-1", "m.s-1", "mps", "meters/second"], 1.0)
    | dict.fromkeys(["kt", "kts", "kn", "knot", "knots"], KNOT_MS),
    "wind_direction": dict.fromkeys(["deg", "degree", "degrees", "°", "º", "degn", "°n", "degtrue"], 1.0),
    "mixing_height": METRES,
    "temperature": dict.fromkeys(_CELSIUS, 1.0),
    "rain": {"mm": 1.0, "mm/h": 1.0, "mm/hr": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "inches": 25.4},
    "cloud": {"tenths": 1.0, "oktas": 1.25, "okta": 1.25, "%": 0.1},
}
_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_WORDS: dict[str, dict[str, float]] = {
    "wind_speed": {"calm": 0.0},
    "wind_direction": {point: 22.5 * number for number, point in enumerate(_POINTS)}
    | dict.fromkeys(["calm", "vrb", "var", "variable"], np.nan),
    "rain": {"t": 0.0, "trace": 0.0},
}
# What loggers write in place of a value.
_FLAGS = frozenset(["nodata", "no data", "invld", "invalid", "calib", "<samp", "down", "offscan", "rs232", "zero",
                    "span", "purge", "failpwr", "outcal", "missing", "m", "---", "----", "*", "***"])
# fmt: on
_CODE = re.compile(r"-?9{2,}([.,][09]*)?|-9([.,][09]*)?")
_FOOTER = re.compile(r"(min|max)(imum)?( ?(date|time))?|avg|average|mean|num|count|data ?\[%\]|std|sum|totals?")
_HAS_DATE = re.compile(r"\d{5}|\d{4}\D|\D\d{4}|\d[-/.]\w+[-/.]\d")
_LOOKALIKE = re.compile(r"rain|precip|stabil|mix|temp")
_CLASS_CODES = {str(number): min(number - 1.0, 5.0) for number in range(1, 8)}
_CLASS_CODES |= {letter: float(number) for number, letter in enumerate(CLASSES.lower())} | {"g": 5.0}
_CLASS_CODES |= {"a-b": 1.0, "b-c": 2.0, "c-d": 3.0}  # Pasquill's in-between classes take the more stable one


def read_weather_table(path: Path, stamps: str, journal: Journal) -> Observations:
    table = read_table(path, _COLUMNS, ("wind_speed", "wind_direction"), journal)
    _join_time(table)
    has_units = _drop_other_rows(table, journal)
    if not len(table):
        raise InputError(path, "it has a header but no hours", "add the hourly rows")
    written = pd.Series(table.text("time"))
    saaqis = header_key(table.headers["wind_speed"]) == "amb_wspeed" or (
        has_units and header_key(table.headers["time"]) == "date_time" and _clock_first(written[0])
    )
    at_24, at_0 = (written.str.contains(rf"(?:^|[\sT]){hour}[:h]00(?!:0[1-9])").any() for hour in ("24", "0?0"))
    if stamps == "auto" and at_24 and at_0 and not saaqis:
        cause = "it writes midnight both as 00:00 and as 24:00, so its times could start or end their hours"
        raise InputError(path, cause, "set weather.stamps to start or end")
    hour_ending = stamps == "end" or (stamps == "auto" and bool(saaqis or at_24))
    if hour_ending and stamps == "auto":
        reason = "as in SAAQIS exports" if saaqis else "since midnight is 24:00"
        journal.warn(f"{path.name}: each time was read as the end of its period, {reason} (weather.stamps).")
    rows = pd.DataFrame({"time": table.times("time", consecutive=True)}, index=table.cells.index)
    for name in filter(table.has, RANGES):
        if name == "cloud" and table.unit(name) not in _UNITS[name]:
            journal.warn(f"{path.name}: the cloud was not used; put (tenths), (oktas) or (%) after its header.")
        else:
            rows[name] = _stability(table) if name == "stability" else _values(table, name, journal)
    if table.unit("rain") in ("mm/h", "mm/hr") and rows["time"].nunique() > 1:  # a rate, where rows may be shorter
        rows["rain"] *= min(rows["time"].drop_duplicates().sort_values().diff().median() / pd.Timedelta(hours=1), 1)
    for name, header in table.headers.items():
        alike = _LOOKALIKE.search(name) if name not in _COLUMNS else None
        meant = alike and next(ours for ours in RANGES if alike[0].replace("precip", "rain") in ours)
        if meant and not table.has(meant):
            journal.warn(f"{path.name}: the column {header} was not used. If it should be, call it {meant}.")
    return Observations("SAAQIS export" if saaqis else "table", rows, hour_ending)


def _clock_first(stamp: str) -> bool:
    return bool(re.match(r"\d\d:\d\d \d\d/", stamp))


def _join_time(table: Table) -> None:
    """Make one `time` column of a date and a clock, or of year, month, day and hour."""
    written = [text for text in table.text("time")[:100] if re.search(r"\d", text)]
    if sum(bool(_HAS_DATE.search(text)) for text in written) > len(written) / 2:
        return
    clock = next(filter(table.has, ("time", "hour")), "")
    if table.has("date"):
        days = [
            cell.strftime("%Y-%m-%d") if isinstance(cell, dt.date) and clock else cell for cell in table.cells["date"]
        ]
    elif clock and all(map(table.has, ("year", "month", "day"))):
        days = ["-".join(parts) for parts in zip(*map(table.text, ("year", "month", "day")), strict=True)]
    elif table.has("time"):
        return
    else:
        remedy = "add a column called time, with values such as 2023-07-31 14:00"
        raise InputError(table.path, "it has no column of dates and times", remedy)
    if clock:
        days = [day if is_blank(day) else _stamp(day, hour) for day, hour in zip(days, table.cells[clock], strict=True)]
    table.headers["time"] = table.headers.get("date") or table.headers[clock]
    table.cells = table.cells.assign(time=pd.Series(days, index=table.cells.index, dtype=object))


def _stamp(day: object, clock: object) -> str:
    if not re.search(r"\d", str(day)):
        return str(day)
    if isinstance(clock, dt.timedelta):
        clock = f"{clock.total_seconds() // 3600:.0f}:{clock.seconds % 3600 // 60:02d}"
    elif isinstance(clock, dt.datetime):  # a spreadsheet's 24:00 is the first day of its calendar
        clock = "24:00" if clock.year == 1900 and not clock.hour else clock.strftime("%H:%M")
    text = str(clock).strip().removesuffix(".0")
    if text.isdigit():
        text = f"{text}:00" if len(text) <= 2 else f"{text[:-2]}:{text[-2:]}"
    return "" if is_blank(clock) else f"{day} {text}"


def _drop_other_rows(table: Table, journal: Journal) -> bool:
    """Move a row of units into the headers, and drop the statistics under the data. True if there were units."""
    times = table.text("time")
    dated = np.array([any(map(str.isdigit, text)) for text in times], dtype=bool)
    first = int(np.argmax(dated)) if dated.any() else len(times)
    speeds = table.text("wind_speed")
    above = [row for row in range(first) if not re.fullmatch(r"[-\d.,\s]+", speeds[row])]
    for name in filter(table.has, _UNITS):
        unit = table.text(name)[above[0]].strip("()[] ") if above else ""
        if not is_blank(unit) and unit_key(unit) != table.unit(name):
            table.headers[name] += f" ({unit})"
    keep = np.array([not (is_blank(text) or _FOOTER.fullmatch(text.lower())) for text in times], dtype=bool)
    keep[above] = False
    undated = [row for row, text in enumerate(times) if is_blank(text) and speeds[row] and row not in above]
    if undated:
        journal.warn(f"Left out {counted(len(undated), 'row')} with no time; the first is {table.where(undated[0])}.")
    table.cells = table.cells[keep]
    return bool(above)


def _values(table: Table, name: str, journal: Journal) -> np.ndarray:
    """A column in our unit, with NaN for flags and for codes such as -999."""
    written = pd.Series(table.text(name), dtype=object).str.lower()
    words: Mapping[str, float] = _WORDS.get(name, {})
    worded = written.isin([*_FLAGS, *words]).to_numpy()
    table.cells = table.cells.assign(**{name: table.cells[name].mask(worded, None)})
    unit, units = table.unit(name), _UNITS[name]
    if name == "temperature" and unit in (*_KELVIN, *_FAHRENHEIT):
        units = {unit: 1.0}
    values = table.numbers(name, Quantity(units, counts=name == "mixing_height"))
    values = np.where(worded, written.map(words).to_numpy(dtype=float), values)
    if name == "temperature":
        unmarked_kelvin = not unit and ((values > 200) & (values < 335)).sum() > np.isfinite(values).sum() / 2
        if unmarked_kelvin:
            journal.warn(f"{table.path.name}: the temperatures were read as kelvin.")
        if unit in _FAHRENHEIT:
            values = (values - 32) / 1.8
        elif unit in _KELVIN or unmarked_kelvin:
            values = values - 273.15
    low, high = RANGES[name]
    coded = written.isin([text for text in written.unique() if _CODE.fullmatch(text)]).to_numpy()
    return np.where(coded & ((values < low) | (values > high)), np.nan, values)


def _stability(table: Table) -> np.ndarray:
    """A to G, or 1 to 7."""
    written = [re.sub(r"[.,]0+$", "", text.lower()) for text in table.text("stability")]
    for row, text in enumerate(written):
        if not (text in _CLASS_CODES or text in _FLAGS or is_blank(text) or _CODE.fullmatch(text)):
            cause = f"{text[:20]!r} is not a stability class"
            raise InputError(table.where(row, "stability"), cause, "write A to F (or 1 to 6), or leave it empty")
    return np.array([_CLASS_CODES.get(text, np.nan) for text in written])
