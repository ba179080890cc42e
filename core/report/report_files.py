"""The report's sections in order, and the four files that are written from them."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from ..documents.blocks import Block, Contents, Table, Text
from ..documents.html_page import write_html
from ..documents.kmz_file import write_kmz
from ..documents.word_file import write_word
from ..documents.workbook import write_workbook
from ..journal import Journal, first_few
from ..version import __version__
from . import analyst_sections, audit_sections, road_sections, treatment_sections
from .air_sections import air_quality
from .certainty_section import uncertainty
from .current_results import Study
from .earth_layers import earth_layers
from .first_page import headline
from .input_sections import inputs
from .method_section import method
from .reference_section import references
from .weather_section import weather

FILES = {"report": "report.html", "word": "report.docx", "workbook": "report.xlsx", "earth": "results.kmz"}
_SECTIONS = (
    analyst_sections.purpose,
    road_sections.site,
    road_sections.roads,
    road_sections.other_sources,
    treatment_sections.priorities,
    treatment_sections.plans,
    treatment_sections.upkeep,
    weather,
    air_quality,
    uncertainty,
    analyst_sections.conclusions,
    references,
    method,
    inputs,
)


def compose(study: Study, journal: Journal) -> list[Block]:
    """The whole report. A mass that does not balance adds to the study's notices."""
    balance = audit_sections.balance_rows(study)
    unbalanced = audit_sections.unbalanced(balance)
    if unbalanced:
        study.notices.append(
            f"The mass does not balance in: {first_few(unbalanced)}. Files were changed or lost after the run. "
            "Run it again."
        )
    blocks: list[Block] = [Text(_dateline(), "note"), analyst_sections.names(study.inventory.settings.report)]
    blocks += [Text(notice, "notice") for notice in _notices_and_note(study)]
    blocks += headline(study)
    blocks.append(Contents())
    for number, section in enumerate(_SECTIONS):
        journal.step("Writing the report", number / len(_SECTIONS))
        blocks += section(study)
    blocks += audit_sections.balance(balance)
    blocks += audit_sections.warnings(study)
    blocks += audit_sections.provenance(study)
    return blocks


def write_files(blocks: Sequence[Block], study: Study, folder: Path) -> None:
    settings = study.inventory.settings.report
    run_id = study.inventory.run_id
    write_html(blocks, folder / FILES["report"], settings.title, run_id)
    write_word(blocks, folder / FILES["word"], settings.title, settings.author)
    about = [*filter(None, [settings.author]), _dateline(), *_notices_and_note(study), f"Run {run_id}"]
    tables = [Table("About", "", ["Study"], [[line] for line in (settings.title, *about)])]
    tables += [block for block in blocks if isinstance(block, Table) and block.name]
    write_workbook(tables, folder / FILES["workbook"])
    write_kmz(earth_layers(study, about), folder / FILES["earth"])


def _dateline() -> str:
    today = dt.date.today()
    return f"{today.day} {today:%B %Y} · RoadDust {__version__}"


def _notices_and_note(study: Study) -> list[str]:
    note = study.inventory.settings.report.note
    return [*study.notices, note] if note else study.notices
