"""A document as a Word file (ECMA-376, Part 1). It is written directly because QGIS ships no library for it.

All formatting is by the named styles of resources/word/styles.xml, and all numbering by Word's own lists and fields,
so that a firm can restyle the file and add to it.
"""

import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from .blocks import (
    Block,
    Bullets,
    Contents,
    Facts,
    Gap,
    Heading,
    KeyFigures,
    Picture,
    Table,
    Text,
    numbered,
    section_label,
)
from .office_package import OFFICE_TYPE, RELATIONSHIPS, SCHEMAS, content_types, relationships, xml_text
from .word_tables import key_figures_xml, table_xml
from .word_text import KEEP_WITH_NEXT, TAB, field, field_end, field_start, for_word_only, paragraph, run

_FIXED_PARTS = Path(__file__).resolve().parents[2] / "resources" / "word"
_PARTS = ("footer", "styles", "numbering", "settings")  # the document's links r1 to r4; its pictures follow
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_DRAWING = f"{SCHEMAS}drawingml/2006/"
_NAMESPACES = (
    f'xmlns:w="{SCHEMAS}wordprocessingml/2006/main" xmlns:r="{RELATIONSHIPS}" '
    f'xmlns:wp="{_DRAWING}wordprocessingDrawing" xmlns:a="{_DRAWING}main" xmlns:pic="{_DRAWING}picture" '
    f'xmlns:mc="{SCHEMAS}markup-compatibility/2006" xmlns:w15="http://schemas.microsoft.com/office/word/2012/wordml"'
)
# In twentieths of a point. The margins leave TEXT_WIDTH_MM.
_A4_PAGE = (
    '<w:sectPr><w:footerReference w:type="default" r:id="r1"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="850" w:right="907" w:bottom="964" w:left="907" w:header="454" w:footer="454" w:gutter="0"/>'
    "</w:sectPr>"
)
_APPENDIX_LIST = '<w:numPr><w:ilvl w:val="0"/><w:numId w:val="2"/></w:numPr>'
_TEXT_STYLES = {"note": "Note", "notice": "Notice", "formula": "Formula"}
_SPACE_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(?:t|km|%|µg/m³)(?!\w))")
_EMU_PER_MM = 36_000  # a drawing's unit


def write_word(blocks: Iterable[Block], path: Path, title: str, author: str = "") -> None:
    """Sections, tables and pictures have the numbers that they have in HTML."""
    printed = list(numbered(blocks))
    body = [paragraph("Title", run(title))]
    for number, block in printed:
        body.append(_contents(printed) if isinstance(block, Contents) else _block(number, block))
    pictures = {f"media/figure{n}.{block.format}": block for n, block in printed if isinstance(block, Picture)}

    types = {
        "word/document.xml": f"{OFFICE_TYPE}wordprocessingml.document.main+xml",
        "docProps/core.xml": "application/vnd.openxmlformats-package.core-properties+xml",
    }
    links = []
    for part in _PARTS:
        types[f"word/{part}.xml"] = f"{OFFICE_TYPE}wordprocessingml.{part}+xml"
        links.append((f"{RELATIONSHIPS}/{part}", f"{part}.xml"))
    for name, picture in pictures.items():
        types[f"word/{name}"] = f"image/{picture.format}"
        links.append((f"{RELATIONSHIPS}/image", name))
    package_links = [
        (f"{RELATIONSHIPS}/officeDocument", "word/document.xml"),
        (f"{SCHEMAS}package/2006/relationships/metadata/core-properties", "docProps/core.xml"),
    ]
    texts = {
        "[Content_Types].xml": content_types(types),
        "_rels/.rels": relationships(package_links),
        "docProps/core.xml": _properties(title, author),
        "word/_rels/document.xml.rels": relationships(links),
        "word/document.xml": f"<w:document {_NAMESPACES}><w:body>{''.join(body)}{_A4_PAGE}</w:body></w:document>",
        "word/footer.xml": _footer(title),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, _XML + text)
        for part in _PARTS[1:]:
            archive.writestr(f"word/{part}.xml", (_FIXED_PARTS / f"{part}.xml").read_bytes())
        for name, picture in pictures.items():
            archive.writestr(f"word/{name}", picture.png, zipfile.ZIP_STORED)


