"""From rows of counts to the average day at each site."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import InputError
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .count_table import GIVEN_DAILY, PLACE, CountRows
from .fleet import Fleet
from .street_names import name_key
from .time_patterns import factor_table

MAX_SITES = 50_000
_DAY = 1440  # minutes
_WEEK = 7 * _DAY
_STEPS_OF_A_RUN = 6
_MONDAY = np.datetime64("1900-01-01T00:00")
# What stands for a direction or a lane in a row that holds all of them: "Both directions", "Two-way total", "All".
_SUM_OF_PARTS = r"both|all|totals?|sum|combined|(?:two|2)\W?ways?|bi\W?directional"
_WHOLE_ROAD = re.compile(rf"(?:{_SUM_OF_PARTS})(?:\W+(?:{_SUM_OF_PARTS}|of|ways?|directions?|lanes?|channels?))*\W*")
_COMPASS_POINT = re.compile(r"(?:[nsew]|north|south|east|west)\W?(?:b|bound)?")
_NOTES = {
    "weekdays": "no whole weekend day was counted, so weekdays stand in for it",
    "weekends": "no whole weekday was counted, so the weekend stands in for it",
    "no period": "the count has no date or duration, and was taken as a whole day's",
    "one way": "only one direction was counted, and it was taken as all the traffic",
    "totals": "there are whole-day counts, so the shorter ones were not used",
    "skip": "part of the day was not counted, so the count was left out",
    "expand": "part of the day was not counted, and was filled in from the hour-of-day pattern",
    "zero": "hours that were not counted were taken as having no traffic",
}


_Rows = dict[str, np.ndarray]  # the columns of `CountRows.rows`, and each row's position as "row"


class _Day(NamedTuple):
    """The average day of one direction or lane at one site."""

    vehicles: np.ndarray  # a day: over the week, on a weekday, at a weekend (NaN where not counted)
    by_class: np.ndarray
    hours: float  # counted
    notes: set[str]


def week_mean(weekday: np.ndarray, weekend: np.ndarray) -> np.ndarray:
    """Five weekdays and two weekend days; where one is missing the other stands in."""
    filled_weekday = np.where(np.isnan(weekday), weekend, weekday)
    filled_weekend = np.where(np.isnan(weekend), weekday, weekend)
    return (5 * filled_weekday + 2 * filled_weekend) / 7


def daily_counts(counts: CountRows, fleet: Fleet, settings: Settings, journal: Journal) -> pd.DataFrame:
    """A row for each site: `PLACE`, `label`, `GIVEN_DAILY`, `hours` counted, and `weight_t`, `weight_eq` or NaN.

    `one_way` is the site's direction if only one was counted, and otherwise "".
    """
    rows, by_class = _distinct(_with_sites(counts, settings.counts.road), counts, journal)
    columns = {name: rows[name].to_numpy() for name in rows}
    columns["row"] = rows.index.to_numpy()
    sites = rows.drop_duplicates("number").set_index("number").sort_index()[[*PLACE, "label"]]
    vehicles = np.zeros((len(sites), len(GIVEN_DAILY)))
    mix = np.zeros((len(sites), len(fleet.names)))
    hours = np.zeros(len(sites))
    noted: dict[str, list[str]] = defaultdict(list)
    for (site, _, _), positions in rows.groupby(["number", "direction", "lane"]).indices.items():
        journal.step("Reading the traffic counts", 0.5)
        stream = {name: values[positions] for name, values in columns.items()}
        day = _average_day(stream, by_class[positions], counts, settings)
        vehicles[site] += day.vehicles
        mix[site] += day.by_class
        hours[site] = max(hours[site], day.hours)
        for note in day.notes:
            noted[note].append(stream["label"][0])
    directions = rows.groupby("number")["direction"].agg(["nunique", "first"])
    one_way = (directions["nunique"] == 1) & (directions["first"] != "")
    noted["one way"] = sites["label"][one_way].tolist()
    for note, text in _NOTES.items():
        labels = list(dict.fromkeys(noted[note]))
        if labels:
            journal.warn(f"{counts.table.path}: at {counted(len(labels), 'site')} ({first_few(labels)}) {text}.")

    sites[GIVEN_DAILY] = vehicles
    sites["hours"] = hours
    sites["one_way"] = directions["first"].where(one_way, "")
    stated_t = _stated_weight_t(rows)
    classified = mix.sum(axis=1) > 0
    for name, of_classes_t in zip(("weight_t", "weight_eq"), fleet.weights_t(mix), strict=True):
        sites[name] = np.where(stated_t.notna(), stated_t, np.where(classified, of_classes_t, np.nan))
    return sites[sites["aadt"].notna()].reset_index(drop=True)


def _stated_weight_t(rows: pd.DataFrame) -> pd.Series:
    """Each site's mean of the weights that its rows give, by their vehicles; NaN if they give none."""
    vehicles = rows["count"].fillna(1).clip(lower=1e-9).where(rows["weight_t"].notna())
    tonnes = (vehicles * rows["weight_t"]).groupby(rows["number"]).sum()
    return tonnes / vehicles.groupby(rows["number"]).sum()


