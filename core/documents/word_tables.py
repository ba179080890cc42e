"""Tables as Word's XML."""

from collections.abc import Sequence

import numpy as np

from .blocks import MAX_ROWS_KEPT_TOGETHER, TEXT_WIDTH_MM, KeyFigures, Table
from .word_text import KEEP_WITH_NEXT, paragraph, run

_TEXT_WIDTH = round(TEXT_WIDTH_MM / 25.4 * 1440)  # in twentieths of a point, as are all widths here
_CHARACTER_WIDTH = 90  # a generous mean, at the tables' font size
_CELL_MARGINS = 230  # with room for a short header's bold capitals
_MAX_WORD_CHARACTERS = 24  # a longer word may be broken


def table_xml(table: Table) -> str:
    """Its header is repeated on each page, and no row is split between two."""
    texts = [list(table.headers), *table.printed_rows()]
    widths = _column_widths(texts)
    styles = ["TableNumber" if holds_numbers else "TableText" for holds_numbers in table.number_columns()]
    is_short = len(texts) - 1 <= MAX_ROWS_KEPT_TOGETHER
    kept_with_next = len(texts) - 1 if is_short else 2
    rows = []
    for number, row in enumerate(texts):
        options = KEEP_WITH_NEXT if number < kept_with_next else ""
        cells = [paragraph(style, run(text), options) for style, text in zip(styles, row, strict=True)]
        rows.append(_row(cells, widths, is_header=number == 0))
    return _table("ReportTable", widths, rows)


def key_figures_xml(figures: KeyFigures) -> str:
    cards = []
    for value, label, note in figures.items:
        cards.append(
            paragraph("KeyFigure", run(value)) + paragraph("Normal", run(label)) + paragraph("TableText", run(note))
        )
    widths = [_TEXT_WIDTH // len(cards)] * len(cards)
    return _table("KeyFigures", widths, [_row(cards, widths)])


def _column_widths(texts: Sequence[Sequence[str]]) -> list[int]:
    """Each column fits its longest word. What is left goes to unwrapping the cells, and then the headers."""
    columns = list(zip(*texts, strict=True))
    widths = np.zeros(len(columns))
    for characters in (
        [_longest_word(column) for column in columns],
        [_longest_line(column[1:]) for column in columns],
        [_longest_line(column) for column in columns],
    ):
        wanted = np.maximum(np.array(characters) * _CHARACTER_WIDTH + _CELL_MARGINS - widths, 0)
        spare = max(_TEXT_WIDTH - widths.sum(), 0)
        widths += wanted * min(spare / max(wanted.sum(), 1), 1)
    return (widths * _TEXT_WIDTH / widths.sum()).astype(int).tolist()


def _longest_word(cells: Sequence[str]) -> int:
    return min(max((len(word) for cell in cells for word in cell.split()), default=1), _MAX_WORD_CHARACTERS)


def _longest_line(cells: Sequence[str]) -> int:
    return max((len(line) for cell in cells for line in cell.splitlines()), default=1)


def _row(cells: Sequence[str], widths: Sequence[int], is_header: bool = False) -> str:
    options = "<w:cantSplit/><w:tblHeader/>" if is_header else "<w:cantSplit/>"
    content = ""
    for cell, width in zip(cells, widths, strict=True):
        content += f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/></w:tcPr>{cell}</w:tc>'
    return f"<w:tr><w:trPr>{options}</w:trPr>{content}</w:tr>"


def _table(style: str, widths: Sequence[int], rows: Sequence[str]) -> str:
    """A thin paragraph follows it, since a table has no spacing of its own."""
    options = (
        f'<w:tblStyle w:val="{style}"/><w:tblW w:w="5000" w:type="pct"/><w:tblLayout w:type="fixed"/>'
        '<w:tblLook w:val="0620" w:firstRow="1" w:noHBand="1" w:noVBand="1"/>'
    )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    table = f"<w:tbl><w:tblPr>{options}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    return table + paragraph("AfterTable", "")
