"""A document as plain blocks, and its one-file HTML form. Every text is escaped here, so callers pass plain text."""

import base64
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from ..number_text import figure

_STYLE = Path(__file__).resolve().parents[2] / "resources" / "report.css"
# A rerun of the inventory turns the notice on; see `stale.py`.
STALE_NOTICE = '<p class="notice" data-run="{run_id}" hidden>'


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
    most_rows: int | None = None  # in HTML; 0 keeps the table for the workbook alone


Block = Heading | Text | Bullets | KeyFigures | Picture | Table


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))


def write_html(blocks: Iterable[Block], path: Path, title: str, run_id: str) -> None:
    """One file that needs no network. Sections, tables and pictures are numbered."""
    body, counts = [], {"section": 0, "Table": 0, "Figure": 0}

    def number(kind: str) -> int:
        counts[kind] += 1
        return counts[kind]

    for block in blocks:
        match block:
            case Heading(text, level):
                body.append(
                    f"<h{level}>{str(number('section')) + '&ensp;' if level == 2 else ''}{escape(text)}</h{level}>"
                )
            case Text(text, style):
                body.append(f'<p class="{escape(style)}">{_words(text)}</p>')
            case Bullets(items):
                body.append(f"<ul>{''.join(f'<li>{_words(item)}</li>' for item in items)}</ul>")
            case KeyFigures(items):
                cards = (
                    f"<div><b>{escape(value)}</b>{escape(label)}<small>{escape(note)}</small></div>"
                    for value, label, note in items
                )
                body.append(f'<div class="figures">{"".join(cards)}</div>')
            case Picture(png, caption, small):
                image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
                label = f"<figcaption><b>Figure {number('Figure')}.</b> {_words(caption)}</figcaption>"
                body.append(f'<figure class="{"small" * small}">{image}{label}</figure>')
            case Table() if block.most_rows != 0:
                body.append(_table(block, number("Table")))
    notice = "Stale: the inventory in this folder has changed since this was written. Write it again before using it."
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title>\n<style>\n{_STYLE.read_text(encoding='utf-8')}</style></head><body>\n"
        f"{STALE_NOTICE.format(run_id=escape(run_id))}{notice}</p>\n<h1>{escape(title)}</h1>\n"
    )
    path.write_text(page + "\n".join(body) + "\n</body></html>\n", encoding="utf-8", errors="replace")


def _words(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def _table(table: Table, number: int) -> str:
    rows = table.rows[: table.most_rows]
    numeric = [any(isinstance(row[column], int | float) for row in rows) for column in range(len(table.headers))]

    def cell(tag: str, value: Any, column: int) -> str:
        spec = table.formats.get(table.headers[column])
        if is_empty(value) or isinstance(value, str):
            text = "" if is_empty(value) else _words(value)
        else:
            text = format(value, spec) if spec else f"{value:,}" if isinstance(value, int) else figure(value)
        return f'<{tag} class="number">{text}</{tag}>' if numeric[column] else f"<{tag}>{text}</{tag}>"

    def line(tag: str, values: Sequence[Any]) -> str:
        return f"<tr>{''.join(cell(tag, value, column) for column, value in enumerate(values))}</tr>\n"

    more = f" The workbook has all {len(table.rows):,} rows." if len(rows) < len(table.rows) else ""
    return (
        f'<table class="{"short" * (len(rows) <= 16)}">'
        f"<caption><b>Table {number}.</b> {_words(table.caption)}{more}</caption>"
        f"<thead>{line('th', table.headers)}</thead><tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )
