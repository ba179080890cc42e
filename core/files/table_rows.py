"""A table file as rows of cells: text with any separator, gzipped or not, or a sheet of a workbook."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..journal import Journal, first_few
from .archives import check_archive
from .numbers import is_blank
from .text import decode, read_unzipped

MAX_TABLE_BYTES = 500_000_000
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx, and the Excel before it
_HEADER_WITHIN_ROWS = 100
_MAX_HEADER_LETTERS = 200
_SEPARATORS = ",;\t|"

Row = tuple[int, list[Any]]  # its number in the file, and its cells
Meaning = Callable[[str], str | None]  # what a header stands for, or None if it is not known


@dataclass(frozen=True)
class FileRows:
    """The rows that are not empty, and which of them is the header."""

    rows: list[Row]
    header_at: int
    known: int  # how many different known columns the header names

    @property
    def header(self) -> list[str]:
        return [cell_text(cell) for cell in self.rows[self.header_at][1]] if self.rows else []

    @property
    def preamble(self) -> list[list[str]]:
        """The rows above the header."""
        return [[cell_text(cell) for cell in cells] for _, cells in self.rows[: self.header_at]]


def cell_text(cell: Any) -> str:
    """A cell as trimmed text. A spreadsheet's 12.0 is "12"."""
    if isinstance(cell, str):
        return cell.strip(" \t\n\r\xa0\u200b\ufeff")
    if is_blank(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def is_table_file(path: Path) -> bool:
    """Whether its name says that it is a table, gzipped or not."""
    return Path(path.name.lower().removesuffix(".gz")).suffix in TABLE_SUFFIXES


def read_rows(path: Path, meaning: Meaning, journal: Journal | None = None) -> FileRows:
    """The rows of the file, or of its sheet, whose header names the most known columns."""
    data = read_unzipped(path, MAX_TABLE_BYTES)
    if data.startswith(WORKBOOK_MARKS[1]):
        raise InputError(path, "this is an old or password-protected Excel file", "save it as xlsx or CSV")
    if not data.startswith(WORKBOOK_MARKS[0]):
        text = decode(data, path, journal)
        separator = _separator(text[:100_000], path, meaning)
        if separator != " ":
            text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
        return _with_header(_split(text, separator, path, strict=True), meaning)
    sheets = {name: _with_header(rows, meaning) for name, rows in _sheets(path).items() if rows}
    if not sheets:
        return FileRows([], 0, 0)
    most_known = max(sheet.known for sheet in sheets.values())
    first, *rivals = [name for name, sheet in sheets.items() if sheet.known == most_known]
    if journal and rivals:
        journal.warn(f"{path.name}: only the sheet {first!r} was read, not {first_few(rivals)}.")
    return sheets[first]


def _with_header(rows: list[Row], meaning: Meaning) -> FileRows:
    """The header is the first row that names the most known columns, or else the first that is as wide as the data."""
    scores = [_known_columns(cells, meaning) for _, cells in rows[:_HEADER_WITHIN_ROWS]]
    if any(scores):
        return FileRows(rows, scores.index(max(scores)), max(scores))
    width = _usual_width(rows)
    wide = [at for at, (_, cells) in enumerate(rows[:_HEADER_WITHIN_ROWS]) if _filled(cells) >= width]
    return FileRows(rows, wide[0] if wide else 0, 0)


def _known_columns(cells: Sequence[Any], meaning: Meaning) -> int:
    headers = [cell for cell in cells if isinstance(cell, str) and len(cell) < _MAX_HEADER_LETTERS]
    return len(set(map(meaning, headers)) - {None})


def _filled(cells: Sequence[Any]) -> int:
    return sum(1 for cell in cells if cell_text(cell))


def _usual_width(rows: list[Row]) -> int:
    """How many filled cells most of the first rows have."""
    widths = Counter(_filled(cells) for _, cells in rows[: 2 * _HEADER_WITHIN_ROWS])
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _separator(head: str, path: Path, meaning: Meaning) -> str:
    """The mark that gives the best header. Spaces part words as well as columns, so they are the last resort."""
    tried = {mark: _with_header(_split(head, mark, path, strict=False), meaning) for mark in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda mark: (tried[mark].known, _columns_below(tried[mark])))
    if tried[best].known and _columns_below(tried[best]) > 1:
        return best
    spaced = _with_header(_split(head, " ", path, strict=False), meaning)
    header_has_marks = any(mark in "".join(spaced.header) for mark in _SEPARATORS)
    if spaced.known > tried[best].known and not header_has_marks:
        return " "
    return best


def _columns_below(found: FileRows) -> int:
    """How many columns both the header and most of the rows under it have."""
    below = Counter(len(cells) for _, cells in found.rows[found.header_at + 1 :][:_HEADER_WITHIN_ROWS])
    if not below:
        return len(found.header)
    return min(len(found.header), below.most_common(1)[0][0])


def _split(text: str, separator: str, path: Path, strict: bool) -> list[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_TABLE_BYTES))  # a long road's WKT is one field
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        return [(reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells)]
    except csv.Error:
        where = f"{path}, row {reader.line_num}"
        raise InputError(where, "a quotation mark is not closed", "mend it, or save the file again") from None


def _sheets(path: Path) -> dict[str, list[Row]]:
    try:
        import openpyxl
    except ImportError:
        cause = "reading xlsx needs the openpyxl package, which is missing"
        raise InputError(path, cause, "save the sheet as CSV") from None
    check_archive(path)
    sheets = {}
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, never about values
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table short
                rows = [(number, [_shown(cell) for cell in row]) for number, row in enumerate(sheet.iter_rows(), 1)]
                sheets[sheet.title] = [(number, cells) for number, cells in rows if any(map(cell_text, cells))]
    except Exception as error:  # openpyxl has no error type of its own for a damaged workbook
        cause = f"it is not a workbook that can be read ({error})"
        raise InputError(path, cause, "save it again as xlsx or CSV") from None
    return sheets


def _shown(cell: Any) -> Any:
    """A cell that shows 8.3% holds 0.083; give what the user saw."""
    if not isinstance(cell.value, int | float):
        return cell.value
    without_literals = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return f"{cell.value * 100:.12f}%" if "%" in without_literals else cell.value
