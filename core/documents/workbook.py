"""Tables as an xlsx workbook. It is written directly because QGIS on macOS ships no library for it."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from .document import Table, is_empty

_SCHEMAS = "http://schemas.openxmlformats.org/"
_MAIN = f'xmlns="{_SCHEMAS}spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml."
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/>'
    '<name val="Calibri"/></font></fonts><fills count="2"><fill><patternFill patternType="none"/></fill><fill>'
    '<patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="2"><xf xfId="0"/>'
    '<xf xfId="0" fontId="1" applyFont="1"/>'
    '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_CELL_CHARACTERS = 32_767


def write_workbook(tables: Sequence[Table], path: Path) -> None:
    """A sheet for each table, with its header in the first row. Text is stored as text, never as a formula."""
    sheets = [f"worksheets/sheet{number}.xml" for number in range(1, len(tables) + 1)]
    parts = {"workbook.xml": "sheet.main", "styles.xml": "styles"} | dict.fromkeys(sheets, "worksheet")
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}{kind}+xml"/>' for part, kind in parts.items()
    )
    names = (re.sub(r"[\[\]:*?/\\]", " ", table.name)[:31] for table in tables)
    listed = "".join(f'<sheet name="{escape(name)}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(names, 1))
    files = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}package/2006/content-types"><Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{overrides}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relations(dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>{listed}</sheets></workbook>',
        "xl/styles.xml": _STYLES,
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
        for sheet, table in zip(sheets, tables, strict=True):
            with archive.open(f"xl/{sheet}", "w") as file:
                file.writelines(piece.encode() for piece in _sheet(table))


def _relations(targets: dict[str, str]) -> str:
    links = (
        f'<Relationship Id="r{n}" Type="{_RELATION}/{kind}" Target="{target}"/>'
        for n, (target, kind) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}package/2006/relationships">{"".join(links)}</Relationships>'


def _sheet(table: Table) -> Iterator[str]:
    columns = zip(table.headers, *table.rows[:200], strict=True)
    widths = (min(max(len(cell) if isinstance(cell, str) else 11 for cell in column) + 2, 90) for column in columns)
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView></sheetViews><cols>'
    )
    yield "".join(f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>' for n, width in enumerate(widths, 1))
    yield "</cols><sheetData>"
    letters = [(chr(64 + n // 26) if n >= 26 else "") + chr(65 + n % 26) for n in range(len(table.headers))]
    for number, row in enumerate([table.headers, *table.rows], 1):
        cells = (
            _cell(f'r="{letter}{number}" s="{int(number == 1)}"', value)
            for letter, value in zip(letters, row, strict=True)
        )
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


def _cell(place: str, value: Any) -> str:
    if is_empty(value) or value == "":
        return ""
    if isinstance(value, str):
        text = escape(_NOT_XML.sub(" ", value).replace("`", "")[:_MAX_CELL_CHARACTERS])
        return f'<c {place} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    return f"<c {place}><v>{float(value):.12g}</v></c>"
