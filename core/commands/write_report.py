"""`roaddust report`."""

from os import PathLike
from pathlib import Path
from typing import TypedDict

from ..documents.blocks import Heading
from ..journal import Journal
from ..outcome import Outcome
from ..report import report_record
from ..report.analyst_sections import unwritten
from ..report.current_results import gather
from ..report.map_imagery import usable_imagery
from ..report.report_files import FILES, compose, write_files
from ..settings.load_settings import Overrides, SettingsSource
from ..store.out_of_date import Present
from ..store.output_folder import load_inventory
from ..store.saving import saving


class ReportSummary(TypedDict):
    """What `report` says of the report that it wrote."""

    sections: list[str]
    notices: list[str]  # what is out of date, missing or out of balance; they head the first page
    warnings: list[str]  # those, and anything else that the analyst should know
    unwritten: list[str]  # the analyst's own parts that show as gaps


def report(
    folder: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
    imagery: str | PathLike[str] | None = None,
    imagery_credit: str = "",
) -> Outcome[ReportSummary]:
    """Write report.html, report.docx, report.xlsx and results.kmz from all that is current in a results folder.

    A result that is out of date is left out, with a notice. The `[report]` settings hold the analyst's own text, and
    those given here are kept for the next report.

    Args:
        folder: An output folder of `run`.
        settings: A settings file or object. A result that was made with other settings is out of date.
        overrides: Single settings that beat those, such as `{"report.client": "The municipality"}`.
        journal: Takes the progress and warnings, and can cancel.
        imagery: A georeferenced aerial picture, such as a GeoTIFF, for the maps to lie over.
        imagery_credit: Printed under each map that shows it.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    journal.step("Gathering the results", 0.0)
    inventory = load_inventory(folder, settings, overrides)
    last = report_record.last_record(folder)
    inventory = report_record.with_kept_text(inventory, folder, last, settings, overrides)
    present = Present.of_folder(folder, settings, overrides)
    study = gather(folder, inventory, Journal(is_cancelled=journal.is_cancelled), present)
    if imagery is not None:
        study.imagery = usable_imagery(Path(imagery), imagery_credit, inventory, journal)
    record = report_record.new_record(study)

    blocks = compose(study, journal.part(0.2, 0.9))
    for notice in study.notices:
        journal.warn(notice)
    report_record.warn_of_old_conclusions(record, last, journal)
    journal.step("Writing the files", 0.9)
    with saving(folder, "report", inventory, journal, same_run=True) as stage:
        write_files(blocks, study, stage)
        report_record.save_record(record, stage)
        report_record.keep_edited_files(folder, last, journal)

    summary: ReportSummary = {
        "sections": [block.text for block in blocks if isinstance(block, Heading) and block.level == 2],
        "notices": study.notices,
        "warnings": journal.warnings,
        "unwritten": unwritten(inventory.settings.report),
    }
    files = {role: folder / name for role, name in FILES.items()}
    return Outcome(_describe(files, summary["unwritten"]), summary, files)


def _describe(files: dict[str, Path], gaps: list[str]) -> str:
    text = (
        f"The report is {files['report']}. Beside it are {files['word'].name} for Word, {files['workbook'].name} with "
        f"its tables, and {files['earth'].name} for Google Earth."
    )
    if gaps:
        text += f"\nStill for you to write, and shown as gaps: {', '.join(gaps)}."
    return text
