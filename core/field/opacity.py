"""The opacity of dust plumes from vehicles, intermittent work and continuous work (Maricopa County Appendix C)."""

import datetime as dt
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from ..files.dates import parse_times
from ..files.numbers import is_blank
from ..files.tables import cell_text
from .finding import SITE, Finding, Method, settled
from .sheet import Rows, Sheet

OPACITY_LIMIT_PCT = 20.0
_READINGS = 12
_HOUR_S = 3600
_DAY_S = 86_400
_CONTINUOUS_STEP_S = 10
_CLOCK_ONLY = re.compile(r"\d{1,2}[:h]\d\d[\d:.,]*\s*([ap]\.?m\.?)?", re.IGNORECASE)

# fmt: off
_WHEN = (
    SITE,
    Column("date", str, "Date", "Needed only where a site was observed on several days."),
    Column("time", str, "Time", "Of the reading, such as 14:05:10."),
)
_SINGLE = Column("opacity_pct", float, "Opacity", "To the nearest 5 %; x for an interrupted reading.",
       "%", 0, 100, ("opacity", "reading"))
_PAIR = (
    Column("opacity_pct", float, "Opacity at 0 s",
           "As the plume forms, to the nearest 5 %; x if interrupted.", "%", 0, 100,
           ("opacity_0s", "opacity", "reading", "0s", "0_s")),
    Column("second_pct", float, "Opacity at 5 s",
           "Without this column, each row is one reading.", "%", 0, 100, ("opacity_5s", "5s", "5_s")),
)
# fmt: on


def _parse(rows: Rows) -> dict[str, Any]:
    """The readings, whether each was interrupted (`NAME_x`), and their times."""
    names = [name for name in ("opacity_pct", "second_pct") if name in rows.columns and rows.table.has(name)]
    values = {}
    for name in names:
        interrupted = np.isin(rows.text(name), ["x", "X", "×"])
        cells = rows.table.cells.assign(**{name: rows.table.cells[name].where(~interrupted)})
        readings = replace(rows, table=replace(rows.table, cells=cells)).numbers(name)
        is_fraction = (readings > 0) & (readings < 1)
        rows.refuse(is_fraction, name, "a reading is in percent, and this is under 1", "write 20 for a fifth")
        values[name] = readings
        values[f"{name}_x"] = interrupted
    values["seconds"] = _seconds(rows)
    return values


def _seconds(rows: Rows) -> np.ndarray:
    """The time of each row. Only differences matter, so a clock time needs no date, and dates need only differ."""
    cells = list(rows.table.cells["time"]) if rows.table.has("time") else [None] * len(rows)
    times = parse_times([_dated(cell) for cell in cells], lambda position: rows.where(position, "time"), True)
    sites = rows.labels("site")
    dates = pd.Series(rows.labels("date", sites))
    day_number = dates.groupby(sites).transform(lambda each: pd.factorize(each)[0]).to_numpy(dtype=float)
    seconds = (times - pd.Timestamp("2000-01-01")).total_seconds().to_numpy() + _DAY_S * day_number
    latest_so_far = pd.Series(seconds).groupby(sites).cummax().to_numpy()
    remedy = "put the readings in order, on the 24-hour clock"
    rows.refuse(seconds < latest_so_far, "time", "it is earlier than a reading above it", remedy)
    return seconds


def _dated(cell: Any) -> Any:
    """A time of day with any date before it, so that it can be read as a date and time."""
    if isinstance(cell, dt.timedelta):
        return dt.datetime(2000, 1, 1) + cell
    if not is_blank(cell) and _CLOCK_ONLY.fullmatch(cell_text(cell)):
        return f"2000-01-01 {cell_text(cell)}"
    return cell


def _judge(rows: pd.DataFrame, paired: bool) -> Finding:
    """The mean of 12 consecutive readings within an hour. With more readings, the worst such run decides."""
    finding = Finding()
    names = [name for name in ("opacity_pct", "second_pct") if name in rows]
    cells = rows[names].to_numpy().ravel()
    interrupted = rows[[f"{name}_x" for name in names]].to_numpy().ravel()
    taken = ~np.isnan(cells)
    readings = cells[taken]
    labels = np.repeat(rows.index, len(names))[taken]
    seconds = np.repeat(rows["seconds"].to_numpy(), len(names))[taken]
    if not taken.all():
        blank = ~taken & ~interrupted
        finding.working.append(f"Passed over: {interrupted.sum()} interrupted and {blank.sum()} blank readings")
    finding.values = {"readings": len(readings)}
    finding.need(len(readings), _READINGS, "reading")
    if finding.missing:
        return finding

    runs = _runs_of_twelve(labels)
    span_s = np.fmax.reduce(seconds[runs], axis=1) - np.fmin.reduce(seconds[runs], axis=1)
    too_slow = span_s > _HOUR_S  # a run with no times is kept, and noted below
    if too_slow.all():
        finding.missing.append(f"12 readings within one hour: the quickest 12 took {span_s.min() / 60:.1f} minutes")
        return finding
    runs = runs[~too_slow]
    worst = runs[np.argmax(readings[runs].sum(axis=1))]
    mean_pct = settled(readings[worst].mean())
    if len(runs) > 1:
        finding.working.append(f"The worst of {len(runs)} runs of 12 consecutive readings decides")
    listed = " ".join(f"{reading:g}" for reading in readings[worst])
    finding.working += [
        f"From {labels[worst[0]]} to {labels[worst[-1]]}: {listed}",
        f"Mean: {readings[worst].sum():g} ÷ 12 = {mean_pct:.2f} %, against at most {OPACITY_LIMIT_PCT:g} %",
    ]
    finding.notes += _departures(readings, seconds[worst], paired, len(names))
    finding.values["opacity_pct"] = mean_pct
    return finding.decide(mean_pct <= OPACITY_LIMIT_PCT, ("compliant", "not compliant"))


def _runs_of_twelve(labels: pd.Index) -> np.ndarray:
    """Positions, [runs, 12]. A run starts at a row's first reading, so that a plume's two readings stay together."""
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    starts = starts[starts + _READINGS <= len(labels)]
    return starts[:, None] + np.arange(_READINGS)


def _departures(readings: np.ndarray, run_seconds: np.ndarray, paired: bool, readings_a_row: int) -> list[str]:
    """Where the observer did not follow the method."""
    notes = []
    if np.isnan(run_seconds[[0, -1]]).any():
        notes.append("The first or last reading has no time, so the limit of one hour was not checked.")
    if (readings % 5).any():
        notes.append("Some readings are not to the nearest 5 %, as the method asks. They were used as written.")
    gaps_s = np.diff(run_seconds)
    if not paired and (gaps_s > 0).all() and np.median(gaps_s) != _CONTINUOUS_STEP_S:
        notes.append(f"The readings are {np.median(gaps_s):g} s apart, and the method takes one every 10 s.")
    if paired and readings_a_row == 1:
        notes.append("Each row was taken as one reading. The method takes two of each plume, at 0 and 5 s.")
    return notes


def _method(of: str, section: str, paired: bool) -> Method:
    readings = _PAIR if paired else (_SINGLE,)
    sheet = Sheet((*_WHEN, *readings), required=("opacity_pct",), ignored=("vehicle", "speed"))
    title = f"Opacity of {of} (Maricopa County Appendix C, {section})"
    return Method(title, sheet, _parse, partial(_judge, paired=paired))


VEHICLE = _method("vehicles' plumes", "2.1.1", paired=True)
INTERMITTENT = _method("intermittent plumes", "3.3.2", paired=True)
CONTINUOUS = _method("continuous plumes", "3.3.3", paired=False)
