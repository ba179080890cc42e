"""What a document is made of, whatever its format. Every text is plain, and each writer escapes it."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..number_text import figure

TEXT_WIDTH_MM = 178  # of A4, inside its margins
MAX_ROWS_KEPT_TOGETHER = 5  # a longer table may run over to the next page
_MAX_PICTURE_MM = 112  # a picture that does not fit moves to the next page, so a tall one would leave a wide gap
_MAX_SMALL_PICTURE_MM = 75
_RANGE = re.compile(r"[\d.,]+ to [\d.,]+")


@dataclass(frozen=True)
class Heading:
    """Level 1 is the document's title, so a section has level 2 and a subsection level 3."""

    text: str
    level: int = 2
    appendix: bool = False  # lettered, not numbered


@dataclass(frozen=True)
class Contents:
    """The list of sections. It starts a new page, so what comes before it stands alone."""


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # "lead", "note", "notice", "formula", or "gap" for what the author has yet to write


class Gap(str):
    """A value in `Facts` that the author has yet to write."""


class Code(str):
    """A table's cell that is set in a fixed-width font."""


@dataclass(frozen=True)
class Facts:
    items: Sequence[tuple[str, str]]  # a label, and what there is to say of it


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class KeyFigures:
    items: Sequence[tuple[str, str, str]]  # the figure, what it is, and a note


@dataclass(frozen=True)
class Picture:
    png: bytes  # or a JPEG, which holds aerial imagery in a tenth of the room
    caption: str
    small: bool = False

    @property
    def format(self) -> str:
        return "png" if self.png.startswith(b"\x89PNG") else "jpeg"

    def printed_size_mm(self) -> tuple[float, float]:
        """Its own size, unless that is too much for the page."""
        from PIL import Image  # matplotlib brings it; only here, so that an inventory never needs it

        with Image.open(io.BytesIO(self.png)) as image:
            dots_per_mm = image.info.get("dpi", (150,))[0] / 25.4
            width_mm = image.width / dots_per_mm
            height_mm = image.height / dots_per_mm
        max_height_mm = _MAX_SMALL_PICTURE_MM if self.small else _MAX_PICTURE_MM
        scale = min(1, TEXT_WIDTH_MM / width_mm, max_height_mm / height_mm)
        return width_mm * scale, height_mm * scale


@dataclass(frozen=True)
class Table:
    """Numbers stay numbers, so that a workbook can hold them whole. None and NaN are empty cells."""

    name: str  # of its sheet; one with no name has none
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    formats: Mapping[str, str] = field(default_factory=dict)  # by header; otherwise `figure`
    most_rows: int | None = None  # how many are printed; 0 keeps the table for the workbook alone

    def printed_caption(self) -> str:
        if self.most_rows is not None and len(self.rows) > self.most_rows:
            return f"{self.caption} The workbook has {len(self.rows):,} rows."
        return self.caption

    def printed_rows(self) -> list[list[str]]:
        """The rows that are printed, with each cell as text."""
        formats = [self.formats.get(header) for header in self.headers]
        return [list(map(_cell_text, row, formats)) for row in self.rows[: self.most_rows]]

    def number_columns(self) -> list[bool]:
        """Whether each column holds numbers or ranges of them, which are set flush right."""
        rows = self.rows[: self.most_rows]
        return [any(_is_number(row[column]) for row in rows) for column in range(len(self.headers))]


Block = Heading | Contents | Text | Facts | Bullets | KeyFigures | Picture | Table


def numbered(blocks: Iterable[Block]) -> Iterator[tuple[str, Block]]:
    """The blocks that are printed, each with its number or letter if it has one."""
    counts: Counter[str] = Counter()
    for block in blocks:
        match block:
            case Heading(level=2, appendix=True):
                counts["appendix"] += 1
                yield chr(ord("A") + counts["appendix"] - 1), block
            case Table(most_rows=0):
                continue
            case Heading(level=2) | Picture() | Table():
                kind = type(block).__name__
                counts[kind] += 1
                yield str(counts[kind]), block
            case _:
                yield "", block


def section_label(number: str, heading: Heading) -> str:
    return f"Appendix {number}" if heading.appendix else number


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and _RANGE.fullmatch(cell) is not None)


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
