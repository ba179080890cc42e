"""What a document is made of. Every text is plain: each writer escapes it, and sets `backticks` in a code font."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..number_text import figure


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # "lead", "note", "notice" or "formula"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class KeyFigures:
    items: Sequence[tuple[str, str, str]]  # the figure, what it is, and a note


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str
    small: bool = False


@dataclass(frozen=True)
class Table:
    """Numbers stay numbers, so that a workbook can hold them whole. None and NaN are empty cells."""

    name: str  # of its sheet
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    formats: Mapping[str, str] = field(default_factory=dict)  # by header; otherwise `figure`
    most_rows: int | None = None  # how many are printed; 0 keeps the table for the workbook alone

    def printed_caption(self) -> str:
        if self.most_rows is not None and len(self.rows) > self.most_rows:
            return f"{self.caption} The workbook has all {len(self.rows):,} rows."
        return self.caption

    def printed_rows(self) -> list[list[str]]:
        """The rows that are printed, with each cell as text."""
        formats = [self.formats.get(header) for header in self.headers]
        return [list(map(_cell_text, row, formats)) for row in self.rows[: self.most_rows]]

    def number_columns(self) -> list[bool]:
        """Whether each column holds numbers, which are set flush right."""
        rows = self.rows[: self.most_rows]
        return [any(isinstance(row[column], int | float) for row in rows) for column in range(len(self.headers))]


Block = Heading | Text | Bullets | KeyFigures | Picture | Table


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))


def _cell_text(cell: Any, number_format: str | None) -> str:
    if is_empty(cell):
        return ""
    if isinstance(cell, str):
        return cell
    if number_format:
        return format(cell, number_format)
    if isinstance(cell, int):
        return f"{cell:,}"
    return figure(cell)
