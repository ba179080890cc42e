"""report.json: what a report was made from, and what passes from it to the next one.

That is the analyst's own text, and the checksums that tell whether they have edited the report's files since.
"""

import datetime as dt
import shutil
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypedDict, cast

from ..air.air_summary import Headline
from ..files.atomic import replacing_file
from ..files.checksums import checksum
from ..files.formats import read_record, write_record
from ..journal import Journal
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..settings.report_settings import ReportSettings
from ..store.made_from import MadeFrom, Uses, made_from
from ..store.result_record import PARTS
from ..study.inventory import Inventory
from .current_results import Study
from .report_files import FILES

RECORD = "report.json"
_USES = Uses(inventory=tuple(PARTS), settings=("report", "uncertainty"))
_EDITABLE = (FILES["word"], FILES["workbook"])


class Record(TypedDict, total=False):
    run_id: str
    made_from: MadeFrom
    text: dict[str, Any]  # the `[report]` settings that it was written with
    text_of_the_run: dict[str, Any]  # those of settings.json at that time
    range_kg: Mapping[str, Any]  # the first page's ranges, which no other file holds
    headline: Headline | None
    checksums: dict[str, str]  # of the files that an analyst may edit


def last_record(folder: Path) -> Record:
    """Empty if no report has left one."""
    return cast(Record, read_record(folder / RECORD)) if (folder / RECORD).is_file() else {}


def with_kept_text(
    inventory: Inventory, folder: Path, last: Record, settings: SettingsSource, overrides: Overrides
) -> Inventory:
    """The inventory with the last report's text, under any text that a later run or this report was given."""
    if "text" not in last:
        return inventory
    run_had = asdict(_report_settings(last.get("text_of_the_run", {})))
    run_has = asdict(_text_of_the_run(folder))
    newer = {key: value for key, value in run_has.items() if value != run_had[key]}
    kept = replace(inventory.settings, report=replace(_report_settings(last["text"]), **newer))
    report = load_settings(settings, overrides, base=kept).report
    return replace(inventory, settings=replace(inventory.settings, report=report))


def _report_settings(saved: dict[str, Any]) -> ReportSettings:
    return load_settings({"report": saved}).report


def _text_of_the_run(folder: Path) -> ReportSettings:
    return load_settings(folder / "settings.json").report


def new_record(study: Study) -> Record:
    """Make it before the report is composed, so that a result that is replaced meanwhile puts it out of date."""
    inventory = study.inventory
    return {
        "run_id": inventory.run_id,
        "made_from": made_from(_USES, inventory, study.folder, built_on=dict.fromkeys(study.quoted, ())),
        "text": asdict(inventory.settings.report),
        "text_of_the_run": asdict(_text_of_the_run(study.folder)),
        "range_kg": study.uncertainty.summary["range_kg"],
        "headline": study.air[0].summary.get("headline") if study.air else None,
    }


def save_record(record: Record, folder: Path) -> None:
    """Beside the report's files, once they are written."""
    write_record(folder / RECORD, {**record, "checksums": {name: checksum(folder / name) for name in _EDITABLE}})


def warn_of_old_conclusions(record: Record, last: Record, journal: Journal) -> None:
    conclusions = record["text"]["conclusions"]
    if not conclusions or conclusions != last.get("text", {}).get("conclusions"):
        return
    if (record["run_id"], record["headline"]) != (last.get("run_id"), last.get("headline")):
        journal.warn("The results have changed since the last report, and its conclusions have not. Read them again.")


def keep_edited_files(folder: Path, last: Record, journal: Journal) -> None:
    """A document that the analyst has worked on in place gets a copy, before a new report replaces it."""
    for name in _EDITABLE:
        path = folder / name
        as_written = last.get("checksums", {}).get(name)
        if not as_written or not path.is_file() or checksum(path) == as_written:
            continue
        edited = dt.datetime.fromtimestamp(path.stat().st_mtime)
        copy = path.with_stem(f"{path.stem} edited {edited:%Y-%m-%d %H%M%S}")
        if not copy.exists():
            with replacing_file(copy) as temporary:
                shutil.copyfile(path, temporary)
        journal.warn(f"{path.name} was edited after RoadDust wrote it, so it was kept as “{copy.name}”.")