def _block(number: str, block: Block) -> str:
    match block:
        case Heading(level=2):
            return _section_heading(number, block)
        case Heading(text):
            return paragraph("Heading2", run(text))
        case Text(text, "gap"):
            return paragraph("BodyText", run(Gap(text)))
        case Text(text, "lead"):
            return paragraph("Lead", run(_SPACE_BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", text)))
        case Text(text, style):
            return paragraph(_TEXT_STYLES.get(style, "BodyText"), run(text))
        case Facts(items):
            return "".join(paragraph("Fact", run(label, "Strong") + TAB + run(text)) for label, text in items)
        case Bullets(items):
            return "".join(paragraph("ListBullet", run(item)) for item in items)
        case KeyFigures():
            return key_figures_xml(block)
        case Picture():
            return paragraph("Figure", _drawing(block, int(number))) + _caption("Figure", number, block.caption)
        case Table():
            return _caption("Table", number, block.printed_caption(), KEEP_WITH_NEXT) + table_xml(block)
    raise TypeError(block)


def _bookmark_id(number: str) -> int:
    """Of the section with this number, or the appendix with this letter."""
    return int(number) if number.isdigit() else 1000 + ord(number)


def _section_heading(number: str, heading: Heading) -> str:
    mark = _bookmark_id(number)
    text = f'<w:bookmarkStart w:id="{mark}" w:name="_Toc{mark}"/>{run(heading.text)}<w:bookmarkEnd w:id="{mark}"/>'
    return paragraph("Heading1", text, _APPENDIX_LIST if heading.appendix else "")


def _contents(printed: Sequence[tuple[str, Block]]) -> str:
    """The sections' names, with fields for their pages.

    Word sees a TOC field round them, so that it lists new sections too. LibreOffice would leave the pages inside one
    blank.
    """
    entries = []
    for number, block in printed:
        if isinstance(block, Heading) and block.level == 2:
            bookmark = f"_Toc{_bookmark_id(number)}"
            name = run(f"{section_label(number, block)}  {block.text}")
            page = field(f"PAGEREF {bookmark} \\h", "")
            entries.append(f'<w:hyperlink w:anchor="{bookmark}">{name}{TAB}{page}</w:hyperlink>')
    entries[0] = for_word_only(field_start('TOC \\o "1-1" \\h \\z')) + entries[0]
    entries[-1] += for_word_only(field_end())
    return paragraph("TOCHeading", run("Contents")) + "".join(paragraph("TOC1", entry) for entry in entries)


def _caption(kind: str, number: str, text: str, options: str = "") -> str:
    label = run(f"{kind} ", "Strong") + field(f"SEQ {kind} \\* ARABIC", number, "Strong") + run(". ", "Strong")
    return paragraph("Caption", label + run(text), options)


def _drawing(picture: Picture, number: int) -> str:
    width_mm, height_mm = picture.printed_size_mm()
    size = f'cx="{round(width_mm * _EMU_PER_MM)}" cy="{round(height_mm * _EMU_PER_MM)}"'
    names = f'id="{number}" name="Figure {number}" descr="{xml_text(picture.caption)}"'
    return (
        f'<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0"><wp:extent {size}/><wp:docPr {names}/>'
        f'<a:graphic><a:graphicData uri="{_DRAWING}picture"><pic:pic>'
        f"<pic:nvPicPr><pic:cNvPr {names}/><pic:cNvPicPr/></pic:nvPicPr>"
        f'<pic:blipFill><a:blip r:embed="r{len(_PARTS) + number}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>'
        f'<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>'
        "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )


def _footer(title: str) -> str:
    pages = field("PAGE", "1") + run(" / ") + field("NUMPAGES", "1")
    return f"<w:ftr {_NAMESPACES}>{paragraph('Footer', run(title) + TAB + pages)}</w:ftr>"


def _properties(title: str, author: str) -> str:
    """A property holds at most 255 characters."""
    return (
        f'<cp:coreProperties xmlns:cp="{SCHEMAS}package/2006/metadata/core-properties" '
        'xmlns:dc="http://purl.org/dc/elements/1.1/">'
        f"<dc:title>{xml_text(title[:255])}</dc:title><dc:creator>{xml_text(author[:255])}</dc:creator>"
        "</cp:coreProperties>"
    )
