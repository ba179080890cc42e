"""Tables as an xlsx workbook. It is written directly because QGIS on macOS ships no library for it."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .blocks import Table, is_empty
from .office_package import OFFICE_TYPE, RELATIONSHIPS, SCHEMAS, content_types, relationships, xml_text

_NAMESPACE = f'xmlns="{SCHEMAS}spreadsheetml/2006/main"'
_PLAIN_STYLE = 0
_BOLD_STYLE = 1
_STYLES = (
    f"<styleSheet {_NAMESPACE}>"
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="2"><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView>'
    "</sheetViews>"
)
# Excel's own limits.
_MAX_CELL_CHARACTERS = 32_767
_MAX_NAME_CHARACTERS = 31
# A column is as wide, in characters, as the longest text in its first rows.
_ROWS_MEASURED = 200
_NUMBER_WIDTH = 11
_MAX_COLUMN_WIDTH = 90


def write_workbook(tables: Sequence[Table], path: Path) -> None:
    """A sheet for each table, with its header in the first row. Text is stored as text, never as a formula."""
    sheets = [f"worksheets/sheet{number}.xml" for number in range(1, len(tables) + 1)]
    types = {
        "xl/workbook.xml": f"{OFFICE_TYPE}spreadsheetml.sheet.main+xml",
        "xl/styles.xml": f"{OFFICE_TYPE}spreadsheetml.styles+xml",
    }
    links = []
    for sheet in sheets:
        types[f"xl/{sheet}"] = f"{OFFICE_TYPE}spreadsheetml.worksheet+xml"
        links.append((f"{RELATIONSHIPS}/worksheet", sheet))
    links.append((f"{RELATIONSHIPS}/styles", "styles.xml"))

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", content_types(types))
        archive.writestr("_rels/.rels", relationships([(f"{RELATIONSHIPS}/officeDocument", "xl/workbook.xml")]))
        archive.writestr("xl/_rels/workbook.xml.rels", relationships(links))
        archive.writestr("xl/workbook.xml", _list_of_sheets(tables))
        archive.writestr("xl/styles.xml", _STYLES)
        for sheet, table in zip(sheets, tables, strict=True):
            with archive.open(f"xl/{sheet}", "w") as file:
                file.writelines(piece.encode() for piece in _sheet(table))


def _list_of_sheets(tables: Sequence[Table]) -> str:
    sheets = ""
    for number, table in enumerate(tables, 1):
        name = re.sub(r"[\[\]:*?/\\]", " ", table.name)[:_MAX_NAME_CHARACTERS]
        sheets += f'<sheet name="{xml_text(name)}" sheetId="{number}" r:id="r{number}"/>'
    window = "<bookViews><workbookView/></bookViews>"  # each sheet's view refers to it
    return f'<workbook {_NAMESPACE} xmlns:r="{RELATIONSHIPS}">{window}<sheets>{sheets}</sheets></workbook>'


def _sheet(table: Table) -> Iterator[str]:
    yield f"<worksheet {_NAMESPACE}>{_FROZEN_HEADER}<cols>"
    columns = zip(table.headers, *table.rows[:_ROWS_MEASURED], strict=True)
    for number, column in enumerate(columns, 1):
        yield f'<col min="{number}" max="{number}" width="{_column_width(column)}" customWidth="1"/>'
    yield "</cols><sheetData>"
    letters = [_column_letters(column) for column in range(len(table.headers))]
    for number, row in enumerate([table.headers, *table.rows], 1):
        style = _BOLD_STYLE if number == 1 else _PLAIN_STYLE
        cells = (_cell(f"{letter}{number}", style, value) for letter, value in zip(letters, row, strict=True))
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


def _column_width(cells: Sequence[Any]) -> int:
    longest = max(len(cell) if isinstance(cell, str) else _NUMBER_WIDTH for cell in cells)
    return min(longest + 2, _MAX_COLUMN_WIDTH)


def _column_letters(column: int) -> str:
    """A to Z for 0 to 25, then AA, AB and so on."""
    before, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return _column_letters(before - 1) + letter if before else letter


def _cell(address: str, style: int, value: Any) -> str:
    if is_empty(value) or value == "":
        return ""
    if isinstance(value, str):
        text = xml_text(value[:_MAX_CELL_CHARACTERS])
        return f'<c r="{address}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    return f'<c r="{address}" s="{style}"><v>{float(value):.12g}</v></c>'
