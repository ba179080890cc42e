"""What the dock's Export page and its print layouts ask about a results folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.formats import read_record
from ...report.map_imagery import imagery_bounds
from ...report.report_record import last_record
from ...store.out_of_date import Present, check
from ...study.provenance import digest

__all__ = ["imagery_bounds", "report_state", "result_id", "result_still_holds", "run_in"]


def report_state(present: Present) -> tuple[bool, str]:
    """Whether a report has been written, and if so why it is out of date; "" if it is not."""
    try:
        record = last_record(present.folder)
    except InputError:
        return True, "its record is damaged"
    if not record:
        return False, ""
    return True, check(record, present).reason


def run_in(folder: Path) -> str:
    """The id of the run whose results the folder holds; "" if it holds none."""
    return str(_summary(folder, ".").get("run_id", ""))


def result_id(folder: Path, name: str) -> str:
    """What tells the saved result `name`, such as "air/screening", from a later one; "" if there is none."""
    summary = _summary(folder, name)
    return digest(summary.get("rasters"), summary.get("plan_id")) if summary else ""


def result_still_holds(present: Present, name: str, as_shown: str) -> bool:
    """Whether the saved result is the one whose `result_id` is `as_shown`, and is current."""
    if result_id(present.folder, name) != as_shown:
        return False
    return not check(_summary(present.folder, name), present).reason


def _summary(folder: Path, name: str) -> Mapping[str, Any]:
    try:
        return read_record(folder / name / "summary.json")
    except InputError:
        return {}
