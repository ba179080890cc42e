"""Rule 214.2, C.15: which condition reports are due, which roadway segments are degraded, and what must be replaced."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..field.sheet import Rows, Sheet
from ..files.dates import parse_times
from ..journal import Journal, first_few
from .paving_credit import named

_ADOPTED = pd.Timestamp("2017-04-18")
_DEGRADED_BELOW_PCT = 30.0
_BETWEEN_REPORTS, _TO_SUBMIT, _TO_REPLACE = pd.DateOffset(years=5), pd.Timedelta(days=60), pd.DateOffset(months=12)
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


def upkeep(
    path: Path, roadways: pd.DataFrame, segments: pd.DataFrame, today: pd.Timestamp, notice_days: int, journal: Journal
) -> pd.DataFrame:
    """One row with `UPKEEP_COLUMNS` for each roadway segment that the records name, as things stood on `today`."""
    rows = RECORD_SHEET.read(path, journal)
    events = _events(rows, journal)
    known, matches = roadways.set_index("seg_id"), []
    for label, part in events.groupby("label", sort=False):
        journal.step("Checking the paving records", 0.5)
        approved = part["approved"].dropna().unique()
        where = rows.where(part.index[0], "seg_id")
        if len(approved) > 1:
            raise InputError(where, f"{label} has several approved credits", "give one, on any of its rows")
        found = segments.loc[named(segments, label), "roadway"].unique()
        if not len(found) and not len(approved):
            remedy = (
                "copy its id from paving_credits.csv; if the road file now shows it as paved, give its approved credit"
            )
            raise InputError(where, f"no roadway segment has the name or id {label!r}", remedy)
        # A credit that was approved for several roadway segments together is shared between them by length.
        lengths = known.loc[found, "length_m"] if len(found) else pd.Series({label: 1.0})
        matches += [
            part.assign(roadway=key, approved=part["approved"] * share)
            for key, share in (lengths / lengths.sum()).items()
        ]
    table = []
    for key, part in pd.concat(matches).groupby("roadway", sort=False):
        approved = part["approved"].dropna()
        if np.ptp(approved.to_numpy() if len(approved) else 0) > 1e-9:
            raise InputError(
                rows.where(approved.index[-1], "credit_tpy"), f"{key} has several approved credits", "give one"
            )
        credit_tpy = approved.iloc[0] if len(approved) else known.loc[key, "credit_tpy"]
        if part["paved"].isna().all() and part["report"].notna().any():
            raise InputError(
                rows.where(part.index[0], "paved"), "the road has a report and no paving date", "give the date"
            )
        state = _state(part, today, notice_days)
        owed_tpy = credit_tpy if state["status"] in ("degraded", "overdue") else 0.0
        table.append(
            {
                "seg_id": key,
                "name": known["name"].get(key, key),
                "credit_tpy": credit_tpy,
                "owed_tpy": owed_tpy,
                **state,
            }
        )
    result = pd.DataFrame(table)[[column.name for column in UPKEEP_COLUMNS]]
    if len(owing := result[result["owed_tpy"] > 0]):
        journal.warn(
            f"{owing['owed_tpy'].sum():,.3f} tons a year of credit must be replaced, for {first_few(owing['seg_id'])}."
        )
    return result.sort_values(["owed_tpy", "due"], ascending=[False, True], ignore_index=True)


def _events(rows: Rows, journal: Journal) -> pd.DataFrame:
    # All the dates are read together, so that any one of them can settle whether the day or the month is first.
    present = [name for name in _DATES if rows.table.has(name)]
    cells = [cell for name in present for cell in rows.table.cells[name]]
    times = parse_times(cells, lambda position: rows.where(position % len(rows), present[position // len(rows)]))
    dates = dict(zip(present, times.normalize().to_numpy().reshape(len(present), -1), strict=True))
    events = pd.DataFrame({name: dates.get(name, np.full(len(rows), np.datetime64("NaT", "ns"))) for name in _DATES})
    events = events.assign(
        label=rows.labels("seg_id"), score=rows.numbers("score_pct"), approved=rows.numbers("credit_tpy")
    )
    reported = events["report"].notna().to_numpy()
    rows.refuse((events["label"] == "").to_numpy(), "seg_id", "it names no road", "give a segment id or a name")
    rows.refuse(
        reported != events["score"].notna().to_numpy(), "", "a report needs both a date and a score", "give both"
    )
    early = (events["submitted"] < events["report"]).to_numpy() | (events["submitted"].notna().to_numpy() & ~reported)
    rows.refuse(early, "submitted", "no report had been received by then", "check both dates")
    if ((events["score"] > 0) & (events["score"] <= 1)).any():
        journal.warn(f"{rows.table.path.name}: scores of 1 or less were used as percent. For a half write 50.")
    if reported.any() and "submitted" not in present:
        journal.warn(
            f"{rows.table.path.name} has no column called submitted, so each report was taken as submitted at once."
        )
        events["submitted"] = events["report"]
    return events


def _state(events: pd.DataFrame, today: pd.Timestamp, notice_days: int) -> dict[str, Any]:
    """Only repaving or replacement ends a degraded state (C.15.b): a later good report does not."""
    pavings = events["paved"][events["paved"] <= today]
    paved = pavings.max()

    def state(status: str, reason: str, due: pd.Timestamp | None = None) -> dict[str, Any]:
        days = ("" if pd.isna(day) else f"{day:%Y-%m-%d}" for day in (due, paved))
        return {"status": status, "reason": reason, **dict(zip(("due", "paved_on"), days, strict=True))}

    if pavings.empty:
        return state("not paved", "no credit is issued until paving is complete")
    if pavings.min() <= _ADOPTED:
        return state("not eligible", f"the rule covers paving after {_ADOPTED:%Y-%m-%d}")
    if events["replaced"].between(paved, today).any():
        return state("replaced", "its credit has been replaced")
    due, unsent, degraded = paved + _BETWEEN_REPORTS, None, None
    for report in events[events["report"].between(paved, today)].sort_values(["report", "score"]).itertuples():
        poor, last_day = report.score < _DEGRADED_BELOW_PCT, report.report + _TO_SUBMIT
        if report.report > due:
            break
        if poor and report.report == paved:  # the report that this repaving answered
            continue
        sent = report.submitted <= min(last_day, today)
        if poor:
            degraded = (
                report.submitted if sent else last_day,
                f"its score on {report.report:%Y-%m-%d} was {report.score:g} %",
            )
        elif not sent and today > last_day:
            degraded = last_day, f"the report of {report.report:%Y-%m-%d} was not submitted within 60 days"
        if degraded:
            break
        due, unsent = report.report + _BETWEEN_REPORTS, unsent or (None if sent else last_day)
    if not degraded and today > due:
        degraded = due, f"the five-yearly report due on {due:%Y-%m-%d} was not obtained in time"
    if degraded:
        deadline = degraded[0] + _TO_REPLACE
        return state(
            "overdue" if today > deadline else "degraded", f"{degraded[1]}: repave it or replace its credit", deadline
        )
    if unsent:
        return state("submit report", "a report must go to the district within 60 days of its receipt", unsent)
    return state(
        "report due" if (due - today).days <= notice_days else "good", "a report is needed every five years", due
    )
