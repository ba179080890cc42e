"""The parts of the report that are the analyst's own. What they have not written is shown as a gap."""

import re
from collections.abc import Iterator

from ..documents.blocks import Block, Facts, Gap, Heading, Table, Text
from ..settings.declare_settings import fields_of
from ..settings.report_settings import ReportSettings
from .current_results import Study

_NAMES = ("client", "author", "reviewer")
_PASSAGES = ("purpose", "site_setting", "upkeep", "conclusions")
_NOT_GIVEN = Gap("[to be given]")


def unwritten(settings: ReportSettings) -> list[str]:
    """The labels of what the analyst has yet to write."""
    return [_label(key) for key in (*_NAMES, *_PASSAGES) if not getattr(settings, key).strip()]


def names(settings: ReportSettings) -> Facts:
    return Facts([(_label(key), getattr(settings, key).strip() or _NOT_GIVEN) for key in _NAMES])


def passage(study: Study, key: str) -> Iterator[Text]:
    """The paragraphs of one of the analyst's texts, which blank lines separate."""
    text = getattr(study.inventory.settings.report, key).strip()
    if not text:
        yield Text(f"[For the analyst to write. {fields_of(ReportSettings)[key].spec.help}]", "gap")
        return
    for paragraph in re.split(r"\n\s*\n", text):
        yield Text(paragraph.strip())


def purpose(study: Study) -> Iterator[Block]:
    yield Heading("Purpose and scope")
    yield from passage(study, "purpose")
    yield Text(
        "The emissions follow the Sharpeville method statement, which ties such a study to South Africa's Code of "
        "Practice for Air Dispersion Modelling and its Air Quality Offsets Guideline. RoadDust has not been checked "
        "against the text of either, so this report claims no conformity with them. That is for its author to confirm."
    )


def conclusions(study: Study) -> Iterator[Block]:
    settings = study.inventory.settings.report
    yield Heading("Conclusions")
    yield from passage(study, "conclusions")
    line = "_" * 18
    rows = [[_label(key), getattr(settings, key).strip() or _NOT_GIVEN, f"\n{line}", f"\n{line}"] for key in _NAMES[1:]]
    yield Table("", "Approval.", ["Role", "Name", "Signature", "Date"], rows)


def _label(key: str) -> str:
    return fields_of(ReportSettings)[key].spec.label