def _with_sites(counts: CountRows, counted_road: str | None) -> pd.DataFrame:
    """The rows with their site's `number` and `label`. A named site need say where it is only once."""
    rows = counts.rows.copy()
    named = rows["site"] != ""
    for name in PLACE[1:]:
        blank = rows[name].isna() | (rows[name] == "")
        first = rows[named & ~blank].drop_duplicates("site").set_index("site")[name]
        fill = blank & rows["site"].isin(first.index)
        rows.loc[fill, name] = first[rows["site"][fill]].to_numpy()
    keys = rows[PLACE].assign(name=rows["name"].map(name_key)).fillna({"x": 0, "y": 0})
    rows["number"] = keys.groupby(PLACE).ngroup()
    if rows["number"].max() >= MAX_SITES:
        raise InputError(counts.table.path, f"it has over {MAX_SITES:,} sites", "put the counts on the roads, as aadt")
    labels = {}
    for row in rows.drop_duplicates("number").itertuples():
        label = row.site or row.name or row.road_id or row.seg_id
        if not label and np.isnan(row.x):
            label = counted_road
        labels[row.number] = label or counts.table.row_label(row.Index)
    rows["label"] = rows["number"].map(labels)
    for name in ("direction", "lane"):
        rows[name] = rows[name].map({text: _part_key(text) for text in rows[name].unique()})
        whole = rows[name] == ""
        mixed = whole & ~whole.groupby(rows["number"]).transform("all")
        if mixed.any():
            cause = f"it has no single {name}, while other rows of its site have, so vehicles could be counted twice"
            raise InputError(counts.table.where(mixed.idxmax(), name), cause, "remove the totals or the parts")
    return rows


def _part_key(written: str) -> str:
    """One spelling for a direction or a lane, as different ones are added up; "" for the whole road."""
    text = written.lower()
    if _WHOLE_ROAD.fullmatch(text):
        return ""
    return text[0] if _COMPASS_POINT.fullmatch(text) else text


def _distinct(rows: pd.DataFrame, counts: CountRows, journal: Journal) -> tuple[pd.DataFrame, np.ndarray]:
    """One row for each period of each direction: repeats dropped, and rows of single classes brought together."""
    period = ["number", "direction", "lane", "start"]
    table = counts.table
    values = rows[[*period, "class", "hours", "count", *GIVEN_DAILY]].join(pd.DataFrame(counts.by_class))
    repeats = values.duplicated()
    if repeats.any():
        journal.warn(
            f"{table.path}: {counted(repeats.sum(), 'row')} left out, with the same place, time and count as an "
            f"earlier one (the first is {table.row_label(repeats.idxmax())})."
        )
        rows = rows[~repeats]
    clash = rows.duplicated([*period, "class"])
    if clash.any():
        raise InputError(
            table.where(clash.idxmax()),
            "an earlier row has another count for the same place and time",
            "tell them apart with a date, time, direction, lane or site column, or remove one",
        )
    number = rows.groupby(period).ngroup()
    by_class = pd.DataFrame(counts.by_class[rows.index]).groupby(number.to_numpy()).sum().to_numpy()
    is_total = rows["class"] < 0
    adds_up = is_total | ~is_total.groupby(number).transform("any")
    totals = rows.loc[adds_up, ["count", *GIVEN_DAILY]].groupby(number).sum(min_count=1)
    merged = rows.loc[number.drop_duplicates().sort_values().index].copy()
    merged[list(totals)] = totals.to_numpy()
    return merged, by_class


