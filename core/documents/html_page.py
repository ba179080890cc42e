"""A document as one HTML file that needs no network and prints on A4."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from .blocks import Block, Bullets, Heading, KeyFigures, Picture, Table, Text

_STYLE = Path(__file__).resolve().parents[2] / "resources" / "report.css"
# A later run of the inventory takes `hidden` out of this tag, so that a page that is handed on alone says so itself.
STALE_NOTICE = '<p class="notice" data-run="{run_id}" hidden>'
_STALE_TEXT = "Stale: the inventory in this folder has changed since this was written. Write it again before using it."
_MAX_ROWS_KEPT_TOGETHER = 16


def write_html(blocks: Iterable[Block], path: Path, title: str, run_id: str) -> None:
    """Sections, tables and pictures are numbered."""
    counts: Counter[str] = Counter()
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title>',
        f"<style>\n{_STYLE.read_text(encoding='utf-8')}</style></head><body>",
        f"{STALE_NOTICE.format(run_id=escape(run_id))}{_STALE_TEXT}</p>",
        f"<h1>{escape(title)}</h1>",
    ]
    for block in blocks:
        if isinstance(block, Table) and block.most_rows == 0:
            continue
        lines.append(_block(block, counts))
    lines.append("</body></html>\n")
    path.write_text("\n".join(lines), encoding="utf-8", errors="replace")


def _block(block: Block, counts: Counter[str]) -> str:
    match block:
        case Heading(text, 2):
            counts["sections"] += 1
            return f"<h2>{counts['sections']}&ensp;{escape(text)}</h2>"
        case Heading(text, level):
            return f"<h{level}>{escape(text)}</h{level}>"
        case Text(text, style):
            return f'<p class="{escape(style)}">{_words(text)}</p>'
        case Bullets(items):
            points = "".join(f"<li>{_words(item)}</li>" for item in items)
            return f"<ul>{points}</ul>"
        case KeyFigures():
            return _key_figures(block)
        case Picture():
            counts["figures"] += 1
            return _picture(block, counts["figures"])
        case _:
            counts["tables"] += 1
            return _table(block, counts["tables"])


def _words(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def _key_figures(figures: KeyFigures) -> str:
    cards = ""
    for value, label, note in figures.items:
        cards += f"<div><b>{escape(value)}</b>{escape(label)}<small>{escape(note)}</small></div>"
    return f'<div class="figures">{cards}</div>'


def _picture(picture: Picture, number: int) -> str:
    style = "small" if picture.small else ""
    encoded = base64.b64encode(picture.png).decode()
    image = f'<img alt="{escape(picture.caption)}" src="data:image/png;base64,{encoded}">'
    caption = f"<figcaption><b>Figure {number}.</b> {_words(picture.caption)}</figcaption>"
    return f'<figure class="{style}">{image}{caption}</figure>'


def _table(table: Table, number: int) -> str:
    rows = table.printed_rows()
    holds_numbers = table.number_columns()
    style = "short" if len(rows) <= _MAX_ROWS_KEPT_TOGETHER else ""
    caption = f"<caption><b>Table {number}.</b> {_words(table.printed_caption())}</caption>"
    head = _row("th", table.headers, holds_numbers)
    body = "".join(_row("td", row, holds_numbers) for row in rows)
    return f'<table class="{style}">{caption}<thead>{head}</thead><tbody>{body}</tbody></table>'


def _row(tag: str, texts: Sequence[str], holds_numbers: Sequence[bool]) -> str:
    cells = ""
    for text, is_number in zip(texts, holds_numbers, strict=True):
        style = ' class="number"' if is_number else ""
        cells += f"<{tag}{style}>{_words(text)}</{tag}>"
    return f"<tr>{cells}</tr>\n"
