"""Rule 214.2, C.15: which condition reports are due, which roadway segments are degraded, and what must be replaced."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..field.sheet import Rows, Sheet
from ..files.dates import parse_times
from ..journal import Journal, first_few
from ..traffic.street_names import name_key
from .paving_credit import named

_ADOPTED = pd.Timestamp("2017-04-18")
_DEGRADED_BELOW_PCT = 30.0
_BETWEEN_REPORTS = pd.DateOffset(years=5)
_TO_SUBMIT = pd.Timedelta(days=60)
_TO_REPLACE = pd.DateOffset(months=12)
_OWING = ("degraded", "overdue")
_DATES = ("paved", "report", "submitted", "replaced")

# fmt: off
RECORD_SHEET = Sheet((
    Column("seg_id", str, "Road", "A segment id, road id or name. A blank repeats the one above.",
           aliases=("road", "name", "segment", "road_id")),
    Column("paved", str, "Paved", "When paving, or repaving, was completed.",
           aliases=("paved_on", "paving_date", "date_paved")),
    Column("report", str, "Report", "When a condition report was received; one row each.",
           aliases=("report_date", "received")),
    Column("score_pct", float, "Score", "That report's pavement condition score.", "%", 0, 100, ("score", "condition")),
    Column("submitted", str, "Submitted", "When that report went to the district; blank if it has not."),
    Column("replaced", str, "Replaced", "When other credits were surrendered in place of this one."),
    Column("credit_tpy", float, "Approved credit", "By default the credit worked out now.",
           "short tons/year", 0, 1e6, ("credit", "approved")),
), required=("seg_id", "paved"))
UPKEEP_COLUMNS = (
    Column("seg_id", str, "Roadway segment",
           "Or the record's own name, for a road that the inventory no longer holds."),
    Column("name", str, "Name", "The street's name."),
    Column("status", str, "Status",
           "not paved, not eligible, good, report due, submit report, degraded, overdue or replaced."),
    Column("due", str, "Due", "The date by which the next step must be taken."),
    Column("paved_on", str, "Paved", "The latest paving."),
    Column("credit_tpy", float, "Credit", "As approved, or else as worked out.", "short tons/year"),
    Column("owed_tpy", float, "To replace", "The whole credit of a degraded segment.", "short tons/year"),
    Column("reason", str, "Reason", "What the status rests on."),
)
# fmt: on


class _State(NamedTuple):
    status: str
    reason: str
    due: pd.Timestamp | None = None


def upkeep(
    path: Path, roadways: pd.DataFrame, segments: pd.DataFrame, today: pd.Timestamp, notice_days: int, journal: Journal
) -> pd.DataFrame:
    """One row with `UPKEEP_COLUMNS` for each roadway segment that the records name, as things stood on `today`."""
    rows = RECORD_SHEET.read(path, journal)
    roadways = roadways.set_index("seg_id")
    events = _by_roadway(_events(rows, journal), rows, roadways, segments, journal)
    states = []
    for seg_id, its_events in events.groupby("roadway", sort=False):
        _check_parts_agree(seg_id, its_events, rows)
        approved_tpy = its_events["approved"].dropna()
        if approved_tpy.max() - approved_tpy.min() > 1e-9:
            where = rows.where(approved_tpy.index[-1], "credit_tpy")
            raise InputError(where, f"{seg_id} has several approved credits", "give one")
        if its_events["paved"].isna().all() and its_events["report"].notna().any():
            where = rows.where(its_events.index[0], "paved")
            raise InputError(where, "the road has a report and no paving date", "give the date")
        credit_tpy = approved_tpy.iloc[0] if len(approved_tpy) else roadways.loc[seg_id, "credit_tpy"]
        paved_on = its_events["paved"][its_events["paved"] <= today].max()
        state = _state(its_events, paved_on, today, notice_days)
        states.append(
            {
                "seg_id": seg_id,
                "name": roadways["name"].get(seg_id, seg_id),
                "status": state.status,
                "due": _as_text(state.due),
                "paved_on": _as_text(paved_on),
                "credit_tpy": credit_tpy,
                "owed_tpy": credit_tpy if state.status in _OWING else 0.0,
                "reason": state.reason,
            }
        )
    table = pd.DataFrame(states)
    owing = table[table["owed_tpy"] > 0]
    if len(owing):
        owed_tpy = owing["owed_tpy"].sum()
        journal.warn(f"{owed_tpy:,.3f} tons a year of credit must be replaced, for {first_few(owing['seg_id'])}.")
    return table.sort_values(["owed_tpy", "due"], ascending=[False, True], ignore_index=True)


def _by_roadway(
    events: pd.DataFrame, rows: Rows, roadways: pd.DataFrame, segments: pd.DataFrame, journal: Journal
) -> pd.DataFrame:
    """Each event once for every `roadway` that its label names. A credit approved for several is shared by length."""
    matched = []
    for label, its_events in events.groupby("label", sort=False):
        journal.step("Checking the paving records", 0.5)
        where = rows.where(its_events.index[0], "seg_id")
        approved_credits = its_events["approved"].nunique()
        if approved_credits > 1:
            raise InputError(where, f"{label} has several approved credits", "give one, on any of its rows")
        is_named = named(segments, label)
        found = segments.loc[is_named, "roadway"].unique()
        named_in_part = set(segments.loc[~is_named, "roadway"]) & set(found)
        if len(found):
            lengths_m = roadways.loc[found, "length_m"]
            shares = (lengths_m / lengths_m.sum()).to_dict()
        elif approved_credits:
            shares = {label: 1.0}
        else:
            remedy = (
                "copy its id from paving_credits.csv; if the road file now shows it as paved, give its approved credit"
            )
            raise InputError(where, f"no roadway segment has the name or id {label!r}", remedy)
        for seg_id, share in shares.items():
            approved = its_events["approved"] * share
            matched.append(its_events.assign(roadway=seg_id, approved=approved, is_part=seg_id in named_in_part))
    return pd.concat(matched)


def _check_parts_agree(seg_id: str, events: pd.DataFrame, rows: Rows) -> None:
    """A roadway segment has one history. Taken as one, a later paving of one part would pass for repaving the rest."""
    of_parts = events[events["is_part"]]
    by_part = of_parts.groupby(of_parts["label"].map(name_key))
    if by_part["paved"].max().nunique() > 1 or by_part["approved"].max().count() > 1:
        cause = f"the parts of the roadway segment {seg_id} have paving dates or credits of their own"
        remedy = f'give the whole of it under {seg_id}, or set credit.join = "none" to keep its parts apart'
        raise InputError(rows.where(of_parts.index[-1], "seg_id"), cause, remedy)


def _events(rows: Rows, journal: Journal) -> pd.DataFrame:
    events = _dates(rows)
    events["label"] = rows.labels("seg_id")
    events["score"] = rows.numbers("score_pct")
    events["approved"] = rows.numbers("credit_tpy")
    reported = events["report"].notna().to_numpy()
    scored = events["score"].notna().to_numpy()
    submitted = events["submitted"].notna().to_numpy()
    rows.refuse((events["label"] == "").to_numpy(), "seg_id", "it names no road", "give a segment id or a name")
    rows.refuse(reported != scored, "", "a report needs both a date and a score", "give both")
    too_early = (events["submitted"] < events["report"]).to_numpy() | (submitted & ~reported)
    rows.refuse(too_early, "submitted", "no report had been received by then", "check both dates")
    like_a_fraction = ((events["score"] > 0) & (events["score"] <= 1)).to_numpy()
    rows.refuse(
        like_a_fraction, "score_pct", "a score is in percent, and this looks like a fraction", "write 50 for a half"
    )
    if reported.any() and not rows.table.has("submitted"):
        file = rows.table.path.name
        journal.warn(f"{file} has no column called submitted, so each report was taken as submitted at once.")
        events["submitted"] = events["report"]
    return events


def _dates(rows: Rows) -> pd.DataFrame:
    """All are read together, so that any one of them can settle whether the day or the month is first."""
    present = [name for name in _DATES if rows.table.has(name)]
    cells = [cell for name in present for cell in rows.table.cells[name]]

    def where(position: int) -> str:
        column, row = divmod(position, len(rows))
        return rows.where(row, present[column])

    days = parse_times(cells, where).normalize().to_numpy().reshape(len(present), -1)
    dates = dict.fromkeys(_DATES, np.full(len(rows), np.datetime64("NaT", "ns")))
    return pd.DataFrame(dates | dict(zip(present, days, strict=True)))


def _state(events: pd.DataFrame, paved_on: pd.Timestamp, today: pd.Timestamp, notice_days: int) -> _State:
    """Only repaving or replacement ends a degraded state (C.15.b): a later good report does not."""
    if pd.isna(paved_on):
        return _State("not paved", "no credit is issued until paving is complete")
    if events["paved"].min() <= _ADOPTED:
        return _State("not eligible", f"the rule covers paving after {_ADOPTED:%Y-%m-%d}")
    if events["replaced"].between(paved_on, today).any():
        return _State("replaced", "its credit has been replaced")

    report_due = paved_on + _BETWEEN_REPORTS
    submit_by = None
    reports = events[events["report"].between(paved_on, today)].sort_values(["report", "score"])
    for report in reports.itertuples():
        if report.report > report_due:
            break
        is_poor = report.score < _DEGRADED_BELOW_PCT
        if is_poor and report.report == paved_on:  # the report that this repaving answered
            continue
        last_day = report.report + _TO_SUBMIT
        was_sent = report.submitted <= min(last_day, today)
        if is_poor:
            since = report.submitted if was_sent else last_day
            return _degraded(since, f"its score on {report.report:%Y-%m-%d} was {report.score:g} %", today)
        if not was_sent and today > last_day:
            why = f"the report of {report.report:%Y-%m-%d} was not submitted within 60 days"
            return _degraded(last_day, why, today)
        if not was_sent and submit_by is None:
            submit_by = last_day
        report_due = report.report + _BETWEEN_REPORTS

    if today > report_due:
        why = f"the five-yearly report due on {report_due:%Y-%m-%d} was not obtained in time"
        return _degraded(report_due, why, today)
    if submit_by is not None:
        return _State("submit report", "a report must go to the district within 60 days of its receipt", submit_by)
    status = "report due" if (report_due - today).days <= notice_days else "good"
    return _State(status, "a report is needed every five years", report_due)


def _degraded(since: pd.Timestamp, why: str, today: pd.Timestamp) -> _State:
    deadline = since + _TO_REPLACE
    status = "overdue" if today > deadline else "degraded"
    return _State(status, f"{why}: repave it or replace its credit", deadline)


def _as_text(day: pd.Timestamp | None) -> str:
    return "" if pd.isna(day) else f"{day:%Y-%m-%d}"
