"""A document as one HTML file that needs no network and prints on A4."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from .blocks import (
    MAX_ROWS_KEPT_TOGETHER,
    Block,
    Bullets,
    Code,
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

_STYLE = Path(__file__).resolve().parents[2] / "resources" / "report.css"
# A later command takes `hidden` out of this tag, so that a page that is handed on alone says so itself.
STALE_NOTICE = '<p class="notice" data-run="{run_id}" hidden>'
_STALE_TEXT = "Out of date: the results in this folder have changed since this was written. Write it again before use."
_MANY_COLUMNS = 7  # such a table wraps the headers of its numbers, to leave room for its text


def write_html(blocks: Iterable[Block], path: Path, title: str, run_id: str) -> None:
    """Sections, tables and pictures are numbered."""
    printed = list(numbered(blocks))
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title>',
        f"<style>\n{_STYLE.read_text(encoding='utf-8')}</style></head><body>",
        f"{STALE_NOTICE.format(run_id=escape(run_id))}{_STALE_TEXT}</p>",
        f"<h1>{escape(title)}</h1>",
    ]
    for number, block in printed:
        lines.append(_contents(printed) if isinstance(block, Contents) else _block(number, block))
    lines.append("</body></html>\n")
    path.write_text("\n".join(lines), encoding="utf-8", errors="replace")


def _block(number: str, block: Block) -> str:
    match block:
        case Heading(text, 2):
            return f'<h2 id="section-{number}">{section_label(number, block)}&ensp;{escape(text)}</h2>'
        case Heading(text, level):
            return f"<h{level}>{escape(text)}</h{level}>"
        case Text(text, style):
            return f'<p class="{escape(style)}">{escape(text)}</p>'
        case Facts(items):
            pairs = "".join(f"<div><dt>{escape(label)}</dt><dd>{_words(text)}</dd></div>" for label, text in items)
            return f"<dl>{pairs}</dl>"
        case Bullets(items):
            points = "".join(f"<li>{escape(item)}</li>" for item in items)
            return f"<ul>{points}</ul>"
        case KeyFigures():
            return _key_figures(block)
        case Picture():
            return _picture(block, number)
        case Table():
            return _table(block, number)
    raise TypeError(block)


def _words(text: str) -> str:
    if isinstance(text, Code):
        return f"<code>{escape(text)}</code>"
    if isinstance(text, Gap):
        return f'<span class="gap">{escape(text)}</span>'
    return escape(text)


def _contents(printed: Sequence[tuple[str, Block]]) -> str:
    links = ""
    for number, block in printed:
        if isinstance(block, Heading) and block.level == 2:
            links += f'<a href="#section-{number}">{section_label(number, block)}&ensp;{escape(block.text)}</a>'
    return f"<nav><b>Contents</b><div>{links}</div></nav>"


def _key_figures(figures: KeyFigures) -> str:
    cards = ""
    for value, label, note in figures.items:
        cards += f"<div><b>{escape(value)}</b>{escape(label)}<small>{escape(note)}</small></div>"
    return f'<div class="figures">{cards}</div>'


def _picture(picture: Picture, number: str) -> str:
    width_mm, _ = picture.printed_size_mm()
    source = f"data:image/{picture.format};base64,{base64.b64encode(picture.png).decode()}"
    image = f'<img alt="{escape(picture.caption)}" style="width: {width_mm:.0f}mm" src="{source}">'
    return f"<figure>{image}<figcaption><b>Figure {number}.</b> {escape(picture.caption)}</figcaption></figure>"


def _table(table: Table, number: str) -> str:
    rows = table.printed_rows()
    holds_numbers = table.number_columns()
    styles = []
    if len(rows) <= MAX_ROWS_KEPT_TOGETHER:
        styles.append("short")
    if len(table.headers) >= _MANY_COLUMNS and holds_numbers.count(False) > 1:
        styles.append("wide")
    caption = f"<caption><b>Table {number}.</b> {escape(table.printed_caption())}</caption>"
    head = _row("th", table.headers, holds_numbers)
    body = "".join(_row("td", row, holds_numbers) for row in rows)
    return f'<table class="{" ".join(styles)}">{caption}<thead>{head}</thead><tbody>{body}</tbody></table>'


def _row(tag: str, texts: Sequence[str], holds_numbers: Sequence[bool]) -> str:
    cells = ""
    for text, is_number in zip(texts, holds_numbers, strict=True):
        style = ' class="number"' if is_number else ""
        cells += f"<{tag}{style}>{_words(text)}</{tag}>"
    return f"<tr>{cells}</tr>\n"
