"""From rows of counts to the average day at each site."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .count_table import GIVEN_DAILY, PLACE, CountRows
from .fleet import Fleet
from .street_names import name_key
from .time_patterns import factor_table

MAX_SITES = 50_000
_DAY, _WEEK = 1440, 7 * 1440  # minutes
_MONDAY = np.datetime64("1900-01-01T00:00")
_BOTH_WAYS = ("", "both", "all", "total", "two-way", "two way", "2-way", "combined")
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


class _Day(NamedTuple):
    vehicles: np.ndarray  # a day: over the week, on a weekday, at a weekend (NaN where not counted)
    by_class: np.ndarray
    hours: float  # counted
    notes: set[str]


def week_mean(weekday: np.ndarray, weekend: np.ndarray) -> np.ndarray:
    """Five weekdays and two weekend days; where one is missing the other stands in."""
    return (5 * np.where(np.isnan(weekday), weekend, weekday) + 2 * np.where(np.isnan(weekend), weekday, weekend)) / 7


def daily_counts(counts: CountRows, fleet: Fleet, settings: Settings, journal: Journal) -> pd.DataFrame:
    """A row for each site: `PLACE`, `label`, `GIVEN_DAILY`, `hours` counted, and `weight_t`, `weight_eq` or NaN."""
    rows, by_class = _distinct(_with_sites(counts), counts, journal)
    columns = {name: rows[name].to_numpy() for name in rows}
    columns["row"] = rows.index.to_numpy()
    sites = rows.groupby("number").head(1).set_index("number").sort_index()[[*PLACE, "label"]]
    vehicles, mix, hours = np.zeros((len(sites), 3)), np.zeros((len(sites), len(fleet.names))), np.zeros(len(sites))
    noted: dict[str, list[str]] = defaultdict(list)
    for (site, *_), at in rows.groupby(["number", "direction", "lane"]).indices.items():
        journal.step("Reading the traffic counts", 0.5)
        day = _average_day({name: values[at] for name, values in columns.items()}, by_class[at], counts, settings)
        vehicles[site] += day.vehicles
        mix[site] += day.by_class
        hours[site] = max(hours[site], day.hours)
        for note in day.notes:
            noted[note].append(columns["label"][at[0]])
    ways = rows.groupby("number")["direction"].agg(["nunique", "first"])
    noted["one way"] = sites["label"][(ways["nunique"] == 1) & (ways["first"] != "")].tolist()
    for note, text in _NOTES.items():
        if labels := list(dict.fromkeys(noted[note])):
            journal.warn(f"{counts.table.path}: at {counted(len(labels), 'site')} ({first_few(labels)}) {text}.")

    sites[GIVEN_DAILY], sites["hours"] = vehicles, hours
    weighed = rows["count"].fillna(1).clip(lower=1e-9).where(rows["weight_t"].notna())
    stated_t = (weighed * rows["weight_t"]).groupby(rows["number"]).sum() / weighed.groupby(rows["number"]).sum()
    for name, of_classes in zip(("weight_t", "weight_eq"), fleet.weights_t(mix), strict=True):
        sites[name] = np.where(stated_t.notna(), stated_t, np.where(mix.sum(axis=1) > 0, of_classes, np.nan))
    return sites[sites["aadt"].notna()].reset_index(drop=True)


def _with_sites(counts: CountRows) -> pd.DataFrame:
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
    first = rows.drop_duplicates("number")
    labels = {
        each.number: each.site
        or each.name
        or each.road_id
        or each.seg_id
        or counts.table.where(row).rpartition(", ")[2]
        for row, each in zip(first.index, first.itertuples(), strict=True)
    }
    direction = rows["direction"].str.lower()
    rows = rows.assign(label=rows["number"].map(labels), direction=direction.mask(direction.isin(_BOTH_WAYS), ""))
    for name in ("direction", "lane"):
        whole = rows[name] == ""
        if (mixed := whole & ~whole.groupby(rows["number"]).transform("all")).any():
            cause = f"it has no single {name}, while other rows of its site have, so vehicles could be counted twice"
            raise InputError(counts.table.where(mixed.idxmax(), name), cause, "remove the totals or the parts")
    return rows


def _distinct(rows: pd.DataFrame, counts: CountRows, journal: Journal) -> tuple[pd.DataFrame, np.ndarray]:
    """One row for each period of each direction: repeats dropped, and rows of single classes brought together."""
    period, table = ["number", "direction", "lane", "start"], counts.table
    values = rows[[*period, "class", "hours", "count", *GIVEN_DAILY]].join(pd.DataFrame(counts.by_class))
    if (repeats := values.duplicated()).any():
        journal.warn(
            f"{table.path}: {counted(repeats.sum(), 'row')} left out, with the same place, time and count as an "
            f"earlier one (the first is {table.where(repeats.idxmax()).rpartition(', ')[2]})."
        )
        rows = rows[~repeats]
    if (clash := rows.duplicated([*period, "class"])).any():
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


def _average_day(rows: dict[str, np.ndarray], by_class: np.ndarray, counts: CountRows, settings: Settings) -> _Day:
    """Of one direction at one site, whose `rows` are in order of time."""
    given = np.column_stack([rows[name] for name in GIVEN_DAILY])
    if (stated := ~np.isnan(given).all(axis=1)).any():
        given = given[stated]
        if (clash := np.fmax.reduce(given) > np.fmin.reduce(given)).any():
            where = counts.table.where(rows["row"][-1], GIVEN_DAILY[int(np.argmax(clash))])
            raise InputError(where, "another row gives the same site another figure", "keep one of them")
        aadt, weekday, weekend = np.fmax.reduce(given)
        partly = np.isnan(aadt) and np.isnan(weekday + weekend)
        notes = {"weekdays" if np.isnan(weekend) else "weekends"} if partly else set()
        aadt = float(week_mean(weekday, weekend)) if np.isnan(aadt) else aadt
        mix = by_class.sum(axis=0)
        return _Day(np.array([aadt, weekday, weekend]), mix * aadt / max(mix.sum(), 1e-9), 0.0, notes)

    if rows["dated"].any() and not rows["dated"].all():
        where = counts.table.where(rows["row"][~rows["dated"]][0])
        raise InputError(where, "it has no date, while other rows of its site have", "give one, or remove a total")
    start = (rows["start"] - _MONDAY) // np.timedelta64(1, "m")
    minutes, notes = _durations(rows, start, counts)
    used = minutes >= _DAY if (minutes >= _DAY).any() else np.ones(len(start), dtype=bool)
    if not used.all():
        notes.add("totals")
    start, minutes, row = start[used], minutes[used], rows["row"][used]
    if (overlap := np.diff(start) < minutes[:-1]).any():
        where = counts.table.where(row[int(np.argmax(overlap)) + 1])
        raise InputError(where, "it starts before the count before it has ended", "correct the times or the hours")

    watched, vehicles = _by_minute(start, minutes, np.c_[rows["count"], by_class][used])
    looks, choice = watched.sum(axis=0), settings.counts.part_day
    if choice == "zero" and np.ptp(looks):
        notes.add(choice)
        watched = np.broadcast_to(watched.max(axis=1, keepdims=True), watched.shape)
    seen, dated = watched > 0, rows["dated"].all()
    rate = np.divide(vehicles, watched[..., None], out=np.full_like(vehicles, np.nan), where=seen[..., None])
    whole, mean = seen.all(axis=1), np.nansum(week_mean(*rate), axis=0)
    if dated and not whole.all():
        notes.add("weekends" if watched[1].sum() > watched[0].sum() else "weekdays")
    if choice != "zero" and not looks.all():
        notes = (set() if choice == "skip" else notes) | {choice}
        mean *= _part_day_factor(looks > 0, bool(rows["timed"].any()), counts.table.where(row[0]), settings)
    # One total that runs from weekdays into a weekend does not say how they differ.
    weekday_minutes = _weekday_minutes(start + minutes) - _weekday_minutes(start)
    apart = dated and not ((weekday_minutes > 0) & (weekday_minutes < minutes) & (minutes > _DAY)).any()
    by_type = np.where(whole & apart, rate[..., 0].sum(axis=1), np.nan)
    return _Day(np.r_[mean[0], by_type], mean[1:], minutes.sum() / 60, notes)


def _weekday_minutes(since_monday: np.ndarray) -> np.ndarray:
    return since_monday // _WEEK * 5 * _DAY + np.minimum(since_monday % _WEEK, 5 * _DAY)


def _durations(rows: dict[str, np.ndarray], start: np.ndarray, counts: CountRows) -> tuple[np.ndarray, set[str]]:
    """Each row's minutes: as stated, a day if it has no time, or else the step of a record that is hourly or finer."""
    minutes = np.round(rows["hours"] * 60)
    unstated, notes = np.isnan(minutes), set()
    if unstated.any() and rows["timed"][unstated].any():
        steps = np.diff(start)
        if not len(steps) or not 0 < steps.min() <= 60:
            where = counts.table.where(rows["row"][unstated][0])
            raise InputError(where, "it does not say how long the count lasted", "add a column `hours` or `end`")
        minutes[unstated] = steps.min()
    elif unstated.any():
        minutes[unstated] = _DAY
        notes = set() if rows["dated"].all() else {"no period"}
    return minutes.astype(np.int64), notes


def _by_minute(start: np.ndarray, minutes: np.ndarray, vehicles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How often each [weekday or weekend, minute of the day] was watched, and the vehicles[..., column] seen in it."""
    each = np.c_[np.ones(len(start)), vehicles / minutes[:, None]]
    change = np.zeros((_WEEK, each.shape[1]))
    np.add.at(change, start % _WEEK, each)
    np.subtract.at(change, (start + minutes) % _WEEK, each)
    change[0] += (each * ((start % _WEEK + minutes) // _WEEK)[:, None]).sum(axis=0)  # rows that pass Sunday midnight
    week = np.maximum(change.cumsum(axis=0), 0).reshape(7, _DAY, -1)
    by_type = np.stack([week[:5].sum(axis=0), week[5:].sum(axis=0)])
    return by_type[..., 0], by_type[..., 1:]


def _part_day_factor(seen: np.ndarray, timed: bool, where: str, settings: Settings) -> float:
    """What turns the vehicles of the `seen` minutes into a day's."""
    choice, time = settings.counts.part_day, settings.time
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