def _average_day(rows: _Rows, by_class: np.ndarray, counts: CountRows, settings: Settings) -> _Day:
    """Of one direction at one site, whose `rows` are in order of time."""
    given = np.column_stack([rows[name] for name in GIVEN_DAILY])
    if np.isnan(given).all():
        return _counted_day(rows, by_class, counts, settings)
    return _given_day(given, rows, by_class, counts)


def _given_day(given: np.ndarray, rows: _Rows, by_class: np.ndarray, counts: CountRows) -> _Day:
    """From figures that are daily means already."""
    clash = np.fmax.reduce(given) > np.fmin.reduce(given)
    if clash.any():
        where = counts.table.where(rows["row"][-1], GIVEN_DAILY[int(np.argmax(clash))])
        raise InputError(where, "another row gives the same site another figure", "keep one of them")
    aadt, weekday, weekend = np.fmax.reduce(given)
    notes = set()
    if np.isnan(aadt):
        aadt = float(week_mean(weekday, weekend))
        if np.isnan(weekend):
            notes.add("weekdays")
        elif np.isnan(weekday):
            notes.add("weekends")
    mix = by_class.sum(axis=0)
    return _Day(np.array([aadt, weekday, weekend]), mix * aadt / max(mix.sum(), 1e-9), 0.0, notes)


def _counted_day(rows: _Rows, by_class: np.ndarray, counts: CountRows, settings: Settings) -> _Day:
    """From counted periods: each minute of the day is averaged over the days on which it was watched."""
    dated = rows["dated"].all()
    if rows["dated"].any() and not dated:
        where = counts.table.where(rows["row"][~rows["dated"]][0])
        raise InputError(where, "it has no date, while other rows of its site have", "give one, or remove a total")
    start = (rows["start"] - _MONDAY) // np.timedelta64(1, "m")
    minutes, notes = _durations(rows, start, counts)
    used = minutes >= _DAY  # whole days, where there are any, already hold the shorter counts
    if not used.any():
        used = np.ones(len(start), dtype=bool)
    elif not used.all():
        notes.add("totals")
    start = start[used]
    minutes = minutes[used]
    row = rows["row"][used]
    overlap = np.diff(start) < minutes[:-1]
    if overlap.any():
        where = counts.table.where(row[int(np.argmax(overlap)) + 1])
        raise InputError(where, "it starts before the count before it has ended", "correct the times or the hours")

    watched, vehicles = _by_minute(start, minutes, np.c_[rows["count"], by_class][used])
    times_watched = watched.sum(axis=0)  # by minute of the day
    part_day = settings.counts.part_day
    if part_day == "zero" and np.ptp(times_watched):
        notes.add("zero")
        watched = np.broadcast_to(watched.max(axis=1, keepdims=True), watched.shape)
    seen = watched > 0
    per_minute = np.divide(vehicles, watched[..., None], out=np.full_like(vehicles, np.nan), where=seen[..., None])
    whole_day = seen.all(axis=1)  # on weekdays, and at weekends
    mean = np.nansum(week_mean(*per_minute), axis=0)  # all vehicles, and then each class
    if dated and not whole_day.all():
        notes.add("weekends" if watched[1].sum() > watched[0].sum() else "weekdays")
    if part_day != "zero" and not times_watched.all():
        if part_day == "skip":
            notes.clear()
        notes.add(part_day)
        mean *= _part_day_factor(times_watched > 0, bool(rows["timed"].any()), counts.table.where(row[0]), settings)
    told_apart = dated and not _spans_both_kinds_of_day(start, minutes).any()
    weekday_and_weekend = np.where(whole_day & told_apart, per_minute[..., 0].sum(axis=1), np.nan)
    return _Day(np.r_[mean[0], weekday_and_weekend], mean[1:], minutes.sum() / 60, notes)


