"""What the dialog of a table's columns shows and asks."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...files.headers import NOT_USED
from ...files.tables import Table, cell_text
from ...number_text import NO_VALUE

ROWS_SHOWN = 30
CLOCKS = ("local", "UTC", "UTC+1", "UTC+2", "UTC+3")


@dataclass(frozen=True)
class Choice:
    """One thing that the user can say about a table."""

    key: str  # the setting
    entry: str  # and the entry in it, if it is a table of them; else ""
    options: dict[str, str]  # values and their labels
    unanswered: str = "Automatic"  # the label for saying nothing


@dataclass(frozen=True)
class Question:
    """A quantity, with the choice of its column and that of its unit or meaning."""

    label: str
    column: Choice | None = None
    unit: Choice | None = None


@dataclass
class TablePreview:
    """Each table of texts has its headers as its first row."""

    written: list[list[str]] = field(default_factory=list)
    understood: list[list[str]] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    refusal: str = ""  # why the table cannot be used as it is now understood


def first_rows(table: Table) -> list[list[str]]:
    rows = table.cells.head(ROWS_SHOWN).to_numpy().tolist()
    return [list(table.headers.values()), *([cell_text(cell)[:60] for cell in cells] for cells in rows)]


def found_label(what: str, stated: bool = True) -> str:
    if not what:
        return "None found"
    return f"Found: {what}" if stated else f"Assumed: {what}"


def header_options(table: Table) -> dict[str, str]:
    return {**as_options(tuple(table.headers)), NOT_USED: "Not used"}


def as_options(values: tuple[str, ...]) -> dict[str, str]:
    return {value: value for value in values}


def shown_number(value: Any) -> str:
    return NO_VALUE if pd.isna(value) else f"{round(value, 2):,.10g}"
