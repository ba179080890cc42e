"""`roaddust report`."""

import datetime as dt
from os import PathLike
from pathlib import Path

from ..documents.blocks import Block, Heading, Table, Text
from ..documents.html_page import write_html
from ..documents.workbook import write_workbook
from ..files.atomic import replacing
from ..journal import Journal, first_few
from ..outcome import Outcome
from ..report import audit_sections as audit
from ..report import road_sections as roads
from ..report.air_sections import air_quality
from ..report.current_results import gather
from ..report.first_page import headline
from ..report.input_sections import inputs
from ..report.method_section import method
from ..settings.load_settings import Overrides, SettingsSource
from ..store.output_folder import load_inventory
from ..study.provenance import changed_inputs
from ..version import __version__

_FILES = {"report": "report.html", "workbook": "report.xlsx"}
_SECTIONS = (
    headline, roads.roads, roads.priorities, roads.plans, air_quality, roads.other_sources, roads.uncertainty, method,
    inputs, audit.warnings,
)  # fmt: skip


def report(
    folder: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """Write report.html and report.xlsx from all that is current in a results folder.

    Results that are out of date are left out, with a notice.

    Args:
        folder: An output folder of `run`.
        settings: A settings file or object, for the report's title, author and note. By default the folder's own.
        overrides: Single settings that beat those, such as `{"report.author": "A firm"}`.
        journal: Takes the progress and warnings, and can cancel.
    """
    folder = Path(folder)
    journal = journal or Journal()
    journal.step("Gathering the results", 0.0)
    inventory = load_inventory(folder, settings, overrides)
    study = gather(folder, inventory, Journal(is_cancelled=journal.is_cancelled))
    options = inventory.settings.report
    balance = audit.balance_rows(study)

    notices = [f"Left out as stale, since the inventory or an input has changed: {label}." for label in study.left_out]
    if changed := changed_inputs(inventory):
        names = first_few(Path(path).name for path in changed)
        notices.append(f"This report is stale: {names} changed after the run. Run it again.")
    if unbalanced := audit.unbalanced(balance):
        notices.append(
            f"The mass does not balance in: {first_few(unbalanced)}. Files were changed or lost after the run. "
            "Run it again."
        )
    for notice in notices:
        journal.warn(notice)

    byline = " · ".join(
        filter(None, [options.author, f"{dt.date.today():%d %B %Y}".lstrip("0"), f"RoadDust {__version__}"])
    )
    blocks: list[Block] = [Text(byline, "note"), *(Text(text, "notice") for text in (*notices, options.note) if text)]
    for number, section in enumerate(_SECTIONS):
        journal.step("Writing the report", 0.2 + 0.7 * number / len(_SECTIONS))
        blocks += section(study)
    blocks += [*audit.balance(balance), *audit.provenance(study)]

    about = [
        [options.title],
        [byline],
        *([text] for text in (*notices, options.note) if text),
        [f"Run {inventory.run_id}"],
    ]
    with replacing(folder, "report") as stage:
        write_html(blocks, stage / _FILES["report"], options.title, inventory.run_id)
        tables = [Table("About", "", ["Study"], about), *(block for block in blocks if isinstance(block, Table))]
        write_workbook(tables, stage / _FILES["workbook"])
    files = {role: folder / name for role, name in _FILES.items()}
    data = {
        "sections": [block.text for block in blocks if isinstance(block, Heading) and block.level == 2],
        "notices": notices,
    }
    return Outcome(f"The report is {files['report']}, and its tables are in {files['workbook']}.", data, files)