def _spans_both_kinds_of_day(start: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    """Which totals of over a day run from weekdays into a weekend, and so do not say how the two differ."""
    weeks, into_week = np.divmod([start, start + minutes], _WEEK)
    by_start, by_end = weeks * 5 * _DAY + np.minimum(into_week, 5 * _DAY)  # the weekday minutes that had passed
    on_weekdays = by_end - by_start
    return (on_weekdays > 0) & (on_weekdays < minutes) & (minutes > _DAY)


def _durations(rows: _Rows, start: np.ndarray, counts: CountRows) -> tuple[np.ndarray, set[str]]:
    """Each row's minutes: as stated, a day if it has no time, or else the step of a record that is hourly or finer."""
    minutes = np.round(rows["hours"] * 60)
    unstated = np.isnan(minutes)
    notes = set()
    if unstated.any() and rows["timed"][unstated].any():
        steps = np.diff(start)
        if not len(steps) or not 0 < steps.min() <= 60:
            where = counts.table.where(rows["row"][unstated][0])
            raise InputError(where, "it does not say how long the count lasted", "add a column `hours` or `end`")
        _check_one_interval(steps, rows, counts)
        minutes[unstated] = steps.min()
    elif unstated.any():
        minutes[unstated] = _DAY
        if not rows["dated"].all():
            notes.add("no period")
    return minutes.astype(np.int64), notes


def _check_one_interval(steps: np.ndarray, rows: _Rows, counts: CountRows) -> None:
    """A longer step here and there is a gap. A run of equal ones is a record with a longer interval."""
    if len(steps) < _STEPS_OF_A_RUN:
        return
    runs = sliding_window_view(steps, _STEPS_OF_A_RUN)
    is_longer = (np.ptp(runs, axis=1) == 0) & (runs[:, 0] > steps.min()) & (runs[:, 0] <= 60)
    if is_longer.any():
        first = int(np.argmax(is_longer))
        other = counts.table.row_label(rows["row"][np.argmin(steps)])
        cause = f"its rows are {steps[first]} minutes apart from here, but {steps.min()} at {other}"
        remedy = "say how long each lasted in a column `minutes` or `end`, or remove a row that is out of step"
        raise InputError(counts.table.where(rows["row"][first]), cause, remedy)


def _by_minute(start: np.ndarray, minutes: np.ndarray, vehicles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How often each [weekday or weekend, minute of the day] was watched, and the vehicles[..., column] seen in it."""
    per_minute = np.c_[np.ones(len(start)), vehicles / minutes[:, None]]
    # Each row adds its rate at its start and takes it off at its end, so a running sum gives every minute's.
    change = np.zeros((_WEEK, per_minute.shape[1]))
    np.add.at(change, start % _WEEK, per_minute)
    np.subtract.at(change, (start + minutes) % _WEEK, per_minute)
    sunday_midnights = (start % _WEEK + minutes) // _WEEK
    change[0] += (per_minute * sunday_midnights[:, None]).sum(axis=0)
    week = np.maximum(change.cumsum(axis=0), 0).reshape(7, _DAY, -1)
    by_type = np.stack([week[:5].sum(axis=0), week[5:].sum(axis=0)])
    return by_type[..., 0], by_type[..., 1:]


def _part_day_factor(seen: np.ndarray, timed: bool, where: str, settings: Settings) -> float:
    """What turns the vehicles of the `seen` minutes into a day's."""
    choice = settings.counts.part_day
    time = settings.time
    cause = f"this site was counted for only {seen.sum() / 60:.3g} of the day's 24 hours"
    if choice == "refuse":
        remedy = "count the rest, or set counts.part_day to expand (by the pattern in time.hours), zero or skip"
        raise InputError(where, cause, remedy)
    if choice == "skip":
        return np.nan
    if not timed:
        raise InputError(where, f"{cause}, and does not say which", "give the time at which it started")
    if not (time.hours or time.hours_preset):
        raise InputError(where, f"{cause}, and there is no pattern to expand it by", "give 24 values in time.hours")
    traffic_only = replace(settings, time=replace(time, day_night=None, day_night_preset=None))
    pattern = np.repeat(factor_table(traffic_only).mean(axis=(0, 1)), 60)
    if not pattern[seen].any():
        raise InputError(where, f"{cause}, in which time.hours has no traffic", "correct the pattern")
    return float(pattern.sum() / pattern[seen].sum())
