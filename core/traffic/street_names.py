"""How a street's name or id, typed in one place, is matched with that in another."""

import re
import unicodedata
from collections.abc import Iterable

_QUOTED_OR_PLAIN = re.compile(r'\s*"([^"]*)"\s*(?:,|$)|([^,]+)')


def name_key(name: str) -> str:
    """The same for any letter case, spacing, style of apostrophe and way of storing an accent."""
    folded = unicodedata.normalize("NFKC", name).casefold().replace("’", "'")
    return " ".join(folded.split())


def split_names(given: str | Iterable[str], known: Iterable[str]) -> list[str]:
    """The names in a list that a user typed, where a name may itself hold a comma.

    Commas part the names, but neighbouring pieces that together make one of the `known` names stay together, and so
    does text in double quotes. `given` may have been split at its commas already. Unknown names come back as typed.
    """
    with_commas = {_pieces_key(name.split(",")): name for name in map(str, known) if "," in name}
    if isinstance(given, str):
        pieces = [quoted or plain for quoted, plain in _QUOTED_OR_PLAIN.findall(given)]
    else:
        pieces = list(given)
    pieces = [piece.strip() for piece in pieces if piece.strip()]
    longest = max(map(len, with_commas), default=1)
    names = []
    while pieces:
        name = pieces[0]
        count = 1
        for length in range(2, min(longest, len(pieces)) + 1):
            key = _pieces_key(pieces[:length])
            if key in with_commas:
                name = with_commas[key]
                count = length
        names.append(name)
        del pieces[:count]
    return names


def _pieces_key(pieces: Iterable[str]) -> tuple[str, ...]:
    return tuple(name_key(piece).strip('"') for piece in pieces if piece.strip())
