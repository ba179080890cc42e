"""A streaming XML reader that expands no entities and fetches nothing."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from ..errors import InputError


def parse_xml(
    text: str, where: str | Path, on_start: Callable[[str, dict[str, str]], None], on_end: Callable[[str, str], None]
) -> None:
    """Call `on_start(tag, attributes)` and `on_end(tag, text)` for each element. Tags lose their namespace prefix."""
    pieces: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        pieces.clear()
        on_start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        on_end(tag.rpartition(":")[2], "".join(pieces).strip())
        pieces.clear()

    def refuse_entity(*_: object) -> None:
        raise InputError(where, "it declares XML entities, which no map program writes", "export it again")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(re.sub(r"^\s*<\?xml[^>]*>", "", text), True)  # the text is decoded already
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
        raise InputError(f"{where}, line {error.lineno}", cause, "export or download it again") from None
    except (ValueError, KeyError) as error:
        raise InputError(
            f"{where}, line {parser.CurrentLineNumber}",
            f"a value is missing or unreadable ({error})",
            "export it again",
        ) from None
