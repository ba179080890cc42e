"""Paragraphs, runs of text and fields, as Word's XML."""

from .blocks import Code, Gap
from .office_package import xml_text

TAB = "<w:r><w:tab/></w:r>"
KEEP_WITH_NEXT = "<w:keepNext/>"


def paragraph(style: str, runs: str, options: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{options}</w:pPr>{runs}</w:p>'


def run(text: str, style: str = "") -> str:
    """Any text, which stays text: Word reads a field only from the elements that `field` writes."""
    if isinstance(text, Gap):
        style = "Gap"
    elif isinstance(text, Code):
        style = "Code"
    lines = (f'<w:t xml:space="preserve">{xml_text(line)}</w:t>' for line in text.splitlines())
    return _run("<w:br/>".join(lines), style)


def field(instruction: str, result: str, style: str = "") -> str:
    """A value that the word processor keeps up to date. `result` shows until it does."""
    return field_start(instruction, style) + run(result, style) + field_end()


def field_start(instruction: str, style: str = "") -> str:
    return (
        _run('<w:fldChar w:fldCharType="begin"/>', style)
        + _run(f'<w:instrText xml:space="preserve"> {instruction} </w:instrText>', style)
        + _run('<w:fldChar w:fldCharType="separate"/>', style)
    )


def field_end() -> str:
    return _run('<w:fldChar w:fldCharType="end"/>')


def for_word_only(runs: str) -> str:
    """Runs that Word 2013 and later read, and that other programs pass over (ECMA-376, Part 3)."""
    return f'<mc:AlternateContent><mc:Choice Requires="w15">{runs}</mc:Choice><mc:Fallback/></mc:AlternateContent>'


def _run(content: str, style: str = "") -> str:
    options = f'<w:rPr><w:rStyle w:val="{style}"/></w:rPr>' if style else ""
    return f"<w:r>{options}{content}</w:r>"
